"""From a FreeCAD shape to the nominal model. Each face's exact geometry is taken out once."""

from collections import defaultdict
from typing import Any

import numpy as np
import Part

from ..errors import InputError
from ..nominal.arrays import Floats, norm, unit
from ..nominal.geometry import Cone, Cylinder, Geometry, Parallel, Plane, Sphere, Torus
from ..nominal.model import Model
from ..nominal.nurbs import Nurbs
from ..nominal.surface import Surface
from .meshes import border, triangles, vector

EXACT = 1e-5  # mm by which our surface may differ from FreeCAD's


def nominal_model(shape: Any) -> Model:
    """Where the shape has solids, faces outside them are construction geometry and are left out."""
    if shape.isNull() or not shape.Faces:
        raise InputError("the part has no faces")
    size = shape.BoundBox.DiagonalLength
    outward = {face.hashCode(): solid.Volume > 0 for solid in shape.Solids for face in solid.Faces}
    faces = {
        n: face if outward.get(face.hashCode(), True) else face.reversed()
        for n, face in enumerate(shape.Faces, 1)
        if (not outward or face.hashCode() in outward) and abs(face.Area) > 1e-8
    }
    probes = {n: _probes(face) for n, face in faces.items()}
    geometries = {n: _matching(face, *probes[n]) for n, face in faces.items()}

    surfaces = []
    for group in _groups(faces, geometries, probes):
        geometry, fault = geometries[group[0]], ""
        if geometry is None:
            geometry = Plane(probes[group[0]][0][0], probes[group[0]][1][0])
            fault = "its geometry cannot be taken out of FreeCAD exactly"
        meshes = [triangles(faces[n], size) for n in group]
        if not all(len(mesh) for mesh in meshes):
            raise InputError(f"FreeCAD cannot mesh Face{group[0]}; repair the part (Part > Check geometry)")
        surfaces.append(Surface(tuple(group), geometry, np.concatenate(meshes), border([faces[n] for n in group]), fault))
    return Model(tuple(surfaces))


def _probes(face: Any) -> tuple[Floats, Floats]:
    """Some exact points of a face, and the normals that point away from the material there."""
    u0, u1, v0, v1 = face.ParameterRange
    shares = (np.arange(1, 41)[:, None] * [0.7548776662, 0.5698402910]) % 1
    spots = [(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a, b in shares]
    spots = [spot for spot in spots if face.isPartOfDomain(*spot)][:12] or spots[:12]
    points = np.array([tuple(face.valueAt(*spot)) for spot in spots])
    return points, np.array([tuple(face.normalAt(*spot)) for spot in spots])


def _fits(geometry: Geometry, points: Floats, normals: Floats) -> bool:
    distances, found = geometry.project(points)
    return bool((np.abs(distances) < EXACT).all() and (norm(found - normals) < 1e-4).all())


def _matching(face: Any, points: Floats, normals: Floats) -> Geometry | None:
    """The face's geometry, facing out of the material, once FreeCAD's own points have confirmed it."""
    try:
        for geometry in _candidates(face.Surface, face.ParameterRange):
            for facing in (geometry, Parallel(geometry, -1.0)):
                if _fits(facing, points, normals):
                    return facing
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


def _groups(
    faces: dict[int, Any], geometries: dict[int, Geometry | None], probes: dict[int, tuple[Floats, Floats]]
) -> list[list[int]]:
    """Faces that share an edge and a geometry, together."""
    users = defaultdict(list)
    for n, face in faces.items():
        for edge in face.Edges:
            users[edge.hashCode()].append(n)

    def holds(a: int, b: int) -> bool:
        geometry = geometries[a]
        return geometry is not None and _fits(geometry, *probes[b])

    group_of = {n: [n] for n in faces}
    for a, b in sorted({(numbers[0], other) for numbers in users.values() for other in numbers[1:]}):
        if group_of[a] is not group_of[b] and holds(a, b) and holds(b, a):
            merged = sorted(group_of[a] + group_of[b])
            group_of.update(dict.fromkeys(merged, merged))
    return [group for n, group in group_of.items() if n == group[0]]
