"""The command that verifies a folder of scans."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from ..api import inspection, production
from ..errors import InputError, require_module
from ..files import write_text
from ..gauge.results import Verdict
from ..reports.records import noise_handling
from ..scan.readers import SUFFIXES
from .common import STATUS, VERDICT_STATUS, add_settings, aligned, command, settings_of, warning_lines, with_fixtures

_BAR, _LISTED = 30, 20


def declare(commands: Any) -> None:
    lot = command(commands, "lot", _lot, "verify a folder of scans, and give the statistics of the lot", VERDICT_STATUS)
    lot.add_argument("folder", metavar="FOLDER", help="each scan in it is one part")
    lot.add_argument("--json", metavar="OUT", help="write the results as JSON")
    lot.add_argument("--report", metavar="OUT", action="append", default=[], help="write the report: .html or .csv")
    lot.add_argument("--operator", metavar="NAME", default="", help="for the report")
    where = lot.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=int, help="how many processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="that of a Dask cluster, as in tcp://host:8786")
    lot.add_argument("--state", metavar="FOLDER", help="where what is done is kept (default: .gps-lot in FOLDER)")
    add_settings(lot)


class _Progress:
    """A bar on a terminal; elsewhere, a line for each tenth."""

    def __init__(self) -> None:
        self.terminal, self.last = sys.stderr.isatty(), ""

    def __call__(self, share: float, stage: str) -> None:
        mark, filled = stage if self.terminal else str(int(10 * share)), int(_BAR * share)
        if mark != self.last:
            line = f"[{'#' * filled:<{_BAR}}] {stage}"
            print(
                f"\r{line}" if self.terminal else line, end="" if self.terminal else "\n", file=sys.stderr, flush=True
            )
        self.last = mark

    def end(self) -> None:
        if self.terminal and self.last:
            print(file=sys.stderr)


def _stated_unit(folder: str) -> str:
    """That of the first scan. A fixture has one place in all of them only if one scanner wrote them alike."""
    require_module("scipy", "Evaluating")
    from ..lots.running import scans_in

    return inspection.read_scan(scans_in(folder)[0][0]).unit


def _lot(part: Any, options: argparse.Namespace) -> int:
    for path in options.report:
        production.require_kind(path, ".html", ".csv")
    for path in filter(None, (options.json, *options.report)):
        beside = os.path.dirname(os.path.realpath(path)) == os.path.realpath(options.folder)
        if beside and Path(path).suffix.lower() in SUFFIXES:
            raise InputError(f"{path}: in the folder of the scans, this file would be taken for one")
    keys, progress = ("annotations", "units", "workers", "scheduler", "state"), _Progress()
    given = {key: getattr(options, key) for key in keys}
    settings = settings_of(part, options)
    if options.fixture:
        settings = with_fixtures(settings, options, options.units or _stated_unit(options.folder))
    try:
        lot = production.verify_lot(part, options.folder, settings=settings, progress=progress, **given)
    except KeyboardInterrupt:
        raise InputError("interrupted; the same command goes on from here") from None
    finally:
        progress.end()
    from ..lots import report

    if options.json:
        write_text(options.json, report.lot_json(lot))
    for path in options.report:
        production.write_lot_report(part, lot, path, operator=options.operator)
    rows = [
        ["specification", "verdict", *(own[0].lower() + own[1:] if len(own) > 3 else own for own in report.FIGURES), ""]
    ]
    rows += [
        [own.name, own.verdict.label, *report.figures(own), "; ".join(filter(None, (own.reason, *own.warnings)))]
        for own in lot.results
    ]
    others = [
        f"{own.scan}: {own.verdict.label}: {report.remarks(own)}"
        for own in lot.parts
        if own.verdict is not Verdict.CONFORM
    ]
    lines = [
        f"{lot.folder}: the lot is {lot.verdict.label}. {len(lot.parts)} parts: {lot.summary}; "
        f"yield {report.percent(lot.conforming)}",
        *[f"{lot.resumed} were done by an earlier run"] * bool(lot.resumed),
        f"Noise handling: {noise_handling(settings)}.",
        *warning_lines(lot.warnings),
        *aligned(rows, "<<>>>>>><"),
        *others[:_LISTED],
        *[f"and {len(others) - _LISTED} more; the report lists them"] * (len(others) > _LISTED),
    ]
    print("\n".join(lines), flush=True)
    return STATUS[lot.verdict]
