"""The real edges: where two displaced faces meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, Mask, dot, norm, unit
from ...nominal.geometry import Geometry
from ...nominal.model import Model
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .displacement import Displacement
from .sites import groups_of

_PIECES = 60  # into which an edge as long as the part is cut, so that it can follow a bow
_SAME_CORNER = 1e-5  # of the size of the part
_TANGENT = 0.01  # half the square of the angle, 8°, below which two faces do not tell where they meet
_ROUNDS = 3
_BULGE = 0.02  # of its diagonal: a curved face stands out of the box of its triangles by far less
_HELD = 1e6  # times as stiff as a piece of an edge: what holds its ends


@dataclass(frozen=True, eq=False)
class RealSurface(Surface):
    """A surface of the real part. Its triangles keep the nominal outline, and leave out its `bend`."""

    bend: float = 0.0

    @cached_property
    def box(self) -> Floats:
        return np.array([self.vertices.min(axis=0) - self.bend, self.vertices.max(axis=0) + self.bend])

    @cached_property
    def depths(self) -> Floats:
        """Negative for samples that the real edge has cut off."""
        if not len(self.border):
            return np.full(len(self.samples[0]), np.inf)
        distances, inside = self._to_edges(self.samples[0], 0.0)
        return np.where(inside, distances, -distances)

    def clearance(self, points: Floats, exact_at: float, near_edges: bool = False) -> Floats:
        """Never positive outside its box. Where a neighbour is lost, an edge can fold and have its sides swapped."""
        clearances = super().clearance(points, exact_at, near_edges)
        low, high = self.box
        beyond = np.maximum(low - points, points - high).max(axis=1)
        return np.where(beyond > _BULGE * norm(high - low), np.minimum(clearances, -beyond), clearances)


@dataclass(frozen=True, eq=False)
class _Wireframe:
    """The edges of a model in short pieces, whose corners the faces on both sides share."""

    corners: Floats
    pieces: list[Indices]  # of each surface: (s, 2) corners

    @cached_property
    def corners_of(self) -> list[Indices]:
        return [np.unique(pieces) for pieces in self.pieces]

    @cached_property
    def links(self) -> Indices:
        """Each piece once: (s, 2) corners."""
        links = np.unique(np.sort(np.concatenate(self.pieces), axis=1), axis=0)
        return links[links[:, 0] != links[:, 1]]

    @cached_property
    def adjacent(self) -> list[set[int]]:
        """The surfaces that share a corner with each."""
        touching: dict[int, set[int]] = {}
        for index, corners in enumerate(self.corners_of):
            for corner in corners.tolist():
                touching.setdefault(corner, set()).add(index)
        adjacent: list[set[int]] = [set() for _ in self.pieces]
        for meeting in set(map(frozenset, touching.values())):
            for index in meeting:
                adjacent[index] |= meeting - {index}
        return adjacent


_wireframes: WeakKeyDictionary[Model, _Wireframe] = WeakKeyDictionary()


def adjacent_to(model: Model, face: int) -> set[int]:
    """The surfaces that meet this one."""
    return _wireframe(model).adjacent[face]


def real_surfaces(model: Model, displacements: Sequence[Displacement], still: Floats) -> list[Surface]:
    """Each surface as it is displaced, within its real edges. One whose edges move by less than `still` keeps them."""
    if model.drawn is None and not any(displacement.travel for displacement in displacements):
        return list(model.surfaces)
    wireframe = _wireframe(model)
    corners = _real_corners(model, wireframe, displacements)
    shifts = norm(corners - wireframe.corners)
    surfaces: list[Surface] = []
    for index, (surface, displacement) in enumerate(zip(model.surfaces, displacements, strict=True)):
        if not displacement.travel and shifts[wireframe.corners_of[index]].max(initial=0.0) < still[index]:
            surfaces.append(surface)
            continue
        border = corners[wireframe.pieces[index]]
        border = border[norm(border[:, 1] - border[:, 0]) > 0]
        triangles = displacement.carried(surface, surface.triangles.reshape(-1, 3)).reshape(-1, 3, 3)
        surfaces.append(RealSurface(surface.faces, displacement.geometry, triangles, border, bend=displacement.bend))
    return surfaces


def shifts_by_neighbours(model: Model, real: Sequence[Geometry]) -> Floats:
    """For each face, the translation that best keeps its edges on the `real` neighbours."""
    wireframe = _wireframe(model)
    stiffness, pull = np.zeros((len(real), 3, 3)), np.zeros((len(real), 3))
    for neighbour, geometry in enumerate(real):
        corners = wireframe.corners_of[neighbour]
        distances, normals = map(np.nan_to_num, geometry.project(wireframe.corners[corners]))
        for face in wireframe.adjacent[neighbour]:
            shared = np.searchsorted(corners, np.intersect1d(corners, wireframe.corners_of[face], assume_unique=True))
            stiffness[face] += normals[shared].T @ normals[shared] / len(shared)
            pull[face] -= distances[shared] @ normals[shared] / len(shared)
    return _least_motions(stiffness, pull)


def _least_motions(stiffness: Floats, pull: Floats) -> Floats:
    """Least squares for each (3, 3) and (3,), with next to no motion in a direction that the faces hardly feel."""
    return np.linalg.solve(stiffness @ stiffness + _TANGENT**2 * np.eye(3), stiffness @ pull[..., None])[..., 0]


def _wireframe(model: Model) -> _Wireframe:
    """As the part is drawn, since offset indicators pull its edges apart."""
    if model not in _wireframes:
        drawn = (model.drawn or model).surfaces
        # The last digits keep an edge whose length is a whole number of pieces from being cut in two ways.
        longest = model.size / _PIECES * 1.000137
        borders = [mesh.subdivide(surface.border, longest)[0] for surface in (*drawn, *model.surfaces[len(drawn) :])]
        ends = np.concatenate(borders).reshape(-1, 3)
        same = tree_of(ends).query_pairs(_SAME_CORNER * model.size, output_type="ndarray")
        corner = groups_of(len(ends), same[:, 0], same[:, 1])
        corners = ends[np.unique(corner, return_index=True)[1]]
        pieces = np.split(corner.reshape(-1, 2), np.cumsum([len(border) for border in borders])[:-1])
        _wireframes[model] = _Wireframe(corners, pieces)
    return _wireframes[model]


def _real_corners(model: Model, wireframe: _Wireframe, displacements: Sequence[Displacement]) -> Floats:
    """Each corner goes with the most curved of its faces, and then the shortest way onto all of them."""
    corners, moving = wireframe.corners.copy(), np.full(len(wireframe.corners), model.drawn is not None)
    for index in np.argsort([surface.curvature for surface in model.surfaces], kind="stable"):
        of_face = wireframe.corners_of[index]
        corners[of_face] = displacements[index].carried(model.surfaces[index], wireframe.corners[of_face])
        if displacements[index].travel:
            moving[of_face] = True
    corners = _onto_faces(model, wireframe, displacements, corners, moving)
    starts, ends = wireframe.links.T
    if (dot(corners[ends] - corners[starts], wireframe.corners[ends] - wireframe.corners[starts]) < 0).any():
        spread = _spread_along_edges(wireframe, corners)
        corners = _onto_faces(
            model, wireframe, displacements, spread, norm(spread - corners) > _SAME_CORNER * model.size
        )
    return corners


def _spread_along_edges(wireframe: _Wireframe, corners: Floats) -> Floats:
    """An edge that has lost more than one piece folds back on itself, unless all its pieces share the loss.

    So each piece is a spring, the ends of the edge are held, and the corners between slide along it.
    """
    count, (starts, ends) = len(corners), wireframe.links.T
    steps = wireframe.corners[ends] - wireframe.corners[starts]
    springs = sparse.coo_matrix((1 / norm(steps), (starts, ends)), (count, count))
    stiffness = laplacian((springs + springs.T).tocsr())
    is_end = np.bincount(wireframe.links.ravel(), minlength=count) != 2
    holds = np.where(is_end, _HELD, 1 / _HELD) / norm(steps).mean()
    shifts = corners - wireframe.corners
    evened = spsolve((stiffness + sparse.diags(holds)).tocsc(), holds[:, None] * shifts)
    along = np.zeros(corners.shape)
    along[starts] = along[ends] = unit(steps)
    along[is_end] = 0
    return corners + dot(evened - shifts, along)[:, None] * along


def _onto_faces(
    model: Model, wireframe: _Wireframe, displacements: Sequence[Displacement], corners: Floats, moving: Mask
) -> Floats:
    """The corners, with each that is `moving` brought the shortest way onto all of its faces."""
    corners, moving = corners.copy(), moving.copy()
    for _ in range(_ROUNDS):
        stiffness, pull = np.zeros((len(corners), 3, 3)), np.zeros((len(corners), 3))
        for of_face, displacement in zip(wireframe.corners_of, displacements, strict=True):
            of_face = of_face[moving[of_face]]
            if len(of_face):
                distances, normals = map(np.nan_to_num, displacement.geometry.project(corners[of_face]))
                stiffness[of_face] += normals[:, :, None] * normals[:, None, :]
                pull[of_face] -= distances[:, None] * normals
        steps = _least_motions(stiffness[moving], pull[moving])
        corners[moving] += steps
        moving[moving] = norm(steps) > _SAME_CORNER * model.size
        if not moving.any():
            break
    return corners
