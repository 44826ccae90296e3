"""The slices of a surface of revolution, whose least-squares centres make its real axis."""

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

SLICES = (10, 50)  # the fewest and the most
POINTS_A_SLICE = 50
LEVEL = 0.04  # times the radius: hits whose heights differ by less are of one probed circle
_SECTORS = 128  # of each slice of a crowd


@dataclass(frozen=True, eq=False)
class _Rings:
    """Points on the fitted surface's axis system, each standing for heights from `low` to `high`."""

    points: Floats
    heights: Floats
    low: Floats
    high: Floats


def harmonics(points: Floats, axis: Situation) -> Floats:
    """Rows that feel the centre and the size of a ring."""
    return np.vstack([np.stack(basis(axis.direction)) @ unit(axis.spokes(points)).T, np.ones(len(points))]).T


def slice_ends(patch: Patch, axis: Situation, fit: Placement, tick: solver.Tick) -> Floats:
    """(s, 2, 3): the ends of each slice's axis, which is parallel to that of the fit."""
    geometry, count = patch.surface.geometry, int(np.clip(len(patch.points) // POINTS_A_SLICE, *SLICES))
    rings = _sectors(patch, axis, fit, count) if patch.crowd else None
    points = move(fit.pose, patch.points) if rings is None else rings.points
    feet = dropped(points, *measured(geometry, points))
    heights = (feet - axis.point) @ axis.direction
    rings = rings or _Rings(points, heights, heights, heights)
    own, spread = harmonics(feet, axis), evidence.spread_against(harmonics(patch.samples[0], axis))
    # A slice is as well surrounded as the whole, within reason: a short arc gives a centre that wanders.
    least = max(spread(own) / 4, evidence.LEAST_SPREAD)
    length = float(rings.high.max() - rings.low.min())
    level = LEVEL * float(np.linalg.norm(axis.spokes(feet[0])))

    def enough(chosen: Indices) -> bool:
        # The centre of three scattered points wanders, but three hits at one height are a probed circle.
        fewest = 3 if len(points) <= POINTS_A_SLICE and len(chosen) and np.ptp(heights[chosen]) <= level else 4
        return len(chosen) >= fewest and spread(take(own, chosen)) >= least

    slices = strips(rings.heights, length / (count if length > patch.spacing else 1), enough)
    if not slices:
        raise evidence.too_few(len(patch.points), patch.name)
    groups = Runs(np.concatenate(slices), np.cumsum([0, *map(len, slices[:-1])]), np.arange(len(slices)))
    spans = np.column_stack([groups.low(rings.low[groups.order]), groups.high(rings.high[groups.order])])
    if patch.crowd:
        weights = [_arcs(np.arctan2(own[chosen, 1], own[chosen, 0])) for chosen in slices]
    else:
        weights = _areas(patch, axis, feet, slices, spans)
    rows = Rows(take(points, groups.order), geometry, bias=patch.radius, weights=np.concatenate(weights))
    shifts = solver.shifts(rows, groups, np.stack(basis(axis.direction)), association.encircles(patch), tick)
    return move(inverse(fit.pose), axis.point + spans[..., None] * axis.direction - shifts[:, None])


def _sectors(patch: Patch, axis: Situation, fit: Placement, count: int) -> _Rings:
    """The means of a crowd in each sector of each slice."""
    geometry, frame = patch.surface.geometry, np.stack([*basis(axis.direction), axis.direction])
    table = np.empty((6, len(patch.points)))  # the point, its distance, its height and its angle

    def measure(own: slice) -> None:
        points = move(fit.pose, patch.points[own])
        distances, normals = measured(geometry, points)
        x, y, table[4, own] = frame @ (dropped(points, distances, normals) - axis.point).T
        table[:3, own], table[3, own] = points.T, distances
        table[5, own] = np.arctan2(y.astype(np.float32), x.astype(np.float32))

    each(measure, chunks(len(patch.points)))
    first, width = table[4].min(), max(np.ptp(table[4]), patch.spacing * count) / count
    levels = np.minimum(((table[4] - first) / width).astype(np.int32), count - 1)
    sectors = np.clip(((table[5] + np.pi) * (_SECTORS / 2 / np.pi)).astype(np.int32), 0, _SECTORS - 1)
    runs = Runs.by_key(levels * _SECTORS + sectors, count * _SECTORS)
    ordered = table[:5].take(runs.order, axis=1)
    means = runs.mean(ordered[:4].T)
    distances, normals = measured(geometry, means[:, :3])
    points = dropped(means[:, :3], distances - means[:, 3], normals)
    return _Rings(points, first + (runs.keys // _SECTORS + 0.5) * width, runs.low(ordered[4]), runs.high(ordered[4]))


def _arcs(angles: Floats) -> Floats:
    """The arc that each direction stands for. One at the rim of a gap does not stand for the gap."""
    order = np.argsort(angles)
    gaps = np.diff(angles[order], append=angles[order[0]] + 2 * np.pi)
    around = gaps[(np.arange(len(gaps))[:, None] + [-2, -1, 1, 2]) % len(gaps)].max(axis=1)
    gaps = np.minimum(gaps, np.maximum(3 * around, 4 * np.pi / _SECTORS))
    arcs = np.empty(len(angles))
    arcs[order] = gaps + np.roll(gaps, 1) + 1e-6
    return arcs


def _areas(patch: Patch, axis: Situation, feet: Floats, slices: list[Indices], spans: Floats) -> list[Floats]:
    """The area that each point stands for in its own slice."""
    heights = (patch.dust - axis.point) @ axis.direction
    order = np.argsort(heights)
    limits = np.searchsorted(heights[order], spans + np.array([-0.5, 0.5]) * patch.spacing)
    return [
        area_weights(feet[chosen], patch.dust[order[first:last]], patch.spacing)
        for chosen, (first, last) in zip(slices, limits, strict=True)
    ]
