"""Reading the annotation file. Every key is either understood or refused."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import MISSING, dataclass, fields
from difflib import get_close_matches
from enum import StrEnum
from numbers import Real
from typing import Any, TypeVar

from ..errors import InputError
from ..files import PathLike, decode, read_bytes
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
    Reference,
    Specification,
    Straightening,
    Translation,
)
from ..language.ideals import Ideal, Joint, JointKind, Pattern
from ..language.notation import parse_datums, parse_frame
from ..language.regions import REGIONS, Vector

FORMAT = 1
_LARGEST = 20_000_000  # bytes

T = TypeVar("T")
Reader = Callable[[Any], Any]


class _KeyFault(InputError):
    """A fault under a key, so that its line can be found."""

    key = ""


@dataclass(frozen=True)
class AnnotationFile:
    path: str
    text: str
    annotations: Annotations

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(f"{self.path}{_line(self.text, place)}: {self.annotations.describe(place)}: {cause}")


def read_annotation_file(path: PathLike, check_names: bool = True) -> AnnotationFile:
    data = read_bytes(path, _LARGEST + 1)
    try:
        if len(data) > _LARGEST:
            raise InputError("an annotation file is at most 20 MB")
        text = decode(data)
    except InputError as error:
        raise error.at(path) from None
    return read_annotation_text(text, str(path), check_names)


def read_annotation_text(text: str, path: str, check_names: bool = True) -> AnnotationFile:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    file = AnnotationFile(str(path), text, _annotations(document, str(path), text))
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
            where = path + _line(text, (table, key), getattr(error, "key", ""))
            raise error.at(f"{where}: {what}" if what else where) from None

    tables = dict.fromkeys(NOUNS, _table) | dict.fromkeys(["specifications", "dimensions"], _list(lambda item: item))
    top = entry(
        "", "", _keys, document, {"format": _format, "convention": _choice(Convention), "notes": _list(_text), **tables}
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
        named("systems", lambda value: parse_datums(_text(value))),
        listed("dimensions", _record(Dimension, on=read_references)),
        named("conditions", read_condition),
        named("features", read_ideal),
        top.get("notes", ()),
    )


def _line(text: str, place: Place, key: str = "") -> str:
    """ ", line 12", as far as the usual layouts let it be found."""
    table, name = place
    if isinstance(name, int):
        steps = [rf"\[\[\s*{table}\s*\]\]"] * (name + 1)
    else:
        quoted = rf"[\"']?{re.escape(name)}[\"']?"
        own = rf"\[\s*{table}\.{quoted}\s*\]"
        steps = [] if not table else [own] if re.search(own, text) else [rf"\[\s*{table}\s*\]", rf"{quoted}\s*[=.]"]
    position = None
    for index, step in enumerate([*steps, *[rf"\[*\s*[\"']?{re.escape(key)}\b"] * bool(key)]):
        match = re.compile(rf"^[ \t]*{step}", re.MULTILINE).search(text, position or 0)
        if match is None and index < len(steps):
            return ""
        position = match.end() if match else position
    return "" if position is None else f", line {text.count(chr(10), 0, position) + 1}"


def _keys(value: Any, readers: dict[str, Reader]) -> dict[str, Any]:
    found = {}
    for key, item in _table(value).items():
        try:
            if key not in readers:
                near = get_close_matches(key.lower(), readers, 1)
                raise InputError("unknown key" + (f'; did you mean "{near[0]}"?' if near else ""))
            found[key] = readers[key](item)
        except InputError as error:
            fault = _KeyFault(str(error) if str(error).startswith(f"{key} ") else f"{key}: {error}")
            fault.key = key
            raise fault from None
    return found


def _record(kind: type[T], /, **readers: Reader) -> Callable[[Any], T]:
    """A reader for a table whose keys are the fields of a dataclass."""

    def read(value: Any) -> T:
        found = _keys(value, readers)
        for field in fields(kind):  # type: ignore[arg-type]
            if field.name not in found and field.default is MISSING:
                raise InputError(f'"{field.name}" is missing')
        return kind(**found)

    return read


def _of_type(kind: type, expected: str) -> Reader:
    def read(value: Any) -> Any:
        if type(value) is not kind:
            raise InputError(f"expected {expected}")
        return value

    return read


_table, _text, _integer = _of_type(dict, "a table"), _of_type(str, "text in quotes"), _of_type(int, "a whole number")
_flag = _of_type(bool, "true or false")


def _format(value: Any) -> None:
    if not 1 <= _integer(value) <= FORMAT:
        raise InputError(f"this release reads format {FORMAT}; update GPS Workbench")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _number(value: Any) -> float:
    if not _is_number(value) or not abs(value) < 1e9:
        raise InputError("expected a number, without quotes")
    return float(value)


def _list(read: Reader, count: int | None = None) -> Reader:
    def read_all(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or count not in (None, len(value)):
            raise InputError(f"expected a list of {count} numbers" if count else "expected a list")
        return tuple(map(read, value))

    return read_all


def _one_or_more(read: Reader) -> Reader:
    return lambda value: _list(read)(value if isinstance(value, list | tuple) else [value])


_vector: Callable[[Any], Vector] = _list(_number, 3)
_displacement = _record(Displacement, point=_vector, translation=_vector, rotation=_vector)


def _choice(kind: type[StrEnum]) -> Reader:
    def read(value: Any) -> StrEnum:
        if _text(value).lower() not in list(kind):
            raise InputError(f'"{value}" is not one of {", ".join(kind)}')
        return kind(value.lower())

    return read


def _reference(value: Any) -> Reference:
    if isinstance(value, str):
        return "all" if value.lower() == "all" and value != "ALL" else value
    if not isinstance(value, list | tuple):
        raise InputError("expected a name in quotes, or a point [x, y, z]")
    return _vector(value)


def read_references(value: Any) -> tuple[Reference, ...]:
    if value in ([], ()):
        raise InputError("it names no face")
    alone = not isinstance(value, list | tuple) or all(map(_is_number, value))
    return (_reference(value),) if alone else tuple(map(_reference, value))


_REGION_KEYS: dict[str, Reader] = {
    **dict.fromkeys(["centre", "x_direction", "direction"], _vector),
    **dict.fromkeys(["diameter", "width", "distance"], _number),
    "size": _list(_number, 2),
    "points": _list(_vector),
    "loops": _list(_list(_vector)),
}
_REGIONS = {
    name: _record(kind, **{field.name: _REGION_KEYS[field.name] for field in fields(kind)})
    for name, kind in REGIONS.items()
}
_ZONE_KEYS: dict[str, Reader] = {
    **dict.fromkeys(["mobile", "both_sides", "extreme"], _flag),
    "located_by": lambda value: parse_datums(_text(value)),
    "slide": lambda value: _displacement(value if "rotation" in _table(value) else {"point": (0, 0, 0), **value}),
}


def read_zone(value: Any) -> PartialZone:
    found = _keys(value, {"on": read_references, **_ZONE_KEYS, **_REGIONS})
    shapes = [found.pop(name) for name in REGIONS if name in found]
    if len(shapes) != 1:
        raise InputError(f"it needs exactly one of {', '.join(REGIONS)}")
    if "on" not in found:
        raise InputError('"on" is missing')
    return PartialZone(region=shapes[0], **found)


def read_offset(value: Any, name: str) -> Offset:
    read = _record(Offset, on=read_references, uz=_number, tr=_number, direction=_vector, displacement=_displacement)
    return read({"on": name, **_table(value)})


_specification = _record(
    Specification,
    name=_text,
    unread=_text,
    on=lambda value: () if value in ([], ()) else read_references(value),
    frame=lambda value: parse_frame(_text(value)),
    collection=_choice(Collection),
    projected_from=read_references,
    section_normal=_vector,
    zone_normal=_vector,
    stations=_list(_vector),
    zone_slides=_list(_vector),
    translate=_record(Translation, along=_list(_vector), onto=_text),
    criticality=_integer,
    outliers=_number,
    cutoff=_number,
    uncertainty=_number,
    comment=_text,
    projected_offset=_one_or_more(_number),
    projected_range=_list(_vector),
    through=_reference,
    axis=_list(_vector),
    around=_vector,
    columns=_integer,
    angle=_number,
    edge_rule=_flag,
    propagate=_flag,
    conditions=_one_or_more(_text),
)
read_condition = _record(
    Condition,
    description=_text,
    **dict.fromkeys(["offsets", "uz", "turned_over"], _flag),
    straighten=_record(Straightening, on=read_references, along=_vector, twist=_flag, sag=_flag),
)
read_datum_options = _record(
    DatumOptions,
    gauge_plane=_vector,
    shift=_vector,
    projected_from=_reference,
    **dict.fromkeys(["projected_length", "projected_offset", "plug"], _number),
)
read_ideal = _record(
    Ideal,
    point=_vector,
    direction=_vector,
    length=_number,
    diameter=_number,
    built_in=lambda value: parse_datums(_text(value)),
    joint=_record(Joint, kind=_choice(JointKind), direction=_vector, point=_vector),
    together=_flag,
    pattern=_record(Pattern, count=_integer, point=_vector, direction=_vector),
)


def read_specification(value: Any) -> Specification:
    item = _specification(value)
    if not (item.on or item.unread):
        fault = _KeyFault("on: it names no face")
        fault.key = "on"
        raise fault
    return item
