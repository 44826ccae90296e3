"""From a scan as it was read to the points that stand for its surface.

Dropouts are taken out, since they would pull the alignment away. A mesh is judged by its triangles, so points are
spread over the large ones: their corners alone may all lie in the edge bands. The *length* of a triangle is that of its
longest side.
"""

from dataclasses import dataclass

import numpy as np

from ..nominal import mesh
from ..nominal.arrays import Floats, Indices, Mask, norm, take, unit
from .cloud import Scan

# From this many points, a cloud is taken to come from a scanner and not from a probe.
DENSE = 10_000
# One point at 0 0 0 may really have been measured there.
_FEWEST_DROPOUTS = 2
# mm: no instrument has less noise than this.
_FINEST_NOISE = 5e-4
# The same as a share of the size of the part, if that is less, since small parts are measured on finer instruments.
_FINEST_NOISE_IN_SIZES = 4e-6

# Points that a wholly coarse mesh is given, so that its narrow faces get some too.
_MESH_POINTS = 60_000
# Times the median length of the triangles: a longer one is large.
_LARGE_IN_MEDIANS = 4.0
# As a share of the root of the mesh's area: so is one longer than this, which is the length if it has some thousands.
_LARGE_IN_ROOT_AREAS = 1 / 30
# Triangles around the tip of a spike, at least.
_FEWEST_FLANKS = 3


@dataclass(frozen=True, eq=False)
class Prepared(Scan):
    """The points of a scan that are aligned and judged."""

    dropouts: int = 0  # how many points at 0 0 0 were taken out
    vertices: int = 0  # how many of the points, the first ones, are the corners of a mesh; zero for a cloud

    @property
    def method(self) -> tuple[str, ...]:
        """What was done, as sentences for the report."""
        added = len(self.points) - self.vertices
        if self.vertices and added:
            return (f"The mesh is judged by its {self.vertices} vertices and by {added} points on its triangles.",)
        return ()


def prepared(scan: Scan) -> Prepared:
    """Return the scan without dropouts, and with points spread by area over its large triangles.

    A scan that is prepared already is returned as it is.
    """
    if isinstance(scan, Prepared):
        return scan
    points = scan.points
    normals = scan.normals
    radii = scan.radii

    dropouts = _dropouts(scan)
    if len(dropouts):
        kept = np.delete(np.arange(len(points)), dropouts)
        points = take(points, kept)
        if normals is not None:
            normals = take(normals, kept)
        if radii is not None:
            radii = radii[kept]

    vertex_count = 0
    if scan.triangles is not None:
        vertex_count = len(points)
        added_points, added_normals = _points_on_large_triangles(scan.points, scan.triangles)
        points = np.asfortranarray(np.concatenate([points, added_points]))
        if normals is not None:
            normals = np.asfortranarray(np.concatenate([normals, added_normals]))
        if radii is not None:
            radii = np.concatenate([radii, np.zeros(len(added_points))])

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
        vertices=vertex_count,
    )


def is_noise(scatter: float, size: float) -> bool:
    """Tell whether a scatter, on a part of this size, is more than the rounding of the figures. Both are in mm."""
    return scatter > min(_FINEST_NOISE, _FINEST_NOISE_IN_SIZES * size)


def _dropouts(scan: Scan) -> Indices:
    """Find the points at 0 0 0, which many scanners write for a ray that hit nothing. A triangle's corner is none."""
    at_origin = np.flatnonzero(scan.points[:, 0] == 0)  # one column first, which is quick on millions of points
    at_origin = at_origin[~scan.points[at_origin].any(axis=1)]
    if scan.triangles is not None and len(at_origin):
        at_origin = at_origin[~np.isin(at_origin, scan.triangles)]
    if _FEWEST_DROPOUTS <= len(at_origin) < len(scan.points):
        return at_origin
    return at_origin[:0]


def _points_on_large_triangles(vertices: Floats, triangles: Indices) -> tuple[Floats, Floats]:
    """Return points (n, 3) on the triangles (t, 3) that are too large for their corners to stand for, and the normals.

    On the usual triangles of a fine mesh, more points would only repeat the noise of their corners, and hide it.
    """
    first, second, third = (take(vertices, triangles[:, corner]) for corner in range(3))
    area_vectors = np.cross(second - first, third - first) / 2
    areas = np.linalg.norm(area_vectors, axis=1)
    lengths = np.max([norm(second - first), norm(third - second), norm(first - third)], axis=0)
    longest_fine = min(_LARGE_IN_MEDIANS * float(np.median(lengths)), _LARGE_IN_ROOT_AREAS * areas.sum() ** 0.5)
    large = np.flatnonzero(lengths > longest_fine)

    # Points on the flanks of a spike would make it look like a lump.
    is_tip = _is_tip_of_spike(vertices, triangles, large, widest_base=longest_fine / 2)
    large = large[~is_tip[triangles[large]].any(axis=1)]

    # A fine mesh has about half as many vertices as triangles, and its large triangles are sampled as densely.
    area_of_a_point = areas.sum() / max(_MESH_POINTS, len(triangles) / 2)
    large_area = areas[large].sum()
    if large_area <= area_of_a_point:
        return np.empty((0, 3)), np.empty((0, 3))
    corners = np.stack([first[large], second[large], third[large]], axis=1)
    points, triangle_of_point = mesh.scatter_with_owners(corners, int(large_area / area_of_a_point))
    return points, unit(area_vectors[large][triangle_of_point])


def _is_tip_of_spike(vertices: Floats, triangles: Indices, large: Indices, widest_base: float) -> Mask:
    """Tell for each vertex whether most of its triangles are `large`, and stand on a ring of at most this radius."""
    triangle_counts = np.bincount(triangles.ravel(), minlength=len(vertices))
    # Each corner of a large triangle is tried as a tip. The corner before it is a point of the ring around that tip.
    tips = triangles[large].ravel()
    flank_counts = np.bincount(tips, minlength=len(vertices))
    ring_points = take(vertices, np.roll(triangles[large], 1, axis=1).ravel())
    ring_sums = np.column_stack([np.bincount(tips, coordinate, len(vertices)) for coordinate in ring_points.T])
    ring_centres = ring_sums[tips] / flank_counts[tips, None]
    ring_radii = np.zeros(len(vertices))
    np.maximum.at(ring_radii, tips, norm(ring_points - ring_centres))
    return (2 * flank_counts > triangle_counts) & (flank_counts >= _FEWEST_FLANKS) & (ring_radii <= widest_base)
