"""What the tolerances of a part, and the ways in which its datums rest, ask of its unknowns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .linear import Ball, Band, Linear, Role, Unknowns
from .resting import Rest


class RoughDatum(NamedTuple):
    """A datum whose association has too many cases to follow, so that `frames.bound_rough_datums` only bounds it."""

    minimised: Linear  # what its criterion makes least: its gaps to the real surface, or its size
    heights: Linear  # of the real surface over the least-squares datum
    signs: tuple[int, ...]  # the bound is the sum, over these signs, of the largest that sign * height can be


@dataclass(eq=False)
class Conditions:
    """A set of conditions that grows while a problem is built. Several sets may share the same unknowns."""

    unknowns: Unknowns
    bands: list[Band] = field(default_factory=list)
    balls: list[Ball] = field(default_factory=list)
    rests: list[Rest] = field(default_factory=list)
    rough_datums: list[RoughDatum] = field(default_factory=list)
    freedoms: list[int] = field(default_factory=list)  # the numbers of the unknowns that `add_freedoms` has made
    toleranced: set[str] = field(default_factory=set)  # the owners of the surfaces that have a tolerance zone

    def add_freedoms(self, count: int, owner: str) -> Linear:
        """Add unknowns that a gauge or a joint may choose, and return a form for each."""
        first = len(self.unknowns)
        self.freedoms += range(first, first + count)
        return self.unknowns.add(count, Role.FREE, owner)
