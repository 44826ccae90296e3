"""The vertices of a Wavefront OBJ file."""

import re

from ...files import decode
from .contents import Contents
from .lines import keyed

_OTHER_NORMAL = re.compile(r"[ \t](-?[0-9]+)/-?[0-9]*/(?!\1(?![0-9]))-?[0-9]")  # a corner whose two indices differ


def read(data: bytes) -> Contents:
    """Normals are kept where each vertex has its own."""
    text = decode(data, "latin-1").replace("\\\n", " ")
    text = re.sub("#.*", "", text) if "#" in text else text
    points = keyed(text, "v", None)
    if "vn" not in text or _OTHER_NORMAL.search(text):
        return Contents(points)
    normals = keyed(text, "vn", 4)
    return Contents(points, normals=normals if len(normals) == len(points) else None)
