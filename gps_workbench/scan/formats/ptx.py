"""A PTX file: one or more gridded scans, each with the transform that registers it."""

import numpy as np

from ...errors import InputError
from ...files import decode
from ...nominal.arrays import Floats
from .contents import Contents, require_held, require_within_limit
from .lines import Lines


def read(data: bytes) -> Contents:
    lines, total = Lines(decode(data, "latin-1")), 0
    scans, notes = [np.empty((0, 3))], []
    while (first := lines.next()) is not None:
        count = _count(first) * _count(lines.next())
        total += count
        require_within_limit(total)
        _rows(lines, 3)  # where the scanner stood, which the transform repeats
        transform = _rows(lines, 4)  # for row vectors
        if not np.isfinite(transform).all() or not np.allclose(transform[:, 3], [0, 0, 0, 1]):
            raise InputError(f"line {lines.number - 4}: the last column of a transform is 0, 0, 0, 1")
        points = lines.table(count, None, [0, 1, 2])
        require_held("point", count, len(points))
        points[~points.any(axis=1)] = np.nan  # a ray that hit nothing
        with np.errstate(all="ignore"):
            turn = transform[:3, :3]
            if not np.allclose(turn @ turn.T, np.eye(3), atol=1e-5) or np.linalg.det(turn) < 0:
                notes.append(f"the transform of scan {len(scans)} scales or mirrors it, and is applied as written")
            scans.append(points @ turn + transform[3, :3])
    return Contents(np.concatenate(scans), notes=tuple(notes))


def _count(line: tuple[int, str] | None) -> int:
    if line is None:
        raise InputError("the file is cut short in a header")
    number, text = line[0], line[1].strip()
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f'line {number}: "{text[:30]}" is not a count of columns or rows')
    return int(text)


def _rows(lines: Lines, width: int) -> Floats:
    rows = lines.table(4, width, list(range(width)))
    if len(rows) < 4:
        raise InputError("the file is cut short in a header")
    return rows
