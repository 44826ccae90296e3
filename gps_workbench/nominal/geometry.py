"""Exact surfaces without bounds, each able to say how far a point is from it.

The *foot* of a point is the closest point of the surface. A distance is signed: it is positive on the side that the
normal points to. The normals of round surfaces point away from their axis or centre; `Parallel` turns them round for
a hole.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import NotEvaluated
from .arrays import Floats, basis, outer, radial
from .motion import inverse, move, turn


class Geometry(Protocol):
    """Anything that points can be projected on."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the signed distances (n,) of points (n, 3), in mm, and the unit normals (n, 3) at their feet.

        For each point, foot = point - distance * normal.
        """


@dataclass(frozen=True)
class Plane:
    """The plane through `point` with the unit `normal`."""

    point: Floats
    normal: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`. The normals are a read-only view of one vector."""
        return (points - self.point) @ self.normal, np.broadcast_to(self.normal, points.shape)


@dataclass(frozen=True)
class Sphere:
    """The sphere of `radius` around `point`."""

    point: Floats
    radius: float

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`. The centre itself gets the normal Z."""
        from_centre, outwards = radial(points - self.point, lambda: np.eye(3)[2])
        return from_centre - self.radius, outwards


@dataclass(frozen=True)
class _Revolved:
    """A surface of revolution about the line through `point` along the unit vector `axis`."""

    point: Floats
    axis: Floats
    radius: float

    def meridian(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each point's height along the axis (n,), distance from it (n,), and direction away from it (n, 3)."""
        relative = points - self.point
        heights = relative @ self.axis
        from_axis, outwards = radial(relative - outer(heights, self.axis), lambda: basis(self.axis)[0])
        return heights, from_axis, outwards


@dataclass(frozen=True)
class Cylinder(_Revolved):
    """The cylinder of `radius` about the line through `point` along `axis`."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`."""
        _, from_axis, outwards = self.meridian(points)
        return from_axis - self.radius, outwards


@dataclass(frozen=True)
class Cone(_Revolved):
    """The cone that has `radius` at `point`, and widens along `axis`."""

    angle: float  # the half-angle, in radians

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`."""
        heights, from_axis, outwards = self.meridian(points)
        cos = np.cos(self.angle)
        sin = np.sin(self.angle)
        distances = (from_axis - self.radius) * cos - heights * sin
        return distances, outwards * cos - self.axis * sin


@dataclass(frozen=True)
class Torus(_Revolved):
    """A tube around a centre circle of `radius`. A negative radius gives the inner, lemon-shaped sheet."""

    tube: float  # the radius of the tube

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`. A point of the centre circle gets the axis for its normal."""
        heights, from_axis, outwards = self.meridian(points)
        spokes = (from_axis - self.radius)[:, None] * outwards + outer(heights, self.axis)
        from_circle, normals = radial(spokes, lambda: self.axis)
        return from_circle - self.tube, normals


@dataclass(frozen=True)
class Parallel:
    """Another surface with its normals multiplied by `side` (1 or -1), and then moved along them by `offset`."""

    base: Geometry
    side: float = 1.0
    offset: float = 0.0

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`."""
        distances, normals = self.base.project(points)
        distances = self.side * distances - self.offset
        stored_once = len(normals) > 0 and normals.strides[0] == 0
        if stored_once:  # as a plane's are: do not write out a copy for each point
            return distances, np.broadcast_to(self.side * normals[0], normals.shape)
        return distances, self.side * normals


@dataclass(frozen=True)
class Moved:
    """Another surface, moved rigidly by a pose (4, 4)."""

    base: Geometry
    pose: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`."""
        distances, normals = self.base.project(move(inverse(self.pose), points))
        return distances, turn(self.pose, normals)


def measured(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """Project points (n, 3) as `Geometry.project` does, but raise NotEvaluated if any distance is not found."""
    distances, normals = geometry.project(points)
    if not np.isfinite(distances).all():
        raise NotEvaluated("the search for the closest point of a free-form surface did not converge")
    return distances, normals


def feet(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """Return the feet (n, 3) of points (n, 3) and the normals (n, 3) there, or raise as `measured` does."""
    distances, normals = measured(geometry, points)
    return dropped(points, distances, normals), normals


def dropped(points: Floats, distances: Floats, normals: Floats) -> Floats:
    """Return the feet (n, 3) of points whose distances and normals `Geometry.project` has already given."""
    return points - np.multiply(distances[:, None], normals, order="F")
