"""What is done about noise when no filter is stated: single spikes go, and each point is averaged with its neighbours.

The mean stops growing where a wider one would disagree with a narrower by more than noise can explain (Lepski's rule).
So a true face is averaged in full, and a dent a few points wide keeps its depth.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, take
from ...nominal.geometry import dropped, measured
from ...nominal.runs import Runs
from ...nominal.threads import CORES
from ...nominal.trees import tree_of
from ..engine.crowd import projected
from .filters import Tick, levelled
from .patch import Patch

AVERAGES = (1, 4, 9, 16, 25)  # the numbers of points that a mean may have
_SPIKE = 4.0  # standard deviations from its neighbours; noise goes so far at one point in 16,000
_AROUND = 8  # neighbours that give the level at a point
_SUPPORT = 2  # neighbours that stand out with a point, and so make it a defect and no spike
_NEXT_TO = 2.0  # point spacings, within which those neighbours must be
_BEYOND_CHANCE = 1.0  # standard deviations more than the largest that noise gives among the points of a face
_MOST_ONE_BY_ONE = 30_000  # points of a face. Of more, those that agree are merged cell by cell, which is far quicker


@dataclass(frozen=True, eq=False)
class _Cells:
    """A face of many points, with those that agree in each small cell merged, and the rest as they are."""

    points: Floats
    weights: Floats  # how many points each stands for
    kept: Indices  # the places in the patch of those that were not merged, which come first


class Denoiser:
    """The points of one surface without their spikes, and averaged as far as is asked."""

    def __init__(self, patch: Patch, noise: float, tick: Tick) -> None:
        self._patch, self._noise, self._tick = replace(patch, noise=noise, noise_left=noise), noise, tick
        self._averaged: dict[int, Patch] = {}
        if len(patch.points) > _MOST_ONE_BY_ONE:
            self._cells = _merged(patch, noise)
        else:
            self._cells = _Cells(patch.points, np.ones(len(patch.points)), np.arange(len(patch.points)))
        tick()
        self._feet, self._normals, self._heights = levelled(replace(patch, points=self._cells.points))
        self._tree = tree_of(self._feet)

    @cached_property
    def without_spikes(self) -> Patch:
        spikes = self._cells.kept[self._spikes[: len(self._cells.kept)]]
        if not len(spikes):
            return self._patch
        points = take(self._patch.points, np.delete(np.arange(len(self._patch.points)), spikes))
        line = f"{self._patch.name}: {len(spikes)} spikes removed."
        return replace(self._patch, points=points, treatment=(*self._patch.treatment, line))

    @property
    def spike_count(self) -> int:
        return int(self._spikes.sum())

    def averaged(self, count: int) -> Patch:
        """With each point at the mean height of up to `count` points, one of AVERAGES."""
        if count == 1:
            return self.without_spikes
        if len(self._cells.kept) < len(self._patch.points):
            count = AVERAGES[-1]
        if count not in self._averaged:
            self._tick()
            sound = np.flatnonzero(~self._spikes)
            changes = self._heights - self._means(count)
            points = take(dropped(self._cells.points, changes, self._normals), sound)
            name, spikes = self._patch.name, self.spike_count
            line = f"{name}: noise of {self._noise:.4f} mm is averaged over up to {count} points."
            if spikes:
                line = (
                    f"{name}: noise of {self._noise:.4f} mm is averaged over up to {count} points, "
                    f"after {spikes} spikes were removed."
                )
            self._averaged[count] = replace(
                self._patch,
                points=points,
                treatment=(*self._patch.treatment, line),
                noise_left=self._noise / count**0.5,
                merged=len(self._patch.points) - self.spike_count - len(points),
            )
        return self._averaged[count]

    @cached_property
    def _short(self) -> Indices:
        """The points that are not yet the mean of as many as may be asked for."""
        return np.flatnonzero(self._cells.weights < 0.8 * AVERAGES[-1])

    @cached_property
    def _neighbours(self) -> Indices:
        """Of each of those, the nearest first, which is itself."""
        count = AVERAGES[-1] if len(self._cells.kept) == len(self._patch.points) else 2 * _AROUND
        return self._tree.query(self._feet[self._short], k=list(range(1, count + 1)), workers=CORES)[1]

    @cached_property
    def _spikes(self) -> Mask:
        """Points that stand out from their neighbours with too few beside them."""
        spikes = np.zeros(len(self._heights), bool)
        single = self._short < len(self._cells.kept)
        points, neighbours = self._short[single], self._neighbours[single]
        around = self._heights[neighbours[:, 1 : _AROUND + 1]]
        level = np.median(around, axis=1)
        excess = self._heights[points] - level
        suspect = np.flatnonzero(np.abs(excess) > _SPIKE * self._noise)
        around, level, excess, neighbours = around[suspect], level[suspect], excess[suspect], neighbours[suspect]
        # The tip of a dent stands out too, but there the neighbours stand out from those further off.
        relief = np.abs(level - np.median(self._heights[neighbours[:, -_AROUND:]], axis=1))
        alike = (around - level[:, None]) * np.sign(excess)[:, None] > 0.5 * np.abs(excess)[:, None] + self._noise / 2
        alike &= self._are_next_to(points[suspect], neighbours)[:, 1 : _AROUND + 1]
        alone = alike.sum(axis=1) < _SUPPORT
        spikes[points[suspect]] = alone & (np.abs(excess) > (_SPIKE - 0.5) * self._noise + relief / 2)
        return spikes

    def _are_next_to(self, points: Indices, neighbours: Indices) -> Mask:
        """Among merged cells, the nearest few may be other spikes that are many point spacings away."""
        gaps = np.linalg.norm(self._feet[neighbours] - self._feet[points, None], axis=2)
        spacing = gaps[:, -1] * np.sqrt(np.pi / self._cells.weights[neighbours].sum(axis=1))
        return gaps <= _NEXT_TO * spacing[:, None]

    def _means(self, count: int) -> Floats:
        weights = np.where(self._spikes, 1e-9, self._cells.weights)[self._neighbours]
        totals = np.cumsum(weights, axis=1)
        means = np.cumsum(weights * self._heights[self._neighbours], axis=1) / totals
        ranks = [rank - 1 for rank in (1, 2, 3, *AVERAGES[1:]) if rank <= min(count, totals.shape[1])]
        chosen, growing = means[:, 0].copy(), np.ones(len(means), bool)
        disagreement = max(np.sqrt(2 * np.log(len(means) + 1)) + _BEYOND_CHANCE, _SPIKE + 0.5)
        for step, wider in enumerate(ranks[1:], 1):
            growing &= totals[:, ranks[step - 1]] < 0.8 * count
            for narrower in ranks[:step]:
                explained = self._noise * np.sqrt(1 / totals[:, narrower] - 1 / totals[:, wider] + 1e-9)
                growing &= np.abs(means[:, wider] - means[:, narrower]) <= disagreement * explained
            chosen[growing] = means[growing, wider]
        heights = self._heights.copy()
        heights[self._short] = chosen
        return heights


def _merged(patch: Patch, noise: float) -> _Cells:
    distances, normals = projected(patch.surface.geometry, patch.points)
    feet = dropped(patch.points, distances, normals)
    cell_size = patch.spacing * (1.2 * AVERAGES[-1]) ** 0.5
    cells = Runs.by_cube(feet, cell_size)
    crowding = len(feet) / len(cells) / AVERAGES[-1]
    if crowding > 2:  # the points cover only part of the face
        cells = Runs.by_cube(feet, cell_size / crowding**0.5)
    heights = distances[cells.order]
    # The level of a cell: first without its highest and its lowest point, then of those that agree with that.
    inner = np.add.reduceat(heights, cells.starts) - cells.low(heights) - cells.high(heights)
    level = np.where(cells.counts > 2, inner / np.maximum(cells.counts - 2, 1), np.inf)
    for _ in range(2):
        agrees = np.abs(heights - cells.spread(level)) <= _SPIKE * noise
        weights = np.add.reduceat(agrees, cells.starts, dtype=float)
        level = np.where(weights > 2, np.add.reduceat(heights * agrees, cells.starts) / np.maximum(weights, 1), np.inf)
    full = np.isfinite(level)
    agrees &= cells.spread(full)
    sums = [np.add.reduceat(column.take(cells.order) * agrees, cells.starts)[full] for column in feet.T]
    centres = np.column_stack(sums) / weights[full, None]
    gaps, directions = measured(patch.surface.geometry, centres)
    kept = cells.order[~agrees]
    points = np.concatenate([take(patch.points, kept), dropped(centres, gaps - level[full], directions)])
    return _Cells(np.asfortranarray(points), np.concatenate([np.ones(len(kept)), weights[full]]), kept)
