"""The points of a scan that count on no face: a table, colours in the 3D view, and marking a fixture."""

from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np

from ....document.geometry import geometry_of
from ....drawing.colours import rgb
from ....gauge.results import Verification
from ....labelling.anchors import lifted
from ....scan.left_out import Cause, LeftOut
from ...messages import sentence
from ...qt import QtGui, QtWidgets
from ...scene import nodes
from ...translation import tr
from ..common.widgets import Table, button, colour_key, label

# In the order of the rows: what can change a verdict comes first. Only that is reddish.
_COLOURS = {
    Cause.UNEXPLAINED: "#e5132b",
    Cause.MATERIAL: "#e0479e",
    Cause.MARKED: "#a23bd6",
    Cause.FIXTURE: "#1565d8",
    Cause.TABLE: "#0f9d8a",
    Cause.BACKGROUND: "#8a6d3b",
    Cause.STRAY: "#f07f13",
    Cause.EDGE: "#d9b300",
    Cause.DROPOUT: "#57606a",
}
_IN_DOUBT = "#f7b6bd"
_DOT, _CHOSEN_DOT = 3.0, 6.0  # pixels
_FADED = 0.6  # the share of white in the groups that are not the chosen one
_SWATCH = 12  # pixels


class LeftOutTab(QtWidgets.QWidget):
    """`changed` is called when another row is chosen, and `toggle` when its group is to be marked or unmarked."""

    def __init__(self, changed: Callable[[], None], toggle: Callable[[], None]) -> None:
        super().__init__()
        self.groups: list[LeftOut] = []
        self.table, self.key = Table(["Cause", "Points", "Faces in doubt"]), label(rich=True)
        self.mark_button = button("Mark as fixture", toggle)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 4)
        for widget in (self.table, self.key, self.mark_button):
            column.addWidget(widget)
        self.table.itemSelectionChanged.connect(changed)

    def show_groups(self, verification: Verification | None) -> None:
        """List the groups of a verification, the largest of each cause first."""
        self.groups, rows = [], []
        if verification is not None:
            ranks = list(_COLOURS)
            self.groups = sorted(verification.left_out, key=lambda group: (ranks.index(group.cause), -group.count))
            rows = [
                [sentence(group.cause.label), str(group.count), ", ".join(verification.faces_in_doubt(group))]
                for group in self.groups
            ]
        for group, cells in zip(self.groups, self.table.fill(rows, numeric=(1,)), strict=True):
            swatch = QtGui.QPixmap(_SWATCH, _SWATCH)
            swatch.fill(QtGui.QColor(_COLOURS[group.cause]))
            cells[0].setIcon(QtGui.QIcon(swatch))
        self.table.resizeColumnToContents(0)
        drawn = {_COLOURS[group.cause]: group.cause.label for group in self.groups if len(group.points)}
        if any(group.faces for group in self.groups):
            drawn[_IN_DOUBT] = "faces in doubt"
        self.key.setText(colour_key(drawn.items()))

    def chosen(self) -> LeftOut | None:
        index = self.table.chosen()
        return None if index is None else self.groups[index]

    def update_button(self, busy: bool) -> None:
        """Offer what can be done with the chosen group."""
        group = self.chosen()
        marked = group is not None and group.cause is Cause.MARKED
        self.mark_button.setText(tr("Unmark: it is not a fixture" if marked else "Mark as fixture"))
        self.mark_button.setEnabled(not busy and group is not None and group.mark is not None)

    def details(self) -> str:
        """Rich text on the chosen group, or on the tab."""
        group = self.chosen()
        if not self.groups:
            return escape(tr("These results list no points as left out."))
        if group is None:
            return escape(tr("These points count on no face. Pick a row to see where they are, and why."))
        lines = [group.cause.explanation]
        if group.cause in (Cause.UNEXPLAINED, Cause.MATERIAL) and group.mark is not None:
            lines.append("Look at the real part. If this is a clamp or a support, mark it as a fixture.")
        if 0 < len(group.points) < group.count:
            lines.append(f"{len(group.points)} of its {group.count} points are drawn.")
        return "<br>".join([f"<b>{escape(sentence(group.cause.label))}</b>", *(escape(tr(line)) for line in lines)])

    def overlay(self, part: Any) -> list[Any]:
        """Nodes for the 3D view. The chosen group shows through the part, and the others fade."""
        chosen, drawn = self.chosen(), []
        for group in self.groups:
            if not len(group.points):
                continue
            colour = np.array([rgb(_COLOURS[group.cause])])
            if group is chosen:
                drawn.append(nodes.on_top(nodes.POINTS, nodes.cloud(group.points, colour, _CHOSEN_DOT)))
            elif chosen is None:
                drawn.append(nodes.cloud(group.points, colour, _DOT))
            else:
                drawn.append(nodes.cloud(group.points, colour + _FADED * (1 - colour), _DOT))
        geometry = geometry_of(part)
        doubted = {number for group in ([chosen] if chosen else self.groups) for number in group.faces}
        if faces := [geometry.triangles(number) for number in sorted(doubted) if number in geometry.outward]:
            drawn.insert(0, nodes.surface(lifted(np.concatenate(faces), geometry.size, 0.5), rgb(_IN_DOUBT)))
        return drawn
