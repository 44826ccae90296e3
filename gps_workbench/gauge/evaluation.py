"""One specification against one aligned scan."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import ALL, Specification
from ..language.frame import Size, Symbol
from ..nominal.arrays import stride
from . import evidence, findings, suitability
from .association import Bench
from .compile import compile_member
from .datums import DatumSystem, DatumSystems
from .features import Feature
from .findings import Finding
from .members import members_of
from .results import DECIMALS, DeviationMap, Member, Result, Verdict
from .sections import is_sectioned
from .support import require_supported

MOST_MAPPED = 200_000  # points kept for the colour map; the extremes are always among them
_ONE_RING = (Symbol.CIRCULARITY, Symbol.CIRCULAR_RUNOUT, Symbol.CONCENTRICITY)
_SMALL_FACE = 100  # points at the scan's density; in "all", a smaller face needs only one


def not_evaluated(specification: Specification, reason: str) -> Result:
    frame = specification.frame
    result = Result(specification.name, str(frame), frame.tolerance_text, Verdict.NOT_EVALUATED, reason=reason)
    return replace(result, criticality=specification.criticality)


def evaluate(bench: Bench, systems: DatumSystems, specification: Specification) -> Result:
    try:
        require_supported(specification, bench.features.annotations)
        members, joint = members_of(specification, bench.features)
        system = systems.solve(specification.frame.datums)
        if system.breach:
            result = _result(specification, [findings.breach(system)], [], system)
            reason = f"datum {system.breach[0]} breaks its own boundary"
            return replace(result, reason=reason, points=Feature.of(members).count)
        if joint or len(members) == 1:
            return _result(specification, find(bench, specification, members, system), [], system)
    except (NotEvaluated, InputError) as error:
        return not_evaluated(specification, str(error))

    found, refused = [], []
    for member in members:
        try:
            found += find(bench, specification, [member], system)
        except NotEvaluated as error:
            refused.append(Member(member.name, Verdict.NOT_EVALUATED, reason=str(error)))
    if not found:
        return replace(not_evaluated(specification, refused[0].reason), members=tuple(refused))
    return _result(specification, found, refused, system)


def find(bench: Bench, specification: Specification, members: list[Feature], system: DatumSystem) -> list[Finding]:
    """Measure members that share one placement of the gauge."""
    frame = specification.frame
    for member in members:
        suitability.require_suited(frame, member, system)
    _require_evidence(bench, specification, Feature.of(members))
    if isinstance(frame.tolerance, Size):
        return [findings.two_point_sizes(bench, member, frame.tolerance) for member in members]
    if any(is_sectioned(specification, member, system) for member in members):
        if "CZ" in frame.flags or (frame.symbol is Symbol.LINE_PROFILE and len(members) > 1):
            members = [Feature.of(members)]
        gauges = [compile_member(bench, specification, member, system) for member in members]
        return [findings.by_section(bench, specification, gauge, system) for gauge in gauges]
    return findings.jointly(bench, [compile_member(bench, specification, member, system) for member in members], system)


def _require_evidence(bench: Bench, specification: Specification, whole: Feature) -> None:
    evidence.require_points(whole)
    frame = specification.frame
    density = whole.count / sum(patch.area for patch in whole.patches)
    zones = [patch for patch in whole.patches if patch.triangles is not patch.surface.triangles]
    for patch in whole.patches:
        # Small partial zones, like small faces, are evidence together: one probed point on each of them will do.
        one_of_many = ALL in specification.on or (len(zones) > 1 and patch in zones)
        if not one_of_many or patch.area * density >= _SMALL_FACE:
            evidence.require_fixed(
                patch, bench.freedoms, frame.symbol in _ONE_RING or isinstance(frame.tolerance, Size)
            )
    together = (ALL in specification.on or len(zones) > 1) and frame.symbol not in _ONE_RING
    if together and not evidence.fixes(whole.patches, bench.freedoms, sized=False):
        raise evidence.too_few(whole.count, "the part" if ALL in specification.on else whole.name)


def _result(specification: Specification, found: list[Finding], refused: list[Member], system: DatumSystem) -> Result:
    worst = min(found, key=lambda finding: finding.margin)
    whole = Feature.of([finding.feature for finding in found])
    everything = Feature.of([whole, *system.features]).patches
    defects = [defect for defect in map(evidence.gross_defect, everything) if defect]
    doubts = [member.reason for member in refused] + defects
    members = [Member(f.feature.name, Verdict.of(f.margin), f.margin, _rounded(f.value)) for f in found] + refused
    shares = {patch.name: evidence.coverage(patch) for patch in everything if len(patch.points) > 50}
    thin = [f"{name} ({share:.0%})" for name, share in shares.items() if share < evidence.WELL_COVERED]
    x, y, z = map(float, worst.deviations.points[worst.margins.argmin()])
    result = replace(
        not_evaluated(specification, ""),
        verdict=Verdict.of(worst.margin),
        margin=worst.margin,
        value=_rounded(worst.value),
        points=whole.count,
        worst_point=(x, y, z),
        pose=worst.pose,
        members=tuple(members) if len(members) > 1 else (),
        method=(*system.method, *([f"{worst.feature.name}: {worst.method}."] if worst.method else [])),
        warnings=(*doubts, *([f"the points cover only part of {', '.join(thin)}"] if thin else [])),
        deviations=_map(found, worst),
    )
    if doubts and result.verdict is Verdict.CONFORM:
        return replace(
            result,
            verdict=Verdict.NOT_EVALUATED,
            margin=None,
            value=None,
            reason=doubts[0],
            warnings=result.warnings[1:],
        )
    return result


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS) + 0.0


def _map(found: list[Finding], worst: Finding) -> DeviationMap:
    points = np.concatenate([finding.deviations.points for finding in found])
    values = np.concatenate([finding.deviations.values for finding in found])
    kept = np.union1d(stride(len(values), MOST_MAPPED), [values.argmin(), values.argmax()])
    return replace(worst.deviations, points=points[kept].astype(np.float32), values=values[kept])
