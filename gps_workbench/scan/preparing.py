"""From a scan as it was read to the points that stand for its surface: no dropouts, and a mesh by its triangles."""

from dataclasses import dataclass

import numpy as np

from ..nominal import mesh
from ..nominal.arrays import Floats, Indices, Mask, norm, take, unit
from .cloud import Scan

DENSE = 10_000  # points from which a cloud comes from a scanner and not from a probe
_MESH_POINTS = 60_000  # that a coarse mesh is given, so that its narrow faces get some too
_LARGE = 4.0  # times the length of the usual triangle
_FINE = 1 / 30  # of the root of the area of a mesh: the length of its triangles, if it has some thousands
_FEWEST_FLANKS = 3  # triangles around the tip of a spike
_FEWEST_DROPOUTS = 2  # one point at 0 0 0 may have been measured there
_FINEST_NOISE = 5e-4, 4e-6  # in mm, or of the size of a small part: no instrument is better


def is_noise(scatter: float, size: float) -> bool:
    """Whether points of a part of this size scatter by more than the rounding of their figures."""
    return scatter > min(_FINEST_NOISE[0], _FINEST_NOISE[1] * size)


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
    area_of_a_point = areas.sum() / max(_MESH_POINTS, len(triangles) / 2)
    # On the usual triangles of a fine mesh, more points would only repeat the noise of their corners, and hide it.
    lengths = np.max([norm(second - first), norm(third - second), norm(first - third)], axis=0)
    longest_fine = min(_LARGE * float(np.median(lengths)), _FINE * areas.sum() ** 0.5)
    large = np.flatnonzero(lengths > longest_fine)
    # Points on the flanks of a spike would make it look like a lump.
    large = large[~_are_tips(vertices, triangles, large, longest_fine / 2)[triangles[large]].any(axis=1)]
    if areas[large].sum() <= area_of_a_point:
        return np.empty((0, 3)), np.empty((0, 3))
    corners = np.stack([first[large], second[large], third[large]], axis=1)
    points, triangle_of = mesh.scatter_with_owners(corners, int(areas[large].sum() / area_of_a_point))
    return points, unit(area_vectors[large][triangle_of])


def _are_tips(vertices: Floats, triangles: Indices, large: Indices, longest_base: float) -> Mask:
    """Whether each vertex is the tip of a spike: most of its triangles are `large`, and they stand on a small ring."""
    in_all, in_large = (np.bincount(some.ravel(), minlength=len(vertices)) for some in (triangles, triangles[large]))
    tips = triangles[large].ravel()
    ring = take(vertices, np.roll(triangles[large], 1, axis=1).ravel())
    sums = np.column_stack([np.bincount(tips, coordinate, len(vertices)) for coordinate in ring.T])
    radii = np.zeros(len(vertices))
    np.maximum.at(radii, tips, norm(ring - sums[tips] / in_large[tips, None]))
    return (2 * in_large > in_all) & (in_large >= _FEWEST_FLANKS) & (radii <= longest_base)
