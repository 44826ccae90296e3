"""The points of a scan, as a file inside the document."""

import hashlib
import os
import uuid
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..files import native
from ..scan.cloud import UNITS, Scan

UNREADABLE = (OSError, ValueError, KeyError, TypeError, EOFError, IndexError, zipfile.BadZipFile)

_loaded: dict[tuple[str, ...], Scan] = {}  # the last one: verifying it again then repeats only what has changed


def store_points(obj: Any, scan: Scan) -> None:
    arrays: dict[str, Any] = {"points": scan.points, "normals": scan.normals, "radii": scan.radii}
    if scan.triangles is not None:
        arrays["triangles"] = scan.triangles.astype(np.uint32)
    arrays = {name: np.asfortranarray(array) for name, array in arrays.items() if array is not None}
    # Most scanners write float32. Where that loses nothing, the document is half the size.
    if all((own.astype(np.float32) == own).all() for own in (scan.points[:1000], scan.points)):
        arrays["points"] = arrays["points"].astype(np.float32)
    digest = hashlib.sha256()
    for array in arrays.values():
        digest.update(array.T.data)
    obj.Source, obj.Count, obj.Invalid, obj.Digest = scan.name, len(scan.points), scan.invalid, digest.hexdigest()
    obj.Unit, obj.Notes, obj.FileDigests = scan.unit, list(scan.notes), list(scan.digests)
    include(obj, "Points", lambda stream: np.savez(stream, **arrays))


def load_scan(obj: Any) -> Scan:
    key = obj.Points, obj.Digest, obj.Source, obj.Unit, *obj.Notes
    if key not in _loaded:
        forget()
        try:
            with np.load(native(obj.Points), allow_pickle=False) as arrays:
                normals, radii, triangles = (arrays.get(name) for name in ("normals", "radii", "triangles"))
                scan = Scan.from_points(obj.Source, arrays["points"], "mm", normals, radii, triangles)
            UNITS[obj.Unit]
        except UNREADABLE:
            raise InputError(f"{obj.Label}: its stored points cannot be read; import the scan again") from None
        _loaded[key] = replace(
            scan, invalid=obj.Invalid, unit=obj.Unit, notes=tuple(obj.Notes), digests=tuple(obj.FileDigests)
        )
    return _loaded[key]


def set_unit(obj: Any, unit: str) -> None:
    """As if the scan had been read in another unit."""
    if unit != obj.Unit:
        scan = load_scan(obj)
        points, radii = (None if own is None else own / UNITS[scan.unit] for own in (scan.points, scan.radii))
        assert points is not None
        store_points(
            obj,
            replace(
                Scan.from_points(scan.name, points, unit, scan.normals, radii, scan.triangles),
                invalid=scan.invalid,
                notes=scan.notes,
                digests=scan.digests,
            ),
        )
        factor = UNITS[unit] / UNITS[scan.unit]
        obj.Pairs = [point if index % 2 else point * factor for index, point in enumerate(obj.Pairs)]
        obj.Fixtures = [point * factor for point in obj.Fixtures]


def forget() -> None:
    _loaded.clear()


def include(obj: Any, name: str, write: Callable[[IO[bytes]], None]) -> None:
    """FreeCAD takes over a file that is in the document's own folder."""
    path = os.path.join(obj.Document.TransientDir, f"{name}-{uuid.uuid4().hex[:12]}.npz")
    try:
        with open(native(path), "wb") as stream:
            write(stream)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    setattr(obj, name, path)
