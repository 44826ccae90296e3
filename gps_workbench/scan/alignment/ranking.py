"""Which of several fitted poses the points speak against, and which are one and the same."""

import numpy as np

from ...nominal.arrays import Floats, Mask
from .refining import OFF, Fit

_FINEST = 0.02  # times the reach: no scan is trusted to show a smaller difference between two poses
_LOPSIDED = 4  # a detail decides only if this many times more points speak for one pose than for the other
FEWEST_VOTES = 6  # that a spike or two cannot make up


def least_contradicted(fits: list[Fit], reach: float, doubt: float) -> list[Fit]:
    """Best first, without those that leave more points off the part by over `doubt` standard deviations."""
    limit, distances = OFF * reach, _without_tables(fits, reach)
    off, costs = distances > limit, np.minimum(distances, limit).sum(axis=1)
    order = np.lexsort((costs, off.sum(axis=1)))
    # Points that are off the part in both poses, such as a clamp's, say nothing.
    against, favour = (off & ~off[order[0]]).sum(axis=1), (off[order[0]] & ~off).sum(axis=1)
    kept = np.flatnonzero(against - favour <= doubt * np.sqrt(against + favour + 1e-9))
    return [fits[index] for index in kept[np.argsort(costs[kept], kind="stable")]]


def unrefuted(fits: list[Fit], reach: float, least: float = _FINEST) -> Mask:
    """Which fits no other one beats on a detail, such as a small chamfer or the side of a thin wall.

    A point votes if it lies on the part in one pose and clearly off it in the other. What is clear follows from how
    closely the scan fits at best, and is at least `least` times the reach.
    """
    distances = _without_tables(fits, reach)
    on_part = [fit.distances[np.isfinite(fit.distances) & ~fit.table] for fit in fits]
    scatter = min((float(np.quantile(gaps, 0.75)) for gaps in on_part if len(gaps)), default=0.0)
    limit = max(4 * scatter, least * reach)
    on, off = (distances <= limit / 2).astype(np.float32), (distances > limit).astype(np.float32)
    votes = on @ off.T  # for the pose of the row, against that of the column
    beaten = (votes >= _LOPSIDED * votes.T + FEWEST_VOTES).any(axis=0)
    return np.ones(len(fits), bool) if beaten.all() else ~beaten


def closest(fits: list[Fit], reach: float) -> list[Fit]:
    """Of fits to a few probed points, where each hit matters: the best, and those that are not clearly worse."""
    scale = OFF * reach / 2
    costs = np.array([np.log1p((np.minimum(fit.distances, 2 * reach) / scale) ** 2).sum() for fit in fits])
    # One hit at the limit costs 1.6. Among poses that all leave hits off the part, the order is less sure.
    return [fits[index] for index in np.argsort(costs, kind="stable") if costs[index] <= 1.5 * costs.min() + 1.6]


def same_surfaces(first: Fit, second: Fit, areas: Floats) -> bool:
    """Whether no surface, of which these are the `areas`, gives most of its points to another in the second fit.

    Points near an edge slip from one face to the next with the least motion. They count only if the two faces are
    alike in area, as the holes of a pattern or the sides of a wall are.
    """
    both = (first.owners >= 0) & (second.owners >= 0)
    before, after = first.owners[both], second.owners[both]
    alike = np.abs(areas[before] - areas[after]) <= 0.2 * areas[before]
    telling = alike | (first.well_inside & second.well_inside)[both]
    counts, changed = np.bincount(before[telling]), np.bincount(before[telling], (before != after)[telling])
    fewest = 1 if first.bend is None else FEWEST_VOTES
    return not ((changed > counts / 3) & (changed >= fewest)).any()


def _without_tables(fits: list[Fit], reach: float) -> Floats:
    """The distances, one fit a row, with zero for a table's points. A plane that can be a face of the part is none."""
    if any(np.mean(fit.distances <= OFF * reach) > 0.97 for fit in fits):
        return np.array([fit.distances for fit in fits])
    return np.array([np.where(fit.table, 0.0, fit.distances) for fit in fits])
