"""One specification against one aligned scan."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import Specification
from ..nominal.arrays import stride
from . import evidence, findings
from .association import Bench
from .cases import cases_of, worst_of
from .cautions import cautions
from .datums import DatumSystems
from .features import Feature
from .findings import Finding
from .measuring import find, on_their_own, one_ring
from .members import BETWEEN, members_of
from .results import DECIMALS, MOST_MAPPED, DeviationMap, Member, Result, Verdict
from .support import require_supported
from .systems import DatumSystem

OF_A_LOT = "this verdict is on the zone alone; the statistical limit is judged on a lot"


def not_evaluated(specification: Specification, reason: str) -> Result:
    frame = specification.frame
    result = Result(specification.name, str(frame), frame.tolerance_text, Verdict.NOT_EVALUATED, reason=reason)
    return replace(result, criticality=specification.criticality)


def evaluate(bench: Bench, systems: DatumSystems, specification: Specification) -> Result:
    try:
        require_supported(specification, bench.features.annotations)
        cases = cases_of(specification, bench.features)
    except (NotEvaluated, InputError) as error:
        return not_evaluated(specification, str(error))
    results = []
    for case in cases:
        own = replace(bench, features=bench.features.with_names(case.aliases)) if case.aliases else bench
        results.append((case.label, _one_case(own, systems.on(own) if case.aliases else systems, case.specification)))
    return replace(worst_of(results), frame=str(specification.frame))


def _one_case(bench: Bench, systems: DatumSystems, specification: Specification) -> Result:
    try:
        # Its own filters are for the toleranced feature. Datums are shared, and have the scan's.
        bench = replace(bench, features=bench.features.filtered(specification.outliers, specification.cutoff))
        members, joint = members_of(specification, bench.features)
        system = systems.of(specification)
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


def _result(
    bench: Bench, specification: Specification, found: list[Finding], refused: list[Member], system: DatumSystem
) -> Result:
    if bench.watch and not system.breach:
        bench.watch(bench, specification, system, found)
    worst = min(found, key=lambda finding: finding.margin)
    whole = Feature.of([finding.feature for finding in found])
    supports = [Feature("", own.supports) for own in found]
    noted = cautions(bench, specification, whole, [*system.features, *supports])
    slivers = [evidence.sliver(patch, one_ring(specification)) for patch in on_their_own(specification, whole)]
    # A later datum takes fewer motions, so a line or a point of it can be enough.
    slivers += [evidence.sliver(own) for first in system.features[:1] for own in first.patches if not own.is_zone]
    slivers += [doubt for finding in found for doubt in finding.doubts]
    doubts = [*(member.reason for member in refused), *noted.doubts, *dict.fromkeys(filter(None, slivers))]
    guard = bench.uncertainty(specification)
    members = [Member(f.feature.name, Verdict.of(f.margin, guard), f.margin, _rounded(f.value)) for f in found]
    x, y, z = map(float, worst.deviations.points[worst.margins.argmin()])
    verdict, reason = Verdict.of(worst.margin, guard), ""
    if verdict is Verdict.UNDECIDED:
        reason = f"the margin is within the measurement uncertainty of {guard:g} mm"
    elif verdict is Verdict.CONFORM and guard and system.room < guard:
        verdict, reason = Verdict.UNDECIDED, f"a floating datum is within {guard:g} mm of breaking its own boundary"
    treated = (line for patch in Feature.of([*system.features, whole, *supports]).patches for line in patch.treatment)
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
        warnings=(*doubts, *noted.warnings, *[OF_A_LOT] * bool(specification.frame.statistic and not bench.watch)),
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
