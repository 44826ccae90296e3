"""Theoretically exact dimensions, measured on the model. Needs numpy only."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..language.frame import number
from .arrays import Floats, across, norm, unit
from .tracking import Fingerprint


@dataclass(frozen=True, eq=False)
class Exact:
    text: str
    direction: Floats | None = None  # along which a distance is taken


def exact_dimension(prints: Sequence[Fingerprint]) -> Exact:
    """The size of one round surface, or the distance or the angle between two planes, axes or centres."""
    if len(prints) == 1:
        (own,) = prints
        if own.kind == "cone":
            return Exact(_text(2 * np.degrees(own.radius)) + "°")
        if not own.radius:
            raise InputError("one face must be round to have a size; select a second face for a distance")
        across_it = np.sort(np.subtract(own.high, own.low))[1] > 1.9 * own.radius and own.kind != "torus"
        return Exact(
            "S" * (own.kind == "sphere") + (f"Ø{_text(2 * own.radius)}" if across_it else f"R{_text(own.radius)}")
        )
    if len(prints) != 2 or any(own.kind == "free-form" for own in prints):
        raise InputError("an exact dimension is between two planes, axes or centres")
    a, b = sorted(prints, key=lambda own: (own.kind != "plane", not own.has_axis))
    first, second, gap = np.array(a.direction), np.array(b.direction), np.subtract(b.point, a.point)
    if second.any():
        angle = np.degrees(np.arctan2(norm(np.cross(first, second)), abs(first @ second)))
        angle = angle if a.has_axis == b.has_axis else 90 - angle
        if angle > 1e-4:
            return Exact(_text(angle) + "°")
    gap = first * (gap @ first) if a.kind == "plane" else across(gap, first)
    return Exact(_text(float(norm(gap))), unit(gap) if norm(gap) > 1e-6 else None)


def _text(value: float) -> str:
    return number(round(float(value), 4))
