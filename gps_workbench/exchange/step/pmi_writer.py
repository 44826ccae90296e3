"""Semantic PMI, laid out as the CAx-IF recommended practices for AP242 do."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...language import regions
from ...language.annotations import Convention, PartialZone, Place
from ...language.frame import FORM, ORIENTATION, RUNOUT, Boundary, Datum, Frame, Size, Symbol, Zone
from ...language.modifiers import DatumMark, DatumModifier, Flag, IdealKind, IdealModifier, SizeModifier, ZoneModifier
from ...nominal.arrays import Floats, across, basis, norm, unit
from ...nominal.tracking import Fingerprint
from ..standard import Plain, Standard, Unsaid, is_derived
from .datum_reader import BOUNDARIES, DATUM_MODIFIERS
from .dimension_reader import SIZE_MODIFIERS
from .instances import DERIVED, NO, YES, Instances
from .part21 import Ref, Typed, Word
from .tolerance_reader import FLAGS, KINDS, LETTERS

# What this writer has a word for. A frame with any other sign is only drawn.
STEP_FLAGS = frozenset(
    {
        Flag.OFFSET_ZONE,
        Flag.COMBINED_ZONE,
        Flag.SEPARATE_ZONES,
        Flag.SEPARATE_REQUIREMENT,
        Flag.UNITED_FEATURE,
        Flag.ORIENTATION_ONLY,
    }
)
STEP_ZONE_MODIFIERS = frozenset(
    {
        ZoneModifier.DERIVED,
        ZoneModifier.MAXIMUM_MATERIAL,
        ZoneModifier.LEAST_MATERIAL,
        ZoneModifier.FREE_STATE,
        ZoneModifier.TANGENT,
    }
)
STEP_SIZE_MODIFIERS = frozenset(
    {
        SizeModifier.ENVELOPE,
        SizeModifier.FREE_STATE,
        SizeModifier.INDEPENDENCY,
        SizeModifier.TWO_POINT,
        SizeModifier.AVERAGE,
        SizeModifier.LEAST_SQUARES,
        SizeModifier.INSCRIBED,
        SizeModifier.CIRCUMSCRIBED,
    }
)
STEP_DATUM_MARKS: frozenset[DatumMark] = frozenset(
    {
        DatumModifier.MAXIMUM_MATERIAL,
        DatumModifier.LEAST_MATERIAL,
        DatumModifier.SHIFTED,
        DatumModifier.ORIENTATION_ONLY,
        DatumModifier.VARIABLE_DISTANCE,
        IdealModifier(IdealKind.PLANE),
        IdealModifier(IdealKind.LINE),
        IdealModifier(IdealKind.POINT),
    }
)

_LETTER_WORDS = {letter: Word(word) for word, letter in LETTERS.items()}
_DATUM_WORDS = {mark: Word(word) for word, mark in DATUM_MODIFIERS.items()}
_FLAG_WORDS = {flag: Word(word) for word, flag in FLAGS.items()}
_FLAG_WORDS[Flag.SEPARATE_ZONES] = _FLAG_WORDS[Flag.SEPARATE_REQUIREMENT]
_FORMS = {"Ø": "cylindrical or circular", "SØ": "spherical", "": "unknown"}
_SIZES = {"Ø": "diameter", "SØ": "spherical diameter"}


def _require_accepted(frame: Frame) -> None:
    """Called before any of a frame is written."""
    for flag in frame.flags:
        if flag not in STEP_FLAGS:
            raise Unsaid(flag)
    accepted = STEP_SIZE_MODIFIERS if isinstance(frame.tolerance, Size) else STEP_ZONE_MODIFIERS
    for modifier in frame.tolerance.modifiers:
        if modifier not in accepted:
            raise Unsaid(f"({modifier})")
    for datum in frame.datums:
        if datum.all_marks - STEP_DATUM_MARKS:
            raise Unsaid(f"the datum {datum}")


@dataclass(frozen=True)
class Product:
    """What PMI is tied to in a file of geometry. `faces` gives each face's instance and representation."""

    definition: Ref
    shape: Ref
    representation: Ref
    context: Ref
    faces: dict[int, tuple[Ref, Ref]]


class PmiWriter:
    def __init__(self, out: Instances, product: Product, standard: Standard, normal_at: Any) -> None:
        """`normal_at` gives the outward normal of some faces near a point."""
        self.out, self.product, self.standard, self._normal_at = out, product, standard, normal_at
        self.written: dict[Place, Ref] = {}
        self.unsaid: dict[Place, str] = {}
        self._datums: dict[str, Ref] = {}
        self._systems: dict[tuple[Any, ...], Ref] = {}
        self._upper: list[tuple[Plain, Ref]] = []
        self._millimetre = out.complex(LENGTH_UNIT=[], NAMED_UNIT=[DERIVED], SI_UNIT=[Word("milli"), Word("metre")])
        radian = out.complex(NAMED_UNIT=[DERIVED], PLANE_ANGLE_UNIT=[], SI_UNIT=[None, Word("radian")])
        factor = out.add("PLANE_ANGLE_MEASURE_WITH_UNIT", Typed("PLANE_ANGLE_MEASURE", math.pi / 180), radian)
        exponents = out.add("DIMENSIONAL_EXPONENTS", *[0.0] * 7)
        self._degree = out.complex(
            CONVERSION_BASED_UNIT=["DEGREE", factor], NAMED_UNIT=[exponents], PLANE_ANGLE_UNIT=[]
        )

    def write(self) -> None:
        annotations = self.standard.annotations
        used = [own for item in map(annotations.written_out, annotations.specifications) for own in item.frame.datums]
        for letter in dict.fromkeys([*annotations.surfaces, *(own.name for datum in used for own in datum.features)]):
            try:
                self._datum(letter)
            except Unsaid:
                continue  # each frame that uses it says so
        for index, item in enumerate(annotations.specifications):
            try:
                plain = self.standard.plain(item)
                _require_accepted(plain.frame)
                tolerance = plain.frame.tolerance
                assert not isinstance(tolerance, Boundary)
                own = self._size(plain, tolerance) if isinstance(tolerance, Size) else self._tolerance(plain, tolerance)
                self.written["specifications", index] = own
            except Unsaid as error:
                self.unsaid["specifications", index] = str(error)

    def face(self, number: int, name: str = "") -> Ref:
        aspect = self.out.add("SHAPE_ASPECT", name, "", self.product.shape, YES)
        self._use(aspect, number)
        return aspect

    def _use(self, aspect: Ref, number: int) -> None:
        face, representation = self.product.faces[number]
        self.out.add("GEOMETRIC_ITEM_SPECIFIC_USAGE", "", "", aspect, representation, face)

    def _aspect(self, surfaces: list[Fingerprint], kind: str = "") -> Ref:
        numbers = [number for own in surfaces for number in own.faces]
        if len(numbers) == 1 and not kind:
            return self.face(numbers[0])
        kind = kind or "COMPOSITE_GROUP_SHAPE_ASPECT"
        whole = self.out.add(kind, "", "multiple elements", self.product.shape, YES)
        for number in numbers:
            self.out.add("SHAPE_ASPECT_RELATIONSHIP", "", "", whole, self.face(number))
        return whole

    def _measure(self, value: float, angular: bool = False, name: str | None = None) -> Ref:
        kind, own = ("PLANE_ANGLE", self._degree) if angular else ("LENGTH", self._millimetre)
        attributes = [Typed(f"{kind}_MEASURE", float(value)), own]
        if name is None:
            return self.out.add(f"{kind}_MEASURE_WITH_UNIT", *attributes)
        parts: dict[str, list[Any]] = {
            f"{kind}_MEASURE_WITH_UNIT": [],
            "MEASURE_WITH_UNIT": attributes,
            "REPRESENTATION_ITEM": [name],
        }
        return self.out.complex(MEASURE_REPRESENTATION_ITEM=[], **parts)

    def _datum(self, letter: str) -> None:
        add, shape = self.out.add, self.product.shape
        targets, surfaces = self.standard.targets(letter), self.standard.surfaces((letter,))
        if not targets and not surfaces:
            return
        self._datums[letter] = datum = add("DATUM", "", "", shape, NO, letter)
        for name, zone in targets.items():
            self.written["zones", name] = target = self._target(name.removeprefix(letter), zone)
            add("SHAPE_ASPECT_RELATIONSHIP", "", "", target, datum)
        if not targets:
            self.written["surfaces", letter] = feature = add("DATUM_FEATURE", letter, "", shape, YES)
            for number in (number for own in surfaces for number in own.faces):
                self._use(feature, number)
            add("SHAPE_ASPECT_RELATIONSHIP", "", "", feature, datum)

    def _target(self, number: str, zone: PartialZone) -> Ref:
        add, region, surfaces = self.out.add, zone.region, self.standard.surfaces(zone.on)
        origin: Floats = np.array(region.points[0] if isinstance(region, regions.Line) else region.centre)  # type: ignore[union-attr]
        z, shape, sizes = self._normal_at([face for own in surfaces for face in own.faces], origin), "point", {}
        x = basis(z)[0]
        if isinstance(region, regions.Disc):
            shape, sizes = "circle", {"diameter": region.diameter}
        elif isinstance(region, regions.Rectangle):
            shape, sizes = "rectangle", dict(zip(("length", "width"), region.size, strict=True))
            x = unit(across(np.array(region.x_direction, float), z))
        elif isinstance(region, regions.Line):
            span = region.points[1] - origin
            shape, sizes, z, x = "line", {"length": float(norm(span))}, unit(span), unit(across(z, unit(span)))
        target = add("PLACED_DATUM_TARGET_FEATURE", "", shape, self.product.shape, YES, number)
        items = [self._measure(value, name=f"target {key}") for key, value in sizes.items()]
        items.append(self.out.placement("orientation", origin, z, x))
        parameters = add("SHAPE_REPRESENTATION_WITH_PARAMETERS", "", items, self.product.context)
        add("SHAPE_DEFINITION_REPRESENTATION", add("PROPERTY_DEFINITION", "", "", target), parameters)
        add("FEATURE_FOR_DATUM_TARGET_RELATIONSHIP", "", "", self._aspect(surfaces), target)
        return target

    def _system(self, datums: tuple[Datum, ...], oriented: bool) -> Ref:
        add, head = self.out.add, ("", "", self.product.shape, NO)

        def modifiers(boundary: Boundary | None, signs: tuple[DatumMark, ...]) -> list[Any] | None:
            signs = (*signs, DatumModifier(f"({boundary.material})")) if boundary else signs
            found: list[Any] = [
                Typed("SIMPLE_DATUM_REFERENCE_MODIFIER", _DATUM_WORDS[own]) for own in dict.fromkeys(signs)
            ]
            if boundary:
                kind = next(Word(word) for word, sign in BOUNDARIES.items() if sign == boundary.shape)
                found.append(add("DATUM_REFERENCE_MODIFIER_WITH_VALUE", kind, self._measure(boundary.value)))
            return found or None

        def compartment(datum: Datum) -> Ref:
            first, signs = datum.features[0], (*datum.marks, *[DatumModifier.ORIENTATION_ONLY] * oriented)
            if len(datum.features) == 1:
                stated = modifiers(first.boundary or datum.boundary, (*first.marks, *signs))
                return add("DATUM_REFERENCE_COMPARTMENT", *head, self._datums[first.name], stated)
            members = [
                add("DATUM_REFERENCE_ELEMENT", *head, self._datums[own.name], modifiers(own.boundary, own.marks))
                for own in datum.features
            ]
            common = Typed("COMMON_DATUM_LIST", members)
            return add("DATUM_REFERENCE_COMPARTMENT", *head, common, modifiers(datum.boundary, signs))

        if (datums, oriented) not in self._systems:
            self._systems[datums, oriented] = add("DATUM_SYSTEM", *head, list(map(compartment, datums)))
        return self._systems[datums, oriented]

    def _above(self, plain: Plain) -> Ref | None:
        """In ASME, a frame that only orients is the lower line of a composite one."""
        frame, faces = plain.frame, {own.faces for own in plain.surfaces}
        for other, own in self._upper * (self.standard.annotations.convention is Convention.ASME):
            alike = other.frame.symbol is frame.symbol and {one.faces for one in other.surfaces} == faces
            if (
                alike
                and Flag.ORIENTATION_ONLY in frame.flags
                and other.frame.datums[: len(frame.datums)] == frame.datums
            ):
                return own
        return None

    def _tolerance(self, plain: Plain, zone: Zone) -> Ref:
        add, item, frame, above = self.out.add, plain.item, plain.frame, self._above(plain)
        convention, symbol = self.standard.annotations.convention, frame.symbol
        target = (
            self._aspect(plain.surfaces, "ALL_AROUND_SHAPE_ASPECT" * bool(item.around))
            if plain.surfaces
            else self.product.shape
        )
        if zone.derived and not is_derived(symbol, zone, plain.surfaces):
            target, faces = add("CENTRE_OF_SYMMETRY", "", "", self.product.shape, NO), target
            add("SHAPE_ASPECT_DERIVING_RELATIONSHIP", "", "", target, faces)
        # The target says (A), the datums say ><, and the lower line of a composite frame is always a combined zone.
        implied = {Flag.ORIENTATION_ONLY, Flag.COMBINED_ZONE} if above else {Flag.ORIENTATION_ONLY}
        modifiers = [_LETTER_WORDS[letter] for letter in zone.modifiers if letter is not ZoneModifier.DERIVED]
        modifiers += [_FLAG_WORDS[flag] for flag in frame.flags if flag not in implied]
        if not plain.surfaces:
            modifiers.append(Word("all_over"))
        if symbol is Symbol.CONCENTRICITY and convention is not Convention.ASME and plain.surfaces[0].has_axis:
            modifiers.append(Word("any_cross_section"))
        parts: dict[str, list[Any]] = {
            "GEOMETRIC_TOLERANCE": [item.name, item.comment, self._measure(zone.width), target]
        }
        if frame.datums:
            system = self._system(frame.datums, Flag.ORIENTATION_ONLY in frame.flags and not above)
            parts["GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE"] = [[system]]
        if modifiers:
            parts["GEOMETRIC_TOLERANCE_WITH_MODIFIERS"] = [modifiers]
        if zone.uz is not None:
            outside = round(zone.uz + zone.width / 2 * (convention is Convention.ASME), 9)
            parts["UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE"] = [self._measure(outside)]
        if zone.extent:
            first, *second = (self._measure(float(own)) for own in zone.extent.lstrip("SØ").split("x"))
            parts["GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT"] = [first]
            if second or "Ø" in zone.extent:
                area = "rectangular" if second else "spherical" if "S" in zone.extent else "circular"
                parts["GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT"] = [Word(area), second[0] if second else None]
        inherits = symbol in ORIENTATION | RUNOUT | {Symbol.COAXIALITY, Symbol.CONCENTRICITY, Symbol.SYMMETRY}
        if len(parts) == 1 + inherits:
            own = add(KINDS[symbol], *(value for values in parts.values() for value in values))
        else:
            own = self.out.complex(**parts, **{KINDS[symbol]: []})
        if above:
            add("GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite", "", above, own)
        elif symbol not in FORM and Flag.ORIENTATION_ONLY not in frame.flags:
            self._upper.append((plain, own))
        self._zone(plain, zone, own)
        return own

    def _zone(self, plain: Plain, zone: Zone, tolerance: Ref) -> None:
        add, item, shape = self.out.add, plain.item, self.product.shape
        if item.section_normal:
            normal, plane = unit(item.section_normal), add("SHAPE_ASPECT", "", "", shape, NO)
            placement = self.out.placement(
                "", np.array(plain.surfaces[0].centroid if plain.surfaces else (0, 0, 0)), normal, basis(normal)[0]
            )
            holder = add(
                "CONSTRUCTIVE_GEOMETRY_REPRESENTATION", "supplemental geometry", [placement], self.product.context
            )
            add(
                "CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP",
                "supplemental geometry",
                "",
                self.product.representation,
                holder,
            )
            add("GEOMETRIC_ITEM_SPECIFIC_USAGE", "", "", plane, holder, placement)
        if not (zone.shape or zone.projected or item.angle is not None or item.section_normal):
            return
        own = add("TOLERANCE_ZONE", "", "", shape, NO, [tolerance], add("TOLERANCE_ZONE_FORM", _FORMS[zone.shape]))
        if item.section_normal:
            add("SHAPE_ASPECT_RELATIONSHIP", "affected plane association", "", own, plane)
        if zone.projected:
            start, offsets = self._aspect(self.standard.surfaces(item.projected_from)), item.projected_offset
            lengths = [self._measure(value) for value in (zone.projected, *offsets)]
            add("PROJECTED_ZONE_DEFINITION" + "_WITH_OFFSET" * bool(offsets), own, [], start, *lengths)
        if item.angle is not None:
            add("RUNOUT_ZONE_DEFINITION", own, [], add("RUNOUT_ZONE_ORIENTATION", self._measure(item.angle, True)))

    def _size(self, plain: Plain, size: Size) -> Ref:
        add, symbol, surfaces = self.out.add, plain.frame.symbol, plain.surfaces
        if surfaces[0].kind == "plane":
            ends = [self._aspect([own]) for own in surfaces]
            if size.angular:
                own = add("ANGULAR_LOCATION", "angle", "", *ends, Word("equal"))
            else:
                own = add("DIRECTED_" * (symbol is Symbol.DEPTH) + "DIMENSIONAL_LOCATION", "linear distance", "", *ends)
        elif size.angular:
            own = add("ANGULAR_SIZE", self._aspect(surfaces), "angle", Word("equal"))
        else:
            radius = "spherical radius" if size.shape == "SR" else "radius"
            own = add(
                "DIMENSIONAL_SIZE", self._aspect(surfaces), radius if symbol is Symbol.RADIUS else _SIZES[size.shape]
            )
        stated = [words for words, sign in SIZE_MODIFIERS.items() if sign in size.modifiers]
        principle = next(
            (words for words in stated if SIZE_MODIFIERS[words] in (SizeModifier.ENVELOPE, SizeModifier.INDEPENDENCY)),
            "",
        )
        items = [self._measure(size.nominal, size.angular, "nominal value")]
        if notes := [
            add("DESCRIPTIVE_REPRESENTATION_ITEM", "dimensional note", one) for one in stated if one != principle
        ]:
            items.append(add("COMPOUND_REPRESENTATION_ITEM", "", Typed("SET_REPRESENTATION_ITEM", notes)))
        representation = add("SHAPE_DIMENSION_REPRESENTATION", principle, items, self.product.context)
        add("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", own, representation)
        if letters := size.fit.rstrip("0123456789"):
            limits = add(
                "LIMITS_AND_FITS", letters, "hole" if letters.isupper() else "shaft", size.fit[len(letters) :], ""
            )
        else:
            limits = add("TOLERANCE_VALUE", *(self._measure(one, size.angular) for one in (size.lower, size.upper)))
        add("PLUS_MINUS_TOLERANCE", limits, own)
        return own
