"""The `gps-workbench` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..document.locate import ending_on_crash, import_freecad
from ..errors import InputError, require_module
from ..files import require_writable
from ..version import __version__
from . import annotations, inspection, lots, studies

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
        if options.part is None:
            return int(options.run(options))
        import_freecad()
        from ..document.part_files import opened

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
    if options.command == "verify" and not any(own.startswith("-") for own in rest):
        options.scans, rest = [*options.scans, *rest], []  # argparse takes an optional list before the first option
        if not options.scans and not options.condition:
            parser.error("a scan is needed")
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gps-workbench", description="Verify scans against the geometrical specifications of a part.")
    parser.add_argument("--version", action="version", version=f"gps-workbench {__version__}")
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")
    for family in (inspection, lots, annotations, studies):
        family.declare(commands)
    return parser


def _require_outputs(options: argparse.Namespace) -> None:
    """Before any work: each output can be written, and would overwrite neither an input nor another output."""
    scans = [*getattr(options, "scans", ()), *(path for _, path in getattr(options, "condition", ()))]
    taken = {
        os.path.realpath(path)
        for path in (options.part, options.annotations, getattr(options, "file", None), *scans)
        if path
    }
    for path in filter(None, (getattr(options, "json", None), *getattr(options, "report", ()))):
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this file is named twice, and would be overwritten")
        taken.add(os.path.realpath(path))
    if getattr(options, "report", None):
        require_module("matplotlib", "The report")
