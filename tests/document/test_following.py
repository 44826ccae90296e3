"""Annotations stay on their faces through edits, or say that they could not."""

import FreeCAD
import Part
import pytest
from FreeCAD import Vector

import gps_workbench as gps
from gps_workbench import example
from gps_workbench.document import binding


@pytest.fixture
def document():
    own = FreeCAD.newDocument("Following")
    own.UndoMode = 1
    yield own
    FreeCAD.closeDocument(own.Name)


def plate(length=100, height=20, holes=((20, 20), (60, 20)), radius=4, cuts=(), adds=()):
    shape = Part.makeBox(length, 50, height)
    for tool in adds:
        shape = shape.fuse(tool).removeSplitter()
    for tool in [*(Part.makeCylinder(radius, 200, Vector(*at, -100)) for at in holes), *cuts]:
        shape = shape.cut(tool)
    return shape


def box(x, y, z, *sizes):
    return Part.makeBox(*sizes, Vector(x, y, z))


def shuffled(shape):
    return Part.Solid(Part.Shell(shape.Faces[::-1]))


def filleted(shape):
    return shape.makeFillet(2, [edge for edge in shape.Edges if edge.BoundBox.ZMin > 19.9])


def lies_on(part, obj, point):
    return part.Shape.getElement(obj.On[0]).distToShape(Part.Vertex(Vector(*point)))[0] < 1e-6


def edited(document, before, after, point):
    part = document.addObject("Part::Feature", "Part")
    part.Shape = before
    datum = gps.add_datum(part, "A", point)
    part.Shape = after
    document.recompute()
    return part, datum


ROW = [(20, 20), (30, 20), (40, 20)]
FOLLOWED = {
    "renumbered": (plate(), shuffled(plate()), (20, 24, 5), (20, 24, 5)),
    "thicker": (plate(), shuffled(plate(height=35)), (40, 40, 20), (40, 40, 35)),
    "longer": (plate(), shuffled(plate(length=140)), (100, 20, 5), (140, 20, 5)),
    "one hole moved": (plate(), plate(holes=((75, 35), (20, 20))), (60, 24, 5), (75, 39, 5)),
    "its neighbour moved": (plate(), plate(holes=((75, 35), (20, 20))), (20, 24, 5), (20, 24, 5)),
    "holes enlarged": (plate(), shuffled(plate(radius=6)), (60, 24, 5), (60, 26, 5)),
    "pattern shifted": (plate(), shuffled(plate(holes=((45, 30), (85, 30)))), (20, 24, 5), (45, 34, 5)),
    "hole added": (plate(), plate(holes=((40, 35), (20, 20), (60, 20))), (60, 24, 5), (60, 24, 5)),
    "boss added": (plate(), plate(adds=[box(70, 10, 20, 20, 20, 9)]), (40, 40, 20), (40, 40, 20)),
    "edges filleted": (plate(), filleted(plate()), (40, 40, 20), (40, 40, 20)),
    "everything moved": (plate(), Part.makeCompound([plate().translated(Vector(7, 9, 11))]), (60, 24, 5), (67, 33, 16)),
    "a pocket's floor rises to where the top was": (
        plate(cuts=[box(70, 10, 15, 20, 30, 5)]),
        shuffled(plate(height=25, cuts=[box(70, 10, 20, 20, 30, 5)])),
        (40, 40, 20),
        (40, 40, 25),
    ),
}
LOST = {
    "hole removed": (plate(), plate(holes=((20, 20),)), (60, 24, 5), "is gone"),
    "slot across": (plate(), plate(cuts=[box(40, 0, 15, 5, 50, 5)]), (80, 40, 20), "was split"),
    "slot near one end": (plate(), plate(cuts=[box(2, 0, 15, 3, 50, 5)]), (80, 40, 20), "was split"),
    "groove in a hole": (plate(), plate(cuts=[Part.makeCylinder(6, 2, Vector(20, 20, 9))]), (20, 24, 5), "was split"),
    "slot filled": (plate(cuts=[box(40, 0, 15, 5, 50, 5)]), plate(), (80, 40, 20), "was merged"),
    "pocket filled": (plate(cuts=[box(70, 10, 15, 20, 30, 5)]), plate(), (80, 20, 15), "is gone"),
    "two holes for one": (plate(holes=((50, 20),)), plate(holes=((30, 20), (70, 20))), (50, 24, 5), "cannot be told"),
    "pitch doubled": (plate(holes=ROW), plate(holes=[(20, 20), (40, 20), (60, 20)]), (40, 24, 5), "cannot be told"),
    "a hole takes the place of another": (
        plate(holes=ROW),
        plate(holes=[(30, 20), (40, 20), (50, 20)]),
        (30, 24, 5),
        "cannot be told",
    ),
    "and so does the first": (
        plate(holes=ROW),
        plate(holes=[(30, 20), (40, 20), (50, 20)]),
        (20, 24, 5),
        "cannot be told",
    ),
}


@pytest.mark.parametrize("name", FOLLOWED)
def test_a_face_is_followed(document, name):
    *edit, now = FOLLOWED[name]
    part, datum = edited(document, *edit)
    assert not binding.losses(datum) and lies_on(part, datum, now)


@pytest.mark.parametrize("name", LOST)
def test_a_doubtful_face_is_flagged_and_never_rebound(document, name):
    *edit, fate = LOST[name]
    part, datum = edited(document, *edit)
    assert fate in binding.losses(datum)[0][2].fate
    assert [remark.rule for remark in gps.check(part) if remark.severity == "error"] == ["lost-face"]


def test_a_lost_face_returns_when_the_edit_is_taken_back(document):
    part, datum = edited(document, plate(), plate(holes=((20, 20),)), (60, 24, 5))
    part.Shape = shuffled(plate())
    document.recompute()
    assert lies_on(part, datum, (60, 24, 5))


def test_a_partial_zone_moves_with_its_face(document):
    part = document.addObject("Part::Feature", "Part")
    part.Shape = plate()
    zone = gps.add_zone(part, "G1", (60, 24, 5), point={"centre": (60, 24, 5)})
    part.Shape = plate(holes=((20, 20), (70, 25)))
    document.recompute()
    assert zone.Points[0].isEqual(Vector(70, 29, 5), 1e-6)


def test_a_body_s_dimensions_and_features_change_and_are_undone(document):
    body = example.bracket(document)
    gps.annotate(body, example.ANNOTATIONS)
    seat, holes = (document.getObjectsByLabel(label)[0] for label in ("Cover seat", "Bolt holes"))
    document.openTransaction("edit")
    document.Boss.Height, document.Base.Length = 31, 130
    document.Hole001.Placement.Base.x = 15
    notch = body.newObject("PartDesign::SubtractiveBox", "Notch")
    notch.Placement.Base = Vector(-5, 30, 5)
    document.recompute()
    document.commitTransaction()
    assert lies_on(body, seat, (48, 15, 43))
    assert sorted(round(body.Shape.getElement(face).CenterOfMass.x) for face in holes.On) == [12, 15, 98, 98]
    document.undo()
    document.recompute()
    assert lies_on(body, seat, (48, 15, 32))
    assert not [remark for remark in gps.check(body) if remark.severity == "error"]


def test_an_annotation_copied_to_another_part_does_not_take_that_part_s_faces(document):
    first, second = (document.addObject("Part::Feature", name) for name in ("First", "Second"))
    first.Shape, second.Shape = plate(), plate(height=9)
    copy = document.copyObject(gps.add_specification(first, "flat", (40, 40, 20), "flatness | 0.1"))
    gps.add_datum(second, "A", (40, 40, 0)).getParentGroup().addObject(copy)
    assert [remark.rule for remark in gps.check(second) if remark.severity == "error"] == ["lost-face"]
