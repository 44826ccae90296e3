"""A surface of the part: adjacent faces of one exact geometry, with the edges that bound them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from . import mesh
from .arrays import Floats, Mask, basis, cross, dot, norm, stride, take, unit
from .geometry import Geometry, Moved, Parallel, feet
from .motion import move, split
from .situation import Situation, situation
from .trees import Tree, tree_of

_FEW = 2000  # points for which a shortcut costs more to prepare than it saves


@dataclass(frozen=True, eq=False)
class Surface:
    faces: tuple[int, ...]  # FreeCAD's face numbers, from 1
    geometry: Geometry  # its normals point away from the material
    triangles: Floats  # (t, 3, 3), wound around the normals
    border: Floats  # (s, 2, 3): seen from outside the material, the surface is on the left of each segment
    fault: str = ""  # why nothing may be judged on it

    @property
    def name(self) -> str:
        return "+".join(f"Face{number}" for number in self.faces) or "a gauge plug"

    @cached_property
    def area(self) -> float:
        return float(mesh.areas(self.triangles).sum())

    @cached_property
    def centroid(self) -> Floats:
        return np.average(self.triangles.mean(axis=1), axis=0, weights=mesh.areas(self.triangles))

    @cached_property
    def vertices(self) -> Floats:
        return np.concatenate([self.triangles.reshape(-1, 3), self.border[:, 0]])

    @cached_property
    def box(self) -> Floats:
        """(2, 3): the lowest and the highest corner."""
        columns = np.ascontiguousarray(self.vertices.T)
        return np.array([columns.min(axis=1), columns.max(axis=1)])

    @cached_property
    def curvature(self) -> float:
        """The largest that was sampled, in 1/mm."""
        points = self.samples[0][::5]
        normals, step = self.samples[1][::5], 1e-3
        if not np.ptp(normals, axis=0).any():
            return 0.0
        turned = self.geometry.project(np.concatenate([points + step * side for side in basis(normals)]))[1]
        return float(np.sqrt(((turned.reshape(2, -1, 3) - normals) ** 2).sum(axis=(0, 2)).max())) / step

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Evenly spread points of the exact surface, and their normals."""
        return feet(self.geometry, mesh.scatter(self.triangles, 1000))

    @cached_property
    def situation(self) -> Situation:
        return situation(*self.samples)

    @cached_property
    def inner_point(self) -> Floats:
        """A point of the surface that is well away from its edges."""
        points, depth = self.samples[0], self.depths
        candidates = points[depth >= 0.8 * depth.max()]
        return candidates[norm(candidates - self.centroid).argmin()]

    def displaced(self, pose: Floats, uz: float) -> "Surface":
        """The surface moved rigidly, then offset along its normals."""
        # Sliding a plane or a prism along itself changes nothing, so its edges stay with their neighbours.
        slides = split(self.samples[1])[1]
        slid = (move(pose, self.centroid) - self.centroid) @ slides.T @ slides

        def follow(array: Floats) -> Floats:
            points = array.reshape(-1, 3)
            return move(pose, points + uz * feet(self.geometry, points)[1] - slid).reshape(array.shape)

        geometry = Moved(Parallel(self.geometry, offset=uz), pose)
        return replace(self, geometry=geometry, triangles=follow(self.triangles), border=follow(self.border))

    def clearance(self, points: Floats, exact_at: float, near_edges: bool = False) -> Floats:
        """How far points of the unbounded geometry are from the nearest edge; negative outside the surface.

        Above `exact_at` the figure may be only a lower bound, which is much cheaper unless all are `near_edges`.
        """
        if not len(self.border):
            return np.full(len(points), np.inf)
        if near_edges or len(points) <= _FEW:
            return self._signed(points, exact_at)
        gaps, nearest = self._interior[0].query(points)
        result = self.depths[nearest] - self._edges[-1] / 2 - gaps
        unsure = np.flatnonzero(result <= exact_at)
        result[unsure] = self._signed(take(points, unsure), exact_at)
        return result

    def _signed(self, points: Floats, exact_at: float) -> Floats:
        distances, inside = self._to_edges(points, exact_at)
        # Far from an edge of a curved surface, its inner side may be somewhere else, such as across a cylinder.
        doubtful = np.flatnonzero(inside & (distances * self.curvature > 0.5))
        if len(doubtful):
            tree, cover = self._interior
            inside[doubtful] = tree.query(points[doubtful])[0] <= cover
        return np.where(inside, distances, -distances)

    @cached_property
    def _edges(self) -> tuple[Tree, Floats, Floats, Floats, float]:
        """Short pieces of the border: their middles, starts, spans and inward normals, and the longest length."""
        spans = self.border[:, 1] - self.border[:, 0]
        inwards = cross(self.geometry.project((self.border[:, 0] + self.border[:, 1]) / 2)[1], unit(spans))
        length = float(norm(spans).sum())
        longest = max(min(0.4, length / 100), length / 20_000)
        pieces, owner = mesh.subdivide(self.border, longest)
        starts, spans = np.asfortranarray(pieces[:, 0]), np.asfortranarray(pieces[:, 1] - pieces[:, 0])
        return tree_of(starts + spans / 2), starts, spans, take(inwards, owner), longest

    @cached_property
    def _interior(self) -> tuple[Tree, float]:
        """Samples, and how far from them a point of the surface can be."""
        tree, rim = tree_of(self.samples[0]), self._edges[0].data
        return tree, 2 * max(float(tree.query(rim[stride(len(rim), 300)])[0].max()), 3 * (self.area / tree.n) ** 0.5)

    @cached_property
    def depths(self) -> Floats:
        """How far the samples are from the nearest edge."""
        return self._to_edges(self.samples[0], 0.0)[0] if len(self.border) else np.full(len(self.samples[0]), np.inf)

    @property
    def width(self) -> float:
        """The diameter of the largest circle in it."""
        return 2 * float(self.depths.max())

    def near_edges(self, points: Floats, band: float) -> Mask:
        """Whether points are within `band` of an edge, on either side of it."""
        near = np.zeros(len(points), bool)
        if len(self.border) and band:
            tree, longest = self._edges[0], self._edges[-1]
            own = np.flatnonzero(np.isfinite(tree.query(points, distance_upper_bound=band + longest / 2)[0]))
            near[own] = self._to_edges(take(points, own), np.inf)[0] < band
        return near

    def off_edges(self, points: Floats, band: float) -> Floats:
        """Points of the surface, each pushed out of the edge band. Those that find no room are left out."""
        if not (len(self.border) and band):
            return points
        (tree, starts, _, inwards, _), points = self._edges, np.array(points)
        near = np.flatnonzero(self.near_edges(points, band))
        for _ in range(30 * bool(len(near))):
            pieces = tree.query(points[near], k=4)[1]
            lacks = band - dot(points[near, None] - starts[pieces], inwards[pieces])
            if lacks.max() < 1e-6:
                break
            worst = pieces[np.arange(len(near)), lacks.argmax(axis=1)]
            points[near] += np.clip(lacks.max(axis=1), 0, band)[:, None] * inwards[worst]
        points = feet(self.geometry, points)[0]
        return points[self.clearance(points, band, near_edges=True) > 0.95 * band]

    def _to_edges(self, points: Floats, exact_at: float) -> tuple[Floats, Mask]:
        """The distance to the nearest edge, and whether the point is on its inner side."""
        tree, starts, spans, inwards, longest = self._edges

        def to_pieces(own: Floats, pieces: Floats) -> tuple[Floats, Floats, Floats]:
            span, gaps = take(spans, pieces), own - take(starts, pieces)
            along = np.clip(dot(gaps, span) / np.maximum(dot(span, span), 1e-300), 0, 1)
            gaps = gaps - along[:, None] * span
            return norm(gaps), dot(gaps, take(inwards, pieces)), along

        distances, sides, along = to_pieces(points, tree.query(points)[1])
        # The piece with the nearest middle is not quite always the nearest. That matters at a corner, or at the limit.
        close = (distances >= exact_at) & (distances**2 <= exact_at**2 + longest**2 / 2)
        again = np.flatnonzero(close | (((along == 0) | (along == 1)) & (np.abs(sides) < 0.999 * distances)))
        if len(again):
            pieces = tree.query(points[again], k=4)[1].ravel()
            every, side, _ = (own.reshape(-1, 4) for own in to_pieces(take(points, np.repeat(again, 4)), pieces))
            distances[again] = every.min(axis=1)
            # At a corner two pieces are equally near, and only their sum tells the side.
            sides[again] = (side * (every <= distances[again, None] + 1e-9)).sum(axis=1)
        return distances, sides >= 0
