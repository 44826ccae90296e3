"""The slider that widens tolerance zones in the 3D view, where they would otherwise be too thin to see."""

import math

from ...qt import Qt, QtWidgets
from .widgets import Changed, fill_row

# The slider is logarithmic. It spans this many factors of ten, each in enough steps for the view to change smoothly.
_DECADES = 3
_STEPS_IN_A_DECADE = 30
# In mm: a gap up to this is rounding error, which no factor should make visible.
_NO_GAP = 1e-9


class Exaggeration(QtWidgets.QWidget):
    """A factor from 1 to 1000. `changed` is called whenever it changes, whether by the user or by `suit`."""

    def __init__(self, changed: Changed) -> None:
        super().__init__()
        self.slider = QtWidgets.QSlider(Qt.Horizontal, maximum=_DECADES * _STEPS_IN_A_DECADE)
        self._caption = QtWidgets.QLabel("×1")
        fill_row(self, self.slider, self._caption)
        self.slider.valueChanged.connect(lambda *_: self._caption.setText(f"×{self.value()}"))
        self.slider.valueChanged.connect(lambda *_: changed())

    def value(self) -> int:
        """Return the factor."""
        return int(round(10 ** (self.slider.value() / _STEPS_IN_A_DECADE)))

    def suit(self, widest_gap: float, drawn_as: float) -> None:
        """Choose the factor with which the widest gap is drawn about so large. Both are in mm."""
        factor = max(drawn_as / widest_gap, 1) if widest_gap > _NO_GAP else 1
        self.slider.setValue(int(_STEPS_IN_A_DECADE * math.log10(factor)))
