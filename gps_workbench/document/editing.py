"""Creating and changing document objects. Each function checks everything first, so bad input changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import FreeCAD

from ..errors import InputError
from ..language.annotations import (
    FACE_NAME,
    Annotations,
    Condition,
    DatumOptions,
    Dimension,
    Lost,
    Offset,
    PartialZone,
    Place,
    Reference,
    Specification,
)
from ..language.frame import Datum
from ..language.ideals import Ideal
from ..language.notation import parse_datums
from ..scan.settings import Settings
from . import objects
from .binding import follow_part
from .geometry import geometry_of
from .naming import give_name
from .reading import read_condition, read_ideal, read_offset, read_set, read_specification, read_zone, references
from .storing import store_condition, store_ideal, store_offset, store_options, store_specification, store_zone


@contextmanager
def transaction(document: Any, name: str) -> Iterator[None]:
    """One step of undo, which an error takes back."""
    nested = document.HasPendingTransaction or FreeCAD.getActiveTransaction() is not None
    if not nested:
        document.openTransaction(name)
    failed = True
    try:
        yield
        for group in objects.sets_in(document):
            for obj in (*objects.members(group, *objects.KINDS.values()), group):
                obj.purgeTouched()
        failed = False
    finally:
        if not nested:
            # The document's own methods leave a step that changed nothing open, and it would swallow the next edit.
            FreeCAD.closeActiveTransaction(failed)


def annotation_set(part: Any) -> Any:
    """The part's annotation set, which is made if it has none."""
    group = objects.find_set(part)
    if group is None:
        geometry_of(part)
        group = objects.AnnotationSet.create(part.Document)
        group.Label = f"GPS of {part.Label}"
        chosen = FreeCAD.ParamGet(objects.PREFERENCES)
        group.EdgeBand, group.Capture = (
            chosen.GetFloat("EdgeBand", Settings.edge_band),
            chosen.GetFloat("Capture", Settings.capture),
        )
        group.Part = part
    follow_part(group)
    return group


def put_datum(
    part: Any, name: str, on: tuple[Reference, ...], obj: Any = None, options: DatumOptions | None = None
) -> Any:
    """Like the other `put` functions: changes `obj`, or without it adds an object to the part's set."""
    on = _faces(part, on)
    options = options and _from_face(part, options)
    _check(part, obj, ("surfaces", name), Annotations(surfaces={name: on}, datums={name: options} if options else {}))
    obj = _store(part, objects.Datum, obj, name, on)
    if options:
        store_options(obj, options)
    return obj


def put_ideal(part: Any, name: str, ideal: Ideal, obj: Any = None) -> Any:
    _check(part, obj, ("features", name), Annotations(features={name: ideal}))
    obj = _store(part, objects.Ideal, obj, name, ())
    store_ideal(obj, ideal)
    return obj


def put_zone(part: Any, name: str, zone: PartialZone, obj: Any = None, sketch: Any = None) -> Any:
    zone = replace(zone, on=_faces(part, zone.on))
    _check(part, obj, ("zones", name), Annotations(zones={name: zone}))
    if isinstance(zone.region, Lost):
        raise InputError(zone.region.reason)
    obj = _store(part, objects.Zone, obj, name, zone.on)
    store_zone(obj, zone, sketch)
    return obj


def put_offset(part: Any, name: str, offset: Offset, obj: Any = None) -> Any:
    offset = replace(offset, on=_faces(part, offset.on))
    _check(part, obj, ("offsets", name), Annotations(offsets={name: offset}))
    obj = _store(part, objects.Offset, obj, name, offset.on)
    store_offset(obj, offset)
    return obj


def put_specification(part: Any, item: Specification, obj: Any = None) -> Any:
    item = _on_faces(part, item)
    _check(part, obj, ("specifications", item.name), Annotations(specifications=(item,)))
    obj = _store(part, objects.Frame, obj, item.name, item.on)
    store_specification(obj, item)
    return obj


def put_dimension(part: Any, dimension: Dimension, obj: Any = None) -> Any:
    dimension = Dimension(_faces(part, dimension.on))
    _check(part, obj, ("dimensions", 0), Annotations(dimensions=(dimension,)))
    return _store(part, objects.Dimension, obj, "Exact dimension", dimension.on)


def put_system(part: Any, name: str, datums: tuple[Datum, ...], obj: Any = None) -> Any:
    _check(part, obj, ("systems", name), Annotations(systems={name: datums}))
    obj = _store(part, objects.DatumSystem, obj, name)
    obj.Notation = " | ".join(map(str, datums))
    return obj


def put_condition(part: Any, name: str, condition: Condition, obj: Any = None) -> Any:
    _require_letters(name, condition)
    _check(part, obj, ("conditions", name), Annotations(conditions={name: condition}))
    obj = _store(part, objects.Condition, obj, name)
    store_condition(obj, condition)
    return obj


def replace_annotations(part: Any, annotations: Annotations) -> Any:
    """Put these annotations in the place of all that the part has. Its scans stay."""
    for place, cause in annotations.faults():
        raise InputError(f"{annotations.describe(place)}: {cause}")
    for name in annotations.datums.keys() - annotations.surfaces.keys():
        raise InputError(f"datum {name}: its options can be stored for a datum indicator only")
    for name, condition in annotations.conditions.items():
        _require_letters(name, condition)
    annotations = on_faces(part, annotations)
    group = annotation_set(part)
    for obj in objects.members(group, *objects.ANNOTATIONS, objects.DatumSystem, objects.Condition):
        part.Document.removeObject(obj.Name)
    group.Convention, group.Notes = annotations.convention.value, list(annotations.notes)
    for name, on in annotations.surfaces.items():
        store_options(_store(part, objects.Datum, None, name, on), annotations.datums.get(name, DatumOptions()))
    for name, ideal in annotations.features.items():
        store_ideal(_store(part, objects.Ideal, None, name, ()), ideal)
    for name, zone in annotations.zones.items():
        store_zone(_store(part, objects.Zone, None, name, zone.on), zone)
    for name, condition in annotations.conditions.items():
        store_condition(_store(part, objects.Condition, None, name), condition)
    for name, offset in annotations.offsets.items():
        store_offset(_store(part, objects.Offset, None, name, offset.on), offset)
    for name, datums in annotations.systems.items():
        _store(part, objects.DatumSystem, None, name).Notation = " | ".join(map(str, datums))
    for item in annotations.specifications:
        store_specification(_store(part, objects.Frame, None, item.name, item.on), item)
    for dimension in annotations.dimensions:
        _store(part, objects.Dimension, None, "Exact dimension", dimension.on)
    return group


def on_faces(part: Any, annotations: Annotations) -> Annotations:
    """With the names of faces in place of points on them."""

    def each(table: dict[str, Any]) -> dict[str, Any]:
        return {name: replace(own, on=_faces(part, own.on)) for name, own in table.items()}

    return replace(
        annotations,
        surfaces={name: _faces(part, on) for name, on in annotations.surfaces.items()},
        zones=each(annotations.zones),
        offsets=each(annotations.offsets),
        datums={name: _from_face(part, own) for name, own in annotations.datums.items()},
        specifications=tuple(_on_faces(part, item) for item in annotations.specifications),
        dimensions=tuple(Dimension(_faces(part, item.on)) for item in annotations.dimensions),
    )


def rename(obj: Any, name: str) -> None:
    """Give an object another name, and every frame and annotation that uses it too."""
    group = objects.set_of(obj)
    read_set(group)  # refuses, by its label, any object that cannot be read
    place, renamed = _under_name(obj, name)
    _check(group.Part, obj, place, renamed, names_only=True)
    give_name(group, obj, name)


def _under_name(obj: Any, name: str) -> tuple[Place, Annotations]:
    """The place that an object would have under another name, and annotations that hold it alone there."""
    kind = objects.kind_of(obj)
    if kind is objects.Datum:
        return ("surfaces", name), Annotations(surfaces={name: references(obj)})
    if kind is objects.Zone:
        return ("zones", name), Annotations(zones={name: read_zone(obj)})
    if kind is objects.Offset:
        return ("offsets", name), Annotations(offsets={name: read_offset(obj)})
    if kind is objects.DatumSystem:
        return ("systems", name), Annotations(systems={name: parse_datums(obj.Notation)})
    if kind is objects.Condition:
        return ("conditions", name), Annotations(conditions={name: read_condition(obj)})
    if kind is objects.Ideal:
        return ("features", name), Annotations(features={name: read_ideal(obj)})
    return ("specifications", name), Annotations(specifications=(replace(read_specification(obj), name=name),))


def _faces(part: Any, on: tuple[Reference, ...]) -> tuple[Reference, ...]:
    """Points become the faces that they lie on."""
    geometry, found = geometry_of(part), []
    if not on:
        raise InputError("select at least one face")
    for reference in on:
        if isinstance(reference, Lost):
            raise InputError(reference.reason)
        if not isinstance(reference, str):
            model = geometry.model
            reference = f"Face{model.surfaces[model.find(reference)].faces[0]}"
        if (match := FACE_NAME.fullmatch(reference)) and int(match[1]) not in geometry.outward:
            raise InputError(f"{part.Label} has no {reference}")
        found.append(reference)
    return tuple(dict.fromkeys(found))


def _on_faces(part: Any, item: Specification) -> Specification:
    planes = tuple(_faces(part, (plane,))[0] for plane in item.projected_from)
    through = item.through and _faces(part, (item.through,))[0]
    return replace(
        item, on=_faces(part, item.on) if item.on or not item.unread else (), projected_from=planes, through=through
    )


def _from_face(part: Any, options: DatumOptions) -> DatumOptions:
    return replace(options, projected_from=options.projected_from and _faces(part, (options.projected_from,))[0])


def _require_letters(name: str, condition: Condition) -> None:
    on = condition.straighten.on if condition.straighten else ()
    if not all(isinstance(own, str) and not FACE_NAME.fullmatch(own) for own in on):
        raise InputError(f"measuring condition {name}: in a document, straightening is on datum indicators")


def _check(part: Any, obj: Any, place: Place, added: Annotations, names_only: bool = False) -> None:
    """Refuse a malformed or taken name, and a reference to nothing."""
    group, (table, name) = objects.find_set(part), place
    present = Annotations() if group is None else read_set(group).annotations
    taken = [item.name for item in present.specifications] if table == "specifications" else getattr(present, table)
    if isinstance(name, str) and name in taken and (obj is None or obj.Identifier != name):
        raise InputError(f'the name "{name}" is taken')
    if isinstance(name, str) and not name.strip():
        raise InputError("it needs a name")
    together = replace(
        added,
        **{
            key: getattr(present, key) | getattr(added, key)
            for key in ("surfaces", "zones", "systems", "conditions", "features")
        },
    )
    own = (table, 0) if table == "specifications" else place
    for where, cause in together.name_faults() if names_only else together.faults():
        if where in (own, ("datums", name)):
            raise InputError(f"{together.describe(where)}: {cause}")


def _store(part: Any, kind: type[objects.Proxy], obj: Any, name: str, on: tuple[Reference, ...] | None = None) -> Any:
    group = annotation_set(part)
    if obj is None:
        obj = kind.create(part.Document)
        group.addObject(obj)
    give_name(group, obj, name)
    if on is not None:
        obj.On, obj.Numbering = list(on), group.Numbering
    return obj
