"""Choosing the sheet and the scale of a drawing, and where on the sheet its views stand.

Lengths are millimetres on the paper, from its bottom left corner. The table of specifications and the title block
take the right end of the sheet. The views share the rest, in a grid of columns and rows.
"""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..language.annotations import Annotations, Convention
from ..nominal.arrays import Floats
from . import paper
from .views import Views

# The width and the height of each sheet, the smallest first.
SHEETS = {"A3": (420, 297), "A2": (594, 420), "A1": (841, 594), "A0": (1189, 841)}
# The scales of the series 1, 2, 5, the largest first.
_SCALES = [step * 10.0**power for power in (2, 1, 0, -1, -2, -3) for step in (5, 2, 1)]
# The column and the row of each view in third angle projection, which ASME uses. First angle projection mirrors them.
_CELLS = {"Front": (0, 0), "Top": (0, 1), "Right": (1, 0), "Left": (-1, 0), "Bottom": (0, -1), "Rear": (2, 0)}
# mm: what is left free along each side of a sheet, for its frame.
_BORDER = 22.0
# mm: the height that is left free under the table, for the title block.
_TITLE_BLOCK = 75.0
# mm: the least gap between the labels of two views.
_GAP = 6.0
# The diagonal of the part must take more than this share of the width that the views have, or a larger sheet is tried.
_LEAST_SHARE = 0.4


class SheetLayout(NamedTuple):
    """How a drawing is laid out."""

    sheet: str  # a key of SHEETS
    scale: float
    centres: dict[str, Floats]  # the middle (2,) of each view, by its name


def lay_out(views: Views, annotations: Annotations) -> SheetLayout:
    """Return the smallest sheet on which the part can be drawn large enough, at the largest scale that fits on it.

    On the largest sheet the part may be as small as it must. Raises InputError if even that is too small.
    """
    part_size = views.faces.size
    table_height = paper.LETTER * paper.table_figure(annotations, scale=1).height
    mirror = 1 if annotations.convention is Convention.ASME else -1
    cells = {name: mirror * np.array(_CELLS[name]) for name in views.tags}
    half_sizes_at: dict[float, dict[str, Floats]] = {}  # by scale: laying out the labels is slow

    for sheet, (width, height) in SHEETS.items():
        is_largest = sheet == "A0"
        if table_height >= height - _TITLE_BLOCK - _BORDER and not is_largest:
            continue
        room = np.array([width - paper.TABLE_WIDTH, height]) - 2 * _BORDER
        for scale in _SCALES:
            large_enough = is_largest or scale * part_size > _LEAST_SHARE * room[0]
            if not large_enough or scale * part_size >= width:
                continue
            if scale not in half_sizes_at:
                half_sizes_at[scale] = _half_sizes(views, scale)
            centres = _view_centres(cells, half_sizes_at[scale], room)
            if centres is not None:
                return SheetLayout(sheet, scale, centres)
    raise InputError("its annotations do not fit on a sheet of A0")


def _half_sizes(views: Views, scale: float) -> dict[str, Floats]:
    """Return half the width and half the height that each view takes, with its labels and its share of the gaps."""
    drawn = views.drawn(paper.LETTER / scale)
    return {name: paper.reach(drawn, name, views.faces.box, scale) + _GAP / 2 for name in views.tags}


def _view_centres(cells: dict[str, Floats], half_sizes: dict[str, Floats], room: Floats) -> dict[str, Floats] | None:
    """Return the middle of each view, or None if they do not fit in a `room` (2,) of this width and height.

    Each column is as wide as its widest view, and the spare width is shared equally between them. Likewise the rows.
    """
    centres = {name: np.zeros(2) for name in cells}
    for axis in (0, 1):
        lanes = sorted({cell[axis] for cell in cells.values()})  # the columns, or the rows
        lane_of = {name: lanes.index(cell[axis]) for name, cell in cells.items()}
        halves = np.zeros(len(lanes))
        for name, lane in lane_of.items():
            halves[lane] = max(halves[lane], half_sizes[name][axis])
        spare = room[axis] - 2 * halves.sum()
        if spare < 0:
            return None
        middles = _BORDER + np.cumsum(2 * halves) - halves + spare * (np.arange(len(lanes)) + 0.5) / len(lanes)
        for name, lane in lane_of.items():
            centres[name][axis] = middles[lane]
    return centres
