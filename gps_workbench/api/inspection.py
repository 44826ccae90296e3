"""The public functions. A `part` is a FreeCAD object with a shape or, where it is only read, a file.

FreeCAD is imported when the first of them runs, so that a failure to find it is an ordinary `InputError`.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.remarks import Remark
from ..document.locate import import_freecad
from ..errors import InputError, NotEvaluated
from ..exchange import annotation_reader
from ..exchange.annotation_writer import annotation_text
from ..exchange.toml_values import read_references
from ..files import PathLike, native, sha256, write_bytes, write_text
from ..gauge.results import Verification
from ..language.annotations import FREE, Convention, Reference
from ..scan.cloud import Scan
from ..scan.formats.contents import Contents
from ..scan.readers import read_contents, scan_of
from ..scan.settings import Settings
from .parts import annotations_of, editing_of, geometry_of, name_of, object_of, part_of, to_verify

if TYPE_CHECKING:
    from ..fitting.measurement import Measurement


def read_scan(source: Any, units: str | None = None) -> Scan:
    """The points of a file, or of a Points or Mesh object; a list of them, in the same coordinates, makes one scan.

    `units` is their unit: by default what each file states, else mm.
    """
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("a scan needs at least one file")
    scan = Scan.merged([scan_of(getattr(own, "Label", own), scan_contents(own), units) for own in sources])
    from_files = all(isinstance(own, str | os.PathLike) and native(own).is_file() for own in sources)
    return replace(scan, digests=tuple(map(sha256, sources))) if from_files else scan


def scan_contents(source: Any) -> Contents:
    def clouds() -> Any:
        import_freecad()
        from ..document import clouds

        return clouds

    if isinstance(source, str | os.PathLike):
        return read_contents(source, lambda path: clouds().read_e57(path))
    return clouds().object_contents(object_of(source))


def verify(
    part: Any,
    scan: Scan | PathLike | None,
    *,
    annotations: PathLike | None = None,
    settings: Settings | None = None,
    progress: Callable[[float, str], None] | None = None,
    conditions: Mapping[str, Any] | None = None,
) -> Verification:
    """Judge one scan. The part's own annotations, edge band and capture distance hold unless others are given.

    `progress` gets the share done and the stage, and may raise `Cancelled`. `scan` is of the free state, and
    `conditions` gives the scan, or a list of two, for each other measuring condition of the same real part.
    """
    sources = [(FREE, scan)] * (scan is not None)
    for name, own in (conditions or {}).items():
        sources += [(name, one) for one in (own if isinstance(own, list | tuple) else [own])]
    scans = [(name, own if isinstance(own, Scan) else read_scan(own)) for name, own in sources]
    if not scans:
        raise InputError("there is no scan to verify")
    model, found, first = to_verify(part, annotations, settings)
    from ..gauge.verifying.conditions import Taken, verify_all

    later = replace(first, pairs=(), pose=0, fixtures=())  # those are about the first scan
    taken = [Taken(own, later if index else first, name) for index, (name, own) in enumerate(scans)]
    return verify_all(model, found, taken, progress)


def measure(
    part: Any, scan: Scan | PathLike, *, annotations: PathLike | None = None, settings: Settings | None = None
) -> "Measurement":
    """Align a scan, for fits, deviation torsors and play."""
    scan = scan if isinstance(scan, Scan) else read_scan(scan)
    with part_of(part, annotations is None) as obj:
        model, found = geometry_of(obj).model, annotations_of(obj, annotations)
        from ..document.scans import part_settings
        from ..fitting.measurement import Measurement

        return Measurement(model, found, scan, settings or part_settings(obj))


def check(part: Any, *, annotations: PathLike | None = None) -> list[Remark]:
    """What is wrong or doubtful in the annotations: errors first, then warnings, then notes."""
    with part_of(part, annotations is None) as obj:
        model = geometry_of(obj).model
        from ..analysis import checker
        from ..document.reading import read_part

        if annotations is not None:
            return checker.check(
                model, annotation_reader.read_annotation_file(annotations, check_names=False).annotations
            )
        reading = read_part(obj)
        return [*reading.remarks, *checker.check(model, reading.annotations)]


def write_report(
    part: Any,
    verifications: Sequence[Verification],
    path: PathLike,
    *,
    serials: Sequence[str] = (),
    operator: str = "",
    annotations: PathLike | None = None,
) -> None:
    """Write .pdf, .csv or .qif; under any other name, one self-contained HTML file.

    `serials` has one for each verification. QIF needs the `annotations` that were verified, if they are not the part's.
    """
    from ..reports import records
    from ..reports.pictures import Ghost
    from ..reports.report_html import report_html
    from ..reports.report_pdf import report_pdf

    suffix = Path(path).suffix.lower()
    if not verifications and suffix in (".pdf", ".qif"):
        raise InputError("there is no result to report")
    with part_of(part, suffix == ".qif" and annotations is None) as obj:
        inspection = records.Inspection(obj.Label, verifications, serials, operator)
        if suffix == ".qif":
            from . import exporting

            found = annotations_of(obj, annotations)
            asked = [(item.name, str(found.written_out(item).frame)) for item in found.specifications]
            if any([(result.name, result.frame) for result in own.results] != asked for own in verifications):
                raise InputError(f"{path}: these results are of other specifications")
            write_text(path, exporting.qif(obj, found, inspection)[0])
        elif suffix == ".csv":
            write_text(path, records.csv_text(inspection))
        elif suffix == ".pdf":
            write_bytes(path, report_pdf(inspection, Ghost(*geometry_of(obj).mesh)))
        else:
            write_text(path, report_html(inspection, Ghost(*geometry_of(obj).mesh)))


def export(part: Any, path: PathLike, *, annotations: PathLike | None = None) -> list[str]:
    """Write .toml, .FCStd, .step or .qif. Returns what other programs will not see of it. The part is not changed."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".fcstd", ".toml", ".step", ".stp", ".qif"):
        raise InputError(f"{path}: this kind of file is not written; the name ends in .FCStd, .toml, .step or .qif")
    with part_of(part, annotations is None) as obj:
        from ..document.part_files import copied, save_copy
        from . import exporting

        if suffix == ".fcstd" and annotations is None:
            save_copy(obj.Document, path)
        elif suffix == ".fcstd" and annotations is not None:
            with copied(obj) as copy:
                annotate(copy, annotations)
                save_copy(copy.Document, path)
        else:
            found = annotations_of(obj, annotations)
            try:
                if suffix == ".toml":
                    text, told = annotation_text(found, lambda face: _inner_point(obj, face)), list[str]()
                elif suffix == ".qif" and not found.specifications:
                    raise InputError("there is no specification to plan")
                else:
                    text, told = exporting.qif(obj, found) if suffix == ".qif" else exporting.step(obj, found)
            except InputError as error:
                raise error.at(annotations or name_of(part)) from None
            write_text(path, text)
            return told
    return []


def import_step(document: Any, path: PathLike) -> Any:
    """Add the part of a STEP file to a document, with its annotations, as one step of undo. Returns the part."""
    import_freecad()
    from ..document import editing, observer
    from ..document.part_files import add_part

    observer.install()
    with editing.transaction(document, "Import STEP"):
        return add_part(document, path)


def add_drawing(part: Any) -> Any:
    """Add a TechDraw page with the part's annotations, which follows the part and them. Returns the page."""
    with editing_of(part, "Drawing"):
        from ..document.locate import quiet
        from ..labelling import pages

        with quiet():
            return pages.add_page(part)


def add_spreadsheet(part: Any, verifications: Sequence[Verification], *, serials: Sequence[str] = ()) -> Any:
    """Add the results to the part's document. Returns the spreadsheet."""
    with editing_of(part, "Spreadsheet"):
        from ..document.sheets import add_sheet
        from ..reports.records import Inspection

        return add_sheet(part.Document, Inspection(part.Label, verifications, serials))


def annotate(part: Any, annotations: PathLike) -> Any:
    """Replace the part's annotations with those of a file, as one step of undo. Returns its annotation set."""
    with editing_of(part, "Import annotations") as editing:
        found = annotations_of(part, annotations)
        try:
            return editing.replace_annotations(part, found)
        except InputError as error:
            raise error.at(annotations) from None


def set_convention(part: Any, convention: str) -> list[tuple[str, str]]:
    """Switch to "easy-gps", "iso" or "asme". Returns the name of each frame whose meaning that changes, and how."""
    if convention not in list(Convention):
        raise InputError(f'"{convention}" is not a convention; choose from {", ".join(Convention)}')
    with editing_of(part, "Convention") as editing:
        model = geometry_of(part).model
        from ..analysis.conventions import changed_frames

        try:
            changed = changed_frames(model, annotations_of(part, None), Convention(convention))
        except NotEvaluated as error:
            raise InputError(str(error)) from None
        editing.annotation_set(part).Convention = str(convention)
        return changed


def add_datum(part: Any, name: str, on: Any, **keys: Any) -> Any:
    """Like the five that follow, it takes the keys of the annotation file and returns the new document object."""
    with editing_of(part, "Datum indicator") as editing:
        return editing.put_datum(part, name, read_references(on), None, annotation_reader.read_datum_options(keys))


def add_zone(part: Any, name: str, on: Any, **keys: Any) -> Any:
    with editing_of(part, "Partial zone") as editing:
        return editing.put_zone(part, name, annotation_reader.read_zone({"on": on, **keys}))


def add_offset(part: Any, name: str, on: Any, **keys: Any) -> Any:
    with editing_of(part, "Offset indicator") as editing:
        return editing.put_offset(part, name, annotation_reader.read_offset({"on": on, **keys}, name))


def add_feature(part: Any, name: str, **keys: Any) -> Any:
    with editing_of(part, "Ideal feature") as editing:
        return editing.put_ideal(part, name, annotation_reader.read_ideal(keys))


def add_condition(part: Any, name: str, **keys: Any) -> Any:
    with editing_of(part, "Measuring condition") as editing:
        return editing.put_condition(part, name, annotation_reader.read_condition(keys))


def add_specification(part: Any, name: str, on: Any, frame: str, **keys: Any) -> Any:
    with editing_of(part, "Tolerance frame") as editing:
        item = annotation_reader.read_specification({"name": name, "on": on, "frame": frame, **keys})
        return editing.put_specification(part, item)


def _inner_point(obj: Any, face: str) -> Reference:
    """A point names a face in any file of the same shape. Where it would be ambiguous, the number stays."""
    model = geometry_of(obj).model
    index = model.find(face)
    x, y, z = (round(float(value), 4) for value in model.surfaces[index].inner_point)
    try:
        return (x, y, z) if model.find((x, y, z)) == index else face
    except InputError:
        return face
