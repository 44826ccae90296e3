"""Placing a gauge by either of two criteria: least squares, or the largest margin.

Deviations are not linear in the pose, but over the small motions of a gauge they nearly are. So both criteria
linearise them, solve for a step, apply that step as an exact rigid motion, and measure again, until nothing is left to
gain. A margin is always measured at the final placement, and never read from the linear model.

Steps are solved in whitened unknowns: combinations of the motions and the scalars, of which one unit changes the
deviations by 1 mm (root mean square). The length of a step is then in millimetres whatever the size of the part, and a
freedom that changes nothing, such as the spin of a cylinder, drops out.

The largest margin is found by three loops, one inside the other:

1. `largest_margin` works on a few points. It then looks for points that have become worse, and adds them.
2. `_climb` takes linear steps, each no longer than the linear model can be trusted for (a trust region).
3. `linear_program.best_step` solves one such step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, Mask, basis, cross, norm, stride
from ...nominal.geometry import measured
from ...nominal.motion import INVARIANT, move
from ...nominal.runs import Runs
from .linear_program import best_step, merit
from .rows import Freedoms, Measured, Placement, Rows, scalar_names

Tick = Callable[[], None]

# mm. The solver stops when a further step would gain less, which is far below the last decimal of a margin.
CONVERGED = 2e-9
# mm by which a hard limit may be passed. It is half the last decimal of a margin, so it rounds to nothing.
BREACH = 5e-8
NOT_CONVERGED = "the optimisation did not converge"

# Steps after which a least-squares fit is given up. A sound one needs only a few.
MOST_LEAST_SQUARES_STEPS = 60
# Rounds of adding worse points, after which the search for the largest margin is given up.
_MOST_ROUNDS = 100
# Steps after which one climb is given up. Rejected steps count too.
_MOST_CLIMBING_STEPS = 400

# The penalty is the margin that is given up for each mm by which a hard row is breached. It starts low.
_FIRST_PENALTY = 10.0
# The factor by which it is raised whenever a breach still pays.
_PENALTY_GROWTH = 30
# If a breach pays even beyond this penalty, no placement keeps the hard rows.
_HIGHEST_PENALTY = 1e5

# mm: the radius of the trust region, which is the longest step, at the start of a climb.
_FIRST_RADIUS = 0.5
# mm: the least radius after the penalty is raised. By then it may have shrunk to almost nothing.
_REOPENED_RADIUS = 0.01
# A step is taken if it really gains more than this share of what the linear model predicted.
_ACCEPTABLE_SHARE = 0.01
# Below this share the linear model is poor, and the radius shrinks.
_POOR_SHARE = 0.25
# Above this share it is good, and the radius may grow.
_GOOD_SHARE = 0.75

# mm. A gauge that has travelled further has run away, since no error of a part is that large.
_RUNAWAY_DISTANCE = 10.0
# On a large part it may travel further: up to this share of the part's radius.
_RUNAWAY_SHARE = 0.2
# Points of each set of rows at which that travel is measured. The motion is rigid, so a few will do.
_TRAVEL_SAMPLES = 50

# mm. Margins that differ by less are equal but for rounding.
_ROUNDING = 1e-12
# Radians from a point's own direction, at which a round zone gets a tangent. They are closest where the point is.
_FAN_ANGLES = np.array([0, 0.03, -0.03, 0.15, -0.15, 0.5, -0.5, 1.1, -1.1, 1.8, -1.8, 2.5, -2.5, np.pi])


class FreeStep(NamedTuple):
    """A least-squares step that heeds no limit. `axes @ whitened_step` is that step in motions and scalars."""

    axes: Floats  # (k + s, w): the whitened unknowns
    whitened_step: Floats  # (w,), in mm


@dataclass(frozen=True)
class Linear:
    """The linear model of a gauge, with one entry for each limit: after a step, margins + slopes @ step."""

    margins: Floats  # (m,), in mm
    slopes: Floats  # (m, k + s)
    hard: Mask  # (m,)


def least_squares(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick, within: float = CONVERGED
) -> Placement:
    """Find the placement that makes the weighted sum of squared deviations least, by Gauss-Newton steps.

    Limits play no part. It stops after a step that changes the deviations by less than `within` mm.
    """
    scalars = scalar_names(gauge)
    weights = normalised_weights(gauge)
    placement = start
    for _ in range(MOST_LEAST_SQUARES_STEPS):
        tick()
        axes, step = free_step(gauge, weights, freedoms, placement, scalars)
        placement = freedoms.advance(placement, axes @ step, scalars)
        if norm(step) < within:
            _require_near(gauge, freedoms, start, placement)
            return placement
    raise NotEvaluated(NOT_CONVERGED)


def normalised_weights(gauge: list[Rows]) -> Floats:
    """Return the weights of all the points of a gauge, with a sum of 1. A point that has none weighs 1 before that."""
    weights = np.concatenate([np.ones(len(rows.points)) if rows.weights is None else rows.weights for rows in gauge])
    return weights / weights.sum()


def free_step(
    gauge: list[Rows], weights: Floats, freedoms: Freedoms, placement: Placement, scalars: list[str]
) -> FreeStep:
    """Solve the linearised least-squares problem at a placement. `weights` are the gauge's `normalised_weights`."""
    deviations_by_rows = []
    slopes_by_rows = []
    for rows in gauge:
        deviations, feet, normals = rows.measure(placement)
        deviations_by_rows.append(deviations)
        slopes_by_rows.append(freedoms.slopes(rows, feet, normals, scalars, placement.pose))
    slopes = np.concatenate(slopes_by_rows)
    gradient = slopes.T @ (weights * np.concatenate(deviations_by_rows))
    # In whitened unknowns the matrix of the normal equations is the identity, so nothing is left to invert.
    axes = whitened((slopes.T * weights) @ slopes)
    return FreeStep(axes, -axes.T @ gradient)


def shifts(rows: Rows, groups: Runs, directions: Floats, sized: bool, tick: Tick) -> Floats:
    """Fit many groups of points to one target by least squares, all at once. Return the translation (g, 3) of each.

    rows:       with weights, and with their points in the order of the groups
    directions: (d, 3), those along which a group may translate
    sized:      whether each group has a free offset too, as a slice of a bore has its own diameter
    """
    assert rows.weights is not None
    translations = np.zeros((len(groups), 3))
    for _ in range(MOST_LEAST_SQUARES_STEPS):
        tick()
        distances, normals = measured(rows.target, rows.points + groups.spread(translations))
        slopes = directions @ normals.T  # (unknowns, n)
        if sized:
            slopes = np.vstack([slopes, np.ones(len(distances))])
        weighted = slopes * rows.weights
        # The normal equations of every group. The offsets are solved anew at each step, and need not be kept.
        grams = groups.mean((weighted[:, None] * slopes).T)
        gradients = groups.mean((weighted * (distances - rows.bias)).T)
        solutions = np.linalg.pinv(grams, INVARIANT**2, hermitian=True) @ gradients[..., None]
        steps = -solutions[:, : len(directions), 0]
        translations += steps @ directions
        if np.abs(steps).max() < CONVERGED:
            return translations
    raise NotEvaluated(NOT_CONVERGED)


def largest_margin(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick, enough: float = np.inf
) -> Placement | None:
    """Find the placement that makes the least margin largest, and keeps the hard rows. None if none keeps them.

    It stops early at a margin of `enough` mm.

    Only the few worst points decide the answer. So it optimises on the leading points, adds any others that turn out
    worse there, and repeats. Once none does, the placement is the best for all the points.
    """
    if not len(freedoms.motions) and not scalar_names(gauge) and not any(rows.hard for rows in gauge):
        return start
    point_count = sum(len(rows.points) for rows in gauge)
    chosen = [rows.leading() for rows in gauge]
    placement = start
    for _ in range(_MOST_ROUNDS):
        chosen_count = sum(map(len, chosen))
        reduced_gauge = [rows.only(indices) for rows, indices in zip(gauge, chosen, strict=True)]
        optimum = _climb(reduced_gauge, freedoms, start, placement, tick, enough)
        if optimum is None or chosen_count == point_count:
            return optimum
        placement = optimum
        margin = min(margin_of(reduced_gauge, placement), enough) - CONVERGED
        for index, rows in enumerate(gauge):
            worse = rows.worse_than(-BREACH if rows.hard else margin, placement)
            chosen[index] = np.union1d(chosen[index], worse)
        if sum(map(len, chosen)) == chosen_count:
            return placement
    raise NotEvaluated(NOT_CONVERGED)


def margin_of(gauge: list[Rows], placement: Placement) -> float:
    """Measure the least margin of all the soft rows at a placement, in mm."""
    margins = []
    for rows in gauge:
        if not rows.hard:
            deciding_rows = rows.only(decisive(rows, placement)) if rows.crowd else rows
            margins.append(_least_margin(deciding_rows, placement))
    return min(margins)


def decisive(rows: Rows, placement: Placement) -> Indices:
    """Choose a limited number of points, among which is sure to be the worst of all."""
    leading = rows.leading()
    margin = _least_margin(rows.only(leading), placement)
    return np.union1d(leading, rows.worse_than(margin - _ROUNDING, placement))


def spare_equations(gauge: list[Rows], freedoms: Freedoms, placement: Placement) -> int:
    """Count how many more coordinates were measured than the freedoms can absorb. With none, any part would be perfect.

    Three hits on a plane have none to spare for a flatness. Where there are plainly some, the count is a lower bound.
    """
    soft = [rows for rows in gauge if not rows.hard]
    scalars = scalar_names(soft)
    equations = sum(len(rows.points) * _coordinates_of_a_point(rows) for rows in soft)
    most_unknowns = 6 + len(scalars)
    if equations > most_unknowns:
        return equations - most_unknowns
    slopes = linearise(soft, freedoms, placement, scalars).slopes
    unknowns = whitened(slopes.T @ slopes / len(slopes)).shape[1]
    return equations - unknowns


def whitened(gram: Floats) -> Floats:
    """Return, as columns, independent steps that each change the deviations by 1 mm (root mean square).

    `gram` is the mean of the outer products of the slopes. A freedom that changes nothing gets no column.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    effective = eigenvalues > INVARIANT**2
    return eigenvectors[:, effective] / np.sqrt(eigenvalues[effective])


def linearise(gauge: list[Rows], freedoms: Freedoms, placement: Placement, scalars: list[str]) -> Linear:
    """Build the linear model of a gauge's margins at a placement. A point with two limits has an entry for each."""
    margins = []
    slopes = []
    hard = []
    for rows in gauge:
        measurement = rows.measure(placement)
        if rows.round_about is not None:
            measurement = _fan(measurement, rows.round_about)
        deviations, feet, normals = measurement
        deviation_slopes = freedoms.slopes(rows, feet, normals, scalars, placement.pose)
        # As a deviation rises, its margin to the upper limit falls, and that to the lower limit rises.
        for limit, sign in ((rows.upper, -1.0), (rows.lower, 1.0)):
            if not np.isfinite(limit).all():
                continue
            if np.ndim(limit):
                limit = np.resize(limit, len(deviations))  # a fan repeats its points, and so their limits
            margins.append(sign * (deviations - limit))
            slopes.append(sign * deviation_slopes)
            hard.append(np.full(len(deviations), rows.hard))
    return Linear(np.concatenate(margins), np.concatenate(slopes), np.concatenate(hard))


def _climb(
    gauge: list[Rows], freedoms: Freedoms, start: Placement, placement: Placement, tick: Tick, enough: float
) -> Placement | None:
    """Climb from `placement` to the largest margin of these rows. None if the hard rows cannot be kept.

    This is sequential linear programming in a trust region. What climbs is the merit: the margin, less a penalty for
    breaching a hard row. So the climb can begin at a placement that breaches some. `start` is where the whole search
    began, from which the gauge must not run away.
    """
    scalars = scalar_names(gauge)
    linear = linearise(gauge, freedoms, placement, scalars)
    penalty = _FIRST_PENALTY
    radius = _FIRST_RADIUS
    for _ in range(_MOST_CLIMBING_STEPS):
        tick()
        axes = whitened(linear.slopes.T @ linear.slopes / len(linear.slopes))
        present_merit = merit(linear.margins, linear.hard, penalty)
        predicted_gain = 0.0
        if axes.size and present_merit < enough:
            step, predicted_merit = best_step(linear.margins, linear.slopes @ axes, linear.hard, penalty, radius)
            predicted_gain = predicted_merit - present_merit

        if predicted_gain < CONVERGED:
            # This is the top. It is the answer unless it was reached by breaching a hard row.
            if linear.margins[linear.hard].min(initial=0.0) >= -BREACH:
                return placement
            if penalty > _HIGHEST_PENALTY:
                return None
            penalty *= _PENALTY_GROWTH
            radius = max(radius, _REOPENED_RADIUS)
            continue

        trial = freedoms.advance(placement, axes @ step, scalars)
        trial_linear = linearise(gauge, freedoms, trial, scalars)
        share_gained = (merit(trial_linear.margins, trial_linear.hard, penalty) - present_merit) / predicted_gain
        if share_gained > _ACCEPTABLE_SHARE:
            placement = trial
            linear = trial_linear
            _require_near(gauge, freedoms, start, placement)
        radius = _next_radius(radius, float(np.abs(step).max()), share_gained)
    raise NotEvaluated(NOT_CONVERGED)


def _next_radius(radius: float, step_length: float, share_gained: float) -> float:
    """Shrink the trust region after a step that the linear model foretold badly, and widen it after a good one."""
    if share_gained < _POOR_SHARE:
        return step_length / 4
    if share_gained > _GOOD_SHARE:
        return max(radius, 2 * step_length)
    return radius


def _least_margin(rows: Rows, placement: Placement) -> float:
    return float(rows.margins(rows.deviations(placement)).min())


def _coordinates_of_a_point(rows: Rows) -> int:
    """Count the coordinates that a target pins down: one for a surface, two for an axis, and three for a centre."""
    if rows.round_about is None:
        return 1
    return 2 if rows.round_about.any() else 3


def _require_near(gauge: list[Rows], freedoms: Freedoms, start: Placement, end: Placement) -> None:
    """Refuse a gauge that has travelled far. Targets are unbounded, so it would measure from the wrong places."""
    points = np.concatenate([rows.points[stride(len(rows.points), _TRAVEL_SAMPLES)] for rows in gauge])
    travels = [float(norm(move(end.pose, points) - move(start.pose, points)).max())]
    travels += [abs(value - start.scalars.get(name, 0.0)) for name, value in end.scalars.items()]
    if max(travels) > max(_RUNAWAY_DISTANCE, _RUNAWAY_SHARE * freedoms.twists.length):
        raise NotEvaluated("nothing holds the gauge on the part: its freedoms let it move away")


def _fan(measurement: Measured, axis: Floats) -> Measured:
    """Measure each point in a fan of directions, so that a round zone becomes a polygon of tangents.

    A single tangent would let a linear step carry the point sideways out of the zone. The first direction is the
    point's own, so its margin is still exact. `axis` is the direction of a cylindrical zone, or zero for a spherical
    one, which gets fans in four planes. The result has all the points for one direction, then all for the next.
    """
    distances, feet, normals = measurement
    if axis.any():
        sideways = [cross(axis, normals)]
    else:
        first, second = basis(normals)
        sideways = [first, second, (first + second) / np.sqrt(2), (first - second) / np.sqrt(2)]
    cosines = np.cos(_FAN_ANGLES)[:, None, None]
    sines = np.sin(_FAN_ANGLES)[:, None, None]
    directions = np.concatenate([cosines * normals + sines * side for side in sideways]).reshape(-1, 3)
    distances_in_one_fan = (cosines[..., 0] * distances).ravel()
    return Measured(
        np.tile(distances_in_one_fan, len(sideways)), np.tile(feet, (len(_FAN_ANGLES) * len(sideways), 1)), directions
    )
