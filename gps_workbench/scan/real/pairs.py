"""Which faces a point is over: those in whose outline its foot lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, take
from ...nominal.geometry import dropped
from ...nominal.locating import FACING, Search, in_boxes
from ...nominal.surface import Surface
from ...nominal.threads import each


@dataclass(frozen=True, eq=False)
class Pairs:
    """Points, each with a face that it is over. Those of one point are together, the nearest face first.

    height: of the point above the face, less the radius of a probing ball
    normal: of the face, at the foot
    inside: how far the foot is from the outline, at least
    """

    point: Indices
    face: Indices
    height: Floats
    normal: Floats
    inside: Floats

    def __len__(self) -> int:
        return len(self.point)

    def only(self, chosen: Mask | Indices) -> "Pairs":
        columns = self.point, self.face, self.height, self.normal, self.inside
        return Pairs(*(column[chosen] for column in columns))

    @property
    def rank(self) -> Indices:
        """Zero for the nearest face of a point, one for the next, and so on."""
        return np.arange(len(self)) - np.searchsorted(self.point, self.point)

    def of_points(self, points: Indices) -> tuple[Indices, Indices]:
        """All the pairs of some points: for each, the place of its point in `points`, and its own place."""
        limit = max(self.point.max(initial=0), points.max(initial=0)) + 1
        held = np.bincount(self.point, minlength=limit)
        counts, firsts = held[points], (np.cumsum(held) - held)[points]
        places = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return np.repeat(np.arange(len(points)), counts), places

    def cheapest(self, costs: Floats) -> Indices:
        """For each point that has pairs, the place of the one that costs least."""
        order = np.lexsort((costs, self.point))
        return order[np.diff(self.point[order], prepend=-1) > 0]


def pairs_of(
    surfaces: Sequence[Surface],
    points: Floats,
    search: Search,
    given: Floats | None = None,
    normals: Floats | None = None,
    agreement: float = 0.0,
) -> Pairs:
    """The faces within reach that each point is over.

    A face must look the way of the point's `given` normal. It must also be parallel to its unsigned one of `normals`,
    to a cosine of `agreement`. A zero normal suits any face.
    """

    def over(task: tuple[int, Indices]) -> tuple[Indices, Indices, Floats, Floats, Floats]:
        face, near = task
        places = take(points, near)
        distances, facing = surfaces[face].geometry.project(places)
        suits = np.abs(distances - search.radius) <= search.reach
        if given is not None:
            stated = take(given, near)
            suits &= (dot(stated, facing) > FACING) | ~stated.any(axis=1)
        if normals is not None:
            found = take(normals, near)
            suits &= (np.abs(dot(found, facing)) > agreement) | ~found.any(axis=1)
        kept = np.flatnonzero(suits)
        inside = np.empty(0)
        if len(kept):
            feet = dropped(take(places, kept), distances[kept], take(facing, kept))
            inside = surfaces[face].clearance(feet, 0.0)
        kept, inside = kept[inside > 0], inside[inside > 0]
        return near[kept], np.full(len(kept), face), distances[kept] - search.radius, facing[kept], inside

    boxes = np.array([surface.box for surface in surfaces])
    found = each(over, in_boxes(boxes, points, search.reach + search.radius), search.tick, len(points) > 5000)
    nothing = np.empty(0, int), np.empty(0, int), np.empty(0), np.empty((0, 3)), np.empty(0)
    pairs = Pairs(*(np.concatenate(column) for column in zip(nothing, *found, strict=True)))
    return pairs.only(np.lexsort((np.abs(pairs.height), pairs.point)))
