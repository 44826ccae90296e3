"""What the ASME convention changes, each against ISO on the same constructed part."""

import numpy as np
import pytest
from parts import Plate, Shaft, X, Y, Z, cloud, has_margin, judge_all, lifted, radially, refused, spike

BOTH_SIDES = pytest.mark.parametrize("error", [0.03, 0.08])


def asme(part, points, *specifications):
    return judge_all(part, points, *specifications, convention="asme")


@BOTH_SIDES
def test_rule_1_and_what_lifts_it(error):
    """The middle ring is moved aside, which leaves every local size and narrows the envelope by as much."""
    points, size = cloud(Plate, D=lifted(lambda x, y, z: error * (np.abs(z - 10) < 2), X)), "size | Ø24 ±0.05"
    has_margin(asme(Plate, points, ("D", size))[0], 0.05 - error, 1e-4)
    for items in ([("D", f"{size} (I)")], [("D", f"{size} (F)")], [("D", size), ("D", "straightness | Ø0.2(A)")]):
        assert asme(Plate, points, *items)[0].margin > 0.04
    assert judge_all(Plate, points, ("D", size), convention="iso")[0].margin > 0.04


def test_one_ring_shows_no_envelope():
    points = cloud(Plate, D=lambda own: own[own[:, 2] == own[0, 2]])
    assert [own.verdict for own in asme(Plate, points, ("D", "size | Ø24 ±0.05"), ("D", "size | Ø24 ±0.05 (I)"))] == [
        "not-evaluated",
        "conform",
    ]


@BOTH_SIDES
def test_position_is_of_the_mating_envelope(error):
    """Two ridges along one side of the bore push a plug over, and hardly move the least-squares axis."""
    points = cloud(Plate, D=radially((35, 30), lambda a, z: -2 * error * (np.cos(a) > 0.9999)))
    (result,) = asme(Plate, points, ("D", "position | Ø0.1(A) | A | B | C"))
    has_margin(result, 0.05 - error, 1e-4)
    assert judge_all(Plate, points, ("D", "position | Ø0.1(A) | A | B | C"), convention="iso")[0].margin > 0.04


@BOTH_SIDES
def test_the_centre_plane_of_a_slot(error):
    points = cloud(Plate, SA=lifted(lambda x, y, z: 2 * error * (np.abs(z - 10) > 6), X))
    has_margin(asme(Plate, points, ("S", "position | 0.1(A) | A | B | C"))[0], 0.05 - error, 1e-4)


@BOTH_SIDES
def test_concentricity_is_of_median_points(error):
    """Three lobes leave every axis in place."""
    points = cloud(Shaft, M=radially((0, 0), lambda a, z: error * np.cos(3 * a)))
    has_margin(asme(Shaft, points, ("M", "concentricity | Ø0.1(A) | A-B"))[0], 0.05 - error, 1e-3)


@BOTH_SIDES
def test_frames_from_the_same_datums_are_simultaneous_unless_separate(error):
    """A | B leaves a translation along x, which suits each hole alone."""
    points, frame = cloud(Plate, HA=-error * X, HB=error * X), "position | Ø0.1(A)%s | A | B"
    for result in asme(Plate, points, ("HA", frame % ""), ("HB", frame % "")):
        has_margin(result, 0.05 - error, 1e-4)
    for result in asme(Plate, points, ("HA", frame % ""), ("HB", frame % " SEP REQT")):
        has_margin(result, 0.05, 1e-4)
    has_margin(asme(Plate, points, ("HA HB", frame % ""))[0], 0.05 - error, 1e-4)
    refused(asme(Plate, cloud(Plate, HB=None), ("HA", frame % ""), ("HB", frame % ""))[0], 'simultaneous with "1"')


@BOTH_SIDES
def test_the_lower_line_of_a_composite_frame_keeps_the_spacing_and_the_orientation(error):
    points = cloud(Plate, HA=0.4 * X + error * Y, HB=0.4 * X - error * Y)
    has_margin(asme(Plate, points, ("HA HB", "position | Ø0.1(A) CZ >< | A | B"))[0], 0.05 - error, 1e-4)
    assert asme(Plate, points, ("HA HB", "position | Ø0.1(A) CZ >< | A"))[0].margin > 0.049


def test_a_later_simulator_of_size_keeps_its_place_and_a_plane_comes_forward():
    shifted = cloud(Plate, D=0.2 * Y, HA=0.2 * Y)
    has_margin(asme(Plate, shifted, ("HA", "position | Ø0.1(A) | A | D | B"))[0], 0.05, 1e-4)
    assert asme(Plate, shifted, ("HA", "position | Ø0.1(A) | A | B | D"))[0].margin == pytest.approx(-0.15, abs=1e-3)


@BOTH_SIDES
def test_a_tangent_plane_does_not_see_a_pit(error):
    points = cloud(Plate, T=lambda own: spike((50, 10, 20), -0.5 * Z)(own) + error * Z)
    plain, tangent = asme(Plate, points, ("T", "parallelism | 0.1 | A"), ("T", "position | 0.1(T) | A | B | C"))
    has_margin(tangent, 0.05 - error, 1e-5)
    assert plain.verdict == "nonconform"


@BOTH_SIDES
def test_an_average_size_does_not_see_an_oval(error):
    points = cloud(Plate, D=radially((35, 30), lambda a, z: error / 2 + 0.2 * np.cos(2 * a)))
    has_margin(asme(Plate, points, ("D", "size | Ø24 ±0.05 (SA)"))[0], 0.05 - error, 1e-3)


@BOTH_SIDES
def test_a_zone_that_is_projected_from_both_ends_holds_from_each(error):
    """The bore leans about the end of its upper range, which is 40 from the end of the lower one."""
    points = cloud(Plate, D=lifted(lambda x, y, z: error * (30 - z) / 40, X))
    frame = "position | Ø0.1(P)10 | A | B | C"
    upper, both = (asme(Plate, points, ("D", frame, {"projected_from": own}))[0] for own in ("T", ["T", "A"]))
    has_margin(upper, 0.05 - error / 4, 1e-4)
    has_margin(both, 0.05 - error, 1e-4)
