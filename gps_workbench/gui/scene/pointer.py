"""Clicking, double-clicking and dragging labels in the 3D view.

FreeCAD cannot pick what we draw, so that the faces behind a label can still be picked. Instead, the mouse events of the
view are looked at here before FreeCAD gets them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import FreeCAD
import FreeCADGui

from ...document.editing import transaction
from ...document.protocols import Document
from ...labelling.tags import Piece, Tag
from ...nominal.arrays import Floats
from ..qt import Qt, QtCore, QtGui, QtWidgets, later, position_of
from .camera import Ray, View, views_of
from .stage import Stage

Pixel = tuple[float, float]  # from the top left corner of the view

# In pixels: a hand moves the mouse a little as it clicks, so only a longer move is a drag.
_CLICK_SLIP = 4


@dataclass
class _Grip:
    """A label on which the left button is held down."""

    stage: Stage
    tag: Tag
    piece: Piece
    pressed_at: Pixel
    to_centre: Floats  # (3,), in mm: from the point under the mouse to the centre of the tag
    dragged: bool = False


class Pointer(QtCore.QObject):
    """Takes the left button when it is pressed on a label, and leaves every other event to FreeCAD."""

    def __init__(self, stages_of: Callable[[Document], list[Stage]]) -> None:
        super().__init__()
        self._stages_of = stages_of
        self._grip: _Grip | None = None

    def watch(self, view: View) -> None:
        """Start to look at the mouse events of the active view. Asking again does no harm."""
        widget = viewport_of(view)
        if widget is not None and not widget.property("gpsWatched"):
            widget.setProperty("gpsWatched", True)
            widget.installEventFilter(self)

    def eventFilter(self, widget: QtWidgets.QWidget, event: QtCore.QEvent) -> bool:
        """Look at an event of a watched view. Returning True keeps it from FreeCAD."""
        kind = event.type()
        if kind in (QtCore.QEvent.MouseButtonPress, QtCore.QEvent.MouseButtonDblClick):
            return event.buttons() == Qt.LeftButton and self._press(widget, event)
        if kind in (QtCore.QEvent.MouseMove, QtCore.QEvent.MouseButtonRelease):
            return self._move_or_release(widget, event)
        return False

    def _press(self, widget: QtWidgets.QWidget, event: QtGui.QMouseEvent) -> bool:
        """Take hold of the label under the mouse, or on a double click open its editor. False if there is none."""
        self._grip = self._grip_at(widget, position_of(event))
        if self._grip is None:
            return False
        if event.type() == QtCore.QEvent.MouseButtonDblClick:
            view_object = self._grip.piece.item.obj.ViewObject
            self._grip = None
            later(lambda: view_object.Proxy.doubleClicked(view_object))
        return True

    def _move_or_release(self, widget: QtWidgets.QWidget, event: QtGui.QMouseEvent) -> bool:
        """Drag the label that is held. On release, pin it if it was dragged, or else select it. False if none is."""
        grip = self._grip
        if grip is None:
            return False
        if grip.tag not in grip.stage.tags or grip.tag.centre is None:  # the labels were redrawn meanwhile
            self._grip = None
            return False

        pixel = position_of(event)
        slip = max(abs(pixel[0] - grip.pressed_at[0]), abs(pixel[1] - grip.pressed_at[1]))
        if slip > _CLICK_SLIP:
            grip.dragged = True
        if grip.dragged:
            under_mouse = _ray(grip.stage, widget, pixel).meets(grip.tag.centre, grip.stage.towards_viewer)
            grip.stage.move(grip.tag, under_mouse + grip.to_centre)

        if event.type() == QtCore.QEvent.MouseButtonRelease:
            self._grip = None
            if grip.dragged:
                _pin(grip.tag, grip.tag.centre, grip.piece.item.obj.Document)
            else:
                _select(grip.piece, adding=bool(event.modifiers() & Qt.ControlModifier))
        return True

    def _grip_at(self, widget: QtWidgets.QWidget, pixel: Pixel) -> _Grip | None:
        """Find the label under a pixel. While FreeCAD edits something, such as a sketch, the mouse is all its own."""
        document = FreeCAD.ActiveDocument
        if document is None or FreeCADGui.ActiveDocument.getInEdit():
            return None
        for stage in self._stages_of(document):
            stage.follow_camera()
            ray = _ray(stage, widget, pixel)
            hit = stage.hit(ray)
            if hit is not None and hit.tag.centre is not None:
                to_centre = hit.tag.centre - ray.meets(hit.tag.centre, stage.towards_viewer)
                return _Grip(stage, hit.tag, hit.piece, pixel, to_centre)
        return None


def viewport_of(view: View) -> QtWidgets.QWidget:
    """Return the widget that a 3D view draws in, or None unless it is the active view."""
    window = FreeCADGui.getMainWindow().findChild(QtWidgets.QMdiArea).currentSubWindow()
    canvas = window.findChild(QtWidgets.QGraphicsView) if window else None
    if canvas and view is FreeCADGui.ActiveDocument.ActiveView:
        return canvas.viewport()
    return None


def _ray(stage: Stage, widget: QtWidgets.QWidget, pixel: Pixel) -> Ray:
    view = views_of(stage.part.Document)[0]
    return Ray.through(view, stage.placement, pixel, (widget.width(), widget.height()))


def _pin(tag: Tag, centre: Floats, document: Document) -> None:
    """Store where a tag was dropped in each of its annotations, as one step of undo."""
    with transaction(document, "Move annotation"):
        for piece in tag.pieces:
            annotation = piece.item.obj
            if annotation is not None:
                annotation.Position = FreeCAD.Vector(*centre)
                annotation.Pinned = True


def _select(piece: Piece, adding: bool) -> None:
    annotation = piece.item.obj
    if not adding:
        FreeCADGui.Selection.clearSelection()
    FreeCADGui.Selection.addSelection(annotation.Document.Name, annotation.Name)
