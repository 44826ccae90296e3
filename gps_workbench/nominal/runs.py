"""Points sorted into groups, such as the cubes of a grid, in a time that is linear in their number."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from .arrays import Floats, Indices
from .threads import chunks, each


@dataclass(frozen=True, eq=False)
class Runs:
    """In `order`, the members of each group are consecutive. Values that are passed in are in that order."""

    order: Indices
    starts: Indices
    keys: Indices  # of each run, rising

    @classmethod
    def by_key(cls, keys: Indices, limit: int) -> "Runs":
        """`keys` are from zero to below `limit`. Members keep their order."""
        if len(keys) < 5000 or limit > 8 * len(keys):
            order = np.argsort(keys, kind="stable")
            starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            return cls(order, starts, keys[order[starts]])
        # Transposing a sparse matrix that has one entry a row is a counting sort.
        rows = np.arange(len(keys) + 1, dtype=np.int32)
        matrix = csr_matrix((np.ones(len(keys), bool), keys.astype(np.int32, copy=False), rows), (len(keys), limit))
        columns = matrix.tocsc()
        held = np.flatnonzero(columns.indptr[1:] != columns.indptr[:-1])
        return cls(columns.indices.astype(np.intp), columns.indptr[held].astype(np.intp), held)

    @classmethod
    def by_cube(cls, points: Floats, size: float) -> "Runs":
        return cls.by_key(*cubes(points, size))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def counts(self) -> Indices:
        return np.diff(self.starts, append=len(self.order))

    def places(self, runs: Indices) -> Indices:
        """Where the members of some runs are in `order`."""
        counts = self.counts[runs]
        return np.repeat(self.starts[runs] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())

    def groups(self) -> dict[int, Indices]:
        """The members of each run, by its key."""
        return dict(zip(self.keys.tolist(), np.split(self.order, self.starts)[1:], strict=True))

    def one_of_each(self) -> Indices:
        """A member from anywhere in each run."""
        return self.order[self.starts + (np.arange(len(self)) * 0.618034 % 1 * self.counts).astype(int)]

    def spread(self, values: Floats) -> Floats:
        """Each run's value, for each of its members."""
        return np.repeat(values.T, self.counts, axis=-1).T

    def mean(self, values: Floats) -> Floats:
        return (np.add.reduceat(values.T, self.starts, axis=-1) / self.counts).T

    def low(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values.T, self.starts, axis=-1).T

    def high(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values.T, self.starts, axis=-1).T


def cubes(points: Floats, size: float) -> tuple[Indices, int]:
    """The number of the cube that each point is in, and how many cubes there are."""
    if not len(points):
        return np.empty(0, int), 1
    columns = points.T
    # Off the round numbers, where faces lie and noise would split each group in two.
    low = (np.floor(columns.min(axis=1) / size - 0.382) + 0.382) * size - 1e-9
    shape = ((columns.max(axis=1) - low) / size).astype(np.int64) + 2
    limit = int(shape[0]) * int(shape[1]) * int(shape[2])
    if limit >= 2**62:
        return cubes(points, 2 * size)
    keys = np.empty(len(points), np.int32 if limit < 2**31 else np.int64)

    def number(own: slice) -> None:
        x, y, z = ((columns[:, own] - low[:, None]) * (1 / size)).astype(keys.dtype)
        keys[own] = (x * int(shape[1]) + y) * int(shape[2]) + z

    each(number, chunks(len(points)))
    return keys, limit


def thinned(points: Floats, size: float) -> Indices:
    """One point of each cube, from anywhere in it."""
    return Runs.by_cube(points, size).one_of_each()
