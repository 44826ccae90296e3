"""Checking the faces of a mesh file, and splitting them into triangles.

A *vertex* is a point of the mesh. A *corner* of a polygon is the index of a vertex.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Indices


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons of any sizes, in two flat arrays, so that millions of them need no Python loop."""

    corners: Indices  # the corners of the first polygon, then those of the second, and so on. Vertices count from 0
    sizes: Indices  # how many corners each polygon has

    @classmethod
    def joined(cls, pieces: list["Polygons"]) -> "Polygons":
        """Return the polygons of all the pieces, in order. There may be no pieces."""
        empty = np.empty(0, np.int64)
        corners = np.concatenate([empty, *(piece.corners for piece in pieces)])
        sizes = np.concatenate([empty, *(piece.sizes for piece in pieces)])
        return cls(corners, sizes)

    def require_vertices(self, vertex_count: int, place_of: Callable[[int], str], numbered_from: int = 0) -> None:
        """Refuse a corner that names a vertex which the file does not have.

        place_of:      says where a polygon is in the file, such as "line 12", given its index
        numbered_from: the number that the format gives its first vertex
        """
        if not len(self.corners) or 0 <= self.corners.min() <= self.corners.max() < vertex_count:
            return
        is_missing = (self.corners < 0) | (self.corners >= vertex_count)
        first_missing = int(is_missing.argmax())
        polygon = int(np.searchsorted(np.cumsum(self.sizes), first_missing, side="right"))
        raise InputError(
            f"{place_of(polygon)}: it names vertex {int(self.corners[first_missing]) + numbered_from}, "
            f"and the file has {vertex_count} vertices, numbered from {numbered_from}"
        )

    def fan_triangles(self) -> Indices:
        """Split each polygon as a fan from its first corner, and return the triangles (t, 3).

        A polygon with under three corners has no area, and gives no triangle.

        >>> Polygons(np.array([0, 1, 2, 3, 8, 9, 4, 5, 6]), np.array([4, 2, 3])).fan_triangles().tolist()
        [[0, 1, 2], [0, 2, 3], [4, 5, 6]]
        """
        if (self.sizes == 3).all():
            return self.corners.reshape(-1, 3)
        starts, ranks = self._triangle_starts_and_ranks()
        return self.corners[np.column_stack([starts, starts + ranks + 1, starts + ranks + 2])]

    def strip_triangles(self) -> Indices:
        """Take each polygon for a triangle strip, and return the triangles (t, 3).

        In a strip, any three consecutive corners make a triangle. Every second triangle has its first two corners
        swapped, so that all are wound alike.

        >>> Polygons(np.array([0, 1, 2, 3]), np.array([4])).strip_triangles().tolist()
        [[0, 1, 2], [2, 1, 3]]
        """
        starts, ranks = self._triangle_starts_and_ranks()
        places = starts + ranks
        is_odd = ranks % 2 == 1
        first = np.where(is_odd, places + 1, places)
        second = np.where(is_odd, places, places + 1)
        return self.corners[np.column_stack([first, second, places + 2])]

    def _triangle_starts_and_ranks(self) -> tuple[Indices, Indices]:
        """For each triangle, return where its polygon starts in `corners`, and its rank in that polygon."""
        triangle_counts = np.maximum(self.sizes - 2, 0)
        polygon_starts = np.cumsum(self.sizes) - self.sizes
        return np.repeat(polygon_starts, triangle_counts), ranks_within(triangle_counts)


def ranks_within(counts: Indices) -> Indices:
    """Number the members of consecutive groups of these sizes, starting from 0 in each group.

    >>> ranks_within(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    group_starts = np.cumsum(counts) - counts
    return np.arange(counts.sum()) - np.repeat(group_starts, counts)
