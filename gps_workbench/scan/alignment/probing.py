"""Trial poses for the few hits of a probing program, which have no normals and no shape to go by.

A program takes the hits of a feature one after another. So three in a row often lie on one plane of the part, or on
one circle of a hole or a pin, and laying them there leaves few motions to try.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ...nominal.arrays import Floats, basis, cross, dot, norm, unit
from ...nominal.model import Model
from ...nominal.situation import Kind
from ...nominal.surface import Surface

_MOST_RINGS = 3  # of the scan, that are tried
_MOST_STARTS = 12_000  # for each ring
_ROTATIONS = 600  # any rotation is then within about 20° of one of them
_SPINS = 24


def scattered(model: Model, points: Floats) -> Floats:
    """Poses (k, 4, 4) in every orientation, with the middle of the hits near that of the part."""
    random = np.random.default_rng(0)
    rotations = Rotation.from_quat(random.normal(size=(_ROTATIONS, 4))).as_matrix()
    turned = rotations @ points.T
    low, high = model.box
    # Anywhere that keeps the hits within the part's box, or centred where they are wider than it.
    room = np.maximum(high - low - np.ptp(turned, axis=2), 0) * random.uniform(-0.5, 0.5, (_ROTATIONS, 3))
    return _poses(rotations, (low + high - turned.min(axis=2) - turned.max(axis=2)) / 2 + room)


def on_planes(model: Model, points: Floats) -> Floats:
    """Poses that lay the largest triangles of successive hits on the part's largest planes."""
    normals = cross(points[1:-1] - points[:-2], points[2:] - points[:-2])
    planes = [surface for surface in model.surfaces if surface.situation.kind is Kind.PLANE]
    poses = [np.empty((0, 4, 4))]
    for first in {0, *np.argsort(-norm(normals), kind="stable")[:2].tolist()}:
        if not normals[first].any():
            continue
        for plane in sorted(planes, key=lambda surface: -surface.area)[:6]:
            outward = plane.situation.direction
            rotations = _laid_along(unit(normals[first]), outward, _SPINS)
            turned = rotations @ points.T
            shifts = model.twists.centre - (turned.min(axis=2) + turned.max(axis=2)) / 2
            heights = (plane.centroid - turned[:, :, first] - shifts) @ outward
            poses.append(_poses(rotations, shifts + heights[:, None] * outward))
    return np.concatenate(poses)


def on_cylinders(model: Model, points: Floats, probe_radius: float, slack: float) -> Floats:
    """Poses that put a ring of successive hits on each hole or pin whose radius is within `slack` of the ring's."""
    cylinders = [surface for surface in model.surfaces if surface.situation.kind is Kind.CYLINDER]
    radii = np.array([_probed_radius(surface, probe_radius) for surface in cylinders])
    poses = [np.empty((0, 4, 4))]
    for centre, axis, radius in _rings(points, radii, slack):
        alike = [cylinders[index] for index in np.flatnonzero(np.abs(radii - radius) <= slack)]
        # Fine enough for the furthest hit to land near its face.
        spins = int(np.clip(np.pi * norm(points - centre).max() / (4 * slack), _SPINS, 5 * _SPINS))
        tried = []
        for cylinder in alike:
            direction, origin = cylinder.situation.direction, cylinder.situation.point
            heights = (cylinder.vertices - origin) @ direction
            count = int(np.clip(np.ptp(heights) / (6 * slack), 2, 12))
            rotations = _laid_along(axis, direction, spins)
            for height in heights.min() + np.ptp(heights) * (np.arange(count) + 0.5) / count:
                tried.append(_poses(rotations, origin + height * direction - rotations @ centre))
        every = np.concatenate(tried)
        poses.append(every[np.random.default_rng(0).permutation(len(every))[:_MOST_STARTS]])
    return np.concatenate(poses)


def _probed_radius(cylinder: Surface, probe_radius: float) -> float:
    """That of the circle on which the centre of the probing ball lies."""
    points, normals = cylinder.samples
    return float(norm(cylinder.situation.spokes(points[0] + probe_radius * normals[0])))


def _rings(points: Floats, radii: Floats, slack: float) -> list[tuple[Floats, Floats, float]]:
    """The centre, axis and radius of circles through three successive hits that have one of `radii`.

    Those that most other hits lie on come first, and no two are on one cylinder.
    """
    found = []
    for first, second, third in zip(points, points[1:], points[2:], strict=False):
        a, b = second - first, third - first
        normal = cross(a, b)
        if norm(normal) <= 0.05 * norm(a) * norm(b):  # nearly on one line
            continue
        centre = first + cross(dot(a, a) * b - dot(b, b) * a, normal) / (2 * dot(normal, normal))
        radius, axis = float(norm(first - centre)), unit(normal)
        misfit = np.abs(radii - radius).min(initial=np.inf)
        if misfit <= slack:
            hits = int((np.abs(norm(cross(points - centre, axis)) - radius) <= slack / 2).sum())
            found.append((-hits, misfit, centre, axis, radius))
    rings: list[tuple[Floats, Floats, float]] = []
    for *_, centre, axis, radius in sorted(found, key=lambda ring: ring[:2]):
        if not any(
            norm(cross(centre - known, along)) <= slack and abs(axis @ along) > 0.99 for known, along, _ in rings
        ):
            rings.append((centre, axis, radius))
    return rings[:_MOST_RINGS]


def _laid_along(source: Floats, target: Floats, spins: int) -> Floats:
    """Rotations (2 × spins, 3, 3) that take one direction to another or to its opposite, evenly turned about it."""
    turns = Rotation.from_rotvec(np.outer(np.arange(spins) * 2 * np.pi / spins, target)).as_matrix()
    onto = np.stack([*basis(target), target], axis=1)
    return np.concatenate([turns @ onto @ np.stack([*basis(way), way]) for way in (source, -source)])


def _poses(rotations: Floats, translations: Floats) -> Floats:
    poses = np.tile(np.eye(4), (len(rotations), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = rotations, translations
    return poses
