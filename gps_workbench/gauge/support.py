"""What the notation can say and the evaluator cannot judge. Each is refused by name, never passed over."""

from collections.abc import Iterator

from ..errors import NotEvaluated, Unsupported
from ..language.annotations import Annotations, Convention, Specification
from ..language.frame import RUNOUT, Boundary, Size, Symbol, Zone

_JOINERS = {"-": "an evolving tolerance", "&": "a concatenated tolerance", ";": "a different tolerance for each member"}
_LINE_SYMBOLS = (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY)


def require_supported(specification: Specification, annotations: Annotations) -> None:
    for why in _meaningless(specification):
        raise NotEvaluated(why)
    for what in _unsupported(specification, annotations):
        raise Unsupported(what)


def _unsupported(specification: Specification, annotations: Annotations) -> Iterator[str]:
    frame, tolerance = specification.frame, specification.frame.tolerance
    if annotations.convention is not Convention.EASY_GPS:
        yield f'the convention "{annotations.convention}"'
    if frame.symbol in (Symbol.RADIUS, Symbol.CHAMFER):
        yield f"a {frame.symbol} specification"
    if frame.joiner:
        yield _JOINERS[frame.joiner]
    yield from (f"the modifier {flag}" for flag in frame.flags if flag not in ("OZ", "CZ", "SZ"))
    yield from (key for key in ("stations", "zone_slides", "translate") if getattr(specification, key))
    if isinstance(tolerance, Zone):
        if tolerance.extent:
            yield f"the local zone /{tolerance.extent}"
        for letter in set(tolerance.modifiers) - {"A"}:
            yield (
                f"({letter}) on a tolerance"
                if letter not in "ML"
                else f"({letter}) without a boundary such as [Ø7.9]({letter})"
            )
    if isinstance(tolerance, Size):
        if tolerance.fit:
            yield f"the fit {tolerance.fit} (write its limits)"
        if tolerance.angular:
            yield "an angular size"
        if "R" in tolerance.shape:
            yield "a radius as a size"
        yield from (f"the size modifier ({letters})" for letters in tolerance.modifiers if letters != "LP")
    for datum in frame.datums:
        yield from (f"{modifier} on datum {datum}" for modifier in sorted(datum.all_modifiers - {"[G]", "[CE]", ">"}))
        if len({feature.name for feature in datum.features}) < len(datum.features):
            yield f"the datum {datum}"
        boundaries = [boundary for boundary in (datum.boundary, *(f.boundary for f in datum.features)) if boundary]
        if any(boundary.material == "L" for boundary in boundaries):
            yield f"the least-material datum {datum}"


def _meaningless(specification: Specification) -> Iterator[str]:
    frame, tolerance = specification.frame, specification.frame.tolerance
    derived = isinstance(tolerance, Zone) and tolerance.derived
    projected = isinstance(tolerance, Zone) and tolerance.projected is not None
    for datum in frame.datums:
        if {"[G]", "[CE]"} <= datum.all_modifiers:
            yield f"datum {datum} has two criteria"
        if len(datum.features) > 1 and any(">" in feature.modifiers for feature in datum.features):
            yield f"datum {datum} shifts one of its members alone; write the shift after the bracket"
        if datum.all_modifiers and (datum.boundary or any(feature.boundary for feature in datum.features)):
            yield f"datum {datum} has both a boundary and a criterion or a shift"
    if isinstance(tolerance, Zone):
        if derived and (tolerance.uz is not None or "OZ" in frame.flags):
            yield "UZ and OZ offset a surface, not an axis, a centre or a median surface"
        if projected and not tolerance.projected:
            yield "(P) needs the projected length"
    elif "OZ" in frame.flags:
        yield "OZ needs a zone with two limits"
    if isinstance(tolerance, Size) and "CZ" in frame.flags:
        yield "CZ does not apply to two-point sizes"
    if projected != (specification.projected_from is not None):
        yield "(P) and the plane that it is projected from go together"
    if frame.symbol in RUNOUT | {Symbol.CIRCULARITY, Symbol.CYLINDRICITY} and (
        derived or isinstance(tolerance, Boundary)
    ):
        yield f"{frame.symbol} takes a plain zone on the surface itself"
    if specification.section_normal and (
        frame.symbol not in _LINE_SYMBOLS or derived or not isinstance(tolerance, Zone)
    ):
        yield "a section normal applies to straightness, circularity and line-profile zones on a surface"
    if specification.zone_normal and not (isinstance(tolerance, Zone) and derived and not tolerance.shape):
        yield "a zone normal applies to an axis or a centre between two planes, as in 0.1(A)"
