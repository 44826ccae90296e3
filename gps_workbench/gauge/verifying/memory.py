"""Remember the stages of the last verification, so that after an edit only what has changed is done again.

Only the last scan is remembered, and only for as long as something else holds it.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

from ...scan.cloud import Scan
from ..engine.solver import Tick

Outcome = TypeVar("Outcome")


class _Stage(NamedTuple):
    inputs: object
    outcome: object


class Memory:
    """The last outcome of each stage, with the inputs that it was made from."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.on_tick: Tick | None = None  # set by the verification that is running
        self._stages: dict[Hashable, _Stage] = {}

    def tick(self) -> None:
        """Report progress to the verification that is running.

        Remembered objects outlive the verification that made them, so they are given this method, and not its callback.
        """
        if self.on_tick:
            self.on_tick()

    def recall(self, stage: Hashable, inputs: object, work: Callable[[], Outcome]) -> Outcome:
        """Give the last outcome of a stage if its inputs are equal to these. If not, do the work and remember that."""
        if stage not in self._stages or self._stages[stage].inputs != inputs:
            self._stages.pop(stage, None)  # first, so that the old points and the new are not held at once
            self._stages[stage] = _Stage(inputs, work())
        return cast(Outcome, self._stages[stage].outcome)


_memories: WeakKeyDictionary[Scan, Memory] = WeakKeyDictionary()


@contextmanager
def memory_of(scan: Scan, *, remember: bool) -> Iterator[Memory]:
    """Lend the memory of a scan to one verification at a time, and forget that of any other scan.

    Without `remember`, the memory is empty and is not kept. Nor is it kept for a scan whose arrays could be changed.
    """
    memory = _memories.get(scan, Memory()) if remember else Memory()
    _memories.clear()
    can_change = any(array is not None and array.flags.writeable for array in (scan.points, scan.normals, scan.radii))
    if remember and not can_change:
        _memories[scan] = memory
    with memory.lock:
        try:
            yield memory
        finally:
            memory.on_tick = None
