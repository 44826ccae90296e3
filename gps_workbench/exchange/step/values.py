"""Lengths, angles and places of a STEP file, in millimetres and degrees."""

import math
from typing import Any

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Floats, across, basis, unit
from .part21 import Entity, Typed

_PREFIXES = {None: 1.0, "kilo": 1e3, "deci": 0.1, "centi": 1e-2, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_BASES = {"metre": 1000.0, "radian": 180 / math.pi}


def listed(value: Any) -> list[Any]:
    """What a select, a set or one value holds."""
    value = value.value if isinstance(value, Typed) else value
    return value if isinstance(value, list) else [value] * (value is not None)


def words(value: Any) -> str:
    return " ".join(str(value or "").lower().replace("_", " ").split())


def name_of(item: Entity) -> str:
    """Of a representation item."""
    return words(item.get("REPRESENTATION_ITEM", 0))


def is_measure(item: Entity) -> bool:
    return any(kind.endswith("MEASURE_WITH_UNIT") or kind == "MEASURE_REPRESENTATION_ITEM" for kind in item.parts)


def measure(item: Entity) -> float:
    """Digits beyond 0.001 µm are what a conversion left, not what a designer wrote."""
    return round(_exact(item), 6) + 0.0


def _exact(item: Entity) -> float:
    skipped = int(item.is_a("MEASURE_REPRESENTATION_ITEM"))
    (value,), own = listed(item.get("MEASURE_WITH_UNIT", 0, skipped)), item.get("MEASURE_WITH_UNIT", 1, skipped)
    if not (isinstance(value, float) and abs(value) < 1e8):
        raise InputError(f"{item} holds no number")
    return value * _factor(own)


def unit_factor(item: Entity) -> float:
    """One of its units."""
    return round(_factor(item.get("MEASURE_WITH_UNIT", 1, int(item.is_a("MEASURE_REPRESENTATION_ITEM")))), 9)


def _factor(own: Entity) -> float:
    if own.is_a("CONVERSION_BASED_UNIT"):
        return _exact(own.get("CONVERSION_BASED_UNIT", 1, 1))
    if own.is_a("SI_UNIT"):
        prefix, base = (own.get("SI_UNIT", index, 1) for index in (0, 1))
        if prefix in _PREFIXES and base in _BASES:
            return _PREFIXES[prefix] * _BASES[base]
    raise InputError(f"the unit {own} is not one of length or of angle")


def length_unit(representation: Entity) -> float:
    units = representation.get("REPRESENTATION", 2).get("GLOBAL_UNIT_ASSIGNED_CONTEXT", 0, 2)
    for own in units:
        if own.is_a("LENGTH_UNIT"):
            return _factor(own)
    raise InputError(f"{representation} has no unit of length")


def axes(placement: Entity, scale: float) -> tuple[Floats, Floats, Floats]:
    """The origin, z and x of an axis2_placement_3d."""
    z = unit(placement[2][1]) if placement[2] else np.array([0.0, 0.0, 1.0])
    x = across(np.array(placement[3][1] if placement[3] else (1.0, 0.0, 0.0)), z)
    return scale * np.array(placement[1][1]), z, unit(x) if x.any() else basis(z)[0]
