"""What kind of feature some surfaces make, read from the motions that leave them invariant.

Nothing here asks how the CAD system stored a face, so a cylinder written as a NURBS is still a cylinder.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.optimize import nnls

from .arrays import Floats, across, dot, norm, unit
from .motion import INVARIANT, Twists, split

SAME_LENGTH = 1e-4  # mm: nominal lengths closer than this are one


class Kind(StrEnum):
    PLANE = "plane"
    CYLINDER = "cylinder"
    SPHERE = "sphere"
    CONE = "cone"
    REVOLUTION = "surface of revolution"
    OTHER = "general surface"


@dataclass(frozen=True)
class Situation:
    """`point` and `direction` are a plane's, an axis, or a centre with no direction."""

    kind: Kind
    point: Floats
    direction: Floats

    @property
    def has_axis(self) -> bool:
        return self.kind in (Kind.CYLINDER, Kind.CONE, Kind.REVOLUTION)

    def spokes(self, points: Floats) -> Floats:
        """From the axis or the centre to each point."""
        return across(points - self.point, self.direction)


def situation(points: Floats, normals: Floats) -> Situation:
    twists = Twists.around(points)
    free = split(twists.rows(points, normals))[1]
    slides = split(normals)[1]
    if len(slides) == 2:
        return Situation(Kind.PLANE, twists.centre, normals[0])
    if len(free) >= 2:
        # The normals of a cylinder or a sphere all pass through its axis or its centre.
        gram = len(points) * np.eye(3) - normals.T @ normals
        point = twists.centre + np.linalg.solve(gram, across(points - twists.centre, normals).sum(axis=0))
        if len(slides):
            return Situation(Kind.CYLINDER, point, slides[0])
        return Situation(Kind.SPHERE, point, np.zeros(3))
    if len(free) == 1 and not len(slides) and abs(free[0, :3] @ free[0, 3:]) < INVARIANT:
        rotation, velocity = free[0, :3] / twists.length, free[0, 3:]
        axis = unit(rotation)
        kind = Kind.CONE if np.ptp(normals @ axis) < INVARIANT else Kind.REVOLUTION
        return Situation(kind, twists.centre + np.cross(rotation, velocity) / dot(rotation, rotation), axis)
    return Situation(Kind.OTHER, twists.centre, np.zeros(3))


def cone_angle(normals: Floats) -> float:
    """The full angle in degrees of the narrowest cone that holds these unit vectors; 180 if none does."""
    # The point of their convex hull nearest to the origin is at the cosine of the half-angle.
    shares = nnls(np.vstack([normals.T, np.ones(len(normals))]), np.array([0.0, 0.0, 0.0, 1.0]))[0]
    return float(np.degrees(2 * np.arccos(min(float(norm(shares @ normals) / shares.sum()), 1.0))))


def parallel(a: Floats, b: Floats) -> bool:
    return bool(norm(np.cross(a, b)) < INVARIANT)
