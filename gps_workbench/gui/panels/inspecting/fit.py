"""The panels of the Fit command: on the faces of a part in its scan, or on points that have no model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....document import clouds, objects, scans
from ....document.fitted_shapes import shape_of
from ....document.geometry import geometry_of
from ....drawing.labels import caption
from ....errors import InputError
from ....fitting.fits import CRITERIA, SHAPES, Fit, triple
from ....nominal.arrays import Floats
from ...messages import waiting
from ...qt import QtWidgets
from ...scene import nodes
from ...scene.director import director
from ...scene.painter import SELECTED
from ...translation import tr
from ..common.dock import Work
from ..common.picker import FacePicker
from ..common.task import Task
from ..common.widgets import (
    Choice,
    Form,
    Number,
    OptionalNumber,
    Triple,
    button,
    check_box,
    label,
    line_edit,
    nothing,
    side_by_side,
)

_QUESTIONS = {"fit": "a fitted shape", "torsor": "the deviation torsor", "play": "the play of a mating gauge"}
_CRITERIA = {own: own.replace("-", " ") for own in CRITERIA}
_RELATIONS = {
    "": "none",
    "compared": "compared with",
    "parallel_to": "parallel to",
    "perpendicular_to": "perpendicular to",
    "inclined_to": "inclined to",
    "through": "through",
}


@dataclass(frozen=True, eq=False)
class _Answer:
    """One that was kept from an earlier time has only its text."""

    text: str
    datums: str = ""
    fit: Fit | None = None
    points: Floats | None = None


class FitPanel(Task):
    TITLE, ICON = "Fit shape", "Fit"

    def __init__(self, scan: Any) -> None:
        super().__init__(scan.Document)
        with waiting():
            self.job = scans.prepare_fits(scan)
        self.scan, self.part, add = scan, objects.set_of(scan).Part, self.main.add
        self.measurement: Any = None
        self.answers = [_Answer(text) for text in scans.kept_fits(scan)]
        self.work = add("", Work(self._show))
        self.question = add("Find", Choice(self._show, _QUESTIONS))
        self.picker = add("", FacePicker(self.part, (), self._show, self.say, "any"))
        self.datums = add("Placed by", line_edit(self._show), "Datums, as in A | B | C; empty takes the alignment")
        self.criterion = add("Criterion", Choice(nothing, _CRITERIA))
        self.circle = add("", check_box("As a circle", nothing))
        self.size = add("Size (mm)", OptionalNumber("Size (mm)", nothing, "free"))
        self.relation, self.other = Choice(self._show, _RELATIONS), Choice(nothing)
        self._relation_row = add("Another fit", side_by_side(self.relation, self.other))
        self.angle = add("Angle (°)", Number("Angle (°)", nothing, 45))
        self.locked = add("Locked motions", line_edit(nothing), "Those that it may not use, as in Rx Ry")
        self.point = add("Point", Triple("Point", nothing))
        self.direction = add("Direction", Triple("Direction", nothing, (1, 0, 0)))
        self.add_button, self.remove = button("Add", self._add), button("Remove the last", self._remove)
        add("", side_by_side(self.add_button, self.remove))
        add("", self.problem)
        found = Form("For the report")
        self.list = found.add("", QtWidgets.QTextBrowser())
        if scan.Fits and not self.answers:
            self.list.setPlaceholderText(tr("The model or the scan has changed, so its earlier fits no longer hold."))
        self.form.append(found)

    def opened(self) -> None:
        self.picker.listen(True)
        self.picker.take_selection(toggle=False)
        self.work.start(self.job.run, lambda own: setattr(self, "measurement", own))
        self._show()

    def closed(self) -> None:
        self.work.cancel.click()
        self.picker.listen(False)
        for stage in director().stages_of(self.document):
            stage.layer("fits")

    def apply(self) -> None:
        scans.keep_fits(self.scan, self.job, [own.text for own in self.answers])

    def _datums(self) -> str:
        return " | ".join(filter(None, map(str.strip, self.datums.text().upper().split("|"))))

    def _add(self) -> None:
        try:
            with waiting():
                self.answers.append(self._answer(list(self.picker.on), self._datums()))
        except InputError as error:
            self.say(error)
        else:
            self.picker.clear()

    def _answer(self, on: list[Any], datums: str) -> _Answer:
        title = f"{len(self.answers) + 1}. {', '.join(on)}" + f" in {datums}" * bool(datums)
        if self.question.value() == "torsor":
            torsor = self.measurement.torsor(on, datums=datums, locked=self.locked.text())
            locked = f", with {self.locked.text().strip()} locked" * bool(self.locked.text().strip())
            return _Answer(f"{title}{locked}: {torsor}")
        if self.question.value() == "play":
            size, point, way = self.size.value(), self.point.value(), self.direction.value()
            if size is None:
                raise InputError("give the size of the mating gauge")
            play = self.measurement.play(on, size, point, way, datums=datums)
            where = f"at {triple(np.array(point))}, along {triple(np.array(way))}"
            return _Answer(f"{title}: a gauge of {size:g} mm has {where}, {play}")
        keys: dict[str, Any] = {"size": self.size.value(), "shape": "circle" * self.circle.isChecked()}
        relation, index = self.relation.value(), self.other.value()
        other = self.answers[index].fit if relation and index is not None else None
        if other and relation != "compared":
            keys[relation] = (other, self.angle.value()) if relation == "inclined_to" else other
            title += f", {_RELATIONS[relation]} fit {index + 1}"
        fit = self.measurement.fit(on, self.criterion.value(), datums=datums, **keys)
        text = f"{title}: {fit}"
        if other:
            angle = f", at {fit.angle_to(other):.4f}°" if fit.direction.any() and other.direction.any() else ""
            text += f"; {fit.distance_to(other):.4f} mm from fit {index + 1}{angle}"
        faces = geometry_of(self.part)
        numbers = [face for own in self.picker.surfaces() for face in own.faces]
        return _Answer(text, datums, fit, np.concatenate([faces.triangles(own) for own in numbers]).reshape(-1, 3))

    def _remove(self) -> None:
        del self.answers[-1:]
        self._show()

    def _show(self) -> None:
        question, show = self.question.value(), self.main.show_row
        others = {n: f"fit {n + 1}" for n, own in enumerate(self.answers) if own.fit and own.datums == self._datums()}
        self.other.offer(others)
        self.other.setEnabled(bool(self.relation.value()))
        show(self.criterion, question == "fit")
        show(self.circle, question == "fit" and {own.kind for own in self.picker.surfaces()} == {"cylinder"})
        self.circle.setChecked(self.circle.isChecked() and not self.circle.isHidden())
        show(self.size, question != "torsor")
        show(self._relation_row, question == "fit" and bool(others))
        show(self.angle, question == "fit" and bool(others) and self.relation.value() == "inclined_to")
        show(self.locked, question == "torsor")
        show(self.point, question == "play")
        show(self.direction, question == "play")
        self.add_button.setEnabled(self.measurement is not None and bool(self.picker.on))
        self.remove.setEnabled(bool(self.answers))
        self.list.setPlainText("\n\n".join(own.text for own in self.answers))
        self.say("")
        if self.picker.listening:
            self._draw()

    def _draw(self) -> None:
        stage, drawn = director().stage(self.part), []
        ink, plate = stage.style.colours("selected")
        for number, own in enumerate(self.answers, 1):
            if own.fit and own.points is not None:
                edges = [
                    np.array([tuple(p) for p in edge.discretize(48)])
                    for edge in shape_of(own.fit, own.points).Edges
                    if edge.Length > 1e-6
                ]
                wires = np.concatenate([np.stack([edge[:-1], edge[1:]], axis=1) for edge in edges])
                text = caption(str(number), 1.4).placed(0.5, 0.5)
                flat = nodes.plates(text.plates, plate), nodes.strokes(text.strokes, ink, stage.style.pen)
                drawn += [
                    nodes.on_top(nodes.LEADERS, nodes.segments(wires, SELECTED, 2.5)),
                    nodes.billboard(own.fit.point, stage.style.facing, *flat),
                ]
        stage.layer("fits", *drawn)


class CloudFitPanel(Task):
    """OK adds the fitted shape to the document."""

    TITLE, ICON = "Fit shape", "Fit"

    def __init__(self, sources: list[Any]) -> None:
        super().__init__(sources[0].Document)
        with waiting():
            self.sets = [clouds.object_contents(obj).points for obj in sources]
        add, changed = self.main.add, self._changed
        add(
            "Points",
            label(", ".join(obj.Label for obj in sources)),
            "Two planes and coaxial cylinders take an object for each surface",
        )
        self.shape = add("Shape", Choice(changed, {own: own.replace("-", " ") for own in SHAPES}))
        self.shape.set("plane")
        self.criterion = add("Criterion", Choice(changed, _CRITERIA))
        self.hole = add("", check_box("The material is outside it", changed))
        self.outward = add("Out of the material", Triple("Out of the material", changed))
        self.size = add("Size (mm)", OptionalNumber("Size (mm)", changed, "free"))
        self.probe = add("Probe radius (mm)", Number("Probe radius (mm)", changed))
        add("", button("Fit shape", self._try))
        self.found = add("", label())
        add("", self.problem)

    def opened(self) -> None:
        self._changed()

    def _changed(self) -> None:
        shape = self.shape.value()
        self.main.show_row(self.hole, shape not in ("line", "plane"))
        self.main.show_row(self.outward, shape == "plane")
        self.main.show_row(self.size, shape in ("circle", "sphere", "cylinder", "two-planes"))
        self.found.clear()
        self.say("")

    def _fit(self) -> Fit:
        from ....fitting.solving import fit  # needs scipy, which the command has asked for

        shape = self.shape.value()
        with waiting():
            return fit(
                self.sets if shape in ("two-planes", "coaxial-cylinders") else np.concatenate(self.sets),
                shape,
                self.criterion.value(),
                hole=self.hole.isChecked() and not self.hole.isHidden(),
                outward=self.outward.direction() if shape == "plane" else None,
                size=None if self.size.isHidden() else self.size.value(),
                probe_radius=self.probe.value(),
            )

    def _try(self) -> None:
        try:
            self.found.setText(str(self._fit()).replace("; ", "\n"))
        except InputError as error:
            self.say(error)

    def apply(self) -> None:
        found = self._fit()
        obj = self.document.addObject("Part::Feature", "Fit")
        obj.Shape, obj.Label2 = shape_of(found, np.concatenate(self.sets)), str(found)
        obj.Label = tr(f"Fitted {self.shape.currentText()}")
        obj.purgeTouched()
