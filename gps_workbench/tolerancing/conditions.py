"""What the tolerances of a part, and the ways in which it rests, ask of its unknowns."""

from dataclasses import dataclass, field

from .linear import Ball, Band, Linear, Role, Unknowns
from .resting import Rest


@dataclass(eq=False)
class Conditions:
    unknowns: Unknowns
    bands: list[Band] = field(default_factory=list)
    balls: list[Ball] = field(default_factory=list)
    rests: list[Rest] = field(default_factory=list)
    nearly: list[tuple[Linear, Linear, tuple[int, ...]]] = field(default_factory=list)  # see `frames.fitted`
    chosen: list[int] = field(default_factory=list)  # the freedoms that were made for these conditions
    toleranced: set[str] = field(default_factory=set)  # the owners of the surfaces that have a zone

    def free(self, count: int, owner: str) -> Linear:
        self.chosen += range(len(self.unknowns), len(self.unknowns) + count)
        return self.unknowns.new(count, Role.FREE, owner)
