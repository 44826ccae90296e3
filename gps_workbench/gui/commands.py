"""The commands, toolbars and menu."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from . import actions, files
from .icons import icon_path
from .messages import reporting
from .panels.annotating.condition import ConditionPanel
from .panels.annotating.datum import DatumPanel, DimensionPanel
from .panels.annotating.frame import FramePanel, SizePanel
from .panels.annotating.ideal import IdealPanel
from .panels.annotating.offset import OffsetPanel
from .panels.annotating.repair import RepairPanel
from .panels.annotating.table import TableDock
from .panels.annotating.zone import ZonePanel
from .panels.guidance.checker import CheckerDock
from .panels.inspecting.pairs import PairsPanel
from .panels.inspecting.results import show_results
from .panels.inspecting.scan import ScanPanel
from .panels.inspecting.simulate import SimulatePanel
from .selection import require_part
from .translation import tr


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    tip: str
    run: Callable[[], Any]
    icon: str = ""

    def GetResources(self) -> dict[str, str]:
        return {"Pixmap": icon_path(self.icon or self.name), "MenuText": tr(self.text), "ToolTip": tr(self.tip)}

    def IsActive(self) -> bool:
        return (
            self.name in ("OpenExample", "ImportStep") or FreeCAD.ActiveDocument is not None
        ) and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        with reporting():
            self.run()


_ANNOTATE = [
    Command("Datum", "Datum indicator", "Give a letter to the selected faces", lambda: DatumPanel().start()),
    Command(
        "Zone",
        "Partial zone",
        "Mark a part of a face, as a datum target or to be toleranced",
        lambda: ZonePanel().start(),
    ),
    Command(
        "Frame",
        "Tolerance frame",
        "Specify the form, orientation, location or run-out of faces",
        lambda: FramePanel().start(),
    ),
    Command("Size", "Size", "Limit a diameter or a width", lambda: SizePanel().start()),
    Command("Offset", "Offset indicator", "Offset or move the nominal surface", lambda: OffsetPanel().start()),
    Command(
        "Ideal",
        "Ideal feature",
        "Place a plane, a line or a point on a surface, or a ball, a cylinder or a plane that touches it",
        lambda: IdealPanel().start(),
    ),
    Command(
        "Dimension",
        "Exact dimension",
        "Show a size, distance or angle of the model in a box",
        lambda: DimensionPanel().start(),
    ),
    Command(
        "Condition",
        "Measuring condition",
        "Name a state that the part is measured in, such as clamped or unpainted",
        lambda: ConditionPanel(require_part()).start(),
    ),
]
_REVIEW = [
    Command(
        "Check",
        "Check",
        "List errors and warnings in the annotations",
        lambda: CheckerDock.shown().watch(require_part()),
    ),
    Command("Gauge", "Show gauge", "Draw the virtual gauge of the selected frame", actions.show_gauge),
    Command("Coverage", "Coverage", "Colour faces by what controls them", actions.show_coverage),
    Command(
        "Table",
        "Table of specifications",
        "Sort and edit the specifications, and name datum systems",
        lambda: TableDock.shown().watch(require_part()),
    ),
    Command(
        "Repair",
        "Repair annotations",
        "Choose faces for annotations that lost theirs",
        lambda: RepairPanel(require_part()).start(),
    ),
    Command("Arrange", "Arrange labels", "Place the labels around the part, and fit them in the view", actions.arrange),
    Command(
        "SaveView",
        "Save view",
        "Keep this view of the selected, or the visible, annotations",
        actions.save_view,
        "SavedView",
    ),
    Command("ShowAll", "Show all annotations", "Show the annotations that a saved view hid", actions.show_all),
]
_INSPECT = [
    Command(
        "ImportScan",
        "Import scan…",
        "Read measured points from files, or from a Points or Mesh object",
        lambda: ScanPanel(require_part()).start(),
        "Scan",
    ),
    Command(
        "Simulate",
        "Simulate scan",
        "Make a scan of the part with chosen defects",
        lambda: SimulatePanel(require_part()).start(),
    ),
    Command(
        "Pairs",
        "Align by points",
        "Click the same places on the scan and on the part",
        lambda: PairsPanel(actions.current_scan()).start(),
    ),
    Command("Verify", "Verify", "Say of each specification whether the scanned part conforms", actions.verify),
    Command("Results", "Results", "Show the results of a scan", lambda: show_results(actions.current_scan())),
    Command("Fit", "Fit shape", "Fit a shape to measured points; find a deviation torsor or a play", actions.fit),
    Command(
        "Report",
        "Write report…",
        "Write the results as HTML, PDF, CSV, QIF or JSON",
        lambda: show_results(actions.current_scan()).report(),
    ),
    Command(
        "Spreadsheet",
        "Results to spreadsheet",
        "Put the results in a FreeCAD spreadsheet",
        lambda: show_results(actions.current_scan()).spreadsheet(),
    ),
]
_PRODUCE = [
    Command("Lot", "Verify lot…", "Verify a folder of scans, and give the statistics of the lot", actions.verify_lot),
    Command("Transfer", "Transfer zone", "Move a tolerance zone to the datums that the shop uses", actions.transfer),
    Command("Stack", "Stack-up", "Find the worst case of a distance across mated parts", actions.stack_up),
    Command(
        "Material", "Material condition", "Work out a bonus, a virtual and a resultant condition", actions.material
    ),
]
_EXCHANGE = [
    Command(
        "ImportStep", "Import STEP with PMI…", "Read a part and its annotations from STEP AP242", files.import_step
    ),
    Command(
        "ExportStep",
        "Export STEP with PMI…",
        "Write the part and its annotations as STEP AP242",
        lambda: files.export_as("Export STEP with PMI", "step"),
    ),
    Command(
        "ExportQif",
        "Export QIF plan…",
        "Write the specifications as a QIF inspection plan",
        lambda: files.export_as("Export QIF plan", "qif"),
    ),
    Command(
        "Drawing", "Make drawing", "Put the annotations on a TechDraw page that follows the model", files.add_drawing
    ),
]
_FILES = [
    Command(
        "ImportAnnotations", "Import annotations…", "Annotate the part from a text file", actions.import_annotations
    ),
    Command(
        "ExportAnnotations", "Export annotations…", "Write the annotations as a text file", actions.export_annotations
    ),
    Command("OpenExample", "Open example", "Open an annotated bracket with a scan", actions.open_example, "Workbench"),
]
_GROUPS = (_ANNOTATE, _REVIEW, _INSPECT, _PRODUCE, _EXCHANGE, _FILES)


def _names(commands: list[Command]) -> list[str]:
    return [f"GPS_{command.name}" for command in commands]


TOOLBARS = {
    "GPS Annotate": _names(_ANNOTATE),
    "GPS Review": _names(_REVIEW),
    "GPS Inspect": _names(_INSPECT),
    "GPS Production": _names(_PRODUCE),
    "GPS Exchange": _names(_EXCHANGE),
}
MENU = [name for group in _GROUPS for name in ("Separator", *_names(group))][1:]


def register() -> None:
    for command in (own for group in _GROUPS for own in group):
        FreeCADGui.addCommand(f"GPS_{command.name}", command)
