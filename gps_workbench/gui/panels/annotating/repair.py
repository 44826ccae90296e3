"""Giving annotations the faces that an edit of the part took from them."""

from typing import Any

from ....document import binding, objects
from ....document.geometry import geometry_of
from ....errors import InputError
from ....nominal import tracking
from ...qt import Qt, QtWidgets
from ...scene.director import director
from ...translation import tr
from ..common.picker import FacePicker, describe
from ..common.task import Task
from ..common.widgets import Choice, label


class RepairPanel(Task):
    """Nothing is chosen for the user: a lost face for which none is ticked stays lost."""

    TITLE, ICON = "Repair annotations", "Repair"

    def __init__(self, part: Any, first: Any = None) -> None:
        super().__init__(part.Document)
        self.part, self.prints = part, geometry_of(part).fingerprints
        group = objects.find_set(part)
        if group is not None:
            binding.follow_part(group)
        annotations = objects.members(group, *objects.ANNOTATIONS) if group else []
        self.losses = [(obj, *loss) for obj in annotations for loss in binding.losses(obj)]
        if not self.losses:
            raise InputError("no annotation has lost a face")
        self.chosen: list[list[str]] = [[] for _ in self.losses]
        self.which = self.main.add(
            "Annotation",
            Choice(self._show, {i: f"{obj.Label} ({lost.was})" for i, (obj, *_, lost) in enumerate(self.losses)}),
        )
        self.which.set(next((index for index, (obj, *_) in enumerate(self.losses) if obj == first), 0))
        self.reason = self.main.add("", label())
        self.candidates = self.main.add("", QtWidgets.QListWidget())
        self.candidates.itemChanged.connect(lambda *_: self._ticked())
        self.candidates.currentRowChanged.connect(lambda *_: self._highlight())
        self.main.add("", label(tr("Tick what takes its place, or click any face in the 3D view.")))
        self.main.add("", self.problem)
        self.picker = FacePicker(part, (), lambda: None, self.say)
        self.picker.divert = self._clicked
        self.faces: list[str] = []

    def opened(self) -> None:
        self.picker.listen(True)
        self._show()

    def closed(self) -> None:
        self.picker.listen(False)
        self._highlight()

    def _show(self) -> None:
        lost, chosen = self.losses[self.which.value()][-1], self.chosen[self.which.value()]
        self.reason.setText(tr(f"Its face {lost.fate}."))
        likely = tracking.candidates(lost.fingerprint, self.prints) if lost.fingerprint else []
        self.faces = list(dict.fromkeys([*(f"Face{self.prints[index].faces[0]}" for index in likely), *chosen]))
        self.candidates.blockSignals(True)
        self.candidates.clear()
        for face in self.faces:
            (surface,) = self.picker.surfaces((face,))
            row = QtWidgets.QListWidgetItem(
                f"{face} ({tr(describe(surface))}, {surface.area:.0f} mm²)", self.candidates
            )
            row.setCheckState(Qt.Checked if face in chosen else Qt.Unchecked)
        self.candidates.blockSignals(False)
        self._highlight()

    def _clicked(self, pick: Any) -> bool:
        face, chosen = f"Face{self.picker.surfaces((pick.reference,))[0].faces[0]}", self.chosen[self.which.value()]
        chosen.remove(face) if face in chosen else chosen.append(face)
        self._show()
        return True

    def _ticked(self) -> None:
        self.chosen[self.which.value()] = [
            face for row, face in enumerate(self.faces) if self.candidates.item(row).checkState() == Qt.Checked
        ]
        self._highlight()

    def _highlight(self) -> None:
        row = self.candidates.currentRow()
        for stage in director().stages_of(self.document):
            shown = self.picker.listening and stage.part == self.part
            stage.picked = (*self.chosen[self.which.value()], *self.faces[row : row + 1]) if shown else ()
            stage.redraw()

    def apply(self) -> None:
        for (obj, name, index, _), faces in reversed(list(zip(self.losses, self.chosen, strict=True))):
            if faces:
                binding.repair(obj, name, index, faces)
