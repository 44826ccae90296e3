"""Linear forms in the unknowns of a part, and the two kinds of condition on them.

Every unknown is a small length, in millimetres. A *linear form* is a weighted sum of the unknowns, such as the
displacement of one point of a face. Unknown 0 always has the value 1, so its weight is the constant term.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from ..nominal.arrays import Floats, Indices

# A coefficient this small is only what rounding has left of zero. It has no unit.
NEGLIGIBLE = 1e-7


class Linear:
    """A column of linear forms: a matrix with a row for each form and a column for each unknown.

    Unknowns are added while a problem is built, so the matrix may lack the later columns. They count as zero.

    >>> heights = Unknowns().add(2, Role.SHAPE, "Face1")
    >>> (heights[1] - heights[0] + 20.0).at(np.array([1.0, 0.25, 0.75])).tolist()
    [20.5]
    """

    __array_ufunc__ = None  # so that numpy leaves `array @ linear` to this class

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    @classmethod
    def constant(cls, values: ArrayLike) -> "Linear":
        """Return forms that have these values, whatever the unknowns are."""
        return cls(np.reshape(np.asarray(values, float), (-1, 1)))

    @classmethod
    def stack(cls, columns: Iterable["Linear"]) -> "Linear":
        """Return one column that holds the forms of all these, in order."""
        columns = list(columns)
        count = max((column.matrix.shape[1] for column in columns), default=1)
        matrices = [column.padded(count) for column in columns]
        return cls(np.concatenate([np.empty((0, count)), *matrices]))

    def padded(self, count: int) -> Floats:
        """Return the matrix, filled out with zeros so that it has a column for each of `count` unknowns."""
        padded = np.zeros((len(self.matrix), count))  # on matrices this small, `np.pad` takes twenty times as long
        padded[:, : self.matrix.shape[1]] = self.matrix
        return padded

    def at(self, values: Floats) -> Floats:
        """Evaluate the forms for one part, from `values` (unknowns,); or for k parts, from (unknowns, k)."""
        return self.matrix @ values[: self.matrix.shape[1]]

    def depends_on(self, unknowns: Indices) -> bool:
        """Tell whether any of the forms changes with any of these unknowns."""
        present = unknowns[unknowns < self.matrix.shape[1]]
        return bool((np.abs(self.matrix[:, present]) > NEGLIGIBLE).any())

    @property
    def is_zero(self) -> bool:
        """Whether every form is zero, whatever the unknowns are."""
        return not (np.abs(self.matrix) > NEGLIGIBLE).any()

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, rows: int | slice | Indices) -> "Linear":
        return Linear(np.atleast_2d(self.matrix[rows]))

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        if not isinstance(other, Linear):
            other = Linear.constant(other)
        count = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.padded(count) + other.padded(count))

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return -(-self + other)  # `other` may be a list, which cannot be negated

    def __neg__(self) -> "Linear":
        return Linear(-self.matrix)

    def __mul__(self, factors: ArrayLike) -> "Linear":
        """Multiply all the forms by one factor, or each by its own."""
        return Linear(self.matrix * np.reshape(factors, (-1, 1)))

    def __rmatmul__(self, matrix: Floats) -> "Linear":
        return Linear(np.atleast_2d(matrix) @ self.matrix)


class Role(Enum):
    """What an unknown stands for."""

    ONE = auto()  # the number 1, which carries the constant terms
    SHAPE = auto()  # a shift or a tilt of a real surface
    SIZE = auto()  # the material that a cylinder or a sphere gains on its radius
    FREE = auto()  # a freedom of a gauge or of a joint
    LIFT = auto()  # a motion by which a datum comes to rest on its surface


class Unknowns:
    """The unknowns of one problem, numbered in the order in which they were added.

    Each has a role and an owner. The owner is words, such as "the size of Face3", with which a message names the
    unknown if nothing limits it.
    """

    def __init__(self) -> None:
        self.roles = [Role.ONE]
        self.owners = [""]

    def __len__(self) -> int:
        return len(self.roles)

    def add(self, count: int, role: Role, owner: str) -> Linear:
        """Add some unknowns, and return a form for each that is just that unknown."""
        first = len(self)
        self.roles += [role] * count
        self.owners += [owner] * count
        return Linear(np.eye(count, len(self), first))

    def of(self, *roles: Role) -> Indices:
        """Return the numbers of the unknowns that have any of these roles."""
        return np.flatnonzero([role in roles for role in self.roles])


@dataclass(frozen=True, eq=False)
class Band:
    """The condition that some values lie between two limits, in mm. One of the limits may be infinite."""

    values: Linear
    lower: float
    upper: float
    source: str  # what asks for it, such as the name of a specification

    @property
    def excess(self) -> Linear:
        """How far each value is beyond each finite limit. The condition holds where none of these is positive."""
        excesses = []
        if np.isfinite(self.upper):
            excesses.append(self.values - self.upper)
        if np.isfinite(self.lower):
            excesses.append(-(self.values - self.lower))
        return Linear.stack(excesses)


@dataclass(frozen=True, eq=False)
class Ball:
    """The condition that some vectors are no longer than a radius, in mm, as in a Ø or an SØ zone."""

    components: list[Linear]  # two or three, each with a form for each vector
    radius: float
    source: str  # what asks for it, such as the name of a specification
