"""What the commands share: how they are declared, the settings of a scan, and tables."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..gauge.results import Verdict
from ..scan.cloud import UNITS
from ..scan.settings import Settings

STATUS = {Verdict.CONFORM: 0, Verdict.NONCONFORM: 1, Verdict.NOT_EVALUATED: 3, Verdict.UNDECIDED: 3}
VERDICT_STATUS = (
    "Exit status: 0 all conform, 1 one does not, 2 nothing was verified, "
    "3 none fails but one was not evaluated or is undecided."
)
_FILTERS = ("outliers", "ball", "cutoff")  # stating one, even as zero, takes the place of the automatic denoising


def command(
    commands: Any, name: str, run: Callable[..., int], summary: str, status: str = "", part: bool = True
) -> argparse.ArgumentParser:
    """With a `part`, `run` gets that before the options."""
    own: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary, epilog=status)
    own.set_defaults(run=run, part=None, annotations=None)
    if part:
        own.add_argument("part", metavar="PART", help="an .FCStd, STEP or BREP file")
        own.add_argument("--annotations", metavar="FILE.toml", help="use these instead of the part's own")
        own.add_argument("--part", dest="label", metavar="LABEL", help="which part, in a document that has several")
    return own


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--units", choices=UNITS, help="the scan's unit (default: what the file states, else mm)")
    parser.add_argument(
        "--align", choices=("auto", "none"), default="auto", help="none: the scan is in the part's coordinates"
    )
    parser.add_argument(
        "--probe-radius",
        metavar="MM",
        type=float,
        help="the points are centres of this ball (default: as the file states)",
    )
    parser.add_argument("--edge-band", metavar="MM", type=float, help="drop points this near to an edge (default 0.5)")
    parser.add_argument("--capture", metavar="MM", type=float, help="follow a face at least this far (default 2)")
    parser.add_argument(
        "--fixture",
        metavar=("X", "Y", "Z"),
        nargs=3,
        type=float,
        action="append",
        default=[],
        help="the cluster at this point of the scan, in its unit, is a fixture; may be repeated",
    )
    parser.add_argument(
        "--denoise",
        choices=("auto", "off"),
        default="auto",
        help="auto: remove spikes and average noise as far as each tolerance needs. A stated filter turns it off",
    )
    parser.add_argument("--ball", metavar="MM", type=float, help="bridge the dips that a ball of this radius would")
    parser.add_argument(
        "--outliers", metavar="K", type=float, help="remove points K times the noise from their neighbours"
    )
    parser.add_argument("--cutoff", metavar="MM", type=float, help="apply a Gaussian filter with this cut-off")
    parser.add_argument("--uncertainty", metavar="MM", type=float, help="a margin within this of zero is undecided")
    parser.add_argument("--pose", metavar="N", type=int, help="take this one of several poses that fit equally")


def settings_of(part: Any, options: argparse.Namespace) -> Settings:
    """Without the fixtures, which are in the unit of a scan: see `with_fixtures`."""
    from ..document.scans import part_settings

    stated = {
        name: value
        for name in ("probe_radius", "edge_band", "capture", *_FILTERS, "uncertainty", "pose")
        if (value := getattr(options, name)) is not None
    }
    denoise = options.denoise == "auto" and not any(name in stated for name in _FILTERS)
    return replace(part_settings(part), align=options.align == "auto", denoise=denoise, **stated)


def with_fixtures(settings: Settings, options: argparse.Namespace, unit: str) -> Settings:
    """With each --fixture, which is in this unit."""
    scale = UNITS[unit]
    return replace(settings, fixtures=tuple((x * scale, y * scale, z * scale) for x, y, z in options.fixture))


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """`sides` has a < or a > for each column."""
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(format(cell, f"{side}{width}") for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in rows
    ]


def warning_lines(warnings: Sequence[str]) -> list[str]:
    return [f"warning: {own}" for own in warnings]
