"""What a stack-up asks: a distance across several parts that are mated by their datums.

This is the question alone. `tolerancing/stacks.py` works out the answer.
"""

from dataclasses import dataclass

from ..errors import InputError
from .frame import Datum
from .names import Reference
from .regions import Vector, require_direction

# An estimate from fewer random assemblies than this would say too little.
_FEWEST_SAMPLES = 100
# This bounds the time and the memory that an estimate takes.
MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Joint:
    """Where two parts are mated. Each datum of one part meets the datum of the same rank of the other."""

    parts: tuple[str, str]  # their names
    datums: tuple[tuple[Datum, ...], tuple[Datum, ...]]  # the datum system of each
    fastener: float = 0.0  # mm: where holes meet holes, the diameter of the bolts; else zero

    def __post_init__(self) -> None:
        if self.parts[0] == self.parts[1]:
            raise InputError("a joint is between two different parts")
        if self.fastener < 0:
            raise InputError("the diameter of a fastener is over zero")


@dataclass(frozen=True)
class End:
    """One end of the distance."""

    part: str
    on: Reference  # a face, a datum indicator or the name of a specification
    surface: bool = False  # for a feature of size: measure to its wall, and not to its axis, centre or median plane


@dataclass(frozen=True)
class Stack:
    """The distance from `start` to `end`, along the line through `point`, in the coordinates of the assembly."""

    start: End
    end: End
    point: Vector
    direction: Vector
    joints: tuple[Joint, ...] = ()
    name: str = "Stack-up"
    limits: tuple[float, ...] = ()  # mm: the least and the greatest distance that are wanted, or neither
    samples: int = 10_000  # the number of random assemblies in the estimate; zero for no estimate
    seed: int = 0  # of their random numbers
    any_form: bool = False  # whether the worst cases allow for the form of the datum features

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if self.limits and (len(self.limits) != 2 or self.limits[0] > self.limits[1]):
            raise InputError("the limits are the least distance, then the greatest")
        if self.samples and not _FEWEST_SAMPLES <= self.samples <= MOST_SAMPLES:
            raise InputError(f"it takes from 100 to {MOST_SAMPLES} samples, or zero for none")
        if self.seed < 0:
            raise InputError("the seed is zero or more")

    @property
    def parts(self) -> list[str]:
        """The name of every part that it mentions, once each, beginning with that of `start`."""
        joined = [part for joint in self.joints for part in joint.parts]
        return list(dict.fromkeys([self.start.part, *joined, self.end.part]))

    @property
    def chain(self) -> list[Joint]:
        """The joints that lead from the part of `start` to the part of `end`, each turned to point that way.

        Raises InputError if the joints make a loop, or do not connect the two parts.
        """
        # Spread from the first part, a joint at a time, and keep the way to each part that is reached.
        way_to: dict[str, list[Joint]] = {self.start.part: []}
        unused = list(self.joints)
        while True:
            touching = [joint for joint in unused if joint.parts[0] in way_to or joint.parts[1] in way_to]
            if not touching:
                break
            joint = touching[0]
            unused.remove(joint)
            if joint.parts[0] not in way_to:
                joint = Joint(joint.parts[::-1], joint.datums[::-1], joint.fastener)
            near_part, far_part = joint.parts
            if far_part in way_to:
                raise InputError("the joints make a loop, and only a chain is analysed; leave one out")
            way_to[far_part] = [*way_to[near_part], joint]
        if self.end.part not in way_to:
            raise InputError("no chain of joints leads from its first part to its last")
        return way_to[self.end.part]
