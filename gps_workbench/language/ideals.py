"""Situation features and contact features: ideal geometry that is named as it is written in a frame."""

import re
from dataclasses import dataclass
from enum import StrEnum

from ..errors import InputError
from .frame import Datum, DatumFeature
from .modifiers import IdealKind, IdealModifier
from .regions import Vector, require_direction

_NAME = re.compile(r"([A-Z]+[0-9]*)([\[<].*)")


@dataclass(frozen=True)
class IdealName:
    """`B<CF2>` is on B, of the kind CF, and free of every other datum."""

    letter: str
    modifier: IdealModifier

    @classmethod
    def of(cls, text: object) -> "IdealName | None":
        match = _NAME.fullmatch(text) if isinstance(text, str) else None
        if match and (modifier := IdealModifier.of(match[2])):
            return cls(match[1], modifier)
        return None

    @classmethod
    def within(cls, datum: Datum, feature: DatumFeature) -> "IdealName | None":
        modifier = feature.ideal or datum.ideal
        return cls(feature.name, modifier) if modifier else None

    @property
    def kind(self) -> IdealKind:
        return self.modifier.kind

    @property
    def free(self) -> bool:
        return self.modifier.free

    def covers(self, other: str) -> bool:
        """Without a number, it stands for all that have one."""
        return str(self) in spellings(other)

    def __str__(self) -> str:
        return f"{self.letter}{self.modifier}"


def spellings(name: str) -> set[str]:
    """The name of an ideal feature, with its number and without.

    >>> sorted(spellings("B<CF2>"))
    ['B<CF2>', 'B<CF>']
    """
    return {name, re.sub(r"[0-9]+(?=.$)", "", name)}


class JointKind(StrEnum):
    SLIDE = "slide"
    PIVOT = "pivot"
    SLIDING_PIVOT = "sliding-pivot"
    PLANAR = "planar"
    BALL = "ball"


@dataclass(frozen=True)
class Joint:
    """How a contact feature may move. Without a `point`, it turns about its own."""

    kind: JointKind
    direction: Vector | None = None
    point: Vector | None = None

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if self.direction is None and self.kind is not JointKind.BALL:
            raise InputError("a joint needs a direction")


@dataclass(frozen=True)
class Pattern:
    """So many, evenly around an axis."""

    count: int
    point: Vector
    direction: Vector

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if not 2 <= self.count <= 400:
            raise InputError("a pattern has from 2 to 400 copies")


@dataclass(frozen=True)
class Ideal:
    """A contact feature is a ball if it has a diameter, a plane if it has a direction, and a cylinder with both."""

    point: Vector
    direction: Vector | None = None
    length: float = 0.0
    diameter: float = 0.0
    built_in: tuple[Datum, ...] = ()  # the datum system that carries it, in place of the surface of its letter
    joint: Joint | None = None
    together: bool = False  # it moves as far as the others of its letter that do
    pattern: Pattern | None = None

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if not (0 <= self.length < 1e9 and 0 <= self.diameter < 1e9):
            raise InputError("a length and a diameter are zero or more")

    def fault(self, name: IdealName) -> str:
        if name.kind is not IdealKind.CONTACT:
            if self.diameter or self.joint or self.together or self.pattern:
                return "only a contact feature has a diameter, a joint or a pattern"
            if (self.direction is None) != (name.kind is IdealKind.POINT):
                return "a plane or a line has a direction, and a point has none"
            return "a feature that is built in a datum system is written in square brackets" * bool(
                self.built_in and name.free
            )
        if self.built_in:
            return "a contact feature rests on the surface of its letter, so it is built in no datum system"
        if not (self.diameter or self.direction):
            return "a contact feature needs a diameter, a direction or both"
        if name.free and self.joint:
            return "a free contact feature has no joint"
        return "only contact features that have a joint move together" * (self.together and not self.joint)
