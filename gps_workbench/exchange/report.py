"""The HTML report: one file that needs nothing else."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files

from .. import __version__
from ..drawing.colours import VERDICTS
from ..drawing.labels import frame_figure
from ..gauge.results import Member, Result, Verification, millimetres
from ..language.notation import parse_frame
from .pictures import Ghost, picture
from .records import MARGINS, Inspection, method_lines
from .viewer import map_data, part_data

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
.balloon { display: inline-block; min-width: 1.5em; line-height: 1.5em; border: 1px solid; border-radius: 1em;
  text-align: center; font-size: .85rem; font-weight: 600; white-space: nowrap }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1.2rem }
dt { color: #59636e } dd { margin: 0; overflow-wrap: anywhere } td svg { max-width: 100% }
.viewer { margin: 1.5rem 0 } .viewer canvas { width: 100%; border: 1px solid #d0d7de; cursor: grab; touch-action: none }
@page { margin: 15mm }
@media print {
  body { font-size: 10pt; margin: 0; max-width: none; print-color-adjust: exact; -webkit-print-color-adjust: exact }
  article + article { break-before: page } tr, .viewer { break-inside: avoid } h2, h3 { break-after: avoid }
  img { max-height: 70mm } a { text-decoration: none } .viewer p { display: none }
}
""" + "".join(f".{name} {{ background: {colour} }}" for name, colour in VERDICTS.items())


def report_html(inspection: Inspection, ghost: Ghost) -> str:
    part, viewer = escape(inspection.part), files(__package__).joinpath("viewer.js").read_text("utf-8")
    body = "".join(_scan(inspection, ghost, index) for index in range(len(inspection.verifications)))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Inspection report: {part}</title><style>{_STYLE}</style></head>\n<body>"
        f"<h1>Inspection report: {part}</h1>"
        f'<p class="note">GPS Workbench {__version__}. {MARGINS}</p>\n{body}'
        f'<div id="part" hidden data-part="{escape(part_data(ghost))}"></div><script>{viewer}</script></body></html>\n'
    )


def _scan(inspection: Inspection, ghost: Ghost, index: int) -> str:
    verification, key = inspection.verifications[index], f"s{index}"
    rows = [
        [
            _balloon(number + 1),
            f'<a href="#{key}-{number}">{escape(result.name)}</a>',
            frame_svg(result.frame),
            _badge(result),
            *_figures(result),
        ]
        for number, result in enumerate(verification.results)
    ]
    header = "".join(f"<dt>{title}</dt><dd>{escape(text)}</dd>" for title, text in inspection.header(index).items())
    viewer = f'<figure class="viewer" hidden data-maps="{escape(map_data(ghost, verification))}"></figure>'
    return (
        f"<article><h2>{escape(verification.scan)} {_badge(verification)}</h2><dl>{header}</dl>"
        f"<p>{verification.summary}.</p>"
        + _warnings(verification.warnings)
        + _table(["No.", "Specification", "Frame", "Verdict", "Value", "Tolerance", "Margin"], rows, 4)
        + viewer * any(own.deviations for own in verification.results)
        + f"<h3>Method</h3>{_list(method_lines(verification))}"
        + "\n".join(_details(ghost, result, key, number) for number, result in enumerate(verification.results))
        + f"<h3>Fits</h3>{_list(verification.fits)}" * bool(verification.fits)
        + _coverage(verification)
        + "</article>"
    )


def _balloon(number: int) -> str:
    return f'<span class="balloon">{number}</span>'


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


def _details(ghost: Ghost, result: Result, key: str, index: int) -> str:
    title = f"{_balloon(index + 1)} {escape(result.name)} {_badge(result)}"
    parts = [f'<section id="{key}-{index}"><h3>{title}</h3><p>{frame_svg(result.frame)}</p>']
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

    return f"<table><thead>{line('th', titles)}</thead>{''.join(line('td', row) for row in rows)}</table>"


def frame_svg(text: str) -> str:
    figure = frame_figure(parse_frame(text))
    path = "".join("M" + " ".join(f"{x:.2f},{figure.height - y:.2f}" for x, y in stroke) for stroke in figure.strokes)
    box = f"-0.1 -0.1 {figure.width + 0.2:.2f} {figure.height + 0.2:.2f}"
    width, height = (round(11 * (own + 0.2)) for own in (figure.width, figure.height))
    return (
        f'<svg role="img" viewBox="{box}" width="{width}" height="{height}" stroke-width="0.1">'
        f'<title>{escape(text)}</title><path d="{path}"/></svg>'
    )
