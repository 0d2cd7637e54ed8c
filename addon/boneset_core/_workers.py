"""Child processes that rig one file at a time, so that a crash or a hang costs only that file.

It lives here because Dask's workers import it, and they must not load Blender themselves.
"""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# A job is the command's arguments for one file. Its answer has either a `report` or an `error`.
Job = dict[str, Any]
Answer = dict[str, Any]

COMMAND = "batch-worker"
PYTHON = (sys.executable, "-P", "-c", "from boneset_core._command import main; main()")
# Seconds between looks at the workers.
POLL = 0.05
# Files after which a worker is replaced. More saves Blender's start, and lets what importers leak add up.
MOST_JOBS = 50
# A crash may be the machine's fault, or an earlier file's, so a fresh worker gets another try.
TRIES = 2
LOG_LINES = 30


class Worker:
    """Jobs go in as lines on standard input. Answers come back as a file, since Blender prints where it likes."""

    def __init__(self, threads: int, launcher: Sequence[str] = PYTHON) -> None:
        self._threads, self._launcher = threads, launcher
        self._folder = TemporaryDirectory(prefix="boneset-", ignore_cleanup_errors=True)
        self._log, self._numbers = Path(self._folder.name, "log.txt"), count()
        self._process: subprocess.Popen[bytes] | None = None
        self._served = 0

    def start(self, job: Job, tries: int = TRIES) -> None:
        if self._process is None or self._process.poll() is not None or self._served >= MOST_JOBS:
            self.stop()
            self._process, self._served = self._spawn(), 0
        self._job, self._tries, self._deadline = job, tries, time.monotonic() + job["timeout"]
        self._served += 1
        self._log_start = self._log.stat().st_size
        # Each try has a file of its own, so none need be removed or replaced while another program holds it.
        self._answer = Path(self._folder.name, f"answer-{next(self._numbers)}.json")
        assert self._process.stdin
        # If it has died already, `poll` says so.
        with suppress(OSError):
            self._process.stdin.write(json.dumps(job | {"answer": str(self._answer)}).encode() + b"\n")

    def poll(self) -> Answer | None:
        assert self._process
        status = self._process.poll()
        with suppress(OSError):
            return self._with_log(json.loads(self._answer.read_bytes()))
        if status is not None and self._tries > 1:
            self.start(self._job, self._tries - 1)
            return None
        elif status is not None:
            cause = signal.strsignal(-status) if status < 0 else f"status {status}"
            answer = {"error": f"Blender crashed on it ({cause}); export the file again, or give it more memory"}
        elif time.monotonic() > self._deadline:
            self.stop()
            answer = {"error": f"it was stopped after {self._job['timeout']:g} s; --timeout allows more"}
        else:
            return None
        return self._with_log(answer)

    def close(self) -> None:
        self.stop()
        self._folder.cleanup()

    def _spawn(self) -> subprocess.Popen[bytes]:
        limits = dict.fromkeys(("RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(self._threads))
        # A worker is killed when it is done with, so Blender's own temporary files go where they are cleared up.
        scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder.name)
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [*self._launcher, COMMAND],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=limits | dict(os.environ) | scratch,
            )

    def stop(self) -> None:
        if self._process is not None:
            with self._process:
                self._process.kill()
        self._process = None

    def _with_log(self, answer: Answer) -> Answer:
        if "error" in answer:
            with suppress(OSError), self._log.open("rb") as log:
                log.seek(self._log_start)
                return answer | {"log": b"".join(deque(log, LOG_LINES)).decode(errors="replace")}
        return answer


def cores() -> int:
    """Those that this process may use. A container sees all of the machine's, and has a quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([seen, *(math.ceil(quota) for quota in _quotas())]))


def _quotas(groups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> Iterator[float]:
    """In cores, of each control group that the process is in, in both versions of them."""
    own = ["/"]
    with suppress(OSError):
        own += [line.split(":", 2)[-1] for line in membership.read_text().splitlines()]
    for inner in {above for name in own for above in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents)}:
        for folder, files in ((groups, ["cpu.max"]), (groups / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
            # No limit is written as "max", or as -1.
            with suppress(OSError, ValueError):
                quota, period = (int(word) for name in files for word in (folder / inner / name).read_text().split())
                if quota > 0 and period > 0:
                    yield quota / period


def on_this_machine(jobs: Sequence[Job], most: int, launcher: Sequence[str]) -> Iterator[tuple[int, Answer]]:
    """Yields each job's number and answer, as they end."""
    most, waiting = min(most, len(jobs)), deque(range(len(jobs)))
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(Worker(max(1, cores() // most), launcher))) for _ in range(most)]
        busy: dict[Worker, int] = {}
        while waiting or busy:
            while idle and waiting:
                worker, number = idle.pop(), waiting.popleft()
                worker.start(jobs[number])
                busy[worker] = number
            time.sleep(POLL)
            for worker in list(busy):
                if (answer := worker.poll()) is not None:
                    idle.append(worker)
                    yield busy.pop(worker), answer


_of_thread = threading.local()


def run_job(job: Job, lease: str) -> Answer:
    """What Dask calls. Each of its threads keeps one worker, which ends by itself when its input closes.

    The work goes on only while the file `lease` exists.
    """
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = Worker(threads=1)
    worker, answer = _of_thread.worker, None
    if os.path.exists(lease):
        worker.start(job)
        while (answer := worker.poll()) is None and os.path.exists(lease):
            time.sleep(POLL)
    if answer is not None and os.path.exists(lease):
        return answer
    worker.stop()
    for draft in map(Path, filter(None, (job["output"], job["picture"]))):
        for file in draft.parent.glob(f"{draft.stem}*"):
            with suppress(OSError):
                file.unlink()
    return {"error": f"its worker cannot see {lease}; do the machines share that folder?"}
