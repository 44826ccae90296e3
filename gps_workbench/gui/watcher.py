"""Follows the documents that hold annotations. It imports little, since FreeCAD loads it at start."""

import zipfile
from typing import Any

import FreeCAD
import FreeCADGui

from ..document import objects
from ..files import native
from . import view_providers
from .qt import later


class _Watcher:
    """Passes on changes of documents that hold annotations, whichever workbench is active."""

    def __init__(self) -> None:
        self.annotated: set[str] = set()

    def _director(self) -> Any:
        from .scene.director import director

        return director()

    def _changed(self, document: Any) -> None:
        if document.Name in self.annotated:
            self._director().changed(document)

    def slotChangedObject(self, obj: Any, name: str) -> None:
        document = obj.Document
        if name == "GpsType" and document.Name not in self.annotated:
            self.annotated.add(document.Name)
            if document.Restoring:
                later(lambda name=document.Name: self._opened(name))
        if name == "GpsType" and not document.Restoring and obj.ViewObject is not None and not document.Importing:
            view_providers.dress_one(obj)
        self._changed(document)

    def _opened(self, name: str) -> None:
        document = FreeCAD.listDocuments().get(name)
        if document is not None and document.Restoring:
            later(lambda: self._opened(name))
        elif document is not None:
            show_saved_without_gui(document)
            self._director().flush()

    def slotDeletedObject(self, obj: Any) -> None:
        if obj.Document.Name in self.annotated:
            self._director().gone(obj.Document, obj)

    def slotDeletedDocument(self, document: Any) -> None:
        if document.Name in self.annotated:
            self.annotated.discard(document.Name)
            self._director().gone(document)

    slotUndoDocument = slotRedoDocument = slotRecomputedDocument = _changed

    def _selection(self, *arguments: Any) -> None:
        if self.annotated:
            later(self._director().selection_changed)

    addSelection = removeSelection = setSelection = clearSelection = _selection


watcher = _Watcher()


def show_saved_without_gui(document: Any) -> None:
    """FreeCAD hides everything in a file that has no view data, which would make an exported part look empty."""
    try:
        with zipfile.ZipFile(native(document.FileName)) as archive:
            if "GuiDocument.xml" in archive.namelist():
                return
    except (OSError, zipfile.BadZipFile):
        return
    view_providers.dress(document)
    for group in objects.sets_in(document):
        parent = group.Part and group.Part.getParentGeoFeatureGroup()
        for obj in (
            group,
            *objects.members(group, *objects.ANNOTATIONS),
            group.Part,
            getattr(group.Part, "Tip", None),
            parent,
        ):
            if obj is not None:
                obj.ViewObject.Visibility = False
                obj.ViewObject.Visibility = True
    if FreeCAD.ActiveDocument == document and FreeCADGui.ActiveDocument.ActiveView:
        from .actions import show_whole

        show_whole(document)
