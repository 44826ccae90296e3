"""Linear forms in the unknowns of a part, and conditions on them. Every unknown is a small length, in millimetres."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..nominal.arrays import Floats, Indices

NOTHING = 1e-7  # a coefficient that only rounding has made


class Linear:
    """A column of linear forms. The first unknown is the number one, and those that were made later count for zero."""

    __array_ufunc__ = None  # so that numpy leaves `array @ linear` to this class

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    @classmethod
    def constant(cls, values: ArrayLike) -> "Linear":
        return cls(np.reshape(np.asarray(values, float), (-1, 1)))

    @classmethod
    def stack(cls, forms: Iterable["Linear"]) -> "Linear":
        forms = list(forms)
        count = max((own.matrix.shape[1] for own in forms), default=1)
        return cls(np.concatenate([np.empty((0, count)), *(own.wide(count) for own in forms)]))

    def wide(self, count: int) -> Floats:
        return np.pad(self.matrix, ((0, 0), (0, count - self.matrix.shape[1])))

    def at(self, values: Floats) -> Floats:
        """For one set of values of the unknowns, or for one in each column."""
        return self.matrix @ values[: self.matrix.shape[1]]

    def feels(self, unknowns: Indices) -> bool:
        return bool((np.abs(self.matrix[:, unknowns[unknowns < self.matrix.shape[1]]]) > NOTHING).any())

    @property
    def is_zero(self) -> bool:
        return not (np.abs(self.matrix) > NOTHING).any()

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, rows: Any) -> "Linear":
        return Linear(np.atleast_2d(self.matrix[rows]))

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        other = other if isinstance(other, Linear) else Linear.constant(other)
        count = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.wide(count) + other.wide(count))

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return -(-self + other)

    def __neg__(self) -> "Linear":
        return Linear(-self.matrix)

    def __mul__(self, factors: ArrayLike) -> "Linear":
        return Linear(self.matrix * np.reshape(factors, (-1, 1)))

    def __rmatmul__(self, matrix: Floats) -> "Linear":
        return Linear(np.atleast_2d(matrix) @ self.matrix)


class Role(Enum):
    ONE = auto()
    SHAPE = auto()  # a displacement of a real surface
    SIZE = auto()
    FREE = auto()  # a freedom of a gauge or of a joint
    LIFT = auto()  # of a datum that rests on its surface


class Unknowns:
    """Each has its role, and words for the case that nothing limits it."""

    def __init__(self) -> None:
        self.roles, self.owners = [Role.ONE], [""]

    def __len__(self) -> int:
        return len(self.roles)

    def new(self, count: int, role: Role, owner: str) -> Linear:
        self.roles += [role] * count
        self.owners += [owner] * count
        return Linear(np.eye(count, len(self), len(self) - count))

    def of(self, *roles: Role) -> Indices:
        return np.flatnonzero([own in roles for own in self.roles])


@dataclass(frozen=True, eq=False)
class Band:
    """Values between limits, of which one may be infinite. `source` is what asks for it."""

    values: Linear
    lower: float
    upper: float
    source: str

    @property
    def excess(self) -> Linear:
        sides = (1, self.upper), (-1, self.lower)
        return Linear.stack((self.values - limit) * side for side, limit in sides if np.isfinite(limit))


@dataclass(frozen=True, eq=False)
class Ball:
    """Vectors of two or three components, no longer than a radius."""

    components: list[Linear]
    radius: float
    source: str
