"""Points as lines of text: XYZ, CSV, PTS and the like."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats, norm
from . import listing
from .contents import Contents, require_within_limit
from .lines import NUMBER, Lines, joined, numbers, split

_COMMENT = re.compile(r"(?:#(?![A-Z/0]{3,8}[!?]|N/A|NV\b)|//).*")  # not a spreadsheet's #DIV/0!
_SUMMARY = re.compile(r"\n[ \t]*(?:grand |sub)?(?:totals?|sum|mean|average)\b", re.IGNORECASE)
_AXIS = re.compile(r"(?:point|pos|position|coord)?[ _.]?([xyz])(?:[ _]?[(\[]?(mm|cm|m|um|µm|μm|in|inch)[)\]]?)?")
_COUNT = re.compile(r"^[ \t]*([0-9]{1,18})[ \t]*$", re.MULTILINE)
_UNIT_SPELLINGS = {"µm": "um", "μm": "um", "inch": "in"}
_LONGEST_HEADER = 200  # lines
_WIDEST = 1000  # columns


def read(data: bytes) -> Contents:
    """Column titles may state the unit. Three columns of unit vectors are normals."""
    text = _plain(data)
    return listing.read(text) if listing.recognises(text) else _table(text, [])


def read_pts(data: bytes) -> Contents:
    """Each scan in the file starts with the count of its points."""
    text = _plain(data)
    counts = [int(count) for count in _COUNT.findall(text)]
    return _table(_COUNT.sub("", text), counts)


def _plain(data: bytes) -> str:
    text = decode(data, "cp1252").replace("−", "-").replace("\u00a0", " ").rstrip("\x1a")
    if '"' in text:
        text = re.sub(r'"([^"\n]*)"', lambda match: re.sub(r"(?<=[0-9]),(?=[0-9])", ".", match[1]), text)
    return text


def _table(text: str, counts: list[int]) -> Contents:
    titles = text[:1_000_000].split("\n", _LONGEST_HEADER)[:_LONGEST_HEADER]
    head = [_COMMENT.sub("", line) for line in titles]
    start, separator = _first_point(head)
    _require_titles(head[:start], separator, len(split(head[start].rstrip(f"{separator or ''} \t"), separator)))
    stated = [int(line) for line in head[:start] if _COUNT.fullmatch(line)]
    announced = sum(counts or (stated if len(stated) == 1 else []))
    require_within_limit(announced)
    body = text[sum(map(len, titles[:start])) + start :]
    if "#" in body or "//" in body:
        body = _COMMENT.sub("", body)
    if separator != "," and "," in body:
        body = _with_decimal_points(body, start)

    def trimmed(lines: list[str]) -> list[str]:
        return [line.rstrip(separator + " \t") for line in lines] if separator else lines

    sample = [split(line, separator) for line in trimmed(body[:1_000_000].split("\n", 200)[:200]) if line.strip()]
    width = len(sample[0])
    if width > _WIDEST:
        raise InputError(f"line {start + 1}: {width} values on one line; write one point a line")
    columns, unit = _titled_columns(titles[:start], separator, width)
    labelled = not _is_number(sample[0][0])
    if separator == "," and width >= 6 and columns is None and "." not in body:
        raise InputError(f"line {start + 1}: the commas may be separators or decimal marks; separate with semicolons")
    if labelled and (summary := _SUMMARY.search(body)):
        number = start + 1 + body.count("\n", 0, summary.end())
        raise InputError(f'line {number}: "{summary[0].strip()}" is a summary, not a point; remove that line')
    if columns is None:
        columns = [1, 2, 3] if labelled or (width > 3 and _numbers_the_rows(sample)) else [0, 1, 2]
    columns += _normal_columns([row for row in sample if len(row) == width], columns)
    blocks = Lines(body, start + 1).blocks()
    table = joined((numbers(trimmed(lines), first, separator, width, columns) for first, lines in blocks), columns)
    if announced > len(table):
        raise InputError(f"the file is cut short: it announces {announced} points and holds {len(table)}")
    notes = (f"it announces {announced} points and holds {len(table)}; all are read",)
    return replace(Contents.of_columns(table, unit), notes=notes if 0 < announced < len(table) else ())


def _is_number(field: str) -> bool:
    return bool(NUMBER.fullmatch(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", field)))


def _numbers_the_rows(sample: list[list[str]]) -> bool:
    """Whether the first column counts up in whole numbers; with gaps, only if written unlike the coordinates."""
    if len(sample) < 3 or not all(re.fullmatch("[0-9]{1,15}", row[0]) for row in sample):
        return False
    steps = np.diff([int(row[0]) for row in sample])
    decimal = any("." in row[3] for row in sample if len(row) > 3)
    return bool((steps == 1).all() or (decimal and (steps > 0).all()))


def _normal_columns(sample: list[list[str]], taken: list[int]) -> list[int]:
    for first in range(len(sample[0]) - 2):
        columns = [first, first + 1, first + 2]
        if not set(columns) & set(taken) and all(NUMBER.fullmatch(row[i]) for row in sample for i in columns):
            vectors: Floats = np.array([[float(row[i]) for i in columns] for row in sample])
            with np.errstate(all="ignore"):
                if np.mean(np.abs(norm(vectors) - 1) < 0.02) >= 0.8:
                    return columns
    return []


def _first_point(lines: list[str]) -> tuple[int, str | None]:
    """The index of the first line that is a point, and its separator."""
    for index, line in enumerate(lines):
        damaged = ""
        for separator in (";", "|", None, ",", "\t"):
            fields = split(line.rstrip(f"{separator or ''} \t"), separator)
            numeric = [_is_number(field) for field in fields]
            if len(fields) >= 3 and (all(numeric[:3]) or (len(fields) > 3 and all(numeric[1:4]))):
                return index, separator
            if sum(numeric) >= 2 and 2 * sum(numeric) > len(fields):
                bad = next((field for field in (*fields[1:], fields[0]) if not _is_number(field)), None)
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


def _require_titles(lines: list[str], separator: str | None, width: int) -> None:
    """A line just above the points that is as wide as they are, and half numbers, is a damaged point."""
    fields = split(lines[-1].rstrip(f"{separator or ''} \t"), separator) if lines else []
    if len(fields) == width and sum(map(_is_number, fields[1:])) >= 2 and not _is_number(fields[0]):
        bad = next((field for field in fields[1:] if not _is_number(field)), fields[0])
        raise InputError(f'line {len(lines)}: "{bad[:30]}" is not a number')


def _with_decimal_points(body: str, start: int) -> str:
    comma, point = (
        re.search(rf"(?<![\w.])[0-9]+{re.escape(mark)}[0-9]", body) if mark in body else None for mark in ",."
    )
    if comma and point:
        number = start + 1 + body.count("\n", 0, max(comma.start(), point.start()))
        raise InputError(f"line {number}: numbers are written both with points and with commas")
    return body.replace(",", ".")


def _titled_columns(header: list[str], separator: str | None, width: int) -> tuple[list[int] | None, str | None]:
    for line in reversed(header):
        line = re.sub(r"\s+(?=[(\[])", "", line.lower().lstrip("#/ ")).rstrip(f"{separator or ''} \t")
        for fields in (split(line, separator), split(line, "\t")):
            found = {match[1]: (i, match[2]) for i, field in enumerate(fields) if (match := _AXIS.fullmatch(field))}
            if len(found) == 3 and len(fields) == width:
                units = {_UNIT_SPELLINGS.get(unit, unit) for _, unit in found.values()}
                if len(units) > 1:
                    raise InputError("the column titles give x, y and z different units")
                return [found[axis][0] for axis in "xyz"], units.pop()
    return None, None
