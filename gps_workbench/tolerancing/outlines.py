"""The few places at which a surface of perfect form needs to be looked at.

When such a surface shifts or tilts, it moves most somewhere on its *outline*: at a corner of a plane, or on an end
circle of a cylinder. So a tolerance zone need only be checked there. Least squares needs other places, each with the
area that it stands for. Points are (n, 3) in mm, and directions are unit vectors.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ..gauge.points.patch import Patch
from ..nominal import mesh
from ..nominal.arrays import Floats, basis, dot, norm, stride, unit
from ..nominal.geometry import feet
from ..nominal.situation import Kind, Situation

# Directions about an axis, 5° apart. They miss at most 0.1% of a displacement that lies between two of them.
AROUND = 72
# Directions that stand for all those in space. A displacement between them is missed by about 1% at most.
ALL_OVER = 400

# The most corners that the outline of a plane keeps. On a round one, they miss under 0.3% of the effect of a tilt.
_MOST_CORNERS = 48
# Places on a surface that is no plane, cylinder or cone: half from its triangles, and half spread over it.
_PLACES_ON_OTHERS = 200
# The most points of a curved surface's triangles that are moved off its edges, to bound the time that this takes.
_MOST_RIM_POINTS = 20_000
# mm beyond the edge band. Points inside a plane count only from here, so that they do not crowd those of its rim.
_CLEAR_OF_BAND = 0.01
# mm. A point that is outside a polygon by less than this is taken to be on its side.
_ON_A_SIDE = 1e-6
# Two-point Gauss quadrature along a line, as shares of its length. It is exact for the squares of least squares.
_GAUSS_SHARES = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


class Places(NamedTuple):
    """Some places on a nominal surface."""

    points: Floats  # (n, 3), in mm
    normals: Floats  # (n, 3), out of the material
    areas: Floats | None = None  # (n,), in mm²: what each stands for in least squares, if they are not all alike


def ring(axis: Floats, count: int = AROUND) -> Floats:
    """Return directions (count, 3) that are square to an axis, and evenly spread about it."""
    x, y = basis(axis)
    angles = 2 * np.pi * np.arange(count)[:, None] / count
    return np.cos(angles) * x + np.sin(angles) * y


def circle(count: int) -> Floats:
    """Return evenly spread directions in a plane, (count, 2)."""
    return ring(np.array([0.0, 0.0, 1.0]), count)[:, :2]


def globe(count: int) -> Floats:
    """Return evenly spread directions in space, (count, 3), from the top down along a Fibonacci spiral."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    golden_angle = np.pi * (3 - 5**0.5)
    angles = golden_angle * np.arange(count)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def corners(points: Floats, normal: Floats) -> Floats:
    """Return the convex hull of points in a plane, anticlockwise about its normal. A line gives its two ends."""
    in_plane = points @ np.transpose(basis(normal))
    try:
        hull = ConvexHull(in_plane).vertices
    except QhullError:  # they are in a line
        furthest = points[norm(points - points[0]).argmax()]
        along = points @ unit(furthest - points[0])
        return points[np.unique([along.argmin(), along.argmax()])]
    if len(hull) > _MOST_CORNERS:
        reaches = points[hull] @ ring(normal, _MOST_CORNERS).T
        hull = hull[np.unique(reaches.argmax(axis=0))]
    return points[hull]


def overlap(first: Floats, second: Floats, normal: Floats) -> Floats:
    """Return the corners of what two convex outlines share, seen along a normal, in the plane of the first.

    The first is cut by each side of the second in turn, as in Sutherland and Hodgman's clipping. The result has no
    points if they do not overlap.
    """
    polygon = corners(first, normal)
    window = corners(second, normal)
    if len(window) > 2:
        for start, end in zip(window, np.roll(window, -1, axis=0), strict=True):
            polygon = _left_of_line(polygon, start, end, normal)
            if not len(polygon):
                return polygon
    return corners(np.unique(polygon.round(5), axis=0), normal)


def outline(patch: Patch, band: float) -> tuple[Floats, Floats]:
    """Return the points and the normals of the outline of a patch, without what is within `band` mm of its edges.

    A cylinder or a cone gives the low end of each of its generatrices, and then their high ends in the same order.
    """
    surface = patch.surface
    situation = surface.situation
    if patch.ideal is not None:
        return feet(surface.geometry, patch.ideal[stride(len(patch.ideal), _MOST_CORNERS)])

    rim = _rim(patch, band)
    if situation.kind is Kind.PLANE:
        spread = patch.whole[0]
        inside = spread[~surface.near_edges(spread, band + _CLEAR_OF_BAND)]
        points = corners(np.concatenate([rim, inside]), situation.direction)
    elif situation.kind in (Kind.CYLINDER, Kind.CONE):
        points = _ends_of_generatrices(rim, situation)
    else:
        spread = patch.samples[0]
        half = _PLACES_ON_OTHERS // 2
        points = np.concatenate([rim[stride(len(rim), half)], spread[stride(len(spread), half)]])
    return feet(surface.geometry, points)


def least_squares_places(patch: Patch, band: float) -> Places:
    """Return places, with areas, over which a sum of squares equals its integral over the patch.

    On a cylinder or a plane they are as symmetric as the surface, which random ones would not be.
    """
    situation = patch.surface.situation
    if situation.kind is Kind.CYLINDER and patch.ideal is None:
        ends, normals = outline(patch, band)
        low, high = np.split(ends, 2)
        points = np.concatenate([low + share * (high - low) for share in _GAUSS_SHARES])
        half_strip_areas = norm(high - low) * norm(situation.spokes(low)) * np.pi / AROUND
        return Places(points, normals, np.tile(half_strip_areas, 2))
    if situation.kind is Kind.PLANE and patch.ideal is None:
        # The middles of its three sides integrate any quadratic over a triangle exactly.
        middles = mesh.sides_of(patch.triangles).mean(axis=1)
        points, normals = feet(patch.surface.geometry, middles)
        return Places(points, normals, np.repeat(mesh.areas(patch.triangles) / 3, 3))
    points, normals = patch.samples
    return Places(points, normals, np.full(len(points), patch.area / len(points)))


def _left_of_line(polygon: Floats, start: Floats, end: Floats, normal: Floats) -> Floats:
    """Cut a polygon by the line from `start` to `end`, and return the corners of what is on its left, in order."""
    depths = (polygon - start) @ np.cross(normal, end - start) / norm(end - start) + _ON_A_SIDE
    next_depths = np.roll(depths, -1)
    sides = np.roll(polygon, -1, axis=0) - polygon
    is_kept = depths >= 0
    is_crossed = depths * next_depths < 0
    shares = depths[is_crossed] / (depths - next_depths)[is_crossed]
    crossings = polygon[is_crossed] + shares[:, None] * sides[is_crossed]
    # Each crossing goes between the two corners of its side.
    order = np.concatenate([np.flatnonzero(is_kept), np.flatnonzero(is_crossed) + 0.5]).argsort()
    return np.concatenate([polygon[is_kept], crossings])[order]


def _rim(patch: Patch, band: float) -> Floats:
    """Return points of the triangles of a patch, among which its outline is, moved out of the edge band."""
    surface = patch.surface
    if surface.situation.kind in (Kind.CYLINDER, Kind.CONE):
        points = _points_along_sides(patch)
    else:
        points = np.unique(patch.triangles.reshape(-1, 3), axis=0)
    if surface.situation.kind is Kind.PLANE:
        points = corners(points, surface.situation.direction)
    else:
        points = points[stride(len(points), _MOST_RIM_POINTS)]
    off_edges = surface.off_edges(feet(surface.geometry, points)[0], band)
    # A face that lies wholly within the band keeps its true edges.
    return off_edges if len(off_edges) > 2 else points


def _points_along_sides(patch: Patch) -> Floats:
    """Return points on the sides of the triangles of a cylinder or a cone, several in each sector about its axis."""
    sides = mesh.sides_of(patch.triangles)
    spokes = unit(patch.surface.situation.spokes(sides))
    angles = np.arccos(np.clip(dot(spokes[:, 0], spokes[:, 1]), -1, 1))
    counts = 2 + (angles * AROUND / np.pi).astype(int)
    side_of_point = np.repeat(np.arange(len(sides)), counts)
    first_of_side = np.cumsum(counts) - counts
    rank_on_side = np.arange(len(side_of_point)) - first_of_side[side_of_point]
    shares = rank_on_side / (counts[side_of_point] - 1)
    starts = sides[side_of_point, 0]
    return starts + shares[:, None] * (sides[side_of_point, 1] - starts)


def _ends_of_generatrices(points: Floats, axis: Situation) -> Floats:
    """Return the lowest of the points in each sector about an axis, and then the highest, turned to mid-sector."""
    directions = ring(axis.direction)
    spokes = axis.spokes(points)
    heights = (points - axis.point) @ axis.direction
    sector_of_point = (spokes @ directions.T).argmax(axis=1)
    sectors = [np.flatnonzero(sector_of_point == sector) for sector in np.unique(sector_of_point)]
    lowest = [members[heights[members].argmin()] for members in sectors]
    highest = [members[heights[members].argmax()] for members in sectors]
    ends = np.array(lowest + highest)
    on_axis = axis.point + heights[ends, None] * axis.direction
    return on_axis + norm(spokes[ends])[:, None] * directions[sector_of_point[ends]]
