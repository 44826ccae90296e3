"""The many points of one surface, sorted into small cells so that they need not all be measured at every step.

Least squares needs only the mean of each cell. A margin needs only the worst point. When the gauge moves, all the
deviations in a cell change by nearly as much as that of its mean, which bounds how bad each of its points can have
become. Only those that may be worse than a given margin, the suspects, are measured again. No point is left out of
either criterion.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, norm, take
from ...nominal.geometry import Geometry, dropped, measured
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.threads import chunks, each

# Points on one surface, above which they are a crowd. Fewer are simply all measured at each step.
MANY = 10_000

# The travel of a cell, as a share of the surface's least radius of curvature, up to which its bound is trusted.
_TRUSTED_TRAVEL = 0.3
# mm: a slack that makes every point of a cell a suspect. It is finite, since limits may be infinite.
_NO_BOUND = 1e100
# mm: it keeps a radius that is divided by from being zero, as that of a cell of one point is.
_TINY_RADIUS = 1e-9


@dataclass(frozen=True, eq=False)
class Crowd:
    """The n points of a surface in c cells, as they lie before the gauge moves. Lengths are in mm."""

    cells: Runs
    distances: Floats  # (n,): of the points from the surface, in the order of the cells
    means: Floats  # (c, 3): for each cell, a point at its mean distance, over its mean place
    mean_distances: Floats  # (c,)
    least_distances: Floats  # (c,)
    greatest_distances: Floats  # (c,)
    radii: Floats  # (c,): no point of a cell is further than this from its mean
    bends: Floats  # (c,): by how much the normals within a cell may differ, in radians
    curvature: float  # the greatest that the cells show, in 1/mm
    extremes: Indices  # of the highest and the lowest point of each cell

    @classmethod
    def of(cls, points: Floats, cells: Runs, surface: Surface) -> "Crowd":
        """Measure the points (n, 3) of a surface once, and sum up each of their cells."""
        distances, normals = projected(surface.geometry, points)
        distances = distances[cells.order]
        mean_distances = cells.mean(distances)
        least = cells.low(distances)
        greatest = cells.high(distances)

        columns = list(points.T)
        if surface.curvature:
            columns += list(normals.T)
        centres, half_ranges = _centres_and_half_ranges(columns, cells)
        centroids = centres[:, :3]

        # On a curved surface the centroid of a cell lies on a chord, so it is put back at the cell's mean distance.
        centroid_distances, centroid_normals = measured(surface.geometry, centroids)
        sags = centroid_distances - mean_distances
        means = dropped(centroids, sags, centroid_normals)
        radii = norm(half_ranges[:, :3]) + np.abs(sags)
        bends = np.maximum(norm(half_ranges[:, 3:]), surface.curvature * radii)
        curvature = float(np.max(bends / np.maximum(radii, np.median(radii) + _TINY_RADIUS)))

        lowest = _first_in_each_cell(distances == cells.spread(least), cells)
        highest = _first_in_each_cell(distances == cells.spread(greatest), cells)
        extremes = cells.order[np.unique([lowest, highest])]
        return cls(cells, distances, means, mean_distances, least, greatest, radii, bends, curvature, extremes)

    def suspects(self, moved: Floats, deviations: Floats, pose: Floats, low: float, high: float) -> Indices:
        """Find every point whose deviation may be outside the range from `low` to `high`, in mm, at some placement.

        moved:      (c, 3), where that placement puts the means
        deviations: (c,), those of the means there
        pose:       the 4x4 pose of the placement
        """
        travels = norm(moved - self.means)
        changes = deviations - self.mean_distances
        # Within a cell, the change differs by the rotation across it, and by the travel as its normals see it.
        rotation = float(np.linalg.norm(pose[:3, :3] - np.eye(3), 2))
        slack = rotation * self.radii + 2 * travels * self.bends
        slack[travels * self.curvature > _TRUSTED_TRAVEL] = _NO_BOUND

        # A point is sure to be in range if its distance before the move was between these two.
        safe_low = low - changes + slack
        safe_high = high - changes - slack
        suspect_cells = np.flatnonzero((self.least_distances < safe_low) | (self.greatest_distances > safe_high))
        places = self.cells.places(suspect_cells)
        counts = self.cells.counts[suspect_cells]
        distances = self.distances[places]
        too_low = distances < safe_low[suspect_cells].repeat(counts)
        too_high = distances > safe_high[suspect_cells].repeat(counts)
        return self.cells.order[places[too_low | too_high]]


def projected(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """Return the distances (n,) of points (n, 3) from a surface, and its normals (n, 3) at their feet.

    This is `measured`, done in chunks and on every core.
    """
    distances = np.empty(len(points))
    normals = np.empty((len(points), 3), order="F")

    def project(chunk: slice) -> None:
        distances[chunk], normals[chunk] = measured(geometry, take(points, chunk))

    each(project, chunks(len(points)))
    return distances, normals


def _centres_and_half_ranges(columns: list[Floats], cells: Runs) -> tuple[Floats, Floats]:
    """Return the mean of each column (n,) in each cell, and how far a value strays from it. Both are (c, columns)."""

    def mean_low_high(column: Floats) -> list[Floats]:
        ordered = column.take(cells.order)
        return [cells.mean(ordered), cells.low(ordered), cells.high(ordered)]

    centres, lows, highs = np.array(each(mean_low_high, columns)).transpose(1, 2, 0)
    return centres, np.maximum(highs - centres, centres - lows)


def _first_in_each_cell(marked: Mask, cells: Runs) -> Indices:
    """Return where the first marked point of each cell is, in the order of the cells. Each cell must have one."""
    places = np.flatnonzero(marked)
    return places[np.searchsorted(places, cells.starts)]
