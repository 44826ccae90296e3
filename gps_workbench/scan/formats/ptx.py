"""Reading a PTX file: one or more scans on a grid, each with the transform that registers it.

A scan is written as text, in this order:

    1 line    the number of columns
    1 line    the number of rows
    4 lines   the position and the axes of the scanner
    4 lines   a 4 by 4 transform, for row vectors: the translation is its last row
    the rest  x, y and z of each place on the grid, with any intensity and colour
"""

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .contents import Contents, is_count, require_held, require_within_limit
from .lines import Line, Lines

# By how much a rotation times its transpose may differ from the identity. It allows for the rounding of the text.
_ROTATION_ROUNDING = 1e-5


def read(data: bytes) -> Contents:
    """Return the points of every scan in the file, with its transform applied."""
    lines = Lines(decode(data, "latin-1"))
    scans: list[Floats] = []
    notes = []
    total_count = 0
    while (first_line := lines.next_line()) is not None:
        count = _grid_size(first_line) * _grid_size(lines.next_line())
        total_count += count
        require_within_limit(total_count)
        _read_four_rows(lines, width=3)  # where the scanner stood, which the transform repeats
        transform = _read_transform(lines)
        rotation = transform[:3, :3]
        translation = transform[3, :3]

        points = lines.table(count, width=None, columns=[0, 1, 2])
        require_held("point", count, len(points))
        points[~points.any(axis=1)] = np.nan  # 0 0 0 is a ray that hit nothing
        with np.errstate(all="ignore"):
            scans.append(points @ rotation + translation)
            if _scales_or_mirrors(rotation):
                notes.append(f"the transform of scan {len(scans)} scales or mirrors it, and is applied as written")
    return Contents(np.concatenate([np.empty((0, 3)), *scans]), notes=tuple(notes))


def _grid_size(line: Line | None) -> int:
    """Return the number of columns, or of rows, that a line of a header states."""
    if line is None:
        raise InputError("the file is cut short in a header")
    text = line.text.strip()
    if not is_count(text):
        raise InputError(f'line {line.number}: "{text[:30]}" is not a count of columns or rows')
    return int(text)


def _read_transform(lines: Lines) -> Floats:
    transform = _read_four_rows(lines, width=4)
    if not np.isfinite(transform).all() or not np.allclose(transform[:, 3], [0, 0, 0, 1]):
        raise InputError(f"line {lines.next_number - 4}: the last column of a transform is 0, 0, 0, 1")
    return transform


def _read_four_rows(lines: Lines, width: int) -> Floats:
    rows = lines.table(4, width, columns=list(range(width)))
    if len(rows) < 4:
        raise InputError("the file is cut short in a header")
    return rows


def _scales_or_mirrors(matrix: Floats) -> bool:
    keeps_lengths = np.allclose(matrix @ matrix.T, np.eye(3), atol=_ROTATION_ROUNDING)
    return not keeps_lengths or bool(np.linalg.det(matrix) < 0)
