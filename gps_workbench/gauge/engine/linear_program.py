"""One linearised step towards the largest margin, as a linear program.

    maximise    margin - penalty * breach - a tiny cost for the length of the step
    such that   margins[i] + slopes[i] @ step >= margin     for each soft row
                margins[i] + slopes[i] @ step >= -breach    for each hard row, with breach >= 0
                each entry of the step is within ±radius

There are few unknowns and many rows, of which only a few bind. Most of these programs are so small that the plain
method in `simplex` solves them several times faster than scipy. The others go to HiGHS, scipy's solver. It is given a
few rows, and then the worst of those that its answer breaks, until it breaks none.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, Mask, stride
from .simplex import cheapest_corner

# The simplex method is tried on steps of at most so many entries, and on at most so many rows. It looks at every
# coefficient of every row in each exchange, so on larger programs HiGHS is faster.
_FEW_ENTRIES = 12
_FEW_ROWS = 10_000
# Programs are in micrometres, so that HiGHS's own tolerance of 1e-7 is far below anything that is reported.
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


class _Program(NamedTuple):
    """Minimise costs @ x, such that matrix @ x <= limits. Lengths are in µm.

    The unknowns x are the positive part of the step, its negative part, the margin and the breach. With the step in two
    parts, its length is a linear cost.
    """

    costs: Floats
    matrix: Floats
    limits: Floats


class _Solution(NamedTuple):
    """The answer of a program, all in mm."""

    step: Floats
    margin: float
    breach: float


def best_step(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> tuple[Floats, float]:
    """Return the step (w,) within ±radius that has the largest merit, and that merit.

    margins: (m,), in mm, before the step
    slopes:  (m, w), so that after it they are margins + slopes @ step
    hard:    (m,), which rows are conditions and no part of the margin
    """
    solution = None
    if len(slopes) <= _FEW_ROWS and slopes.shape[1] <= _FEW_ENTRIES:
        solution = _solve_with_simplex(margins, slopes, hard, penalty, radius)
    if solution is None:
        solution = _solve_in_batches(margins, slopes, hard, penalty, radius)
    return solution.step, merit(margins + slopes @ solution.step, hard, penalty)


def merit(margins: Floats, hard: Mask, penalty: float) -> float:
    """Return the least margin of the soft rows, less `penalty` times the worst breach of a hard one."""
    return float(margins[~hard].min() + penalty * margins[hard].min(initial=0.0))


def _solve_with_simplex(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> _Solution | None:
    """Solve the program on all its rows at once. None if the simplex method gives up."""
    count = slopes.shape[1]
    # The method needs bounds on the margin and the breach too. No step can take either this far.
    out_of_reach = np.abs(margins).max() + 2 * radius * count * np.abs(slopes).max()
    lowest = np.array([0.0] * (2 * count) + [-out_of_reach, 0.0]) * _MICROMETRES_PER_MM
    highest = np.array([radius] * (2 * count) + [out_of_reach, out_of_reach]) * _MICROMETRES_PER_MM
    unknowns = cheapest_corner(*_program(margins, slopes, hard, penalty), lowest, highest)
    return None if unknowns is None else _solution(unknowns)


def _solve_in_batches(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> _Solution:
    """Give HiGHS more and more of the rows, until its answer keeps them all."""
    active = np.zeros(len(margins), bool)
    for of_one_kind in (np.flatnonzero(hard), np.flatnonzero(~hard)):
        active[of_one_kind[stride(len(of_one_kind), 2 * _BATCH)]] = True
        active[of_one_kind[_lowest(margins[of_one_kind])]] = True
    for _ in range(_MOST_ROUNDS):
        solution = _solve_with_highs(margins[active], slopes[active], hard[active], penalty, radius)
        margins_after = margins + slopes @ solution.step
        promised = np.where(hard, -solution.breach, solution.margin)
        surplus = np.where(active, np.inf, margins_after - promised)
        broken = np.flatnonzero(surplus < -_SLACK)
        if not len(broken):
            return solution
        active[broken[_lowest(surplus[broken])]] = True
        active[broken[stride(len(broken), _BATCH)]] = True
    raise NotEvaluated(_NO_SOLUTION)


def _solve_with_highs(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> _Solution:
    """Solve the program on these rows alone."""
    bounds = [(0.0, radius * _MICROMETRES_PER_MM)] * (2 * slopes.shape[1]) + [(None, None), (0.0, None)]
    program = _program(margins, slopes, hard, penalty)
    answer = linprog(*program, bounds=bounds, method="highs-ds", options={"presolve": False})
    if answer.status != 0:
        raise NotEvaluated(_NO_SOLUTION)
    return _solution(answer.x)


def _program(margins: Floats, slopes: Floats, hard: Mask, penalty: float) -> _Program:
    """Write the program at the top of this module in the form that both solvers take."""
    costs = np.array([_STEP_COST] * (2 * slopes.shape[1]) + [-1.0, penalty])
    margin_column = np.where(hard, 0.0, 1.0)
    breach_column = np.where(hard, -1.0, 0.0)
    matrix = np.column_stack([-slopes, slopes, margin_column, breach_column])
    return _Program(costs, matrix, margins * _MICROMETRES_PER_MM)


def _solution(unknowns: Floats) -> _Solution:
    """Read the unknowns of a `_Program`, which are in µm."""
    lengths = unknowns / _MICROMETRES_PER_MM
    positive_part, negative_part = lengths[:-2].reshape(2, -1)
    return _Solution(step=positive_part - negative_part, margin=lengths[-2], breach=lengths[-1])


def _lowest(values: Floats) -> Indices:
    """Return the indices of one batch of the lowest values, in no order."""
    if len(values) <= _BATCH:
        return np.arange(len(values))
    return np.argpartition(values, _BATCH)[:_BATCH]
