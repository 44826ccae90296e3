"""What InitGui.py sets up. It imports little: the rest is loaded when a document holds an annotation."""

from typing import Any

import FreeCAD
import FreeCADGui

from ..document import observer
from ..labelling import following
from . import preferences, view_providers
from .icons import FOLDER, icon_path
from .qt import later
from .translation import set_language, tr

_LANGUAGES = {"French": "fr"}  # FreeCAD's names for them


class GPSWorkbench(FreeCADGui.Workbench):
    MenuText = "GPS Workbench"
    Icon = icon_path("Workbench")

    def Initialize(self) -> None:
        from . import commands

        commands.register()
        for title, names in commands.TOOLBARS.items():
            self.appendToolbar(title, names)
        self.appendMenu("&GPS", commands.MENU)

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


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
            view_providers.show_saved_without_gui(document)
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


def choose_language() -> None:
    chosen = preferences.get("Language")
    set_language(_LANGUAGES.get(FreeCADGui.getLocale(), "en") if chosen == "auto" else chosen)


def start() -> None:
    from .preferences_page import PreferencesPage

    choose_language()
    observer.install()
    FreeCAD.addDocumentObserver(watcher)
    FreeCADGui.Selection.addObserver(watcher)
    following.install()
    FreeCAD.addImportType("STEP with PMI (*.step *.stp)", "gps_workbench.gui.files")
    for kind in ("STEP AP242 with PMI (*.step *.stp)", "QIF inspection plan (*.qif)"):
        FreeCAD.addExportType(kind, "gps_workbench.gui.files")
    FreeCADGui.addIconPath(str(FOLDER))
    FreeCADGui.addPreferencePage(PreferencesPage, "GPS Workbench")
    GPSWorkbench.ToolTip = tr("Annotate a part with geometrical specifications, and verify scans against them")
    FreeCADGui.addWorkbench(GPSWorkbench())
