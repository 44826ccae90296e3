"""The vertices of a PLY file, in text or in either byte order."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .contents import Contents, columns_of, require_held, require_within_limit
from .lines import Lines

_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_WANTED = (("x", "y", "z", "nx", "ny", "nz"), ("x", "y", "z", "normal_x", "normal_y", "normal_z"), "xyz")
_NAMES = (
    "char int8|uchar uint8|short int16|ushort uint16|int int32|uint uint32|float float32|double float64|int64|uint64"
)
_TYPES = {
    name: code
    for names, code in zip(_NAMES.split("|"), ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"], strict=True)
    for name in names.split()
}


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str, str]] = field(default_factory=list)  # name, type, and a list's type of length


def read(data: bytes) -> Contents:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = decode(data).encode()
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*", data[:1_000_000])
    if not re.match(rb"(\xef\xbb\xbf)?\s*ply\s", data):
        raise InputError('line 1: a PLY file starts with "ply"')
    if end is None:
        raise InputError("the file is cut short: its header has no end_header")
    header = decode(data[: end.end()], "latin-1").split("\n")
    order, elements = _header(header)
    vertex = next((element for element in elements if element.name == "vertex"), None)
    names = [name for name, *_ in vertex.properties] if vertex else []
    if vertex is None or not {"x", "y", "z"} <= set(names):
        raise InputError("its header declares no vertices with x, y and z")
    if any(length for *_, length in vertex.properties):
        raise InputError("its vertices have a list property, which is not supported")
    require_within_limit(vertex.count)
    wanted = next(own for own in _WANTED if set(own) <= set(names))
    columns, before = [names.index(name) for name in wanted], elements[: elements.index(vertex)]
    if not order:
        lines = Lines(decode(data[end.end() :], "latin-1"), len(header))
        for _ in lines.blocks(sum(element.count for element in before)):
            pass
        table = lines.table(vertex.count, len(names), columns)
        require_held("vertex", vertex.count, len(table))
        if vertex is elements[-1] and (more := lines.next()) is not None:
            raise InputError(f"line {more[0]}: more than the {vertex.count} vertices declared")
        return Contents.of_columns(table)
    # A header with Windows line ends has them all the way; otherwise a second byte belongs to the data.
    offset = end.end() + (2 if data[end.end() : end.end() + 2] == b"\r\n" else 1)
    for element in before:
        offset = _skip(data, offset, element, order)
    layout = np.dtype([(f"c{i}", order + kind) for i, (_, kind, _) in enumerate(vertex.properties)])
    require_held("vertex", vertex.count, max(len(data) - offset, 0) // layout.itemsize)
    if vertex is elements[-1] and data[offset + vertex.count * layout.itemsize :].strip(b"\r\n\0 "):
        raise InputError(
            f"byte {offset + vertex.count * layout.itemsize}: more than the {vertex.count} vertices declared"
        )
    records = np.frombuffer(data, layout, vertex.count, min(offset, len(data)))
    return Contents.of_columns(columns_of(records, [f"c{i}" for i in columns]))


def _header(lines: list[str]) -> tuple[str, list[_Element]]:
    order, elements = None, []
    for number, line in enumerate(lines, 1):
        match line.split():
            case ["format", name, _] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(_Element(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= _TYPES.keys():
                elements[-1].properties.append((name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append((name.lower(), _TYPES[kind], ""))
            case ["format" | "element" | "property", *_]:
                raise InputError(f'line {number}: "{line.strip()[:60]}" is not understood')
    if order is None:
        raise InputError("its header states no format")
    return order, elements


def _skip(data: bytes, offset: int, element: _Element, order: str) -> int:
    """The offset after a binary element that is of no use here."""
    if not any(length for *_, length in element.properties):
        return offset + element.count * sum(int(kind[1]) for _, kind, _ in element.properties)
    for done in range(element.count):
        if offset >= len(data):
            require_held(element.name, element.count, done)
        for _, kind, length in element.properties:
            size = int(length[1]) if length else 0
            items = int.from_bytes(data[offset : offset + size], "big" if order == ">" else "little") if length else 1
            offset += size + items * int(kind[1])
    return offset


def to_bytes(points: Floats) -> bytes:
    """A binary PLY file that keeps every digit."""
    properties = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}end_header\n"
    return header.encode() + np.ascontiguousarray(points, "<f8").tobytes()
