"""Unbounded exact surfaces, each able to say how far a point is from it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import NotEvaluated
from .arrays import Floats, basis, outer, radial
from .motion import inverse, move, turn


class Geometry(Protocol):
    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Signed distances (n,) and the unit normals (n, 3) at the feet: foot = point - distance * normal."""


@dataclass(frozen=True)
class Plane:
    point: Floats
    normal: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        return (points - self.point) @ self.normal, np.broadcast_to(self.normal, points.shape)


@dataclass(frozen=True)
class Sphere:
    point: Floats
    radius: float

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        lengths, directions = radial(points - self.point, lambda: np.eye(3)[2])
        return lengths - self.radius, directions


@dataclass(frozen=True)
class _Revolved:
    point: Floats
    axis: Floats
    radius: float

    def meridian(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Height along the axis, distance from it, and the direction away from it."""
        relative = points - self.point
        heights = relative @ self.axis
        return heights, *radial(relative - outer(heights, self.axis), lambda: basis(self.axis)[0])


@dataclass(frozen=True)
class Cylinder(_Revolved):
    def project(self, points: Floats) -> tuple[Floats, Floats]:
        _, lengths, outwards = self.meridian(points)
        return lengths - self.radius, outwards


@dataclass(frozen=True)
class Cone(_Revolved):
    """Has `radius` at `point`, and widens along `axis` by the half-angle `angle`."""

    angle: float

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        heights, lengths, outwards = self.meridian(points)
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return (lengths - self.radius) * cos - heights * sin, outwards * cos - self.axis * sin


@dataclass(frozen=True)
class Torus(_Revolved):
    """A tube whose centre circle has `radius`. A negative one gives the inner, lemon-shaped sheet."""

    tube: float

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        heights, lengths, outwards = self.meridian(points)
        spokes = (lengths - self.radius)[:, None] * outwards + outer(heights, self.axis)
        distances, normals = radial(spokes, lambda: self.axis)
        return distances - self.tube, normals


@dataclass(frozen=True)
class Parallel:
    """Another surface with its normals multiplied by `side`, then offset along them."""

    base: Geometry
    side: float = 1.0
    offset: float = 0.0

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        distances, normals = self.base.project(points)
        if len(normals) and not normals.strides[0]:  # a plane's, which is stored once
            return self.side * distances - self.offset, np.broadcast_to(self.side * normals[0], normals.shape)
        return self.side * distances - self.offset, self.side * normals


@dataclass(frozen=True)
class Moved:
    base: Geometry
    pose: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        distances, normals = self.base.project(move(inverse(self.pose), points))
        return distances, turn(self.pose, normals)


def measured(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """As `project`, where every distance is needed."""
    distances, normals = geometry.project(points)
    if not np.isfinite(distances).all():
        raise NotEvaluated("the search for the closest point of a free-form surface did not converge")
    return distances, normals


def feet(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """The closest points of a surface, and its normals there."""
    distances, normals = measured(geometry, points)
    return dropped(points, distances, normals), normals


def dropped(points: Floats, distances: Floats, normals: Floats) -> Floats:
    """The feet, from what `project` gives."""
    return points - np.multiply(distances[:, None], normals, order="F")
