"""The noise of a scan: how much neighbouring points disagree."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ...nominal.arrays import Floats, basis, dot, stride, take
from ...nominal.geometry import dropped
from ...nominal.trees import tree_of
from .patch import Patch

FEWEST = 50  # points
MUCH = 0.3  # of a tolerance
_NEIGHBOURS, _MORE_NEIGHBOURS = 9, 12
_MEDIAN = 5.348  # of chi-square with the six degrees of freedom that a plane leaves to 9 points, or a quadric to 12
_RUNS, _RUN = 4, 400

_known: WeakKeyDictionary[Patch, float | None] = WeakKeyDictionary()


def noise_of(patch: Patch) -> float | None:
    """The standard deviation of the points about planes through their neighbours; None where they are too few."""
    if patch.noise is not None:
        return patch.noise
    if patch not in _known:
        _known[patch] = _estimate(patch)
    return _known[patch]


def typical(patches: Sequence[Patch]) -> float | None:
    """The median over the points."""
    known = sorted((level, patch.count) for patch in patches if (level := noise_of(patch)) is not None)
    counts = np.cumsum([count for _, count in known])
    return known[int(np.searchsorted(counts, counts[-1] / 2))][0] if known else None


def band(noise: float, count: int) -> float:
    """About the width of the zone that this many points need on a perfect surface."""
    logarithm = np.log(max(count, 3))
    return float(
        2 * noise * (np.sqrt(2 * logarithm) - (np.log(4 * np.pi * logarithm) - 1.154) / np.sqrt(8 * logarithm))
    )


def is_random(patch: Patch) -> bool:
    """Whether what looks like noise is no fine form: a curved fit through the neighbours leaves about as much."""
    around = _neighbourhoods(patch, _MORE_NEIGHBOURS)
    noise = noise_of(patch)
    if around is None or noise is None:
        return False
    offsets, heights, normals = around
    x, y = (dot(offsets, side[:, None]) for side in basis(normals))
    scale = np.sqrt((x * x + y * y).mean(axis=1, keepdims=True)) + 1e-100
    x, y = x / scale, y / scale
    terms = np.stack([np.ones(x.shape), x, y, x * x, x * y, y * y], axis=2)
    gram = terms.swapaxes(1, 2) @ terms + 1e-9 * np.eye(6)
    left: Floats = heights - terms @ np.linalg.solve(gram, terms.swapaxes(1, 2) @ heights)
    return bool(np.sqrt(np.median((left**2).sum(axis=(1, 2))) / _MEDIAN) > noise / 2)


def _estimate(patch: Patch) -> float | None:
    around = _neighbourhoods(patch, _NEIGHBOURS)
    if around is None:
        return None
    offsets, heights, normals = around
    gram: Floats = offsets.swapaxes(1, 2) @ offsets
    # Only along the surface: its curvature would be a third direction to fit along.
    facing = normals[:, :, None] * normals[:, None, :]
    gram += (1e3 * facing + 1e-4 * np.eye(3)) * (np.trace(gram, axis1=1, axis2=2) + 1e-18)[:, None, None]
    left: Floats = heights - offsets @ np.linalg.solve(gram, offsets.swapaxes(1, 2) @ heights)
    return float(np.sqrt(np.median((left**2).sum(axis=(1, 2))) / _MEDIAN))


def _neighbourhoods(patch: Patch, size: int) -> tuple[Floats, Floats, Floats] | None:
    """Around some points: the feet (n, size, 3) and heights (n, size, 1) from their means, and the normal."""
    count, points = len(patch.points), patch.points
    if count < FEWEST:
        return None
    if count > _RUNS * _RUN:  # consecutive cells are neighbours
        firsts = (np.arange(_RUNS) + 0.5) / _RUNS * count - _RUN / 2
        points = take(points, patch.cells.order[(firsts.astype(int)[:, None] + np.arange(_RUN)).ravel()])
    distances, normals = patch.surface.geometry.project(points)
    if not np.isfinite(distances).all():
        return None
    feet = dropped(points, distances, normals)
    near = tree_of(feet).query(feet[stride(len(feet), 400)], k=size)[1]
    offsets, heights = feet[near], distances[near][..., None]
    return offsets - offsets.mean(axis=1)[:, None], heights - heights.mean(axis=1)[:, None], normals[near[:, 0]]
