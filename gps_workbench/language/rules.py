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
    FORM,
    LENGTHS,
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
from .modifiers import (
    DATUM_CRITERIA,
    DATUM_MATERIALS,
    DATUM_REPEATS,
    DATUM_SHIFTS,
    GLOBAL_SIZES,
    ONE_FOR_EACH_SURFACE,
    DatumMark,
    DatumModifier,
    Flag,
    IdealKind,
    IdealModifier,
    Joiner,
    Material,
    ProjectedZone,
    SizeModifier,
    ZoneModifier,
)

LINES = (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY)
_SIZE_KINDS = {SizeModifier.TWO_POINT, *GLOBAL_SIZES}

# Each is written out, and is not "every member": a new sign is refused until it is compiled and added here.
EVALUATED_FLAGS = frozenset(
    {
        Flag.OFFSET_ZONE,
        Flag.COMBINED_ZONE,
        Flag.SEPARATE_ZONES,
        Flag.SEPARATE_REQUIREMENT,
        Flag.UNITED_FEATURE,
        Flag.VARIABLE_ANGLE,
        Flag.ORIENTATION_ONLY,
        Flag.MEDIAN_SURFACE,
    }
)
EVALUATED_JOINERS = frozenset({Joiner.EVOLVING, Joiner.CONCATENATED, Joiner.PER_MEMBER})
EVALUATED_MATERIALS = frozenset({Material.MAXIMUM, Material.LEAST})
EVALUATED_ZONE_MODIFIERS = frozenset(
    {
        ZoneModifier.DERIVED,
        ZoneModifier.MAXIMUM_MATERIAL,
        ZoneModifier.LEAST_MATERIAL,
        ZoneModifier.FREE_STATE,
        ZoneModifier.TANGENT,
    }
)
EVALUATED_SIZE_MODIFIERS = frozenset(
    {
        SizeModifier.ENVELOPE,
        SizeModifier.FREE_STATE,
        SizeModifier.INDEPENDENCY,
        SizeModifier.TWO_POINT,
        SizeModifier.AVERAGE,
        SizeModifier.LEAST_SQUARES,
        SizeModifier.INSCRIBED,
        SizeModifier.CIRCUMSCRIBED,
    }
)
EVALUATED_DATUM_MODIFIERS = frozenset(
    {
        DatumModifier.LEAST_SQUARES,
        DatumModifier.OUTER_MINIMAX,
        DatumModifier.FREE_ANGLE,
        DatumModifier.SHIFTED,
        DatumModifier.ORIENTATION_ONLY,
        DatumModifier.VARIABLE_DISTANCE,
        DatumModifier.MAXIMUM_MATERIAL,
        DatumModifier.LEAST_MATERIAL,
        DatumModifier.PROJECTED,
        DatumModifier.OWN,
        DatumModifier.EACH,
    }
)
EVALUATED_IDEAL_KINDS = frozenset(
    {IdealKind.PLANE, IdealKind.LINE, IdealKind.LINE_AND_POINT, IdealKind.SLIDE, IdealKind.POINT, IdealKind.CONTACT}
)


def require_supported(specification: Specification, annotations: Annotations) -> None:
    iso, bonus = annotations.convention is Convention.ISO, annotations.convention.has_bonus
    if specification.unread:
        raise NotEvaluated(f"it was not imported whole: {specification.unread}")
    if Flag.SEPARATE_REQUIREMENT in specification.frame.flags and annotations.convention is not Convention.ASME:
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
    if (lower := specification.frame.lower) and (specification.edge_rule or lower.joiner is Joiner.EVOLVING):
        raise Unsupported("a composite frame with the rule near edges, or with a second line that evolves")


def _is_the_same_on_each_part(item: Specification) -> bool:
    """Whether each point has one deviation, from a zone whose place does not depend on how much material there is."""
    frame, zone = item.frame, item.frame.tolerance
    if not isinstance(zone, Zone) or zone.extent or material_of(zone) or frame.joiner or frame.lower or item.edge_rule:
        return False
    lines = frame.symbol in {*LINES, Symbol.CIRCULAR_RUNOUT} and not zone.derived
    return not lines and not any(
        datum.floats(own) or {*DATUM_MATERIALS, *DATUM_REPEATS} & datum.all_modifiers
        for datum in frame.datums
        for own in datum.features
    )


def _is_plain(tolerance: Tolerance) -> bool:
    """Whether it is a zone around all of a surface."""
    return isinstance(tolerance, Zone) and not tolerance.derived and not tolerance.extent


def _unsupported_frame(specification: Specification) -> Iterator[str]:
    frame = specification.frame
    yield from (flag for flag in frame.flags if flag not in EVALUATED_FLAGS)
    if frame.joiner and frame.joiner not in EVALUATED_JOINERS:
        yield f'tolerances joined by "{frame.joiner}"'
    for name in filter(None, map(IdealName.of, specification.on)):
        if name.kind not in EVALUATED_IDEAL_KINDS:
            yield f"a tolerance on {name}"
    if frame.joiner in ONE_FOR_EACH_SURFACE and {Flag.OFFSET_ZONE, Flag.VARIABLE_ANGLE, Flag.MEDIAN_SURFACE} & set(
        frame.flags
    ):
        yield "OZ, VA or [MS] with a tolerance for each surface"
    if frame.joiner in ONE_FOR_EACH_SURFACE and (
        frame.symbol in AT_EDGES | LENGTHS or specification.around or specification.axis
    ):
        yield "a tolerance for each surface of an edge, a length, a stated axis or all around"
    if specification.stations and (ALL in specification.on or frame.symbol in LENGTHS - {Symbol.THICKNESS}):
        yield "stations all over, on a distance or on a depth"
    if frame.joiner is Joiner.EVOLVING and frame.symbol not in AT_EDGES:
        zones = [own for own in frame.tolerances if isinstance(own, Zone) and own.projected is None]
        kinds = {(own.shape, own.derived, material_of(own)) for own in zones}
        if len(zones) < len(frame.tolerances) or len(kinds) > 1 or material_of(zones[0]):
            yield "an evolving tolerance whose values are not zones of one kind"
    if specification.columns and frame.symbol in AT_EDGES:
        yield "a grid of stations on an edge"
    lines = frame.symbol in {*LINES, Symbol.CIRCULAR_RUNOUT} and not frame.tolerance.derived
    if lines and (specification.zone_slides or {Flag.ORIENTATION_ONLY, Flag.VARIABLE_ANGLE} & set(frame.flags)):
        yield "a zone that translates or has a free angle, on lines"
    if ZoneModifier.TANGENT in frame.tolerance.modifiers and (
        frame.symbol in FORM or not frame.datums or frame.joiner or specification.edge_rule
    ):
        yield "(T) without datums, with several tolerances or with the rule near edges"
    if specification.edge_rule and (
        frame.symbol in {*LINES, *RUNOUT}
        or Flag.VARIABLE_ANGLE in frame.flags
        or frame.joiner is Joiner.EVOLVING
        or not all(map(_is_plain, frame.tolerances))
    ):
        yield "the rule near edges, but for a constant zone around a surface"


def _unsupported(frame: Frame, tolerance: Tolerance, iso: bool) -> Iterator[str]:
    if isinstance(tolerance, Zone):
        if tolerance.extent and (
            frame.joiner
            or tolerance.projected is not None
            or {Flag.VARIABLE_ANGLE, Flag.MEDIAN_SURFACE} & set(frame.flags)
        ):
            yield f"the local zone /{tolerance.extent}"
        for letter in sorted(set(tolerance.modifiers)):
            at_material = letter in (ZoneModifier.MAXIMUM_MATERIAL, ZoneModifier.LEAST_MATERIAL)
            if letter is ZoneModifier.TANGENT:
                misplaced = not _is_plain(tolerance) or frame.symbol in {*LINES, *RUNOUT}
            else:
                misplaced = at_material and (tolerance.projected is not None or bool(tolerance.extent))
            if letter not in EVALUATED_ZONE_MODIFIERS or misplaced:
                yield f"({letter}) on a tolerance"
            elif at_material and not iso:
                yield f"({letter}) outside the ISO convention, without a boundary such as [Ø7.9]({letter})"
    if isinstance(tolerance, Boundary) and tolerance.material not in EVALUATED_MATERIALS:
        yield f"({tolerance.material}) on a tolerance"
    if isinstance(tolerance, Size):
        if "R" in tolerance.shape and frame.symbol is not Symbol.RADIUS:
            yield "a radius as a size"
        yield from (f"the size modifier ({own})" for own in tolerance.modifiers if own not in EVALUATED_SIZE_MODIFIERS)


def require_datums(datums: tuple[Datum, ...], annotations: Annotations, repeated: bool = True) -> None:
    for datum in datums:
        for why in _senseless_datum(datum, annotations.convention.has_bonus, repeated):
            raise NotEvaluated(why)
        for sign in _unsupported_signs(datum):
            raise Unsupported(f"{sign} on datum {datum}")


def _unsupported_signs(datum: Datum) -> Iterator[str]:
    yield from sorted(datum.all_modifiers - EVALUATED_DATUM_MODIFIERS)
    for boundary in datum.boundaries:
        if boundary.material not in EVALUATED_MATERIALS:
            yield f"({boundary.material})"
    for mark in datum.all_marks:
        if isinstance(mark, IdealModifier) and mark.kind not in EVALUATED_IDEAL_KINDS:
            yield str(mark)


def _senseless_datum(datum: Datum, iso: bool, repeated: bool) -> Iterator[str]:
    misrepeated = (
        f"in datum {datum}, one of {DatumModifier.OWN} and {DatumModifier.EACH} follows each letter that is repeated"
    )
    if DATUM_REPEATS & set(datum.modifiers if repeated else datum.all_modifiers):
        yield misrepeated
    if len(datum.features) > 1 and any(DATUM_SHIFTS & set(feature.modifiers) for feature in datum.features):
        yield f"datum {datum} shifts one of its members alone; write the shift after the bracket"
    if len(datum.all_modifiers & DATUM_CRITERIA) > 1:
        yield f"datum {datum} has two criteria"
    if len(datum.all_modifiers & DATUM_SHIFTS) > 1:
        yield f"datum {datum} has two shifts"
    for item in datum.features:
        marks, name = set(datum.marks_of(item)), IdealName.within(datum, item)
        kinds = set(filter(_says_its_kind, marks))
        floats = datum.floats(item) or datum.material_of(item)
        if marks >= DATUM_REPEATS or (name and marks & DATUM_REPEATS):
            yield misrepeated
        if len(kinds) + bool(item.boundary or datum.boundary) > 1:
            yield f"datum {datum} is more than one of floating, projected and ideal"
        if floats and marks - DATUM_REPEATS - kinds:
            yield f"datum {datum} has both a boundary and a criterion or a shift"
        if (item.uz is not None or datum.uz is not None) and (floats or kinds):
            yield f"datum {datum} has both a boundary and a UZ" if floats else f"UZ does not apply to datum {datum}"
        if (
            name
            and name.kind is IdealKind.CONTACT
            and marks
            - {name.modifier}
            - ({DatumModifier.SHIFTED, DatumModifier.VARIABLE_DISTANCE} if name.free else set())
        ):
            yield f"datum {datum} rests on its contact feature, whose joint says how it may move"
        if kinds and (
            DatumModifier.ORIENTATION_ONLY in marks
            or (DatumModifier.PROJECTED in marks and marks & {DatumModifier.OUTER_MINIMAX, DatumModifier.FREE_ANGLE})
        ):
            yield f"datum {datum} has a modifier that applies to surfaces only"
        if datum.material_of(item) and not iso:
            yield f"outside the ISO convention, datum {datum} needs its boundary, as in {item.name}[Ø7.9](M)"


def _says_its_kind(mark: DatumMark) -> bool:
    """Whether it makes a datum floating, projected or ideal."""
    return isinstance(mark, IdealModifier | ProjectedZone) or mark in (*DATUM_MATERIALS, DatumModifier.PROJECTED)


def _senseless_frame(specification: Specification, iso: bool) -> Iterator[str]:
    frame, flags = specification.frame, set(specification.frame.flags)
    if frame.joiner is Joiner.EVOLVING and len(specification.stations) != len(frame.tolerances):
        yield "an evolving tolerance has one station for each of its values"
    if len(specification.stations) == 1:
        yield "it holds between stations, so it needs two or more"
    everywhere = "all around" if specification.around else "all over" * (ALL in specification.on)
    if (
        iso
        and everywhere
        and frame.symbol not in DIMENSION
        and not flags & {Flag.UNITED_FEATURE, Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES}
    ):
        yield f"in ISO, a profile {everywhere} needs UF, CZ or SZ"
    if {Flag.UNITED_FEATURE, Flag.SEPARATE_ZONES} <= flags or (
        frame.joiner in (Joiner.CONCATENATED, Joiner.EVOLVING) and Flag.SEPARATE_ZONES in flags
    ):
        yield "SZ contradicts one united zone"
    if (specification.zone_slides or Flag.ORIENTATION_ONLY in flags) and not frame.datums:
        yield "a zone without datums moves freely already"
    if (specification.zone_slides or {Flag.ORIENTATION_ONLY, Flag.VARIABLE_ANGLE} & flags) and frame.symbol in RUNOUT:
        yield "the zone of a run-out stays on its axis, and keeps its angle"
    if any(not any(direction) for direction in specification.zone_slides):
        yield "a zone slides along directions, and none of them is zero"


def _senseless_keys(item: Specification) -> Iterator[str]:
    frame = item.frame
    count = len(frame.tolerances) if frame.joiner in ONE_FOR_EACH_SURFACE else 1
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
    derived = tolerance.derived
    derived = derived or (frame.symbol not in RUNOUT and any(map(IdealName.of, specification.on)))
    bounded = isinstance(tolerance, Boundary) or bool(material_of(tolerance))
    projected = tolerance.projected
    if isinstance(tolerance, Zone):
        if derived and (tolerance.uz is not None or {Flag.OFFSET_ZONE, Flag.VARIABLE_ANGLE} & set(frame.flags)):
            yield "UZ, OZ and VA change a surface, not an axis, a centre or a median surface"
        if projected == 0 and not (specification.projected_offset or specification.projected_range):
            yield "(P) needs the projected length, or the offset of a point"
        if projected and specification.projected_range:
            yield "(P) takes no length where its range has an outline"
        if ZoneModifier.TANGENT in tolerance.modifiers and (
            tolerance.uz is not None or {Flag.OFFSET_ZONE, Flag.VARIABLE_ANGLE} & set(frame.flags)
        ):
            yield "UZ, OZ and VA change a surface, not an axis, a centre or a median surface"
        if {ZoneModifier.MAXIMUM_MATERIAL, ZoneModifier.LEAST_MATERIAL} <= set(tolerance.modifiers):
            yield "(M) and (L) contradict each other"
    elif {Flag.OFFSET_ZONE, Flag.VARIABLE_ANGLE} & set(frame.flags):
        yield "OZ and VA need a zone with two limits"
    if (specification.axis or Flag.MEDIAN_SURFACE in frame.flags) and (not derived or bounded or projected is not None):
        yield "a stated axis and [MS] go with a zone on that axis or surface, as in Ø0.1(A) or 0.1(A)"
    if specification.axis and Flag.MEDIAN_SURFACE in frame.flags:
        yield "it is on a stated axis or on a median surface, not both"
    if isinstance(tolerance, Size):
        if Flag.COMBINED_ZONE in frame.flags:
            yield "CZ does not apply to two-point sizes"
        if {SizeModifier.ENVELOPE, SizeModifier.INDEPENDENCY} <= set(tolerance.modifiers):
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
        and not (tolerance.fit or set(tolerance.modifiers) - {SizeModifier.FREE_STATE})
        and tolerance.shape in ("", prefix, f"S{prefix}")
        and tolerance.nominal > 0
    )
