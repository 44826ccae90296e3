"""Composite, oriented, gridded, local and all-around zones, lines in any planes, run-out, and the rule near edges."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import (
    HOLES,
    Plate,
    Shaft,
    X,
    Y,
    Z,
    cloud,
    grid,
    has_margin,
    judge,
    judge_all,
    lifted,
    radially,
    refused,
    rings,
    spike,
    turned,
)

BOTH_SIDES = pytest.mark.parametrize("error", [0.03, 0.08])


@pytest.mark.parametrize("lean", [0.04, 0.12])
def test_the_second_line_of_a_composite_frame_orients_each_member(lean):
    points = cloud(Plate, HA=lifted(lambda x, y, z: 0.1 + lean * (z - 10) / 18, X))
    result = judge(
        Plate, "H", "position | Ø0.5(A) | A | B | C with perpendicularity | Ø0.1(A)", points, collection="group"
    )
    has_margin(result, (0.1 - lean) / 2, 3e-4)
    assert len(result.members) == 4


def test_both_lines_of_a_composite_frame_share_what_the_datums_leave():
    """The wall is turned about the bore. Each line alone could follow it, but not while HB stays in its zone."""
    points = cloud(Plate, E=lambda own: turned(own, 0.004 * Z, (100, 30, 0)))
    alone = judge(Plate, "E", "angularity | 0.02 | A | D", points)
    both = judge(Plate, "E", "position | 0.002 | A | D with angularity | 0.02", points)
    assert alone.margin == pytest.approx(0.01, abs=1e-5)
    # Turned back, the wall is 65 cos(0.004) from the bore; the first line takes that, and the second follows.
    has_margin(both, 0.001 - 65 * (1 - np.cos(0.004)), 1e-4)


@BOTH_SIDES
def test_a_tolerance_evolves_over_a_grid(error):
    stations = [[x, y, 20] for y in (1, 17) for x in (21, 51, 81)]
    points = cloud(Plate, T=lambda own: spike((91, 5, 20), Z)(spike((63, 5, 20), (0.09 + error) * Z)(own)))
    result = judge(Plate, "T", "position | 0.6 - 0.2 - 0.4 - 0.6 - 0.2 - 0.4 | A", points, stations=stations, columns=3)
    has_margin(result, (0.2 + 0.2 * 12 / 30) / 2 - 0.09 - error, 1e-4)
    result = judge(Plate, "T", "position | 0.2 - 0.2 - 0.2 - 0.6 - 0.6 - 0.6 | A", points, stations=stations, columns=3)
    has_margin(result, (0.2 + 0.4 * 4 / 16) / 2 - 0.09 - error, 1e-4)


@BOTH_SIDES
def test_the_zone_of_an_axis_evolves(error):
    stations = [[47, 30, z] for z in (1, 10.5, 19)]
    result = judge(
        Plate, "D", "position | Ø0.4(A) - Ø0.1(A) - Ø0.4(A) | A | B | C", cloud(Plate, D=error * X), stations=stations
    )
    has_margin(result, 0.05 - error, 1e-5)
    assert result.value == pytest.approx(2 * error, abs=1e-4)


@BOTH_SIDES
def test_all_around_takes_the_outline_and_neither_holes_nor_ends(error):
    points = cloud(Plate, SF=error * Y, T=0.5 * Z, HA=0.5 * X)
    result = judge(Plate, "B", "surface-profile | 0.1 | A | B | C", points, around=[0, 0, 1])
    has_margin(result, 0.05 - error)
    assert result.points == sum(len(Plate.faces()[name]) for name in ("B", "C", "E", "KA", "KB", "SA", "SB", "SF"))


def test_in_iso_all_around_needs_its_modifier():
    frames = [("B", f"surface-profile | 0.1 {flag}", {"around": [0, 0, 1]}) for flag in ("", "UF", "SZ")]
    bare, united, separate = judge_all(Plate, cloud(Plate, E=0.3 * X), *frames, convention="iso")
    refused(bare, "all around needs UF, CZ or SZ")
    assert united.verdict == "nonconform" and separate.margin == 0.05


@BOTH_SIDES
def test_the_planes_of_a_zone_go_through_an_axis(error):
    spoke = np.array([*np.subtract(HOLES["HB"], (35, 30)), 0]) / np.hypot(53, 18)
    points = cloud(Plate, HB=0.4 * spoke + error * np.cross(Z, spoke))
    has_margin(judge(Plate, "HB", "position | 0.1(A) | A | B | C", points, through="D"), 0.05 - error, 1e-5)


@BOTH_SIDES
@pytest.mark.parametrize("frame", ["[Ø23.9](M)", "[Ø24.1](L)", "{0.05}(L)"])
def test_a_boundary_in_one_direction(frame, error):
    points = cloud(Plate, D=error * X + 0.5 * Y)
    has_margin(judge(Plate, "D", f"position | {frame} | A | B | C", points, zone_normal=[1, 0, 0]), 0.05 - error)


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_va_frees_the_angle_of_a_cone(error):
    points = cloud(Shaft, N=radially((0, 0), lambda a, z: 0.02 * (z - 70) + error / 2 * np.cos(4 * a)))
    has_margin(judge(Shaft, "N", "surface-profile | 0.1 VA", points), (0.1 - error * 4 / 17**0.5) / 2, 5e-4)
    assert judge(Shaft, "N", "surface-profile | 0.1", points).margin < -0.1


class Pulley:
    """Ø60 x 20 with a Ø20 bore D, and a groove G of R5 around it."""

    NAMES = {"D": (10, 0, 10), "A": (20, 0, 0), "T": (20, 0, 20), "G": (0, 25, 10)}

    @staticmethod
    def shape():
        tools = [Part.makeCylinder(10, 20), Part.makeTorus(30, 5, Vector(0, 0, 10))]
        return Part.makeCylinder(30, 20).cut(tools)

    @staticmethod
    def faces():
        def flat(z):
            return np.concatenate([rings((0, 0), radius, [z]) for radius in np.arange(11.0, 29.5)])

        return {"D": rings((0, 0), 10, np.arange(1.0, 19.5)), "A": flat(0), "T": flat(20), "G": Pulley.groove(0)}

    @staticmethod
    def groove(change):
        """`change`, of the angle about the axis and that in the groove, is added to its radius."""
        a, b = grid(np.arange(48) * np.pi / 24, np.radians(np.arange(-80, 81, 10))).T
        r = 5 + (change(a, b) if callable(change) else change)
        return np.column_stack([(30 - r * np.cos(b)) * np.cos(a), (30 - r * np.cos(b)) * np.sin(a), 10 + r * np.sin(b)])


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_total_runout_lets_the_generatrix_translate_but_not_grow(error):
    def groove(_):
        return radially((0, 0), lambda a, z: 0.3)(Pulley.groove(lambda a, b: error / 2 * np.cos(2 * a))) + 0.2 * Z

    has_margin(judge(Pulley, "G", "total-runout | 0.1 | D | A", cloud(Pulley, G=groove)), (0.1 - error) / 2, 1e-5)
    wider = cloud(Pulley, G=lambda _: Pulley.groove(0.3))
    assert judge(Pulley, "G", "total-runout | 0.1 | D | A", wider).verdict == "nonconform"


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_circular_runout_of_a_groove(error):
    points = cloud(Pulley, G=lambda _: Pulley.groove(lambda a, b: 0.2 * np.cos(3 * b) + error / 2 * np.cos(a)))
    has_margin(judge(Pulley, "G", "circular-runout | 0.1 | D | A", points), (0.1 - error) / 2, 1e-5)


@pytest.mark.parametrize("error", [0.06, 0.14])
@pytest.mark.parametrize("symbol", ["circular-runout", "total-runout"])
def test_runout_in_a_stated_direction(symbol, error):
    points = cloud(Shaft, N=radially((0, 0), lambda a, z: error / 2 * np.cos(a)))
    has_margin(judge(Shaft, "N", f"{symbol} | 0.1 | A-B", points, angle=90), (0.1 - error) / 2)
    has_margin(judge(Shaft, "N", f"{symbol} | 0.4 | A-B", points, angle=0), (0.4 - 4 * error) / 2)


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_the_generatrices_of_a_revolution_each_move_in_their_plane(error):
    def groove(_):
        own = Pulley.groove(lambda a, b: error / 2 * np.cos(18 * b))
        return lifted(lambda x, y, z: 0.3 * np.cos(2 * np.arctan2(y, x)))(own)

    has_margin(judge(Pulley, "G", "line-profile | 0.1", cloud(Pulley, G=groove)), (0.1 - error) / 2, 1e-4)


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_straightness_of_a_plane_in_planes_through_an_axis(error):
    def change(x, y, z):
        return 0.3 * np.cos(2 * np.arctan2(y, x)) + error * (np.hypot(x, y).round() == 20)

    has_margin(
        judge(Pulley, "T", "straightness | 0.1", cloud(Pulley, T=lifted(change)), through="D"), (0.1 - error) / 2, 1e-4
    )


@pytest.mark.parametrize("height", [0.06, 0.14])
@pytest.mark.parametrize("angle", [0, 1, 2, 3, 4, 5])
def test_a_local_zone_on_a_circle_has_no_seam(angle, height):
    """Two spikes, one out and one in, 2.5 mm apart: some arc of 12 mm holds both."""

    def change(a, z):
        turns = np.round((a - angle) % (2 * np.pi) * 144 / (2 * np.pi)) % 144
        return height / 2 * ((turns == 142) * 1.0 - (turns == 2))

    points = cloud(Shaft, M=lambda _: radially((0, 0), change)(rings((0, 0), 15, [40], 144)))
    result = judge(Shaft, "M", "circularity | 0.08/12", points)
    assert result.verdict == ("conform" if height < 0.08 else "nonconform"), result.reason
    assert height * 0.6 < result.value <= height + 1e-3


@pytest.mark.parametrize(("extent", "verdict"), [("20x8", "nonconform"), ("14x8", "conform")])
def test_a_local_rectangle_takes_every_direction(extent, verdict):
    """A peak and a pit 17 apart, on a slant: only the longer rectangle holds both."""
    points = cloud(Plate, T=lambda own: spike((53, 7, 20), 0.07 * Z)(spike((65, 19, 20), -0.07 * Z)(own)))
    zones = {"G1": {"on": "T", "disc": {"centre": [59, 13, 20], "diameter": 24}}}
    result = judge(Plate, "G1", f"parallelism | 0.1/{extent} | A", points, zones=zones)
    assert result.verdict == verdict and result.value == pytest.approx(0.07 if verdict == "conform" else 0.14)


def near_the_edge(*points):
    """A perfect plate, with points along its edge T/B and its inner edge SA/SF, and these."""
    x, z = np.arange(3.0, 98, 2), np.arange(3.0, 18, 2)
    rims = [grid(x, [0.2], [20]), grid(x, [0], [19.6]), grid([62], [30.3], z), grid([62.4], [30], z)]
    return np.concatenate([cloud(Plate), *rims, np.reshape(points, (-1, 3))])


@pytest.mark.parametrize(
    ("on", "point", "margin"),
    [
        ("T", (), 0.05),
        ("T", (50, 0.1, 20.08), -0.03),  # a burr
        ("T", (50, 0.05, 19.8), 0.05),  # under its own zone, but in the neighbour's
        ("T", (50, 0.25, 19.92), -0.03),  # under both
        ("T", (50, 0.12, 19.7), -0.02),  # under both, and nearer to the neighbour's
        ("SA", (61.92, 30.2, 10), -0.03),  # an undercut in an inner edge
        ("SA", (62.3, 30.05, 10), 0.05),
        ("SA", (62.08, 30.25, 10), -0.03),  # filled beyond both
    ],
)
def test_the_rule_near_edges(on, point, margin):
    others = [(name, "position | 0.2 | A | D | E") for name in ("B", "SF")]
    own = (on, "position | 0.1 | A | D | E")
    ruled, plain, *_ = judge_all(Plate, near_the_edge(point), (*own, {"edge_rule": True}), own, *others)
    has_margin(ruled, margin)
    assert plain.margin == 0.05


def test_the_rule_near_edges_needs_points_there():
    refused(judge(Plate, "T", "flatness | 0.1", edge_rule=True), "needs points in the edge band")


@pytest.mark.parametrize(("convention", "margin"), [("easy-gps", 0.02), ("iso", 0.1 - 0.08 * 2**0.5)])
def test_in_iso_a_zone_is_round_at_an_outer_edge(convention, margin):
    item = ("T B", "surface-profile | 0.2 UF | A | D | E", {"edge_rule": True})
    has_margin(judge_all(Plate, near_the_edge((50, -0.08, 20.08)), item, convention=convention)[0], margin)
