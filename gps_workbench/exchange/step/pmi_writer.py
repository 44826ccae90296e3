"""Writing specifications as semantic PMI, laid out as the CAx-IF recommended practices for AP242 do.

Semantic PMI is the form that other programs compute with. `tolerance_reader`, `zone_reader` and `dimension_reader`
read the same forms, and say what the attributes of each kind of instance are.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...language.annotations import Convention, Place
from ...language.frame import FORM, ORIENTATION, RUNOUT, Frame, Size, Symbol, Zone
from ...language.modifiers import DatumMark, DatumModifier, Flag, IdealKind, IdealModifier, SizeModifier, ZoneModifier
from ...language.regions import Vector
from ...nominal.arrays import basis, unit
from ...nominal.tracking import Fingerprint
from ..standard import Plain, Standard, Unsaid, faces_of_each, is_derived
from .annotation_instances import AnnotationInstances, Product
from .attributes import Attribute, Ref, Typed, Word
from .datum_writer import DatumWriter, NormalAt
from .dimension_reader import SIZE_MODIFIERS
from .tolerance_reader import (
    BASE,
    FLAGS,
    KINDS,
    UNEQUAL,
    WITH_AREA,
    WITH_DATUMS,
    WITH_LENGTH,
    WITH_MODIFIERS,
    ZONE_MODIFIERS,
)

__all__ = ["STEP_DATUM_MARKS", "STEP_FLAGS", "STEP_SIZE_MODIFIERS", "STEP_ZONE_MODIFIERS", "PmiWriter", "Product"]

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

_MODIFIER_WORDS = {modifier: Word(word) for word, modifier in ZONE_MODIFIERS.items()}
_FLAG_WORDS = {flag: Word(word) for word, flag in FLAGS.items()}
_FLAG_WORDS[Flag.SEPARATE_ZONES] = _FLAG_WORDS[Flag.SEPARATE_REQUIREMENT]  # AP242 has one word for both
_ZONE_FORMS = {"Ø": "cylindrical or circular", "SØ": "spherical", "": "unknown"}
_DIAMETERS = {"Ø": "diameter", "SØ": "spherical diameter"}
# The symbols that always have datums. Their kinds of entity inherit the attribute for those.
_ALWAYS_WITH_DATUMS = ORIENTATION | RUNOUT | {Symbol.COAXIALITY, Symbol.CONCENTRICITY, Symbol.SYMMETRY}
# The modifiers of a size that are written as the name of its representation, and not as notes in it.
_PRINCIPLES = (SizeModifier.ENVELOPE, SizeModifier.INDEPENDENCY)


class _UpperLine(NamedTuple):
    """A tolerance that is written, and could be the upper line of a composite frame."""

    plain: Plain
    instance: Ref


class PmiWriter:
    """Writes the datums and the specifications of one part.

    written: the instance of each annotation that was written, by its place
    unsaid:  for each specification that was not, what AP242 cannot say of it
    """

    def __init__(self, out: AnnotationInstances, standard: Standard, normal_at: NormalAt) -> None:
        self.written: dict[Place, Ref] = {}
        self.unsaid: dict[Place, str] = {}
        self._out = out
        self._standard = standard
        self._is_asme = standard.annotations.convention is Convention.ASME
        self._datum_writer = DatumWriter(out, standard, normal_at)
        self._upper_lines: list[_UpperLine] = []

    def write(self) -> None:
        """Write every datum, and then every specification that AP242 can say."""
        for letter in self._datum_letters():
            with suppress(Unsaid):  # each frame that uses it says so
                self._datum_writer.write_datum(letter)
        self.written |= self._datum_writer.written
        for index, specification in enumerate(self._standard.annotations.specifications):
            place = ("specifications", index)
            try:
                self.written[place] = self._write_specification(self._standard.plain(specification))
            except Unsaid as error:
                self.unsaid[place] = str(error)

    def _datum_letters(self) -> list[str]:
        """Return the letter of each datum indicator, and then any other that a frame uses, as that of some targets."""
        annotations = self._standard.annotations
        letters = list(annotations.surfaces)
        for specification in annotations.specifications:
            for datum in annotations.written_out(specification).frame.datums:
                letters += [feature.name for feature in datum.features]
        return list(dict.fromkeys(letters))

    def _write_specification(self, plain: Plain) -> Ref:
        _require_known_signs(plain.frame)  # before any of the frame is written
        tolerance = plain.frame.tolerance
        if isinstance(tolerance, Size):
            return self._write_size(plain, tolerance)
        assert isinstance(tolerance, Zone)
        return self._write_tolerance(plain, tolerance)

    # Geometrical tolerances

    def _write_tolerance(self, plain: Plain, zone: Zone) -> Ref:
        """Write a geometrical tolerance, with its toleranced feature, its datum system and its zone."""
        out = self._out
        frame = plain.frame
        upper_line = self._upper_line_of(plain)
        is_lower_line = upper_line is not None
        aspect = self._write_toleranced_feature(plain, zone)
        parts: dict[str, list[Attribute]] = {
            BASE: [plain.specification.name, plain.specification.comment, out.measure(zone.width), aspect]
        }
        if frame.datums:
            only_orients = Flag.ORIENTATION_ONLY in frame.flags and not is_lower_line
            parts[WITH_DATUMS] = [[self._datum_writer.system(frame.datums, only_orients=only_orients)]]
        modifiers = self._modifier_words(plain, zone, is_lower_line=is_lower_line)
        if modifiers:
            parts[WITH_MODIFIERS] = [modifiers]
        if zone.uz is not None:
            # ASME states how much of the zone is outside the material, and ISO states the offset of its middle.
            displacement = zone.uz + zone.width / 2 if self._is_asme else zone.uz
            parts[UNEQUAL] = [out.measure(round(displacement, 9))]
        if zone.extent:
            parts |= self._local_zone_parts(zone.extent)

        inherited_kinds = {BASE, WITH_DATUMS} if frame.symbol in _ALWAYS_WITH_DATUMS else {BASE}
        if parts.keys() == inherited_kinds:  # then a simple instance holds it all
            tolerance = out.add(KINDS[frame.symbol], *parts[BASE], *parts.get(WITH_DATUMS, ()))
        else:
            parts[KINDS[frame.symbol]] = []
            tolerance = out.complex(**parts)

        if is_lower_line:
            out.add("GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite", "", upper_line, tolerance)
        elif frame.symbol not in FORM and Flag.ORIENTATION_ONLY not in frame.flags:
            self._upper_lines.append(_UpperLine(plain, tolerance))
        self._write_zone(plain, zone, tolerance)
        return tolerance

    def _upper_line_of(self, plain: Plain) -> Ref | None:
        """Return the earlier tolerance that this one is the lower line of, in an ASME composite frame.

        A lower line only orients. It has the symbol and the surfaces of its upper line, and its first datums.
        """
        frame = plain.frame
        if not self._is_asme or Flag.ORIENTATION_ONLY not in frame.flags:
            return None
        for upper, instance in self._upper_lines:
            if (
                upper.frame.symbol is frame.symbol
                and faces_of_each(upper.surfaces) == faces_of_each(plain.surfaces)
                and upper.frame.datums[: len(frame.datums)] == frame.datums
            ):
                return instance
        return None

    def _write_toleranced_feature(self, plain: Plain, zone: Zone) -> Ref:
        """Write what a tolerance is on. If a reader could not tell that it is derived, it is a centre of symmetry."""
        out = self._out
        if plain.surfaces:
            aspect = out.surfaces_aspect(plain.surfaces, all_around=bool(plain.specification.around))
        else:
            aspect = out.product.shape
        if not zone.derived or is_derived(plain.frame.symbol, zone, plain.surfaces):
            return aspect
        centre = out.aspect("CENTRE_OF_SYMMETRY", on_the_part=False)
        out.add("SHAPE_ASPECT_DERIVING_RELATIONSHIP", "", "", centre, aspect)
        return centre

    def _modifier_words(self, plain: Plain, zone: Zone, *, is_lower_line: bool) -> list[Word]:
        """Return the modifiers of a tolerance, without the signs that the file says in another way.

        The toleranced feature says (A), the datums say ><, and a lower line is always a combined zone.
        """
        implied_flags = {Flag.ORIENTATION_ONLY}
        if is_lower_line:
            implied_flags.add(Flag.COMBINED_ZONE)
        words = [_MODIFIER_WORDS[modifier] for modifier in zone.modifiers if modifier is not ZoneModifier.DERIVED]
        words += [_FLAG_WORDS[flag] for flag in plain.frame.flags if flag not in implied_flags]
        if not plain.surfaces:
            words.append(Word("all_over"))
        elif plain.frame.symbol is Symbol.CONCENTRICITY and not self._is_asme and plain.surfaces[0].has_axis:
            words.append(Word("any_cross_section"))  # or ISO would read the sign as coaxiality
        return words

    def _local_zone_parts(self, extent: str) -> dict[str, list[Attribute]]:
        """Return the parts of a tolerance that say on what it holds, given an extent such as "25", "25x10" or "Ø25"."""
        lengths = [self._out.measure(float(length)) for length in extent.lstrip("SØ").split("x")]
        parts: dict[str, list[Attribute]] = {WITH_LENGTH: [lengths[0]]}
        if len(lengths) > 1:
            parts[WITH_AREA] = [Word("rectangular"), lengths[1]]
        elif extent.startswith("SØ"):
            parts[WITH_AREA] = [Word("spherical"), None]
        elif extent.startswith("Ø"):
            parts[WITH_AREA] = [Word("circular"), None]
        return parts

    def _write_zone(self, plain: Plain, zone: Zone, tolerance: Ref) -> None:
        """Write the zone of a tolerance, if it has a shape, a plane, a projection or a direction to state."""
        out = self._out
        specification = plain.specification
        plane = None
        if specification.section_normal:
            plane = self._write_plane(specification.section_normal, plain.surfaces)
        if not (zone.shape or zone.projected or plane or specification.angle is not None):
            return
        form = out.add("TOLERANCE_ZONE_FORM", _ZONE_FORMS[zone.shape])
        instance = out.aspect("TOLERANCE_ZONE", [tolerance], form, on_the_part=False)
        if plane:
            out.relate(instance, plane, "affected plane association")
        if zone.projected:
            start = out.surfaces_aspect(self._standard.surfaces(specification.projected_from))
            length = out.measure(zone.projected)
            offsets = [out.measure(offset) for offset in specification.projected_offset]
            kind = "PROJECTED_ZONE_DEFINITION_WITH_OFFSET" if offsets else "PROJECTED_ZONE_DEFINITION"
            out.add(kind, instance, [], start, length, *offsets)
        if specification.angle is not None:
            direction = out.add("RUNOUT_ZONE_ORIENTATION", out.measure(specification.angle, angular=True))
            out.add("RUNOUT_ZONE_DEFINITION", instance, [], direction)

    def _write_plane(self, normal: Vector, surfaces: list[Fingerprint]) -> Ref:
        """Write an aspect for the plane that toleranced lines are parallel to. It goes through their first surface."""
        out = self._out
        plane = out.aspect("SHAPE_ASPECT", on_the_part=False)
        origin = np.array(surfaces[0].centroid if surfaces else (0, 0, 0))
        z = unit(normal)
        placement = out.placement("", origin, z, basis(z)[0])
        name = "supplemental geometry"
        representation = out.add("CONSTRUCTIVE_GEOMETRY_REPRESENTATION", name, [placement], out.product.context)
        out.add(
            "CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP", name, "", out.product.representation, representation
        )
        out.add("GEOMETRIC_ITEM_SPECIFIC_USAGE", "", "", plane, representation, placement)
        return plane

    # Sizes

    def _write_size(self, plain: Plain, size: Size) -> Ref:
        """Write a dimension with its nominal value, its modifiers and its limits."""
        out = self._out
        dimension = self._write_dimension(plain, size)
        out.add("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", dimension, self._write_value(size))
        letters = size.fit.rstrip("0123456789")
        if letters:
            side = "hole" if letters.isupper() else "shaft"
            limits = out.add("LIMITS_AND_FITS", letters, side, size.fit.removeprefix(letters), "")
        else:
            lower = out.measure(size.lower, angular=size.angular)
            upper = out.measure(size.upper, angular=size.angular)
            limits = out.add("TOLERANCE_VALUE", lower, upper)
        out.add("PLUS_MINUS_TOLERANCE", limits, dimension)
        return dimension

    def _write_dimension(self, plain: Plain, size: Size) -> Ref:
        """Write what a size measures. For AP242, one between two planes is a location, and any other is a size."""
        out = self._out
        symbol = plain.frame.symbol
        if plain.surfaces[0].kind == "plane":
            ends = [out.surfaces_aspect([plane]) for plane in plain.surfaces]
            if size.angular:
                return out.add("ANGULAR_LOCATION", "angle", "", *ends, Word("equal"))
            kind = "DIRECTED_DIMENSIONAL_LOCATION" if symbol is Symbol.DEPTH else "DIMENSIONAL_LOCATION"
            return out.add(kind, "linear distance", "", *ends)
        aspect = out.surfaces_aspect(plain.surfaces)
        if size.angular:
            return out.add("ANGULAR_SIZE", aspect, "angle", Word("equal"))
        if symbol is Symbol.RADIUS:
            return out.add("DIMENSIONAL_SIZE", aspect, "spherical radius" if size.shape == "SR" else "radius")
        return out.add("DIMENSIONAL_SIZE", aspect, _DIAMETERS[size.shape])

    def _write_value(self, size: Size) -> Ref:
        """Write the representation that holds the nominal value of a size, and its modifiers."""
        out = self._out
        stated = [text for text, modifier in SIZE_MODIFIERS.items() if modifier in size.modifiers]
        principle = next((text for text in stated if SIZE_MODIFIERS[text] in _PRINCIPLES), "")
        contents = [out.measure(size.nominal, angular=size.angular, name="nominal value")]
        notes = [
            out.add("DESCRIPTIVE_REPRESENTATION_ITEM", "dimensional note", text) for text in stated if text != principle
        ]
        if notes:
            contents.append(out.add("COMPOUND_REPRESENTATION_ITEM", "", Typed("SET_REPRESENTATION_ITEM", notes)))
        return out.add("SHAPE_DIMENSION_REPRESENTATION", principle, contents, out.product.context)


def _require_known_signs(frame: Frame) -> None:
    """Raise Unsaid for a flag or a modifier that this writer has no word for."""
    for flag in frame.flags:
        if flag not in STEP_FLAGS:
            raise Unsaid(flag)
    known_modifiers = STEP_SIZE_MODIFIERS if isinstance(frame.tolerance, Size) else STEP_ZONE_MODIFIERS
    for modifier in frame.tolerance.modifiers:
        if modifier not in known_modifiers:
            raise Unsaid(f"({modifier})")
    for datum in frame.datums:
        if datum.all_marks - STEP_DATUM_MARKS:
            raise Unsaid(f"the datum {datum}")
