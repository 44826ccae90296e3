"""What a metrologist would add to a margin: doubts, which forbid "conform", and warnings."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..language.annotations import Specification
from ..language.fits import limits
from ..language.frame import Size, Zone
from . import coverage, noise
from .association import Bench
from .doubts import Doubt
from .features import Feature
from .patch import Patch
from .results import WELL_COVERED


@dataclass(frozen=True)
class Cautions:
    doubts: tuple[Doubt, ...]
    warnings: tuple[str, ...]
    noise: float | None


def covered(bench: Bench, patch: Patch) -> float:
    return bench.once("coverage", Feature("", (patch,)), lambda: coverage.coverage(patch))


def cautions(bench: Bench, specification: Specification, toleranced: Feature, datums: list[Feature]) -> Cautions:
    patches = [own for own in Feature.of([toleranced, *datums]).patches if not own.at_edge]
    doubts, warnings = [], []
    for patch in patches:
        text, hidden = bench.once("defect", Feature("", (patch,)), partial(coverage.gross_defect, patch))
        if hidden:
            doubts.append(Doubt(patch, text))
        elif text:
            warnings.append(text)
    shares = {patch.name: covered(bench, patch) for patch in patches if len(patch.points) > coverage.DENSE}
    thin = [f"{name} ({int(100 * share)}%)" for name, share in shares.items() if share < WELL_COVERED]
    if thin:
        warnings.append(f"the points cover only part of {', '.join(thin[:8] + ['...'] * (len(thin) > 8))}")
    level = noise.typical([own for own in toleranced.patches if not own.at_edge])
    if level is not None and (share := _taken(specification, level, toleranced.count)) >= noise.MUCH:
        warnings.append(f"noise of {level:.4f} mm alone takes about {share:.0%} of the tolerance; a filter would help")
    return Cautions(tuple(doubts), tuple(warnings), level)


def _taken(specification: Specification, level: float, count: int) -> float:
    """The share of a tolerance that noise would take on a perfect part. An axis or a centre averages it away."""
    band, shares = noise.band(level, count), [0.0]
    for own in specification.frame.tolerances:
        if isinstance(own, Size) and "GG" not in own.modifiers and not own.angular:
            lower, upper = limits(own)
            shares.append(np.sqrt(2) * band / max(upper - lower, 1e-9))
        elif isinstance(own, Zone) and not (own.derived and own.shape) and own.width:
            shares.append(band / (np.sqrt(2) if own.derived else 1) / own.width)
    return float(max(shares))
