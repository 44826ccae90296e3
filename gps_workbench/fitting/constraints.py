"""What other fits demand of one: its direction, what it passes through, and the motions that this leaves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..errors import InputError
from ..nominal.arrays import Floats, basis, unit
from ..nominal.motion import Twists, split
from .fits import Fit


@dataclass(frozen=True, eq=False)
class Constraints:
    angles: tuple[tuple[Fit, float], ...] = ()  # each in degrees, as `Fit.angle_to` gives it
    through: Fit | None = None

    def met(self, start: Fit) -> Fit:
        """The nearest shape that meets them."""
        direction = start.direction
        if cones := self._cones(start):
            axes = np.array([axis * (1 if axis @ direction >= 0 else -1) for axis, _ in cones])
            cosines = np.array([cosine for _, cosine in cones])
            if cosines.max() > 1 - 1e-15:
                direction = axes[cosines.argmax()]
            else:
                nudged = direction + 1e-3 * basis(direction)[0]
                direction = unit(
                    least_squares(
                        lambda own: np.append(axes @ own - cosines, own @ own - 1),
                        nudged,
                        xtol=1e-15,
                        ftol=1e-15,
                        gtol=1e-15,
                    ).x
                )
            if np.abs(axes @ direction - cosines).max() > 1e-9:
                raise InputError("no direction meets all its constraints")
        point, other = start.point, self.through
        if other is not None:
            slides = _slides(other)
            point = other.point + (point - other.point) @ slides.T @ slides
        return replace(start, point=point, direction=direction)

    def motions(self, shape: Fit, twists: Twists) -> Floats:
        cones = self._cones(shape)
        turns = np.eye(3)
        if cones:
            turns = (
                np.array([axis for axis, _ in cones[:1]])
                if len(split(np.array([axis for axis, _ in cones]))[0]) == 1
                else turns[:0]
            )
        slides = np.eye(3) if self.through is None else _slides(self.through)
        return np.reshape(
            [*map(twists.translation, slides), *(twists.rotation(shape.point, own) for own in turns)], (-1, 6)
        )

    def _cones(self, shape: Fit) -> list[tuple[Floats, float]]:
        """Axes, each with the cosine that its direction makes with it."""
        angles, other = list(self.angles), self.through
        if other is not None and not other.is_centre and shape.direction.any():
            if shape.is_flat and other.is_flat:
                raise InputError("a plane passes through a centre or an axis, not through another plane")
            angles += [] if shape.is_centre and other.is_flat else [(other, 0.0)]
        for own, degrees in angles:
            if not (own.direction.any() and shape.direction.any()):
                raise InputError("a sphere has no direction")
            if not 0 <= degrees <= 90:
                raise InputError("an angle between fits is from 0 to 90 degrees")
        return [
            (own.direction, float(np.cos(np.radians(degrees if own.is_flat == shape.is_flat else 90 - degrees))))
            for own, degrees in angles
        ]


def _slides(other: Fit) -> Floats:
    if other.is_centre:
        return np.empty((0, 3))
    return np.stack(basis(other.direction)) if other.is_flat else other.direction[None]
