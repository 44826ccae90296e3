"""One linearised step towards the largest margin.

HiGHS sees a few rows, then the worst of the others, until none is left.
"""

import numpy as np
from scipy.optimize import linprog

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Mask, stride

_SCALE = 1000.0  # micrometres, so that HiGHS's own tolerance of 1e-7 is far below anything reported
_SLACK = 1e-10  # mm
_RELUCTANCE = 1e-6  # the cost of a step: among equally good ones, the shortest
_BATCH = 40


def best_step(margins: Floats, slopes: Floats, hard: Mask, penalty: float, radius: float) -> tuple[Floats, float]:
    """The step within ±radius that makes largest the least soft margin less `penalty` times the worst hard breach.

    Row i has the margin margins[i] + slopes[i] @ step. Returns the step and that merit.
    """
    count = slopes.shape[1]
    active = np.zeros(len(margins), bool)
    for kind in (np.flatnonzero(hard), np.flatnonzero(~hard)):
        active[kind[stride(len(kind), 2 * _BATCH)]] = True
        active[kind[_least(margins[kind])]] = True
    # Unknowns: the step's positive and negative parts, the margin, the breach.
    costs = np.concatenate([np.full(2 * count, _RELUCTANCE), [-1.0, penalty]])
    bounds = [(0.0, radius * _SCALE)] * (2 * count) + [(None, None), (0.0, None)]
    for _ in range(200):
        own, is_hard = slopes[active], hard[active]
        matrix = np.column_stack([-own, own, ~is_hard, -1.0 * is_hard])
        answer = linprog(
            costs, matrix, margins[active] * _SCALE, bounds=bounds, method="highs-ds", options={"presolve": False}
        )
        if answer.status != 0:
            break
        unknowns = answer.x / _SCALE
        step = unknowns[:count] - unknowns[count : 2 * count]
        after = margins + slopes @ step
        room = np.where(active, np.inf, after - np.where(hard, -unknowns[-1], unknowns[-2]))
        broken = np.flatnonzero(room < -_SLACK)
        if not len(broken):
            return step, merit(after, hard, penalty)
        active[broken[_least(room[broken])]] = True
        active[broken[stride(len(broken), _BATCH)]] = True
    raise NotEvaluated("the linear program found no solution")


def merit(margins: Floats, hard: Mask, penalty: float) -> float:
    return float(margins[~hard].min() + penalty * margins[hard].min(initial=0.0))


def _least(values: Floats) -> Floats:
    return np.argpartition(values, _BATCH)[:_BATCH] if len(values) > _BATCH else np.arange(len(values))
