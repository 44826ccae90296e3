"""A datum that rests on a surface which it cannot lie flat on.

Its place is linear in the surface's deviations only for as long as the same points touch. Each such set is a case.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Indices
from .linear import NOTHING, Linear

_MOST_CASES, _MOST_TILTS, _MOST_PLACES = 200, 4, 100


@dataclass(frozen=True, eq=False)
class Case:
    touching: Indices
    furthest: Indices
    weights: Floats  # of the heights: the case that holds makes their sum largest


@dataclass(frozen=True, eq=False)
class Rest:
    """The outer minimax criterion: the gaps `shapes @ lift - heights` are positive, and the widest is least."""

    shapes: Floats  # (n, m), orthonormal: what the datum can do at n places
    heights: Linear  # what it cannot follow of the surface
    lift: Linear
    width: Linear
    cases: list[Case]

    @property
    def gaps(self) -> Linear:
        return self.shapes @ self.lift - self.heights

    @property
    def unknowns(self) -> Indices:
        return self.lift.matrix.argmax(axis=1)

    def case_at(self, values: Floats) -> int:
        return int(np.argmax(np.array([own.weights for own in self.cases]) @ self.heights.at(values)))

    def zeros(self, case: int) -> Linear:
        own, gaps = self.cases[case], self.gaps
        return Linear.stack([gaps[own.touching], gaps[own.furthest] - self.width])

    def holds(self, values: Floats) -> bool:
        own, gaps = self.cases[self.case_at(values)], self.gaps.at(values)
        return bool(gaps[own.touching].max() < 1e-8 and (gaps[own.furthest] > gaps.max() - 1e-8).all())

    def lifts(self, heights: Floats) -> Floats:
        """(m, k), for a surface in each column."""
        if self.shapes.shape[1] == 1:
            sign = np.sign(self.shapes[0, 0])
            return sign * (heights / (sign * self.shapes)).max(axis=0, keepdims=True)
        tilts = span(self.heights.matrix)
        if tilts.shape[1] > 1:
            return _solved(self.shapes, heights)
        amounts = tilts.T @ heights
        return _solved(self.shapes, np.hstack([tilts, -tilts])) @ np.maximum(np.vstack([amounts, -amounts]), 0)


def span(columns: Floats) -> Floats:
    """Orthonormal columns."""
    left, values, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, values > 10 * NOTHING * np.sqrt(len(columns))]


def _solved(shapes: Floats, heights: Floats) -> Floats:
    (count, freedoms), surfaces = shapes.shape, heights.shape[1]
    one = np.block([[-shapes, np.zeros((count, 1))], [shapes, -np.ones((count, 1))]])
    answer = linprog(
        np.tile(np.eye(freedoms + 1)[-1], surfaces),
        sparse.kron(sparse.eye(surfaces), one, "csr"),
        1000 * np.vstack([-heights, heights]).T.ravel(),
        bounds=(None, None),
    )
    if answer.status != 0:
        raise NotEvaluated("the linear program found no solution")
    return np.reshape(answer.x / 1000, (surfaces, -1)).T[:-1]


def can_rise(shapes: Floats) -> bool:
    return bool((shapes @ shapes.sum(axis=0)).min() > 1e-3)


def cases_of(shapes: Floats, heights: Linear) -> list[Case] | None:
    """None if there are too many, or if the datum cannot always rise off its surface."""
    count, tilts = len(shapes), span(heights.matrix)
    if not can_rise(shapes):
        return None
    if shapes.shape[1] == 1:
        none = np.empty(0, int)
        return [Case(np.array([i]), none, own / abs(shapes[i, 0])) for i, own in enumerate(np.eye(count))]
    if tilts.shape[1] > _MOST_TILTS or (tilts.shape[1] > 2 and count > _MOST_PLACES):
        return None
    balance = np.block([[-shapes.T, shapes.T], [np.zeros(count), np.ones(count)]])
    found: dict[bytes, Case] = {}

    def ask(way: Floats) -> None:
        """A vertex of the dual program: forces on the points that touch, and on the furthest, in balance."""
        own = tilts @ way
        forces = linprog(
            np.concatenate([-own, own]), None, None, balance, np.eye(len(balance))[-1], method="highs-ds"
        ).x
        near, far = np.split(forces, 2)
        case = Case(np.flatnonzero(near > 1e-9), np.flatnonzero(far > 1e-9), near - far)
        if all(own @ (case.weights - known.weights) > 1e-9 for known in found.values()):
            found[case.weights.tobytes()] = case

    for way in (*np.eye(tilts.shape[1]), *-np.eye(tilts.shape[1])):
        ask(way)
    for way in np.random.default_rng(0).normal(size=(8 * tilts.shape[1] - 8, tilts.shape[1])):
        ask(way)
    asked: set[bytes] = set()
    while tilts.shape[1] > 1:  # until no side of their hull has a vertex beyond it
        sides = ConvexHull(np.array([own.weights for own in found.values()]) @ tilts).equations[:, :-1]
        new = {key: way for way in sides if (key := (way.round(7) + 0.0).tobytes()) not in asked}
        if not new:
            break
        for way in new.values():
            ask(way)
            if len(found) > _MOST_CASES:
                return None
        asked |= set(new)
    return list(found.values())
