"""Fillets and chamfers that are noted, uneven, evolving, propagated or at a corner; burrs and undercuts."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector
from parts import X, cloud, grid, has_margin, judge, judge_all, refused

LENGTHS = np.arange(0.7, 39.5, 0.3)


def swept(profile):
    """Points along x, from a function of x that gives (y, z) of the top T, the blend and the front F."""
    return np.concatenate([np.insert(profile(x), 0, x, axis=1) for x in LENGTHS])


def outline(blend):
    """A blend from the front (y = 0) to the top (z = 20), with those two faces."""
    top, front = np.arange(blend[-1, 0] + 0.15, 19.4, 0.3), np.arange(blend[0, 1] - 0.15, 0.6, -0.3)
    return np.concatenate([blend, grid(top, [20]), grid([0], front)])


def fillet(radius):
    angles = np.linspace(0, np.pi / 2, 21)
    return outline(np.column_stack([radius * (1 - np.cos(angles)), 20 - radius * (1 - np.sin(angles))]))


def chamfer(on_top, on_front):
    return outline(np.linspace((0, 20 - on_front), (on_top, 20), 15))


class Sharp:
    NAMES = {"T": (20, 15, 20), "F": (20, 0, 5), "E": (0, 10, 10), "A": (20, 10, 0)}

    @staticmethod
    def shape():
        return Part.makeBox(40, 20, 20)

    @staticmethod
    def faces():
        return {"all": swept(lambda x: fillet(0)[20:])}


@pytest.mark.parametrize("radius", [2.9, 3.1, 2.5, 3.5])
def test_a_noted_fillet_is_measured_and_left_out_of_its_faces(radius):
    blend, flat = judge_all(
        Sharp, swept(lambda x: fillet(radius)), ("T F", "radius | R3 ±0.2"), ("T", "flatness | 0.01")
    )
    has_margin(blend, 0.2 - abs(radius - 3), 1e-4)
    assert flat.margin == 0.005 and any("left to it" in line for line in flat.method)


def test_a_noted_fillet_that_was_not_made_or_has_a_gouge_at_its_end():
    assert judge(Sharp, "T F", "radius | R3 ±0.2").verdict == "nonconform"
    gouged = np.concatenate([swept(lambda x: fillet(3)), [[20, 3.1, 19.8]]])
    assert judge(Sharp, "T F", "radius | R3 ±0.2", gouged).verdict == "nonconform"


def test_a_noted_fillet_needs_points_all_along():
    points = swept(lambda x: fillet(3)[21 * (x > 20) :])
    refused(judge(Sharp, "T F", "radius | R3 ±0.2", points), "too few")


@pytest.mark.parametrize("leg", [2.1, 1.7])
def test_a_noted_chamfer_with_equal_legs_or_at_an_angle(leg):
    has_margin(judge(Sharp, "T F", "chamfer | 2 ±0.2", swept(lambda x: chamfer(leg, leg))), 0.2 - abs(leg - 2), 1e-4)
    slanted = swept(lambda x: chamfer(leg, leg * np.tan(np.pi / 6)))
    has_margin(judge(Sharp, "T F", "chamfer | 2 ±0.2", slanted, angle=30), 0.2 - abs(leg - 2), 1e-4)


@pytest.mark.parametrize("error", [0.1, 0.3])
def test_a_noted_fillet_evolves(error):
    points = swept(lambda x: fillet(2 + x / 20 + error))
    result = judge(Sharp, "T F", "radius | R2 ±0.2 - R4 ±0.2", points, stations=[[0, 0, 20], [40, 0, 20]])
    has_margin(result, 0.2 - error, 1e-4)


@pytest.mark.parametrize(
    ("point", "margin"), [((0.1, 20.07), 0.03), ((-0.15, 19.9), -0.05), ((0.25, 19.72), 0.05), ((0.4, 19.6), -0.1)]
)
def test_a_burr_and_an_undercut(point, margin):
    points = np.concatenate([cloud(Sharp), [[20, *point]]])
    has_margin(judge(Sharp, "T F", "edge | 2 +0.1/-0.3", points), margin, 1e-5)


def test_an_edge_cannot_conform_without_points_on_it():
    points = cloud(Sharp)
    refused(
        judge(Sharp, "T F", "edge | 2 +0.1/-0.3", points[np.hypot(points[:, 1], points[:, 2] - 20) > 1.5]), "too few"
    )


def test_a_noted_edge_propagates_until_another_is_specified():
    spread, _ = judge_all(Sharp, cloud(Sharp), ("T F", "edge | 2 ±0.1", {"propagate": True}), ("T E", "edge | 1 ±0.1"))
    assert len(spread.members) == 11 and spread.verdict == "not-evaluated"
    assert [member.name for member in spread.members if member.verdict == "conform"] == ["the edge T/F"]


class Uneven(Sharp):
    NAMES = {**Sharp.NAMES, "K": (20, 2, 19)}

    @staticmethod
    def shape():
        corners = [Vector(0, y, z) for y, z in ((0, 0), (20, 0), (20, 20), (4, 20), (0, 18), (0, 0))]
        return Part.Face(Part.makePolygon(corners)).extrude(Vector(40, 0, 0))


@pytest.mark.parametrize("scale", [1.02, 1.08])
@pytest.mark.parametrize("leg", [2, 4])
def test_a_chamfer_with_unequal_legs_is_stated_by_either(leg, scale):
    points = swept(lambda x: chamfer(4 * scale, 2 * scale))
    has_margin(judge(Uneven, "K", f"chamfer | {leg} ±0.1", points), 0.1 - leg * (scale - 1), 1e-4)


class Growing(Sharp):
    """A chamfer whose legs grow from 2 to 4."""

    NAMES = {**Sharp.NAMES, "K": (20, 1.5, 18.5)}

    @staticmethod
    def shape():
        ends = [
            Part.makePolygon([Vector(x, y, z) for y, z in ((leg + 1, 21), (-1, 19 - leg), (-1, 21), (leg + 1, 21))])
            for x, leg in ((0, 2), (40, 4))
        ]
        return Part.makeBox(40, 20, 20).cut(Part.makeLoft(ends, True, True))


@pytest.mark.parametrize("error", [0.1, 0.3])
def test_a_modelled_chamfer_evolves(error):
    points = swept(lambda x: chamfer(*[2 + x / 20 + error] * 2))
    result = judge(Growing, "K", "chamfer | 2 ±0.2 - 4 ±0.2", points, stations=[[0, 1, 19], [40, 2, 18]])
    has_margin(result, 0.2 - error, 2e-3)


class Dice:
    """A cube of 20 about the origin, with every edge rounded to R4."""

    NAMES = {"K": (0, 6 + 8**0.5, 6 + 8**0.5), "Q": (6 + 4 / 3**0.5,) * 3}

    @staticmethod
    def shape():
        box = Part.makeBox(20, 20, 20, Vector(-10, -10, -10))
        return box.makeFillet(4, box.Edges)

    @staticmethod
    def points(radius):
        near = grid(*[np.arange(-11.4, 11.5, 0.6)] * 2)
        around = np.concatenate([np.insert(near, axis, side, axis=1) for axis in range(3) for side in (-11.5, 11.5)])
        core = np.clip(around, radius - 10, 10 - radius)
        return core + radius * (around - core) / np.linalg.norm(around - core, axis=1, keepdims=True)


@pytest.mark.parametrize("radius", [4.1, 3.7, 4.3])
def test_a_corner_and_propagation_over_modelled_fillets(radius):
    corner, spread = judge_all(
        Dice, Dice.points(radius), ("Q", "radius | R4 ±0.2"), ("K", "radius | R4 ±0.2", {"propagate": True})
    )
    for result in (corner, spread):
        has_margin(result, 0.2 - abs(radius - 4), 1e-3)
    assert len(spread.members) == 19


class Flat:
    """A Ø40 bar along x with a flat at z = 10, and a fillet K of R4 between them."""

    CENTRE = np.array([(16**2 - 6**2) ** 0.5, 6])
    NAMES = {"K": (20, CENTRE[0] + 4 * np.cos(1), 6 + 4 * np.sin(1))}

    @staticmethod
    def shape():
        bar = Part.makeCylinder(20, 40, Vector(), Vector(*X)).cut(Part.makeBox(40, 40, 20, Vector(0, -20, 10)))
        return bar.makeFillet(
            4,
            [edge for edge in bar.Edges if edge.Length == 40 and edge.CenterOfMass.y > 17 and edge.CenterOfMass.z > 9],
        )


@pytest.mark.parametrize("radius", [4.1, 4.3])
def test_a_fillet_beside_a_face_that_is_curved_across_it(radius):
    centre = np.array([((20 - radius) ** 2 - (10 - radius) ** 2) ** 0.5, 10 - radius])
    start = np.arctan2(centre[1], centre[0])
    arc, bar = np.linspace(start, np.pi / 2, 15), np.arange(start - 0.02, -3.6, -0.03)
    section = [
        centre + radius * np.column_stack([np.cos(arc), np.sin(arc)]),
        20 * np.column_stack([np.cos(bar), np.sin(bar)]),
        grid(np.arange(-16, centre[0], 0.6), [10]),
    ]
    has_margin(judge(Flat, "K", "radius | R4 ±0.2", swept(lambda x: np.concatenate(section))), 4.2 - radius, 1e-3)
