"""NIST's CTC 01 model against a simulated scan. GPS_NIST_MODELS names the folder of NIST's AP242 test models."""

import os
from pathlib import Path

import pytest

import gps_workbench as gps
from gps_workbench.document.geometry import geometry_of
from gps_workbench.document.part_files import opened
from gps_workbench.exchange.annotation_reader import read_annotation_file
from gps_workbench.scan.simulation.simulate import Defect, simulate

ANNOTATIONS = Path(__file__).with_name("nist_ctc_01.toml")
MODEL = Path(os.environ.get("GPS_NIST_MODELS", ""), "nist_ctc_01_asme1_ap242-e1.stp")


@pytest.mark.skipif(not MODEL.exists(), reason="GPS_NIST_MODELS does not hold NIST's CTC 01")
def test_ctc_01_with_known_defects():
    annotations = read_annotation_file(ANNOTATIONS).annotations
    on = {item.name: item.on for item in annotations.specifications}
    defects = [
        Defect(on["hole B"], offset=0.04),
        Defect(on["hole C"], offset=-0.125),
        Defect(on["far holes"][:1], offset=-0.03),
        Defect(on["blind hole"], shift=(0.3, 0.2, 0)),
        Defect(on["left side hole"], offset=0.06),
        Defect(on["end"], waviness=0.6, wavelength=90),
        Defect(on["left slot"], shift=(0, 0.5, 0)),
        Defect(on["right slot"], shift=(0, -0.2, 0), offset=0.1),
        Defect(on["hexagon"], shift=(0.6, 0.3, 0), offset=0.1),
        Defect(on["corner"], offset=-0.4),
    ]
    with opened(MODEL) as part:
        scan = simulate(geometry_of(part).model, annotations, defects, 150_000, askew=True)
        verification = gps.verify(part, scan, annotations=ANNOTATIONS)
    expected = {
        "top": 0.1,
        "hole B": 0.08,
        "hole C": -0.05,
        "far holes": 0.14,
        "blind hole": 0.15,
        "left side hole": -0.02,
        "right side hole": 0.05,
        "end": 0.45,
        "left slot": -0.125,
        "right slot": 0.175,
        "hexagon": 0.15,
        "corner": 0.225,
    }
    assert {name: verification[name].margin for name in expected} == pytest.approx(expected, abs=1e-3)
    assert verification["notch"].value == pytest.approx(60, abs=0.01)
