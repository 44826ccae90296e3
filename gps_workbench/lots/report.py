"""A lot as tables, as HTML and as JSON."""

from dataclasses import asdict
from datetime import datetime
from html import escape
from typing import Any

import numpy as np

from ..fitting.fits import triple
from ..gauge.results import Verdict, Verification, millimetres
from ..reports.charts import run_chart
from ..reports.page import badge, balloon, bullets, frame_svg, image, page, table, terms, warning_lines
from ..reports.pictures import Ghost, picture
from ..reports.records import MARGINS, settings_lines
from ..reports.results_json import json_text
from .results import Lot, LotResult, MeanTorsor

FORMAT = 1
FIGURES = ("Yield", "Mean", "σ", "Cp", "Cpk", "Least margin")
CORRECTIONS = ("Tx", "Ty", "Tz", "Rx", "Ry", "Rz", "Size")
CORRECTING = (
    "What takes the mean of each feature to the middle of its limits, in the part's axes, in mm and mrad. "
    "A figure in brackets is within twice its standard error, so the scatter alone may explain it."
)
_ORDER, _UNITS = [3, 4, 5, 0, 1, 2, 6], np.array([1, 1, 1, 1000, 1000, 1000, 1])
_METHOD = (
    "The yield is the share of all files whose part is shown to conform. Standard deviations are over the whole lot, "
    "with n - 1, so Cp and Cpk are performance indices, and they assume a normal law.",
    "Cpk is the mean margin over three standard deviations; of a size, that of the worse side. Cp is the tolerance "
    "over six standard deviations of the value. A one-sided boundary has none.",
    "The inertia at a point is the root of σ² + δ²/3, where δ is the mean deviation from the middle of the zone.",
)


def percent(share: float) -> str:
    """Never rounded up to all.

    >>> percent(0.9996), percent(1.0), percent(2 / 3)
    ('99.9%', '100%', '66.6%')
    """
    return f"{int(1000 * share + 1e-9) / 10:g}%"


def figures(result: LotResult) -> list[str]:
    indices = ["" if own is None else f"{own:.2f}" for own in (result.cp, result.cpk)]
    spread = [millimetres(own and round(own, 4)) for own in (result.mean, result.sigma)]
    return [percent(result.conforming), *spread, *indices, millimetres(result.margin, True)]


def correction(torsor: MeanTorsor) -> list[str]:
    cells = []
    for value, clear in zip(torsor.correction[_ORDER] * _UNITS, torsor.significant[_ORDER], strict=True):
        text = "" if np.isnan(value) else f"{value:+.4f}" if round(value, 4) else "0"
        cells.append(text if clear or text in ("", "0") else f"({text})")
    return cells


def remarks(part: Verification) -> str:
    failed = [own.name for own in part.results if own.verdict is Verdict.NONCONFORM]
    reasons = [own.reason for own in part.results if own.verdict is not Verdict.NONCONFORM]
    warnings = [line for own in part.results for line in own.warnings]
    return "; ".join(dict.fromkeys(filter(None, [", ".join(failed), *reasons, *part.warnings, *warnings])))


def statistic_lines(result: LotResult) -> list[str]:
    if (found := result.statistics) is None:
        return []
    lines = [f"Largest standard deviation {found.sigma.max():.4f} mm, so a dispersion of {found.dispersion:.4f} mm."]
    if found.inertia is not None:
        lines.append(f"Largest mean deviation {np.abs(found.mean).max():.4f} mm; inertia {found.inertia.max():.4f} mm.")
    if result.statistical_margin is not None:
        lines.append(f"Margin to the statistical limit: {millimetres(result.statistical_margin, True)} mm.")
    return [*lines, found.method]


def lot_html(part: str, lot: Lot, ghost: Ghost, operator: str = "") -> str:
    header = {
        "Part": part,
        "Folder": lot.folder,
        "Operator": operator,
        "Date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        "Parts": f"{len(lot.parts)}: {lot.summary}",
        "Yield": percent(lot.conforming),
    }
    rows = [
        [balloon(number), f'<a href="#s{number}">{escape(own.name)}</a>', badge(own.verdict), *figures(own)]
        for number, own in enumerate(lot.results, 1)
    ]
    torsors = [
        [escape(own.feature), escape(own.datums), escape(triple(own.point, 1)), *correction(own)] for own in lot.torsors
    ]
    parts = [
        [str(number), escape(own.scan), badge(own.verdict), escape(remarks(own))]
        for number, own in enumerate(lot.parts, 1)
    ]
    corrections = table(["Feature", "Datums", "At", *CORRECTIONS], torsors, 3)
    body = (
        f"<h2>The lot {badge(lot.verdict)}</h2>{terms({key: own for key, own in header.items() if own})}"
        + warning_lines([*lot.warnings, *lot.unread.values()])
        + table(["No.", "Specification", "Verdict", *FIGURES], rows, 3)
        + f'<h2>Machine corrections</h2><p class="note">{escape(CORRECTING)}</p>{corrections}' * bool(torsors)
        + "<h2>Specifications</h2>"
        + "\n".join(_details(own, number, ghost) for number, own in enumerate(lot.results, 1))
        + f"<h2>Parts</h2>{table(['No.', 'Scan', 'Verdict', 'Remarks'], parts, 4)}"
        + f"<h2>Method</h2>{bullets([*settings_lines(lot.parts[0]), *_METHOD])}"
    )
    return page(f"Lot report: {part}", MARGINS, body)


def _details(result: LotResult, number: int, ghost: Ghost) -> str:
    title, chart = f"{balloon(number)} {escape(result.name)} {badge(result.verdict)}", result.chart
    pieces = [f'<section id="s{number}"><h3>{title}</h3><p>{frame_svg(result.frame)}</p>']
    pieces += [f"<p><b>Reason:</b> {escape(result.reason)}.</p>"] * bool(result.reason)
    pieces.append(warning_lines(result.warnings))
    if chart:
        drawn = run_chart(chart.series, chart.lower, chart.upper, chart.quantity)
        pieces.append(image(drawn, f"Run chart and histogram of {result.name}"))
    maps = [image(picture(ghost, *own), f"Map of the {name} of {result.name}") for name, own in result.maps.items()]
    return "".join([*pieces, '<div class="maps">', *maps, "</div>", bullets(statistic_lines(result)), "</section>"])


def lot_json(lot: Lot) -> str:
    def numbers(values: Any) -> list[float | None]:
        return [None if np.isnan(own) else float(own) for own in values]

    def at_points(result: LotResult) -> dict[str, Any] | None:
        if (own := result.statistics) is None:
            return None
        worst = {"mean": float(own.mean[np.abs(own.mean).argmax()]), "sigma": float(own.sigma.max())}
        inertia = None if own.inertia is None else float(own.inertia.max())
        return worst | {"inertia": inertia, "dispersion": own.dispersion, "places": len(own.points)}

    keys = ("name", "frame", "verdict", "mean", "sigma", "cp", "cpk", "margin", "statistical_margin", "counts")
    document = {
        "format": FORMAT,
        "verdict": lot.verdict,
        "yield": lot.conforming,
        "settings": asdict(lot.parts[0].settings),
        "warnings": lot.warnings,
        "specifications": [
            {key: getattr(own, key) for key in keys}
            | {"reason": own.reason or None, "yield": own.conforming, "warnings": own.warnings}
            | {"statistics": at_points(own)}
            for own in lot.results
        ],
        "torsors": [
            {"feature": own.feature, "datums": own.datums, "point": own.point.tolist(), "parts": own.parts}
            | {key: numbers(getattr(own, key)) for key in ("mean", "sigma", "correction")}
            for own in lot.torsors
        ],
        "results": [
            {
                "scan": part.scan,
                "sha256": part.sha256,
                "verdict": part.verdict,
                "error": lot.unread.get(part.scan),
                "warnings": part.warnings,
                "specifications": [
                    {key: getattr(own, key) for key in ("name", "verdict", "margin", "value", "points", "warnings")}
                    | {"reason": own.reason or None}
                    for own in part.results
                ],
            }
            for part in lot.parts
        ],
    }
    return json_text(document)
