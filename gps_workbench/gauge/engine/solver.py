"""The two criteria: least squares, and the largest margin.

Both linearise, apply the step exactly, and measure again until nothing is left to gain.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, Mask, basis, cross, norm, stride
from ...nominal.geometry import measured
from ...nominal.motion import INVARIANT, move
from ...nominal.runs import Runs
from .linear_program import best_step, merit
from .rows import Freedoms, Placement, Rows, scalar_names

CONVERGED = 2e-9  # mm that a further step may still gain
BREACH = 5e-8  # mm by which a hard limit may be passed
_FAN = np.array([0, 0.03, -0.03, 0.15, -0.15, 0.5, -0.5, 1.1, -1.1, 1.8, -1.8, 2.5, -2.5, np.pi])  # radians
_NOT_CONVERGED = "the optimisation did not converge"

Tick = Callable[[], None]


def least_squares(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick, within: float = CONVERGED
) -> Placement:
    """The placement that makes the weighted sum of squared deviations least, after a last step under `within`."""
    scalars, placement = scalar_names(gauge), start
    weights = np.concatenate([np.ones(len(rows.points)) if rows.weights is None else rows.weights for rows in gauge])
    weights = weights / weights.sum()
    for _ in range(60):
        tick()
        found = [rows.measure(placement) for rows in gauge]
        slopes = np.concatenate(
            [freedoms.slopes(r, m[1], m[2], scalars, placement.pose) for r, m in zip(gauge, found, strict=True)]
        )
        axes = whitened(slopes.T * weights @ slopes)
        step = -axes.T @ (slopes.T @ (weights * np.concatenate([m[0] for m in found])))
        placement = freedoms.advance(placement, axes @ step, scalars)
        if norm(step) < within:
            _require_near(gauge, freedoms, start, placement)
            return placement
    raise NotEvaluated(_NOT_CONVERGED)


def shifts(rows: Rows, groups: Runs, directions: Floats, sized: bool, tick: Tick) -> Floats:
    """Least squares for many groups at once: the translation (g, 3), along some directions, that each one needs."""
    assert rows.weights is not None
    moves = np.zeros((len(groups), 3))
    for _ in range(60):
        tick()
        distances, normals = measured(rows.target, rows.points + groups.spread(moves))
        slopes = np.vstack([directions @ normals.T, *[np.ones(len(distances))] * sized])
        weighted = slopes * rows.weights
        gram, pull = groups.mean((weighted[:, None] * slopes).T), groups.mean((weighted * (distances - rows.bias)).T)
        steps = -(np.linalg.pinv(gram, INVARIANT**2, hermitian=True) @ pull[..., None])[:, : len(directions), 0]
        moves += steps @ directions
        if np.abs(steps).max() < CONVERGED:
            return moves
    raise NotEvaluated(_NOT_CONVERGED)


def largest_margin(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick, enough: float = np.inf
) -> Placement | None:
    """The placement that makes the least margin largest, or `enough`, and keeps the hard rows. None if none keeps them.

    Of many points it takes the leading ones, then adds those that turn out worse, until none does.
    """
    if not len(freedoms.motions) and not scalar_names(gauge) and not any(rows.hard for rows in gauge):
        return start
    chosen, placement = [rows.leading() for rows in gauge], start
    for _ in range(100):
        few = [rows.only(own) for rows, own in zip(gauge, chosen, strict=True)]
        found = _climb(few, freedoms, start, placement, tick, enough)
        if found is None or all(len(own) == len(rows.points) for rows, own in zip(gauge, chosen, strict=True)):
            return found
        placement, level = found, min(margin_of(few, found), enough) - CONVERGED
        worse = [rows.worse_than(-BREACH if rows.hard else level, placement) for rows in gauge]
        grown = [np.union1d(own, more) for own, more in zip(chosen, worse, strict=True)]
        if sum(map(len, grown)) == sum(map(len, chosen)):
            return placement
        chosen = grown
    raise NotEvaluated(_NOT_CONVERGED)


def _climb(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, placement: Placement, tick: Tick, enough: float
) -> Placement | None:
    scalars = scalar_names(gauge)
    linear = linearise(gauge, freedoms, placement, scalars)
    penalty, radius = 10.0, 0.5
    for _ in range(400):
        tick()
        axes = whitened(linear.slopes.T @ linear.slopes / len(linear.slopes))
        now = merit(linear.margins, linear.hard, penalty)
        gain = 0.0
        if axes.size and now < enough:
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
        outcome = linearise(gauge, freedoms, trial, scalars)
        share = (merit(outcome.margins, outcome.hard, penalty) - now) / gain
        if share > 0.01:
            placement, linear = trial, outcome
            _require_near(gauge, freedoms, start, placement)
        length = float(np.abs(step).max())
        radius = length / 4 if share < 0.25 else max(radius, 2 * length) if share > 0.75 else radius
    raise NotEvaluated(_NOT_CONVERGED)


def margin_of(gauge: list[Rows], placement: Placement) -> float:
    soft = (rows.only(decisive(rows, placement)) if rows.crowd else rows for rows in gauge if not rows.hard)
    return min(float(rows.margins(rows.deviations(placement)).min()) for rows in soft)


def decisive(rows: Rows, placement: Placement) -> Indices:
    """Some points, among which is the worst of all."""
    leading = rows.leading()
    few = rows.only(leading)
    level = float(few.margins(few.deviations(placement)).min())
    return np.union1d(leading, rows.worse_than(level - 1e-12, placement))


def spare_equations(gauge: list[Rows], freedoms: Freedoms, placement: Placement) -> int:
    """How many more coordinates were measured than the freedoms can absorb. With none, any part would be perfect."""
    soft = [rows for rows in gauge if not rows.hard]
    count = sum(len(rows.points) * (1 if rows.round_about is None else 3 - rows.round_about.any()) for rows in soft)
    if count > 6 + len(scalar_names(soft)):
        return int(count) - 6 - len(scalar_names(soft))
    slopes = linearise(soft, freedoms, placement, scalar_names(soft)).slopes
    return int(count) - whitened(slopes.T @ slopes / len(slopes)).shape[1]


def whitened(gram: Floats) -> Floats:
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
class Linear:
    margins: Floats
    slopes: Floats
    hard: Mask


def linearise(gauge: list[Rows], freedoms: Freedoms, placement: Placement, scalars: list[str]) -> Linear:
    margins, slopes, hard = [], [], []
    for rows in gauge:
        deviations, feet, normals = rows.measure(placement)
        if rows.round_about is not None:
            deviations, feet, normals = _fan(deviations, feet, normals, rows.round_about)
        rising = freedoms.slopes(rows, feet, normals, scalars, placement.pose)
        for limit, side in ((rows.upper, -1.0), (rows.lower, 1.0)):
            if np.isfinite(limit).all():
                margins.append(side * (deviations - (np.resize(limit, len(deviations)) if np.ndim(limit) else limit)))
                slopes.append(side * rising)
                hard.append(np.full(len(deviations), rows.hard))
    return Linear(np.concatenate(margins), np.concatenate(slopes), np.concatenate(hard))


def _fan(distances: Floats, feet: Floats, normals: Floats, axis: Floats) -> tuple[Floats, Floats, Floats]:
    """A round zone as half-spaces around each point. The first touches where the point is, so it is exact."""
    sideways = [cross(axis, normals)] if axis.any() else list(basis(normals))
    if not axis.any():
        sideways += [(sideways[0] + sign * sideways[1]) / np.sqrt(2) for sign in (1, -1)]
    cos, sin = np.cos(_FAN)[:, None, None], np.sin(_FAN)[:, None, None]
    directions = np.concatenate([cos * normals + sin * side for side in sideways]).reshape(-1, 3)
    reaches = np.tile((cos[..., 0] * distances).ravel(), len(sideways))
    return reaches, np.tile(feet, (len(_FAN) * len(sideways), 1)), directions
