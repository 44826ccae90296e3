"""Clicking, double-clicking and dragging labels in the 3D view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from ...document.editing import transaction
from ...labelling.tags import Piece, Tag
from ...nominal.arrays import Floats
from ..qt import Qt, QtCore, QtWidgets, later, position_of
from .camera import Ray, views_of
from .stage import Stage

_SLIP = 4  # pixels that a click may wander


@dataclass
class _Grip:
    stage: Stage
    tag: Tag
    piece: Piece
    pixel: tuple[float, float]
    reach: Floats  # from the pointer to the tag's centre
    dragged: bool = False


def viewport_of(view: Any) -> Any:
    """The widget that the active 3D view draws in."""
    window = FreeCADGui.getMainWindow().findChild(QtWidgets.QMdiArea).currentSubWindow()
    canvas = window and window.findChild(QtWidgets.QGraphicsView)
    return canvas.viewport() if canvas and view is FreeCADGui.ActiveDocument.ActiveView else None


class Pointer(QtCore.QObject):
    """Takes the left button when it is pressed on a label, and leaves every other event to FreeCAD."""

    def __init__(self, stages_of: Callable[[Any], list[Stage]]) -> None:
        super().__init__()
        self._stages_of = stages_of
        self._grip: _Grip | None = None

    def watch(self, view: Any) -> None:
        widget = viewport_of(view)
        if widget is not None and not widget.property("gpsWatched"):
            widget.setProperty("gpsWatched", True)
            widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        kind = event.type()
        if (
            kind in (QtCore.QEvent.MouseButtonPress, QtCore.QEvent.MouseButtonDblClick)
            and event.buttons() == Qt.LeftButton
        ):
            self._grip = self._grasp(widget, position_of(event))
            if self._grip and kind == QtCore.QEvent.MouseButtonDblClick:
                view_object, self._grip = self._grip.piece.item.obj.ViewObject, None
                later(lambda: view_object.Proxy.doubleClicked(view_object))
                return True
            return self._grip is not None
        grip = self._grip
        if grip is None or kind not in (QtCore.QEvent.MouseMove, QtCore.QEvent.MouseButtonRelease):
            return False
        if grip.tag not in grip.stage.tags or grip.tag.centre is None:  # redrawn meanwhile
            self._grip = None
            return False
        pixel = position_of(event)
        grip.dragged |= max(abs(a - b) for a, b in zip(pixel, grip.pixel, strict=True)) > _SLIP
        if grip.dragged:
            grip.stage.move(
                grip.tag, _ray(grip.stage, widget, pixel).meets(grip.tag.centre, grip.stage.axes[2]) + grip.reach
            )
        if kind == QtCore.QEvent.MouseButtonRelease:
            self._grip = None
            _release(grip, bool(event.modifiers() & Qt.ControlModifier))
        return True

    def _grasp(self, widget: Any, pixel: tuple[float, float]) -> _Grip | None:
        document = FreeCAD.ActiveDocument
        if document is None or FreeCADGui.ActiveDocument.getInEdit():
            return None
        for stage in self._stages_of(document):
            stage.follow_camera()
            ray = _ray(stage, widget, pixel)
            if (hit := stage.hit(ray)) and (centre := hit[0].centre) is not None:
                return _Grip(stage, *hit, pixel, centre - ray.meets(centre, stage.axes[2]))
        return None


def _ray(stage: Stage, widget: Any, pixel: tuple[float, float]) -> Ray:
    return Ray.through(views_of(stage.part.Document)[0], stage.placement, pixel, (widget.width(), widget.height()))


def _release(grip: _Grip, adding: bool) -> None:
    obj = grip.piece.item.obj
    if grip.dragged and grip.tag.centre is not None:
        with transaction(obj.Document, "Move annotation"):
            for own in filter(None, (piece.item.obj for piece in grip.tag.pieces)):
                own.Position, own.Pinned = FreeCAD.Vector(*grip.tag.centre), True
        return
    if not adding:
        FreeCADGui.Selection.clearSelection()
    FreeCADGui.Selection.addSelection(obj.Document.Name, obj.Name)
