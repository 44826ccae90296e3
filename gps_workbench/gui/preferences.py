"""The user's preferences."""

from typing import Any

import FreeCAD
import FreeCADGui

from ..document.objects import PREFERENCES
from ..scan.settings import Settings
from .translation import set_language

DEFAULTS: dict[str, Any] = {
    "LabelScale": 100.0,
    "ShowNames": True,
    "Theme": "auto",
    "Language": "auto",
    "EdgeBand": Settings.edge_band,
    "Capture": Settings.capture,
}
_LANGUAGES = {"French": "fr"}  # FreeCAD's names for them
_KINDS = {bool: "Bool", float: "Float", str: "String"}


def get(name: str) -> Any:
    return getattr(FreeCAD.ParamGet(PREFERENCES), f"Get{_KINDS[type(DEFAULTS[name])]}")(name, DEFAULTS[name])


def put(name: str, value: Any) -> None:
    getattr(FreeCAD.ParamGet(PREFERENCES), f"Set{_KINDS[type(DEFAULTS[name])]}")(name, value)


def choose_language() -> None:
    chosen = get("Language")
    set_language(_LANGUAGES.get(FreeCADGui.getLocale(), "en") if chosen == "auto" else chosen)


def dark() -> bool:
    """Whether labels are light on dark: by choice, or because the background is dark."""
    if get("Theme") != "auto":
        return bool(get("Theme") == "dark")
    view = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/View")
    plain = [view.GetUnsigned("BackgroundColor", 0x1414A3FF)]
    gradient = [view.GetUnsigned("BackgroundColor2", 0x333365FF), view.GetUnsigned("BackgroundColor3", 0x9797AAFF)]
    colours = gradient if view.GetBool("Gradient", True) or view.GetBool("RadialGradient", False) else plain
    return bool(max(0.3 * (c >> 24) + 0.6 * (c >> 16 & 255) + 0.1 * (c >> 8 & 255) for c in colours) < 100)
