"""The list of faces in a panel, which follows clicks in the 3D view."""

from collections.abc import Callable
from typing import Any

import FreeCADGui

from ....document import objects
from ....document.geometry import geometry_of
from ....document.reading import face_numbers, read_part
from ....errors import InputError
from ....language.annotations import ALL, FACE_NAME, Annotations, Lost, Reference, zone_letter
from ....language.frame import number
from ....language.ideals import spellings
from ....language.regions import Vector
from ....nominal.tracking import Fingerprint
from ... import selection
from ...qt import QtWidgets, later
from ...translation import tr
from .widgets import Choice, button, side_by_side


def describe(surface: Fingerprint) -> str:
    size = number(round(2 * surface.radius, 4))
    if surface.kind == "cylinder":
        return f"hole Ø{size}" if surface.side < 0 else f"cylinder Ø{size}"
    return f"sphere Ø{size}" if surface.kind == "sphere" else surface.kind


class FacePicker(QtWidgets.QWidget):
    """A click adds a face, and a second takes it out again. `names` says which names may stand beside faces."""

    def __init__(
        self,
        part: Any,
        on: tuple[Reference, ...],
        changed: Callable[[], None],
        complain: Callable[[object], None],
        names: str = "",
    ) -> None:
        super().__init__()
        self.part, self.on, self.names = part, list(on), names
        self.point: Vector | None = None  # the last one clicked
        self.divert: Callable[[selection.Pick], bool] = lambda pick: (
            False
        )  # True if the panel has its own use for a click
        self._changed, self._complain, self.listening = changed, complain, False
        self._observer = _Observer(lambda: later(self.take_selection))
        self.list = QtWidgets.QListWidget()
        self.list.setSelectionMode(QtWidgets.QAbstractItemView.ExtendedSelection)
        self.list.setFixedHeight(3 * self.fontMetrics().height() + 14)
        self.named = Choice(self._add_named)
        self.alike = button("All like this", self.add_alike)
        self.alike.setToolTip(tr("Add every surface of the same kind, size and direction"))
        self.remove = button("Remove", self._remove)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.list)
        layout.addWidget(side_by_side(*[self.named] * bool(names), self.alike, self.remove))
        self.annotations = Annotations() if part is None else read_part(part).annotations
        self._show()

    def listen(self, on: bool) -> None:
        if on != self.listening:
            (FreeCADGui.Selection.addObserver if on else FreeCADGui.Selection.removeObserver)(self._observer)
        self.listening = on

    def clear(self) -> None:
        self.on = []
        self._update()

    def take_selection(self, toggle: bool = True) -> None:
        if not self.listening:
            return
        try:
            picks = selection.picks()
            for pick in picks:
                self._take(pick, toggle)
        except InputError as error:
            FreeCADGui.Selection.clearSelection()
            self._show()
            self._complain(error)
            return
        if picks or not toggle:
            FreeCADGui.Selection.clearSelection()
            self._update()

    def _take(self, pick: selection.Pick, toggle: bool) -> None:
        if self.part is None or (pick.part != self.part and not self.on and objects.find_set(self.part) is None):
            self.part, self.annotations = pick.part, read_part(pick.part).annotations
        if pick.part != self.part:
            raise InputError(f'that is on "{pick.part.Label}"; pick faces of "{self.part.Label}"')
        reference = pick.reference
        if FACE_NAME.fullmatch(reference):
            if not self.surfaces((reference,)):
                raise InputError(f"{reference} belongs to no solid")
            self.point = pick.point or self.point
            if self.divert(pick):
                return
        elif reference not in self._offered():
            return
        faces = [own for own in self.on if isinstance(own, str) and FACE_NAME.fullmatch(own)]
        same = (
            [own for own in faces if self.surfaces((own,)) == self.surfaces((reference,))]
            if FACE_NAME.fullmatch(reference)
            else []
        )
        same += [reference] * (reference in self.on)
        if same and toggle:
            self.on = [own for own in self.on if own not in same]
        elif not same:
            self.on = [*(own for own in self.on if own != ALL), reference]

    def surfaces(self, on: tuple[Reference, ...] | None = None) -> list[Fingerprint]:
        if self.part is None:
            return []
        on = tuple(self.on) if on is None else on
        prints, numbers = geometry_of(self.part).fingerprints, face_numbers(self.annotations, on)
        of = {face: own for own in prints for face in own.faces}
        return prints if ALL in on else list({of[n].faces: of[n] for n in numbers if n in of}.values())

    def add_alike(self) -> None:
        chosen = self.surfaces()
        for own in geometry_of(self.part).fingerprints:
            if own not in chosen and any(own.is_like(other) for other in chosen):
                self.on.append(f"Face{own.faces[0]}")
        self._update()

    def _offered(self) -> list[str]:
        zones = sorted({*self.annotations.zones, *(zone_letter(name) for name in self.annotations.zones)})
        surfaces = sorted(self.annotations.surfaces) if self.names else []
        ideals = sorted({own for name in self.annotations.features for own in spellings(name)})
        return list(dict.fromkeys([*surfaces, *zones, *ideals, ALL])) if self.names == "any" else surfaces

    def _add_named(self) -> None:
        name = self.named.value()
        if name and name not in self.on:
            self.on = [name] if name == ALL else [*(own for own in self.on if own != ALL), name]
        self._update()

    def _remove(self) -> None:
        rows = {index.row() for index in self.list.selectedIndexes()} or {len(self.on) - 1}
        self.on = [own for row, own in enumerate(self.on) if row not in rows]
        self._update()

    def _update(self) -> None:
        self._show()
        self._changed()

    def _show(self) -> None:
        self.list.clear()
        self.list.addItems([self._text(reference) for reference in self.on] or [tr("Click faces in the 3D view")])
        self.list.setEnabled(bool(self.on))
        self.remove.setEnabled(bool(self.on))
        self.alike.setEnabled(bool(self.on) and ALL not in self.on)
        self.named.offer(
            {"": "By name…"} | {name: "all over" if name == ALL else name for name in self._offered() if self.part}
        )
        self.named.set("")

    def _text(self, reference: Reference) -> str:
        if isinstance(reference, Lost):
            return tr("a lost face: remove it, and pick another")
        kinds = dict.fromkeys(tr(describe(own)) for own in self.surfaces((reference,)))
        return tr("all over") if reference == ALL else f"{reference} ({', '.join(kinds)})"


class _Observer:
    def __init__(self, added: Callable[[], None]) -> None:
        self._added = added

    def addSelection(self, *arguments: Any) -> None:
        self._added()
