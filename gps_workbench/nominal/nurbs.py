"""Closest points on a NURBS surface, by Newton's method over all points at once."""

from math import factorial

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial import cKDTree

from .arrays import Floats, Indices, dot, norm, unit

CONVERGED = 1e-9  # mm that the foot may still move
_CHUNK = 20_000


class _Basis:
    """The B-spline basis of one parameter, as a polynomial on each knot span."""

    def __init__(self, knots: Floats, degree: int) -> None:
        count = len(knots) - degree - 1
        self.degree = degree
        self.breaks = np.unique(knots[degree : count + 1])
        self.first = np.searchsorted(knots, self.breaks[:-1], side="right") - 1 - degree
        # Only degree + 1 consecutive functions live on a span, so their indices modulo that number tell them apart.
        spline = BSpline(knots, np.eye(degree + 1)[np.arange(count) % (degree + 1)], degree)
        taylor = np.stack([spline(self.breaks[:-1], k) / factorial(k) for k in range(degree + 1)], axis=1)
        order = (self.first[:, None] + np.arange(degree + 1)) % (degree + 1)
        self.coefficients = np.take_along_axis(taylor, order[:, None, :], axis=2)

    def __call__(self, values: Floats) -> tuple[Indices, Floats]:
        """The poles that act (n, degree + 1), and their functions with two derivatives (n, 3, degree + 1)."""
        span = np.clip(np.searchsorted(self.breaks, values, side="right") - 1, 0, len(self.first) - 1)
        k = np.arange(self.degree + 1)
        powers = np.zeros((len(values), 3, len(k)))
        powers[:, 0] = np.vander(values - self.breaks[span], len(k), increasing=True)
        powers[:, 1, 1:] = powers[:, 0, :-1] * k[1:]
        powers[:, 2, 1:] = powers[:, 1, :-1] * k[1:]
        return self.first[span][:, None] + k, powers @ self.coefficients[span]

    def seeds(self, per_span: int) -> Floats:
        steps = (np.arange(per_span) + 0.5) / per_span
        return (self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * steps).ravel()


class Nurbs:
    """Beyond its parameter range, the surface goes on along its tangent planes."""

    def __init__(self, poles: Floats, weights: Floats, knots: tuple[Floats, Floats], degrees: tuple[int, int]) -> None:
        self.poles = np.concatenate([poles * weights[..., None], weights[..., None]], axis=2)
        self.bases = [_Basis(knots[0], degrees[0]), _Basis(knots[1], degrees[1])]
        self.low = np.array([basis.breaks[0] for basis in self.bases])
        self.high = np.array([basis.breaks[-1] for basis in self.bases])
        self.closed = np.array([np.allclose(net[0], net[-1], 0, 1e-7) for net in (poles, poles.swapaxes(0, 1))])
        u, v = (basis.seeds(max(3, 64 // len(basis.first))) for basis in self.bases)
        self.seeds = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
        self.tree = cKDTree(self._derivatives(self.seeds)[0])

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """As `Geometry.project`. The distance is NaN where the search does not converge."""
        distances, normals = np.empty(len(points)), np.empty((len(points), 3))
        for start in range(0, len(points), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            distances[chunk], normals[chunk] = self._search(points[chunk])
        return distances, normals

    def _derivatives(self, uv: Floats) -> tuple[Floats, ...]:
        """S, Su, Sv, Suu, Suv, Svv."""
        (iu, bu), (iv, bv) = self.bases[0](uv[:, 0]), self.bases[1](uv[:, 1])
        net = self.poles[iu[:, :, None], iv[:, None, :]]
        along_u = (bu @ net.reshape(len(uv), iu.shape[1], -1)).reshape(len(uv), 3, iv.shape[1], 4)
        both = bv[:, None] @ along_u
        a, w = both[..., :3] / both[:, :1, :1, 3:], both[..., 3:] / both[:, :1, :1, 3:]
        s = a[:, 0, 0]
        su, sv = a[:, 1, 0] - w[:, 1, 0] * s, a[:, 0, 1] - w[:, 0, 1] * s
        suu = a[:, 2, 0] - 2 * w[:, 1, 0] * su - w[:, 2, 0] * s
        svv = a[:, 0, 2] - 2 * w[:, 0, 1] * sv - w[:, 0, 2] * s
        return s, su, sv, suu, a[:, 1, 1] - w[:, 1, 0] * sv - w[:, 0, 1] * su - w[:, 1, 1] * s, svv

    def _search(self, points: Floats) -> tuple[Floats, Floats]:
        count = len(points)
        uv = self.seeds[self.tree.query(points)[1]]
        steps, gaps, normals = np.zeros((count, 2)), np.full((count, 3), 1e150), np.zeros((count, 3))
        travel = np.full(count, np.inf)
        active = np.arange(count)
        inset = 1e-9 * (self.high - self.low)  # keeps off degenerate edges, which have no normal
        for _ in range(80):
            trial = uv[active] + steps[active]
            trial = np.where(self.closed, self.low + (trial - self.low) % (self.high - self.low), trial)
            trial = np.clip(trial, self.low + inset * ~self.closed, self.high - inset * ~self.closed)
            s, *slopes = self._derivatives(trial)
            gap = points[active] - s
            better = norm(gap) <= norm(gaps[active]) + 1e-12
            won, lost = active[better], active[~better]
            su, sv, *curvatures = (slope[better] for slope in slopes)
            uv[won], gaps[won], normals[won] = trial[better], gap[better], unit(np.cross(su, sv))
            steps[won] = self._step(uv[won], gaps[won], su, sv, curvatures)
            travel[won] = norm(su * steps[won, :1] + sv * steps[won, 1:])
            steps[lost] /= 4
            travel[lost] /= 4
            active = active[travel[active] > CONVERGED]
            if not len(active):
                break
        distances = dot(gaps, normals)
        # Inside the range, a gap that is not along the normal means a crease: the true distance is the whole gap.
        inner = ~(self._at_limit(uv) != 0).any(axis=1)
        distances[inner] = np.copysign(norm(gaps[inner]), distances[inner])
        distances[active[travel[active] > 1e-5]] = np.nan
        return distances, normals

    def _at_limit(self, uv: Floats) -> Floats:
        """-1 or 1 where a parameter is at the start or the end of an open range."""
        near = 2e-9 * (self.high - self.low)
        return ((uv >= self.high - near).astype(float) - (uv <= self.low + near)) * ~self.closed

    def _step(self, uv: Floats, gap: Floats, su: Floats, sv: Floats, curvatures: list[Floats]) -> Floats:
        pull = np.stack([dot(gap, su), dot(gap, sv)], axis=1)
        first = np.stack([dot(su, su), dot(su, sv), dot(sv, sv)])
        second = first - np.stack([dot(gap, curvature) for curvature in curvatures])
        convex = (second[0] > 0) & (second[0] * second[2] > second[1] ** 2)
        a, b, c = np.where(convex, second, first)
        held = self._at_limit(uv) * pull > 0
        pull, b = np.where(held, 0.0, pull), np.where(held.any(axis=1), 0.0, b)
        step = np.stack([c * pull[:, 0] - b * pull[:, 1], a * pull[:, 1] - b * pull[:, 0]], axis=1)
        step /= np.maximum(a * c - b * b, 1e-200)[:, None]
        return step / np.maximum(np.abs(step / (self.high - self.low)).max(axis=1, initial=0) * 4, 1)[:, None]
