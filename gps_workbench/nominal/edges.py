"""The edges that surfaces share, and the surfaces that lie all around a part."""

from dataclasses import dataclass
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from . import mesh
from .arrays import Floats, Indices, cross, dot, norm, unit
from .geometry import feet
from .model import Model
from .outlines import loose_ends, outer
from .trees import Tree, tree_of

_SHARED = 0.005  # mm between two borders that are one edge
_SMOOTH = 0.05  # radians: surfaces that meet at less than this are tangent


@dataclass(frozen=True, eq=False)
class Edge:
    """All that two surfaces share. `side` is 1 for an outer edge, -1 for an inner one, and 0 where they are tangent."""

    first: int
    second: int
    segments: Floats
    side: float

    @property
    def pair(self) -> frozenset[int]:
        return frozenset((self.first, self.second))

    @cached_property
    def length(self) -> float:
        return float(norm(self.segments[:, 1] - self.segments[:, 0]).sum())

    @cached_property
    def pieces(self) -> Floats:
        return mesh.subdivide(self.segments, self.length / 200)[0]

    @cached_property
    def ends(self) -> Floats:
        return loose_ends(self.segments)

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.pieces.mean(axis=1))

    def nearest(self, points: Floats) -> Floats:
        starts, ends = self.pieces[self._tree.query(points)[1]].swapaxes(0, 1)
        spans = ends - starts
        return starts + np.clip(dot(points - starts, spans) / dot(spans, spans), 0, 1)[:, None] * spans

    def within(self, points: Floats, reach: float) -> Indices:
        near = np.flatnonzero(np.isfinite(self._tree.query(points, distance_upper_bound=reach + self.length / 200)[0]))
        return near[norm(points[near] - self.nearest(points[near])) <= reach]


_known: WeakKeyDictionary[Model, dict[int, tuple[Indices, list[Edge]]]] = WeakKeyDictionary()


def edges_of(model: Model, index: int) -> list[Edge]:
    """One for each neighbour, where the part is drawn: offset indicators pull borders apart."""
    return _neighbours(model.drawn or model, index)[1] if model.surfaces[index].faces else []


def edge_between(model: Model, first: int, second: int) -> Edge | None:
    return next((edge for edge in edges_of(model, first) if edge.second == second), None)


def _neighbours(model: Model, index: int) -> tuple[Indices, list[Edge]]:
    """The surface beyond each segment of a border, or -1; and the edges."""
    known = _known.setdefault(model, {})
    if index not in known:
        surface = model.surfaces[index]
        middles, (low, high) = surface.border.mean(axis=1), surface.box
        beyond, edges = np.full(len(middles), -1), []
        for other in np.flatnonzero(((model.boxes[:, 0] <= high + 1) & (model.boxes[:, 1] >= low - 1)).all(axis=1)):
            shared = model.surfaces[other].near_edges(middles, _SHARED) & (other != index) if len(middles) else middles
            if shared.any():
                beyond[shared], segments = other, surface.border[shared]
                normals = [model.surfaces[own].geometry.project(middles[shared])[1] for own in (index, other)]
                turning = float(np.median(dot(cross(*normals), unit(segments[:, 1] - segments[:, 0]))))
                edges.append(Edge(index, int(other), segments, float(np.sign(turning)) * (abs(turning) > _SMOOTH)))
        known[index] = beyond, edges
    return known[index]


def all_around(model: Model, index: int, normal: Floats) -> list[int]:
    """The surfaces in the outline that a plane through the middle of this one cuts. It turns into no hole."""
    model = model.drawn or model
    heights = model.surfaces[index].vertices @ normal
    if np.ptp(heights) < 1e-3:
        return []
    level, found = heights.min() + 0.50037 * np.ptp(heights), [index]
    for own in found:
        surface = model.surfaces[own]
        above = surface.border @ normal > level
        crossing = (above[:, 0] != above[:, 1]) & outer(surface.border, partial(feet, surface.geometry))
        found += [int(other) for other in np.unique(_neighbours(model, own)[0][crossing]) if other not in (-1, *found)]
    return found
