"""The distance between the axes of two holes or pins."""

from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, across, cross, norm, unit
from ...nominal.motion import inverse, move, turn
from ...nominal.situation import SAME_LENGTH, Kind, Situation, parallel
from ..features import association
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import SizeFeature, sizes_in


@dataclass(frozen=True, eq=False)
class _Axis:
    """The least-squares axis of a cylinder, and the heights between which its points lie."""

    point: Floats
    direction: Floats
    up: Floats  # the nominal direction, along which heights are taken
    low: float
    high: float
    directed: bool  # whether the points fix its direction; one probed circle does not

    def at(self, height: float) -> Floats:
        return self.point + (height - self.point @ self.up) / (self.direction @ self.up) * self.direction

    @property
    def middle(self) -> Floats:
        return self.at((self.low + self.high) / 2)


def two_cylinders(feature: Feature) -> list[SizeFeature]:
    """The two holes or pins that a feature consists of, or nothing if it is anything else."""
    if any(patch.surface.situation.kind is not Kind.CYLINDER for patch in feature.patches):
        return []
    sizes = sizes_in(feature)
    return sizes if len(sizes) == 2 else []


def nominal_span(first: Situation, second: Situation) -> Floats:
    """The shortest way from one axis to another."""
    between = second.point - first.point
    if parallel(first.direction, second.direction):
        return across(between, first.direction)
    normal = unit(cross(first.direction, second.direction))
    return (between @ normal) * normal


def between_axes(bench: Bench, first: SizeFeature, second: SizeFeature) -> tuple[Floats, Floats, str]:
    """Points of the two real axes, the distance at each, and how that was measured."""
    names = f"{first.feature.name}, {second.feature.name}"
    if norm(nominal_span(first.situation, second.situation)) < 10 * SAME_LENGTH:
        raise NotEvaluated(f"in the model the axes of {names} meet, so they have no distance; use position")
    if not parallel(first.situation.direction, second.situation.direction):
        one, other = (_axis(bench, size, size.situation.direction) for size in (first, second))
        if not (one.directed and other.directed):
            raise NotEvaluated(f"the axes of {names} are not parallel, so each needs two circles of points")
        value = abs((other.point - one.point) @ unit(cross(one.direction, other.direction)))
        return np.array([one.middle, other.middle]), np.full(2, value), "where the two least-squares axes are nearest"
    up = first.situation.direction
    one, other = (_axis(bench, size, up) for size in (first, second))
    low, high = max(one.low, other.low), min(one.high, other.high)
    fixed = [axis.direction for axis in (one, other) if axis.directed]
    along = unit(np.sum(fixed, axis=0)) if fixed else up
    if low <= high and len(fixed) == 2:
        ends = np.array([[axis.at(height) for height in (low, high)] for axis in (one, other)])
        how = "between the least-squares axes, at both ends of the length that they share"
    else:  # prolonging an axis to the height of the other would magnify its error
        ends = np.array([[axis.middle] for axis in (one, other)])
        how = "between the middles of the least-squares axes"
    return ends.reshape(-1, 3), np.tile(norm(across(ends[1] - ends[0], along)), 2), how


def _axis(bench: Bench, size: SizeFeature, up: Floats) -> _Axis:
    placement, directed = association.own_fit(bench, size.feature)
    back = inverse(placement.pose)
    heights = np.concatenate([patch.points @ up for patch in size.feature.patches])
    point = move(back, size.situation.point[None])[0]
    return _Axis(point, turn(back, up), up, float(heights.min()), float(heights.max()), directed)
