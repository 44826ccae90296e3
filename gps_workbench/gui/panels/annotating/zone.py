"""The panel of a partial zone."""

import math
from typing import Any

import numpy as np

from ....document import editing, naming
from ....document.geometry import geometry_of
from ....document.reading import read_zone, sketch_outline
from ....errors import InputError
from ....labelling.anchors import drop, zone_marks
from ....language import regions
from ....language.annotations import Displacement, PartialZone
from ....language.frame import number
from ....language.notation import parse_datums
from ....nominal.arrays import basis
from ...qt import QtWidgets
from ...selection import Pick
from ..common.widgets import Choice, Number, Triple, check_box, line_edit, parse_number
from .annotation import AnnotationPanel

_FORMS = {
    "disc": "disc",
    "rectangle": "rectangle",
    "band": "band",
    "line": "line",
    "point": "point",
    "inset": "inset from the outline",
    "sketch": "projected sketch",
}
_LENGTHS = {
    "disc": "Diameter (mm)",
    "point": "Pick diameter (mm)",
    "rectangle": "Length (mm)",
    "band": "Width (mm)",
    "line": "Pick width (mm)",
    "inset": "Inset (mm)",
}

_SLIDE = (
    ("About point (mm)", "A point of the axis that it turns about"),
    ("Translation (mm)", "From where it is drawn to the other end of its travel"),
    ("Rotation (rad)", "A rotation vector, in radians"),
)


class ZonePanel(AnnotationPanel):
    TITLE, ICON = "Partial zone", "Zone"

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        add, changed = self.main.add, self.changed
        self.stored = read_zone(obj) if obj else None
        self._placed = obj is not None
        add("Name", self.name, "Letters and a number. In a frame, G stands for G1, G2, ... together.")
        add("", self.picker)
        self.shape = add("Shape", Choice(self._propose_size, _FORMS))
        self.centre = add("Centre (mm)", Triple("Centre (mm)", changed), "Click the face again to move it")
        self.length = add("Diameter (mm)", Number("Size", changed, 10))
        self.width = add("Width (mm)", Number("Width (mm)", changed, 10))
        self.direction = add("Direction", Triple("Direction", changed, (1, 0, 0)))
        self.points = add("Points (mm)", QtWidgets.QPlainTextEdit(), "x y z on each line. Click the face to add one.")
        self.points.setFixedHeight(80)
        sketches = [own for own in self.document.Objects if own.isDerivedFrom("Part::Part2DObject")]
        self.sketch = add("Sketch", Choice(changed, {own.Name: own.Label for own in sketches}))
        self.mobile = add("", check_box("Mobile datum target", changed, bool(obj and obj.Mobile)))
        self.both_sides = add("", check_box("On both sides of the feature", changed, bool(obj and obj.BothSides)))
        self.extreme = add(
            "",
            check_box("The real summit or crest", changed, bool(obj and obj.Extreme)),
            "It is looked for within the pick diameter or width, which must hold several points",
        )
        self.located = add(
            "Placed by datums",
            line_edit(changed, obj.LocatedBy if obj else ""),
            "The datums that place it on the real part, as in A | B | C. Without them, the alignment does",
        )
        self.slides = add(
            "", check_box("It slides", changed, bool(obj and obj.Slide)), "Zones of one letter slide together"
        )
        self.slide = [add(title, Triple(title, changed), tip) for title, tip in _SLIDE]
        add("", self.problem)
        if obj:
            self._load(obj)
        self.points.textChanged.connect(changed)
        self.picker.divert = self._clicked

    def _load(self, obj: Any) -> None:
        self.shape.set(obj.Form)
        for field, length in zip((self.length, self.width), obj.Lengths, strict=False):
            field.set(length)
        if obj.Points:
            self.centre.set(obj.Points[0])
        if obj.Direction.Length:
            self.direction.set(obj.Direction)
        if obj.Form == "line":
            self.points.setPlainText("\n".join(" ".join(map(number, point)) for point in obj.Points))
        for triple, vector in zip(self.slide, obj.Slide, strict=False):
            triple.set(vector)
        if obj.Sketch:
            self.sketch.set(obj.Sketch.Name)

    def _clicked(self, pick: Pick) -> bool:
        """On a face that is in the list already, a click places the zone."""
        known = all(own in self.picker.surfaces() for own in self.picker.surfaces((pick.reference,)))
        if pick.point is not None and self.shape.value() == "line":
            self.points.appendPlainText(" ".join(number(round(own, 2)) for own in pick.point))
        elif pick.point is not None and known:
            self.centre.set(np.round(pick.point, 2))
        return known

    def faces_changed(self) -> None:
        surfaces = self.picker.surfaces()
        if surfaces and not self._placed:
            point = np.array([self.picker.point or surfaces[0].centroid])
            self.centre.set(np.round(drop(geometry_of(self.part), list(surfaces[0].faces), point)[0][0], 2))
            self._propose_size()
        self._placed = bool(surfaces)
        self.changed()

    def _propose_size(self) -> None:
        surfaces, shape = self.picker.surfaces(), self.shape.value()
        if surfaces:
            first = surfaces[0]
            extents = np.subtract(first.high, first.low)
            usual = max(float(np.sort(extents)[1]) / 4, 1e-3)
            usual = round(usual, -math.floor(math.log10(usual)))
            self.length.set(
                regions.PICK_WIDTH if shape in ("line", "point") else usual / 4 if shape == "inset" else usual
            )
            self.width.set(usual)
            along = np.array(first.direction) if first.has_axis else np.eye(3)[extents.argmax()]
            self.direction.set(
                np.round(along if first.has_axis or abs(along @ first.direction) < 0.9 else basis(along)[0], 9)
            )
        self.changed()

    def changed(self) -> None:
        shape, show = self.shape.value(), self.main.show_row
        show(self.centre, shape in ("disc", "rectangle", "band", "point"))
        show(self.length, shape in _LENGTHS, _LENGTHS.get(shape, ""))
        show(self.width, shape == "rectangle")
        show(
            self.direction, shape in ("rectangle", "band"), "Across the band" if shape == "band" else "Along the length"
        )
        show(self.points, shape == "line")
        show(self.sketch, shape == "sketch")
        show(self.both_sides, shape not in ("band", "inset"))
        show(self.extreme, shape in ("line", "point"))
        for own in (self.located, self.slides):
            show(own, shape != "inset")
        for own in self.slide:
            show(own, self._ticked(self.slides))
        super().changed()

    @staticmethod
    def _ticked(box: Any) -> bool:
        return bool(box.isChecked() and not box.isHidden())

    def proposed_name(self) -> str:
        """The next number of the zones on the same faces, else a free letter."""
        annotations = self.picker.annotations
        beside = [
            name
            for name, zone in annotations.zones.items()
            if self.on and self.picker.surfaces(zone.on) == self.picker.surfaces()
        ]
        return naming.free_name(
            beside[-1].rstrip("0123456789") if beside else naming.free_letter(annotations), annotations.zones
        )

    def _sketch(self) -> Any:
        if self.shape.value() != "sketch":
            return None
        if not self.sketch.value():
            raise InputError("the document has no sketch")
        return self.document.getObject(self.sketch.value())

    def _region(self) -> regions.Region:
        match self.shape.value():
            case "disc":
                return regions.Disc(self.centre.value(), self.length.value())
            case "point":
                return regions.Point(self.centre.value(), self.length.value())
            case "rectangle":
                return regions.Rectangle(
                    self.centre.value(), (self.length.value(), self.width.value()), self.direction.value()
                )
            case "inset":
                return regions.Inset(self.length.value())
            case "band":
                return regions.Band(self.centre.value(), self.length.value(), self.direction.value())
            case "line":
                rows = [
                    line.replace(";", " ").replace(", ", " ").split()
                    for line in self.points.toPlainText().splitlines()
                    if line.strip()
                ]
                if any(len(row) != 3 for row in rows):
                    raise InputError("write three numbers on each line")
                points = [[parse_number(text, "Points (mm)") for text in row] for row in rows]
                return regions.Line(tuple((x, y, z) for x, y, z in points), self.length.value())
            case "sketch":
                return sketch_outline(self.part, self._sketch(), self.on)
        assert self.stored is not None
        assert isinstance(self.stored.region, regions.Outline)
        return self.stored.region

    def content(self) -> PartialZone:
        located = self.located.text().strip() * (not self.located.isHidden())
        zone = PartialZone(
            self.on,
            self._region(),
            self.mobile.isChecked(),
            both_sides=self._ticked(self.both_sides),
            extreme=self._ticked(self.extreme),
            located_by=parse_datums(located) if located else (),
            slide=Displacement(*(own.value() for own in self.slide)) if self._ticked(self.slides) else None,
        )
        numbers = [face for own in self.picker.surfaces() for face in own.faces]
        if numbers and zone_marks(geometry_of(self.part), numbers, zone) is None:
            raise InputError("the zone lies outside its faces")
        return zone

    def apply(self) -> None:
        editing.put_zone(self.part, self.name.text().strip().upper(), self.content(), self.obj, self._sketch())
