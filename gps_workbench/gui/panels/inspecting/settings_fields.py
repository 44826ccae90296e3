"""The rows that say how a scan is verified, for the panels of a scan and of a lot.

Each number goes by the name of its field in `Settings`.
"""

from enum import Enum

from ....scan.settings import Settings
from ..common.widgets import Choice, Form, Number, check_box, nothing

# The title and the tip of each number that a specification may also state for itself.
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
_RARELY_CHANGED = ("uncertainty", "edge_band", "capture")


class Noise(Enum):
    """How noise is handled, as the panel offers it."""

    AUTOMATIC = "Automatic"
    OFF = "Off: every point counts as it is"
    STATED = "Stated filters"

    @classmethod
    def of(cls, settings: Settings) -> "Noise":
        """Return the choice that some settings amount to. Any stated filter turns automatic handling off."""
        if any(getattr(settings, key) for key in _FILTERS):
            return cls.STATED
        return cls.AUTOMATIC if settings.denoise else cls.OFF


class SettingsFields:
    """Adds the rows of some settings to a form. The rarely changed ones start folded away, if they are the defaults."""

    def __init__(self, form: Form, settings: Settings) -> None:
        self._form = form
        self._fixtures = settings.fixtures
        self.numbers: dict[str, Number] = {}

        tip = "Clear this if the points are in the part's coordinates"
        self.align = form.add("", check_box("Align it with the part", nothing, checked=settings.align), tip)
        self._add_numbers(("probe_radius",), settings)

        tip = "Automatic removes spikes from a dense scan, and averages its noise no further than each tolerance needs"
        self.noise = form.add("Noise", Choice(self._show_rows, {choice: choice.value for choice in Noise}), tip)
        self.noise.set(Noise.of(settings))
        self._add_numbers(_FILTERS, settings)

        self.keep_fixtures = check_box(f"Keep the marked fixtures ({len(self._fixtures)})", nothing, checked=True)
        if self._fixtures:
            form.add("", self.keep_fixtures, "They were marked in the Left out tab of the results")

        defaults = Settings()
        is_unusual = any(getattr(settings, key) != getattr(defaults, key) for key in _RARELY_CHANGED)
        self.more = form.add("", check_box("More choices", self._show_rows, checked=is_unusual))
        self._add_numbers(_RARELY_CHANGED, settings)
        self._show_rows()

    def value(self) -> Settings:
        """Return the settings that the rows state, or raise InputError. Rows that are folded away count too."""
        return Settings(
            align=self.align.isChecked(),
            probe_radius=self.numbers["probe_radius"].value(),
            denoise=self.noise.value() is Noise.AUTOMATIC,
            outliers=self._filter("outliers"),
            ball=self._filter("ball"),
            cutoff=self._filter("cutoff"),
            uncertainty=self.numbers["uncertainty"].value(),
            edge_band=self.numbers["edge_band"].value(),
            capture=self.numbers["capture"].value(),
            fixtures=self._fixtures if self.keep_fixtures.isChecked() else (),
        )

    def _filter(self, key: str) -> float:
        """Return the number of a filter if filters are stated; else zero, which turns it off."""
        return self.numbers[key].value() if self.noise.value() is Noise.STATED else 0.0

    def _add_numbers(self, keys: tuple[str, ...], settings: Settings) -> None:
        for key in keys:
            title, tip = _NUMBERS[key]
            self.numbers[key] = self._form.add(title, Number(title, nothing, getattr(settings, key)), tip)

    def _show_rows(self) -> None:
        for key in _FILTERS:
            self._form.show_row(self.numbers[key], self.noise.value() is Noise.STATED)
        for key in _RARELY_CHANGED:
            self._form.show_row(self.numbers[key], self.more.isChecked())
