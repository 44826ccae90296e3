"""Zones that differ from surface to surface, evolve, slide or are local; fillets and chamfers."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, cloud, grid, judge, radially, rings, spike
from scipy.optimize import linprog

from gps_workbench import Verdict


def raised(heights):
    return lambda points: points + np.outer(heights(*points.T[:2]), (0, 0, 1))


@pytest.mark.parametrize(("wider", "margin"), [(0.04, 0.005), (0.06, -0.005)])
def test_concatenated_zones_move_as_one(wider, margin):
    points = cloud(Plate, SA=(0.3, 0, 0), SB=(0.3 + wider, 0, 0), SF=(0, 0.2, 0))
    result = judge(Plate, "SA SF SB", "surface-profile | 0.05 & 0.5 & 0.05 | A | B", points)
    assert result.margin == pytest.approx(margin, abs=1e-6) and len(result.members) == 3, result.reason
    inside = (result.deviations.values >= result.deviations.lower) & (
        result.deviations.values <= result.deviations.upper
    )
    assert inside.all() == (margin > 0)


def test_each_concatenated_zone_has_its_own_uz_and_kind():
    points = cloud(Plate, T=(0, 0, 0.2), HA=(0.03, 0.04, 0))
    result = judge(Plate, "T HA", "position | 0.1 UZ+0.18 & [Ø7.8](M) | A | B | C", points)
    assert [member.margin for member in result.members] == pytest.approx([0.03, 0.05], abs=5e-4)


@pytest.mark.parametrize(("apart", "margin"), [(0.10, 0.005), (0.12, -0.005)])
def test_members_of_a_group_share_a_placement_and_not_a_tolerance(apart, margin):
    points = cloud(Plate, HB=(apart, 0, 0))
    assert judge(Plate, "HA HB", "position | Ø0.2(A) ; Ø0.02(A) | A", points).margin == pytest.approx(margin, abs=1e-5)


@pytest.mark.parametrize(("at", "height", "margin"), [(41, 0.07, 0.005), (41, -0.08, -0.005), (91, 0.5, 0.05)])
def test_a_tolerance_evolves_between_its_stations_and_ends_there(at, height, margin):
    """From 0.1 at x = 21 to 0.25 at x = 81, so 0.15 at x = 41."""
    points = cloud(Plate, T=spike((at, 5, 20), (0, 0, height)))
    result = judge(Plate, "T", "position | 0.1 - 0.25 | A | B | C", points, stations=[[21, 5, 20], [81, 5, 20]])
    assert result.margin == pytest.approx(margin, abs=1e-6)


def test_a_uz_evolves_too():
    points = cloud(Plate, T=raised(lambda x, y: 0.002 * x))
    keys, across_the_bore = {"stations": [[0, 3, 20], [100, 3, 20]]}, [[5, 25, 20], [95, 25, 20]]
    assert judge(Plate, "T", "position | 0.1 - 0.1 UZ+0.2 | A | B | C", points, **keys).margin == pytest.approx(0.05)
    assert "gap" in judge(Plate, "T", "position | 0.1 - 0.1 | A", points, stations=across_the_bore).reason


def test_a_tolerance_evolves_with_the_length_of_arc_around_a_closed_contour():
    """At 150°, a quarter of the way from the second station to the third: 0.2 + (0.4 - 0.2) / 4."""
    stations = [[35 + 12 * np.cos(angle), 30 + 12 * np.sin(angle), 10] for angle in np.radians([0, 120, 240, 0])]
    dent = radially((35, 30), lambda angle, z: 0.13 * (np.abs(angle - np.radians(150)) < 0.01))
    result = judge(
        Plate, "D", "surface-profile | 0.1 - 0.2 - 0.4 - 0.1 | A | B | C", cloud(Plate, D=dent), stations=stations
    )
    assert result.margin == pytest.approx(-0.005, abs=1e-4) and result.points == len(Plate.faces()["D"])


def test_a_tolerance_evolves_round_a_corner():
    """20 mm along the top, then 10 down the end: 5 mm down, the tolerance is 0.1 + 0.3 * 25 / 30."""
    points = cloud(Plate, E=spike((100, 31, 15), (0.17, 0, 0)))
    keys = {"stations": [[80, 31, 20], [100, 31, 10]]}
    assert judge(Plate, "T E", "surface-profile | 0.1 - 0.4 | A | B | C", points, **keys).margin == pytest.approx(
        0.005, abs=1e-3
    )


@pytest.mark.parametrize(("at", "margin"), [(79, -0.005), (83, 0.05), (19, 0.05)])
def test_one_tolerance_holds_only_between_its_stations(at, margin):
    points, keys = cloud(Plate, T=spike((at, 5, 20), (0, 0, 0.055))), {"stations": [[20, 5, 20], [80, 5, 20]]}
    result = judge(Plate, "T", "surface-profile | 0.1 | A", points, **keys)
    assert result.margin == pytest.approx(margin, abs=1e-6) and "first station" in " ".join(result.method)


def test_faces_between_stations_are_one_surface_unless_separate():
    """The slot is 0.12 too wide, which each wall alone does not feel."""
    points, keys = cloud(Plate, SB=(0.12, 0, 0)), {"stations": [[62, 50, 10], [68, 30, 10], [74, 50, 10]]}
    frames = ("surface-profile | 0.1 | A | B", "surface-profile | 0.1 SZ | A | B")
    margins = [judge(Plate, "SA SF SB", frame, points, **keys).margin for frame in frames]
    assert margins == pytest.approx([-0.01, 0.05], abs=1e-6)


def test_an_axis_between_stations():
    """The bore leans by 0.01. Its last ring, of radius 12 at z = 10, reaches 10 + 12 * 0.01 along that axis."""
    points = cloud(Plate, D=lambda own: own + np.outer(own[:, 2], (0.01, 0, 0)))
    keys = {"stations": [[47, 30, 0], [47, 30, 10.5]]}
    result = judge(Plate, "D", "position | Ø0.3(A) | A | B | C", points, **keys)
    assert result.value == pytest.approx(2 * 0.01 * 10.12, abs=1e-4)


@pytest.mark.parametrize(
    ("datums", "margin"),
    [("A UZ+0.15", 0.05), ("A", -0.1), ("A[G] UZ+0.11", 0.01), ("A UZ+0.09", -0.01), ("A UZ-0.15", -0.25)],
)
def test_a_uz_on_a_datum_offsets_its_surface_and_not_the_zone(datums, margin):
    """0.15 of paint on the datum, and none on the top."""
    result = judge(Plate, "T", f"position | 0.1 | {datums}", cloud(Plate, A=(0, 0, -0.15)))
    assert result.margin == pytest.approx(margin, abs=1e-6)


@pytest.mark.parametrize(("datum", "paint"), [("KA UZ+0.2-KB", 0.0), ("(KA-KB) UZ+0.2", 0.2)])
def test_each_member_of_a_common_datum_has_its_own_uz(datum, paint):
    points = cloud(Plate, KA=(0, 0.2, 0), KB=(0, paint, 0))
    assert judge(Plate, "B", f"position | 0.1 | A | {datum}", points).margin == pytest.approx(0.05, abs=1e-6)


def test_a_zone_slides_only_along_the_stated_directions():
    points = cloud(Plate, HA=(0.3, 0.04, 0))
    assert judge(
        Plate, "HA", "position | Ø0.1(A) | A | B | C", points, zone_slides=[[2, 0, 0]]
    ).margin == pytest.approx(0.01, abs=1e-6)


@pytest.mark.parametrize("width", [0.014, 0.0095])
def test_flatness_of_every_patch_of_a_bowl(width):
    """A paraboloid of curvature k is k * r**2 / 2 deep over any disc of radius r, and far more over the face."""
    bowl = raised(lambda x, y: 1e-4 * ((x - 60) ** 2 + y**2))(
        grid(np.arange(48, 82, 0.8), np.arange(0.8, 29, 0.8), [20.0])
    )
    zones = {"G1": {"on": "T", "rectangle": {"centre": [65, 15, 20], "size": [34, 28], "x_direction": [1, 0, 0]}}}
    result = judge(Plate, "G1", f"flatness | {width}/Ø20", cloud(Plate, T=lambda _: bowl), zones=zones)
    assert result.value == pytest.approx(0.01, abs=4e-4) and (result.verdict is Verdict.CONFORM) == (width > 0.01)


def test_straightness_over_every_length_agrees_with_trying_them_all():
    x = np.arange(1.0, 100, 2)
    heights = np.random.default_rng(1).normal(0, 0.004, len(x)).cumsum()

    def least_width(own):
        rows = np.column_stack([x[own], np.ones(own.sum())])
        matrix = np.block([[rows, -np.ones((len(rows), 1))], [-rows, -np.ones((len(rows), 1))]])
        return 2 * linprog([0, 0, 1], matrix, np.concatenate([heights[own], -heights[own]]), bounds=(None, None)).fun

    wanted = max(least_width((x >= start) & (x <= start + 25)) for start in x[:-3])
    rows = raised(lambda along, _: np.interp(along, x, heights))(grid(x, [3.0, 6.0], [20.0]))
    zones = {"G1": {"on": "T", "rectangle": {"centre": [50, 4.5, 20], "size": [100, 5], "x_direction": [1, 0, 0]}}}
    result = judge(
        Plate, "G1", "straightness | 0.05/25", cloud(Plate, T=lambda _: rows), zones=zones, section_normal=[0, 1, 0]
    )
    assert result.value == pytest.approx(wanted, abs=4e-4)


def test_local_lengths_of_a_cylinder():
    """The radius grows by 0.001 a millimetre, and rings are 1 mm apart."""
    points = cloud(Shaft, M=radially((0, 0), lambda angle, z: 0.001 * (z - 40)))
    assert judge(Shaft, "M", "cylindricity | 0.02/10.5", points).value == pytest.approx(0.01, abs=4e-4)


class Edged:
    """A bar along y, 30 x 20 in section, with R5 on one top edge and a chamfer of 3 on the other."""

    NAMES = {"R": (5 - 5 / 2**0.5, 10, 15 + 5 / 2**0.5), "K": (28.5, 10, 18.5)}

    @staticmethod
    def shape():
        box = Part.makeBox(30, 20, 20)
        box = box.makeFillet(5, [e for e in box.Edges if e.CenterOfMass.distanceToPoint(Vector(0, 10, 20)) < 1e-6])
        return box.makeChamfer(3, [e for e in box.Edges if e.CenterOfMass.distanceToPoint(Vector(30, 10, 20)) < 1e-6])

    @staticmethod
    def points(radius=5.0, leg=3.0, top=20.0):
        """The blends follow the real top."""
        angle, share = np.radians(np.arange(15, 76, 5)), np.linspace(0.25, 0.75, 7)
        section = [
            np.column_stack([radius - radius * np.cos(angle), top - radius + radius * np.sin(angle)]),
            np.column_stack([30 - leg * share, top - leg * (1 - share)]),
            grid(np.arange(6.0, 26.1), [top]),
            grid([0.0, 30.0], np.arange(1.0, 14.1)),
        ]
        return np.concatenate([np.insert(np.concatenate(section), 1, y, axis=1) for y in np.arange(1.0, 20)])


@pytest.mark.parametrize(("radius", "margin"), [(5.25, 0.05), (4.65, -0.05)])
@pytest.mark.parametrize("top", [20.0, 20.15])
def test_a_fillet_is_measured_against_its_real_neighbours(radius, margin, top):
    result = judge(Edged, "R", "radius | R5 ±0.3", Edged.points(radius=radius, top=top))
    assert (result.value, result.margin) == pytest.approx((radius, margin), abs=1e-5)


@pytest.mark.parametrize(("leg", "margin"), [(3.04, 0.01), (2.94, -0.01)])
def test_a_chamfer_is_too(leg, margin):
    assert judge(Edged, "K", "chamfer | 3 ±0.05", Edged.points(leg=leg, top=19.9)).margin == pytest.approx(
        margin, abs=1e-5
    )


def test_a_blend_needs_points_on_both_neighbours():
    points = Edged.points()
    assert "neighbour" in judge(Edged, "R", "radius | R5 ±0.3", points[points[:, 0] > 0]).reason


class Collar:
    """A Ø20 pin on a Ø60 flange, with R3 in the corner between them."""

    NAMES = {"R": (13 - 3 / 2**0.5, 0.01, 13 - 3 / 2**0.5)}

    @staticmethod
    def shape():
        body = Part.makeCylinder(30, 10).fuse(Part.makeCylinder(10, 30)).removeSplitter()
        corner = [e for e in body.Edges if abs(e.Length - 20 * np.pi) < 1e-6 and abs(e.CenterOfMass.z - 10) < 1e-6]
        return body.makeFillet(3, corner)


def test_an_inner_fillet_around_an_axis():
    radius, pin = 3.2, 10.1
    section = [(pin + radius - radius * np.cos(a), 10 + radius - radius * np.sin(a)) for a in np.radians([25, 45, 65])]
    section += [(r, 10) for r in range(14, 30)] + [(pin, z) for z in range(14, 30)]
    points = np.concatenate([rings((0, 0), r, [float(z)], 90) for r, z in section])
    assert judge(Collar, "R", "radius | R3 ±0.3", points).margin == pytest.approx(0.1, abs=1e-4)


def test_local_straightness_of_an_axis():
    """A kink of 0.004 rad at half height: over a length L about it, the axis needs a cylinder of 0.004 * L / 4."""
    bent = rings((0, 0), 15, np.arange(21.0, 59.5), 60)
    bent[:, 0] += 0.002 * np.abs(bent[:, 2] - 40)
    values = [
        judge(Shaft, "M", f"straightness | Ø0.1{own}(A)", cloud(Shaft, M=lambda _: bent)).value for own in ("/20.5", "")
    ]
    assert values == pytest.approx([0.02, 0.038], abs=4e-4)
