"""The many points of one surface, in small cells.

Least squares needs only the mean of each cell. A margin needs only the worst point, and each cell bounds how bad its
own points can be, so few of them are measured again at a new placement. No point is left out of either.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, norm, take
from ...nominal.geometry import Geometry, dropped, measured
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.threads import chunks, each

MANY = 10_000  # points on one surface, above which they are a crowd


@dataclass(frozen=True, eq=False)
class Crowd:
    cells: Runs
    distances: Floats  # of the points to the surface, in the order of the cells
    means: Floats  # of each cell: a point at its mean distance, over its mean place
    mean_distances: Floats
    least: Floats
    most: Floats
    radii: Floats
    bends: Floats  # by how much the normals of each cell may differ
    curvature: float
    extremes: Indices  # the highest and the lowest point of each cell

    @classmethod
    def of(cls, points: Floats, cells: Runs, surface: Surface) -> "Crowd":
        distances, normals = projected(surface.geometry, points)
        distances = distances[cells.order]

        def column(values: Floats) -> list[Floats]:
            ordered = values.take(cells.order)
            return [cells.mean(ordered), cells.low(ordered), cells.high(ordered)]

        columns = [*points.T, *(normals.T if surface.curvature else ())]
        centres, lows, highs = np.array(each(column, columns)).transpose(1, 2, 0)
        spans = np.maximum(highs - centres, centres - lows)
        radii = norm(spans[:, :3])
        least, most, middle = cells.low(distances), cells.high(distances), cells.mean(distances)
        heights, directions = measured(surface.geometry, centres[:, :3])
        means = dropped(centres[:, :3], heights - middle, directions)
        radii += np.abs(heights - middle)
        bends = np.maximum(norm(spans[:, 3:]), surface.curvature * radii)
        extremes = np.unique([_first(distances == cells.spread(own), cells) for own in (least, most)])
        curvature = float(np.max(bends / np.maximum(radii, np.median(radii) + 1e-9)))
        return cls(cells, distances, means, middle, least, most, radii, bends, curvature, cells.order[extremes])

    def suspects(self, moved: Floats, deviations: Floats, pose: Floats, low: float, high: float) -> Indices:
        """The points that may deviate outside a range, from where a placement puts the means and what it measures."""
        travel, change = norm(moved - self.means), deviations - self.mean_distances
        # Within a cell, the change differs by the rotation across it, and by the travel as its normals see it.
        slack = float(np.linalg.norm(pose[:3, :3] - np.eye(3), 2)) * self.radii + 2 * travel * self.bends
        slack[travel * self.curvature > 0.3] = 1e100
        below, above = low - change + slack, high - change - slack
        cells = np.flatnonzero((self.least < below) | (self.most > above))
        places, counts = self.cells.places(cells), self.cells.counts[cells]
        own = self.distances[places]
        return self.cells.order[places[(own < below[cells].repeat(counts)) | (own > above[cells].repeat(counts))]]


def projected(geometry: Geometry, points: Floats) -> tuple[Floats, Floats]:
    """As `measured`, for any number of points and on every core."""
    distances, normals = np.empty(len(points)), np.empty((len(points), 3), order="F")

    def project(own: slice) -> None:
        distances[own], normals[own] = measured(geometry, take(points, own))

    each(project, chunks(len(points)))
    return distances, normals


def _first(marked: Floats, cells: Runs) -> Indices:
    places = np.flatnonzero(marked)
    return places[np.searchsorted(places, cells.starts)]
