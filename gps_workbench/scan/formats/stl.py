"""The distinct vertices of an STL file, in text or binary."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .text import numbers

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER = 84


def read(data: bytes) -> tuple[Floats, None]:
    count = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(max(len(data) - _HEADER, 0), _FACET.itemsize)
    # Many binary files start with "solid" too, so the length decides first.
    if (held, spare) != (count, 0) or len(data) < _HEADER:
        if data[:2] in (b"\xff\xfe", b"\xfe\xff") or (
            re.match(rb"(?i)(\xef\xbb\xbf)?\s*solid", data) and b"\0" not in data
        ):
            return _distinct(_text(decode(data, "latin-1").lower())), None
        if len(data) < _HEADER:
            raise InputError("the file is cut short in its header")
        if held < count:
            raise InputError(f"the file is cut short at triangle {held + 1} of {count}")
        if held > count:
            raise InputError(f"byte {_HEADER + count * _FACET.itemsize}: more than the {count} triangles declared")
    with np.errstate(invalid="ignore"):
        return _distinct(np.frombuffer(data, _FACET, count, _HEADER)["corners"].reshape(-1, 3).astype(np.float64)), None


def _text(text: str) -> Floats:
    lines = text.rstrip().split("\n")
    if not lines[-1].lstrip().startswith(("endsolid", "end solid")):
        raise InputError(f"line {len(lines)}: the file is cut short: endsolid is missing")
    vertices = [line if line.lstrip().startswith("vertex") else "" for line in lines]
    points = numbers(vertices, 1, None, 4, [1, 2, 3])
    facets = len(re.findall(r"^\s*facet\b", text, re.MULTILINE))
    if len(points) != 3 * facets:
        raise InputError(f"its {facets} triangles have {len(points)} vertices instead of {3 * facets}")
    return points


def _distinct(points: Floats) -> Floats:
    ordered = points[np.lexsort(points.T)]
    return ordered[(np.diff(ordered, axis=0, prepend=np.nan) != 0).any(axis=1)]
