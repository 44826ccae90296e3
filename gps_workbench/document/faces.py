"""The faces of one FreeCAD shape: their neighbours, triangles and fingerprints. Needs numpy only."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import Part

from ..errors import InputError
from ..language.regions import Vector
from ..nominal.arrays import Floats, across, dot, norm, unit
from ..nominal.tracking import Fingerprint
from .meshes import border, triangles, vector


class Faces:
    """Where the shape has solids, faces outside them are construction geometry and are left out."""

    def __init__(self, shape: Any) -> None:
        if shape.isNull() or not shape.countElement("Face"):
            raise InputError("the part has no faces")
        self.shape = shape
        self._triangles: dict[tuple[int, bool], Floats] = {}
        self._borders: dict[tuple[int, ...], Floats] = {}

    @cached_property
    def box(self) -> Floats:
        """(2, 3): the lowest and the highest corner."""
        return _box(self.shape)

    @property
    def size(self) -> float:
        return float(norm(self.box[1] - self.box[0]))

    @cached_property
    def outward(self) -> dict[int, Any]:
        """Each face by its number, turned so that its normal points away from the material."""
        sound: dict[int, bool] = {}
        for solid in self.shape.Solids:
            sound.update(dict.fromkeys((face.hashCode() for face in solid.Faces), not _is_inside_out(solid)))
        return {
            number: face if sound.get(face.hashCode(), True) else face.reversed()
            for number, face in enumerate(self.shape.Faces, 1)
            if (not sound or face.hashCode() in sound) and abs(face.Area) > 1e-8
        }

    @cached_property
    def neighbours(self) -> dict[int, set[int]]:
        users = defaultdict(set)
        for number, face in self.outward.items():
            for edge in face.Edges:
                users[edge.hashCode()].add(number)
        found: dict[int, set[int]] = {number: set() for number in self.outward}
        for numbers in users.values():
            for number in numbers:
                found[number] |= numbers - {number}
        return found

    def triangles(self, number: int, as_shown: bool = False) -> Floats:
        if (number, as_shown) not in self._triangles:
            self._triangles[number, as_shown] = triangles(self.outward[number], self.size, as_shown)
        return self._triangles[number, as_shown]

    def border(self, numbers: tuple[int, ...]) -> Floats:
        if numbers not in self._borders:
            self._borders[numbers] = border([self.outward[number] for number in numbers])
        return self._borders[numbers]

    @cached_property
    def mesh(self) -> tuple[Floats, Floats]:
        """All triangles (t, 3, 3), and all edges (s, 2, 3) as finely as a picture needs."""
        edges = [border([self.outward[number] for number in own.faces], self.size * 5e-4) for own in self.fingerprints]
        return np.concatenate([self.triangles(number) for number in self.outward]), np.concatenate(edges)

    @cached_property
    def fingerprints(self) -> list[Fingerprint]:
        single = {number: _fingerprint(number, face) for number, face in self.outward.items()}
        groups: list[list[int]] = []
        index_of: dict[int, int] = {}
        for number in single:
            if number not in index_of:
                index_of[number] = len(groups)
                groups.append([number])
                for member in groups[-1]:
                    for other in sorted(self.neighbours[member]):
                        if other not in index_of and _one_geometry(single[member], single[other]):
                            index_of[other] = index_of[number]
                            groups[-1].append(other)
        return [
            _united(
                [single[n] for n in sorted(group)],
                {index_of[other] for n in group for other in self.neighbours[n]} - {index},
            )
            for index, group in enumerate(groups)
        ]


def _is_inside_out(solid: Any) -> bool:
    """Such a solid holds what is far away. That is quicker to ask than its volume, which has the last word."""
    box = solid.BoundBox
    far = box.Center + type(box.Center)(0.83, 1.21, 0.67) * box.DiagonalLength
    return bool((solid.countElement("Face") < 100 or solid.isInside(far, 1e-6, False)) and not solid.Volume > 0)


def _box(shape: Any) -> Floats:
    box = shape.BoundBox
    return np.array([[box.XMin, box.YMin, box.ZMin], [box.XMax, box.YMax, box.ZMax]])


def _rounded(values: Any) -> Vector:
    x, y, z = (round(float(value), 9) + 0.0 for value in values)
    return x, y, z


def _fingerprint(number: int, face: Any) -> Fingerprint:
    u0, u1, v0, v1 = face.ParameterRange
    middle = (0.53 * u0 + 0.47 * u1, 0.53 * v0 + 0.47 * v1)
    at, normal = vector(face.valueAt(*middle)), vector(face.normalAt(*middle))
    kind, direction, point, radius, outwards = "free-form", normal, at, 0.0, np.zeros(3)
    try:
        surface = face.Surface
    except (TypeError, Part.OCCError):
        surface = None
    if isinstance(surface, Part.Plane):
        kind = "plane"
    elif isinstance(surface, Part.Sphere):
        kind, direction, point, radius = "sphere", np.zeros(3), vector(surface.Center), surface.Radius
        outwards = at - point
    elif isinstance(surface, Part.Cylinder | Part.Cone | Part.Toroid):
        direction, point = unit(vector(surface.Axis)), vector(surface.Center)
        outwards = across(at - point, direction)
        if isinstance(surface, Part.Cylinder):
            kind, radius = "cylinder", surface.Radius
        elif isinstance(surface, Part.Cone):
            kind, point, radius = "cone", vector(surface.Apex), abs(surface.SemiAngle)
        else:
            kind, radius, outwards = "torus", surface.MinorRadius, at - point - unit(outwards) * surface.MajorRadius
    elif surface is not None and max(map(abs, surface.bounds())) < 1e20:
        u0, u1, v0, v1 = surface.bounds()  # a point that trimming the face does not move
        point = vector(surface.value(0.53 * u0 + 0.47 * u1, 0.53 * v0 + 0.47 * v1))
    low, high = map(_rounded, _box(face))
    side, centroid = int(np.sign(dot(outwards, normal))), _rounded(face.CenterOfMass)
    return Fingerprint(
        (number,), kind, side, _rounded(direction), _rounded(point), radius, abs(face.Area), centroid, low, high
    )


def _one_geometry(a: Fingerprint, b: Fingerprint) -> bool:
    if (a.kind, a.side) != (b.kind, b.side) or abs(a.radius - b.radius) > 1e-5:
        return False
    direction, gap = np.array(a.direction), np.subtract(b.point, a.point)
    if a.kind == "plane":
        return bool(direction @ b.direction > 1 - 1e-10 and abs(gap @ direction) < 1e-5)
    if a.has_axis and abs(direction @ b.direction) < 1 - 1e-8:
        return False
    return bool(norm(across(gap, direction) if a.kind == "cylinder" else gap) < 1e-5)


def _united(prints: list[Fingerprint], neighbours: set[int]) -> Fingerprint:
    whole = replace(prints[0], neighbours=tuple(sorted(neighbours)))
    if len(prints) == 1:
        return whole
    areas = [own.area for own in prints]
    return replace(
        whole,
        faces=tuple(own.faces[0] for own in prints),
        area=sum(areas),
        centroid=_rounded(np.average([own.centroid for own in prints], axis=0, weights=areas)),
        low=_rounded(np.min([own.low for own in prints], axis=0)),
        high=_rounded(np.max([own.high for own in prints], axis=0)),
    )
