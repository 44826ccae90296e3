"""The area that each point stands for, so that a densely measured region pulls a fit no more than a sparse one.

That area is the point's Voronoi cell: the part of the surface that is nearer to it than to any other point. It is
measured by spreading *dust* evenly over the surface, and counting the *grains* that each point is nearest to.
"""

import numpy as np

from ...nominal.arrays import Floats
from ...nominal.threads import CORES
from ...nominal.trees import tree_of

# A search for more grains than this is worth starting threads for.
_MANY_GRAINS = 10_000
# In mean spacings: a grain that is further than this from every point may be over a gap in the scan.
_GAP_SPACINGS = 2
# A point reaches as far as the last of this many nearest points, itself included: on a square grid, the ring round it.
_NEIGHBOURS = 9
# In grains: added to every weight, so that a point whose cell is smaller than a grain still counts for a little.
_LEAST_WEIGHT = 1e-3


def area_weights(points: Floats, dust: Floats, spacing: float) -> Floats:
    """Return how many grains of the dust (m, 3) each of the points (n, 3) stands for.

    `spacing` is the mean distance between the points, in mm. The points at the rim of a gap in the scan do not stand
    for the gap. So a distant grain counts only if the points are as far apart as that where its nearest one is.
    """
    tree = tree_of(points)
    distances, nearest = tree.query(dust, workers=CORES if len(dust) > _MANY_GRAINS else 1)

    distant = np.flatnonzero(distances > _GAP_SPACINGS * spacing)
    rim_points, rim_point_of_grain = np.unique(nearest[distant], return_inverse=True)
    reaches = tree.query(points[rim_points], k=[min(_NEIGHBOURS, len(points))])[0][:, 0]
    is_counted = np.ones(len(dust), bool)
    is_counted[distant] = distances[distant] <= reaches[rim_point_of_grain]
    return np.bincount(nearest[is_counted], minlength=len(points)) + _LEAST_WEIGHT
