"""Input fields. Numbers are plain millimetres with every digit, whatever FreeCAD's units and decimals are."""

import math
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

from ....errors import InputError
from ....language.frame import number
from ....language.regions import Vector
from ...qt import Qt, QtGui, QtWidgets
from ...translation import tr

Changed = Callable[[], None]


def nothing() -> None:
    """For a field whose changes concern nobody until OK."""


def label(text: str = "", rich: bool = False) -> Any:
    widget = QtWidgets.QLabel(text)
    widget.setTextFormat(Qt.RichText if rich else Qt.PlainText)
    widget.setWordWrap(True)
    return widget


def button(text: str, action: Callable[[], Any], name: str = "") -> Any:
    widget = QtWidgets.QPushButton(tr(text))
    widget.setObjectName(name)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda *_: action())
    return widget


def check_box(text: str, changed: Changed, checked: bool = False) -> Any:
    widget = QtWidgets.QCheckBox(tr(text))
    widget.setChecked(checked)
    widget.clicked.connect(lambda *_: changed())
    return widget


def line_edit(changed: Changed, text: str = "") -> Any:
    widget = QtWidgets.QLineEdit(text)
    widget.textEdited.connect(lambda *_: changed())
    return widget


def side_by_side(*widgets: Any) -> Any:
    holder = QtWidgets.QWidget()
    layout = QtWidgets.QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addStretch() if widget is None else layout.addWidget(widget)
    return holder


def parse_number(text: str, name: str) -> float:
    """Takes a decimal point or comma.

    >>> parse_number(" -0,25 ", "offset")
    -0.25
    """
    try:
        value = float(text.replace(",", ".").replace("−", "-").strip().removesuffix("mm"))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9 or "_" in text:
        raise InputError(f'{name}: "{text}" is not a number')
    return value


class Number(QtWidgets.QLineEdit):
    def __init__(self, name: str, changed: Changed, value: float = 0.0) -> None:
        super().__init__()
        self.name = name
        self.setMinimumWidth(44)
        self.set(value)
        self.textEdited.connect(lambda *_: changed())

    def set(self, value: float) -> None:
        self.setText(number(value))
        self.setCursorPosition(0)

    def value(self) -> float:
        return parse_number(self.text(), self.name)


class OptionalNumber(QtWidgets.QLineEdit):
    """`blank` says what an empty field means."""

    def __init__(self, name: str, changed: Changed, blank: str) -> None:
        super().__init__()
        self.name = name
        self.setPlaceholderText(tr(blank))
        self.textEdited.connect(lambda *_: changed())

    def set(self, value: float | None) -> None:
        self.setText("" if value is None else number(value))

    def value(self) -> float | None:
        return parse_number(self.text(), self.name) if self.text().strip() else None


class Triple(QtWidgets.QWidget):
    def __init__(self, name: str, changed: Changed, value: Vector = (0, 0, 0)) -> None:
        super().__init__()
        self.fields = [Number(name, changed, own) for own in value]
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for axis, field in zip("xyz", self.fields, strict=True):
            field.setToolTip(axis)
            layout.addWidget(field)

    def set(self, value: Iterable[float] | None) -> None:
        for field, own in zip(self.fields, (0, 0, 0) if value is None else value, strict=True):
            field.set(own)

    def value(self) -> Vector:
        x, y, z = (field.value() for field in self.fields)
        return x, y, z

    def direction(self) -> Vector | None:
        return self.value() if any(self.value()) else None


class Vectors(QtWidgets.QLineEdit):
    """Any number of points or directions, as "x y z; x y z"."""

    def __init__(self, name: str, changed: Changed) -> None:
        super().__init__()
        self.name = name
        self.setPlaceholderText("x y z; x y z")
        self.textEdited.connect(lambda *_: changed())

    def set(self, vectors: Iterable[Iterable[float]]) -> None:
        self.setText("; ".join(" ".join(map(number, vector)) for vector in vectors))

    def value(self) -> tuple[Vector, ...]:
        found = []
        for words in filter(None, map(str.split, self.text().split(";"))):
            if len(words) != 3:
                raise InputError(f'{self.name}: "{" ".join(words)}" is not three numbers')
            x, y, z = (parse_number(word, self.name) for word in words)
            found.append((x, y, z))
        return tuple(found)


class Choice(QtWidgets.QComboBox):
    """Values of any type, each shown by a text."""

    def __init__(self, changed: Changed, options: dict[Any, str] | None = None) -> None:
        super().__init__()
        self.values: list[Any] = []
        self.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.offer(options or {})
        self.activated.connect(lambda *_: changed())

    def offer(self, options: dict[Any, str]) -> None:
        """The present value stays if it is among the new ones."""
        present = self.value()
        self.values = list(options)
        self.clear()
        self.addItems([tr(text) for text in options.values()])
        self.setCurrentIndex(self.values.index(present) if present in self.values else 0)

    def set(self, value: Any, text: str = "") -> None:
        if value not in self.values:
            self.values.append(value)
            self.addItem(tr(text or str(value)))
        self.setCurrentIndex(self.values.index(value))

    def value(self) -> Any:
        return self.values[self.currentIndex()] if self.values else None


class Form(QtWidgets.QWidget):
    """Labelled rows that can be hidden."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.setWindowTitle(tr(title))
        self.rows = QtWidgets.QFormLayout(self)
        self.rows.setVerticalSpacing(3)  # a hidden row still takes this much
        self.rows.setFieldGrowthPolicy(QtWidgets.QFormLayout.AllNonFixedFieldsGrow)

    def add(self, text: str, widget: Any, tip: str = "") -> Any:
        self.rows.addRow(tr(text), widget) if text else self.rows.addRow(widget)
        if tip:
            widget.setToolTip(tr(tip))
        return widget

    def show_row(self, widget: Any, shown: bool, text: str = "") -> None:
        title = self.rows.labelForField(widget)
        for own in filter(None, (widget, title)):
            own.setVisible(shown)
        if text:
            title.setText(tr(text))


class Picture(QtWidgets.QLabel):
    """A PNG, as wide as there is room for."""

    def __init__(self) -> None:
        super().__init__()
        self._whole = QtGui.QPixmap()
        self.setAlignment(Qt.AlignCenter)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.hide()

    def set(self, png: bytes | None) -> None:
        self.setVisible(bool(png and self._whole.loadFromData(png)))
        self.resizeEvent(None)

    def resizeEvent(self, event: Any) -> None:
        if not self._whole.isNull():
            scaled = self._whole.scaledToWidth(min(max(self.width(), 50), self._whole.width()), Qt.SmoothTransformation)
            self.setPixmap(scaled)
            self.setFixedHeight(scaled.height())


class Exaggeration(QtWidgets.QWidget):
    """A factor from 1 to 1000."""

    _STEPS = 30  # for each factor of ten

    def __init__(self, changed: Changed) -> None:
        super().__init__()
        self.slider, self._text = QtWidgets.QSlider(Qt.Horizontal, maximum=3 * self._STEPS), QtWidgets.QLabel("×1")
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slider)
        layout.addWidget(self._text)
        self.slider.valueChanged.connect(lambda *_: self._text.setText(f"×{self.value()}"))
        self.slider.valueChanged.connect(lambda *_: changed())

    def value(self) -> int:
        return int(round(10 ** (self.slider.value() / self._STEPS)))

    def suit(self, widest: float, seen: float) -> None:
        """So that the widest gap is drawn about so large."""
        self.slider.setValue(int(self._STEPS * math.log10(max(seen / widest, 1))) if widest > 1e-9 else 0)


def mark(cell: Any, colour: str) -> None:
    """White on a colour."""
    cell.setBackground(QtGui.QColor(colour))
    cell.setForeground(QtGui.QColor("white"))


def colour_key(entries: Iterable[tuple[str, str]]) -> str:
    """Rich text, from colours and what they mean."""
    return " ".join(f'<span style="color: {colour}">■</span>&nbsp;{tr(text)}' for colour, text in entries)


def facts_text(facts: Mapping[str, str]) -> str:
    rows = (
        f"<tr><td nowrap>{escape(tr(key))}&nbsp;&nbsp;</td><td><b>{escape(tr(own))}</b></td></tr>"
        for key, own in facts.items()
    )
    return f"<table>{''.join(rows)}</table>"


class Table(QtWidgets.QTableWidget):
    """Rows that sort by any column. Each keeps the index that it was filled with."""

    def __init__(self, titles: list[str]) -> None:
        super().__init__(0, len(titles))
        self.setHorizontalHeaderLabels([tr(title) for title in titles])
        self.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectRows)
        self.setSelectionMode(QtWidgets.QAbstractItemView.SingleSelection)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setSortIndicator(-1, Qt.AscendingOrder)

    def fill(self, rows: list[list[str]], editable: Iterable[int] = (), numeric: Iterable[int] = ()) -> list[list[Any]]:
        self.blockSignals(True)
        self.setSortingEnabled(False)
        self.clearSelection()
        self.setRowCount(len(rows))
        cells = [
            [
                (_NumberCell if column in numeric else QtWidgets.QTableWidgetItem)(text)
                for column, text in enumerate(row)
            ]
            for row in rows
        ]
        for index, row in enumerate(cells):
            for column, cell in enumerate(row):
                cell.setData(Qt.UserRole, index)
                if column not in editable:
                    cell.setFlags(Qt.ItemIsEnabled | Qt.ItemIsSelectable)
                self.setItem(index, column, cell)
        self.setSortingEnabled(True)
        self.resizeColumnsToContents()
        for column in range(self.columnCount()):
            self.setColumnWidth(column, min(self.columnWidth(column), 320 if column < self.columnCount() - 1 else 70))
        self.blockSignals(False)
        return cells

    def fit_rows(self, most: int = 8) -> None:
        """As high as its rows, with the first column taking the width that is left."""
        self.setFixedHeight((min(self.rowCount(), most) + 1) * self.verticalHeader().defaultSectionSize() + 10)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QtWidgets.QHeaderView.Stretch)
        for row in range(self.rowCount()):
            self.item(row, 0).setToolTip(escape(self.item(row, 0).text()))

    def chosen(self) -> int | None:
        cells = self.selectedItems()
        return int(cells[0].data(Qt.UserRole)) if cells else None

    def choose(self, index: int) -> None:
        for row in range(self.rowCount()):
            if self.item(row, 0).data(Qt.UserRole) == index:
                self.selectRow(row)


class _NumberCell(QtWidgets.QTableWidgetItem):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setTextAlignment(Qt.AlignRight | Qt.AlignVCenter)

    def __lt__(self, other: Any) -> bool:
        return float(self.text().strip("%()") or "-inf") < float(other.text().strip("%()") or "-inf")
