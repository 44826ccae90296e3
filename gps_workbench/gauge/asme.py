"""The rules of ASME Y14.5 that are about more than one frame: rule 1, and simultaneous requirements."""

from ..language.annotations import Annotations, Collection, Convention, Specification
from ..language.frame import EACH, OWN, PROFILE, Size, Symbol, Zone
from .features import Features
from .material import specifications_on
from .sizes import SizeFeature


def has_envelope(features: Features, size: SizeFeature, stated: Size) -> bool:
    """Perfect form at maximum material, unless the size or a form tolerance on its axis or median plane lifts it."""
    if features.annotations.convention is not Convention.ASME or {"I", "F", "SA"} & set(stated.modifiers):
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
    apart = {"SEP", "SZ", "><"} & set(frame.flags) or item.collection is Collection.REPEATED or item.translate
    repeated = any({OWN, EACH} & datum.all_modifiers for datum in frame.datums)
    return bool(frame.datums) and frame.symbol in PROFILE | {Symbol.POSITION} and not (apart or repeated)
