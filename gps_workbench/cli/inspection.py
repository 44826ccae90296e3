"""The commands about single scans: verify, info and fit."""

import argparse
import json
from dataclasses import replace
from typing import Any

from ..api import inspection
from ..errors import InputError, require_module
from ..files import write_text
from ..fitting.fits import CRITERIA, SHAPES
from ..gauge.results import Verification, millimetres
from ..language.frame import number
from ..reports.records import (
    REMARKS,
    TERMINAL_COLUMNS,
    cluster_text,
    noise_handling,
    points_line,
    rows_of,
    shown_columns,
)
from ..reports.results_json import results_text
from ..scan.cloud import UNITS, Scan
from ..scan.left_out import Cause
from ..scan.readers import summary
from .common import STATUS, VERDICT_STATUS, add_settings, aligned, command, settings_of, warning_lines, with_fixtures

_MOST_CLUSTERS = 10  # unexplained ones that are printed


def _condition(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if not path:
        raise argparse.ArgumentTypeError(f'write "{text}" as NAME=SCAN, as in C1=clamped.ply')
    return name.upper(), path


def declare(commands: Any) -> None:
    about = "say of each specification whether the scanned part conforms"
    verify = command(commands, "verify", _verify, about, VERDICT_STATUS)
    verify.add_argument("scans", metavar="SCAN", nargs="*", help="a file of points; each is one part")
    verify.add_argument(
        "--condition",
        metavar="NAME=SCAN",
        type=_condition,
        action="append",
        default=[],
        help="a scan of the same part in a measuring condition; twice for a part that is turned over",
    )
    verify.add_argument("--merge", action="store_true", help="the files are pieces of one scan, in one frame")
    verify.add_argument("--json", metavar="OUT", help="write the results as JSON")
    verify.add_argument(
        "--report", metavar="OUT", action="append", default=[], help="write the report: .html, .pdf, .csv or .qif"
    )
    verify.add_argument(
        "--serial", metavar="TEXT", action="append", default=[], help="for the report; one for each part"
    )
    verify.add_argument("--operator", metavar="NAME", default="", help="for the report")
    add_settings(verify)
    verify.add_argument(
        "--pair",
        metavar=("SX", "SY", "SZ", "X", "Y", "Z"),
        nargs=6,
        type=float,
        action="append",
        default=[],
        help="a point of the scan, in its unit, and its place on the part; give three or more",
    )

    about = "count the points of a scan file, and give their bounds in its own unit"
    info = command(commands, "info", _info, about, part=False)
    info.add_argument("scans", metavar="SCAN", nargs=1)
    info.add_argument("--json", metavar="OUT", help="write the same as JSON")

    about = "fit a shape to the points of a file, without a model"
    fit = command(commands, "fit", _fit, about, part=False)
    fit.add_argument("shape", choices=SHAPES)
    fit.add_argument("scans", metavar="SCAN", nargs="+", help="one for each of two planes, or of coaxial cylinders")
    fit.add_argument("--criterion", choices=CRITERIA, default=CRITERIA[0])
    fit.add_argument("--hole", action="store_true", help="the material is outside the shape")
    fit.add_argument("--outward", metavar=("X", "Y", "Z"), nargs=3, type=float, help="out of the material of a plane")
    fit.add_argument("--size", metavar="MM", type=float, help="keep this diameter or width")
    fit.add_argument("--angle", metavar="DEGREES", type=float, help="keep this angle of a cone")
    fit.add_argument("--probe-radius", metavar="MM", type=float, help="default: as the file states")
    fit.add_argument("--units", choices=UNITS, help="the scan's unit (default: what the file states, else mm)")
    fit.add_argument("--json", metavar="OUT", help="write the same as JSON")


def _verify(part: Any, options: argparse.Namespace) -> int:
    settings = settings_of(part, options)
    sources = [options.scans] if options.merge or not options.scans else options.scans
    if options.condition and len(sources) > 1:
        raise InputError("--condition is about one real part, so it goes with one scan")
    if len(options.serial) not in (0, len(sources)):
        raise InputError(f"--serial is given {len(options.serial)} times, for {len(sources)} measured parts")
    for source in sources[1:]:
        inspection.read_scan(source, options.units)  # status 2 promises that nothing was verified

    def read(source: Any) -> Scan:
        scan = inspection.read_scan(source, options.units)
        return replace(scan, radii=None) if options.probe_radius == 0 else scan

    def verified(source: Any) -> tuple[Verification, str]:
        """With the unit that its scan was read in."""
        scan, others = read(source) if source else None, [(name, read(path)) for name, path in options.condition]
        unit = (scan or others[0][1]).unit
        pairs: Any = [([value * UNITS[unit] for value in pair[:3]], pair[3:]) for pair in options.pair]
        conditions = {name: [own for key, own in others if key == name] for name, _ in others}
        chosen = with_fixtures(replace(settings, pairs=pairs), options, unit)
        return inspection.verify(
            part, scan, annotations=options.annotations, settings=chosen, conditions=conditions
        ), unit

    verifications, units = zip(*map(verified, sources), strict=True)
    if options.json:
        write_text(options.json, results_text(verifications))
    for path in options.report:
        header = {"serials": options.serial, "operator": options.operator, "annotations": options.annotations}
        inspection.write_report(part, verifications, path, **header)
    print("\n\n".join(map(_table, verifications, units)), flush=True)
    statuses = {STATUS[verification.verdict] for verification in verifications}
    return 1 if 1 in statuses else max(statuses)


def _table(verification: Verification, unit: str) -> str:
    rows = rows_of(verification)
    columns = shown_columns(TERMINAL_COLUMNS, rows)
    titles = ["" if column is REMARKS else column.title.lower() for column in columns]
    cells = [[column.text_of(row) for column in columns] for row in rows]
    lines = [f"{verification.scan}: {verification.summary}", *warning_lines(verification.warnings)]
    lines += aligned([titles, *cells], "".join(">" if column.is_figure else "<" for column in columns))
    if verification.alignment is not None:
        lines += _treatment(verification, unit)
    lines += [f"--pose {number}: {pose.bearing}: {pose.summary}" for number, pose in enumerate(verification.poses, 1)]
    if verification.proposed_unit:
        lines.append(f"try --units {verification.proposed_unit}")
    return "\n".join(lines)


def _treatment(verification: Verification, unit: str) -> list[str]:
    """What was left out, how to say that a cluster is a fixture, and what was done about noise."""
    lines = [points_line(verification)]
    material = [group for group in verification.left_out if group.cause is Cause.MATERIAL]
    clusters = [*verification.unexplained, *material]
    for group in clusters[:_MOST_CLUSTERS]:
        line = f"{cluster_text(verification, group)}."
        if group.mark is not None:
            place = " ".join(number(round(value / UNITS[unit], 7)) for value in group.mark)
            line += f" If it is a fixture: --fixture {place}"
        lines.append(line)
    if (more := len(clusters) - _MOST_CLUSTERS) > 0:
        lines.append(f"And {more} more clusters; --json lists them.")
    noise = "" if verification.noise is None else f"Noise: {millimetres(verification.noise)} mm. "
    return [*lines, f"{noise}Noise handling: {noise_handling(verification.settings)}."]


def _info(options: argparse.Namespace) -> int:
    facts = summary(inspection.scan_contents(options.scans[0]))
    if options.json:
        write_text(options.json, json.dumps(facts, indent=2, ensure_ascii=False) + "\n")
    rows = {
        "points": f"{facts['points']}" + f" ({facts['invalid']} more were not measured)" * bool(facts["invalid"]),
        **{key: " ".join(f"{value:.10g}" for value in facts[key] or ()) for key in ("min", "max")},
        "unit": facts["unit"] if facts["unit_stated"] else "not stated, so mm",
        "triangles": facts["triangles"],
        "normals": "yes" if facts["normals"] else "no",
        "probe radius": " ".join(f"{value:.10g}" for value in facts["probe_radii"][:10]),
    }
    lines = [f"{key:<13}{value}" for key, value in rows.items() if value]
    print("\n".join([*lines, *(f"note: {note}" for note in facts["notes"])]), flush=True)
    return 0


def _fit(options: argparse.Namespace) -> int:
    require_module("scipy", "Fitting")
    from ..fitting.solving import fit

    several = options.shape in ("two-planes", "coaxial-cylinders")
    scans = [inspection.read_scan(own, options.units) for own in (options.scans if several else [options.scans])]
    keys = {key: getattr(options, key) for key in ("hole", "outward", "size", "angle", "probe_radius")}
    try:
        found = fit(scans if several else scans[0], options.shape, options.criterion, **keys)
    except InputError as error:
        raise error.at(", ".join(options.scans)) from None
    if options.json:
        facts = {key: getattr(found, key) for key in ("shape", "criterion", "sizes", "angle", "form")}
        facts |= {"point": found.point.tolist(), "direction": found.direction.tolist(), "points": len(found.deviations)}
        write_text(options.json, json.dumps(facts, indent=2) + "\n")
    print(found, flush=True)
    return 0
