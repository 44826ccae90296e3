"""The axes of cones, tubes and prisms, curved median surfaces, projections, thicknesses, depths and angles."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import Plate, Shaft, X, Y, Z, cloud, grid, has_margin, judge, lifted, radially, refused, rings, turned

BOTH_SIDES = pytest.mark.parametrize("error", [0.03, 0.08])


@BOTH_SIDES
def test_the_axis_of_a_cone(error):
    has_margin(judge(Shaft, "N", "coaxiality | Ø0.1(A) | A-B", cloud(Shaft, N=error * X)), 0.05 - error)


class Tube:
    """A Ø10 rod: up the line x = 40, y from -30 to 0 (P); a quarter turn of R40 (Q); and on to x = -30 (R)."""

    NAMES = {"P": (40, -15, 5), "Q": (40 / 2**0.5, 40 / 2**0.5, 5), "R": (-15, 40, 5), "E": (40, -30, 0)}

    @staticmethod
    def shape():
        bend = Part.Face(Part.Wire(Part.makeCircle(5, Vector(40, 0, 0), Vector(0, 1, 0)))).revolve(
            Vector(), Vector(0, 0, 1), 90
        )
        ends = [Part.makeCylinder(5, 30, Vector(*at), Vector(*way)) for at, way in (((40, 0, 0), -Y), ((0, 40, 0), -X))]
        return bend.fuse(ends)

    @staticmethod
    def faces():
        a, s = grid(np.arange(24) * np.pi / 12, np.arange(2.0, 30, 2)).T
        b, turn = grid(np.arange(24) * np.pi / 12, np.radians(np.arange(3, 90, 3))).T
        r, out = 40 + 5 * np.cos(a), 40 + 5 * np.cos(b)
        return {
            "P": np.column_stack([r, -s, 5 * np.sin(a)]),
            "Q": np.column_stack([out * np.cos(turn), out * np.sin(turn), 5 * np.sin(b)]),
            "R": np.column_stack([-s, r, 5 * np.sin(a)]),
        }


@BOTH_SIDES
def test_the_centre_line_of_a_bent_tube(error):
    points = cloud(Tube, Q=error * Z)
    has_margin(judge(Tube, "Q", "position | Ø0.1(A) | P-R", points), 0.05 - error, 2e-4)
    # Each slice stays parallel to the fit of the whole, which the step tilts.
    has_margin(judge(Tube, "P Q R", "line-profile | Ø0.1(A) | P-R", points), 0.05 - error, error / 10)


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_the_form_of_a_centre_line(error):
    """It waves up and down several times, which no pose can take out. A fatter tube changes nothing."""
    wave = lifted(
        lambda x, y, z: error / 2 * np.sign(np.sin(np.radians(8 * np.round(np.degrees(np.arctan2(y, x))) - 4)))
    )
    result = judge(Tube, "P Q R", "line-profile | Ø0.1(A)", cloud(Tube, Q=wave))
    has_margin(result, (0.1 - error) / 2, 2e-3)
    refused(judge(Tube, "P Q R", "straightness | Ø0.1(A)", collection="composed"), "axis")


class Bar:
    """A bar of 10 x 16, and 100 along x."""

    NAMES = {"S": [(50, 5, 0), (50, -5, 0), (50, 0, 8), (50, 0, -8)], "E": (0, 0, 0)}

    @staticmethod
    def shape():
        return Part.makeBox(100, 10, 16, Vector(0, -5, -8))

    @staticmethod
    def faces():
        x = np.arange(2.0, 99, 4)
        sides = [grid(x, [-5, 5], np.arange(-7.0, 8)), grid(x, np.arange(-4.0, 5), [-8, 8])]
        return {"S": np.concatenate(sides), "E": grid([0], np.arange(-4.0, 5), np.arange(-7.0, 8))}


@pytest.mark.parametrize("bow", [0.06, 0.14])
def test_a_stated_axis_of_a_prism(bow):
    points = cloud(Bar, S=lifted(lambda x, y, z: bow * ((x - 50) / 48) ** 2))
    has_margin(judge(Bar, "S", "straightness | Ø0.1(A)", points, axis=[[0, 0, 0], [100, 0, 0]]), (0.1 - bow) / 2, 1e-4)


class Shell:
    """A quarter of a pipe, from R28 (I) to R30 (O), 20 high."""

    NAMES = {"I": (28 * 0.6, 28 * 0.8, 10), "O": (18, 24, 10), "A": (29 * 0.6, 29 * 0.8, 0)}

    @staticmethod
    def shape():
        return Part.makeCylinder(30, 20, Vector(), Vector(0, 0, 1), 90).cut(Part.makeCylinder(28, 20))

    @staticmethod
    def faces():
        def side(radius):
            own = rings((0, 0), radius, np.arange(1.0, 19.5), 144)
            return own[(own[:, :2] > 0.9).all(axis=1)]

        return {"I": side(28), "O": side(30)}


def ripple(height):
    return radially((0, 0), lambda _, z: height / 2 * np.cos(np.pi * z))


@pytest.mark.parametrize("error", [0.06, 0.14])
def test_a_curved_median_surface_and_a_thickness_are_independent(error):
    bent, pinched = cloud(Shell, I=ripple(error), O=ripple(error)), cloud(Shell, I=ripple(-error), O=ripple(error))
    has_margin(judge(Shell, "I O", "surface-profile | 0.1 [MS]", bent), (0.1 - error) / 2, 1e-4)
    has_margin(judge(Shell, "I O", "surface-profile | 0.1 [MS]", pinched), 0.05, 1e-4)
    has_margin(judge(Shell, "I O", "thickness | 2 ±0.1", bent), 0.1, 1e-4)
    has_margin(judge(Shell, "I O", "thickness | 2 ±0.1", pinched), 0.1 - error, 1e-4)


def test_a_thickness_needs_points_on_both_sides_and_material_between_them():
    points = cloud(Plate, T=lambda own: own[own[:, 0] < 30])
    refused(judge(Plate, "A T", "thickness | 20 ±0.1", points), "opposite")
    refused(judge(Plate, "S", "thickness | 12 ±0.1"), "opposite")


def leaning(x, y, slope):
    return lambda points: turned(points, np.arctan(slope) * Y, (x, y, 20))


@pytest.mark.parametrize(
    ("frame", "offset", "reach"), [("(P)10", 4, 14), ("(P)10", 20, 30), ("(P)", 12, 12), ("(P)5", -28, 28)]
)
def test_a_projected_range_may_be_offset_or_a_point(frame, offset, reach):
    points = cloud(Plate, D=leaning(35, 30, 0.002))
    result = judge(
        Plate, "D", f"position | Ø0.1{frame} | A | B | C", points, projected_from="T", projected_offset=offset
    )
    has_margin(result, 0.05 - 0.002 * reach)


def test_each_projection_of_a_frame_has_its_own_plane():
    points = cloud(Plate, HA=leaning(12, 12, 0.002), HB=leaning(88, 12, 0.002))
    result = judge(Plate, "HA HB", "position | Ø0.1(P)10 & Ø0.1(P)10 | A | B | C", points, projected_from=["T", "A"])
    assert [member.margin for member in result.members] == pytest.approx([0.03, -0.01], abs=1e-6)


@pytest.mark.parametrize("far", [130, 170])
def test_a_plane_is_prolonged_over_its_range(far):
    outline = [[100, 0, 20], [far, 0, 20], [far, 60, 20], [100, 60, 20]]
    points = cloud(Plate, T=leaning(100, 0, 0.001))
    has_margin(judge(Plate, "T", "position | 0.1(P) | A", points, projected_range=outline), 0.05 - 0.001 * (far - 100))


@pytest.mark.parametrize("far", [40, 80])
def test_a_ruled_surface_is_prolonged_along_its_lines(far):
    points = cloud(Plate, D=leaning(35, 30, 0.001))
    result = judge(
        Plate, "D", "surface-profile | 0.1(P) | A | B | C", points, projected_range=[[47, 30, 25], [47, 30, far]]
    )
    has_margin(result, 0.05 - 0.001 * (far - 20), 1e-5)


class Blind:
    """A block with top T at z = 30, a drilled hole (wall W, cone N) and a flat-bottomed one (F), and a slope S."""

    NAMES = {
        "T": (5, 5, 30),
        "W": (25, 15, 20),
        "N": (22.5, 15, 8.5),
        "F": (45, 15, 18),
        "S": (65, 15, 25),
        "A": (30, 15, 0),
    }

    @staticmethod
    def shape():
        outline = [Vector(x, 0, z) for x, z in ((0, 0), (70, 0), (70, 20), (60, 30), (0, 30), (0, 0))]
        tools = [
            Part.makeCylinder(5, 20, Vector(20, 15, 10)),
            Part.makeCone(0, 5, 3, Vector(20, 15, 7)),
            Part.makeCylinder(5, 12, Vector(45, 15, 18)),
        ]
        return Part.Face(Part.makePolygon(outline)).extrude(Vector(0, 30, 0)).cut(tools)

    @staticmethod
    def faces():
        y, slope = np.arange(1.0, 30, 2), grid(np.arange(61.0, 69.5), np.arange(1.0, 30, 2))
        return {
            "T": grid(np.arange(1.0, 60, 2), y[np.abs(y - 15) > 6], [30]),
            "W": rings((20, 15), 5, np.arange(11.0, 29.5)),
            "N": rings((20, 15), lambda _, z: (z - 7) / 0.6, np.arange(7.6, 9.7, 0.25)),
            "F": grid(np.arange(42.0, 49), np.arange(12.0, 19), [18]),
            "S": np.column_stack([slope, 90 - slope[:, 0]]),
        }


@BOTH_SIDES
@pytest.mark.parametrize(("on", "depth"), [("T F", 12), ("T N", 23), ("T W N", 20)])
def test_the_depth_of_a_blind_hole(on, depth, error):
    points = cloud(Blind, T=0.02 * Z, N=(0.02 - error) * Z, F=(0.02 - error) * Z)
    result = judge(Blind, on, f"depth | {depth} ±0.05", points)
    has_margin(result, 0.05 - error, 1e-4)
    assert result.value == pytest.approx(depth + error, abs=1e-4)


@BOTH_SIDES
def test_the_distance_between_two_edges(error):
    points = cloud(Plate, E=lifted(lambda x, y, z: error * z / 20, X))
    has_margin(judge(Plate, "T C E", "distance | 100 ±0.05", points), 0.05 - error, 2e-4)
    has_margin(judge(Plate, "A C E", "distance | 100 ±0.05", points), 0.05, 2e-4)


@BOTH_SIDES
def test_an_edge_moves_along_a_slope_when_its_face_grows(error):
    """The cone N starts where it meets the cylinder M, four times as far along for a change of radius."""
    points = cloud(Shaft, M=radially((0, 0), lambda *_: -error / 4))
    has_margin(judge(Shaft, "M S N", "distance | 40 ±0.05", points), 0.05 - error, 2e-4)


@pytest.mark.parametrize("degrees", [0.2, -0.8])
@pytest.mark.parametrize(("stated", "sense"), [(135, 1), (45, -1)])
def test_the_angle_of_a_wedge(stated, sense, degrees):
    points = cloud(Blind, S=lambda own: turned(own, -np.radians(degrees) * Y, (65, 15, 25)))
    result = judge(Blind, "T S", f"size | {stated}° ±0.5°", points)
    assert result.value == pytest.approx(stated + sense * degrees, abs=1e-4)
    has_margin(result, np.radians(0.5 - abs(degrees)) * 8 * 2**0.5, 1e-4)


@pytest.mark.parametrize("slope", [0.252, 0.26])
def test_the_angle_of_a_cone_is_that_of_its_worst_section(slope):
    points = cloud(Shaft, N=radially((0, 0), lambda a, z: (0.25 - slope) * (z - 70) * np.cos(a) ** 2))
    result = judge(Shaft, "N", "size | 28.07° ±0.5°", points)
    assert result.value == pytest.approx(2 * np.degrees(np.arctan(slope)), abs=0.02)
    assert result.verdict == ("conform" if slope < 0.254 else "nonconform")
