"""A scan: measured points in millimetres."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..nominal.arrays import Floats, Indices, take, unit

UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
FARTHEST = 1e9  # mm: beyond this, float64 no longer resolves a tenth of a micrometre with room to spare


@dataclass(frozen=True, eq=False)
class Scan:
    """Points (n, 3) in millimetres.

    invalid: how many more the source marked as not measured
    normals: (n, 3), where the source has them; a zero vector is unknown
    radii:   (n,) of the probing ball whose centre each point is, where the source states them
    unit:    that the source was read in
    notes:   what the user must know about the reading
    digests: the SHA-256 of each file that it was read from
    triangles: (t, 3) indices into the points, wound as in the source, where that is a mesh. Points that are in no
             triangle, as when a mesh is merged with a cloud, are measured points all the same
    """

    name: str
    points: Floats
    invalid: int = 0
    normals: Floats | None = None
    radii: Floats | None = None
    unit: str = "mm"
    notes: tuple[str, ...] = ()
    digests: tuple[str, ...] = ()
    triangles: Indices | None = None

    @cached_property
    def sha256(self) -> str:
        """Of each of its files; or, if it has none, of its coordinates."""
        return (
            " ".join(self.digests)
            or f"{hashlib.sha256(np.ascontiguousarray(self.points.T).data).hexdigest()} (of its points)"
        )

    @classmethod
    def from_points(
        cls,
        name: str,
        points: ArrayLike,
        units: str = "mm",
        normals: ArrayLike | None = None,
        radii: ArrayLike | None = None,
        triangles: ArrayLike | None = None,
    ) -> "Scan":
        """A scan from any array of coordinates. Rows that hold NaN or infinity are counted and left out.

        `triangles` are rows of three indices into `points`, from 0. One that loses a corner is left out with it.

        >>> scan = Scan.from_points("probe", [[1, 0, 0], [0, float("nan"), 0]], "in")
        >>> scan.points.tolist(), scan.invalid
        ([[25.4, 0.0, 0.0]], 1)
        """
        if units not in UNITS:
            raise InputError(f'"{units}" is not a unit; choose from {", ".join(UNITS)}')
        array, scale = _rows(points, "points"), UNITS[units]
        count, kept = len(array), None
        if not (count and -FARTHEST / scale <= array.min() and array.max() <= FARTHEST / scale):
            finite = np.isfinite(array).all(axis=1)
            far = np.flatnonzero(finite & (np.abs(array) > FARTHEST / scale).any(axis=1))
            if len(far):
                raise InputError(f"point {far[0] + 1} is more than 1000 km from the origin")
            kept = np.flatnonzero(finite)
            if not len(kept):
                raise InputError("it holds no points")
            array = take(array, kept)
        directions = sizes = None
        if normals is not None:
            directions = _rows(normals, "normals")
            if len(directions) != count:
                raise InputError(f"{len(directions)} normals do not suit {count} points")
            directions = np.nan_to_num(directions if kept is None else take(directions, kept), posinf=0, neginf=0)
            directions = _fixed(unit(np.clip(directions, -1e100, 1e100)).astype(np.float32))
        if radii is not None:
            sizes = np.asarray(radii, float)
            if sizes.shape != (count,) or not ((sizes >= 0) & (sizes <= FARTHEST / scale)).all():
                raise InputError("each point has one probe radius, of zero or more")
            sizes = _fixed((sizes if kept is None else sizes[kept]) * scale)
        in_mm = _fixed(np.multiply(array, scale, order="F"))
        mesh = None if triangles is None else _triangles(triangles, count, kept)
        return cls(name, in_mm, count - len(array), directions, sizes, units, triangles=mesh)

    @classmethod
    def merged(cls, scans: Sequence["Scan"]) -> "Scan":
        """One scan from several that share their coordinates."""
        if len(scans) == 1:
            return scans[0]

        def joined(arrays: list[Floats | None]) -> Floats | None:
            like = next((array for array in arrays if array is not None), None)
            if like is None:
                return None
            filled = [
                np.zeros((len(scan.points), *like.shape[1:]), like.dtype) if array is None else array
                for scan, array in zip(scans, arrays, strict=True)
            ]
            return _fixed(np.concatenate(filled))

        firsts = np.cumsum([0, *(len(scan.points) for scan in scans)])
        meshes = [scan.triangles + firsts[i] for i, scan in enumerate(scans) if scan.triangles is not None]
        return cls(
            " + ".join(scan.name for scan in scans),
            _fixed(np.concatenate([scan.points for scan in scans])),
            sum(scan.invalid for scan in scans),
            joined([scan.normals for scan in scans]),
            joined([scan.radii for scan in scans]),
            scans[0].unit,
            tuple(note for scan in scans for note in scan.notes),
            triangles=_fixed(np.concatenate(meshes)) if meshes else None,
        )


def _rows(values: ArrayLike, what: str) -> Floats:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} are rows of three numbers") from None
    if array.size and (array.ndim != 2 or array.shape[1] != 3):
        raise InputError(f"{what} are rows of three numbers")
    return array.reshape(-1, 3)


def _triangles(values: ArrayLike, count: int, kept: Indices | None) -> Indices | None:
    """Triangles on `count` points, numbered again for those that are `kept`. None if no triangle remains."""
    malformed = InputError("triangles are rows of three whole numbers")
    try:
        given = np.asarray(values)
    except (TypeError, ValueError):
        raise malformed from None
    if not given.size:
        return None
    if given.ndim != 2 or given.shape[1] != 3 or given.dtype.kind not in "iu":
        raise malformed
    if not 0 <= given.min() <= given.max() < count:
        row, column = np.argwhere((given < 0) | (given >= count))[0]
        raise InputError(
            f"triangle {row + 1} names point {given[row, column]}, and there are {count} points, numbered from 0"
        )
    if kept is not None:
        new_index = np.full(count, -1)
        new_index[kept] = np.arange(len(kept))
        given = new_index[given]
        given = given[(given >= 0).all(axis=1)]
    return _fixed(np.array(given, np.int64, order="F")) if len(given) else None


def _fixed(array: Floats) -> Floats:
    """What is worked out from a scan is remembered, so its arrays must not change."""
    array.flags.writeable = False
    return array
