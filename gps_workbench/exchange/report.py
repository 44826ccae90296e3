"""The HTML report: one file that needs nothing else."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from .. import __version__
from ..drawing.colours import VERDICTS
from ..drawing.labels import frame_figure
from ..gauge.results import Member, Result, Verification, millimetres
from ..language.notation import parse_frame
from .pictures import Ghost, picture

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2328; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { margin-top: 2.2rem; border-bottom: 1px solid #d0d7de }
table { border-collapse: collapse; width: 100% } a { color: inherit }
th, td { padding: .35rem .6rem; border-bottom: 1px solid #d0d7de; text-align: left; overflow-wrap: anywhere }
th { background: #f6f8fa } .number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.verdict { color: white; border-radius: 1rem; padding: .1rem .6rem;
  font-size: .85rem; font-weight: 600; white-space: nowrap }
.note { color: #59636e } .warning { color: #9a6700 } section { break-inside: avoid; margin-top: 1.8rem }
img { max-width: 100% }
svg { vertical-align: middle; fill: none; stroke: currentColor; stroke-linecap: round; stroke-linejoin: round }
""" + "".join(f".{name} {{ background: {colour} }}" for name, colour in VERDICTS.items())


def report_html(part: str, ghost: Ghost, verifications: Sequence[Verification]) -> str:
    body = "".join(_scan(ghost, verification, f"s{index}") for index, verification in enumerate(verifications))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Inspection report: {escape(part)}</title><style>{_STYLE}</style></head>\n<body>"
        f"<h1>Inspection report: {escape(part)}</h1>"
        f'<p class="note">GPS Workbench {__version__}. Lengths are millimetres. '
        "The margin is the distance from the worst point to its limit, and is negative beyond it."
        f"</p>\n{body}</body></html>\n"
    )


def _scan(ghost: Ghost, verification: Verification, key: str) -> str:
    rows = [
        [
            f'<a href="#{key}-{index}">{escape(result.name)}</a>',
            frame_svg(result.frame),
            _badge(result),
            *_figures(result),
        ]
        for index, result in enumerate(verification.results)
    ]
    return (
        f"<h2>{escape(verification.scan)} {_badge(verification)}</h2><p>{verification.summary}.</p>"
        + _warnings(verification.warnings)
        + _table(["Specification", "Frame", "Verdict", "Value", "Tolerance", "Margin"], rows, 3)
        + _method(verification)
        + "\n".join(_details(ghost, result, f"{key}-{index}") for index, result in enumerate(verification.results))
        + f"<h3>Fits</h3>{_list(verification.fits)}" * bool(verification.fits)
        + _coverage(verification)
    )


def _method(verification: Verification) -> str:
    settings, counts = verification.settings, verification.counts
    filters = [
        *[f"Outliers over {settings.outliers:g} times the noise are removed."] * bool(settings.outliers),
        *[f"Gaussian filter (ISO 16610-61), cut-off {settings.cutoff:g} mm."] * bool(settings.cutoff),
    ]
    decision = "Measurement uncertainty is not deducted"
    if settings.uncertainty:
        decision = f"A margin within the uncertainty of {settings.uncertainty:g} mm is undecided (ISO 14253-1)"
    lines = [
        f"Convention: {verification.convention.label}. The criterion of each datum stands under its specification.",
        "Deviations are distances to the exact CAD surfaces, positive away from the material.",
        " ".join(filters or ["The scan as a whole is not filtered."])
        + " A specification that has filters of its own names them.",
        f"{decision}, unless a specification states its own.",
        *(verification.method or ["Alignment: not found."]),
        *(f"Pose {number}: {own.bearing}; {own.summary}." for number, own in enumerate(verification.poses, 1)),
        f"Points: {counts.read} read, {counts.used} used. "
        f"Dropped: {counts.near_edges} within {settings.edge_band:g} mm of an edge, "
        f"{counts.too_far} further than {settings.capture:g} mm from the part, "
        f"{counts.outliers} as outliers, {counts.invalid} marked as not measured.",
        *[f"Noise: {millimetres(verification.noise)} mm, as a standard deviation."] * (verification.noise is not None),
    ]
    return f"<h3>Method</h3>{_list(lines)}"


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
        + _table(["Surface", "Points", "Coverage", "Noise"], rows, 1) * bool(rows)
        + f"<p>No points: {escape(missed)}.</p>" * bool(missed)
    ) * bool(surfaces)


def _details(ghost: Ghost, result: Result, key: str) -> str:
    parts = [f'<section id="{key}"><h3>{escape(result.name)} {_badge(result)}</h3><p>{frame_svg(result.frame)}</p>']
    if result.reason:
        parts.append(f"<p><b>Reason:</b> {escape(result.reason)}.</p>")
    parts.append(_warnings(result.warnings))
    lines = list(result.method)
    if result.deviations is not None and result.worst_point is not None:
        png = b64encode(picture(ghost, result)).decode()
        parts.append(f'<img alt="Deviations of {escape(result.name)}" src="data:image/png;base64,{png}">')
        where = ", ".join(f"{round(x, 2) + 0.0:.2f}" for x in result.worst_point)
        lines.insert(0, f"{result.points} points. The worst, circled, is at ({where}).")
    if result.uncertainty:
        lines.append(f"Measurement uncertainty: {result.uncertainty:g} mm.")
    if result.criticality:
        lines.append(f"Criticality {result.criticality}.")
    parts.append(_list(lines))
    if result.members:
        rows = [
            [
                escape(member.name),
                f"{_badge(member)} {escape(member.reason)}",
                millimetres(member.value),
                millimetres(member.margin, True),
            ]
            for member in result.members
        ]
        parts.append(_table(["Member", "Verdict", "Value", "Margin"], rows, 2))
    return "".join(parts) + "</section>"


def _figures(result: Result) -> list[str]:
    return [millimetres(result.value), escape(result.tolerance), millimetres(result.margin, True)]


def _badge(item: Result | Member | Verification) -> str:
    return f'<span class="verdict {item.verdict}">{item.verdict.label}</span>'


def _list(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def _warnings(warnings: Iterable[str]) -> str:
    return "".join(f'<p class="warning">Warning: {escape(warning)}.</p>' for warning in warnings)


def _table(titles: list[str], rows: list[list[str]], first_number: int) -> str:
    def line(tag: str, cells: list[str]) -> str:
        classes = [' class="number"' * (index >= first_number) for index in range(len(cells))]
        return (
            "<tr>"
            + "".join(f"<{tag}{own}>{cell}</{tag}>" for own, cell in zip(classes, cells, strict=True))
            + "</tr>\n"
        )

    return f"<table>{line('th', titles)}{''.join(line('td', row) for row in rows)}</table>"


def frame_svg(text: str) -> str:
    figure = frame_figure(parse_frame(text))
    path = "".join("M" + " ".join(f"{x:.2f},{figure.height - y:.2f}" for x, y in stroke) for stroke in figure.strokes)
    box = f"-0.1 -0.1 {figure.width + 0.2:.2f} {figure.height + 0.2:.2f}"
    width, height = (round(11 * (own + 0.2)) for own in (figure.width, figure.height))
    return (
        f'<svg role="img" viewBox="{box}" width="{width}" height="{height}" stroke-width="0.1">'
        f'<title>{escape(text)}</title><path d="{path}"/></svg>'
    )
