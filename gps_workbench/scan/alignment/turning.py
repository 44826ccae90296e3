"""Turning a round part until its small details fall into place, such as one cross hole in a tube.

The search tries a turn only every 15°. Half a step away, the wall of a small hole is nearer to the tube than to the
hole, so refining does not pull it in. Here the few points that are off the part are tried at far finer steps.
"""

from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, Indices, stride, take
from ...nominal.locating import locate
from ...nominal.motion import move
from .ranking import FEWEST_VOTES
from .refining import Fit, Trial
from .symmetry import spins
from .target import Target

# Turns that are tried, 1.5° apart. Half a step then moves the rim of a part by about what counts as off it.
_STEPS = 240
# Of the points that are off the part, so many are tried: enough for a detail to show beside a spoiled face.
_MOST_TRIED = 200
# A part is round if a turn takes no greater share of the points off it than this.
_ROUND = 0.1
# Points that tell whether it is round.
_ROUNDNESS_POINTS = 150
# They are tried every so many steps, which is at angles that no pattern of holes has.
_ROUNDNESS_STRIDE = 67


def turned_onto_details(target: Target, fit: Fit, points: Floats) -> list[Trial]:
    """Return the turns of a fit, either way up, that bring notably more of its off points onto the part than most do.

    points: (n, 3), those that `fit` was measured on
    """
    off = np.flatnonzero(fit.is_off(target.reach) & np.isfinite(fit.distances))
    if len(off) < FEWEST_VOTES:
        return []
    return best_turns(target, fit, free_turns(target, fit, points), fit.placed(take(points, off)))


def free_turns(target: Target, fit: Fit, points: Floats) -> list[Floats]:
    """Return the fine turns (k, 4, 4) for each way up in which the part is round; nothing for a part that is not."""
    on_part = fit.placed(points[fit.distances <= target.off_limit][:_ROUNDNESS_POINTS])
    if not len(on_part):
        return []
    return [
        motions
        for motions in spins(target.model, target.coarse, _STEPS)
        if target.coarse.keeps_on_part(motions[::_ROUNDNESS_STRIDE], on_part, _ROUND).all()
    ]


def best_turns(target: Target, fit: Fit, turns: list[Floats], off_part: Floats) -> list[Trial]:
    """Return the fit after the best of each set of `turns`, if that brings notably more points on than most do.

    off_part: (n, 3), points that the fit leaves off the part, in the part's coordinates
    """
    off_part = take(off_part, stride(len(off_part), _MOST_TRIED))
    trials = []
    for motions in turns:
        gains = _count_on_part(target, motions, off_part)
        if gains.max() - np.median(gains) >= FEWEST_VOTES:
            trials.append(fit.moved(motions[gains.argmax()]))
    return trials


def _count_on_part(target: Target, motions: Floats, points: Floats) -> Indices:
    """For each of the motions (k, 4, 4), count the points (n, 3) that it puts on the exact surfaces."""
    moved = np.asfortranarray(np.concatenate([move(motion, points) for motion in motions]))
    search = replace(target.search, reach=target.off_limit)
    located = locate(target.model.surfaces, target.model.boxes, moved, search)
    return (located.surface >= 0).reshape(len(motions), -1).sum(axis=1)
