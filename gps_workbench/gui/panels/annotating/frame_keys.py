"""What a specification states beside its frame. A row is shown if it suits the frame, or holds a value."""

from collections.abc import Callable
from typing import Any

from ....analysis.offers import Selection
from ....language.annotations import FACE_NAME, Reference, Specification, Translation, zone_letter
from ....language.frame import (
    AT_EDGES,
    DIMENSION,
    LOCATION,
    PROFILE,
    RUNOUT,
    Boundary,
    Frame,
    Symbol,
    Zone,
    material_of,
    number,
)
from ....language.modifiers import Flag, Joiner
from ...qt import QtWidgets
from ...selection import Pick
from ...translation import tr
from ..common.picker import FacePicker
from ..common.widgets import (
    Choice,
    Form,
    OptionalNumber,
    Triple,
    Vectors,
    check_box,
    line_edit,
    parse_number,
    side_by_side,
)

_LINES = (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY)


def _words(field: Any, separators: str = ";,") -> list[str]:
    return list(field.text().translate(dict.fromkeys(map(ord, separators), " ")).split())


class FrameKeys:
    def __init__(self, form: Form, picker: FacePicker, changed: Callable[[], None]) -> None:
        self.form, self.picker = form, picker
        self.rows: dict[Any, Any] = {}  # of each field
        self.picks: dict[Any, Any] = {}  # the button of each field that takes clicks
        self.plane = self._add("Projected from", Choice(changed), picked=True)
        self.more_planes = self._add("Further planes", line_edit(changed), "One for each further tolerance, as in B; C")
        self.offset = self._add(
            "Starts at (mm)",
            line_edit(changed),
            "From the plane to the start of the range; negative is inside the part",
        )
        self.outline = self._add(
            "Range", Vectors("Range", changed), "The outline over which the surface is prolonged", True
        )
        self.axis = self._add(
            "Nominal axis [AL]", Vectors("Nominal axis [AL]", changed), "Points along it. A round tube needs none", True
        )
        self.section_normal = self._add(
            "Section normal", Triple("Section normal", changed), "The lines lie in planes with this normal"
        )
        self.zone_normal = self._add(
            "Zone normal", Triple("Zone normal", changed), "The axis lies between two planes with this normal"
        )
        self.through = self._add(
            "Planes through", Choice(changed), "The planes of the zone or of the lines hold this axis", True
        )
        self.angle = self._add(
            "Angle (°)",
            OptionalNumber("Angle (°)", changed, "default"),
            "Of a run-out to the datum axis, or of a chamfer to its first face",
        )
        self.around = self._add(
            "All around, about",
            Triple("All around, about", changed),
            "The normal of the plane in which it goes round the part",
        )
        self.stations = self._add(
            "Stations",
            Vectors("Stations", changed),
            "The frame holds between these points of the surface. An evolving tolerance has one for each value",
            True,
        )
        self.columns = self._add(
            "Stations in a row", OptionalNumber("Stations in a row", changed, "a path, not a grid")
        )
        self.slides = self._add(
            "Zone slides along", Vectors("Zone slides along", changed), "Directions in which the zone may translate"
        )
        self.onto = self._add(
            "Model translated onto", Choice(changed), "After its datums, the model is shifted until it rests on this"
        )
        self.along = self._add("Translated along", Vectors("Translated along", changed), "One or two directions")
        self.edge_rule = self._add("", check_box("Judge the edge band too", changed))
        self.propagate = self._add("", check_box("Propagate to like edges", changed))
        self.conditions = self._add(
            "Conditions", line_edit(changed), "The measuring conditions in which it must hold, as in C1; F"
        )

    def _add(self, title: str, field: Any, tip: str = "", picked: bool = False) -> Any:
        if picked:
            self.picks[field] = QtWidgets.QPushButton(tr("Pick"), checkable=True)
        self.rows[field] = self.form.add(title, side_by_side(field, self.picks[field]) if picked else field, tip)
        return field

    def load(self, item: Specification) -> None:
        first, *more = [own for own in item.projected_from if isinstance(own, str)] or [""]
        self.plane.set(first or None)
        self.more_planes.setText("; ".join(more))
        self.offset.setText("; ".join(map(number, item.projected_offset)))
        self.through.set(item.through if isinstance(item.through, str) else None)
        self.onto.set(item.translate and item.translate.onto)
        self.along.set(item.translate.along if item.translate else ())
        self.columns.set(item.columns or None)
        self.edge_rule.setChecked(item.edge_rule)
        self.propagate.setChecked(item.propagate)
        self.conditions.setText("; ".join(item.conditions))
        for key, field in self._plain.items():
            field.set(getattr(item, key))

    @property
    def _plain(self) -> dict[str, Any]:
        lists = {
            "projected_range": self.outline,
            "axis": self.axis,
            "stations": self.stations,
            "zone_slides": self.slides,
        }
        return lists | {key: getattr(self, key) for key in ("section_normal", "zone_normal", "around", "angle")}

    def values(self) -> dict[str, Any]:
        found = {key: own.direction() if isinstance(own, Triple) else own.value() for key, own in self._plain.items()}
        planes: list[Reference] = [*filter(None, [self.plane.value()]), *_words(self.more_planes)]
        return found | {
            "projected_from": tuple(planes),
            "projected_offset": tuple(parse_number(own, "Starts at (mm)") for own in _words(self.offset, ";")),
            "through": self.through.value(),
            "translate": self.onto.value() and Translation(onto=self.onto.value(), along=self.along.value()),
            "columns": int(self.columns.value() or 0),
            "edge_rule": self.edge_rule.isChecked(),
            "propagate": self.propagate.isChecked(),
            "conditions": tuple(own.upper() for own in _words(self.conditions)),
        }

    def take(self, pick: Pick) -> bool:
        """Whether a click in the 3D view was for one of these fields."""
        for field, button in self.picks.items():
            if button.isChecked() and not self.rows[field].isHidden():
                if isinstance(field, Choice):
                    button.setChecked(False)
                    field.set(pick.reference)
                elif pick.point:
                    field.set([*field.value(), [round(value, 3) for value in pick.point]])
                return True
        return False

    def offer(self) -> None:
        """The datum indicators that are planes, and those that have an axis."""
        surfaces = {name: self.picker.surfaces((name,)) for name in self.picker.annotations.surfaces}
        planes = [name for name, own in surfaces.items() if [one.kind for one in own] == ["plane"]]
        axes = [name for name, own in surfaces.items() if own and all(one.has_axis for one in own)]
        zones = sorted({zone_letter(name) for name in self.picker.annotations.zones})
        for field, names in ((self.plane, planes), (self.through, axes), (self.onto, [*surfaces, *zones])):
            picked = [name for name in [field.value()] if name and FACE_NAME.fullmatch(name)]
            field.offer({None: "none"} | {name: name for name in (*names, *picked)})

    def show(self, frame: Frame, selection: Selection) -> None:
        symbol, tolerance, kind = frame.symbol, frame.tolerance, selection.kind
        zone = tolerance if isinstance(tolerance, Zone) else None
        plain, lines = bool(zone and not zone.derived), symbol in _LINES and bool(zone and not zone.derived)
        bounded = (isinstance(tolerance, Boundary) or material_of(tolerance)) and symbol is not Symbol.SIZE
        on_axis = bool(
            zone and zone.derived and zone.projected is None and not bounded and Flag.MEDIAN_SURFACE not in frame.flags
        )
        flat = (on_axis and zone and not zone.shape and kind != "width") or (
            bounded and kind == "cylinder" and frame.datums
        )
        prolonged = frame.is_projected and zone and not zone.shape and not zone.projected
        suits = {
            self.plane: frame.is_projected and not prolonged,
            self.more_planes: frame.is_projected and not prolonged,
            self.offset: frame.is_projected and not prolonged,
            self.outline: prolonged,
            self.axis: on_axis and zone and zone.shape == "Ø" and kind not in ("cylinder", "cone", "sphere"),
            self.section_normal: lines and (symbol is not Symbol.CIRCULARITY or kind == "sphere"),
            self.zone_normal: flat,
            self.through: flat or (lines and symbol is not Symbol.CIRCULARITY),
            self.angle: symbol in RUNOUT or (symbol is Symbol.CHAMFER and selection.count > 1),
            self.around: plain and symbol in PROFILE,
            self.stations: (plain and symbol in PROFILE) or frame.joiner is Joiner.EVOLVING,
            self.columns: frame.joiner is Joiner.EVOLVING and len(frame.tolerances) > 3,
            self.slides: symbol in LOCATION | {Symbol.SURFACE_PROFILE} and frame.datums,
            self.onto: symbol in LOCATION | {Symbol.SURFACE_PROFILE} and len(frame.datums) > 1,
            self.along: self.onto.value(),
            self.edge_rule: plain and not lines and symbol not in RUNOUT | DIMENSION,
            self.propagate: symbol in AT_EDGES,
            self.conditions: self.picker.annotations.conditions,
        }
        for field, row in self.rows.items():
            self.form.show_row(row, bool(suits[field] or _holds_a_value(field)))


def _holds_a_value(field: Any) -> bool:
    if isinstance(field, Triple):
        return any(own.text() != "0" for own in field.fields)
    if isinstance(field, Choice):
        return field.value() is not None
    return bool(field.isChecked() if isinstance(field, QtWidgets.QCheckBox) else field.text().strip())
