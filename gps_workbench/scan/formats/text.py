"""Points as lines of text: XYZ, CSV and the like."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
_COMMENT = re.compile(r"(?:#|//).*")
_AXIS = re.compile(r"(?:point|pos|position|coord)?[ _.]?([xyz])(?:[ _]?[(\[]?(mm|cm|m|um|µm|μm|in|inch)[)\]]?)?")
_UNIT_SPELLINGS = {"µm": "um", "μm": "um", "inch": "in"}
_LONGEST_HEADER = 200  # lines


def read(data: bytes) -> tuple[Floats, str | None]:
    """The points, and their unit where the column titles state it."""
    text = decode(data, "cp1252").replace("−", "-").replace("\u00a0", " ").rstrip("\x1a")
    if '"' in text:
        text = re.sub(r'"([^"\n]*)"', lambda match: re.sub(r"(?<=[0-9]),(?=[0-9])", ".", match[1]), text)
    titles = text.split("\n", _LONGEST_HEADER)[:_LONGEST_HEADER]
    lines = _COMMENT.sub("", text).split("\n")
    start, separator = _first_point(lines)
    body = lines[start:]
    if separator != "," and any("," in line for line in body):
        body = _with_decimal_points(body, start)
    if separator:
        body = [line.rstrip(separator + " \t") for line in body]
    fields = _split(body[0], separator)
    columns, unit = _titled_columns(titles[:start], separator, len(fields))
    labelled = not _is_number(fields[0])
    if separator == "," and len(fields) >= 6 and columns is None and not any("." in line for line in body):
        raise InputError(f"line {start + 1}: the commas may be separators or decimal marks; separate with semicolons")
    wanted = columns or list(range(labelled, len(fields)))
    table = numbers(body, start + 1, separator, len(fields), wanted)
    if columns is None and not labelled and table.shape[1] > 3 and len(table) > 2 and (np.diff(table[:, 0]) == 1).all():
        table = table[:, 1:]  # the first column numbers the points
    counts = [int(line) for line in lines[:start] if re.fullmatch(r"\s*[0-9]{1,12}\s*", line)]
    if len(counts) == 1 and counts[0] > len(table):
        raise InputError(f"the file is cut short: it announces {counts[0]} points and holds {len(table)}")
    return table[:, :3], unit


def numbers(lines: Sequence[str], first: int, separator: str | None, width: int, columns: list[int]) -> Floats:
    """Some columns of lines that all have `width` fields. `first` is the number of the first line."""
    layout = [(f"c{i}", "f8" if i in columns else "U1") for i in range(width)]
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(lines, layout, comments=None, delimiter=separator, ndmin=1)
        return np.stack([table[f"c{i}"] for i in columns], axis=1)
    except ValueError as error:
        for number, line in enumerate(lines, first):
            fields = _split(line, separator)
            for column in columns:
                if column < len(fields) and not _NUMBER.fullmatch(fields[column]):
                    raise InputError(f'line {number}: "{fields[column][:30]}" is not a number') from None
            if fields and len(fields) != width:
                raise InputError(f"line {number}: {len(fields)} values where {width} are expected") from None
        raise InputError(str(error)) from None


def _split(line: str, separator: str | None) -> list[str]:
    return [field.strip() for field in line.split(separator)] if line.strip() else []


def _is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", field)))


def _first_point(lines: list[str]) -> tuple[int, str | None]:
    """The index of the first line that is a point, and its separator."""
    for index, line in enumerate(lines[:_LONGEST_HEADER]):
        damaged = ""
        for separator in (";", "|", None, ",", "\t"):
            fields = _split(line.rstrip(f"{separator or ''} \t"), separator)
            numeric = [_is_number(field) for field in fields]
            if len(fields) >= 3 and (all(numeric[:3]) or (len(fields) > 3 and all(numeric[1:4]))):
                return index, separator
            if sum(numeric) >= 2 and 2 * sum(numeric) > len(fields):
                bad = next((field for field in fields if not _is_number(field)), None)
                damaged = f"{len(fields)} values where 3 are expected"
                damaged = damaged if bad is None else f'"{bad[:30]}" is not a number'
        if damaged:
            raise InputError(f"line {index + 1}: {damaged}")
    first = next((number for number, line in enumerate(lines, 1) if line.strip()), None)
    if first is None:
        raise InputError("it holds no points")
    raise InputError(
        f'line {first}: "{lines[first - 1].strip()[:30]}" is not a point, and no line of three numbers follows'
    )


def _with_decimal_points(body: list[str], start: int) -> list[str]:
    comma, point = (
        next((i for i, line in enumerate(body, start + 1) if re.search(rf"(?<![\w.])[0-9]+{mark}[0-9]", line)), None)
        for mark in (",", r"\.")
    )
    if comma and point:
        raise InputError(f"line {max(comma, point)}: numbers are written both with points and with commas")
    return [line.replace(",", ".") for line in body]


def _titled_columns(header: list[str], separator: str | None, width: int) -> tuple[list[int] | None, str | None]:
    for line in reversed(header):
        line = re.sub(r"\s+(?=[(\[])", "", line.lower().lstrip("#/ ")).rstrip(f"{separator or ''} \t")
        for fields in (_split(line, separator), _split(line, "\t")):
            found = {match[1]: (i, match[2]) for i, field in enumerate(fields) if (match := _AXIS.fullmatch(field))}
            if len(found) == 3 and len(fields) == width:
                units = {_UNIT_SPELLINGS.get(unit, unit) for _, unit in found.values()}
                if len(units) > 1:
                    raise InputError("the column titles give x, y and z different units")
                return [found[axis][0] for axis in "xyz"], units.pop()
    return None, None
