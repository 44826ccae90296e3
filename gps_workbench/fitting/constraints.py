"""What other fits demand of a shape: angles to them, and a centre, an axis or a plane to pass through.

A constrained fit starts from a shape that meets its constraints, and is then allowed only the motions that keep them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..errors import InputError
from ..nominal.arrays import Floats, basis, unit
from ..nominal.motion import Twists, split
from .fits import Fit

# The precision of a float near 1. A cosine this near to 1 means "parallel", and a direction is sought this closely.
_FLOAT_PRECISION = 1e-15
# Radians. The search starts this far aside, because a direction that lies on an axis cannot tell which way to leave it.
_NUDGE = 1e-3
# A direction meets a constraint if its cosine is right to within this. Constraints that miss by more conflict.
_COSINE_TOLERANCE = 1e-9


class _RequiredAngle(NamedTuple):
    """The direction of the shape must make this cosine with the direction of another fit."""

    axis: Floats
    cosine: float


@dataclass(frozen=True, eq=False)
class Constraints:
    """The constraints on one fit."""

    angles: tuple[tuple[Fit, float], ...] = ()  # other fits, each with an angle in degrees, as `Fit.angle_to` gives it
    through: Fit | None = None  # the fit whose centre, axis or plane it must pass through

    def imposed_on(self, start: Fit) -> Fit:
        """Return the nearest shape that meets the constraints. Raises InputError if none does."""
        direction = start.direction
        if required := self._required_angles(start):
            direction = _nearest_direction(direction, required)
        point = start.point
        if self.through is not None:
            slides = _directions_within(self.through)
            point = self.through.point + (point - self.through.point) @ slides.T @ slides
        return replace(start, point=point, direction=direction)

    def motions(self, shape: Fit, twists: Twists) -> Floats:
        """Return the twists (k, 6) by which a shape can move and still meet the constraints."""
        axes = np.array([required.axis for required in self._required_angles(shape)])
        if not len(axes):
            turning_axes = np.eye(3)
        elif len(split(axes)[0]) == 1:  # they are all parallel, and turning about them changes no angle
            turning_axes = axes[:1]
        else:
            turning_axes = np.empty((0, 3))
        slides = np.eye(3) if self.through is None else _directions_within(self.through)

        translations = [twists.translation(direction) for direction in slides]
        rotations = [twists.rotation(shape.point, axis) for axis in turning_axes]
        return np.reshape(translations + rotations, (-1, 6))

    def _required_angles(self, shape: Fit) -> list[_RequiredAngle]:
        """Return all that is demanded of the shape's direction, whether stated as an angle or implied by `through`."""
        angles = list(self.angles)
        through = self.through
        if through is not None and not through.is_centre and shape.direction.any():
            if shape.is_flat and through.is_flat:
                raise InputError("a plane passes through a centre or an axis, not through another plane")
            # To lie in an axis or a plane is to be parallel to it. But a circle needs only its centre in a plane.
            if not (shape.is_centre and through.is_flat):
                angles.append((through, 0.0))

        required = []
        for other, degrees in angles:
            if not (other.direction.any() and shape.direction.any()):
                raise InputError("a sphere has no direction")
            if not 0 <= degrees <= 90:
                raise InputError("an angle between fits is from 0 to 90 degrees")
            # The direction of a plane is its normal, so between a plane and an axis the angle is the complement.
            between_directions = degrees if other.is_flat == shape.is_flat else 90 - degrees
            required.append(_RequiredAngle(other.direction, float(np.cos(np.radians(between_directions)))))
        return required


def _nearest_direction(start: Floats, required: list[_RequiredAngle]) -> Floats:
    """Return a unit direction near `start` that makes every required angle. Raises InputError if there is none."""
    # An axis has no sense, so each is taken on the side of the start.
    axes = np.array([axis if axis @ start >= 0 else -axis for axis, _ in required])
    cosines = np.array([cosine for _, cosine in required])

    def misses(direction: Floats) -> Floats:
        """Return by how much a vector misses each cosine, and a length of one."""
        return np.append(axes @ direction - cosines, direction @ direction - 1)

    if cosines.max() > 1 - _FLOAT_PRECISION:
        direction: Floats = axes[cosines.argmax()]
    else:
        nudged = start + _NUDGE * basis(start)[0]
        solution = least_squares(misses, nudged, xtol=_FLOAT_PRECISION, ftol=_FLOAT_PRECISION, gtol=_FLOAT_PRECISION)
        direction = unit(solution.x)
    if np.abs(axes @ direction - cosines).max() > _COSINE_TOLERANCE:
        raise InputError("no direction meets all its constraints")
    return direction


def _directions_within(other: Fit) -> Floats:
    """Return the directions (k, 3) in which a point can slide and stay on the centre, axis or plane of a fit."""
    if other.is_centre:
        return np.empty((0, 3))
    if other.is_flat:
        return np.stack(basis(other.direction))
    return other.direction[None]
