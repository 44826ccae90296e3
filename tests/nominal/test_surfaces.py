"""Deviations are distances to the exact surface. OpenCASCADE's own points and normals are the reference."""

import numpy as np
import Part
import pytest
from FreeCAD import Vector

from gps_workbench.document.shapes import nominal_model
from gps_workbench.nominal import mesh


def _spline(*points):
    curve = Part.BSplineCurve()
    curve.interpolate([Vector(*point) for point in points])
    return curve.toShape()


def _patch():
    surface = Part.BSplineSurface()
    surface.interpolate([[Vector(10 * i, 10 * j, 3 * np.sin(i) * np.cos(j)) for j in range(5)] for i in range(6)])
    return surface.toShape()


SHAPES = {
    "box": lambda: Part.makeBox(30, 20, 10),
    "tube": lambda: Part.makeCylinder(10, 30).cut(Part.makeCylinder(6, 30)),
    "cone": lambda: Part.makeCone(12, 4, 20, Vector(1, 2, 3), Vector(1, 1, 1)),
    "sphere": lambda: Part.makeSphere(9),
    "torus": lambda: Part.makeTorus(20, 5),
    "nurbs": lambda: _patch().extrude(Vector(0, 0, -15)),
    "cylinder as nurbs": lambda: Part.makeCylinder(10, 30).toNurbs(),
    "extruded ellipse": lambda: Part.Face(Part.Wire(Part.Ellipse(Vector(), 20, 12).toShape())).extrude(
        Vector(0, 3, 15)
    ),
    "revolved spline": lambda: _spline((10, 0, 0), (14, 0, 10), (9, 0, 20), (11, 0, 30)).revolve(
        Vector(), Vector(0, 0, 1), 360
    ),
    "offset": lambda: _patch().makeOffsetShape(1.0, 1e-7),
    "mirrored": lambda: Part.makeCone(12, 4, 20).mirror(Vector(), Vector(1, 0, 1)),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_point_set_off_along_the_normal_is_found_at_that_distance(name):
    shape, random = SHAPES[name](), np.random.default_rng(0)
    model = nominal_model(shape)
    for number, face in enumerate(shape.Faces, 1):
        u0, u1, v0, v1 = face.ParameterRange
        spots = [spot for spot in random.uniform((u0, v0), (u1, v1), (40, 2)) if face.isPartOfDomain(*spot)]
        heights = random.uniform(-0.3, 0.3, len(spots))
        points = np.array(
            [
                tuple(face.valueAt(*spot) + face.normalAt(*spot) * height)
                for spot, height in zip(spots, heights, strict=True)
            ]
        )
        surface = model.surfaces[model.find(f"Face{number}")]
        assert not surface.fault
        assert surface.geometry.project(points)[0] == pytest.approx(heights, abs=1e-7)


def test_the_halves_of_a_cylinder_are_one_surface_with_no_edge_between():
    arcs = [Part.makeCircle(10, Vector(), Vector(0, 0, 1), start, start + 180) for start in (0, 180)]
    model = nominal_model(Part.Face(Part.Wire(arcs)).extrude(Vector(0, 0, 20)))
    assert sorted(len(surface.faces) for surface in model.surfaces) == [1, 1, 2]
    assert model.locate(np.array([[10.01, 0.0, 8.0]]), 2, band=20).clearance == pytest.approx([8])


def test_a_cylinder_written_as_a_nurbs_is_still_a_cylinder():
    kinds = sorted(surface.situation.kind for surface in nominal_model(SHAPES["cylinder as nurbs"]()).surfaces)
    assert kinds == ["cylinder", "plane", "plane"]


def test_the_sides_of_a_thin_wall_keep_their_own_points():
    model = nominal_model(Part.makeBox(30, 30, 0.6))
    located = model.locate(np.array([[15, 15, 0.2], [15, 15, 0.4], [15, 15, 5.0]]), 2)
    assert list(located.surface) == [model.find((15, 15, 0)), model.find((15, 15, 0.6)), -1]


def test_the_rim_of_a_regular_grid_is_its_four_sides():
    cell = np.array([[(0, 0, 0), (1, 0, 0), (1, 1, 0)], [(0, 0, 0), (1, 1, 0), (0, 1, 0)]], float)
    rim = mesh.rim(np.concatenate([cell + np.array([x, y, 0]) for x in range(60) for y in range(60)]))
    assert len(rim) == 4 * 60
    assert np.isin(rim.mean(axis=1)[:, :2], (0, 60)).any(axis=1).all()
