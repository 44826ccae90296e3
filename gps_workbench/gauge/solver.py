"""The two criteria: least squares, and the largest margin.

Both linearise, apply the step exactly, and measure again until nothing is left to gain.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Mask, basis, norm, stride
from ..nominal.motion import INVARIANT, move
from .linear_program import best_step, merit
from .rows import Freedoms, Placement, Rows, scalar_names

CONVERGED = 2e-9  # mm that a further step may still gain
BREACH = 5e-8  # mm by which a hard limit may be passed
_FAN = np.array([0, 0.03, -0.03, 0.15, -0.15, 0.5, -0.5, 1.1, -1.1, 1.8, -1.8, 2.5, -2.5, np.pi])  # radians
_NOT_CONVERGED = "the optimisation did not converge"

Tick = Callable[[], None]


def least_squares(gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick) -> Placement:
    """The placement that makes the weighted sum of squared deviations least."""
    scalars, placement = scalar_names(gauge), start
    weights = np.concatenate([np.ones(len(rows.points)) if rows.weights is None else rows.weights for rows in gauge])
    weights = weights / weights.sum()
    for _ in range(60):
        tick()
        measured = [rows.measure(placement) for rows in gauge]
        slopes = np.concatenate([freedoms.slopes(r, *m[1:], scalars) for r, m in zip(gauge, measured, strict=True)])
        axes = _whitened(slopes.T * weights @ slopes)
        step = -axes.T @ (slopes.T @ (weights * np.concatenate([m[0] for m in measured])))
        placement = freedoms.advance(placement, axes @ step, scalars)
        if norm(step) < CONVERGED:
            _require_near(gauge, freedoms, start, placement)
            return placement
    raise NotEvaluated(_NOT_CONVERGED)


def largest_margin(gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick) -> Placement | None:
    """The placement that makes the least margin largest and keeps the hard rows. None if none keeps them."""
    scalars = scalar_names(gauge)
    placement, linear = start, _linearise(gauge, freedoms, start, scalars)
    penalty, radius = 10.0, 0.5
    for _ in range(400):
        tick()
        axes = _whitened(linear.slopes.T @ linear.slopes / len(linear.slopes))
        now = merit(linear.margins, linear.hard, penalty)
        gain = 0.0
        if axes.size:
            step, hoped = best_step(linear.margins, linear.slopes @ axes, linear.hard, penalty, radius)
            gain = hoped - now
        if gain < CONVERGED:
            if linear.margins[linear.hard].min(initial=0.0) >= -BREACH:
                return placement
            if penalty > 1e5:
                return None
            penalty, radius = penalty * 30, max(radius, 0.01)
            continue
        trial = freedoms.advance(placement, axes @ step, scalars)
        outcome = _linearise(gauge, freedoms, trial, scalars)
        share = (merit(outcome.margins, outcome.hard, penalty) - now) / gain
        if share > 0.01:
            placement, linear = trial, outcome
            _require_near(gauge, freedoms, start, placement)
        length = float(np.abs(step).max())
        radius = length / 4 if share < 0.25 else max(radius, 2 * length) if share > 0.75 else radius
    raise NotEvaluated(_NOT_CONVERGED)


def margin_of(gauge: list[Rows], placement: Placement) -> float:
    return min(float(rows.margins(rows.measure(placement)[0]).min()) for rows in gauge if not rows.hard)


def spare_equations(gauge: list[Rows], freedoms: Freedoms, placement: Placement) -> int:
    """How many more coordinates were measured than the freedoms can absorb. With none, any part would be perfect."""
    soft = [rows for rows in gauge if not rows.hard]
    count = sum(len(rows.points) * (1 if rows.round_about is None else 3 - rows.round_about.any()) for rows in soft)
    if count > 6 + len(scalar_names(soft)):
        return int(count) - 6 - len(scalar_names(soft))
    slopes = _linearise(soft, freedoms, placement, scalar_names(soft)).slopes
    return int(count) - _whitened(slopes.T @ slopes / len(slopes)).shape[1]


def _whitened(gram: Floats) -> Floats:
    """Columns that each change the deviations by 1 mm (root mean square). Freedoms that change nothing get none."""
    values, vectors = np.linalg.eigh(gram)
    felt = values > INVARIANT**2
    return vectors[:, felt] / np.sqrt(values[felt])


def _require_near(gauge: list[Rows], freedoms: Freedoms, start: Placement, end: Placement) -> None:
    """Targets are unbounded, so a gauge that has travelled far no longer faces the surfaces that it copies."""
    points = np.concatenate([rows.points[stride(len(rows.points), 50)] for rows in gauge])
    travel = [float(norm(move(end.pose, points) - move(start.pose, points)).max())]
    travel += [abs(value - start.scalars.get(name, 0.0)) for name, value in end.scalars.items()]
    if max(travel) > max(10.0, 0.2 * freedoms.twists.length):
        raise NotEvaluated("nothing holds the gauge on the part: its freedoms let it move away")


@dataclass(frozen=True)
class _Linear:
    margins: Floats
    slopes: Floats
    hard: Mask


def _linearise(gauge: list[Rows], freedoms: Freedoms, placement: Placement, scalars: list[str]) -> _Linear:
    margins, slopes, hard = [], [], []
    for rows in gauge:
        deviations, feet, normals = rows.measure(placement)
        if rows.round_about is not None:
            deviations, feet, normals = _fan(deviations, feet, normals, rows.round_about)
        rising = freedoms.slopes(rows, feet, normals, scalars)
        for limit, side in ((rows.upper, -1.0), (rows.lower, 1.0)):
            if np.isfinite(limit):
                margins.append(side * (deviations - limit))
                slopes.append(side * rising)
                hard.append(np.full(len(deviations), rows.hard))
    return _Linear(np.concatenate(margins), np.concatenate(slopes), np.concatenate(hard))


def _fan(distances: Floats, feet: Floats, normals: Floats, axis: Floats) -> tuple[Floats, Floats, Floats]:
    """A round zone as half-spaces around each point. The first touches where the point is, so it is exact."""
    sideways = [np.cross(axis, normals)] if axis.any() else list(basis(normals))
    if not axis.any():
        sideways += [(sideways[0] + sign * sideways[1]) / np.sqrt(2) for sign in (1, -1)]
    cos, sin = np.cos(_FAN)[:, None, None], np.sin(_FAN)[:, None, None]
    directions = np.concatenate([cos * normals + sin * side for side in sideways]).reshape(-1, 3)
    reaches = np.tile((cos[..., 0] * distances).ravel(), len(sideways))
    return reaches, np.tile(feet, (len(_FAN) * len(sideways), 1)), directions
