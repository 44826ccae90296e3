"""The largest value that a linear form takes under some conditions, and which of them it comes from."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..errors import NotEvaluated
from ..gauge.results import DECIMALS
from ..nominal.arrays import Floats
from .conditions import Conditions
from .linear import NOTHING, Linear, Role

SCALE = 1000.0  # micrometres, so that HiGHS's own tolerance is far below anything reported
_FOLDS = 12  # a disc is a polygon of 2 ** (_FOLDS + 1) sides, around it
_PULL = 1e-5  # with which an unknown must press on its box to be why there is no limit
_SAME = 1e-8  # mm
_COSTLY = 4  # programs for one answer


class Unlimited(NotEvaluated):
    """Nothing holds some unknowns. The message lists their owners."""

    def __init__(self, owners: tuple[str, ...]) -> None:
        super().__init__(owners)
        self.owners = owners

    def __str__(self) -> str:
        return ", ".join(self.owners)


@dataclass(frozen=True, eq=False)
class Extreme:
    value: float
    unknowns: Floats
    shares: dict[str, float]  # of the value, by source; they add up to it
    loose: tuple[str, ...]  # the owners of the unknowns that only their box has stopped
    pulls: list[float]  # how much each resting datum matters

    @property
    def contributions(self) -> dict[str, float]:
        """The shares that show, the largest first."""
        ordered = sorted(self.shares.items(), key=lambda own: (-round(own[1], DECIMALS), own[0]))
        return {name or "the offsets of datums": round(own, DECIMALS) for name, own in ordered if abs(own) > 5e-7}


@cache
def _disc() -> Floats:
    """Rows, in x, y, the radius and some unknowns of their own, that fold a disc onto one thin sector.

    The construction is Ben-Tal and Nemirovski's: each fold doubles the sides, for two rows.
    """
    x, y, radius, along, *acrosses = np.eye(_FOLDS + 5)
    rows = [x - along, -x - along, y - acrosses[0], -y - acrosses[0]]
    for fold in range(_FOLDS):
        cos, sin = np.cos(np.pi / 2 ** (fold + 2)), np.sin(np.pi / 2 ** (fold + 2))
        along, turned = cos * along + sin * acrosses[fold], cos * acrosses[fold] - sin * along
        rows += [turned - acrosses[fold + 1], -turned - acrosses[fold + 1]]
    return np.array([*rows, along - radius, acrosses[-1] - np.tan(np.pi / 2 ** (_FOLDS + 1)) * along])


def solved(*program: Any) -> Any:
    """The answer of `linprog`; None if nothing meets the conditions. Where one method stumbles, another is tried."""
    for method, presolve in (("highs-ds", False), ("highs-ds", True), ("highs-ipm", True)):
        answer = linprog(*program, method=method, options={"presolve": presolve})
        if answer.status in (0, 2):
            return None if answer.status else answer
    raise NotEvaluated("the linear program found no solution")


def cleaned(matrix: Floats) -> Floats:
    kept = np.abs(matrix) > NOTHING / 100
    kept[..., 0] = True
    return matrix * kept


class Extremes:
    """Exact over the cases of resting datums, by branch and bound."""

    def __init__(self, conditions: Sequence[Conditions], tick: Callable[[], None]) -> None:
        self.unknowns, self.tick = conditions[0].unknowns, tick
        self.count = count = len(self.unknowns)
        self.rests = [rest for own in conditions for rest in own.rests]
        bands, balls = (
            [one for own in conditions for one in own.bands],
            [one for own in conditions for one in own.balls],
        )
        plain = [(own.excess, own.source) for own in bands]
        plain += [(rows, "") for own in self.rests for rows in (-own.gaps, own.gaps - own.width)]
        own_rows, folded = [(rows.wide(count), source) for rows, source in plain], []
        for ball in balls:
            for index in range(len(ball.components[0])):
                x, y, *z = (own[index].wide(count)[0] for own in ball.components)
                radius, disc = ball.radius * np.eye(count)[0], _disc()
                if z:  # the length in a plane is one more unknown, which a second disc takes up
                    rows = np.vstack([disc[:, :2] @ [x, y], disc[:, 1:3] @ [z[0], radius]])
                    more = np.column_stack([disc[:, [2, 0]].T.ravel(), np.kron(np.eye(2), disc[:, 3:])])
                else:
                    rows, more = disc[:, :3] @ [x, y, radius], disc[:, 3:]
                own_rows.append((rows, ball.source))
                folded.append(more)
        self._rows = sparse.vstack(
            [sparse.csr_matrix((0, count)), *(sparse.csr_matrix(cleaned(r)) for r, _ in own_rows)]
        )
        self._sources = np.array([source for rows, source in own_rows for _ in rows], object)
        more = sparse.block_diag([sparse.csr_matrix((sum(len(rows) for rows, _ in plain), 0)), *folded])
        self._matrix, self._more = sparse.hstack([self._rows.tocsc()[:, 1:], more], "csc"), more.shape[1]
        self._limits = -SCALE * self._rows.tocsc()[:, 0].toarray().ravel()
        box = max(10 * SCALE, 30 * np.abs(self._limits).max(initial=0.0))
        roles = self.unknowns.roles[1:count]
        boxes = np.array([box if own in (Role.SHAPE, Role.SIZE) else 100 * box for own in roles])
        self._bounds = np.outer(np.concatenate([boxes, np.full(self._more, np.inf)]), [-1, 1])
        self._sized = np.array([own in (Role.ONE, Role.SIZE) for own in self.unknowns.roles[:count]])
        self._known: dict[bytes, Extreme] = {}
        self._aims: dict[bytes, Floats] = {}
        self._programs = 0
        self._zeros = cache(lambda index, case: cleaned(self.rests[index].zeros(case).wide(count)))

    def largest(self, form: Linear) -> Extreme:
        """Raises `Unlimited` where there is none."""
        aim = cleaned(form.wide(self.count)[0])
        key = (aim.round(9) + 0.0).tobytes()
        if key not in self._known:
            found = self._branch(aim, {}, self._likely(aim))
            if found is None:
                raise NotEvaluated("no part can meet all its specifications at once")
            self._known[key] = found
            self._aims[key] = aim
        if loose := self._known[key].loose:
            raise Unlimited(loose)
        return self._known[key]

    def bracket(self, form: Linear) -> tuple[float, float]:
        """What earlier answers show of a largest value: it is at least that of their parts, and it is convex.

        Nothing is tried while answers come cheaply.
        """
        known = [(self._aims[key], own) for key, own in self._known.items() if not own.loose]
        if len(known) < 4 or self._programs < _COSTLY * len(known):
            return -np.inf, np.inf
        aim, aims = cleaned(form.wide(self.count)[0]), np.array([own for own, _ in known])
        _, lengths, axes = np.linalg.svd(np.vstack([aims, aim]), full_matrices=False)
        axes = axes[lengths > 10 * NOTHING]
        mix = linprog([own.value for _, own in known], None, None, axes @ aims.T, axes @ aim)
        return max(float(aim @ own.unknowns) for _, own in known), mix.fun if mix.status == 0 else np.inf

    def _likely(self, aim: Floats) -> Extreme | None:
        """In the cases of the earlier answer that suits it best."""
        if not self._known or self._programs < _COSTLY * len(self._known):
            return None
        values = max((own.unknowns for own in self._known.values()), key=lambda own: float(aim @ own))
        return self._solve(aim, {index: own.case_at(values) for index, own in enumerate(self.rests)})

    def _branch(self, aim: Floats, cases: dict[int, int], best: Extreme | None) -> Extreme | None:
        bound = self._solve(aim, cases)
        if bound is None or (best and bound.value <= best.value + _SAME):
            return best
        open_ = [index for index in range(len(self.rests)) if index not in cases]
        wrong = [index for index in open_ if not self.rests[index].holds(bound.unknowns)]
        if not wrong:
            return bound
        guess = self._solve(aim, cases | {index: self.rests[index].case_at(bound.unknowns) for index in open_})
        if guess and (best is None or guess.value > best.value):
            best = guess
        index = max(wrong, key=lambda own: 1000 * bound.pulls[own] + (guess.pulls[own] if guess else 0.0))
        for case in range(len(self.rests[index].cases)):
            if best and (best.loose or bound.value <= best.value + _SAME):
                break
            best = self._branch(aim, cases | {index: case}, best)
        return best

    def _solve(self, aim: Floats, cases: dict[int, int]) -> Extreme | None:
        self.tick()
        self._programs += 1
        blocks = [self._zeros(*pair) for pair in cases.items()]
        zeros = np.concatenate([np.empty((0, self.count)), *blocks])
        if not self._matrix.shape[1]:
            return Extreme(float(aim[0]), np.ones(1), {}, (), [])
        answer = solved(
            np.pad(-aim[1:], (0, self._more)),
            self._matrix,
            self._limits,
            sparse.csc_matrix(np.pad(zeros[:, 1:], ((0, 0), (0, self._more)))),
            -SCALE * zeros[:, 0],
            self._bounds,
        )
        if answer is None:
            return None
        values = np.concatenate([[1.0], answer.x[: self.count - 1] / SCALE])
        pressed = np.concatenate([[0.0], np.abs(answer.upper.marginals + answer.lower.marginals)[: self.count - 1]])
        loose = tuple(dict.fromkeys(self.unknowns.owners[index] for index in np.flatnonzero(pressed > _PULL)))
        # Sizes count as given, so that a bonus goes to its zone and a clearance to its joint.
        given, shares = values * self._sized, defaultdict[str, float](float)
        forces, gifts = -answer.ineqlin.marginals, -(self._rows @ given)
        for row in np.flatnonzero(forces > 1e-9):
            shares[self._sources[row]] += float(forces[row] * gifts[row])
        shares[""] += float(answer.eqlin.marginals @ zeros @ given)
        for index in np.flatnonzero(aim * given):
            shares[self.unknowns.owners[index]] += float(aim[index] * given[index])
        pulls = [float(pressed[own.unknowns].sum()) for own in self.rests]
        ends = np.cumsum([0, *map(len, blocks)])
        for index, first, last in zip(cases, ends, ends[1:], strict=False):
            pulls[index] += float(np.abs(answer.eqlin.marginals[first:last]).sum())
        value = float(aim @ values) if loose else sum(shares.values())
        return Extreme(value, values, dict(shares), loose, pulls)
