"""The panels of a datum indicator and of an exact dimension."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....analysis.offers import selection_of
from ....document import editing, naming
from ....document.reading import read_options
from ....errors import InputError
from ....labelling.tags import Item
from ....language.annotations import DatumOptions, Dimension, Reference
from ....nominal.exact import exact_dimension
from ...qt import QtWidgets
from ...selection import Pick
from ...translation import tr
from ..common.widgets import Choice, Form, Number, Triple, Vectors, side_by_side
from .annotation import AnnotationPanel


class DatumPanel(AnnotationPanel):
    TITLE, ICON, NAMES = "Datum indicator", "Datum", ""

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        self.main.add("Letter", self.name, "One or more capital letters. Frames that use it follow a new name.")
        self.main.add("", self.picker)
        self.main.add("", self.problem)
        more, changed, own = Form("For modifiers"), self.changed, read_options(obj) if obj else DatumOptions()
        self.form.append(more)
        self.gauge_plane, self.plane = Vectors("Gauge plane [GA]", changed), Choice(changed)
        self.picks = {
            field: QtWidgets.QPushButton(tr("Pick"), checkable=True) for field in (self.gauge_plane, self.plane)
        }
        self.gauge_plane.setPlaceholderText("x y z")
        self.gauge_plane.set(filter(None, [own.gauge_plane]))
        more.add(
            "Gauge plane [GA]",
            side_by_side(self.gauge_plane, self.picks[self.gauge_plane]),
            "A point of the plane in which a cone or a wedge has its nominal size",
        )
        self.shift = more.add(
            "Shifts along",
            Triple("Shifts along", changed, own.shift or (0, 0, 0)),
            "The direction of ▷ or of [DV]; zero takes the default",
        )
        more.add(
            "Projected from",
            side_by_side(self.plane, self.picks[self.plane]),
            "The plane at which the range of (P), or a gauge plug, starts",
        )
        letters = [
            name
            for name in self.picker.annotations.surfaces
            if selection_of(self.picker.surfaces((name,))).kind == "plane"
        ]
        self.plane.offer({None: "none"} | {name: name for name in letters})
        self.plane.set(own.projected_from)
        self.length = more.add("Projected length (mm)", Number("Projected length (mm)", changed, own.projected_length))
        self.offset = more.add("Starts at (mm)", Number("Starts at (mm)", changed, own.projected_offset))
        self.plug = more.add(
            "Gauge plug Ø (mm)",
            Number("Gauge plug Ø (mm)", changed, own.plug),
            "A thread is measured on the plug that is screwed into it; zero for none",
        )
        self.picker.divert = self._take

    def _take(self, pick: Pick) -> bool:
        for field, button in self.picks.items():
            if button.isChecked():
                button.setChecked(False)
                if field is self.plane:
                    self.plane.set(pick.reference)
                elif pick.point:
                    self.gauge_plane.set([np.round(pick.point, 3)])
                return True
        return False

    def options(self) -> DatumOptions:
        points = self.gauge_plane.value()
        if len(points) > 1:
            raise InputError("a gauge plane is given by one point")
        numbers = (self.length.value(), self.offset.value(), self.plug.value())
        return DatumOptions(next(iter(points), None), self.shift.direction(), self.plane.value(), *numbers)

    def item(self) -> Item:
        return replace(super().item(), options=self.options())

    def proposed_name(self) -> str:
        return naming.free_letter(self.picker.annotations)

    def content(self) -> tuple[Reference, ...]:
        return self.on

    def apply(self) -> None:
        editing.put_datum(self.part, self.name.text().strip().upper(), self.on, self.obj, self.options())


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
