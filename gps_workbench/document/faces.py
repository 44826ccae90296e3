"""The faces of one FreeCAD shape: their neighbours, their triangles and their fingerprints. It needs numpy only.

A *face* is one of FreeCAD's, and goes by its number: 7 for "Face7". A *surface* is all the adjacent faces of one
geometry, such as both halves of a bore. A *fingerprint* describes a surface well enough to know it again after an edit.
Lengths are in mm.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import FreeCAD
import numpy as np
import Part

from ..errors import InputError
from ..language.regions import Vector
from ..nominal.arrays import Floats, across, dot, norm, unit
from ..nominal.tracking import Fingerprint
from .meshes import border, triangles, vector
from .protocols import Face, Shape

# OpenCASCADE gives an endless surface, such as an extrusion, huge bounds to its parameters. Real ones are below this.
UNBOUNDED = 1e20

# In mm²: a smaller face is a leftover of modelling, and is left out.
_LEAST_AREA = 1e-8

# The deflection of the edges in a picture, as a share of the part's diagonal.
_PICTURE_DEFLECTION_SHARE = 5e-4

# A solid with fewer faces than this gives its volume quickly, so it is asked for that at once.
_FEW_FACES = 100
# From the middle of a solid to a point far outside it, in diagonals. The numbers are odd, so as to be in line with
# nothing of an ordinary part.
_FAR_AWAY = (0.83, 1.21, 0.67)
# In mm: the tolerance with which FreeCAD tells whether that point is inside.
_INSIDE_TOLERANCE = 1e-6

# A fingerprint is stored as text, so its coordinates are rounded to drop the noise of the arithmetic.
_FINGERPRINT_DECIMALS = 9

# Faces that were split from one surface differ by rounding alone. Two faces have one geometry if:
_SAME_PLACE = 1e-5  # their radii and their places differ by less than this, in mm
_SAME_NORMAL = 1 - 1e-10  # for planes, the cosine between their normals is above this: an angle of 14 µrad
_SAME_AXIS = 1 - 1e-8  # the cosine between their axes is at least this: an angle of 0.14 mrad


class PictureMesh(NamedTuple):
    """A whole part, as finely as a picture needs."""

    triangles: Floats  # (t, 3, 3)
    edges: Floats  # (s, 2, 3): the segments around each surface


class Faces:
    """The faces of a shape, and what is worked out from them. Each thing is worked out once, when it is first needed.

    Where the shape has solids, faces outside them are construction geometry and are left out.
    """

    def __init__(self, shape: Shape) -> None:
        if shape.isNull() or not shape.countElement("Face"):
            raise InputError("the part has no faces")
        self.shape = shape
        self._triangles: dict[tuple[int, bool], Floats] = {}
        self._borders: dict[tuple[int, ...], Floats] = {}

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner (2, 3) of the box around the shape."""
        return _bounding_box(self.shape)

    @property
    def size(self) -> float:
        """The diagonal of that box."""
        return float(norm(self.box[1] - self.box[0]))

    @cached_property
    def outward(self) -> dict[int, Face]:
        """Each face by its number, turned so that its normal points away from the material."""
        points_inward: dict[int, bool] = {}  # for each face of a solid, by its hash code
        for solid in self.shape.Solids:
            is_inside_out = _is_inside_out(solid)
            for face in solid.Faces:
                points_inward[face.hashCode()] = is_inside_out

        faces = {}
        for number, face in enumerate(self.shape.Faces, start=1):
            is_construction = bool(points_inward) and face.hashCode() not in points_inward
            if not is_construction and abs(face.Area) > _LEAST_AREA:
                faces[number] = face.reversed() if points_inward.get(face.hashCode()) else face
        return faces

    @cached_property
    def neighbours(self) -> dict[int, set[int]]:
        """For the number of each face, those of the faces that share an edge with it."""
        faces_at_edge = defaultdict(set)
        for number, face in self.outward.items():
            for edge in face.Edges:
                faces_at_edge[edge.hashCode()].add(number)

        neighbours: dict[int, set[int]] = {number: set() for number in self.outward}
        for numbers in faces_at_edge.values():
            for number in numbers:
                neighbours[number] |= numbers - {number}
        return neighbours

    def triangles(self, number: int, as_shown: bool = False) -> Floats:
        """Return the triangles (t, 3, 3) of a face. Those `as_shown` in the 3D view are for drawing only."""
        if (number, as_shown) not in self._triangles:
            self._triangles[number, as_shown] = triangles(self.outward[number], self.size, as_shown)
        return self._triangles[number, as_shown]

    def border(self, numbers: tuple[int, ...]) -> Floats:
        """Return the segments (s, 2, 3) around some faces taken together, finely enough for the edge band."""
        if numbers not in self._borders:
            self._borders[numbers] = border([self.outward[number] for number in numbers])
        return self._borders[numbers]

    @cached_property
    def mesh(self) -> PictureMesh:
        """All the triangles and all the edges of the shape, for a picture."""
        deflection = self.size * _PICTURE_DEFLECTION_SHARE
        edges = []
        for surface in self.fingerprints:
            edges.append(border([self.outward[number] for number in surface.faces], deflection))
        all_triangles = [self.triangles(number) for number in self.outward]
        return PictureMesh(np.concatenate(all_triangles), np.concatenate(edges))

    @cached_property
    def fingerprints(self) -> list[Fingerprint]:
        """The fingerprint of each surface, in the order of their lowest face numbers."""
        face_prints = {number: _face_fingerprint(number, face) for number, face in self.outward.items()}
        surfaces = self._group_into_surfaces(face_prints)
        surface_of = {number: index for index, numbers in enumerate(surfaces) for number in numbers}

        fingerprints = []
        for index, numbers in enumerate(surfaces):
            adjacent = {surface_of[neighbour] for number in numbers for neighbour in self.neighbours[number]}
            fingerprints.append(_surface_fingerprint([face_prints[number] for number in numbers], adjacent - {index}))
        return fingerprints

    def _group_into_surfaces(self, face_prints: dict[int, Fingerprint]) -> list[list[int]]:
        """Return the face numbers of each surface. A surface spreads from its first face to like neighbours."""
        surfaces = []
        grouped = set()
        for first in face_prints:
            if first in grouped:
                continue
            grouped.add(first)
            numbers = [first]
            for number in numbers:  # the list grows as it is walked
                for neighbour in sorted(self.neighbours[number]):
                    if neighbour not in grouped and _have_one_geometry(face_prints[number], face_prints[neighbour]):
                        grouped.add(neighbour)
                        numbers.append(neighbour)
            surfaces.append(sorted(numbers))
        return surfaces


def _is_inside_out(solid: Shape) -> bool:
    """Tell whether the normals of a solid point into its material, which makes its volume negative.

    Such a solid holds what is far away. With many faces, that is quicker to ask, and so rules most solids out first.
    """
    if solid.countElement("Face") >= _FEW_FACES:
        box = solid.BoundBox
        far_point = box.Center + FreeCAD.Vector(*_FAR_AWAY) * box.DiagonalLength
        counts_faces_as_inside = False
        if not solid.isInside(far_point, _INSIDE_TOLERANCE, counts_faces_as_inside):
            return False
    return not solid.Volume > 0


def _bounding_box(shape: Shape) -> Floats:
    box = shape.BoundBox
    return np.array([[box.XMin, box.YMin, box.ZMin], [box.XMax, box.YMax, box.ZMax]])


class _Form(NamedTuple):
    """The geometry that a face lies on. The first four fields are as in a `Fingerprint`."""

    kind: str
    direction: Floats
    point: Floats
    radius: float
    radial: Floats  # from the centre of a round surface out to a point of the face; zero for other surfaces


def _face_fingerprint(number: int, face: Face) -> Fingerprint:
    """Return the fingerprint of one face, without its neighbours."""
    parameters = _near_middle(*face.ParameterRange)
    normal = vector(face.normalAt(*parameters))
    form = _form_of(face, vector(face.valueAt(*parameters)), normal)
    low, high = _bounding_box(face)
    return Fingerprint(
        faces=(number,),
        kind=form.kind,
        side=int(np.sign(dot(form.radial, normal))),  # a convex surface faces away from its centre
        direction=_rounded(form.direction),
        point=_rounded(form.point),
        radius=form.radius,
        area=abs(face.Area),
        centroid=_rounded(face.CenterOfMass),
        low=_rounded(low),
        high=_rounded(high),
    )


def _form_of(face: Face, sample: Floats, normal: Floats) -> _Form:
    """Describe the geometry of a face, given a `sample` point (3,) of it and the outward `normal` (3,) there."""
    zero = np.zeros(3)
    try:
        surface = face.Surface
    except (TypeError, Part.OCCError):  # FreeCAD has no class for this kind of surface
        return _Form("free-form", normal, sample, 0.0, zero)

    if isinstance(surface, Part.Plane):
        return _Form("plane", normal, sample, 0.0, zero)
    if isinstance(surface, Part.Sphere):
        centre = vector(surface.Center)
        return _Form("sphere", zero, centre, surface.Radius, sample - centre)
    if isinstance(surface, Part.Cylinder | Part.Cone | Part.Toroid):
        axis = unit(vector(surface.Axis))
        centre = vector(surface.Center)
        from_axis = across(sample - centre, axis)
        if isinstance(surface, Part.Cylinder):
            return _Form("cylinder", axis, centre, surface.Radius, from_axis)
        if isinstance(surface, Part.Cone):
            return _Form("cone", axis, vector(surface.Apex), abs(surface.SemiAngle), from_axis)
        from_middle_of_tube = sample - centre - unit(from_axis) * surface.MajorRadius
        return _Form("torus", axis, centre, surface.MinorRadius, from_middle_of_tube)

    if surface is not None and max(abs(bound) for bound in surface.bounds()) < UNBOUNDED:
        # A point of the whole surface, which trimming the face does not move.
        sample = vector(surface.value(*_near_middle(*surface.bounds())))
    return _Form("free-form", normal, sample, 0.0, zero)


def _near_middle(low_u: float, high_u: float, low_v: float, high_v: float) -> tuple[float, float]:
    """Return parameters a little off the middle of their ranges, since the very middle may be a pole or a crease."""
    return 0.53 * low_u + 0.47 * high_u, 0.53 * low_v + 0.47 * high_v


def _have_one_geometry(first: Fingerprint, second: Fingerprint) -> bool:
    """Tell whether two faces lie on the same geometry, with their material on the same side."""
    if first.kind != second.kind or first.side != second.side or abs(first.radius - second.radius) > _SAME_PLACE:
        return False
    direction = np.array(first.direction)
    cosine = direction @ second.direction
    gap = np.subtract(second.point, first.point)
    if first.kind == "plane":
        return bool(cosine > _SAME_NORMAL and abs(gap @ direction) < _SAME_PLACE)
    if first.has_axis and abs(cosine) < _SAME_AXIS:
        return False
    if first.kind == "cylinder":
        gap = across(gap, direction)  # its point may be anywhere along its axis
    return bool(norm(gap) < _SAME_PLACE)


def _surface_fingerprint(face_prints: list[Fingerprint], neighbours: set[int]) -> Fingerprint:
    """Return the fingerprint of a surface, from those of its faces and the indices of the surfaces around it."""
    first = replace(face_prints[0], neighbours=tuple(sorted(neighbours)))
    if len(face_prints) == 1:
        return first
    areas = [face.area for face in face_prints]
    return replace(
        first,
        faces=tuple(face.faces[0] for face in face_prints),
        area=sum(areas),
        centroid=_rounded(np.average([face.centroid for face in face_prints], axis=0, weights=areas)),
        low=_rounded(np.min([face.low for face in face_prints], axis=0)),
        high=_rounded(np.max([face.high for face in face_prints], axis=0)),
    )


def _rounded(coordinates: Iterable[float]) -> Vector:
    # Adding zero turns -0.0 into 0.0.
    x, y, z = (round(float(coordinate), _FINGERPRINT_DECIMALS) + 0.0 for coordinate in coordinates)
    return x, y, z
