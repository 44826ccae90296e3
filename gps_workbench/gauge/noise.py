"""The noise of a scan: how much neighbouring points disagree."""

from collections.abc import Sequence
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ..nominal.arrays import Floats, stride, take
from ..nominal.geometry import dropped
from ..nominal.trees import tree_of
from .patch import Patch

FEWEST = 50  # points
MUCH = 0.3  # of a tolerance
_NEIGHBOURS = 9
_MEDIAN = 5.348  # of chi-square with the six degrees of freedom that a plane leaves to nine points
_RUNS, _RUN = 4, 400

_known: WeakKeyDictionary[Patch, float | None] = WeakKeyDictionary()


def noise_of(patch: Patch) -> float | None:
    """The standard deviation of the points about planes through their neighbours; None where they are too few."""
    if patch not in _known:
        _known[patch] = _estimate(patch) if len(patch.points) >= FEWEST else None
    return _known[patch]


def typical(patches: Sequence[Patch]) -> float | None:
    """The median over the points."""
    known = sorted((level, len(patch.points)) for patch in patches if (level := noise_of(patch)) is not None)
    counts = np.cumsum([count for _, count in known])
    return known[int(np.searchsorted(counts, counts[-1] / 2))][0] if known else None


def band(noise: float, count: int) -> float:
    """About the width of the zone that this many points need on a perfect surface."""
    logarithm = np.log(max(count, 3))
    return float(
        2 * noise * (np.sqrt(2 * logarithm) - (np.log(4 * np.pi * logarithm) - 1.154) / np.sqrt(8 * logarithm))
    )


def _estimate(patch: Patch) -> float | None:
    count, points = len(patch.points), patch.points
    if count > _RUNS * _RUN:  # consecutive cells are neighbours
        firsts = (np.arange(_RUNS) + 0.5) / _RUNS * count - _RUN / 2
        points = take(points, patch.cells.order[(firsts.astype(int)[:, None] + np.arange(_RUN)).ravel()])
    distances, normals = patch.surface.geometry.project(points)
    if not np.isfinite(distances).all():
        return None
    feet = dropped(points, distances, normals)
    near = tree_of(feet).query(feet[stride(len(feet), 200)], k=_NEIGHBOURS)[1]
    centred = partial(np.mean, axis=1, keepdims=True)
    offsets, values = (own - centred(own) for own in (feet[near], distances[near][..., None]))
    gram: Floats = offsets.swapaxes(1, 2) @ offsets
    # Only along the surface: its curvature would be a third direction to fit along.
    facing = normals[near[:, 0], :, None] * normals[near[:, 0], None, :]
    gram += (1e3 * facing + 1e-4 * np.eye(3)) * (np.trace(gram, axis1=1, axis2=2) + 1e-18)[:, None, None]
    left = values - offsets @ np.linalg.solve(gram, offsets.swapaxes(1, 2) @ values)
    return float(np.sqrt(np.median((left**2).sum(axis=(1, 2))) / _MEDIAN))
