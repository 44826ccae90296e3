"""A PCD file of the Point Cloud Library: text, binary or compressed."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode
from .contents import Contents, columns_of, require_held, require_within_limit
from .lines import Lines

_WANTED = ("x", "y", "z", "normal_x", "normal_y", "normal_z")
_TYPES = {"f4", "f8", *(kind + size for kind in "iu" for size in "1248")}
_MOST_VALUES = 10_000  # of one point
_BEST_RATIO = 88  # that LZF can reach: 264 bytes from 3


def read(data: bytes) -> Contents:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = decode(data).encode()
    end = re.search(rb"(?i)[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r\n|\n|\r|$)", data[:1_000_000])
    if end is None:
        raise InputError("this is not a PCD file, or it is cut short: its header has no DATA line")
    lines = decode(data[: end.end(1)], "latin-1").lower().split("\n")
    header = {words[0]: words[1:] for words in map(str.split, lines) if words}
    names, types, repeats, count = _layout(header)
    wanted = [names.index(name) for name in (_WANTED if set(_WANTED) <= set(names) else _WANTED[:3])]
    encoding, body = header["data"][0], memoryview(data)[end.end() :]
    if encoding == "ascii":
        text = Lines(decode(bytes(body), "latin-1"), len(lines) + 1)
        table = text.table(count, sum(repeats), [sum(repeats[:index]) for index in wanted])
        require_held("point", count, len(table))
        if (more := text.next()) is not None:
            raise InputError(f"line {more[0]}: more than the {count} points declared")
        return Contents.of_columns(table)
    offsets = np.cumsum([0] + [int(kind[1]) * repeat for kind, repeat in zip(types, repeats, strict=True)]).tolist()
    if encoding == "binary":
        require_held("point", count, len(body) // offsets[-1])
        fields = {"names": [names[i] for i in wanted], "formats": [f"<{types[i]}" for i in wanted]}
        layout = fields | {"offsets": [offsets[i] for i in wanted], "itemsize": offsets[-1]}
        return Contents.of_columns(columns_of(np.frombuffer(body, layout, count), fields["names"]))  # type: ignore[call-overload]
    if encoding != "binary_compressed":
        raise InputError(f'line {len(lines)}: "{encoding[:30]}" is not ascii, binary or binary_compressed')
    packed, size = (int.from_bytes(body[start : start + 4], "little") for start in (0, 4))
    if len(body) < 8 + packed:
        raise InputError(f"the file is cut short: {8 + packed - len(body)} bytes of its compressed points are missing")
    if size != count * offsets[-1] or size > _BEST_RATIO * packed:
        raise InputError(f"byte {end.end()}: its compressed block cannot hold the {count} points declared")
    plain = _expand(bytes(body[8 : 8 + packed]), size)  # one field after another
    with np.errstate(invalid="ignore"):
        columns = [np.frombuffer(plain, f"<{types[i]}", count, count * offsets[i]).astype(float) for i in wanted]
    return Contents.of_columns(np.array(columns).T)


def _layout(header: dict[str, list[str]]) -> tuple[list[str], list[str], list[int], int]:
    """The name, type and number of values of each field, and the count of points."""

    def whole(key: str, default: list[int]) -> list[int]:
        if not all(re.fullmatch("[0-9]{1,18}", word) for word in header.get(key, [])):
            raise InputError(f"its {key.upper()} line holds something other than whole numbers")
        return [int(word) for word in header.get(key, [])] or default

    names = header.get("fields") or header.get("columns", [])
    sizes, repeats = whole("size", [4] * len(names)), whole("count", [1] * len(names))
    kinds = header.get("type", ["f"] * len(names))
    if not set("xyz") <= set(names):
        raise InputError("its header declares no fields x, y and z")
    if not len(names) == len(sizes) == len(repeats) == len(kinds):
        raise InputError("its FIELDS, SIZE, TYPE and COUNT lines differ in length")
    types = [f"{kind}{size}" for kind, size in zip(kinds, sizes, strict=True)]
    for name, kind, repeat in zip(names, types, repeats, strict=True):
        if kind not in _TYPES or sum(repeats) > _MOST_VALUES or (name in _WANTED and repeat != 1):
            raise InputError(f'its field "{name[:30]}" has a type, size or count that is not understood')
    if "points" not in header and "width" not in header:
        raise InputError("its header has no POINTS line")
    count = whole("points", [whole("width", [0])[0] * whole("height", [1])[0]])[0]
    require_within_limit(count)
    return names, types, repeats, count


def _expand(packed: bytes, size: int) -> bytearray:
    """LZF: each control byte announces either a literal run or a copy of earlier output."""
    plain, at = bytearray(), 0
    try:
        while at < len(packed) and len(plain) <= size:
            control = packed[at]
            if control < 32:
                plain += packed[at + 1 : at + control + 2]
                at += control + 2
                continue
            length = (control >> 5) + 2
            if length == 9:
                at += 1
                length += packed[at]
            back = ((control & 31) << 8 | packed[at + 1]) + 1
            start, at = len(plain) - back, at + 2
            if start < 0:
                break
            plain += plain[start : start + length] if back >= length else (plain[start:] * length)[:length]
    except IndexError:
        pass  # the size then tells
    if len(plain) != size or at != len(packed):
        raise InputError(f"its compressed points are damaged near byte {at} of {len(packed)}")
    return plain
