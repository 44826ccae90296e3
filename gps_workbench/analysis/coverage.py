"""How far the specifications control each surface of a part."""

from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from ..errors import InputError, NotEvaluated
from ..language.annotations import ALL, Annotations, Reference, Specification
from ..language.frame import AT_EDGES, DIMENSION, FORM, ORIENTATION, PROFILE, Symbol
from ..language.ideals import IdealName
from ..nominal.arrays import unit
from ..nominal.edge_notes import blends_of
from ..nominal.edges import all_around
from ..nominal.model import Model


class Control(IntEnum):
    """How much is demanded of a surface, from least to most."""

    NONE = 0
    PARTLY = 1  # only in a partial zone, between stations, through an ideal feature, or by a depth or a distance
    FORM = 2  # or size
    ORIENTATION = 3
    LOCATION = 4


class Touched(NamedTuple):
    """Some surfaces of the model that an annotation bears on."""

    indices: list[int]  # in `Model.surfaces`
    partly: bool  # whether it bears on only a part of them


def coverage(model: Model, annotations: Annotations) -> list[Control]:
    """Return the most that any specification demands of each of the model's surfaces. Being a datum demands nothing."""
    controls = [Control.NONE] * len(model.surfaces)
    for specification in annotations.specifications:
        stations = specification.stations
        stops_short = stations and stations[0] != stations[-1]  # stations that close a loop leave nothing out
        for touched in _touched_by(model, annotations, specification):
            control = Control.PARTLY if touched.partly or stops_short else _control_of(specification)
            for index in touched.indices:
                controls[index] = max(controls[index], control)
    return controls


def surfaces_of(model: Model, annotations: Annotations, reference: Reference) -> Touched:
    """Return the surfaces that a reference touches. A broken reference touches none.

    It touches them only partly if it names partial zones or an ideal feature.
    """
    if reference == ALL:
        return Touched(list(range(len(model.surfaces))), partly=False)

    if ideal_name := IdealName.of(reference):
        if any(ideal.built_in for ideal in annotations.ideals_named(ideal_name)):
            return Touched([], partly=True)  # a datum system carries it, and no surface does
        return Touched(surfaces_of(model, annotations, ideal_name.letter).indices, partly=True)

    zones = annotations.zones_named(reference) if isinstance(reference, str) else []
    faces_of_zones = tuple(face for zone in zones for face in annotations.zones[zone].on)
    try:
        return Touched(model.named(annotations, faces_of_zones or (reference,)), partly=bool(zones))
    except (InputError, NotEvaluated):
        return Touched([], partly=False)


def _control_of(specification: Specification) -> Control:
    """Return what a specification demands of a surface that it covers whole."""
    frame = specification.frame
    if frame.symbol in FORM | DIMENSION:
        return Control.FORM
    # Without datums a profile limits only form, unless it is all over, when it locates every face from the others.
    if frame.symbol in PROFILE and not frame.datums and ALL not in specification.on:
        return Control.FORM
    return Control.ORIENTATION if frame.symbol in ORIENTATION else Control.LOCATION


def _touched_by(model: Model, annotations: Annotations, specification: Specification) -> list[Touched]:
    """Return the surfaces that a specification bears on, which are not always those that it names."""
    named = [surfaces_of(model, annotations, reference) for reference in specification.on]
    symbol = specification.frame.symbol

    if specification.around:
        normal = unit(specification.around)
        starts = [index for touched in named for index in touched.indices]
        return [Touched(all_around(model, start, normal), partly=False) for start in starts]

    if symbol in AT_EDGES:
        with suppress(InputError, NotEvaluated):
            blends = blends_of(model, annotations, specification)
            # A blend that is only noted on a sharp edge has no surface in the model.
            modelled = [blend.where for blend in blends if isinstance(blend.where, int)]
            return [Touched(modelled, partly=any(touched.partly for touched in named))]

    if symbol in (Symbol.DISTANCE, Symbol.DEPTH):
        return [Touched(touched.indices, partly=True) for touched in named]
    return named
