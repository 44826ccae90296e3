"""Transfers and stack-ups as lines of text, as JSON and as HTML."""

from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ..drawing.colours import ZONES
from ..gauge.results import Verdict, millimetres
from ..nominal.arrays import Floats
from .charts import FAINT, INK, LIMIT, new_figure, plain, png
from .page import badge, bullets, frame_svg, image, page, table, terms, warning_lines
from .results_json import json_text

if TYPE_CHECKING:
    from ..tolerancing.processes import Allocation, ProcessCheck
    from ..tolerancing.stacks import StackUp
    from ..tolerancing.transfer import Transfer

FORMAT = 1
ZONE_NAMES = {
    "union": "union: needed to conform",
    "original": "original zone",
    "neutral": "neutral: enough to conform",
    "standard": "new standard zone",
}
_UNITS = "Lengths are millimetres."


def transfer_facts(found: "Transfer") -> dict[str, str]:
    facts = {
        "New frame": found.frame,
        "Enough to conform": millimetres(found.value),
        "Needed to conform": millimetres(found.union),
        "The zone can move by": millimetres(found.shift),
    }
    return {key: own for key, own in facts.items() if own}


def process_line(check: "ProcessCheck") -> str:
    if check.envelope is None:
        return f"The process is not capable: {check.reason}"
    if check.capable:
        return f"The process is capable: it needs {check.envelope:.4f} mm of the {check.tolerance:g} mm"
    return f"The process is not capable: it needs {check.envelope:.4f} mm, and has {check.tolerance:g} mm"


def allocation_line(found: "Allocation") -> str:
    if not found.possible:
        return f"No allocation works: {found.reason}"
    listed = ", ".join(f'"{name}" {width:g}' for name, width in found.tolerances.items())
    return f"With {listed}, the transfer leaves {millimetres(found.value)} mm"


def transfer_json(found: "Transfer", check: "ProcessCheck | None", allocation: "Allocation | None") -> str:
    keys = ("specification", "original", "to", "transferable", "value", "union", "shift", "any_form", "contributions")
    document = {key: getattr(found, key) for key in (*keys, "method", "warnings")}
    document |= {"frame": found.frame or None, "reason": found.reason or None}
    document["sections"] = {role: own.round(7).tolist() for role, own in found.sections.items()}
    for key, own in (("process", check), ("allocation", allocation)):
        document[key] = own and asdict(own) | {"reason": own.reason or None}
    return json_text({"format": FORMAT} | document)


def section_chart(sections: dict[str, Floats], size: float = 3.2) -> bytes:
    figure = new_figure(size, size)
    figure.set_layout_engine("constrained")
    axes = plain(figure.subplots())
    for role, own in sections.items():
        axes.fill(*own.T, color=ZONES[role], alpha=0.0 if role == "original" else 0.22, linewidth=0)
        axes.plot(*own.T, color=ZONES[role], linewidth=1.3, linestyle="--" if role == "original" else "-")
    axes.plot(0, 0, "+", color=FAINT)
    axes.set_aspect("equal")
    axes.locator_params(nbins=5)
    return png(figure)


def transfer_html(
    part: str, found: "Transfer", check: "ProcessCheck | None" = None, allocation: "Allocation | None" = None
) -> str:
    verdict = badge(Verdict.CONFORM, "transferable") if found.transferable else badge(Verdict.NONCONFORM, "no transfer")
    key = " ".join(f'<span style="color: {ZONES[own]}">■</span>&nbsp;{ZONE_NAMES[own]}' for own in found.sections)
    rows = [[escape(name), millimetres(share)] for name, share in found.contributions.items()]
    more = [*([process_line(check)] if check else []), *([allocation_line(allocation)] if allocation else [])]
    body = [
        f"<h2>{escape(found.specification)} {verdict}</h2>",
        f"<p>{frame_svg(found.original)} → {frame_svg(found.frame) if found.frame else escape(found.to)}</p>",
        f"<p><b>Reason:</b> {escape(found.reason)}.</p>" * bool(found.reason),
        terms(transfer_facts(found)) + warning_lines(found.warnings),
        f"{image(section_chart(found.sections, 4.4), 'The zones in section')}<p>{key}</p>" if found.sections else "",
        table(["Specification", "Moves the zone by"], rows, 1) * bool(rows),
        *(f"<p>{escape(own)}.</p>" for own in more),
        f"<h3>Method</h3>{bullets(found.method)}",
    ]
    return page(f"Transfer: {part}", _UNITS, "".join(body))


def stack_facts(found: "StackUp") -> dict[str, str]:
    facts = {"Nominal": millimetres(found.nominal), "Worst case": f"{found.low:.4f} … {found.high:.4f}"}
    if found.limits:
        facts["Limits"] = f"{found.limits[0]:g} … {found.limits[1]:g}"
    if own := found.estimate:
        facts["Random assemblies"] = f"{len(own.values)}, with the seed {own.seed}"
        facts["Mean and σ"] = f"{own.mean:.4f}, {own.sigma:.4f}"
        facts["99.73% of them"] = f"{own.interval[0]:.4f} … {own.interval[1]:.4f}"
    if found.outside is not None:
        facts["Outside the limits"] = f"{found.outside:.2%}"
    return facts


def stack_verdict(found: "StackUp") -> str:
    return {None: "", True: "within its limits", False: "beyond its limits"}[found.within]


def contribution_rows(found: "StackUp") -> list[list[str]]:
    whole = found.high - found.low or 1.0
    return [
        [name, f"{round(low, 4) + 0.0:+.4f}", f"{round(high, 4) + 0.0:+.4f}", f"{(high - low) / whole:.0%}"]
        for name, (low, high) in found.contributions.items()
    ]


def stack_chart(found: "StackUp", width: float = 7.2) -> bytes:
    """The random assemblies, between the worst cases."""
    assert found.estimate is not None
    figure = new_figure(width, 1.9)
    figure.set_layout_engine("constrained")
    axes, spare = plain(figure.subplots()), max(found.high - found.low, 1e-3) / 100
    axes.hist(found.estimate.values, np.linspace(found.low - spare, found.high + spare, 61), color=INK, alpha=0.6)
    for ends, colour, style in (((found.low, found.high), FAINT, "--"), (found.limits, LIMIT, "-")):
        for end in ends:
            axes.axvline(end, color=colour, linestyle=style, linewidth=1.1)
    axes.set_yticks([])
    axes.locator_params(axis="x", nbins=6)
    axes.spines["left"].set_visible(False)
    return png(figure)


def stacks_json(stacks: Sequence["StackUp"]) -> str:
    def entry(found: "StackUp") -> dict[str, Any]:
        keys, own = ("name", "nominal", "low", "high", "limits", "within", "method", "warnings"), found.estimate
        shares = [{"source": name, "low": low, "high": high} for name, (low, high) in found.contributions.items()]
        estimate = own and {key: getattr(own, key) for key in ("mean", "sigma", "interval", "seed", "jammed")} | {
            "samples": len(own.values),
            "outside": found.outside,
        }
        return {key: getattr(found, key) for key in keys} | {"contributions": shares, "estimate": estimate}

    return json_text({"format": FORMAT, "stacks": list(map(entry, stacks))})


def stacks_html(title: str, stacks: Sequence["StackUp"]) -> str:
    def section(found: "StackUp") -> str:
        verdict = badge(Verdict.CONFORM if found.within else Verdict.NONCONFORM, stack_verdict(found))
        rows = [list(map(escape, row)) for row in contribution_rows(found)]
        key = '<p class="note">The worst cases are dashed, and the limits are red.</p>'
        return (
            f"<h2>{escape(found.name)} {verdict * bool(found.limits)}</h2>{terms(stack_facts(found))}"
            + warning_lines(found.warnings)
            + table(["Source", "Lowers it by", "Raises it by", "Share"], rows, 1)
            + (
                f"<p>{image(stack_chart(found), 'Histogram of the random assemblies')}</p>{key}"
                if found.estimate
                else ""
            )
            + f"<h3>Method</h3>{bullets(found.method)}"
        )

    return page(f"Stack-up: {title}", _UNITS, "".join(map(section, stacks)))
