"""The few points of a scan that an alignment looks at, and the table that they may show.

The *drawn* points are in a random order, so any first few of them are a fair sample of the scan. The *witnesses* are
those of them that judge a pose.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, cross, dot, norm, stride, take, unit
from ...nominal.motion import rigid
from ...nominal.threads import CORES
from ...nominal.trees import tree_of

# Up to this many points, neighbours show neither a normal nor a shape. The scan is then taken for probed hits.
FEW_HITS = 200
# Points among which neighbours are looked for. More would be slower, and so close together that noise tilts normals.
NEIGHBOUR_POOL = 40_000
# Points that are enough to tell how large a scan is.
EXTENT_POINTS = 5000

# About so many points are drawn from a larger scan.
_DRAWN = 200_000
# A large number, by which distances are multiplied so that their fractions are as good as random.
_SCRAMBLING = 7919.0
# Lots that spread less than this are all the same, but for rounding.
_LEAST_LOT_SPREAD = 1e-3
# Points that judge a pose, at most.
_WITNESSES = 30_000
# Witnesses that the large plane may have, however few the rest of the scan has.
_PLANE_WITNESSES = 2000
# The share of the points within the extent of a scan. The others are strays.
_WITHIN_EXTENT = 0.98

# Points in a neighbourhood, with the point itself.
_NEIGHBOURS = 12
# From this many points in a scan, most neighbourhoods lie on one face, and so show its noise.
_SHOWING_NOISE = 1000
# Neighbourhoods that the noise is measured in.
_NOISE_POINTS = 500
# The quantile of their roughness that is taken. It is low, since edges and curvature add to the others.
_NOISE_QUANTILE = 0.35
# Roughly that quantile of the sum of squares, in variances. A plane takes three of the twelve freedoms.
_NOISE_SQUARES = 7
# A neighbourhood is flat if its sum of squares across its plane is at most this share of the lesser one along it, ...
_FLAT = 0.1
# ... and the squared height of the point itself is at most this share.
_IN_PLANE = 0.02
# With fewer points than this, a scan is too sparse to tell flat neighbourhoods from others.
_FEWEST_TO_SIFT = 300
# With a lower share of flat neighbourhoods, it is too noisy.
_LEAST_FLAT_SHARE = 0.4

# Points that get a normal.
_WITH_NORMALS = 5000
# Of those, so many are spread over the scan to settle rough poses.
_SPREAD = 800
# As a share of the scan's radius: how much a difference of direction counts as one of place when they are spread.
_DIRECTION_WEIGHT = 0.4

# As a share of the part's size: how far from a plane its points are looked for.
_ON_PLANE = 0.004
# Points that vote for the large plane.
_PLANE_VOTERS = 3000
# Planes that they vote on. Each goes through three points.
_PLANE_TRIALS = 100
# Those with the most votes are looked at closely.
_PLANE_FINALISTS = 8
# The share of the points that a large plane holds, at least.
_LARGE_PLANE = 0.1
# It must have this many times more points on one side than on the other, ...
_ONE_SIDED = 4
# ... and at least so many.
_FEWEST_BESIDE_PLANE = 30
# In median distances of its points: the thickness of a plane. That is 4.7 standard deviations of normal noise.
_PLANE_THICKNESS = 7


@dataclass(frozen=True, eq=False)
class Plane:
    """A large plane of the scan that has all the rest on the side of its normal: a table, or a face of the part."""

    normal: Floats
    level: float  # in mm, along the normal
    thickness: float  # in mm, on either side

    def holds(self, points: Floats) -> Mask:
        """Tell which of the points (n, 3) are on the plane."""
        return np.abs(points @ self.normal - self.level) <= self.thickness


class OrientedPoints(NamedTuple):
    """Points (n, 3) with unit normals (n, 3), each of which may point into the material or out of it."""

    points: Floats
    normals: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Points of a scan, in an order that has nothing to do with their places."""

    origin: Floats  # the centroid of the scan, in the scan's coordinates
    drawn: Floats  # (n, 3) in mm, from that origin
    normals: Floats | None  # (n, 3), if the scan has its own
    size: float  # in mm: the bulk of the part, which lengths are shares of

    @classmethod
    def of(cls, points: Floats, normals: Floats | None, size: float) -> "Sample":
        """Draw from the points (n, 3) of a scan. Neither a motion nor the order of the file changes the draw."""
        origin = points.mean(axis=0)
        chosen = _draw(points, origin)
        drawn_normals = None if normals is None else take(normals, chosen)
        return cls(origin, take(points, chosen) - origin, drawn_normals, size)

    def transformed(self, factors: Floats | float) -> "Sample":
        """Return the sample scaled or mirrored, by one factor or by three, to ask why a scan does not fit."""
        return replace(self, drawn=self.drawn * factors, normals=None)

    @property
    def centring(self) -> Floats:
        """The translation (4, 4) from the scan's coordinates to the sample's."""
        return rigid(np.eye(3), self.origin, np.zeros(3))

    @property
    def dense(self) -> bool:
        """Whether the scan is a cloud, and not a few probed hits."""
        return len(self.drawn) > FEW_HITS

    @cached_property
    def noise(self) -> float:
        """About the standard deviation in mm of the points from their surface. It is zero if they are too few."""
        if len(self.drawn) < _SHOWING_NOISE:
            return 0.0
        squares = _neighbourhoods(self.drawn[:_NOISE_POINTS], self.drawn[:NEIGHBOUR_POOL]).squares
        return float(np.sqrt(max(np.quantile(squares[:, 0], _NOISE_QUANTILE), 0) / _NOISE_SQUARES))

    @cached_property
    def plane(self) -> Plane | None:
        """The largest plane that has the rest of the scan on one side, if there is one. It is found by RANSAC."""
        points = self.drawn[:_PLANE_VOTERS]
        if len(points) < 3 * _PLANE_TRIALS:
            return None
        band = _ON_PLANE * self.size
        first, second, third = points[: 3 * _PLANE_TRIALS].reshape(3, -1, 3)
        normals = unit(cross(second - first, third - first))
        held = (np.abs(points @ normals.T - dot(first, normals)) <= band) & normals.any(axis=1)

        for trial in np.argsort(-held.sum(axis=0), kind="stable")[:_PLANE_FINALISTS]:
            if held[:, trial].mean() < _LARGE_PLANE:
                break
            plane = _plane_through(points[held[:, trial]], band)
            heights = self.drawn[:_WITNESSES] @ plane.normal - plane.level
            above = (heights > plane.thickness).sum()
            below = (heights < -plane.thickness).sum()
            if max(above, below) >= max(_ONE_SIDED * min(above, below), _FEWEST_BESIDE_PLANE):
                return plane if above > below else Plane(-plane.normal, -plane.level, plane.thickness)
        return None

    @cached_property
    def witnesses(self) -> Indices:
        """The indices of the points that judge a pose. However large the plane, the rest has most of the say."""
        if self.plane is None:
            return np.arange(min(len(self.drawn), _WITNESSES))
        is_on_plane = self.plane.holds(self.drawn)
        rest = np.flatnonzero(~is_on_plane)[: 2 * _WITNESSES // 3]
        on_plane = np.flatnonzero(is_on_plane)[: max(len(rest) // 2, _PLANE_WITNESSES)]
        # The two kinds are mixed evenly, so that any first few witnesses have them in the same proportion.
        ranks = np.concatenate([np.arange(len(kind)) / len(kind) for kind in (rest, on_plane)])
        return np.concatenate([rest, on_plane])[np.argsort(ranks, kind="stable")]

    @cached_property
    def witness_points(self) -> Floats:
        """The witnesses themselves, as (n, 3)."""
        return take(self.drawn, self.witnesses)

    @cached_property
    def extent(self) -> float:
        """The diameter of the scan in mm, without its large plane and without a few stray points."""
        points = self._without_plane()[:EXTENT_POINTS]
        return 2 * float(np.quantile(norm(points - points.mean(axis=0)), _WITHIN_EXTENT))

    def oriented(self, *, with_plane: bool) -> OrientedPoints:
        """Return some points with normals. Any first few of them are spread over both places and directions."""
        pool = self.drawn if with_plane else self._without_plane()
        points, normals = on_surfaces(pool[:_WITH_NORMALS], pool[:NEIGHBOUR_POOL])
        weight = _DIRECTION_WEIGHT * float(np.sqrt(points.var(axis=0).sum()))
        x, y, z = normals.T
        directions = np.array([x * x, y * y, z * z, x * y, y * z, z * x])  # the same for a normal and its opposite
        chosen = spread_out(np.column_stack([points, *(weight * directions)]), _SPREAD)
        return OrientedPoints(points[chosen], normals[chosen])

    def _without_plane(self) -> Floats:
        if self.plane is None:
            return self.drawn
        return self.drawn[~self.plane.holds(self.drawn)]


def spread_out(points: Floats, count: int) -> Indices:
    """Return the indices of `count` points (n, d) that are far from each other. Any first few are evenly spread too.

    This is farthest point sampling: each next point is the one that is furthest from all those before it.
    """
    columns = np.ascontiguousarray(points.T - points.mean(axis=0)[:, None], np.float32)
    squares = (columns**2).sum(axis=0)
    to_chosen = np.full(len(points), np.inf, np.float32)  # squared distances
    chosen = [0]
    while len(chosen) < min(count, len(points)):
        latest = chosen[-1]
        np.minimum(to_chosen, squares + squares[latest] - 2 * columns[:, latest] @ columns, out=to_chosen)
        to_chosen[latest] = -np.inf
        chosen.append(int(to_chosen.argmax()))
    return np.array(chosen)


def on_surfaces(points: Floats, pool: Floats) -> OrientedPoints:
    """Return those of the points (n, 3) whose neighbours in the pool (m, 3) lie in a plane, with its normal.

    That leaves out flying points and edges. The points must be among the pool.
    """
    offsets, squares, axes = _neighbourhoods(points, pool)
    normals = axes[..., 0]
    heights = dot(offsets[:, 0], normals)  # the nearest neighbour is the point itself
    is_flat = (squares[:, 0] <= _FLAT * squares[:, 1]) & (heights**2 <= _IN_PLANE * squares[:, 1])
    if len(points) < _FEWEST_TO_SIFT or is_flat.mean() < _LEAST_FLAT_SHARE:
        is_flat[:] = True
    return OrientedPoints(points[is_flat], normals[is_flat])


def _draw(points: Floats, origin: Floats) -> Indices:
    """Return the indices of the points to draw, in the order of a lot that only their distance from `origin` sets."""
    lots = norm(np.subtract(points, origin, order="F"))
    lots *= _SCRAMBLING / max(float(lots.mean()), 1e-300)
    lots -= np.floor(lots)
    chosen = np.flatnonzero(lots <= _DRAWN / len(points))
    chosen = chosen[np.argsort(lots[chosen], kind="stable")]
    if len(chosen) <= min(len(points), _DRAWN) / 2 or np.ptp(lots[chosen]) < _LEAST_LOT_SPREAD:
        # The points are all equally far, as on a ball.
        return np.random.default_rng(0).permutation(stride(len(points), _DRAWN))
    return chosen


def _plane_through(points: Floats, band: float) -> Plane:
    """Fit a plane to points (n, 3) that were found within `band` mm of one.

    It is no thicker than they need, so that a thin sheet which lies on a table is not taken for part of it.
    """
    kept = points
    for _ in range(3):
        normal = np.linalg.eigh(np.cov(kept.T))[1][:, 0]
        level = float(np.median(kept @ normal))
        gaps = np.abs(points @ normal - level)
        thickness = max(_PLANE_THICKNESS * float(np.median(gaps)), band / 8)
        kept = points[gaps <= thickness]
    return Plane(normal, level, min(thickness, 2 * band))


class _Neighbourhoods(NamedTuple):
    """The nearest neighbours of each of n points."""

    offsets: Floats  # (n, k, 3), from their mean, nearest first
    squares: Floats  # (n, 3): the sums of their squares along their principal axes, least first
    axes: Floats  # (n, 3, 3): those axes, as columns


def _neighbourhoods(points: Floats, pool: Floats) -> _Neighbourhoods:
    indices = tree_of(pool).query(points, k=min(_NEIGHBOURS, len(pool)), workers=CORES)[1]
    neighbours = pool[indices.reshape(len(points), -1)]
    offsets = neighbours - neighbours.mean(axis=1, keepdims=True)
    squares, axes = np.linalg.eigh(offsets.swapaxes(1, 2) @ offsets)
    return _Neighbourhoods(offsets, squares, axes)
