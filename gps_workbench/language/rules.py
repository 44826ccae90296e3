"""What the notation can say and the evaluator cannot judge. Each is refused by name, never passed over."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..errors import NotEvaluated, Unsupported
from .annotations import ALL, Annotations, Convention, Specification
from .frame import (
    AT_EDGES,
    BLEND,
    DIMENSION,
    EACH,
    FORM,
    LENGTHS,
    OWN,
    RUNOUT,
    Boundary,
    Datum,
    Frame,
    Size,
    Symbol,
    Tolerance,
    Zone,
    material_of,
)
from .ideals import IdealName

LINES = (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY)
_SIZE_KINDS = {"LP", "GG", "GX", "GN", "SA"}


def require_supported(specification: Specification, annotations: Annotations) -> None:
    iso, bonus = annotations.convention is Convention.ISO, annotations.convention.has_bonus
    if specification.unread:
        raise NotEvaluated(f"it was not imported whole: {specification.unread}")
    if "SEP" in specification.frame.flags and annotations.convention is not Convention.ASME:
        raise NotEvaluated("SEP belongs to the ASME convention; in the others every frame is separate")
    if specification.frame.is_projected != bool(specification.projected_from or specification.projected_range):
        raise NotEvaluated("(P) and the plane that it is projected from, or the outline of its range, go together")
    require_datums(specification.frame.datums, annotations)
    for frame in specification.frame.lines:
        item = replace(specification, frame=frame)
        meaningless = [_senseless_tolerance(item, own) for own in frame.tolerances]
        for why in chain(_senseless_frame(item, iso), _senseless_keys(item), *meaningless):
            raise NotEvaluated(why)
        for what in chain(_unsupported_frame(item), *(_unsupported(frame, own, bonus) for own in frame.tolerances)):
            raise Unsupported(what)
    if any(line.statistic for line in specification.frame.lines) and not _is_the_same_on_each_part(specification):
        raise Unsupported("a statistical limit, but on one zone of a surface or an axis, from datums that do not float")
    if (lower := specification.frame.lower) and (specification.edge_rule or lower.joiner == "-"):
        raise Unsupported("a composite frame with the rule near edges, or with a second line that evolves")


def _is_the_same_on_each_part(item: Specification) -> bool:
    """Whether each point has one deviation, from a zone whose place does not depend on how much material there is."""
    frame, zone = item.frame, item.frame.tolerance
    if not isinstance(zone, Zone) or zone.extent or material_of(zone) or frame.joiner or frame.lower or item.edge_rule:
        return False
    lines = frame.symbol in {*LINES, Symbol.CIRCULAR_RUNOUT} and not zone.derived
    return not lines and not any(
        datum.floats(own) or {"(M)", "(L)", EACH, OWN} & datum.all_modifiers
        for datum in frame.datums
        for own in datum.features
    )


def _is_plain(tolerance: Tolerance) -> bool:
    """Whether it is a zone around all of a surface."""
    return isinstance(tolerance, Zone) and not tolerance.derived and not tolerance.extent


def _unsupported_frame(specification: Specification) -> Iterator[str]:
    frame = specification.frame
    if frame.joiner in ("&", ";") and {"OZ", "VA", "[MS]"} & set(frame.flags):
        yield "OZ, VA or [MS] with a tolerance for each surface"
    if frame.joiner in ("&", ";") and (
        frame.symbol in AT_EDGES | LENGTHS or specification.around or specification.axis
    ):
        yield "a tolerance for each surface of an edge, a length, a stated axis or all around"
    if specification.stations and (ALL in specification.on or frame.symbol in LENGTHS - {Symbol.THICKNESS}):
        yield "stations all over, on a distance or on a depth"
    if frame.joiner == "-" and frame.symbol not in AT_EDGES:
        zones = [own for own in frame.tolerances if isinstance(own, Zone) and own.projected is None]
        kinds = {(own.shape, own.derived, material_of(own)) for own in zones}
        if len(zones) < len(frame.tolerances) or len(kinds) > 1 or material_of(zones[0]):
            yield "an evolving tolerance whose values are not zones of one kind"
    if specification.columns and frame.symbol in AT_EDGES:
        yield "a grid of stations on an edge"
    lines = frame.symbol in {*LINES, Symbol.CIRCULAR_RUNOUT} and not getattr(frame.tolerance, "derived", False)
    if lines and (specification.zone_slides or {"><", "VA"} & set(frame.flags)):
        yield "a zone that translates or has a free angle, on lines"
    if "T" in getattr(frame.tolerance, "modifiers", ()) and (
        frame.symbol in FORM or not frame.datums or frame.joiner or specification.edge_rule
    ):
        yield "(T) without datums, with several tolerances or with the rule near edges"
    if specification.edge_rule and (
        frame.symbol in {*LINES, *RUNOUT}
        or "VA" in frame.flags
        or frame.joiner == "-"
        or not all(map(_is_plain, frame.tolerances))
    ):
        yield "the rule near edges, but for a constant zone around a surface"


def _unsupported(frame: Frame, tolerance: Tolerance, iso: bool) -> Iterator[str]:
    if isinstance(tolerance, Zone):
        if tolerance.extent and (frame.joiner or tolerance.projected is not None or {"VA", "[MS]"} & set(frame.flags)):
            yield f"the local zone /{tolerance.extent}"
        for letter in sorted(
            set(tolerance.modifiers)
            - {"A", "F"}
            - ({"T"} if _is_plain(tolerance) and frame.symbol not in {*LINES, *RUNOUT} else set())
        ):
            if letter not in "ML" or tolerance.projected is not None or tolerance.extent:
                yield f"({letter}) on a tolerance"
            elif not iso:
                yield f"({letter}) outside the ISO convention, without a boundary such as [Ø7.9]({letter})"
    if isinstance(tolerance, Size):
        if "R" in tolerance.shape and frame.symbol is not Symbol.RADIUS:
            yield "a radius as a size"
        yield from (
            f"the size modifier ({own})" for own in tolerance.modifiers if own not in {*_SIZE_KINDS, "E", "F", "I"}
        )


def require_datums(datums: tuple[Datum, ...], annotations: Annotations, repeated: bool = True) -> None:
    for datum in datums:
        for why in _senseless_datum(datum, annotations.convention.has_bonus, repeated):
            raise NotEvaluated(why)


def _senseless_datum(datum: Datum, iso: bool, repeated: bool) -> Iterator[str]:
    if {OWN, EACH} & set(datum.modifiers if repeated else datum.all_modifiers):
        yield f"in datum {datum}, one of {OWN} and {EACH} follows each letter that is repeated"
    for modifier in (">", "><", "[DV]"):
        if len(datum.features) > 1 and any(modifier in feature.modifiers for feature in datum.features):
            yield f"datum {datum} shifts one of its members alone; write the shift after the bracket"
    if len(datum.all_modifiers & {"[G]", "[CE]", "[GA]"}) > 1:
        yield f"datum {datum} has two criteria"
    if len(datum.all_modifiers & {">", "><", "[DV]"}) > 1:
        yield f"datum {datum} has two shifts"
    for item in datum.features:
        own, name = set(datum.modifiers_of(item)), IdealName.within(datum, item)
        kinds = [one for one in own if one.endswith(")") or IdealName.of(item.name + one)]
        floats = datum.floats(item) or own & {"(M)", "(L)"}
        if {OWN, EACH} <= own or (name and own & {OWN, EACH}):
            yield f"in datum {datum}, one of {OWN} and {EACH} follows each letter that is repeated"
        if len(kinds) + bool(item.boundary or datum.boundary) > 1:
            yield f"datum {datum} is more than one of floating, projected and ideal"
        if floats and own - {OWN, EACH, *kinds}:
            yield f"datum {datum} has both a boundary and a criterion or a shift"
        if (item.uz is not None or datum.uz is not None) and (floats or kinds):
            yield f"datum {datum} has both a boundary and a UZ" if floats else f"UZ does not apply to datum {datum}"
        if name and name.kind == "CF" and own - {name.modifier} - ({">", "[DV]"} if name.free else set()):
            yield f"datum {datum} rests on its contact feature, whose joint says how it may move"
        if kinds and ("><" in own or ("(P)" in own and own & {"[CE]", "[GA]"})):
            yield f"datum {datum} has a modifier that applies to surfaces only"
        if own & {"(M)", "(L)"} and not iso:
            yield f"outside the ISO convention, datum {datum} needs its boundary, as in {item.name}[Ø7.9](M)"


def _senseless_frame(specification: Specification, iso: bool) -> Iterator[str]:
    frame, flags = specification.frame, set(specification.frame.flags)
    if frame.joiner == "-" and len(specification.stations) != len(frame.tolerances):
        yield "an evolving tolerance has one station for each of its values"
    if len(specification.stations) == 1:
        yield "it holds between stations, so it needs two or more"
    everywhere = "all around" if specification.around else "all over" * (ALL in specification.on)
    if iso and everywhere and frame.symbol not in DIMENSION and not flags & {"UF", "CZ", "SZ"}:
        yield f"in ISO, a profile {everywhere} needs UF, CZ or SZ"
    if {"UF", "SZ"} <= flags or (frame.joiner in ("&", "-") and "SZ" in flags):
        yield "SZ contradicts one united zone"
    if (specification.zone_slides or "><" in flags) and not frame.datums:
        yield "a zone without datums moves freely already"
    if (specification.zone_slides or {"><", "VA"} & flags) and frame.symbol in RUNOUT:
        yield "the zone of a run-out stays on its axis, and keeps its angle"
    if any(not any(direction) for direction in specification.zone_slides):
        yield "a zone slides along directions, and none of them is zero"


def _senseless_keys(item: Specification) -> Iterator[str]:
    frame = item.frame
    count = len(frame.tolerances) if frame.joiner in ("&", ";") else 1
    if not {len(item.projected_from) * bool(frame.joiner), len(item.projected_offset)} <= {0, 1, count}:
        yield "it is projected from one plane with one offset, or has one of each for every tolerance"
    if item.projected_offset and not item.projected_from:
        yield "the offset of a projected zone is from a plane"
    if item.projected_range and item.projected_from:
        yield "a projected zone has either the outline of its range or a plane to start from"
    if item.through is not None and (item.zone_normal or item.section_normal):
        yield "planes go through an axis or have a normal, not both"
    if item.angle is not None and frame.symbol not in RUNOUT | {Symbol.CHAMFER}:
        yield "an angle is stated for a run-out, or for a chamfer that is not modelled"
    if item.translate and not (frame.datums and item.translate.along and all(map(any, item.translate.along))):
        yield "the model is translated from its datums, along directions that are not zero"
    if item.propagate and frame.symbol not in AT_EDGES:
        yield "only a fillet, a chamfer or an edge propagates"
    if item.around and (frame.symbol in AT_EDGES or ALL in item.on):
        yield "all around goes with neither all over nor an edge, which propagates instead"


def _senseless_tolerance(specification: Specification, tolerance: Tolerance) -> Iterator[str]:
    frame = specification.frame
    derived = isinstance(tolerance, Zone) and tolerance.derived
    derived = derived or (frame.symbol not in RUNOUT and any(map(IdealName.of, specification.on)))
    bounded = isinstance(tolerance, Boundary) or bool(material_of(tolerance))
    projected = getattr(tolerance, "projected", None)
    if isinstance(tolerance, Zone):
        if derived and (tolerance.uz is not None or {"OZ", "VA"} & set(frame.flags)):
            yield "UZ, OZ and VA change a surface, not an axis, a centre or a median surface"
        if projected == 0 and not (specification.projected_offset or specification.projected_range):
            yield "(P) needs the projected length, or the offset of a point"
        if projected and specification.projected_range:
            yield "(P) takes no length where its range has an outline"
        if "T" in tolerance.modifiers and (tolerance.uz is not None or {"OZ", "VA"} & set(frame.flags)):
            yield "UZ, OZ and VA change a surface, not an axis, a centre or a median surface"
        if {"M", "L"} <= set(tolerance.modifiers):
            yield "(M) and (L) contradict each other"
    elif {"OZ", "VA"} & set(frame.flags):
        yield "OZ and VA need a zone with two limits"
    if (specification.axis or "[MS]" in frame.flags) and (not derived or bounded or projected is not None):
        yield "a stated axis and [MS] go with a zone on that axis or surface, as in Ø0.1(A) or 0.1(A)"
    if specification.axis and "[MS]" in frame.flags:
        yield "it is on a stated axis or on a median surface, not both"
    if isinstance(tolerance, Size):
        if "CZ" in frame.flags:
            yield "CZ does not apply to two-point sizes"
        if {"E", "I"} <= set(tolerance.modifiers):
            yield "(E) and (I) contradict each other"
        if len(_SIZE_KINDS & set(tolerance.modifiers)) > 1:
            yield "a size is one of (LP), (SA), (GG), (GX) and (GN)"
        if tolerance.angular and (frame.symbol is not Symbol.SIZE or not _has_plain_limits(tolerance) or frame.joiner):
            yield "an angle is a size with plain limits, as in size | 30° ±0.5°"
    if frame.symbol in AT_EDGES | LENGTHS and not _has_plain_limits(tolerance, "R" * (frame.symbol in BLEND)):
        yield f"the {frame.symbol} takes plain limits, as in 3 ±0.2"
    if frame.symbol is Symbol.EDGE and isinstance(tolerance, Size) and not tolerance.lower <= 0 <= tolerance.upper:
        yield "an edge is written as its extent, its burr and its undercut, as in 2 +0.1/-0.3"
    if frame.symbol in RUNOUT | {Symbol.CIRCULARITY, Symbol.CYLINDRICITY} and (derived or bounded):
        yield f"{frame.symbol} takes a plain zone on the surface itself"
    lines = frame.symbol in LINES and isinstance(tolerance, Zone) and not derived
    if specification.section_normal and not lines:
        yield "a section normal applies to straightness, circularity and line-profile zones on a surface"
    if specification.zone_normal and not (derived or bounded):
        yield "a zone normal applies to an axis or a centre between two planes, as in 0.1(A), or to a boundary"
    if specification.through is not None and not (
        derived or bounded or (lines and frame.symbol is not Symbol.CIRCULARITY)
    ):
        yield "planes through an axis hold another axis, a boundary, or the lines of a straightness or a profile"


def _has_plain_limits(tolerance: Tolerance, prefix: str = "") -> bool:
    return (
        isinstance(tolerance, Size)
        and not (tolerance.fit or set(tolerance.modifiers) - {"F"})
        and tolerance.shape in ("", prefix, f"S{prefix}")
        and tolerance.nominal > 0
    )
