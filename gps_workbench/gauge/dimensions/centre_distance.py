"""The distance between the least-squares axes of two holes or pins."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, across, cross, norm, unit
from ...nominal.motion import inverse, move, turn
from ...nominal.situation import SAME_LENGTH, Kind, Situation, parallel
from ..features import association
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import SizeFeature, sizes_in

# mm. Two axes that pass nearer than this in the model meet.
_AXES_MEET = 10 * SAME_LENGTH


class AxisDistances(NamedTuple):
    """The distances between two real axes."""

    points: Floats  # (n, 3): on both axes
    distances: Floats  # (n,), in mm: from each point to the other axis
    method: str  # where they were taken, in words


@dataclass(frozen=True, eq=False)
class _FittedAxis:
    """The least-squares axis of a cylinder, and the heights between which its points lie."""

    point: Floats
    direction: Floats
    nominal_direction: Floats  # along which heights are taken
    lowest: float
    highest: float
    is_directed: bool  # whether the points fix its direction; one probed circle does not

    def point_at(self, height: float) -> Floats:
        """Give the point (3,) of the axis at a height in mm."""
        rise = height - self.point @ self.nominal_direction
        return self.point + rise / (self.direction @ self.nominal_direction) * self.direction

    @property
    def middle(self) -> Floats:
        """The point (3,) of the axis that is half way up the measured length."""
        return self.point_at((self.lowest + self.highest) / 2)


def two_cylinders(feature: Feature) -> list[SizeFeature]:
    """Give the two holes or pins that a feature consists of, or an empty list if it is anything else."""
    if any(patch.surface.situation.kind is not Kind.CYLINDER for patch in feature.patches):
        return []
    cylinders = sizes_in(feature)
    return cylinders if len(cylinders) == 2 else []


def nominal_span(first: Situation, second: Situation) -> Floats:
    """Give the shortest vector (3,) from one nominal axis to another, in mm."""
    between = second.point - first.point
    if parallel(first.direction, second.direction):
        return across(between, first.direction)
    common_normal = unit(cross(first.direction, second.direction))
    return (between @ common_normal) * common_normal


def between_axes(bench: Bench, first: SizeFeature, second: SizeFeature) -> AxisDistances:
    """Measure the distance between the real axes of two cylinders, which must not meet in the model."""
    names = f"{first.feature.name}, {second.feature.name}"
    if norm(nominal_span(first.situation, second.situation)) < _AXES_MEET:
        raise NotEvaluated(f"in the model the axes of {names} meet, so they have no distance; use position")
    first_axis = _fitted_axis(bench, first, first.situation.direction)
    if parallel(first.situation.direction, second.situation.direction):
        # Both take the first one's direction, so that their heights can be compared.
        return _between_parallel(first_axis, _fitted_axis(bench, second, first.situation.direction))

    second_axis = _fitted_axis(bench, second, second.situation.direction)
    if not (first_axis.is_directed and second_axis.is_directed):
        raise NotEvaluated(f"the axes of {names} are not parallel, so each needs two circles of points")
    common_normal = unit(cross(first_axis.direction, second_axis.direction))
    distance = abs((second_axis.point - first_axis.point) @ common_normal)
    points = np.array([first_axis.middle, second_axis.middle])
    return AxisDistances(points, np.full(2, distance), "where the two least-squares axes are nearest")


def _between_parallel(first: _FittedAxis, second: _FittedAxis) -> AxisDistances:
    """Measure between two axes that are parallel in the model, square to their mean real direction."""
    directions = [axis.direction for axis in (first, second) if axis.is_directed]
    mean_direction = unit(np.sum(directions, axis=0)) if directions else first.nominal_direction
    lowest = max(first.lowest, second.lowest)
    highest = min(first.highest, second.highest)
    if lowest <= highest and first.is_directed and second.is_directed:
        on_first = np.array([first.point_at(lowest), first.point_at(highest)])
        on_second = np.array([second.point_at(lowest), second.point_at(highest)])
        method = "between the least-squares axes, at both ends of the length that they share"
    else:  # to prolong one axis to the height of the other would magnify its error
        on_first = first.middle[None]
        on_second = second.middle[None]
        method = "between the middles of the least-squares axes"
    distances = norm(across(on_second - on_first, mean_direction))
    return AxisDistances(np.concatenate([on_first, on_second]), np.tile(distances, 2), method)


def _fitted_axis(bench: Bench, cylinder: SizeFeature, nominal_direction: Floats) -> _FittedAxis:
    placement, is_directed = association.own_fit(bench, cylinder.feature)
    onto_part = inverse(placement.pose)
    point = move(onto_part, cylinder.situation.point[None])[0]
    direction = turn(onto_part, nominal_direction)
    heights = np.concatenate([patch.points @ nominal_direction for patch in cylinder.feature.patches])
    return _FittedAxis(point, direction, nominal_direction, float(heights.min()), float(heights.max()), is_directed)
