"""The report as a PDF, on A4. Places are millimetres from the top left corner."""

import textwrap
import warnings
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np

from ..drawing.colours import VERDICTS
from ..drawing.labels import frame_figure
from ..errors import require_module
from ..gauge.results import Result, Verdict, Verification, millimetres
from ..language.notation import parse_frame
from ..version import __version__
from .pictures import Ghost, picture
from .records import (
    FRAME,
    MARGINS,
    PDF_COLUMNS,
    SPECIFICATION,
    VERDICT,
    Column,
    Inspection,
    Row,
    left_out_lines,
    method_lines,
    rows_of,
    shown_columns,
)

_WIDTH, _HEIGHT, _EDGE = 210.0, 297.0, 15.0
_INK, _NOTE = "#1f2328", "#59636e"


class _Pages:
    def __init__(self, pdf: Any, footer: str) -> None:
        self.pdf, self.footer, self.count, self.y = pdf, footer, 0, _HEIGHT
        self.axes: Any = None

    def need(self, height: float) -> bool:
        """Whether that took a new page."""
        from matplotlib.figure import Figure

        if self.y + height <= _HEIGHT - _EDGE - 4:
            return False
        self.close()
        self.axes = Figure(figsize=(_WIDTH / 25.4, _HEIGHT / 25.4)).add_axes((0, 0, 1, 1))
        self.axes.set(xlim=(0, _WIDTH), ylim=(_HEIGHT, 0), autoscale_on=False)
        self.axes.set_axis_off()
        self.count, self.y = self.count + 1, _HEIGHT - _EDGE
        self.put(_WIDTH - _EDGE, f"{self.footer}, page {self.count}", 7, color=_NOTE, ha="right")
        self.y = _EDGE
        return True

    def close(self) -> None:
        if self.axes is not None:
            self.pdf.savefig(self.axes.figure)

    def put(self, x: float, text: str, size: float = 8, **style: Any) -> None:
        self.axes.text(x, self.y, text, fontsize=size, va="top", parse_math=False, **{"color": _INK} | style)

    def write(self, text: str, size: float = 8, x: float = _EDGE, **style: Any) -> None:
        for line in textwrap.wrap(text, int((_WIDTH - _EDGE - x) / (size * 0.21))) or [""]:
            self.need(size * 0.5)
            self.put(x, line, size, **style)
            self.y += size * 0.5

    def heading(self, text: str, room: float = 20, **style: Any) -> None:
        self.y += 4
        self.need(room)
        self.write(text, 11, weight="bold", **style)

    def frame(self, x: float, text: str, width: float) -> None:
        from matplotlib.collections import LineCollection

        figure = frame_figure(parse_frame(text))
        scale = min(2.0, width / figure.width, 5 / figure.height)
        strokes = [
            np.array(own) * [scale, -scale] + [x, self.y - 0.8 + scale * figure.height] for own in figure.strokes
        ]
        self.axes.add_collection(LineCollection(strokes, colors=_INK, linewidths=0.5), autolim=False)


def report_pdf(inspection: Inspection, ghost: Ghost) -> bytes:
    require_module("matplotlib", "The report")
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    stream, title = BytesIO(), f"Inspection report: {inspection.part}"
    with (
        rc_context({"pdf.fonttype": 42}),
        warnings.catch_warnings(),
        PdfPages(stream, metadata={"Title": title}) as pdf,
    ):
        warnings.filterwarnings("ignore", "Glyph")
        pages = _Pages(pdf, f"GPS Workbench {__version__}")
        for index, verification in enumerate(inspection.verifications):
            pages.need(_HEIGHT)
            pages.write(title, 15, weight="bold")
            for name, text in inspection.header(index).items():
                pages.put(_EDGE, name, color=_NOTE)
                pages.write(text, x=42)
            _scan(pages, ghost, verification, rows_of(verification, inspection.part, inspection.serial(index)))
        pages.close()
    return stream.getvalue()


def _scan(pages: _Pages, ghost: Ghost, verification: Verification, rows: list[Row]) -> None:
    pages.heading(
        f"{verification.verdict.label.capitalize()}: {verification.summary}", color=VERDICTS[verification.verdict]
    )
    for line in verification.warnings:
        pages.write(f"Warning: {line}.", color=VERDICTS[Verdict.NOT_EVALUATED])
    pages.y += 3
    _results(pages, rows)
    sections: dict[str, Sequence[str]] = {
        "Method": [MARGINS, *method_lines(verification)],
        "Points left out": left_out_lines(verification),
        "Fits": verification.fits,
    }
    for title, lines in sections.items():
        if lines:
            pages.heading(title)
        for line in lines:
            pages.write(line)
    for number, result in enumerate(verification.results, 1):
        _details(pages, ghost, result, number)


def _results(pages: _Pages, rows: list[Row]) -> None:
    """The table, with its titles at the top of each page."""
    columns = shown_columns(list(PDF_COLUMNS), rows)
    for row in rows:
        name = textwrap.wrap(row.result.name, 25)[:6]
        if pages.need(3.5 * len(name) + 10) or row.number == 1:
            for column in columns:
                pages.put(PDF_COLUMNS[column], column.title, weight="bold", ha=_side(column))
            pages.y += 6
        for column in columns:
            x = PDF_COLUMNS[column]
            if column is SPECIFICATION:
                pages.put(x, "\n".join(name))
            elif column is FRAME:
                pages.frame(x, row.result.frame, 62)
            elif column is VERDICT:
                pages.put(x, column.text_of(row), color=VERDICTS[row.result.verdict], weight="bold")
            else:
                pages.put(x, column.text_of(row), ha=_side(column))
        pages.y += 3.5 * len(name) + 2.5


def _side(column: Column) -> str:
    return "right" if column.is_figure else "left"


def _details(pages: _Pages, ghost: Ghost, result: Result, number: int) -> None:
    from matplotlib.image import imread

    drawn = result.deviations is not None and result.worst_point is not None
    pages.heading(f"{number}. {result.name}: {result.verdict.label}", 25 + 65 * drawn, color=VERDICTS[result.verdict])
    pages.y += 1
    pages.frame(_EDGE, result.frame, 170)
    pages.y += 6
    if result.deviations and result.worst_point:
        pages.need(64)
        image = imread(BytesIO(picture(ghost, result.deviations, result.worst_point)))
        pages.axes.imshow(
            image, extent=(_EDGE, _EDGE + 111.6, pages.y + 62, pages.y), aspect="auto", interpolation="none"
        )
        pages.y += 63
    members = [
        f"{own.name}: {own.verdict.label} {millimetres(own.margin, True)} {own.reason}" for own in result.members
    ]
    lines = [f"Reason: {result.reason}."] if result.reason else []
    lines += [*(f"Warning: {warning}." for warning in result.warnings), *result.method]
    if result.uncertainty:
        lines.append(f"Measurement uncertainty: {result.uncertainty:.3g} mm.")
    for line in (*lines, *members):
        pages.write(line)
