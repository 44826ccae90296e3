"""What InitGui.py sets up. It imports little: the rest is loaded when a document holds an annotation."""

from typing import Any

import FreeCAD
import FreeCADGui

from ..document import observer
from ..labelling import following
from . import preferences, view_providers
from .icons import FOLDER, icon_path
from .translation import tr
from .watcher import watcher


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


def _open_editor(obj: Any) -> None:
    from .actions import edit

    edit(obj)


def start() -> None:
    from .preferences_page import PreferencesPage

    preferences.choose_language()
    view_providers.ViewProvider.open_editor = _open_editor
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
