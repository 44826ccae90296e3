"""What lies opposite each point of a feature of size. Two-point sizes and median surfaces are made from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, dot, norm, take
from ...nominal.situation import Kind
from ...nominal.threads import CORES
from ...nominal.trees import Tree, tree_of
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.heights import slopes
from ..features.named import Feature
from ..features.sizes import SizeFeature
from ..points.patch import Patch


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each point that has an opposite: its deviation, the opposite deviation, and its foot at `placement`."""

    points: Floats
    own: Floats
    opposite: Floats
    feet: Floats
    normals: Floats
    placement: Placement
    method: str


def opposites(bench: Bench, size: SizeFeature) -> Pairs:
    return bench.once("opposites", size.feature, lambda: _opposites(bench, size))


def _opposites(bench: Bench, size: SizeFeature) -> Pairs:
    feature, flat = size.feature, size.situation.kind is Kind.PLANE
    if not size.closed:
        raise NotEvaluated(f"{feature.name} spans less than 180°, so it has no opposite points")
    placement = Placement(association.own_fit(bench, feature)[0].pose)
    extent = min(float(norm(np.ptp(patch.whole[0], axis=0))) for patch in feature.patches) if flat else size.size
    # The two sides of a wall are drawn apart, so that a point of a thin one finds no neighbours on its own side.
    apart = 10 * extent * flat

    def measure(rows_of: Callable[[Patch], Rows]) -> tuple[Floats, Floats, Floats, Tree, Floats]:
        found = [rows_of(patch).measure(placement) for patch in feature.patches]
        deviations, feet, normals = (
            np.concatenate([own.T for own in some], axis=-1).T for some in zip(*found, strict=True)
        )
        tree = tree_of(feet + size.side * apart * normals)
        return deviations, feet, normals, tree, feet - size.side * (size.size + apart) * normals

    deviations, feet, normals, tree, wanted = everything = measure(association.surface_rows)
    crowded, furthest = any(patch.crowd for patch in feature.patches), 0.1 * extent
    reach, workers = min(1.5 * max(patch.spacing for patch in feature.patches), furthest), CORES if crowded else 1
    gaps, nearest = tree.query(wanted, distance_upper_bound=furthest * (1 + 1e-9), workers=workers)
    # Any further than the points there are from each other, and the size would be that of two different places.
    paired, far = gaps <= reach, np.flatnonzero((gaps > reach) & np.isfinite(gaps))
    rims, which = np.unique(nearest[far], return_inverse=True)
    paired[far] = gaps[far] <= tree.query(tree.data[rims], k=[min(6, len(feet))], workers=workers)[0][which, 0]
    kept = np.split(paired, np.cumsum([len(patch.points) for patch in feature.patches])[:-1])
    freedoms = bench.freedoms if flat else bench.freedoms.only(np.eye(6)[3:])
    if not paired.any() or not _representative(size, freedoms, kept, flat):
        raise NotEvaluated(f"too few of the points on {feature.name} have a point opposite them")

    # The nearest value is carried to the opposite place along the slope around it, but never beyond the values there.
    bench.tick()
    values, _, directions, around, places = measure(association.summary_rows) if crowded else everything
    widest = max(
        reach, *(1.5 * (patch.area / len(patch.summary)) ** 0.5 for patch in feature.patches if patch.crowd), 0
    )
    rising, falls, rises, _ = slopes(around, values, places, directions, widest)
    if crowded:  # the values are those of cells, so the nearest point's is somewhere among them
        falls, rises = falls - rises, rises - falls
    chosen = np.flatnonzero(paired)
    cells, nearest = _summary_indices(feature)[chosen], nearest[chosen]
    carried = dot(take(rising, cells), take(wanted, chosen) - take(tree.data, nearest))
    opposite = deviations[nearest] + np.clip(carried, falls[cells], rises[cells])
    points = take(np.concatenate([patch.points.T for patch in feature.patches], axis=1).T, chosen)
    method = f"{len(chosen)} pairs of opposite points"
    method = method if paired.all() else f"{method} ({len(paired) - len(chosen)} points have none)"
    return Pairs(points, deviations[chosen], opposite, take(feet, chosen), take(normals, chosen), placement, method)


def _summary_indices(feature: Feature) -> Indices:
    """For each point, the one that stands for it in the summaries."""
    found, first = [], 0
    for patch in feature.patches:
        own = np.arange(len(patch.points))
        if patch.crowd:
            own[patch.cells.order] = patch.cells.spread(np.arange(len(patch.cells)))
        found.append(first + own)
        first += len(patch.summary)
    return np.concatenate(found)


def _representative(size: SizeFeature, freedoms: Freedoms, kept: list[Floats], flat: bool) -> bool:
    """Whether the pairs are spread over the feature; for planes, over one wall, since the other may overhang."""
    patches = size.feature.patches
    if flat:
        return any(evidence.fixes((patch,), freedoms, False, [own]) for patch, own in zip(patches, kept, strict=True))
    return evidence.fixes(patches, freedoms, False, kept)
