"""The few places of a surface of perfect form at which a displacement shows most, and those that weigh it."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ..gauge.points.patch import Patch
from ..nominal import mesh
from ..nominal.arrays import Floats, basis, dot, norm, stride, unit
from ..nominal.geometry import feet
from ..nominal.situation import Kind

AROUND = 72  # directions about an axis
_CORNERS = 48  # of a plane, at most
_SPREAD = 200  # places on any other surface

Places = tuple[Floats, Floats]  # points and normals


def ring(axis: Floats, count: int = AROUND) -> Floats:
    (x, y), angles = basis(axis), 2 * np.pi * np.arange(count)[:, None] / count
    return np.cos(angles) * x + np.sin(angles) * y


def globe(count: int) -> Floats:
    """Evenly spread directions."""
    heights, angles = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack([*np.sqrt(1 - heights**2) * [np.cos(angles), np.sin(angles)], heights])


def corners(points: Floats, normal: Floats) -> Floats:
    """The convex hull of points in a plane, anticlockwise about its normal."""
    flat = points @ np.transpose(basis(normal))
    try:
        hull = ConvexHull(flat).vertices
    except QhullError:  # they are in a line
        along = points @ unit(points[norm(points - points[0]).argmax()] - points[0])
        return points[np.unique([along.argmin(), along.argmax()])]
    if len(hull) > _CORNERS:
        hull = hull[np.unique((points[hull] @ ring(normal, _CORNERS).T).argmax(axis=0))]
    return points[hull]


def outline(patch: Patch, band: float) -> Places:
    """Of what lies `band` or more from the edges. A cylinder or a cone has its low ends, then its high ones."""
    surface, where = patch.surface, patch.surface.situation
    if patch.ideal is not None:
        return feet(surface.geometry, patch.ideal[stride(len(patch.ideal), _CORNERS)])
    ruled = where.kind in (Kind.CYLINDER, Kind.CONE)
    rim = _along_sides(patch) if ruled else np.unique(patch.triangles.reshape(-1, 3), axis=0)
    rim = corners(rim, where.direction) if where.kind is Kind.PLANE else rim[stride(len(rim), 20_000)]
    inner = surface.off_edges(feet(surface.geometry, rim)[0], band)
    rim = inner if len(inner) > 2 else rim
    if where.kind is Kind.PLANE:
        more = patch.whole[0][~surface.near_edges(patch.whole[0], band + 0.01)]
        return feet(surface.geometry, corners(np.concatenate([rim, more]), where.direction))
    if not ruled:
        more = patch.samples[0]
        return feet(surface.geometry, np.concatenate([own[stride(len(own), _SPREAD // 2)] for own in (rim, more)]))
    ways, spokes, heights = ring(where.direction), where.spokes(rim), (rim - where.point) @ where.direction
    sector = (spokes @ ways.T).argmax(axis=1)
    members = [np.flatnonzero(sector == own) for own in np.unique(sector)]
    ends = np.array([own[pick(heights[own])] for pick in (np.argmin, np.argmax) for own in members])
    places = where.point + heights[ends, None] * where.direction + norm(spokes[ends])[:, None] * ways[sector[ends]]
    return feet(surface.geometry, places)


def _along_sides(patch: Patch) -> Floats:
    """Points on the sides of the triangles, several in each sector about the axis."""
    sides = mesh.sides_of(patch.triangles)
    spokes = unit(patch.surface.situation.spokes(sides))
    counts = 2 + (np.arccos(np.clip(dot(spokes[:, 0], spokes[:, 1]), -1, 1)) * AROUND / np.pi).astype(int)
    owner = np.repeat(np.arange(len(sides)), counts)
    shares = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / (counts[owner] - 1)
    return sides[owner, 0] + shares[:, None] * (sides[owner, 1] - sides[owner, 0])


def weighed(patch: Patch, band: float) -> tuple[Floats, Floats, Floats]:
    """Places, normals and areas for least squares. They are as symmetric as the surface, which random ones are not."""
    where = patch.surface.situation
    if where.kind is Kind.CYLINDER and patch.ideal is None:
        places, normals = outline(patch, band)
        low, high = np.split(places, 2)
        gauss = [low + share * (high - low) for share in (0.5 - 12**-0.5, 0.5 + 12**-0.5)]
        areas = norm(high - low) * norm(where.spokes(low)) * np.pi / AROUND
        return np.concatenate(gauss), normals, np.tile(areas, 2)
    if where.kind is Kind.PLANE and patch.ideal is None:
        middles = mesh.sides_of(patch.triangles).mean(axis=1)
        return *feet(patch.surface.geometry, middles), np.repeat(mesh.areas(patch.triangles) / 3, 3)
    places, normals = patch.samples
    return places, normals, np.full(len(places), patch.area / len(places))
