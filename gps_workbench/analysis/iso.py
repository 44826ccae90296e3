"""Writing that EASY GPS has and ISO does not, which a supplier may not be able to read."""

from collections.abc import Iterator

from ..language.annotations import Annotations, Collection, Place, Specification
from ..language.frame import BLEND, LOCATION, ORIENTATION, Boundary, Symbol, Zone
from ..language.ideals import IdealName
from ..language.modifiers import ONE_FOR_EACH_SURFACE, DatumModifier, Flag, IdealKind, IdealModifier
from ..nominal.model import Model
from ..nominal.situation import Kind
from .coverage import surfaces_of

_DATUM_MODIFIERS = {
    DatumModifier.LEAST_SQUARES,
    DatumModifier.OUTER_MINIMAX,
    DatumModifier.FREE_ANGLE,
    DatumModifier.SHIFTED,
    DatumModifier.OWN,
    DatumModifier.EACH,
}
_IDEAL_KINDS = {IdealKind.LINE_AND_POINT, IdealKind.SLIDE}


def beyond_iso(model: Model, annotations: Annotations, items: list[Specification]) -> Iterator[tuple[Place, str]]:
    found: list[tuple[Place, list[str]]] = [
        (("offsets", name), ["an offset indicator"]) for name in annotations.offsets
    ]
    found += [
        (("zones", name), ["a zone that slides, is placed by datums or is a summit"])
        for name, zone in annotations.zones.items()
        if zone.slide or zone.located_by or zone.extreme
    ]
    found += [(("specifications", index), list(_writing(model, annotations, item))) for index, item in enumerate(items)]
    return ((place, f"EASY GPS only, not ISO: {'; '.join(dict.fromkeys(what))}") for place, what in found if what)


def _writing(model: Model, annotations: Annotations, item: Specification) -> Iterator[str]:
    frame, tolerance = item.frame, item.frame.tolerance
    if isinstance(tolerance, Boundary):
        yield f"the boundary {frame.tolerance_text}"
    if frame.symbol in BLEND | {Symbol.DISTANCE, Symbol.DEPTH}:
        yield f"a {frame.symbol} specification"
    if frame.lower:
        yield "a composite frame"
    if frame.statistic:
        yield "a statistical limit"
    if Flag.MEDIAN_SURFACE in frame.flags:
        yield Flag.MEDIAN_SURFACE
    if frame.joiner in ONE_FOR_EACH_SURFACE:
        yield f'tolerances joined by "{frame.joiner}"'
    yield from (f"a tolerance on {own}" for own in map(IdealName.of, item.on) if own)
    for datum in frame.datums:
        ideals = [mark for mark in datum.all_marks if isinstance(mark, IdealModifier)]
        foreign_ideal = any(ideal.free or ideal.kind in _IDEAL_KINDS for ideal in ideals)
        if datum.is_bounded or datum.is_offset or datum.all_modifiers & _DATUM_MODIFIERS or foreign_ideal:
            yield f"the datum {datum}"
    yield from (key for key in ("zone_slides", "translate", "axis", "edge_rule", "columns") if getattr(item, key))
    if item.collection is Collection.COMPOSED and not {Flag.COMBINED_ZONE, Flag.UNITED_FEATURE} & set(frame.flags):
        yield "a composed surface without CZ or UF"
    if (
        item.collection is Collection.GROUP
        and frame.symbol is Symbol.POSITION
        and not {Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES} & set(frame.flags)
    ):
        yield "a pattern without CZ"
    if frame.symbol in ORIENTATION | LOCATION and isinstance(tolerance, Zone) and not tolerance.derived:
        indices = [index for reference in item.on for index in surfaces_of(model, annotations, reference)[0]]
        if any(model.surfaces[index].situation.kind is not Kind.PLANE for index in indices):
            yield f"{frame.symbol} of a curved surface, where ISO writes a profile"
