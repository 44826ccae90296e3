"""The elements of a PLY file, and reading the polygons in their records. `ply` shows a header.

A *list* property is written as its length, followed by that many values. So records may differ in size, and in general
must be gone through one by one. But in nearly every mesh all the faces have as many corners. Both the text and the
binary reader try that case first, in which numpy reads all the records at once.
"""

import re
import warnings
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Indices
from .contents import MOST_DIGITS, require_held
from .lines import Block, Lines
from .polygons import Polygons, ranks_within

_WHOLE_NUMBER = re.compile(rf"[-+]?[0-9]{{1,{MOST_DIGITS}}}")


class Property(NamedTuple):
    """One value of a record, or one list of values. Types are numpy's codes, such as "f4" for a float of 4 bytes."""

    name: str
    value_type: str
    length_type: str = ""  # empty unless it is a list

    @property
    def is_list(self) -> bool:
        """Whether it is a list, and not a single value."""
        return bool(self.length_type)

    @property
    def value_size(self) -> int:
        """The bytes that one value takes."""
        return int(self.value_type[1])

    @property
    def length_size(self) -> int:
        """The bytes that the length of the list takes, or zero if it is no list."""
        return int(self.length_type[1]) if self.is_list else 0


@dataclass
class Element:
    """A kind of record, such as "vertex" or "face", and how many of them the file has."""

    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    @property
    def has_lists(self) -> bool:
        """Whether its records may differ in size."""
        return any(declared.is_list for declared in self.properties)

    def corner_property(self) -> int | None:
        """Return the index of the property that lists the corners, or None if the element holds no polygons.

        It is the list of whole numbers that has one of the usual names, or else the first such list.
        """
        if self.name not in ("face", "tristrips") or not self.count:
            return None
        candidates = []
        for index, declared in enumerate(self.properties):
            if declared.is_list and declared.value_type.startswith(("i", "u")):
                if declared.name in ("vertex_indices", "vertex_index"):
                    return index
                candidates.append(index)
        if not candidates:
            raise InputError(f'its header gives the element "{self.name}" no list of whole numbers for its vertices')
        return candidates[0]


class _Lists(NamedTuple):
    """Where the lists of some binary records are. Both keys are the index of a property."""

    starts: dict[int, list[int]]  # for each record, the offset of the list's first value
    lengths: dict[int, list[int]]  # for each record, how many values the list has
    end: int  # the offset after the last record


def read_binary_element(data: bytes, offset: int, element: Element, byte_order: str) -> tuple[Polygons | None, int]:
    """Return the polygons of the element at byte `offset`, if it has any, and the offset after it.

    `byte_order` is "<" or ">", as in numpy.
    """
    corner_property = element.corner_property()
    if not element.count or not element.has_lists:
        record_size = sum(declared.value_size for declared in element.properties)
        return None, offset + element.count * record_size

    first = _locate_lists(data, offset, element, byte_order, record_count=1)
    records = _EqualRecords(data, element, byte_order, first, size=first.end - offset)
    end = offset + element.count * records.size
    if end <= len(data) and records.lengths_agree():
        if corner_property is None:
            return None, end
        return records.polygons(corner_property), end

    lists = _locate_lists(data, offset, element, byte_order, record_count=element.count)
    if corner_property is None:
        return None, lists.end
    corner_type = np.dtype(byte_order + element.properties[corner_property].value_type)
    sizes = np.array(lists.lengths[corner_property])
    # A view that reads a corner from each byte of the file, so that offsets can serve as indices.
    corner_at_byte: Indices = np.ndarray((len(data) - corner_type.itemsize + 1,), corner_type, data, strides=(1,))
    offsets = np.repeat(lists.starts[corner_property], sizes) + corner_type.itemsize * ranks_within(sizes)
    return Polygons(corner_at_byte[offsets].astype(np.int64), sizes), lists.end


def read_text_element(lines: Lines, element: Element) -> Polygons | None:
    """Return the polygons of the element that comes next in `lines`, if it has any, and move on past it."""
    corner_property = element.corner_property()
    if corner_property is None:
        for _ in lines.blocks(element.count):
            pass
        return None

    pieces = []
    for block in lines.blocks(element.count):
        piece = _parse_equal_lines(block.lines, element, corner_property)
        if piece is None:
            piece = _parse_line_by_line(block, element, corner_property)
        pieces.append(piece)
    polygons = Polygons.joined(pieces)
    require_held(element.name, element.count, len(polygons.sizes))
    return polygons


@dataclass(frozen=True)
class _EqualRecords:
    """The binary records of an element, on the guess that all are laid out as the first is."""

    data: bytes
    element: Element
    byte_order: str
    first: _Lists  # of the first record alone
    size: int  # bytes of a record

    def lengths_agree(self) -> bool:
        """Return whether the guess is right: each list is as long in every record as in the first."""
        for index, (start,) in self.first.starts.items():
            declared = self.element.properties[index]
            lengths = self._values(start - declared.length_size, declared.length_type, width=1)
            if (lengths != self.first.lengths[index][0]).any():
                return False
        return True

    def polygons(self, corner_property: int) -> Polygons:
        """Return the polygon of each record."""
        (start,) = self.first.starts[corner_property]
        (length,) = self.first.lengths[corner_property]
        corners = self._values(start, self.element.properties[corner_property].value_type, width=length)
        return Polygons(corners.astype(np.int64).ravel(), np.full(self.element.count, length))

    def _values(self, offset: int, type_code: str, width: int) -> np.ndarray:
        """Return a view (records, width) of the values that start at `offset` in the first record."""
        value_type = np.dtype(self.byte_order + type_code)
        strides = (self.size, value_type.itemsize)
        return np.ndarray((self.element.count, width), value_type, self.data, offset, strides)


def _locate_lists(data: bytes, offset: int, element: Element, byte_order: str, record_count: int) -> _Lists:
    """Go through binary records one by one, from byte `offset`, and note where their lists are."""
    endian: Literal["big", "little"] = "big" if byte_order == ">" else "little"
    sizes = [(declared.value_size, declared.length_size) for declared in element.properties]
    list_indices = [index for index, declared in enumerate(element.properties) if declared.is_list]
    starts: dict[int, list[int]] = {index: [] for index in list_indices}
    lengths: dict[int, list[int]] = {index: [] for index in list_indices}
    for record in range(record_count):
        for index, (value_size, length_size) in enumerate(sizes):
            length = 1
            if length_size:
                length = int.from_bytes(data[offset : offset + length_size], endian)
                offset += length_size
                starts[index].append(offset)
                lengths[index].append(length)
            offset += length * value_size
        if offset > len(data):
            require_held(element.name, element.count, held=record)
    return _Lists(starts, lengths, offset)


def _parse_equal_lines(lines: list[str], element: Element, corner_property: int) -> Polygons | None:
    """Parse lines quickly, if they are sound and their polygons are all of one size. Otherwise return None."""
    if any(declared.is_list for declared in element.properties[:corner_property]):
        return None  # the corners need not start in the same column on every line
    try:
        with warnings.catch_warnings(action="error"):  # some releases of numpy only warn of a fraction
            sizes = np.loadtxt(lines, np.int64, comments=None, usecols=corner_property, ndmin=1)
            size = sizes[0]
            # A line has fewer corners than characters. Without this check, a damaged size would fill the memory.
            if not 0 < size <= len(lines[0]) or (sizes != size).any():
                return None
            first_column = corner_property + 1
            columns = list(range(first_column, first_column + size))
            corners = np.loadtxt(lines, np.int64, comments=None, usecols=columns)
    except (ValueError, IndexError, OverflowError, Warning):
        return None
    return Polygons(corners.ravel(), sizes)


def _parse_line_by_line(block: Block, element: Element, corner_property: int) -> Polygons:
    """Parse polygons of any sizes, or raise an InputError that names the line which is wrong."""
    earlier_properties = element.properties[:corner_property]
    corners: list[int] = []
    sizes = []
    for number, line in enumerate(block.lines, block.first_number):
        fields = line.split()
        if not fields:
            continue
        column = 0
        for declared in earlier_properties:
            if declared.is_list:
                column += len(_list_values(fields, column, number))
            column += 1
        polygon = _list_values(fields, column, number)
        corners += [_whole_number(text, number) for text in polygon]
        sizes.append(len(polygon))
    return Polygons(np.array(corners, np.int64), np.array(sizes, np.int64))


def _list_values(fields: list[str], column: int, line_number: int) -> list[str]:
    """Return the values of the list whose length is `fields[column]`."""
    length = _whole_number(fields[column], line_number) if column < len(fields) else 0
    if length < 0:
        raise InputError(f"line {line_number}: a list cannot have {length} values")
    end = column + 1 + length
    if end > len(fields):
        raise InputError(f"line {line_number}: {len(fields)} values where {end} are expected")
    return fields[column + 1 : end]


def _whole_number(text: str, line_number: int) -> int:
    if not _WHOLE_NUMBER.fullmatch(text):
        raise InputError(f'line {line_number}: "{text[:30]}" is not a whole number')
    return int(text)
