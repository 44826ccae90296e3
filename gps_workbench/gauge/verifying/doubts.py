"""Doubts: reasons for which a member may fail, but never conform.

A doubt belongs to a patch. It holds back each member that rests on that patch, and no other.
"""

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
    """Give the doubts about a member, about the surfaces that it was measured against, and about its datums."""
    rests_on = {*finding.feature.patches, *finding.supports, *Feature.of(system.features).patches}
    return [doubt.reason for doubt in doubts if doubt.patch in rests_on]
