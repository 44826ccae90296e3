"""The faces of a mesh file, as triangles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Indices


@dataclass(frozen=True, eq=False)
class Polygons:
    """The vertex indices of all the polygons, one after another, and how many each polygon has."""

    corners: Indices
    sizes: Indices

    def require_vertices(self, count: int, place: Callable[[int], str], first: int = 0) -> None:
        """Refuse a corner that is none of `count` vertices.

        `place` says where a polygon is in the file, and `first` is the number that the format gives its first vertex.
        """
        if len(self.corners) and not 0 <= self.corners.min() <= self.corners.max() < count:
            corner = int(((self.corners < 0) | (self.corners >= count)).argmax())
            polygon = int(np.searchsorted(np.cumsum(self.sizes), corner, side="right"))
            raise InputError(
                f"{place(polygon)}: it names vertex {int(self.corners[corner]) + first}, "
                f"and the file has {count} vertices, numbered from {first}"
            )

    def fanned(self) -> Indices:
        """(t, 3): each polygon as a fan from its first corner. One of under three corners has no area, and gives none.

        >>> Polygons(np.array([0, 1, 2, 3, 8, 9, 4, 5, 6]), np.array([4, 2, 3])).fanned().tolist()
        [[0, 1, 2], [0, 2, 3], [4, 5, 6]]
        """
        if (self.sizes == 3).all():
            return self.corners.reshape(-1, 3)
        starts, ranks = self._triangles()
        return self.corners[np.column_stack([starts, starts + ranks + 1, starts + ranks + 2])]

    def as_strips(self) -> Indices:
        """(t, 3): each as a strip, whose every other triangle is turned back so that all are wound alike.

        >>> Polygons(np.array([0, 1, 2, 3]), np.array([4])).as_strips().tolist()
        [[0, 1, 2], [2, 1, 3]]
        """
        starts, ranks = self._triangles()
        firsts, odd = starts + ranks, ranks % 2
        return self.corners[np.column_stack([firsts + odd, firsts + 1 - odd, firsts + 2])]

    def _triangles(self) -> tuple[Indices, Indices]:
        """For each triangle, where its polygon starts in `corners`, and its rank in that polygon."""
        counts = np.maximum(self.sizes - 2, 0)
        return np.repeat(np.cumsum(self.sizes) - self.sizes, counts), ranks_within(counts)

    @classmethod
    def joined(cls, pieces: list["Polygons"]) -> "Polygons":
        none = np.empty(0, np.int64)
        return cls(
            np.concatenate([none, *(piece.corners for piece in pieces)]),
            np.concatenate([none, *(piece.sizes for piece in pieces)]),
        )


def ranks_within(counts: Indices) -> Indices:
    """
    >>> ranks_within(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
