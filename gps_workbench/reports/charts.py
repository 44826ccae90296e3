"""Charts, as PNG, made without any display."""

from io import BytesIO
from typing import Any

import numpy as np

from ..drawing.colours import VERDICTS
from ..errors import require_module
from ..nominal.arrays import Floats

INK, LIMIT, FAINT = "#0a73f2", VERDICTS["nonconform"], "#57606a"


def new_figure(width: float, height: float) -> Any:
    """In inches."""
    require_module("matplotlib", "The report")
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=110)
    FigureCanvasAgg(figure)
    return figure


def png(figure: Any) -> bytes:
    stream = BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def plain(axes: Any) -> Any:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.ticklabel_format(useOffset=False, style="plain")
    return axes


def run_chart(
    series: Floats,
    lower: float,
    upper: float,
    quantity: str,
    width: float = 7.2,
    along: str = "part",
    counted: str = "parts",
) -> bytes:
    """With its histogram beside it. `series` is (n, 1), or (n, 2) for the two ends of a bar."""
    figure = new_figure(width, 2.4)
    figure.set_layout_engine("constrained")
    run, bars = map(plain, figure.subplots(1, 2, sharey=True, width_ratios=(3, 1)))
    numbers, middles = np.arange(1, len(series) + 1), series.mean(axis=1)
    known, size = middles[np.isfinite(middles)], 3.5 if len(series) < 120 else 2
    run.vlines(numbers, series[:, 0], series[:, -1], color=INK, alpha=0.35, linewidth=1.5)
    run.plot(numbers, middles, "o-", color=INK, markersize=size, linewidth=0.7)
    for ends, beyond in ((series[:, 0], series[:, 0] < lower), (series[:, -1], series[:, -1] > upper)):
        run.plot(numbers[beyond], ends[beyond], "o", color=LIMIT, markersize=size + 1.5)
    limits = [own for own in (lower, upper) if np.isfinite(own)]
    low, high = min(np.nanmin(series), *limits), max(np.nanmax(series), *limits)
    span = max(float(np.ptp(known)), (high - low) / 20, 1e-4)
    edges = (known.min() + known.max()) / 2 + span * np.linspace(-0.501, 0.501, int(np.sqrt(len(known))) + 3)
    bars.hist(known, edges, orientation="horizontal", color=INK, alpha=0.6, edgecolor="white", linewidth=0.4)
    for axes in (run, bars):
        axes.axhline(known.mean(), color=FAINT, linewidth=0.8, linestyle="--")
        axes.locator_params(axis="x", integer=True, nbins=8 if axes is run else 3)
        for limit in limits:
            axes.axhline(limit, color=LIMIT, linewidth=1.1)
    run.set_xlim(0.5, len(series) + 0.5)
    run.set_ylabel(quantity, fontsize=8)
    run.set_xlabel(along, fontsize=8)
    bars.set_xlabel(counted, fontsize=8)
    return png(figure)
