"""The slices of a surface of revolution, whose least-squares centres make its real axis.

The points are laid on the nominal surface by the fit of the whole feature, and cut into slices along its axis. Each
slice is then fitted again, free only to move across that axis and to change its size. So a bent hole has a bent axis.

The many points of a crowd are first reduced to one mean for each sector of each slice.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, basis, take, unit
from ...nominal.geometry import dropped, measured
from ...nominal.motion import inverse, move
from ...nominal.runs import Runs
from ...nominal.situation import Situation
from ...nominal.threads import chunks, each
from ..engine import solver
from ..engine.rows import Placement, Rows
from ..features import association, evidence
from ..points.patch import Patch
from ..points.strips import strips
from ..points.weights import area_weights

# Times the radius. Hits whose heights differ by less are of one probed circle.
ONE_HEIGHT = 0.04
# Hits that fix a circle, if they are at one height.
HITS_OF_A_CIRCLE = 3

# A feature gets a slice for every so many points, which steady its centre.
_POINTS_A_SLICE = 50
# However few its points, it is cut into so many at first, to show a bend. Slices that are too poor are then joined.
_FEWEST_SLICES = 10
# However many its points, it gets no more slices than this.
_MOST_SLICES = 50
# Scattered points in a slice. With one fewer, the centre would follow their form error and wander.
_FEWEST_SCATTERED = 4
# A slice needs this share of the spread that the whole feature has: a short arc gives a centre that wanders.
_SHARE_OF_SPREAD = 0.25
# Sectors of each slice of a crowd. At under 3° each, their means still follow the lobes of a section.
_SECTORS = 128
# A gap between sectors counts for no more than this many times the gaps around it. Any more was not measured.
_LONGEST_GAP = 3
# Radians that each sector weighs at least, so that no weight is zero.
_LEAST_ARC = 1e-6


@dataclass(frozen=True, eq=False)
class _Stack:
    """The n points that are sliced, where the fit has laid them. Each stands for a range of heights along the axis."""

    points: Floats  # (n, 3)
    feet: Floats  # (n, 3): on the nominal surface
    heights: Floats  # (n,), in mm: by which it is given to a slice
    lowest: Floats  # (n,): the height of the lowest measured point that it stands for
    highest: Floats  # (n,)


def slice_count(point_count: int) -> int:
    """Return how many slices to aim for on a feature that has so many points."""
    return int(np.clip(point_count // _POINTS_A_SLICE, _FEWEST_SLICES, _MOST_SLICES))


def harmonics(points: Floats, axis: Situation) -> Floats:
    """Return (n, 3): the cosine and the sine of each point's angle about an axis, and 1.

    These are the slopes of its deviation with the two coordinates of a ring's centre, and with its radius.
    """
    cosines_and_sines = np.stack(basis(axis.direction)) @ unit(axis.spokes(points)).T
    return np.vstack([cosines_and_sines, np.ones(len(points))]).T


def slice_ends(patch: Patch, axis: Situation, fit: Placement, tick: solver.Tick) -> Floats:
    """Return (s, 2, 3): the two ends of the real axis of each slice of a patch, in the part's coordinates.

    `axis` is the nominal one, and `fit` that of the whole feature. Each slice's axis is parallel to the fitted one.
    """
    count = slice_count(len(patch.points))
    stack = _sector_means(patch, axis, fit, count) if patch.crowd else _single_points(patch, axis, fit)
    ring_slopes = harmonics(stack.feet, axis)
    slices = _cut(patch, axis, stack, ring_slopes, count)
    if not slices:
        raise evidence.too_few(len(patch.points), patch.name)

    starts = np.cumsum([0, *map(len, slices[:-1])])
    groups = Runs(np.concatenate(slices), starts, np.arange(len(slices)))
    spans = np.column_stack([groups.low(stack.lowest[groups.order]), groups.high(stack.highest[groups.order])])
    if patch.crowd:
        weights = [_arcs(np.arctan2(ring_slopes[chosen, 1], ring_slopes[chosen, 0])) for chosen in slices]
    else:
        weights = _areas(patch, axis, stack.feet, slices, spans)

    points = take(stack.points, groups.order)
    rows = Rows(points, patch.surface.geometry, bias=patch.radius, weights=np.concatenate(weights))
    across_axis = np.stack(basis(axis.direction))
    shifts = solver.shifts(rows, groups, across_axis, sized=association.encircles(patch), tick=tick)
    # A shift takes a slice onto the nominal axis, so its real axis lies the other way.
    nominal_ends = axis.point + spans[..., None] * axis.direction
    return move(inverse(fit.pose), nominal_ends - shifts[:, None])


def _single_points(patch: Patch, axis: Situation, fit: Placement) -> _Stack:
    """Take each point of a patch as it is."""
    points = move(fit.pose, patch.points)
    feet = dropped(points, *measured(patch.surface.geometry, points))
    heights = (feet - axis.point) @ axis.direction
    return _Stack(points, feet, heights, lowest=heights, highest=heights)


def _sector_means(patch: Patch, axis: Situation, fit: Placement, count: int) -> _Stack:
    """Reduce a crowd to one mean point for each sector of each of `count` bands along the axis."""
    geometry = patch.surface.geometry
    axis_frame = np.stack([*basis(axis.direction), axis.direction])
    # One table holds it all, so that it can be sorted in one pass. The names after it are views of its rows.
    table = np.empty((6, len(patch.points)))
    coordinates, distances, heights, angles = table[:3], table[3], table[4], table[5]

    def measure(chunk: slice) -> None:
        points = move(fit.pose, patch.points[chunk])
        chunk_distances, normals = measured(geometry, points)
        x, y, z = axis_frame @ (dropped(points, chunk_distances, normals) - axis.point).T
        coordinates[:, chunk] = points.T
        distances[chunk] = chunk_distances
        heights[chunk] = z
        angles[chunk] = np.arctan2(y.astype(np.float32), x.astype(np.float32))  # faster, and it only picks a sector

    each(measure, chunks(len(patch.points)))
    bottom = heights.min()
    band_width = max(np.ptp(heights), patch.spacing * count) / count
    bands = np.minimum(((heights - bottom) / band_width).astype(np.int32), count - 1)
    sectors = np.clip(((angles + np.pi) * (_SECTORS / 2 / np.pi)).astype(np.int32), 0, _SECTORS - 1)
    runs = Runs.by_key(bands * _SECTORS + sectors, count * _SECTORS)

    ordered = table[:5].take(runs.order, axis=1)
    ordered_heights = ordered[4]
    means = runs.mean(ordered[:4].T)
    centroids, mean_distances = means[:, :3], means[:, 3]
    # The centroid of a sector lies on a chord, so it is put back at the sector's mean distance from the surface.
    centroid_distances, centroid_normals = measured(geometry, centroids)
    mean_points = dropped(centroids, centroid_distances - mean_distances, centroid_normals)
    return _Stack(
        mean_points,
        feet=dropped(mean_points, *measured(geometry, mean_points)),
        heights=bottom + (runs.keys // _SECTORS + 0.5) * band_width,
        lowest=runs.low(ordered_heights),
        highest=runs.high(ordered_heights),
    )


def _cut(patch: Patch, axis: Situation, stack: _Stack, ring_slopes: Floats, count: int) -> list[Indices]:
    """Cut a stack into about `count` slices, each with enough points around it. There are none if all are too few."""
    spread = evidence.spread_against(harmonics(patch.samples[0], axis))
    least_spread = max(_SHARE_OF_SPREAD * spread(ring_slopes), evidence.LEAST_SPREAD)
    foot_heights = (stack.feet - axis.point) @ axis.direction
    one_height = ONE_HEIGHT * float(np.linalg.norm(axis.spokes(stack.feet[0])))
    is_probed = len(stack.points) <= _POINTS_A_SLICE

    def is_enough(chosen: Indices) -> bool:
        is_circle = is_probed and len(chosen) > 0 and np.ptp(foot_heights[chosen]) <= one_height
        fewest = HITS_OF_A_CIRCLE if is_circle else _FEWEST_SCATTERED
        return len(chosen) >= fewest and spread(take(ring_slopes, chosen)) >= least_spread

    length = float(stack.highest.max() - stack.lowest.min())
    width = length / count if length > patch.spacing else length
    return strips(stack.heights, width, is_enough)


def _arcs(angles: Floats) -> Floats:
    """Weigh each of some angles (n,) by the arcs to its two neighbours. An unmeasured gap counts for little."""
    order = np.argsort(angles)
    gaps = np.diff(angles[order], append=angles[order[0]] + 2 * np.pi)
    two_on_each_side = (np.arange(len(gaps))[:, None] + [-2, -1, 1, 2]) % len(gaps)
    usual_gaps = gaps[two_on_each_side].max(axis=1)
    two_sectors = 4 * np.pi / _SECTORS
    gaps = np.minimum(gaps, np.maximum(_LONGEST_GAP * usual_gaps, two_sectors))
    arcs = np.empty(len(angles))
    arcs[order] = gaps + np.roll(gaps, 1) + _LEAST_ARC
    return arcs


def _areas(patch: Patch, axis: Situation, feet: Floats, slices: list[Indices], spans: Floats) -> list[Floats]:
    """Weigh each point by the area that it stands for in its own slice. `spans` (s, 2) are the slices' heights."""
    dust_heights = (patch.dust - axis.point) @ axis.direction
    order = np.argsort(dust_heights)
    # A slice reaches half a point spacing beyond its outermost points.
    dust_ranges = np.searchsorted(dust_heights[order], spans + np.array([-0.5, 0.5]) * patch.spacing)
    return [
        area_weights(feet[chosen], patch.dust[order[first:last]], patch.spacing)
        for chosen, (first, last) in zip(slices, dust_ranges, strict=True)
    ]
