"""The pieces of every HTML report. Each is one file that needs nothing else."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape

from ..drawing.colours import VERDICTS
from ..drawing.labels import frame_figure
from ..gauge.results import Verdict
from ..language.notation import parse_frame
from ..version import __version__

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2328; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { margin-top: 2.2rem; border-bottom: 1px solid #d0d7de }
table { border-collapse: collapse; width: 100% } a { color: inherit }
th, td { padding: .35rem .6rem; border-bottom: 1px solid #d0d7de; text-align: left; overflow-wrap: anywhere }
th { background: #f6f8fa } .number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.verdict { color: white; border-radius: 1rem; padding: .1rem .6rem;
  font-size: .85rem; font-weight: 600; white-space: nowrap }
.note { color: #59636e } .warning { color: #9a6700 } section { break-inside: avoid; margin-top: 1.8rem }
img { max-width: 100% } .maps { display: grid; grid-template-columns: 1fr 1fr }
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


def page(title: str, note: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body><h1>{escape(title)}</h1>"
        f'<p class="note">GPS Workbench {__version__}. {escape(note)}</p>\n{body}</body></html>\n'
    )


def terms(facts: Mapping[str, str]) -> str:
    return "<dl>" + "".join(f"<dt>{escape(key)}</dt><dd>{escape(text)}</dd>" for key, text in facts.items()) + "</dl>"


def image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{b64encode(png).decode()}">'


def balloon(number: int) -> str:
    return f'<span class="balloon">{number}</span>'


def badge(verdict: Verdict, text: str = "") -> str:
    return f'<span class="verdict {verdict}">{escape(text or verdict.label)}</span>'


def bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def warning_lines(warnings: Iterable[str]) -> str:
    return "".join(f'<p class="warning">Warning: {escape(warning)}.</p>' for warning in warnings)


def table(titles: list[str], rows: list[list[str]], first_number: int) -> str:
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
