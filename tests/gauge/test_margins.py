"""Margins that follow from constructed defects by hand."""

import numpy as np
import pytest
from parts import HOLES, Plate, Shaft, X, Y, Z, cloud, judge, radially, spike, turned

from gps_workbench import Settings, Verdict

BORE, AXIS = (35, 30), (0, 0)
GROUP = {"collection": "group"}
OVAL = radially(BORE, lambda angle, _: 0.01 * np.cos(2 * angle))
LOBED = radially(BORE, lambda angle, _: 0.01 * np.cos(3 * angle))
TAPERED = radially(BORE, lambda _, z: 0.001 * (z - 10))
COS_CONE = 4 / np.sqrt(17)


def grown(centre, by):
    return radially(centre, lambda *_: by)


def sloped(rise, along=0, direction=Z):
    return lambda points: points + rise * points[:, along, None] * direction


def all_holes(change):
    return dict.fromkeys(HOLES, change)


PLATE = [
    # Form
    ("T", "flatness | 0.05", {"T": spike((55, 21, 20), 0.03 * Z)}, {}, 0.01),
    ("T", "flatness | 0.05", {"T": sloped(0.002)}, {}, 0.025),
    ("KA KB", "flatness | 0.01", {"KB": 0.02 * Y}, GROUP, 0.005),
    (
        "T",
        "straightness | 0.02",
        {"T": lambda p: p + 1e-4 * (p[:, 1:2] - 30) ** 2 * Z},
        {"section_normal": [0, 1, 0]},
        0.01,
    ),
    ("B", "straightness | 0.02", {"B": spike((51, 0, 9), 0.03 * Y)}, {"section_normal": [0, 0, 1]}, -0.005),
    ("D", "cylindricity | 0.03", {"D": OVAL}, {}, 0.005),
    ("D", "cylindricity | 0.01", {"D": TAPERED}, {}, -0.004),
    ("D", "circularity | 0.01", {"D": TAPERED}, {}, 0.005),
    ("D", "circularity | 0.01", {"D": LOBED}, {}, -0.005),
    ("D", "straightness | 0.01", {"D": TAPERED}, {}, 0.005),
    ("D", "surface-profile | 0.1", {"D": grown(BORE, 0.02)}, {}, 0.03),
    ("D", "surface-profile | 0.1 OZ", {"D": grown(BORE, 0.02)}, {}, 0.05),
    (
        "D",
        "line-profile | 0.1",
        {"D": lambda p: grown(BORE, 0.02)(p) + 0.003 * p[:, 2:] * X},
        {"section_normal": [0, 0, 1]},
        0.03,
    ),
    # Orientation
    ("T", "parallelism | 0.1 | A", {"T": lambda p: sloped(0.001)(p) + 0.3 * Z}, {}, 0.001),
    ("B", "perpendicularity | 0.05 | A", {"B": sloped(0.002, 2, Y)}, {}, 0.007),
    ("B", "perpendicularity | 0.05 | A", {"B": sloped(0.002, 0, Y)}, {}, 0.025),
    ("B", "perpendicularity | 0.05 | A | C", {"B": sloped(0.002, 0, Y)}, {}, -0.073),
    ("KA KB", "parallelism | 0.01 | B", {"KB": 0.02 * Y}, GROUP, 0.005),
    ("KA KB", "parallelism | 0.01 CZ | B", {"KB": 0.02 * Y}, GROUP, -0.005),
    ("KA KB", "angularity | 0.01 | B", {"KB": 0.02 * Y}, {"collection": "composed"}, -0.005),
    ("D", "perpendicularity | Ø0.05(A) | A", {"D": sloped(0.002, 2, X)}, {}, 0.007),
    ("D", "parallelism | 0.05(A) | B", {"D": sloped(0.002, 2, X)}, {}, 0.025),
    ("D", "parallelism | 0.05(A) | C", {"D": sloped(0.002, 2, X)}, {}, 0.007),
    # Location
    ("T", "position | 0.1 | A", {"T": 0.03 * Z}, {}, 0.02),
    ("T", "position | 0.1 UZ+0.04 | A", {"T": 0.03 * Z}, {}, 0.04),
    ("T", "position | {0.02}(M) | A", {"T": 0.03 * Z}, {}, -0.01),
    ("T", "position | {0.02}(L) | A", {"T": 0.03 * Z}, {}, 0.05),
    ("T", "line-profile | 0.1 | A", {"T": 0.03 * Z}, {}, 0.02),
    ("D", "position | Ø0.2(A) | A | B | C", {"D": (0.03, 0.04, 0)}, {}, 0.05),
    ("D", "position | Ø0.2(A) | A | B", {"D": (0.03, 0.04, 0)}, {}, 0.06),
    ("D", "position | 0.2(A) | A | B | C", {"D": (0.03, 0.04, 0)}, {"zone_normal": [1, 0, 0]}, 0.07),
    ("D", "position | Ø0.2(P)30 | A | B | C", {"D": sloped(0.001, 2, X)}, {"projected_from": "T"}, 0.05),
    ("D", "position | Ø0.2(P)30 | A | B | C", {"D": sloped(0.001, 2, X)}, {"projected_from": "A"}, 0.07),
    ("S", "position | 0.2(A) | A | B | C", {"SA": 0.02 * X, "SB": 0.1 * X}, {}, 0.04),
    ("SA SB", "position | [11.9](M) | A | B | C", {"SA": 0.02 * X, "SB": 0.1 * X}, {}, 0.03),
    ("D", "position | [Ø24.1](L) | A | B | C", {"D": 0.02 * X}, {}, 0.03),
    ("all", "surface-profile | 0.2 | A | B | C", {"E": 0.07 * X}, {}, 0.03),
    # Patterns: the holes all 0.1 off in x
    ("H", "position | Ø0.1(A) | A", all_holes(0.1 * X), GROUP, 0.05),
    ("H", "position | Ø0.1(A) | A | B | C", all_holes(0.1 * X), GROUP, -0.05),
    ("HA HB", "position | Ø0.1(A) | A", {"HB": 0.12 * X}, GROUP, -0.01),
    ("HA HB", "position | Ø0.1(A) | A", {"HB": 0.12 * X}, {}, 0.05),
    ("HA HB", "position | Ø0.1(A) SZ | A", {"HB": 0.12 * X}, GROUP, 0.05),
    ("H", "position | [Ø7.9](M) | A | B | D[Ø23.88](M)", all_holes(0.1 * X), GROUP, 0.01),
    ("H", "position | [Ø7.9](M) | A | B | D[Ø23.7](M)", all_holes(0.1 * X), GROUP, 0.05),
    ("H", "position | [Ø7.9](M) | A | B | D", all_holes(0.1 * X), GROUP, -0.05),
    ("D", "position | Ø0.1(A) | A | H", all_holes(0.1 * X), {}, -0.05),
    # Criteria: a burr on A lifts a resting gauge, and hardly moves a least-squares one
    ("T", "position | 0.2 | A", {"A": spike((55, 27, 0), -0.04 * Z)}, {}, 0.06),
    ("T", "position | 0.2 | A[G]", {"A": spike((55, 27, 0), -0.04 * Z)}, {}, 0.1),
    ("C", "position | 0.2 | A | B | D", {"D": grown(BORE, 0.05)}, {}, 0.1),
    ("C", "position | 0.2 | A | B | D[CE]", {"D": lambda p: grown(BORE, 0.05)(p) + 0.03 * X}, {}, 0.07),
    ("C", "position | 0.2 | A | S", {"SA": -0.02 * X, "SB": 0.08 * X}, {}, 0.07),
    # Sizes
    ("D", "size | Ø24 ±0.03", {"D": OVAL}, {}, 0.01),
    ("D", "size | Ø24 ±0.03", {"D": LOBED}, {}, 0.03),
    ("D", "size | Ø23.97(M)", {"D": LOBED}, {}, 0.005),
    ("D", "size | Ø24.01(L)", {"D": LOBED}, {}, -0.005),
    ("S", "size | 12 +0.1/0", {"SB": 0.03 * X}, {}, 0.03),
    ("A T", "size | 20 ±0.1", {"T": 0.12 * Z}, {}, -0.02),
    ("A T", "size | 20.1(M)", {"T": 0.04 * Z}, {}, 0.03),
]

SHAFT = [
    ("M", "coaxiality | Ø0.1(A) | A-B", {"M": 0.02 * X}, {}, 0.03),
    ("M", "concentricity | Ø0.1(A) | A-B", {"M": 0.02 * X}, {}, 0.03),
    ("N", "coaxiality | Ø0.1(A) | A-B", {"N": 0.02 * Y}, {}, 0.03),
    ("M", "circular-runout | 0.05 | A-B", {"M": 0.02 * X}, {}, 0.005),
    ("M", "circular-runout | 0.05 | A-B", {"M": radially(AXIS, lambda _, z: 0.001 * z)}, {}, 0.025),
    ("M", "total-runout | 0.05 | A-B", {"M": radially(AXIS, lambda _, z: 0.001 * z)}, {}, 0.006),
    ("S", "total-runout | 0.05 | A-B", {"S": sloped(0.001)}, {}, 0.011),
    ("S", "circular-runout | 0.05 | A-B", {"S": lambda p: p + 0.01 * np.hypot(p[:, :1], p[:, 1:2]) * Z}, {}, 0.025),
    ("N", "circular-runout | 0.05 | A-B", {"N": 0.02 * X}, {}, 0.025 - 0.02 * COS_CONE),
    ("N", "surface-profile | 0.1 | A-B | S", {"N": grown(AXIS, 0.03)}, {}, 0.05 - 0.03 * COS_CONE),
    ("N", "surface-profile | 0.1 | A-B", {"N": grown(AXIS, 0.03)}, {}, 0.05),
    ("Q", "position | SØ0.2(A) | A-B | S", {"Q": (0.02, 0.04, 0.04)}, {}, 0.04),
    ("Q", "size | SØ16 ±0.05", {"Q": lambda p: (p - 106 * Z) * 1.001 + 106 * Z}, {}, 0.034),
    ("M", "coaxiality | [Ø30.1](M) | (A-B)[Ø20.04](M)", {"M": 0.06 * X}, {}, 0.01),
    ("S", "perpendicularity | 0.05 | A", {"S": sloped(0.001)}, {}, 0.011),
    ("A B", "straightness | Ø0.02(A)", {}, {"collection": "composed"}, 0.01),
]


@pytest.mark.parametrize(
    ("part", "on", "frame", "defects", "keys", "margin"),
    [(Plate, *row) for row in PLATE] + [(Shaft, *row) for row in SHAFT],
)
def test_margin(part, on, frame, defects, keys, margin):
    result = judge(part, on, frame, cloud(part, **defects), **keys)
    assert result.margin == pytest.approx(margin, abs=2e-4), result.reason
    assert result.verdict is (Verdict.CONFORM if margin > 0 else Verdict.NONCONFORM)


def test_symmetry_is_to_the_median_plane_of_the_datum():
    class Centred(Plate):
        NAMES = Plate.NAMES | {"W": [(0, 30, 10), (100, 30, 10)]}

    assert judge(Centred, "S", "symmetry | 0.1(A) | W", cloud(Plate, E=0.06 * X)).margin == pytest.approx(
        0.02, abs=1e-5
    )


def test_a_bent_shaft_has_the_right_local_sizes_and_a_larger_envelope():
    points = cloud(Shaft, M=lambda p: p + 0.04 * (1 - ((p[:, 2:] - 40) / 19) ** 2) * X)
    assert judge(Shaft, "M", "size | Ø30 ±0.01", points).value == pytest.approx(30, abs=2e-4)
    assert judge(Shaft, "M", "size | Ø30.02(M)", points).value == pytest.approx(30.04, abs=2e-4)
    assert judge(Shaft, "M", "straightness | Ø0.02(A)", points).value == pytest.approx(0.04, abs=3e-3)


def test_the_worst_point_and_the_members_are_reported():
    result = judge(Plate, "H", "position | Ø0.1(A) | A | B | C", cloud(Plate, HC=0.07 * Y))
    assert [(member.name, member.margin) for member in result.members] == [
        ("HA", 0.05),
        ("HB", 0.05),
        ("HC", -0.02),
        ("HD", 0.05),
    ]
    assert result.worst_point[:2] == pytest.approx((12, 48.07))
    assert result.value == pytest.approx(0.14)


def test_a_floating_datum_that_breaks_its_boundary_is_named():
    result = judge(Plate, "H", "position | [Ø7](M) | A | D[Ø24.1](M)", collection="group")
    assert (result.verdict, result.reason) == (Verdict.NONCONFORM, "datum D breaks its own boundary")
    assert result.margin == pytest.approx(-0.05, abs=1e-6)


def test_datums_are_associated_even_without_alignment():
    points = turned(cloud(Plate, T=0.03 * Z), (0.001, -0.002, 0.001), (50, 30, 10)) + (0.1, -0.1, 0.05)
    assert judge(Plate, "T", "position | 0.1 | A", points).margin == pytest.approx(0.02, abs=1e-6)


def test_a_dense_patch_does_not_pull_a_least_squares_datum():
    def bowl(points):
        return points + 2e-5 * (points[:, :1] - 50) ** 2 * Y

    dense = np.random.default_rng(0).uniform((1, 0, 1), (15, 0, 19), (20_000, 3))
    even, uneven = (
        judge(
            Plate, "KA", "position | 0.2 | B[G]", cloud(Plate, B=lambda p, more=more: bowl(np.concatenate([p, more])))
        ).margin
        for more in (dense[:0], dense)
    )
    assert uneven == pytest.approx(even, abs=5e-4)


def test_the_edge_band_and_the_capture_distance_are_settings():
    points = np.concatenate([cloud(Plate), [(0.3, 30, 20.1)]])
    assert judge(Plate, "T", "position | 0.1 | A", points).margin == 0.05
    assert judge(Plate, "T", "position | 0.1 | A", points, Settings(False, edge_band=0.2)).margin == -0.05
    points = np.concatenate([points, [(55, 20, 22.5)]])
    assert "are unexplained" in judge(Plate, "T", "position | 0.1 | A", points).reason
    assert judge(Plate, "T", "position | 0.1 | A", points, Settings(False, capture=3)).margin == -2.45


def test_a_probe_radius_is_taken_off_along_each_normal():
    points = np.concatenate(
        [
            Plate.faces()["A"][::40] - 1.5 * Z,
            Plate.faces()["T"][::40] + 1.53 * Z,
            grown(BORE, -1.49)(Plate.faces()["D"]),
        ]
    )
    assert judge(Plate, "T", "position | 0.1 | A", points, Settings(False, 1.5)).margin == pytest.approx(0.02)
    assert judge(Plate, "D", "size | Ø24 ±0.1", points, Settings(False, 1.5)).value == pytest.approx(24.02)


ZONES = {
    "disc": {"centre": [55, 15, 20], "diameter": 9},
    "rectangle": {"centre": [55, 15, 20], "size": [20, 9], "x_direction": [1, 0, 0]},
    "band": {"centre": [55, 15, 20], "width": 9, "direction": [1, 0, 0]},
    "line": {"points": [[45, 15, 20], [65, 15, 20]]},
    "point": {"centre": [55, 15, 20]},
    "outline": {"loops": [[[48, 10, 30], [64, 10, 30], [56, 24, 30]]], "direction": [0, 0, 1]},
}


@pytest.mark.parametrize("form", ZONES)
def test_a_partial_zone_holds_what_is_in_it_and_nothing_else(form):
    points = cloud(Plate, T=lambda p: spike((55, 15, 20), 0.02 * Z)(spike((71, 21, 20), 0.5 * Z)(p)))
    result = judge(Plate, "G1", "position | 0.1 | A", points, zones={"G1": {"on": "T", form: ZONES[form]}})
    assert result.margin == pytest.approx(0.03), result.reason


@pytest.mark.parametrize("form", [{"point": {}}, {"disc": {"diameter": 6}}])
def test_datum_targets_ignore_the_rest_of_their_face(form):
    ((name, size),) = form.items()
    centres = [(25, 7, 0), (25, 53, 0), (85, 31, 0)]
    zones = {f"G{index}": {"on": "A", name: {"centre": centre, **size}} for index, centre in enumerate(centres, 1)}
    points = cloud(Plate, A=spike((55, 27, 0), -0.04 * Z), T=0.01 * Z)
    assert judge(Plate, "T", "position | 0.2 | G", points, zones=zones).margin == pytest.approx(0.09)


@pytest.mark.parametrize(
    ("offset", "change"),
    [
        ({"uz": 0.3}, 0.3 * Z),
        ({"tr": 0.5, "direction": [0, 4, 3]}, 0.3 * Z),
        (
            {"displacement": {"point": [50, 30, 20], "translation": [0, 0, 0.1], "rotation": [0.004, 0, 0]}},
            lambda p: turned(p, (0.004, 0, 0), (50, 30, 20)) + 0.1 * Z,
        ),
    ],
)
def test_an_offset_indicator_moves_the_nominal_surface_for_zones_and_datums(offset, change):
    points, offsets = cloud(Plate, T=change), {"T": offset}
    assert judge(Plate, "T", "position | 0.1 | A | B | C", points, offsets=offsets).margin == pytest.approx(
        0.05, abs=1e-6
    )
    assert judge(Plate, "A", "position | 0.1 | T | B | C", points, offsets=offsets).margin == pytest.approx(
        0.05, abs=1e-6
    )


def test_one_offset_indicator_covers_several_surfaces():
    points = cloud(Plate, **{name: grown(at, -0.2) for name, at in HOLES.items()})
    result = judge(Plate, "H", "surface-profile | 0.1 | A | B | C", points, offsets={"paint": {"on": "H", "uz": 0.2}})
    assert result.margin == pytest.approx(0.05)


@pytest.mark.parametrize("shifted", ["B>", "HD>"])
def test_a_shifted_datum_orients_and_leaves_its_distance_free(shifted):
    """B is 0.3 further from D, and so is HD along the line from D to it. Neither turns the gauge."""
    away = np.array([53, 18, 0]) / np.hypot(53, 18)
    points = cloud(Plate, B=(0, -0.3, 0), HD=0.3 * away, HA=(0.03, 0.04, 0))
    result = judge(Plate, "HA", f"position | Ø0.3(A) | A | D | {shifted}", points)
    assert result.margin == pytest.approx(0.1, abs=1e-5) and "shifted by 0.3000 mm" in " ".join(result.method)
