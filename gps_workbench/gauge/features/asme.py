"""The rules of ASME Y14.5 that a frame does not show: centre planes, rule 1, and simultaneous requirements."""

from dataclasses import replace

from ...language.annotations import ALL, Annotations, Collection, Convention, Specification
from ...language.frame import PROFILE, Frame, Size, Symbol, Zone
from ...language.ideals import IdealName
from ...language.modifiers import DATUM_REPEATS, Flag, SizeModifier, ZoneModifier
from .material import specifications_on
from .named import Feature, Features
from .sizes import SizeFeature, opposed_planes


def as_meant(item: Specification, features: Features) -> Specification:
    """With (A) written out on a position or a symmetry of opposed planes. ASME has no sign for a centre plane."""
    frame = item.frame
    if features.annotations.convention is not Convention.ASME or frame.symbol not in (Symbol.POSITION, Symbol.SYMMETRY):
        return item
    if not item.on or ALL in item.on or any(map(IdealName.of, item.on)) or item.around or item.edge_rule:
        return item
    if not any(map(_leaves_feature_open, frame.lines)):
        return item
    whole = Feature.of([feature for reference in item.on for feature in features.named(reference)])
    if sum(len(pair.feature.patches) for pair in opposed_planes(whole)) < len(whole.patches):
        return item
    lower = frame.lower and _on_centre_plane(frame.lower)
    return replace(item, frame=replace(_on_centre_plane(frame), lower=lower))


def _leaves_feature_open(frame: Frame) -> bool:
    """Whether nothing in its zones says that they hold the surface, or what else they hold."""
    return not {Flag.OFFSET_ZONE, Flag.VARIABLE_ANGLE} & set(frame.flags) and all(
        isinstance(zone, Zone)
        and not (zone.derived or ZoneModifier.TANGENT in zone.modifiers or zone.extent)
        and zone.uz is None
        for zone in frame.tolerances
    )


def _on_centre_plane(frame: Frame) -> Frame:
    if not _leaves_feature_open(frame):
        return frame
    zones = (
        replace(zone, modifiers=(ZoneModifier.DERIVED, *zone.modifiers))
        for zone in frame.tolerances
        if isinstance(zone, Zone)
    )
    return replace(frame, tolerances=tuple(zones))


def has_envelope(features: Features, size: SizeFeature, stated: Size) -> bool:
    """Perfect form at maximum material, unless the size or a form tolerance on its axis or median plane lifts it."""
    if features.annotations.convention is not Convention.ASME or {
        SizeModifier.INDEPENDENCY,
        SizeModifier.FREE_STATE,
        SizeModifier.AVERAGE,
    } & set(stated.modifiers):
        return False
    return not any(
        item.frame.symbol in (Symbol.STRAIGHTNESS, Symbol.FLATNESS)
        and isinstance(item.frame.tolerance, Zone)
        and item.frame.tolerance.derived
        for item in specifications_on(features, size.feature)
    )


def simultaneous(annotations: Annotations, item: Specification) -> list[Specification]:
    """The other positions and profiles from the same datums, in the same order and with the same modifiers."""
    if annotations.convention is not Convention.ASME or not _takes_part(item):
        return []
    return [
        other
        for other in annotations.specifications
        if other.name != item.name and _takes_part(other)
        if other.frame.datums == item.frame.datums and set(other.states) & set(item.states)
    ]


def _takes_part(item: Specification) -> bool:
    frame = item.frame
    apart = (
        {Flag.SEPARATE_REQUIREMENT, Flag.SEPARATE_ZONES, Flag.ORIENTATION_ONLY} & set(frame.flags)
        or item.collection is Collection.REPEATED
        or item.translate
    )
    repeated = any(DATUM_REPEATS & datum.all_modifiers for datum in frame.datums)
    return bool(frame.datums) and frame.symbol in PROFILE | {Symbol.POSITION} and not (apart or repeated)
