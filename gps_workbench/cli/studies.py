"""The commands that need no scan to judge tolerances: transfer, stack and material."""

import argparse
from pathlib import Path
from typing import Any

from ..api import production
from ..document.locate import ending_on_crash, import_freecad
from ..errors import InputError
from ..files import write_text
from ..language.frame import number
from ..language.material import MaterialCondition
from ..language.modifiers import Material
from ..reports import studies
from ..reports.results_json import json_text
from .common import aligned, command, warning_lines


def _scatter(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name:
            return name, float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'write "{text}" as NAME=MM, as in D=0.015')


def declare(commands: Any) -> None:
    status = "Exit status: 0 there is a transfer, 1 there is none, 2 bad input. With --scatter: 0 capable, 1 not."
    own = command(commands, "transfer", _transfer, "move a tolerance zone to another datum system", status)
    own.add_argument("--specification", metavar="NAME", required=True)
    own.add_argument("--to", metavar="DATUMS", required=True, help='as in "A | B | C"')
    own.add_argument("--any-form", action="store_true", help="allow for form errors of the datum features")
    own.add_argument("--edge-band", metavar="MM", type=float, help="zones end this far from an edge (default 0.5)")
    about = "check a process: the diameter or width within which it makes this datum or specification"
    own.add_argument("--scatter", metavar="NAME=MM", type=_scatter, action="append", default=[], help=about)
    about = "find the other tolerances that leave this much; without a figure, as much as each of them has"
    own.add_argument("--allocate", metavar="MM", nargs="?", type=float, const=(), help=about)
    _add_outputs(own)

    status = "Exit status: 0 within the limits or without any, 1 beyond them, 2 bad input."
    own = command(commands, "stack", _stack, "find the worst case of a distance across mated parts", status, part=False)
    own.add_argument("file", metavar="FILE", help="a stack-up file (.toml), or an .FCStd that holds stack-ups")
    _add_outputs(own)

    about = "give the bonus, the virtual and the resultant condition of a feature of size"
    own = command(commands, "material", _material, about, part=False)
    own.add_argument("feature", choices=("hole", "shaft"))
    own.add_argument("sizes", metavar="SIZE", nargs=2, type=float, help="its two limits")
    own.add_argument("--tolerance", metavar="MM", type=float, default=0.0)
    own.add_argument("--modifier", choices=(*map(str, Material), "none"), default=Material.MAXIMUM.value)
    own.add_argument("--actual", metavar="MM", type=float, help="its mating size")
    own.add_argument("--used", metavar="MM", type=float, default=0.0, help="of its zone, by its own error")
    own.add_argument("--mate", metavar="SIZE", nargs=2, type=float, help="the limits of the mating feature")
    own.add_argument("--json", metavar="OUT", help="write the same as JSON")


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", metavar="OUT", help="write the results as JSON")
    parser.add_argument("--report", metavar="OUT.html", action="append", default=[], help="write the report")


def _transfer(part: Any, options: argparse.Namespace) -> int:
    for path in options.report:
        production.require_kind(path, ".html")
    about = part, options.specification, options.to
    keys = {key: getattr(options, key) for key in ("annotations", "edge_band", "any_form")}
    found = production.transfer(*about, **keys)
    check = production.check_process(*about, dict(options.scatter), **keys) if options.scatter else None
    wanted = None if options.allocate == () else options.allocate
    allocation = None if options.allocate is None else production.allocate(*about, wanted, **keys)
    if options.json:
        write_text(options.json, studies.transfer_json(found, check, allocation))
    for path in options.report:
        write_text(path, studies.transfer_html(part.Label, found, check, allocation))
    rows = [[key.lower(), own] for key, own in studies.transfer_facts(found).items()]
    rows += [[f"- from {name}", f"{share:.4f}"] for name, share in found.contributions.items()]
    lines = [
        f"{found.specification} to {found.to}: "
        + ("transferable" if found.transferable else f"no transfer: {found.reason}"),
        *aligned(rows, "<<" * bool(rows)),
        *warning_lines(found.warnings),
        *([studies.process_line(check)] if check else []),
        *([studies.allocation_line(allocation)] if allocation else []),
    ]
    print("\n".join(lines), flush=True)
    return int(not (check.capable if check else found.transferable))


def _stack(options: argparse.Namespace) -> int:
    for path in options.report:
        production.require_kind(path, ".html")
    import_freecad()
    from ..document.part_files import opened_document
    from ..document.stacks import stacks_in

    with ending_on_crash(f"gps-workbench: {options.file}: FreeCAD crashed on one of its parts", 2):
        if Path(options.file).suffix.lower() != ".fcstd":
            stacks = [production.stack_up(options.file)]
        else:
            with opened_document(options.file) as document:
                try:
                    stacks = list(map(production.stack_up, stacks_in(document)))
                except InputError as error:
                    raise error.at(options.file) from None
    if not stacks:
        raise InputError(f"{options.file}: it holds no stack-up")
    if options.json:
        write_text(options.json, studies.stacks_json(stacks))
    for path in options.report:
        write_text(path, studies.stacks_html(Path(options.file).stem, stacks))
    for own in stacks:
        lines = [
            ": ".join(filter(None, (own.name, studies.stack_verdict(own)))),
            *aligned([[key[0].lower() + key[1:], text] for key, text in studies.stack_facts(own).items()], "<<"),
            *aligned([["source", "lowers", "raises", "share"], *studies.contribution_rows(own)], "<>>>"),
            *warning_lines(own.warnings),
        ]
        print("\n".join(lines) + "\n" * (own is not stacks[-1]), flush=True)
    return int(any(own.within is False for own in stacks))


def _material(options: argparse.Namespace) -> int:
    (smallest, largest), modifier = sorted(options.sizes), options.modifier.replace("none", "")
    own = MaterialCondition(options.feature == "hole", smallest, largest, options.tolerance, modifier, options.actual)
    facts = {key: getattr(own, key) for key in ("bonus", "zone", "virtual", "resultant", "worst_resultant")}
    facts["datum_shift"] = own.datum_shift(options.used)
    if options.mate:
        facts["least_clearance"], facts["greatest_clearance"] = own.clearance(*sorted(options.mate))
    if options.json:
        write_text(options.json, json_text(facts))
    print(
        "\n".join(aligned([[key.replace("_", " "), number(value)] for key, value in facts.items()], "<<")), flush=True
    )
    return 0
