"""Frames as a shop writes them, probed circles, and frames that cannot mean anything."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, X, cloud, has_margin, judge, judge_all, lifted, refused, rings, turned

from gps_workbench import Settings
from gps_workbench.errors import Unsupported
from gps_workbench.language.frame import Size
from gps_workbench.language.iso286 import limits

THREE_TWO_ONE = [(5, 25, 0), (94, 22, 0), (50, 52, 0), (10, 0, 10), (90, 0, 10), (0, 30, 10)]


def probed(*circles):
    return np.concatenate([THREE_TWO_ONE, *circles])


@pytest.mark.parametrize("symbol", ["position", "symmetry"])
@pytest.mark.parametrize("on", ["S", "SA SB"])
def test_an_asme_slot_is_located_by_its_centre_plane(symbol, on):
    """The slot is 0.3 too wide, and its middle is 0.03 out."""
    points, frame = cloud(Plate, SA=(-0.12, 0, 0), SB=(0.18, 0, 0)), f"{symbol} | 0.1 | A | B | C"
    has_margin(judge_all(Plate, points, (on, frame), convention="asme")[0], 0.02, 1e-4)
    has_margin(judge_all(Plate, points, (on, frame), convention="iso")[0], -0.13, 1e-4)


def test_one_wall_of_an_asme_slot_is_still_a_surface():
    points = cloud(Plate, SA=(-0.12, 0, 0))
    has_margin(judge_all(Plate, points, ("SA", "position | 0.1 | A | B | C"), convention="asme")[0], -0.07, 1e-4)


@pytest.mark.parametrize(("shift", "margin"), [(0.04, 0.06), (-0.15, -0.05)])
def test_the_distance_between_two_holes(shift, margin):
    result = judge(Plate, "HA HB", "distance | 76 ±0.1", cloud(Plate, HB=(shift, 0, 0)))
    has_margin(result, margin, 1e-5)
    assert result.value == pytest.approx(76 + shift, abs=1e-5)


def test_a_distance_holds_at_both_ends_of_a_leaning_hole():
    points = cloud(Plate, HB=lifted(lambda x, y, z: 0.15 * (z - 10) / 9, X))
    has_margin(judge(Plate, "HA HB", "distance | 76 ±0.1", points), -0.05, 3e-3)  # square to their mean direction


def test_a_distance_between_holes_of_different_sizes_and_from_one_circle_each():
    points = probed(rings((12, 12), 4, [5], 3), rings((35.03, 30), 12, [15], 5))
    result = judge(Plate, "HA D", f"distance | {np.hypot(23, 18):.3f} ±0.1", points)
    assert result.verdict == "conform" and result.value == pytest.approx(np.hypot(23.03, 18), abs=1e-5)


def test_the_distance_between_crossed_holes():
    class Crossed:
        NAMES = {"U": (14, 20, 5), "V": (34, 5, 10)}

        @staticmethod
        def shape():
            tools = [
                Part.makeCylinder(4, 20, Vector(10, 20, 0)),
                Part.makeCylinder(4, 40, Vector(30, 0, 10), Vector(0, 1, 0)),
            ]
            return Part.makeBox(40, 40, 20).cut(tools)

    points = np.concatenate([rings((10, 20), 4, [2, 10, 18]), rings((30.06, 10), 4, [2, 20, 38])[:, [0, 2, 1]]])
    has_margin(judge(Crossed, "U V", "distance | 20 ±0.1", points), 0.04, 1e-5)


def test_fits_hold_down_to_the_smallest_sizes():
    assert limits(Size(1, fit="H9")) == (1.0, 1.025) and limits(Size(0.5, fit="g6")) == (0.492, 0.498)
    for fit in ("a11", "H14", "N9"):
        with pytest.raises(Unsupported):
            limits(Size(1, fit=fit))


@pytest.mark.parametrize(
    ("part", "on", "frame", "reason"),
    [
        (Plate, "HA HB", "size | 76 ±0.1", "write a distance"),
        (Plate, "HA D", "size | 29.2 ±0.1", "write a distance"),
        (Plate, "H", "size | 76 ±0.1", "write a distance"),
        (Plate, "D", "size | Ø12 ±0.1", "measures 24"),
        (Plate, "D", "size | Ø8(M)", "measures 24"),
        (Plate, "HA", "position | [Ø23.9](M) | A | B | C", "measures 8"),
        (Plate, "HA HB", "distance | 36 ±0.1", "measures 76"),
        (Plate, "A T", "thickness | 60 ±0.1", "measures 20"),
        (Plate, "SF KA", "depth | 30 ±0.1", "stands above"),
        (Plate, "KA SF", "depth | 12 ±0.1", "measures 30"),
        (Shaft, "N", "size | 14° ±0.5°", "measures 28.07"),
        (Shaft, "A M", "distance | 5 ±0.1", "no distance"),
    ],
)
@pytest.mark.parametrize("keys", [{}, {"collection": "composed"}])
def test_a_frame_that_cannot_be_meant_blames_no_part(part, on, frame, reason, keys):
    refused(judge(part, on, frame, **keys), reason)


def test_limits_near_the_model_are_judged_though_they_leave_it_out():
    has_margin(judge(Plate, "HA HB", "size | 8.5 ±0.1"), -0.4, 1e-5)


@pytest.mark.parametrize("hits", [3, 4, 5, 7])
@pytest.mark.parametrize("heights", [[9], [4, 16]])
@pytest.mark.parametrize("convention", ["easy-gps", "iso", "asme"])
def test_a_probed_circle_gives_a_diameter_and_a_position(hits, heights, convention):
    points = probed(rings((35.03, 30.04), 12.02, heights, hits))
    frames = "size | Ø24 ±0.1 (I)", "position | Ø0.2(A) | A | B | C", "position | [Ø23.9](M) | A | B | C"
    size, position, boundary = judge_all(Plate, points, *(("D", frame) for frame in frames), convention=convention)
    has_margin(size, 0.06, 1e-4)
    has_margin(position, 0.05, 1e-4)
    assert boundary.verdict == "conform"


def test_a_probed_circle_is_aligned_and_judged_at_default_settings():
    class Bored:
        NAMES = {name: Plate.NAMES[name] for name in "ABC"} | {"D": (35, 34, 10)}
        shape = staticmethod(lambda: Part.makeBox(100, 60, 20).cut(Part.makeCylinder(12, 20, Vector(35, 22, 0))))

    points = turned(probed(rings((35.12, 22), 12, [9], 3)), (0.4, -1.2, 2.0)) + (100, 200, -50)
    has_margin(judge(Bored, "D", "position | Ø0.2(A) | A | B | C", points, Settings()), -0.02, 1e-3)


def test_a_pattern_of_probed_circles_needs_only_one_datum():
    points = probed(rings((12, 12), 4, [9], 3), rings((88.06, 12), 4, [9], 3))
    has_margin(judge(Plate, "HA HB", "position | Ø0.2(A) | A", points, collection="group"), 0.07, 1e-4)


def test_an_oval_shows_in_seven_hits():
    points = probed(rings((35, 30), lambda angle, z: 12 + 0.1 * np.cos(2 * angle), [9], 7))
    assert judge(Plate, "D", "size | Ø24 ±0.1", points).verdict == "nonconform"


@pytest.mark.parametrize(
    "frame", ["perpendicularity | Ø0.2(A) | A", "position | Ø0.2(A) | A", "cylindricity | 0.1", "size | Ø24 ±0.1 (E)"]
)
def test_one_circle_shows_no_direction_and_no_form(frame):
    assert judge(Plate, "D", frame, probed(rings((35, 30), 12, [9], 8))).verdict == "not-evaluated"


def test_three_hits_on_a_short_arc_are_no_circle():
    points = probed(rings((35, 30), 12, [9], 24)[:3])
    for frame in ("size | Ø24 ±0.1", "position | Ø0.2(A) | A | B | C"):
        refused(judge(Plate, "D", frame, points), "too few")


def test_one_row_of_a_dense_scan_is_no_probed_circle():
    points = cloud(Plate, D=lambda bore: bore[bore[:, 2] == 1], T=lambda top: np.repeat(top, 10, axis=0))
    assert judge(Plate, "D", "position | Ø0.2(A) | A | B | C", points).verdict == "not-evaluated"
