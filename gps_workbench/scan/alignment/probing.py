"""Rough poses for the few hits of a probing program, which have no normals and no shape to go by.

A program takes the hits of a feature one after another. So three in a row often lie on one plane of the part, or on
one circle of a hole or a pin, and laying them there leaves few motions to try.

Hits are (n, 3) in mm, in the order of their probing. Poses are returned as (k, 4, 4), and there may be none.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...nominal.arrays import Floats, basis, cross, dot, norm, unit
from ...nominal.model import Model
from ...nominal.situation import Kind
from ...nominal.surface import Surface
from .symmetry import SPINS, turns_about

# Random rotations that are tried. Any rotation is then within about 20° of one of them.
_ROTATIONS = 600
# The triangles of successive hits that are laid on planes: the first, and so many of the largest.
_LARGEST_TRIANGLES = 2
# The planes that they are laid on, counted from the largest.
_LARGEST_PLANES = 6
# Rings of hits that are laid on cylinders.
_MOST_RINGS = 3
# Poses for each ring, which bounds the time on a part with many like holes.
_MOST_POSES_A_RING = 12_000
# Turns of a ring about its cylinder, at most: one every 3°.
_MOST_SPINS = 5 * SPINS
# In slacks: the step between the heights at which a ring is tried along a cylinder.
_HEIGHT_STEP = 6
# Heights that are tried, at most.
_MOST_HEIGHTS = 12
# Three hits are nearly on one line, and give no circle, if the sine at the first is no more than this: 3°.
_IN_LINE = 0.05
# Two rings may be on one cylinder if the cosine between their axes is above this, which is within 8°.
_PARALLEL = 0.99


class _Ring(NamedTuple):
    """A circle through three successive hits."""

    centre: Floats
    axis: Floats
    radius: float


def scattered(model: Model, hits: Floats) -> Floats:
    """Return poses in every orientation, with the middle of the hits near that of the part."""
    random = np.random.default_rng(0)
    rotations = Rotation.from_quat(random.normal(size=(_ROTATIONS, 4))).as_matrix()
    turned = rotations @ hits.T
    low, high = model.box
    centring = (low + high - turned.min(axis=2) - turned.max(axis=2)) / 2
    # The hits go anywhere within the part's box, or stay centred where they are wider than it.
    room = np.maximum(high - low - np.ptp(turned, axis=2), 0)
    return _poses(rotations, centring + room * random.uniform(-0.5, 0.5, (_ROTATIONS, 3)))


def on_planes(model: Model, hits: Floats) -> Floats:
    """Return poses that lay triangles of successive hits on the part's largest planes."""
    normals = cross(hits[1:-1] - hits[:-2], hits[2:] - hits[:-2])  # as long as twice the triangle's area
    largest_triangles = np.argsort(-norm(normals), kind="stable")[:_LARGEST_TRIANGLES]
    planes = [surface for surface in model.surfaces if surface.situation.kind is Kind.PLANE]
    planes.sort(key=lambda surface: -surface.area)

    poses = [np.empty((0, 4, 4))]
    for first_hit in {0, *largest_triangles.tolist()}:
        if not normals[first_hit].any():
            continue
        for plane in planes[:_LARGEST_PLANES]:
            outward = plane.situation.direction
            rotations = _rotations_onto(unit(normals[first_hit]), outward, SPINS)
            turned = rotations @ hits.T
            centring = model.twists.centre - (turned.min(axis=2) + turned.max(axis=2)) / 2
            below_plane = (plane.centroid - turned[:, :, first_hit] - centring) @ outward
            poses.append(_poses(rotations, centring + below_plane[:, None] * outward))
    return np.concatenate(poses)


def on_cylinders(model: Model, hits: Floats, probe_radius: float, slack: float) -> Floats:
    """Return poses that put a ring of successive hits on each hole or pin of its radius, to within `slack` mm."""
    cylinders = [surface for surface in model.surfaces if surface.situation.kind is Kind.CYLINDER]
    radii = np.array([_probed_radius(cylinder, probe_radius) for cylinder in cylinders])
    poses = [np.empty((0, 4, 4))]
    for ring in _best_rings(hits, radii, slack):
        # The turns are fine enough for the furthest hit to land near its face.
        spins = int(np.clip(np.pi * norm(hits - ring.centre).max() / (4 * slack), SPINS, _MOST_SPINS))
        matching = np.flatnonzero(np.abs(radii - ring.radius) <= slack)
        of_ring = np.concatenate([_along_cylinder(ring, cylinders[index], spins, slack) for index in matching])
        poses.append(of_ring[np.random.default_rng(0).permutation(len(of_ring))[:_MOST_POSES_A_RING]])
    return np.concatenate(poses)


def _along_cylinder(ring: _Ring, cylinder: Surface, spins: int, slack: float) -> Floats:
    """Return poses that put a ring on a cylinder: at several heights, either way up, and in `spins` turns."""
    direction = cylinder.situation.direction
    origin = cylinder.situation.point
    vertex_heights = (cylinder.vertices - origin) @ direction
    length = np.ptp(vertex_heights)
    count = int(np.clip(length / (_HEIGHT_STEP * slack), 2, _MOST_HEIGHTS))
    heights = vertex_heights.min() + length * (np.arange(count) + 0.5) / count
    rotations = _rotations_onto(ring.axis, direction, spins)
    turned_centres = rotations @ ring.centre
    return np.concatenate([_poses(rotations, origin + height * direction - turned_centres) for height in heights])


def _probed_radius(cylinder: Surface, probe_radius: float) -> float:
    """Return the radius of the circle on which the centre of the probing ball lies."""
    points, normals = cylinder.samples
    return float(norm(cylinder.situation.spokes(points[0] + probe_radius * normals[0])))


def _best_rings(hits: Floats, radii: Floats, slack: float) -> list[_Ring]:
    """Return a few rings that have one of the `radii`, to within `slack`.

    Those whose cylinders hold the most hits come first, and no two are on one cylinder.
    """

    def radius_error(ring: _Ring) -> float:
        return np.abs(radii - ring.radius).min(initial=np.inf)

    def hits_on_cylinder(ring: _Ring) -> int:
        from_axis = norm(cross(hits - ring.centre, ring.axis))
        return int((np.abs(from_axis - ring.radius) <= slack / 2).sum())

    candidates = []
    for first, second, third in zip(hits, hits[1:], hits[2:], strict=False):
        ring = _ring_through(first, second, third)
        if ring is not None and radius_error(ring) <= slack:
            candidates.append(ring)
    candidates.sort(key=lambda ring: (-hits_on_cylinder(ring), radius_error(ring)))

    rings: list[_Ring] = []
    for ring in candidates:
        if not any(_are_coaxial(ring, known, slack) for known in rings):
            rings.append(ring)
    return rings[:_MOST_RINGS]


def _ring_through(first: Floats, second: Floats, third: Floats) -> _Ring | None:
    """Return the circle through three points, or None if they are nearly on one line."""
    u = second - first
    v = third - first
    normal = cross(u, v)
    if norm(normal) <= _IN_LINE * norm(u) * norm(v):
        return None
    centre = first + cross(dot(u, u) * v - dot(v, v) * u, normal) / (2 * dot(normal, normal))
    return _Ring(centre, unit(normal), float(norm(first - centre)))


def _are_coaxial(ring: _Ring, known: _Ring, slack: float) -> bool:
    off_axis = norm(cross(ring.centre - known.centre, known.axis))
    return bool(off_axis <= slack and abs(ring.axis @ known.axis) > _PARALLEL)


def _rotations_onto(source: Floats, target: Floats, spins: int) -> Floats:
    """Return rotations (2 × spins, 3, 3) that take a direction, or its opposite, to another, evenly turned about it."""
    turned_frames = turns_about(target, spins) @ np.stack([*basis(target), target], axis=1)
    return np.concatenate([turned_frames @ np.stack([*basis(way), way]) for way in (source, -source)])


def _poses(rotations: Floats, translations: Floats) -> Floats:
    poses = np.tile(np.eye(4), (len(rotations), 1, 1))
    poses[:, :3, :3] = rotations
    poses[:, :3, 3] = translations
    return poses
