"""The options of partial zones, composite frames, edges, lengths and measuring conditions, set through the panels."""

import FreeCAD
import numpy as np
import user
from more_frames import _bracket, _gauge, _perfect, _read, _verdicts
from user import choose, command, labelled, ok, panel, pick, type_in, type_vector

import gps_workbench as gps
from gps_workbench.document.reading import read_part


def _frame(part, name, symbol, *points):
    pick(part, *points)
    command("GPS_Frame")
    type_in(panel().name, name)
    panel().fields.buttons[symbol].click()


def _block():
    """60 x 30 x 20 with a slope at x = 60, and a flat-bottomed hole."""
    user.workbench()
    part = FreeCAD.newDocument("Block").addObject("Part::Feature", "Block")
    corners = [FreeCAD.Vector(x, 0, z) for x, z in ((0, 0), (60, 0), (60, 10), (50, 20), (0, 20), (0, 0))]
    prism = user.Part.Face(user.Part.makePolygon(corners)).extrude(FreeCAD.Vector(0, 30, 0))
    part.Shape = prism.cut(user.Part.makeCylinder(6, 12, FreeCAD.Vector(20, 15, 8)))
    part.Document.recompute()
    gps.add_datum(part, "A", [(30, 15, 0)])
    gps.add_datum(part, "B", [(30, 30, 10)])
    gps.add_datum(part, "C", [(0, 15, 10)])
    user.look_from(1, -1, 1)
    return part


def _kept_by_its_panel(part, *labels):
    before = read_part(part).annotations
    for name in labels:
        labelled(name).ViewObject.Proxy.doubleClicked(labelled(name).ViewObject)
        ok()
    assert read_part(part).annotations == before


def zones_that_are_inset_mirrored_and_sliding():
    part = _block()
    pick(part, (40, 15, 20))
    command("GPS_Zone")
    choose(panel().shape, "inset")
    type_in(panel().length, "3")
    ok()
    pick(part, (12, 0, 10), (12, 30, 10))
    command("GPS_Zone")
    type_vector(panel().centre, 12, 0, 10)
    type_in(panel().length, "12")
    for box in (panel().both_sides, panel().slides):
        box.click()
    type_vector(panel().slide[1], 20, 0, 0)
    type_in(panel().located, "a | b | c")
    user.screenshot("sliding-zone")
    ok()
    zones = read_part(part).annotations.zones
    assert zones["D1"].region.distance == 3 and zones["E1"].both_sides and zones["E1"].slide.translation == (20, 0, 0)
    _kept_by_its_panel(part, "Zone D1", "Zone E1")
    gps.add_specification(part, "Flat", "D1", "flatness | 0.1")
    gps.add_specification(part, "Width", "E1", "size | 30 ±0.1")
    _gauge("Width")
    assert _verdicts(part) == {"Flat": "conform", "Width": "conform"}


def a_composite_frame_and_a_profile_all_around():
    body = _bracket()
    _frame(body, "Holes", "position", (98, 62.5, 6))
    choose(panel().fields.second, "perpendicularity")
    type_in(panel().fields.second_tolerance, "Ø0.05(A)")
    assert panel().notation.text() == "position | Ø0.1(A) | A with perpendicularity | Ø0.05(A)"
    _read("Both must hold")
    user.screenshot("composite")
    ok()
    _gauge("Holes")
    _frame(body, "Outline", "surface-profile", (80, 0, 6))
    type_vector(panel().keys.around, 0, 0, 1)
    _read("but no hole")
    ok()
    _gauge("Outline")
    _kept_by_its_panel(body, "Holes", "Outline")
    assert _verdicts(body) == {"Holes": "conform", "Outline": "conform"}


def edges_lengths_and_angles():
    part, top, front, slope = _block(), (40, 15, 20), (30, 0, 10), (55, 15, 15)
    for name, symbol, faces, value, written, words in (
        ("Burr", "edge", (top, front), "2", "edge | 2 ±0.05", "a burr of up to 0.05"),
        ("Round", "radius", (top, (0, 15, 10)), "3", "radius | R3 ±0.05", "the edge"),
        ("Deep", "depth", (top, (20, 15, 8)), "12", "depth | 12 ±0.05", "The depth"),
        ("Long", "distance", ((30, 15, 0), (0, 15, 10), (60, 15, 5)), "60", "distance | 60 ±0.05", "the two edges"),
        ("Thick", "thickness", (front, (30, 30, 10)), "30", "thickness | 30 ±0.05", "through the material"),
        ("Slope", "size", (top, slope), None, "size | 135° ±0.05°", "From 134.95°"),
    ):
        _frame(part, name, symbol, *faces)
        if value:
            type_in(panel().fields.value, value)
        assert panel().notation.text() == written
        _read(words)
        user.screenshot(f"panel-{name}")
        ok()
        _gauge(name)
    _kept_by_its_panel(part, "Burr", "Round", "Deep", "Long", "Thick", "Slope")
    command("GPS_Arrange")
    user.screenshot("lengths")
    assert not [remark for remark in gps.check(part) if remark.rule not in ("coverage", "not-iso")]
    assert _verdicts(part) == {"Round": "nonconform"} | dict.fromkeys(
        ("Burr", "Deep", "Long", "Thick", "Slope"), "conform"
    )


def a_distance_between_two_holes():
    body = _bracket()
    holes = [face for face in body.Shape.Faces if face.Surface.TypeId == "Part::GeomCylinder"]
    first, second = sorted(holes, key=lambda face: face.Surface.Radius)[:2]
    spacing = first.Surface.Center.distanceToLine(second.Surface.Center, second.Surface.Axis)
    middles = [face.valueAt(*np.reshape(face.ParameterRange, (2, 2)).mean(axis=1)) for face in (first, second)]
    _frame(body, "Pitch", "distance", *map(tuple, middles))
    assert panel().notation.text() == f"distance | {round(spacing, 4):g} ±0.05"
    _read("least-squares axes")
    user.screenshot("panel-pitch")
    ok()
    user.screenshot("pitch")
    _gauge("Pitch")
    _kept_by_its_panel(body, "Pitch")
    assert _verdicts(body) == {"Pitch": "conform"}


def a_stated_axis_and_a_projected_plane():
    part = _block()
    _frame(part, "Axis", "straightness", (40, 15, 20), (30, 0, 10), (30, 15, 0), (30, 30, 10))
    choose(panel().fields.mode, "the axis, in a cylinder")
    type_in(panel().keys.axis, "-5 15 10; 65 15 10")
    _read("The real axis")
    ok()
    _gauge("Axis")
    _frame(part, "Beyond", "position", (40, 15, 20))
    choose(panel().fields.mode, "the surface, projected")
    type_in(panel().keys.outline, "50 0 20; 90 0 20; 90 30 20; 50 30 20")
    _read("prolonged over its range")
    ok()
    _gauge("Beyond")
    _kept_by_its_panel(part, "Axis", "Beyond")
    assert _verdicts(part) == {"Axis": "conform", "Beyond": "conform"}


def a_condition_with_its_own_scan():
    part = _block()
    user.select(part)
    command("GPS_Condition")
    type_in(panel().description, "before painting")
    panel().offsets.click()
    choose(panel().way, "straightened")
    user.screenshot("condition")
    choose(panel().way, "as it is scanned")
    ok()
    gps.add_offset(part, "paint", [(40, 15, 20)], uz=0.3)
    gps.add_specification(part, "Painted", [(40, 15, 20)], "position | 0.1 | A")
    _frame(part, "Bare", "position", (40, 15, 20))
    type_in(panel().keys.conditions, "c1")
    _read("each of these conditions: C1")
    ok()
    _kept_by_its_panel(part, "Condition C1", "Bare")
    assert _verdicts(part) == {"Painted": "nonconform", "Bare": "not evaluated"}
    np.savetxt(user.FOLDER / "bare.xyz", _perfect(part))
    user.select(part)
    command("GPS_ImportScan")
    type_in(panel().path, str(user.FOLDER / "bare.xyz"))
    choose(panel().condition, "C1")
    choose(panel().joins, "perfect")
    ok()
    user.dock("Results").verify_button.click()
    user.until(lambda: not user.dock("Results").work.busy and user.dock("Results").verification)
    assert [row[1] for row in user.cells(user.dock("Results").table)] == ["nonconform", "conform"]
