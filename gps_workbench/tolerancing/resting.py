"""A datum that rests on a surface which it cannot lie flat on.

Think of a secondary plane that must stay square to the primary one, on a face that leans. By the outer minimax
criterion it stays outside the material, and makes the widest gap least. Where it comes to rest is linear in the
deviations of the surface only for as long as the same points touch. Each such set of points is a *case*.

The surface is looked at in n places. The datum's *modes* are the ways in which its motions can raise those places.
The *heights* are the deviations that are left once the datum has followed the surface as far as it can, by least
squares. The patterns of which they are made are the surface's *tilts*. The *lift* is the further motion, along each
mode, that brings the datum to rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Indices
from .linear import NEGLIGIBLE, Linear

# Each case may cost a linear program for every extreme. A datum that has more than this is not followed exactly.
_MOST_CASES = 200
# Cases multiply with the tilts and the places. They are not looked for with more than _MOST_TILTS, nor with more than
# _FEW_TILTS on over _MOST_PLACES.
_MOST_TILTS = 4
_FEW_TILTS = 2
_MOST_PLACES = 100
# Random leanings that are tried for each tilt after the first, so that the first hull of the cases has a volume.
_RANDOM_LEANINGS = 8
# mm. Gaps that differ by less than this are equal, as far as a linear program tells.
_SAME_GAP = 1e-8
# The share of an even rise that every place must get from the datum's motions, for the datum to clear them all.
_LEAST_RISE = 1e-3
# A force under this is zero, but for rounding. The forces on the furthest points add up to 1.
_LEAST_FORCE = 1e-9
# mm of gap for each mm of leaning, by which a case must beat all known ones to be a new one.
_LEAST_GAIN = 1e-9
# Programs are solved in µm, so that the solver's own tolerance is far below anything reported.
_MICROMETRES = 1000


@dataclass(frozen=True, eq=False)
class Case:
    """One way in which a datum can rest."""

    touching: Indices  # the places that have no gap
    furthest: Indices  # the places that have the widest gap
    weights: Floats  # (n,): on any surface, the case that holds is the one whose weighted sum of heights is largest


@dataclass(frozen=True, eq=False)
class Rest:
    """A datum that is associated by the outer minimax criterion: no gap is negative, and the widest is least."""

    modes: Floats  # (n, m), with orthonormal columns
    heights: Linear  # n forms
    lift: Linear  # m unknowns
    widest_gap: Linear  # one unknown
    cases: list[Case]

    @property
    def gaps(self) -> Linear:
        """The distance from the surface up to the datum, at each place."""
        return self.modes @ self.lift - self.heights

    @property
    def unknowns(self) -> Indices:
        """The numbers of the unknowns of the lift."""
        return self.lift.matrix.argmax(axis=1)

    def case_at(self, values: Floats) -> int:
        """Return the number of the case in which the datum rests, on the part whose unknowns have these values."""
        weights = np.array([case.weights for case in self.cases])
        return int(np.argmax(weights @ self.heights.at(values)))

    def equations(self, number: int) -> Linear:
        """Return the forms that are zero while the datum is in the case of this number."""
        case = self.cases[number]
        gaps = self.gaps
        return Linear.stack([gaps[case.touching], gaps[case.furthest] - self.widest_gap])

    def holds(self, values: Floats) -> bool:
        """Tell whether the lift among these values of the unknowns is the one at which the datum rests."""
        case = self.cases[self.case_at(values)]
        gaps = self.gaps.at(values)
        touches = gaps[case.touching].max() < _SAME_GAP
        return bool(touches and (gaps[case.furthest] > gaps.max() - _SAME_GAP).all())

    def lifts(self, heights: Floats) -> Floats:
        """Return the lifts (m, k) at which the datum rests on k surfaces, from their heights (n, k). Both are in mm."""
        if self.modes.shape[1] == 1:  # it only rises, until it has cleared every place
            sign = np.sign(self.modes[0, 0])
            return sign * (heights / (sign * self.modes)).max(axis=0, keepdims=True)
        tilts = span(self.heights.matrix)
        if tilts.shape[1] > 1:
            return _minimax_lifts(self.modes, heights)
        # A surface with one tilt leans one way or the other, and the lift is in proportion to how far.
        amounts = tilts.T @ heights
        unit_lifts = _minimax_lifts(self.modes, np.hstack([tilts, -tilts]))
        return unit_lifts @ np.maximum(np.vstack([amounts, -amounts]), 0)


def span(columns: Floats) -> Floats:
    """Return orthonormal columns that span these, without the directions that only rounding has made."""
    directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return directions[:, lengths > 10 * NEGLIGIBLE * np.sqrt(len(columns))]


def can_rise(modes: Floats) -> bool:
    """Tell whether a datum with these modes (n, m) can move away from all its places at once."""
    nearest_to_even_rise = modes @ modes.sum(axis=0)
    return bool(nearest_to_even_rise.min() > _LEAST_RISE)


def cases_of(modes: Floats, heights: Linear) -> list[Case] | None:
    """List the ways in which a datum can rest. None if there are too many, or if it cannot rise off its surface."""
    if not can_rise(modes):
        return None
    place_count = len(modes)
    if modes.shape[1] == 1:  # it only rises, so any one place may be that which touches
        no_places = np.empty(0, int)
        return [
            Case(np.array([place]), no_places, only_this_place / abs(modes[place, 0]))
            for place, only_this_place in enumerate(np.eye(place_count))
        ]
    tilts = span(heights.matrix)
    tilt_count = tilts.shape[1]
    if tilt_count > _MOST_TILTS or (tilt_count > _FEW_TILTS and place_count > _MOST_PLACES):
        return None
    return _search_cases(modes, tilts)


def _search_cases(modes: Floats, tilts: Floats) -> list[Case] | None:
    """Find every case by leaning the surface in different ways, or return None once there are too many.

    Seen along the tilts, the weights of the cases are the corners of a convex solid, and each leaning finds the corner
    that lies furthest its way. After some first leanings, the normal of each side of the hull of the known corners is
    tried, until no side has a corner beyond it.
    """
    tilt_count = tilts.shape[1]
    found: dict[bytes, Case] = {}

    def try_leaning(leaning: Floats) -> None:
        heights = tilts @ leaning
        case = _case_for(modes, heights)
        if all(heights @ (case.weights - known.weights) > _LEAST_GAIN for known in found.values()):
            found[case.weights.tobytes()] = case

    random_leanings = np.random.default_rng(0).normal(size=(_RANDOM_LEANINGS * (tilt_count - 1), tilt_count))
    for leaning in (*np.eye(tilt_count), *-np.eye(tilt_count), *random_leanings):
        try_leaning(leaning)
    if tilt_count == 1:
        return list(found.values())

    tried: set[bytes] = set()
    while True:
        corners = np.array([case.weights for case in found.values()]) @ tilts
        untried = {}
        for normal in ConvexHull(corners).equations[:, :-1]:
            key = (normal.round(7) + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
            if key not in tried:
                untried[key] = normal
        if not untried:
            return list(found.values())
        for normal in untried.values():
            try_leaning(normal)
            if len(found) > _MOST_CASES:
                return None
        tried.update(untried)


def _case_for(modes: Floats, heights: Floats) -> Case:
    """Find how the datum rests on one surface, from its heights (n,).

    This solves the dual of the minimax program. The points that touch push the datum, and the furthest points pull it
    with a total force of 1. The forces are in balance along every mode.
    """
    place_count = len(modes)
    balance = np.block([[-modes.T, modes.T], [np.zeros(place_count), np.ones(place_count)]])
    totals = np.eye(len(balance))[-1]
    forces = linprog(np.concatenate([-heights, heights]), A_eq=balance, b_eq=totals, method="highs-ds").x
    pushes, pulls = np.split(forces, 2)
    return Case(np.flatnonzero(pushes > _LEAST_FORCE), np.flatnonzero(pulls > _LEAST_FORCE), pushes - pulls)


def _minimax_lifts(modes: Floats, heights: Floats) -> Floats:
    """Return the lifts (m, k) for k surfaces with these heights (n, k), from one program that holds them all."""
    place_count, mode_count = modes.shape
    surface_count = heights.shape[1]
    # The variables of a surface are its lift and its widest gap. No gap is negative, and none is over the widest.
    one_surface = np.block([[-modes, np.zeros((place_count, 1))], [modes, -np.ones((place_count, 1))]])
    widest_gap = np.eye(mode_count + 1)[-1]
    answer = linprog(
        np.tile(widest_gap, surface_count),
        A_ub=sparse.kron(sparse.eye(surface_count), one_surface, "csr"),
        b_ub=_MICROMETRES * np.vstack([-heights, heights]).T.ravel(),
        bounds=(None, None),
    )
    if not answer.success:
        raise NotEvaluated("the linear program found no solution")
    variables = np.reshape(answer.x / _MICROMETRES, (surface_count, -1)).T
    return variables[:-1]
