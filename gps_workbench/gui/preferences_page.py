"""The page in Edit > Preferences."""

from typing import Any

import FreeCAD

from . import preferences
from .panels.common.widgets import Choice, Form, check_box
from .qt import QtWidgets
from .translation import languages
from .watcher import watcher

_LANGUAGES = {"en": "English", "fr": "Français"}


def _spin_box(low: float, high: float, decimals: int, suffix: str) -> Any:
    return QtWidgets.QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, suffix=suffix)


class PreferencesPage:
    def __init__(self, parent: Any = None) -> None:
        self.form = Form("General")
        add = self.form.add
        self.fields = {
            "LabelScale": add("Size of labels", _spin_box(20, 500, 0, " %")),
            "ShowNames": add("", check_box("Show the name beside each frame", lambda: None)),
            "Theme": add(
                "Labels",
                Choice(
                    lambda: None, {"auto": "to suit the background", "light": "dark on light", "dark": "light on dark"}
                ),
            ),
            "Language": add(
                "Language",
                Choice(
                    lambda: None, {"auto": "as FreeCAD"} | {code: _LANGUAGES.get(code, code) for code in languages()}
                ),
            ),
            "EdgeBand": add("Edge band of new parts", _spin_box(0, 100, 3, " mm")),
            "Capture": add("Capture distance of new parts", _spin_box(0.001, 1000, 3, " mm")),
        }
        for name, field in self.fields.items():
            field.setObjectName(f"GPS_{name}")

    def loadSettings(self) -> None:
        for name, field in self.fields.items():
            put = (
                field.set if isinstance(field, Choice) else field.setChecked if name == "ShowNames" else field.setValue
            )
            put(preferences.get(name))

    def saveSettings(self) -> None:
        for name, field in self.fields.items():
            preferences.put(name, field.isChecked() if name == "ShowNames" else field.value())
        preferences.choose_language()
        for document in FreeCAD.listDocuments().values():
            watcher.slotRecomputedDocument(document)
