"""What the notation can say and the evaluator cannot judge. Each is refused by name, never passed over."""

from collections.abc import Iterator
from itertools import chain

from ..errors import NotEvaluated, Unsupported
from ..language.annotations import ALL, Annotations, Convention, Specification
from ..language.frame import BLEND, RUNOUT, Boundary, Frame, Size, Symbol, Tolerance, Zone, material_of

_LINE_SYMBOLS = (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY)
_SIZE_KINDS = {"LP", "GG", "GX", "GN"}


def require_supported(specification: Specification, annotations: Annotations) -> None:
    iso, frame = annotations.convention is Convention.ISO, specification.frame
    meaningless = [_senseless_tolerance(specification, own) for own in frame.tolerances]
    for why in chain(_senseless_frame(specification, iso), *meaningless):
        raise NotEvaluated(why)
    for what in chain(
        _unsupported_frame(specification, iso), *(_unsupported(frame, own, iso) for own in frame.tolerances)
    ):
        raise Unsupported(what)


def _unsupported_frame(specification: Specification, iso: bool) -> Iterator[str]:
    frame = specification.frame
    yield from (f"the modifier {flag}" for flag in frame.flags if flag == "VA")
    if specification.translate:
        yield "translate"
    if frame.joiner in ("&", ";") and "OZ" in frame.flags:
        yield "OZ with a tolerance for each surface"
    if specification.stations and (frame.joiner in ("&", ";") or frame.symbol in BLEND or ALL in specification.on):
        yield "stations on a blend, all over, or with a tolerance for each surface"
    if frame.joiner == "-" and not all(
        isinstance(own, Zone) and not own.derived and not own.extent for own in frame.tolerances
    ):
        yield "an evolving tolerance that is not a plain zone on a surface"
    if frame.symbol in {*_LINE_SYMBOLS, Symbol.CIRCULAR_RUNOUT} and (specification.zone_slides or "><" in frame.flags):
        yield "a zone that translates, on lines"
    for datum in frame.datums:
        known = {"[G]", "[CE]", ">", *["(M)"] * iso}
        yield from (f"{modifier} on datum {datum}" for modifier in sorted(datum.all_modifiers - known))
        if len({feature.name for feature in datum.features}) < len(datum.features):
            yield f"the datum {datum}"
        boundaries = [boundary for boundary in (datum.boundary, *(f.boundary for f in datum.features)) if boundary]
        if any(boundary.material == "L" for boundary in boundaries):
            yield f"the least-material datum {datum}"


def _unsupported(frame: Frame, tolerance: Tolerance, iso: bool) -> Iterator[str]:
    if isinstance(tolerance, Zone):
        if "x" in tolerance.extent or (tolerance.extent and (frame.joiner or tolerance.projected is not None)):
            yield f"the local zone /{tolerance.extent}"
        for letter in sorted(set(tolerance.modifiers) - {"A"}):
            if letter not in "ML" or tolerance.projected is not None or tolerance.extent:
                yield f"({letter}) on a tolerance"
            elif not iso:
                yield f"({letter}) outside the ISO convention, without a boundary such as [Ø7.9]({letter})"
    if isinstance(tolerance, Size):
        if tolerance.angular:
            yield "an angular size"
        if "R" in tolerance.shape and frame.symbol is not Symbol.RADIUS:
            yield "a radius as a size"
        yield from (f"the size modifier ({own})" for own in tolerance.modifiers if own not in {*_SIZE_KINDS, "E"})


def _senseless_frame(specification: Specification, iso: bool) -> Iterator[str]:
    frame, flags = specification.frame, set(specification.frame.flags)
    for datum in frame.datums:
        if {"[G]", "[CE]"} <= datum.all_modifiers:
            yield f"datum {datum} has two criteria"
        if len(datum.features) > 1 and any(">" in feature.modifiers for feature in datum.features):
            yield f"datum {datum} shifts one of its members alone; write the shift after the bracket"
        if datum.all_modifiers and (datum.is_bounded or datum.all_modifiers > {"(M)"}):
            yield f"datum {datum} has both a boundary and a criterion or a shift"
        if datum.is_offset and (datum.is_bounded or "(M)" in datum.all_modifiers):
            yield f"datum {datum} has both a boundary and a UZ"
    if frame.is_projected != (specification.projected_from is not None):
        yield "(P) and the plane that it is projected from go together"
    if frame.joiner == "-" and len(specification.stations) != len(frame.tolerances):
        yield "an evolving tolerance has one station for each of its values"
    if len(specification.stations) == 1:
        yield "it holds between stations, so it needs two or more"
    if iso and ALL in specification.on and not flags & {"UF", "CZ", "SZ"}:
        yield "in ISO, a profile all over needs UF, CZ or SZ"
    if {"UF", "SZ"} <= flags or (frame.joiner in ("&", "-") and "SZ" in flags):
        yield "SZ contradicts one united zone"
    if (specification.zone_slides or "><" in flags) and not frame.datums:
        yield "a zone without datums moves freely already"
    if (specification.zone_slides or "><" in flags) and frame.symbol in RUNOUT:
        yield "the zone of a run-out stays on its axis"
    if any(not any(direction) for direction in specification.zone_slides):
        yield "a zone slides along directions, and none of them is zero"


def _senseless_tolerance(specification: Specification, tolerance: Tolerance) -> Iterator[str]:
    frame = specification.frame
    derived = isinstance(tolerance, Zone) and tolerance.derived
    if isinstance(tolerance, Zone):
        if derived and (tolerance.uz is not None or "OZ" in frame.flags):
            yield "UZ and OZ offset a surface, not an axis, a centre or a median surface"
        if tolerance.projected is not None and not tolerance.projected:
            yield "(P) needs the projected length"
        if {"M", "L"} <= set(tolerance.modifiers):
            yield "(M) and (L) contradict each other"
    elif "OZ" in frame.flags:
        yield "OZ needs a zone with two limits"
    if isinstance(tolerance, Size):
        if "CZ" in frame.flags:
            yield "CZ does not apply to two-point sizes"
        if len(_SIZE_KINDS & set(tolerance.modifiers)) > 1:
            yield "a size is one of (LP), (GG), (GX) and (GN)"
    if frame.symbol in BLEND and (
        not isinstance(tolerance, Size) or tolerance.fit or tolerance.modifiers or "Ø" in tolerance.shape
    ):
        yield f"a {frame.symbol} takes plain limits, as in 3 ±0.2"
    if frame.symbol in RUNOUT | {Symbol.CIRCULARITY, Symbol.CYLINDRICITY} and (
        derived or isinstance(tolerance, Boundary)
    ):
        yield f"{frame.symbol} takes a plain zone on the surface itself"
    if specification.section_normal and (
        frame.symbol not in _LINE_SYMBOLS or derived or not isinstance(tolerance, Zone)
    ):
        yield "a section normal applies to straightness, circularity and line-profile zones on a surface"
    if specification.zone_normal and not (
        isinstance(tolerance, Zone) and derived and not tolerance.shape and not material_of(tolerance)
    ):
        yield "a zone normal applies to an axis or a centre between two planes, as in 0.1(A)"
