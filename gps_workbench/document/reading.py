"""From document objects to annotations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, Any

import FreeCAD
import numpy as np

from ..analysis.remarks import Remark, Severity
from ..errors import InputError
from ..language import regions
from ..language.annotations import (
    ALL,
    FACE_NAME,
    Annotations,
    Collection,
    Condition,
    Convention,
    DatumOptions,
    Dimension,
    Displacement,
    Lost,
    Offset,
    PartialZone,
    Place,
    Reference,
    Specification,
    Straightening,
    Translation,
)
from ..language.frame import AT_EDGES, Frame
from ..language.ideals import Ideal, IdealName, Joint, JointKind, Pattern
from ..language.notation import parse_datums, parse_frame
from ..language.regions import Vector
from ..nominal import mesh
from ..nominal.arrays import norm
from . import objects
from .binding import entries, follow_part, lost_face
from .geometry import container_placement, geometry_of, placement_of, shape_of

if TYPE_CHECKING:
    from ..analysis.perfect import PerfectPart

_SKETCH_DEFLECTION = 0.002  # mm


@dataclass(frozen=True)
class Reading:
    """The annotations of a set, the objects at each place, and what was wrong with their names."""

    annotations: Annotations
    objects: dict[Place, Any]
    remarks: list[Remark]


def read_part(part: Any) -> Reading:
    group = objects.find_set(part)
    return Reading(Annotations(), {}, []) if group is None else read_set(group)


def read_set(group: Any) -> Reading:
    objects.require_readable(group)
    follow_part(group)
    found: dict[Place, Any] = {}
    remarks: list[Remark] = []

    def each(kind: type[objects.Proxy], read: Callable[[Any], Any]) -> list[tuple[Any, Any]]:
        items = []
        # A frame that was dragged out of its folder must not drop out of the verdict unnoticed.
        strays = [obj for obj in group.Document.Objects if kind is objects.Frame and objects.is_stray(obj)]
        for obj in objects.members(group, kind) + strays:
            try:
                items.append((obj, read(obj)))
            except ValueError as error:
                raise InputError(f"{obj.Label}: {error}") from None
        return items

    def named(
        table: str, kind: type[objects.Proxy], read: Callable[[Any], Any], void: Callable[[Lost], Any] | None
    ) -> dict[str, Any]:
        """A doubled name means nothing, so `void` stands for it. Without `void`, the second is numbered."""
        items: dict[str, Any] = {}
        for obj, item in each(kind, read):
            name = obj.Identifier
            if name in items and (void is None or item != items[name]):
                if void is None:
                    name = next(free for n in count(2) if (free := f"{name} ({n})") not in items)
                if void is None or table in ("systems", "conditions", "features"):
                    found["doubled", obj.Name] = obj
                    remarks.append(
                        Remark(Severity.ERROR, "name", obj.Label, "another has this name", ("doubled", obj.Name))
                    )
                if void is not None:
                    item = void(Lost(f"two different annotations are named {name}", "name"))
            items[name] = item
            found.setdefault((table, name), obj)
        return items

    surfaces = named("surfaces", objects.Datum, references, lambda lost: (lost,))
    zones = named("zones", objects.Zone, read_zone, lambda lost: PartialZone((lost,), lost))
    offsets = named("offsets", objects.Offset, read_offset, None)
    systems = named("systems", objects.DatumSystem, lambda obj: parse_datums(obj.Notation), lambda _: None)
    conditions = named("conditions", objects.Condition, read_condition, lambda _: None)
    frames = named("frames", objects.Frame, read_specification, None)
    found |= {("specifications", index): found.pop(("frames", name)) for index, name in enumerate(frames)}
    dimensions = each(objects.Dimension, lambda obj: Dimension(references(obj)))
    found |= {("dimensions", index): obj for index, (obj, _) in enumerate(dimensions)}
    ideals = named("features", objects.Ideal, read_ideal, lambda _: None)
    annotations = Annotations(
        Convention(group.Convention),
        surfaces,
        zones,
        offsets,
        {obj.Identifier: own for obj, own in each(objects.Datum, read_options) if own != DatumOptions()},
        tuple(replace(item, name=name) for name, item in frames.items()),
        {name: datums for name, datums in systems.items() if datums is not None},
        tuple(item for _, item in dimensions),
        {name: condition for name, condition in conditions.items() if condition is not None},
        {name: ideal for name, ideal in ideals.items() if ideal is not None},
        tuple(group.Notes),
    )
    return Reading(annotations, found, remarks)


def references(obj: Any, name: str = "On") -> tuple[Reference, ...]:
    def reference(entry: str) -> Reference:
        lost = lost_face(entry)
        return entry if lost is None else Lost(f"{obj.Label}: {lost.reason}")

    if name == "On" and objects.set_of(obj) is None:
        return (Lost(f"{obj.Label} is in no annotation set; drag it into one"),)
    return tuple(map(reference, entries(obj, name)))


def face_numbers(annotations: Annotations, on: tuple[Reference, ...]) -> list[int]:
    """The faces that some references stand for, as far as they are known. A partial zone stands for its faces."""
    numbers: list[int] = []
    for reference in on:
        if isinstance(reference, str):
            if match := FACE_NAME.fullmatch(reference):
                numbers.append(int(match[1]))
            elif name := IdealName.of(reference):
                built = [datum for own in annotations.ideals_named(name) for datum in annotations.system(own.built_in)]
                numbers += face_numbers(
                    annotations, tuple(own.name for datum in built for own in datum.features) or (name.letter,)
                )
            elif zones := annotations.zones_named(reference):
                plain = replace(annotations, zones={})
                numbers += [number for zone in zones for number in face_numbers(plain, annotations.zones[zone].on)]
            else:
                numbers += face_numbers(Annotations(), annotations.surfaces.get(reference, ()))
    return list(dict.fromkeys(numbers))


def perfect_part(part: Any, item: Specification) -> "PerfectPart":
    """Only the surfaces that one specification needs, which on a large part is much quicker than all."""
    annotations, surfaces = read_part(part).annotations, geometry_of(part).surfaces
    from ..analysis.perfect import PerfectPart  # needs scipy, which the surfaces have just asked for

    datums = annotations.written_out(item).frame.datums
    datums += tuple(datum for zone in annotations.zones.values() for datum in zone.located_by)
    used = (
        *item.on,
        *(own.name for datum in datums for own in datum.features),
        *item.projected_from,
        item.through or "",
    )
    moved = tuple(face for offset in annotations.offsets.values() for face in offset.on)
    numbers = face_numbers(annotations, used) + face_numbers(replace(annotations, zones={}), (*used, *moved))
    alike = any(len(set(datum.features)) < len(datum.features) for datum in datums)
    more = alike or annotations.datums or annotations.features or item.translate
    neighbours = (
        item.frame.symbol in AT_EDGES
        or item.around
        or item.edge_rule
        or more
        or annotations.convention is Convention.ASME
    )
    whole = ALL in item.on or not numbers or neighbours
    return PerfectPart(surfaces.model(None if whole else numbers), annotations)


def read_specification(obj: Any, frame: Frame | None = None) -> Specification:
    return Specification(
        obj.Identifier,
        references(obj),
        frame or parse_frame(obj.Notation),
        Collection(obj.Collection) if obj.Collection else None,
        references(obj, "ProjectedFrom"),
        _direction(obj.SectionNormal),
        _direction(obj.ZoneNormal),
        tuple(map(_vector, obj.Stations)),
        tuple(map(_vector, obj.ZoneSlides)),
        Translation(tuple(map(_vector, obj.TranslateAlong)), obj.TranslateOnto) if obj.TranslateOnto else None,
        obj.Criticality or None,
        obj.Comment,
        outliers=None if obj.Outliers < 0 else obj.Outliers,
        cutoff=None if obj.Cutoff < 0 else obj.Cutoff,
        uncertainty=None if obj.Uncertainty < 0 else obj.Uncertainty,
        projected_offset=tuple(obj.ProjectedOffset),
        projected_range=tuple(map(_vector, obj.ProjectedRange)),
        through=next(iter(references(obj, "Through")), None),
        axis=tuple(map(_vector, obj.Axis)),
        around=_direction(obj.Around),
        columns=obj.Columns,
        angle=next(iter(obj.Angle), None),
        edge_rule=obj.EdgeRule,
        propagate=obj.Propagate,
        conditions=tuple(obj.Conditions),
        unread=obj.Unread,
    )


def read_options(obj: Any) -> DatumOptions:
    return DatumOptions(
        next(map(_vector, obj.GaugePlane), None),
        _direction(obj.Shift),
        next(iter(references(obj, "ProjectedFrom")), None),
        obj.ProjectedLength,
        obj.ProjectedOffset,
        obj.Plug,
    )


def read_ideal(obj: Any) -> Ideal:
    (point, pivot, centre), (direction, way, axis) = map(_vector, obj.Points), obj.Directions
    return Ideal(
        point,
        _direction(direction),
        obj.Length,
        obj.Diameter,
        parse_datums(obj.BuiltIn) if obj.BuiltIn else (),
        Joint(JointKind(obj.Joint), _direction(way), pivot if obj.JointElsewhere else None) if obj.Joint else None,
        obj.Together,
        Pattern(obj.Copies, centre, _vector(axis)) if obj.Copies else None,
    )


def read_condition(obj: Any) -> Condition:
    on = tuple(obj.StraightenOn)
    straighten = Straightening(on, _vector(obj.Along), obj.Twist, obj.Sag) if on else None
    return Condition(obj.Description, obj.Offsets, obj.Uz, obj.TurnedOver, straighten)


def read_offset(obj: Any) -> Offset:
    return Offset(references(obj), obj.Uz, obj.Tr, _direction(obj.Direction), _displacement(obj.Displacement))


def read_zone(obj: Any) -> PartialZone:
    points, lengths, direction = tuple(map(_vector, obj.Points)), list(obj.Lengths), _vector(obj.Direction)
    region: regions.Region | Lost
    match obj.Form, points, lengths:
        case "disc", [centre], [diameter]:
            region = regions.Disc(centre, diameter)
        case "point", [centre], [diameter]:
            region = regions.Point(centre, diameter)
        case "rectangle", [centre], [x, y]:
            region = regions.Rectangle(centre, (x, y), direction)
        case "band", [centre], [width]:
            region = regions.Band(centre, width, direction)
        case "line", _, [width]:
            region = regions.Line(points, width)
        case "inset", _, [distance]:
            region = regions.Inset(distance)
        case "outline", _, _:
            ends = np.cumsum(obj.Loops)
            region = regions.Outline(
                tuple(points[end - size : end] for end, size in zip(ends, obj.Loops, strict=True)), direction
            )
        case "sketch", _, _:
            try:
                region = sketch_outline(objects.set_of(obj).Part, obj.Sketch, references(obj))
            except InputError as error:
                region = Lost(f"{obj.Label}: {error}")
        case _:
            raise InputError("its form and its dimensions do not agree")
    located = parse_datums(obj.LocatedBy) if obj.LocatedBy else ()
    return PartialZone(
        references(obj), region, obj.Mobile, obj.BothSides, obj.Extreme, located, _displacement(obj.Slide)
    )


def sketch_outline(part: Any, sketch: Any, on: tuple[Reference, ...]) -> regions.Outline:
    """A sketch's closed wires, in the part's coordinates, projected on the side of the faces that looks at it."""
    if sketch is None:
        raise InputError("its sketch was deleted")
    shape, geometry = shape_of(sketch), geometry_of(part)
    if shape.isNull() or not shape.Wires or not all(wire.isClosed() for wire in shape.Wires):
        raise InputError(f"{sketch.Label} must hold closed outlines only")
    to_part = placement_of(part).inverse().multiply(container_placement(sketch))
    loops = tuple(
        tuple(_vector(to_part.multVec(point), 9) for point in wire.discretize(Deflection=_SKETCH_DEFLECTION))
        for wire in shape.Wires
    )
    normal = np.array(_vector(to_part.multiply(sketch.Placement).Rotation.multVec(FreeCAD.Vector(0, 0, 1)), 12))
    group = objects.find_set(part)
    datums = {obj.Identifier: references(obj) for obj in objects.members(group, objects.Datum)} if group else {}
    numbers = [number for number in face_numbers(Annotations(surfaces=datums), on) if number in geometry.outward]
    if numbers:
        triangles = np.concatenate([geometry.triangles(number) for number in numbers])
        areas = mesh.area_vectors(triangles)
        facing = areas.sum(axis=0) @ normal
        if abs(facing) < 0.05 * norm(areas).sum():  # a closed surface: the side that the sketch is on
            facing = (loops[0][0] - np.average(triangles.mean(axis=1), axis=0, weights=norm(areas))) @ normal + 1e-3
        normal = normal if facing >= 0 else -normal
    return regions.Outline(loops, _vector(FreeCAD.Vector(*normal)))


def _vector(value: Any, decimals: int = 12) -> Vector:
    return round(value.x, decimals) + 0.0, round(value.y, decimals) + 0.0, round(value.z, decimals) + 0.0


def _displacement(vectors: list[Any]) -> Displacement | None:
    return Displacement(*map(_vector, vectors[:3])) if vectors else None


def _direction(value: Any) -> Vector | None:
    return _vector(value) if value.Length else None
