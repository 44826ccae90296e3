"""Merge the results of a specification that was judged several times: in each case, or in each pose of the scan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..results import Member, Result, Verdict

# What fails once fails, and what could not be judged once cannot conform.
_WORST_FIRST = (Verdict.NONCONFORM, Verdict.NOT_EVALUATED, Verdict.UNDECIDED, Verdict.CONFORM)
# Hundreds of cases may each have a warning, and a report needs only the first few.
_MOST_WARNINGS = 8


class CaseResult(NamedTuple):
    """The result in one case, or in one measuring condition."""

    label: str  # empty if the specification has no other case
    result: Result


def worst_case(cases: Sequence[CaseResult]) -> Result:
    """Give the result that has the worst verdict, and then the least margin. The cases become its members."""
    worst_label, worst = min(cases, key=_severity)
    if not worst_label:
        return worst
    warnings = list(worst.warnings)
    for case in cases:
        warnings += case.result.warnings
    merged = replace(
        worst,
        reason=f"{worst_label}: {worst.reason}" if worst.reason else "",
        warnings=tuple(dict.fromkeys(warnings))[:_MOST_WARNINGS],
    )
    if len(cases) == 1:
        return merged
    members = tuple(
        Member(label, result.verdict, result.margin, result.value, result.reason) for label, result in cases
    )
    summary = f"It must hold in each of {len(cases)} cases; the worst is {worst_label}."
    return replace(merged, members=members, method=(summary, *worst.method))


def worst_pose(results: Sequence[Result]) -> Result:
    """Merge the results of one specification in poses that fit the scan equally.

    On a symmetric part nothing tells which real face is which, so a verdict must hold whichever it is.
    """
    if len({result.verdict for result in results}) > 1:
        first = results[0]
        reason = f"the scan fits the part in {len(results)} poses, which give different verdicts; choose the pose"
        refused = Result(first.name, first.frame, first.tolerance, Verdict.NOT_EVALUATED, reason=reason)
        return replace(refused, criticality=first.criticality)
    worst = min(results, key=lambda result: result.margin or 0.0)
    verdicts_by_pose = [{member.name: member.verdict for member in result.members} for result in results]
    return replace(worst, members=tuple(_in_every_pose(member, verdicts_by_pose) for member in worst.members))


def _severity(case: CaseResult) -> tuple[int, float]:
    return _WORST_FIRST.index(case.result.verdict), case.result.margin or 0.0


def _in_every_pose(member: Member, verdicts_by_pose: list[dict[str, Verdict]]) -> Member:
    """Let a member conform only if the member of that name does in every pose."""
    conforms_in_all = all(verdicts.get(member.name) is Verdict.CONFORM for verdicts in verdicts_by_pose)
    if member.verdict is Verdict.CONFORM and not conforms_in_all:
        reason = "it does not conform in another pose that fits the scan equally; choose the pose"
        return Member(member.name, Verdict.NOT_EVALUATED, reason=reason)
    return member
