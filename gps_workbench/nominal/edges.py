"""The edges that surfaces share, and the surfaces that lie all around a part.

The model stores only the border of each surface. Two surfaces share an edge where their borders coincide.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from . import mesh
from .arrays import Floats, Indices, cross, dot, norm, unit
from .geometry import feet
from .model import Model
from .outlines import loose_ends, outer
from .trees import Tree, tree_of

# mm: two borders that are this near are one edge.
_SHARED = 0.005
# Radians: surfaces that meet at less than this are tangent.
_TANGENT = 0.05
# An edge is cut into at least this many pieces, so that the piece with the nearest middle can stand for the nearest.
_PIECES = 200
# mm: a surface whose box is further than this from another's is not tried as its neighbour.
_BOX_MARGIN = 1
# mm: a surface that spans less than this along the normal of a plane lies in that plane, which cannot cut it.
_LEAST_HEIGHT = 1e-3
# The share of a surface's height at which it is cut: just off the middle, where a mesh is likely to have a vertex.
_CUT_AT = 0.50037
# In place of the index of a surface: none lies beyond this segment of a border.
_NO_NEIGHBOUR = -1


@dataclass(frozen=True, eq=False)
class Edge:
    """All the border that two surfaces share. It may be in several stretches."""

    first: int  # the indices of the two surfaces
    second: int
    segments: Floats  # (s, 2, 3), from the border of the first
    side: float  # 1 for an outer edge, -1 for an inner one, and 0 where the surfaces are tangent

    @property
    def pair(self) -> frozenset[int]:
        """Its two surfaces, which identify it from either side."""
        return frozenset((self.first, self.second))

    @cached_property
    def length(self) -> float:
        """Its whole length, in mm."""
        return float(norm(self.segments[:, 1] - self.segments[:, 0]).sum())

    @cached_property
    def pieces(self) -> Floats:
        """The edge cut into short segments (p, 2, 3)."""
        pieces, _ = mesh.subdivide(self.segments, self.length / _PIECES)
        return pieces

    @cached_property
    def ends(self) -> Floats:
        """The points (e, 3) at which it ends. A closed edge has none."""
        return loose_ends(self.segments)

    def nearest(self, points: Floats) -> Floats:
        """Return the point of the edge that is nearest to each of the points (n, 3)."""
        _, piece = self._tree.query(points)
        starts, ends = self.pieces[piece].swapaxes(0, 1)
        spans = ends - starts
        along = np.clip(dot(points - starts, spans) / dot(spans, spans), 0, 1)
        return starts + along[:, None] * spans

    def within(self, points: Floats, reach: float) -> Indices:
        """Return the indices of those of the points (n, 3) that are within `reach` mm of the edge."""
        to_middles = reach + self.length / _PIECES
        near = np.flatnonzero(np.isfinite(self._tree.query(points, distance_upper_bound=to_middles)[0]))
        return near[norm(points[near] - self.nearest(points[near])) <= reach]

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.pieces.mean(axis=1))


class _Neighbours(NamedTuple):
    """What lies around one surface."""

    beyond: Indices  # for each segment of its border, the surface on the other side, or _NO_NEIGHBOUR
    edges: list[Edge]


# What has been found so far, by model and surface. An entry goes when its model does.
_known_neighbours: WeakKeyDictionary[Model, dict[int, _Neighbours]] = WeakKeyDictionary()


def edges_of(model: Model, index: int) -> list[Edge]:
    """Return the edges of a surface, one for each neighbour. A gauge plug has none.

    They are found on the part as it is drawn, since offset indicators pull borders apart.
    """
    if not model.surfaces[index].faces:
        return []
    return _neighbours(model.drawn or model, index).edges


def edge_between(model: Model, first: int, second: int) -> Edge | None:
    """Return the edge that two surfaces share, or None."""
    for edge in edges_of(model, first):
        if edge.second == second:
            return edge
    return None


def all_around(model: Model, index: int, normal: Floats) -> list[int]:
    """Return the surfaces of the outline that a plane with this normal cuts, through the middle of one surface.

    The outline is followed from surface to surface, across each edge that the plane cuts. It turns into no hole.
    The list is empty if the first surface is parallel to the plane.
    """
    model = model.drawn or model
    heights = model.surfaces[index].vertices @ normal
    if np.ptp(heights) < _LEAST_HEIGHT:
        return []
    level = heights.min() + _CUT_AT * np.ptp(heights)

    outline = [index]
    for reached in outline:  # the list grows as it is walked
        surface = model.surfaces[reached]
        is_above = surface.border @ normal > level
        is_cut = is_above[:, 0] != is_above[:, 1]
        is_outer = outer(surface.border, partial(feet, surface.geometry))
        for neighbour in np.unique(_neighbours(model, reached).beyond[is_cut & is_outer]):
            if neighbour != _NO_NEIGHBOUR and neighbour not in outline:
                outline.append(int(neighbour))
    return outline


def _neighbours(model: Model, index: int) -> _Neighbours:
    known = _known_neighbours.setdefault(model, {})
    if index not in known:
        known[index] = _find_neighbours(model, index)
    return known[index]


def _find_neighbours(model: Model, index: int) -> _Neighbours:
    """Try the middle of each segment of a surface's border against the borders of the surfaces near it."""
    surface = model.surfaces[index]
    middles = surface.border.mean(axis=1)
    neighbours = _Neighbours(np.full(len(middles), _NO_NEIGHBOUR), [])
    if not len(middles):
        return neighbours

    low, high = surface.box
    boxes_meet = ((model.boxes[:, 0] <= high + _BOX_MARGIN) & (model.boxes[:, 1] >= low - _BOX_MARGIN)).all(axis=1)
    for other in np.flatnonzero(boxes_meet).tolist():
        if other == index:
            continue
        shared = model.surfaces[other].near_edges(middles, _SHARED)
        if not shared.any():
            continue
        segments = surface.border[shared]
        _, normals = surface.geometry.project(middles[shared])
        _, other_normals = model.surfaces[other].geometry.project(middles[shared])
        # The sine of the angle by which the normal turns about the edge. It is positive over an outer edge.
        turn = float(np.median(dot(cross(normals, other_normals), unit(segments[:, 1] - segments[:, 0]))))
        side = float(np.sign(turn)) if abs(turn) > _TANGENT else 0.0
        neighbours.beyond[shared] = other
        neighbours.edges.append(Edge(index, other, segments, side))
    return neighbours
