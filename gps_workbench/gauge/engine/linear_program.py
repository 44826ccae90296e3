"""One linearised step towards the largest margin, as a linear program.

    maximise    margin - penalty * breach - a tiny cost for the length of the step
    such that   margins[i] + slopes[i] @ step >= margin     for each soft row
                margins[i] + slopes[i] @ step >= -breach    for each hard row, with breach >= 0
                each entry of the step is within ±radius

There are few unknowns and many rows, of which only a few bind. So HiGHS, scipy's solver, is given a few rows, and then
the worst of those that its answer breaks, until it breaks none.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, Mask, stride

# HiGHS works in micrometres, so that its own tolerance of 1e-7 is far below anything that is reported.
_MICROMETRES_PER_MM = 1000.0
# mm by which a row that HiGHS did not see may be broken. It is that same tolerance.
_SLACK = 1e-10
# The margin that a step costs for each mm of its length. Among equally good steps, this picks the shortest.
_STEP_COST = 1e-6
# Rows that are added at once, of the worst and again of the rest. It keeps each program small.
_BATCH = 40
# Programs that are solved for one step, after which it is given up.
_MOST_ROUNDS = 200
_NO_SOLUTION = "the linear program found no solution"


class _Solution(NamedTuple):
    """The answer for the rows that HiGHS saw, all in mm."""

    step: Floats
    margin: float
    breach: float


def best_step(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> tuple[Floats, float]:
    """Return the step (w,) within ±radius that has the largest merit, and that merit.

    margins: (m,), in mm, before the step
    slopes:  (m, w), so that after it they are margins + slopes @ step
    hard:    (m,), which rows are conditions and no part of the margin
    """
    active = np.zeros(len(margins), bool)
    for of_one_kind in (np.flatnonzero(hard), np.flatnonzero(~hard)):
        active[of_one_kind[stride(len(of_one_kind), 2 * _BATCH)]] = True
        active[of_one_kind[_lowest(margins[of_one_kind])]] = True
    for _ in range(_MOST_ROUNDS):
        solution = _solve(margins[active], slopes[active], hard[active], penalty, radius)
        margins_after = margins + slopes @ solution.step
        promised = np.where(hard, -solution.breach, solution.margin)
        surplus = np.where(active, np.inf, margins_after - promised)
        broken = np.flatnonzero(surplus < -_SLACK)
        if not len(broken):
            return solution.step, merit(margins_after, hard, penalty)
        active[broken[_lowest(surplus[broken])]] = True
        active[broken[stride(len(broken), _BATCH)]] = True
    raise NotEvaluated(_NO_SOLUTION)


def merit(margins: Floats, hard: Mask, penalty: float) -> float:
    """Return the least margin of the soft rows, less `penalty` times the worst breach of a hard one."""
    return float(margins[~hard].min() + penalty * margins[hard].min(initial=0.0))


def _solve(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> _Solution:
    """Solve the program on these rows alone.

    The unknowns are the positive part of the step, its negative part, the margin and the breach. With the step in two
    parts, its length is a linear cost.
    """
    count = slopes.shape[1]
    costs = np.concatenate([np.full(2 * count, _STEP_COST), [-1.0, penalty]])
    bounds = [(0.0, radius * _MICROMETRES_PER_MM)] * (2 * count) + [(None, None), (0.0, None)]
    margin_column = np.where(hard, 0.0, 1.0)
    breach_column = np.where(hard, -1.0, 0.0)
    matrix = np.column_stack([-slopes, slopes, margin_column, breach_column])
    answer = linprog(
        costs, matrix, margins * _MICROMETRES_PER_MM, bounds=bounds, method="highs-ds", options={"presolve": False}
    )
    if answer.status != 0:
        raise NotEvaluated(_NO_SOLUTION)
    unknowns = answer.x / _MICROMETRES_PER_MM
    return _Solution(step=unknowns[:count] - unknowns[count : 2 * count], margin=unknowns[-2], breach=unknowns[-1])


def _lowest(values: Floats) -> Indices:
    """Return the indices of one batch of the lowest values, in no order."""
    if len(values) <= _BATCH:
        return np.arange(len(values))
    return np.argpartition(values, _BATCH)[:_BATCH]
