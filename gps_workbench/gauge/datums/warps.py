"""Zones whose shape has a freedom of its own: the generatrix of a run-out, and the angle of a cone or a wedge.

The solver moves points and not targets. So each function returns rows whose points may be shifted in a way that has
the same effect as that change of the zone. Such rows are no longer a crowd, whose bounds hold only for rigid motions.

`owner` is added to the name of a scalar. Rows that have the same owner share their freedom.
"""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...language.modifiers import DatumModifier, Flag
from ...nominal.arrays import Floats, cross, dot, norm, unit
from ...nominal.motion import inverse, move, turn
from ...nominal.situation import Kind, Situation
from ..engine.rows import Placement, Rows
from ..features.named import Feature

# The cosine between a direction of measurement and the normal. With less, beyond about 78°, it grazes the surface, and
# would magnify deviations over five times.
_LEAST_FACING = 0.2
# Radians. Nominal normals that differ by no more are parallel.
_SAME_DIRECTION = 1e-4
# Decimals to which the normals of planes are rounded, so that those of one side of a wedge count once.
_NORMAL_DECIMALS = 7


def meridian(axis: Situation, points: Floats, normals: Floats) -> Floats:
    """Return (n, 2): the components of the normals (n, 3) at some points (n, 3), away from an axis and along it."""
    outwards = unit(axis.spokes(points))
    return np.column_stack([dot(normals, outwards), normals @ axis.direction])


def is_straight(feature: Feature, axis: Situation) -> bool:
    """Tell whether the generatrix of a feature is a straight line, as on a cylinder, a cone or a flat end.

    Only then is translating the generatrix, which a total run-out allows, the same as a free offset.
    """
    return bool(np.ptp(meridian(axis, *feature.whole), axis=0).max() <= _SAME_DIRECTION)


def translating(rows: Rows, axis: Situation, placement: Placement, owner: str) -> Rows:
    """Let the generatrix of a zone move along an axis and away from it, in place of any free offset."""
    outwards_in_gauge = unit(axis.spokes(move(placement.pose, rows.points)))
    outwards = turn(inverse(placement.pose), outwards_in_gauge)
    slides = ((f"axial{owner}", axis.direction),)
    warps = ((f"radial{owner}", outwards),)
    return replace(rows, offset="", slides=slides, warps=warps, crowd=None)


def slanted(rows: Rows, feature: Feature, axis: Situation, placement: Placement, angle: float) -> Rows:
    """Measure deviations at `angle` degrees to an axis, and not along the normals, as a slanted dial gauge does.

    The angle may lean towards either end of the axis. The one that faces the feature more squarely is taken.
    """
    sine = np.sin(np.radians(angle))
    cosine = np.cos(np.radians(angle))
    candidates = np.array([[sine, cosine], [sine, -cosine]])  # each away from the axis, and along it
    worst_facing = np.abs(meridian(axis, *feature.whole) @ candidates.T).min(axis=0)
    if worst_facing.max() < _LEAST_FACING:
        raise NotEvaluated(f"at {angle:g}° to the axis, the direction of measurement grazes {feature.name}")
    _, feet, normals = rows.measure(placement)
    facing = np.abs(meridian(axis, feet, normals) @ candidates[worst_facing.argmax()])
    # A point may face less squarely than any sample does, so its gain is bounded too.
    return replace(rows, gain=1 / np.maximum(facing, _LEAST_FACING / 2), crowd=None)


def opening_direction(feature: Feature, modifier: Flag | DatumModifier) -> Floats:
    """Return the axis of a cone, or the line that halves a wedge. Refuse any other feature, naming the modifier."""
    if feature.situation.kind is Kind.CONE:
        return feature.situation.direction
    situations = [patch.surface.situation for patch in feature.patches]
    normals = np.unique(np.round([situation.direction for situation in situations], _NORMAL_DECIMALS), axis=0)
    all_planes = all(situation.kind is Kind.PLANE for situation in situations)
    if not all_planes or len(normals) != 2 or norm(cross(*normals)) < _SAME_DIRECTION:
        raise NotEvaluated(f"{modifier} frees the angle of a cone or of two planes, and {feature.name} is neither")
    return unit(normals.sum(axis=0))


def opening(rows: Rows, feature: Feature, owner: str) -> Rows:
    """Let the angle of a cone or a wedge change, about the middle of the feature.

    Each point is shifted along its normal, in proportion to its distance from that middle.
    """
    direction = opening_direction(feature, Flag.VARIABLE_ANGLE)
    nominal_heights = feature.whole[0] @ direction
    _, feet, normals = rows.measure(Placement())
    levers = (feet @ direction - nominal_heights.mean()) / np.ptp(nominal_heights)
    return replace(rows, warps=((f"angle{owner}", levers[:, None] * normals),), crowd=None)
