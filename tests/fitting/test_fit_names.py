"""Shapes and criteria are enumerations, and their spellings serve as well."""

import json
from dataclasses import replace

from gps_workbench import fit
from gps_workbench.fitting.fits import FitCriterion, FitShape

RING = [(15, 0), (0, 15), (-15, 0), (0, -15)]


def test_a_spelling_and_its_member_give_the_same_fit():
    spelt = fit(RING, "circle", "minimax")
    assert spelt.shape is FitShape.CIRCLE and spelt.criterion is FitCriterion.MINIMAX
    assert str(spelt) == str(fit(RING, FitShape.CIRCLE, FitCriterion.MINIMAX))
    assert json.dumps([spelt.shape, spelt.criterion]) == '["circle", "minimax"]'


def test_a_fit_that_was_made_with_plain_strings_can_start_or_constrain_another():
    plain = replace(fit(RING, "circle"), shape="circle", criterion="")
    assert plain.is_centre
    assert round(fit(RING, "circle", start=plain, through=plain).size, 6) == 30
