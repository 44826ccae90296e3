"""The `gps-workbench` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

from . import __version__, api
from .analysis.remarks import Severity
from .document.locate import ending_on_crash, import_freecad
from .errors import InputError, require_module
from .exchange.results_json import results_text
from .files import require_writable, write_text
from .fitting.fits import CRITERIA, SHAPES
from .gauge.results import Verdict, Verification, millimetres
from .scan.cloud import UNITS, Scan
from .scan.readers import summary

_STATUS = {Verdict.CONFORM: 0, Verdict.NONCONFORM: 1, Verdict.NOT_EVALUATED: 3, Verdict.UNDECIDED: 3}
_NOTHING_DONE = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        options = _options(arguments)
        _require_outputs(options)
        if options.run in (_info, _fit):
            return int(options.run(options))
        import_freecad()
        from .document.part_files import opened

        crash = f"gps-workbench: {options.part}: FreeCAD crashed on it; its geometry may be malformed"
        with (
            ending_on_crash(crash, _NOTHING_DONE),
            opened(options.part, options.label, options.annotations is None) as part,
        ):
            return int(options.run(part, options))
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = "there is not enough memory"
    except KeyboardInterrupt:
        message = "interrupted"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _NOTHING_DONE
    except Exception as error:  # Python's own status, 1, would read as "nonconform"
        if os.environ.get("GPS_DEBUG"):
            raise
        message = (
            f"internal error ({type(error).__name__}: {error}); please report it, with the output under GPS_DEBUG=1"
        )
    print(f"gps-workbench: {message}", file=sys.stderr)
    return _NOTHING_DONE


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if options.run is _verify and not any(own.startswith("-") for own in rest):
        options.scans, rest = [*options.scans, *rest], []  # argparse takes an optional list before the first option
        if not options.scans and not options.condition:
            parser.error("a scan is needed")
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def _condition(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if not path:
        raise argparse.ArgumentTypeError(f'write "{text}" as NAME=SCAN, as in C1=clamped.ply')
    return name.upper(), path


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gps-workbench", description="Verify scans against the geometrical specifications of a part.")
    parser.add_argument("--version", action="version", version=f"gps-workbench {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str, status: str = "") -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary, epilog=status)
        own.set_defaults(run=run)
        own.add_argument("part", metavar="PART", help="an .FCStd, STEP or BREP file")
        own.add_argument("--annotations", metavar="FILE.toml", help="use these instead of the part's own")
        own.add_argument("--part", dest="label", metavar="LABEL", help="which part, in a document that has several")
        return own

    status = (
        "Exit status: 0 all conform, 1 one does not, 2 nothing was verified, "
        "3 none fails but one was not evaluated or is undecided."
    )
    verify = command("verify", _verify, "say of each specification whether the scanned part conforms", status)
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
    verify.add_argument("--units", choices=UNITS, help="the scan's unit (default: what the file states, else mm)")
    verify.add_argument(
        "--align", choices=("auto", "none"), default="auto", help="none: the scan is in the part's coordinates"
    )
    verify.add_argument(
        "--probe-radius",
        metavar="MM",
        type=float,
        help="the points are centres of this ball (default: as the file states)",
    )
    verify.add_argument("--edge-band", metavar="MM", type=float, help="drop points this near to an edge (default 0.5)")
    verify.add_argument("--capture", metavar="MM", type=float, help="drop points this far from the part (default 2)")
    verify.add_argument(
        "--outliers", metavar="K", type=float, help="remove points K times the noise from their neighbours"
    )
    verify.add_argument("--cutoff", metavar="MM", type=float, help="apply a Gaussian filter with this cut-off")
    verify.add_argument("--uncertainty", metavar="MM", type=float, help="a margin within this of zero is undecided")
    verify.add_argument("--pose", metavar="N", type=int, help="take this one of several poses that fit equally")
    verify.add_argument(
        "--pair",
        metavar=("SX", "SY", "SZ", "X", "Y", "Z"),
        nargs=6,
        type=float,
        action="append",
        default=[],
        help="a point of the scan, in its unit, and its place on the part; give three or more",
    )

    export = command("export", _export, "write the annotated part, or its annotations alone")
    export.add_argument("out", metavar="OUT", help="ends in .FCStd, .toml, .step or .qif")
    export.add_argument("--drawing", action="store_true", help="add a TechDraw page, to an .FCStd")

    check = command(
        "check",
        _check,
        "list errors and warnings in the annotations",
        "Exit status: 0 no error, 1 errors, 2 unreadable.",
    )
    check.add_argument("--json", metavar="OUT", help="write the remarks as JSON")

    about = "count the points of a scan file, and give their bounds in its own unit"
    info = commands.add_parser("info", help=about, description=about)
    info.set_defaults(run=_info, part=None, annotations=None)
    info.add_argument("scans", metavar="SCAN", nargs=1)
    info.add_argument("--json", metavar="OUT", help="write the same as JSON")

    about = "fit a shape to the points of a file, without a model"
    fit = commands.add_parser("fit", help=about, description=about)
    fit.set_defaults(run=_fit, part=None, annotations=None)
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
    return parser


def _require_outputs(options: argparse.Namespace) -> None:
    """Before any work: each output can be written, and would overwrite neither an input nor another output."""
    scans = [*getattr(options, "scans", ()), *(path for _, path in getattr(options, "condition", ()))]
    taken = {os.path.realpath(path) for path in (options.part, options.annotations, *scans) if path}
    for path in filter(None, (getattr(options, "json", None), *getattr(options, "report", ()))):
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this file is named twice, and would be overwritten")
        taken.add(os.path.realpath(path))
    if getattr(options, "report", None):
        require_module("matplotlib", "The report")


def _verify(part: Any, options: argparse.Namespace) -> int:
    from .document.scans import part_settings

    stated = {
        name: value
        for name in ("probe_radius", "edge_band", "capture", "outliers", "cutoff", "uncertainty", "pose")
        if (value := getattr(options, name)) is not None
    }
    settings = replace(part_settings(part), align=options.align == "auto", **stated)
    sources = [options.scans] if options.merge or not options.scans else options.scans
    if options.condition and len(sources) > 1:
        raise InputError("--condition is about one real part, so it goes with one scan")
    if len(options.serial) not in (0, len(sources)):
        raise InputError(f"--serial is given {len(options.serial)} times, for {len(sources)} measured parts")
    for source in sources[1:]:
        api.read_scan(source, options.units)  # status 2 promises that nothing was verified

    def read(source: Any) -> Scan:
        scan = api.read_scan(source, options.units)
        return replace(scan, radii=None) if options.probe_radius == 0 else scan

    def verified(source: Any) -> Verification:
        scan, others = read(source) if source else None, [(name, read(path)) for name, path in options.condition]
        scale = UNITS[(scan or others[0][1]).unit]
        pairs: Any = [([value * scale for value in pair[:3]], pair[3:]) for pair in options.pair]
        conditions = {name: [own for key, own in others if key == name] for name, _ in others}
        own = replace(settings, pairs=pairs)
        return api.verify(part, scan, annotations=options.annotations, settings=own, conditions=conditions)

    verifications = list(map(verified, sources))
    if options.json:
        write_text(options.json, results_text(verifications))
    for path in options.report:
        header = {"serials": options.serial, "operator": options.operator, "annotations": options.annotations}
        api.write_report(part, verifications, path, **header)
    print("\n\n".join(map(_table, verifications)), flush=True)
    statuses = {_STATUS[verification.verdict] for verification in verifications}
    return 1 if 1 in statuses else max(statuses)


def _table(verification: Verification) -> str:
    rows = [["specification", "verdict", "value", "tolerance", "margin", ""]]
    for result in verification.results:
        figures = [millimetres(result.value), result.tolerance, millimetres(result.margin, signed=True)]
        rows.append(
            [
                " ".join(result.name.split()),
                result.verdict.label,
                *figures,
                "; ".join(filter(None, (result.reason, *result.warnings))),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    unit = [f"try --units {verification.proposed_unit}"] * bool(verification.proposed_unit)
    poses = [f"--pose {number}: {own.bearing}: {own.summary}" for number, own in enumerate(verification.poses, 1)]
    lines = [
        "  ".join(format(cell, f"{side}{width}") for cell, side, width in zip(row, "<<>>><", widths, strict=True))
        for row in rows
    ]
    warnings = [f"warning: {warning}" for warning in verification.warnings]
    return "\n".join(
        [f"{verification.scan}: {verification.summary}", *warnings, *map(str.rstrip, lines), *poses, *unit]
    )


def _info(options: argparse.Namespace) -> int:
    facts = summary(api.scan_contents(options.scans[0]))
    if options.json:
        write_text(options.json, json.dumps(facts, indent=2, ensure_ascii=False) + "\n")
    rows = {
        "points": f"{facts['points']}" + f" ({facts['invalid']} more were not measured)" * bool(facts["invalid"]),
        **{key: " ".join(f"{value:.10g}" for value in facts[key] or ()) for key in ("min", "max")},
        "unit": facts["unit"] if facts["unit_stated"] else "not stated, so mm",
        "normals": "yes" if facts["normals"] else "no",
        "probe radius": " ".join(f"{value:.10g}" for value in facts["probe_radii"][:10]),
    }
    lines = [f"{key:<13}{value}" for key, value in rows.items() if value]
    print("\n".join([*lines, *(f"note: {note}" for note in facts["notes"])]), flush=True)
    return 0


def _fit(options: argparse.Namespace) -> int:
    require_module("scipy", "Fitting")
    from .fitting.solving import fit

    several = options.shape in ("two-planes", "coaxial-cylinders")
    scans = [api.read_scan(own, options.units) for own in (options.scans if several else [options.scans])]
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


def _export(part: Any, options: argparse.Namespace) -> int:
    annotations = options.annotations
    if options.drawing:
        if not options.out.lower().endswith(".fcstd"):
            raise InputError(f"{options.out}: a drawing is written in an .FCStd")
        if annotations:
            api.annotate(part, annotations)
        annotations = None
        api.add_drawing(part)
    for line in api.export(part, options.out, annotations=annotations):
        print(f"warning: {line}", flush=True)
    return 0


def _check(part: Any, options: argparse.Namespace) -> int:
    remarks = api.check(part, annotations=options.annotations)
    if options.json:
        keys = ("severity", "rule", "subject", "message", "faces")
        listed = [{key: getattr(remark, key) for key in keys} for remark in remarks]
        write_text(options.json, json.dumps({"remarks": listed}, indent=2, ensure_ascii=False) + "\n")
    counts = ", ".join(
        f"{severity}s: {sum(remark.severity is severity for remark in remarks)}" for severity in Severity
    )
    print("\n".join([*map(str, remarks), counts]), flush=True)
    return int(any(remark.severity is Severity.ERROR for remark in remarks))
