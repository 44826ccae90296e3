"""A pool of processes on this machine.

They are plain Pythons that are spoken to through pipes. `multiprocessing` would start FreeCAD's own program again, or
the user's script, and would lose every scan in hand when one process dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from ..errors import InputError
from ..nominal.threads import ONE_THREAD
from .job import Job, Outcome

DIED = "the process that verified it died; it may have run out of memory"
_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {}.pool as own; own.serve()"


def serve() -> None:
    """What each process does."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # libraries write there
    with suppress(EOFError, BrokenPipeError):
        job: Job = pickle.load(sys.stdin.buffer)
        outcome: Outcome = ""  # which says that it has started
        while True:
            pickle.dump(outcome, answers)
            answers.flush()
            outcome = job.run(pickle.load(sys.stdin.buffer))


def python() -> str | None:
    """The interpreter that FreeCAD runs on."""
    if Path(sys.executable).name.lower().startswith("python"):
        return sys.executable
    folders = Path(sys.executable).parent, Path(sys.exec_prefix, "bin"), Path(sys.exec_prefix)
    names = f"python{sys.version_info.major}.{sys.version_info.minor}", "python.exe"
    return next((str(own) for folder in folders for name in names if (own := folder / name).is_file()), None)


class _Worker:
    def __init__(self, program: str, job: bytes, alone: bool) -> None:
        self._program, self._job, self._alone, self._ended = program, job, alone, False
        self._process: subprocess.Popen[bytes] | None = None

    def _ask(self, question: bytes) -> Outcome | None:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            process.stdin.write(question)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            return None
        return outcome

    def _start(self) -> None:
        one = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", *[ONE_THREAD] * (not self._alone)], "1")
        self._process = subprocess.Popen(
            [self._program, "-P", "-c", _START.format(__package__)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("GPS_DEBUG") else subprocess.DEVNULL,
            env=os.environ | one,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        if self._ask(pickle.dumps([str(Path(__file__).parents[2]), *sys.path]) + self._job) is None:
            raise InputError(f"{self._program} cannot verify scans; run with GPS_DEBUG=1 to see why")

    def run(self, path: str) -> Outcome:
        """A scan that ends its process has one more try."""
        for _ in range(2):
            if self._process is None and not self._ended:
                self._start()
            if not self._ended and (outcome := self._ask(pickle.dumps(path))) is not None:
                return outcome
        return f"{path}: {DIED}"

    def end(self) -> None:
        """From another thread."""
        self._ended = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass


def on_this_machine(
    job: Job, paths: Sequence[str], count: int, tick: Callable[[], None]
) -> Iterator[tuple[str, Outcome]]:
    """Each path with its outcome, as they are done."""
    program, count = python(), min(count, len(paths))
    if program is None:
        yield from ((path, job.run(path)) for path in paths)
        return
    pickled, idle = pickle.dumps(job), SimpleQueue[_Worker]()
    workers = [_Worker(program, pickled, count == 1) for _ in range(count)]
    for worker in workers:
        idle.put(worker)

    def run(path: str) -> tuple[str, Outcome]:
        worker = idle.get()
        try:
            return path, worker.run(path)
        finally:
            idle.put(worker)

    waiting, busy, threads = list(reversed(paths)), set[Future[tuple[str, Outcome]]](), ThreadPoolExecutor(count)
    try:
        while waiting or busy:
            while waiting and len(busy) < 2 * count:
                busy.add(threads.submit(run, waiting.pop()))
            done, busy = wait(busy, 0.2, FIRST_COMPLETED)
            yield from (future.result() for future in done)
            tick()
    finally:
        for worker in workers:
            worker.end()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
