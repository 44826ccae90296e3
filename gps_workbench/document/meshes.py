"""Triangles of FreeCAD faces as arrays. Needs numpy only, so that annotations draw without scipy."""

from collections import Counter
from typing import Any

import numpy as np

from ..nominal.arrays import Floats

EDGE_DEFLECTION = 0.001  # mm: the accuracy of the edge band along a curved edge


def vector(value: Any) -> Floats:
    return np.array([value.x, value.y, value.z])


def triangles(face: Any, size: float, as_shown: bool = False) -> Floats:
    """(t, 3, 3), wound around the face's normal. `size` is the diagonal of its part.

    `as_shown` takes the mesh that the 3D view has made, if any. That follows preferences, so it is for drawing only.
    """
    copy, deflection = face.copy(not as_shown, as_shown), max(size * (3e-3 if as_shown else 5e-4), 1e-3)
    # Only this method lets the angle be chosen, and the next keeps its mesh. Alone, that one would put 126 corners
    # on every hole, and take seconds over a face that has many.
    copy.writeInventor(Mode=1, Deviation=deflection, Angle=0.5)
    points, corners = copy.tessellate(2 * deflection)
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


def pose_of(placement: Any) -> Floats:
    """4x4."""
    return np.reshape(placement.toMatrix().A, (4, 4))
