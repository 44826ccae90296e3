"""A stack-up: a distance across parts that are mated by their datums."""

from dataclasses import dataclass

from ..errors import InputError
from .annotations import Reference
from .frame import Datum
from .regions import Vector, require_direction

MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Joint:
    """Each datum of one part meets the datum of the same rank of the other. A `fastener` joins two holes."""

    parts: tuple[str, str]
    datums: tuple[tuple[Datum, ...], tuple[Datum, ...]]
    fastener: float = 0.0

    def __post_init__(self) -> None:
        if self.parts[0] == self.parts[1]:
            raise InputError("a joint is between two different parts")
        if self.fastener < 0:
            raise InputError("the diameter of a fastener is over zero")


@dataclass(frozen=True)
class End:
    """A face, a datum indicator or a specification. A feature of size means its middle, unless `surface` is set."""

    part: str
    on: Reference
    surface: bool = False


@dataclass(frozen=True)
class Stack:
    """The distance from `start` to `end`, along the line through `point`, in the coordinates of the assembly."""

    start: End
    end: End
    point: Vector
    direction: Vector
    joints: tuple[Joint, ...] = ()
    name: str = "Stack-up"
    limits: tuple[float, ...] = ()
    samples: int = 10_000
    seed: int = 0
    any_form: bool = False

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if self.limits and (len(self.limits) != 2 or self.limits[0] > self.limits[1]):
            raise InputError("the limits are the least distance, then the greatest")
        if self.samples and not 100 <= self.samples <= MOST_SAMPLES:
            raise InputError(f"it takes from 100 to {MOST_SAMPLES} samples, or zero for none")
        if self.seed < 0:
            raise InputError("the seed is zero or more")

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys([self.start.part, *(own for one in self.joints for own in one.parts), self.end.part]))

    @property
    def chain(self) -> list[Joint]:
        """The joints from the first part to the last, each turned that way."""
        paths: dict[str, list[Joint]] = {self.start.part: []}
        waiting = list(self.joints)
        while joint := next((own for own in waiting if paths.keys() & set(own.parts)), None):
            waiting.remove(joint)
            if paths.keys() >= set(joint.parts):
                raise InputError("the joints make a loop, and only a chain is analysed; leave one out")
            if joint.parts[0] not in paths:
                joint = Joint(joint.parts[::-1], joint.datums[::-1], joint.fastener)
            paths[joint.parts[1]] = [*paths[joint.parts[0]], joint]
        if self.end.part not in paths:
            raise InputError("no chain of joints leads from its first part to its last")
        return paths[self.end.part]
