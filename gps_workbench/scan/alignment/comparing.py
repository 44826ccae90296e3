"""The second stage of a search: rough poses are refined on the exact surfaces, and the worse ones are dropped.

It goes in heats. Each heat measures the poses that are left on more of the scan's witnesses, and drops them on
slighter evidence, so that the costly measurements are made on few poses.
"""

from itertools import compress

import numpy as np

from ...nominal.arrays import Floats, norm, take
from ...nominal.motion import move, turn
from ..normals import orientation
from . import thin_walls
from .contest import FIRST_HEAT, FIRST_HEAT_DOUBT, Contest, Effort
from .ranking import closest, least_contradicted, unrefuted
from .refining import Fit, Trial, unbent
from .sample import FEW_HITS, Sample
from .second_opinion import reconsidered, turned_again
from .target import MOST_RIVALS, Target
from .turning import turned_onto_details

# Twins start from a refined fit, so they need a round less than the others of the first heat.
_TWINS = Effort(FIRST_HEAT.witnesses, rounds=2)
_SECOND_HEAT = Effort(witnesses=4000, rounds=3)
_FINAL = Effort(witnesses=None, rounds=1)
# A pose that first appears in the final has not been refined yet.
_LATE_ENTRY = Effort(witnesses=None, rounds=3)
_ALL_HITS = Effort(witnesses=FEW_HITS, rounds=5)
# Standard deviations by which a pose must leave more points off the part than the best, to be dropped in these heats.
_SECOND_HEAT_DOUBT = 3.0
_FINAL_DOUBT = 2.0  # and in the final
# The best fits go to the final even if they are alike so far. A few are enough for more points to decide between.
_ALIKE_FINALISTS = 8

# Points that tell whether refining has moved a pose.
_DRIFT_POINTS = 300
# Points that tell whether a twin is worth refining.
_TWIN_POINTS = 150
# It is, if it leaves no more than this further share of them off the part.
_TWIN_SLACK = 0.1
# A scan's own normals are used if more than this share of its points have one.
_WITH_NORMALS = 0.9
# As a share of the reach: a pose that needs no bend is preferred only if that brings points at least this much nearer.
_CLEARLY_NEARER = 1 / 16


def best_fits(target: Target, sample: Sample, poses: Floats, *, with_twins: bool) -> list[Fit]:
    """Refine rough poses (k, 4, 4), and return the best fit, and after it every other that is as good.

    with_twins: whether poses that the part's near symmetries lead to may join in
    """
    contest = Contest(target, sample)
    fits = _first_heat(contest, poses, with_twins=with_twins)
    if len(fits) > 1 or fits[0].bent_by(sample.witness_points[: FIRST_HEAT.witnesses]) > target.off_limit:
        fits = contest.survivors(contest.refine(fits, _SECOND_HEAT), _SECOND_HEAT_DOUBT)
    fits = _final(contest, fits, with_twins=with_twins)
    if len(fits) > 1 and sample.dense:
        fits = _decide_on_details(contest, fits)
    return contest.unlike(fits)


def best_fits_of_hits(target: Target, sample: Sample, poses: Floats) -> list[Fit]:
    """Do as `best_fits` does for a few probed hits. All of them are used at once, and each one matters."""
    contest = Contest(target, sample)
    fits = closest(contest.refine([Trial(pose, None) for pose in poses], _ALL_HITS), target.reach)
    twins = contest.refine(_new_twins(target, fits, sample.drawn), _ALL_HITS)
    return contest.unlike(closest(fits + twins, target.reach))


def _first_heat(contest: Contest, poses: Floats, *, with_twins: bool) -> list[Fit]:
    """Refine the poses on a few witnesses, with their variants across thin walls and their twins."""
    target = contest.target
    points = contest.sample.witness_points
    fits = contest.refine([contest.trial(pose) for pose in poses], FIRST_HEAT)
    fits = thin_walls.try_across(contest, fits)
    if contest.sample.dense and thin_walls.may_straddle(contest, fits[0]):
        fits = least_contradicted(fits + thin_walls.on_either_side(contest, fits), target.reach, FIRST_HEAT_DOUBT)
    # The twins of the first rough pose are among the poses already.
    if with_twins and not _stayed_at(fits[0], poses[0], points[:_DRIFT_POINTS], target.off_limit):
        fits += contest.refine(_new_twins(target, fits, points), _TWINS)
    return contest.survivors(fits, FIRST_HEAT_DOUBT)


def _final(contest: Contest, fits: list[Fit], *, with_twins: bool) -> list[Fit]:
    """Measure the fits on all the witnesses, and return those that the points do not speak against."""
    target, sample = contest.target, contest.sample
    points = sample.witness_points
    entrants = dict.fromkeys([*fits[:_ALIKE_FINALISTS], *contest.unlike(fits)])
    fits = list(entrants)[: MOST_RIVALS + _ALIKE_FINALISTS]

    facing = _outward_normals(target, sample, fits[0])
    if facing is not None:
        fits = contest.refine(fits, _SECOND_HEAT, facing)
    finalists = contest.refine(fits, _FINAL, facing)
    if with_twins and sample.dense:
        best = least_contradicted(finalists, target.reach, _FINAL_DOUBT)[0]
        finalists += contest.refine(turned_onto_details(target, best, points), _LATE_ENTRY, facing)

    chosen = least_contradicted(finalists, target.reach, _FINAL_DOUBT)
    rejected = [fit for fit in finalists if fit not in chosen]
    chosen = reconsidered(target, sample, chosen, rejected)
    if with_twins and sample.dense:
        return turned_again(target, sample, chosen, lambda trials: contest.refine(trials, _LATE_ENTRY, facing))
    return chosen


def _decide_on_details(contest: Contest, fits: list[Fit]) -> list[Fit]:
    """Drop the fits that a small detail speaks against: first with their bends, and then without."""
    target = contest.target
    fits = list(compress(fits, unrefuted(fits, target.reach)))
    rigid_fits = [unbent(target.model, fit, contest.sample.witness_points, target.search) for fit in fits]
    kept = np.flatnonzero(unrefuted(rigid_fits, target.reach, _CLEARLY_NEARER))

    # Different bends may end in one rigid pose, which is all that is handed on.
    rigid_poses = np.array([rigid_fits[index].pose for index in kept])
    apart = min(target.off_limit, target.sheet_thickness / 2)
    return [fits[index] for index in kept[target.distinct(rigid_poses, apart)]]


def _stayed_at(fit: Fit, pose: Floats, points: Floats, limit: float) -> bool:
    """Tell whether a fit, with its bend, puts all the points within `limit` mm of where a pose does."""
    return bool(norm(fit.placed(points) - move(pose, points)).max() <= limit)


def _new_twins(target: Target, fits: list[Fit], points: Floats) -> list[Trial]:
    """Return the twins of the first fit that may suit the points as well, and are not among the fits yet.

    They share its bend, so that they differ from it only where the part is not symmetric.
    """
    best = fits[0]
    motions = target.prepared.symmetries
    motions = motions[target.coarse.keeps_on_part(motions, best.placed(points[:_TWIN_POINTS]), _TWIN_SLACK)]
    poses = np.concatenate([[fit.pose for fit in fits], motions @ best.pose])
    new = [index - len(fits) for index in target.distinct(poses, target.resolution) if index >= len(fits)]
    return [best.moved(motions[index]) for index in new[:MOST_RIVALS]]


def _outward_normals(target: Target, sample: Sample, best: Fit) -> Floats | None:
    """Return the outward normals (n, 3) of the witnesses, if the scan has normals and they all point one way."""
    if sample.normals is None or sample.normals.any(axis=1).mean() <= _WITH_NORMALS:
        return None
    normals = take(sample.normals, sample.witnesses)
    side = orientation(target.model, best.placed(sample.witness_points), turn(best.pose, normals), target.search)
    return side * normals if side else None
