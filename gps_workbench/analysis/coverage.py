"""How far the specifications control each surface."""

from contextlib import suppress
from enum import IntEnum

from ..errors import InputError, NotEvaluated
from ..language.annotations import ALL, Annotations, Reference
from ..language.frame import DIMENSION, FORM, ORIENTATION, PROFILE
from ..nominal.model import Model


class Control(IntEnum):
    NONE = 0
    PARTLY = 1  # only in a partial zone, or between stations
    FORM = 2  # or size
    ORIENTATION = 3
    LOCATION = 4


def coverage(model: Model, annotations: Annotations) -> list[Control]:
    """The most that any specification demands of each surface. Being a datum demands nothing."""
    levels = [Control.NONE] * len(model.surfaces)
    for item in annotations.specifications:
        symbol = item.frame.symbol
        alone = symbol in FORM | DIMENSION or (symbol in PROFILE and not item.frame.datums and ALL not in item.on)
        level = Control.FORM if alone else Control.ORIENTATION if symbol in ORIENTATION else Control.LOCATION
        cut = item.stations and item.stations[0] != item.stations[-1]
        for reference in item.on:
            indices, partly = surfaces_of(model, annotations, reference)
            for index in indices:
                levels[index] = max(levels[index], Control.PARTLY if partly or cut else level)
    return levels


def surfaces_of(model: Model, annotations: Annotations, reference: Reference) -> tuple[list[int], bool]:
    """The surfaces that a reference touches, and whether only through partial zones. A broken one touches none."""
    if reference == ALL:
        return list(range(len(model.surfaces))), False
    zones = annotations.zones_named(reference) if isinstance(reference, str) else []
    with suppress(InputError, NotEvaluated):
        return model.named(
            annotations, tuple(face for zone in zones for face in annotations.zones[zone].on) or (reference,)
        ), bool(zones)
    return [], False
