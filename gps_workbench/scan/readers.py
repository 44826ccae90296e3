"""Reading a scan file of any supported format.

It takes two steps. `read_contents` gives what the file holds, as it is written. `scan_of` checks that, and converts it
to a Scan in millimetres. The readers themselves are in `formats`.
"""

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

JsonObject = dict[str, Any]

# E57 is not among these, since its reader takes a path and not the bytes of the file.
_READERS: dict[str, Callable[[bytes], Contents]] = {
    ".ply": ply.read,
    ".stl": stl.read,
    ".obj": obj.read,
    ".pcd": pcd.read,
    ".pts": text.read_pts,
    ".ptx": ptx.read,
    ".qif": qif.read,
    ".xyz": text.read,
    ".xyzn": text.read,
    ".txt": text.read,
    ".csv": text.read,
    ".tsv": text.read,
    ".asc": text.read,
    ".dat": text.read,
}
SUFFIXES = (".e57", *_READERS)


def read_contents(path: PathLike, other_e57_reader: Callable[[Path], Contents]) -> Contents:
    """Return what a scan file holds, as it is written. Its suffix tells its format.

    `other_e57_reader` reads an E57 file if pye57 is not installed. Any InputError names the file.
    """
    read_bytes(path, limit=1)  # refuses a file that is missing, unreadable or empty
    suffix = Path(path).suffix.lower()
    size = os.path.getsize(native(path))
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: this kind of file is not read; scans end in {', '.join(SUFFIXES)}")
    if size > MOST_BYTES:
        raise InputError(f"{path}: it has {size / 2**30:.1f} GiB, and the limit is {MOST_BYTES // 2**30} GiB")

    # Outside the `try`, since the errors of read_bytes name the file already.
    data = None if suffix == ".e57" else read_bytes(path)
    try:
        if data is None:
            return _read_e57(native(path), other_e57_reader)
        return _READERS[suffix](data)
    except InputError as error:
        raise error.at(path) from None


def scan_of(source: PathLike, contents: Contents, units: str | None) -> Scan:
    """Make a scan, in mm, of what a file or an object holds.

    source: the path of the file, or the label of the object. It names the scan, and is quoted in errors and notes
    units:  the unit that the contents are in. None takes the unit that they state, or else mm
    """
    name = for_freecad(Path(source).name)
    if contents.corners:
        contents = stl.merge_corners(contents)
    unit = units or contents.unit or "mm"
    try:
        scan = Scan.from_points(name, contents.points, unit, contents.normals, contents.radii, contents.triangles)
    except InputError as error:
        raise error.at(source) from None

    notes = list(contents.notes)
    if contents.unit and unit != contents.unit:
        notes.append(f"it states the unit {contents.unit}, and is read in {unit}")
    return replace(scan, notes=tuple(f"{name}: {note}" for note in notes))


def summary(contents: Contents) -> JsonObject:
    """Return the facts that `gps-workbench info` prints. They are of the measured points, in the file's own unit."""
    is_measured = np.isfinite(contents.points).all(axis=1)
    points = contents.points if is_measured.all() else contents.points[is_measured]
    notes = list(contents.notes)

    triangle_count = 0
    if contents.corners:
        notes.append("each corner of each triangle is counted; a scan has each vertex once")
        triangle_count = int(is_measured.reshape(-1, 3).all(axis=1).sum())
    elif contents.triangles is not None:
        triangle_count = int(is_measured[contents.triangles].all(axis=1).sum())

    probe_radii = []
    if contents.radii is not None:
        probe_radii = np.unique(np.nan_to_num(contents.radii)).tolist()

    return {
        "points": len(points),
        "min": points.min(axis=0).tolist() if len(points) else None,
        "max": points.max(axis=0).tolist() if len(points) else None,
        "unit": contents.unit or "mm",
        "unit_stated": contents.unit is not None,
        "invalid": len(contents.points) - len(points),
        "normals": contents.normals is not None,
        "probe_radii": probe_radii,
        "triangles": triangle_count,
        "notes": notes,
    }


def _read_e57(path: Path, other_reader: Callable[[Path], Contents]) -> Contents:
    e57.require_whole(path)
    if e57.available():
        return e57.read(path)
    return other_reader(path)
