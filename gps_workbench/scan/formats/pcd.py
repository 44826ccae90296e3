"""Reading a PCD file, the format of the Point Cloud Library.

A header of text declares the *fields* of a point, and ends with the way in which the points are encoded:

    FIELDS x y z rgb
    SIZE 4 4 4 4
    TYPE F F F U
    COUNT 1 1 1 1
    POINTS 213
    DATA ascii

`ascii` has a point on each line, and `binary` has one point after another. `binary_compressed` has one field after
another (all x, then all y, and so on), compressed with LZF.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .contents import UTF16_MARKS, Contents, columns_of, is_count, require_held, require_within_limit
from .lines import Lines

_Header = dict[str, list[str]]  # the words of each line, by its first word, all in lower case

_POSITION = ("x", "y", "z")
_POSITION_AND_NORMAL = (*_POSITION, "normal_x", "normal_y", "normal_z")
_TYPE_CODES = {"f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"}
_DATA_LINE = re.compile(rb"(?i)[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r\n|\n|\r|$)")

# Bytes in which the header must end, so that a large file of another kind is not searched to its end.
_LONGEST_HEADER = 1_000_000
# The most values that a point may have, so that a damaged header cannot ask for a huge record.
_MOST_VALUES = 10_000
# The best ratio that LZF can reach: 264 bytes from 3.
_BEST_RATIO = 88
# In LZF, a control byte below this announces literal bytes. Its top three bits are then zero.
_FIRST_COPY_CONTROL = 32
# In LZF, three bits hold the length of a copy. This value says that the next byte is to be added to it.
_LONG_COPY = 7


class _Field(NamedTuple):
    """A field of a point, and where it is among the others."""

    name: str
    type_code: str  # numpy's, such as "f4"
    column: int  # of its first value, in a line of text
    offset: int  # bytes from the start of a binary point


@dataclass(frozen=True)
class _Layout:
    """What the header says of the points."""

    point_count: int
    wanted: list[_Field]  # x, y and z, and the normal if the file has it
    values_a_point: int
    bytes_a_point: int


def read(data: bytes) -> Contents:
    """Return the points, with any normals. The file's viewpoint is not applied."""
    if data.startswith(UTF16_MARKS):
        data = decode(data).encode()
    data_line = _DATA_LINE.search(data[:_LONGEST_HEADER])
    if data_line is None:
        raise InputError("this is not a PCD file, or it is cut short: its header has no DATA line")
    header_lines = decode(data[: data_line.end(1)], "latin-1").lower().split("\n")
    header = {words[0]: words[1:] for words in map(str.split, header_lines) if words}
    layout = _layout(header)

    body = memoryview(data)[data_line.end() :]
    match header["data"][0]:
        case "ascii":
            table = _read_text(body, layout, first_number=len(header_lines) + 1)
        case "binary":
            table = _read_binary(body, layout)
        case "binary_compressed":
            table = _read_compressed(body, layout, body_offset=data_line.end())
        case unknown:
            raise InputError(f'line {len(header_lines)}: "{unknown[:30]}" is not ascii, binary or binary_compressed')
    return Contents.of_columns(table)


def _layout(header: _Header) -> _Layout:
    """Check the header, and find the wanted fields in a point."""
    names = header.get("fields") or header.get("columns", [])
    sizes = _whole_numbers(header, "size") or [4] * len(names)
    value_counts = _whole_numbers(header, "count") or [1] * len(names)
    kinds = header.get("type", ["f"] * len(names))
    if not set(_POSITION) <= set(names):
        raise InputError("its header declares no fields x, y and z")
    if not len(names) == len(sizes) == len(value_counts) == len(kinds):
        raise InputError("its FIELDS, SIZE, TYPE and COUNT lines differ in length")

    values_a_point = sum(value_counts)
    fields = []
    column = 0
    offset = 0
    for name, kind, size, value_count in zip(names, kinds, sizes, value_counts, strict=True):
        type_code = f"{kind}{size}"
        has_wrong_count = values_a_point > _MOST_VALUES or (name in _POSITION_AND_NORMAL and value_count != 1)
        if type_code not in _TYPE_CODES or has_wrong_count:
            raise InputError(f'its field "{name[:30]}" has a type, size or count that is not understood')
        fields.append(_Field(name, type_code, column, offset))
        column += value_count
        offset += size * value_count

    wanted_names = _POSITION_AND_NORMAL if set(_POSITION_AND_NORMAL) <= set(names) else _POSITION
    wanted = [fields[names.index(name)] for name in wanted_names]
    return _Layout(_point_count(header), wanted, values_a_point, bytes_a_point=offset)


def _point_count(header: _Header) -> int:
    """Return what the POINTS line states, or else the width times the height."""
    if "points" not in header and "width" not in header:
        raise InputError("its header has no POINTS line")
    widths = _whole_numbers(header, "width") or [0]
    heights = _whole_numbers(header, "height") or [1]
    stated = _whole_numbers(header, "points")
    count = stated[0] if stated else widths[0] * heights[0]
    require_within_limit(count)
    return count


def _whole_numbers(header: _Header, key: str) -> list[int]:
    """Return the numbers on a line of the header, or an empty list if there is no such line."""
    words = header.get(key, [])
    if not all(map(is_count, words)):
        raise InputError(f"its {key.upper()} line holds something other than whole numbers")
    return [int(word) for word in words]


def _read_text(body: memoryview, layout: _Layout, first_number: int) -> Floats:
    lines = Lines(decode(bytes(body), "latin-1"), first_number)
    table = lines.table(layout.point_count, layout.values_a_point, [field.column for field in layout.wanted])
    require_held("point", layout.point_count, len(table))
    extra_line = lines.next_line()
    if extra_line is not None:
        raise InputError(f"line {extra_line.number}: more than the {layout.point_count} points declared")
    return table


def _read_binary(body: memoryview, layout: _Layout) -> Floats:
    require_held("point", layout.point_count, len(body) // layout.bytes_a_point)
    names = [field.name for field in layout.wanted]
    record_type = np.dtype(
        {
            "names": names,
            "formats": [f"<{field.type_code}" for field in layout.wanted],
            "offsets": [field.offset for field in layout.wanted],
            "itemsize": layout.bytes_a_point,
        }
    )
    return columns_of(np.frombuffer(body, record_type, layout.point_count), names)


def _read_compressed(body: memoryview, layout: _Layout, body_offset: int) -> Floats:
    """Read a body that has two sizes of four bytes each, packed and expanded, and then the packed bytes."""
    count = layout.point_count
    packed_size = int.from_bytes(body[0:4], "little")
    expanded_size = int.from_bytes(body[4:8], "little")
    end = 8 + packed_size
    if len(body) < end:
        raise InputError(f"the file is cut short: {end - len(body)} bytes of its compressed points are missing")
    if expanded_size != count * layout.bytes_a_point or expanded_size > _BEST_RATIO * packed_size:
        raise InputError(f"byte {body_offset}: its compressed block cannot hold the {count} points declared")

    expanded = _expand_lzf(bytes(body[8:end]), expanded_size)
    columns = []
    with np.errstate(invalid="ignore"):
        for field in layout.wanted:
            values = np.frombuffer(expanded, f"<{field.type_code}", count, offset=count * field.offset)
            columns.append(values.astype(float))
    return np.array(columns).T


def _expand_lzf(packed: bytes, size: int) -> bytearray:
    """Expand LZF data, which must give exactly `size` bytes.

    The data is a series of commands, each of which starts with a control byte. A low one is followed by literal bytes,
    one more than its value. Any other asks for a copy of earlier output: its top three bits give the length, and its
    other five, with the last byte of the command, give the distance back.

    >>> bytes(_expand_lzf(b"\\x01ab\\x20\\x01", 5))
    b'ababa'
    """
    expanded = bytearray()
    position = 0
    try:
        while position < len(packed) and len(expanded) <= size:
            control = packed[position]
            if control < _FIRST_COPY_CONTROL:
                expanded += packed[position + 1 : position + control + 2]
                position += control + 2
                continue

            length = control >> 5
            if length == _LONG_COPY:
                position += 1
                length += packed[position]
            length += 2
            distance = ((control & 0b11111) << 8 | packed[position + 1]) + 1
            position += 2
            start = len(expanded) - distance
            if start < 0:
                break
            if distance >= length:
                expanded += expanded[start : start + length]
            else:  # the copy runs into its own output, so it repeats
                expanded += (expanded[start:] * length)[:length]
    except IndexError:
        pass  # the data ends within a command, which the check below reports
    if len(expanded) != size or position != len(packed):
        raise InputError(f"its compressed points are damaged near byte {position} of {len(packed)}")
    return expanded
