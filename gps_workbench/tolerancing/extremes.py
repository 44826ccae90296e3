"""The largest value that a linear form takes under some conditions, and which of the conditions it comes from.

The form that is made largest is the *objective*. Each unknown is also kept in a *box*, far wider than any tolerance,
so that every program has an answer. An unknown that presses on its box is one that the conditions do not limit.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult

from ..errors import NotEvaluated
from ..gauge.engine.simplex import cheapest_corner
from ..gauge.results import DECIMALS
from ..nominal.arrays import Floats
from .conditions import Conditions
from .linear import NEGLIGIBLE, Linear, Role
from .programs import MICROMETRES, NO_SOURCE, inequalities_of, minimise, without_rounding_noise

# mm. The box of a displacement or a size is at least this, which is far more than a tolerance allows.
_SMALLEST_BOX = 10
# The box is also at least this many times the widest limit, for a part whose tolerances are very wide.
_BOX_PER_LIMIT = 30
# The box of a gauge's or a datum's motion is this many times wider, so that it can follow surfaces to their own box.
_WIDER_FOR_GAUGES = 100
# mm of the objective for each mm of box. An unknown that presses on its box harder than this is why there is no limit.
_LEAST_PRESSURE = 1e-5
# mm of the objective for each mm of limit. A condition whose force is under this takes no part in the answer.
_LEAST_FORCE = 1e-9
# mm. A branch that cannot beat the best answer by more than this is not followed.
_SAME_VALUE = 1e-8
# mm. A share under this is the solver's rounding, and is not listed.
_LEAST_SHOWN_SHARE = 5e-7
# A matrix with fewer coefficients than this is kept dense, in which form scipy takes it in faster.
_FEW_COEFFICIENTS = 10_000
# Programs for one answer, on average, from which it is worth spending one more on a short cut.
_COSTLY = 4
# With fewer answers than this, no bounds are drawn from them.
_FEWEST_ANSWERS = 4
# In choosing a datum to branch on, its pull in the bound counts this many times its pull in the guess.
_BOUND_FIRST = 1000

Cases = dict[int, int]  # the case that each of some resting datums is held in, both by their numbers


class Unlimited(NotEvaluated):
    """A form has no largest value, since nothing holds some unknowns. The message lists their owners."""

    def __init__(self, owners: tuple[str, ...]) -> None:
        super().__init__(owners)
        self.owners = owners

    def __str__(self) -> str:
        return ", ".join(self.owners)


@dataclass(frozen=True, eq=False)
class Extreme:
    """The largest value of a form, in mm, and the part that gives it."""

    value: float
    unknowns: Floats  # their values on that part
    shares: dict[str, float]  # of the value, by source; they add up to it
    unlimited: tuple[str, ...]  # the owners of the unknowns that only their box has stopped
    pulls: list[float]  # for each resting datum, how much the value depends on where it rests

    @property
    def contributions(self) -> dict[str, float]:
        """The shares that are large enough to show, rounded, with the largest first."""
        ordered = sorted(self.shares, key=lambda source: (-round(self.shares[source], DECIMALS), source))
        shown = {}
        for source in ordered:
            if abs(self.shares[source]) > _LEAST_SHOWN_SHARE:
                shown[source or "the offsets of datums"] = round(self.shares[source], DECIMALS)
        return shown


class _Answer(NamedTuple):
    objective: Floats  # (unknowns,)
    extreme: Extreme


class Extremes:
    """Finds the largest values of forms, under conditions that must not change once it is made.

    Without resting datums, each answer takes one linear program. A resting datum is linear only within each of its
    cases, so those are gone through by branch and bound, which is exact. `tick` is called before each program, and
    may raise to cancel the work.
    """

    def __init__(self, condition_sets: Sequence[Conditions], tick: Callable[[], None]) -> None:
        self.unknowns = condition_sets[0].unknowns
        self.count = len(self.unknowns)
        self.rests = [rest for conditions in condition_sets for rest in conditions.rests]
        self.tick = tick

        # The variables of a program are the unknowns after the constant 1, and then the auxiliaries. They are in µm.
        self._inequalities = inequalities_of(condition_sets, self.count)
        columns = self._inequalities.on_unknowns.tocsc()
        self._auxiliary_count = self._inequalities.on_auxiliaries.shape[1]
        self._matrix = sparse.hstack([columns[:, 1:], self._inequalities.on_auxiliaries], "csc")
        if np.prod(self._matrix.shape) < _FEW_COEFFICIENTS:
            self._matrix = self._matrix.toarray()
        self._limits = -MICROMETRES * columns[:, 0].toarray().ravel()
        self._bounds = self._boxes()
        self._is_size_or_one = np.array([role in (Role.ONE, Role.SIZE) for role in self.unknowns.roles])

        self._answers: dict[bytes, _Answer] = {}
        self._case_equations: dict[tuple[int, int], Floats] = {}
        self._solved: dict[frozenset[tuple[int, int]], Extreme | None] = {}  # for the present objective, by cases
        self._programs_solved = 0

    def largest(self, form: Linear) -> Extreme:
        """Return the largest value of one form. Raises `Unlimited` if it has none."""
        objective = self._objective(form)
        key = (objective.round(9) + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
        if key not in self._answers:
            self._solved.clear()
            found = self._branch_and_bound(objective, {}, self._first_guess(objective))
            if found is None:
                raise NotEvaluated("no part can meet all its specifications at once")
            self._answers[key] = _Answer(objective, found)
        extreme = self._answers[key].extreme
        if extreme.unlimited:
            raise Unlimited(extreme.unlimited)
        return extreme

    @property
    def is_costly(self) -> bool:
        """Whether the answers so far have taken several programs each."""
        return self._programs_solved >= _COSTLY * len(self._answers)

    def bracket(self, form: Linear) -> tuple[float, float]:
        """Return a lower and an upper bound on the largest value of a form, from earlier answers alone.

        It is at least the value of the form on the part of any earlier answer. And it is at most what the form can
        reach while no earlier objective passes its own answer. With too few answers, the bounds are infinite.
        """
        answers = [answer for answer in self._answers.values() if not answer.extreme.unlimited]
        if len(answers) < _FEWEST_ANSWERS:
            return -np.inf, np.inf
        objective = self._objective(form)
        lower = max(float(objective @ answer.extreme.unknowns) for answer in answers)

        # The objectives span few directions, and only the coordinates of a part along those matter.
        objectives = np.array([objective, *(answer.objective for answer in answers)])
        objectives = objectives[:, objectives.any(axis=0)]
        _, lengths, axes = np.linalg.svd(objectives, full_matrices=False)
        slopes = objectives @ axes[lengths > 10 * NEGLIGIBLE].T
        if not slopes.size:
            return lower, np.inf
        values = np.array([answer.extreme.value for answer in answers])
        box_diagonal = 1.0 + np.linalg.norm(self._bounds[: self.count - 1, 1]) / MICROMETRES  # with the constant 1
        furthest = np.full(slopes.shape[1], box_diagonal)
        coordinates = cheapest_corner(-slopes[0], slopes[1:], values, -furthest, furthest)
        upper = np.inf if coordinates is None else float(slopes[0] @ coordinates)
        return lower, upper

    def _objective(self, form: Linear) -> Floats:
        return without_rounding_noise(form.padded(self.count)[0])

    def _boxes(self) -> Floats:
        """Return the least and the greatest value of each variable, (variables, 2) in µm. Auxiliaries have no box."""
        box = max(_SMALLEST_BOX * MICROMETRES, _BOX_PER_LIMIT * np.abs(self._limits).max(initial=0.0))
        boxes = [
            box if role in (Role.SHAPE, Role.SIZE) else _WIDER_FOR_GAUGES * box for role in self.unknowns.roles[1:]
        ]
        return np.outer(np.concatenate([boxes, np.full(self._auxiliary_count, np.inf)]), [-1, 1])

    def _first_guess(self, objective: Floats) -> Extreme | None:
        """If answers are costly, solve with each datum resting as it does in the earlier answer that suits best."""
        if not self._answers or not self.is_costly:
            return None
        parts = (answer.extreme.unknowns for answer in self._answers.values())
        best_part = max(parts, key=lambda part: float(objective @ part))
        return self._solve(objective, {number: rest.case_at(best_part) for number, rest in enumerate(self.rests)})

    def _branch_and_bound(self, objective: Floats, cases: Cases, best: Extreme | None) -> Extreme | None:
        """Return the best answer in which some datums are in these cases, or `best` if none beats it.

        The other datums are first let hover over their surfaces, which gives a bound. If they all happen to rest, the
        bound is the answer. If not, each case of the hovering datum that matters most is tried in turn.
        """
        bound = self._solve(objective, cases)
        if bound is None or (best is not None and bound.value <= best.value + _SAME_VALUE):
            return best
        undecided = [number for number in range(len(self.rests)) if number not in cases]
        hovering = [number for number in undecided if not self.rests[number].holds(bound.unknowns)]
        if not hovering:
            return bound

        # The cases in which datums would rest on the bound's own part give a good answer early, to prune with.
        likely_cases = {number: self.rests[number].case_at(bound.unknowns) for number in undecided}
        guess = self._solve(objective, cases | likely_cases)
        if guess is not None and (best is None or guess.value > best.value):
            best = guess

        def importance(number: int) -> float:
            pull_in_guess = 0.0 if guess is None else guess.pulls[number]
            return _BOUND_FIRST * bound.pulls[number] + pull_in_guess

        datum = max(hovering, key=importance)
        for case in range(len(self.rests[datum].cases)):
            if best is not None and (best.unlimited or bound.value <= best.value + _SAME_VALUE):
                break
            best = self._branch_and_bound(objective, cases | {datum: case}, best)
        return best

    def _solve(self, objective: Floats, cases: Cases) -> Extreme | None:
        """Answer with some datums held in these cases. None means that no part fits them.

        A guess often comes up again as a branch, so each program is remembered until the next objective.
        """
        self.tick()
        self._programs_solved += 1
        key = frozenset(cases.items())
        if key not in self._solved:
            self._solved[key] = self._solve_program(objective, cases)
        return self._solved[key]

    def _solve_program(self, objective: Floats, cases: Cases) -> Extreme | None:
        if not self._matrix.shape[1]:  # there are no unknowns, so the form is a constant
            return Extreme(float(objective[0]), np.ones(1), shares={}, unlimited=(), pulls=[])
        blocks = [self._equations_of(datum, case) for datum, case in cases.items()]
        equations = np.concatenate([np.empty((0, self.count)), *blocks])
        answer = minimise(
            np.concatenate([-objective[1:], np.zeros(self._auxiliary_count)]),
            self._matrix,
            self._limits,
            self._bounds,
            equations=np.hstack([equations[:, 1:], np.zeros((len(equations), self._auxiliary_count))]),
            targets=-MICROMETRES * equations[:, 0],
        )
        if answer is None:
            return None

        values = np.concatenate([[1.0], answer.x[: self.count - 1] / MICROMETRES])
        on_boxes = np.abs(answer.upper.marginals + answer.lower.marginals)
        pressures = np.concatenate([[0.0], on_boxes[: self.count - 1]])
        pressing = np.flatnonzero(pressures > _LEAST_PRESSURE)
        unlimited = tuple(dict.fromkeys(self.unknowns.owners[unknown] for unknown in pressing))

        pulls = [float(pressures[rest.unknowns].sum()) for rest in self.rests]
        first_row = 0
        for datum, block in zip(cases, blocks, strict=True):
            pulls[datum] += float(np.abs(answer.eqlin.marginals[first_row : first_row + len(block)]).sum())
            first_row += len(block)

        shares = self._shares(objective, values, equations, answer)
        value = float(objective @ values) if unlimited else sum(shares.values())
        return Extreme(value, values, shares, unlimited, pulls)

    def _equations_of(self, datum: int, case: int) -> Floats:
        """Return the rows (k, unknowns) that are zero while a resting datum is in one of its cases."""
        if (datum, case) not in self._case_equations:
            rows = self.rests[datum].equations(case).padded(self.count)
            self._case_equations[datum, case] = without_rounding_noise(rows)
        return self._case_equations[datum, case]

    def _shares(self, objective: Floats, values: Floats, equations: Floats, answer: OptimizeResult) -> dict[str, float]:
        """Divide the largest value among the sources of the conditions.

        The dual solution gives each condition a force: what the objective would gain for each mm of further room.
        The value is the sum of each force times the room that its condition gives. Sizes count as given, at their
        values on this part, so that a bonus goes to its zone and a clearance to its joint.
        """
        given = np.where(self._is_size_or_one, values, 0.0)
        forces = -answer.ineqlin.marginals
        rooms = -(self._inequalities.on_unknowns @ given)
        shares = defaultdict[str, float](float)
        for row in np.flatnonzero(forces > _LEAST_FORCE):
            shares[self._inequalities.sources[row]] += float(forces[row] * rooms[row])
        shares[NO_SOURCE] += float(answer.eqlin.marginals @ equations @ given)
        for unknown in np.flatnonzero(objective * given):
            shares[self.unknowns.owners[unknown]] += float(objective[unknown] * given[unknown])
        return dict(shares)
