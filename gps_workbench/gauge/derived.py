"""Derived features: the real axis, the centre, the projected axis and the median surface."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Indices, basis, unit
from ..nominal.motion import inverse, move
from ..nominal.situation import Kind, Situation
from . import association, evidence, solver
from .association import Bench
from .features import Feature, Patch
from .opposites import opposites
from .rows import Placement, Rows
from .sizes import SizeFeature
from .strips import strips
from .weights import area_weights

SLICES = (10, 50)  # the fewest and the most
_POINTS_A_SLICE = 50


@dataclass(frozen=True, eq=False)
class Derived:
    """Points of the real feature, and the nominal axis, centre or plane that they belong on."""

    points: Floats
    nominal: Situation
    method: str
    stations: int = 0  # how many places along an axis were measured


def centre(bench: Bench, feature: Feature) -> Derived:
    where = feature.situation
    pose = association.own_fit(bench, feature)[0].pose
    return Derived(move(inverse(pose), where.point[None]), where, "the centre of the least-squares sphere")


def projected_axis(bench: Bench, feature: Feature, plane: Situation, length: float) -> Derived:
    where = feature.situation
    slope = float(where.direction @ plane.direction)
    if abs(slope) < 0.1:
        raise NotEvaluated(f"the axis of {feature.name} does not cross the plane that it is projected from")
    placement, directed = association.own_fit(bench, feature)
    if not directed:
        raise NotEvaluated(f"the points on {feature.name} do not fix the direction of its axis")
    heights = ((plane.point - where.point) @ plane.direction + np.array([0.0, length])) / slope
    ends = move(inverse(placement.pose), where.point + heights[:, None] * where.direction)
    return Derived(ends, where, f"the least-squares axis, projected over {length:g} mm", 2)


def real_axis(bench: Bench, feature: Feature) -> Derived:
    """The two ends of the least-squares axis of each slice."""
    placement, directed = association.own_fit(bench, feature)
    ends = [end for patch in feature.patches for end in _slices(bench, patch, feature.situation, placement)]
    direction = "its least-squares axis" if directed else "the nominal axis"
    method = f"the real axis, from {len(ends)} slices along {direction}" if len(ends) > 1 else "the centre of one slice"
    return Derived(np.concatenate(ends), feature.situation, method, len(ends))


def harmonics(points: Floats, axis: Situation) -> Floats:
    """Rows that feel the centre and the size of a ring."""
    return np.column_stack([unit(axis.spokes(points)) @ np.stack(basis(axis.direction), axis=1), np.ones(len(points))])


def _slices(bench: Bench, patch: Patch, axis: Situation, fit: Placement) -> list[Floats]:
    everything = Rows(patch.points, patch.surface.geometry, bias=bench.probe_radius)
    feet = everything.measure(fit)[1]
    heights, dust_heights = (feet - axis.point) @ axis.direction, (patch.dust - axis.point) @ axis.direction
    measured, nominal = harmonics(feet, axis), harmonics(patch.samples[0], axis)

    def enough(chosen: Indices) -> bool:
        return len(chosen) >= 4 and evidence.spread(measured[chosen], nominal) >= least

    # A slice is as well surrounded as the whole, within reason: a short arc gives a centre that wanders.
    least = max(evidence.spread(measured, nominal) / 4, evidence.LEAST_SPREAD)
    count = int(np.clip(len(feet) // _POINTS_A_SLICE, *SLICES)) if np.ptp(heights) > patch.spacing else 1
    slices = strips(heights, np.ptp(heights) / count, enough)
    if not slices:
        raise evidence.too_few(len(feet), patch.name)
    sideways = bench.freedoms.only(np.array([bench.freedoms.twists.translation(x) for x in basis(axis.direction)]))
    sized = association.encircles(patch)
    order = np.argsort(dust_heights)
    ends = []
    for chosen in slices:
        span = np.array([heights[chosen].min(), heights[chosen].max()])
        first, last = np.searchsorted(dust_heights[order], span + np.array([-0.5, 0.5]) * patch.spacing)
        weights = area_weights(feet[chosen], patch.dust[order[first:last]], patch.spacing)
        rows = Rows(
            patch.points[chosen], everything.target, bias=everything.bias, offset="size" * sized, weights=weights
        )
        pose = solver.least_squares([rows], sideways, Placement(fit.pose), bench.tick).pose
        ends.append(move(inverse(pose), axis.point + span[:, None] * axis.direction))
    return ends


def median_surface(bench: Bench, size: SizeFeature) -> Derived:
    """The midpoints of opposite points."""
    assert size.situation.kind is Kind.PLANE
    pairs = opposites(bench, size)
    shifts = (pairs.own - pairs.opposite - size.side * size.size) / 2
    points = move(inverse(pairs.placement.pose), pairs.feet + shifts[:, None] * pairs.normals)
    return Derived(points, size.situation, f"the median surface, from {pairs.method}")
