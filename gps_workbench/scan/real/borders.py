"""The real edges: where two displaced faces meet.

When a part is sawn short, its end moves, and so do the outlines of the faces around that end. The edge band must be
measured from those new edges. So the model's edges are cut into short *pieces*, which make its *wireframe*. Each end of
a piece is a *corner*, and is moved onto all the real faces that share it.
"""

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
from ...nominal.locating import beyond_box
from ...nominal.model import Model
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .displacement import Displacement
from .sites import linked_groups

# Pieces into which an edge as long as the part is cut, so that it can follow a bow.
_PIECES = 60
# This odd factor keeps an edge whose length is a whole number of pieces from being cut differently for its two faces.
_OFF_ROUND = 1.000137
# As a share of the size of the part: nearer corners are the same one, and a smaller step is no motion.
_SAME_CORNER = 1e-5
# Half the square of an angle of 8°. Two faces that are more nearly tangent do not tell where they meet.
_TANGENT = 0.01
# Steps that bring a corner onto its faces. Planes need one, and curved faces a few.
_ROUNDS = 3
# As a share of its diagonal: a curved face stands out of the box of its triangles by far less.
_BULGE = 0.02
# Times as stiff as a piece of an edge: the spring that holds each end of the edge.
_HELD = 1e6


@dataclass(frozen=True, eq=False)
class RealSurface(Surface):
    """A surface of the real part, within its real edges. Its triangles keep the nominal outline, and are not bent."""

    bend: float = 0.0  # mm: the most by which the geometry departs from the triangles

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner (2, 3) of a box that holds the face, with its bend."""
        return np.array([self.vertices.min(axis=0) - self.bend, self.vertices.max(axis=0) + self.bend])

    @cached_property
    def depths(self) -> Floats:
        """How far each sample is from the nearest real edge. It is negative for those that the edge has cut off."""
        points, _ = self.samples
        if not len(self.border):
            return np.full(len(points), np.inf)
        distances, is_inside = self._to_edges(points, 0.0)
        return np.where(is_inside, distances, -distances)

    def clearance(self, points: Floats, exact_at: float, near_edges: bool = False) -> Floats:
        """Return the clearances as `Surface.clearance` does, but never a positive one well outside the face's box.

        Where a neighbour is lost, an edge can fold and have its sides swapped. A jaw would then count on the face.
        """
        clearances = super().clearance(points, exact_at, near_edges)
        low, high = self.box
        beyond = beyond_box(self.box, points)
        return np.where(beyond > _BULGE * norm(high - low), np.minimum(clearances, -beyond), clearances)


@dataclass(frozen=True, eq=False)
class _Wireframe:
    """The edges of a model in short pieces, whose corners the faces on both sides share."""

    corners: Floats  # (c, 3)
    pieces_by_face: list[Indices]  # for each face, the two corners (p, 2) of each piece of its outline

    @cached_property
    def corners_by_face(self) -> list[Indices]:
        """The corners of each face, in rising order."""
        return [np.unique(pieces) for pieces in self.pieces_by_face]

    @cached_property
    def pieces(self) -> Indices:
        """The two corners (p, 2) of each piece that has a length, once, though two faces share it."""
        pieces = np.unique(np.sort(np.concatenate(self.pieces_by_face), axis=1), axis=0)
        return pieces[pieces[:, 0] != pieces[:, 1]]

    @cached_property
    def adjacent(self) -> list[set[int]]:
        """For each face, the others that share a corner with it."""
        faces_by_corner: dict[int, set[int]] = {}
        for face, corners in enumerate(self.corners_by_face):
            for corner in corners.tolist():
                faces_by_corner.setdefault(corner, set()).add(face)
        adjacent: list[set[int]] = [set() for _ in self.pieces_by_face]
        for meeting in set(map(frozenset, faces_by_corner.values())):
            for face in meeting:
                adjacent[face] |= meeting - {face}
        return adjacent


# The wireframe of each model is kept for as long as the model is.
_wireframes: WeakKeyDictionary[Model, _Wireframe] = WeakKeyDictionary()


def adjacent_to(model: Model, face: int) -> set[int]:
    """Return the faces that meet this one, along an edge or at a vertex."""
    return _wireframe(model).adjacent[face]


def real_surfaces(model: Model, displacements: Sequence[Displacement], least_travel: Floats) -> list[Surface]:
    """Return each face as it is displaced, within its real edges.

    A face that is not displaced, and whose edges move by less than its `least_travel` in mm, stays the model's own.
    """
    if model.drawn is None and not any(displacement.travel for displacement in displacements):
        return list(model.surfaces)
    wireframe = _wireframe(model)
    corners = _real_corners(model, wireframe, displacements)
    corner_travel = norm(corners - wireframe.corners)
    surfaces: list[Surface] = []
    for face, (nominal, displacement) in enumerate(zip(model.surfaces, displacements, strict=True)):
        edge_travel = corner_travel[wireframe.corners_by_face[face]].max(initial=0.0)
        if not displacement.travel and edge_travel < least_travel[face]:
            surfaces.append(nominal)
            continue
        border = corners[wireframe.pieces_by_face[face]]
        border = border[norm(border[:, 1] - border[:, 0]) > 0]
        triangles = displacement.apply(nominal, nominal.triangles.reshape(-1, 3)).reshape(-1, 3, 3)
        surfaces.append(RealSurface(nominal.faces, displacement.geometry, triangles, border, bend=displacement.bend))
    return surfaces


def shifts_by_neighbours(model: Model, real_geometries: Sequence[Geometry]) -> Floats:
    """Return for each face the translation (s, 3), in mm, that best keeps its edges on its real neighbours."""
    wireframe = _wireframe(model)
    stiffness = np.zeros((len(real_geometries), 3, 3))
    pull = np.zeros((len(real_geometries), 3))
    for neighbour, geometry in enumerate(real_geometries):
        corners = wireframe.corners_by_face[neighbour]
        distances, normals = map(np.nan_to_num, geometry.project(wireframe.corners[corners]))
        for face in wireframe.adjacent[neighbour]:
            shared_corners = np.intersect1d(corners, wireframe.corners_by_face[face], assume_unique=True)
            shared = np.searchsorted(corners, shared_corners)
            # Each neighbour has the same say, however long the shared edge is.
            stiffness[face] += normals[shared].T @ normals[shared] / len(shared)
            pull[face] -= distances[shared] @ normals[shared] / len(shared)
    return _least_motions(stiffness, pull)


def _wireframe(model: Model) -> _Wireframe:
    if model not in _wireframes:
        _wireframes[model] = _cut_into_pieces(model)
    return _wireframes[model]


def _cut_into_pieces(model: Model) -> _Wireframe:
    """Make the wireframe of the part as it is drawn, since offset indicators pull its edges apart."""
    drawn = (model.drawn or model).surfaces
    surfaces = (*drawn, *model.surfaces[len(drawn) :])
    longest_piece = model.size / _PIECES * _OFF_ROUND
    borders = [mesh.subdivide(surface.border, longest_piece)[0] for surface in surfaces]

    ends = np.concatenate(borders).reshape(-1, 3)
    coinciding = tree_of(ends).query_pairs(_SAME_CORNER * model.size, output_type="ndarray")
    corner_of_end = linked_groups(len(ends), coinciding[:, 0], coinciding[:, 1])
    _, first_ends = np.unique(corner_of_end, return_index=True)
    face_starts = np.cumsum([len(border) for border in borders])[:-1]
    return _Wireframe(ends[first_ends], np.split(corner_of_end.reshape(-1, 2), face_starts))


def _real_corners(model: Model, wireframe: _Wireframe, displacements: Sequence[Displacement]) -> Floats:
    """Return where the corners (c, 3) are on the real part.

    Each goes with the most curved of its faces, so that the rim of a hole moves with the hole. From there it takes the
    shortest way onto all of its faces.
    """
    corners = wireframe.corners.copy()
    is_moving = np.full(len(corners), model.drawn is not None)  # offset indicators may have moved any face
    for face in np.argsort([surface.curvature for surface in model.surfaces], kind="stable"):
        on_face = wireframe.corners_by_face[face]
        corners[on_face] = displacements[face].apply(model.surfaces[face], wireframe.corners[on_face])
        if displacements[face].travel:
            is_moving[on_face] = True
    corners = _onto_faces(model, wireframe, displacements, corners, is_moving)

    starts, ends = wireframe.pieces.T
    is_reversed = dot(corners[ends] - corners[starts], wireframe.corners[ends] - wireframe.corners[starts]) < 0
    if not is_reversed.any():
        return corners
    spread = _spread_along_edges(wireframe, corners)
    has_slid = norm(spread - corners) > _SAME_CORNER * model.size
    return _onto_faces(model, wireframe, displacements, spread, has_slid)


def _spread_along_edges(wireframe: _Wireframe, corners: Floats) -> Floats:
    """Slide the corners (c, 3) along their edges, so that all the pieces of an edge share its change of length.

    Otherwise an edge that has lost more than one piece folds back on itself. Each piece is taken for a spring, and the
    ends of the edge are held. The corners between are held very weakly, which keeps a closed edge in place.
    """
    count = len(corners)
    starts, ends = wireframe.pieces.T
    steps = wireframe.corners[ends] - wireframe.corners[starts]
    springs = sparse.coo_matrix((1 / norm(steps), (starts, ends)), (count, count))
    stiffness = laplacian((springs + springs.T).tocsr())
    is_end_of_edge = np.bincount(wireframe.pieces.ravel(), minlength=count) != 2
    holds = np.where(is_end_of_edge, _HELD, 1 / _HELD) / norm(steps).mean()
    shifts = corners - wireframe.corners
    even_shifts = spsolve((stiffness + sparse.diags(holds)).tocsc(), holds[:, None] * shifts)

    tangents = np.zeros(corners.shape)
    tangents[starts] = unit(steps)
    tangents[ends] = unit(steps)
    tangents[is_end_of_edge] = 0
    return corners + dot(even_shifts - shifts, tangents)[:, None] * tangents


def _onto_faces(
    model: Model, wireframe: _Wireframe, displacements: Sequence[Displacement], corners: Floats, is_moving: Mask
) -> Floats:
    """Return the corners (c, 3), with each moving one brought the shortest way onto all of its real faces."""
    corners = corners.copy()
    is_moving = is_moving.copy()
    for _ in range(_ROUNDS):
        stiffness = np.zeros((len(corners), 3, 3))
        pull = np.zeros((len(corners), 3))
        for on_face, displacement in zip(wireframe.corners_by_face, displacements, strict=True):
            moving = on_face[is_moving[on_face]]
            if len(moving):
                distances, normals = map(np.nan_to_num, displacement.geometry.project(corners[moving]))
                stiffness[moving] += normals[:, :, None] * normals[:, None, :]
                pull[moving] -= distances[:, None] * normals
        steps = _least_motions(stiffness[is_moving], pull[is_moving])
        corners[is_moving] += steps
        is_moving[is_moving] = norm(steps) > _SAME_CORNER * model.size
        if not is_moving.any():
            break
    return corners


def _least_motions(stiffness: Floats, pull: Floats) -> Floats:
    """Solve stiffness (n, 3, 3) × motion (n, 3) = pull (n, 3), which are the normal equations of some tangent planes.

    The solution is damped, so that there is next to no motion in a direction that the planes hardly fix.
    """
    damped = stiffness @ stiffness + _TANGENT**2 * np.eye(3)
    return np.linalg.solve(damped, stiffness @ pull[..., None])[..., 0]
