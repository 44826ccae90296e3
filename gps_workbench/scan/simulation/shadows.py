"""Which points a solid hides from a distant viewpoint."""

import numpy as np

from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, Mask, basis, dot

_CELLS = 96  # along each side of the picture: few triangles then share a cell, and sorting them into cells stays quick
_POINTS_AT_ONCE = 50_000  # which bounds the memory


def hidden(points: Floats, triangles: Floats, towards: Floats) -> Mask:
    """Whether the ray from each point (n, 3), along the unit vector `towards`, enters the solid of these triangles.

    A ray enters through a triangle that faces away from the viewpoint. Only those are tried, so a point of a curved
    surface is not hidden by the triangle that stands for it there.
    """
    camera = np.array([*basis(towards), towards])
    triangles = triangles @ camera.T
    areas = mesh.area_vectors(triangles)[:, 2]
    triangles = triangles[areas < -1e-12 * np.abs(areas).max()]
    result = np.zeros(len(points), bool)
    if not len(triangles):
        return result
    low = triangles[..., :2].min(axis=(0, 1))
    cell_size = (triangles[..., :2].max(axis=(0, 1)) - low) / _CELLS

    def in_picture(places: Floats) -> Floats:
        """Cells across and up, and 1."""
        return np.concatenate([(places[..., :2] - low) / cell_size, np.ones_like(places[..., :1])], axis=-1)

    corners = in_picture(triangles)
    to_weights = np.linalg.inv(corners.transpose(0, 2, 1))  # from a place to the weights of a triangle's corners
    to_height = np.einsum("tc,tck->tk", triangles[..., 2], to_weights)
    in_cells, cell_starts = _by_cell(corners, to_weights)
    for start in range(0, len(points), _POINTS_AT_ONCE):
        block = points[start : start + _POINTS_AT_ONCE] @ camera.T
        places = in_picture(block)
        cells = places[:, :2].clip(0, _CELLS - 1).astype(int) @ (_CELLS, 1)
        point, rank = _counting(np.diff(cell_starts)[cells])
        triangle = in_cells[cell_starts[cells[point]] + rank]
        nearer = dot(to_height[triangle], places[point]) > block[point, 2]
        point, triangle = point[nearer], triangle[nearer]
        inside = (dot(to_weights[triangle], places[point, None]) >= 0).all(axis=1)
        result[start + point[inside]] = True
    return result


def _by_cell(corners: Floats, to_weights: Floats) -> tuple[Indices, Indices]:
    """The triangles that reach into each cell, cell after cell, and where each cell starts in that list."""
    first, last = (end(corners[..., :2], axis=1).clip(0, _CELLS - 1).astype(int) for end in (np.min, np.max))
    spans = last - first + 1
    triangle, rank = _counting(spans.prod(axis=1))
    cells = first[triangle] + np.column_stack(np.divmod(rank, spans[triangle, 1]))
    middles = np.column_stack([cells + 0.5, np.ones(len(cells))])
    half_cell = np.abs(to_weights[..., :2]).sum(axis=2) / 2  # the most that each weight changes from a cell's middle
    reaches = (dot(to_weights[triangle], middles[:, None]) + half_cell[triangle] >= 0).all(axis=1)
    numbers = cells[reaches] @ (_CELLS, 1)
    order = np.argsort(numbers)
    return triangle[reaches][order], np.searchsorted(numbers[order], np.arange(_CELLS**2 + 1))


def _counting(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and beside it 0, 1, 2 and so on."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
