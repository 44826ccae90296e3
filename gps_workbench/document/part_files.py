"""Parts in files: opening .FCStd, STEP and BREP, and saving a document."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ..errors import InputError
from ..exchange.step.aspects import Aspects
from ..exchange.step.part21 import MOST_BYTES, StepFile
from ..exchange.step.reader import has_pmi, read_pmi
from ..files import PathLike, for_freecad, native, read_bytes, replacing
from . import objects, observer
from .editing import replace_annotations
from .geometry import geometry_of, shape_of
from .locate import quiet
from .step_faces import solid_of

_SHAPES = (".step", ".stp", ".brep", ".brp")
# OpenCASCADE needs none of these for a shape, and crashes on some that are malformed.
_PMI = re.compile(
    "TOLERANCE|ZONE_DEF|^DATUM_(REFERENCE|SYSTEM)|^DIMENSIONAL_(SIZE|LOCATION|CHAR)|SHAPE_DIMENSION|_(SPECIFIC|REPRESENTATION)_USAGE"
    "|^DRAUGHTING_(MODEL|CALLOUT)|ANNOTATION|QUALIFICATION|SHAPE_ASPECT_RELATIONSHIP"
)


@contextmanager
def opened(path: PathLike, label: str | None = None, annotated: bool = True) -> Iterator[Any]:
    """The part in a file. Unless `annotated`, the PMI of a STEP file is not read."""
    with opened_document(path, annotated) as document:
        try:
            part = _choose(document, label)
        except InputError as error:
            raise error.at(path) from None
        yield part


@contextmanager
def opened_document(path: PathLike, annotated: bool = True) -> Iterator[Any]:
    """A document of its own, which is closed afterwards. The file itself is never changed."""
    suffix = Path(path).suffix.lower()
    if suffix != ".fcstd" and suffix not in _SHAPES:
        raise InputError(f"{path}: this kind of file is not read; a part ends in .FCStd, .step, .stp or .brep")
    read_bytes(path, 1)
    observer.install()
    before, active = set(FreeCAD.listDocuments()), FreeCAD.ActiveDocument
    try:
        with tempfile.TemporaryDirectory() as folder:
            try:
                with quiet():
                    if suffix == ".fcstd":
                        document = _document(native(path), folder)
                    else:
                        document = FreeCAD.newDocument("Part", hidden=True)
                        _add_shape(document, native(path), folder, annotated)
            except InputError as error:
                raise error.at(path) from None
            yield document
    finally:
        with quiet():
            for name in set(FreeCAD.listDocuments()) - before:
                FreeCAD.closeDocument(name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)


@contextmanager
def copied(part: Any) -> Iterator[Any]:
    """The same part in a copy of its document, to be changed freely."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "copy.FCStd")
        save_copy(part.Document, path)
        with opened(path, part.Name) as copy:
            yield copy


def save_copy(document: Any, path: PathLike) -> None:
    with replacing(path) as scratch, quiet():
        try:
            document.saveCopy(for_freecad(scratch))
        except (OSError, FreeCAD.Base.FreeCADError) as error:
            raise InputError(f"{path}: cannot be written: {error}") from None


def _document(path: Path, folder: str) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            damaged = archive.testzip() or ("Document.xml" not in archive.namelist() and "Document.xml")
    except (zipfile.BadZipFile, EOFError, RuntimeError, OSError, zlib.error) as error:
        raise InputError(f"this is not a FreeCAD document, or it is cut short ({error})") from None
    if damaged:
        raise InputError(f"the document is damaged in {damaged}")
    if any(
        own.FileName and native(own.FileName).resolve() == path.resolve() for own in FreeCAD.listDocuments().values()
    ):
        path = Path(shutil.copy(path, folder))  # or FreeCAD would hand over the one that the user has open
    try:
        document = FreeCAD.openDocument(for_freecad(path.absolute()), True)
    except (OSError, RuntimeError) as error:
        raise InputError(f"FreeCAD cannot open it: {error}") from None
    objects.reattach(document)
    return document


def add_part(document: Any, path: PathLike) -> Any:
    if Path(path).suffix.lower() not in _SHAPES[:2]:
        raise InputError(f"{path}: the name of a STEP file ends in .step or .stp")
    read_bytes(path, 1)
    with tempfile.TemporaryDirectory() as folder, quiet():
        try:
            return _add_shape(document, native(path), folder, True)
        except InputError as error:
            raise error.at(path) from None


def _add_shape(document: Any, path: Path, folder: str, annotated: bool) -> Any:
    """The shape of a STEP or BREP file as a new object, with the annotations of a STEP file."""
    plain = shutil.copyfile(path, Path(folder, "part" + path.suffix.lower()))  # OpenCASCADE stumbles on some names
    step = StepFile(read_bytes(plain, MOST_BYTES + 1)) if path.suffix.lower() in _SHAPES[:2] else None
    if step is not None:
        step.require_whole("CLOSED_SHELL", "OPEN_SHELL", "MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS")
        Path(plain).write_bytes(step.without(_PMI).encode())
    shape = Part.Shape()
    try:
        shape.read(str(plain))
    except (OSError, RuntimeError, Part.OCCError):
        raise InputError("FreeCAD cannot read it") from None
    if shape.isNull() or not shape.Faces:
        raise InputError("it holds no exact faces")
    part = document.addObject("Part::Feature", "Part")
    # In a compound, a located shape keeps the file's coordinates as its own.
    part.Label, part.Shape = (
        for_freecad(path.stem),
        shape if shape.Placement.isIdentity() else Part.makeCompound([shape]),
    )
    part.purgeTouched()
    if step is not None and annotated and has_pmi(aspects := Aspects(step)):
        replace_annotations(part, read_pmi(aspects, solid_of(aspects, geometry_of(part))))
    return part


def _choose(document: Any, label: str | None) -> Any:
    """The annotated part; or, if none is, the one finished part."""
    parts = [group.Part for group in objects.sets_in(document)]
    if parts and not any(parts):
        raise InputError("the annotated part was deleted")
    solids = parts_in(document, finished=False)
    if label is not None:
        parts = [obj for obj in document.Objects if label == obj.Name and obj in solids + parts]
        parts = parts or [obj for obj in solids if label == obj.Label]
        if not parts:
            raise InputError(f'it holds no part named "{label}"')
    parts = [part for part in parts if part] or parts_in(document)
    if not parts:
        raise InputError("it holds no part")
    if len(parts) > 1:
        raise InputError(f"it holds several parts; choose one with --part: {', '.join(part.Label for part in parts)}")
    return parts[0]


def parts_in(document: Any, finished: bool = True) -> list[Any]:
    """Objects with faces; if `finished`, only those that are no ingredient of another."""
    solids = [obj for obj in document.Objects if _has_faces(obj)]
    names = {obj.Name for obj in solids}
    return [obj for obj in solids if not (finished and any(user.Name in names for user in obj.InList))]


def _has_faces(obj: Any) -> bool:
    if not (obj.isDerivedFrom("Part::Feature") or obj.isDerivedFrom("App::Link")) or obj.isDerivedFrom("Part::Datum"):
        return False
    shape = shape_of(obj)
    return not shape.isNull() and bool(shape.countElement("Face"))
