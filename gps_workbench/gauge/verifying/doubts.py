"""Doubts: reasons for which a feature may fail, but never conform."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..datums.systems import DatumSystem
from ..features.named import Feature
from ..points.patch import Patch
from ..zones.findings import Finding


@dataclass(frozen=True)
class Doubt:
    """Why nothing that rests on this patch can be said to conform."""

    patch: Patch
    reason: str


def reasons_against(finding: Finding, system: DatumSystem, doubts: Sequence[Doubt]) -> list[str]:
    """The doubts about a member, the surfaces that it was measured against, and its datums."""
    rests_on = {*finding.feature.patches, *finding.supports, *Feature.of(system.features).patches}
    return [doubt.reason for doubt in doubts if doubt.patch in rests_on]
