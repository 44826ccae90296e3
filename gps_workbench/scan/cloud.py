"""A scan: measured points in millimetres."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..nominal.arrays import Floats

UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
FARTHEST = 1e9  # mm: beyond this, float64 no longer resolves a tenth of a micrometre with room to spare


@dataclass(frozen=True, eq=False)
class Scan:
    """Points (n, 3) in millimetres. `invalid` counts those that the source marked as not measured."""

    name: str
    points: Floats
    invalid: int = 0

    @classmethod
    def from_points(cls, name: str, points: ArrayLike, units: str = "mm") -> "Scan":
        """A scan from any array of coordinates. Rows that hold NaN or infinity are counted and left out.

        >>> scan = Scan.from_points("probe", [[1, 0, 0], [0, float("nan"), 0]], "in")
        >>> scan.points.tolist(), scan.invalid
        ([[25.4, 0.0, 0.0]], 1)
        """
        if units not in UNITS:
            raise InputError(f'"{units}" is not a unit; choose from {", ".join(UNITS)}')
        try:
            array = np.asarray(points, np.float64)
        except (TypeError, ValueError):
            raise InputError("points are rows of three numbers") from None
        if array.size and (array.ndim != 2 or array.shape[1] != 3):
            raise InputError("points are rows of three numbers")
        array = array.reshape(-1, 3)
        finite = np.isfinite(array).all(axis=1)
        if not finite.any():
            raise InputError("it holds no points")
        far = np.flatnonzero(finite & (np.abs(array) > FARTHEST / UNITS[units]).any(axis=1))
        if len(far):
            raise InputError(f"point {far[0] + 1} is more than 1000 km from the origin")
        return cls(name, array[finite] * UNITS[units], int((~finite).sum()))
