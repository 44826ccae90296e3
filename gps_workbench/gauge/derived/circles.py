"""Circles that a probing program took in a hole or on a pin: three hits or more, at one height."""

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, basis
from ...nominal.motion import move
from ...nominal.situation import Kind
from ..engine.rows import Freedoms, Placement
from ..features.association import Bench
from ..features.evidence import LEAST_SPREAD, spread_against
from ..features.named import Feature
from ..points.patch import Patch
from .slices import LEVEL, harmonics

_WIDEST_GAP = np.radians(185)  # between hits: they go half way round, give or take the place of the hole
_STILL = 1e-3  # a motion that moves the centres by less than this for each millimetre leaves them in place
_DENSE_SCAN = 10_000  # points. In so many, a single row is all that a scanner saw of a face, and not a chosen section


def probed_circles(bench: Bench, patch: Patch) -> list[Indices]:
    """The hits of each circle on a cylinder. None, unless every hit is in a circle that fixes a centre and a size."""
    where, assignment = patch.surface.situation, bench.features.assignment
    if where.kind is not Kind.CYLINDER or assignment is None or len(patch.points) < 3:
        return []
    if assignment.used >= _DENSE_SCAN and not patch.radius:
        return []
    heights = patch.points @ where.direction
    level = LEVEL * float(np.linalg.norm(where.spokes(patch.samples[0][0])))
    order = np.argsort(heights, kind="stable")
    circles = np.split(order, np.flatnonzero(np.diff(heights[order]) > level) + 1)
    spread = spread_against(harmonics(patch.samples[0], where))
    for hits in circles:
        if len(hits) < 3 or np.ptp(heights[hits]) > level:
            return []
        rows = harmonics(patch.points[hits], where)
        angles = np.sort(np.arctan2(rows[:, 1], rows[:, 0]))
        if np.diff(angles, append=angles[0] + 2 * np.pi).max() > _WIDEST_GAP or spread(rows) < LEAST_SPREAD:
            return []
    return circles


def require_held(bench: Bench, feature: Feature, loose: Freedoms) -> None:
    """Refuse to locate single probed circles if the motions that the datums leave can follow all their centres."""
    if not all(len(probed_circles(bench, patch)) == 1 for patch in feature.patches):
        return
    rows = []
    for patch in feature.patches:
        where, middle = patch.surface.situation, patch.points.mean(axis=0)
        centre = np.tile(middle - where.spokes(middle), (2, 1))
        rows.append(loose.twists.rows(centre, np.stack(basis(where.direction))) @ loose.motions.T)
    if len(loose.motions) and np.linalg.matrix_rank(np.concatenate(rows), _STILL) == 2 * len(rows):
        raise NotEvaluated(f"the zone can follow all that was measured on {feature.name}, so any part would pass")


def local_offsets(patch: Patch, circles: list[Indices], placement: Placement, deviations: Floats) -> Floats:
    """For each hit: its deviation plus that of the place opposite it, where there need be no hit.

    Each circle is fitted by least squares, and what that leaves is interpolated from hit to hit. Three hits leave
    nothing, so they give the diameter of the circle through them.
    """
    rows, sums = harmonics(move(placement.pose, patch.points), patch.surface.situation), np.empty(len(deviations))
    for hits in circles:
        fitted = np.linalg.lstsq(rows[hits], deviations[hits], rcond=None)[0]
        left, angles = deviations[hits] - rows[hits] @ fitted, np.arctan2(rows[hits, 1], rows[hits, 0])
        sums[hits] = 2 * fitted[2] + left + np.interp(angles + np.pi, angles, left, period=2 * np.pi)
    return sums
