"""Targets that are made from samples of a line, or from another surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, across, basis, dot, outer, radial
from .geometry import Geometry
from .trees import Tree, tree_of


@dataclass(frozen=True, eq=False)
class _Samples:
    points: Floats
    directions: Floats

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.points)

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """From the nearest sample to each point, and that sample's direction."""
        near = self._tree.query(points)[1]
        return points - self.points[near], self.directions[near]


class Curve(_Samples):
    """A line in space, with its tangents."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        gaps, tangents = self.nearest(points)
        lengths, directions = radial(across(gaps, tangents), lambda: np.zeros(3))
        return lengths, np.where(directions.any(axis=1, keepdims=True), directions, basis(tangents)[0])


class Tangents(_Samples):
    """The planes that touch a surface at a point or along a line, with their normals."""

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        gaps, normals = self.nearest(points)
        return dot(gaps, normals), normals


@dataclass(frozen=True, eq=False)
class Prolonged:
    """A prism without end, from the section of another at one level along its direction."""

    base: Geometry
    direction: Floats
    level: float

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        return self.base.project(points - outer(points @ self.direction - self.level, self.direction))
