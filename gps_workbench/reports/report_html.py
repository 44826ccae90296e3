"""The HTML report: one file that needs nothing else."""

from html import escape
from importlib.resources import files

from ..gauge.results import Result, Verification, millimetres
from .page import badge, balloon, bullets, frame_svg, image, page, table, terms, warning_lines
from .pictures import Ghost, picture
from .records import (
    FRAME,
    HTML_COLUMNS,
    MARGINS,
    NUMBER,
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
from .viewer import map_data, part_data


def report_html(inspection: Inspection, ghost: Ghost) -> str:
    viewer = files(__package__).joinpath("viewer.js").read_text("utf-8")
    body = "".join(_scan(inspection, ghost, index) for index in range(len(inspection.verifications)))
    body += f'<div id="part" hidden data-part="{escape(part_data(ghost))}"></div><script>{viewer}</script>'
    return page(f"Inspection report: {inspection.part}", MARGINS, body)


def _scan(inspection: Inspection, ghost: Ghost, index: int) -> str:
    verification, key = inspection.verifications[index], f"s{index}"
    html = f"<article><h2>{escape(verification.scan)} {badge(verification.verdict)}</h2>"
    html += f"{terms(inspection.header(index))}<p>{verification.summary}.</p>"
    html += warning_lines(verification.warnings) + _results(
        rows_of(verification, inspection.part, inspection.serial(index)), key
    )
    if any(result.deviations for result in verification.results):
        html += f'<figure class="viewer" hidden data-maps="{escape(map_data(ghost, verification))}"></figure>'
    html += f"<h3>Method</h3>{bullets(method_lines(verification))}"
    html += f"<h3>Points left out</h3>{bullets(left_out_lines(verification))}"
    html += "\n".join(_details(ghost, result, key, number) for number, result in enumerate(verification.results))
    if verification.fits:
        html += f"<h3>Fits</h3>{bullets(verification.fits)}"
    return html + _coverage(verification) + "</article>"


def _results(rows: list[Row], key: str) -> str:
    columns = shown_columns(HTML_COLUMNS, rows)
    cells = [[_cell(column, row, key) for column in columns] for row in rows]
    first_figure = [column.is_figure for column in columns].index(True)
    return table([column.title for column in columns], cells, first_figure)


def _cell(column: Column, row: Row, key: str) -> str:
    if column is NUMBER:
        return balloon(row.number)
    if column is FRAME:
        return frame_svg(row.result.frame)
    if column is VERDICT:
        return badge(row.result.verdict)
    text = escape(column.text_of(row))
    return f'<a href="#{key}-{row.number - 1}">{text}</a>' if column is SPECIFICATION else text


def _coverage(verification: Verification) -> str:
    if not verification.surfaces:
        return ""
    rows = [
        [
            escape(surface.name),
            str(surface.points),
            f'<meter value="{surface.coverage:.2f}"></meter> {surface.coverage:.0%}',
            millimetres(surface.noise),
        ]
        for surface in verification.surfaces
        if surface.points
    ]
    missed = ", ".join(surface.name for surface in verification.surfaces if not surface.points)
    html = f"<h3>Coverage of {escape(verification.scan)}</h3>"
    if rows:
        html += table(["Surface", "Points", "Coverage", "Noise"], rows, 1)
    if missed:
        html += f"<p>No points: {escape(missed)}.</p>"
    return html


def _details(ghost: Ghost, result: Result, key: str, index: int) -> str:
    title = f"{balloon(index + 1)} {escape(result.name)} {badge(result.verdict)}"
    parts = [f'<section id="{key}-{index}"><h3>{title}</h3><p>{frame_svg(result.frame)}</p>']
    if result.reason:
        parts.append(f"<p><b>Reason:</b> {escape(result.reason)}.</p>")
    parts.append(warning_lines(result.warnings))
    lines = list(result.method)
    if result.deviations is not None and result.worst_point is not None:
        parts.append(image(picture(ghost, result.deviations, result.worst_point), f"Deviations of {result.name}"))
        where = ", ".join(f"{round(x, 2) + 0.0:.2f}" for x in result.worst_point)
        lines.insert(0, f"{result.points} points. The worst, circled, is at ({where}).")
    if result.uncertainty:
        lines.append(f"Measurement uncertainty: {result.uncertainty:.3g} mm.")
    if result.criticality:
        lines.append(f"Criticality {result.criticality}.")
    parts.append(bullets(lines))
    if result.members:
        rows = [
            [
                escape(member.name),
                f"{badge(member.verdict)} {escape(member.reason)}",
                millimetres(member.value),
                millimetres(member.margin, True),
            ]
            for member in result.members
        ]
        parts.append(table(["Member", "Verdict", "Value", "Margin"], rows, 2))
    return "".join(parts) + "</section>"
