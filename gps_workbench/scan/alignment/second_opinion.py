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
from .refining import OFF, Fit, unbent

_SPOILED = 0.02  # of the points are off the part in the best pose. With fewer, the ranking can be trusted
_FEWEST_POINTS = 5000  # fewer do not show the faces well enough to follow them
_MOST_TRIED = 8  # poses
_NOTABLE = 0.001  # of the points: a pose that leaves fewer over needs no rival
_CLEARLY_FEWER = 0.5  # times the points that the chosen pose leaves over


def reconsidered(model: Model, chosen: list[Fit], rejected: list[Fit], points: Floats, search: Search) -> list[Fit]:
    """The `chosen` fits, unless one of the `rejected` explains clearly more of the points; then that one."""
    is_off = (chosen[0].distances > OFF * search.reach) & ~chosen[0].table
    if not rejected or search.radius or len(points) < _FEWEST_POINTS or is_off.mean() < _SPOILED:
        return chosen
    left_by_chosen = _left_over(model, chosen[0], points, search)
    if left_by_chosen < _NOTABLE * len(points):
        return chosen
    left_by_rejected = [_left_over(model, fit, points, search) for fit in rejected[:_MOST_TRIED]]
    if min(left_by_rejected) > _CLEARLY_FEWER * left_by_chosen:
        return chosen
    return [rejected[int(np.argmin(left_by_rejected))]]


def _left_over(model: Model, fit: Fit, points: Floats, search: Search) -> int:
    """How many points lie on no real face in this pose, and are no table or fixture."""
    placed = move(unbent(model, fit, points, search).pose, points)
    placed = np.asfortranarray(placed[beyond_box(model, placed) <= FAR * model.size])
    manner = Manner(is_dense=True, is_mesh=False, drops_outliers=False)
    usual = Search(Settings.capture, 0.0, Settings.edge_band, search.tick)
    nothing = np.empty((0, 3))
    groups = sort_points(model, placed, None, nothing, nothing, manner, usual).groups
    return sum(len(group.points) for group in groups if group.cause in (Cause.MATERIAL, Cause.UNEXPLAINED))
