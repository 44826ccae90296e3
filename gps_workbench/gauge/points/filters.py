"""What the user may ask to have done to the points of a surface: outlier removal, and a Gaussian filter."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix

from ...nominal.arrays import Floats, dot, take
from ...nominal.geometry import dropped
from ...nominal.motion import Twists
from ...nominal.runs import Runs
from ...nominal.threads import chunks, each
from ...nominal.trees import tree_of
from ..engine.crowd import projected
from .noise import FEWEST, noise_of
from .patch import Patch

Tick = Callable[[], None]

_NEIGHBOURS = 9
_FINEST_NOISE = 5e-4  # mm: no instrument is better, and with none assumed every change of slope would be an outlier
_SIGMA = np.sqrt(np.log(2) / 2) / np.pi  # times the cut-off: then half of a wave of that length passes (ISO 16610-21)
_REACH = 3.8  # standard deviations, beyond which the weights add up to under 0.1%
_CELLS_A_CUTOFF = 8
_SQUARES = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0))


def without_outliers(patch: Patch, limit: float, tick: Tick) -> Patch:
    """Without the points that are over `limit` times the noise from the median of their neighbours."""
    noise = noise_of(patch)
    if noise is None:
        line = f"{patch.name}: no outlier is removed from fewer than {FEWEST} points."
        return replace(patch, treatment=(*patch.treatment, line))
    feet, _, residuals = levelled(patch)
    tree, step = tree_of(feet), limit * max(noise, _FINEST_NOISE)

    def sound(own: slice) -> Floats:
        near = residuals[tree.query(feet[own], k=_NEIGHBOURS)[1]]
        median = np.partition(near, _NEIGHBOURS // 2, axis=1)[:, _NEIGHBOURS // 2]
        # On a slope the neighbours differ among themselves, and a point at its top is no outlier.
        scatter = np.partition(np.abs(near - median[:, None]), _NEIGHBOURS // 2, axis=1)[:, _NEIGHBOURS // 2]
        return np.abs(residuals[own] - median) <= np.maximum(step, limit * scatter)

    kept = np.flatnonzero(np.concatenate(each(sound, chunks(len(feet)), tick)))
    line = f"{patch.name}: {len(feet) - len(kept)} outliers removed, each over {step:.4f} mm from its neighbours."
    return replace(patch, points=take(patch.points, kept), treatment=(*patch.treatment, line))


def smoothed(patch: Patch, cutoff: float, tick: Tick) -> Patch:
    """Each point moved along its normal onto the Gaussian mean of the deviations around it, weighted by area."""
    if len(patch.points) < 2:
        return patch
    feet, normals, residuals = levelled(patch)
    cells = Runs.by_cube(feet, cutoff / _CELLS_A_CUTOFF)
    ordered = take(feet, cells.order)
    centres, values = cells.mean(ordered), cells.mean(residuals[cells.order])
    offsets = ordered - cells.spread(centres)
    # Taking the mean of a cell has already smoothed a little.
    variance = (_SIGMA * cutoff) ** 2 - float(dot(offsets, offsets).mean()) / 2
    areas = cells.counts / _sums(centres, variance, cutoff, cells.counts[:, None] * 1.0, tick)[:, 0]
    # From a cell's centre to a point in it, each weight grows by exp(gap · offset / variance). To second order in the
    # offset, that needs only the sums of the powers of the centres.
    local = centres - centres.mean(axis=0)
    powers = np.column_stack([np.ones(len(cells)), local, *(local[:, i] * local[:, j] for i, j in _SQUARES)])
    sums = _sums(centres, variance, cutoff, np.hstack([powers * own[:, None] for own in (areas, areas * values)]), tick)
    owner, change = cells.spread(np.arange(len(cells))), np.empty(len(feet))
    for own in chunks(len(feet)):
        steps = offsets[own] / variance
        level = dot(steps, local[owner[own]])
        squares = (steps[:, i] * steps[:, j] * (0.5 if i == j else 1.0) for i, j in _SQUARES)
        factors = np.column_stack([1 - level + level**2 / 2, steps * (1 - level)[:, None], *squares])
        weights, weighted = dot(sums[owner[own]].reshape(len(steps), 2, -1), factors[:, None]).T
        change[cells.order[own]] = residuals[cells.order[own]] - weighted / weights
    lines = [f"{patch.name}: Gaussian filter (ISO 16610-61) with a cut-off of {cutoff:g} mm."]
    if np.median(tree_of(centres).query(centres[:: max(len(centres) // 500, 1)], k=[2])[0]) > cutoff / 3:
        lines.append(f"{patch.name}: the points are too far apart for the filter to do much.")
    return replace(patch, points=dropped(patch.points, change, normals), treatment=(*patch.treatment, *lines))


def levelled(patch: Patch) -> tuple[Floats, Floats, Floats]:
    """Feet, normals, and what is left of the distances without the surface's shift, tilt and size."""
    distances, normals = projected(patch.surface.geometry, patch.points)
    feet, spots = dropped(patch.points, distances, normals), patch.spots
    twists = Twists.around(feet[spots])
    rows = np.column_stack([twists.rows(feet[spots], normals[spots]), np.ones(len(spots))])
    fit = np.linalg.lstsq(rows, patch.cells.mean(distances[patch.cells.order]), 1e-3)[0]
    form = np.concatenate([twists.rows(feet[own], normals[own]) @ fit[:6] for own in chunks(len(feet))])
    return feet, normals, distances - form - fit[6]


def _sums(centres: Floats, variance: float, cutoff: float, values: Floats, tick: Tick) -> Floats:
    """At each centre, the sum of the rows of `values` with Gaussian weights."""
    tree = tree_of(centres)

    def some(own: slice) -> Floats:
        pairs = tree_of(centres[own]).sparse_distance_matrix(tree, _REACH * _SIGMA * cutoff, output_type="ndarray")
        weights = np.exp(pairs["v"] ** 2 / (-2 * variance))
        return coo_matrix((weights, (pairs["i"], pairs["j"])), (own.stop - own.start, len(centres))).tocsr() @ values

    values = np.ascontiguousarray(values)
    return np.concatenate(each(some, chunks(len(centres), 4000), tick))
