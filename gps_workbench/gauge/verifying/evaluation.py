"""One specification against one aligned scan."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError, NotEvaluated
from ...language.annotations import ALL, Specification
from ...language.rules import require_supported
from ...nominal.arrays import stride
from ..datums.solving import DatumSystems
from ..datums.systems import DatumSystem
from ..features import evidence
from ..features.association import Bench
from ..features.named import Feature
from ..points.noise_effects import uncertainty_left
from ..results import DECIMALS, MOST_MAPPED, DeviationMap, Member, Result, Verdict, millimetres
from ..zones import findings
from ..zones.findings import Finding
from .cases import cases_of, worst_of
from .cautions import cautions
from .doubts import Doubt, reasons_against
from .measuring import find, on_their_own, ring_will_do
from .members import BETWEEN, members_of
from .prolonging import doubts_if_prolonged
from .unseen import unseen_faces

Watch = Callable[[Bench, Specification, DatumSystem, list[Finding]], None]  # is shown all that a verdict rests on
OF_A_LOT = "this verdict is on the zone alone; the statistical limit is judged on a lot"


@dataclass
class _Measured:
    """What has been found on the members of a specification so far."""

    found: list[Finding] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    refused: list[Member] = field(default_factory=list)  # the members, or the faces of "all", that cannot be judged
    refusals: list[str] = field(default_factory=list)  # why, in as few sentences as will do


def not_evaluated(specification: Specification, reason: str) -> Result:
    frame = specification.frame
    result = Result(specification.name, str(frame), frame.tolerance_text, Verdict.NOT_EVALUATED, reason=reason)
    return replace(result, criticality=specification.criticality)


def evaluate(bench: Bench, systems: DatumSystems, specification: Specification, watch: Watch | None = None) -> Result:
    try:
        require_supported(specification, bench.features.annotations)
        cases = cases_of(specification, bench.features)
    except (NotEvaluated, InputError) as error:
        return not_evaluated(specification, str(error))
    results = []
    for case in cases:
        own = replace(bench, features=bench.features.with_names(case.aliases)) if case.aliases else bench
        results.append(
            (case.label, _one_case(own, systems.on(own) if case.aliases else systems, case.specification, watch))
        )
    return replace(worst_of(results), frame=str(specification.frame))


def _one_case(bench: Bench, systems: DatumSystems, specification: Specification, watch: Watch | None) -> Result:
    try:
        # Its own filters are for the toleranced feature. Datums are shared, and have the scan's.
        bench = replace(bench, features=bench.features.filtered(specification.outliers, specification.cutoff))
        members, joint = members_of(specification, bench.features)
        system = systems.of(specification)
        if system.breach:
            result = _result(bench, specification, system, _Measured([findings.breach(system)]), watch)
            reason = f"datum {system.breach[0]} breaks its own boundary"
            return replace(result, reason=reason, points=Feature.of(members).count)
        measured = _Measured()
        if joint or len(members) == 1:
            _measure_together(bench, specification, members, system, measured)
        else:
            _measure_each(bench, specification, members, system, measured)
        if not measured.found:
            return replace(not_evaluated(specification, measured.refusals[0]), members=tuple(measured.refused))
        return _result(bench, specification, system, measured, watch)
    except (NotEvaluated, InputError) as error:
        return not_evaluated(specification, str(error))


def _measure_together(
    bench: Bench, specification: Specification, members: list[Feature], system: DatumSystem, measured: _Measured
) -> None:
    """In one placement of the gauge. Only "all" can do without some of its faces."""
    if ALL in specification.on and (unseen := unseen_faces(bench, specification, members)).reasons:
        measured.refused += unseen.rows
        measured.refusals.append(unseen.summary)
        members = unseen.removed_from(members)
    if members:
        found = find(bench, specification, members, system)
        measured.found += found
        measured.doubts += doubts_if_prolonged(bench, specification, found, members, system)


def _measure_each(
    bench: Bench, specification: Specification, members: list[Feature], system: DatumSystem, measured: _Measured
) -> None:
    for member in members:
        try:
            _measure_together(bench, specification, [member], system, measured)
        except NotEvaluated as error:
            measured.refused.append(Member(member.name, Verdict.NOT_EVALUATED, reason=str(error)))
            measured.refusals.append(str(error))


def _result(
    bench: Bench, specification: Specification, system: DatumSystem, measured: _Measured, watch: Watch | None
) -> Result:
    found = measured.found
    if watch and not system.breach:
        watch(bench, specification, system, found)
    worst = min(found, key=lambda finding: finding.margin)
    whole = Feature.of([finding.feature for finding in found])
    supports = [Feature("", finding.supports) for finding in found]
    noted = cautions(bench, specification, whole, [*system.features, *supports])
    doubts = [*noted.doubts, *_thin_evidence(bench, specification, system, found), *measured.doubts]
    reasons = list(dict.fromkeys([*measured.refusals, *(doubt.reason for doubt in doubts)]))
    datums = Feature.of([*system.features, *supports]).patches
    guard = max(bench.uncertainty(specification), uncertainty_left(specification, whole.patches, datums))
    members = (*(_member(finding, system, doubts, guard) for finding in found), *measured.refused)
    verdict, reason = _decided(worst.margin, system, guard)
    x, y, z = map(float, worst.deviations.points[worst.margins.argmin()])
    method = list(system.method)
    if specification.stations:
        method.append(BETWEEN)
    if worst.method:
        method.append(f"{_short(worst.feature.name)}: {worst.method}.")
    treated = (line for patch in Feature.of([*system.features, whole, *supports]).patches for line in patch.treatment)
    warnings = [*reasons, *noted.warnings]
    if specification.frame.statistic and not watch:
        warnings.append(OF_A_LOT)
    result = replace(
        not_evaluated(specification, reason),
        verdict=verdict,
        margin=worst.margin,
        value=_rounded(worst.value),
        points=whole.count,
        worst_point=(x, y, z),
        pose=worst.pose,
        members=members if len(members) > 1 else (),
        method=(*method, *dict.fromkeys(treated)),
        warnings=tuple(warnings),
        deviations=_map(found, worst),
        uncertainty=guard,
        noise=noted.noise,
    )
    if not reasons or verdict is Verdict.NONCONFORM:
        return result
    reason, *others = warnings
    if ALL in specification.on and measured.refused:
        others.insert(0, f"the faces that could be judged have a margin of {millimetres(worst.margin, True)} mm")
    return replace(
        result, verdict=Verdict.NOT_EVALUATED, margin=None, value=None, reason=reason, warnings=tuple(others)
    )


def _thin_evidence(
    bench: Bench, specification: Specification, system: DatumSystem, found: list[Finding]
) -> list[Doubt]:
    """Where the points fix a surface, yet are too bunched or too sparse to speak for all of it."""
    toleranced = on_their_own(specification, Feature.of([finding.feature for finding in found]))
    # A later datum takes fewer motions, so a line or a point of it can be enough.
    primary = [patch for patch in Feature.of(system.features[:1]).patches if not patch.is_zone]
    reasons = [(patch, evidence.sliver(patch, ring_will_do(bench, specification, patch))) for patch in toleranced]
    reasons += [(patch, evidence.sliver(patch)) for patch in primary]
    reasons += [(finding.feature.patches[0], reason) for finding in found for reason in finding.doubts]
    return [Doubt(patch, reason) for patch, reason in reasons if reason]


def _decided(margin: float, system: DatumSystem, uncertainty: float) -> tuple[Verdict, str]:
    """The verdict that a margin gives where nothing is in doubt, and the reason if it is undecided."""
    verdict = Verdict.of(margin, uncertainty)
    if verdict is Verdict.UNDECIDED:
        return verdict, f"the margin is within the measurement uncertainty of {uncertainty:g} mm"
    if verdict is Verdict.CONFORM and uncertainty and system.room < uncertainty:
        return Verdict.UNDECIDED, f"a floating datum is within {uncertainty:g} mm of breaking its own boundary"
    return verdict, ""


def _member(finding: Finding, system: DatumSystem, doubts: list[Doubt], uncertainty: float) -> Member:
    """A doubt about a member, or about its datums, lets it fail but never pass."""
    name, verdict = finding.feature.name, _decided(finding.margin, system, uncertainty)[0]
    reasons = reasons_against(finding, system, doubts)
    if reasons and verdict is not Verdict.NONCONFORM:
        return Member(name, Verdict.NOT_EVALUATED, reason=reasons[0])
    return Member(name, verdict, finding.margin, _rounded(finding.value))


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
