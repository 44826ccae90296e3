"""The simplex method for small programs, against scipy's HiGHS."""

import numpy as np
import pytest

from gps_workbench.gauge.engine import linear_program
from gps_workbench.gauge.engine.simplex import cheapest_corner


def random_step_problem(seed):
    """Every third has whole numbers, so that many rows tie. Every fourth has hard rows that no step can keep."""
    random = np.random.default_rng(seed)
    count, entries = random.integers(2, 400), random.integers(1, 13)
    margins, slopes = random.normal(size=count), random.normal(size=(count, entries))
    if seed % 3 == 0:
        margins, slopes = margins.round(), slopes.round()
    hard = np.arange(count) % 2 == 1
    if seed % 4:
        margins[hard] = np.abs(margins[hard])
    return 0.02 * margins, slopes, hard, random.choice([10.0, 9000.0]), random.choice([1e-6, 0.01, 0.5])


def test_a_step_has_the_same_merit_by_either_solver(monkeypatch):
    problems = [random_step_problem(seed) for seed in range(60)]
    with monkeypatch.context() as patched:
        patched.setattr(linear_program, "cheapest_corner", lambda *_: None)
        by_highs = [linear_program.best_step(*problem)[1] for problem in problems]
    monkeypatch.setattr(linear_program, "linprog", None)  # so that giving up would show
    assert [linear_program.best_step(*problem)[1] for problem in problems] == pytest.approx(by_highs, abs=1e-8)


def test_conditions_that_no_point_keeps_give_no_corner():
    assert cheapest_corner(np.ones(2), np.ones((1, 2)), np.array([-1.0]), np.zeros(2), np.ones(2)) is None
