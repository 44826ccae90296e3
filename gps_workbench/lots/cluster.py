"""A Dask cluster. Each scan travels with its task, so the workers need neither the folder nor FreeCAD."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ..errors import InputError
from ..files import read_bytes
from ..scan.formats.contents import MOST_BYTES
from .job import Job, Outcome, release
from .pool import DIED

_PATIENCE = 60.0  # seconds without any worker
_CONNECTING = 10.0  # seconds


def _unpacked(job: bytes) -> Job:
    """A task, and not scattered data, so that it outlives the worker that holds it."""
    own: Job = pickle.loads(job)
    return own


def _run(job: Job, path: str, content: bytes) -> Outcome:
    if job.release != release():
        return f"{path}: a worker of the cluster has another release of GPS Workbench"
    return job.run(path, content)


def on_a_cluster(
    job: Job, paths: Sequence[str], address: str, tick: Callable[[], None]
) -> Iterator[tuple[str, Outcome]]:
    """Each path with its outcome, as they are done. The scheduler gives the work of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError('a cluster needs Dask; install it with "pip install distributed"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    waiting, busy, seen = list(reversed(paths)), dict[Any, str](), time.monotonic()
    try:
        shared = client.submit(_unpacked, pickle.dumps(job), pure=False)
        while waiting or busy:
            threads = sum(client.nthreads().values())
            seen = time.monotonic() if threads else seen
            if time.monotonic() - seen > _PATIENCE:
                raise InputError(f"{address}: the cluster has no worker; what is done has been kept")
            while waiting and len(busy) < 2 * threads:
                path = waiting.pop()
                try:
                    busy[client.submit(_run, shared, path, read_bytes(path, MOST_BYTES + 1), pure=False)] = path
                except InputError as error:
                    yield path, str(error)
            done = [future for future in busy if future.done()]
            for future in done:
                path = busy.pop(future)
                try:
                    yield path, future.result()
                except distributed.KilledWorker:
                    yield path, f"{path}: {DIED}"
            tick()
            time.sleep(0.0 if done else 0.05)
    except (OSError, CancelledError, RuntimeError, ImportError, pickle.UnpicklingError) as error:
        raise InputError(f"{address}: the cluster failed ({error}); what is done has been kept") from None
    finally:
        client.close()
