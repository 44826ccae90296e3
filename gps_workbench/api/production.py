"""The public functions for lots, transfers and stack-ups. A `part` is as in `api`."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..document.locate import import_freecad
from ..errors import InputError, NotEvaluated, require_module
from ..exchange import stack_file
from ..exchange.toml_values import toml_text
from ..files import PathLike, write_text
from ..scan.cloud import UNITS
from ..scan.settings import Settings
from .inspection import read_scan
from .parts import annotations_of, editing_of, geometry_of, name_of, object_of, part_of, to_verify

if TYPE_CHECKING:
    from ..lots.job import Job
    from ..lots.results import Lot
    from ..tolerancing.processes import Allocation, ProcessCheck
    from ..tolerancing.stacks import StackUp
    from ..tolerancing.transfer import Question, Transfer


def verify_lot(
    part: Any,
    folder: PathLike,
    *,
    annotations: PathLike | None = None,
    settings: Settings | None = None,
    units: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    state: PathLike | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> "Lot":
    """Judge every scan in a folder, on `workers` processes or on the Dask cluster of a `scheduler`.

    What is done is kept in the folder `state`, by default .gps-lot among the scans, and is not done again.
    """
    prepare = lot_job(part, annotations, settings, units)
    from ..lots.running import run_lot

    return run_lot(prepare(), folder, workers, scheduler, state, progress)


def lot_job(
    part: Any, annotations: PathLike | None, settings: Settings | None, units: str | None
) -> Callable[[], "Job"]:
    """What it returns needs no FreeCAD."""
    if units is not None and units not in UNITS:
        raise InputError(f'"{units}" is not a unit; choose from {", ".join(UNITS)}')
    model, found, chosen = to_verify(part, annotations, settings)
    from ..lots.job import Job

    return lambda: Job.of(model, found, chosen, units, read_scan)


def write_lot_report(part: Any, lot: "Lot", path: PathLike, *, operator: str = "") -> None:
    """Write .html, .csv or .json."""
    from ..lots.report import lot_html, lot_json
    from ..reports import records
    from ..reports.pictures import Ghost

    suffix = require_kind(path, ".html", ".csv", ".json")
    with part_of(part, False) as obj:
        if suffix == ".html":
            write_text(path, lot_html(obj.Label, lot, Ghost(*geometry_of(obj).mesh), operator))
        else:
            write_text(
                path, lot_json(lot) if suffix == ".json" else records.csv_text(records.Inspection(obj.Label, lot.parts))
            )


def require_kind(path: PathLike, *suffixes: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: this kind of file is not written; the name ends in {' or '.join(suffixes)}")
    return suffix


def transfer(part: Any, specification: str, to: str, **keys: Any) -> "Transfer":
    """Move a zone to the datum system `to`. The keys are `annotations`, `edge_band` and `any_form`."""
    with _asking(part, specification, to, **keys) as question:
        from ..tolerancing import transfer as own

        return own.transfer(question)


def check_process(part: Any, specification: str, to: str, scatters: Mapping[str, float], **keys: Any) -> "ProcessCheck":
    """Whether a machine that holds the part by `to` meets a specification. The keys are those of `transfer`."""
    with _asking(part, specification, to, **keys) as question:
        from ..tolerancing import processes

        return processes.check_process(question, scatters)


def allocate(part: Any, specification: str, to: str, wanted: float | None = None, **keys: Any) -> "Allocation":
    """The tolerances of other specifications with which a transfer leaves `wanted`, or else as much as each has."""
    with _asking(part, specification, to, **keys) as question:
        from ..tolerancing import processes

        return processes.allocate(question, wanted)


def add_transferred(part: Any, found: "Transfer") -> Any:
    """Add the new frame of a transfer beside the old, as one step of undo. Returns its object."""
    if found.new is None:
        raise InputError(f"there is no transfer: {found.reason}")
    with editing_of(part, "Transfer") as editing:
        from ..document.naming import free_name

        taken = [own.name for own in annotations_of(part, None).specifications]
        name = free_name(f"{found.new.name} ", taken) if found.new.name in taken else found.new.name
        return editing.put_specification(part, replace(found.new, name=name))


def question_of(
    obj: Any,
    name: str,
    to: str,
    annotations: PathLike | None = None,
    edge_band: float | None = None,
    any_form: bool = False,
) -> "Question":
    model, found = geometry_of(obj).model, annotations_of(obj, annotations)
    from ..document.geometry import require_recomputed
    from ..document.scans import part_settings
    from ..tolerancing.transfer import Question

    require_recomputed(obj)
    settings = part_settings(obj) if edge_band is None else Settings(edge_band=edge_band)
    return Question(model, found, name, to, settings.edge_band, any_form)


@contextmanager
def _asking(part: Any, name: str, to: str, **keys: Any) -> Iterator["Question"]:
    with part_of(part, keys.get("annotations") is None) as obj:
        question = question_of(obj, name, to, **keys)
    with _about(keys.get("annotations") or name_of(part)):
        yield question


@contextmanager
def _about(place: object) -> Iterator[None]:
    try:
        yield
    except (InputError, NotEvaluated) as error:
        raise InputError(f"{place}: {error}") from None


def add_stack(document: Any, name: str, **keys: Any) -> Any:
    """It takes the keys of the stack-up file, with the internal names of the parts. Returns the new object."""
    import_freecad()
    from ..document import editing, observer, stacks

    observer.install()
    stack = stack_file.read_stack({"name": name, **keys})
    with editing.transaction(document, "Stack-up"):
        return stacks.put_stack(document, stack)


def stack_up(source: Any) -> "StackUp":
    """Analyse a stack-up file, or a stack-up object of a document."""
    import_freecad()
    require_module("scipy", "A stack-up")
    from ..document import objects, stacks
    from ..tolerancing import stacks as analysis

    if isinstance(source, str | os.PathLike):
        stack, files = stack_file.read_stack_text(toml_text(source), str(source))
        with _about(source):
            bodies = {name: _body(name, own, Path(source).parent) for name, own in files.items()}
            return analysis.stack_up(stack, bodies)
    if objects.kind_of(object_of(source)) is not objects.Stack:
        raise InputError(f"{source.Label} is not a stack-up")
    stack = stacks.stack_of(source)
    with _about(source.Label):
        return analysis.stack_up(stack, stacks.bodies_of(source.Document, stack))


def _body(name: str, stated: stack_file.PartFile, folder: Path) -> Any:
    import FreeCAD

    from ..document.part_files import opened
    from ..document.scans import part_settings
    from ..document.stacks import body_of

    annotations = None if stated.annotations is None else folder / stated.annotations
    turned = FreeCAD.Rotation(FreeCAD.Vector(*stated.axis), stated.angle)
    with opened(folder / stated.file, stated.label, annotations is None) as obj:
        band = part_settings(obj).edge_band if stated.edge_band is None else stated.edge_band
        return body_of(
            obj,
            name,
            annotations_of(obj, annotations),
            band,
            FreeCAD.Placement(FreeCAD.Vector(*stated.position), turned),
        )
