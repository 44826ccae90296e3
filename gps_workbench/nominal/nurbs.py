"""Closest points on a NURBS surface, by Newton's method over all points at once.

Each point starts from the parameters (u, v) of the nearest *seed*, a point of a coarse grid on the surface. Newton's
method then shortens the *gap*, the vector from the surface to the point, until it is normal to the surface. A step
that lengthens the gap is taken back and shortened. Inside this file vectors are (3, n), and parameters (2, n).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import TINY, Floats, Mask
from .splines import Derivatives, Spline
from .trees import Tree, tree_of

# mm: the search has converged once the next step would move the foot by no more than this.
CONVERGED = 1e-9
# The search gives up after this many steps.
_MOST_STEPS = 80
# mm: a foot that would then still move by more than this is not found.
_NOT_CONVERGED = 1e-5
# mm: a Newton step this short is taken on the second-order model, whose error is its cube. That saves an evaluation.
_LAST_STEP = 2e-4
# The same limit as a share of the range of each parameter, for where the parameters change fast, as near a pole.
_LAST_STEP_SHARE = 1e-4
# mm: a gap that grows by no more than this, which is rounding, has not grown.
_SAME_GAP = 1e-12
# As a share of an open range: parameters keep this far off its ends, where a degenerate edge has no normal.
_INSET = 1e-9
# mm: a surface is closed in one parameter if its first and last rows of poles are this near.
_SEAM = 1e-7
# Points that are searched at once. Each takes its own copy of the coefficients of its span.
_CHUNK = 16_384
# In a dense cloud, this many consecutive points start from the foot of the first of them, their leader.
_FOLLOWERS = 8
# Up to this many points, a search for the leaders costs more than it saves.
_FEW_POINTS = 2000

# The state of a search is one array (8, n), so that points can be dropped or restored in one operation. Its rows:
_GAP = slice(0, 3)  # from the foot to the point
_NORMAL = slice(3, 6)  # at the foot, of any length
_GAP_LENGTH = 6  # in mm
_TRAVEL = 7  # how far the next step would move the foot, in mm


class _Seeds(NamedTuple):
    """A coarse grid on the surface."""

    uv: Floats  # (2, m)
    tree: Tree  # of the points at those parameters
    spacing: float  # mm: over this distance, the foot of another point is as good a start as a seed

    def nearest(self, points: Floats) -> Floats:
        """Return the parameters (2, n) of the seed that is nearest to each of the points (3, n)."""
        return self.uv[:, self.tree.query(points.T)[1]]


class _Feet(NamedTuple):
    """What a search found."""

    distances: Floats  # (n,), signed
    normals: Floats  # (3, n)
    uv: Floats  # (2, n)


class Nurbs:
    """A free-form surface. Beyond its parameter range, it goes on along its tangent planes."""

    def __init__(self, poles: Floats, weights: Floats, knots: tuple[Floats, Floats], degrees: tuple[int, int]) -> None:
        """Take poles (m, n, 3) in mm and weights (m, n), with the knots and the degree of u and of v.

        Each knot is repeated as often as its multiplicity says.
        """
        # Coordinates are taken from here, so that a surface far from the model's origin keeps its digits.
        self.origin = poles.mean(axis=(0, 1))
        self.spline = Spline(poles - self.origin, weights, knots, degrees)
        # Each (2, 1): the ends of the ranges of u and v, and whether the surface meets itself there.
        self.low = np.array([[self.spline.u.breaks[0]], [self.spline.v.breaks[0]]])
        self.high = np.array([[self.spline.u.breaks[-1]], [self.spline.v.breaks[-1]]])
        closed_in_u = np.allclose(poles[0], poles[-1], rtol=0, atol=_SEAM)
        closed_in_v = np.allclose(poles[:, 0], poles[:, -1], rtol=0, atol=_SEAM)
        self.closed = np.array([[closed_in_u], [closed_in_v]])

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """See `Geometry.project`. The distance is NaN where the search does not converge."""
        distances = np.empty(len(points))
        normals = np.empty((3, len(points)))
        for start in range(0, len(points), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            relative = np.subtract(points[chunk].T, self.origin[:, None], order="C")
            feet = self._search(relative, self._starts(relative))
            distances[chunk] = feet.distances
            normals[:, chunk] = feet.normals
        return distances, normals.T

    @cached_property
    def _seeds(self) -> _Seeds:
        """A grid of about 32 by 32 seeds, or finer if that leaves fewer than three in a span."""
        u, v = (basis.spread(max(3, 32 // len(basis.middles))) for basis in (self.spline.u, self.spline.v))
        uv = np.array(np.meshgrid(u, v)).reshape(2, -1)
        grid = self.spline.derivatives(uv).value.reshape(3, len(v), len(u))
        spacings = [np.median(_length(np.diff(grid, axis=axis).reshape(3, -1))) for axis in (1, 2)]
        return _Seeds(uv, tree_of(grid.reshape(3, -1).T), float(min(spacings)))

    def _starts(self, points: Floats) -> Floats:
        """Return the parameters that the search starts from.

        Where consecutive points are neighbours, only the leaders are searched from seeds. The others start from their
        leader's foot, moved along the tangent plane, which is usually so near that one step is enough.
        """
        seeds = self._seeds
        count = points.shape[1]
        if count <= _FEW_POINTS:
            return seeds.nearest(points)

        def for_followers(of_leaders: Floats) -> Floats:
            return np.repeat(of_leaders, _FOLLOWERS, axis=1)[:, :count]

        leaders = points[:, ::_FOLLOWERS]
        from_leader = points - for_followers(leaders)
        strays = np.flatnonzero(_length(from_leader) > seeds.spacing)
        if len(strays) >= count / 2:
            return seeds.nearest(points)

        leader_uv = self._search(leaders, seeds.nearest(leaders)).uv
        at_leaders = self.spline.derivatives(leader_uv)
        du = for_followers(at_leaders.du)
        dv = for_followers(at_leaders.dv)
        metric = _dot(du, du), _dot(du, dv), _dot(dv, dv)
        uv = for_followers(leader_uv) + self._solve_step(*metric, _dot(from_leader, du), _dot(from_leader, dv))
        uv[:, strays] = seeds.nearest(points[:, strays])
        return uv

    def _search(self, points: Floats, uv: Floats) -> _Feet:
        """Find the feet of points, starting from these parameters. Each point drops out once it has converged."""
        count = points.shape[1]
        found = np.empty((6, count))
        active = np.arange(count)
        steps = np.zeros((2, count))
        state = np.full((8, count), 1e150)  # so that the first trial is an improvement
        for steps_left in reversed(range(_MOST_STEPS)):
            trial_uv = self._within_range(uv + steps)
            trial_steps, trial_state, done = self._newton(points, trial_uv)

            # Where the gap has grown, go back, and try a quarter of the step.
            worse = np.flatnonzero(trial_state[_GAP_LENGTH] > state[_GAP_LENGTH] + _SAME_GAP)
            if len(worse):
                trial_uv[:, worse] = uv[:, worse]
                trial_steps[:, worse] = steps[:, worse] / 4
                trial_state[:, worse] = state[:, worse]
                trial_state[_TRAVEL, worse] /= 4
                done[worse] = False
            uv = trial_uv
            steps = trial_steps
            state = trial_state

            done |= ~(state[_TRAVEL] > CONVERGED)  # written so, a travel of NaN ends the search too
            if steps_left == 0 or done.all():
                columns = active if len(active) < count else slice(None)  # a slice is faster
                found[:, columns] = self._outcome(uv, state, given_up=steps_left == 0)
                break
            if done.any():
                ended = np.flatnonzero(done)
                going = np.flatnonzero(~done)
                outcome = self._outcome(uv.take(ended, axis=1), state.take(ended, axis=1), given_up=False)
                found[:, active[ended]] = outcome
                points, uv, steps, state = (array.take(going, axis=1) for array in (points, uv, steps, state))
                active = active[going]
        return _Feet(distances=found[0], normals=found[1:4], uv=found[4:])

    def _within_range(self, uv: Floats) -> Floats:
        """Wrap parameters round a closed range, and stop them just inside the ends of an open one."""
        ranges = self.high - self.low
        if self.closed.any():
            uv = np.where(self.closed, self.low + (uv - self.low) % ranges, uv)
        inset = np.where(self.closed, 0.0, _INSET * ranges)
        return np.minimum(np.maximum(uv, self.low + inset), self.high - inset)

    def _outcome(self, uv: Floats, state: Floats, given_up: bool) -> Floats:
        """Return (6, n): the signed distance, the unit normal and the parameters of points whose search has ended."""
        gaps = state[_GAP]
        normals = state[_NORMAL] / np.maximum(_length(state[_NORMAL]), TINY)
        along_normal = _dot(gaps, normals)
        # At an end of the range, the distance is that from the tangent plane. Inside the range, a gap that is not
        # along the normal means a crease: the true distance is the whole gap.
        at_end = self._at_limit(uv).any(axis=0)
        distances = np.where(at_end, along_normal, np.copysign(_length(gaps), along_normal))
        if given_up:
            distances[state[_TRAVEL] > _NOT_CONVERGED] = np.nan
        return np.concatenate([distances[None], normals, uv])

    def _at_limit(self, uv: Floats) -> Floats:
        """Return -1 where a parameter is at the start of an open range, 1 at its end, and 0 elsewhere."""
        near = np.where(self.closed, -np.inf, 2 * _INSET * (self.high - self.low))
        return (uv >= self.high - near).view(np.int8) - (uv <= self.low + near).view(np.int8)

    def _newton(self, points: Floats, uv: Floats) -> tuple[Floats, Floats, Mask]:
        """Return the next step (2, n), the state at `uv`, and where that state already includes a last step."""
        surface = self.spline.derivatives(uv)
        du = surface.du
        dv = surface.dv
        gaps = points - surface.value
        steps, convex = self._newton_step(uv, surface, gaps)
        travel = _length(du * steps[0] + dv * steps[1])
        gap_lengths = _length(gaps)

        is_small = (np.abs(steps) < _LAST_STEP_SHARE * (self.high - self.low)).all(axis=0)
        is_last = convex & (travel < _LAST_STEP) & is_small
        if is_last.any():
            # The second-order model holds only within one span, and within the range.
            end_uv = uv + steps
            same_spans = (np.array(self.spline.spans(uv)) == self.spline.spans(end_uv)).all(axis=0)
            is_last &= same_spans & ~self._at_limit(end_uv).any(axis=0)
            u_step, v_step = np.where(is_last, steps, 0.0)
            du_change = surface.duu * u_step + surface.duv * v_step
            dv_change = surface.duv * u_step + surface.dvv * v_step
            gaps = gaps - (du + du_change / 2) * u_step - (dv + dv_change / 2) * v_step
            du = du + du_change
            dv = dv + dv_change
        normals = [du[1] * dv[2] - du[2] * dv[1], du[2] * dv[0] - du[0] * dv[2], du[0] * dv[1] - du[1] * dv[0]]
        return steps, np.array([*gaps, *normals, gap_lengths, travel]), is_last

    def _newton_step(self, uv: Floats, surface: Derivatives, gaps: Floats) -> tuple[Floats, Mask]:
        """Return the step (2, n) towards the least squared gap, and where that is a convex function of u and v.

        Where it is not, Newton's step could lead to a maximum. The curvature of the surface is then left out, which
        gives the step of Gauss and Newton: to the foot on the tangent plane.
        """
        # Symmetric matrices are given by their entries uu, uv and vv.
        metric = np.array([_dot(surface.du, surface.du), _dot(surface.du, surface.dv), _dot(surface.dv, surface.dv)])
        hessian = metric - np.array([_dot(gaps, surface.duu), _dot(gaps, surface.duv), _dot(gaps, surface.dvv)])
        convex = (hessian[0] > 0) & (hessian[0] * hessian[2] > hessian[1] ** 2)
        u_stiffness, coupling, v_stiffness = hessian if convex.all() else np.where(convex, hessian, metric)
        pull = np.array([_dot(gaps, surface.du), _dot(gaps, surface.dv)])

        # A parameter that is pulled beyond the end of its range is held there, and the other moves alone.
        held = self._at_limit(uv) * pull > 0
        if held.any():
            pull = np.where(held, 0.0, pull)
            coupling = np.where(held.any(axis=0), 0.0, coupling)
        return self._solve_step(u_stiffness, coupling, v_stiffness, pull[0], pull[1]), convex

    def _solve_step(
        self, u_stiffness: Floats, coupling: Floats, v_stiffness: Floats, u_pull: Floats, v_pull: Floats
    ) -> Floats:
        """Solve a symmetric system of two equations by Cramer's rule. The step is held to a quarter of each range."""
        determinant = np.maximum(u_stiffness * v_stiffness - coupling * coupling, 1e-200)
        steps = np.array([v_stiffness * u_pull - coupling * v_pull, u_stiffness * v_pull - coupling * u_pull])
        steps /= determinant
        quarters = np.abs(steps) * (4 / (self.high - self.low))
        return steps / np.maximum(np.maximum(quarters[0], quarters[1]), 1)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("cn,cn->n", first, second)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
