"""Icons from files, and from the strokes that draw annotations."""

from pathlib import Path
from typing import Any

from ..drawing.figure import Figure
from ..files import for_freecad
from .qt import Qt, QtCore, QtGui, QtWidgets

FOLDER = Path(__file__).parents[2] / "icons"


def icon_path(name: str) -> str:
    return for_freecad(FOLDER / f"GPS_{name}.svg")


def figure_pixmap(figure: Figure, letter: float) -> Any:
    """In the text colour of the theme; `letter` is the height of a capital in pixels."""
    ratio = 2
    pixmap = QtGui.QPixmap(int((figure.width * letter + 4) * ratio), int((figure.height * letter + 4) * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.transparent)
    painter = QtGui.QPainter(pixmap)
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    probe = QtWidgets.QLabel()
    probe.ensurePolished()  # so that a style sheet's colour is known
    painter.setPen(
        QtGui.QPen(probe.palette().windowText(), max(letter / 9, 1.2), Qt.SolidLine, Qt.RoundCap, Qt.RoundJoin)
    )
    for stroke in figure.strokes:
        painter.drawPolyline(
            QtGui.QPolygonF([QtCore.QPointF(2 + x * letter, 2 + (figure.height - y) * letter) for x, y in stroke])
        )
    painter.end()
    return pixmap


def system_glyph(letter: str) -> Figure | None:
    """A letter that the stroke font lacks, as its outline in a font of the system."""
    font = QtGui.QFont(QtWidgets.QApplication.font())
    font.setPixelSize(100)
    path = QtGui.QPainterPath()
    path.addText(0, 0, font, letter)
    box, height = path.boundingRect(), 73.0
    strokes = tuple(
        tuple(((polygon.at(i).x() - box.left()) / height, -polygon.at(i).y() / height) for i in range(polygon.count()))
        for polygon in path.toSubpathPolygons(QtGui.QTransform())
    )
    return Figure(strokes, box.width() / height, 1.0) if strokes else None
