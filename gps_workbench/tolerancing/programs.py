"""Linear programs: writing conditions as linear inequalities, and solving them with scipy's HiGHS."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from ..errors import NotEvaluated
from ..nominal.arrays import Floats
from .conditions import Conditions
from .linear import NEGLIGIBLE, Ball

# Micrometres in a millimetre. Programs are solved in µm, so that HiGHS's own tolerance is far below anything reported.
MICROMETRES = 1000.0
# The source of what no specification asks for.
NO_SOURCE = ""

# A disc is replaced by the polygon of 2 ** (_FOLDS + 1) sides around it, which is wider by under 1e-7 of its radius.
_FOLDS = 12
# The methods of `linprog` that are tried in turn, with their options. On these programs, the first is the fastest.
_METHODS = (
    ("highs-ds", {"presolve": False, "simplex_dual_edge_weight_strategy": "devex"}),
    ("highs-ds", {"presolve": True}),
    ("highs-ipm", {"presolve": True}),
)
# The values of `status` with which `linprog` gives an answer.
_SOLVED = 0
_INFEASIBLE = 2

Matrix: TypeAlias = Floats | sparse.spmatrix
Bounds = Floats | Sequence[tuple[float | None, float | None]]  # the least and the greatest value of each variable


class Inequalities(NamedTuple):
    """Conditions, written as `on_unknowns @ unknowns + on_auxiliaries @ auxiliaries <= 0`.

    The auxiliaries are further variables, which only serve to describe discs.
    """

    on_unknowns: sparse.spmatrix  # (rows, unknowns)
    on_auxiliaries: sparse.spmatrix  # (rows, auxiliaries)
    sources: list[str]  # what asks for each row


def minimise(
    costs: Floats,
    matrix: Matrix,
    limits: Floats,
    bounds: Bounds,
    equations: Matrix | None = None,
    targets: Floats | None = None,
) -> OptimizeResult | None:
    """Find the x within `bounds` that makes `costs @ x` least, with `matrix @ x <= limits`, `equations @ x == targets`.

    Returns the answer of `linprog`, or None if no x meets the conditions. Where one method stumbles, another is tried.
    """
    for method, options in _METHODS:
        answer = linprog(costs, matrix, limits, equations, targets, bounds, method=method, options=options)
        if answer.status == _SOLVED:
            return answer
        if answer.status == _INFEASIBLE:
            return None
    raise NotEvaluated("the linear program found no solution")


def without_rounding_noise(forms: Floats) -> Floats:
    """Return forms (..., unknowns) with zero for each coefficient that only rounding has made. Constant terms stay."""
    is_noise = np.abs(forms) <= NEGLIGIBLE / 100
    is_noise[..., 0] = False
    return np.where(is_noise, 0.0, forms)


def inequalities_of(condition_sets: Sequence[Conditions], count: int) -> Inequalities:
    """Write all these conditions as inequalities in `count` unknowns.

    Of a resting datum, they say only what holds in all its cases: that each gap is between zero and the widest.
    """
    blocks: list[tuple[Floats, str]] = []  # some rows, and their source
    for conditions in condition_sets:
        blocks += [(band.excess.padded(count), band.source) for band in conditions.bands]
    for conditions in condition_sets:
        for rest in conditions.rests:
            blocks.append(((-rest.gaps).padded(count), NO_SOURCE))
            blocks.append(((rest.gaps - rest.widest_gap).padded(count), NO_SOURCE))

    # The rows so far need no auxiliaries. Each vector of a ball has its own.
    auxiliary_blocks = [sparse.csr_matrix((sum(len(rows) for rows, _ in blocks), 0))]
    for conditions in condition_sets:
        for ball in conditions.balls:
            for vector in range(len(ball.components[0])):
                rows, auxiliary_rows = _ball_rows(ball, vector, count)
                blocks.append((rows, ball.source))
                auxiliary_blocks.append(auxiliary_rows)

    sparse_blocks = [sparse.csr_matrix(without_rounding_noise(rows)) for rows, _ in blocks]
    return Inequalities(
        on_unknowns=sparse.vstack([sparse.csr_matrix((0, count)), *sparse_blocks]),
        on_auxiliaries=sparse.block_diag(auxiliary_blocks),
        sources=[source for rows, source in blocks for _ in rows],
    )


def _ball_rows(ball: Ball, vector: int, count: int) -> tuple[Floats, Floats]:
    """Return the rows that keep one vector in its ball: their columns for the unknowns, and for their auxiliaries."""
    components = [component[vector].padded(count)[0] for component in ball.components]
    radius = ball.radius * np.eye(count)[0]
    disc = _disc_rows()
    if len(components) == 2:
        x, y = components
        return disc[:, :3] @ [x, y, radius], disc[:, 3:]

    # A sphere takes two discs. The first holds (x, y) within a length that is one more auxiliary, and the second
    # holds (that length, z) within the radius.
    x, y, z = components
    rows = np.vstack([disc[:, :2] @ [x, y], disc[:, 1:3] @ [z, radius]])
    on_length = np.concatenate([disc[:, 2], disc[:, 0]])
    return rows, np.column_stack([on_length, np.kron(np.eye(2), disc[:, 3:])])


@cache
def _disc_rows() -> Floats:
    """Return inequalities that keep a point in a disc. The columns are x, y, the radius, and then auxiliaries.

    The construction is Ben-Tal and Nemirovski's. The point is mirrored into the first quadrant. Each fold then turns
    it by half the angle of its sector and mirrors it again, until the sector is so thin that one straight side can
    close it. So each fold doubles the sides of the polygon, and costs only two rows.
    """
    x, y, radius, along, *across = np.eye(_FOLDS + 5)
    rows = [x - along, -x - along, y - across[0], -y - across[0]]
    for fold in range(_FOLDS):
        angle = np.pi / 2 ** (fold + 2)
        turned_across = np.cos(angle) * across[fold] - np.sin(angle) * along
        along = np.cos(angle) * along + np.sin(angle) * across[fold]
        rows += [turned_across - across[fold + 1], -turned_across - across[fold + 1]]
    last_angle = np.pi / 2 ** (_FOLDS + 1)
    return np.array([*rows, along - radius, across[-1] - np.tan(last_angle) * along])
