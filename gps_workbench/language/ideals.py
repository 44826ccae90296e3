"""Ideal features: perfect geometry that serves as a datum or as a toleranced feature, in place of a surface.

A situation feature is a plane, a line or a point that is derived from a surface, such as the apex of a cone. A contact
feature is a ball, a pin or a plane that touches the part. Each is named as it is written in a frame: `V[SL]`, `B<CF2>`.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from ..errors import InputError
from .frame import Datum, DatumFeature
from .modifiers import IdealKind, IdealModifier
from .regions import Vector, require_direction

_LETTER_AND_MODIFIER = re.compile(r"([A-Z]+[0-9]*)([\[<].*)")
# Each copy in a pattern is placed on the part, so their number is bounded.
_MOST_COPIES = 400
# mm. No part is this large, so a length from here on is a mistake.
_ABSURD_LENGTH = 1e9


@dataclass(frozen=True)
class IdealName:
    """The name of an ideal feature. `B<CF2>` is on B, of the kind CF, and independent of every other datum."""

    letter: str  # the surface or the partial zone that carries it
    modifier: IdealModifier

    @classmethod
    def of(cls, text: object) -> "IdealName | None":
        """Read a name from any reference. Return None for a plain letter, a face, a point or anything else."""
        if not isinstance(text, str):
            return None
        match = _LETTER_AND_MODIFIER.fullmatch(text)
        if match is None:
            return None
        modifier = IdealModifier.of(match[2])
        return cls(match[1], modifier) if modifier else None

    @classmethod
    def within(cls, datum: Datum, feature: DatumFeature) -> "IdealName | None":
        """Return the ideal feature that one member of a datum names, or None if it is a plain surface."""
        modifier = feature.ideal or datum.ideal
        return cls(feature.name, modifier) if modifier else None

    @property
    def kind(self) -> IdealKind:
        """The kind of ideal feature, such as a plane or a contact feature."""
        return self.modifier.kind

    @property
    def free(self) -> bool:
        """Whether it is independent of every other datum."""
        return self.modifier.free

    def covers(self, other: str) -> bool:
        """Say whether it stands for the feature of that name. Without a number, it stands for all that have one."""
        return str(self) in spellings(other)

    def __str__(self) -> str:
        return f"{self.letter}{self.modifier}"


def spellings(name: str) -> set[str]:
    """Return the name of an ideal feature, with its number and without.

    >>> sorted(spellings("B<CF2>"))
    ['B<CF2>', 'B<CF>']
    """
    without_number = re.sub(r"[0-9]+(?=.$)", "", name)
    return {name, without_number}


class JointKind(StrEnum):
    """The motions that a joint allows."""

    SLIDE = "slide"  # a translation along its direction
    PIVOT = "pivot"  # a rotation about its direction
    SLIDING_PIVOT = "sliding-pivot"  # both of those
    PLANAR = "planar"  # any motion in the plane that is normal to its direction
    BALL = "ball"  # any rotation about its point


@dataclass(frozen=True)
class Joint:
    """How a contact feature may move in the gauge."""

    kind: JointKind
    direction: Vector | None = None
    point: Vector | None = None  # what it turns about; by default, the contact feature's own point

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if self.direction is None and self.kind is not JointKind.BALL:
            raise InputError("a joint needs a direction")


@dataclass(frozen=True)
class Pattern:
    """Copies of a contact feature, spread evenly around the axis through `point` along `direction`."""

    count: int
    point: Vector
    direction: Vector

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if not 2 <= self.count <= _MOST_COPIES:
            raise InputError("a pattern has from 2 to 400 copies")


@dataclass(frozen=True)
class Ideal:
    """The nominal geometry of an ideal feature, in millimetres. Its kind is part of its name.

    A contact feature is a ball if it has a diameter, a plane if it has a direction, and a cylinder if it has both.
    """

    point: Vector
    direction: Vector | None = None  # the normal of a plane, or the direction of a line or an axis
    length: float = 0.0  # zero if none is stated
    diameter: float = 0.0
    built_in: tuple[Datum, ...] = ()  # the datum system that carries it, in place of the surface of its letter
    joint: Joint | None = None
    together: bool = False  # it moves in step with the others of its letter that do, like the jaws of a chuck
    pattern: Pattern | None = None

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if not (0 <= self.length < _ABSURD_LENGTH and 0 <= self.diameter < _ABSURD_LENGTH):
            raise InputError("a length and a diameter are zero or more")

    def fault(self, name: IdealName) -> str:
        """Say why this geometry does not suit the name, or return "" if it does."""
        if name.kind is IdealKind.CONTACT:
            return self._fault_as_contact_feature(name)
        return self._fault_as_situation_feature(name)

    def _fault_as_situation_feature(self, name: IdealName) -> str:
        if self.diameter or self.joint or self.together or self.pattern:
            return "only a contact feature has a diameter, a joint or a pattern"
        needs_direction = name.kind is not IdealKind.POINT
        has_direction = self.direction is not None
        if has_direction != needs_direction:
            return "a plane or a line has a direction, and a point has none"
        if self.built_in and name.free:
            return "a feature that is built in a datum system is written in square brackets"
        return ""

    def _fault_as_contact_feature(self, name: IdealName) -> str:
        if self.built_in:
            return "a contact feature rests on the surface of its letter, so it is built in no datum system"
        if not (self.diameter or self.direction):
            return "a contact feature needs a diameter, a direction or both"
        if name.free and self.joint:
            return "a free contact feature has no joint"
        if self.together and not self.joint:
            return "only contact features that have a joint move together"
        return ""
