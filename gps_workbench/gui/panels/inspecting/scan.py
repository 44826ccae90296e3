"""The panel that imports a scan, and sets how it is verified."""

from enum import Enum
from typing import Any

import FreeCADGui

from ....api.inspection import read_scan
from ....document import clouds, objects, scan_points, scans
from ....errors import InputError
from ....language.annotations import FREE
from ....scan.cloud import UNITS, Scan
from ....scan.readers import SUFFIXES, scan_of
from ....scan.settings import Settings
from ...messages import choose_files, waiting
from ...translation import tr
from ..common.task import Task
from ..common.widgets import Choice, Form, Number, button, check_box, line_edit, nothing, side_by_side
from .results import show_results

_JOINT = " | "  # between the names of several files
MEASURING = {
    "outliers": ("Outliers over (σ)", "Remove points this many times the noise from their neighbours; zero for none"),
    "cutoff": ("Gaussian cut-off (mm)", "Half of a wave of this length passes the filter; zero for none"),
    "uncertainty": ("Uncertainty (mm)", "A margin within this of zero is undecided (ISO 14253-1)"),
}
_NUMBERS = MEASURING | {
    "probe_radius": ("Probe radius (mm)", "For centres of a probing ball; zero takes what the file states"),
    "edge_band": ("Edge band (mm)", "Points this near to an edge do not count"),
    "capture": ("Capture distance (mm)", "A face is followed at least this far from its place"),
    "ball": ("Ball radius (mm)", "Dips that a ball of this radius would bridge do not count; zero for none"),
}
_FILTERS = ("outliers", "ball", "cutoff")  # in the order in which they are applied
_RARE = ("uncertainty", "edge_band", "capture")


class Noise(Enum):
    """How noise is handled, as the panel offers it."""

    AUTOMATIC = "Automatic"
    OFF = "Off: every point counts as it is"
    STATED = "Stated filters"

    @classmethod
    def of(cls, settings: Settings) -> "Noise":
        if any(getattr(settings, key) for key in _FILTERS):
            return cls.STATED
        return cls.AUTOMATIC if settings.denoise else cls.OFF


class SettingsFields:
    """The rows of a form that say how a scan is verified. The rare ones are folded away while they are unchanged."""

    def __init__(self, form: Form, settings: Settings) -> None:
        self._form, self._fixtures = form, settings.fixtures
        self.numbers: dict[str, Number] = {}
        tip = "Clear this if the points are in the part's coordinates"
        self.align = form.add("", check_box("Align it with the part", nothing, settings.align), tip)
        self._add_numbers(("probe_radius",), settings)
        tip = "Automatic removes spikes from a dense scan, and averages its noise no further than each tolerance needs"
        self.noise = form.add("Noise", Choice(self._show_rows, {choice: choice.value for choice in Noise}), tip)
        self.noise.set(Noise.of(settings))
        self._add_numbers(_FILTERS, settings)
        self.keep_fixtures = check_box(f"Keep the marked fixtures ({len(self._fixtures)})", nothing, True)
        if self._fixtures:
            form.add("", self.keep_fixtures, "They were marked in the Left out tab of the results")
        unusual = any(getattr(settings, key) != getattr(Settings, key) for key in _RARE)
        self.more = form.add("", check_box("More choices", self._show_rows, unusual))
        self._add_numbers(_RARE, settings)
        self._show_rows()

    def _add_numbers(self, keys: tuple[str, ...], settings: Settings) -> None:
        for key in keys:
            title, tip = _NUMBERS[key]
            self.numbers[key] = self._form.add(title, Number(title, nothing, getattr(settings, key)), tip)

    def _show_rows(self) -> None:
        for key in _FILTERS:
            self._form.show_row(self.numbers[key], self.noise.value() is Noise.STATED)
        for key in _RARE:
            self._form.show_row(self.numbers[key], self.more.isChecked())

    def value(self) -> Settings:
        """Raises InputError for a field that is not understood."""
        noise = self.noise.value()
        keys = [key for key in self.numbers if noise is Noise.STATED or key not in _FILTERS]
        numbers: dict[str, Any] = {key: self.numbers[key].value() for key in keys}
        fixtures = self._fixtures if self.keep_fixtures.isChecked() else ()
        return Settings(self.align.isChecked(), denoise=noise is Noise.AUTOMATIC, fixtures=fixtures, **numbers)


class ScanPanel(Task):
    """Imports a scan, or with `obj` changes how one is verified."""

    TITLE, ICON = "Scan", "Scan"

    def __init__(self, part: Any, obj: Any = None) -> None:
        super().__init__(part.Document)
        self.part, self.obj, add = part, obj, self.main.add
        settings = scans.settings_of(obj) if obj else scans.part_settings(part)
        self.path = line_edit(nothing)
        self.files = side_by_side(self.path, button("Browse…", self._browse))
        self.units = Choice(
            nothing, ({} if obj else {None: "as the file states, else mm"}) | {own: own for own in UNITS}
        )
        present = {(own.Name,): own.Label for own in self.document.Objects if clouds.is_cloud(own)}
        selected = tuple(own.Name for own in FreeCADGui.Selection.getSelection() if (own.Name,) in present)
        self.source = Choice(lambda: self.main.show_row(self.files, not self.source.value()), {(): "files"} | present)
        if obj is None:
            if present:
                add("From", self.source).set(selected, "the selected objects")
            add("Files", self.files, "Several files in the same coordinates make one scan")
            self.main.show_row(self.files, not selected)
        else:
            self.units.set(obj.Unit)
        add("Unit", self.units)
        group = objects.find_set(part)
        names = [own.Identifier for own in objects.members(group, objects.Condition)] if group else []
        firsts = [own for own in objects.members(group, objects.Scan) if own != obj and not own.Joins] if group else []
        self.condition = Choice(nothing, {"": "the free state"} | {name: name for name in names if name != FREE})
        self.joins = Choice(nothing, {"": "none"} | {own.Name: own.Label for own in firsts})
        if obj:
            self.condition.set(obj.Condition)
            self.joins.set(obj.Joins.Name if obj.Joins else "")
        if names or self.condition.value() or self.joins.value():
            add("Measured in", self.condition)
            add("Same real part as", self.joins, "Scans of one part in several conditions are verified together")
        self.settings = SettingsFields(self.main, settings)
        self.form.append(header := Form("For the report"))
        self.serial = header.add("Serial number", line_edit(nothing, obj.Serial if obj else ""))
        self.operator = header.add("Operator", line_edit(nothing, obj.Operator if obj else ""))
        add("", self.problem)

    def _browse(self) -> None:
        patterns = " ".join(f"*{own} *{own.upper()}" for own in SUFFIXES)
        chosen = choose_files("Import scan", f"{tr('Scans')} ({patterns})")
        self.path.setText(_JOINT.join(chosen) or self.path.text())

    def _read(self) -> Scan:
        units, sources = self.units.value(), [self.document.getObject(name) for name in self.source.value()]
        if sources:
            return Scan.merged([scan_of(own.Label, clouds.object_contents(own, self.part), units) for own in sources])
        if not self.path.text():
            raise InputError("choose a file")
        return read_scan(self.path.text().split(_JOINT), units)

    def apply(self) -> None:
        settings = self.settings.value()
        with waiting():
            obj = self.obj or scans.add_scan(self.part, self._read())
            scans.set_settings(obj, settings)
            scan_points.set_unit(obj, self.units.value() or obj.Unit)  # last, since it scales the marked fixtures too
        obj.Condition, obj.Serial, obj.Operator = self.condition.value(), self.serial.text(), self.operator.text()
        scans.join(obj, self.document.getObject(self.joins.value()) if self.joins.value() else None)
        show_results(obj)
