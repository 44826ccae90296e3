"""Writing datums, datum targets and datum systems as semantic PMI. `datum_reader` reads the same forms."""

from collections.abc import Callable

import numpy as np

from ...language import regions
from ...language.annotations import PartialZone, Place
from ...language.frame import Boundary, Datum
from ...language.modifiers import DatumMark, DatumModifier
from ...nominal.arrays import Floats, across, basis, norm, unit
from ..standard import Standard
from .annotation_instances import AnnotationInstances
from .attributes import Attribute, Ref, Typed, Word
from .datum_reader import BOUNDARY_SHAPES, DATUM_MODIFIERS, TARGET_SIZE_PREFIX

# Given the numbers of some faces and a point (3,) in mm near them, it returns their outward unit normal (3,) there.
NormalAt = Callable[[list[int], Floats], Floats]

_MARK_WORDS = {mark: Word(word) for word, mark in DATUM_MODIFIERS.items()}
_BOUNDARY_WORDS = {shape: Word(word) for word, shape in BOUNDARY_SHAPES.items()}


class DatumWriter:
    """Writes the datums of one part. `written` has the instance of each datum indicator and target, by its place."""

    def __init__(self, out: AnnotationInstances, standard: Standard, normal_at: NormalAt) -> None:
        self.written: dict[Place, Ref] = {}
        self._out = out
        self._standard = standard
        self._normal_at = normal_at
        self._datums: dict[str, Ref] = {}  # by letter
        self._systems: dict[tuple[tuple[Datum, ...], bool], Ref] = {}  # by the arguments of `system`

    def write_datum(self, letter: str) -> None:
        """Write a datum with its targets, or else with its feature. Raises Unsaid for targets that AP242 lacks."""
        out = self._out
        targets = self._standard.targets(letter)
        surfaces = self._standard.surfaces((letter,))
        if not targets and not surfaces:
            return
        datum = out.aspect("DATUM", letter, on_the_part=False)
        self._datums[letter] = datum
        if targets:
            for name, zone in targets.items():
                target = self._write_target(name.removeprefix(letter), zone)
                out.relate(target, datum)
                self.written["zones", name] = target
        else:
            feature = out.aspect("DATUM_FEATURE", on_the_part=True, name=letter)
            for surface in surfaces:
                for face in surface.faces:
                    out.tie_to_face(feature, face)
            out.relate(feature, datum)
            self.written["surfaces", letter] = feature

    def system(self, datums: tuple[Datum, ...], *, only_orients: bool) -> Ref:
        """Return the instance of a datum system, and write it if it is new. Its datums must have been written.

        With `only_orients`, each of its datums gets the sign ><.
        """
        key = (datums, only_orients)
        if key not in self._systems:
            common_marks = (DatumModifier.ORIENTATION_ONLY,) if only_orients else ()
            compartments = [self._write_compartment(datum, (*datum.marks, *common_marks)) for datum in datums]
            self._systems[key] = self._out.aspect("DATUM_SYSTEM", compartments, on_the_part=False)
        return self._systems[key]

    def _write_compartment(self, datum: Datum, marks: tuple[DatumMark, ...]) -> Ref:
        """Write one box of a frame. `marks` are those that hold for the whole box."""
        base: Attribute
        if len(datum.features) == 1:
            (feature,) = datum.features
            base = self._datums[feature.name]
            modifiers = self._modifiers(feature.boundary or datum.boundary, (*feature.marks, *marks))
        else:
            elements = []
            for feature in datum.features:
                attributes = (self._datums[feature.name], self._modifiers(feature.boundary, feature.marks))
                elements.append(self._out.aspect("DATUM_REFERENCE_ELEMENT", *attributes, on_the_part=False))
            base = Typed("COMMON_DATUM_LIST", elements)
            modifiers = self._modifiers(datum.boundary, marks)
        return self._out.aspect("DATUM_REFERENCE_COMPARTMENT", base, modifiers, on_the_part=False)

    def _modifiers(self, boundary: Boundary | None, marks: tuple[DatumMark, ...]) -> list[Attribute] | None:
        """Return the attribute that lists a datum's modifiers. A boundary is two: its (M) or (L), and its size."""
        if boundary:
            marks = (*marks, DatumModifier(f"({boundary.material})"))
        modifiers: list[Attribute] = []
        for mark in dict.fromkeys(marks):
            modifiers.append(Typed("SIMPLE_DATUM_REFERENCE_MODIFIER", _MARK_WORDS[mark]))
        if boundary:
            size = self._out.measure(boundary.value)
            modifiers.append(
                self._out.add("DATUM_REFERENCE_MODIFIER_WITH_VALUE", _BOUNDARY_WORDS[boundary.shape], size)
            )
        return modifiers or None  # the schema allows no empty list here

    def _write_target(self, number: str, zone: PartialZone) -> Ref:
        """Write a datum target with its shape, its sizes and its placement.

        The z axis of the placement is the outward normal of the part. For a line, z runs along it, and x is the normal.
        """
        out = self._out
        region = zone.region
        assert isinstance(region, regions.Point | regions.Disc | regions.Rectangle | regions.Line)
        surfaces = self._standard.surfaces(zone.on)
        origin = np.array(region.points[0] if isinstance(region, regions.Line) else region.centre)
        normal = self._normal_at([face for surface in surfaces for face in surface.faces], origin)
        z = normal
        x = basis(normal)[0]
        if isinstance(region, regions.Disc):
            shape = "circle"
            sizes = {"diameter": region.diameter}
        elif isinstance(region, regions.Rectangle):
            shape = "rectangle"
            sizes = {"length": region.size[0], "width": region.size[1]}
            x = unit(across(np.array(region.x_direction, float), normal))
        elif isinstance(region, regions.Line):
            span = region.points[1] - origin
            shape = "line"
            sizes = {"length": float(norm(span))}
            z = unit(span)
            x = unit(across(normal, z))
        else:
            shape = "point"
            sizes = {}

        target = out.aspect("PLACED_DATUM_TARGET_FEATURE", number, on_the_part=True, description=shape)
        parameters = [out.measure(size, name=TARGET_SIZE_PREFIX + name) for name, size in sizes.items()]
        parameters.append(out.placement("orientation", origin, z, x))
        representation = out.add("SHAPE_REPRESENTATION_WITH_PARAMETERS", "", parameters, out.product.context)
        definition = out.add("PROPERTY_DEFINITION", "", "", target)
        out.add("SHAPE_DEFINITION_REPRESENTATION", definition, representation)
        out.add("FEATURE_FOR_DATUM_TARGET_RELATIONSHIP", "", "", out.surfaces_aspect(surfaces), target)
        return target
