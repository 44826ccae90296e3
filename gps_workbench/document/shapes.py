"""From a FreeCAD shape to the nominal model. Each face's exact geometry is taken out once."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import Part

from ..errors import InputError
from ..nominal.arrays import Floats, norm, unit
from ..nominal.geometry import Cone, Cylinder, Geometry, Parallel, Plane, Sphere, Torus
from ..nominal.model import Model
from ..nominal.nurbs import Nurbs
from ..nominal.surface import Surface
from .faces import Faces
from .meshes import vector

_SHARES = [(k * 0.7548776662 % 1, k * 0.5698402910 % 1) for k in range(1, 41)]  # of the ranges of parameters
EXACT = 1e-5  # mm by which our surface may differ from FreeCAD's
_ANALYTIC = (Part.Plane, Part.Cylinder, Part.Sphere, Part.Cone, Part.Toroid)


def nominal_model(shape: Any) -> Model:
    return Surfaces(Faces(shape)).model()


class Surfaces:
    """The exact surfaces of a shape, each taken out when it is first needed."""

    def __init__(self, faces: Faces) -> None:
        self.faces = faces
        self._exact: dict[int, tuple[Geometry | None, Floats, Floats]] = {}
        self._surfaces: dict[int, Surface] = {}

    def model(self, numbers: Iterable[int] | None = None) -> Model:
        """The whole part, or only the surfaces that hold these faces."""
        wanted = self.faces.outward if numbers is None else sorted(set(numbers) & self.faces.outward.keys())
        return Model(tuple(dict.fromkeys(map(self._surface, wanted))))

    def _surface(self, number: int) -> Surface:
        if number not in self._surfaces:
            group = [number]
            for member in group:
                others = sorted(self.faces.neighbours[member].difference(group))
                group += [other for other in others if self._share(member, other)]
            group.sort()
            (geometry, points, normals), fault = self._of(group[0]), ""
            if geometry is None:
                geometry, fault = Plane(points[0], normals[0]), "its geometry cannot be taken out of FreeCAD exactly"
            meshes = [self.faces.triangles(member) for member in group]
            if not all(len(mesh) for mesh in meshes):
                raise InputError(f"FreeCAD cannot mesh Face{group[0]}; repair the part (Part > Check geometry)")
            surface = Surface(tuple(group), geometry, np.concatenate(meshes), self.faces.border(tuple(group)), fault)
            self._surfaces.update(dict.fromkeys(group, surface))
        return self._surfaces[number]

    def _of(self, number: int) -> tuple[Geometry | None, Floats, Floats]:
        if number not in self._exact:
            face = self.faces.outward[number]
            points, normals = _probes(face)
            self._exact[number] = _matching(face, points, normals), points, normals
        return self._exact[number]

    def _share(self, number: int, other: int) -> bool:
        """Whether each face lies on the other's geometry."""
        (first, *own), (second, *theirs) = self._of(number), self._of(other)
        if first is None or second is None:
            return False
        trials = [(first, theirs), (second, own)]
        trials.sort(key=lambda trial: isinstance(getattr(trial[0], "base", trial[0]), Nurbs))  # the cheap one first
        return all(_fits(geometry, *probes) for geometry, probes in trials)


def _probes(face: Any) -> tuple[Floats, Floats]:
    """Some exact points of a face, and the normals that point away from the material there."""
    u0, u1, v0, v1 = face.ParameterRange
    spots = [(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a, b in _SHARES]
    if type(face.Surface) in _ANALYTIC:
        spots = spots[:8]
    else:  # a free-form surface may do anything outside its face
        spots = list(islice((spot for spot in spots if face.isPartOfDomain(*spot)), 12)) or spots[:12]
    points = np.array([tuple(face.valueAt(*spot)) for spot in spots])
    return points, np.array([tuple(face.normalAt(*spot)) for spot in spots])


def _fits(geometry: Geometry, points: Floats, normals: Floats) -> bool:
    return _agree(*geometry.project(points), normals)


def _agree(distances: Floats, found: Floats, normals: Floats) -> bool:
    return bool(np.abs(distances).max() < EXACT and norm(found - normals).max() < 1e-4)


def _matching(face: Any, points: Floats, normals: Floats) -> Geometry | None:
    """The face's geometry, facing out of the material, once FreeCAD's own points have confirmed it."""
    try:
        for geometry in _candidates(face.Surface, face.ParameterRange):
            distances, found = geometry.project(points)
            side = 1.0 if found[0] @ normals[0] > 0 else -1.0
            if _agree(distances, side * found, normals):
                return geometry if side > 0 else Parallel(geometry, side)
    except (Part.OCCError, TypeError, ValueError, RuntimeError):
        pass  # no geometry: the caller marks the surface, and nothing is judged on it
    return None


def _candidates(surface: Any, bounds: tuple[float, ...]) -> list[Geometry]:
    """Geometries that a FreeCAD surface may be, since a face can lie on either sheet of some."""
    if isinstance(surface, Part.Plane):
        return [Plane(vector(surface.Position), unit(vector(surface.Axis)))]
    if isinstance(surface, Part.Sphere):
        return [Sphere(vector(surface.Center), surface.Radius)]
    if isinstance(surface, Part.Cylinder | Part.Cone | Part.Toroid):
        centre, axis = vector(surface.Center), unit(vector(surface.Axis))
        if isinstance(surface, Part.Cylinder):
            return [Cylinder(centre, axis, surface.Radius)]
        if isinstance(surface, Part.Cone):
            return [Cone(centre, axis, sheet * surface.Radius, sheet * surface.SemiAngle) for sheet in (1, -1)]
        return [Torus(centre, axis, sheet * surface.MajorRadius, surface.MinorRadius) for sheet in (1, -1)]
    if isinstance(surface, Part.OffsetSurface):
        bases = _candidates(surface.BasisSurface, bounds)
        return [Parallel(base, offset=side * surface.OffsetValue) for base in bases for side in (1, -1)]
    if not isinstance(surface, Part.BSplineSurface):
        # A Bézier patch, or a swept conic or spline, has an exact rational form. Take all of it where it is
        # bounded, so that the faces that share it are recognised as one surface.
        whole = [own if abs(own) < 1e20 else face for own, face in zip(surface.bounds(), bounds, strict=True)]
        surface = surface.toShape(*whole).toNurbs().Faces[0].Surface
    return [_nurbs(surface.copy())]


def _nurbs(surface: Any) -> Nurbs:
    if surface.isUPeriodic():
        surface.setUNotPeriodic()
    if surface.isVPeriodic():
        surface.setVNotPeriodic()
    poles = np.array([[tuple(pole) for pole in row] for row in surface.getPoles()])
    knots = (
        np.repeat(surface.getUKnots(), surface.getUMultiplicities()),
        np.repeat(surface.getVKnots(), surface.getVMultiplicities()),
    )
    return Nurbs(poles, np.array(surface.getWeights()), knots, (surface.UDegree, surface.VDegree))
