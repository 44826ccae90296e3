"""The panel of a transfer: its zones, its process check and its allocation."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....api import production
from ....document import editing, objects
from ....document.geometry import geometry_of
from ....document.reading import read_part
from ....drawing.colours import ZONES
from ....errors import InputError
from ....reports import studies
from ...messages import reporting, sentence
from ...scene import overlays
from ...scene.director import director
from ..common.widgets import (
    Choice,
    Exaggeration,
    Form,
    OptionalNumber,
    Picture,
    Table,
    button,
    check_box,
    colour_key,
    label,
    line_edit,
    nothing,
    side_by_side,
)
from .study import StudyPanel, Tick, answer_text

_MOST_SCATTERS = 7


class TransferPanel(StudyPanel):
    """OK adds the new frame, and gives the other frames what was allocated to them."""

    TITLE, ICON = "Transfer zone", "Transfer"

    def __init__(self, part: Any, chosen: str = "") -> None:
        super().__init__(part.Document)
        self.part, self.annotations, add = part, read_part(part).annotations, self.main.add
        self.items = {own.name: self.annotations.written_out(own) for own in self.annotations.specifications}
        names = {name: name for name, own in self.items.items() if own.frame.datums}
        if not names:
            raise InputError("the part has no frame with datums")
        self.found: Any = None
        self.check: Any = None
        self.allocation: Any = None
        self.specification = add("Specification", Choice(self._changed, names))
        self.specification.set(chosen if chosen in names else next(iter(names)))
        self.original = add("", label())
        self.to = add("New datums", line_edit(self._changed), "As in a frame: A | B | C")
        self.to.setPlaceholderText("A | B | C")
        self.any_form = add("", check_box("Allow for the form of datum features", self._changed))
        self.go, self.report_button = button("Transfer", self._transfer), button("Report…", self._report)
        add("", side_by_side(self.go, self.report_button))
        add("", self.work)
        add("", self.problem)
        self.answer, self.section, self.key = add("", label(rich=True)), add("", Picture()), add("", label(rich=True))
        self.exaggeration = add("Exaggeration", Exaggeration(self._draw))
        self.table = add("", Table(["Specification", "Moves the zone by"]))
        self.keep = add("", check_box("Add the new frame", nothing, True))
        self.process, allocation = Form("Process check"), Form("Allocation")
        self.scatters = [
            self.process.add("Scatter", OptionalNumber("Scatter", self._scattered, "as specified"))
            for _ in range(_MOST_SCATTERS)
        ]
        self.scatters[0].setPlaceholderText("")
        self.check_button = self.process.add("", button("Check the process", self._check))
        self.checked = self.process.add("", label())
        self.wanted = allocation.add("Wanted (mm)", OptionalNumber("Wanted (mm)", nothing, "as much as the others"))
        self.allocate_button = allocation.add("", button("Allocate", self._allocate))
        self.allocated = allocation.add("", label())
        self.form += [self.process, allocation]

    def opened(self) -> None:
        self.show()

    def _changed(self) -> None:
        self.forget()
        self.found = self.check = self.allocation = None
        self.show()

    def _scattered(self) -> None:
        self.check = None
        self.checked.clear()

    def _question(self) -> Any:
        if not self.to.text().strip():
            raise InputError("type the new datums")
        about = self.specification.value(), self.to.text()
        return production.question_of(self.part, *about, any_form=self.any_form.isChecked())

    def _transfer(self) -> None:
        from ....tolerancing.transfer import transfer  # needs scipy, which the command has asked for

        def prepare() -> Any:
            question = self._question()
            return lambda tick: (None, transfer(replace(question, tick=tick)))

        self.ask(prepare, self._take)

    def _allocate(self) -> None:
        from ....tolerancing.processes import allocate, with_widths
        from ....tolerancing.transfer import transfer

        def prepare() -> Any:
            question, wanted = self._question(), self.wanted.value()

            def job(tick: Tick) -> Any:
                found = allocate(asked := replace(question, tick=tick), wanted)
                return found, transfer(with_widths(asked, found.tolerances))

            return job

        self.ask(prepare, self._take)

    def _take(self, outcome: Any) -> None:
        self.allocation, self.found = outcome
        widest = max((float(np.abs(own.lift).max()) for own in self.found.sheets), default=0.0)
        self.exaggeration.suit(widest, 0.06 * geometry_of(self.part).size)
        with reporting():
            self.section.set(studies.section_chart(self.found.sections, 2.2) if self.found.sections else None)

    def _scattered_names(self) -> list[str]:
        """The specification, then the old datums that are not among the new."""
        item, new = self.items[self.specification.value()], self.to.text().upper().replace("|", " ").split()
        letters = dict.fromkeys(own.name for datum in item.frame.datums for own in datum.features)
        return [item.name, *(own for own in letters if own not in new and own in self.annotations.surfaces)]

    def _check(self) -> None:
        from ....tolerancing.processes import check_process

        def prepare() -> Any:
            question, values = self._question(), (own.value() for own in self.scatters)
            scatters = {
                name: own for name, own in zip(self._scattered_names(), values, strict=False) if own is not None
            }
            return lambda tick: check_process(replace(question, tick=tick), scatters)

        self.ask(prepare, lambda own: setattr(self, "check", own))

    def show(self) -> None:
        found, show, names = self.found, self.main.show_row, self._scattered_names()
        self.original.setText(str(self.items[self.specification.value()].frame))
        for own in (self.go, self.check_button, self.allocate_button):
            own.setEnabled(not self.work.busy)
        self.report_button.setEnabled(found is not None)
        for index, field in enumerate(self.scatters):
            self.process.show_row(
                field, index < len(names), f"Scatter of {names[index]} (mm)" if index < len(names) else ""
            )
        self.checked.setText(sentence(studies.process_line(self.check)) if self.check else "")
        self.allocated.setText(sentence(studies.allocation_line(self.allocation)) if self.allocation else "")
        roles = dict.fromkeys(own.role for own in found.sheets) if found else {}
        for widget, shown in ((self.answer, found), (self.key, roles), (self.exaggeration, roles)):
            show(widget, bool(shown))
        show(self.table, bool(found and found.contributions))
        show(self.keep, bool(found and found.transferable))
        show(self.section, bool(found and found.sections))
        if found:
            title = "there is a transfer" if found.transferable else f"there is no transfer: {found.reason}"
            if found.transferable and self.allocation and self.allocation.possible:
                title = "with the allocated tolerances, there is a transfer"
            lines = (*found.warnings, *found.method)
            facts = {key: own for key, own in studies.transfer_facts(found).items() if own != found.frame}
            self.answer.setText(answer_text(title, found.transferable, facts, lines, found.frame))
            self.key.setText(colour_key((ZONES[own], studies.ZONE_NAMES[own]) for own in roles))
            self.table.fill([[name, f"{own:.4f}"] for name, own in found.contributions.items()], numeric=(1,))
            self.table.fit_rows()
        self._draw()

    def _frames(self) -> dict[str, Any]:
        return {own.Identifier: own for own in objects.members(objects.find_set(self.part), objects.Frame)}

    def _draw(self) -> None:
        stage, sheets = director().stage(self.part), self.found.sheets if self.found else []
        alone = self._frames()[self.specification.value()].Name if sheets else ""
        if stage.alone != alone:
            stage.alone = alone
            stage.redraw()
        stage.layer("transfer", *(overlays.zones(sheets, self.exaggeration.value()) if sheets else ()))

    def _report(self) -> None:
        answers = self.found, self.check, self.allocation
        self.write(
            self.found.specification,
            lambda: studies.transfer_html(self.part.Label, *answers),
            lambda: studies.transfer_json(*answers),
        )

    def apply(self) -> None:
        from ....tolerancing.processes import with_width

        if self.found is None:
            raise InputError("work out the transfer first")
        if read_part(self.part).annotations != self.annotations:
            raise InputError("the annotations have changed meanwhile; open this panel again")
        stated = {own.name: own for own in self.annotations.specifications}
        for name, width in self.allocation.tolerances.items() if self.allocation else ():
            editing.put_specification(self.part, with_width(stated[name], width), self._frames()[name])
        if self.found.transferable and self.keep.isChecked():
            production.add_transferred(self.part, self.found)

    def closed(self) -> None:
        super().closed()
        for stage in director().stages_of(self.document):
            stage.alone = ""
            stage.layer("transfer")
        director().changed(self.document)
