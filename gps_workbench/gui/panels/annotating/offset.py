"""The panel of an offset indicator."""

from typing import Any

import numpy as np

from ....document import editing, naming
from ....document.reading import read_offset
from ....errors import InputError
from ....language.annotations import Displacement, Offset
from ..common.widgets import Number, Triple, check_box
from .annotation import AnnotationPanel


class OffsetPanel(AnnotationPanel):
    TITLE, ICON = "Offset indicator", "Offset"

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        add, changed = self.main.add, self.changed
        own = read_offset(obj) if obj else Offset((), uz=0.1)
        moved = own.displacement or Displacement((0, 0, 0))
        add("Name", self.name)
        add("", self.picker)
        self.uz = add("Uz (mm)", Number("Uz", changed, own.uz), "Along the normal; positive adds material")
        self.tr = add("Tr (mm)", Number("Tr", changed, own.tr), "A translation along the direction below")
        self.direction = add("Direction", Triple("Direction", changed, own.direction or (0, 0, 1)))
        self.displaced = add("", check_box("Six-component displacement", self._displace, own.displacement is not None))
        self.point = add("At point (mm)", Triple("At point (mm)", changed, moved.point))
        self.translation = add("Translation (mm)", Triple("Translation (mm)", changed, moved.translation))
        self.rotation = add(
            "Rotation (rad)", Triple("Rotation (rad)", changed, moved.rotation), "A rotation vector, in radians"
        )
        add("", self.problem)

    def _displace(self) -> None:
        surfaces = self.picker.surfaces()
        if surfaces and self.displaced.isChecked() and all(field.text() == "0" for field in self.point.fields):
            self.point.set(np.round(np.mean([own.centroid for own in surfaces], axis=0), 3))
        self.changed()

    def changed(self) -> None:
        for field in (self.point, self.translation, self.rotation):
            self.main.show_row(field, self.displaced.isChecked())
        super().changed()

    def proposed_name(self) -> str:
        return naming.free_name("", self.picker.annotations.offsets)

    def content(self) -> Offset:
        moved = (
            Displacement(self.point.value(), self.translation.value(), self.rotation.value())
            if self.displaced.isChecked()
            else None
        )
        return Offset(
            self.on, self.uz.value(), self.tr.value(), self.direction.direction() if self.tr.value() else None, moved
        )

    def apply(self) -> None:
        offset, name = self.content(), self.name.text().strip()
        own = {surface.faces for surface in self.picker.surfaces()}
        for other_name, other in self.picker.annotations.offsets.items():
            if (self.obj is None or other_name != self.obj.Identifier) and own & {
                s.faces for s in self.picker.surfaces(other.on)
            }:
                raise InputError(f"one of these surfaces has the offset {other_name} already")
        editing.put_offset(self.part, name, offset, self.obj)
