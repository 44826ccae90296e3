"""What must hold for every scan."""

from functools import cache

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parts import Plate, Shaft, Z, annotations_of, cloud, grid, judge, model_of, turned
from scipy.optimize import linprog

from gps_workbench import Scan, Settings, Verdict
from gps_workbench.document.shapes import nominal_model
from gps_workbench.gauge.verifying.conditions import verify

seeds = st.integers(0, 2**32 - 1)
rotations = st.tuples(*[st.floats(-3, 3)] * 3)
ZONES = {
    Plate: [
        ("T", "flatness | {}"),
        ("B", "perpendicularity | {} | A"),
        ("D", "cylindricity | {}"),
        ("D", "circularity | {}"),
        ("H", "position | Ø{}(A) | A | D"),
        ("S", "position | {}(A) | A | B | C"),
        ("all", "surface-profile | {} | A | B | C"),
    ],
    Shaft: [
        ("M", "circular-runout | {} | A-B"),
        ("N", "surface-profile | {} | A-B"),
        ("Q", "position | SØ{}(A) | A-B | S"),
    ],
}
OTHERS = {
    Plate: [("D", "size | Ø24 ±0.05"), ("H", "position | [Ø7.9](M) | A | D[Ø23.9](M)")],
    Shaft: [("M", "size | Ø30.1(M)")],
}


def margins(part, points, frames, align=True):
    annotations = annotations_of(part, *({"on": on, "frame": frame, "collection": "group"} for on, frame in frames))
    results = verify(model_of(part), annotations, Scan("s", points), Settings(align)).results
    assert all(result.margin is not None for result in results), [result.reason for result in results]
    return [result.margin for result in results]


@cache
def noisy(part):
    points = cloud(part)
    points = points + np.random.default_rng(1).normal(0, 0.004, points.shape) + 0.02 * np.sin(points[:, ::-1] / 17)
    frames = [(on, frame.format(0.1)) for on, frame in ZONES[part]] + OTHERS[part]
    return points, frames, margins(part, points, frames)


@pytest.mark.parametrize("part", [Plate, Shaft])
@given(rotation=rotations, shift=st.tuples(*[st.floats(-1e4, 1e4)] * 3), seed=seeds)
def test_a_rigid_motion_and_a_reordering_change_no_margin(part, rotation, shift, seed):
    points, frames, expected = noisy(part)
    moved = np.random.default_rng(seed).permutation(turned(points, rotation) + shift)
    assert margins(part, moved, frames) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("part", [Plate, Shaft])
@given(tolerance=st.integers(1, 2000).map(lambda microns: microns / 1000), rotation=rotations)
def test_a_perfect_part_has_half_the_tolerance_as_its_margin(part, tolerance, rotation):
    frames = [(on, frame.format(tolerance)) for on, frame in ZONES[part]]
    assert margins(part, turned(cloud(part), rotation), frames) == pytest.approx(
        [tolerance / 2] * len(frames), abs=1e-6
    )


@given(seed=seeds, noise=st.floats(1e-3, 0.05))
def test_the_minimum_zone_is_never_above_least_squares_and_is_the_optimum(seed, noise):
    points = Plate.faces()["T"]
    points = points + np.random.default_rng(seed).normal(0, noise, (len(points), 1)) * Z
    design, heights = np.insert(points[:, :2], 2, 1, axis=1), points[:, 2] - 20
    least_squares = np.ptp(heights - design @ np.linalg.lstsq(design, heights, rcond=None)[0])
    rows = np.insert(np.concatenate([design, -design]), 3, -1, axis=1)
    optimum = 2 * linprog([0, 0, 0, 1], rows, 1e3 * np.concatenate([heights, -heights]), bounds=(None, None)).fun / 1e3
    value = judge(Plate, "T", "flatness | 1", points).value
    assert value <= least_squares + 1e-7
    assert value == pytest.approx(optimum, abs=1e-6)


@given(rotation=rotations)
def test_a_model_that_stands_askew_gives_the_same_margins(rotation):
    points, frames, _ = noisy(Plate)
    angle = float(np.linalg.norm(rotation))
    shape = Plate.shape()
    shape.rotate(
        FreeCAD.Vector(), FreeCAD.Vector(*rotation) if angle > 1e-6 else FreeCAD.Vector(0, 0, 1), np.degrees(angle)
    )

    class Askew:
        NAMES = {name: turned(np.reshape(on, (-1, 3)), rotation).tolist() for name, on in Plate.NAMES.items()}

        @staticmethod
        def shape():
            return shape

    assert margins(Askew, turned(points, rotation), frames, False) == pytest.approx(
        margins(Plate, points, frames, False), abs=2e-4
    )


def test_a_symmetric_part_gets_a_verdict_only_if_every_pose_agrees():
    class Box:
        NAMES = {"A": (20, 15, 0), "T": (20, 15, 10)}

    x, y, z = np.arange(1.0, 40), np.arange(1.0, 30), np.arange(1.0, 10)
    top = grid(x, y, [10])
    top[400, 2] += 0.08
    points = turned(np.concatenate([grid(x, y, [0]), top, grid(x, [0, 30], z), grid([0, 40], y, z)]), (1, 2, 0.5))
    annotations = annotations_of(Box, *({"on": "A", "frame": f"flatness | {width}"} for width in (0.05, 0.1)))
    tight, loose = verify(nominal_model(Part.makeBox(40, 30, 10)), annotations, Scan("s", points), Settings()).results
    assert tight.verdict is Verdict.NOT_EVALUATED and "4 poses" in tight.reason
    assert loose.margin == pytest.approx(0.01, abs=1e-6)


@pytest.mark.parametrize("missing", [("A",), ("A", "B", "C"), ("T", "E", "KA", "KB")])
def test_a_scan_that_lacks_some_sides_aligns(missing):
    points = turned(cloud(Plate, **dict.fromkeys(missing), HA=(0.1, 0, 0)), (2, -1, 0.7)) + 500
    result = judge(Plate, "HA HB", "position | Ø0.2(A)", points, Settings(), collection="group")
    assert result.margin == pytest.approx(0.05, abs=1e-3), result.reason
