"""Rigid motions: poses as 4x4 matrices, and small motions as twists."""

from dataclasses import dataclass
from math import sin

import numpy as np

from .arrays import Floats, cross, dot

# A unit twist that moves a surface along its normals by less than this (root mean square) leaves it invariant.
# The threshold is absolute: a relative one would take a surface's own rounding for a constraint.
INVARIANT = 1e-5


def move(pose: Floats, points: Floats) -> Floats:
    moved = turn(pose, points)
    moved += pose[:3, 3]
    return moved


def turn(pose: Floats, vectors: Floats) -> Floats:
    return (pose[:3, :3] @ vectors.T).T if vectors.ndim == 2 else vectors @ pose[:3, :3].T


def inverse(pose: Floats) -> Floats:
    return rigid(pose[:3, :3].T, pose[:3, 3], np.zeros(3))


def rigid(rotation: Floats, source: Floats, target: Floats) -> Floats:
    """The pose with this rotation matrix that takes `source` to `target`."""
    pose = np.eye(4)
    pose[:3, :3] = rotation
    pose[:3, 3] = target - rotation @ source
    return pose


def screw(rotation: Floats, velocity: Floats, centre: Floats) -> Floats:
    """The exact motion whose rotation vector, and velocity at `centre`, are given."""
    x, y, z = rotation
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], float)
    angle = float(np.sqrt(x * x + y * y + z * z))
    a, b = (sin(angle) / angle, 2 * (sin(angle / 2) / angle) ** 2) if angle > 1e-9 else (1.0, 0.5)
    c = (1 - a) / angle**2 if angle > 1e-4 else 1 / 6
    square = skew @ skew
    return rigid(np.eye(3) + a * skew + b * square, centre, centre + (np.eye(3) + b * skew + c * square) @ velocity)


@dataclass(frozen=True)
class Twists:
    """Coordinates for small motions: rotation times `length`, then velocity at `centre`. All six are millimetres."""

    centre: Floats
    length: float

    @classmethod
    def around(cls, points: Floats) -> "Twists":
        centre = points.mean(axis=0)
        return cls(centre, max(float(np.sqrt(dot(points - centre, points - centre).mean())), 1e-3))

    def rows(self, points: Floats, normals: Floats) -> Floats:
        """(n, 6): how far each unit twist moves each point along its normal."""
        return np.concatenate([cross(points - self.centre, normals) / self.length, normals], axis=-1)

    def velocities(self, twist: Floats, points: Floats) -> Floats:
        return cross(twist[:3], points - self.centre) / self.length + twist[3:]

    def pose(self, twist: Floats) -> Floats:
        return screw(twist[:3] / self.length, twist[3:], self.centre)

    def translation(self, direction: Floats) -> Floats:
        return np.concatenate([np.zeros(3), direction])

    def rotation(self, point: Floats, direction: Floats) -> Floats:
        return np.concatenate([direction, cross(direction, self.centre - point) / self.length])


def twist_of(pose: Floats, twists: Twists) -> Floats:
    """The twist that gives a small pose."""
    sines = (pose[[2, 0, 1], [1, 2, 0]] - pose[[1, 2, 0], [2, 0, 1]]) / 2
    rotation = sines / np.sinc(np.arcsin(min(float(np.sqrt(sines @ sines)), 1.0)) / np.pi)
    shift = move(pose, twists.centre[None])[0] - twists.centre
    return np.concatenate([rotation * twists.length, shift - cross(rotation, shift) / 2])


def split(rows: Floats) -> tuple[Floats, Floats]:
    """Orthonormal bases, one vector a row, of the freedoms that change these rows and of those that do not."""
    values, vectors = np.linalg.eigh(rows.T @ rows / max(len(rows), 1))
    felt = values > INVARIANT**2
    return vectors[:, felt].T, vectors[:, ~felt].T
