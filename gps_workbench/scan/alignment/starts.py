"""Rough poses that follow in closed form: from the principal axes of a scan, or from the user's point pairs."""

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, norm
from ...nominal.motion import rigid
from ...nominal.trees import nearest
from .coarse import CoarseModel
from .symmetry import CUBE_ROTATIONS, principal_axes

# A scan is evenly dense if points that are spread over it are, on average, nearer than this to one of its random
# points. It is in spacings that the random points would have if they covered the part evenly.
_EVEN = 0.75
# As a share of the part's size: point pairs that spread less than this across their line leave a turn about it open.
_LEAST_SPREAD = 0.01
# As a share of the part's size: a pair that misses by more than this is a mistake, and not just a rough pick.
_LARGEST_MISS = 0.15


def principal(coarse: CoarseModel, drawn: Floats, spread: Floats) -> Floats:
    """Return the 24 poses that lay the principal axes of a whole scan on those of the model.

    drawn:  (n, 3), points of the scan at random. They give the axes if the scan is evenly dense
    spread: (m, 3), points that are evenly spread over its surfaces. They give the axes otherwise
    """
    is_even = nearest(spread, drawn)[0].mean() < _EVEN * np.sqrt(coarse.areas.sum() / len(drawn))
    points = drawn if is_even else spread
    scan_centre, scan_axes = principal_axes(points, np.ones(len(points)))
    part_centre, part_axes = principal_axes(coarse.points, coarse.areas)
    rotations = [part_axes @ rotation @ scan_axes.T for rotation in CUBE_ROTATIONS]
    return np.array([rigid(rotation, scan_centre, part_centre) for rotation in rotations])


def from_pairs(pairs: Floats, size: float) -> tuple[Floats, float]:
    """Return the pose that best takes the first point of each pair to its second, and by how many mm it may be out.

    pairs: (n, 2, 3) in mm, each a point of the scan and the same point on the part
    size:  that of the part, in mm

    The rotation is that of least squares, by Kabsch's method. Raises NotEvaluated if the pairs settle no pose.
    """
    on_scan, on_part = pairs.swapaxes(0, 1)
    scan_centre = on_scan.mean(axis=0)
    part_centre = on_part.mean(axis=0)
    scan_arms = on_scan - scan_centre
    part_arms = on_part - part_centre
    spread_across_line = min(np.linalg.svd(arms)[1][1] for arms in (scan_arms, part_arms))
    if spread_across_line < _LEAST_SPREAD * size:
        raise NotEvaluated("the point pairs lie on one line, or too close together; spread them over the part")

    left, _, right = np.linalg.svd(part_arms.T @ scan_arms)
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right  # the determinant rules out a reflection
    gaps = norm(scan_arms @ rotation.T - part_arms)
    if gaps.max() > _LARGEST_MISS * size:
        raise NotEvaluated(f"point pair {gaps.argmax() + 1} disagrees with the others by {gaps.max():.3g} mm")
    return rigid(rotation, scan_centre, part_centre), 2 * float(gaps.max())
