"""Poses from which an alignment is tried. All are rotations: none mirrors or scales."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ..nominal.arrays import Floats, across, basis, dot, norm, unit
from ..nominal.model import Model
from ..nominal.motion import rigid
from .coarse import CoarseModel, spread_out

_CUBE = Rotation.create_group("O").as_matrix()
SPINS = 24
_PAIR_SAMPLES = 700


def principal(coarse: CoarseModel, points: Floats) -> Floats:
    """The 24 ways to lay the principal axes of a whole scan on the model's."""
    (source, own), (target, axes) = _inertia(points, np.ones(len(points))), _inertia(coarse.points, coarse.areas)
    return np.array([rigid(axes @ rotation @ own.T, source, target) for rotation in _CUBE])


def symmetries(model: Model, coarse: CoarseModel) -> Floats:
    """Motions that may take the model nearly onto itself: about its principal axes and its largest features."""
    centre, axes = _inertia(coarse.points, coarse.areas)
    motions = [rigid(axes @ rotation @ axes.T, centre, centre) for rotation in _CUBE]
    largest = [surface.situation for surface in sorted(model.surfaces, key=lambda surface: -surface.area)[:12]]
    directed = [situation for situation in largest if situation.direction.any()]
    if directed:
        z = directed[0].direction
        sideways = [across(situation.direction, z) for situation in directed]
        x = unit(next((vector for vector in sideways if norm(vector) > 0.1), basis(z)[0]))
        axes = np.stack([x, np.cross(z, x), z], axis=1)
        local = coarse.points @ axes
        centre = axes @ (local.min(axis=0) + local.max(axis=0)) / 2
        motions += [rigid(axes @ rotation @ axes.T, centre, centre) for rotation in _CUBE]
        around = next((s for s in directed if s.has_axis and abs(s.direction @ z) > 0.999), None)
        if around is not None:
            centre = centre - around.spokes(centre)
        for spin in Rotation.from_rotvec(np.outer(np.arange(SPINS) * 2 * np.pi / SPINS, z)).as_matrix():
            motions += [rigid(spin @ flip, centre, centre) for flip in (np.eye(3), 2 * np.outer(x, x) - np.eye(3))]
    return np.array(motions)


def voted(coarse: CoarseModel, points: Floats, normals: Floats, anchors: int = 40) -> Floats:
    """Poses that pairs of oriented points vote for, which needs neither a whole scan nor a clean one.

    Two points with normals have a distance and three angles that no motion changes. Each like pair of the model
    votes for the sample that the first point would be, and for the turn about its normal.
    """
    chosen = spread_out(coarse.points[::2], _PAIR_SAMPLES) * 2
    samples, directions = coarse.points[chosen], coarse.normals[chosen]
    step = 1.2 * float(np.median(cKDTree(samples).query(samples, k=2)[0][:, 1]))
    keys, angles = (array.ravel() for array in _pairs(samples, directions, samples, directions, step))
    order = np.argsort(keys, kind="stable")
    keys, angles, owners = keys[order], angles[order], order // len(samples)
    poses = []
    for anchor in range(min(anchors, len(points))):
        for side in (1, -1):  # a scan's normals have no known side
            point, normal = points[anchor], side * normals[anchor]
            (wanted,), (seen,) = _pairs(point[None], normal[None], points, normals, step)
            first = np.searchsorted(keys, wanted)
            counts = np.searchsorted(keys, wanted, side="right") - first
            counts[counts > 2 * len(samples)] = 0  # so common, as two points of one plane are, that it tells nothing
            pair = np.repeat(np.arange(len(counts)), counts)
            match = np.arange(len(pair)) + (first - np.cumsum(counts) + counts)[pair]
            turns = np.round((angles[match] - seen[pair]) * SPINS / (2 * np.pi)).astype(int) % SPINS
            votes = np.bincount(owners[match] * SPINS + turns, counts[pair] ** -0.5, minlength=2)
            for winner in np.argsort(-votes, kind="stable")[:2]:
                owner, turn = divmod(int(winner), SPINS)
                spin = Rotation.from_rotvec([0, 0, turn * 2 * np.pi / SPINS]).as_matrix()
                poses.append(rigid(_frame(directions[owner]) @ spin @ _frame(normal).T, point, samples[owner]))
    return np.array(poses)


def _pairs(
    points: Floats, normals: Floats, others: Floats, their_normals: Floats, step: float
) -> tuple[Floats, Floats]:
    """For each point and each other: a key that no motion changes, and the other's bearing about the point's normal."""
    gaps = others - points[:, None]
    lengths = np.maximum(norm(gaps), 1e-12)
    facing = dot(gaps, their_normals) / lengths
    keys = np.round(lengths / step).astype(np.int64)
    for cosine in (dot(gaps, normals[:, None]) / lengths, np.abs(facing), np.abs(normals @ their_normals.T)):
        keys = keys * 16 + np.round(np.arccos(np.clip(cosine, -1, 1)) * 12 / np.pi).astype(np.int64)
    x, y = basis(normals)
    return keys, np.arctan2(dot(gaps, y[:, None]), dot(gaps, x[:, None]))


def _frame(normal: Floats) -> Floats:
    return np.stack([*basis(normal), normal], axis=1)


def _inertia(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The centroid, and right-handed principal axes as columns."""
    centre = np.average(points, axis=0, weights=weights)
    axes = np.linalg.eigh((points - centre).T * weights @ (points - centre))[1]
    return centre, axes * np.sign(np.linalg.det(axes))
