"""Partial zones on both sides, inset, placed by datums, at a summit, and sliding; and motifs."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, X, Y, Z, cloud, grid, has_margin, judge, lifted, radially, refused, rings, spike

BOTH_SIDES = pytest.mark.parametrize("error", [0.03, 0.08])


def disc(on, centre, diameter, **keys):
    return {"on": on, "disc": {"centre": centre, "diameter": diameter}, **keys}


@BOTH_SIDES
def test_a_zone_on_both_walls_of_a_slot(error):
    zones = {"G1": disc("S", [62, 50, 10], 12, both_sides=True)}
    points = cloud(Plate, SB=lifted(lambda x, y, z: np.where(y > 40, error, 0.5), X))
    has_margin(judge(Plate, "G1", "size | 12 ±0.05", points, zones=zones), 0.05 - error)


@pytest.mark.parametrize(("on", "centre", "slope"), [("M", [15, 0, 40], 1), ("N", [12.5, 0, 70], 4 / 17**0.5)])
def test_a_zone_on_both_sides_of_a_cylinder_or_a_cone(on, centre, slope):
    def change(angle, z):
        there = np.abs(z - centre[2]) < 4.5
        return np.where(there & (np.cos(angle) < -0.8), 0.08, np.where(there & (np.cos(angle) > 0.8), 0, 0.5))

    points, zones = cloud(Shaft, **{on: radially((0, 0), change)}), {"G1": disc(on, centre, 8, both_sides=True)}
    has_margin(judge(Shaft, "G1", "surface-profile | 0.1 | A-B | S", points, zones=zones), 0.05 - 0.08 * slope)


def test_one_face_has_no_other_side():
    refused(judge(Plate, "G1", "flatness | 0.1", zones={"G1": disc("T", [55, 10, 20], 9, both_sides=True)}), "opposite")


@BOTH_SIDES
def test_an_inset_leaves_out_the_outer_contour_but_not_the_rim_of_a_hole(error):
    def change(x, y, z):
        rim = (np.minimum(x, 100 - x) < 4) | (np.minimum(y, 60 - y) < 4) | ((np.abs(x - 68) < 10) & (y > 28))
        return np.where(rim, 0.5, error * (np.hypot(x - 35, y - 30) < 14))

    zones = {"G1": {"on": "T", "inset": {"distance": 4.5}}}
    has_margin(judge(Plate, "G1", "position | 0.1 | A", cloud(Plate, T=lifted(change)), zones=zones), 0.05 - error)


def test_an_inset_of_a_cylinder_leaves_out_both_ends():
    points = cloud(Shaft, M=radially((0, 0), lambda _, z: 0.5 * (np.abs(z - 40) > 15.5)))
    has_margin(
        judge(Shaft, "G1", "cylindricity | 0.1", points, zones={"G1": {"on": "M", "inset": {"distance": 5}}}), 0.05
    )


@pytest.mark.parametrize(("datums", "margin"), [("A | B | C", 0.05), ("A | B | E", -0.15)])
def test_a_zone_follows_the_datums_that_place_it(datums, margin):
    """The part is 1.5 too long, so from its far end the zone reaches a bump that lies 1 beyond it."""
    points = cloud(Plate, E=1.5 * X, T=spike((61, 11, 20), 0.2 * Z))
    zones = {"G1": disc("T", [55, 11, 20], 10, located_by=datums)}
    has_margin(judge(Plate, "G1", "position | 0.1 | A", points, zones=zones), margin)


def test_datums_that_leave_a_zone_free_do_not_place_it():
    refused(judge(Plate, "G1", "flatness | 0.1", zones={"G1": disc("T", [55, 11, 20], 10, located_by="A | B")}), "free")


class Bumps:
    """A 60 x 30 x 10 block with a ball of R4 at x = 15, and a ridge of R4 along y at x = 45."""

    NAMES = {"A": (30, 15, 0), "B": (30, 0, 5), "C": (0, 15, 5), "Q": (15, 15, 14), "R": (45, 15, 14)}

    @staticmethod
    def shape():
        ridge = Part.makeCylinder(4, 30, Vector(45, 0, 10), Vector(0, 1, 0))
        return Part.makeBox(60, 30, 10).fuse([Part.makeSphere(4, Vector(15, 15, 10)), ridge]).removeSplitter()

    @staticmethod
    def faces():
        x, y, z, near = np.arange(1.0, 60, 2), np.arange(1.0, 30, 2), np.arange(1.0, 9, 2), np.arange(-2.2, 2.3, 0.4)
        cap, ridge = grid(near, near), grid(near, np.arange(1.0, 30, 0.5))
        return {
            "A": grid(x, y, [0]),
            "B": grid(x, [0], z),
            "C": grid([0], y, z),
            "Q": np.column_stack([cap + 15, 10 + np.sqrt(16 - (cap**2).sum(axis=1))]),
            "R": np.column_stack([ridge + (45, 0), 10 + np.sqrt(16 - ridge[:, 0] ** 2)]),
        }


@BOTH_SIDES
@pytest.mark.parametrize(
    "zone",
    [
        {"on": "Q", "point": {"centre": [15, 15, 14], "diameter": 4}},
        {"on": "R", "line": {"points": [[45, 3, 14], [45, 27, 14]], "width": 4}},
    ],
)
def test_a_summit_or_a_crest_does_not_feel_a_shift_to_the_side(zone, error):
    points = cloud(Bumps, **{zone["on"]: 0.7 * X + error * Z})
    result = judge(Bumps, "G1", "position | 0.1 | A | B | C", points, zones={"G1": {**zone, "extreme": True}})
    has_margin(result, 0.05 - error)


def test_a_plane_has_no_summit():
    zone = {"on": "T", "point": {"centre": [55, 11, 20], "diameter": 9}, "extreme": True}
    refused(judge(Plate, "G1", "position | 0.1 | A", zones={"G1": zone}), "no summit")


def band(on, z, travel, width=10):
    slide = {"slide": {"translation": [0, 0, travel]}} if travel else {}
    return {"on": on, "band": {"centre": [0, 0, z], "width": width, "direction": [0, 0, 1]}, **slide}


@pytest.mark.parametrize("step", [0.06, 0.14])
def test_a_toleranced_zone_holds_wherever_it_slides(step):
    points = cloud(Shaft, M=radially((0, 0), lambda _, z: np.where(z > 45, step, 0)))
    result = judge(Shaft, "G1", "cylindricity | 0.1", points, zones={"G1": band("M", 26, 28)})
    has_margin(result, (0.1 - step) / 2)
    assert result.members[0].margin == 0.05 and "of its travel" in result.method[0]


def test_a_zone_slides_round_an_axis():
    zone = disc("M", [15, 0, 40], 10, slide={"point": [0, 0, 0], "rotation": [0, 0, np.pi / 2]})
    for at, margin in (((0, 15, 40), -0.03), ((0, -15, 40), 0.05)):
        points = cloud(Shaft, M=spike(at, 0.08 * np.sign(at[1]) * Y))
        has_margin(judge(Shaft, "G1", "surface-profile | 0.1 | A-B", points, zones={"G1": zone}), margin)


@pytest.mark.parametrize(("second", "margin"), [("G2", 0.05), ("K1", 0.05 - 0.04)])
def test_datum_zones_of_one_letter_slide_together(second, margin):
    """Both journals step aside half way along, in opposite senses. Together, the middle of the axis stays put."""
    steps = {"A": lambda x, y, z: 0.08 * (z > 10), "B": lambda x, y, z: -0.08 * (z > 90)}
    points = cloud(Shaft, **{name: lifted(step, X) for name, step in steps.items()})
    zones = {"G1": band("A", 5, 10, 8.4), second: band("B", 85, 10, 8.4), "W1": band("M", 55, 0, 2.2)}
    result = judge(Shaft, "W1", f"coaxiality | Ø0.1(A) | {'G' if second == 'G2' else 'G-K'}", points, zones=zones)
    has_margin(result, margin, 0.006)


class Motifs:
    """Three Ø10 holes E along a bar, each with a Ø4 hole F beside it."""

    PLACES = (20, 60, 100)
    NAMES = {
        "A": (5, 5, 0),
        "B": (60, 0, 5),
        "E": [(x, 20, 5) for x in PLACES],
        "F": [(x + 12, 17, 5) for x in PLACES],
        "FA": (32, 17, 5),
    }

    @classmethod
    def shape(cls):
        holes = [Part.makeCylinder(r, 10, Vector(x + dx, 15, 0)) for x in cls.PLACES for r, dx in ((5, 0), (2, 12))]
        return Part.makeBox(120, 30, 10).cut(holes)

    @classmethod
    def faces(cls):
        x, z = np.arange(1.0, 120, 2), np.arange(1.0, 9.5)
        holes = {f"E{i}": rings((x, 15), 5, z) for i, x in enumerate(cls.PLACES)}
        holes |= {f"F{i}": rings((x + 12, 15), 2, z, 24) for i, x in enumerate(cls.PLACES)}
        return {"A": grid(x, [2, 5, 8, 22, 25, 28], [0]), "B": grid(x, [0], z), **holes}


@BOTH_SIDES
def test_each_motif_has_its_own_datum(error):
    points = cloud(Motifs, E1=0.4 * X, F1=(0.4 + error) * X, E2=-0.3 * X, F2=-0.3 * X)
    result = judge(Motifs, "F", "position | Ø0.1(A) | A | E[OWN]", points)
    has_margin(result, 0.05 - error)
    assert [member.margin for member in result.members] == pytest.approx([0.05, 0.05 - error, 0.05])
    assert result.frame == "position | Ø0.1(A) | A | E[OWN]"


@BOTH_SIDES
def test_a_frame_holds_from_each_of_several_datums(error):
    result = judge(Motifs, "FA", "position | Ø0.1(A) | A | E[EACH]", cloud(Motifs, E2=error * X))
    has_margin(result, 0.05 - error)
    assert len(result.members) == 3


def test_a_motif_without_points_forbids_conform_and_a_lone_feature_makes_no_motifs():
    refused(judge(Motifs, "F", "position | Ø0.1(A) | A | E[OWN]", cloud(Motifs, E1=None)), "no points on datum")
    refused(judge(Motifs, "FA", "position | Ø0.1(A) | A | E[OWN]"), "do not all hold")
