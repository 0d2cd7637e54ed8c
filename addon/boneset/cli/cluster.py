"""A batch's jobs on a Dask cluster, whose machines see the same files at the same paths."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from logging import CRITICAL, getLogger
from pathlib import Path
from uuid import uuid4

from boneset_core._workers import Answer, Job, run_job

from ..common.errors import BonesetError
from ..common.files import naming


@contextmanager
def _lease(out: Path) -> Iterator[str]:
    """A file that the workers watch, since Dask cannot stop a job that has begun."""
    path = out.absolute() / f".running-{uuid4().hex[:12]}"
    with naming(out):
        path.touch()
    try:
        yield str(path)
    finally:
        path.unlink(missing_ok=True)


def on_cluster(jobs: Sequence[Job], address: str, out: Path) -> Iterator[tuple[int, Answer]]:
    """Yields each job's number and answer, as they end. Dask itself gives a lost worker's jobs to another."""
    try:
        import distributed
    except ImportError as error:
        raise BonesetError('--scheduler needs Dask: pip install "boneset[blender,dask]"') from error
    # Each failure is reported below, in one line.
    getLogger("distributed.client").setLevel(CRITICAL)
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BonesetError(f"{address}: no Dask scheduler answers there ({error})") from error
    with client, _lease(out) as lease:
        if not client.nthreads():
            print(f"{address} has no worker yet; `dask worker {address}` starts one", file=sys.stderr, flush=True)
        numbers = {future: number for number, future in enumerate(client.map(run_job, jobs, lease=lease, pure=False))}
        for future in distributed.as_completed(numbers, loop=client.loop):
            try:
                answer = future.result()
            except (CancelledError, distributed.comm.CommClosedError) as error:
                raise BonesetError(f"{address}: the scheduler is gone; the same command resumes") from error
            except Exception as error:
                answer = {"error": f"Dask could not run it: {error!r}"}
            yield numbers[future], answer
