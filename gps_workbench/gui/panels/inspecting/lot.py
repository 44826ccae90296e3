"""A lot: the panel that starts it, and the window of its results."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from ....api import inspection, production
from ....document import scans
from ....document.editing import transaction
from ....document.geometry import geometry_of
from ....document.reading import read_part
from ....drawing.colours import VERDICTS, Scale
from ....errors import InputError
from ....gauge.results import Verdict
from ....nominal.threads import AVAILABLE
from ....reports.charts import run_chart
from ....scan.cloud import UNITS
from ....scan.settings import Settings
from ...messages import choose_file, choose_folder, reporting, sentence, waiting
from ...qt import QtWidgets
from ...scene import overlays
from ...scene.director import director
from ...translation import tr
from ..common.dock import Dock, Handle, Work
from ..common.legend import Legend
from ..common.task import Task
from ..common.widgets import Choice, Form, Picture, Table, button, label, line_edit, mark, nothing, side_by_side
from .results import show_results
from .scan import SettingsFields


@dataclass(frozen=True)
class Request:
    folder: str
    settings: Settings
    units: str | None = None
    workers: int = AVAILABLE
    scheduler: str = ""
    operator: str = ""


class LotPanel(Task):
    TITLE, ICON = "Verify lot", "Lot"

    def __init__(self, part: Any) -> None:
        super().__init__(part.Document)
        dock, add = Dock.docks.get(LotDock), self.main.add
        if dock and dock.work.busy:
            raise InputError("a lot is being verified; wait for it, or cancel it")
        last = dock.request if dock and dock.part.get() == part else Request("", scans.part_settings(part))
        self.part, self.folder = part, line_edit(nothing, last.folder)
        add("Folder", side_by_side(self.folder, button("Browse…", self._browse)), "Each scan in it is one part")
        self.units = add("Unit", Choice(nothing, {None: "as the file states, else mm"} | {own: own for own in UNITS}))
        self.units.set(last.units)
        self.operator = add("Operator", line_edit(nothing, last.operator))
        self.settings = SettingsFields(self.main, last.settings)
        self.form.append(machines := Form("Machines"))
        self.workers = machines.add("Processes", QtWidgets.QSpinBox(minimum=1, maximum=256, value=last.workers))
        tip = "The address of a Dask cluster, as in tcp://host:8786; empty for this machine"
        self.scheduler = machines.add("Scheduler", line_edit(nothing, last.scheduler), tip)
        add("", self.problem)

    def _browse(self) -> None:
        self.folder.setText(choose_folder("Verify lot") or self.folder.text())

    def apply(self) -> None:
        from ....lots.running import scans_in  # needs scipy, which the command has asked for

        if not self.folder.text():
            raise InputError("choose a folder")
        scans_in(self.folder.text())
        texts = self.scheduler.text().strip(), self.operator.text()
        request = Request(self.folder.text(), self.settings.value(), self.units.value(), self.workers.value(), *texts)
        with waiting():
            prepare = production.lot_job(self.part, None, request.settings, request.units)
        LotDock.shown().run(self.part, request, prepare)


class LotDock(Dock):
    TITLE = "GPS lot"

    def __init__(self) -> None:
        super().__init__()
        from ....lots import report  # needs scipy, which the command has asked for

        self._report, self.part, self.request = report, Handle(), Request("", Settings())
        self.lot: Any = None
        self._state: Any = None
        self._charted: Any = None
        self.again, self.report_button = button("Verify", self._again), button("Report…", self.report)
        self.status = label(rich=True)
        self.add(side_by_side(None, self.again, self.report_button))
        self.work = self.add(Work(self.document_changed))
        self.add(self.status)
        self.tabs = self.add(QtWidgets.QTabWidget(), 3)
        self.table = Table(["Specification", "Verdict", "Yield", "Cp", "Cpk"])
        self.parts = Table(["Scan", "Verdict", "Remarks"])
        self.corrections = Table(["Feature", "Datums", *report.CORRECTIONS])
        for table, title in ((self.table, "Specifications"), (self.parts, "Parts"), (self.corrections, "Corrections")):
            self.tabs.addTab(table, tr(title))
        self.chart, self.map = self.add(Picture()), self.add(Choice(self._show_row))
        self.legend, self.details = self.add(Legend()), self.add(QtWidgets.QTextBrowser(), 1)
        self.table.itemSelectionChanged.connect(self._show_row)
        self.tabs.currentChanged.connect(lambda *_: self._show_row())
        self.parts.itemDoubleClicked.connect(lambda *_: self._open_part())
        self.widget().setMinimumWidth(470)

    @staticmethod
    def _state_of(part: Any) -> Any:
        try:
            return part and (geometry_of(part), read_part(part).annotations)
        except InputError:
            return None

    @property
    def stale(self) -> bool:
        return self.lot is not None and self._state_of(self.part.get()) != self._state

    def run(self, part: Any, request: Request, prepare: Any) -> None:
        from ....lots.running import run_lot

        self._fill(None)
        self.part, self.request, self._state = Handle(part), request, self._state_of(part)
        where = request.workers, request.scheduler or None, None
        self.work.start(lambda progress: run_lot(prepare(), request.folder, *where, progress), self._fill)
        self.document_changed()

    def _again(self) -> None:
        with reporting(), waiting():
            part, request = self.part.get(), self.request
            self.run(part, request, production.lot_job(part, None, request.settings, request.units))

    def _fill(self, lot: Any) -> None:
        self.lot, report = lot, self._report
        results, parts, torsors = (lot.results, lot.parts, lot.torsors) if lot else ((), (), ())
        rows = [[own.name, tr(own.verdict.label), *(report.figures(own)[i] for i in (0, 3, 4))] for own in results]
        scanned = [[own.scan, tr(own.verdict.label), tr(report.remarks(own))] for own in parts]
        filled = [*self.table.fill(rows, numeric=(2, 3, 4)), *self.parts.fill(scanned)]
        for own, cells in zip((*results, *parts), filled, strict=True):
            mark(cells[1], VERDICTS[own.verdict])
        self.corrections.fill(
            [[own.feature, own.datums, *report.correction(own)] for own in torsors], numeric=range(2, 9)
        )
        self._show_row()

    def document_changed(self) -> None:
        lot, stale = self.lot, self.stale
        self.tabs.setEnabled(not stale)
        self.again.setEnabled(self.part.get() is not None and not self.work.busy)
        self.report_button.setEnabled(lot is not None and not stale)
        if lot is None or stale:
            text = "Stale: the model, an annotation or a setting has changed. Verify again."
            text = text if stale else "" if self.work.busy else "It was stopped. Verify goes on from there."
            self.status.setText(f'<b style="color: {VERDICTS[Verdict.NOT_EVALUATED]}">{escape(tr(text))}</b>')
        else:
            title = escape(tr(f"The lot: {lot.verdict.label}"))
            lines = [f"{len(lot.parts)} parts: {lot.summary}", f"Yield: {self._report.percent(lot.conforming)}"]
            text = "".join(f"{escape(sentence(own))}. " for own in (*lines, *lot.warnings))
            self.status.setText(f'<b style="color: {VERDICTS[lot.verdict]}">{title}.</b> {text}')
        self._show_row()

    def _show_row(self) -> None:
        index, part = self.table.chosen(), self.part.get()
        shown = self.lot and index is not None and not (self.stale or self.isHidden() or self.tabs.currentIndex())
        result = self.lot.results[index] if shown else None
        self.map.offer({name: f"Map: {name}" for name in result.maps} if result else {})
        self.map.setVisible(bool(self.map.values))
        own, self.legend.scale = result and result.maps.get(self.map.value()), None
        if part is not None:
            stage = director().stage(part)
            stage.layer(
                "lot", *(overlays.deviation_map(own[0], own[1], result.verdict, stage.style) if result and own else ())
            )
        if own:
            self.legend.scale = Scale.of(own[0].values, own[0].lower, own[0].upper)
            self.legend.title = sentence(f"{own[0].quantity} (mm)")
        self.legend.setVisible(bool(own))
        self.legend.update()
        self._show_chart(result.chart if result else None)
        hints = (
            "Pick a row to see its run chart and its maps.",
            "Double-click a part to import its scan and see its own results.",
            self._report.CORRECTING,
        )
        lines = [hints[self.tabs.currentIndex()]] * bool(self.lot)
        if result:
            lines = [*filter(None, [result.reason]), *result.warnings, *self._report.statistic_lines(result)]
        title = [f"<b>{escape(result.frame)}</b>"] if result else []
        self.details.setHtml("<br>".join([*title, *(escape(sentence(own)) for own in lines)]))

    def _show_chart(self, chart: Any) -> None:
        if chart is not self._charted:
            self._charted, words = chart, (tr("part"), tr("parts"))
            with reporting():
                self.chart.set(
                    chart and run_chart(chart.series, chart.lower, chart.upper, tr(chart.quantity), 4.6, *words)
                )

    def _open_part(self) -> None:
        part, index, request = self.part.get(), self.parts.chosen(), self.request
        with reporting():
            with waiting(), transaction(part.Document, "Import scan"):
                obj = scans.add_scan(
                    part, inspection.read_scan(Path(request.folder, self.lot.parts[index].scan), request.units)
                )
                scans.set_settings(obj, request.settings)
            show_results(obj).verify()

    def closeEvent(self, event: Any) -> None:
        self.table.clearSelection()
        super().closeEvent(event)

    def report(self) -> None:
        with reporting():
            part, kinds = self.part.get(), ";;".join(f"{own.upper()} (*.{own})" for own in ("html", "csv", "json"))
            if path := choose_file("Write report", kinds, f"{part.Label} lot.html"):
                with waiting():
                    path = path if Path(path).suffix else f"{path}.html"
                    production.write_lot_report(part, self.lot, path, operator=self.request.operator)
