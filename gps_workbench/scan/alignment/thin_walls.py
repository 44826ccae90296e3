"""Getting a scan onto the right side of thin walls.

Refining pulls each point to its nearest surface, so it never takes a scan through a wall. There are two remedies.
A scan that lies on the wrong side as a whole is made to hop across. One that is so out of shape that it lies on both
sides is refined again, with each point kept to surfaces that face its own way.
"""

from dataclasses import replace

import numpy as np

from .contest import FIRST_HEAT, FIRST_HEAT_DOUBT, Contest
from .ranking import least_contradicted
from .refining import Fit, Trial, refined
from .sample import NEIGHBOUR_POOL, on_surfaces
from .sheets import facing_one_way
from .target import Target

# Hops that are made one after another, since a scan may be on the wrong side of walls in several directions.
_MOST_HOPS = 4
# Placings that hop, counted from the best.
_HOPPING_LEADERS = 4
# A fit is poor if it leaves more than this share of the points off the part.
_POOR = 0.01
# How far a scan is out of shape is this quantile of its distances, which leaves out spikes.
_SHAPE_QUANTILE = 0.97
# A scan may pass through a wall that is thinner than this many times the amount by which it is out of shape.
_STRADDLED = 4
# Placings that are tried on either side, counted from the best.
_SIDED_LEADERS = 2
# Points among which the side is handed on from neighbour to neighbour.
_SHEET_POINTS = 3000
# Those of them that steer a fit to one side, ...
_SIDED_POINTS = 1000
# ... and the rounds that they have for it.
_SIDED_ROUNDS = 4


def try_across(contest: Contest, fits: list[Fit]) -> list[Fit]:
    """Try the best fits of the first heat across thin walls, and return all that few points contradict, best first."""
    target = contest.target
    have_hopped: set[Fit] = set()
    for _ in range(_MOST_HOPS):
        fits = contest.survivors(fits, doubt=np.inf)
        is_poor = bool(np.mean(fits[0].is_off(target.reach)) > _POOR)
        # Across a thicker wall, a scan that is on the wrong side could not fit as well as a good fit does.
        longest = target.walls.thickest if is_poor else 2 * target.apart
        hops: list[Trial] = []
        for fit in _leaders(target, fits)[:_HOPPING_LEADERS]:
            if fit not in have_hopped:
                have_hopped.add(fit)
                hops += map(fit.moved, target.walls.crossings(fit.owners, longest, any_wall=is_poor))
        if not hops:
            break
        fits += contest.refine(hops, FIRST_HEAT)
    return least_contradicted(fits, target.reach, FIRST_HEAT_DOUBT)


def may_straddle(contest: Contest, fit: Fit) -> bool:
    """Tell whether a fit of the first heat shows the scan to be out of shape by enough to pass through a thin wall."""
    distances = fit.distances[np.isfinite(fit.distances)]
    if not len(distances):
        return False
    bent_by = fit.bent_by(contest.sample.witness_points[: FIRST_HEAT.witnesses])
    out_of_shape = max(bent_by, float(np.quantile(distances, _SHAPE_QUANTILE)))
    return out_of_shape > contest.target.walls.thinnest and contest.target.sheet_thickness < _STRADDLED * out_of_shape


def on_either_side(contest: Contest, fits: list[Fit]) -> list[Fit]:
    """Refine the best placings again, with the sheet of points kept to one side of its wall, and then to the other."""
    target, sample = contest.target, contest.sample
    points = sample.drawn[:NEIGHBOUR_POOL]
    if sample.plane is not None and fits[0].table.any():
        points = points[~sample.plane.holds(points)]
    points, normals = facing_one_way(*on_surfaces(points[:_SHEET_POINTS], points))

    # Start both from the bend so far and from none, since a bend that suits the wrong sides is slow to undo.
    leaders = _leaders(target, fits)[:_SIDED_LEADERS]
    trials = [*leaders, *(contest.trial(fit.pose) for fit in leaders)]
    search = replace(target.search, reach=target.reach + target.walls.thickest)
    sided_fits = []
    for side in (1, -1):
        facing = side * normals[:_SIDED_POINTS]
        sided_fits += refined(target.model, trials, points[:_SIDED_POINTS], search, _SIDED_ROUNDS, facing=facing)
    return contest.refine(sided_fits, FIRST_HEAT)


def _leaders(target: Target, fits: list[Fit]) -> list[Fit]:
    """Return the first fit of each placing. Fits that differ by no more than a wall or two are of one placing."""
    poses = np.array([fit.pose for fit in fits])
    return [fits[index] for index in target.distinct(poses, 2 * target.walls.thickest)]
