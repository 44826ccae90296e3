"""Two filters that a user may state for the points of a surface: outlier removal, and a Gaussian filter.

Both work on *residuals*: the distances of the points from the nominal surface, less what the shift, the tilt and the
size of the real surface account for. So a filter changes none of those three. Neighbours are found among the *feet*,
which are the points dropped onto the nominal surface. Lengths are in mm.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix

from ...nominal.arrays import Floats, Indices, Mask, dot, take
from ...nominal.geometry import dropped
from ...nominal.motion import Twists
from ...nominal.runs import Runs
from ...nominal.threads import chunks, each
from ...nominal.trees import tree_of
from ..engine.crowd import projected
from .noise import FEWEST, noise_of
from .patch import Patch

# It is called now and then during long work, and may raise to cancel it.
Tick = Callable[[], None]

# A point is compared with the median of this many nearest points, itself included. Up to four of them may be outliers.
_NEIGHBOURS = 9
# mm: no instrument has less noise. If none were assumed, every change of slope would be an outlier.
_FINEST_NOISE = 5e-4

# The Gaussian's standard deviation, in cut-offs. Half of a wave as long as the cut-off then passes (ISO 16610-21).
_SIGMA = np.sqrt(np.log(2) / 2) / np.pi
# In standard deviations: the weights beyond this add up to under 0.1%, and are left out.
_REACH = 3.8
# Cells to a cut-off. A cell is then two thirds of a standard deviation wide, so weights change little across it.
_CELLS_A_CUTOFF = 8
# Cells whose neighbours are listed at once, which bounds the memory.
_CELLS_AT_ONCE = 4000
# About how many cells are asked for the distance to their nearest neighbour. A median needs no more.
_SPACING_SAMPLES = 500
# With fewer points than this to a cut-off, each point's neighbours have little weight, and the user is told.
_FEWEST_A_CUTOFF = 3
# The axes of the six products of two coordinates: xx, yy, zz, xy, yz and zx.
_AXIS_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0))

# As a share of the largest singular value: a motion that the points show less than this is not fitted.
_WEAKEST_MOTION = 1e-3


def without_outliers(patch: Patch, limit: float, tick: Tick) -> Patch:
    """Return the patch without the points that are over `limit` times the noise from the median of their neighbours."""
    noise = noise_of(patch)
    if noise is None:
        return with_note(patch, f"{patch.name}: no outlier is removed from fewer than {FEWEST} points.")
    feet, _, residuals = levelled(patch)
    tree = tree_of(feet)
    least_jump = limit * max(noise, _FINEST_NOISE)

    def are_kept(chunk: slice) -> Mask:
        _, neighbours = tree.query(feet[chunk], k=_NEIGHBOURS)
        neighbour_residuals = residuals[neighbours]
        medians = _row_medians(neighbour_residuals)
        # On a slope the neighbours differ among themselves, and a point at its top is no outlier.
        scatters = _row_medians(np.abs(neighbour_residuals - medians[:, None]))
        return np.abs(residuals[chunk] - medians) <= np.maximum(least_jump, limit * scatters)

    kept = np.flatnonzero(np.concatenate(each(are_kept, chunks(len(feet)), tick)))
    note = f"{patch.name}: {len(feet) - len(kept)} outliers removed, each over {least_jump:.4f} mm from its neighbours."
    return with_note(replace(patch, points=take(patch.points, kept)), note)


def smoothed(patch: Patch, cutoff: float, tick: Tick) -> Patch:
    """Return the patch after the Gaussian filter of ISO 16610-61, with a cut-off in mm.

    Each point moves along its normal, until its residual is the Gaussian mean of those around it, weighted by area.
    Summing over all pairs of points would be far too slow. So the points are gathered into small cells, the sums are
    taken between cells, and each point corrects the sums of its cell for where it is in that cell.
    """
    if len(patch.points) < 2:
        return patch
    feet, normals, residuals = levelled(patch)
    cells = Runs.by_cube(feet, cutoff / _CELLS_A_CUTOFF)
    sorted_feet = take(feet, cells.order)
    centres = cells.mean(sorted_feet)
    offsets = sorted_feet - cells.spread(centres)
    # Taking the mean of a cell has already smoothed a little. Its variance is shared by the surface's two directions.
    variance = (_SIGMA * cutoff) ** 2 - float(dot(offsets, offsets).mean()) / 2
    mean = _GaussianMean(centres, cells.counts, cells.mean(residuals[cells.order]), variance, cutoff, tick)

    cell_of_point = cells.spread(np.arange(len(cells)))
    roughness = np.empty(len(feet))
    for chunk in chunks(len(feet)):
        indices = cells.order[chunk]
        roughness[indices] = residuals[indices] - mean.at(cell_of_point[chunk], offsets[chunk])

    filtered = replace(patch, points=dropped(patch.points, roughness, normals))
    filtered = with_note(filtered, f"{patch.name}: Gaussian filter (ISO 16610-61) with a cut-off of {cutoff:g} mm.")
    if _median_spacing(centres) > cutoff / _FEWEST_A_CUTOFF:
        return with_note(filtered, f"{patch.name}: the points are too far apart for the filter to do much.")
    return filtered


def levelled(patch: Patch) -> tuple[Floats, Floats, Floats]:
    """Return the feet (n, 3) of a patch's points, the normals (n, 3) there, and the residuals (n,).

    A small rigid motion and an error of size are fitted by least squares to the mean distance of each cell.
    """
    distances, normals = projected(patch.surface.geometry, patch.points)
    feet = dropped(patch.points, distances, normals)
    spots = patch.spots
    twists = Twists.around(feet[spots])
    rows = np.column_stack([twists.rows(feet[spots], normals[spots]), np.ones(len(spots))])
    cell_distances = patch.cells.mean(distances[patch.cells.order])
    fit = np.linalg.lstsq(rows, cell_distances, rcond=_WEAKEST_MOTION)[0]
    motion = fit[:6]
    size_error = fit[6]
    from_motion = np.concatenate([twists.rows(feet[chunk], normals[chunk]) @ motion for chunk in chunks(len(feet))])
    return feet, normals, distances - from_motion - size_error


def with_note(patch: Patch, note: str) -> Patch:
    """Return the patch with one more sentence in its `treatment`."""
    return replace(patch, treatment=(*patch.treatment, note))


class _GaussianMean:
    """The Gaussian mean of the residuals of some cells, weighted by area, at any place near the centre of one.

    Take a place at `offset` from the centre `home` of its cell, and let `slope` be offset / variance. The weight that
    it gives to a cell at `centre` is the one that `home` gives, times exp(slope · centre - slope · home), times a
    factor that is the same for all cells and so cancels in the mean. To second order, that exponential is a polynomial
    in the coordinates of `centre`, with ten terms. So it is enough to sum those ten *moments* once for each cell.
    """

    def __init__(
        self, centres: Floats, counts: Indices, residuals: Floats, variance: float, cutoff: float, tick: Tick
    ) -> None:
        """Take the centres (c, 3) of the cells, how many points (c,) each has, and their mean residuals (c,)."""
        # A cell's area is, but for a constant factor, its number of points over the density of points around it.
        densities = _gaussian_sums(centres, counts[:, None].astype(float), variance, cutoff, tick)[:, 0]
        areas = counts / densities

        local = centres - centres.mean(axis=0)  # small coordinates lose fewer digits in their products
        products = [local[:, first] * local[:, second] for first, second in _AXIS_PAIRS]
        moments = np.column_stack([np.ones(len(local)), local, *products])
        weighted_moments = np.hstack([moments * areas[:, None], moments * (areas * residuals)[:, None]])

        self._variance = variance
        self._local_centres = local
        # (c, 2, 10): for the sum of the weights, and for the weighted sum of the residuals.
        self._sums = _gaussian_sums(centres, weighted_moments, variance, cutoff, tick).reshape(len(local), 2, -1)

    def at(self, cell_indices: Indices, offsets: Floats) -> Floats:
        """Return the mean (n,) at places that are at `offsets` (n, 3) from the centres of these cells (n,)."""
        slopes = offsets / self._variance
        at_home = dot(slopes, self._local_centres[cell_indices])
        constant_term = 1 - at_home + at_home**2 / 2
        linear_terms = slopes * (1 - at_home)[:, None]
        quadratic_terms = []
        for first, second in _AXIS_PAIRS:
            product = slopes[:, first] * slopes[:, second]
            quadratic_terms.append(product / 2 if first == second else product)  # xy stands for yx too
        coefficients = np.column_stack([constant_term, linear_terms, *quadratic_terms])
        total_weights, weighted_residuals = dot(self._sums[cell_indices], coefficients[:, None]).T
        return weighted_residuals / total_weights


def _gaussian_sums(centres: Floats, values: Floats, variance: float, cutoff: float, tick: Tick) -> Floats:
    """Return, at each of the centres (c, 3), the sum of the rows of `values` (c, k) with Gaussian weights."""
    tree = tree_of(centres)
    reach = _REACH * _SIGMA * cutoff
    values = np.ascontiguousarray(values)

    def sums_at(chunk: slice) -> Floats:
        pairs = tree_of(centres[chunk]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        distances = pairs["v"]
        weights = np.exp(distances**2 / (-2 * variance))
        shape = (chunk.stop - chunk.start, len(centres))
        return coo_matrix((weights, (pairs["i"], pairs["j"])), shape).tocsr() @ values

    return np.concatenate(each(sums_at, chunks(len(centres), _CELLS_AT_ONCE), tick))


def _row_medians(rows: Floats) -> Floats:
    """Return the median of each row of an odd length. It takes less work than `np.median`."""
    middle = rows.shape[1] // 2
    return np.partition(rows, middle, axis=1)[:, middle]


def _median_spacing(places: Floats) -> float:
    """Return the median distance from one of the places (n, 3) to the nearest other."""
    step = max(len(places) // _SPACING_SAMPLES, 1)
    distances, _ = tree_of(places).query(places[::step], k=[2])  # the first is the place itself
    return float(np.median(distances))
