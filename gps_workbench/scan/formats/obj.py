"""The vertices and faces of a Wavefront OBJ file."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Indices
from .contents import Contents
from .lines import Lines, keyed
from .polygons import Polygons

_OTHER_NORMAL = re.compile(r"[ \t](-?[0-9]+)/-?[0-9]*/(?!\1(?![0-9]))-?[0-9]")  # a corner whose two indices differ
_AFTER_SLASH = re.compile(r"/\S*")  # a corner's texture and normal
_VERTEX_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")
_IS_FACE, _IS_VERTEX = (re.compile(rf"\s*{key}(?!\S)").match for key in "fv")


def read(data: bytes) -> Contents:
    """Normals are kept where each vertex has its own."""
    text = decode(data, "latin-1").replace("\\\n", " ")
    text = re.sub("#.*", "", text) if "#" in text else text
    points = keyed(text, "v", None)
    triangles = _triangles(text, len(points))
    if "vn" not in text or _OTHER_NORMAL.search(text):
        return Contents(points, triangles=triangles)
    normals = keyed(text, "vn", 4)
    return Contents(points, normals=normals if len(normals) == len(points) else None, triangles=triangles)


def _triangles(text: str, vertices: int) -> Indices:
    pieces, vertices_before = [], 0
    for first, lines in Lines(text).blocks():
        vertices_so_far = vertices_before + np.cumsum([_IS_VERTEX(line) is not None for line in lines])
        vertices_before = vertices_so_far[-1]
        if rows := [row for row, line in enumerate(lines) if _IS_FACE(line)]:
            pieces.append(_faces([lines[row] for row in rows], first + np.array(rows), vertices_so_far[rows], vertices))
    return Polygons.joined(pieces).fanned()


def _faces(lines: list[str], numbers: Indices, vertices_so_far: Indices, vertices: int) -> Polygons:
    """From lines that start with f. Each has its number, and the count of the vertices that come before it."""
    sizes = np.array([len(line.split()) - 1 for line in lines])
    if sizes.min() < 3:
        raise InputError(f"line {numbers[sizes.argmin()]}: a face needs three vertices, and this has {sizes.min()}")
    words = _AFTER_SLASH.sub("", " ".join([line.lstrip()[1:] for line in lines])).split()
    try:
        written = np.fromiter(map(int, words), np.int64, sizes.sum())
    except (ValueError, OverflowError):
        number, word = next(
            (number, word)
            for number, line in zip(numbers, lines, strict=True)
            for word in line.split()[1:]
            if not _VERTEX_NUMBER.fullmatch(word.partition("/")[0])
        )
        raise InputError(f'line {number}: "{word[:30]}" is not the number of a vertex') from None
    # A negative number counts back from the last vertex before its line.
    corners = np.where(written < 0, written + np.repeat(vertices_so_far, sizes), written - 1)
    if len(too_far := np.flatnonzero((written < 0) & (corners < 0))):
        face = np.repeat(np.arange(len(lines)), sizes)[too_far[0]]
        raise InputError(
            f"line {numbers[face]}: it names vertex {written[too_far[0]]}, and only {vertices_so_far[face]} come before"
        )
    polygons = Polygons(corners, sizes)
    polygons.require_vertices(vertices, lambda face: f"line {numbers[face]}", first=1)
    return polygons
