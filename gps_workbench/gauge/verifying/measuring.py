"""From the members of a specification to their findings: which measurement suits it, and the evidence that it needs."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import InputError, NotEvaluated, Unsupported
from ...language.annotations import ALL, Specification
from ...language.frame import (
    AT_EDGES,
    DIMENSION,
    FORM,
    LENGTHS,
    LOCATION,
    PROFILE,
    RUNOUT,
    Boundary,
    Size,
    Symbol,
    Zone,
)
from ...language.iso286 import limits
from ...language.modifiers import Flag, Joiner, SizeModifier
from ...language.rules import LINES, require_supported
from ...nominal.surface import Surface
from ..datums.solving import DatumSystems
from ..datums.systems import DatumSystem
from ..derived.circles import probed_circles, require_held
from ..dimensions.angles import angle_finding
from ..dimensions.blends import blend_finding
from ..dimensions.lengths import length_finding
from ..dimensions.linear import size_finding
from ..dimensions.pins import over_pins
from ..features import asme, association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.plausibility import require_like_model
from ..points.patch import Patch
from ..zones import edge_rule, findings, suitability
from ..zones.compile import Gauge, compile_member
from ..zones.findings import Finding
from ..zones.local import local_finding
from ..zones.sections import is_sectioned
from .members import for_member, members_of

_ONE_RING = (Symbol.CIRCULARITY, Symbol.CIRCULAR_RUNOUT, Symbol.CONCENTRICITY)
_SMALL_FACE = 100  # points at the scan's density; in "all", a smaller face needs only one


def find(bench: Bench, specification: Specification, members: list[Feature], system: DatumSystem) -> list[Finding]:
    """Measure members that share one placement of the gauge."""
    pairs = [(item, member) for member in members for item in lines_of(bench, specification, member)]
    for item, member in pairs:
        if not member.ideals:
            suitability.require_suited(item, member, system)
    _require_evidence(bench, specification, Feature.of(members))
    first, tolerances = pairs[0][0], [item.frame.tolerance for item, _ in pairs]
    frame = first.frame
    if frame.symbol in LOCATION and not members[0].ideals:
        require_held(bench, Feature.of(members), system.loose)
    if any(isinstance(own, Size) for own in tolerances):
        return [_dimension(bench, item, member, system) for item, member in pairs]
    local = any(isinstance(own, Zone) and own.extent for own in tolerances) and not members[0].ideals
    if local or any(is_sectioned(item, member, system) for item, member in pairs):
        if len(set(tolerances)) > 1 or specification.frame.lower:
            raise Unsupported("lines or local zones with several tolerances")
        if Flag.COMBINED_ZONE in frame.flags or (len(members) > 1 and (local or frame.symbol is Symbol.LINE_PROFILE)):
            members = [Feature.of(members)]
        solve = local_finding if local else findings.by_section
        return [solve(bench, first, compile_member(bench, first, member, system), system) for member in members]
    gauges = [compile_member(bench, item, member, system) for item, member in pairs]
    if specification.edge_rule:
        return edge_rule.with_rims(bench, gauges, system, partial(_zone_of, bench, specification))
    others = _simultaneous(bench, specification, Feature.of(members), system)
    found = findings.jointly(bench, gauges + [own for _, own in others], system)[: len(gauges)]
    if others:
        names = ", ".join(dict.fromkeys(f'"{name}"' for name, _ in others))
        found = [replace(own, method=f"{own.method}; in one placement with {names}") for own in found]
    return list(map(_worse_line, found[::2], found[1::2])) if specification.frame.lower else found


def _simultaneous(bench: Bench, item: Specification, whole: Feature, system: DatumSystem) -> list[tuple[str, Gauge]]:
    """The gauges of the frames that must hold in the same placement as this one, each with its name."""

    def feels(feature: Feature) -> bool:
        return bool(feature.ideals or len(association.motions_of(feature, system.free)[0].motions))

    found, others = [], asme.simultaneous(bench.features.annotations, item)
    for stated in others if others and feels(whole) else ():
        try:
            other = asme.as_meant(stated, bench.features)
            if other.unread and not other.on:
                require_supported(other, bench.features.annotations)
            members = [own for own in members_of(other, bench.features)[0] if feels(own)]
            if members:
                require_supported(other, bench.features.annotations)
                _require_evidence(bench, other, Feature.of(members))
            for member in members:
                for line in lines_of(bench, other, member):
                    if is_sectioned(line, member, system) or bool(line.frame.tolerance.extent):
                        raise Unsupported("lines or local zones in a simultaneous requirement")
                    gauge = compile_member(bench, line, member, system)
                    found.append((other.name, replace(gauge, rows=[own.apart(other.name) for own in gauge.rows])))
        except (NotEvaluated, InputError) as error:
            raise NotEvaluated(f'it is simultaneous with "{stated.name}", which is not evaluated: {error}') from None
    return found


def lines_of(bench: Bench, specification: Specification, member: Feature) -> list[Specification]:
    """What each line of a frame asks of one member."""
    first, *others = (replace(specification, frame=line) for line in specification.frame.lines)
    return [
        for_member(own, bench.features, member) for own in (first, *(replace(own, zone_slides=()) for own in others))
    ]


def _worse_line(first: Finding, second: Finding) -> Finding:
    worse, which = (first, "first") if first.margin <= second.margin else (second, "second")
    return replace(worse, method=f"both lines in one placement, of which the {which} decides: {worse.method}")


def _dimension(bench: Bench, item: Specification, member: Feature, system: DatumSystem) -> Finding:
    symbol, stated = item.frame.symbol, item.frame.tolerance
    if not isinstance(stated, Size):
        raise Unsupported("a boundary concatenated with limits of size")
    if member.ideals:
        return over_pins(bench, member, symbol, stated, system)
    if symbol in AT_EDGES:
        _require_like_blend(item, member)
        return blend_finding(bench, member, item)
    if symbol in LENGTHS:
        return length_finding(bench, member, symbol, stated)
    return (angle_finding if stated.angular else size_finding)(bench, member, stated)


def _require_like_blend(item: Specification, member: Feature) -> None:
    """A fillet or a chamfer that is modelled must be about as large as its frame says."""
    blend, patch, stated = member.blend, member.patches[0], item.frame.tolerance
    if blend is None or patch.at_edge or item.frame.joiner or not isinstance(stated, Size):
        return
    modelled = float(np.median(blend.sizes(blend.sections(patch.whole[0]))))
    if np.isfinite(modelled):
        require_like_model(member.name, modelled, limits(stated))


def _level(item: Specification) -> int:
    """Form, orientation or location."""
    if item.frame.symbol in FORM or (item.frame.symbol in PROFILE and not item.frame.datums):
        return 0
    return 1 if item.frame.only_oriented else 2


def _zone_of(bench: Bench, asking: Specification, surface: Surface) -> edge_rule.Zone | None:
    """A neighbour's narrowest zone of the same kind as this specification; failing that, of the next kind."""
    features = bench.features.with_names({})
    plain = [
        (_level(item), item.frame.tolerance.width, index)
        for index, item in enumerate(features.annotations.specifications)
        if isinstance(item.frame.tolerance, Zone) and _level(item) >= _level(asking)
        if not (item.frame.tolerance.derived or item.frame.tolerance.extent or item.stations or item.frame.lower)
        if item.frame.symbol not in {*LINES, *RUNOUT, *DIMENSION} and Flag.VARIABLE_ANGLE not in item.frame.flags
        if set(item.states) & set(asking.states)
    ]
    for *_, index in sorted(plain):
        item = features.annotations.specifications[index]
        try:
            if asme.as_meant(item, features) is not item:
                continue  # it is on a centre plane, and not on the surface
            members, joint = members_of(item, features)
        except (NotEvaluated, InputError):
            continue  # it reports that itself
        for member in members:
            for place, patch in enumerate(member.patches):
                if patch.surface is surface and not patch.is_zone:
                    together = [member, *(own for own in members if joint and own is not member)]
                    return _placed(replace(bench, features=features), item, together, place)
    return None


def _placed(bench: Bench, item: Specification, members: list[Feature], place: int) -> edge_rule.Zone:
    try:
        require_supported(item, bench.features.annotations)
        system = DatumSystems(bench).of(item)
        placement = find(bench, replace(item, edge_rule=False), members, system)[0].placement
    except NotEvaluated as error:
        raise NotEvaluated(f'the rule near edges needs the zone of "{item.name}": {error}') from None
    assert placement is not None
    return compile_member(bench, lines_of(bench, item, members[0])[0], members[0], system).rows[place], placement


def _require_evidence(bench: Bench, specification: Specification, whole: Feature) -> None:
    evidence.require_points(whole)
    for patch in on_their_own(specification, whole):
        ring = ring_will_do(bench, specification, patch)
        bench.once(
            "ring" if ring else "fixed",
            Feature("", (patch,)),
            partial(evidence.require_fixed, patch, bench.freedoms, ring),
        )
    together = ALL in specification.on or sum(patch.is_zone for patch in whole.patches) > 1
    if (
        together
        and specification.frame.symbol not in _ONE_RING
        and not evidence.fixes(whole.patches, bench.freedoms, sized=False)
    ):
        all_over = ALL in specification.on and len(whole.patches) > 1
        raise evidence.too_few(whole.count, "the part" if all_over else whole.name)


def one_ring(specification: Specification) -> bool:
    """An envelope, a global size and a blend are about the whole length."""
    frame = specification.frame
    local = all(
        isinstance(own, Size)
        and set(own.modifiers) <= {SizeModifier.TWO_POINT, SizeModifier.FREE_STATE, SizeModifier.INDEPENDENCY}
        and not own.angular
        for own in frame.tolerances
    )
    return frame.symbol in _ONE_RING or (local and frame.symbol is Symbol.SIZE)


def ring_will_do(bench: Bench, specification: Specification, patch: Patch) -> bool:
    """Whether one ring of points is evidence enough. A probed circle also locates its hole, as on a CMM."""
    if one_ring(specification):
        return True
    frame = specification.frame
    of_axis = all(isinstance(own, Boundary) or (isinstance(own, Zone) and own.derived) for own in frame.tolerances)
    located = frame.symbol in LOCATION and of_axis and bool(frame.datums)
    asks_direction = frame.only_oriented or frame.lower or frame.is_projected or frame.joiner is Joiner.EVOLVING
    if frame.symbol is Symbol.DISTANCE or (located and not asks_direction):
        return len(probed_circles(bench, patch)) == 1
    return False


def on_their_own(specification: Specification, whole: Feature) -> list[Patch]:
    """Small partial zones, like the small faces of "all", are evidence together: one probed point on each will do."""
    density = whole.count / sum(patch.area for patch in whole.patches)
    everything, zones = ALL in specification.on, sum(patch.is_zone for patch in whole.patches) > 1
    return [
        patch
        for patch in whole.patches
        if not (everything or (zones and patch.is_zone)) or patch.area * density >= _SMALL_FACE
    ]
