"""The results window: verifies a scan, lists the verdicts, and shows one specification's deviations."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ....api import inspection
from ....document import objects, scan_points, scans
from ....document.editing import transaction
from ....document.geometry import geometry_of
from ....drawing.colours import VERDICTS, Scale
from ....errors import UNIT_NAMES, InputError
from ....files import write_text
from ....gauge.results import Result, Verification, millimetres
from ....nominal.motion import move
from ....reports.pictures import viewpoint
from ....reports.records import VERDICT, WINDOW_COLUMNS, Column, Row, rows_of
from ....reports.results_json import results_text
from ....scan.left_out import Cause
from ...messages import choose_file, reporting, sentence, waiting
from ...qt import QtWidgets
from ...scene import camera, clouds, overlays
from ...scene.director import director
from ...translation import tr
from ..common.dock import Dock, Handle, Work
from ..common.legend import Legend
from ..common.widgets import Choice, Table, button, label, mark, side_by_side
from .left_out import LeftOutTab
from .surfaces import SurfacesTable


class ResultsDock(Dock):
    TITLE = "GPS results"

    def __init__(self) -> None:
        super().__init__()
        self.scan, self._loaded, self._mapped = Handle(), "", Handle()
        self.verification: Verification | None = None
        self.stale = False
        self.scans = Choice(lambda: self.show_scan(self.scan.get().Document.getObject(self.scans.value())))
        self.verify_button, self.report_button = button("Verify", self.verify), button("Report…", self.report)
        self.add(side_by_side(self.scans, self.verify_button, self.report_button))
        self.work = self.add(Work(self.document_changed))
        self.status = self.add(label(rich=True))
        self.unit_button = self.add(button("", self._take_unit))
        self.poses, self.pose_button = Choice(self._show_row), button("Use this pose", self._take_pose)
        self.pose_row = self.add(side_by_side(self.poses, self.pose_button))
        self.poses.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Fixed)
        self.tabs = self.add(QtWidgets.QTabWidget(), 3)
        self.table, self.surfaces = Table([column.title for column in WINDOW_COLUMNS]), SurfacesTable()
        self.tabs.addTab(self.table, tr("Specifications"))
        self.tabs.addTab(self.surfaces, tr("Surfaces"))
        self.left_out = LeftOutTab(self._show_row, self._toggle_fixture)
        self.tabs.addTab(self.left_out, tr("Left out"))
        self.surfaces.itemSelectionChanged.connect(self._show_row)
        self.table.itemSelectionChanged.connect(self._show_row)
        self.table.itemDoubleClicked.connect(lambda *_: self._face_worst_point())
        self.legend = self.add(Legend())
        self.details = self.add(QtWidgets.QTextBrowser(), 2)
        self.tabs.currentChanged.connect(lambda *_: self._show_row())
        self.widget().setMinimumWidth(470)

    def show_scan(self, obj: Any) -> None:
        self.scan = Handle(obj)
        group = objects.set_of(obj)
        if group is not None and group.Part is not None:
            director().stage(group.Part).scan = obj.Name
        director().changed(obj.Document)
        self.document_changed()

    def document_changed(self) -> None:
        obj = self.scan.get()
        group = obj and objects.set_of(obj)
        obj = obj if group else None
        self.scans.offer({own.Name: own.Label for own in objects.members(group, objects.Scan)} if obj else {})
        if obj:
            self.scans.set(obj.Name)
        stored, problem = f"{obj.Results} {obj.Verified} {scans.kept_fits(obj)}" if obj else "", ""
        if stored != self._loaded:
            try:
                self._fill(obj and scans.load_results(obj))
                self._loaded = stored
            except InputError as error:
                self._fill(None)
                problem = sentence(error)
        self.stale = bool(self.verification and scans.is_stale(obj))
        self.tabs.setEnabled(not self.stale)
        current = None if self.stale or self.work.busy else self.verification
        self.pose_row.setVisible(bool(current and current.poses))
        self.unit_button.setVisible(bool(current and current.proposed_unit))
        if current and current.proposed_unit:
            self.unit_button.setText(tr(f"Read it in {UNIT_NAMES[current.proposed_unit]}, and verify"))
        self.verify_button.setEnabled(bool(obj) and not self.work.busy)
        self.report_button.setEnabled(bool(self.verification) and not self.stale)
        self.status.setText(escape(problem) or self._status(obj))
        self._show_row()

    def _status(self, obj: Any) -> str:
        if self.verification is None:
            return escape(tr(f"{obj.Count} points, not verified yet." if obj else "There is no scan."))
        if self.stale:
            stale = tr("Stale: the model, an annotation or a setting has changed. Verify again.")
            return f'<b style="color: {VERDICTS["not-evaluated"]}">{escape(stale)}</b>'
        counts, colour = self.verification.counts, VERDICTS[self.verification.verdict]
        lines = [f"{counts.used} of {counts.read} points used.", *self.verification.warnings]
        if self.verification.unexplained:
            lines.append("Some points are unexplained: see the Left out tab.")
        reasons = {result.reason for result in self.verification.results}
        if self.verification.alignment is None and len(reasons) == 1:
            lines = [*reasons, *self.verification.warnings]
        return f'<b style="color: {colour}">{escape(tr(self.verification.summary))}.</b> ' + "<br>".join(
            escape(sentence(line)) for line in lines
        )

    def _fill(self, verification: Verification | None) -> None:
        self.verification = verification
        poses = verification.poses if verification else ()
        self.poses.offer(
            {None: "choose a pose"} | {index: f"Pose {index + 1}: {own.summary}" for index, own in enumerate(poses)}
        )
        self.poses.set(None)
        self.surfaces.show_surfaces(verification.surfaces if verification else ())
        self.left_out.show_groups(verification)
        rows = rows_of(verification) if verification else []
        texts = [[_text(column, row) for column in WINDOW_COLUMNS] for row in rows]
        numeric = [index for index, column in enumerate(WINDOW_COLUMNS) if column.number_of]
        for row, cells in zip(rows, self.table.fill(texts, numeric=numeric), strict=True):
            mark(cells[WINDOW_COLUMNS.index(VERDICT)], VERDICTS[row.result.verdict])

    def chosen(self) -> Result | None:
        index = self.table.chosen()
        return (
            None
            if index is None or self.verification is None or self.stale or self.isHidden() or self.tabs.currentIndex()
            else self.verification.results[index]
        )

    def _show_row(self) -> None:
        result, before = self.chosen(), self._mapped.get()
        if before is not None:
            director().stage(before).layer("deviations")
        own = result and result.deviations
        self._mapped, self.legend.scale = Handle(), None
        group = objects.set_of(self.scan.get())
        shown = self.verification if group and group.Part and not (self.stale or self.isHidden()) else None
        stage: Any = shown and director().stage(group.Part)
        pose = shown.poses[self.poses.value()] if shown and self.poses.value() is not None else None
        self.pose_button.setEnabled(pose is not None)
        self.left_out.update_button(self.work.busy)
        details = _details(result) if result and pose is None else ""
        hint = "Pick a row to see its deviations. Double-click it to turn the view to its worst point."
        if pose is not None:
            with reporting():
                points = clouds.shown_points(scan_points.load_scan(self.scan.get()).points)
                stage.layer("deviations", clouds.by_height(move(pose.matrix, points), points[:, 2]))
            self._mapped = Handle(stage.part)
            hint = f"The scan is drawn from blue at its lowest z to orange at its highest, with {pose.bearing}."
        elif shown and self.tabs.currentWidget() is self.left_out:
            stage.layer("deviations", *self.left_out.overlay(stage.part))
            self._mapped, details = Handle(stage.part), self.left_out.details()
        elif shown and self.tabs.currentWidget() is self.surfaces:
            stage.layer("deviations", *self.surfaces.sheets(stage.part))
            self._mapped = Handle(stage.part)
            hint = "Green surfaces are well covered by the scan, yellow ones partly, and grey ones not at all."
        elif shown and result and own and result.worst_point:
            stage.layer("deviations", *overlays.deviation_map(own, result.worst_point, result.verdict, stage.style))
            self._mapped, self.legend.scale = Handle(stage.part), Scale.of(own.values, own.lower, own.upper)
            self.legend.title = sentence(f"{own.quantity} (mm)")
        self.legend.setVisible(self.legend.scale is not None)
        self.legend.update()
        lines = (hint, *shown.method, *shown.fits) if shown else ()
        self.details.setHtml(details or "<br>".join(escape(tr(line)) for line in lines))

    def _take_pose(self) -> None:
        assert self.verification is not None
        pose = self.verification.poses[self.poses.value()].matrix
        self._change("Choose pose", lambda obj: scans.choose_pose(obj, pose))

    def _take_unit(self) -> None:
        unit = str(self.verification and self.verification.proposed_unit)
        self._change("Set unit", lambda obj: scan_points.set_unit(obj, unit))

    def _toggle_fixture(self) -> None:
        group = self.left_out.chosen()
        if group is None or (mark := group.mark) is None:
            return
        if group.cause is Cause.MARKED:
            self._change("Unmark fixture", lambda obj: scans.unmark_fixture(obj, mark))
        else:
            self._change("Mark as fixture", lambda obj: scans.mark_fixture(obj, mark))

    def _change(self, step: str, change: Callable[[Any], None]) -> None:
        with reporting():
            with waiting(), transaction(self.scan.get().Document, step):
                change(self.scan.get())
            self.verify()

    def closeEvent(self, event: Any) -> None:
        self.table.clearSelection()
        self.poses.set(None)
        self.tabs.setCurrentIndex(0)
        self._show_row()
        super().closeEvent(event)

    def _face_worst_point(self) -> None:
        result, part = self.chosen(), self._mapped.get()
        if result and result.deviations and part and camera.views_of(part.Document):
            towards = viewpoint(
                result.deviations.points, geometry_of(part).box.mean(axis=0), np.array(result.worst_point)
            )
            camera.look_from(camera.views_of(part.Document)[0], director().stage(part).placement, towards)

    def verify(self) -> None:
        if self.work.busy:
            return
        handle = self.scan
        with reporting():
            with waiting():
                job = scans.prepare(handle.get())
            digest = handle.get().Digest

            def keep(verification: Verification) -> None:
                obj = handle.get()
                if obj is not None and getattr(obj, "Digest", "") == digest:
                    with reporting(), transaction(obj.Document, "Verify"):
                        scans.store_results(obj, job, verification)

            self.work.start(job.run, keep)
            self.verify_button.setEnabled(not self.work.busy)

    def _current(self) -> tuple[Any, Verification, Any]:
        self.document_changed()
        if self.verification is None or self.stale:
            raise InputError("verify the scan first")
        return objects.set_of(self.scan.get()).Part, self.verification, self.scan.get()

    def report(self) -> None:
        with reporting():
            part, verification, scan = self._current()
            kinds = ";;".join(f"{own.upper()} (*.{own})" for own in ("html", "pdf", "csv", "qif", "json"))
            path = choose_file("Write report", kinds, f"{part.Label}.html")
            with waiting():
                if Path(path).suffix.lower() == ".json":
                    write_text(path, results_text([verification]))
                elif path:
                    inspection.write_report(part, [verification], path, serials=[scan.Serial], operator=scan.Operator)

    def spreadsheet(self) -> None:
        part, verification, scan = self._current()
        inspection.add_spreadsheet(part, [verification], serials=[scan.Serial]).ViewObject.doubleClicked()


def _text(column: Column, row: Row) -> str:
    text = column.text_of(row)
    return tr(text) if column is VERDICT else text


def _details(result: Result) -> str:
    lines = [*filter(None, [result.reason]), *result.warnings]
    parts = [f"<b>{escape(result.frame)}</b>", *(f"<b>{escape(sentence(line))}.</b>" for line in lines)]
    if result.worst_point:
        where = ", ".join(f"{round(x, 2) + 0.0:.2f}" for x in result.worst_point)
        parts.append(escape(tr(f"{result.points} points. The worst, circled, is at ({where}).")))
    if result.noise is not None:
        parts.append(escape(tr(f"Noise: {result.noise:.4f} mm.")))
    if result.uncertainty:
        parts.append(escape(tr(f"Uncertainty: {result.uncertainty:.4f} mm.")))
    parts += [escape(tr(line)) for line in result.method]
    for member in result.members:
        verdict = f'<span style="color: {VERDICTS[member.verdict]}">{escape(tr(member.verdict.label))}</span>'
        parts.append(
            f"{escape(member.name)}: {verdict} {millimetres(member.margin, signed=True)} {escape(tr(member.reason))}"
        )
    return "<br>".join(parts)


def show_results(scan: Any) -> ResultsDock:
    dock = ResultsDock.shown()
    dock.show_scan(scan)
    return dock
