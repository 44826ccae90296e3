"""The key to a colour map."""

from typing import Any

from ....drawing.colours import Scale
from ...qt import Qt, QtCore, QtGui, QtWidgets


class Legend(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scale: Scale | None = None
        self.title = ""
        self.setFixedHeight(2 * self.fontMetrics().height() + 24)

    def paintEvent(self, event: Any) -> None:
        if self.scale is None:
            return
        painter, line = QtGui.QPainter(self), self.fontMetrics().height()
        left, width = 30, self.width() - 60
        colours, ticks = self.scale.legend()
        painter.drawText(QtCore.QRectF(0, 0, self.width(), line), Qt.AlignCenter, self.title)
        for index, colour in enumerate(colours):
            painter.fillRect(
                QtCore.QRectF(left + index * width / len(colours), line + 3, width / len(colours) + 1, 14),
                QtGui.QColor.fromRgbF(*colour),
            )
        for share, text in ticks:
            x = left + share * width
            painter.drawLine(QtCore.QLineF(x, line + 3, x, line + 21))
            painter.drawText(QtCore.QRectF(x - 40, line + 22, 80, line), Qt.AlignCenter, text)
        painter.end()
