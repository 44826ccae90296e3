"""Reading a scan file of any supported format."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import PathLike, for_freecad, native, read_bytes
from .cloud import Scan
from .formats import e57, obj, pcd, ply, ptx, qif, stl, text
from .formats.contents import MOST_BYTES, Contents

_READERS: dict[str, Callable[[bytes], Contents]] = {
    ".ply": ply.read,
    ".stl": stl.read,
    ".obj": obj.read,
    ".pcd": pcd.read,
    ".pts": text.read_pts,
    ".ptx": ptx.read,
    ".qif": qif.read,
    **dict.fromkeys([".xyz", ".xyzn", ".txt", ".csv", ".tsv", ".asc", ".dat"], text.read),
}
SUFFIXES = (".e57", *_READERS)


def read_contents(path: PathLike, other_e57_reader: Callable[[Path], Contents]) -> Contents:
    """What a file holds, as it is written. The other reader is used where pye57 is not installed."""
    read_bytes(path, 1)
    suffix, size = Path(path).suffix.lower(), os.path.getsize(native(path))
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: this kind of file is not read; scans end in {', '.join(SUFFIXES)}")
    if size > MOST_BYTES:
        raise InputError(f"{path}: it has {size / 2**30:.1f} GiB, and the limit is {MOST_BYTES // 2**30} GiB")
    data = b"" if suffix == ".e57" else read_bytes(path)
    try:
        if suffix != ".e57":
            return _READERS[suffix](data)
        e57.require_whole(native(path))
        return (e57.read if e57.available() else other_e57_reader)(native(path))
    except InputError as error:
        raise error.at(path) from None


def scan_of(source: PathLike, contents: Contents, units: str | None) -> Scan:
    """`units` is the source's unit: by default what it states, else mm."""
    name, contents = for_freecad(Path(source).name), stl.distinct(contents) if contents.corners else contents
    try:
        unit = units or contents.unit or "mm"
        scan = Scan.from_points(name, contents.points, unit, contents.normals, contents.radii, contents.triangles)
    except InputError as error:
        raise error.at(source) from None
    overruled = (f"it states the unit {contents.unit}, and is read in {units}",)
    notes = contents.notes + (overruled if units and contents.unit and units != contents.unit else ())
    return replace(scan, notes=tuple(f"{name}: {note}" for note in notes))


def summary(contents: Contents) -> dict[str, Any]:
    """What `gps-workbench info` says: of the finite points, in the file's own unit."""
    finite = np.isfinite(contents.points).all(axis=1)
    points = contents.points if finite.all() else contents.points[finite]
    notes, triangles = list(contents.notes), 0
    if contents.corners:
        notes.append("each corner of each triangle is counted; a scan has each vertex once")
        triangles = int(finite.reshape(-1, 3).all(axis=1).sum())
    elif contents.triangles is not None:
        triangles = int(finite[contents.triangles].all(axis=1).sum())
    return {
        "points": len(points),
        "min": points.min(axis=0).tolist() if len(points) else None,
        "max": points.max(axis=0).tolist() if len(points) else None,
        "unit": contents.unit or "mm",
        "unit_stated": contents.unit is not None,
        "invalid": len(finite) - len(points),
        "normals": contents.normals is not None,
        "probe_radii": [] if contents.radii is None else np.unique(np.nan_to_num(contents.radii)).tolist(),
        "triangles": triangles,
        "notes": notes,
    }
