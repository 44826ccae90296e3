"""Points that come through FreeCAD: from its Points and Mesh objects, and from its own E57 reader.

All of them hold float32, with about seven digits. Far from the origin that rounds a coordinate noticeably, and the scan
then gets a note.
"""

from collections.abc import Iterable
from pathlib import Path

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
from .protocols import CadVector, DocumentObject

# In mm: coarser rounding than this gets a note, since it would show in a result of four decimals.
_NOTICEABLE_ROUNDING = 1e-4

_MM_PER_METRE = 1000.0  # E57 files are always in metres


def is_cloud(candidate: DocumentObject) -> bool:
    """Tell whether an object is a Points or a Mesh object."""
    return bool(candidate.isDerivedFrom("Points::Feature") or candidate.isDerivedFrom("Mesh::Feature"))


def object_contents(cloud: DocumentObject, part: DocumentObject | None = None) -> Contents:
    """Return the points of a Points or Mesh object, where the 3D view shows them.

    They are in the document's coordinates or, if a part is given, in that part's.
    """
    if not is_cloud(cloud):
        raise InputError(f"{cloud.Label} is neither a Points nor a Mesh object")

    # The points are taken from a copy without its placement, and placed afterwards in double precision.
    if cloud.isDerivedFrom("Mesh::Feature"):
        mesh = cloud.Mesh.copy()
        mesh.Placement = FreeCAD.Placement()
        vertices, facets = mesh.Topology
        points = _as_array(vertices)
        normals = _as_array(mesh.getPointNormals())
        triangles = np.array(facets, np.int64).reshape(-1, 3)
    else:
        unplaced = cloud.Points.copy()
        unplaced.Placement = FreeCAD.Placement()
        points = _as_array(unplaced.Points)
        normals = _as_array(getattr(cloud, "Normal", ()))
        triangles = None

    placement = container_placement(cloud).multiply(cloud.Placement)
    if part is not None:
        placement = placement_of(part).inverse().multiply(placement)
    pose = pose_of(placement)
    return Contents(
        move(pose, points),
        normals=turn(pose, normals) if len(normals) == len(points) else None,
        notes=_rounding_notes(points, mm_per_unit=1.0),
        triangles=triangles,
    )


def read_e57(path: Path) -> Contents:
    """Read an E57 file with FreeCAD's own reader, where pye57 is not installed. The points are in metres."""
    advice = 'install pye57 ("pip install pye57")'
    if e57.has_poses(path):
        raise InputError(f"its scans have poses, which FreeCAD's reader may ignore; {advice}")
    import Points

    # The reader can only add objects to a document, so it gets a scratch one.
    active_document = FreeCAD.ActiveDocument
    scratch = FreeCAD.newDocument("E57", hidden=True, temp=True)
    try:
        with quiet():
            Points.insert(for_freecad(path), scratch.Name)
        pieces = [object_contents(cloud).points for cloud in scratch.Objects]
        points = np.concatenate([np.empty((0, 3)), *pieces])
    except (RuntimeError, OSError, FreeCAD.Base.FreeCADError) as error:
        raise InputError(f"FreeCAD's reader fails on it ({error}); {advice}") from None
    finally:
        FreeCAD.closeDocument(scratch.Name)
        if active_document is not None:
            FreeCAD.setActiveDocument(active_document.Name)
    notes = tuple(f"{note}; {advice}" for note in _rounding_notes(points, mm_per_unit=_MM_PER_METRE))
    return Contents(points, "m", notes=notes)


def _as_array(vectors: Iterable[CadVector]) -> Floats:
    """Return the vectors as an array (n, 3), even if there are none."""
    return np.array([(vector.x, vector.y, vector.z) for vector in vectors]).reshape(-1, 3)


def _rounding_notes(points: Floats, mm_per_unit: float) -> tuple[str, ...]:
    """Return a note if float32 rounds the largest coordinate of these points (n, 3) noticeably."""
    largest = np.abs(points[np.isfinite(points)]).max(initial=0.0)
    step = float(np.spacing(np.float32(largest))) * mm_per_unit
    if step > _NOTICEABLE_ROUNDING:
        return (f"FreeCAD rounds its coordinates to steps of {step:.2g} mm",)
    return ()
