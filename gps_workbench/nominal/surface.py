"""A surface of the part: adjacent faces of one exact geometry, with the edges that bound them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from . import mesh
from .arrays import Floats, dot, norm, stride, unit
from .geometry import Geometry, Moved, Parallel, feet
from .motion import move, split
from .situation import Situation, situation


@dataclass(frozen=True, eq=False)
class Surface:
    faces: tuple[int, ...]  # FreeCAD's face numbers, from 1
    geometry: Geometry  # its normals point away from the material
    triangles: Floats  # (t, 3, 3), wound around the normals
    border: Floats  # (s, 2, 3): seen from outside the material, the surface is on the left of each segment
    fault: str = ""  # why nothing may be judged on it

    @property
    def name(self) -> str:
        return "+".join(f"Face{number}" for number in self.faces)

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
    def samples(self) -> tuple[Floats, Floats]:
        """Evenly spread points of the exact surface, and their normals."""
        return feet(self.geometry, mesh.scatter(self.triangles, 1000))

    @cached_property
    def situation(self) -> Situation:
        return situation(*self.samples)

    @cached_property
    def inner_point(self) -> Floats:
        """A point of the surface that is well away from its edges."""
        points = self.samples[0]
        depth = self.clearance(points, np.inf)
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

    def clearance(self, points: Floats, exact_below: float) -> Floats:
        """How far points of the unbounded geometry are from the nearest edge; negative outside the surface.

        Above `exact_below` the figure is only a lower bound, which is much cheaper.
        """
        if not len(self.border):
            return np.full(len(points), np.inf)
        tree, depths, cover = self._interior
        gaps, nearest = tree.query(points)
        result = depths[nearest] - gaps
        unsure = np.flatnonzero(result <= exact_below)
        distances, inward = self._to_edges(points[unsure])
        inside = (result[unsure] > 0) | (inward & (gaps[unsure] <= cover))
        result[unsure] = np.where(inside, distances, -distances)
        return result

    @cached_property
    def _edges(self) -> tuple[cKDTree, Floats, Floats]:
        spans = self.border[:, 1] - self.border[:, 0]
        inwards = np.cross(self.geometry.project(self.border.mean(axis=1))[1], unit(spans))
        length = float(norm(spans).sum())
        pieces, owner = mesh.subdivide(self.border, max(min(0.4, length / 100), length / 20_000))
        return cKDTree(pieces.mean(axis=1)), pieces, inwards[owner]

    @cached_property
    def _interior(self) -> tuple[cKDTree, Floats, float]:
        """Samples, their distances to the edges, and how far from them a point of the surface can be."""
        points = self.samples[0]
        tree = cKDTree(points)
        rim = self._edges[0].data
        cover = 2 * max(tree.query(rim[stride(len(rim), 500)])[0].max(), 3 * np.sqrt(self.area / len(points)))
        return tree, self._to_edges(points)[0], float(cover)

    def _to_edges(self, points: Floats) -> tuple[Floats, Floats]:
        """The distance to the nearest edge, and whether the point is on its inner side."""
        tree, pieces, inwards = self._edges
        near = tree.query(points, k=4)[1]
        spans, gaps = pieces[near, 1] - pieces[near, 0], points[:, None] - pieces[near, 0]
        gaps -= np.clip(dot(gaps, spans) / np.maximum(dot(spans, spans), 1e-300), 0, 1)[..., None] * spans
        distances = norm(gaps)
        least = distances.min(axis=1)
        # At a corner two pieces are equally near, and only their sum tells the side.
        return least, (dot(gaps, inwards[near]) * (distances <= least[:, None] + 1e-9)).sum(axis=1) >= 0
