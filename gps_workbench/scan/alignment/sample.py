"""The few points of a scan that an alignment looks at, and the table that they may show."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, cross, dot, norm, stride, take, unit
from ...nominal.threads import CORES
from ...nominal.trees import tree_of

_DRAWN = 200_000
_WITNESSES = 30_000
_ON_PLANE = 0.004  # times the size of the part: how far from a plane its points are looked for
FEW_HITS = 200  # up to this many points, neighbours show neither a normal nor a shape
_SHOWING_NOISE = 1000  # points, from which twelve neighbours lie on one face


@dataclass(frozen=True, eq=False)
class Plane:
    """A large plane of the scan that has all the rest on the side of its normal: a table, or a face of the part."""

    normal: Floats
    level: float
    thickness: float  # on either side

    def holds(self, points: Floats) -> Mask:
        return np.abs(points @ self.normal - self.level) <= self.thickness


@dataclass(frozen=True, eq=False)
class Sample:
    """Points about `origin`, in an order that has nothing to do with their places. `size` is the part's."""

    origin: Floats
    drawn: Floats
    normals: Floats | None
    size: float

    @classmethod
    def of(cls, points: Floats, normals: Floats | None, size: float) -> "Sample":
        """Drawn by something that neither a motion nor the order of the file changes."""
        origin = points.mean(axis=0)
        lots = norm(np.subtract(points, origin, order="F"))
        lots *= 7919.0 / max(float(lots.mean()), 1e-300)
        lots -= np.floor(lots)
        chosen = np.flatnonzero(lots <= _DRAWN / len(points))
        chosen = chosen[np.argsort(lots[chosen], kind="stable")]
        if not len(points) >= len(chosen) > min(len(points), _DRAWN) / 2 or np.ptp(lots[chosen]) < 1e-3:
            chosen = np.random.default_rng(0).permutation(stride(len(points), _DRAWN))  # all equally far, as on a ball
        return cls(origin, take(points, chosen) - origin, None if normals is None else take(normals, chosen), size)

    def transformed(self, factors: Floats | float) -> "Sample":
        """Scaled or mirrored, to ask what is wrong with a scan that does not fit."""
        return replace(self, drawn=self.drawn * factors, normals=None)

    @property
    def dense(self) -> bool:
        """Whether it is a cloud, and not a few probed hits."""
        return len(self.drawn) > FEW_HITS

    @cached_property
    def noise(self) -> float:
        """About the standard deviation of the points from the surface that they show; zero if they are too few."""
        if len(self.drawn) < _SHOWING_NOISE:
            return 0.0
        values = _neighbourhoods(self.drawn[:500], self.drawn[:40_000])[1]
        # The flatter ones, since edges and curvature add to the others. A plane takes three of twelve freedoms.
        return float(np.sqrt(max(np.quantile(values[:, 0], 0.35), 0) / 7))

    @cached_property
    def plane(self) -> Plane | None:
        points, near = self.drawn[:3000], _ON_PLANE * self.size
        if len(points) < 300:
            return None
        a, b, c = points[:300].reshape(3, -1, 3)
        normals = unit(cross(b - a, c - a))
        held = (np.abs(points @ normals.T - dot(a, normals)) <= near) & normals.any(axis=1)
        for trial in np.argsort(-held.sum(axis=0), kind="stable")[:8]:
            if held[:, trial].mean() < 0.1:
                break
            plane = _plane_through(points[held[:, trial]], near)
            heights = self.drawn[:_WITNESSES] @ plane.normal - plane.level
            above, below = (heights > plane.thickness).sum(), (heights < -plane.thickness).sum()
            if max(above, below) >= max(4 * min(above, below), 30):
                return plane if above > below else Plane(-plane.normal, -plane.level, plane.thickness)
        return None

    @cached_property
    def witnesses(self) -> Indices:
        """The points that judge a pose. However large the plane, the rest has most of the say."""
        if self.plane is None:
            return np.arange(min(len(self.drawn), _WITNESSES))
        flat = self.plane.holds(self.drawn)
        rest = np.flatnonzero(~flat)[: 2 * _WITNESSES // 3]
        own = np.flatnonzero(flat)[: max(len(rest) // 2, 2000)]
        shares = np.concatenate([np.arange(len(some)) / len(some) for some in (rest, own)])
        return np.concatenate([rest, own])[np.argsort(shares, kind="stable")]

    @cached_property
    def extent(self) -> float:
        """Without the plane, and without a few stray points."""
        points = self.drawn[:5000] if self.plane is None else self.drawn[~self.plane.holds(self.drawn)][:5000]
        return 2 * float(np.quantile(norm(points - points.mean(axis=0)), 0.98))

    def oriented(self, with_plane: bool) -> tuple[Floats, Floats]:
        """Points with normals. Any first few of them are spread over both the places and the directions."""
        points = self.drawn if with_plane or self.plane is None else self.drawn[~self.plane.holds(self.drawn)]
        points, normals = on_surfaces(points[:5000], points[:40_000])
        reach = 0.4 * float(np.sqrt(points.var(axis=0).sum()))
        x, y, z = normals.T  # their products, since a normal has no known side
        chosen = spread_out(
            np.column_stack([points, *(reach * np.array([x * x, y * y, z * z, x * y, y * z, z * x]))]), 800
        )
        return points[chosen], normals[chosen]


def spread_out(points: Floats, count: int) -> Indices:
    """Indices of points that are far from each other. Any first few of them are evenly spread too."""
    chosen = [0]
    columns = np.ascontiguousarray(points.T - points.mean(axis=0)[:, None], np.float32)
    squares, nearest = (columns**2).sum(axis=0), np.full(len(points), np.inf, np.float32)
    while len(chosen) < min(count, len(points)):
        np.minimum(nearest, squares + squares[chosen[-1]] - 2 * columns[:, chosen[-1]] @ columns, out=nearest)
        nearest[chosen[-1]] = -np.inf
        chosen.append(int(nearest.argmax()))
    return np.array(chosen)


def _plane_through(points: Floats, near: float) -> Plane:
    """No thicker than its points need, so that a thin sheet which lies on a table is not taken for part of it."""
    kept = points
    for _ in range(3):
        normal = np.linalg.eigh(np.cov(kept.T))[1][:, 0]
        level = float(np.median(kept @ normal))
        gaps = np.abs(points @ normal - level)
        thickness = max(7 * float(np.median(gaps)), near / 8)
        kept = points[gaps <= thickness]
    return Plane(normal, level, min(thickness, 2 * near))


def _neighbourhoods(points: Floats, among: Floats) -> tuple[Floats, Floats, Floats]:
    """The twelve neighbours of each point about their mean, and their principal sums of squares and axes."""
    near = tree_of(among).query(points, k=min(12, len(among)), workers=CORES)[1].reshape(len(points), -1)
    neighbours = among[near] - among[near].mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(neighbours.swapaxes(1, 2) @ neighbours)
    return neighbours, values, vectors


def on_surfaces(points: Floats, among: Floats) -> tuple[Floats, Floats]:
    """The points whose neighbours lie in a plane, and its normal. That leaves out flying points and edges."""
    neighbours, values, vectors = _neighbourhoods(points, among)
    flat = (values[:, 0] <= 0.1 * values[:, 1]) & (dot(neighbours[:, 0], vectors[..., 0]) ** 2 <= 0.02 * values[:, 1])
    if len(points) < 300 or flat.mean() < 0.4:  # too sparse or too noisy to tell
        flat[:] = True
    return points[flat], vectors[flat, :, 0]
