"""Pairs: each point with each face that it is over, which is one whose outline holds its foot.

A point near a wall is over both of its sides, so the stages that choose a face for a point start from its pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, take
from ...nominal.geometry import dropped
from ...nominal.locating import FACING, Search, in_boxes
from ...nominal.surface import Surface
from ...nominal.threads import each

# A cosine: a site agrees with a face if their normals are within this angle, to either side.
AGREEMENT = float(np.cos(np.radians(35)))
# Up to this many points, threads cost more than they save.
_FEW_POINTS = 5000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs, as arrays with an entry for each. Those of one point are together, with the nearest face first."""

    point: Indices
    face: Indices
    height: Floats  # of the point above the face in mm, less the radius of a probing ball
    normal: Floats  # (p, 3): of the face, at the foot
    clearance: Floats  # mm: the foot is at least this far inside the outline

    def __len__(self) -> int:
        """Return the number of pairs."""
        return len(self.point)

    @property
    def rank(self) -> Indices:
        """For each pair, zero if its face is the nearest to its point, one if it is the next, and so on."""
        return np.arange(len(self)) - np.searchsorted(self.point, self.point)

    def only(self, chosen: Mask | Indices) -> "Pairs":
        """Return the chosen pairs."""
        return Pairs(
            self.point[chosen], self.face[chosen], self.height[chosen], self.normal[chosen], self.clearance[chosen]
        )

    def feet(self, points: Floats) -> Floats:
        """Return the foot (p, 3) of each pair, from the points (n, 3) that `point` refers to."""
        return points[self.point] - self.height[:, None] * self.normal

    def of_points(self, points: Indices) -> tuple[Indices, Indices]:
        """Find all the pairs of these points, among which there may be repeats.

        Return for each pair that is found where its point is in `points`, and its own index.
        """
        limit = max(self.point.max(initial=0), points.max(initial=0)) + 1
        count_by_point = np.bincount(self.point, minlength=limit)
        first_by_point = np.cumsum(count_by_point) - count_by_point
        counts = count_by_point[points]
        # For each of the points: the index of its first pair, less where that pair is in the result.
        shifts = first_by_point[points] - np.cumsum(counts) + counts
        found = np.repeat(shifts, counts) + np.arange(counts.sum())
        return np.repeat(np.arange(len(points)), counts), found

    def cheapest(self, costs: Floats) -> Indices:
        """Return for each point that has pairs the index of the one that costs least. `costs` are by pair."""
        order = np.lexsort((costs, self.point))
        is_first_of_point = np.diff(self.point[order], prepend=-1) > 0
        return order[is_first_of_point]


def pairs_of(
    surfaces: Sequence[Surface],
    points: Floats,
    search: Search,
    scan_normals: Floats | None = None,
    site_normals: Floats | None = None,
) -> Pairs:
    """Pair each of the points (n, 3) with the surfaces within reach that it is over.

    scan_normals: (n, 3), out of the material. If given, a surface must look the same way
    site_normals: (n, 3), to either side. If given, a surface must agree with them

    A zero normal suits any surface. The `face` of a pair is an index into `surfaces`.
    """

    def pairs_on_face(task: tuple[int, Indices]) -> tuple[Indices, Indices, Floats, Floats, Floats]:
        """Return the fields of the pairs that one face makes with some points near its box."""
        face, nearby = task
        places = take(points, nearby)
        distances, face_normals = surfaces[face].geometry.project(places)
        suits = np.abs(distances - search.radius) <= search.reach
        if scan_normals is not None:
            signed = take(scan_normals, nearby)
            suits &= (dot(signed, face_normals) > FACING) | ~signed.any(axis=1)
        if site_normals is not None:
            unsigned = take(site_normals, nearby)
            suits &= (np.abs(dot(unsigned, face_normals)) > AGREEMENT) | ~unsigned.any(axis=1)
        suited = np.flatnonzero(suits)
        clearances = np.empty(0)
        if len(suited):
            feet = dropped(take(places, suited), distances[suited], take(face_normals, suited))
            clearances = surfaces[face].clearance(feet, 0.0)
        is_inside = clearances > 0
        over = suited[is_inside]
        heights = distances[over] - search.radius
        return nearby[over], np.full(len(over), face), heights, face_normals[over], clearances[is_inside]

    boxes = np.array([surface.box for surface in surfaces])
    tasks = in_boxes(boxes, points, search.reach + search.radius)
    by_face = each(pairs_on_face, tasks, search.tick, large=len(points) > _FEW_POINTS)
    no_pairs = np.empty(0, int), np.empty(0, int), np.empty(0), np.empty((0, 3)), np.empty(0)
    pairs = Pairs(*(np.concatenate(pieces) for pieces in zip(no_pairs, *by_face, strict=True)))
    return pairs.only(np.lexsort((np.abs(pairs.height), pairs.point)))
