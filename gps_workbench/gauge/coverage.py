"""How much of a surface was measured, and what lies over the rest."""

import numpy as np

from ..nominal.arrays import Floats, take
from ..nominal.geometry import feet
from ..nominal.trees import tree_of
from .patch import Patch

DENSE = 50  # points; fewer are probed ones, which are not meant to cover anything
_DEFECT_POINTS = 5


def coverage(patch: Patch) -> float:
    """The share of a patch that has a point as near as the points are to each other there."""
    if not len(patch.points):
        return 0.0
    spots = patch.feet[0]
    tree, floor = tree_of(spots), 1.5 * min(patch.spacing, 0.1 * patch.area**0.5)
    gaps, near = tree.query(patch.samples[0][::2])
    far = np.flatnonzero(gaps > floor)
    own = tree.query(spots[near[far]], k=[min(6, len(spots))])[0][:, 0]
    return 1 - float((gaps[far] > np.minimum(own, 0.1 * patch.area**0.5)).sum()) / len(gaps)


def gross_defect(patch: Patch) -> tuple[str, bool]:
    """Why a surface may be out by more than the capture distance somewhere, or nothing; and if it is hidden there."""
    if len(patch.strays) < _DEFECT_POINTS or not len(patch.points):
        return "", False
    beneath = feet(patch.surface.geometry, patch.strays)[0]
    around = feet(patch.surface.geometry, _around(patch, beneath))[0]
    tree = tree_of(around)
    gaps, near = tree.query(beneath)
    # Where the scan is sparser than on average, so is a defect.
    local = tree.query(around[near], k=[min(6, len(around))])[0][:, 0] / 1.4
    spacing = np.maximum(np.minimum(local, 0.05 * patch.area**0.5), patch.spacing)
    reach = 3 * np.maximum(spacing, patch.stray_step)
    together = _together(patch.strays, reach)
    if len(together) < _DEFECT_POINTS:
        return "", False
    hidden = together[gaps[together] > 1.2 * spacing[together]]
    hidden = hidden[_together(patch.strays[hidden], reach[hidden])]
    is_hidden = len(hidden) >= _DEFECT_POINTS or bool(np.mean(gaps[together] > 0.8 * spacing[together]) > 0.5)
    shown = hidden if len(hidden) >= _DEFECT_POINTS else together
    where = ", ".join(f"{round(x, 1) + 0.0:g}" for x in beneath[shown[len(shown) // 2]])
    cause = "a gross defect or a clamp" if is_hidden else "a clamp or a reflection, since the surface is seen there too"
    text = f"{len(shown)} points over {patch.name} lie together beyond the capture distance, near ({where}): {cause}"
    return text, is_hidden


def _together(points: Floats, reach: Floats) -> Floats:
    if len(points) < _DEFECT_POINTS:
        return np.empty(0, int)
    return np.flatnonzero(tree_of(points).query(points, k=[_DEFECT_POINTS])[0][:, 0] <= reach)


def _around(patch: Patch, places: Floats) -> Floats:
    """The points of the cells nearest to these places."""
    if patch.crowd is None:
        return patch.points
    means = feet(patch.surface.geometry, patch.crowd.means)[0]
    cells = np.unique(tree_of(means).query(places, k=list(range(1, min(9, len(means)) + 1)))[1])
    return take(patch.points, patch.cells.order[patch.cells.places(cells)])
