"""Geometries that are no face of the model: they are made from samples of a line, or from another surface.

Each has the `project` of `Geometry`, so points can be measured against it as against any surface.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, across, basis, dot, outer, radial
from .geometry import Geometry
from .trees import Tree, tree_of


@dataclass(frozen=True, eq=False)
class _Samples:
    """Points (m, 3), each with a unit direction (m, 3)."""

    points: Floats
    directions: Floats

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the vector from the nearest sample to each of the points (n, 3), and that sample's direction."""
        _, sample = self._tree.query(points)
        return points - self.points[sample], self.directions[sample]

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.points)


class Curve(_Samples):
    """A line in space, given by samples and the tangents there."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the distance (n,) of each point from the nearest tangent, and the direction (n, 3) away from it.

        A point on the tangent gets an arbitrary direction normal to it.
        """
        gaps, tangents = self.nearest(points)
        distances, directions = radial(across(gaps, tangents), lambda: np.zeros(3))
        has_direction = directions.any(axis=1, keepdims=True)
        return distances, np.where(has_direction, directions, basis(tangents)[0])


class Tangents(_Samples):
    """The planes that touch a surface at a point or along a line, given by samples and the normals there."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the signed distance (n,) of each point from the nearest sample's plane, and its normal (n, 3)."""
        gaps, normals = self.nearest(points)
        return dot(gaps, normals), normals


@dataclass(frozen=True, eq=False)
class Prolonged:
    """A prism without end, swept from one section of another prism."""

    base: Geometry
    direction: Floats  # the unit vector that it is swept along
    level: float  # where the section is, in mm along `direction` from the origin

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Slide points (n, 3) into the plane of the section, and project them there. See `Geometry.project`."""
        heights = points @ self.direction - self.level
        return self.base.project(points - outer(heights, self.direction))
