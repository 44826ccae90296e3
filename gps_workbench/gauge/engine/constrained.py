"""Least squares that keeps some hard rows.

It serves a common datum whose floating members only limit the fit of the others (D §6.4.5).

In whitened unknowns, the sum of squares grows with the square of the distance from the free least-squares step. The
linearised hard rows bound a polyhedron. So the best step is the point of that polyhedron which is nearest to the free
step: a least-distance problem (Lawson and Hanson, Solving Least Squares Problems, chapter 23).
"""

import numpy as np
from scipy.optimize import nnls

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, norm
from .rows import Freedoms, Placement, Rows, scalar_names
from .solver import BREACH, MOST_LEAST_SQUARES_STEPS, Tick, free_step, linearise, normalised_weights

# Hard rows that each step takes up: so many of the tightest before it, and as many after it. The rest have room.
_TIGHTEST = 400
# mm. A shorter step is below the last decimal of a margin, and ends the search.
_SETTLED = 1e-8
# A residual under this is zero, which in Lawson and Hanson's method means that the polyhedron is empty.
_NO_RESIDUAL = 1e-12
# Iterations that scipy's non-negative least squares is allowed, for each hard row.
_ITERATIONS_PER_ROW = 100


def least_squares_within(
    gauge: list[Rows], hard: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick
) -> Placement:
    """Find the least-squares placement of `gauge`, among those that keep the rows `hard` within their limits."""
    scalars = scalar_names(gauge)
    weights = normalised_weights(gauge)
    placement = start
    watched = np.empty(0, int)  # the hard rows that have been among the tightest
    for _ in range(MOST_LEAST_SQUARES_STEPS):
        tick()
        axes, step = free_step(gauge, weights, freedoms, placement, scalars)
        limits = linearise(hard, freedoms, placement, scalars)
        margins_after = limits.margins + limits.slopes @ axes @ step
        tightest = [np.argsort(margins)[:_TIGHTEST] for margins in (margins_after, limits.margins)]
        watched = np.union1d(watched, tightest)
        if margins_after.min() < 0:
            correction = _shortest_correction(margins_after[watched], limits.slopes[watched] @ axes)
            if correction is None:
                break
            step = step + correction
        if norm(step) < _SETTLED and limits.margins.min() >= -BREACH:
            return placement
        placement = freedoms.advance(placement, axes @ step, scalars)
    raise NotEvaluated("the fitted members of a datum found no place that keeps its floating ones")


def _shortest_correction(margins: Floats, slopes: Floats) -> Floats | None:
    """Return the shortest step (w,) after which no margin (m,) is negative, given their slopes (m, w). None if none is.

    The dual problem is a non-negative least squares, and the step is read from its residual.
    """
    matrix = np.vstack([slopes.T, -margins])
    wanted = np.zeros(len(matrix))
    wanted[-1] = 1.0
    multipliers, _ = nnls(matrix, wanted, maxiter=_ITERATIONS_PER_ROW * len(margins))
    residual = matrix @ multipliers - wanted
    if abs(residual[-1]) < _NO_RESIDUAL:
        return None
    return -residual[:-1] / residual[-1]
