"""The specifications as a table that sorts and edits, with the named datum systems beside it."""

from dataclasses import replace
from typing import Any

from ....document import editing, naming, objects
from ....document.geometry import geometry_of
from ....document.reading import read_part, read_specification, references
from ....errors import InputError, NotEvaluated
from ....language.annotations import ALL, Collection, Convention, Lost
from ....language.notation import parse_datums, parse_frame
from ... import selection
from ...messages import confirm, sentence, waiting
from ...qt import Qt, QtWidgets, later
from ...translation import tr
from ..common.dock import Dock, Handle
from ..common.widgets import Choice, Table, button, label, side_by_side

NAME, ON, COLLECTION, FRAME, CRITICALITY, COMMENT = range(6)
_LISTED = 15  # frames in a question; the rest are under its details


class TableDock(Dock):
    TITLE, AREA = "GPS specifications", Qt.BottomDockWidgetArea

    def __init__(self) -> None:
        super().__init__()
        self.part = Handle()
        self._frames: list[Handle] = []
        self._systems: list[Handle] = []
        self._shown: object = None
        self.frames = Table(["Specification", "On", "Collection", "Frame", "Criticality", "Comment"])
        self.systems = Table(["Datum system", "Datums"])
        self.problem = label()
        self.problem.setWordWrap(False)
        self.problem.setStyleSheet("color: #cf222e")
        splitter = self.add(QtWidgets.QSplitter(), 1)
        for table in (self.frames, self.systems):
            splitter.addWidget(table)
        splitter.setSizes([800, 250])
        self.convention = Choice(
            lambda: self._change(self._switch), {own: f"Convention: {own.label}" for own in Convention}
        )
        self.convention.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToContents)
        self.name_button = button("Name this frame's datums", lambda: self._change(self._name_system))
        self.add(
            side_by_side(
                self.problem,
                None,
                self.convention,
                self.name_button,
                button("Remove datum system", lambda: self._change(self._remove_system)),
            )
        )
        self.frames.itemChanged.connect(lambda cell: self._edited(self._edit_frame, self._frames, cell))
        self.systems.itemChanged.connect(lambda cell: self._edited(self._edit_system, self._systems, cell))
        self.frames.itemSelectionChanged.connect(
            lambda: selection.select(*filter(None, [self._chosen(self.frames, self._frames)]))
        )

    def watch(self, part: Any) -> None:
        self.part = Handle(part)
        self.document_changed()

    def document_changed(self) -> None:
        group = self.part.get() and objects.find_set(self.part.get())
        frames, systems = (
            objects.members(group, kind) if group else [] for kind in (objects.Frame, objects.DatumSystem)
        )
        self.convention.set(Convention(group.Convention) if group else Convention.EASY_GPS)
        self._frames, self._systems = list(map(Handle, frames)), list(map(Handle, systems))
        rows = [_row(obj) for obj in frames], [[obj.Identifier, obj.Notation] for obj in systems]
        if rows != self._shown:
            self._shown, chosen = rows, self.frames.chosen()
            self.frames.fill(rows[0], editable=range(6))
            self.systems.fill(rows[1], editable=range(2))
            if chosen is not None:
                self.frames.blockSignals(True)
                self.frames.choose(chosen)
                self.frames.blockSignals(False)

    def _switch(self) -> None:
        """Asks first, if that changes what any frame means."""
        part, convention = self.part.get(), self.convention.value()
        with waiting():
            model = geometry_of(part).model
            from ....analysis.conventions import changed_frames  # needs scipy, which the model has just asked for

            changed = changed_frames(model, read_part(part).annotations, convention)
        lines = [f"{name}: {tr(how)}" for name, how in changed]
        question = tr(f"In {convention.label}, {len(changed)} frames change their meaning. Switch?")
        if not changed or confirm(
            "\n".join([question, "", *lines[:_LISTED], *["…"] * (len(lines) > _LISTED)]),
            "\n".join(lines) * (len(lines) > _LISTED),
        ):
            editing.annotation_set(part).Convention = convention.value

    def _chosen(self, table: Table, handles: list[Handle]) -> Any:
        index = table.chosen()
        return None if index is None else handles[index].get()

    def _edited(self, edit: Any, handles: list[Handle], cell: Any) -> None:
        handle, column, text = handles[cell.data(Qt.UserRole)], cell.column(), cell.text().strip()
        later(lambda: self._change(lambda: edit(handle.get(), column, text)))

    def _change(self, action: Any) -> None:
        """A refused edit leaves the document, and so the table, as it was."""
        self.problem.clear()
        try:
            if self.part.get() is not None:
                with editing.transaction(self.part.get().Document, "Edit specifications"):
                    action()
        except (InputError, NotEvaluated) as error:
            self.problem.setText(sentence(error))
        self._shown = None
        self.document_changed()

    def _edit_frame(self, obj: Any, column: int, text: str) -> None:
        item = read_specification(obj) if column != FRAME else read_specification(obj, parse_frame(text))
        if column == CRITICALITY and text not in ("", "1", "2", "3", "4"):
            raise InputError("the criticality is 1, 2, 3 or 4")
        collections: dict[str, Collection | None] = {"": None} | {
            name: own for own in Collection for name in (own.value, tr(own.value))
        }
        if column == COLLECTION and text.lower() not in collections:
            raise InputError(f'"{text}" is not one of {", ".join(Collection)}')
        changes: dict[int, dict[str, Any]] = {
            NAME: {"name": text},
            ON: {"on": tuple(ALL if name.lower() == ALL else name for name in text.replace(",", " ").split())},
            COLLECTION: {"collection": collections.get(text.lower())},
            CRITICALITY: {"criticality": int(text) if text in ("1", "2", "3", "4") else None},
            COMMENT: {"comment": text},
        }
        editing.put_specification(self.part.get(), replace(item, **changes.get(column, {})), obj)

    def _edit_system(self, obj: Any, column: int, text: str) -> None:
        name, datums = (text.upper(), obj.Notation) if column == 0 else (obj.Identifier, text)
        editing.put_system(self.part.get(), name, parse_datums(datums), obj)

    def _name_system(self) -> None:
        """Every frame with the same datums takes the new name."""
        part, obj = self.part.get(), self._chosen(self.frames, self._frames)
        annotations = read_part(part).annotations
        item = obj and read_specification(obj)
        if not item or not item.frame.datums or annotations.written_out(item) is not item:
            raise InputError("pick a frame whose datums have no name yet")
        name = naming.free_name("DS", {*annotations.systems, *annotations.zones})
        editing.put_system(part, name, item.frame.datums)
        for other in (handle.get() for handle in self._frames):
            frame = parse_frame(other.Notation)
            if frame.datums == item.frame.datums:
                other.Notation = str(replace(frame, datums=parse_datums(name)))

    def _remove_system(self) -> None:
        """Its frames get their datums back."""
        obj = self._chosen(self.systems, self._systems)
        if obj is None:
            raise InputError("pick a datum system")
        annotations = read_part(self.part.get()).annotations
        for user in naming.users_of(obj):
            user.Notation = str(annotations.written_out(read_specification(user)).frame)
        obj.Document.removeObject(obj.Name)


def _row(obj: Any) -> list[str]:
    on = ", ".join("?" if isinstance(own, Lost) else str(own) for own in references(obj))
    return [obj.Identifier, on, tr(obj.Collection), obj.Notation, str(obj.Criticality or ""), obj.Comment]
