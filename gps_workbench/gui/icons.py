"""Icons, from SVG files or from the strokes that draw annotations, and strokes for letters that our font lacks."""

from pathlib import Path

from ..drawing.figure import Figure, Stroke
from ..files import for_freecad
from .qt import Qt, QtCore, QtGui, QtWidgets

FOLDER = Path(__file__).parents[2] / "icons"

# A pixmap holds this many dots to a pixel, so that it stays sharp on a dense screen.
_PIXEL_RATIO = 2
# Pixels of room around a figure, so that the pen is not cut off at its border.
_MARGIN = 2
# In pixels: a thinner pen would look grey.
_THINNEST_PEN = 1.2
# In pixels: the size at which a letter of the system's font is outlined, and about how high its capitals then are.
_OUTLINE_SIZE = 100
_CAPITAL_HEIGHT = 73.0


def icon_path(name: str) -> str:
    """Return the path of an icon such as "Datum", in the form that FreeCAD takes."""
    return for_freecad(FOLDER / f"GPS_{name}.svg")


def figure_pixmap(figure: Figure, letter: float) -> QtGui.QPixmap:
    """Draw a figure in the text colour of the theme. `letter` is the height of a capital, in pixels."""
    width = figure.width * letter + 2 * _MARGIN
    height = figure.height * letter + 2 * _MARGIN
    pixmap = QtGui.QPixmap(int(width * _PIXEL_RATIO), int(height * _PIXEL_RATIO))
    pixmap.setDevicePixelRatio(_PIXEL_RATIO)
    pixmap.fill(Qt.transparent)

    sample_label = QtWidgets.QLabel()
    sample_label.ensurePolished()  # so that a style sheet's colour is known
    pen_width = max(letter / 9, _THINNEST_PEN)
    pen = QtGui.QPen(sample_label.palette().windowText(), pen_width, Qt.SolidLine, Qt.RoundCap, Qt.RoundJoin)

    painter = QtGui.QPainter(pixmap)
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    painter.setPen(pen)
    for stroke in figure.strokes:
        # A figure's y runs up, and Qt's runs down.
        points = [QtCore.QPointF(_MARGIN + x * letter, _MARGIN + (figure.height - y) * letter) for x, y in stroke]
        painter.drawPolyline(QtGui.QPolygonF(points))
    painter.end()
    return pixmap


def system_glyph(letter: str) -> Figure | None:
    """Return the outline of a letter in the system's font, with capitals one unit high; None if it draws nothing."""
    font = QtGui.QFont(QtWidgets.QApplication.font())
    font.setPixelSize(_OUTLINE_SIZE)
    outline = QtGui.QPainterPath()
    outline.addText(0, 0, font, letter)
    box = outline.boundingRect()

    strokes: list[Stroke] = []
    for polygon in outline.toSubpathPolygons(QtGui.QTransform()):
        corners = [polygon.at(index) for index in range(polygon.count())]
        stroke = [((corner.x() - box.left()) / _CAPITAL_HEIGHT, -corner.y() / _CAPITAL_HEIGHT) for corner in corners]
        strokes.append(tuple(stroke))
    if not strokes:
        return None
    return Figure(tuple(strokes), box.width() / _CAPITAL_HEIGHT, 1.0)
