"""From a scan as it was read to the points that stand for its surface: no dropouts, and a mesh by its triangles."""

from dataclasses import dataclass

import numpy as np

from ..nominal import mesh
from ..nominal.arrays import Floats, Indices, take, unit
from .cloud import Scan

DENSE = 10_000  # points from which a cloud comes from a scanner and not from a probe
_MESH_POINTS = 60_000  # that a mesh is given at least, so that its narrow faces get some too
_FEWEST_DROPOUTS = 2  # one point at 0 0 0 may have been measured there


@dataclass(frozen=True, eq=False)
class Prepared(Scan):
    """The points of a scan that are aligned and judged.

    dropouts: how many points at 0 0 0 were taken out
    vertices: how many of the points, the first ones, are the corners of a mesh; zero for a cloud
    """

    dropouts: int = 0
    vertices: int = 0

    @property
    def method(self) -> tuple[str, ...]:
        """What was done, in words."""
        added = len(self.points) - self.vertices
        if self.vertices and added:
            return (f"The mesh is judged by its {self.vertices} vertices and by {added} points on its triangles.",)
        return ()


def prepared(scan: Scan) -> Prepared:
    """The scan without dropouts, and with points spread by area over its large triangles."""
    if isinstance(scan, Prepared):
        return scan
    dropouts = _dropouts(scan)
    points, normals, radii = scan.points, scan.normals, scan.radii
    if len(dropouts):
        kept = np.delete(np.arange(len(points)), dropouts)
        points = take(points, kept)
        normals = None if normals is None else take(normals, kept)
        radii = None if radii is None else radii[kept]
    vertices = 0
    if scan.triangles is not None:
        vertices = len(points)
        added, facing = _on_triangles(scan.points, scan.triangles)
        points = np.asfortranarray(np.concatenate([points, added]))
        normals = None if normals is None else np.asfortranarray(np.concatenate([normals, facing]))
        radii = None if radii is None else np.concatenate([radii, np.zeros(len(added))])
    return Prepared(
        scan.name,
        points,
        scan.invalid,
        normals,
        radii,
        scan.unit,
        scan.notes,
        scan.digests,
        dropouts=len(dropouts),
        vertices=vertices,
    )


def _dropouts(scan: Scan) -> Indices:
    """Many scanners write 0 0 0 for a ray that hit nothing. The corner of a triangle is no such ray."""
    at_origin = np.flatnonzero(scan.points[:, 0] == 0)
    at_origin = at_origin[~scan.points[at_origin].any(axis=1)]
    if scan.triangles is not None and len(at_origin):
        at_origin = at_origin[~np.isin(at_origin, scan.triangles)]
    if not _FEWEST_DROPOUTS <= len(at_origin) < len(scan.points):
        return at_origin[:0]
    return at_origin


def _on_triangles(vertices: Floats, triangles: Indices) -> tuple[Floats, Floats]:
    """Points on the triangles that are too large for their corners to stand for them, and their normals."""
    first, second, third = (take(vertices, triangles[:, corner]) for corner in range(3))
    area_vectors = np.cross(second - first, third - first) / 2
    areas = np.linalg.norm(area_vectors, axis=1)
    # A mesh has two triangles a vertex, so on a fine one they are half of what a point stands for.
    area_of_a_point = areas.sum() / max(_MESH_POINTS, len(triangles) / 4)
    large = np.flatnonzero(areas > area_of_a_point)
    if not len(large):
        return np.empty((0, 3)), np.empty((0, 3))
    corners = np.stack([first[large], second[large], third[large]], axis=1)
    points, triangle_of = mesh.scatter_with_owners(corners, int(areas[large].sum() / area_of_a_point))
    return points, unit(area_vectors[large][triangle_of])
