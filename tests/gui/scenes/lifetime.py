"""One file through several processes, some of which lack the add-on or scipy."""

import sys

import FreeCAD
import FreeCADGui
import user
from user import command, labelled, ok, panel, pick


def _open(name):
    document = FreeCAD.openDocument(str(user.FOLDER / name))
    user.settle()
    return document, [obj for obj in document.Objects if hasattr(obj, "On")]


def _drawn(obj):
    return obj.ViewObject.Proxy.node.getNumChildren() > 0 and obj.ViewObject.isVisible()


def open_what_was_saved_without_a_gui():
    document, annotations = _open("bracket.FCStd")
    assert FreeCADGui.activeWorkbench().name() != "GPSWorkbench"
    assert len(annotations) == 12 and all(map(_drawn, annotations))
    assert labelled("Bracket").Visibility and labelled("Bracket").Tip.Visibility
    user.screenshot("saved-without-gui")
    user.workbench()
    command("GPS_ImportScan")
    user.type_in(panel().path, str(user.FOLDER / "scan.ply"))
    ok()
    command("GPS_Verify")
    user.until(user.dock("Results").table.rowCount)
    document.saveAs(str(user.FOLDER / "verified.FCStd"))


def save_without_the_add_on():
    assert "GPSWorkbench" not in FreeCADGui.listWorkbenches()
    document, _ = _open("verified.FCStd")
    document.saveAs(str(user.FOLDER / "stripped.FCStd"))
    labelled("Boss").Height = 25
    notch = labelled("Bracket").newObject("PartDesign::SubtractiveCylinder", "Notch")
    notch.Radius, notch.Placement.Base = 3, FreeCAD.Vector(0, 35, 5)
    document.recompute()
    document.saveAs(str(user.FOLDER / "edited.FCStd"))
    user.tidy(strict=False)  # FreeCAD has complained of the missing module


def everything_returns_with_the_add_on():
    _, annotations = _open("stripped.FCStd")
    assert len(annotations) == 12 and all(map(_drawn, annotations))
    user.workbench()
    command("GPS_Results")
    results = user.dock("Results")
    assert [row[1] for row in user.cells(results.table)].count("nonconform") == 2 and not results.stale
    labelled("Side").ViewObject.doubleClicked()
    user.wait()
    assert panel().notation.text() == "position | 0.3 | A | B"


def edits_made_without_the_add_on_are_followed():
    _open("edited.FCStd")
    assert round(labelled("Bracket").Shape.getElement(labelled("Cover seat").On[0]).CenterOfMass.z, 6) == 37
    command("GPS_Results")
    assert user.dock("Results").stale


def without_scipy_annotating_works_and_verify_says_what_to_install():
    assert "scipy" not in sys.modules
    sys.modules["scipy"] = None
    _, annotations = _open("verified.FCStd")
    assert all(map(_drawn, annotations))
    user.workbench()
    for name in ("Datum", "Zone", "Offset", "Frame"):
        pick(labelled("Bracket"), (110, 35, 6))
        command(f"GPS_{name}")
        user.settle()
        ok()
    assert all(_drawn(labelled(label)) for label in ("Datum E", "Zone F1", "Offset 1", "Position 1"))
    import gps_workbench as gps

    gps.export(labelled("Bracket"), user.FOLDER / "plain.step")
    document = FreeCAD.ActiveDocument
    assert gps.import_step(FreeCAD.newDocument("Back"), user.FOLDER / "plain.step").InList
    FreeCAD.closeDocument("Back")
    FreeCAD.setActiveDocument(document.Name)
    for name in ("Verify", "Check", "Simulate"):
        command(f"GPS_{name}")
        assert "apt install python3-scipy" in user.messages()[0]
