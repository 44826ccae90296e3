"""The geometric tolerances of a STEP file, as specifications."""

from dataclasses import replace
from itertools import count, product
from typing import Any

import numpy as np

from ...errors import InputError
from ...language.annotations import ALL, Collection, Convention, PartialZone, Specification, zone_letter
from ...language.frame import (
    FORM,
    LOCATION,
    ORIENTATION,
    PROFILE,
    RUNOUT,
    Datum,
    Frame,
    Symbol,
    Zone,
    material_of,
    number,
)
from ...language.modifiers import DatumMark, DatumModifier, Flag, ZoneModifier
from ...language.notation import parse_frame
from ...nominal.motion import turn
from ...nominal.tracking import Fingerprint
from ..standard import is_derived
from .aspects import LOCATIONS, SIZES, Aspects, Solid, names_of, noting
from .datum_reader import Datums, read_system
from .part21 import Entity
from .values import axes, listed, measure, words

KINDS = {own: f"{own.name}_TOLERANCE" for own in Symbol if own in FORM | PROFILE | ORIENTATION | LOCATION | RUNOUT}
KINDS[Symbol.CIRCULARITY] = "ROUNDNESS_TOLERANCE"
LETTERS = {
    "maximum_material_requirement": ZoneModifier.MAXIMUM_MATERIAL,
    "least_material_requirement": ZoneModifier.LEAST_MATERIAL,
    "free_state": ZoneModifier.FREE_STATE,
    "tangent_plane": ZoneModifier.TANGENT,
    "reciprocity_requirement": ZoneModifier.RECIPROCITY,
    "derived_feature": ZoneModifier.DERIVED,
}
FLAGS = {
    "common_zone": Flag.COMBINED_ZONE,
    "united_feature": Flag.UNITED_FEATURE,
    "separate_requirement": Flag.SEPARATE_REQUIREMENT,
    "offset_zone": Flag.OFFSET_ZONE,
    "orientation_only": Flag.ORIENTATION_ONLY,
    "variable_angle": Flag.VARIABLE_ANGLE,
}
SHAPES = {
    "cylindrical or circular": "Ø",
    "within a cylinder": "Ø",
    "within a circle": "Ø",
    "spherical": "SØ",
    "within a sphere": "SØ",
}
_BASE, _DATUMS, _MODIFIERS = (
    "GEOMETRIC_TOLERANCE",
    "GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE",
    "GEOMETRIC_TOLERANCE_WITH_MODIFIERS",
)
_UNIT, _AREA = "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT", "GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT"
_UNEQUAL, _OLD = "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE", "MODIFIED_GEOMETRIC_TOLERANCE"
_KNOWN = {_BASE, _DATUMS, _MODIFIERS, _UNIT, _AREA, _UNEQUAL, _OLD, *KINDS.values()}
_DEFINITIONS = (
    "PROJECTED_ZONE_DEFINITION",
    "PROJECTED_ZONE_DEFINITION_WITH_OFFSET",
    "RUNOUT_ZONE_DEFINITION",
    "NON_UNIFORM_ZONE_DEFINITION",
    "TOLERANCE_ZONE_DEFINITION",
)
STAND_IN = Frame(Symbol.SURFACE_PROFILE, (Zone(1.0),))  # for a frame of which not even the symbol can be read


def tolerances_in(aspects: Aspects) -> list[Entity]:
    kinds = [own for own in aspects.file.kinds if own.endswith("_TOLERANCE") and own != "PLUS_MINUS_TOLERANCE"]
    return aspects.file.every(*kinds, *_KNOWN)


class Tolerances:
    def __init__(self, aspects: Aspects, solid: Solid, datums: Datums, convention: Convention) -> None:
        self.aspects, self.solid, self.datums, self.asme = aspects, solid, datums, convention is Convention.ASME
        file = aspects.file
        self.zones: dict[int, Entity] = {}
        self.definitions: dict[int, list[Entity]] = {}
        self.relations: dict[int, str] = {}
        self.notes: list[str] = []
        for own in file.every("TOLERANCE_ZONE", "TOLERANCE_ZONE_WITH_DATUM"):
            with noting(aspects.faults, own):
                self.zones |= {tolerance.number: own for tolerance in own[4]}
        for own in file.every(*_DEFINITIONS):
            with noting(aspects.faults, own):
                self.definitions.setdefault(own[0].number, []).append(own)
        for own in file.every("GEOMETRIC_TOLERANCE_RELATIONSHIP"):
            with noting(aspects.faults, own):
                self.relations[own[3].number] = words(own[0])

    def read(self, own: Entity) -> Specification:
        """As far as it can be read. `unread` says what is left."""
        doubts: list[str] = []
        keys: dict[str, Any] = {"name": str(own), "on": (), "frame": STAND_IN}
        surfaces: list[Fingerprint] = []
        with noting(doubts, own):
            keys["name"] = str(own.get(_BASE, 0) or "").strip()
            target = own.get(_BASE, 3)
            if target.is_a("PRODUCT_DEFINITION_SHAPE") or "all_over" in self._modifiers(own):
                keys["on"] = (ALL,)
            elif marks := self.aspects.marks(target, self.solid):
                keys["on"] = (self._add_zones(marks),)
                surfaces = self.solid.surfaces([int(str(face)[4:]) for zone in marks for face in zone.on])
            else:
                surfaces = self.aspects.surfaces(target, self.solid)
                keys["on"] = names_of(surfaces)
        with noting(doubts, own):
            self._frame(own, surfaces, keys, doubts)
        frame: Frame = keys["frame"]
        for letter in (feature.name for datum in frame.datums for feature in datum.features):
            if letter in self.datums.faults:
                doubts.append(self.datums.faults[letter])
        keys["name"] = keys["name"] or frame.symbol.value.capitalize()
        return Specification(**keys, unread="; ".join(dict.fromkeys(doubts)))

    def _add_zones(self, zones: list[PartialZone]) -> str:
        named = self.datums
        taken = {*named.surfaces, *named.faults, *(zone_letter(name) for name in named.zones)}
        letter = next(
            own for size in count(1) for own in map("".join, product("ZYWVUTSRP", repeat=size)) if own not in taken
        )
        named.zones |= {f"{letter}{number}": zone for number, zone in enumerate(zones, 1)}
        return letter

    @staticmethod
    def _modifiers(own: Entity) -> list[str]:
        if own.is_a(_OLD):
            return [own.get(_OLD, 0, 4).replace("condition", "requirement")] * (
                own.get(_OLD, 0, 4) != "regardless_of_feature_size"
            )
        return listed(own.get(_MODIFIERS, 0, 4)) if own.is_a(_MODIFIERS) else []

    def _frame(self, own: Entity, surfaces: list[Fingerprint], keys: dict[str, Any], doubts: list[str]) -> None:
        symbol = next((symbol for symbol, kind in KINDS.items() if own.is_a(kind)), None)
        if symbol is None:
            raise InputError(f"{own} is no kind of tolerance that is known, and this frame only stands for it")
        keys["frame"] = parse_frame(f"{symbol} | 1" + " | A" * (symbol not in FORM))
        if own.get(_BASE, 2) is None:
            raise InputError("it has no value, and this frame only stands for it")
        doubts += [f"it is a {words(kind)}" for kind in own.parts if kind not in _KNOWN]
        modifiers, target = self._modifiers(own), own.get(_BASE, 3)
        known = {*LETTERS, *FLAGS, "all_over", *["any_cross_section"] * (symbol is Symbol.CONCENTRICITY)}
        doubts += [f'it has the modifier "{words(one)}"' for one in modifiers if one not in known]
        zone = Zone(measure(own.get(_BASE, 2)), modifiers=tuple(LETTERS[one] for one in modifiers if one in LETTERS))
        flags = [FLAGS[one] for one in modifiers if one in FLAGS]
        if Flag.SEPARATE_REQUIREMENT in flags and not self.asme:
            flags[flags.index(Flag.SEPARATE_REQUIREMENT)] = Flag.SEPARATE_ZONES
        referred = own.is_a(_DATUMS) or (
            len(own.parts) == 1 and len(next(iter(own.parts.values()))) > 4 and symbol not in FORM
        )
        datums = read_system(own.get(_DATUMS, 0, 4), doubts) if referred else ()
        if datums and all(DatumModifier.ORIENTATION_ONLY in one.all_modifiers for one in datums):
            flags.append(Flag.ORIENTATION_ONLY)
            datums = tuple(map(_locating, datums))
        relation = self.relations.get(own.number, "")
        if relation == "composite":  # its lower line: the pattern as a whole is only oriented
            flags += [Flag.COMBINED_ZONE] * (len(surfaces) > 1) + [Flag.ORIENTATION_ONLY] * bool(datums)
        elif relation:
            doubts.append(f'it has the relationship "{relation}" to another tolerance')
        if own.is_a(_UNEQUAL):
            displacement = measure(own.get(_UNEQUAL, 0, 4))
            zone = replace(zone, uz=round(displacement - self.asme * zone.width / 2, 9))
        if own.is_a(_UNIT):
            zone = replace(zone, extent=_extent(own))
        with noting(doubts, own):
            zone = self._zone(own, symbol, zone, keys, doubts)
        family = [] if keys["on"] in ((), (ALL,)) else self.aspects.family(target)
        of_size = target.is_a(*SIZES, *LOCATIONS) or any(one.is_a("CENTRE_OF_SYMMETRY") for one in family)
        if (
            is_derived(symbol, zone, surfaces, of_size)
            and ZoneModifier.DERIVED not in zone.modifiers
            and not material_of(zone)
            and zone.projected is None
        ):
            zone = replace(zone, modifiers=(ZoneModifier.DERIVED, *zone.modifiers))
        round_one = any(one.has_axis for one in surfaces)
        if symbol is Symbol.CONCENTRICITY and round_one and not self.asme and "any_cross_section" not in modifiers:
            symbol = Symbol.COAXIALITY  # ISO has one sign for both
        if any(
            one.is_a("ALL_AROUND_SHAPE_ASPECT", "BETWEEN_SHAPE_ASPECT", "CONTINUOUS_SHAPE_ASPECT") for one in family
        ):
            keys["collection"] = Collection.COMPOSED
            if any(one.is_a("ALL_AROUND_SHAPE_ASPECT") for one in family) and not self._closes(surfaces):
                doubts.append("it is all around, and the faces that the file lists do not go all around")
        elif (
            len(surfaces) > 1
            and (Flag.COMBINED_ZONE in flags or (self.asme and symbol in PROFILE | LOCATION))
            and Flag.UNITED_FEATURE not in flags
        ):
            keys["collection"] = Collection.GROUP
        keys["frame"] = parse_frame(str(Frame(symbol, (zone,), datums, tuple(flags))))

    def _zone(self, own: Entity, symbol: Symbol, zone: Zone, keys: dict[str, Any], doubts: list[str]) -> Zone:
        stated = self.zones.get(own.number)
        for holder in filter(None, (stated, own.get(_BASE, 3))):
            for name, plane in self.aspects.below[holder.number]:
                if "affected plane" in name:
                    (item, _), *_ = self.aspects.usages[plane.number]
                    normal = turn(self.solid.pose, axes(item[1] if item.is_a("PLANE") else item, 1.0)[1])
                    if symbol not in (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE, Symbol.CIRCULARITY):
                        raise InputError("it has an affected plane")
                    keys["section_normal"] = tuple(round(float(one), 12) + 0.0 for one in normal)
        if stated is None:
            return zone
        form = words(stated[5][0])
        if stated.is_a("TOLERANCE_ZONE_WITH_DATUM") or not (
            form in SHAPES or form.startswith("between two") or form in ("", "unknown")
        ):
            doubts.append(f'its zone has a datum, or the form "{form}"')
        zone = replace(zone, shape=SHAPES.get(form, ""))
        for definition in self.definitions.get(stated.number, ()):
            if definition.is_a(*_DEFINITIONS[:2]):
                zone = replace(zone, projected=measure(definition[3]))
                ends = self.aspects.surfaces(definition[2], self.solid)
                keys["projected_from"] = names_of(planes := self._starts(ends))
                if len(planes) > 1:
                    self.notes.append(
                        f'the STEP file does not say from which end "{keys["name"]}" is projected, '
                        "so it must hold from both"
                    )
                if definition.is_a(_DEFINITIONS[1]):
                    keys["projected_offset"] = (measure(definition[4]),)
            elif definition.is_a(_DEFINITIONS[2]) and symbol in RUNOUT:
                keys["angle"] = measure(definition[2][0])
            else:
                doubts.append(f"its zone has a {words(min(definition.parts))}")
        return zone

    def _starts(self, ends: list[Fingerprint]) -> list[Fingerprint]:
        """The plane that a zone is projected from. Some systems give the hole instead, which may have two mouths."""
        first = ends[0]
        if all(
            own.kind == "plane" and abs(np.subtract(own.point, first.point) @ first.direction) < 1e-4 for own in ends
        ):
            return [first]
        beside = [self.solid.prints[index] for index in first.neighbours] * (
            first.kind == "cylinder" and first.side < 0
        )
        square = [
            own for own in beside if own.kind == "plane" and abs(np.dot(own.direction, first.direction)) > 1 - 1e-8
        ]
        mouths = [own for own in square if np.subtract(own.point, first.centroid) @ own.direction > 0]
        if len(beside) != 2 or len(square) != 2 or not mouths:
            raise InputError("the file does not give the plane that it is projected from")
        return mouths

    def _closes(self, surfaces: list[Fingerprint]) -> bool:
        if len(surfaces) < 3:
            return all(own.kind != "plane" for own in surfaces)
        indices = {self.solid.prints.index(own) for own in surfaces}
        return all(len(indices.intersection(own.neighbours)) > 1 for own in surfaces)


def _locating(datum: Datum) -> Datum:
    """The same datum, without the sign that makes it only orient."""

    def others(marks: tuple[DatumMark, ...]) -> tuple[DatumMark, ...]:
        return tuple(mark for mark in marks if mark is not DatumModifier.ORIENTATION_ONLY)

    features = tuple(replace(feature, marks=others(feature.marks)) for feature in datum.features)
    return replace(datum, features=features, marks=others(datum.marks))


def _extent(own: Entity) -> str:
    length = number(measure(own.get(_UNIT, 0, 4)))
    kind = own.get(_AREA, 0, 5) if own.is_a(_AREA) else ""
    if kind == "rectangular":
        return f"{length}x{number(measure(own.get(_AREA, 1, 5)))}"
    if kind not in ("", "square", "circular", "spherical"):
        raise InputError(f"it holds on every {kind} area")
    return {"square": f"{length}x", "circular": "Ø", "spherical": "SØ"}.get(kind, "") + length
