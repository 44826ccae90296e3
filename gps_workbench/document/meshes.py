"""Triangles of FreeCAD faces as arrays. Needs numpy only, so that annotations draw without scipy."""

from collections import Counter
from typing import Any

import numpy as np

from ..nominal.arrays import Floats

EDGE_DEFLECTION = 0.001  # mm: the accuracy of the edge band along a curved edge


def vector(value: Any) -> Floats:
    return np.array([value.x, value.y, value.z])


def triangles(face: Any, size: float) -> Floats:
    """(t, 3, 3), wound around the face's normal. `size` is the diagonal of its part."""
    points, corners = face.copy().tessellate(max(size * 5e-4, 1e-3))
    return np.array([tuple(point) for point in points]).reshape(-1, 3)[np.array(corners, int).reshape(-1, 3)]


def border(faces: list[Any], deflection: float = EDGE_DEFLECTION) -> Floats:
    """(s, 2, 3): the edges around these faces, running with the faces on their left. Seams are no edges."""
    edges = [edge for face in faces for edge in face.Edges if not edge.Degenerated and not edge.isSeam(face)]
    uses = Counter(edge.hashCode() for edge in edges)
    segments = [np.empty((0, 2, 3))]
    for edge in edges:
        if uses[edge.hashCode()] == 1 and edge.Length > 1e-7:
            points = np.array([tuple(point) for point in edge.discretize(Deflection=deflection)])
            points = points[::-1] if edge.Orientation == "Reversed" else points
            segments.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(segments)
