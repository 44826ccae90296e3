"""The panel of a tolerance frame. Its notation field is what counts: the other fields write it, and follow it."""

from contextlib import suppress
from dataclasses import replace
from html import escape
from typing import Any

from ....analysis.offers import Selection, ideal_selection, selection_of
from ....document import editing, naming
from ....document.reading import perfect_part, read_specification
from ....errors import InputError, NotEvaluated
from ....language.annotations import ALL, Collection, Specification, zone_letter
from ....language.frame import Symbol
from ....language.ideals import IdealName
from ....language.notation import parse_frame
from ...messages import sentence
from ...qt import QtCore
from ...translation import tr
from ..common.widgets import Choice, Form, OptionalNumber, label, line_edit
from ..inspecting.scan import MEASURING
from .annotation import AnnotationPanel
from .frame_fields import FrameFields
from .frame_keys import FrameKeys

COLLECTIONS = {
    None: "default",
    Collection.GROUP: "group (n×)",
    Collection.COMPOSED: "composed (nc)",
    Collection.REPEATED: "repeated (nr)",
}
_PAUSE = 350  # ms of rest before a frame is read out


class FramePanel(AnnotationPanel):
    TITLE, ICON, NAMES = "Tolerance frame", "Frame", "any"
    PREFERRED: Symbol | None = None

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        add, changed = self.main.add, self.changed
        self.stored = read_specification(obj) if obj else None
        self._typed = obj is not None  # the notation was not written by the fields, which must then leave it alone
        self._collected = obj is not None
        add("Name", self.name)
        add("", self.picker)
        self.collection = add(
            "Collection", Choice(self._collect, COLLECTIONS), "A group is judged at once, a repetition member by member"
        )
        self.fields = FrameFields(
            self.main, self._fields_edited, lambda name: selection_of(self.picker.surfaces((name,)))
        )
        self.keys = FrameKeys(self.main, self.picker, changed)
        self.notation = add(
            "Notation", line_edit(self._notation_edited), "The frame as text, as in: position | Ø0.1(A) | A | B"
        )
        self.unread = add(
            "Not imported",
            line_edit(changed, self.stored.unread if self.stored else ""),
            "With any text here, the frame is not evaluated. Clear it once the frame says all that its source does",
        )
        self.main.show_row(self.unread, bool(self.unread.text()))
        self.unread.setCursorPosition(0)
        add("", self.problem)

        words, more = Form("In plain words"), Form("Criticality and comment")
        self.reading = words.add("", label(rich=True))
        self.criticality = more.add(
            "Criticality", Choice(changed, {None: "none", 1: "1 (gravest)", 2: "2", 3: "3", 4: "4"})
        )
        self.comment = more.add("Comment", line_edit(changed))
        measuring = Form("Filters and uncertainty")
        self.measuring = {
            key: measuring.add(title, OptionalNumber(title, changed, "as for the scan"), tip)
            for key, (title, tip) in MEASURING.items()
        }
        self.form += [words, more, measuring]
        self._pause = QtCore.QTimer(self.main, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self.read_out)
        self.picker.divert = self.keys.take
        self._suit()
        if self.stored:
            self._load(self.stored)

    def _load(self, item: Specification) -> None:
        self.notation.setText(str(item.frame))
        self.fields.fill(item.frame)
        self.collection.set(item.collection)
        self.keys.load(item)
        self.criticality.set(item.criticality)
        self.comment.setText(item.comment)
        for key, field in self.measuring.items():
            field.set(getattr(item, key))

    def _suit(self) -> None:
        annotations, surfaces = self.picker.annotations, self.picker.surfaces()
        selection = selection_of(surfaces) if surfaces else Selection("plane")
        whole = not any(isinstance(own, str) and annotations.zones_named(own) for own in self.on)
        own_names = {
            name for name in annotations.surfaces if whole and surfaces and self.picker.surfaces((name,)) == surfaces
        }
        zones = {zone for own in self.on if isinstance(own, str) for zone in annotations.zones_named(own)}
        own_names |= {stem for zone in zones if zones.issuperset(annotations.zones_named(stem := zone_letter(zone)))}
        several = ALL in self.on or len(surfaces) > 1 + (selection.kind == "width") or (not whole and len(self.on) > 1)
        if ideal := next(filter(None, map(IdealName.of, self.on)), None):
            selection, several, own_names = ideal_selection(ideal, annotations.ideals_named(ideal)), False, set()
        self.fields.suit(selection, annotations, own_names, several, self.PREFERRED)
        self.main.show_row(self.collection, several or self.collection.value() is not None)
        if not self._collected:
            self.collection.set(Collection.GROUP if several and selection.size else None)
        self.keys.offer()

    def faces_changed(self) -> None:
        self._suit()
        self._notation_edited() if self._typed else self._fields_edited()

    def _collect(self) -> None:
        self._collected = True
        self.changed()

    def _fields_edited(self) -> None:
        self._typed = False
        try:
            text = self.fields.notation()
        except InputError as error:
            self.notation.clear()
            self.say(error)
            return
        with suppress(InputError):
            text = str(parse_frame(text))
        self.notation.setText(text)
        self.notation.setCursorPosition(0)
        self.changed()

    def _notation_edited(self) -> None:
        self._typed = True
        with suppress(InputError):
            self.fields.fill(parse_frame(self.notation.text()))
        self.changed()

    def changed(self) -> None:
        with suppress(InputError):
            self.keys.show(parse_frame(self.notation.text()), self.fields.selection)
        super().changed()
        self._pause.start()

    def closed(self) -> None:
        self._pause.stop()
        super().closed()

    def proposed_name(self) -> str:
        stem = sentence(self.fields.symbol.value)
        return naming.free_name(f"{stem} ", [item.name for item in self.picker.annotations.specifications])

    def content(self) -> Specification:
        name, frame = self.name.text().strip(), parse_frame(self.notation.text())
        return replace(
            self.stored or Specification(name, (), frame),
            name=name,
            on=self.on,
            frame=frame,
            collection=self.collection.value(),
            criticality=self.criticality.value(),
            comment=self.comment.text(),
            unread=self.unread.text().strip(),
            **self.keys.values(),
            **{key: field.value() for key, field in self.measuring.items()},
        )

    def read_out(self) -> None:
        try:
            item = self.content()
            part = perfect_part(self.part, item)
        except (InputError, NotEvaluated) as error:
            self.reading.setText(escape(sentence(error)))
            return
        from ....analysis.plain_words import read_out  # needs scipy, which the perfect part has just asked for

        lines: list[tuple[str, str]] = []
        try:
            lines = read_out(part, item)
            part.measure(part.annotations.written_out(item))
        except (InputError, NotEvaluated) as error:
            self.say_unless_refused(f"This frame cannot be evaluated: {error}")
        self.reading.setText("<br>".join(f"<b>{escape(tr(title))}.</b> {escape(tr(text))}" for title, text in lines))

    def apply(self) -> None:
        editing.put_specification(self.part, self.content(), self.obj)


class SizePanel(FramePanel):
    """The same panel, starting from a size."""

    TITLE, ICON = "Size", "Size"
    PREFERRED = Symbol.SIZE
