"""The panels that bring a scan into the document: from a file, or simulated."""

from dataclasses import replace
from typing import Any

from ...document import objects, scans
from ...document.geometry import geometry_of
from ...document.reading import read_part
from ...errors import InputError
from ...language.annotations import Reference
from ...scan.cloud import UNITS
from ...scan.readers import READERS, read_scan
from ...scan.settings import Settings
from ..messages import choose_file, waiting
from ..qt import QtWidgets
from ..scene.director import director
from ..translation import tr
from .picker import FacePicker
from .results import show_results
from .task import Task
from .widgets import Choice, Form, Number, Triple, button, check_box, line_edit, side_by_side


def _nothing() -> None:
    pass


class ScanPanel(Task):
    """Imports a scan, or with `obj` changes how one is verified."""

    TITLE, ICON = "Scan", "Scan"

    def __init__(self, part: Any, obj: Any = None) -> None:
        super().__init__(part.Document)
        self.part, self.obj, add = part, obj, self.main.add
        settings = scans.settings_of(obj) if obj else scans.part_settings(part)
        self.path = line_edit(_nothing)
        self.units = Choice(_nothing, {None: "as the file states, else mm"} | {unit: unit for unit in UNITS})
        if obj is None:
            add("File", side_by_side(self.path, button("Browse…", self._browse)))
            add("Unit", self.units)
        self.align = add(
            "",
            check_box("Align it with the part", _nothing, settings.align),
            "Clear this if the points are in the part's coordinates",
        )
        self.radius = add(
            "Probe radius (mm)",
            Number("Probe radius (mm)", _nothing, settings.probe_radius),
            "For centres of a probing ball",
        )
        self.band = add(
            "Edge band (mm)",
            Number("Edge band (mm)", _nothing, settings.edge_band),
            "Points this near to an edge do not count",
        )
        self.capture = add(
            "Capture distance (mm)",
            Number("Capture distance (mm)", _nothing, settings.capture),
            "Points further from the part do not count",
        )
        add("", self.problem)

    def _browse(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in READERS)
        self.path.setText(choose_file("Import scan", f"{tr('Scans')} ({patterns})") or self.path.text())

    def apply(self) -> None:
        settings = Settings(self.align.isChecked(), self.radius.value(), self.band.value(), self.capture.value())
        if self.obj is None:
            if not self.path.text():
                raise InputError("choose a file")
            with waiting():
                self.obj = scans.add_scan(self.part, read_scan(self.path.text(), self.units.value()))
        self.obj.Align, self.obj.ProbeRadius = settings.align, settings.probe_radius
        group = objects.set_of(self.obj)
        group.EdgeBand, group.Capture = settings.edge_band, settings.capture
        show_results(self.obj)


class SimulatePanel(Task):
    TITLE, ICON = "Simulate scan", "Simulate"

    def __init__(self, part: Any) -> None:
        super().__init__(part.Document)
        geometry_of(part).surfaces  # noqa: B018 - says what to install if scipy is missing
        self.part, add = part, self.main.add
        self.defects: list[Any] = []
        self.count = add("Points", Number("Points", _nothing, 50_000))
        self.noise = add(
            "Noise (mm)", Number("Noise (mm)", _nothing, 0.002), "The standard deviation, along the normal"
        )
        self.seed = add("Seed", Number("Seed", _nothing, 1))
        self.askew = add("", check_box("In a random pose", _nothing))
        add("", self.problem)
        defect = Form("Defects")
        self.picker = defect.add("", FacePicker(part, (), self._highlight, self.say, "surfaces"))
        self.shift = defect.add("Shift (mm)", Triple("Shift (mm)", _nothing))
        self.tilt = defect.add(
            "Tilt (degrees)", Triple("Tilt (degrees)", _nothing), "About x, y and z, at the middle of these faces"
        )
        self.size = defect.add(
            "Size error (mm)",
            Number("Size error (mm)", _nothing),
            "On a diameter or a width; on any other face, along its normal",
        )
        self.waviness = defect.add("Waviness (mm)", Number("Waviness (mm)", _nothing), "From crest to trough")
        self.wavelength = defect.add("Wavelength (mm)", Number("Wavelength (mm)", _nothing, 20))
        self.add_button = button("Add this defect", self._add)
        defect.add("", side_by_side(self.add_button, button("Remove the last", self._remove)))
        self.listed = defect.add("", QtWidgets.QListWidget())
        self.listed.setFixedHeight(70)
        self.form.append(defect)

    def opened(self) -> None:
        self.picker.listen(True)
        self.picker.take_selection(toggle=False)

    def closed(self) -> None:
        self.picker.listen(False)
        self._highlight()

    def _highlight(self) -> None:
        for stage in [director().stage(self.part)] if self.picker.listening else director().stages_of(self.document):
            stage.picked = tuple(self.picker.on) if self.picker.listening else ()
            stage.redraw()

    def _defect(self) -> Any:
        from ...analysis.offers import side_of
        from ...scan.simulate import Defect

        on: tuple[Reference, ...] = tuple(self.picker.on)
        if not on:
            raise InputError("select at least one face")
        side = side_of(self.picker.surfaces())
        offset = self.size.value() * (side / 2 if side else 1.0)
        return Defect(on, self.shift.value(), self.tilt.value(), offset, self.waviness.value(), self.wavelength.value())

    def _add(self) -> None:
        try:
            self.defects.append(self._defect())
        except InputError as error:
            self.say(error)
            return
        self.say("")
        values = {
            "shift": self.shift.direction(),
            "tilt": self.tilt.direction(),
            "size": self.size.value(),
            "waviness": self.waviness.value(),
        }
        self.listed.addItem(
            f"{', '.join(map(str, self.picker.on))}: "
            + "; ".join(f"{tr(key)} {value}" for key, value in values.items() if value)
        )
        for triple in (self.shift, self.tilt):
            triple.set(None)
        for field in (self.size, self.waviness):
            field.set(0)
        self.picker.clear()

    def _remove(self) -> None:
        del self.defects[-1:]
        self.listed.takeItem(len(self.defects))

    def apply(self) -> None:
        from ...scan.simulate import simulate

        defects = [*self.defects, *([self._defect()] if self.picker.on else [])]
        with waiting():
            model, annotations = geometry_of(self.part).model, read_part(self.part).annotations
            askew, seed = self.askew.isChecked(), abs(int(self.seed.value()))
            scan = simulate(model, annotations, defects, int(self.count.value()), self.noise.value(), seed, askew)
            show_results(scans.add_scan(self.part, replace(scan, name=tr(scan.name)), align=askew))
