"""The vertices and faces of a PLY file, in text or in either byte order."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats, Indices
from .contents import Contents, columns_of, require_held, require_within_limit
from .lines import Lines
from .ply_elements import Element, Property, read_binary, read_text
from .polygons import Polygons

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
_Faces = list[tuple[str, Polygons]]  # each with the name of its element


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
    wanted = next(fields for fields in _WANTED if set(fields) <= set(names))
    columns = [names.index(name) for name in wanted]
    if order:
        # A header with Windows line ends has them all the way; otherwise a second byte belongs to the data.
        offset = end.end() + (2 if data[end.end() : end.end() + 2] == b"\r\n" else 1)
        table, faces = _binary(data, offset, order, elements, vertex, columns)
    else:
        table, faces = _text(Lines(decode(data[end.end() :], "latin-1"), len(header)), elements, vertex, columns)
    triangles = [_triangles(name, polygons, vertex.count) for name, polygons in faces]
    return replace(Contents.of_columns(table), triangles=np.concatenate(triangles) if triangles else None)


def _needed(elements: list[Element], vertex: Element) -> list[Element]:
    """The elements up to the last that holds vertices or faces."""
    last = max(i for i, element in enumerate(elements) if element is vertex or element.corner_list() is not None)
    return elements[: last + 1]


def _text(lines: Lines, elements: list[Element], vertex: Element, columns: list[int]) -> tuple[Floats, _Faces]:
    faces = []
    for element in _needed(elements, vertex):
        if element is vertex:
            table = lines.table(vertex.count, len(vertex.properties), columns)
            require_held("vertex", vertex.count, len(table))
        elif (polygons := read_text(lines, element)) is not None:
            faces.append((element.name, polygons))
    if element is elements[-1] and (more := lines.next()) is not None:
        raise InputError(f"line {more[0]}: {_more_than(element)}")
    return table, faces


def _binary(
    data: bytes, offset: int, order: str, elements: list[Element], vertex: Element, columns: list[int]
) -> tuple[Floats, _Faces]:
    faces = []
    for element in _needed(elements, vertex):
        if element is vertex:
            layout = np.dtype([(f"c{i}", order + kind) for i, (_, kind, _) in enumerate(vertex.properties)])
            require_held("vertex", vertex.count, max(len(data) - offset, 0) // layout.itemsize)
            records = np.frombuffer(data, layout, vertex.count, min(offset, len(data)))
        polygons, offset = read_binary(data, offset, element, order)
        if polygons is not None:
            faces.append((element.name, polygons))
    if element is elements[-1] and data[offset:].strip(b"\r\n\0 "):
        raise InputError(f"byte {offset}: {_more_than(element)}")
    return columns_of(records, [f"c{i}" for i in columns]), faces


def _more_than(element: Element) -> str:
    if element.name == "vertex":
        return f"more than the {element.count} vertices declared"
    return f"more than the {element.count} faces declared"


def _triangles(name: str, polygons: Polygons, vertices: int) -> Indices:
    if name == "face":
        polygons.require_vertices(vertices, lambda index: f"face {index + 1}")
        return polygons.fanned()
    restarts = polygons.corners == -1  # one list may hold many strips
    strip_of = np.cumsum(restarts) + np.repeat(np.arange(len(polygons.sizes)), polygons.sizes)
    strips = Polygons(polygons.corners[~restarts], np.bincount(strip_of[~restarts]))
    strips.require_vertices(vertices, lambda index: f"strip {index + 1}")
    return strips.as_strips()


def _header(lines: list[str]) -> tuple[str, list[Element]]:
    order, elements = None, []
    for number, line in enumerate(lines, 1):
        match line.split():
            case ["format", name, _] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(Element(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= _TYPES.keys():
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name.lower(), _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f'line {number}: "{line.strip()[:60]}" is not understood')
    if order is None:
        raise InputError("its header states no format")
    return order, elements


def to_bytes(points: Floats) -> bytes:
    """A binary PLY file that keeps every digit."""
    properties = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}end_header\n"
    return header.encode() + np.ascontiguousarray(points, "<f8").tobytes()
