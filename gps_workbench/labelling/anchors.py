"""Where leaders may touch the part, and how partial zones lie on it. Needs no scipy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import FreeCAD
import numpy as np
import Part

from ..document.faces import Faces
from ..document.meshes import vector
from ..language import regions
from ..language.annotations import Lost, PartialZone, Specification
from ..nominal import mesh
from ..nominal.arrays import Floats, across, basis, norm, stride, unit
from ..nominal.footprint import Footprint, footprint, inset, mirrored, moved, slid
from ..nominal.outlines import Drop
from ..nominal.tracking import Fingerprint


@dataclass(frozen=True, eq=False)
class Anchor:
    """Points that a leader may end on, with their normals. In a hole, the best is at the near rim."""

    points: Floats
    normals: Floats
    hollow: bool = False

    def choose(self, axes: Floats, centre: Floats, taken: list[Floats]) -> tuple[Floats, Floats]:
        """One that faces the viewer, lies towards the outline, and is not another leader's."""
        relative = (self.points - centre) @ axes.T
        extent = max(float(norm(np.ptp(self.points, axis=0))), 1e-9)
        merit = relative[:, 2] if self.hollow else np.hypot(relative[:, 0], relative[:, 1]) + 0.5 * relative[:, 2]
        merit = merit / extent + 3 * np.clip(self.normals @ axes[2], 0, 0.35)
        if taken:
            merit -= norm(self.points[:, None] - np.array(taken)).min(axis=1) < 0.12 * extent
        return self.points[merit.argmax()], self.normals[merit.argmax()]

    def opposite(self, point: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """The one that is most nearly in line with a point."""
        index = norm(across(self.points - point, direction)).argmin()
        return self.points[index], self.normals[index]


@dataclass(frozen=True, eq=False)
class ZoneMarks:
    area: Floats  # triangles
    outline: Floats  # segments, like the next
    hatching: Floats
    anchor: Anchor
    floating: bool = False  # it lies off the faces, so it is seen through the part too


_kept: WeakKeyDictionary[Faces, dict[Any, Any]] = WeakKeyDictionary()


def frame_marks(item: Specification, size: float) -> ZoneMarks | None:
    """A star at each station, the first the largest; a stated axis; a projected range. `size` is that of the part."""
    points = np.array(item.stations + item.projected_range[:1] * (len(item.projected_range) == 1), float).reshape(-1, 3)
    reach = size / 60 * np.where(np.arange(len(points)), 1.0, 1.6)
    arms = reach[:, None, None, None] * np.stack([-np.eye(3), np.eye(3)], axis=1)
    lines = [pair for own in (item.axis, item.projected_range + item.projected_range[:1]) for pair in pairwise(own)]
    segments = np.concatenate([(points[:, None, None] + arms).reshape(-1, 2, 3), np.reshape(lines, (-1, 2, 3))])
    anchor = Anchor(segments[:, 0], np.zeros_like(segments[:, 0]))
    return ZoneMarks(np.empty((0, 3, 3)), segments, np.empty((0, 2, 3)), anchor) if len(segments) else None


def surface_anchor(faces: Faces, surface: Fingerprint) -> Anchor:
    kept = _kept.setdefault(faces, {})
    if surface.faces not in kept:
        triangles = np.concatenate([faces.triangles(number, as_shown=True) for number in surface.faces])
        rim = mesh.rim(triangles) if surface.kind == "plane" else None
        kept[surface.faces] = _anchor(triangles, rim, surface.side < 0)
    return kept[surface.faces]


def edge_anchor(faces: Faces, first: Fingerprint, second: Fingerprint) -> Anchor | None:
    """On the sharp edge that two surfaces share, if they do."""
    kept, key = _kept.setdefault(faces, {}), (first.faces, second.faces)
    if key not in kept and any(faces.neighbours[number] & set(second.faces) for number in first.faces):
        own, other = faces.border(first.faces), faces.border(second.faces).mean(axis=1)
        shared = own[[norm(other - middle).min() < 0.005 for middle in own.mean(axis=1)]]
        if len(shared):
            points = mesh.subdivide(shared, float(norm(shared[:, 1] - shared[:, 0]).sum()) / 9)[0].mean(axis=1)
            points = points[stride(len(points), 9)][1:-1]
            normals = [drop(faces, list(surface.faces), points)[1] for surface in (first, second)]
            kept[key] = Anchor(points, unit(np.add(*normals))) if norm(np.subtract(*normals)).max() > 0.05 else None
    return kept.setdefault(key, None)


def _anchor(triangles: Floats, border: Floats | None, hollow: bool = False) -> Anchor:
    count = 96
    total = np.cumsum(mesh.areas(triangles))
    points = mesh.scatter(triangles, count)
    normals = unit(mesh.area_vectors(triangles))[np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])]
    if border is not None and len(border):
        rim = mesh.subdivide(border, float(norm(np.ptp(points, axis=0))) / 30)[0][:, 0]
        depth = norm(points[:, None] - rim[stride(len(rim), 600)]).min(axis=1)
        inner = depth >= 0.4 * depth.max()
        points, normals = points[inner], normals[inner]
    return Anchor(points, normals, hollow)


def lifted(triangles: Floats, size: float, layers: float = 1.0) -> Floats:
    """Just clear of the part as FreeCAD draws it."""
    return triangles + layers * 8e-4 * size * unit(mesh.area_vectors(triangles))[:, None]


def drop(faces: Faces, numbers: list[int], points: Floats) -> tuple[Floats, Floats]:
    """The nearest points of some faces, and their normals."""
    landed = []
    for point in points:
        vertex = Part.Vertex(FreeCAD.Vector(*point))
        (_, pairs, _), face = min(
            ((faces.outward[n].distToShape(vertex), faces.outward[n]) for n in numbers), key=lambda hit: hit[0][0]
        )
        landed.append((vector(pairs[0][0]), vector(face.normalAt(*face.Surface.parameter(pairs[0][0])))))
    return np.array(landed)[:, 0], np.array(landed)[:, 1]


def zone_marks(faces: Faces, numbers: list[int], zone: PartialZone) -> ZoneMarks | None:
    """None if the zone lies outside its faces. One that slides is outlined at the end of its travel too."""
    kept, key = _kept.setdefault(faces, {}), (tuple(numbers), zone.region, zone.both_sides, zone.slide)
    if key not in kept and not isinstance(zone.region, Lost):
        kept[key] = _all_marks(faces, numbers, zone, zone.region)
    return kept.get(key)


def _all_marks(faces: Faces, numbers: list[int], zone: PartialZone, region: regions.Region) -> ZoneMarks | None:
    def landing(points: Floats) -> tuple[Floats, Floats]:
        # Along the normal only: the centre of a zone may be over a hole.
        nearest, normals = drop(faces, numbers, points)
        return nearest + across(points - nearest, normals), normals

    def shown(own: Sequence[int]) -> Floats:
        return lifted(np.concatenate([faces.triangles(number, as_shown=True) for number in own]), faces.size)

    triangles = shown(numbers)
    ends: list[ZoneMarks | None] = []
    if isinstance(region, regions.Inset):
        surfaces = [own.faces for own in faces.fingerprints if own.faces[0] in numbers]
        found = [_marks(faces, shown(own), inset(region, faces.border(own), landing), landing) for own in surfaces]
    else:
        shapes = [region, mirrored(region, triangles, landing)] if zone.both_sides else [region]
        found = [_marks(faces, triangles, footprint(own, landing), landing) for own in shapes]
        if zone.slide:
            ends = [
                _marks(faces, triangles, footprint(moved(own, slid(zone.slide, 1)), landing), landing) for own in shapes
            ]
    marks = list(filter(None, found))
    if not marks:
        return None
    area, hatching = (np.concatenate([getattr(own, name) for own in marks]) for name in ("area", "hatching"))
    return ZoneMarks(
        area, np.concatenate([own.outline for own in filter(None, marks + ends)]), hatching, marks[0].anchor
    )


def _marks(faces: Faces, triangles: Floats, zone: Footprint, landing: Drop) -> ZoneMarks | None:
    none = np.empty((0, 2, 3))
    if zone.ideal is not None:
        points, normals = landing(zone.ideal)
        points = points + 1e-3 * faces.size * normals
        lines = np.stack([points[:-1], points[1:]], axis=1)
        if len(points) == 1:
            x, y = basis(normals[0])
            lines = points[0] + 0.012 * faces.size * np.array([[x + y, -x - y], [x - y, y - x]])
        middle = slice(len(points) // 2, len(points) // 2 + 1)
        return ZoneMarks(np.empty((0, 3, 3)), lines, none, Anchor(points[middle], normals[middle]))
    area, outline = zone.cut(triangles, detail=12)
    if mesh.areas(area).sum() < 1e-9:
        return None
    normal = unit(mesh.area_vectors(area).sum(axis=0)) if zone.facing is None else zone.facing
    slant = unit(np.add(*basis(normal))) if zone.facing is not None else unit([0.6, 0.5, 0.62])
    levels = area.reshape(-1, 3) @ slant
    step = max(min(0.012 * faces.size, np.ptp(levels) / 5), np.ptp(levels) / 60)
    marks = np.arange(levels.min() + step / 2, levels.max(), step)
    hatching = [mesh.clip(area - level * slant, lambda p: p @ slant)[1] + level * slant for level in marks]
    return ZoneMarks(area, outline, np.concatenate([none, *hatching]), _anchor(area, outline))
