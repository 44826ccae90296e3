"""The commands about annotations alone: export and check."""

import argparse
import json
from typing import Any

from ..analysis.remarks import Severity
from ..api import inspection
from ..errors import InputError
from ..files import write_text
from .common import command


def declare(commands: Any) -> None:
    export = command(commands, "export", _export, "write the annotated part, or its annotations alone")
    export.add_argument("out", metavar="OUT", help="ends in .FCStd, .toml, .step or .qif")
    export.add_argument("--drawing", action="store_true", help="add a TechDraw page, to an .FCStd")

    check = command(
        commands,
        "check",
        _check,
        "list errors and warnings in the annotations",
        "Exit status: 0 no error, 1 errors, 2 unreadable.",
    )
    check.add_argument("--json", metavar="OUT", help="write the remarks as JSON")


def _export(part: Any, options: argparse.Namespace) -> int:
    annotations = options.annotations
    if options.drawing:
        if not options.out.lower().endswith(".fcstd"):
            raise InputError(f"{options.out}: a drawing is written in an .FCStd")
        if annotations:
            inspection.annotate(part, annotations)
        annotations = None
        inspection.add_drawing(part)
    for line in inspection.export(part, options.out, annotations=annotations):
        print(f"warning: {line}", flush=True)
    return 0


def _check(part: Any, options: argparse.Namespace) -> int:
    remarks = inspection.check(part, annotations=options.annotations)
    if options.json:
        keys = ("severity", "rule", "subject", "message", "faces")
        listed = [{key: getattr(remark, key) for key in keys} for remark in remarks]
        write_text(options.json, json.dumps({"remarks": listed}, indent=2, ensure_ascii=False) + "\n")
    counts = ", ".join(
        f"{severity}s: {sum(remark.severity is severity for remark in remarks)}" for severity in Severity
    )
    print("\n".join([*map(str, remarks), counts]), flush=True)
    return int(any(remark.severity is Severity.ERROR for remark in remarks))
