"""Estimating the noise of a scan, from how much neighbouring points disagree.

A *neighbourhood* is a point and the few that are nearest to it. The form of a surface hardly changes across so small a
region, so what a plane through those points leaves over is noise. The median over many neighbourhoods is taken, which
spikes and scratches do not move. A *height* is a distance from the nominal surface, and noise is a standard deviation.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...nominal.arrays import Floats, basis, dot, stride, take
from ...nominal.geometry import dropped
from ...nominal.trees import tree_of
from .patch import Patch

# With fewer points than this, neighbours are too far apart to tell noise from form.
FEWEST = 50
# As a share of a tolerance: if noise alone would take this much of it, the user is warned.
MUCH = 0.3

# Points through which a plane is fitted. It has three unknowns, which leaves six degrees of freedom.
_PLANE_POINTS = 9
# Points through which a quadric is fitted. It has six unknowns, which leaves six too.
_QUADRIC_POINTS = 12
# The median of the chi-square distribution with six degrees of freedom.
_CHI_SQUARE_MEDIAN = 5.348

# The most neighbourhoods that are fitted, which bounds the time.
_MOST_NEIGHBOURHOODS = 400
# On a dense patch, neighbours are sought in only this many regions, so that no tree is built of all its points.
_REGIONS = 4
# The points of each such region.
_REGION_POINTS = 400

# The fit of a plane has a slope along x, y and z. These penalties are shares of the sum of the squared offsets.
# The first forbids a slope along the normal: on a curved surface, that would be a fourth unknown.
_NORMAL_PENALTY = 1e3
# The second keeps the fit solvable where the points are on a line.
_PLANE_PENALTY = 1e-4
# mm²: added to that sum, so that the penalties are not zero where the points coincide.
_LEAST_SPREAD = 1e-18
# Keeps the fit of a quadric solvable. It has no unit, since that fit is in coordinates that are scaled to about 1.
_QUADRIC_PENALTY = 1e-9
# mm: added to that scale, so that points which coincide do not divide by zero.
_LEAST_SCALE = 1e-100

# Twice Euler's constant, from the mean of the largest of many Gaussian values.
_TWICE_EULER = 1.154

# The estimate for each patch, which is forgotten with the patch.
_estimates: WeakKeyDictionary[Patch, float | None] = WeakKeyDictionary()


class _Neighbourhoods(NamedTuple):
    """Some n neighbourhoods, of k points each."""

    offsets: Floats  # (n, k, 3): of the points' feet on the nominal surface, from their mean
    heights: Floats  # (n, k, 1): of the points, from their mean
    normals: Floats  # (n, 3): of the nominal surface, at the point in the middle


def noise_of(patch: Patch) -> float | None:
    """Return the noise of a patch in mm, as it was before any denoising. It is None if there are too few points."""
    if patch.noise is not None:
        return patch.noise
    if patch not in _estimates:
        _estimates[patch] = _noise_about_planes(patch)
    return _estimates[patch]


def typical(patches: Sequence[Patch]) -> float | None:
    """Return the median noise of some patches, in which each counts by its points. It is None if no noise is known."""
    noises_and_counts = []
    for patch in patches:
        noise = noise_of(patch)
        if noise is not None:
            noises_and_counts.append((noise, patch.count))
    if not noises_and_counts:
        return None
    noises, counts = zip(*sorted(noises_and_counts), strict=True)
    counts_so_far = np.cumsum(counts)
    return noises[int(np.searchsorted(counts_so_far, counts_so_far[-1] / 2))]


def band(noise: float, count: int) -> float:
    """Return about how wide a zone must be, in mm, to hold `count` points of a perfect surface that have this noise.

    That is the mean range of so many Gaussian values, by the asymptotic formula for their largest.

    >>> round(band(0.01, 1000), 3)
    0.065
    """
    log_count = np.log(max(count, 3))
    correction = (np.log(4 * np.pi * log_count) - _TWICE_EULER) / np.sqrt(8 * log_count)
    largest = np.sqrt(2 * log_count) - correction  # in standard deviations
    return float(2 * noise * largest)


def is_random(patch: Patch) -> bool:
    """Return whether what looks like noise really is random, and is not fine form such as short waves.

    A quadric follows fine form much better than a plane does, but follows noise no better. So the noise is random if
    quadrics through the neighbourhoods still leave over half of it.
    """
    neighbourhoods = _neighbourhoods(patch, _QUADRIC_POINTS)
    noise = noise_of(patch)
    if neighbourhoods is None or noise is None:
        return False
    x_axes, y_axes = basis(neighbourhoods.normals)
    x = dot(neighbourhoods.offsets, x_axes[:, None])
    y = dot(neighbourhoods.offsets, y_axes[:, None])
    scale = np.sqrt((x * x + y * y).mean(axis=1, keepdims=True)) + _LEAST_SCALE
    x = x / scale
    y = y / scale
    terms = np.stack([np.ones(x.shape), x, y, x * x, x * y, y * y], axis=2)
    gram = terms.swapaxes(1, 2) @ terms + _QUADRIC_PENALTY * np.eye(6)
    return _noise_left_by_fits(terms, gram, neighbourhoods.heights) > noise / 2


def _noise_about_planes(patch: Patch) -> float | None:
    """Fit a plane to each neighbourhood. Its offsets and heights are from their means, so only slopes are unknown."""
    neighbourhoods = _neighbourhoods(patch, _PLANE_POINTS)
    if neighbourhoods is None:
        return None
    offsets, heights, normals = neighbourhoods
    gram: Floats = offsets.swapaxes(1, 2) @ offsets
    spreads = np.trace(gram, axis1=1, axis2=2) + _LEAST_SPREAD
    along_normals = normals[:, :, None] * normals[:, None, :]
    gram += (_NORMAL_PENALTY * along_normals + _PLANE_PENALTY * np.eye(3)) * spreads[:, None, None]
    return _noise_left_by_fits(offsets, gram, heights)


def _noise_left_by_fits(terms: Floats, gram: Floats, heights: Floats) -> float:
    """Fit the heights (n, k, 1) of each neighbourhood by least squares, and return the noise that the residuals show.

    terms: (n, k, u), the value at each point of what each of the u unknowns multiplies
    gram:  (n, u, u), the matrices of the normal equations, with any penalty
    """
    coefficients = np.linalg.solve(gram, terms.swapaxes(1, 2) @ heights)
    residuals: Floats = heights - terms @ coefficients
    sums_of_squares = (residuals**2).sum(axis=(1, 2))
    return float(np.sqrt(np.median(sums_of_squares) / _CHI_SQUARE_MEDIAN))


def _neighbourhoods(patch: Patch, size: int) -> _Neighbourhoods | None:
    """Return neighbourhoods of `size` points. None if the points are too few, or cannot be dropped onto the surface."""
    if len(patch.points) < FEWEST:
        return None
    points = _points_of_regions(patch)
    distances, normals = patch.surface.geometry.project(points)
    if not np.isfinite(distances).all():
        return None
    feet = dropped(points, distances, normals)
    middles = feet[stride(len(feet), _MOST_NEIGHBOURHOODS)]
    _, neighbours = tree_of(feet).query(middles, k=size)
    neighbour_feet = feet[neighbours]
    heights = distances[neighbours][..., None]
    return _Neighbourhoods(
        offsets=neighbour_feet - neighbour_feet.mean(axis=1)[:, None],
        heights=heights - heights.mean(axis=1)[:, None],
        normals=normals[neighbours[:, 0]],
    )


def _points_of_regions(patch: Patch) -> Floats:
    """Return all the points of a few regions of a dense patch, or else all its points.

    Thinning the points would take away their nearest neighbours. Consecutive cells adjoin, so a stretch of the points
    in the order of the cells is a region at its full density.
    """
    count = len(patch.points)
    if count <= _REGIONS * _REGION_POINTS:
        return patch.points
    middles = (np.arange(_REGIONS) + 0.5) / _REGIONS * count
    starts = (middles - _REGION_POINTS / 2).astype(int)
    stretches = starts[:, None] + np.arange(_REGION_POINTS)
    return take(patch.points, patch.cells.order[stretches.ravel()])
