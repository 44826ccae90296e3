"""One specification against one aligned scan."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import InputError, NotEvaluated, Unsupported
from ..language.annotations import ALL, Specification
from ..language.frame import Frame, Size, Symbol, Zone
from ..nominal.arrays import stride
from . import evidence, findings, suitability
from .association import Bench
from .blends import blend_finding
from .cautions import cautions
from .compile import compile_member
from .datums import DatumSystem, DatumSystems
from .dimensions import size_finding
from .features import Feature
from .findings import Finding
from .local import local_finding
from .members import BETWEEN, for_member, members_of
from .patch import Patch
from .results import DECIMALS, MOST_MAPPED, DeviationMap, Member, Result, Verdict
from .sections import is_sectioned
from .support import require_supported

_ONE_RING = (Symbol.CIRCULARITY, Symbol.CIRCULAR_RUNOUT, Symbol.CONCENTRICITY)
_SMALL_FACE = 100  # points at the scan's density; in "all", a smaller face needs only one


def not_evaluated(specification: Specification, reason: str) -> Result:
    frame = specification.frame
    result = Result(specification.name, str(frame), frame.tolerance_text, Verdict.NOT_EVALUATED, reason=reason)
    return replace(result, criticality=specification.criticality)


def evaluate(bench: Bench, systems: DatumSystems, specification: Specification) -> Result:
    try:
        require_supported(specification, bench.features.annotations)
        # Its own filters are for the toleranced feature. Datums are shared, and have the scan's.
        bench = replace(bench, features=bench.features.filtered(specification.outliers, specification.cutoff))
        members, joint = members_of(specification, bench.features)
        system = systems.solve(specification.frame.datums)
        if system.breach:
            result = _result(bench, specification, [findings.breach(system)], [], system)
            reason = f"datum {system.breach[0]} breaks its own boundary"
            return replace(result, reason=reason, points=Feature.of(members).count)
        if joint or len(members) == 1:
            return _result(bench, specification, find(bench, specification, members, system), [], system)
        found, refused = [], []
        for member in members:
            try:
                found += find(bench, specification, [member], system)
            except NotEvaluated as error:
                refused.append(Member(member.name, Verdict.NOT_EVALUATED, reason=str(error)))
        if not found:
            return replace(not_evaluated(specification, refused[0].reason), members=tuple(refused))
        return _result(bench, specification, found, refused, system)
    except (NotEvaluated, InputError) as error:
        return not_evaluated(specification, str(error))


def find(bench: Bench, specification: Specification, members: list[Feature], system: DatumSystem) -> list[Finding]:
    """Measure members that share one placement of the gauge."""
    items = [for_member(specification, bench.features, member) for member in members]
    pairs, frame = list(zip(items, members, strict=True)), items[0].frame
    for item, member in pairs:
        suitability.require_suited(item.frame, member, system)
    _require_evidence(bench, specification, Feature.of(members))
    tolerances = [item.frame.tolerance for item in items]
    if any(isinstance(own, Size) for own in tolerances):
        return [_dimension(bench, item.frame, member) for item, member in pairs]
    local = isinstance(frame.tolerance, Zone) and frame.tolerance.extent
    if local or any(is_sectioned(item, member, system) for item, member in pairs):
        if len(set(tolerances)) > 1:
            raise Unsupported("lines with a tolerance for each surface")
        if "CZ" in frame.flags or (len(members) > 1 and (local or frame.symbol is Symbol.LINE_PROFILE)):
            members = [Feature.of(members)]
        solve = local_finding if local else findings.by_section
        return [solve(bench, items[0], compile_member(bench, items[0], member, system), system) for member in members]
    return findings.jointly(bench, [compile_member(bench, item, member, system) for item, member in pairs], system)


def _dimension(bench: Bench, frame: Frame, member: Feature) -> Finding:
    if not isinstance(frame.tolerance, Size):
        raise Unsupported("a boundary concatenated with limits of size")
    if frame.symbol is Symbol.SIZE:
        return size_finding(bench, member, frame.tolerance)
    return blend_finding(bench, member, frame.symbol, frame.tolerance)


def _require_evidence(bench: Bench, specification: Specification, whole: Feature) -> None:
    evidence.require_points(whole)
    ring = _one_ring(specification)
    for patch in _on_their_own(specification, whole):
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
        raise evidence.too_few(whole.count, "the part" if ALL in specification.on else whole.name)


def _one_ring(specification: Specification) -> bool:
    """An envelope, a global size and a blend are about the whole length."""
    frame = specification.frame
    local = all(isinstance(own, Size) and set(own.modifiers) <= {"LP"} for own in frame.tolerances)
    return frame.symbol in _ONE_RING or (local and frame.symbol is Symbol.SIZE)


def _on_their_own(specification: Specification, whole: Feature) -> list[Patch]:
    """Small partial zones, like the small faces of "all", are evidence together: one probed point on each will do."""
    density = whole.count / sum(patch.area for patch in whole.patches)
    everything, zones = ALL in specification.on, sum(patch.is_zone for patch in whole.patches) > 1
    return [
        patch
        for patch in whole.patches
        if not (everything or (zones and patch.is_zone)) or patch.area * density >= _SMALL_FACE
    ]


def _result(
    bench: Bench, specification: Specification, found: list[Finding], refused: list[Member], system: DatumSystem
) -> Result:
    worst = min(found, key=lambda finding: finding.margin)
    whole = Feature.of([finding.feature for finding in found])
    noted = cautions(bench, specification, whole, [*system.features, *(Feature("", own.supports) for own in found)])
    slivers = [evidence.sliver(patch, _one_ring(specification)) for patch in _on_their_own(specification, whole)]
    # A later datum takes fewer motions, so a line or a point of it can be enough.
    slivers += [evidence.sliver(own) for first in system.features[:1] for own in first.patches if not own.is_zone]
    doubts = [*(member.reason for member in refused), *noted.doubts, *dict.fromkeys(filter(None, slivers))]
    guard = bench.uncertainty(specification)
    members = [Member(f.feature.name, Verdict.of(f.margin, guard), f.margin, _rounded(f.value)) for f in found]
    x, y, z = map(float, worst.deviations.points[worst.margins.argmin()])
    verdict, reason = Verdict.of(worst.margin, guard), ""
    if verdict is Verdict.UNDECIDED:
        reason = f"the margin is within the measurement uncertainty of {guard:g} mm"
    elif verdict is Verdict.CONFORM and guard and system.room < guard:
        verdict, reason = Verdict.UNDECIDED, f"a floating datum is within {guard:g} mm of breaking its own boundary"
    treated = (line for patch in Feature.of([*system.features, whole]).patches for line in patch.treatment)
    result = replace(
        not_evaluated(specification, reason),
        verdict=verdict,
        margin=worst.margin,
        value=_rounded(worst.value),
        points=whole.count,
        worst_point=(x, y, z),
        pose=worst.pose,
        members=(*members, *refused) if len(members) + len(refused) > 1 else (),
        method=(
            *system.method,
            *[BETWEEN] * bool(specification.stations),
            *[f"{_short(worst.feature.name)}: {worst.method}."] * bool(worst.method),
            *dict.fromkeys(treated),
        ),
        warnings=(*doubts, *noted.warnings),
        deviations=_map(found, worst),
        uncertainty=guard,
        noise=noted.noise,
    )
    if doubts and verdict is not Verdict.NONCONFORM:
        unsure = tuple(
            replace(own, verdict=Verdict.NOT_EVALUATED) if _named(own, doubts) else own for own in result.members
        )
        result = replace(result, verdict=Verdict.NOT_EVALUATED, margin=None, value=None, members=unsure)
        return replace(result, reason=doubts[0], warnings=result.warnings[1:])
    return result


def _named(member: Member, doubts: list[str]) -> bool:
    return any(f" {name}{end}" in doubt for doubt in doubts for name in member.name.split("+") for end in " ,+")


def _short(name: str) -> str:
    return name if len(name) <= 80 else name[:77] + "..."


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS) + 0.0


def _map(found: list[Finding], worst: Finding) -> DeviationMap:
    total, maps = sum(len(finding.margins) for finding in found), []
    for finding in sorted(found, key=lambda own: own is not worst):
        own, count = finding.deviations, len(finding.margins)
        extremes = [own.values.argmin(), own.values.argmax(), finding.margins.argmin()]
        kept = np.union1d(stride(count, MOST_MAPPED * count // total), extremes)
        maps.append(replace(own, points=own.points[kept].astype(np.float32), values=own.values[kept]))
    return findings.on_one_scale(maps, worst.deviations.lower, worst.deviations.upper)
