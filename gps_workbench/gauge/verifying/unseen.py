"""The faces of "all" that the scan does not show well enough. The frame is judged without them, and cannot conform."""

from dataclasses import dataclass
from functools import partial

from ...errors import NotEvaluated
from ...language.annotations import Specification
from ..features import evidence
from ..features.association import Bench
from ..features.named import Feature
from ..points.patch import Patch
from ..results import Member, Verdict
from .measuring import on_their_own, one_ring

_MOST_NAMED = 8  # faces in one sentence; the rows of the result name them all


@dataclass(frozen=True)
class Unseen:
    """Each face that is left out, with the reason."""

    reasons: dict[Patch, str]

    @property
    def rows(self) -> list[Member]:
        return [Member(patch.name, Verdict.NOT_EVALUATED, reason=reason) for patch, reason in self.reasons.items()]

    @property
    def summary(self) -> str:
        """All of them in one sentence."""
        empty = [patch.name for patch in self.reasons if not len(patch.points)]
        bunched = [patch.name for patch in self.reasons if len(patch.points)]
        clauses = []
        if empty:
            clauses.append(f"no points on {_listed(empty)}")
        if bunched:
            clauses.append(f"the points on {_listed(bunched)} are too few, or too close together")
        return "; ".join(clauses)

    def removed_from(self, members: list[Feature]) -> list[Feature]:
        """What is left of these members."""
        left = []
        for member in members:
            seen = [Feature(patch.name, (patch,)) for patch in member.patches if patch not in self.reasons]
            if len(seen) == len(member.patches):
                left.append(member)
            elif seen:
                left.append(Feature.of(seen))
        return left


def unseen_faces(bench: Bench, specification: Specification, members: list[Feature]) -> Unseen:
    """The faces of these members that have no points, or too few to fix them."""
    patches, ring = Feature.of(members).patches, one_ring(specification)
    reasons = {patch: f"no points on {patch.name}" for patch in patches if not len(patch.points)}
    # What a face needs depends on the density of the points on the others, so leaving one out can unseat the next.
    while seen := tuple(patch for patch in patches if patch not in reasons):
        known = len(reasons)
        for patch in on_their_own(specification, Feature("", seen)):
            check = partial(evidence.require_fixed, patch, bench.freedoms, ring)
            try:
                bench.once("ring" if ring else "fixed", Feature("", (patch,)), check)
            except NotEvaluated as error:
                reasons[patch] = str(error)
        if len(reasons) == known:
            break
    return Unseen(reasons)


def _listed(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more faces"
