"""Reading an STL file, in text or binary.

STL has no list of vertices. Each triangle, or *facet*, states its own three corners, so a vertex comes once for each
triangle that meets there. `read` gives the corners as they are written, and `merge_corners` makes a mesh of them.
"""

import re

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats, unit
from .contents import UTF16_MARKS, Contents, require_held, require_within_limit
from .lines import vectors_after

# Bytes: a binary file starts with a free text of this length.
_TITLE_SIZE = 80
# Bytes: the count of the triangles ends the header.
_HEADER_SIZE = _TITLE_SIZE + 4
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_STARTS_WITH_SOLID = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*solid")  # after any UTF-8 byte-order mark


def read(data: bytes) -> Contents:
    """Return the corners of all the triangles, three by three."""
    announced = int.from_bytes(data[_TITLE_SIZE:_HEADER_SIZE], "little")
    # Many binary files start with "solid" too, as a text file does. So the length decides first.
    has_binary_length = len(data) == _HEADER_SIZE + announced * _FACET.itemsize
    if not has_binary_length and _looks_like_text(data):
        corners = _read_text(decode(data, "latin-1").lower())
    else:
        corners = _read_binary(data, announced)
    return Contents(corners, corners=True)


def merge_corners(contents: Contents) -> Contents:
    """Return a mesh that has each vertex once, from contents whose points are the corners of triangles.

    Sorting brings equal corners together, and each run of them is a vertex. Its normal is the sum of the unit normals
    of its triangles, as their winding gives them.
    """
    corners = contents.points
    order = np.lexsort(corners.T)
    with np.errstate(all="ignore"):
        starts_a_run = (np.diff(corners[order], axis=0, prepend=np.nan) != 0).any(axis=1)
        run_starts = np.flatnonzero(starts_a_run)
        facet_normals = unit(np.cross(corners[1::3] - corners[::3], corners[2::3] - corners[::3]))
        normals = None
        if len(run_starts):
            normals = np.add.reduceat(facet_normals[order // 3], run_starts)
    vertex_of_corner = np.empty(len(corners), np.int64)
    vertex_of_corner[order] = np.cumsum(starts_a_run) - 1
    return Contents(corners[order[run_starts]], normals=normals, triangles=vertex_of_corner.reshape(-1, 3))


def _looks_like_text(data: bytes) -> bool:
    if data.startswith(UTF16_MARKS):
        return True
    return _STARTS_WITH_SOLID.match(data) is not None and b"\0" not in data


def _read_binary(data: bytes, announced: int) -> Floats:
    """Return the corners (3 * announced, 3) of a binary file. Spare bytes that make no whole triangle are ignored."""
    if len(data) < _HEADER_SIZE:
        raise InputError("the file is cut short in its header")
    held = (len(data) - _HEADER_SIZE) // _FACET.itemsize
    require_held("triangle", announced, held)
    if held > announced:
        end = _HEADER_SIZE + announced * _FACET.itemsize
        raise InputError(f"byte {end}: more than the {announced} triangles declared")
    require_within_limit(3 * announced)
    facets = np.frombuffer(data, _FACET, announced, _HEADER_SIZE)
    with np.errstate(invalid="ignore"):
        return facets["corners"].astype(np.float64).reshape(-1, 3)


def _read_text(text: str) -> Floats:
    """Return the corners (n, 3) of a text file, which is given in lower case."""
    text = text.rstrip()
    last_line = text[text.rfind("\n") + 1 :]
    if not last_line.lstrip().startswith(("endsolid", "end solid")):
        last_number = text.count("\n") + 1
        raise InputError(f"line {last_number}: the file is cut short: endsolid is missing")
    corners = vectors_after("vertex", text, width=4)
    facet_count = len(re.findall(r"^[ \t]*facet\b", text, re.MULTILINE))
    if len(corners) != 3 * facet_count:
        raise InputError(f"its {facet_count} triangles have {len(corners)} vertices instead of {3 * facet_count}")
    return corners
