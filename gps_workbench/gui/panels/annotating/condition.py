"""The panel of a measuring condition."""

from typing import Any

from ....document import editing, naming
from ....document.reading import read_condition, read_part
from ....errors import InputError
from ....language.annotations import Condition, Straightening
from ..common.task import Task
from ..common.widgets import Choice, Triple, check_box, line_edit, nothing

_WAYS = {"": "as it is scanned", "over": "the mean of two scans, turned over", "straight": "straightened numerically"}


class ConditionPanel(Task):
    TITLE, ICON = "Measuring condition", "Condition"

    def __init__(self, part: Any, obj: Any = None) -> None:
        super().__init__(part.Document)
        self.part, self.obj, add = part, obj, self.main.add
        own, annotations = read_condition(obj) if obj else Condition(), read_part(part).annotations
        how = own.straighten or Straightening((), (1, 0, 0), twist=True, sag=True)
        name = obj.Identifier if obj else naming.free_name("C", annotations.conditions)
        self.name = add("Name", line_edit(nothing, name), "C and a number, or F for the free state")
        self.description = add("Description", line_edit(nothing, own.description), "How the part is held and measured")
        self.offsets = add("", check_box("Offset indicators count", nothing, own.offsets))
        self.uz = add("", check_box("UZ counts", nothing, own.uz))
        self.way = add("The part is judged", Choice(self.opened, _WAYS))
        self.way.set("over" if own.turned_over else "straight" if own.straighten else "")
        letters = {(letter,): letter for letter in annotations.surfaces}
        self.on = add(
            "Straightened on", Choice(nothing, letters), "The datum indicator whose surface shows the deformation"
        )
        if how.on:
            self.on.set(how.on, ", ".join(map(str, how.on)))
        self.along = add("Along", Triple("Along", nothing, how.along), "The direction of the length of the part")
        self.twist = add("", check_box("Take out twist", nothing, how.twist))
        self.sag = add("", check_box("Take out sag", nothing, how.sag))
        add("", self.problem)

    def opened(self) -> None:
        for field in (self.on, self.along, self.twist, self.sag):
            self.main.show_row(field, self.way.value() == "straight")

    def apply(self) -> None:
        how = None
        if self.way.value() == "straight":
            if not self.on.value():
                raise InputError("give a datum indicator to the surface that is straightened")
            how = Straightening(self.on.value(), self.along.value(), self.twist.isChecked(), self.sag.isChecked())
        condition = Condition(
            self.description.text(), self.offsets.isChecked(), self.uz.isChecked(), self.way.value() == "over", how
        )
        editing.put_condition(self.part, self.name.text().strip().upper(), condition, self.obj)
