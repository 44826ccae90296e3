"""The smooth change of shape that an alignment allows a scan while it looks for the pose.

Shrinkage, a bow, a twist and springback are all, nearly, displacements of the second degree in the coordinates. With
them taken out, the right pose fits closely however the part is spoiled. No result is ever computed from bent points.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats

# In half sizes of the part, from its middle: the terms stop growing here. A table reaches far beyond the part, and
# must not be curled up.
_FURTHEST = 1.2


@dataclass(frozen=True, eq=False)
class Bend:
    """A displacement of the second degree. It is in the scan's coordinates, so that twins can share it."""

    centre: Floats  # the middle of the part
    length: float  # half its size, in mm
    # (3, 9) in mm: the displacement along each axis, for each term of the first or second degree.
    amounts: Floats = field(default_factory=lambda: np.zeros((3, 9)))

    def applied(self, points: Floats) -> Floats:
        """Return the points (n, 3), displaced."""
        return points + (self.amounts @ self._terms(points)).T

    def columns(self, points: Floats, normals: Floats) -> Floats:
        """Return (27, n): how far a unit of each amount moves each of the points (n, 3) along its normal."""
        return (normals.T[:, None] * self._terms(points)).reshape(self.amounts.size, -1)

    def plus(self, step: Floats) -> "Bend":
        """Return this bend with 27 changes to its amounts, which are in the order of `columns`."""
        return replace(self, amounts=self.amounts + step.reshape(self.amounts.shape))

    def _terms(self, points: Floats) -> Floats:
        x, y, z = np.clip((points - self.centre).T / self.length, -_FURTHEST, _FURTHEST)
        return np.array([x, y, z, x * x, y * y, z * z, x * y, y * z, z * x])
