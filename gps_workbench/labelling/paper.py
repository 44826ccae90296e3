"""The labels of each view, and the table of specifications, as SVG. Lengths are millimetres on the paper."""

import numpy as np

from ..drawing import labels
from ..drawing.figure import Figure, overlay, rectangle
from ..drawing.font import lettering
from ..language.annotations import Annotations
from ..nominal.arrays import Floats
from .views import VIEWS, Drawn

LETTER, TABLE_WIDTH = 2.5, 150.0
_PIXELS = 3.78  # in a millimetre, for TechDraw
_COLUMNS = (0.0, 3.5, 22.0, 56.5, TABLE_WIDTH / LETTER)  # in letters


def reach(drawn: list[Drawn], view: str, box: Floats, scale: float) -> Floats:
    """Half the width and half the height of a view with its labels, about the middle of the part."""
    points = np.concatenate([box, *(stroke for own in drawn if own.view == view for stroke in own.strokes)])
    return scale * np.abs((points - box.mean(axis=0)) @ VIEWS[view][:2].T).max(axis=0) + 1


def view_svg(drawn: list[Drawn], view: str, box: Floats, scale: float) -> str:
    def flat(lines: list[Floats]) -> list[Floats]:
        return [scale * (own - box.mean(axis=0)) @ VIEWS[view][:2].T for own in lines]

    own = [one for one in drawn if one.view == view]
    strokes, marks, solids = (
        [line for one in own for line in getattr(one, key)] for key in ("strokes", "marks", "solids")
    )
    return _svg(reach(drawn, view, box, scale), flat(strokes), flat(marks), flat(solids))


def ratio(scale: float) -> str:
    return f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"


def table_figure(annotations: Annotations, scale: float) -> Figure:
    """In letters, from its bottom left corner."""
    rows = [[lettering(own) for own in ("No.", "Specification", "Frame", "Cr.")]]
    for number, item in enumerate(annotations.specifications, 1):
        frame = labels.frame_figure(annotations.written_out(item).frame)
        name = item.name + " (not imported whole)" * bool(item.unread)
        rows.append([lettering(str(number)), lettering(name), frame, lettering(str(item.criticality or ""))])
    notes = [f"Tolerancing: {annotations.convention.label}. Millimetres. Scale {ratio(scale)}."]
    notes += [f"{name}: {own.description}" for name, own in annotations.conditions.items()]
    parts, y = [], 0.0
    for note in reversed(notes):
        text = lettering(note)
        parts.append(text.placed(0.0, y, min(1.0, _COLUMNS[-1] / text.width)))
        y += 2.0
    for cells in reversed(rows):
        height = max(own.height for own in cells) + 0.9
        for cell, left, right in zip(cells, _COLUMNS, _COLUMNS[1:], strict=False):
            shrink = min(1.0, (right - left - 1) / max(cell.width, 1e-9))
            parts.append(cell.placed(left + 0.5, y + (height - shrink * cell.height) / 2, shrink))
            parts.append(Figure((rectangle(right - left, height),), right - left, height).placed(left, y))
        y += height
    return overlay(*parts)


def figure_svg(figure: Figure) -> str:
    half = LETTER * np.array([figure.width, figure.height]) / 2
    return _svg(half + 1, [LETTER * np.array(own) - half for own in figure.strokes], [], [])


def _svg(half: Floats, strokes: list[Floats], thin: list[Floats], solids: list[Floats]) -> str:
    """Its origin is in its middle, where TechDraw holds a symbol."""

    pixels = np.ceil(2 * half * _PIXELS).astype(int)  # Qt would round them, and read millimetres at another density
    half = pixels / _PIXELS / 2

    def path(lines: list[Floats]) -> str:
        return "".join("M" + " ".join(f"{half[0] + x:.2f},{half[1] - y:.2f}" for x, y in line) for line in lines)

    width, height = (f"{2 * own:.2f}" for own in half)
    pen = 'fill="none" stroke="black" stroke-linecap="round" stroke-linejoin="round"'
    styles = (strokes, f'{pen} stroke-width="0.25"'), (thin, f'{pen} stroke-width="0.13"'), (solids, 'fill="black"')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{pixels[0]}" height="{pixels[1]}" '
        f'viewBox="0 0 {width} {height}">'
        # Qt gives up on a very long path.
        + "".join(
            f'<path {style} d="{path(lines[n : n + 200])}"/>'
            for lines, style in styles
            for n in range(0, len(lines), 200)
        )
        + "</svg>"
    )
