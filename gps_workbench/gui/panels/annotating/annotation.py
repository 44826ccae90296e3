"""The panel of an annotation: faces, fields, and a live preview in the 3D view."""

from typing import Any

import FreeCAD

from ....document import objects
from ....document.reading import references
from ....errors import InputError
from ....labelling.tags import Content, Item
from ....language.annotations import Reference
from ... import selection
from ...scene.director import director
from ...scene.stage import Stage
from ..common.picker import FacePicker
from ..common.task import Task
from ..common.widgets import line_edit


class AnnotationPanel(Task):
    NAMES = "surfaces"  # which names may stand beside faces: "", "surfaces" or "any"

    def __init__(self, obj: Any = None) -> None:
        super().__init__(FreeCAD.ActiveDocument if obj is None else obj.Document)
        self.obj = obj
        self.named_by_user = obj is not None
        self._stage: Stage | None = None
        picked = selection.picks() if obj is None else []
        part = objects.set_of(obj).Part if obj else picked[0].part if picked else selection.current_part()
        self.name = line_edit(self._renamed, obj.Identifier if obj else "")
        self.picker = FacePicker(part, references(obj) if obj else (), self.faces_changed, self.say, self.NAMES)

    @property
    def part(self) -> Any:
        if self.picker.part is None or not self.picker.on:
            raise InputError("select at least one face")
        return self.picker.part

    @property
    def on(self) -> tuple[Reference, ...]:
        return tuple(self.picker.on)

    def proposed_name(self) -> str:
        return ""

    def content(self) -> Content:
        """What the fields say, or `InputError`."""
        raise NotImplementedError

    def item(self) -> Item:
        return Item(self.obj, self.name.text().strip(), self.content())

    def opened(self) -> None:
        self.picker.listen(True)
        if self.obj is None:
            self.picker.take_selection(toggle=False)
        else:
            selection.select()
            self.changed()

    def closed(self) -> None:
        self.picker.listen(False)
        self._preview(None)

    def faces_changed(self) -> None:
        self.changed()

    def changed(self) -> None:
        try:
            if not self.named_by_user:
                self.name.setText(self.proposed_name())
            self._preview(self.item() if self.on else None)
            self.say("")
        except InputError as error:
            self._preview(None)
            self.say(error)

    def say_unless_refused(self, problem: object) -> None:
        """Show a problem that was found after a pause, unless OK or a click has been refused meanwhile."""
        if not self.problem.text():
            self.say(problem)

    def _renamed(self) -> None:
        self.named_by_user = True
        self.changed()

    def _preview(self, item: Item | None) -> None:
        part = self.picker.part if self.picker.listening else None
        stage = None if part is None else director().stage(part)
        for own in {self._stage, stage} & set(director().stages.values()):
            assert own is not None
            own.preview, own.picked = (item, self.on) if own is stage else (None, ())
            own.redraw()
        self._stage = stage
