"""The labels of each view, and the table of specifications, as SVG.

Lengths are millimetres on the paper, except in figures, where they are letters. A *scale* is a length on the paper
over the same length on the part.
"""

from itertools import pairwise

import numpy as np

from ..drawing import labels
from ..drawing.figure import Figure, overlay, rectangle
from ..drawing.font import lettering
from ..language.annotations import Annotations
from ..nominal.arrays import Floats
from .views import VIEWS, Drawn

# mm: the height of a capital.
LETTER = 2.5
# mm: the width of the table of specifications.
TABLE_WIDTH = 150.0
# Letters: where the upright lines of the table are.
_COLUMN_LINES = (0.0, 3.5, 22.0, 56.5, TABLE_WIDTH / LETTER)
# Letters: from one line of notes under the table to the next.
_NOTE_PITCH = 2.0
# mm: the blank border of a picture, which keeps the width of the pen inside it.
_MARGIN = 1
# The pixels in a millimetre, for TechDraw: 96 to the inch.
_PIXELS_A_MM = 3.78
# Qt gives up on a very long path, so one holds at most this many polylines.
_LINES_A_PATH = 200

_PEN = 'fill="none" stroke="black" stroke-linecap="round" stroke-linejoin="round"'
_STROKE_STYLE = f'{_PEN} stroke-width="0.25"'
_THIN_STYLE = f'{_PEN} stroke-width="0.13"'
_SOLID_STYLE = 'fill="black"'


def reach(drawn: list[Drawn], view: str, box: Floats, scale: float) -> Floats:
    """Return half the width and half the height of a view with its labels, from the middle of the part's box (2, 3)."""
    strokes = [stroke for annotation in drawn if annotation.view == view for stroke in annotation.strokes]
    points = np.concatenate([box, *strokes])
    return scale * np.abs((points - box.mean(axis=0)) @ VIEWS[view][:2].T).max(axis=0) + _MARGIN


def view_svg(drawn: list[Drawn], view: str, box: Floats, scale: float) -> str:
    """Return the labels of one view as a picture, whose middle is that of the part's box (2, 3)."""
    middle = box.mean(axis=0)

    def on_paper(points: Floats) -> Floats:
        return scale * (points - middle) @ VIEWS[view][:2].T

    in_view = [annotation for annotation in drawn if annotation.view == view]
    return _svg(
        reach(drawn, view, box, scale),
        strokes=[on_paper(stroke) for annotation in in_view for stroke in annotation.strokes],
        thin=[on_paper(segment) for annotation in in_view for segment in annotation.marks],
        solids=[on_paper(outline) for annotation in in_view for outline in annotation.solids],
    )


def figure_svg(figure: Figure) -> str:
    """Return the strokes of a figure as a picture."""
    half_size = LETTER * np.array([figure.width, figure.height]) / 2
    strokes = [LETTER * np.array(stroke) - half_size for stroke in figure.strokes]
    return _svg(half_size + _MARGIN, strokes, thin=[], solids=[])


def ratio(scale: float) -> str:
    """Return a scale as a drawing states it, such as "2:1" or "1:5"."""
    return f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"


def table_figure(annotations: Annotations, scale: float) -> Figure:
    """Return the table of specifications, with notes under it on the convention, the scale and the conditions.

    It is built upwards from its bottom left corner. Text that is too wide for its place is shrunk.
    """
    notes = [f"Tolerancing: {annotations.convention.label}. Millimetres. Scale {ratio(scale)}."]
    notes += [f"{name}: {condition.description}" for name, condition in annotations.conditions.items()]
    figures = []
    bottom = 0.0
    for note in reversed(notes):
        text = lettering(note)
        figures.append(text.placed(0.0, bottom, scale=min(1.0, _COLUMN_LINES[-1] / text.width)))
        bottom += _NOTE_PITCH

    for cells in reversed(_table_rows(annotations)):
        height = max(cell.height for cell in cells) + 0.9
        for cell, (left, right) in zip(cells, pairwise(_COLUMN_LINES), strict=True):
            width = right - left
            shrink = min(1.0, (width - 1) / max(cell.width, 1e-9))
            figures.append(cell.placed(left + 0.5, bottom + (height - shrink * cell.height) / 2, shrink))
            figures.append(Figure((rectangle(width, height),), width, height).placed(left, bottom))
        bottom += height
    return overlay(*figures)


def _table_rows(annotations: Annotations) -> list[list[Figure]]:
    """Return the headings, and then the number, the name, the frame and the criticality of each specification."""
    rows = [[lettering(title) for title in ("No.", "Specification", "Frame", "Cr.")]]
    for number, specification in enumerate(annotations.specifications, 1):
        name = specification.name
        if specification.unread:
            name += " (not imported whole)"
        frame = labels.frame_figure(annotations.written_out(specification).frame)
        rows.append([lettering(str(number)), lettering(name), frame, lettering(str(specification.criticality or ""))])
    return rows


def _svg(half_size: Floats, strokes: list[Floats], thin: list[Floats], solids: list[Floats]) -> str:
    """Return a picture of polylines (n, 2), whose origin is in its middle, where TechDraw holds a symbol."""
    # Its size is given in whole pixels: Qt would round them, and would read millimetres at another density.
    pixels = np.ceil(2 * half_size * _PIXELS_A_MM).astype(int)
    half_width, half_height = pixels / _PIXELS_A_MM / 2

    def path_data(line: Floats) -> str:
        return "M" + " ".join(f"{half_width + x:.2f},{half_height - y:.2f}" for x, y in line)  # SVG's Y runs down

    paths = []
    for lines, style in ((strokes, _STROKE_STYLE), (thin, _THIN_STYLE), (solids, _SOLID_STYLE)):
        for first in range(0, len(lines), _LINES_A_PATH):
            data = "".join(map(path_data, lines[first : first + _LINES_A_PATH]))
            paths.append(f'<path {style} d="{data}"/>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{pixels[0]}" height="{pixels[1]}" '
        f'viewBox="0 0 {2 * half_width:.2f} {2 * half_height:.2f}">{"".join(paths)}</svg>'
    )
