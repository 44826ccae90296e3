"""Reading a scan file of any supported format."""

from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, for_freecad, read_bytes
from ..nominal.arrays import Floats
from .formats import ply, stl, text
from .cloud import Scan

READERS: dict[str, Callable[[bytes], tuple[Floats, str | None]]] = {
    ".ply": ply.read,
    ".stl": stl.read,
    **dict.fromkeys([".xyz", ".txt", ".csv", ".tsv", ".asc"], text.read),
}


def read_scan(path: PathLike, units: str | None = None) -> Scan:
    """The points of a PLY, STL or text file. `units` is the file's unit: by default what it states, else mm."""
    data = read_bytes(path)
    try:
        reader = READERS.get(Path(path).suffix.lower())
        if reader is None:
            raise InputError(f"this kind of file is not read; scans end in {', '.join(READERS)}")
        points, stated = reader(data)
        return Scan.from_points(for_freecad(Path(path).name), points, units or stated or "mm")
    except InputError as error:
        raise error.at(path) from None
