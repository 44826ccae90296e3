"""What lies opposite each point of a feature of size. Two-point sizes and median surfaces are made from it.

The points are laid on the nominal feature by its own least-squares fit. From the foot of each, the place straight
across is then one nominal size away along the normal. The measured point that is nearest to that place is its partner,
whose deviation is carried over to the very place. A point that has no partner near enough is left out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, Mask, dot, norm, take
from ...nominal.situation import Kind
from ...nominal.threads import CORES
from ...nominal.trees import Tree, tree_of
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.heights import LocalPlanes, fit_planes
from ..features.named import Feature
from ..features.sizes import SizeFeature

# A partner within this many mean point spacings of the opposite place is always near enough.
_NEAR_SPACINGS = 1.5
# One that is further than this share of the feature's extent never is: the size would be that of two different places.
_FURTHEST_SHARE = 0.1
# In between, it must be as near as its own neighbour of this rank, counting itself. That is the local point spacing.
_NEIGHBOUR_RANK = 6
# The two sides of a slot or a rib are drawn apart by this many times their extent before neighbours are looked for,
# so that a point of a thin rib finds none on its own side.
_SEPARATION = 10
# The k-d tree leaves out a point that is exactly at its bound, so the bound is widened by this factor.
_INCLUSIVE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Pairs:
    """The n points of a feature of size that have an opposite."""

    points: Floats  # (n, 3), in the part's coordinates
    deviations: Floats  # (n,): the deviation of each point, in mm
    opposite: Floats  # (n,): that of the surface opposite it
    feet: Floats  # (n, 3): of the points, on the nominal feature
    normals: Floats  # (n, 3): at the feet
    placement: Placement  # which lays the points on the nominal feature
    method: str  # how many pairs there are, in words


class _Survey(NamedTuple):
    """Points of all the patches of a feature, measured, and ready to be searched for partners."""

    deviations: Floats
    feet: Floats
    normals: Floats
    tree: Tree  # of the feet, with the sides drawn apart
    opposite_places: Floats  # (n, 3): the place across from each foot, as that tree has it


def opposites(bench: Bench, size: SizeFeature) -> Pairs:
    """Pair the points of a feature of size with what lies opposite them. Refuse it if too few have an opposite."""
    return bench.once("opposites", size.feature, lambda: _pair_up(bench, size))


def _pair_up(bench: Bench, size: SizeFeature) -> Pairs:
    """Do the work of `opposites`."""
    feature = size.feature
    if not size.closed:
        raise NotEvaluated(f"{feature.name} spans less than 180°, so it has no opposite points")
    placement = Placement(association.own_fit(bench, feature).placement.pose)
    survey = _survey([association.surface_rows(patch) for patch in feature.patches], size, placement)

    furthest = _FURTHEST_SHARE * _extent(size)
    reach = min(_NEAR_SPACINGS * max(patch.spacing for patch in feature.patches), furthest)
    crowded = any(patch.crowd for patch in feature.patches)
    partners, paired = _find_partners(survey, reach, furthest, workers=CORES if crowded else 1)
    if not paired.any() or not _are_spread_over(size, bench.freedoms, paired):
        raise NotEvaluated(f"too few of the points on {feature.name} have a point opposite them")

    bench.tick()
    if crowded:
        planes = _planes_from_cells(size, placement, reach)
    else:
        planes = fit_planes(survey.tree, survey.deviations, survey.opposite_places, survey.normals, reach)

    # The partner's deviation is carried to the opposite place along the slope there, but not beyond the values there.
    chosen = np.flatnonzero(paired)
    partners = partners[chosen]
    plane_of = _summary_indices(feature)[chosen]
    from_partners = take(survey.opposite_places, chosen) - take(survey.tree.data, partners)
    changes = dot(take(planes.gradients, plane_of), from_partners)
    opposite = survey.deviations[partners] + np.clip(changes, planes.falls[plane_of], planes.rises[plane_of])

    method = f"{len(chosen)} pairs of opposite points"
    if not paired.all():
        method = f"{method} ({len(paired) - len(chosen)} points have none)"
    return Pairs(
        points=take(_joined([patch.points for patch in feature.patches]), chosen),
        deviations=survey.deviations[chosen],
        opposite=opposite,
        feet=take(survey.feet, chosen),
        normals=take(survey.normals, chosen),
        placement=placement,
        method=method,
    )


def _extent(size: SizeFeature) -> float:
    """Return the diameter of a round feature, or the diagonal of the smallest wall of a flat one, in mm."""
    if size.situation.kind is not Kind.PLANE:
        return size.size
    return min(float(norm(np.ptp(patch.whole[0], axis=0))) for patch in size.feature.patches)


def _survey(gauge: list[Rows], size: SizeFeature, placement: Placement) -> _Survey:
    """Measure the rows of a feature's patches, and find the place that is opposite each point."""
    measurements = [rows.measure(placement) for rows in gauge]
    deviations = np.concatenate([measurement.deviations for measurement in measurements])
    feet = _joined([measurement.feet for measurement in measurements])
    normals = _joined([measurement.normals for measurement in measurements])
    separation = _SEPARATION * _extent(size) if size.situation.kind is Kind.PLANE else 0.0
    tree = tree_of(feet + size.side * separation * normals)
    opposite_places = feet - size.side * (size.size + separation) * normals
    return _Survey(deviations, feet, normals, tree, opposite_places)


def _find_partners(survey: _Survey, reach: float, furthest: float, workers: int) -> tuple[Indices, Mask]:
    """Return the point that is nearest to each opposite place, and whether it is near enough to be a partner.

    It is so within `reach` mm. Up to `furthest` mm, it is so if the points there are as far from each other.
    """
    tree = survey.tree
    distances, nearest = tree.query(survey.opposite_places, distance_upper_bound=furthest * _INCLUSIVE, workers=workers)
    paired = distances <= reach
    doubtful = np.flatnonzero((distances > reach) & np.isfinite(distances))
    candidates, candidate_of = np.unique(nearest[doubtful], return_inverse=True)
    rank = min(_NEIGHBOUR_RANK, len(survey.feet))
    local_spacings, _ = tree.query(tree.data[candidates], k=[rank], workers=workers)
    paired[doubtful] = distances[doubtful] <= local_spacings[candidate_of, 0]
    return nearest, paired


def _are_spread_over(size: SizeFeature, freedoms: Freedoms, paired: Mask) -> bool:
    """Tell whether the paired points are spread well enough to speak for the feature.

    A round one needs only its centre fixed. Of two planes, one is enough, since the other may overhang it.
    """
    patches = size.feature.patches
    paired_by_patch = np.split(paired, np.cumsum([len(patch.points) for patch in patches])[:-1])
    if size.situation.kind is not Kind.PLANE:
        return evidence.fixes(patches, freedoms.translations(), sized=False, kept=paired_by_patch)
    return any(
        evidence.fixes((patch,), freedoms, sized=False, kept=[kept])
        for patch, kept in zip(patches, paired_by_patch, strict=True)
    )


def _planes_from_cells(size: SizeFeature, placement: Placement, reach: float) -> LocalPlanes:
    """Fit one plane opposite each cell of a crowd, and not one for each of its points, to the means of the cells."""
    patches = size.feature.patches
    summary = _survey([association.summary_rows(patch) for patch in patches], size, placement)
    cell_spacings = [(patch.area / len(patch.summary)) ** 0.5 for patch in patches if patch.crowd]
    cell_reach = max(reach, _NEAR_SPACINGS * max(cell_spacings))
    planes = fit_planes(summary.tree, summary.deviations, summary.opposite_places, summary.normals, cell_reach)
    # A partner's own value may be anywhere among those of the cells, so it may change by their whole range either way.
    value_ranges = planes.rises - planes.falls
    return planes._replace(falls=-value_ranges, rises=value_ranges)


def _summary_indices(feature: Feature) -> Indices:
    """For each point of a feature, return the index of what stands for it in the summaries: its cell, or itself."""
    by_patch = []
    first_index = 0
    for patch in feature.patches:
        indices = np.arange(len(patch.points))
        if patch.crowd:
            indices[patch.cells.order] = patch.cells.spread(np.arange(len(patch.cells)))
        by_patch.append(first_index + indices)
        first_index += len(patch.summary)
    return np.concatenate(by_patch)


def _joined(arrays: list[Floats]) -> Floats:
    """Join arrays (n, 3) end to end, and keep them stored column by column."""
    return np.concatenate([array.T for array in arrays], axis=1).T
