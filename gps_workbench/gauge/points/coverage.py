"""How much of a surface was measured."""

import numpy as np

from ...nominal.trees import tree_of
from .patch import Patch

DENSE = 50  # points; fewer are probed ones, which are not meant to cover anything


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
