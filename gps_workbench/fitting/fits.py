"""An ideal shape that was associated with points, and how two of them lie to each other. Needs numpy only."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..nominal.arrays import Floats, across, cross, norm, unit

SHAPES = ("line", "circle", "plane", "two-planes", "sphere", "cylinder", "cone", "coaxial-cylinders")
CRITERIA = ("least-squares", "minimax", "outer-minimax", "inscribed", "circumscribed")


@dataclass(frozen=True, eq=False)
class Fit:
    """Lengths are millimetres.

    point:      the centre; or the place on the axis, the plane or the median plane that is abreast of the points
    direction:  the axis or the normal; zero for a sphere. A cone widens along it
    sizes:      each diameter, or the width; that of a cone is at `point`
    angle:      of a cone, in degrees, from side to side
    deviations: of the points in their order, positive away from the material; for a line, their distances
    """

    shape: str
    criterion: str
    point: Floats
    direction: Floats
    sizes: tuple[float, ...] = ()
    angle: float | None = None
    deviations: Floats = field(default_factory=lambda: np.zeros(1))

    @property
    def size(self) -> float | None:
        return self.sizes[0] if self.sizes else None

    @property
    def form(self) -> float:
        """The width, or for a line the diameter, of the zone around this shape that holds the points."""
        return float(2 * self.deviations.max() if self.shape == "line" else np.ptp(self.deviations))

    @property
    def is_flat(self) -> bool:
        return self.shape in ("plane", "two-planes")

    @property
    def is_centre(self) -> bool:
        return self.shape in ("circle", "sphere")

    def angle_to(self, other: "Fit") -> float:
        """In degrees, from 0 to 90, between their axes or planes. A circle counts as its axis."""
        if not (self.direction.any() and other.direction.any()):
            raise InputError("a sphere has no direction")
        between = np.degrees(
            np.arctan2(norm(cross(self.direction, other.direction)), abs(self.direction @ other.direction))
        )
        return float(between if self.is_flat == other.is_flat else 90 - between)

    def distance_to(self, other: "Fit") -> float:
        """From its `point` to the other's centre, axis or plane. Between axes that cross, the shortest distance."""
        if self.is_flat > other.is_flat or self.is_centre < other.is_centre:
            return other.distance_to(self)
        gap = self.point - other.point
        if other.is_flat:
            return float(abs(gap @ other.direction))
        if not self.is_centre and self.angle_to(other) > 5:
            return float(abs(gap @ unit(cross(self.direction, other.direction))))
        return float(norm(gap if other.is_centre else across(gap, other.direction)))

    def __str__(self) -> str:
        parts = [f"at {triple(self.point)}", *[f"along {triple(self.direction, 6)}"] * bool(self.direction.any())]
        parts += [f"size {', '.join(f'{own:.4f}' for own in self.sizes)} mm"] * bool(self.sizes)
        parts += [f"angle {self.angle:.4f}°"] if self.angle is not None else []
        return "; ".join([f"{self.shape}, {self.criterion}", *parts, f"form {self.form:.4f} mm"])


def triple(vector: Floats, decimals: int = 4) -> str:
    return "(" + " ".join(f"{round(own, decimals) + 0.0:.{decimals}f}" for own in vector) + ")"
