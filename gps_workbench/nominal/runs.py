"""Points sorted into groups, such as the cubes of a grid, in a time that is linear in their number.

Once they are sorted, the members of each group are consecutive: they make a *run*. numpy can then reduce all the
groups in one call, with no Python loop over them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from .arrays import Floats, Indices
from .threads import chunks, each

# With fewer keys than this, an ordinary sort is over before a counting sort is set up.
_FEW_KEYS = 5000
# A counting sort keeps a counter for every possible key, so it is used up to this many possible keys for each member.
_MOST_COUNTERS_A_MEMBER = 8
# The golden ratio less one. The fractional parts of its multiples spread evenly from 0 to 1, and never repeat.
_GOLDEN = 0.618034
# As a share of a cube: the grid is shifted off the round numbers, where faces lie and noise would split each group.
_GRID_SHIFT = 0.382
# The numbers of the cubes must fit in a 64-bit integer.
_MOST_CUBES = 2**62


@dataclass(frozen=True, eq=False)
class Runs:
    """Members, such as points, sorted into runs.

    Values that are passed to `mean`, `low` and `high` must already be sorted, as `values[runs.order]` is.

    >>> runs = Runs.by_key(np.array([2, 0, 2]), limit=3)
    >>> runs.order.tolist(), runs.starts.tolist(), runs.keys.tolist()
    ([1, 0, 2], [0, 1], [0, 2])
    """

    order: Indices  # the index of each member, run after run
    starts: Indices  # where each run starts in `order`
    keys: Indices  # the key of each run, rising

    @classmethod
    def by_key(cls, keys: Indices, limit: int) -> "Runs":
        """Group members by their keys (n,), which are from zero to below `limit`. Within a run they stay in order."""
        if len(keys) < _FEW_KEYS or limit > _MOST_COUNTERS_A_MEMBER * len(keys):
            order = np.argsort(keys, kind="stable")
            starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            return cls(order, starts, keys[order[starts]])

        # numpy has no counting sort, but scipy does one to transpose a sparse matrix. Give the matrix a row for each
        # member, with one entry in the column of its key: each column then lists the members of a run.
        row_starts = np.arange(len(keys) + 1, dtype=np.int32)
        by_row = csr_matrix(
            (np.ones(len(keys), bool), keys.astype(np.int32, copy=False), row_starts), (len(keys), limit)
        )
        by_column = by_row.tocsc()
        used_keys = np.flatnonzero(by_column.indptr[1:] != by_column.indptr[:-1])
        return cls(by_column.indices.astype(np.intp), by_column.indptr[used_keys].astype(np.intp), used_keys)

    @classmethod
    def by_cube(cls, points: Floats, size: float) -> "Runs":
        """Group points (n, 3) by the cube that they are in, on a grid with sides of `size` mm."""
        keys, cube_count = cubes(points, size)
        return cls.by_key(keys, cube_count)

    def __len__(self) -> int:
        """Return the number of runs."""
        return len(self.starts)

    @cached_property
    def counts(self) -> Indices:
        """The number of members of each run."""
        return np.diff(self.starts, append=len(self.order))

    def places(self, runs: Indices) -> Indices:
        """Return where in `order` the members of these runs are, run after run."""
        counts = self.counts[runs]
        # For each run: its start in `order`, less its start in the result.
        shifts = self.starts[runs] - np.cumsum(counts) + counts
        return np.repeat(shifts, counts) + np.arange(counts.sum())

    def groups(self) -> dict[int, Indices]:
        """Return the members of each run, by its key."""
        members = np.split(self.order, self.starts)[1:]
        return dict(zip(self.keys.tolist(), members, strict=True))

    def one_of_each(self) -> Indices:
        """Return one member of each run. Its rank varies from run to run, and is the same at every call."""
        shares = np.arange(len(self)) * _GOLDEN % 1
        return self.order[self.starts + (shares * self.counts).astype(int)]

    def spread(self, values: Floats) -> Floats:
        """Repeat the value of each run, (runs,) or (runs, k), for each of its members."""
        return np.repeat(values.T, self.counts, axis=-1).T

    def mean(self, values: Floats) -> Floats:
        """Return the mean over each run of sorted values, (n,) or (n, k)."""
        return (np.add.reduceat(values.T, self.starts, axis=-1) / self.counts).T

    def low(self, values: Floats) -> Floats:
        """Return the minimum over each run of sorted values, (n,) or (n, k)."""
        return np.minimum.reduceat(values.T, self.starts, axis=-1).T

    def high(self, values: Floats) -> Floats:
        """Return the maximum over each run of sorted values, (n,) or (n, k)."""
        return np.maximum.reduceat(values.T, self.starts, axis=-1).T


def cubes(points: Floats, size: float) -> tuple[Indices, int]:
    """Return the number of the cube that each of the points (n, 3) is in, and how many cubes the grid has.

    The cubes have sides of `size` mm. That is doubled for as long as there are too many to number.
    """
    if not len(points):
        return np.empty(0, int), 1
    columns = points.T
    origin = (np.floor(columns.min(axis=1) / size - _GRID_SHIFT) + _GRID_SHIFT) * size - 1e-9
    shape = ((columns.max(axis=1) - origin) / size).astype(np.int64) + 2
    x_count, y_count, z_count = shape.tolist()  # Python's integers, whose product cannot overflow
    cube_count = x_count * y_count * z_count
    if cube_count >= _MOST_CUBES:
        return cubes(points, 2 * size)
    keys = np.empty(len(points), np.int32 if cube_count < 2**31 else np.int64)

    def fill_keys(chunk: slice) -> None:
        x, y, z = ((columns[:, chunk] - origin[:, None]) * (1 / size)).astype(keys.dtype)
        keys[chunk] = (x * y_count + y) * z_count + z

    each(fill_keys, chunks(len(points)))
    return keys, cube_count


def thinned(points: Floats, size: float) -> Indices:
    """Return the index of one of the points (n, 3) in each cube of `size` mm, from anywhere in the cube."""
    return Runs.by_cube(points, size).one_of_each()
