"""How far the specifications control each surface."""

from contextlib import suppress
from enum import IntEnum

from ..errors import InputError, NotEvaluated
from ..language.annotations import ALL, Annotations, Reference, Specification
from ..language.frame import AT_EDGES, DIMENSION, FORM, ORIENTATION, PROFILE, Symbol
from ..language.ideals import IdealName
from ..nominal.arrays import unit
from ..nominal.edge_notes import blends_of
from ..nominal.edges import all_around
from ..nominal.model import Model


class Control(IntEnum):
    NONE = 0
    PARTLY = 1  # only in a partial zone, between stations, through an ideal feature, or by a depth or a distance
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
        for indices, partly in _touched(model, annotations, item):
            for index in indices:
                levels[index] = max(levels[index], Control.PARTLY if partly or cut else level)
    return levels


def _touched(model: Model, annotations: Annotations, item: Specification) -> list[tuple[list[int], bool]]:
    named = [surfaces_of(model, annotations, reference) for reference in item.on]
    if item.around:
        return [(all_around(model, index, unit(item.around)), False) for indices, _ in named for index in indices]
    if item.frame.symbol in AT_EDGES:
        with suppress(InputError, NotEvaluated):
            wheres = [blend.where for blend in blends_of(model, annotations, item)]
            return [([own for own in wheres if isinstance(own, int)], any(partly for _, partly in named))]
    return [(indices, partly or item.frame.symbol in (Symbol.DISTANCE, Symbol.DEPTH)) for indices, partly in named]


def surfaces_of(model: Model, annotations: Annotations, reference: Reference) -> tuple[list[int], bool]:
    """The surfaces that a reference touches, and whether only through partial zones. A broken one touches none."""
    if reference == ALL:
        return list(range(len(model.surfaces))), False
    if name := IdealName.of(reference):
        built = any(own.built_in for own in annotations.ideals_named(name))
        return [] if built else surfaces_of(model, annotations, name.letter)[0], True
    zones = annotations.zones_named(reference) if isinstance(reference, str) else []
    with suppress(InputError, NotEvaluated):
        return model.named(
            annotations, tuple(face for zone in zones for face in annotations.zones[zone].on) or (reference,)
        ), bool(zones)
    return [], False
