"""Zones whose shape has a freedom of its own: the generatrix of a run-out, and the angle of a cone or a wedge."""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...language.modifiers import DatumModifier, Flag
from ...nominal.arrays import Floats, cross, dot, norm, unit
from ...nominal.motion import inverse, move, turn
from ...nominal.situation import Kind, Situation
from ..engine.rows import Placement, Rows
from ..features.named import Feature

_LEAST_FACING = 0.2  # the cosine between a direction of measurement and the normal


def meridian(axis: Situation, points: Floats, normals: Floats) -> Floats:
    """(n, 2): normals, away from an axis and along it."""
    return np.column_stack([dot(normals, unit(axis.spokes(points))), normals @ axis.direction])


def is_straight(feature: Feature, axis: Situation) -> bool:
    """Only then is translating the generatrix, which total run-out allows, the same as a free offset."""
    return bool(np.ptp(meridian(axis, *feature.whole), axis=0).max() <= 1e-4)


def translating(rows: Rows, axis: Situation, placement: Placement, owner: str) -> Rows:
    """The generatrix may move along the axis, and away from it."""
    outwards = turn(inverse(placement.pose), unit(axis.spokes(move(placement.pose, rows.points))))
    slides, warps = ((f"axial{owner}", axis.direction),), ((f"radial{owner}", outwards),)
    return replace(rows, offset="", slides=slides, warps=warps, crowd=None)


def slanted(rows: Rows, feature: Feature, axis: Situation, placement: Placement, angle: float) -> Rows:
    """Measured at an angle to the axis, on whichever side of it is nearer to the normals."""
    ways = np.array([[np.sin(np.radians(angle)), side * np.cos(np.radians(angle))] for side in (1, -1)])
    facing = np.abs(meridian(axis, *feature.whole) @ ways.T).min(axis=0)
    if facing.max() < _LEAST_FACING:
        raise NotEvaluated(f"at {angle:g}° to the axis, the direction of measurement grazes {feature.name}")
    cosines = np.abs(meridian(axis, *rows.measure(placement)[1:]) @ ways[facing.argmax()])
    return replace(rows, gain=1 / np.maximum(cosines, _LEAST_FACING / 2), crowd=None)


def opening_direction(feature: Feature, modifier: Flag | DatumModifier) -> Floats:
    """The axis of a cone, or the line that halves a wedge."""
    planes = [patch.surface.situation for patch in feature.patches]
    if feature.situation.kind is Kind.CONE:
        return feature.situation.direction
    normals = np.unique(np.round([own.direction for own in planes], 7), axis=0)
    if {own.kind for own in planes} != {Kind.PLANE} or len(normals) != 2 or norm(cross(*normals)) < 1e-4:
        raise NotEvaluated(f"{modifier} frees the angle of a cone or of two planes, and {feature.name} is neither")
    return unit(normals.sum(axis=0))


def opening(rows: Rows, feature: Feature, owner: str) -> Rows:
    """The angle may change, about the middle of the feature."""
    along, points = opening_direction(feature, Flag.VARIABLE_ANGLE), feature.whole[0]
    _, feet, normals = rows.measure(Placement())
    levers = (feet @ along - (points @ along).mean()) / np.ptp(points @ along)
    return replace(rows, warps=((f"angle{owner}", levers[:, None] * normals),), crowd=None)
