"""The smooth change of shape that an alignment allows a scan while it looks for the pose.

Shrinkage, a bow, a twist and springback are all, nearly, displacements of the second degree in the coordinates. With
them taken out, the right pose fits closely however the part is spoiled. No result is ever computed from bent points.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats


@dataclass(frozen=True, eq=False)
class Bend:
    """In the scan's coordinates, so that every pose of a symmetric part can share it.

    centre, length: the middle of the part, and half its size
    amounts:        (3, 9) displacements in mm along each axis, for each term of the first or second degree
    """

    centre: Floats
    length: float
    amounts: Floats = field(default_factory=lambda: np.zeros((3, 9)))

    def applied(self, points: Floats) -> Floats:
        """The points (n, 3), displaced."""
        return points + (self.amounts @ self._terms(points)).T

    def columns(self, points: Floats, normals: Floats) -> Floats:
        """(27, n): how far a unit of each amount moves each point along its normal."""
        return (normals.T[:, None] * self._terms(points)).reshape(self.amounts.size, -1)

    def plus(self, step: Floats) -> "Bend":
        """With 27 changes to its amounts, in the order of `columns`."""
        return replace(self, amounts=self.amounts + step.reshape(self.amounts.shape))

    def _terms(self, points: Floats) -> Floats:
        # A table reaches far beyond the part, and must not be curled up by terms that grow without bound.
        x, y, z = np.clip((points - self.centre).T / self.length, -1.2, 1.2)
        return np.array([x, y, z, x * x, y * y, z * z, x * y, y * z, z * x])
