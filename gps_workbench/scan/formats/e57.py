"""An E57 file, through pye57."""

import importlib.util
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...files import for_freecad, read_bytes
from ...nominal.arrays import Floats
from .contents import Contents, require_within_limit

_CARTESIAN = ["cartesianX", "cartesianY", "cartesianZ"]
_SPHERICAL = ["sphericalRange", "sphericalAzimuth", "sphericalElevation"]
_NORMALS = ["nor:normalX", "nor:normalY", "nor:normalZ"]
_CHUNK = 500_000


def available() -> bool:
    return importlib.util.find_spec("pye57") is not None


def require_whole(path: Path) -> None:
    header = read_bytes(path, 24)
    if not header.startswith(b"ASTM-E57"):
        raise InputError('an E57 file starts with "ASTM-E57"')
    stated, held = int.from_bytes(header[16:], "little"), path.stat().st_size
    if len(header) < 24 or held < stated:
        raise InputError(f"the file is cut short at byte {held} of {stated}")


def has_poses(path: Path) -> bool:
    """Whether any scan is turned or shifted, read from the file's XML. Each page of the file ends in a checksum."""
    data = read_bytes(path)
    start, page = (int.from_bytes(data[at : at + 8], "little") for at in (24, 40))
    if page < 48:
        raise InputError("its header is damaged")
    xml = b"".join(data[at : at + page - 4] for at in range(start - start % page, len(data), page))
    poses = [own.partition(b"</pose>")[0] for own in re.split(rb"<pose\b", xml)[1:]]
    return any(re.search(rb"<[xyz]\b[^>]*>[-+\s0.]*[1-9]", pose) for pose in poses)


def read(path: Path) -> Contents:
    """Every scan in the file, with its pose applied."""
    from pye57 import libe57

    try:
        image = libe57.ImageFile(for_freecad(path), "r")
        try:
            scans = [image.root()["data3D"][index] for index in range(image.root()["data3D"].childCount())]
            require_within_limit(sum(scan["points"].childCount() for scan in scans))
            table = np.concatenate([np.empty((0, 6)), *(_scan(libe57, image, scan) for scan in scans)])
        finally:
            image.close()
    except (libe57.E57Exception, RuntimeError, UnicodeError) as error:
        raise InputError(f"the file is damaged: {str(error).strip().splitlines()[0][:200]}") from None
    return Contents.of_columns(table if table[:, 3:].any() else table[:, :3], "m")


def _scan(libe57: Any, image: Any, scan: Any) -> Floats:
    """(n, 6): points and normals."""
    prototype = libe57.StructureNode(scan["points"].prototype())
    held = {prototype.get(index).elementName() for index in range(prototype.childCount())}
    names = next((own for own in (_CARTESIAN, _SPHERICAL) if held.issuperset(own)), None)
    if names is None:
        raise InputError("one of its scans has neither Cartesian nor spherical coordinates")
    state = "cartesianInvalidState" if names is _CARTESIAN else "sphericalInvalidState"
    fields = {name: row for row, name in enumerate([*names, *_NORMALS, state]) if name in held}
    chunk, buffers, parts = np.zeros((7, _CHUNK)), libe57.VectorSourceDestBuffer(), [np.empty((7, 0))]
    for name, row in fields.items():
        buffers.append(libe57.SourceDestBuffer(image, name, chunk[row], _CHUNK, True, True))
    stated, got = scan["points"].childCount(), 0
    if stated:
        reader = scan["points"].reader(buffers)
        try:
            while count := reader.read():
                parts.append(chunk[:, :count].copy())
                got += count
        finally:
            reader.close()
    if got < stated:
        raise InputError(f"one of its scans announces {stated} points and holds {got}")
    table = np.concatenate(parts, axis=1)
    if names is _SPHERICAL:
        distance, azimuth, elevation = table[:3]
        flat = distance * np.cos(elevation)
        table[:3] = flat * np.cos(azimuth), flat * np.sin(azimuth), distance * np.sin(elevation)
    table[:3, table[6] != 0] = np.nan
    turn, shift = _pose(scan)
    return np.concatenate([turn @ table[:3] + shift[:, None], turn @ table[3:6]]).T


def _pose(scan: Any) -> tuple[Floats, Floats]:
    def part(name: str, keys: str, default: list[float]) -> Floats:
        given = scan.isDefined("pose") and scan["pose"].isDefined(name)
        return np.array([scan["pose"][name][key].value() for key in keys] if given else default, float)

    quaternion = part("rotation", "wxyz", [1, 0, 0, 0])
    if not abs(quaternion @ quaternion - 1) < 1e-3:
        raise InputError("the rotation of one of its scans is not a unit quaternion")
    w, x, y, z = quaternion / np.sqrt(quaternion @ quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross, part("translation", "xyz", [0, 0, 0])
