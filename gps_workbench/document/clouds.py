"""Points from FreeCAD: its Points and Mesh objects, and its own E57 reader. All of them hold float32."""

from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np

from ..errors import InputError
from ..files import for_freecad
from ..nominal.arrays import Floats
from ..nominal.motion import move, turn
from ..scan.formats import e57
from ..scan.formats.contents import Contents
from .geometry import container_placement, placement_of
from .locate import quiet
from .meshes import pose_of

_NOTICEABLE = 1e-4  # mm of rounding


def is_cloud(obj: Any) -> bool:
    return bool(obj.isDerivedFrom("Points::Feature") or obj.isDerivedFrom("Mesh::Feature"))


def object_contents(obj: Any, part: Any = None) -> Contents:
    """The points of an object where the 3D view shows them; with a part, in that part's coordinates."""
    if not is_cloud(obj):
        raise InputError(f"{obj.Label} is neither a Points nor a Mesh object")
    if obj.isDerivedFrom("Mesh::Feature"):
        mesh = obj.Mesh.copy()
        mesh.Placement = FreeCAD.Placement()
        vertices, facets = mesh.Topology
        points, normals = _array(vertices), _array(mesh.getPointNormals())
        triangles = np.array(facets, np.int64).reshape(-1, 3)
    else:
        cloud = obj.Points.copy()
        cloud.Placement = FreeCAD.Placement()
        points, normals, triangles = _array(cloud.Points), _array(getattr(obj, "Normal", ())), None
    placement = container_placement(obj).multiply(obj.Placement)
    placement = placement if part is None else placement_of(part).inverse().multiply(placement)
    pose = pose_of(placement)
    known = turn(pose, normals) if len(normals) == len(points) else None
    return Contents(move(pose, points), None, known, notes=_rounding(points, 1.0), triangles=triangles)


def read_e57(path: Path) -> Contents:
    advice = 'install pye57 ("pip install pye57")'
    if e57.has_poses(path):
        raise InputError(f"its scans have poses, which FreeCAD's reader may ignore; {advice}")
    import Points

    active, document = FreeCAD.ActiveDocument, FreeCAD.newDocument("E57", hidden=True, temp=True)
    try:
        with quiet():
            Points.insert(for_freecad(path), document.Name)
        points = np.concatenate([np.empty((0, 3)), *(object_contents(obj).points for obj in document.Objects)])
    except (RuntimeError, OSError, FreeCAD.Base.FreeCADError) as error:
        raise InputError(f"FreeCAD's reader fails on it ({error}); {advice}") from None
    finally:
        FreeCAD.closeDocument(document.Name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)
    return Contents(points, "m", notes=tuple(f"{note}; {advice}" for note in _rounding(points, 1000.0)))


def _array(vectors: Any) -> Floats:
    return np.array([(vector.x, vector.y, vector.z) for vector in vectors]).reshape(-1, 3)


def _rounding(points: Floats, millimetres: float) -> tuple[str, ...]:
    step = float(np.spacing(np.float32(np.abs(points[np.isfinite(points)]).max(initial=0.0)))) * millimetres
    return (f"FreeCAD rounds its coordinates to steps of {step:.2g} mm",) if step > _NOTICEABLE else ()
