"""Shape aspects: how the PMI of a STEP file points at its geometry."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...errors import InputError
from ...language.annotations import PartialZone
from ...language.regions import Vector
from ...nominal.arrays import Floats
from ...nominal.tracking import Fingerprint
from .part21 import Entity, StepFile
from .values import listed, words

FACES = ("ADVANCED_FACE", "FACE_SURFACE")
TARGETS = ("DATUM_TARGET", "PLACED_DATUM_TARGET_FEATURE")
SIZES = ("DIMENSIONAL_SIZE", "ANGULAR_SIZE", "DIMENSIONAL_SIZE_WITH_PATH", "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE")
LOCATIONS = (
    "DIMENSIONAL_LOCATION",
    "DIRECTED_DIMENSIONAL_LOCATION",
    "ANGULAR_LOCATION",
    "DIMENSIONAL_LOCATION_WITH_PATH",
)
_USAGES = (
    "GEOMETRIC_ITEM_SPECIFIC_USAGE",
    "ITEM_IDENTIFIED_REPRESENTATION_USAGE",
    "CHAIN_BASED_GEOMETRIC_ITEM_SPECIFIC_USAGE",
)
_LINKS = ("SHAPE_ASPECT_RELATIONSHIP", "SHAPE_ASPECT_DERIVING_RELATIONSHIP", "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP")
_ANNOTATED = ("DRAUGHTING_MODEL_ITEM_ASSOCIATION", "DRAUGHTING_MODEL_ITEM_ASSOCIATION_WITH_PLACEHOLDER")
_PLAIN = {"SHAPE_ASPECT", "COMPOSITE_SHAPE_ASPECT", "COMPOSITE_GROUP_SHAPE_ASPECT"}
_OF_ITS_FACES = _PLAIN | {
    "DATUM_FEATURE",
    "ALL_AROUND_SHAPE_ASPECT",
    "BETWEEN_SHAPE_ASPECT",
    "CONTINUOUS_SHAPE_ASPECT",
    "CENTRE_OF_SYMMETRY",
    "DERIVED_SHAPE_ASPECT",
    *SIZES,
    *TARGETS,
}
MALFORMED = (InputError, AttributeError, TypeError, IndexError, KeyError, ValueError)


@dataclass(frozen=True, eq=False)
class Solid:
    """The part as FreeCAD read it."""

    numbers: dict[int, tuple[int, ...]]  # the faces that each face of the file became
    prints: list[Fingerprint]
    pose: Floats  # from the coordinates of the file's geometry to the part's
    face_at: Callable[[Vector], int | None]
    marked: Callable[[Entity], PartialZone | None]  # by a curve, or by a face of no solid, that lies on the part

    def surfaces(self, faces: list[int]) -> list[Fingerprint]:
        of = {face: own for own in self.prints for face in own.faces}
        return list({of[face].faces: of[face] for face in faces}.values())


def names_of(surfaces: list[Fingerprint]) -> tuple[str, ...]:
    return tuple(f"Face{own.faces[0]}" for own in surfaces)


@contextmanager
def noting(doubts: list[str], entity: Entity) -> Iterator[None]:
    """What goes wrong in reading one thing is said of that thing alone."""
    try:
        yield
    except InputError as error:
        doubts.append(str(error))
    except MALFORMED:
        doubts.append(f"{entity} is malformed")


class Aspects:
    def __init__(self, file: StepFile) -> None:
        self.file = file
        self.usages: dict[int, list[tuple[Entity, Entity]]] = defaultdict(list)  # items, with their representations
        self.below: dict[int, list[tuple[str, Entity]]] = defaultdict(list)  # each with the name of the relationship
        self.above: dict[int, list[Entity]] = defaultdict(list)
        self.drawn: dict[int, list[Entity]] = defaultdict(list)  # what each annotation stands for
        self.properties: dict[int, list[tuple[Entity, Entity]]] = defaultdict(list)  # definitions, representations
        self.faults: list[str] = []
        self._broken: set[int] = set()
        for own in file.every(*_USAGES):
            with self._tied(own, 2) as aspect:
                self.usages[aspect.number] += [(item, own[3]) for item in listed(own[4]) if item.parts]
        for own in file.every(*_LINKS):
            with self._tied(own, 2) as aspect:
                self.above[own[3].number].append(aspect)
                self.below[aspect.number].append((words(own[0]), own[3]))
        for own in file.every(*_ANNOTATED):
            with suppress(*MALFORMED):
                for item in listed(own[4]):
                    self.drawn[item.number].append(own[2])
        for own in file.every("PROPERTY_DEFINITION_REPRESENTATION", "SHAPE_DEFINITION_REPRESENTATION"):
            with suppress(*MALFORMED):
                self.properties[own[0][2].number].append((own[0], own[1]))

    @contextmanager
    def _tied(self, link: Entity, index: int) -> Iterator[Any]:
        """An aspect that lacks some of its geometry must not pass for the rest of it."""
        aspect, count = link, len(self.faults)
        with noting(self.faults, link):
            aspect = self.file[link[index].number]
        with noting(self.faults, link):
            yield aspect
        if len(self.faults) > count:
            self._broken.add(aspect.number)

    def used_faces(self) -> list[int]:
        found = {item.number for own in self.usages.values() for item, _ in own if item.is_a(*FACES)}
        return sorted(found.union(*self._at_edges.values()))

    @cached_property
    def _at_edges(self) -> dict[int, list[int]]:
        """The faces of each edge that is pointed at."""
        found: dict[int, list[int]] = {
            item.number: [] for own in self.usages.values() for item, _ in own if item.is_a("EDGE_CURVE")
        }
        for face in self.file.every(*FACES) if found else ():
            for edge in found.keys() & self.file.reached([face.number], "EDGE_CURVE"):
                found[edge].append(face.number)
        return found

    def beside_edge(self, aspect: Entity, solid: Solid) -> list[Fingerprint]:
        """If it is on one edge, the two surfaces that meet there."""
        faces = [self._at_edges.get(item.number) for own in self.family(aspect) for item, _ in self.usages[own.number]]
        surfaces = solid.surfaces([one for some in faces for face in some or () for one in solid.numbers.get(face, ())])
        return surfaces * (all(faces) and len(surfaces) == 2)

    def ends(self, dimension: Entity) -> list[Entity]:
        """The aspect of a size, or the two of a location."""
        if dimension.is_a(*LOCATIONS):
            return [dimension.get("SHAPE_ASPECT_RELATIONSHIP", index) for index in (2, 3)]
        return [dimension.get("DIMENSIONAL_SIZE", 0, 4 * dimension.is_a(SIZES[3]))]

    def family(self, aspect: Entity) -> list[Entity]:
        """It, and all that it is made of."""
        found = self.ends(aspect) if aspect.is_a(*SIZES, *LOCATIONS) else [aspect]
        seen = {own.number for own in found}
        for own in found:
            whole = not (self.usages[own.number] and own.is_a("SHAPE_ASPECT") and len(own.parts) == 1)
            for name, other in self.below[own.number] * whole:
                apart = other.is_a("DATUM", *TARGETS) or "affected plane" in name
                if not apart and other.number not in seen:
                    seen.add(other.number)
                    found.append(other)
        return found

    def surfaces(self, aspect: Entity, solid: Solid) -> list[Fingerprint]:
        """Raises where it is on more than whole faces."""
        family = self.family(aspect)
        if not any(self.usages[own.number] for own in family):
            family += [member for other in self._drawn_with(aspect) for member in self.family(other)]
        faces: list[int] = []
        for own in family:
            if own.number in self._broken:
                raise InputError(f"{own} is malformed")
            if unknown := set(own.parts) - _OF_ITS_FACES:
                raise InputError(f"it is on a {words(min(unknown))}")
            for item, _ in self.usages[own.number]:
                if item.is_a(*FACES) and item.number not in solid.numbers:
                    raise InputError(f"FreeCAD did not read its face {item}")
                if not item.is_a(*FACES, "AXIS2_PLACEMENT_3D"):
                    raise InputError(f"it is on the {words(min(item.parts))} {item}, not on a face")
                faces += solid.numbers.get(item.number, ())
        if not faces:
            raise InputError("the file ties it to no face")
        return solid.surfaces(faces)

    def marks(self, aspect: Entity, solid: Solid) -> list[PartialZone]:
        """Where all that it is on is drawn on the faces of the part."""
        family = self.family(aspect)
        items = [item for own in family for item, _ in self.usages[own.number] if not item.is_a("AXIS2_PLACEMENT_3D")]
        if any(own.number in self._broken for own in family):
            return []
        found = [solid.marked(own) for own in dict.fromkeys(items) if own.number not in solid.numbers]
        zones = [own for own in found if own]
        # The faces that they lie on may be named beside them.
        named = names_of(solid.surfaces([face for own in items for face in solid.numbers.get(own.number, ())]))
        return zones * (all(found) and set(named) <= {face for own in zones for face in own.on})

    def _drawn_with(self, aspect: Entity) -> list[Entity]:
        """Some systems tie the faces of a feature only to the annotation that shows it."""
        together = [own for some in self.drawn.values() if aspect in some for own in some]
        return [own for own in together if own is not aspect and set(own.parts) <= _PLAIN]
