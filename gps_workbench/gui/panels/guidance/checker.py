"""The checker's window, and the coverage view."""

from typing import Any

import numpy as np

from ....analysis.remarks import Remark, Severity
from ....document.geometry import geometry_of
from ....document.reading import read_part
from ....drawing.colours import VERDICTS, rgb
from ....errors import InputError
from ....labelling.anchors import lifted
from ... import selection
from ...messages import reporting, sentence, waiting
from ...qt import Qt
from ...scene import nodes
from ...scene.director import director
from ...translation import tr
from ..common.dock import Dock, Handle, Work
from ..common.widgets import Table, button, check_box, label, mark, side_by_side

_SEVERITIES = {
    Severity.ERROR: VERDICTS["nonconform"],
    Severity.WARNING: VERDICTS["not-evaluated"],
    Severity.NOTE: "#59636e",
}
_COVERAGE = (
    ("nothing", "#e5484d"),
    ("a partial zone only", "#f5a3c0"),
    ("form or size only", "#f5c542"),
    ("orientation", "#9ed0f5"),
    ("location", "#6fcf8a"),
)


class CheckerDock(Dock):
    TITLE, AREA = "GPS checker", Qt.BottomDockWidgetArea

    def __init__(self) -> None:
        super().__init__()
        self.part = Handle()
        self.remarks: list[Remark] = []
        self._culprits: list[Handle] = []
        self._checked: tuple[Any, Any] | None = None
        self.status, self.key = label(), label(rich=True)
        self.coverage = check_box("Colour faces by what controls them", self.show_coverage)
        for widget in (self.status, self.key):
            widget.setWordWrap(False)
        self.key.setText(
            " ".join(f'<span style="color: {colour}">■</span> {tr(text)}&nbsp;' for text, colour in _COVERAGE)
        )
        self.add(side_by_side(button("Check again", self.check), self.status, None, self.key, self.coverage))
        self.work = self.add(Work(self.document_changed))
        self.table = self.add(Table(["Severity", "Rule", "Annotation", "Message"]), 1)
        self.table.itemSelectionChanged.connect(self._select)
        self.table.itemDoubleClicked.connect(lambda *_: self._edit())

    def watch(self, part: Any) -> None:
        if self.part.get() not in (None, part):
            director().stage(self.part.get()).layer("coverage")
        self.part = Handle(part)
        self.check()

    def check(self) -> None:
        self._checked = None
        with reporting():
            self._check()

    def document_changed(self) -> None:
        try:
            self._check()
        except InputError as error:
            self._fill([], None)
            self.status.setText(sentence(error))

    def _check(self) -> None:
        part = self.part.get()
        if self.work.busy:
            return
        geometry, reading = geometry_of(part), read_part(part)
        if self._checked == (geometry, (reading.annotations, reading.remarks)):
            return
        with waiting():
            model = geometry.model
        from ....analysis.checker import check  # needs scipy, which the model has just asked for

        self._checked = geometry, (reading.annotations, reading.remarks)
        culprits = {place: Handle(obj) for place, obj in reading.objects.items()}
        self._fill([], None)
        self.show_coverage()
        self.work.start(
            lambda report: check(model, reading.annotations, lambda share: report(share, "Checking")),
            lambda remarks: self._fill([*reading.remarks, *remarks], culprits),
        )

    def _fill(self, remarks: list[Remark], culprits: dict[Any, Handle] | None) -> None:
        self.remarks, self._culprits = remarks, [(culprits or {}).get(remark.place, Handle()) for remark in remarks]
        rows = [
            [tr(remark.severity.value), remark.rule, tr(remark.subject), sentence(remark.message)] for remark in remarks
        ]
        for remark, cells in zip(remarks, self.table.fill(rows), strict=True):
            mark(cells[0], _SEVERITIES[remark.severity])
        errors, warnings, notes = (sum(remark.severity is severity for remark in remarks) for severity in Severity)
        self.status.setText("" if culprits is None else tr(f"Errors: {errors}. Warnings: {warnings}. Notes: {notes}."))

    def _select(self) -> None:
        index = self.table.chosen()
        if index is not None and self.part.get() is not None:
            selection.select(*filter(None, [self._culprits[index].get()]))
            selection.select_faces(self.part.get(), self.remarks[index].faces)

    def _edit(self) -> None:
        index = self.table.chosen()
        if index is not None and (obj := self._culprits[index].get()) is not None:
            obj.ViewObject.Proxy.doubleClicked(obj.ViewObject)

    def show_coverage(self) -> None:
        part, shown = self.part.get(), self.coverage.isChecked()
        self.key.setVisible(shown)
        if part is None:
            return
        sheets = []
        if shown:
            with reporting():
                model = geometry_of(part).model
                from ....analysis.coverage import coverage

                self.levels = coverage(model, read_part(part).annotations)
                for level, (_, colour) in enumerate(_COVERAGE):
                    own = [
                        surface.triangles
                        for surface, has in zip(model.surfaces, self.levels, strict=True)
                        if has == level
                    ]
                    sheets += (
                        [nodes.surface(lifted(np.concatenate(own), model.size, 0.5), rgb(colour), lit=True)]
                        if own
                        else []
                    )
        director().stage(part).layer("coverage", *sheets)

    def closeEvent(self, event: Any) -> None:
        self.coverage.setChecked(False)
        self.show_coverage()
        super().closeEvent(event)
