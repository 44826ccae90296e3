"""The results of the two tolerancing studies, as lines of text, as charts, as JSON and as HTML.

A *transfer* restates a tolerance from other datums. A *stack-up* is a distance across several mated parts. The command
line and the panels show the same lines as the reports do.
"""

from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from ..drawing.colours import ZONES
from ..gauge.results import Verdict, millimetres
from ..nominal.arrays import Floats
from .charts import FAINT, INK, LIMIT, new_chart, plain_axes, png
from .page import badge, bullets, frame_svg, image, page, table, terms, warning_lines
from .results_json import JsonObject, json_text

if TYPE_CHECKING:
    from ..tolerancing.processes import Allocation, ProcessCheck
    from ..tolerancing.stacks import StackUp
    from ..tolerancing.transfer import Transfer

# The version of the JSON files, which programs that read them can check.
FORMAT = 1
# The key to the chart of a transfer, by the role of each zone.
ZONE_NAMES = {
    "union": "union: needed to conform",
    "original": "original zone",
    "neutral": "neutral: enough to conform",
    "standard": "new standard zone",
}
_UNITS = "Lengths are millimetres."
# The bars of a stack-up's histogram, from one worst case to the other.
_HISTOGRAM_BARS = 60
# In mm. A stack-up whose two worst cases coincide still needs bars that have a width.
_LEAST_RANGE = 1e-3


def transfer_facts(transfer: "Transfer") -> dict[str, str]:
    """Return the new frame and the figures of a transfer, by their titles. What it lacks is left out."""
    facts = {
        "New frame": transfer.frame,
        "Enough to conform": millimetres(transfer.value),
        "Needed to conform": millimetres(transfer.union),
        "The zone can move by": millimetres(transfer.shift),
    }
    return {title: text for title, text in facts.items() if text}


def process_line(check: "ProcessCheck") -> str:
    """Say whether a process can hold the original tolerance, and how much of it the process needs."""
    if check.envelope is None:
        return f"The process is not capable: {check.reason}"
    if check.capable:
        return f"The process is capable: it needs {check.envelope:.4f} mm of the {check.tolerance:g} mm"
    return f"The process is not capable: it needs {check.envelope:.4f} mm, and has {check.tolerance:g} mm"


def allocation_line(allocation: "Allocation") -> str:
    """Say which new tolerances make a transfer work, or why none do."""
    if not allocation.possible:
        return f"No allocation works: {allocation.reason}"
    tolerances = ", ".join(f'"{name}" {width:g}' for name, width in allocation.tolerances.items())
    return f"With {tolerances}, the transfer leaves {millimetres(allocation.value)} mm"


def transfer_json(transfer: "Transfer", check: "ProcessCheck | None", allocation: "Allocation | None") -> str:
    """Return a transfer as a JSON file, with the check of a process and the allocation if they were asked for."""
    document = {
        "format": FORMAT,
        "specification": transfer.specification,
        "original": transfer.original,
        "to": transfer.to,
        "transferable": transfer.transferable,
        "value": transfer.value,
        "union": transfer.union,
        "shift": transfer.shift,
        "any_form": transfer.any_form,
        "contributions": transfer.contributions,
        "method": transfer.method,
        "warnings": transfer.warnings,
        "frame": transfer.frame or None,
        "reason": transfer.reason or None,
        "sections": {role: outline.round(7).tolist() for role, outline in transfer.sections.items()},
        "process": _answer_json(check),
        "allocation": _answer_json(allocation),
    }
    return json_text(document)


def _answer_json(answer: "ProcessCheck | Allocation | None") -> JsonObject | None:
    if answer is None:
        return None
    return asdict(answer) | {"reason": answer.reason or None}


def section_chart(sections: dict[str, Floats], size: float = 3.2) -> bytes:
    """Draw the zones of a transfer in section, as a PNG. The original zone is dashed, and the others are filled.

    sections: the outline (n, 2) of each zone in mm, by its role
    size:     the side of the chart, in inches
    """
    figure = new_chart(size, size)
    axes = plain_axes(figure.subplots())
    for role, outline in sections.items():
        is_original = role == "original"
        axes.fill(*outline.T, color=ZONES[role], alpha=0.0 if is_original else 0.22, linewidth=0)
        axes.plot(*outline.T, color=ZONES[role], linewidth=1.3, linestyle="--" if is_original else "-")
    axes.plot(0, 0, "+", color=FAINT)
    axes.set_aspect("equal")
    axes.locator_params(nbins=5)
    return png(figure)


def transfer_html(
    part: str, transfer: "Transfer", check: "ProcessCheck | None" = None, allocation: "Allocation | None" = None
) -> str:
    """Return the HTML report of a transfer on the part of this name."""
    if transfer.transferable:
        verdict = badge(Verdict.CONFORM, "transferable")
    else:
        verdict = badge(Verdict.NONCONFORM, "no transfer")
    new_frame = frame_svg(transfer.frame) if transfer.frame else escape(transfer.to)
    html = f"<h2>{escape(transfer.specification)} {verdict}</h2>"
    html += f"<p>{frame_svg(transfer.original)} → {new_frame}</p>"
    if transfer.reason:
        html += f"<p><b>Reason:</b> {escape(transfer.reason)}.</p>"
    html += terms(transfer_facts(transfer))
    html += warning_lines(transfer.warnings)
    if transfer.sections:
        html += _sections_html(transfer.sections)
    if transfer.contributions:
        rows = [[escape(name), millimetres(shift)] for name, shift in transfer.contributions.items()]
        html += table(["Specification", "Moves the zone by"], rows, first_number=1)
    if check:
        html += f"<p>{escape(process_line(check))}.</p>"
    if allocation:
        html += f"<p>{escape(allocation_line(allocation))}.</p>"
    html += f"<h3>Method</h3>{bullets(transfer.method)}"
    return page(f"Transfer: {part}", _UNITS, html)


def _sections_html(sections: dict[str, Floats]) -> str:
    """Return the chart of the zones in section, with the key to its colours."""
    chart = image(section_chart(sections, size=4.4), "The zones in section")
    key = " ".join(f'<span style="color: {ZONES[role]}">■</span>&nbsp;{ZONE_NAMES[role]}' for role in sections)
    return f"{chart}<p>{key}</p>"


def stack_facts(stack: "StackUp") -> dict[str, str]:
    """Return the figures of a stack-up, by their titles."""
    facts = {"Nominal": millimetres(stack.nominal), "Worst case": f"{stack.low:.4f} … {stack.high:.4f}"}
    if stack.limits:
        facts["Limits"] = f"{stack.limits[0]:g} … {stack.limits[1]:g}"
    estimate = stack.estimate
    if estimate:
        facts["Random assemblies"] = f"{len(estimate.values)}, with the seed {estimate.seed}"
        facts["Mean and σ"] = f"{estimate.mean:.4f}, {estimate.sigma:.4f}"
        facts["99.73% of them"] = f"{estimate.interval[0]:.4f} … {estimate.interval[1]:.4f}"
    if stack.outside is not None:
        facts["Outside the limits"] = f"{stack.outside:.2%}"
    return facts


def stack_verdict(stack: "StackUp") -> str:
    """Say whether the worst cases of a stack-up keep its limits. It is "" if there are no limits."""
    if stack.within is None:
        return ""
    return "within its limits" if stack.within else "beyond its limits"


def contribution_rows(stack: "StackUp") -> list[list[str]]:
    """Return a row for each source of variation: its name, how far it lowers and raises the distance, and its share."""
    whole_range = (stack.high - stack.low) or 1.0
    rows = []
    for name, (low, high) in stack.contributions.items():
        share = (high - low) / whole_range
        rows.append([name, _signed(low), _signed(high), f"{share:.0%}"])
    return rows


def _signed(length: float) -> str:
    return f"{round(length, 4) + 0.0:+.4f}"  # adding zero turns -0.0 into 0.0


def stack_chart(stack: "StackUp", width: float = 7.2) -> bytes:
    """Draw the histogram of the random assemblies, between the worst cases, as a PNG that is `width` inches wide."""
    assert stack.estimate is not None
    figure = new_chart(width, 1.9)
    axes = plain_axes(figure.subplots())
    padding = max(stack.high - stack.low, _LEAST_RANGE) / 100
    bar_edges = np.linspace(stack.low - padding, stack.high + padding, _HISTOGRAM_BARS + 1)
    axes.hist(stack.estimate.values, bar_edges.tolist(), color=INK, alpha=0.6)
    for worst_case in (stack.low, stack.high):
        axes.axvline(worst_case, color=FAINT, linestyle="--", linewidth=1.1)
    for limit in stack.limits:
        axes.axvline(limit, color=LIMIT, linestyle="-", linewidth=1.1)
    axes.set_yticks([])
    axes.locator_params(axis="x", nbins=6)
    axes.spines["left"].set_visible(False)
    return png(figure)


def stacks_json(stacks: Sequence["StackUp"]) -> str:
    """Return stack-ups as a JSON file."""
    return json_text({"format": FORMAT, "stacks": [_stack_json(stack) for stack in stacks]})


def _stack_json(stack: "StackUp") -> JsonObject:
    """Return the entry of one stack-up in the JSON file."""
    estimate = None
    if stack.estimate:
        estimate = {
            "mean": stack.estimate.mean,
            "sigma": stack.estimate.sigma,
            "interval": stack.estimate.interval,
            "seed": stack.estimate.seed,
            "jammed": stack.estimate.jammed,
            "samples": len(stack.estimate.values),
            "outside": stack.outside,
        }
    contributions = [{"source": name, "low": low, "high": high} for name, (low, high) in stack.contributions.items()]
    return {
        "name": stack.name,
        "nominal": stack.nominal,
        "low": stack.low,
        "high": stack.high,
        "limits": stack.limits,
        "within": stack.within,
        "method": stack.method,
        "warnings": stack.warnings,
        "contributions": contributions,
        "estimate": estimate,
    }


def stacks_html(title: str, stacks: Sequence["StackUp"]) -> str:
    """Return the HTML report of stack-ups, with a section for each."""
    return page(f"Stack-up: {title}", _UNITS, "".join(_stack_html(stack) for stack in stacks))


def _stack_html(stack: "StackUp") -> str:
    """Return the section of one stack-up in the HTML report."""
    verdict = ""
    if stack.limits:
        verdict = badge(Verdict.CONFORM if stack.within else Verdict.NONCONFORM, stack_verdict(stack))
    rows = [[escape(cell) for cell in row] for row in contribution_rows(stack)]
    html = f"<h2>{escape(stack.name)} {verdict}</h2>"
    html += terms(stack_facts(stack))
    html += warning_lines(stack.warnings)
    html += table(["Source", "Lowers it by", "Raises it by", "Share"], rows, first_number=1)
    if stack.estimate:
        html += f"<p>{image(stack_chart(stack), 'Histogram of the random assemblies')}</p>"
        html += '<p class="note">The worst cases are dashed, and the limits are red.</p>'
    return html + f"<h3>Method</h3>{bullets(stack.method)}"
