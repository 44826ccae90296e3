"""Where a partial zone falls on its surfaces."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..language import regions
from ..language.annotations import Displacement
from . import mesh
from .arrays import Floats, across, basis, dot, norm, unit
from .motion import move, rigid, screw, turn
from .outlines import Drop, outer

_CHUNK = 2_000_000  # pairs of a point and a segment that are held at once


@dataclass(frozen=True)
class Footprint:
    field: mesh.Field  # negative inside the zone
    scale: float  # its smallest extent
    facing: Floats | None = None  # only the side of the surface that looks this way belongs to it
    ideal: Floats | None = None  # the points that a point or a line zone stands for

    def contains(self, points: Floats, normals: Floats) -> Floats:
        inside = self.field(points) <= 0
        return inside if self.facing is None else inside & (normals @ self.facing > 1e-9)

    def cut(self, triangles: Floats, detail: int = 16) -> tuple[Floats, Floats]:
        """The zone as triangles and its outline as segments, from triangles that are wound around the normal."""
        if self.facing is not None:
            triangles = triangles[unit(mesh.area_vectors(triangles)) @ self.facing > 1e-9]
        extent = float(np.ptp(triangles.reshape(-1, 3), axis=0).max()) if len(triangles) else 0.0
        return mesh.clip(mesh.refine(triangles, self.field, max(self.scale / detail, extent / 5000)), self.field)


def moved(region: regions.Region, pose: Floats) -> regions.Region:
    """`pose` may be a reflection."""

    def nested(array: Floats) -> Any:
        return tuple(map(nested, array)) if array.ndim else float(array)

    changes: dict[str, Any] = {}
    for name in (own.name for own in fields(region)):
        if name == "loops":
            changes[name] = tuple(nested(move(pose, np.array(loop, float))) for loop in getattr(region, name))
        elif name in ("centre", "points", "direction", "x_direction"):
            changes[name] = nested(
                (turn if "direction" in name else move)(pose, np.array(getattr(region, name), float))
            )
    return replace(region, **changes)


def middle_of(region: regions.Region) -> Floats:
    if isinstance(region, regions.Outline):
        return np.mean(region.loops[0], axis=0)
    if isinstance(region, regions.Line):
        return np.mean(region.points[(len(region.points) - 1) // 2 : len(region.points) // 2 + 1], axis=0)
    assert not isinstance(region, regions.Inset)
    return np.array(region.centre, float)


def slid(slide: Displacement, share: float) -> Floats:
    """The pose of a sliding zone at a share of its travel."""
    pose = screw(share * np.array(slide.rotation, float), np.zeros(3), np.array(slide.point, float))
    pose[:3, 3] += share * np.array(slide.translation)
    return pose


def mirrored(region: regions.Region, triangles: Floats, drop: Drop) -> regions.Region:
    """The same zone on the opposite side of its surfaces."""
    (centre,), (normal,) = drop(middle_of(region)[None])
    others = triangles[unit(mesh.area_vectors(triangles)) @ normal < -0.3].mean(axis=1)
    if not len(others):
        raise InputError("its surfaces have no opposite side")
    place, way = others[norm(across(others - centre, normal)).argmin()], normal
    for step in range(8):  # straight across; then normal to the plane of symmetry, where the two sides slant
        (place,), (there,) = drop((centre + ((place - centre) @ way) * way)[None])
        way = unit(normal - there) if step >= 4 else normal
    if norm(place - centre) < 1e-3 or norm(across(unit(place - centre), way)) > 0.01:
        raise InputError("its surfaces are not symmetric there")
    middle = (centre + place) / 2
    return moved(region, rigid(np.eye(3) - 2 * np.outer(way, way), middle, middle))


def inset(region: regions.Inset, border: Floats, drop: Drop) -> Footprint:
    """Of one surface, which has this border."""
    contour = border[outer(border, drop)]
    if not len(contour):
        raise InputError("its face has no outline")
    extent = float(np.sort(np.ptp(contour[:, 0], axis=0))[1])
    return Footprint(lambda p: region.distance - _to_segments(p, contour[:, 0], contour[:, 1]), extent / 3)


def footprint(region: regions.Region, drop: Drop) -> Footprint:
    assert not isinstance(region, regions.Inset)
    if isinstance(region, regions.Band):
        origin, direction, half = np.array(region.centre), unit(region.direction), region.width / 2
        return Footprint(lambda p: np.abs((p - origin) @ direction) - half, region.width)
    if isinstance(region, regions.Outline):
        return _outline(region)
    if isinstance(region, regions.Line):
        return _line(region, drop)
    (centre,), (normal,) = drop(np.array([region.centre], float))
    if isinstance(region, regions.Rectangle):
        x = across(unit(region.x_direction), normal)
        if norm(x) < 1e-6:
            raise InputError("x_direction is normal to the surface")
        axes, halves = np.stack([unit(x), np.cross(normal, unit(x))]), np.array(region.size) / 2
        return Footprint(lambda p: (np.abs((p - centre) @ axes.T) - halves).max(axis=1), min(region.size), normal)
    radius = region.diameter / 2
    if isinstance(region, regions.Point):
        return Footprint(lambda p: norm(p - centre) - radius, region.diameter, normal, centre[None])
    return Footprint(lambda p: norm(across(p - centre, normal)) - radius, region.diameter, normal)


def _line(line: regions.Line, drop: Drop) -> Footprint:
    points = np.array(line.points, float)
    segments = np.stack([points[:-1], points[1:]], axis=1)
    pieces = mesh.subdivide(segments, float(norm(np.diff(points, axis=0)).sum()) / 48)[0]
    ideal = drop(np.concatenate([pieces[:, 0], pieces[-1:, 1]]))[0]
    return Footprint(lambda p: _to_segments(p, ideal[:-1], ideal[1:]) - line.width / 2, 4 * line.width, ideal=ideal)


def _outline(outline: regions.Outline) -> Footprint:
    direction = unit(outline.direction)
    axes = np.stack(basis(direction))
    loops = [np.array(loop, float) @ axes.T for loop in outline.loops]
    starts, ends = np.concatenate(loops), np.concatenate([np.roll(loop, -1, axis=0) for loop in loops])

    def field(points: Floats) -> Floats:
        flat = points @ axes.T
        inside = np.zeros(len(flat), bool)
        for (x0, y0), (x1, y1) in zip(starts, ends, strict=True):
            if y0 != y1:
                crossing = x0 + (flat[:, 1] - y0) * (x1 - x0) / (y1 - y0)
                inside ^= ((y0 > flat[:, 1]) != (y1 > flat[:, 1])) & (flat[:, 0] < crossing)
        return np.where(inside, -1, 1) * _to_segments(flat, starts, ends)

    return Footprint(field, min(float(np.ptp(loop, axis=0).min()) for loop in loops), direction)


def _to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    spans = ends - starts
    distances = np.empty(len(points))
    step = max(_CHUNK // len(starts), 1)
    for first in range(0, len(points), step):
        gaps = points[first : first + step, None] - starts
        gaps -= np.clip(dot(gaps, spans) / np.maximum(dot(spans, spans), 1e-300), 0, 1)[..., None] * spans
        distances[first : first + step] = norm(gaps).min(axis=1)
    return distances
