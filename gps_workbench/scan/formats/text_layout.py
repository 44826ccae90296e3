"""Working out how a table of points is written: where it starts, what separates its fields, and what each column is.

All this is told from the lines at the top of the file. A *sample* is the first rows of points, each split into its
fields. A *label* is a first field that is no number, such as P12. A separator of None stands for any white space.
"""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...nominal.arrays import norm
from .lines import NUMBER, split_fields

DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")

# In the order in which they are tried. The comma comes late, since it may be a decimal mark. Tabs count as white space,
# and are tried alone only for a line whose label has a space in it, or which has an empty field.
_SEPARATORS = (";", "|", None, ",", "\t")
_AXIS_TITLE = re.compile(
    r"(?:point|pos|position|coord)?[ _.]?(?P<axis>[xyz])(?:[ _]?[(\[]?(?P<unit>mm|cm|m|um|µm|μm|in|inch)[)\]]?)?"
)
_SPACE_BEFORE_BRACKET = re.compile(r"\s+(?=[(\[])")
_UNIT_SPELLINGS = {"µm": "um", "μm": "um", "inch": "in"}  # the micro sign and the Greek mu are different characters
_ROW_NUMBER = re.compile("[0-9]{1,15}")

# With fewer rows than this, a coordinate could too easily count upwards by chance.
_FEWEST_NUMBERED_ROWS = 3
# A vector whose length is within this of 1 is a unit vector, even if it is written with only two decimals.
_UNIT_LENGTH_ROUNDING = 0.02
# The share of the rows that must hold a unit vector. It leaves room for normals that are unknown, and written as zero.
_SHARE_OF_UNIT_VECTORS = 0.8

Sample = list[list[str]]


class FirstPoint(NamedTuple):
    """Where a table starts, and how it is separated."""

    lines_before: int
    separator: str | None


class Titles(NamedTuple):
    """What the titles of the columns say."""

    columns: list[int]  # of x, y and z
    unit: str | None


def find_first_point(lines: list[str]) -> FirstPoint:
    """Find the first line that has three numbers, after any label. The lines must have no comments.

    A damaged point must not be skipped as a title. So an earlier line that is mostly numbers raises an InputError.

    >>> find_first_point(["name;x;y;z", "P1;0,5;1;2"])
    FirstPoint(lines_before=1, separator=';')
    """
    for index, line in enumerate(lines):
        damage = None
        for separator in _SEPARATORS:
            fields = _fields(line, separator)
            if _is_point(fields):
                if index > 0:
                    _require_title(_fields(lines[index - 1], separator), len(fields), line_number=index)
                return FirstPoint(index, separator)
            damage = _describe_damage(fields) or damage
        if damage:
            raise InputError(f"line {index + 1}: {damage}")

    for number, line in enumerate(lines, 1):
        if line.strip():
            raise InputError(
                f'line {number}: "{line.strip()[:30]}" is not a point, and no line of three numbers follows'
            )
    raise InputError("it holds no points")


def find_titles(header: list[str], separator: str | None, width: int) -> Titles | None:
    """Find the last line of the header that has `width` titles, with x, y and z among them. It may be a comment.

    >>> find_titles(["# no; X (in); Y (in); Z (in)"], ";", width=4)
    Titles(columns=[1, 2, 3], unit='in')
    """
    for line in reversed(header):
        plain = line.lower().lstrip("#/ ")
        plain = _SPACE_BEFORE_BRACKET.sub("", plain)  # so that "x (mm)" is one field, even between spaces
        plain = _without_trailing(plain, separator)
        # A title may have a space in it, if tabs separate the titles.
        for fields in (split_fields(plain, separator), split_fields(plain, "\t")):
            titles = _axis_titles(fields) if len(fields) == width else None
            if titles is not None:
                return titles
    return None


def has_labels(sample: Sample) -> bool:
    """Return whether the rows start with a label, as the first row tells."""
    return not _is_number(sample[0][0])


def guess_coordinate_columns(sample: Sample) -> list[int]:
    """Return the columns of x, y and z in a table without titles: the first three, after any labels or row numbers."""
    has_a_fourth_column = len(sample[0]) > 3
    if has_labels(sample) or (has_a_fourth_column and _has_row_numbers(sample)):
        return [1, 2, 3]
    return [0, 1, 2]


def find_normal_columns(sample: Sample, coordinate_columns: list[int]) -> list[int]:
    """Return the first three adjacent columns, besides the coordinates, that hold unit vectors; or an empty list."""
    width = len(sample[0])
    rows = [row for row in sample if len(row) == width]
    for first in range(width - 2):
        columns = [first, first + 1, first + 2]
        if set(columns).isdisjoint(coordinate_columns) and _hold_unit_vectors(rows, columns):
            return columns
    return []


def _without_trailing(line: str, separator: str | None) -> str:
    return line.rstrip(f"{separator or ''} \t")


def _fields(line: str, separator: str | None) -> list[str]:
    """Return the fields of a line, but for empty ones at its end."""
    return split_fields(_without_trailing(line, separator), separator)


def _is_number(field: str) -> bool:
    """Return whether a field is a number, with either decimal mark."""
    return NUMBER.fullmatch(DECIMAL_COMMA.sub(".", field)) is not None


def _first_non_number(fields: list[str]) -> str | None:
    """Return the field to blame in a damaged point. The first field is blamed last, since it may be a label."""
    for field in (*fields[1:], fields[0]):
        if not _is_number(field):
            return field
    return None


def _is_point(fields: list[str]) -> bool:
    """Return whether the fields start with three numbers, or with a label and three numbers."""
    if len(fields) >= 3 and all(map(_is_number, fields[:3])):
        return True
    return len(fields) >= 4 and all(map(_is_number, fields[1:4]))


def _describe_damage(fields: list[str]) -> str | None:
    """Say what is wrong with fields that are no point, if two or more of them, and over half, are numbers."""
    number_count = sum(map(_is_number, fields))
    if number_count < 2 or 2 * number_count <= len(fields):
        return None
    culprit = _first_non_number(fields)
    if culprit is None:
        return f"{len(fields)} values where 3 are expected"
    return f'"{culprit[:30]}" is not a number'


def _require_title(fields: list[str], width: int, line_number: int) -> None:
    """Refuse the line just above the points if it is a damaged one: as wide as they are, with a label and 2 numbers."""
    if len(fields) != width or _is_number(fields[0]) or sum(map(_is_number, fields[1:])) < 2:
        return
    culprit = _first_non_number(fields) or ""
    raise InputError(f'line {line_number}: "{culprit[:30]}" is not a number')


def _axis_titles(fields: list[str]) -> Titles | None:
    """Return what these titles say, if x, y and z are all among them. Of two titles for one axis, the last counts."""
    column_of_axis = {}
    unit_of_axis = {}
    for column, field in enumerate(fields):
        title = _AXIS_TITLE.fullmatch(field)
        if title:
            column_of_axis[title["axis"]] = column
            unit_of_axis[title["axis"]] = _UNIT_SPELLINGS.get(title["unit"], title["unit"])
    if len(column_of_axis) < 3:
        return None
    units = set(unit_of_axis.values())
    if len(units) > 1:
        raise InputError("the column titles give x, y and z different units")
    return Titles([column_of_axis[axis] for axis in "xyz"], units.pop())


def _has_row_numbers(sample: Sample) -> bool:
    """Return whether the first column counts upwards in whole numbers.

    It may skip numbers only if the fourth column has decimals, so that it is written unlike a coordinate.
    """
    if len(sample) < _FEWEST_NUMBERED_ROWS or not all(_ROW_NUMBER.fullmatch(row[0]) for row in sample):
        return False
    steps = np.diff([int(row[0]) for row in sample])
    if (steps == 1).all():
        return True
    has_decimals = any("." in row[3] for row in sample if len(row) > 3)
    return has_decimals and bool((steps > 0).all())


def _hold_unit_vectors(rows: Sample, columns: list[int]) -> bool:
    """Return whether three columns hold only numbers, which make a unit vector in most rows."""
    vectors = []
    for row in rows:
        fields = [row[column] for column in columns]
        if not all(map(NUMBER.fullmatch, fields)):
            return False
        vectors.append([float(field) for field in fields])
    with np.errstate(all="ignore"):
        is_unit = np.abs(norm(np.array(vectors)) - 1) < _UNIT_LENGTH_ROUNDING
    return bool(np.mean(is_unit) >= _SHARE_OF_UNIT_VECTORS)
