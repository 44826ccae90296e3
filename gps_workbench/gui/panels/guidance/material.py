"""The (M) and (L) calculator."""

from contextlib import suppress
from typing import Any

from ....analysis.offers import side_of
from ....document import objects
from ....document.geometry import geometry_of
from ....document.reading import face_numbers, read_part
from ....errors import InputError, NotEvaluated
from ....language.frame import Boundary, Size, Symbol, Zone, material_of, number
from ....language.iso286 import limits
from ....language.material import MaterialCondition
from ....language.modifiers import Material
from ..common.task import Task
from ..common.widgets import Choice, Number, OptionalNumber, facts_text, label, side_by_side


def _stated(frame: Any) -> MaterialCondition | None:
    """What the frames on the faces of this one say."""
    part = objects.set_of(frame).Part
    annotations = read_part(part).annotations
    faces = {own.name: set(face_numbers(annotations, own.on)) for own in annotations.specifications}
    mine = faces.get(frame.Identifier)
    items = [own for own in annotations.specifications if mine and faces[own.name] >= mine]
    items.sort(key=lambda own: own.name != frame.Identifier)
    sizes = [own.frame.tolerance for own in items if own.frame.symbol is Symbol.SIZE]
    size = next((own for own in sizes if isinstance(own, Size) and not own.angular), None)
    side = side_of([own for own in geometry_of(part).fingerprints if mine and mine & set(own.faces)]) if size else 0
    if size is None or not side:
        return None
    for stated in (own.frame.tolerance for own in items if own.frame.symbol is not Symbol.SIZE):
        if isinstance(stated, Zone) and stated.derived:
            return MaterialCondition(side < 0, *limits(size), stated.width, material_of(stated) or "")
        if isinstance(stated, Boundary) and stated.by_size:
            outwards = side * (1 if stated.material is Material.MAXIMUM else -1)
            width = round(outwards * (stated.value - limits(size)[outwards > 0]), 9)
            return MaterialCondition(side < 0, *limits(size), width, stated.material)
    return MaterialCondition(side < 0, *limits(size), 0.0)


class MaterialPanel(Task):
    TITLE, ICON = "Material condition", "Material"

    def __init__(self, document: Any, frame: Any = None) -> None:
        super().__init__(document)
        start = None
        with suppress(InputError, NotEvaluated):  # then the figures are typed
            start = _stated(frame) if frame and objects.set_of(frame) else None
        start, add, changed = start or MaterialCondition(True, 10, 10.1, 0.2), self.main.add, self.opened
        self.hole = add("Feature", Choice(changed, {True: "a hole or a slot", False: "a shaft or a rib"}))
        self.hole.set(start.hole)
        self.sizes = [Number("Limits of size (mm)", changed, own) for own in (start.smallest, start.largest)]
        add("Limits of size (mm)", side_by_side(*self.sizes))
        self.tolerance = Number("Tolerance (mm)", changed, start.tolerance)
        self.modifier = Choice(changed, {material: f"({material})" for material in Material} | {"": "none"})
        self.modifier.setMinimumContentsLength(6)
        self.modifier.set(start.modifier)
        add("Tolerance (mm)", side_by_side(self.tolerance, self.modifier))
        self.actual = add("Mating size (mm)", OptionalNumber("Mating size (mm)", changed, "that without a bonus"))
        self.used = add("Own error (mm)", Number("Own error (mm)", changed), "How much of its zone the feature uses")
        self.mate = [OptionalNumber("Mating feature (mm)", changed, blank) for blank in ("least", "greatest")]
        add("Mating feature (mm)", side_by_side(*self.mate))
        self.answer = add("", label(rich=True))
        add("", self.problem)

    def opened(self) -> None:
        try:
            smallest, largest = (own.value() for own in self.sizes)
            stated = self.tolerance.value(), self.modifier.value(), self.actual.value()
            own = MaterialCondition(self.hole.value(), smallest, largest, *stated)
            facts = {
                "Bonus": own.bonus,
                "Zone with the bonus": own.zone,
                "Virtual condition": own.virtual,
                "Resultant condition": own.resultant,
                "Worst resultant condition": own.worst_resultant,
                "Float as a datum": own.datum_shift(self.used.value()),
            }
            low, high = (field.value() for field in self.mate)
            if low is not None and high is not None:
                facts["Least clearance"], facts["Greatest clearance"] = own.clearance(low, high)
        except InputError as error:
            self.answer.clear()
            self.say(error)
        else:
            self.answer.setText(facts_text({key: number(value) for key, value in facts.items()}))
            self.say("")
