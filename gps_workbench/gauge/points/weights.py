"""The area that each point stands for, so that a densely measured patch pulls a fit no more than a sparse one."""

import numpy as np

from ...nominal.arrays import Floats
from ...nominal.threads import CORES
from ...nominal.trees import tree_of


def area_weights(points: Floats, dust: Floats, spacing: float) -> Floats:
    """How many grains of evenly spread dust are nearest to each point: its Voronoi cell, counted.

    Dust far from every point is over a gap in the scan, which the points at its rim do not stand for.
    """
    tree = tree_of(points)
    distances, owner = tree.query(dust, workers=CORES if len(dust) > 10_000 else 1)
    far = np.flatnonzero(distances > 2 * spacing)
    rim, which = np.unique(owner[far], return_inverse=True)
    own_spacing = tree.query(points[rim], k=[min(9, len(points))])[0][:, 0]
    kept = np.ones(len(dust), bool)
    kept[far] = distances[far] <= own_spacing[which]
    # A point whose cell is smaller than a grain still counts for a little.
    return np.bincount(owner[kept], minlength=len(points)) + 1e-3
