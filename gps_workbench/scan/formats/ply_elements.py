"""The elements that a PLY header declares, and the lists of vertex indices in their records."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ...errors import InputError
from .contents import require_held
from .lines import Lines
from .polygons import Polygons, ranks_within

_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")


class Property(NamedTuple):
    """`kind` and `length` are numpy's codes for the type of a value and of a list's length. A scalar has no length."""

    name: str
    kind: str
    length: str = ""


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    def corner_list(self) -> int | None:
        """Which property holds the vertex indices, if this is the faces or the triangle strips."""
        if self.name not in ("face", "tristrips") or not self.count:
            return None
        lists = [i for i, declared in enumerate(self.properties) if declared.length and declared.kind[0] in "iu"]
        named = [i for i in lists if self.properties[i].name in ("vertex_indices", "vertex_index")]
        if not lists:
            raise InputError(f'its header gives the element "{self.name}" no list of whole numbers for its vertices')
        return (named or lists)[0]


def read_binary(data: bytes, offset: int, element: Element, order: str) -> tuple[Polygons | None, int]:
    """The polygons of an element, if it has any, and the offset after it."""
    wanted = element.corner_list()
    if not element.count or not any(declared.length for declared in element.properties):
        return None, offset + element.count * sum(int(declared.kind[1]) for declared in element.properties)
    starts, sizes, end = _walk(data, offset, element, order, 1)
    # Nearly every mesh has records that are all alike, and those need no walk.
    record_size = end - offset
    if offset + element.count * record_size <= len(data):

        def column(at: int, kind: str, width: int) -> np.ndarray:
            return np.ndarray((element.count, width), order + kind, data, at, (record_size, int(kind[1])))

        lengths = {i: element.properties[i].length for i in starts}
        if all((column(starts[i][0] - int(kind[1]), kind, 1) == sizes[i][0]).all() for i, kind in lengths.items()):
            end = offset + element.count * record_size
            if wanted is None:
                return None, end
            corners = column(starts[wanted][0], element.properties[wanted].kind, sizes[wanted][0])
            return Polygons(corners.astype(np.int64).ravel(), np.full(element.count, sizes[wanted][0])), end
    starts, sizes, end = _walk(data, offset, element, order, element.count)
    if wanted is None:
        return None, end
    kind, counts = np.dtype(order + element.properties[wanted].kind), np.array(sizes[wanted])
    at_every_byte: np.ndarray = np.ndarray((len(data) - kind.itemsize + 1,), kind, data, 0, (1,))
    places = np.repeat(starts[wanted], counts) + kind.itemsize * ranks_within(counts)
    return Polygons(at_every_byte[places].astype(np.int64), counts), end


def _walk(
    data: bytes, offset: int, element: Element, order: str, count: int
) -> tuple[dict[int, list[int]], dict[int, list[int]], int]:
    """Through `count` records: where the values of each list property start, how many they are, and the end."""
    endian: Literal["big", "little"] = "big" if order == ">" else "little"
    widths = [(int(kind[1]), int(length[1]) if length else 0) for _, kind, length in element.properties]
    starts: dict[int, list[int]] = {i: [] for i, (_, length_width) in enumerate(widths) if length_width}
    sizes: dict[int, list[int]] = {i: [] for i in starts}
    for done in range(count):
        for i, (value_width, length_width) in enumerate(widths):
            size = 1
            if length_width:
                size = int.from_bytes(data[offset : offset + length_width], endian)
                offset += length_width
                starts[i].append(offset)
                sizes[i].append(size)
            offset += size * value_width
        if offset > len(data):
            require_held(element.name, element.count, done)
    return starts, sizes, offset


def read_text(lines: Lines, element: Element) -> Polygons | None:
    """The polygons of an element, if it has any. `lines` is left after it."""
    wanted, pieces = element.corner_list(), []
    for first, block in lines.blocks(element.count):
        if wanted is not None:
            pieces.append(_alike(block, element, wanted) or _line_by_line(block, first, element, wanted))
    if wanted is None:
        return None
    polygons = Polygons.joined(pieces)
    require_held(element.name, element.count, len(polygons.sizes))
    return polygons


def _alike(block: list[str], element: Element, wanted: int) -> Polygons | None:
    """Quickly, if the lines are sound and their polygons are all of one size."""
    if any(declared.length for declared in element.properties[:wanted]):
        return None
    try:
        with warnings.catch_warnings(action="error"):
            sizes = np.loadtxt(block, np.int64, comments=None, usecols=wanted, ndmin=1)
            if not 0 < sizes[0] <= len(block[0]) or (sizes != sizes[0]).any():
                return None
            columns = list(range(wanted + 1, wanted + 1 + sizes[0]))
            corners = np.loadtxt(block, np.int64, comments=None, usecols=columns)
    except (ValueError, IndexError, OverflowError, Warning):
        return None
    return Polygons(corners.ravel(), sizes)


def _line_by_line(block: list[str], first: int, element: Element, wanted: int) -> Polygons:
    corners: list[int] = []
    sizes = []
    for number, line in enumerate(block, first):
        if fields := line.split():
            at = 0
            for declared in element.properties[:wanted]:
                at += 1 + (len(_list_at(fields, at, number)) if declared.length else 0)
            polygon = _list_at(fields, at, number)
            corners += [_whole(text, number) for text in polygon]
            sizes.append(len(polygon))
    return Polygons(np.array(corners, np.int64), np.array(sizes, np.int64))


def _list_at(fields: list[str], at: int, number: int) -> list[str]:
    """The values of the list whose length is field `at` of line `number`."""
    size = _whole(fields[at], number) if at < len(fields) else 0
    if size < 0:
        raise InputError(f"line {number}: a list cannot have {size} values")
    if at + 1 + size > len(fields):
        raise InputError(f"line {number}: {len(fields)} values where {at + 1 + size} are expected")
    return fields[at + 1 : at + 1 + size]


def _whole(text: str, number: int) -> int:
    if not _WHOLE.fullmatch(text):
        raise InputError(f'line {number}: "{text[:30]}" is not a whole number')
    return int(text)
