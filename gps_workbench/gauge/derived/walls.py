"""Two sides that are about parallel, whatever their shape: their thickness, and their median surface."""

from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, dot, take
from ...nominal.geometry import dropped
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.association import Bench
from ..features.heights import heights
from ..features.named import Feature
from ..points.patch import Patch

_OPPOSED = -0.94  # the cosine between two normals that are within 20° of opposite
_MOST_UNSEEN = 0.5  # the share of the points that have a side opposite them, and no point there


@dataclass(frozen=True, eq=False)
class Side:
    """The points of one patch that have an opposite, with their feet and normals at the wall's placement."""

    patch: Patch
    chosen: Indices
    feet: Floats
    normals: Floats
    own: Floats  # deviations, like the next
    opposite: Floats
    spans: Floats  # nominal, and negative across a gap


@dataclass(frozen=True, eq=False)
class Wall:
    sides: list[Side]
    placement: Placement
    method: str


def wall_of(bench: Bench, feature: Feature, through_material: bool) -> Wall:
    return bench.once(f"wall {through_material}", feature, lambda: _wall(bench, feature, through_material))


def _wall(bench: Bench, feature: Feature, through_material: bool) -> Wall:
    placement, directed = association.own_fit(bench, feature)
    if not directed:
        raise evidence.too_few(feature.count, feature.name)
    placement, sides = Placement(placement.pose), []
    for patch in feature.patches:
        bench.tick()
        own, feet, normals = association.surface_rows(patch).measure(placement)
        spans, opposite = np.full(len(own), np.inf), np.full(len(own), np.nan)
        for other in (other for other in feature.patches if other.surface is not patch.surface):
            distances, there = other.surface.geometry.project(feet)
            facing = (dot(normals, there) < _OPPOSED) & (np.abs(distances) < np.abs(spans))
            near = np.flatnonzero(facing & (distances < 0) if through_material else facing)
            places = dropped(take(feet, near), distances[near], take(there, near))
            inside = other.surface.clearance(places, other.edge_band) >= other.edge_band
            reach = min(2 * other.spacing, 0.1 * other.area**0.5)
            levels, found = heights(other, placement, places[inside], reach, fitted=False)
            spans[near[inside]], opposite[near[inside]] = -distances[near[inside]], np.where(found, levels, np.nan)
        chosen, facing_any = np.flatnonzero(np.isfinite(opposite)), int(np.isfinite(spans).sum())
        if not facing_any:
            raise NotEvaluated(f"none of its other faces lies opposite {patch.name}")
        if len(chosen) <= (1 - _MOST_UNSEEN) * facing_any:
            raise NotEvaluated(f"too few of the points on {patch.name} have a point opposite them")
        sides.append(
            Side(patch, chosen, take(feet, chosen), take(normals, chosen), own[chosen], opposite[chosen], spans[chosen])
        )
    count = sum(len(side.chosen) for side in sides)
    left = f" ({feature.count - count} points have none)" * (count < feature.count)
    return Wall(sides, placement, f"{count} pairs of opposite points{left}")
