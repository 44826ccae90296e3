"""The panel of a situation feature or a contact feature."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....document import editing, naming
from ....document.geometry import geometry_of
from ....document.reading import read_ideal
from ....errors import InputError, NotEvaluated
from ....labelling.anchors import drop
from ....language.annotations import Reference, zone_letter
from ....language.ideals import Ideal, IdealName, Joint, JointKind, Pattern
from ....language.modifiers import IdealKind, IdealModifier
from ....language.notation import parse_datums
from ....nominal.arrays import Floats, unit
from ...qt import QtCore
from ...selection import Pick
from ...translation import tr
from ..common.widgets import Choice, Form, Number, OptionalNumber, Triple, Vectors, check_box, label, line_edit
from .annotation import AnnotationPanel

_BALL, _PIN, _PAD = "ball", "pin", "pad"
_KINDS = {
    IdealKind.PLANE: "plane [PL]",
    IdealKind.LINE: "line [SL]",
    IdealKind.LINE_AND_POINT: "line with a point [RV]",
    IdealKind.SLIDE: "slide [GL]",
    IdealKind.POINT: "point [PT]",
    _BALL: "contact ball [CF]",
    _PIN: "contact cylinder [CF]",
    _PAD: "contact plane [CF]",
}
_JOINTS = {None: "fixed"} | {own: own.value.replace("-", " ") for own in JointKind}
_PAUSE = 350  # ms of rest before it is tried on the model


class IdealPanel(AnnotationPanel):
    """Its picker is not shown: a click in the 3D view places the feature."""

    TITLE, ICON = "Ideal feature", "Ideal"

    def __init__(self, obj: Any = None) -> None:
        super().__init__(obj)
        annotations, add, changed = self.picker.annotations, self.main.add, self.changed
        letters = sorted({*annotations.surfaces, *(zone_letter(name) for name in annotations.zones)})
        if not letters and obj is None:
            raise InputError("give a datum indicator or a partial zone to its surface first")
        self.named_by_user = False
        self.name.setReadOnly(True)
        add("Name", self.name, "Write this in a frame, as a datum, or choose it there by name")
        self.kind = add("Kind", Choice(self._propose, _KINDS))
        self.letter = add("On", Choice(self._propose, {own: own for own in letters}))
        self.letter.values.append("")
        self.letter.addItem(tr("a datum system"))
        self.built_in = add("Built in", line_edit(changed), "The datum system that carries it, as in A | B")
        self.free = add("", check_box("Independent of the datums before it", changed))
        self.number = add("Number", OptionalNumber("Number", changed, "none"), "Where one letter has several")
        add("", label(tr("Click the part to place it.")))
        self.point = add("Point", Triple("Point", changed))
        self.direction = add("Direction", Triple("Direction", changed), "Of a line, or the normal of a plane")
        self.diameter = add("Diameter (mm)", Number("Diameter (mm)", changed, 10))
        self.length = add("Length (mm)", OptionalNumber("Length (mm)", changed, "that of its surface"))
        add("", self.problem)
        self.more = Form("Joint and copies")
        self.form.append(self.more)
        add = self.more.add
        self.joint = add("Joint", Choice(changed, _JOINTS))
        self.way = add("Its direction", Triple("Its direction", changed, (0, 0, 1)))
        self.pivot = add("Its point", Vectors("Its point", changed), "Leave it empty to turn about the feature itself")
        self.pivot.setPlaceholderText("x y z")
        self.together = add("", check_box("Moves as far as the others", changed))
        self.copies = add("Copies", OptionalNumber("Copies", changed, "one"), "So many, evenly around an axis")
        self.centre = add("Around the point", Triple("Around the point", changed))
        self.axis = add("And the direction", Triple("And the direction", changed, (0, 0, 1)))
        self._pause = QtCore.QTimer(self.main, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self.try_out)
        self._own_letter = naming.free_letter(annotations)
        self.picker.divert = self._place
        self._load(obj.Identifier, read_ideal(obj)) if obj else self._suggest()

    def _load(self, text: str, ideal: Ideal) -> None:
        name = IdealName.of(text) or IdealName(self._own_letter, IdealModifier(IdealKind.POINT))
        contact = _PAD if not ideal.diameter else _PIN if ideal.direction else _BALL
        self.kind.set(contact if name.kind == IdealKind.CONTACT else name.kind)
        self._own_letter = name.letter if ideal.built_in else self._own_letter
        self.letter.set("" if ideal.built_in else name.letter)
        self.built_in.setText(" | ".join(map(str, ideal.built_in)))
        self.free.setChecked(name.free)
        self.number.setText(name.modifier.number)
        self.point.set(ideal.point)
        self.direction.set(ideal.direction)
        self.diameter.set(ideal.diameter)
        self.length.set(ideal.length or None)
        self.together.setChecked(ideal.together)
        if ideal.joint:
            self.joint.set(ideal.joint.kind)
            self.way.set(ideal.joint.direction)
            self.pivot.set(filter(None, [ideal.joint.point]))
        if ideal.pattern:
            self.copies.set(ideal.pattern.count)
            self.centre.set(ideal.pattern.point)
            self.axis.set(ideal.pattern.direction)

    @property
    def part(self) -> Any:
        return self.picker.part

    @property
    def on(self) -> tuple[Reference, ...]:
        return (self.letter.value() or self._own_letter,)

    @property
    def _is_contact(self) -> bool:
        return self.kind.value() in (_BALL, _PIN, _PAD)

    def _suggest(self) -> None:
        """From the faces of its letter: their middle, and the direction that they have or share."""
        surfaces, kind = self.picker.surfaces(self.on), self.kind.value()
        if not surfaces:
            return
        ways = np.array([own.direction for own in surfaces])
        point, way = np.mean([np.add(own.low, own.high) / 2 for own in surfaces], axis=0), ways[0]
        if all(own.kind == "plane" for own in surfaces) and kind not in (IdealKind.PLANE, _PAD):
            sides = np.diag(np.subtract(surfaces[0].high, surfaces[0].low))
            shared = np.cross(ways[0], ways[-1])
            way = shared if np.abs(shared).max() > 1e-6 else max(sides - np.outer(sides @ way, way), key=np.linalg.norm)
        self.point.set(np.round(self._resting(point) if self._is_contact else point, 4))
        self.direction.set(np.round(unit(way), 9))

    def _resting(self, point: Floats) -> Floats:
        """Where a ball or a cylinder near a point touches the planes of its letter, or else the nearest face."""
        surfaces = self.picker.surfaces(self.on)
        radius = 0.0 if self.kind.value() == _PAD else self.diameter.value() / 2
        if radius and len(surfaces) > 1 and all(own.kind == "plane" for own in surfaces):
            near = sorted(surfaces, key=lambda own: float(np.linalg.norm(np.clip(point, own.low, own.high) - point)))
            normals, places = (np.array([getattr(own, key) for own in near[:2]]) for key in ("direction", "point"))
        else:
            numbers = [number for own in surfaces for number in own.faces]
            places, normals = drop(geometry_of(self.part), numbers, point[None])
        return point + np.linalg.lstsq(normals, radius - ((point - places) * normals).sum(axis=1), rcond=1e-6)[0]

    def _propose(self) -> None:
        try:
            self._suggest()
        except InputError as error:
            self.say(error)
        else:
            self.changed()

    def _place(self, pick: Pick) -> bool:
        if pick.point:
            point = np.array(pick.point)
            if self._is_contact and self.picker.surfaces(self.on):
                point = self._resting(point)
            if self.kind.value() == _PAD:
                numbers = list(self.picker.surfaces((pick.reference,))[0].faces)
                self.direction.set(np.round(drop(geometry_of(self.part), numbers, point[None])[1][0], 9))
            self.point.set(np.round(point, 4))
        return True

    def proposed_name(self) -> str:
        number = self.number.value()
        if number is not None and not (number > 0 and number == int(number)):
            raise InputError("its number is a whole one, from 1 up")
        inside = (IdealKind.CONTACT if self._is_contact else self.kind.value()) + (str(int(number)) if number else "")
        return f"{self.on[0]}<{inside}>" if self._is_free else f"{self.on[0]}[{inside}]"

    @property
    def _is_free(self) -> bool:
        return bool(self.free.isChecked() and self.letter.value())

    def content(self) -> Ideal:
        kind = self.kind.value()
        if not self.letter.value() and not self.built_in.text().strip():
            raise InputError("type the datum system that it is built in")
        ideal = Ideal(
            self.point.value(),
            None if kind in (IdealKind.POINT, _BALL) else self.direction.value(),
            0.0 if kind in (IdealKind.POINT, _BALL) else self.length.value() or 0.0,
            self.diameter.value() if kind in (_BALL, _PIN) else 0.0,
            () if self.letter.value() else parse_datums(self.built_in.text().upper()),
        )
        if self._is_contact and self.joint.value() and not self._is_free:
            way = None if self.joint.value() is JointKind.BALL else self.way.value()
            joint = Joint(self.joint.value(), way, next(iter(self.pivot.value()), None))
            ideal = replace(ideal, joint=joint, together=self.together.isChecked())
        if self._is_contact and (self.copies.value() or 1) != 1:
            ideal = replace(ideal, pattern=Pattern(int(self.copies.value()), self.centre.value(), self.axis.value()))
        name = IdealName.of(self.proposed_name())
        if cause := name and ideal.fault(name):
            raise InputError(cause)
        return ideal

    def changed(self) -> None:
        kind, contact = self.kind.value(), self._is_contact
        jointed = contact and not self._is_free and self.joint.value() is not None
        shown = {
            self.built_in: not self.letter.value(),
            self.free: self.letter.value(),
            self.direction: kind not in (IdealKind.POINT, _BALL),
            self.length: kind not in (IdealKind.POINT, _BALL),
            self.diameter: kind in (_BALL, _PIN),
        }
        more = {
            self.joint: not self._is_free,
            self.way: jointed and self.joint.value() is not JointKind.BALL,
            self.pivot: jointed and self.joint.value() not in (JointKind.SLIDE, JointKind.PLANAR),
            self.together: jointed,
            self.centre: self.copies.text().strip(),
            self.axis: self.copies.text().strip(),
        }
        for form, rows in ((self.main, shown), (self.more, more)):
            for field, wanted in rows.items():
                form.show_row(field, bool(wanted))
        self.more.setEnabled(contact)
        super().changed()
        self._pause.start()

    def try_out(self) -> None:
        try:
            name, ideal = self.proposed_name(), self.content()
            model = geometry_of(self.part).model
            from ....analysis.perfect import PerfectPart  # needs scipy, which the model has just asked for

            annotations = self.picker.annotations
            others = {
                key: own for key, own in annotations.features.items() if not self.obj or key != self.obj.Identifier
            }
            PerfectPart(model, replace(annotations, features=others | {name: ideal})).place(name)
        except (InputError, NotEvaluated) as error:
            self.say_unless_refused(error)

    def closed(self) -> None:
        self._pause.stop()
        super().closed()

    def apply(self) -> None:
        editing.put_ideal(self.part, self.proposed_name(), self.content(), self.obj)
