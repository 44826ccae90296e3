"""The one place where Qt is imported, and the small helpers that work alike on Qt 5 and Qt 6.

`PySide` is FreeCAD's stand-in for whichever of PySide2 and PySide6 it was built with.
"""

from collections.abc import Callable

import PySide
from PySide import QtCore, QtGui

try:
    from PySide import QtWidgets
except ImportError:  # FreeCAD 0.20 keeps the widgets in QtGui
    QtWidgets = PySide.QtGui

Qt = QtCore.Qt

__all__ = ["Qt", "QtCore", "QtGui", "QtWidgets", "later", "position_of"]


def later(action: Callable[[], object]) -> None:
    """Run an action from Qt's event loop, once FreeCAD has finished what it is doing."""
    QtCore.QTimer.singleShot(0, action)


def position_of(event: QtGui.QMouseEvent) -> tuple[float, float]:
    """Return where a mouse event happened, in pixels from the top left corner of its widget."""
    point = event.position() if hasattr(event, "position") else event.localPos()  # Qt 6, else Qt 5
    return point.x(), point.y()
