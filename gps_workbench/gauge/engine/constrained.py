"""Least squares that keeps some hard rows."""

import numpy as np
from scipy.optimize import nnls

from ...errors import NotEvaluated
from ...nominal.arrays import norm
from .rows import Freedoms, Placement, Rows, scalar_names
from .solver import BREACH, Tick, linearise, whitened

_TIGHTEST = 400  # rows that one step looks at


def least_squares_within(
    gauge: list[Rows], hard: list[Rows], freedoms: Freedoms, start: Placement, tick: Tick
) -> Placement:
    """Each step is the point of a polyhedron that is nearest to the free step (Lawson and Hanson, chapter 23)."""
    scalars, placement = scalar_names(gauge), start
    weights = np.concatenate([np.ones(len(rows.points)) if rows.weights is None else rows.weights for rows in gauge])
    weights, seen = weights / weights.sum(), np.empty(0, int)
    for _ in range(60):
        tick()
        found = [rows.measure(placement) for rows in gauge]
        slopes = np.concatenate(
            [freedoms.slopes(r, m[1], m[2], scalars, placement.pose) for r, m in zip(gauge, found, strict=True)]
        )
        axes, limits = whitened(slopes.T * weights @ slopes), linearise(hard, freedoms, placement, scalars)
        step = -axes.T @ (slopes.T @ (weights * np.concatenate([m[0] for m in found])))
        after = limits.margins + limits.slopes @ axes @ step
        seen = np.union1d(seen, [np.argsort(own)[:_TIGHTEST] for own in (after, limits.margins)])
        if after.min() < 0:
            system, last = np.vstack([(limits.slopes[seen] @ axes).T, -after[seen]]), np.eye(len(step) + 1)[-1]
            left = system @ nnls(system, last, maxiter=100 * len(seen))[0] - last
            if abs(left[-1]) < 1e-12:
                break
            step = step - left[:-1] / left[-1]
        if norm(step) < 1e-8 and limits.margins.min() >= -BREACH:
            return placement
        placement = freedoms.advance(placement, axes @ step, scalars)
    raise NotEvaluated("the fitted members of a datum found no place that keeps its floating ones")
