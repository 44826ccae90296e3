"""A frame in plain words: its toleranced feature, its datums, its zone and its condition."""

from collections import Counter
from collections.abc import Iterator

from ..gauge.datums.systems import Criterion, DatumStep
from ..gauge.dimensions.centre_distance import two_cylinders
from ..gauge.dimensions.linear import GLOBAL
from ..gauge.features import asme
from ..gauge.features.material import virtual_boundary
from ..gauge.features.named import Feature
from ..gauge.features.sizes import opposed_planes, sizes_in
from ..gauge.verifying.measuring import lines_of
from ..gauge.verifying.members import BETWEEN, for_member
from ..gauge.zones.sections import is_sectioned
from ..language.annotations import ALL, FREE, Convention, Specification
from ..language.frame import FORM, RUNOUT, Boundary, Size, Symbol, Zone, material_of, number
from ..language.iso286 import limits
from ..language.modifiers import (
    DATUM_REPEATS,
    ONE_FOR_EACH_SURFACE,
    DatumModifier,
    Flag,
    Material,
    ProjectedZone,
    SizeModifier,
    ZoneModifier,
)
from ..nominal.situation import Kind
from .flags import SENTENCES
from .motions import Motion, motion_table, named
from .perfect import PerfectPart

_NOUNS = {
    Kind.PLANE: ("the plane", "planes"),
    Kind.CYLINDER: ("the cylinder", "cylinders"),
    Kind.SPHERE: ("the sphere", "spheres"),
    Kind.CONE: ("the cone", "cones"),
    Kind.REVOLUTION: ("the surface of revolution", "surfaces of revolution"),
    Kind.OTHER: ("the surface", "surfaces"),
}
_ORDER = ("Primary datum", "Secondary datum", "Tertiary datum")


def read_out(part: PerfectPart, specification: Specification) -> list[tuple[str, str]]:
    """Headings and sentences. Raises the evaluator's reason where the frame has no meaning."""
    cases = part.cases(stated := part.annotations.written_out(specification))
    specification = cases[0].specification
    members, joint, system = part.prepare(specification)
    frame, first = specification.frame, members[0]
    items = [for_member(specification, part.bench.features, member) for member in members]
    sectioned = is_sectioned(items[0], first, system)
    whole = "the whole part" if ALL in specification.on else _noun(Feature.of(members, ", "))
    lines = [("Toleranced feature", _toleranced(items[0], first, whole, sectioned))]
    asme_rules = part.annotations.convention is Convention.ASME
    if (
        asme_rules
        and frame.tolerance.derived
        and frame.symbol not in FORM | {Symbol.SYMMETRY}
        and not (material_of(frame.tolerance) or first.ideals)
    ):
        what = "median points" if frame.symbol is Symbol.CONCENTRICITY else "middle of the mating envelope"
        lines = [("Toleranced feature", f"The {what} of {whole}.")]
    if (
        asme_rules
        and frame.symbol is Symbol.SIZE
        and isinstance(frame.tolerance, Size)
        and not frame.tolerance.angular
        and any(asme.has_envelope(part.bench.features, own, frame.tolerance) for own in sizes_in(first))
    ):
        lines.append(("Rule 1", "It must also pass a perfect gauge of its maximum material size."))
    if (others := asme.simultaneous(part.bench.features.annotations, specification)) and len(system.free.motions):
        lines.append(("Simultaneous", f"It must hold in one placement with {', '.join(own.name for own in others)}."))
    if specification.stations:
        lines.append(("Between", BETWEEN))
    if len(members) > 1:
        together = "All members must fit their zones at once." if joint else "Each member is judged alone."
        lines.append(("Collection", together))
    elif (
        len(first.patches) > 1 and not (first.ideals or opposed_planes(first)) and not isinstance(frame.tolerance, Size)
    ):
        lines.append(("Collection", "They are one composed surface, in one zone."))
    titles, following = _titles(specification, system.steps), False
    for title, step, (_, taken) in zip(titles, system.steps, motion_table(system), strict=True):
        lines.append((title, _datum(step, _listed(taken))))
        if following and not step.criterion.floats:
            lines.append(("Following", "It is associated anew wherever the gauge floats to."))
        following |= step.criterion.floats
        if DatumModifier.FREE_ANGLE in step.datum.all_modifiers:
            lines.append(("Gauge plane", "Its angle is free, and it has its nominal size in the gauge plane."))
        if DatumModifier.VARIABLE_DISTANCE in step.datum.all_modifiers:
            lines.append(("Variable distance", "The distance between its members is free."))
        for name, uz in dict.fromkeys((patch.name, patch.uz) for patch in step.feature.patches if patch.uz):
            lines.append(("Offset", f"On {name}, the gauge's surface is offset by {number(uz, signed=True)} mm."))
        if step.shifted:
            lines.append(("Shift", "Its distance from the datums before it is free."))
    if frame.joiner in ONE_FOR_EACH_SURFACE:
        lines += [(f"Zone of {own.name}", _zone(part, item, own)) for item, own in zip(items, members, strict=True)]
    else:
        lines.append(("Zone", _zone(part, specification, first)))
    if frame.lower:
        lower = lines_of(part.bench, specification, first)[1]
        lines.append(("Second line", _zone(part, lower, first)))
        lines.append(("Composite", "The second zone only orients. Both must hold in one placement of the gauge."))
    if (lot := frame.statistic) and lot.sigma is None:
        lines.append(("Lot", f"At every point, the inertia of the lot is at most {number(lot.limit)} mm."))
    elif lot and lot.sigma:
        mean, sigma = number(lot.limit), number(lot.sigma)
        lines.append(("Lot", f"At every point, its mean is within {mean} mm, and its standard deviation {sigma} mm."))
    lines += _options(stated, len(cases))
    if isinstance(frame.tolerance, Zone) and frame.tolerance.extent:
        lines.append(("Local zone", f"Every portion of extent {frame.tolerance.extent} mm is judged alone."))
    if not isinstance(frame.tolerance, Size):
        lines.append(
            ("Freedom", _freedom(specification, _listed(named(system.loose)), bool(system.boundaries), sectioned))
        )
    if specification.measuring:
        lines.append(("Measuring", f"For this frame: {specification.measuring}."))
    return [*lines, ("Condition", _condition(specification))]


def _titles(item: Specification, steps: tuple[DatumStep, ...]) -> list[str]:
    """A common datum whose members partly float is two steps."""
    titles, index, met = [], 0, 0
    for step in steps:
        if index == len(item.frame.datums):
            titles.append("Translation of the model")
            continue
        titles.append(_ORDER[index])
        datum, met = item.frame.datums[index], met + 1
        mixed = len({datum.floats(own) or bool(datum.material_of(own)) for own in datum.features}) > 1
        if met > 1 or not mixed or len(step.datum.features) == len(datum.features):
            index, met = index + 1, 0
    return titles


def _options(item: Specification, cases: int) -> Iterator[tuple[str, str]]:
    repeated = {own for datum in item.frame.datums for own in datum.all_modifiers} & DATUM_REPEATS
    if DatumModifier.OWN in repeated:
        yield "Motifs", "Each motif is judged from its own datums, which are the nearest."
    if DatumModifier.EACH in repeated:
        yield "Motifs", "It must hold from each member of the repeated datum."
    if planes := len(item.projected_from) > 1 and not item.frame.joiner:
        yield "Projected from", "It must hold from each of its planes."
    if cases > 1 and not (repeated or planes):
        yield "Sliding", "It must hold wherever its partial zones slide."
    if item.around:
        yield "All around", "Every surface in the outline of the part counts, but no hole and neither end."
    if item.through is not None:
        yield "Direction", f"Its planes go through the axis of {item.through}."
    if item.angle is not None and item.frame.symbol in RUNOUT:
        yield "Direction", f"It is measured at {number(item.angle)}° to the datum axis."
    if (item.through or item.zone_normal) and (
        isinstance(item.frame.tolerance, Boundary) or material_of(item.frame.tolerance)
    ):
        yield "Direction", "Only the two generatrices that face along the zone normal count."
    yield from (SENTENCES[flag] for flag in item.frame.flags if flag in SENTENCES)
    if item.edge_rule:
        yield "Edges", "The points in the edge band count too, against the zones of both faces."
    if item.propagate:
        yield "Propagation", "It holds on the like edges that follow on, unless they have their own."
    if item.states != (FREE,):
        yield "Measuring", f"It must hold in each of these conditions: {', '.join(item.states)}."


def _listed(motions: list[Motion]) -> str:
    return ", ".join(map(str, motions))


def _noun(feature: Feature) -> str:
    if feature.patches[0].at_edge:
        return feature.name
    if not feature.patches[0].surface.faces:
        return f"the gauge plug of {feature.name}"
    if all(patch.is_zone and patch.path is None for patch in feature.patches):
        return (
            f"the partial zone {feature.name}" if len(feature.patches) == 1 else f"the partial zones of {feature.name}"
        )
    if len(feature.patches) == 2 and opposed_planes(feature):
        return f"the two opposed planes {feature.name}"
    kinds = Counter(patch.surface.situation.kind for patch in feature.patches)
    one, many = _NOUNS[next(iter(kinds)) if len(kinds) == 1 else Kind.OTHER]
    return f"{one} {feature.name}" if len(feature.patches) == 1 else f"the {len(feature.patches)} {many} {feature.name}"


def _toleranced(specification: Specification, first: Feature, whole: str, sectioned: bool) -> str:
    tolerance = specification.frame.tolerance
    if first.ideals and isinstance(tolerance, Size):
        return f"The distance between {', '.join(map(str, first.ideals))}. A size is over the pins, or between them."
    if first.ideals:
        return f"The ideal feature {', '.join(map(str, first.ideals))}, where it lies on the real part."
    lengths = {
        Symbol.RADIUS: f"Through each point of {whole}, the radius that is tangent to its real neighbours.",
        Symbol.CHAMFER: f"Through each point of {whole}, the leg of the chamfer between its real neighbours.",
        Symbol.EDGE: f"Every point near {whole}, against the real faces beside it.",
        Symbol.THICKNESS: f"Every distance through the material between two opposite points of {whole}.",
        Symbol.DISTANCE: f"Every distance between the two edges that the first of {whole} shares with the others.",
        Symbol.DEPTH: f"The depth of the bottom under the plane that rests on the first of {whole}.",
    }
    if specification.frame.symbol is Symbol.DISTANCE and two_cylinders(first):
        return f"The distance between the least-squares axes of {whole}."
    if specification.frame.symbol in lengths:
        return lengths[specification.frame.symbol]
    if isinstance(tolerance, Size) and tolerance.angular:
        return f"In each section of {whole}, the angle between its two lines."
    if ZoneModifier.TANGENT in tolerance.modifiers:
        return f"The plane that rests on {whole}."
    if specification.projected_range:
        return f"The least-squares surface of {whole}, prolonged over its range."
    if Flag.MEDIAN_SURFACE in specification.frame.flags:
        return f"The median surface of {whole}."
    if specification.axis:
        return f"The real axis of {whole}."
    if isinstance(tolerance, Size):
        kind = next((GLOBAL[name] for name in tolerance.modifiers if name in GLOBAL), "")
        return f"For {whole}, {kind} counts." if kind else f"Every distance between two opposite points of {whole}."
    if material_of(tolerance):
        return f"Every point of {whole}."
    if isinstance(tolerance, Zone) and specification.projected_offset:
        start = sum(specification.projected_offset)
        ends = number(start), number(start + (tolerance.projected or 0.0))
        return f"The least-squares axis of {whole}, from {ends[0]} to {ends[1]} mm beyond its plane."
    if isinstance(tolerance, Zone) and tolerance.projected:
        return f"The least-squares axis of {whole}, over {number(tolerance.projected)} mm outside the part."
    if isinstance(tolerance, Zone) and tolerance.derived:
        kind = first.patches[0].surface.situation.kind
        if kind is Kind.PLANE:
            return f"The median surface of {whole}."
        return f"The centre of {whole}." if kind is Kind.SPHERE else f"The real axis of {whole}."
    return f"Each section of {whole}." if sectioned else f"Every point of {whole}."


def _datum(step: DatumStep, taken: str) -> str:
    noun, written = _noun(step.feature), step.written
    if step.criterion is Criterion.FIXTURE:
        return f"The part floats on {noun} in a fixture; the zone grows by the play of {written}. That limits {taken}."
    if step.criterion is Criterion.CONTACT:
        return f"The contact features of {written} touch {noun}, each as its joint allows. That takes {taken}."
    if step.criterion is Criterion.IDEAL:
        return f"The gauge passes through {written}, which is built on {noun}. That takes {taken}."
    if step.criterion is Criterion.FLOATING and any(isinstance(mark, ProjectedZone) for mark in step.datum.all_marks):
        return f"The gauge floats on {noun}, as far as the axis stays in the zone of {written}. That limits {taken}."
    if step.criterion is Criterion.FLOATING:
        return f"The gauge floats on {noun}, as far as {written} stays out of the material. That limits {taken}."
    if step.criterion is Criterion.TANGENT:
        return f"The gauge grips {noun}: outside the material, with the size that just fits. That takes {taken}."
    if step.criterion is Criterion.MINIMAX:
        return f"The gauge rests on {noun}: outside the material, by minimax. That takes {taken}."
    if step.sized:
        return f"The gauge is centred on {noun}, by least squares with a free size. That takes {taken}."
    return f"The gauge is fitted to {noun}, by least squares. That takes {taken}."


def _zone(part: PerfectPart, specification: Specification, first: Feature) -> str:
    frame, tolerance = specification.frame, specification.frame.tolerance
    if isinstance(tolerance, Size):
        if frame.symbol is Symbol.EDGE:
            extent, burr, undercut = map(number, (tolerance.nominal, tolerance.upper, -tolerance.lower))
            return f"Within {extent} mm of the edge: a burr of up to {burr} mm, and an undercut of up to {undercut} mm."
        if frame.joiner:
            return f"Limits that change steadily from station to station: {frame.tolerance_text}."
        low, high = map(number, limits(tolerance))
        if tolerance.angular:
            return f"From {low}° to {high}°."
        if SizeModifier.ENVELOPE in tolerance.modifiers:
            return f"From {low} to {high} mm, within a perfect envelope of the maximum material size."
        return f"From {low} to {high} mm."
    if frame.joiner:
        widths = ", ".join(number(own.width) for own in frame.tolerances if isinstance(own, Zone))
        if tolerance.shape:
            return f"Around the nominal axis, with a diameter that changes steadily along it: {widths} mm."
        return f"Between two offsets of the nominal surface, whose distance changes steadily along it: {widths} mm."
    if isinstance(tolerance, Zone) and (material := material_of(tolerance)):
        tolerance = virtual_boundary(part.bench.features, first, material, tolerance.width)
    if isinstance(tolerance, Boundary):
        if tolerance.by_size:
            return f"A perfect boundary of size {tolerance.shape}{number(tolerance.value)} mm."
        outwards = tolerance.value if tolerance.material is Material.MAXIMUM else -tolerance.value
        return f"The nominal surface, offset by {number(outwards, signed=True)} mm."
    width = number(tolerance.width)
    if tolerance.shape and frame.symbol is Symbol.LINE_PROFILE:
        return f"A tube of diameter {width} mm around the nominal axis."
    if tolerance.shape:
        return f"A sphere of diameter {width} mm." if tolerance.shape == "SØ" else f"A cylinder of diameter {width} mm."
    if first.ideals and frame.symbol in RUNOUT:
        return f"Between two cylinders about the datum axis that are {width} mm apart, whatever their size."
    if (
        (tolerance.derived or first.ideals)
        and Flag.MEDIAN_SURFACE not in frame.flags
        and not specification.projected_range
    ):
        return f"Between two parallel planes {width} mm apart."
    if frame.symbol is Symbol.TOTAL_RUNOUT and first.situation.kind is Kind.REVOLUTION:
        return f"Between two offsets of the generatrix that are {width} mm apart, and may translate together."
    if Flag.OFFSET_ZONE in frame.flags or frame.symbol in RUNOUT | {Symbol.CIRCULARITY, Symbol.CYLINDRICITY}:
        return f"Between two offsets of the nominal surface that are {width} mm apart, whatever their size."
    if tolerance.uz:
        low, high = (number(round(tolerance.uz + side * tolerance.width / 2, 9), signed=True) for side in (-1, 1))
        return f"Between the offsets {low} and {high} mm of the nominal surface."
    if first.situation.kind is Kind.PLANE:
        return f"Between two parallel planes {width} mm apart."
    return f"Between two offsets of the nominal surface, {number(tolerance.width / 2)} mm to each side."


def _freedom(specification: Specification, left: str, floating: bool, sectioned: bool) -> str:
    symbol = specification.frame.symbol
    if symbol in FORM or not specification.frame.datums:
        return "In each section the zone moves freely in that plane." if sectioned else "The zone moves freely."
    if symbol in RUNOUT:
        return "The zone is centred on the datum axis."
    if specification.frame.only_oriented:
        return "The datums orient the zone, and it translates freely."
    if specification.zone_slides:
        return "The datums place the zone, and it may slide along the stated directions."
    if left:
        return f"The zone is at its nominal place. The datums leave {left}, which may be used to fit."
    return (
        "The zone is at its nominal place, give or take the float."
        if floating
        else "The zone is fixed at its nominal place."
    )


def _condition(specification: Specification) -> str:
    tolerance = specification.frame.tolerance
    if material := tolerance.material if isinstance(tolerance, Boundary) else material_of(tolerance):
        return (
            "No material may cross the boundary."
            if material is Material.MAXIMUM
            else "The boundary must lie wholly in the material."
        )
    return (
        "Each value must be within these limits."
        if isinstance(tolerance, Size)
        else "The toleranced feature must lie in the zone."
    )
