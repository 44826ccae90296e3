"""The shapes of partial zones, in the part's coordinates."""

import math
from dataclasses import dataclass

from ..errors import InputError

Vector = tuple[float, float, float]

PICK_WIDTH = 1.0  # mm: no measured point lies exactly on a point or a line, so these take what lies this close


def require_positive(**lengths: float) -> None:
    for name, length in lengths.items():
        if not 0 < length < math.inf:
            raise InputError(f"the {name} must be greater than zero")


def require_direction(**directions: Vector | None) -> None:
    for name, direction in directions.items():
        if direction is not None and not 1e-12 < math.hypot(*direction) < math.inf:
            raise InputError(f"{name} must not be the zero vector")


@dataclass(frozen=True)
class Disc:
    """A circle, projected along the surface's normal at its centre."""

    centre: Vector
    diameter: float

    def __post_init__(self) -> None:
        require_positive(diameter=self.diameter)


@dataclass(frozen=True)
class Rectangle:
    """A rectangle, projected along the surface's normal at its centre. `size[0]` runs along `x_direction`."""

    centre: Vector
    size: tuple[float, float]
    x_direction: Vector

    def __post_init__(self) -> None:
        require_positive(size=min(self.size))
        require_direction(x_direction=self.x_direction)


@dataclass(frozen=True)
class Band:
    """What lies between two planes normal to `direction`, `width` apart."""

    centre: Vector
    width: float
    direction: Vector

    def __post_init__(self) -> None:
        require_positive(width=self.width)
        require_direction(direction=self.direction)


@dataclass(frozen=True)
class Line:
    """A polyline, dropped onto the surface."""

    points: tuple[Vector, ...]
    width: float = PICK_WIDTH

    def __post_init__(self) -> None:
        require_positive(width=self.width)
        if len(set(self.points)) < 2:
            raise InputError("a line needs two different points")


@dataclass(frozen=True)
class Point:
    centre: Vector
    diameter: float = PICK_WIDTH

    def __post_init__(self) -> None:
        require_positive(diameter=self.diameter)


@dataclass(frozen=True)
class Outline:
    """Closed polygons, such as a sketch's, projected on the side that faces `direction`. Inner loops are holes."""

    loops: tuple[tuple[Vector, ...], ...]
    direction: Vector

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if not self.loops or any(len(set(loop)) < 3 for loop in self.loops):
            raise InputError("an outline needs closed loops of at least three points")


@dataclass(frozen=True)
class Inset:
    """Each face, but for a strip along its outer contour."""

    distance: float

    def __post_init__(self) -> None:
        require_positive(distance=self.distance)


Region = Disc | Rectangle | Band | Line | Point | Outline | Inset

REGIONS: dict[str, type[Region]] = {
    "disc": Disc,
    "rectangle": Rectangle,
    "band": Band,
    "line": Line,
    "point": Point,
    "outline": Outline,
    "inset": Inset,
}
