"""What a reader gives, and how much it may be asked to hold."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Floats, Indices

MOST_POINTS = 200_000_000
MOST_BYTES = 16 * 2**30


@dataclass(frozen=True, eq=False)
class Contents:
    """In the file's own unit. A point that was not measured is a row of NaN."""

    points: Floats
    unit: str | None = None
    normals: Floats | None = None
    radii: Floats | None = None  # of the probing ball whose centre each point is
    notes: tuple[str, ...] = ()  # what the user must know about the reading
    corners: bool = False  # the points are the corners of triangles, so each comes several times
    triangles: Indices | None = None  # (t, 3) indices into the points

    @classmethod
    def of_columns(cls, table: Floats, unit: str | None = None) -> "Contents":
        """From three columns, or from six of which the last three are normals."""
        return cls(table[:, :3], unit, table[:, 3:] if table.shape[1] == 6 else None)


def require_within_limit(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"it announces {count} points, and the limit is {MOST_POINTS}")


def require_held(what: str, count: int, held: int) -> None:
    if held < count:
        raise InputError(f"the file is cut short at {what} {held + 1} of {count}")


def columns_of(records: Floats, names: list[str]) -> Floats:
    """Some fields of a structured array, as float64."""
    table = np.empty((len(records), len(names)), order="F")
    with np.errstate(invalid="ignore"):
        for index, name in enumerate(names):
            table[:, index] = records[name]
    return table
