"""Choosing between poses of a spoiled part by following its real faces in each.

The search ranks poses by how many points are off the model. On a part whose faces are out of place, thousands are off
in every pose, and drown the few that tell poses apart, such as those of one cross hole in a tube. Once each face has
been followed to where it really is, only those few are left over.
"""

import numpy as np

from ...nominal.arrays import Floats
from ...nominal.locating import Search
from ...nominal.model import Model
from ...nominal.motion import move
from ..left_out import Cause
from ..real.sites import FAR
from ..real.sorting import Manner, sort_points
from ..real.table import beyond_box
from ..settings import Settings
from .refining import Fit, unbent
from .sample import Sample
from .shares import shares_of
from .target import Target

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

    The fits must have been measured on all the witnesses. Centres of a probing ball get no second opinion.
    """
    model, search = target.model, target.search
    points = sample.witness_points
    if not rejected or search.radius or len(points) < _FEWEST_POINTS:
        return chosen
    if chosen[0].is_off(search.reach).mean() < _SPOILED:
        return chosen
    # A pose that puts most of the scan well away from the part leaves little over, and explains nothing.
    rejected = [fit for fit in rejected[:_MOST_TRIED] if shares_of(target, sample, fit).suit_the_part]
    if not rejected:
        return chosen

    left_by_chosen = _left_over(model, chosen[0], points, search)
    if left_by_chosen < _NOTABLE * len(points):
        return chosen
    left_by_rejected = [_left_over(model, fit, points, search) for fit in rejected]
    if min(left_by_rejected) > _CLEARLY_FEWER * left_by_chosen:
        return chosen
    return [rejected[int(np.argmin(left_by_rejected))]]


def _left_over(model: Model, fit: Fit, points: Floats, search: Search) -> int:
    """Count the points that lie on no real face in this pose, and are no table or fixture."""
    placed = move(unbent(model, fit, points, search).pose, points)
    placed = np.asfortranarray(placed[beyond_box(model, placed) <= FAR * model.size])
    manner = Manner(is_dense=True, is_mesh=False, drops_outliers=False)
    default_search = Search(Settings.capture, 0.0, Settings.edge_band, search.tick)
    no_points = np.empty((0, 3))
    groups = sort_points(model, placed, None, no_points, no_points, manner, default_search).groups
    return sum(len(group.points) for group in groups if group.cause in (Cause.MATERIAL, Cause.UNEXPLAINED))
