"""What a metrologist would add to a margin: doubts, which forbid "conform", and warnings."""

from dataclasses import dataclass

from ...language.annotations import Specification
from ...nominal.arrays import norm
from ..features.association import Bench
from ..features.named import Feature
from ..points import coverage, noise
from ..points.noise_effects import share_taken
from ..points.patch import Patch
from ..results import WELL_COVERED
from .doubts import Doubt


@dataclass(frozen=True)
class Cautions:
    doubts: tuple[Doubt, ...]
    warnings: tuple[str, ...]
    noise: float | None


def covered(bench: Bench, patch: Patch) -> float:
    return bench.once("coverage", Feature("", (patch,)), lambda: coverage.coverage(patch))


def cautions(bench: Bench, specification: Specification, toleranced: Feature, datums: list[Feature]) -> Cautions:
    patches = [own for own in Feature.of([toleranced, *datums]).patches if not own.at_edge]
    doubts = [Doubt(patch, _unexplained(patch)) for patch in patches if len(patch.unexplained)]
    warnings = []
    shares = {patch.name: covered(bench, patch) for patch in patches if len(patch.points) > coverage.DENSE}
    thin = [f"{name} ({int(100 * share)}%)" for name, share in shares.items() if share < WELL_COVERED]
    if thin:
        warnings.append(f"the points cover only part of {', '.join(thin[:8] + ['...'] * (len(thin) > 8))}")
    level = noise.typical([own for own in toleranced.patches if not own.at_edge])
    is_raw = not any(patch.noise_left for patch in toleranced.patches)
    if is_raw and level is not None and (share := share_taken(specification, level, toleranced.count)) >= noise.MUCH:
        warnings.append(f"noise of {level:.4f} mm alone takes about {share:.0%} of the tolerance; a filter would help")
    return Cautions(tuple(doubts), tuple(warnings), level)


def _unexplained(patch: Patch) -> str:
    points = patch.unexplained
    middle = points[norm(points - points.mean(axis=0)).argmin()]
    where = ", ".join(f"{round(x, 1) + 0.0:g}" for x in middle)
    return f"points over {patch.name}, near ({where}), are unexplained: a defect, or a fixture that can be marked"
