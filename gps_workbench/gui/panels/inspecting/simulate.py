"""The panel that simulates a scan."""

from dataclasses import replace
from typing import Any

from ....document import scans
from ....document.geometry import geometry_of
from ....document.reading import read_part
from ....errors import InputError
from ....language.annotations import Reference
from ...messages import waiting
from ...qt import QtWidgets
from ...scene.director import director
from ...translation import tr
from ..common.picker import FacePicker
from ..common.task import Task
from ..common.widgets import Choice, Form, Number, Triple, button, check_box, nothing, side_by_side
from .results import show_results

_SETTINGS = {0: "Every face, without shadows", 1: "The part on a table", 2: "The part, then turned over"}  # how many
_SIDES = {
    (0, 0, -1): "Bottom (−z)",
    (0, 0, 1): "Top (+z)",
    (0, -1, 0): "Front (−y)",
    (0, 1, 0): "Rear (+y)",
    (-1, 0, 0): "Left (−x)",
    (1, 0, 0): "Right (+x)",
}


class SimulatePanel(Task):
    TITLE, ICON = "Simulate scan", "Simulate"

    def __init__(self, part: Any) -> None:
        super().__init__(part.Document)
        geometry_of(part).surfaces  # noqa: B018 - says what to install if scipy is missing
        self.part, add = part, self.main.add
        self.defects: list[Any] = []
        self.count = add("Points", Number("Points", nothing, 50_000))
        self.noise = add("Noise (mm)", Number("Noise (mm)", nothing, 0.002), "The standard deviation, along the normal")
        self.spikes = add("Spikes (%)", Number("Spikes (%)", nothing), "The share of points that are thrown off")
        self.settings = add("Scanner sees", Choice(self._show_rows, _SETTINGS))
        self.down = add("Rests on", Choice(nothing, _SIDES), "The side of the part that is on the table")
        self.table = add("", check_box("The table is in the scan", nothing, checked=True))
        self.askew = add("", check_box("In a random pose", nothing))
        self.more = add("", check_box("More choices", self._show_rows))
        self.views = add("Viewpoints", Number("Viewpoints", nothing, 24), "In each setting")
        self.grazing = add(
            "Grazing limit (degrees)",
            Number("Grazing limit (degrees)", nothing, 75),
            "A surface that is seen further than this from its normal gives no points",
        )
        self.spike_height = add("Spike height (mm)", Number("Spike height (mm)", nothing, 0.5))
        self.seed = add("Seed", Number("Seed", nothing, 1))
        add("", self.problem)
        defect = Form("Defects")
        self.picker = defect.add("", FacePicker(part, (), self._highlight, self.say, "surfaces"))
        self.shift = defect.add("Shift (mm)", Triple("Shift (mm)", nothing))
        self.tilt = defect.add(
            "Tilt (degrees)", Triple("Tilt (degrees)", nothing), "About x, y and z, at the middle of these faces"
        )
        self.size = defect.add(
            "Size error (mm)",
            Number("Size error (mm)", nothing),
            "On a diameter or a width; on any other face, along its normal",
        )
        self.waviness = defect.add("Waviness (mm)", Number("Waviness (mm)", nothing), "From crest to trough")
        self.wavelength = defect.add("Wavelength (mm)", Number("Wavelength (mm)", nothing, 20))
        self.add_button = button("Add this defect", self._add)
        defect.add("", side_by_side(self.add_button, button("Remove the last", self._remove)))
        self.listed = defect.add("", QtWidgets.QListWidget())
        self.listed.setFixedHeight(70)
        self.form.append(defect)
        self._show_rows()

    def _show_rows(self) -> None:
        on_table, more = self.settings.value() > 0, self.more.isChecked()
        for row in (self.down, self.table):
            self.main.show_row(row, on_table)
        for row in (self.views, self.grazing):
            self.main.show_row(row, on_table and more)
        for row in (self.spike_height, self.seed):
            self.main.show_row(row, more)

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
        from ....analysis.offers import side_of
        from ....scan.simulation.simulate import Defect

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

    def _setup(self) -> Any:
        from ....scan.simulation.viewpoints import Setup

        if not self.settings.value():
            return None
        return Setup(
            self.down.value(),
            turned_over=self.settings.value() == 2,
            table=self.table.isChecked(),
            views=round(self.views.value()),
            grazing=self.grazing.value(),
        )

    def apply(self) -> None:
        from ....scan.simulation.simulate import simulate

        defects = [*self.defects, *([self._defect()] if self.picker.on else [])]
        with waiting():
            model, annotations = geometry_of(self.part).model, read_part(self.part).annotations
            askew, seed = self.askew.isChecked(), abs(int(self.seed.value()))
            scan = simulate(
                model,
                annotations,
                defects,
                int(self.count.value()),
                self.noise.value(),
                seed,
                askew,
                setup=self._setup(),
                spikes=self.spikes.value() / 100,
                spike_height=self.spike_height.value(),
            )
            show_results(scans.add_scan(self.part, replace(scan, name=tr(scan.name)), align=askew))
