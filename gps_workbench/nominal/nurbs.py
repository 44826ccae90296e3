"""Closest points on a NURBS surface, by Newton's method over all points at once. Vectors here are (3, n)."""

from functools import cached_property
from math import factorial

import numpy as np

from .arrays import Floats, Indices
from .trees import Tree, tree_of

CONVERGED = 1e-9  # mm that the foot may still move
_LAST_STEP = 2e-4  # mm: a Newton step this short is taken on the second-order model, whose error is its cube
_CHUNK = 16_384
_FOLLOWERS = 8  # in a dense cloud, this many consecutive points start from the foot of the first


class _Basis:
    """The B-spline basis of one parameter, as polynomials about the middle of each knot span."""

    def __init__(self, knots: Floats, degree: int) -> None:
        self.breaks = np.unique(knots[degree : len(knots) - degree])
        self.middles = (self.breaks[:-1] + self.breaks[1:]) / 2
        last = np.searchsorted(knots, self.middles, side="right") - 1
        self.poles = last[:, None] + np.arange(-degree, 1)  # that act on each span
        # Cox and de Boor's recursion on polynomials: (span, function, power).
        self.functions = np.zeros((len(last), 1, degree + 1))
        self.functions[:, 0, 0] = 1.0
        for level in range(1, degree + 1):
            first = last[:, None] + np.arange(1 - level, 1)
            low, high = knots[first][..., None], knots[first + level][..., None]
            shared = self.functions / (high - low)
            rising = (self.middles[:, None, None] - low) * shared + np.roll(shared, 1, axis=2)
            grown = np.zeros((len(last), level + 1, degree + 1))
            grown[:, 1:] += rising
            grown[:, :-1] += self.functions - rising
            self.functions = grown
        powers = range(degree + 1)
        self._factors = np.array([[factorial(k) / factorial(k - d) if k >= d else 0 for k in powers] for d in range(3)])

    def span(self, values: Floats) -> Indices:
        return np.searchsorted(self.breaks[1:-1], values, side="right")

    def powers(self, values: Floats, span: Indices) -> Floats:
        """(3, degree + 1, n): each power of the local parameter, and its two derivatives."""
        powers, local = np.zeros((*self._factors.shape, len(values))), values - self.middles[span]
        powers[0, 0] = 1.0
        for k in range(1, powers.shape[1]):
            np.multiply(powers[0, k - 1], local, out=powers[0, k])
        for d in (1, 2):
            np.multiply(powers[0, :-d], self._factors[d, d:, None], out=powers[d, d:])
        return powers

    def seeds(self, per_span: int) -> Floats:
        steps = (np.arange(per_span) + 0.5) / per_span
        return (self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * steps).ravel()


class Nurbs:
    """Beyond its parameter range, the surface goes on along its tangent planes."""

    def __init__(self, poles: Floats, weights: Floats, knots: tuple[Floats, Floats], degrees: tuple[int, int]) -> None:
        self.bases = u, v = _Basis(knots[0], degrees[0]), _Basis(knots[1], degrees[1])
        self.origin = poles.mean(axis=(0, 1))
        net = poles - self.origin
        if np.ptp(weights) > 0:
            net = np.concatenate([net * weights[..., None], weights[..., None]], axis=2)
        net = np.einsum("sai,sabc->sibc", u.functions, net[u.poles])
        net = np.einsum("tbj,sitbc->ijcst", v.functions, net[:, :, v.poles])
        self.coefficients = np.ascontiguousarray(net.reshape(*net.shape[:3], -1))  # (power, power, axis, span)
        self.low, self.high = (np.array([[basis.breaks[end]] for basis in self.bases]) for end in (0, -1))
        self.closed = np.array([[np.allclose(own[0], own[-1], 0, 1e-7)] for own in (poles, poles.swapaxes(0, 1))])

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """As `Geometry.project`. The distance is NaN where the search does not converge."""
        distances, normals = np.empty(len(points)), np.empty((3, len(points)))
        for start in range(0, len(points), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            own = np.subtract(points[chunk].T, self.origin[:, None], order="C")
            distances[chunk], normals[:, chunk], _ = self._search(own, self._starts(own))
        return distances, normals.T

    @cached_property
    def _seeds(self) -> tuple[Floats, Tree, float]:
        """Parameters, their points, and a distance over which a foot is as good a start as a seed."""
        u, v = (basis.seeds(max(3, 32 // len(basis.middles))) for basis in self.bases)
        seeds = np.array(np.meshgrid(u, v)).reshape(2, -1)
        points = self._derivatives(seeds)[0].reshape(3, len(v), len(u))
        steps = [np.median(_length(np.diff(points, axis=axis).reshape(3, -1))) for axis in (1, 2)]
        return seeds, tree_of(points.reshape(3, -1).T), float(min(steps))

    def _starts(self, points: Floats) -> Floats:
        seeds, tree, near = self._seeds
        if points.shape[1] > 2000:
            leaders = points[:, ::_FOLLOWERS]
            gaps = points - np.repeat(leaders, _FOLLOWERS, axis=1)[:, : points.shape[1]]
            alone = np.flatnonzero(_length(gaps) > near)
            if len(alone) < points.shape[1] / 2:
                uv = self._search(leaders, seeds[:, tree.query(leaders.T)[1]])[2]
                known = np.concatenate([uv, *self._derivatives(uv)[1:3]])
                uv, su, sv = np.split(np.repeat(known, _FOLLOWERS, axis=1)[:, : points.shape[1]], [2, 5])
                uv = uv + self._solved(_dot(su, su), _dot(su, sv), _dot(sv, sv), _dot(gaps, su), _dot(gaps, sv))
                uv[:, alone] = seeds[:, tree.query(points[:, alone].T)[1]]
                return uv
        return seeds[:, tree.query(points.T)[1]]

    def _spans(self, uv: Floats) -> tuple[Indices, Indices]:
        return self.bases[0].span(uv[0]), self.bases[1].span(uv[1])

    def _derivatives(self, uv: Floats) -> tuple[Floats, ...]:
        """S, Su, Sv, Suu, Suv, Svv."""
        iu, iv = self._spans(uv)
        u, v = self.bases[0].powers(uv[0], iu), self.bases[1].powers(uv[1], iv)
        net = self.coefficients.take(iu * len(self.bases[1].middles) + iv, axis=3)
        rows = [np.einsum("ijcn,in->jcn", net[d:], u[d, d:]) for d in range(3)]
        orders = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
        sums = tuple(np.einsum("jcn,jn->cn", rows[i][j:], v[j, j:]) for i, j in orders)
        if len(sums[0]) == 3:
            return sums
        (s, au, av, auu, auv, avv), (_, wu, wv, wuu, wuv, wvv) = zip(
            *((own[:3], own[3]) for own in np.array(sums) / sums[0][3]), strict=True
        )
        su, sv = au - wu * s, av - wv * s
        return s, su, sv, auu - 2 * wu * su - wuu * s, auv - wu * sv - wv * su - wuv * s, avv - 2 * wv * sv - wvv * s

    def _search(self, points: Floats, uv: Floats) -> tuple[Floats, Floats, Floats]:
        """Distances, normals and parameters."""
        count = points.shape[1]
        found, active = np.empty((6, count)), np.arange(count)
        steps, state = np.zeros((2, count)), np.full((8, count), 1e150)  # the gap, the normal, its length, the travel
        inset = 1e-9 * (self.high - self.low) * ~self.closed  # keeps off degenerate edges, which have no normal
        for remaining in reversed(range(80)):
            trial = uv + steps
            if self.closed.any():
                trial = np.where(self.closed, self.low + (trial - self.low) % (self.high - self.low), trial)
            trial = np.minimum(np.maximum(trial, self.low + inset), self.high - inset)
            step, new, done = self._newton(points, trial)
            worse = np.flatnonzero(new[6] > state[6] + 1e-12)
            if len(worse):
                trial[:, worse], step[:, worse], new[:, worse] = uv[:, worse], steps[:, worse] / 4, state[:, worse]
                new[7, worse] /= 4
                done[worse] = False
            uv, steps, state = trial, step, new
            done |= ~(state[7] > CONVERGED) | (not remaining)
            if done.all():
                found[:, active if len(active) < count else slice(None)] = self._outcome(uv, state, not remaining)
                break
            if done.any():
                ended, going = np.flatnonzero(done), np.flatnonzero(~done)
                found[:, active[ended]] = self._outcome(uv.take(ended, axis=1), state.take(ended, axis=1), False)
                points, uv, steps, state = (own.take(going, axis=1) for own in (points, uv, steps, state))
                active = active[going]
        return found[0], found[1:4], found[4:]

    def _outcome(self, uv: Floats, state: Floats, given_up: bool) -> Floats:
        gaps, normals = state[:3], state[3:6] / np.maximum(_length(state[3:6]), 1e-300)
        distances = _dot(gaps, normals)
        # Inside the range, a gap that is not along the normal means a crease: the true distance is the whole gap.
        distances = np.where(self._at_limit(uv).any(axis=0), distances, np.copysign(_length(gaps), distances))
        if given_up:
            distances[state[7] > 1e-5] = np.nan
        return np.concatenate([distances[None], normals, uv])

    def _at_limit(self, uv: Floats) -> Floats:
        """-1 or 1 where a parameter is at the start or the end of an open range."""
        near = np.where(self.closed, -np.inf, 2e-9 * (self.high - self.low))
        return (uv >= self.high - near).view(np.int8) - (uv <= self.low + near).view(np.int8)

    def _newton(self, points: Floats, uv: Floats) -> tuple[Floats, Floats, Floats]:
        """The next step, the state of the search, and whether that state already includes a last step."""
        s, su, sv, suu, suv, svv = self._derivatives(uv)
        gap = points - s
        first, pull = np.array([_dot(su, su), _dot(su, sv), _dot(sv, sv)]), np.array([_dot(gap, su), _dot(gap, sv)])
        second = first - np.array([_dot(gap, suu), _dot(gap, suv), _dot(gap, svv)])
        convex = (second[0] > 0) & (second[0] * second[2] > second[1] ** 2)
        a, b, c = second if convex.all() else np.where(convex, second, first)
        held = self._at_limit(uv) * pull > 0
        if held.any():
            pull, b = np.where(held, 0.0, pull), np.where(held.any(axis=0), 0.0, b)
        du, dv = step = self._solved(a, b, c, *pull)
        travel, length = _length(su * du + sv * dv), _length(gap)
        last = convex & (travel < _LAST_STEP) & (np.abs(step) < 1e-4 * (self.high - self.low)).all(axis=0)
        if last.any():
            end = uv + step
            last &= (np.array(self._spans(uv)) == self._spans(end)).all(axis=0) & ~self._at_limit(end).any(axis=0)
            du, dv = step * last
            bent_u, bent_v = suu * du + suv * dv, suv * du + svv * dv
            gap = gap - (su + bent_u / 2) * du - (sv + bent_v / 2) * dv
            su, sv = su + bent_u, sv + bent_v
        normal = [su[1] * sv[2] - su[2] * sv[1], su[2] * sv[0] - su[0] * sv[2], su[0] * sv[1] - su[1] * sv[0]]
        return step, np.array([*gap, *normal, length, travel]), last

    def _solved(self, a: Floats, b: Floats, c: Floats, p: Floats, q: Floats) -> Floats:
        """The step of a symmetric system of two equations, held to a quarter of the range."""
        step = np.array([c * p - b * q, a * q - b * p]) / np.maximum(a * c - b * b, 1e-200)
        shares = np.abs(step) * (4 / (self.high - self.low))
        return step / np.maximum(np.maximum(shares[0], shares[1]), 1)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("cn,cn->n", a, b)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
