"""What the commands do, where that is more than opening a panel."""

from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui

from .. import example
from ..api import inspection
from ..document import binding, clouds, editing, naming, objects, scans
from ..document.geometry import placement_of
from ..errors import InputError, require_module
from . import selection
from .messages import choose_file, confirm, reporting, waiting
from .panels.annotating.condition import ConditionPanel
from .panels.annotating.datum import DatumPanel, DimensionPanel
from .panels.annotating.frame import FramePanel
from .panels.annotating.ideal import IdealPanel
from .panels.annotating.offset import OffsetPanel
from .panels.annotating.repair import RepairPanel
from .panels.annotating.table import TableDock
from .panels.annotating.zone import ZonePanel
from .panels.common.dock import Dock
from .panels.guidance.checker import CheckerDock
from .panels.guidance.gauge import GaugePanel
from .panels.guidance.material import MaterialPanel
from .panels.inspecting.fit import CloudFitPanel, FitPanel
from .panels.inspecting.lot import LotPanel
from .panels.inspecting.results import ResultsDock, show_results
from .panels.inspecting.scan import ScanPanel
from .panels.studies.stack import StackPanel
from .panels.studies.transfer import TransferPanel
from .qt import later
from .scene import camera
from .scene.director import director
from .translation import tr

_PANELS: dict[Any, Any] = {
    objects.Datum: DatumPanel,
    objects.Zone: ZonePanel,
    objects.Offset: OffsetPanel,
    objects.Frame: FramePanel,
    objects.Dimension: DimensionPanel,
    objects.Ideal: IdealPanel,
}


def edit(obj: Any) -> None:
    """What a double click does."""
    kind, group = objects.kind_of(obj), objects.set_of(obj)
    with reporting():
        if kind is objects.Stack:
            stack_up(obj)
            return
        if group is None:
            raise InputError(f"{obj.Label} is in no annotation set; drag it into one")
        if group.Part is None:
            raise InputError("the annotated part was deleted")
        if kind in _PANELS:
            (RepairPanel(group.Part, obj) if binding.losses(obj) else _PANELS[kind](obj)).start()
        elif kind is objects.Scan:
            ScanPanel(group.Part, obj).start()
            show_results(obj)
        elif kind is objects.Condition:
            ConditionPanel(group.Part, obj).start()
        elif kind is objects.SavedView:
            show_view(obj)
        else:
            TableDock.shown().watch(group.Part)


def current_scan() -> Any:
    """The selected scan; else the one in the results window; else the part's last."""
    for obj in selection.selected(objects.Scan):
        return obj
    group = objects.find_set(selection.require_part())
    own = objects.members(group, objects.Scan) if group else []
    if not own:
        raise InputError("import or simulate a scan first")
    shown = Dock.docks[ResultsDock].scan.get() if ResultsDock in Dock.docks else None
    return shown if shown in own else own[-1]


def verify() -> None:
    require_module("scipy", "Evaluating")
    show_results(current_scan()).verify()


def fit() -> None:
    """To the selected Points or Mesh objects, without a model; else to faces of the part, in its scan."""
    require_module("scipy", "Fitting")
    sources = [obj for obj in FreeCADGui.Selection.getSelection() if clouds.is_cloud(obj)]
    (CloudFitPanel(sources) if sources else FitPanel(current_scan())).start()


def verify_lot() -> None:
    require_module("scipy", "Evaluating")
    LotPanel(selection.require_part()).start()


def transfer() -> None:
    require_module("scipy", "Evaluating")
    chosen = next((own.Identifier for own in selection.selected(objects.Frame)), "")
    panel = TransferPanel(selection.require_part(), chosen)
    selection.select()
    panel.start()


def stack_up(obj: Any = None) -> None:
    require_module("scipy", "Evaluating")
    StackPanel(obj.Document if obj else FreeCAD.ActiveDocument, obj).start()


def material() -> None:
    MaterialPanel(FreeCAD.ActiveDocument, next(iter(selection.selected(objects.Frame)), None)).start()


def show_gauge() -> None:
    frames = selection.selected(objects.Frame)
    if len(frames) != 1 or objects.set_of(frames[0]) is None:
        raise InputError("select one tolerance frame")
    with waiting():
        panel = GaugePanel(frames[0])
    selection.select()
    panel.start()


def show_coverage() -> None:
    part = selection.require_part()
    dock = CheckerDock.shown()
    dock.coverage.setChecked(dock.part.get() != part or not dock.coverage.isChecked())
    dock.watch(part)
    dock.show_coverage()


def import_annotations() -> None:
    part = selection.require_part()
    path = choose_file("Import annotations", "TOML (*.toml)")
    group = objects.find_set(part)
    present = group and objects.members(group, *objects.ANNOTATIONS)
    if path and (not present or confirm(f'Replace the annotations of "{part.Label}"?')):
        with waiting():
            inspection.annotate(part, path)


def export_annotations() -> None:
    part = selection.require_part()
    path = choose_file("Export annotations", "TOML (*.toml)", f"{part.Label}.toml")
    if path:
        with waiting():
            inspection.export(part, path if Path(path).suffix else f"{path}.toml")


def arrange() -> None:
    """Let go of the selected labels, or of all, and place them for this view."""
    part = selection.require_part()
    group = objects.find_set(part)
    with editing.transaction(part.Document, "Arrange labels"):
        for obj in selection.selected(*objects.ANNOTATIONS) or (
            objects.members(group, *objects.ANNOTATIONS) if group else ()
        ):
            if obj.Pinned:
                obj.Pinned = False
    _fit(part.Document)


def save_view() -> None:
    """The selected annotations, or else the visible ones, as they are seen now."""
    part = selection.require_part()
    group, views = objects.find_set(part), camera.views_of(part.Document)
    if group is None or not views:
        raise InputError("there is no annotation to show in a view")
    annotations = objects.members(group, *objects.ANNOTATIONS)
    members = [obj for obj in selection.selected(*objects.ANNOTATIONS) if obj in annotations]
    with editing.transaction(part.Document, "Save view"):
        view = objects.SavedView.create(part.Document)
        group.addObject(view)
        view.Label = naming.free_name(f"{tr('View')} ", [obj.Label for obj in part.Document.Objects])
        view.Members = members or [obj for obj in annotations if obj.Visibility]
        view.Camera = list(placement_of(part).Rotation.inverted().multiply(views[0].getCameraOrientation()).Q)


def show_view(view: Any) -> None:
    group = objects.set_of(view)
    for obj in objects.members(group, *objects.ANNOTATIONS):
        obj.ViewObject.Visibility = obj in view.Members
    for own in camera.views_of(view.Document)[:1] if len(view.Camera) == 4 else ():
        camera.turn_to(own, placement_of(group.Part).Rotation.multiply(FreeCAD.Rotation(*view.Camera)))
    _fit(view.Document)


def show_all() -> None:
    for group in objects.sets_in(FreeCAD.ActiveDocument):
        for obj in objects.members(group, *objects.ANNOTATIONS):
            obj.ViewObject.Visibility = True


def show_whole(document: Any) -> None:
    for view in camera.views_of(document)[:1]:
        camera.look_from(view, FreeCAD.Placement(), camera.ISOMETRIC)
    _fit(document)


def _fit(document: Any) -> None:
    director().changed(document)
    director().flush()
    for stage in director().stages_of(document):
        stage.arrange(afresh=True)
    for view in camera.views_of(document)[:1]:
        camera.fit(view, [stage.extent() for stage in director().stages_of(document)])


def open_example() -> None:
    require_module("scipy", "Evaluating")
    with waiting():
        document = FreeCAD.newDocument("Bracket")
        body = example.bracket(document)
        inspection.annotate(body, example.ANNOTATIONS)
        with editing.transaction(document, "Simulate scan"):
            scan = scans.add_scan(body, example.scan_of(body))
        FreeCADGui.Selection.clearSelection()
        show_results(scan)
        later(lambda: show_whole(document))
