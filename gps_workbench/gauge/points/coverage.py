"""Coverage: the share of a surface that a scan shows."""

import numpy as np

from ...nominal.trees import tree_of
from .patch import Patch

# Points on a patch. Up to this many are taken for probed ones, which are not meant to cover anything.
DENSE = 50

# In mean spacings: a sample that has a point this near is seen, which allows for an uneven spread.
_NEAR_SPACINGS = 1.5
# As a share of the square root of the area: the most that counts as a spacing, or a few points would cover a face.
_WIDEST_SPACING = 0.1
# The spacing at a point is the distance to the last of this many nearest points, itself included.
_NEIGHBOURS = 6


def coverage(patch: Patch) -> float:
    """Return the share of a patch, from 0 to 1, that was seen.

    A sample of the patch is seen if it has a point as near to it as the points are to each other, either on the whole
    or around that point. So a region that is measured sparsely is seen, and a gap among dense points is not.
    """
    if not len(patch.points):
        return 0.0
    measured, _ = patch.feet
    samples, _ = patch.samples
    widest_spacing = _WIDEST_SPACING * patch.area**0.5
    tree = tree_of(measured)
    distances, nearest = tree.query(samples[::2])

    doubtful = np.flatnonzero(distances > _NEAR_SPACINGS * min(patch.spacing, widest_spacing))
    local_spacings = tree.query(measured[nearest[doubtful]], k=[min(_NEIGHBOURS, len(measured))])[0][:, 0]
    is_unseen = distances[doubtful] > np.minimum(local_spacings, widest_spacing)
    return 1 - float(is_unseen.sum()) / len(distances)
