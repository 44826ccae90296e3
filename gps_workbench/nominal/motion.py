"""Rigid motions: poses for motions of any size, and twists for small ones.

A *pose* is a homogeneous matrix (4, 4): a rotation, and then a translation in mm. A *twist* is a small rotation and
a small translation as six numbers (the small displacement torsor); `Twists` says how they are scaled. A *row* holds
how far each of the six moves one point along its normal, so that row @ twist is the change of its deviation.
"""

from dataclasses import dataclass
from math import sin

import numpy as np

from .arrays import Floats, cross, dot

# A unit twist that moves a surface along its normals by less than this (root mean square) leaves it invariant.
# The threshold is absolute: a relative one would take a surface's own rounding for a constraint.
INVARIANT = 1e-5
# Radians: below this, the first two factors of `screw` take their limits at zero, where they would be 0/0.
_NO_ROTATION = 1e-9
# Radians: below this the third does too. It is the difference of two numbers near 1, so it loses its digits sooner.
_SMALL_ROTATION = 1e-4
# mm: the least length that scales rotations, so that points that coincide cause no division by zero.
_LEAST_LENGTH = 1e-3


def move(pose: Floats, points: Floats) -> Floats:
    """Return points (..., 3) moved by a pose."""
    moved = turn(pose, points)
    moved += pose[:3, 3]
    return moved


def turn(pose: Floats, vectors: Floats) -> Floats:
    """Return vectors (..., 3) turned by the rotation of a pose."""
    rotation = pose[:3, :3]
    if vectors.ndim == 2:
        return (rotation @ vectors.T).T  # this way round, the result is stored column by column
    return vectors @ rotation.T


def inverse(pose: Floats) -> Floats:
    """Return the pose that undoes this one."""
    return rigid(pose[:3, :3].T, pose[:3, 3], np.zeros(3))


def rigid(rotation: Floats, source: Floats, target: Floats) -> Floats:
    """Return the pose with this rotation matrix (3, 3) that takes the point `source` to the point `target`."""
    pose = np.eye(4)
    pose[:3, :3] = rotation
    pose[:3, 3] = target - rotation @ source
    return pose


def screw(rotation: Floats, velocity: Floats, centre: Floats) -> Floats:
    """Return the pose that a steady screw motion reaches in unit time.

    rotation: (3,) along the axis, and as long as the angle in radians
    velocity: (3,) in mm, of the point `centre`

    The rotation matrix is given by Rodrigues' formula, and the travel of the centre by its integral over time.
    """
    x, y, z = rotation
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], float)  # skew @ vector is cross(rotation, vector)
    skew_squared = skew @ skew
    angle = float(np.sqrt(x * x + y * y + z * z))

    if angle > _NO_ROTATION:
        first_order = sin(angle) / angle
        second_order = 2 * (sin(angle / 2) / angle) ** 2
    else:
        first_order = 1.0
        second_order = 0.5
    third_order = (1 - first_order) / angle**2 if angle > _SMALL_ROTATION else 1 / 6

    matrix = np.eye(3) + first_order * skew + second_order * skew_squared
    travel = (np.eye(3) + second_order * skew + third_order * skew_squared) @ velocity
    return rigid(matrix, centre, centre + travel)


@dataclass(frozen=True)
class Twists:
    """Coordinates for small motions: the rotation vector times `length`, and then the velocity at `centre`.

    All six are then millimetres, so that rotations and translations can be compared with each other.
    """

    centre: Floats
    length: float

    @classmethod
    def around(cls, points: Floats) -> "Twists":
        """Return coordinates at the centroid of points (n, 3), scaled by their root mean square distance from it."""
        centre = points.mean(axis=0)
        relative = points - centre
        spread = float(np.sqrt(dot(relative, relative).mean()))
        return cls(centre, max(spread, _LEAST_LENGTH))

    def rows(self, points: Floats, normals: Floats) -> Floats:
        """Return (n, 6): how far each unit twist moves each of the points (n, 3) along its normal."""
        return np.concatenate([cross(points - self.centre, normals) / self.length, normals], axis=-1)

    def velocities(self, twist: Floats, points: Floats) -> Floats:
        """Return (n, 3): how a twist (6,) moves each of the points (n, 3), to first order."""
        return cross(twist[:3], points - self.centre) / self.length + twist[3:]

    def pose(self, twist: Floats) -> Floats:
        """Return the exact rigid motion that a twist (6,) stands for."""
        return screw(twist[:3] / self.length, twist[3:], self.centre)

    def translation(self, direction: Floats) -> Floats:
        """Return the twist that translates along a direction."""
        return np.concatenate([np.zeros(3), direction])

    def rotation(self, point: Floats, direction: Floats) -> Floats:
        """Return the twist that turns about the line through a point along a direction."""
        return np.concatenate([direction, cross(direction, self.centre - point) / self.length])


def twist_of(pose: Floats, twists: Twists) -> Floats:
    """Return the twist (6,) that gives a small pose. This undoes `Twists.pose`."""
    # The antisymmetric part of a rotation matrix holds the axis times the sine of the angle.
    axis_by_sine = (pose[[2, 0, 1], [1, 2, 0]] - pose[[1, 2, 0], [2, 0, 1]]) / 2
    angle = np.arcsin(min(float(np.sqrt(axis_by_sine @ axis_by_sine)), 1.0))
    rotation = axis_by_sine / np.sinc(angle / np.pi)

    # The centre travels on an arc. Its velocity is the chord, turned back by half the angle.
    chord = move(pose, twists.centre[None])[0] - twists.centre
    velocity = chord - cross(rotation, chord) / 2
    return np.concatenate([rotation * twists.length, velocity])


def split(rows: Floats) -> tuple[Floats, Floats]:
    """Split k freedoms into those that rows (n, k) constrain, and those that they leave invariant.

    Each result is an orthonormal basis, one vector a row. Given normals (n, 3) for rows, it splits the translations.
    """
    mean_squares, freedoms = np.linalg.eigh(rows.T @ rows / max(len(rows), 1))
    constrained = mean_squares > INVARIANT**2
    return freedoms[:, constrained].T, freedoms[:, ~constrained].T
