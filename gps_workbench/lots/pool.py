"""Verifying the scans of a lot in a pool of processes on this machine.

They are plain Pythons that are spoken to through pipes. `multiprocessing` would start FreeCAD's own program again, or
the user's script, and would lose every scan in hand when one process dies.

All that passes is pickled. A process is sent its module path and the job, and answers with an empty string once it has
started. From then on it is sent the path of a scan, and answers with the outcome.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from ..errors import InputError
from ..nominal.threads import ONE_THREAD
from .job import Job, Outcome

DIED = "the process that verified it died; it may have run out of memory"
# Scans that are handed out for each worker: one in hand and one waiting, so that it is never idle.
SCANS_PER_WORKER = 2

# The program of each process. The slot is for the name of this package.
_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {}.pool as own; own.serve()"
# Tries that a scan gets. Its process may have been ended from outside, so one death is not held against it.
_TRIES = 2
# Seconds between two ticks while no scan finishes, so that progress is shown and cancelling is prompt.
_TICK_INTERVAL = 0.2
# The file descriptor of standard output.
_STDOUT = 1


def on_this_machine(
    job: Job, paths: Sequence[str], count: int, tick: Callable[[], None]
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each path with its outcome, as they are done by `count` processes.

    `tick` is called while waiting, and may raise to cancel. Closing the generator ends every process. If no Python is
    found to start, the scans are verified in this process.
    """
    program = find_python()
    if program is None:
        for path in paths:
            yield path, job.run(path)
        return

    count = min(count, len(paths))
    pickled_job = pickle.dumps(job)
    workers = [_Worker(program, pickled_job, is_alone=count == 1) for _ in range(count)]
    idle = SimpleQueue[_Worker]()
    for worker in workers:
        idle.put(worker)

    def run_on_idle_worker(path: str) -> tuple[str, Outcome]:
        worker = idle.get()
        try:
            return path, worker.run(path)
        finally:
            idle.put(worker)

    waiting = list(reversed(paths))
    busy: set[Future[tuple[str, Outcome]]] = set()
    threads = ThreadPoolExecutor(count)  # each thread only waits for the answer of one process
    try:
        while waiting or busy:
            while waiting and len(busy) < SCANS_PER_WORKER * count:
                busy.add(threads.submit(run_on_idle_worker, waiting.pop()))
            finished, busy = wait(busy, _TICK_INTERVAL, FIRST_COMPLETED)
            for task in finished:
                yield task.result()
            tick()
    finally:
        for worker in workers:
            worker.interrupt()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


def serve() -> None:
    """Answer the requests on standard input until it is closed. This is what each process of the pool runs."""
    # Libraries write to standard output. So the answers go through a copy of it, and the original goes nowhere.
    answers = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT)

    def answer(outcome: Outcome) -> None:
        pickle.dump(outcome, answers)
        answers.flush()

    with suppress(EOFError, BrokenPipeError):
        job: Job = pickle.load(sys.stdin.buffer)
        gc.freeze()  # the modules and the job stay, so the collection after each scan need not go through them
        answer("")
        while True:
            answer(job.run(pickle.load(sys.stdin.buffer)))


def find_python() -> str | None:
    """Return the path of the interpreter that we run on. Inside FreeCAD, `sys.executable` may be FreeCAD itself."""
    if Path(sys.executable).name.lower().startswith("python"):
        return sys.executable
    for folder in (Path(sys.executable).parent, Path(sys.exec_prefix, "bin"), Path(sys.exec_prefix)):
        for name in (f"python{sys.version_info.major}.{sys.version_info.minor}", "python.exe"):
            if (folder / name).is_file():
                return str(folder / name)
    return None


class _Worker:
    """One process, which is started when it is first needed, and again if it dies.

    A worker that `is_alone` may use every core. Otherwise each keeps to one thread.
    """

    def __init__(self, program: str, pickled_job: bytes, *, is_alone: bool) -> None:
        self._program = program
        self._pickled_job = pickled_job
        self._is_alone = is_alone
        self._is_interrupted = False
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, path: str) -> Outcome:
        """Verify one scan. If the process dies meanwhile, a new one has one more try."""
        for _ in range(_TRIES):
            if self._process is None and not self._is_interrupted:
                self._start()
            if self._is_interrupted:  # which may have happened while it started
                break
            outcome = self._ask(pickle.dumps(path))
            if outcome is not None:
                return outcome
        return f"{path}: {DIED}"

    def interrupt(self) -> None:
        """Make `run` return at once, and for good. This is called from another thread than the one that runs."""
        self._is_interrupted = True
        process = self._process
        if process is not None:
            process.kill()

    def close(self) -> None:
        """End the process, if there is one, and release what it holds."""
        process = self._process
        if process is None:
            return
        self._process = None
        process.kill()
        with suppress(OSError), process:  # leaving this block closes the pipes, and waits for the process
            pass

    def _start(self) -> None:
        """Start a process, send it the job, and wait until it is ready."""
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
        if not self._is_alone:
            environment[ONE_THREAD] = "1"
        self._process = subprocess.Popen(
            [self._program, "-P", "-c", _START.format(__package__)],  # -P imports nothing from the current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("GPS_DEBUG") else subprocess.DEVNULL,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        module_path = [str(Path(__file__).parents[2]), *sys.path]
        if self._ask(pickle.dumps(module_path) + self._pickled_job) is None:
            raise InputError(f"{self._program} cannot verify scans; run with GPS_DEBUG=1 to see why")

    def _ask(self, request: bytes) -> Outcome | None:
        """Send a request to the process, and wait for its answer. None means that the process has died."""
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            process.stdin.write(request)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            return None
        return outcome
