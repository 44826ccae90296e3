"""Show gauge: the virtual gauge of one frame, in the 3D view and in words."""

from html import escape
from typing import Any

import numpy as np

from ....document import objects
from ....document.geometry import geometry_of
from ....document.reading import perfect_part, read_specification
from ...qt import Qt, QtGui
from ...scene import overlays
from ...scene.director import director
from ...translation import tr
from ..common.task import Task, current
from ..common.widgets import Exaggeration, Form, Table, colour_key, label

_ROLES = {"zone": "zone", "boundary": "boundary", "datum": "datum surface", "motion": "free motion"}


class GaugePanel(Task):
    TITLE, ICON = "Show gauge", "Gauge"

    def __init__(self, obj: Any) -> None:
        super().__init__(obj.Document)
        self.part, item = objects.set_of(obj).Part, read_specification(obj)
        perfect = perfect_part(self.part, item)
        from ....analysis.gauge_shapes import gauge_shapes  # needs scipy, which the perfect part has just asked for
        from ....analysis.plain_words import read_out

        self.shapes = gauge_shapes(perfect, item)
        self.main.add("", label(f"<b>{escape(item.name)}</b><br>{escape(str(item.frame))}", rich=True))
        self.exaggeration = self.main.add(
            "Exaggeration", Exaggeration(lambda: self.opened() if self in current else None)
        )
        widest = max(float(np.abs(sheet.lift).max()) for sheet in self.shapes.sheets)
        self.exaggeration.suit(widest, min(0.015 * geometry_of(self.part).size, 0.5 * self.shapes.room))
        colours = {role: QtGui.QColor.fromRgbF(*colour).name() for role, colour in overlays.GAUGE_COLOURS.items()}
        self.main.add("", label(colour_key((colours[role], text) for role, text in _ROLES.items()), rich=True))
        self.table = self.main.add("", Table(["Datum", "Takes"]))
        rows = [*self.shapes.table, (tr("left free"), self.shapes.left)]
        self.table.fill([[name, ", ".join(map(str, motions)) or tr("none")] for name, motions in rows])
        self.table.setFixedHeight((len(rows) + 1) * self.table.verticalHeader().defaultSectionSize() + 10)
        words = Form("In plain words")
        words.add(
            "",
            label(
                "<br>".join(
                    f"<b>{escape(tr(title))}.</b> {escape(tr(text))}" for title, text in read_out(perfect, item)
                ),
                rich=True,
            ),
        )
        self.main.add("", self.problem)
        self._name = obj.Name
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.form.append(words)

    def opened(self) -> None:
        stage = director().stage(self.part)
        if stage.alone != self._name:
            stage.alone = self._name
            stage.redraw()
        stage.layer("gauge", *overlays.gauge(self.shapes, self.exaggeration.value(), stage.style))

    def closed(self) -> None:
        for stage in director().stages_of(self.document):
            stage.alone = ""
            stage.layer("gauge")
        director().changed(self.document)
