"""The triangles of an STL file, in text or binary."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats, unit
from .contents import Contents, require_held, require_within_limit
from .lines import keyed

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER = 84


def read(data: bytes) -> Contents:
    count = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(max(len(data) - _HEADER, 0), _FACET.itemsize)
    # Many binary files start with "solid" too, so the length decides first.
    if (held, spare) != (count, 0) or len(data) < _HEADER:
        if data[:2] in (b"\xff\xfe", b"\xfe\xff") or (
            re.match(rb"(?i)(\xef\xbb\xbf)?\s*solid", data) and b"\0" not in data
        ):
            return Contents(_text(decode(data, "latin-1").lower()), corners=True)
        if len(data) < _HEADER:
            raise InputError("the file is cut short in its header")
        require_held("triangle", count, held)
        if held > count:
            raise InputError(f"byte {_HEADER + count * _FACET.itemsize}: more than the {count} triangles declared")
    require_within_limit(3 * count)
    with np.errstate(invalid="ignore"):
        corners = np.frombuffer(data, _FACET, count, _HEADER)["corners"].astype(np.float64)
    return Contents(corners.reshape(-1, 3), corners=True)


def _text(text: str) -> Floats:
    text = text.rstrip()
    if not text[text.rfind("\n") + 1 :].lstrip().startswith(("endsolid", "end solid")):
        last = text.count("\n") + 1
        raise InputError(f"line {last}: the file is cut short: endsolid is missing")
    points = keyed(text, "vertex", 4)
    facets = len(re.findall(r"^[ \t]*facet\b", text, re.MULTILINE))
    if len(points) != 3 * facets:
        raise InputError(f"its {facets} triangles have {len(points)} vertices instead of {3 * facets}")
    return points


def distinct(contents: Contents) -> Contents:
    """Each vertex once, with its triangles and the normal that their winding gives."""
    corners = contents.points
    order = np.lexsort(corners.T)
    with np.errstate(all="ignore"):
        is_new = (np.diff(corners[order], axis=0, prepend=np.nan) != 0).any(axis=1)
        starts = np.flatnonzero(is_new)
        facets = unit(np.cross(corners[1::3] - corners[::3], corners[2::3] - corners[::3]))
        normals = np.add.reduceat(facets[order // 3], starts) if len(starts) else None
    vertex_of = np.empty(len(corners), np.int64)
    vertex_of[order] = np.cumsum(is_new) - 1
    return Contents(corners[order[starts]], normals=normals, triangles=vertex_of.reshape(-1, 3))
