"""The HTML report: one file that needs nothing else."""

from html import escape
from importlib.resources import files

from ..gauge.results import Result, Verification, millimetres
from .page import badge, balloon, bullets, frame_svg, image, page, table, terms, warning_lines
from .pictures import Ghost, picture
from .records import MARGINS, Inspection, method_lines
from .viewer import map_data, part_data


def report_html(inspection: Inspection, ghost: Ghost) -> str:
    viewer = files(__package__).joinpath("viewer.js").read_text("utf-8")
    body = "".join(_scan(inspection, ghost, index) for index in range(len(inspection.verifications)))
    body += f'<div id="part" hidden data-part="{escape(part_data(ghost))}"></div><script>{viewer}</script>'
    return page(f"Inspection report: {inspection.part}", MARGINS, body)


def _scan(inspection: Inspection, ghost: Ghost, index: int) -> str:
    verification, key = inspection.verifications[index], f"s{index}"
    rows = [
        [
            balloon(number + 1),
            f'<a href="#{key}-{number}">{escape(result.name)}</a>',
            frame_svg(result.frame),
            badge(result.verdict),
            *_figures(result),
        ]
        for number, result in enumerate(verification.results)
    ]
    viewer = f'<figure class="viewer" hidden data-maps="{escape(map_data(ghost, verification))}"></figure>'
    return (
        f"<article><h2>{escape(verification.scan)} {badge(verification.verdict)}</h2>{terms(inspection.header(index))}"
        f"<p>{verification.summary}.</p>"
        + warning_lines(verification.warnings)
        + table(["No.", "Specification", "Frame", "Verdict", "Value", "Tolerance", "Margin"], rows, 4)
        + viewer * any(own.deviations for own in verification.results)
        + f"<h3>Method</h3>{bullets(method_lines(verification))}"
        + "\n".join(_details(ghost, result, key, number) for number, result in enumerate(verification.results))
        + f"<h3>Fits</h3>{bullets(verification.fits)}" * bool(verification.fits)
        + _coverage(verification)
        + "</article>"
    )


def _coverage(verification: Verification) -> str:
    surfaces = verification.surfaces
    rows = [
        [
            escape(own.name),
            str(own.points),
            f'<meter value="{own.coverage:.2f}"></meter> {own.coverage:.0%}',
            millimetres(own.noise),
        ]
        for own in surfaces
        if own.points
    ]
    missed = ", ".join(own.name for own in surfaces if not own.points)
    return (
        f"<h3>Coverage of {escape(verification.scan)}</h3>"
        + table(["Surface", "Points", "Coverage", "Noise"], rows, 1) * bool(rows)
        + f"<p>No points: {escape(missed)}.</p>" * bool(missed)
    ) * bool(surfaces)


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
        lines.append(f"Measurement uncertainty: {result.uncertainty:g} mm.")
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


def _figures(result: Result) -> list[str]:
    return [millimetres(result.value), escape(result.tolerance), millimetres(result.margin, True)]
