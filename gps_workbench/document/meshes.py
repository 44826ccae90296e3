"""The triangles and the edges of FreeCAD faces, as arrays. It needs numpy only, so annotations draw without scipy.

A *deflection* is how far a triangle may be from its true face, or a segment from its true edge.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..nominal.arrays import Floats
from .protocols import CadVector, Face, Placement

# In mm: the deflection of a border, which is the accuracy of the edge band along a curved edge.
EDGE_DEFLECTION = 0.001

# The deflection of triangles, as a share of the part's diagonal. It can be coarse, since deviations are measured from
# the exact geometry, and coarser still where the triangles are only drawn.
_DEFLECTION_SHARE = 5e-4
_SHOWN_DEFLECTION_SHARE = 3e-3  # likewise
# In mm: the floor of that deflection, for a very small part.
_LEAST_DEFLECTION = 1e-3
# In radians: how far a surface may turn within one triangle. It keeps down the number of corners around a hole.
_ANGULAR_DEFLECTION = 0.5

# In mm: OpenCASCADE takes points that are this close for one, so a shorter edge is a point.
_SHORTEST_EDGE = 1e-7


def vector(value: CadVector) -> Floats:
    """Return a FreeCAD vector as an array (3,)."""
    return np.array([value.x, value.y, value.z])


def pose_of(placement: Placement) -> Floats:
    """Return a FreeCAD placement as a matrix (4, 4)."""
    return np.reshape(placement.toMatrix().A, (4, 4))


def triangles(face: Face, size: float, as_shown: bool = False) -> Floats:
    """Return the triangles (t, 3, 3) of a face, wound around its normal. `size` is the diagonal of its part, in mm.

    `as_shown` takes the mesh that the 3D view has made, if any. That follows preferences, so it is for drawing only.
    """
    share = _SHOWN_DEFLECTION_SHARE if as_shown else _DEFLECTION_SHARE
    deflection = max(size * share, _LEAST_DEFLECTION)

    # Meshing changes a face, so it is done on a copy.
    copy_geometry = not as_shown
    copy_mesh = as_shown
    copy = face.copy(copy_geometry, copy_mesh)

    # Only `writeInventor` lets the angle be chosen. `tessellate` is then asked for less, so that it keeps that mesh.
    # Alone, it would put 126 corners on every hole, and take seconds over a face that has many.
    copy.writeInventor(Mode=1, Deviation=deflection, Angle=_ANGULAR_DEFLECTION)
    points, corner_indices = copy.tessellate(2 * deflection)
    return _as_array(points).reshape(-1, 3)[np.array(corner_indices, int).reshape(-1, 3)]


def border(faces: Sequence[Face], deflection: float = EDGE_DEFLECTION) -> Floats:
    """Return the edges around some faces as segments (s, 2, 3), which run with the faces on their left.

    An edge between two of the faces is no border. Nor is a seam, where a face such as a cylinder meets itself.
    """
    edges = []
    for face in faces:
        edges += [edge for edge in face.Edges if not edge.Degenerated and not edge.isSeam(face)]
    use_count = Counter(edge.hashCode() for edge in edges)

    segments = [np.empty((0, 2, 3))]
    for edge in edges:
        if use_count[edge.hashCode()] == 1 and edge.Length > _SHORTEST_EDGE:
            points = _as_array(edge.discretize(Deflection=deflection))
            if edge.Orientation == "Reversed":
                points = points[::-1]
            segments.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(segments)


def _as_array(points: Iterable[CadVector]) -> Floats:
    return np.array([tuple(point) for point in points])
