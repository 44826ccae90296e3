"""Turning a round part until its small details fall into place, such as one cross hole in a tube.

The search tries a turn only every 15°. Half a step away, the wall of a small hole is nearer to the tube than to the
hole, so refining does not pull it in. Here the few points that are off the part are tried at far finer steps.
"""

from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, stride, take
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.motion import move
from .coarse import CoarseModel
from .ranking import FEWEST_VOTES
from .refining import OFF, Fit, Trial
from .starts import spins

# Turns that are tried, 1.5° apart. Half a step then moves the rim of a part by about what counts as off it.
_STEPS = 240
# Of the points that are off the part, so many are tried: enough for a detail to show beside a spoiled face.
_MOST_TRIED = 200
# A part is round if a turn takes no greater share of the points off it than this.
_ROUND = 0.1
# Points that tell whether it is, and every how many steps: at angles that no pattern of holes has.
_ROUNDNESS_POINTS = 150
_ROUNDNESS_STEP = 67


def turned_onto_details(model: Model, coarse: CoarseModel, fit: Fit, points: Floats, search: Search) -> list[Trial]:
    """The turns of a fit, either way up, that bring notably more of its off points onto the part than most turns do.

    points: (n, 3), those that `fit` was measured on
    """
    limit = OFF * search.reach
    off = np.flatnonzero((fit.distances > limit) & np.isfinite(fit.distances) & ~fit.table)
    if len(off) < FEWEST_VOTES:
        return []
    on_part = fit.placed(points[fit.distances <= limit][:_ROUNDNESS_POINTS])
    off_part = fit.placed(take(points, off[stride(len(off), _MOST_TRIED)]))
    trials = []
    for motions in spins(model, coarse, _STEPS):
        if not len(on_part) or not _keeps_on_part(coarse, motions[::_ROUNDNESS_STEP], on_part):
            continue
        turned = np.asfortranarray(np.concatenate([move(motion, off_part) for motion in motions]))
        found = locate(model.surfaces, model.boxes, turned, replace(search, reach=limit))
        gains = (found.surface >= 0).reshape(len(motions), -1).sum(axis=1)
        if gains.max() - np.median(gains) >= FEWEST_VOTES:
            trials.append(fit.moved(motions[gains.argmax()]))
    return trials


def _keeps_on_part(coarse: CoarseModel, motions: Floats, on_part: Floats) -> bool:
    """Whether these points are about as near to the part after each of the motions as they are now."""
    misfits = coarse.misfits(np.concatenate([np.eye(4)[None], motions]), on_part, 1.0)
    return bool(misfits[1:].max() <= misfits[0] + _ROUND)
