"""What kind of feature some surfaces make, read from the motions that leave them invariant.

A plane slides in two directions. A cylinder slides along its axis and turns about it. A sphere turns in every way,
and a surface of revolution in one. The plane, the axis or the centre that these motions keep is the *situation
feature*. Nothing here asks how the CAD system stored a face, so a cylinder written as a NURBS is still a cylinder.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.optimize import nnls

from .arrays import Floats, across, dot, norm, unit
from .motion import INVARIANT, Twists, split

# mm: nominal lengths that differ by less than this are the same length.
SAME_LENGTH = 1e-4


class Kind(StrEnum):
    """The kinds of feature that their invariance tells apart. A prism or a helical surface is OTHER."""

    PLANE = "plane"
    CYLINDER = "cylinder"
    SPHERE = "sphere"
    CONE = "cone"
    REVOLUTION = "surface of revolution"
    OTHER = "general surface"


@dataclass(frozen=True)
class Situation:
    """The kind of a feature, and the plane, the axis or the centre that says where it is."""

    kind: Kind
    point: Floats  # on the plane or the axis; the centre of a sphere; otherwise the centroid
    direction: Floats  # the unit normal or axis; zero if there is neither

    @property
    def has_axis(self) -> bool:
        """Whether `point` and `direction` are those of an axis."""
        return self.kind in (Kind.CYLINDER, Kind.CONE, Kind.REVOLUTION)

    def spokes(self, points: Floats) -> Floats:
        """Return the shortest vector from the axis or the centre to each of the points (n, 3)."""
        return across(points - self.point, self.direction)


def situation(points: Floats, normals: Floats) -> Situation:
    """Recognise a feature from exact points (n, 3) spread over it, and their unit normals (n, 3)."""
    twists = Twists.around(points)
    _, invariant_twists = split(twists.rows(points, normals))
    _, slides = split(normals)
    if len(slides) == 2:
        return Situation(Kind.PLANE, twists.centre, normals[0])

    if len(invariant_twists) >= 2:
        # The normals of a cylinder or a sphere all pass through its axis or its centre. Find the point that is
        # nearest to all of these lines, by least squares.
        gram = len(points) * np.eye(3) - normals.T @ normals
        point = twists.centre + np.linalg.solve(gram, across(points - twists.centre, normals).sum(axis=0))
        if len(slides):
            return Situation(Kind.CYLINDER, point, slides[0])
        return Situation(Kind.SPHERE, point, np.zeros(3))

    if len(invariant_twists) == 1 and not len(slides):
        (twist,) = invariant_twists
        advance = twist[:3] @ twist[3:]  # along the axis while it turns, as a thread does
        if abs(advance) < INVARIANT:
            return _revolution(twist, twists, normals)
    return Situation(Kind.OTHER, twists.centre, np.zeros(3))


def cone_angle(normals: Floats) -> float:
    """Return the full angle in degrees of the narrowest cone that holds unit vectors (n, 3), or 180 if none does."""
    # The point of their convex hull that is nearest to the origin is at the cosine of the half-angle. The row of ones
    # keeps the weights from all being zero.
    system = np.vstack([normals.T, np.ones(len(normals))])
    weights, _ = nnls(system, np.array([0.0, 0.0, 0.0, 1.0]))
    cosine = float(norm(weights @ normals) / weights.sum())
    return float(np.degrees(2 * np.arccos(min(cosine, 1.0))))


def parallel(first: Floats, second: Floats) -> bool:
    """Return whether two nominal unit vectors point the same way or opposite ways."""
    return bool(norm(np.cross(first, second)) < INVARIANT)


def _revolution(twist: Floats, twists: Twists, normals: Floats) -> Situation:
    """Return the situation of a surface that only this pure rotation leaves invariant."""
    rotation = twist[:3] / twists.length
    velocity = twist[3:]
    axis = unit(rotation)
    point_at_rest = twists.centre + np.cross(rotation, velocity) / dot(rotation, rotation)
    has_one_slope = np.ptp(normals @ axis) < INVARIANT
    return Situation(Kind.CONE if has_one_slope else Kind.REVOLUTION, point_at_rest, axis)
