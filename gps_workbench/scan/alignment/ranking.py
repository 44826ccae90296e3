"""Which of several fitted poses the points speak against, and which are one and the same.

Fits that are ranked together must have been measured on the same points. The `reach` is in mm.
"""

import numpy as np

from ...nominal.arrays import Floats, Mask
from .refining import OFF, Fit

# Votes that it takes to decide on a detail. A spike or two cannot make them up.
FEWEST_VOTES = 6
# A detail decides only if this many times more points speak for one pose than for the other.
_LOPSIDED = 4
# As a share of the reach: no scan is trusted to show a smaller difference between two poses.
_FINEST = 0.02
# The scatter of a scan is this quantile of its distances from the part.
_SCATTER_QUANTILE = 0.75
# In scatters: a point that is further than this from the part is clearly off it.
_CLEARLY_OFF = 4
# What one probed hit costs when it is just off the part: log(1 + 2²).
_COST_OF_ONE_HIT = 1.6
# A pose may cost this many times the least, besides. Among poses that all leave hits off, the order is less sure.
_COST_FACTOR = 1.5
# Two surfaces are alike in area if they differ by no more than this share.
_ALIKE_AREA = 0.2
# If a pose puts more than this share of the points on the part, the scan's large plane is a face and no table.
_ALL_ON_PART = 0.97


def least_contradicted(fits: list[Fit], reach: float, doubt: float) -> list[Fit]:
    """Return the fits, best first, without those that leave clearly more points off the part than the best does.

    This is a sign test on the points that are off in just one of the two. Those that are off in both, such as a
    clamp's, say nothing. A fit is dropped if it loses by more than `doubt` standard deviations.
    """
    limit = OFF * reach
    distances = _distances_without_tables(fits, reach)
    off = distances > limit
    costs = np.minimum(distances, limit).sum(axis=1)
    off_in_best = off[np.lexsort((costs, off.sum(axis=1)))[0]]

    against = (off & ~off_in_best).sum(axis=1)
    in_favour = (off_in_best & ~off).sum(axis=1)
    standard_deviations = np.sqrt(against + in_favour + 1e-9)  # never zero, since `doubt` may be infinite
    kept = np.flatnonzero(against - in_favour <= doubt * standard_deviations)
    return [fits[index] for index in kept[np.argsort(costs[kept], kind="stable")]]


def unrefuted(fits: list[Fit], reach: float, finest: float = _FINEST) -> Mask:
    """Tell which fits no other one beats on a detail, such as a small chamfer or the side of a thin wall.

    A point votes if it lies on the part in one pose and clearly off it in the other. What is clear follows from how
    closely the scan fits at best, and is at least `finest` times the reach.
    """
    on_part = [fit.distances[np.isfinite(fit.distances) & ~fit.table] for fit in fits]
    scatter = min((float(np.quantile(gaps, _SCATTER_QUANTILE)) for gaps in on_part if len(gaps)), default=0.0)
    limit = max(_CLEARLY_OFF * scatter, finest * reach)

    distances = _distances_without_tables(fits, reach)
    clearly_on = (distances <= limit / 2).astype(np.float32)
    clearly_off = (distances > limit).astype(np.float32)
    votes = clearly_on @ clearly_off.T  # for the pose of the row, against that of the column
    beaten = (votes >= _LOPSIDED * votes.T + FEWEST_VOTES).any(axis=0)
    if beaten.all():
        return np.ones(len(fits), bool)
    return ~beaten


def closest(fits: list[Fit], reach: float) -> list[Fit]:
    """Of fits to a few probed hits, where each one matters, return the best and those that are not clearly worse."""
    scale = OFF * reach / 2
    costs = np.array([np.log1p((np.minimum(fit.distances, 2 * reach) / scale) ** 2).sum() for fit in fits])
    highest_cost = _COST_FACTOR * costs.min() + _COST_OF_ONE_HIT
    return [fits[index] for index in np.argsort(costs, kind="stable") if costs[index] <= highest_cost]


def same_surfaces(first: Fit, second: Fit, areas: Floats) -> bool:
    """Tell whether each surface of the first fit keeps at least two thirds of its points in the second.

    areas: (s,) in mm², of the model's surfaces

    Points near an edge slip from one face to the next with the least motion. They count only if the two faces are
    alike in area, as the holes of a pattern or the sides of a wall are.
    """
    owned_in_both = (first.owners >= 0) & (second.owners >= 0)
    before = first.owners[owned_in_both]
    after = second.owners[owned_in_both]
    alike_in_area = np.abs(areas[before] - areas[after]) <= _ALIKE_AREA * areas[before]
    telling = alike_in_area | (first.well_inside & second.well_inside)[owned_in_both]

    held = np.bincount(before[telling])
    lost = np.bincount(before[telling], weights=(before != after)[telling])
    fewest = 1 if first.bend is None else FEWEST_VOTES  # a probing has no bend, and each of its hits matters
    return not ((lost > held / 3) & (lost >= fewest)).any()


def _distances_without_tables(fits: list[Fit], reach: float) -> Floats:
    """Return the distances, one fit a row, with zero for the points of a table."""
    if any(np.mean(fit.distances <= OFF * reach) > _ALL_ON_PART for fit in fits):
        return np.array([fit.distances for fit in fits])
    return np.array([np.where(fit.table, 0.0, fit.distances) for fit in fits])
