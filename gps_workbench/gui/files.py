"""STEP, QIF and drawings in the GUI. FreeCAD calls `open`, `insert` and `export` from its File menu."""

from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui

from ..api import inspection
from ..document import objects
from ..document.reading import read_part
from ..errors import InputError
from . import actions, selection
from .messages import choose_file, inform, reporting, waiting
from .qt import later


def open(path: str) -> None:
    document = FreeCAD.newDocument()
    document.Label = Path(path).stem
    insert(path, document.Name)
    if not document.Objects:
        FreeCAD.closeDocument(document.Name)


def insert(path: str, name: str) -> None:
    document = FreeCAD.listDocuments().get(name) or FreeCAD.newDocument(name)
    with reporting():
        with waiting():
            annotations = read_part(inspection.import_step(document, path)).annotations
        later(lambda: actions.show_whole(document))
        lines = [f"{own.name}: {own.unread}" for own in annotations.specifications if own.unread] + list(
            annotations.notes
        )
        if lines:
            count = len(annotations.specifications)
            inform(f"{count} specifications were imported. Some of the file was not; Check lists that too.", lines)


def export(objs: list[Any], path: str) -> None:
    with reporting():
        groups = [objects.set_of(obj) if objects.kind_of(obj) else objects.find_set(obj) for obj in objs]
        parts = list(dict.fromkeys(group.Part if group else obj for obj, group in zip(objs, groups, strict=True)))
        if len(parts) != 1:
            raise InputError("select one part")
        _export(parts[0], path)


def _export(part: Any, path: str) -> None:
    with waiting():
        told = inspection.export(part, path)
    if told:
        inform("The file was written. Other programs will not read all of it.", told)


def import_step() -> None:
    if path := choose_file("Import STEP with PMI", "STEP (*.step *.stp *.STEP *.STP)"):
        open(path) if FreeCAD.ActiveDocument is None else insert(path, FreeCAD.ActiveDocument.Name)


def export_as(title: str, kind: str) -> None:
    part = selection.require_part()
    if path := choose_file(title, f"{kind.upper()} (*.{kind})", f"{part.Label}.{kind}"):
        _export(part, path if Path(path).suffix else f"{path}.{kind}")


def add_drawing() -> None:
    part = selection.require_part()
    __import__("TechDrawGui")  # or its objects would have no view providers
    with waiting():
        page = inspection.add_drawing(part)
        for view in page.Views:
            if hasattr(view.ViewObject, "LineWidth"):
                view.ViewObject.LineWidth = 0.35
    FreeCADGui.Selection.clearSelection()
    page.ViewObject.doubleClicked()
    later(lambda: FreeCADGui.SendMsgToActiveView("ViewFit"))
