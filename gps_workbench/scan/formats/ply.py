"""The vertices of a PLY file, in text or in either byte order."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .text import numbers

_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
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


def read(data: bytes) -> tuple[Floats, None]:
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
    columns, before = [names.index(axis) for axis in "xyz"], elements[: elements.index(vertex)]
    if not order:
        lines = decode(data[end.end() :], "latin-1").split("\n")
        filled = [index for index, line in enumerate(lines) if line.strip()]
        filled = filled[sum(element.count for element in before) :]
        _require(vertex, len(filled))
        if vertex is elements[-1] and len(filled) > vertex.count:
            raise InputError(
                f"line {len(header) + filled[vertex.count]}: more than the {vertex.count} vertices declared"
            )
        if not vertex.count:
            return np.empty((0, 3)), None
        body = [line.strip() for line in lines[filled[0] : filled[vertex.count - 1] + 1]]
        return numbers(body, len(header) + filled[0], None, len(names), columns), None
    # A header with Windows line ends has them all the way; otherwise a second byte belongs to the data.
    offset = end.end() + (2 if data[end.end() : end.end() + 2] == b"\r\n" else 1)
    for element in before:
        offset = _skip(data, offset, element, order)
    layout = np.dtype([(f"c{i}", order + kind) for i, (_, kind, _) in enumerate(vertex.properties)])
    _require(vertex, max(len(data) - offset, 0) // layout.itemsize)
    if vertex is elements[-1] and data[offset + vertex.count * layout.itemsize :].strip(b"\r\n\0 "):
        raise InputError(
            f"byte {offset + vertex.count * layout.itemsize}: more than the {vertex.count} vertices declared"
        )
    table = np.frombuffer(data, layout, vertex.count, min(offset, len(data)))
    with np.errstate(invalid="ignore"):
        return np.stack([table[f"c{i}"].astype(np.float64) for i in columns], axis=1), None


def _require(element: _Element, held: int) -> None:
    if held < element.count:
        raise InputError(f"the file is cut short at {element.name} {held + 1} of {element.count}")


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
            _require(element, done)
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
