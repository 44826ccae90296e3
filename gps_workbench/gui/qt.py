"""The one place where Qt is imported, through FreeCAD's own shim."""

from typing import Any

import PySide
from PySide import QtCore, QtGui

try:
    from PySide import QtWidgets
except ImportError:  # FreeCAD 0.20 keeps the widgets in QtGui
    QtWidgets = PySide.QtGui

Qt = QtCore.Qt

__all__ = ["Qt", "QtCore", "QtGui", "QtWidgets", "later", "position_of"]


def later(action: Any) -> None:
    """Run once FreeCAD has finished what it is doing."""
    QtCore.QTimer.singleShot(0, action)


def position_of(event: Any) -> tuple[float, float]:
    point = event.position() if hasattr(event, "position") else event.localPos()
    return point.x(), point.y()
