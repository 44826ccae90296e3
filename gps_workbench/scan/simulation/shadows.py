"""Finding the points that a solid hides from a distant viewpoint.

The solid is a mesh of triangles, and everything is projected onto a *picture* that is normal to the line of sight. A
point is hidden if, in the picture, it is inside a triangle that is nearer to the viewpoint. To spare trying every
triangle for every point, the picture is divided into *cells*, and a point tries only the triangles of its cell.

A *place* in the picture is (x, y, 1), with x and y counted in cells. The *weights* of a place in a triangle are its
barycentric coordinates, which are all zero or more inside it. *Height* is measured towards the viewpoint.
"""

import numpy as np

from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, Mask, basis, dot

# Cells along each side of the picture. Few triangles then share a cell, and sorting them into cells stays quick.
_CELLS = 96
# Points that are tried at once, which bounds the memory.
_POINTS_AT_ONCE = 50_000
# As a share of the largest area in the picture: a smaller triangle is seen edge on, and so has no weights.
_EDGE_ON = 1e-12


def hidden(points: Floats, triangles: Floats, towards: Floats) -> Mask:
    """Return which points (n, 3) are hidden by a solid, whose triangles (t, 3, 3) are wound to face outwards.

    `towards` is the unit vector from the solid to the viewpoint. A point is hidden if its ray in that direction enters
    the solid, which it does through a triangle that faces away from the viewpoint. Only those are tried, so a point of
    a curved surface is not hidden by the triangle that stands for the surface there.
    """
    camera_axes = np.array([*basis(towards), towards])
    triangles = triangles @ camera_axes.T
    signed_areas = mesh.area_vectors(triangles)[:, 2]
    facing_away = triangles[signed_areas < -_EDGE_ON * np.abs(signed_areas).max()]

    is_hidden = np.zeros(len(points), bool)
    if not len(facing_away):
        return is_hidden
    picture = _Picture(facing_away)
    for start in range(0, len(points), _POINTS_AT_ONCE):
        block = points[start : start + _POINTS_AT_ONCE] @ camera_axes.T
        is_hidden[start + picture.covered(block)] = True
    return is_hidden


class _Picture:
    """Triangles, sorted into cells. All coordinates are the camera's: two across the picture, then the height."""

    def __init__(self, triangles: Floats) -> None:
        self._origin = triangles[..., :2].min(axis=(0, 1))
        self._cell_size = (triangles[..., :2].max(axis=(0, 1)) - self._origin) / _CELLS
        corners = self._places(triangles)
        # For each triangle, the matrix (3, 3) that takes a place to its weights...
        self._to_weights = np.linalg.inv(corners.transpose(0, 2, 1))
        # ...and the vector (3,) whose dot product with a place is the height of the triangle's plane there.
        self._to_height = np.einsum("tc,tck->tk", triangles[..., 2], self._to_weights)
        self._triangles_by_cell, self._cell_starts = _sort_into_cells(corners, self._to_weights)

    def covered(self, points: Floats) -> Indices:
        """Return the indices of the points (n, 3) that have a triangle above them. An index may come more than once."""
        places = self._places(points)
        cells = _cell_numbers(_cells_at(places[:, :2]))

        # Pair each point with each triangle of its cell.
        point_indices, ranks = _repeat_with_ranks(np.diff(self._cell_starts)[cells])
        triangle_indices = self._triangles_by_cell[self._cell_starts[cells[point_indices]] + ranks]

        # The test of height is the cheaper one, so it comes first.
        is_above = dot(self._to_height[triangle_indices], places[point_indices]) > points[point_indices, 2]
        point_indices = point_indices[is_above]
        triangle_indices = triangle_indices[is_above]
        weights = dot(self._to_weights[triangle_indices], places[point_indices, None])
        return point_indices[(weights >= 0).all(axis=1)]

    def _places(self, points: Floats) -> Floats:
        """Return the places (..., 3) of points (..., 3)."""
        in_cells = (points[..., :2] - self._origin) / self._cell_size
        return np.concatenate([in_cells, np.ones_like(points[..., :1])], axis=-1)


def _sort_into_cells(corners: Floats, to_weights: Floats) -> tuple[Indices, Indices]:
    """Return the triangles that reach into each cell, cell after cell, and where each cell starts in that list.

    `corners` (t, 3, 3) are the places of the triangles' corners.
    """
    # Pair each triangle with each cell of its bounding box.
    first_cells = _cells_at(corners[..., :2].min(axis=1))
    last_cells = _cells_at(corners[..., :2].max(axis=1))
    box_sizes = last_cells - first_cells + 1
    triangle_indices, ranks = _repeat_with_ranks(box_sizes.prod(axis=1))
    cells = first_cells[triangle_indices] + np.column_stack(np.divmod(ranks, box_sizes[triangle_indices, 1]))

    # A thin, slanting triangle misses most of its box. Drop each cell in which some weight is negative all over.
    middles = np.column_stack([cells + 0.5, np.ones(len(cells))])
    weights_at_middles = dot(to_weights[triangle_indices], middles[:, None])
    most_gain = np.abs(to_weights[..., :2]).sum(axis=2) / 2  # of each weight, from the middle of a cell to a corner
    reaches = (weights_at_middles + most_gain[triangle_indices] >= 0).all(axis=1)

    cell_numbers = _cell_numbers(cells[reaches])
    order = np.argsort(cell_numbers)
    cell_starts = np.searchsorted(cell_numbers[order], np.arange(_CELLS**2 + 1))
    return triangle_indices[reaches][order], cell_starts


def _cells_at(positions: Floats) -> Indices:
    """Return the column and the row (n, 2) of the cell at each x and y. Outside the picture, it is the nearest cell."""
    return positions.clip(0, _CELLS - 1).astype(int)


def _cell_numbers(cells: Indices) -> Indices:
    return cells[:, 0] * _CELLS + cells[:, 1]


def _repeat_with_ranks(counts: Indices) -> tuple[Indices, Indices]:
    """Repeat each index as often as its count says, and number its repeats from 0.

    >>> [array.tolist() for array in _repeat_with_ranks(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    indices = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return indices, np.arange(len(indices)) - starts[indices]
