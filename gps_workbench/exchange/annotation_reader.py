"""Reading the annotation file. Every key is either understood or refused."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from ..files import PathLike
from ..language.annotations import (
    NOUNS,
    Annotations,
    Collection,
    Condition,
    Convention,
    DatumOptions,
    Dimension,
    Displacement,
    Offset,
    PartialZone,
    Place,
    Specification,
    Straightening,
    Translation,
)
from ..language.ideals import Ideal, Joint, JointKind, Pattern
from ..language.notation import parse_datums, parse_frame
from ..language.regions import REGIONS
from .toml_values import (
    KeyFault,
    Reader,
    T,
    a_choice,
    a_flag,
    a_list,
    a_number,
    a_reference,
    a_table,
    a_text,
    a_vector,
    an_integer,
    line_of,
    one_or_more,
    parsed,
    read_keys,
    read_references,
    record,
    toml_text,
)

FORMAT = 1


@dataclass(frozen=True)
class AnnotationFile:
    path: str
    text: str
    annotations: Annotations

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(f"{self.path}{line_of(self.text, place)}: {self.annotations.describe(place)}: {cause}")


def read_annotation_file(path: PathLike, check_names: bool = True) -> AnnotationFile:
    return read_annotation_text(toml_text(path), str(path), check_names)


def read_annotation_text(text: str, path: str, check_names: bool = True) -> AnnotationFile:
    file = AnnotationFile(str(path), text, _annotations(parsed(text, path), str(path), text))
    for place, cause in file.annotations.faults() if check_names else ():
        raise file.error(place, cause)
    return file


def _annotations(document: dict[str, Any], path: str, text: str) -> Annotations:
    def entry(table: str, key: str | int, read: Callable[..., T], *arguments: Any) -> T:
        try:
            return read(*arguments)
        except InputError as error:
            what = f"{NOUNS[table]} {key}" if table in NOUNS else f"{table[:-1]} {int(key) + 1}" if table else ""
            if table == "specifications" and isinstance(arguments[0], dict) and "name" in arguments[0]:
                what = f'specification "{arguments[0]["name"]}"'
            where = path + line_of(text, (table, key), getattr(error, "key", ""))
            raise error.at(f"{where}: {what}" if what else where) from None

    tables = dict.fromkeys(NOUNS, a_table) | dict.fromkeys(["specifications", "dimensions"], a_list(lambda item: item))
    top = entry(
        "",
        "",
        read_keys,
        document,
        {"format": _format, "convention": a_choice(Convention), "notes": a_list(a_text), **tables},
    )

    def named(table: str, read: Callable[[Any], T]) -> dict[str, T]:
        return {name: entry(table, name, read, value) for name, value in top.get(table, {}).items()}

    def listed(table: str, read: Callable[[Any], T]) -> tuple[T, ...]:
        return tuple(entry(table, index, read, value) for index, value in enumerate(top.get(table, ())))

    offsets = {name: entry("offsets", name, read_offset, value, name) for name, value in top.get("offsets", {}).items()}
    return Annotations(
        top.get("convention", Convention.EASY_GPS),
        named("surfaces", read_references),
        named("zones", read_zone),
        offsets,
        named("datums", read_datum_options),
        listed("specifications", read_specification),
        named("systems", lambda value: parse_datums(a_text(value))),
        listed("dimensions", record(Dimension, on=read_references)),
        named("conditions", read_condition),
        named("features", read_ideal),
        top.get("notes", ()),
    )


def _format(value: Any) -> None:
    if not 1 <= an_integer(value) <= FORMAT:
        raise InputError(f"this release reads format {FORMAT}; update GPS Workbench")


_displacement = record(Displacement, point=a_vector, translation=a_vector, rotation=a_vector)


_REGION_KEYS: dict[str, Reader] = {
    **dict.fromkeys(["centre", "x_direction", "direction"], a_vector),
    **dict.fromkeys(["diameter", "width", "distance"], a_number),
    "size": a_list(a_number, 2),
    "points": a_list(a_vector),
    "loops": a_list(a_list(a_vector)),
}
_REGIONS = {
    name: record(kind, **{field.name: _REGION_KEYS[field.name] for field in fields(kind)})
    for name, kind in REGIONS.items()
}
_ZONE_KEYS: dict[str, Reader] = {
    **dict.fromkeys(["mobile", "both_sides", "extreme"], a_flag),
    "located_by": lambda value: parse_datums(a_text(value)),
    "slide": lambda value: _displacement(value if "rotation" in a_table(value) else {"point": (0, 0, 0), **value}),
}


def read_zone(value: Any) -> PartialZone:
    found = read_keys(value, {"on": read_references, **_ZONE_KEYS, **_REGIONS})
    shapes = [found.pop(name) for name in REGIONS if name in found]
    if len(shapes) != 1:
        raise InputError(f"it needs exactly one of {', '.join(REGIONS)}")
    if "on" not in found:
        raise InputError('"on" is missing')
    return PartialZone(region=shapes[0], **found)


def read_offset(value: Any, name: str) -> Offset:
    read = record(Offset, on=read_references, uz=a_number, tr=a_number, direction=a_vector, displacement=_displacement)
    return read({"on": name, **a_table(value)})


_specification = record(
    Specification,
    name=a_text,
    unread=a_text,
    on=lambda value: () if value in ([], ()) else read_references(value),
    frame=lambda value: parse_frame(a_text(value)),
    collection=a_choice(Collection),
    projected_from=read_references,
    section_normal=a_vector,
    zone_normal=a_vector,
    stations=a_list(a_vector),
    zone_slides=a_list(a_vector),
    translate=record(Translation, along=a_list(a_vector), onto=a_text),
    criticality=an_integer,
    outliers=a_number,
    cutoff=a_number,
    uncertainty=a_number,
    comment=a_text,
    projected_offset=one_or_more(a_number),
    projected_range=a_list(a_vector),
    through=a_reference,
    axis=a_list(a_vector),
    around=a_vector,
    columns=an_integer,
    angle=a_number,
    edge_rule=a_flag,
    propagate=a_flag,
    conditions=one_or_more(a_text),
)
read_condition = record(
    Condition,
    description=a_text,
    **dict.fromkeys(["offsets", "uz", "turned_over"], a_flag),
    straighten=record(Straightening, on=read_references, along=a_vector, twist=a_flag, sag=a_flag),
)
read_datum_options = record(
    DatumOptions,
    gauge_plane=a_vector,
    shift=a_vector,
    projected_from=a_reference,
    **dict.fromkeys(["projected_length", "projected_offset", "plug"], a_number),
)
read_ideal = record(
    Ideal,
    point=a_vector,
    direction=a_vector,
    length=a_number,
    diameter=a_number,
    built_in=lambda value: parse_datums(a_text(value)),
    joint=record(Joint, kind=a_choice(JointKind), direction=a_vector, point=a_vector),
    together=a_flag,
    pattern=record(Pattern, count=an_integer, point=a_vector, direction=a_vector),
)


def read_specification(value: Any) -> Specification:
    item = _specification(value)
    if not (item.on or item.unread):
        fault = KeyFault("on: it names no face")
        fault.key = "on"
        raise fault
    return item
