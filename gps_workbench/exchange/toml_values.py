"""The values of our TOML files: readers that refuse what they do not understand, and their text."""

import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from enum import StrEnum
from numbers import Real
from typing import Any, TypeVar

from ..errors import InputError
from ..files import PathLike, decode, read_bytes
from ..language.annotations import Place, Reference
from ..language.frame import Frame
from ..language.regions import Vector

_LARGEST = 20_000_000  # bytes

T = TypeVar("T")
Reader = Callable[[Any], Any]


class KeyFault(InputError):
    """A fault under a key, so that its line can be found."""

    key = ""


def toml_text(path: PathLike) -> str:
    data = read_bytes(path, _LARGEST + 1)
    try:
        if len(data) > _LARGEST:
            raise InputError("such a file is at most 20 MB")
        return decode(data)
    except InputError as error:
        raise error.at(path) from None


def parsed(text: str, path: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def line_of(text: str, place: Place, key: str = "") -> str:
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


def read_keys(value: Any, readers: dict[str, Reader]) -> dict[str, Any]:
    found = {}
    for key, item in a_table(value).items():
        try:
            if key not in readers:
                near = get_close_matches(key.lower(), readers, 1)
                raise InputError("unknown key" + (f'; did you mean "{near[0]}"?' if near else ""))
            found[key] = readers[key](item)
        except InputError as error:
            fault = KeyFault(str(error) if str(error).startswith(f"{key} ") else f"{key}: {error}")
            fault.key = key
            raise fault from None
    return found


def record(kind: type[T], /, **readers: Reader) -> Callable[[Any], T]:
    """A reader for a table whose keys are the fields of a dataclass."""

    def read(value: Any) -> T:
        found = read_keys(value, readers)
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


a_table, a_text, an_integer = (
    _of_type(dict, "a table"),
    _of_type(str, "text in quotes"),
    _of_type(int, "a whole number"),
)
a_flag = _of_type(bool, "true or false")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def a_number(value: Any) -> float:
    if not _is_number(value) or not abs(value) < 1e9:
        raise InputError("expected a number, without quotes")
    return float(value)


def a_list(read: Reader, count: int | None = None) -> Reader:
    def read_all(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or count not in (None, len(value)):
            raise InputError(f"expected a list of {count} numbers" if count else "expected a list")
        return tuple(map(read, value))

    return read_all


def one_or_more(read: Reader) -> Reader:
    return lambda value: a_list(read)(value if isinstance(value, list | tuple) else [value])


a_vector: Callable[[Any], Vector] = a_list(a_number, 3)


def a_choice(kind: type[StrEnum]) -> Reader:
    def read(value: Any) -> StrEnum:
        if a_text(value).lower() not in list(kind):
            raise InputError(f'"{value}" is not one of {", ".join(kind)}')
        return kind(value.lower())

    return read


def a_reference(value: Any) -> Reference:
    if isinstance(value, str):
        return "all" if value.lower() == "all" and value != "ALL" else value
    if not isinstance(value, list | tuple):
        raise InputError("expected a name in quotes, or a point [x, y, z]")
    return a_vector(value)


def read_references(value: Any) -> tuple[Reference, ...]:
    if value in ([], ()):
        raise InputError("it names no face")
    alone = not isinstance(value, list | tuple) or all(map(_is_number, value))
    return (a_reference(value),) if alone else tuple(map(a_reference, value))


def stated_fields(record: Any) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    return {
        field.name: getattr(record, field.name)
        for field in fields(record)
        if getattr(record, field.name) != field.default
    }


def key_text(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value_text(name)


def value_text(value: Any) -> str:
    if isinstance(value, str | Frame):
        return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if is_dataclass(value):
        return "{ " + ", ".join(f"{key} = {value_text(item)}" for key, item in stated_fields(value).items()) + " }"
    return repr(float(value) + 0.0).removesuffix(".0")
