"""Circles that a probing program took in a hole or on a pin: three hits or more, at one height.

Taking one circle is a choice of the inspector, so it is judged at its height, and not refused as a sliver. Its hits
need not be opposite each other.
"""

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
from .slices import HITS_OF_A_CIRCLE, ONE_HEIGHT, harmonics

# Radians between two neighbouring hits. They must go half way round, give or take the error in the place of the hole.
_WIDEST_GAP = np.radians(185)
# A motion that moves the centres by less than this, for each mm of its own, leaves them in place.
_STILL = 1e-3
# Points in a scan. Among so many, a single row is all that a scanner saw of a face, and not a chosen section.
_DENSE_SCAN = 10_000


def probed_circles(bench: Bench, patch: Patch) -> list[Indices]:
    """Return the hits of each circle on a cylinder.

    The list is empty unless every hit is in a circle that fixes a centre and a size.
    """
    axis = patch.surface.situation
    assignment = bench.features.assignment
    if axis.kind is not Kind.CYLINDER or assignment is None or len(patch.points) < HITS_OF_A_CIRCLE:
        return []
    if assignment.used >= _DENSE_SCAN and not patch.radius:
        return []

    samples, _ = patch.samples
    one_height = ONE_HEIGHT * float(np.linalg.norm(axis.spokes(samples[0])))
    heights = patch.points @ axis.direction
    order = np.argsort(heights, kind="stable")
    circles = np.split(order, np.flatnonzero(np.diff(heights[order]) > one_height) + 1)

    spread = spread_against(harmonics(samples, axis))
    for hits in circles:
        if len(hits) < HITS_OF_A_CIRCLE or np.ptp(heights[hits]) > one_height:
            return []
        ring_slopes = harmonics(patch.points[hits], axis)
        angles = np.sort(_angles(ring_slopes))
        widest_gap = np.diff(angles, append=angles[0] + 2 * np.pi).max()
        if widest_gap > _WIDEST_GAP or spread(ring_slopes) < LEAST_SPREAD:
            return []
    return circles


def require_held(bench: Bench, feature: Feature, loose: Freedoms) -> None:
    """Refuse to locate single probed circles if the motions that the datums leave can follow all their centres.

    Each centre has two coordinates. If the `loose` motions can set them all independently, any part would pass.
    """
    if not all(len(probed_circles(bench, patch)) == 1 for patch in feature.patches):
        return
    slopes = []
    for patch in feature.patches:
        axis = patch.surface.situation
        centroid = patch.points.mean(axis=0)
        centre = centroid - axis.spokes(centroid)
        slopes.append(loose.motion_slopes(np.tile(centre, (2, 1)), np.stack(basis(axis.direction))))
    coordinate_count = 2 * len(feature.patches)
    if len(loose.motions) and np.linalg.matrix_rank(np.concatenate(slopes), _STILL) == coordinate_count:
        raise NotEvaluated(f"the zone can follow all that was measured on {feature.name}, so any part would pass")


def local_offsets(patch: Patch, circles: list[Indices], placement: Placement, deviations: Floats) -> Floats:
    """Return (n,): the deviation of each hit plus that of the place opposite it, where there need be no hit.

    `deviations` (n,) are those of the hits at the placement, in mm. Each circle is fitted to them by least squares, and
    its residuals are interpolated from hit to hit. Three hits have no residuals, so they give the diameter of the
    circle through them.
    """
    ring_slopes = harmonics(move(placement.pose, patch.points), patch.surface.situation)
    sums = np.empty(len(deviations))
    for hits in circles:
        circle = np.linalg.lstsq(ring_slopes[hits], deviations[hits], rcond=None)[0]
        residuals = deviations[hits] - ring_slopes[hits] @ circle
        angles = _angles(ring_slopes[hits])
        opposite_residuals = np.interp(angles + np.pi, angles, residuals, period=2 * np.pi)
        # The shift of the centre cancels between opposite places, which leaves twice the change of radius.
        radial_offset = circle[2]
        sums[hits] = 2 * radial_offset + residuals + opposite_residuals
    return sums


def _angles(ring_slopes: Floats) -> Floats:
    """Return the angle of each hit about the axis, in radians, from its `harmonics`."""
    return np.arctan2(ring_slopes[:, 1], ring_slopes[:, 0])
