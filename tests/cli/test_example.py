"""The example's scan, with its table, noise and spikes, shows the defects that were built into it."""

import FreeCAD
import numpy as np
import pytest

import gps_workbench as gps
from gps_workbench import example
from gps_workbench.scan.left_out import Cause


def test_the_example_fails_on_its_two_defects_alone():
    document = FreeCAD.newDocument()
    try:
        body = example.bracket(document)
        gps.annotate(body, example.ANNOTATIONS)
        verification = gps.verify(body, example.scan_of(body))
    finally:
        FreeCAD.closeDocument(document.Name)
    others = {result.name: result.verdict for result in verification.results if result.verdict != "conform"}
    assert others == {"Cover seat": "nonconform", "Bolt holes": "nonconform"}
    assert verification["Cover seat"].value == pytest.approx(48 * np.radians(np.hypot(0.07, 0.08)), abs=0.015)
    assert Cause.TABLE in {group.cause for group in verification.left_out}
    assert not verification.warnings
