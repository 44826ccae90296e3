"""Choosing between poses of a spoiled part by following its real faces in each.

The search ranks poses by how many points are off the model. On a part whose faces are out of place, thousands are off
in every pose, and drown the few that tell poses apart, such as those of one cross hole in a tube. Once each face has
been followed to where it really is, only those few are left over.
"""

from collections.abc import Callable

import numpy as np

from ...nominal.arrays import Floats
from ...nominal.locating import Search, beyond_box
from ...nominal.motion import move
from ..left_out import Cause
from ..real.sites import FAR
from ..real.sorting import Manner, sort_points
from ..settings import Settings
from .ranking import FEWEST_VOTES
from .refining import Fit, Trial, unbent
from .sample import Sample
from .shares import shares_of
from .target import Target
from .turning import best_turns, free_turns

# A part is spoiled if this share of the points is off it in the best pose. With fewer, the ranking can be trusted.
_SPOILED = 0.02
# Fewer points do not show the faces well enough to follow them.
_FEWEST_POINTS = 5000
# Rejected poses that are tried again. Following the faces is slow.
_MOST_TRIED = 8
# A pose that leaves over less than this share of the points needs no rival.
_NOTABLE = 0.001
# A rival wins if it leaves over at most this share of what the chosen pose does.
_CLEARLY_FEWER = 0.5


def reconsidered(target: Target, sample: Sample, chosen: list[Fit], rejected: list[Fit]) -> list[Fit]:
    """Return the `chosen` fits, or else the one of the `rejected` that explains clearly more of the points.

    The fits must have been measured on all the witnesses.
    """
    if not rejected or not _needs_second_opinion(target, sample, chosen[0]):
        return chosen
    # A pose that puts most of the scan well away from the part leaves little over, and explains nothing.
    rejected = [fit for fit in rejected[:_MOST_TRIED] if shares_of(target, sample, fit).suit_the_part]
    if not rejected:
        return chosen

    points = sample.witness_points
    left_by_chosen = len(_left_over(target, sample, chosen[0], points))
    if left_by_chosen < _NOTABLE * len(points):
        return chosen
    return _clearly_better(target, sample, rejected, points, left_by_chosen) or chosen


def turned_again(
    target: Target, sample: Sample, chosen: list[Fit], refine: Callable[[list[Trial]], list[Fit]]
) -> list[Fit]:
    """Return the `chosen` fits of a round part, or else the turn that explains what they leave over.

    If a tube's wall is too thin, the wall of its cross hole is near enough to the model in any turn. Only the real
    faces show that those points are on none of them. They are so few that all the drawn points are used.
    """
    best = chosen[0]
    if not _needs_second_opinion(target, sample, best) or not shares_of(target, sample, best).suit_the_part:
        return chosen
    turns = free_turns(target, best, sample.witness_points)
    if not turns:
        return chosen
    left_over = _left_over(target, sample, best, sample.drawn)
    if len(left_over) < FEWEST_VOTES:
        return chosen
    rivals = refine(best_turns(target, best, turns, left_over))
    return _clearly_better(target, sample, rivals, sample.drawn, len(left_over)) or chosen


def _needs_second_opinion(target: Target, sample: Sample, best: Fit) -> bool:
    """Tell whether the part is spoiled, and its faces can be followed. Those under a probing ball cannot."""
    if target.search.radius or len(sample.witnesses) < _FEWEST_POINTS:
        return False
    return bool(best.is_off(target.reach).mean() >= _SPOILED)


def _clearly_better(target: Target, sample: Sample, rivals: list[Fit], points: Floats, left_now: int) -> list[Fit]:
    """Return the rival that leaves fewest of the points over, if that is clearly fewer than `left_now`; else none."""
    counts = [len(_left_over(target, sample, rival, points)) for rival in rivals]
    if not counts or min(counts) > _CLEARLY_FEWER * left_now:
        return []
    return [rivals[int(np.argmin(counts))]]


def _left_over(target: Target, sample: Sample, fit: Fit, points: Floats) -> Floats:
    """Return the points that lie on no real face in this pose, and are no table or fixture, as they are placed."""
    model, search = target.model, target.search
    placed = move(unbent(model, fit, sample.witness_points, search).pose, points)
    placed = np.asfortranarray(placed[beyond_box(model.box, placed) <= FAR * model.size])
    manner = Manner(is_dense=True, is_mesh=False, drops_outliers=False)
    default_search = Search(Settings.capture, 0.0, Settings.edge_band, search.tick)
    no_points = np.empty((0, 3))
    groups = sort_points(model, placed, None, no_points, no_points, manner, default_search).groups
    left_over = [group.points for group in groups if group.cause in (Cause.MATERIAL, Cause.UNEXPLAINED)]
    return np.concatenate([no_points, *left_over])
