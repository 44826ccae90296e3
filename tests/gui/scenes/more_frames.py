"""Evolving, local and concatenated zones, fillets, fits and the ISO convention, set through the panels."""

import FreeCAD
import user
from user import cells, choose, command, labelled, ok, panel, pick, type_in

import gps_workbench as gps
from gps_workbench import example
from gps_workbench.document import scans


def _bracket():
    user.workbench()
    body = example.bracket(FreeCAD.newDocument("More"))
    gps.annotate(body, example.ANNOTATIONS)
    for obj in body.Document.Objects:
        if getattr(obj, "GpsType", "") in ("Frame", "Zone", "Offset", "Dimension"):
            body.Document.removeObject(obj.Name)
    user.look_from(1, -1, 1)
    return body


def _read(words):
    user.until(lambda: words in panel().reading.text() or panel().problem.isVisible())
    assert words in panel().reading.text() and not panel().problem.isVisible(), panel().problem.text()


def _verdicts(body):
    user.select(scans.add_scan(body, gps.Scan.from_points("perfect", _perfect(body)), align=False))
    command("GPS_Verify")
    user.until(lambda: not user.dock("Results").work.busy)
    user.wait(0.2)
    return {row[0]: row[1] for row in cells(user.dock("Results").table)}


def _perfect(body):
    from gps_workbench.document.geometry import geometry_of
    from gps_workbench.language.annotations import Annotations
    from gps_workbench.scan.simulation.simulate import simulate

    return simulate(geometry_of(body).model, Annotations(), count=30_000).points


def _gauge(label):
    user.select(labelled(label))
    command("GPS_Gauge")
    user.screenshot(f"gauge-{label}")
    user.press("Ok")


def an_evolving_and_a_local_zone():
    body = _bracket()
    pick(body, (80, 20, 12))
    command("GPS_Frame")
    type_in(panel().name, "Evolving")
    choose(panel().fields.joiner, "evolving")
    type_in(panel().fields.more, "0.4")
    panel().keys.picks[panel().keys.stations].click()
    pick(body, (25, 5, 12), (100, 5, 12))
    assert panel().notation.text() == "position | 0.1 - 0.4 | A" and panel().keys.stations.text() == "25 5 12; 100 5 12"
    _read("0.1, 0.4 mm")
    user.screenshot("evolving")
    ok()
    _gauge("Evolving")
    pick(body, (80, 20, 12))
    command("GPS_Frame")
    type_in(panel().name, "Local")
    panel().fields.buttons["flatness"].click()
    type_in(panel().fields.extent, "20")
    assert panel().notation.text() == "flatness | 0.1/Ø20"
    _read("Every portion")
    ok()
    assert _verdicts(body) == {"Evolving": "conform", "Local": "conform"}


def a_tolerance_for_each_face_and_a_zone_that_slides():
    body = _bracket()
    pick(body, (80, 20, 12), (48, 15, 32))
    command("GPS_Frame")
    type_in(panel().name, "Steps")
    choose(panel().fields.joiner, "concatenated")
    type_in(panel().fields.more, "0.3 UZ+0.1")
    type_in(panel().keys.slides, "0 0 1")
    assert panel().notation.text() == "position | 0.1 & 0.3 UZ+0.1 | A"
    _read("-0.05 and +0.25")
    ok()
    _gauge("Steps")
    assert len(labelled("Steps").ZoneSlides) == 1 and _verdicts(body) == {"Steps": "conform"}


def a_profile_between_stations_from_an_offset_datum():
    body = _bracket()
    pick(body, (80, 20, 12))
    command("GPS_Frame")
    type_in(panel().name, "Painted")
    panel().fields.buttons["surface-profile"].click()
    choose(panel().fields.datums[0], "A")
    type_in(panel().fields.offsets[0], "-0,02")
    panel().keys.picks[panel().keys.stations].click()
    pick(body, (25, 5, 12), (100, 5, 12))
    assert panel().notation.text() == "surface-profile | 0.1 | A UZ-0.02"
    _read("offset by -0.02 mm")
    user.screenshot("between")
    for datum, shown in (("(A-B)[G] UZ+0.1", 0.1), ("(A-B) UZ-0.1", -0.1), ("A-B UZ+0.1", None), ("A UZ+0.06", 0.06)):
        type_in(panel().notation, f"surface-profile | 0.1 | {datum}")
        assert panel().fields.offsets[0].value() == shown and panel().fields.notation().endswith(f"| {datum}")
    ok()
    _gauge("Painted")
    assert len(labelled("Painted").Stations) == 2 and _verdicts(body) == {"Painted": "nonconform"}


def a_fillet():
    user.workbench()
    part = FreeCAD.newDocument("Fillet").addObject("Part::Feature", "Bar")
    box = user.Part.makeBox(30, 20, 20)
    part.Shape = box.makeFillet(5, [edge for edge in box.Edges if edge.CenterOfMass == FreeCAD.Vector(15, 0, 20)])
    part.Document.recompute()
    user.look_from(1, -1, 1)
    pick(part, (15, 5 - 5 / 2**0.5, 15 + 5 / 2**0.5))
    command("GPS_Frame")
    panel().fields.buttons["radius"].click()
    assert panel().notation.text() == "radius | R5 ±0.05"
    _read("tangent to its real neighbours")
    ok()
    _gauge("Radius 1")
    assert _verdicts(part) == {"Radius 1": "conform"}


def the_iso_convention_with_a_fit_and_maximum_material():
    body = _bracket()
    holes = [(98, 62.5, 6)]
    gps.add_specification(body, "Old", holes, "position | Ø0.2(A) | A | B")
    command("GPS_Table")
    with user.answering("No") as asked:
        choose(user.dock("Table").convention, "Convention: ISO")
    assert "1 frames" in asked[0] and "Old: datum B" in asked[0] and user.dock("Table").convention.value() == "easy-gps"
    with user.answering("Yes"):
        choose(user.dock("Table").convention, "Convention: ISO")
    pick(body, *holes)
    command("GPS_Size")
    choose(panel().fields.mode, "a size with an ISO 286 fit")
    type_in(panel().fields.fit, "JS11")
    choose(panel().fields.size_kind, "two-point, in an envelope")
    assert panel().notation.text().endswith("JS11 (E)")
    _read("perfect envelope")
    ok()
    pick(body, *holes)
    command("GPS_Frame")
    choose(panel().fields.mode, "the tolerance at maximum material")
    assert panel().notation.text() == "position | Ø0.1(M) | A"
    _read("A perfect boundary of size")
    user.screenshot("iso")
    ok()
    assert set(_verdicts(body).values()) == {"conform"}
