"""Rigid motions: poses as 4x4 matrices, and small motions as twists."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, dot

# A unit twist that moves a surface along its normals by less than this (root mean square) leaves it invariant.
# The threshold is absolute: a relative one would take a surface's own rounding for a constraint.
INVARIANT = 1e-5


def move(pose: Floats, points: Floats) -> Floats:
    return points @ pose[:3, :3].T + pose[:3, 3]


def turn(pose: Floats, vectors: Floats) -> Floats:
    return vectors @ pose[:3, :3].T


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
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], float)
    angle = float(np.sqrt(x * x + y * y + z * z))
    a, b = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    c = (1 - a) / angle**2 if angle > 1e-4 else 1 / 6
    square = cross @ cross
    return rigid(np.eye(3) + a * cross + b * square, centre, centre + (np.eye(3) + b * cross + c * square) @ velocity)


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
        return np.concatenate([np.cross(points - self.centre, normals) / self.length, normals], axis=-1)

    def pose(self, twist: Floats) -> Floats:
        return screw(twist[:3] / self.length, twist[3:], self.centre)

    def translation(self, direction: Floats) -> Floats:
        return np.concatenate([np.zeros(3), direction])

    def rotation(self, point: Floats, direction: Floats) -> Floats:
        return np.concatenate([direction, np.cross(direction, self.centre - point) / self.length])


def split(rows: Floats) -> tuple[Floats, Floats]:
    """Orthonormal bases, one vector a row, of the freedoms that change these rows and of those that do not."""
    values, vectors = np.linalg.eigh(rows.T @ rows / max(len(rows), 1))
    felt = values > INVARIANT**2
    return vectors[:, felt].T, vectors[:, ~felt].T
