"""The fields that build a frame. They write frame notation, and can be filled from it."""

import re
from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any

from ....analysis.flags import CHECK_BOXES, Draft
from ....analysis.offers import IdealShape, Mode, Selection, datum_modifiers, offers
from ....drawing.labels import symbol_figure
from ....language.annotations import Annotations, Convention, zone_letter
from ....language.frame import (
    BLEND,
    DIMENSION,
    FORM,
    LENGTHS,
    LOCATION,
    ORIENTATION,
    PROFILE,
    RUNOUT,
    Boundary,
    Datum,
    Frame,
    Size,
    Statistic,
    Symbol,
    Zone,
    material_of,
    number,
    uz_text,
)
from ....language.ideals import IdealName
from ....language.modifiers import DatumModifier, Flag, Joiner, Material, SizeModifier, ZoneModifier
from ...icons import figure_pixmap
from ...qt import QtCore, QtGui, QtWidgets
from ...translation import tr
from ..common.widgets import Choice, Form, Number, OptionalNumber, check_box, line_edit, side_by_side

_TEMPLATES = {
    Mode.SURFACE: "{value}{extent}",
    Mode.AXIS: "Ø{value}{extent}(A)",
    Mode.MAXIMUM: "{shape}{value}(M)",
    Mode.LEAST: "{shape}{value}(L)",
    Mode.FIT: "{shape}{value} {fit}",
    Mode.BLEND: "{radius}{value} {upper}/{lower}",
    Mode.EDGE: "{value} {upper}/{lower}",
    Mode.LENGTH: "{value} {upper}/{lower}",
    Mode.ANGLE: "{value}° {upper}°/{lower}°",
    Mode.WALL: "{value}(A) [MS]",
    Mode.TANGENT: "{value}(T)",
    Mode.PROLONGED: "{value}(P)",
    Mode.AXIS_FLAT: "{value}(A)",
    Mode.MEDIAN: "{value}(A)",
    Mode.PROJECTED: "Ø{value}(P){length}",
    Mode.CENTRE: "SØ{value}(A)",
    Mode.LIMITS: "{shape}{value} {upper}/{lower}",
    Mode.MAXIMUM_SIZE: "[{shape}{value}](M)",
    Mode.LEAST_SIZE: "[{shape}{value}](L)",
    Mode.MAXIMUM_OFFSET: "{{{value}}}(M)",
    Mode.LEAST_OFFSET: "{{{value}}}(L)",
}
_LIMITED = (Mode.LIMITS, Mode.BLEND, Mode.EDGE, Mode.LENGTH, Mode.ANGLE)
_SIZED = (*_LIMITED, Mode.FIT, Mode.MAXIMUM_SIZE, Mode.LEAST_SIZE)
_TITLES = dict.fromkeys(_SIZED, "Size (mm)") | {
    Mode.EDGE: "Extent (mm)",
    Mode.ANGLE: "Angle (°)",
    Mode.MAXIMUM_OFFSET: "Offset (mm)",
    Mode.LEAST_OFFSET: "Offset (mm)",
}
_LIMITS = {Mode.EDGE: "Burr, undercut (mm)", Mode.ANGLE: "Upper, lower (°)"}
_REPEATS: dict[str, str] = {DatumModifier.OWN: "that of each motif", DatumModifier.EACH: "each in turn"}
_SIZE_KINDS = {
    None: "two-point",
    SizeModifier.ENVELOPE: "two-point, in an envelope (E)",
    SizeModifier.INDEPENDENCY: "two-point, with no envelope (I)",
    SizeModifier.AVERAGE: "average (SA)",
    SizeModifier.LEAST_SQUARES: "least squares (GG)",
    SizeModifier.INSCRIBED: "largest inscribed (GX)",
    SizeModifier.CIRCUMSCRIBED: "smallest circumscribed (GN)",
}
_JOINERS = {
    None: "none",
    Joiner.EVOLVING: "evolving to",
    Joiner.CONCATENATED: "concatenated with",
    Joiner.PER_MEMBER: "for the other members",
}
_STATISTICS = {0: "none", 1: "inertial", 2: "semi-quadratic"}  # by how many limits each has
_ON_A_LOT = (Mode.SURFACE, Mode.AXIS, Mode.AXIS_FLAT, Mode.MEDIAN, Mode.CENTRE, Mode.PROJECTED, Mode.PROLONGED)
_USUAL: dict[str, tuple[Symbol, Symbol]] = {
    **dict.fromkeys(IdealShape, (Symbol.POSITION, Symbol.POSITION)),
    "plane": (Symbol.FLATNESS, Symbol.POSITION),
    "cylinder": (Symbol.SIZE, Symbol.POSITION),
    "width": (Symbol.SIZE, Symbol.POSITION),
}
_LOCAL = (Symbol.FLATNESS, Symbol.SURFACE_PROFILE, *ORIENTATION)
_ALONG = (
    Symbol.STRAIGHTNESS,
    Symbol.CIRCULARITY,
    Symbol.CYLINDRICITY,
    Symbol.LINE_PROFILE,
)  # whose local zone is a length
_COLUMNS = 8


class FrameFields:
    def __init__(self, form: Form, edited: Callable[[], None], measure: Callable[[str], Selection]) -> None:
        self.form, self._edited, self._measure = form, edited, measure
        self.symbol, self.selection, self.chosen_by_user = Symbol.FLATNESS, Selection("plane"), False
        self._offers: dict[Symbol, list[Mode]] = {}
        self._several, self._iso, self._annotations = False, False, Annotations()
        self._proposed: float | None = None
        self.buttons = {symbol: self._button(symbol) for symbol in Symbol}
        self._grid = QtWidgets.QGridLayout(form.add("", QtWidgets.QWidget()))
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self._grid.setColumnStretch(_COLUMNS, 1)
        self.mode = form.add("Applies to", Choice(self._changed))
        self.value = form.add("Tolerance (mm)", Number("Tolerance (mm)", edited, 0.1))
        self.upper, self.lower = Number("Upper deviation", edited, 0.05), Number("Lower deviation", edited, -0.05)
        self.limits = form.add("Upper, lower (mm)", side_by_side(self.upper, self.lower))
        self.fit = form.add(
            "Fit", line_edit(edited, "H7"), "A capital for a hole, as in H7; a small letter for a shaft"
        )
        self.size_kind = form.add("Kind of size", Choice(edited, _SIZE_KINDS))
        self.extent = OptionalNumber("Local zone (mm)", edited, "the whole feature")
        self.breadth = OptionalNumber("Local zone (mm)", edited, "× width")
        self._extent_row = form.add(
            "Local zone (mm)",
            side_by_side(self.extent, self.breadth),
            "The tolerance holds on every patch of this diameter, every such rectangle, or every such length of a line",
        )
        self.joiner, self.more = Choice(self._changed, _JOINERS), line_edit(edited)
        self.joiner.setMinimumContentsLength(9)
        self._more_row = form.add(
            "More tolerances",
            side_by_side(self.joiner, self.more),
            "In the order of the stations or of the faces, separated by semicolons",
        )
        self.length = form.add("Projected length (mm)", Number("Projected length (mm)", edited, 20))
        self.uz = form.add(
            "Zone offset UZ (mm)", Number("Zone offset UZ (mm)", edited), "Positive is away from the material"
        )
        self.flags = {flag: check_box(box.label, edited) for flag, box in CHECK_BOXES.items()}
        column = QtWidgets.QVBoxLayout(form.add("", QtWidgets.QWidget()))
        column.setContentsMargins(0, 0, 0, 0)
        for box in self.flags.values():
            column.addWidget(box)
        self.statistic = Choice(self._changed, _STATISTICS)
        self.statistic.setMinimumContentsLength(8)
        self.lot_limits = [Number("Limit of a lot (mm)", edited, 0.02) for _ in range(2)]
        self._statistic_row = form.add(
            "Limit of a lot (mm)",
            side_by_side(self.statistic, *self.lot_limits),
            "What a lot must meet at every point: its inertia; or its mean, then its standard deviation",
        )
        self.datums = [Choice(self._changed) for _ in range(3)]
        self.criteria = [Choice(edited, {"": "default"}) for _ in range(3)]
        titles = ("Primary datum", "Secondary datum", "Tertiary datum")
        self._datum_rows = [
            form.add(title, side_by_side(*pair))
            for title, *pair in zip(titles, self.datums, self.criteria, strict=True)
        ]
        self.offsets = [OptionalNumber("Datum UZ (mm)", edited, "none") for _ in range(3)]
        self._offset_row = form.add(
            "Datum UZ (mm)",
            side_by_side(*self.offsets),
            "For each datum, the offset of the surface that is associated with it. Positive is away from the material",
        )
        self.second = Choice(self._changed, {None: "none"} | {own: own.value for own in Symbol if own in ORIENTATION})
        self.second.setMinimumContentsLength(11)
        self.second_tolerance = line_edit(edited, "0.05")
        self._second_row = form.add(
            "Second line",
            side_by_side(self.second, self.second_tolerance),
            "A composite frame: an orientation that must hold in the same placement of the gauge",
        )

    def _button(self, symbol: Symbol) -> Any:
        button = QtWidgets.QToolButton()
        button.setIcon(QtGui.QIcon(figure_pixmap(symbol_figure(symbol), 12)))
        button.setIconSize(QtCore.QSize(24, 22))
        button.setToolTip(tr(symbol.value))
        button.setAccessibleName(tr(symbol.value))
        button.setCheckable(True)
        button.clicked.connect(lambda *_: self._choose(symbol))
        return button

    def _choose(self, symbol: Symbol) -> None:
        self.symbol, self.chosen_by_user = symbol, True
        self.mode.offer({})
        self._changed()

    def _changed(self) -> None:
        self._arrange()
        self._edited()

    def suit(
        self,
        selection: Selection,
        annotations: Annotations,
        own_names: set[str],
        several: bool,
        preferred: Symbol | None,
    ) -> None:
        """Offer what suits these surfaces, with any datum but themselves."""
        letters = sorted({*annotations.surfaces, *(zone_letter(name) for name in annotations.zones)} - own_names)
        axes = [name for name in letters if self._measure(name).kind in ("cylinder", "cone")][:6]
        common = [f"{a}-{b}" for index, a in enumerate(axes) for b in axes[index + 1 :]]
        common += [f"{name}-{name}" for name in axes if self._measure(name).count == 1]
        built = (IdealName.of(name) for name, own in annotations.features.items() if own.built_in)
        letters += sorted({name.letter for name in built if name} - {*letters})
        self._iso, self._annotations = annotations.convention is Convention.ISO, annotations
        self.selection, self._offers, self._several = (
            selection,
            offers(selection, bool(letters), annotations.convention.has_bonus),
            several,
        )
        for index, datum in enumerate(self.datums):
            datum.offer(
                {"": "none"}
                | {name: name for name in (*letters, *common, *(annotations.systems if index == 0 else ()))}
            )
        if not self.chosen_by_user or self.symbol not in self._offers:
            usual = _USUAL.get(selection.kind, (None, None))[bool(letters)]
            self.symbol = next(own for own in (preferred, usual, Symbol.SURFACE_PROFILE) if own and own in self._offers)
            self.mode.offer({})
        self._arrange()

    @property
    def _is_centre_plane(self) -> bool:
        """Whether ASME makes the frame one of a centre plane, with or without (A)."""
        locates = self.symbol in (Symbol.POSITION, Symbol.SYMMETRY)
        return locates and self.selection.kind == "width" and self._annotations.convention is Convention.ASME

    def _nominal(self, mode: Mode) -> float:
        """What the value starts from."""
        if mode is Mode.ANGLE:
            return self.selection.angle or 90.0
        if mode is Mode.LENGTH and self.selection.distance:
            return self.selection.distance
        if mode in (Mode.BLEND, Mode.EDGE):
            return (self.selection.size or 2.0) / 2
        return self.selection.size or 1.0 if mode in _SIZED else 0.1

    def _arrange(self, propose: bool = True) -> None:
        for button in self.buttons.values():
            self._grid.removeWidget(button)
        shown = [symbol for symbol in self.buttons if symbol in self._offers or symbol is self.symbol]
        for index, symbol in enumerate(shown):
            self._grid.addWidget(self.buttons[symbol], *divmod(index, _COLUMNS))
        for symbol, button in self.buttons.items():
            button.setChecked(symbol is self.symbol)
            button.setVisible(symbol in shown)
        if propose:
            modes = self._offers.get(self.symbol, [Mode.SURFACE])
            self.mode.offer(
                {mode: mode.value for mode in modes if mode is not Mode.SURFACE or not self._is_centre_plane}
            )
        mode, show = self.mode.value(), self.form.show_row
        if propose and self._nominal(mode) != self._proposed:
            self.value.set(self._nominal(mode))
        self._proposed = self._nominal(mode)
        show(self.value, True, _TITLES.get(mode, "Tolerance (mm)"))
        show(self.limits, mode in _LIMITED, _LIMITS.get(mode, "Upper, lower (mm)"))
        show(self.fit, mode is Mode.FIT)
        show(self.size_kind, mode in (Mode.LIMITS, Mode.FIT))
        show(self._extent_row, mode in (Mode.SURFACE, Mode.AXIS) and self.symbol in {*_LOCAL, *_ALONG})
        self.breadth.setVisible(mode is Mode.SURFACE and self.symbol not in _ALONG)
        evolves = mode in (Mode.SURFACE, Mode.AXIS, Mode.BLEND) and self.symbol not in FORM | RUNOUT
        show(self._more_row, (self._several and mode not in (Mode.LENGTH, Mode.ANGLE, Mode.EDGE)) or evolves)
        self.more.setEnabled(bool(self.joiner.value()))
        show(self.length, mode is Mode.PROJECTED)
        offsets = mode is Mode.SURFACE and self.symbol in PROFILE | {Symbol.POSITION} and not self.selection.is_ideal
        show(self.uz, offsets)
        draft = Draft(self.symbol, self._annotations.convention, self._several, offsets, bool(self.selection.angle))
        for flag, box in self.flags.items():
            box.setVisible(CHECK_BOXES[flag].suits(draft))
        takes_datums = self.symbol not in FORM | DIMENSION
        whole = takes_datums and self.symbol not in (Symbol.LINE_PROFILE, Symbol.CIRCULAR_RUNOUT)
        show(self._statistic_row, bool(self.statistic.value()) or (mode in _ON_A_LOT and whole and not self._iso))
        for index, field in enumerate(self.lot_limits):
            field.setVisible(index < self.statistic.value())
        if (
            propose
            and takes_datums
            and self.symbol not in PROFILE
            and not self.datums[0].value()
            and len(self.datums[0].values) > 1
        ):
            self.datums[0].setCurrentIndex(1)
        show(self._second_row, self.symbol in LOCATION | {Symbol.SURFACE_PROFILE} and bool(self.datums[0].value()))
        self.second_tolerance.setEnabled(self.second.value() is not None)
        stated = any(own.text() for own in self.offsets)
        show(self._offset_row, takes_datums and bool(self.datums[0].value()) and (stated or not self._iso))
        for row, datum, criterion, uz in zip(self._datum_rows, self.datums, self.criteria, self.offsets, strict=True):
            show(row, takes_datums)
            name = datum.value() or ""
            feature = self._measure(name) if name else Selection("")
            if propose:
                offered = datum_modifiers(name, feature, self._annotations, datum is self.datums[0])
                own = criterion.value() or ""
                kept = {own: own} if "(" in own and feature.size and own not in offered else {}
                kept |= _REPEATS if feature.count > 1 + (feature.kind == "width") and "-" not in name else {}
                criterion.offer(offered | kept)
            named_system = re.fullmatch(r"DS[0-9]+", name)
            for own in (criterion, uz):
                own.setEnabled(bool(name) and not named_system)
            takes_datums = takes_datums and bool(name) and not named_system

    def notation(self) -> str:
        mode = self.mode.value()
        fields = {"value": self.value, "length": self.length, "upper": self.upper, "lower": self.lower}
        values = {
            key: number(field.value(), key in ("upper", "lower"))
            for key, field in fields.items()
            if f"{{{key}}}" in _TEMPLATES[mode]
        }
        extent = ""
        if not self._extent_row.isHidden() and (length := self.extent.value()):
            breadth = None if self.breadth.isHidden() else self.breadth.value()
            extent = (
                f"/{number(length)}x{number(breadth)}"
                if breadth
                else f"/{'Ø' * (not self.breadth.isHidden())}{number(length)}"
            )
        texts = {"extent": extent, "fit": self.fit.text().strip(), "radius": "R" * (self.symbol is Symbol.RADIUS)}
        cell = _TEMPLATES[mode].format(shape=self.selection.shape, **values, **texts)
        if not self.size_kind.isHidden() and self.size_kind.value():
            cell += f" ({self.size_kind.value()})"
        if not self.uz.isHidden():
            cell += uz_text(self.uz.value() or None)
        if not self._more_row.isHidden() and self.joiner.value():
            cell = f" {self.joiner.value()} ".join([cell, *filter(str.strip, self.more.text().split(";"))])
        cell += "".join(f" {name}" for name, flag in self.flags.items() if flag.isChecked() and not flag.isHidden())
        if count := self.statistic.value():
            cell += f" {Statistic(*(own.value() for own in self.lot_limits[:count]))}"
        datums = [
            (f"({datum.value()})" if "-" in datum.value() and suffix else datum.value()) + suffix
            for row, datum, criterion, uz in zip(
                self._datum_rows, self.datums, self.criteria, self.offsets, strict=True
            )
            if not row.isHidden() and datum.value()
            for suffix in [criterion.value() + uz_text(uz.value() or None) if criterion.isEnabled() else ""]
        ]
        second = self.second.value() and not self._second_row.isHidden()
        lower = f" with {self.second.value()} | {self.second_tolerance.text()}" if second else ""
        return " | ".join([self.symbol.value, cell, *datums]) + lower

    def fill(self, frame: Frame) -> None:
        """Show as much of a frame as the fields can hold."""
        tolerance = frame.tolerance
        self.symbol, self.chosen_by_user = frame.symbol, True
        self.mode.offer({mode: mode.value for mode in self._offers.get(self.symbol, [])})
        self.mode.set(Mode.WALL if Flag.MEDIAN_SURFACE in frame.flags else self._mode_of(tolerance))
        if isinstance(tolerance, Size):
            for field, value in (
                (self.value, tolerance.nominal),
                (self.upper, tolerance.upper),
                (self.lower, tolerance.lower),
            ):
                field.set(value)
            self.fit.setText(tolerance.fit or self.fit.text())
            self.size_kind.set(next((own for own in tolerance.modifiers if own in _SIZE_KINDS), None))
        elif isinstance(tolerance, Boundary):
            self.value.set(tolerance.value)
        else:
            self.value.set(tolerance.width)
            self.uz.set(tolerance.uz or 0.0)
            self.length.set(20.0 if tolerance.projected is None else tolerance.projected)
            for side, text in zip(
                (self.extent, self.breadth), tolerance.extent.lstrip("SØ").partition("x")[::2], strict=True
            ):
                side.setText(text)
        self.second.set(frame.lower and frame.lower.symbol)
        self.second_tolerance.setText(frame.lower.tolerance_text if frame.lower else self.second_tolerance.text())
        stated = [own for own in astuple(frame.statistic) if own] if frame.statistic else []
        self.statistic.set(len(stated))
        for field, value in zip(self.lot_limits, stated, strict=False):
            field.set(value)
        self.joiner.set(frame.joiner)
        self.more.setText("; ".join(map(str, frame.tolerances[1:])))
        for name, flag in self.flags.items():
            flag.setChecked(name in frame.flags)
        for index, (choice, criterion) in enumerate(zip(self.datums, self.criteria, strict=True)):
            text, uz = _apart_from_uz(frame.datums[index]) if index < len(frame.datums) else ("", None)
            self.offsets[index].set(uz)
            match = re.fullmatch(r"\(([A-Z0-9-]+)\)(.+)|([A-Z0-9]+)([^-]*)|(.*)", text)
            assert match is not None
            choice.set(match[1] or match[3] or match[5])
            criterion.set(match[2] or match[4] or "")
        self._arrange(propose=False)

    def _mode_of(self, tolerance: Zone | Boundary | Size) -> Mode:
        if isinstance(tolerance, Size):
            own = dict.fromkeys(BLEND, Mode.BLEND) | dict.fromkeys(LENGTHS, Mode.LENGTH) | {Symbol.EDGE: Mode.EDGE}
            return own.get(self.symbol, Mode.ANGLE if tolerance.angular else Mode.FIT if tolerance.fit else Mode.LIMITS)
        if isinstance(tolerance, Boundary):
            modes = (
                (Mode.MAXIMUM_SIZE, Mode.LEAST_SIZE) if tolerance.by_size else (Mode.MAXIMUM_OFFSET, Mode.LEAST_OFFSET)
            )
            return modes[tolerance.material is Material.LEAST]
        if material := material_of(tolerance):
            return Mode.MAXIMUM if material is Material.MAXIMUM else Mode.LEAST
        if ZoneModifier.TANGENT in tolerance.modifiers:
            return Mode.TANGENT
        if tolerance.projected is not None:
            return Mode.PROJECTED if tolerance.shape or tolerance.projected else Mode.PROLONGED
        if tolerance.shape:
            return Mode.CENTRE if tolerance.shape == "SØ" else Mode.AXIS
        if self._is_centre_plane and tolerance.uz is None:
            return Mode.MEDIAN
        return (
            Mode.SURFACE if not tolerance.derived else Mode.MEDIAN if self.selection.kind == "width" else Mode.AXIS_FLAT
        )


def _apart_from_uz(datum: Datum) -> tuple[str, float | None]:
    """A datum's text without the UZ that holds for all of it, and that UZ."""
    first, *others = datum.features
    if others or first.uz is None:
        return str(replace(datum, uz=None)), datum.uz
    return str(replace(datum, features=(replace(first, uz=None),))), first.uz
