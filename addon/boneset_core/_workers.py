"""Child processes that rig one file at a time, so that a crash or a hang costs only that file.

It lives here because Dask's workers import it, and they must not load Blender themselves.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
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
        self._answer, self._log = (Path(self._folder.name, name) for name in ("answer.json", "log.txt"))
        self._process: subprocess.Popen[bytes] | None = None
        self._served = 0

    def start(self, job: Job, tries: int = TRIES) -> None:
        if self._process is None or self._process.poll() is not None or self._served >= MOST_JOBS:
            self._stop()
            self._process, self._served = self._spawn(), 0
        self._job, self._tries, self._deadline = job, tries, time.monotonic() + job["timeout"]
        self._served += 1
        self._log_start = self._log.stat().st_size
        assert self._process.stdin
        # If it has died already, `poll` says so.
        with suppress(OSError):
            self._process.stdin.write(json.dumps(job).encode() + b"\n")

    def poll(self) -> Answer | None:
        assert self._process
        status = self._process.poll()
        if self._answer.exists():
            answer = json.loads(self._answer.read_text())
            self._answer.unlink()
        elif status is not None and self._tries > 1:
            self.start(self._job, self._tries - 1)
            return None
        elif status is not None:
            cause = signal.strsignal(-status) if status < 0 else f"status {status}"
            answer = {"error": f"Blender crashed on it ({cause}); export the file again, or give it more memory"}
        elif time.monotonic() > self._deadline:
            self._stop()
            answer = {"error": f"it was stopped after {self._job['timeout']:g} s; --timeout allows more"}
        else:
            return None
        return answer | {"log": self._last_words()} if "error" in answer else answer

    def close(self) -> None:
        self._stop()
        self._folder.cleanup()

    def _spawn(self) -> subprocess.Popen[bytes]:
        limits = dict.fromkeys(("RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(self._threads))
        # A worker is killed when it is done with, so Blender's own temporary files go where they are cleared up.
        scratch = dict.fromkeys(("TMPDIR", "TEMP"), self._folder.name)
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [*self._launcher, COMMAND, str(self._answer)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=limits | dict(os.environ) | scratch,
            )

    def _stop(self) -> None:
        if self._process is not None:
            with self._process:
                self._process.kill()
        self._process = None
        self._answer.unlink(missing_ok=True)

    def _last_words(self) -> str:
        with self._log.open("rb") as log:
            log.seek(self._log_start)
            return b"".join(deque(log, LOG_LINES)).decode(errors="replace")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_this_machine(jobs: Sequence[Job], count: int, launcher: Sequence[str]) -> Iterator[tuple[int, Answer]]:
    """Yields each job's number and answer, as they end."""
    count, waiting = min(count, len(jobs)), deque(range(len(jobs)))
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(Worker(max(1, cores() // count), launcher))) for _ in range(count)]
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


def run_job(job: Job) -> Answer:
    """What Dask calls. Each of its threads keeps one worker, which ends by itself when its input closes."""
    if not hasattr(_of_thread, "worker"):
        _of_thread.worker = Worker(threads=1)
    _of_thread.worker.start(job)
    while (answer := _of_thread.worker.poll()) is None:
        time.sleep(POLL)
    return answer
