"""The datum features, datum targets and datum systems of a STEP file."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...language import regions
from ...language.annotations import SURFACE_NAME, PartialZone, Reference
from ...language.frame import Boundary, Datum, DatumFeature
from ...language.modifiers import DATUM_MATERIALS, DatumMark, DatumModifier, IdealKind, IdealModifier
from ...language.regions import Vector
from ...nominal.arrays import Floats
from ...nominal.motion import move, turn
from .aspects import FACES, TARGETS, Aspects, Solid, names_of, noting
from .part21 import Entity
from .values import axes, is_measure, length_unit, listed, measure, name_of, words

DATUM_MODIFIERS: dict[str, DatumMark] = {
    "maximum_material_requirement": DatumModifier.MAXIMUM_MATERIAL,
    "least_material_requirement": DatumModifier.LEAST_MATERIAL,
    "translation": DatumModifier.SHIFTED,
    "orientation": DatumModifier.ORIENTATION_ONLY,
    "distance_variable": DatumModifier.VARIABLE_DISTANCE,
    "plane": IdealModifier(IdealKind.PLANE),
    "line": IdealModifier(IdealKind.LINE),
    "point": IdealModifier(IdealKind.POINT),
}
BOUNDARIES = {"circular_or_cylindrical": "Ø", "spherical": "SØ", "distance": ""}
WHOLE_FACE = regions.Inset(0.001)


@dataclass
class Datums:
    surfaces: dict[str, tuple[Reference, ...]] = field(default_factory=dict)
    zones: dict[str, PartialZone] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)  # why a letter cannot be used


def letter_of(datum: Entity) -> str:
    letter = str(datum.get("DATUM", 0, 4)).strip().upper()
    if not SURFACE_NAME.fullmatch(letter):
        raise InputError(f'the datum "{letter}" is not named by letters')
    return letter


def read_datums(aspects: Aspects, solid: Solid) -> Datums:
    found = Datums()
    for datum in aspects.file.every("DATUM"):
        doubts: list[str] = []
        letter = str(datum)
        if datum.is_a("COMMON_DATUM"):
            continue
        with noting(doubts, datum):
            letter, sources = letter_of(datum), aspects.above[datum.number]
            targets = [own for own in sources if own.is_a(*TARGETS)]
            zones = {_target_name(letter, own): _target(aspects, solid, own) for own in targets}
            if len(zones) < len(targets) or any(found.zones.get(name, own) != own for name, own in zones.items()):
                raise InputError("two of its targets have one number")
            found.zones |= zones
            if not targets:
                on = tuple(dict.fromkeys(name for own in sources for name in names_of(aspects.surfaces(own, solid))))
                if not on:
                    raise InputError("the file ties it to no face")
                if set(found.surfaces.setdefault(letter, on)) != set(on):
                    raise InputError("two different datums have this letter")
        if doubts:
            found.faults[letter] = f"datum {letter}: {doubts[0]}"
    return found


def read_system(references: list[Entity], doubts: list[str]) -> tuple[Datum, ...]:
    if all(own.is_a("DATUM_SYSTEM") for own in references):
        (system,) = references
        return tuple(_compartment(own, doubts) for own in system.get("DATUM_SYSTEM", 0, 4))
    # As AP214 wrote it: each reference has its precedence.
    found: dict[float, list[DatumFeature]] = {}
    for own in references:
        condition = own[2] if own.is_a("REFERENCED_MODIFIED_DATUM") else ""
        modifiers = {
            "maximum_material_condition": (DatumModifier.MAXIMUM_MATERIAL,),
            "least_material_condition": (DatumModifier.LEAST_MATERIAL,),
        }.get(condition, ())
        letters = str(own[1][4]).split("-") if own[1].is_a("COMMON_DATUM") else [letter_of(own[1])]
        found.setdefault(own[0], []).extend(DatumFeature(letter.strip(), None, modifiers) for letter in letters)
    return tuple(Datum(tuple(found[key])) for key in sorted(found))


def _compartment(own: Entity, doubts: list[str]) -> Datum:
    base, (boundary, modifiers) = listed(own[4]), _modifiers(own, doubts)
    if base[0].is_a("DATUM"):
        return Datum((DatumFeature(letter_of(base[0]), boundary, modifiers),))
    features = tuple(DatumFeature(letter_of(member[4]), *_modifiers(member, doubts)) for member in base)
    return Datum(features, boundary, modifiers)


def _modifiers(own: Entity, doubts: list[str]) -> tuple[Boundary | None, tuple[DatumMark, ...]]:
    modifiers, size = [], None
    for (stated,) in map(listed, listed(own[5])):
        kind = stated[0] if isinstance(stated, Entity) else stated
        if isinstance(stated, Entity) and kind in BOUNDARIES:
            size = measure(stated[1]), BOUNDARIES[kind]
        elif kind in DATUM_MODIFIERS:
            modifiers.append(DATUM_MODIFIERS[kind])
        else:
            doubts.append(f'a datum has the modifier "{words(kind)}"')
    material = [own for own in modifiers if isinstance(own, DatumModifier) and own in DATUM_MATERIALS]
    if size and len(material) != 1:
        doubts.append("a datum has a size, and neither (M) nor (L)")
    elif size:
        return Boundary(DATUM_MATERIALS[material[0]], size[0], True, size[1]), tuple(
            own for own in modifiers if own not in material
        )
    return None, tuple(modifiers)


def _target_name(letter: str, target: Entity) -> str:
    match = re.fullmatch(rf"(?:{letter})?\s*([0-9]+)", str(target.get("DATUM_TARGET", 0, 4)).strip().upper())
    if match is None:
        raise InputError(f"its target {target} has no number")
    return letter + match[1]


def _vector(values: Floats) -> Vector:
    x, y, z = (round(float(own), 9) + 0.0 for own in values)
    return x, y, z


def _target(aspects: Aspects, solid: Solid, target: Entity) -> PartialZone:
    shape = words(target.get("SHAPE_ASPECT", 1))
    stated = [own for _, own in aspects.properties[target.number] if own.is_a("SHAPE_REPRESENTATION_WITH_PARAMETERS")]
    for holder in (target, *aspects.above[target.number]) if shape not in ("point", "circle", "rectangle") else ():
        if len(marks := aspects.marks(holder, solid)) == 1:
            return marks[0]
    if not stated or shape == "area":
        if not any(item.is_a(*FACES) for own in aspects.family(target) for item, _ in aspects.usages[own.number]):
            raise InputError(f"its target {target} has neither a place nor a face")
        return PartialZone(names_of(aspects.surfaces(target, solid)), WHOLE_FACE)
    items = stated[0][1]
    sizes = {name_of(own).removeprefix("target "): measure(own) for own in items if is_measure(own)}
    (placement,) = (own for own in items if own.is_a("AXIS2_PLACEMENT_3D"))
    if len(items) > len(sizes) + 1:
        raise InputError(f"its target {target} is movable")
    origin, z, x = axes(placement, length_unit(stated[0]))
    origin, z, x = move(solid.pose, origin[None])[0], turn(solid.pose, z), turn(solid.pose, x)
    region: regions.Region
    places = origin[None]
    if shape == "point":
        region = regions.Point(_vector(origin))
    elif shape == "circle":
        region = regions.Disc(_vector(origin), sizes["diameter"])
        ring = origin + 0.49 * sizes["diameter"] * np.array([x, -x])
        places = places if solid.face_at(_vector(origin)) else ring  # its centre may be over a hole
    elif shape == "rectangle":
        region = regions.Rectangle(_vector(origin), (sizes["length"], sizes["width"]), _vector(x))
    elif shape == "line":
        # It runs along z. Some systems put the normal of the face there, as for other targets, and run it along x.
        lines = [origin + np.linspace(0, sizes["length"], 5)[:, None] * way for way in (z, x)]
        places = next((own for own in lines if all(solid.face_at(_vector(at)) for at in own)), lines[0])
        region = regions.Line((_vector(places[0]), _vector(places[-1])))
    elif shape == "circular curve":
        turns = np.arange(73)[:, None] % 72 * np.pi / 36
        places = origin + sizes["diameter"] / 2 * (np.cos(turns) * x + np.sin(turns) * np.cross(z, x))
        region, places = regions.Line(tuple(map(_vector, places))), places[1::12]
    else:
        raise InputError(f'its target {target} has the shape "{shape}"')
    faces = [solid.face_at(_vector(own)) for own in places]
    carriers = [item.number for own in aspects.above[target.number] for item, _ in aspects.usages[own.number]]
    faces = [face for number in carriers for face in solid.numbers.get(number, ())] or faces
    if None in faces:
        raise InputError(f"its target {target} lies on no face")
    return PartialZone(names_of(solid.surfaces([own for own in faces if own])), region)
