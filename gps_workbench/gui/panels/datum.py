"""The panels of a datum indicator and of an exact dimension, which need little but faces."""

from typing import Any

from ...document import editing, naming
from ...errors import InputError
from ...language.annotations import Dimension, Reference
from ...nominal.exact import exact_dimension
from .annotation import AnnotationPanel


class DatumPanel(AnnotationPanel):
    TITLE, ICON, NAMES = "Datum indicator", "Datum", ""

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        self.main.add("Letter", self.name, "One or more capital letters. Frames that use it follow a new name.")
        self.main.add("", self.picker)
        self.main.add("", self.problem)

    def proposed_name(self) -> str:
        return naming.free_letter(self.picker.annotations)

    def content(self) -> tuple[Reference, ...]:
        return self.on

    def apply(self) -> None:
        editing.put_datum(self.part, self.name.text().strip().upper(), self.on, self.obj)


class DimensionPanel(AnnotationPanel):
    TITLE, ICON = "Exact dimension", "Dimension"

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        self.main.add("", self.picker, "One round face for its size, or two faces for their distance or angle")
        self.main.add("", self.problem)

    def content(self) -> Dimension:
        dimension = Dimension(self.on)
        if len(self.picker.surfaces()) < len(self.on):
            raise InputError("select two different faces")
        exact_dimension(self.picker.surfaces())
        return dimension

    def apply(self) -> None:
        editing.put_dimension(self.part, self.content(), self.obj)
