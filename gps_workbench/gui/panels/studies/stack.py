"""The panel of a stack-up."""

from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np

from ....document import naming, objects, stacks
from ....document.geometry import geometry_of, placement_of
from ....document.meshes import pose_of
from ....document.reading import read_part
from ....errors import InputError
from ....language.notation import parse_datums
from ....language.stacks import End, Joint, Stack
from ....nominal.arrays import unit
from ....nominal.motion import inverse, move, turn
from ....reports import studies
from ... import selection
from ...messages import reporting
from ...qt import QtWidgets
from ...scene import overlays
from ...scene.director import director
from ...translation import tr
from ..common.widgets import (
    Choice,
    Form,
    OptionalNumber,
    Picture,
    Table,
    Triple,
    button,
    check_box,
    label,
    line_edit,
    side_by_side,
)
from .study import StudyPanel, answer_text


class _EndFields:
    def __init__(self, form: Form, title: str, parts: dict[str, Any], changed: Callable[[], None]) -> None:
        self._parts, self._changed = parts, changed
        self.part, self.on = Choice(self.offer, {name: own.Label for name, own in parts.items()}), Choice(changed)
        self.surface = check_box("surface", changed)
        self.surface.setToolTip(tr("Measure to the surface of a feature of size, and not to its middle"))
        form.add(title, side_by_side(self.part, self.on, self.surface))

    def offer(self) -> None:
        part = self._parts.get(self.part.value())
        found = part and read_part(part).annotations
        self.on.offer(
            {own: own for own in (*found.surfaces, *(one.name for one in found.specifications))} if found else {}
        )
        self._changed()

    def set(self, end: End) -> None:
        self.part.set(end.part)
        self.offer()
        if end.on:
            self.on.set(end.on)
        self.surface.setChecked(end.surface)

    def value(self) -> End:
        return End(self.part.value(), self.on.value() or "", self.surface.isChecked())


class _JointFields(QtWidgets.QFrame):
    def __init__(self, labels: dict[str, str], joint: Joint, changed: Callable[[], None]) -> None:
        super().__init__(frameShape=QtWidgets.QFrame.StyledPanel)
        self.parts = [Choice(changed, labels) for _ in joint.parts]
        self.datums = [line_edit(changed, " | ".join(map(str, own))) for own in joint.datums]
        self.fastener = OptionalNumber("Fastener (mm)", changed, "none")
        self.fastener.set(joint.fastener or None)
        grid = QtWidgets.QGridLayout(self)
        grid.setSpacing(3)
        for row, (choice, field, name) in enumerate(zip(self.parts, self.datums, joint.parts, strict=True)):
            choice.set(name)
            field.setPlaceholderText("A | B | C")
            grid.addWidget(choice, row, 0)
            grid.addWidget(field, row, 1)
        grid.addWidget(label(tr("Fastener (mm)")), 2, 0)
        grid.addWidget(self.fastener, 2, 1)
        for column in (0, 1):
            grid.setColumnStretch(column, 1)

    def value(self) -> Joint:
        first, second = (parse_datums(own.text()) for own in self.datums)
        return Joint((self.parts[0].value(), self.parts[1].value()), (first, second), self.fastener.value() or 0.0)


class StackPanel(StudyPanel):
    TITLE, ICON = "Stack-up", "Stack"

    def __init__(self, document: Any, obj: Any = None) -> None:
        super().__init__(document)
        self.obj, add, changed = obj, self.main.add, self._changed
        self.parts = {group.Part.Name: group.Part for group in objects.sets_in(document) if group.Part}
        if not self.parts:
            raise InputError("the document has no annotated part")
        names, self._ready = list(self.parts), False
        free = naming.free_name(f"{tr('Stack-up')} ", [own.Label for own in document.Objects])
        stack = (
            stacks.stack_of(obj)
            if obj
            else Stack(End(names[0], ""), End(names[-1], ""), (0, 0, 0), (0, 0, 1), name=free)
        )
        self.found: Any = None
        self.name = add("Name", line_edit(changed, stack.name))
        self.ends = [_EndFields(self.main, title, self.parts, changed) for title in ("From", "To")]
        for fields, end in zip(self.ends, (stack.start, stack.end), strict=True):
            fields.set(end)
        self.point = add(
            "Point", Triple("Point", changed, stack.point), "A point of the line, in the document's coordinates"
        )
        self.direction = add("Direction", Triple("Direction", changed, stack.direction))
        self.click_button = add("", button("Use the clicked point", self._take_click))
        self.limits = [OptionalNumber("Limits (mm)", changed, blank) for blank in ("least", "greatest")]
        for field, value in zip(self.limits, stack.limits, strict=False):
            field.set(value)
        add("Limits (mm)", side_by_side(*self.limits))
        self.joints: list[_JointFields] = []
        self._column = QtWidgets.QVBoxLayout(add("", QtWidgets.QWidget()))
        self._column.setContentsMargins(0, 0, 0, 0)
        self.add_button, self.remove = button("Add a joint", self._add), button("Remove the last", self._remove)
        add("", side_by_side(self.add_button, self.remove))
        for joint in stack.joints:
            self._add(joint)
        self.go, self.report_button = button("Analyse", self._analyse), button("Report…", self._report)
        add("", side_by_side(self.go, self.report_button))
        add("", self.work)
        add("", self.problem)
        self.answer, self.chart = add("", label(rich=True)), add("", Picture())
        self.table = add("", Table(["Source", "Lowers", "Raises", "Share"]))

        more = Form("Estimate and form")
        self.samples = more.add(
            "Random assemblies", QtWidgets.QSpinBox(maximum=1_000_000, singleStep=1000, value=stack.samples)
        )
        self.seed = more.add("Seed", QtWidgets.QSpinBox(maximum=2**31 - 1, value=min(stack.seed, 2**31 - 1)))
        self.any_form = more.add("", check_box("Allow for the form of datum features", changed, stack.any_form))
        for own in (self.samples, self.seed):
            own.valueChanged.connect(lambda *_: changed())
        self.form.append(more)

    def opened(self) -> None:
        self._ready = True
        self.show()
        if self.obj:
            self._analyse()

    def _changed(self) -> None:
        if self._ready:
            self.forget()
            self.found = None
            self.show()

    def _add(self, joint: Joint | None = None) -> None:
        """By default it leads on from the last."""
        first = self.joints[-1].parts[1].value() if self.joints else self.ends[0].part.value()
        taken = {own.value() for other in self.joints for own in other.parts} | {first}
        second = min(self.parts, key=lambda own: (own == first, own in taken))
        labels = {name: own.Label for name, own in self.parts.items()}
        self.joints.append(_JointFields(labels, joint or Joint((first, second), ((), ())), self._changed))
        self._column.addWidget(self.joints[-1])
        self._changed()

    def _remove(self) -> None:
        self.joints.pop().deleteLater()
        self._changed()

    def _take_click(self) -> None:
        """With the normal of the face there."""
        with reporting():
            pick = next((own for own in reversed(selection.picks()) if own.point), None)
            if pick is None or pick.point is None:
                raise InputError("click a point of a face first")
            model, placement = geometry_of(pick.part).model, placement_of(pick.part)
            normal = model.surfaces[model.find(pick.reference)].geometry.project(np.array([pick.point]))[1][0]
            self.point.set(np.round(tuple(placement.multVec(FreeCAD.Vector(*pick.point))), 3))
            self.direction.set(np.round(tuple(placement.Rotation.multVec(FreeCAD.Vector(*normal))), 6))
            self._changed()

    def content(self) -> Stack:
        limits = [value for own in self.limits if (value := own.value()) is not None]
        return Stack(
            self.ends[0].value(),
            self.ends[1].value(),
            self.point.value(),
            self.direction.value(),
            tuple(own.value() for own in self.joints),
            self.name.text().strip() or tr("Stack-up"),
            tuple(limits),
            self.samples.value(),
            self.seed.value(),
            self.any_form.isChecked(),
        )

    def _analyse(self) -> None:
        from ....tolerancing.stacks import stack_up  # needs scipy, which the command has asked for

        def prepare() -> Any:
            stack = self.content()
            bodies = stacks.bodies_of(self.document, stack)
            return lambda tick: stack_up(stack, bodies, tick)

        def take(found: Any) -> None:
            self.found = found
            with reporting():
                self.chart.set(studies.stack_chart(found, 3.6) if found.estimate else None)

        self.ask(prepare, take)

    def show(self) -> None:
        found = self.found
        self.go.setEnabled(not self.work.busy)
        self.report_button.setEnabled(found is not None)
        self.add_button.setEnabled(len(self.parts) > 1)
        self.remove.setEnabled(bool(self.joints))
        for widget, shown in ((self.answer, found), (self.chart, found and found.estimate), (self.table, found)):
            self.main.show_row(widget, bool(shown))
        self._clear()
        if found:
            title, facts = f"the worst case is {studies.stack_verdict(found)}", studies.stack_facts(found)
            self.answer.setText(answer_text(title, found.within, facts, found.warnings))
            self.table.fill([[tr(name), *rest] for name, *rest in studies.contribution_rows(found)], numeric=(1, 2, 3))
            self.table.fit_rows()
            stage = director().stage(self.parts[self.ends[1].part.value()])
            back = inverse(pose_of(stage.placement))
            way, text = turn(back, unit(self.direction.value())), f"{found.low:.3f} - {found.high:.3f}"
            stage.layer("stack", *overlays.distance(move(back, found.ends), way, text, stage.style))

    def _clear(self) -> None:
        for stage in director().stages_of(self.document):
            stage.layer("stack")

    def _report(self) -> None:
        found = [self.found]
        self.write(
            self.found.name, lambda: studies.stacks_html(self.document.Label, found), lambda: studies.stacks_json(found)
        )

    def apply(self) -> None:
        stacks.put_stack(self.document, self.content(), self.obj)

    def closed(self) -> None:
        super().closed()
        self._clear()
