"""From the arguments of a public function to a part and its annotations. FreeCAD is imported only then."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..document.locate import import_freecad
from ..errors import InputError
from ..exchange import annotation_reader
from ..files import PathLike
from ..language.annotations import Annotations
from ..scan.settings import Settings


@contextmanager
def part_of(part: Any, annotated: bool) -> Iterator[Any]:
    import_freecad()
    from ..document.part_files import opened

    if isinstance(part, str | os.PathLike):
        with opened(part, None, annotated) as obj:
            yield obj
    else:
        yield object_of(part)


@contextmanager
def editing_of(part: Any, step: str) -> Iterator[Any]:
    import_freecad()
    from ..document import editing, observer
    from ..labelling import following

    observer.install()
    following.install()
    with editing.transaction(object_of(part).Document, step):
        yield editing
        following.refresh(part.Document)


def object_of(part: Any) -> Any:
    if not hasattr(part, "InList"):
        raise InputError(f"{part!r} is not an object of a FreeCAD document")
    return part


def name_of(part: Any) -> str:
    return str(part.Document.FileName or part.Label if hasattr(part, "Document") else part)


def geometry_of(obj: Any) -> Any:
    from ..document import geometry

    return geometry.geometry_of(obj)


def annotations_of(obj: Any, path: PathLike | None) -> Annotations:
    from ..document.reading import read_part

    if path is None:
        try:
            return read_part(obj).annotations
        except InputError as error:
            raise error.at(name_of(obj)) from None
    file = annotation_reader.read_annotation_file(path)
    for place, cause in geometry_of(obj).model.faults(file.annotations):
        raise file.error(place, cause)
    return file.annotations


def to_verify(part: Any, annotations: PathLike | None, settings: Settings | None) -> tuple[Any, Annotations, Settings]:
    """The model, with the part's own annotations and settings unless others are given."""
    with part_of(part, annotations is None) as obj:
        model, found = geometry_of(obj).model, annotations_of(obj, annotations)
        if not found.specifications:
            raise InputError(f"{annotations or name_of(part)}: there is no specification to verify")
        from ..document.geometry import require_recomputed
        from ..document.scans import part_settings

        require_recomputed(obj)
        return model, found, settings or part_settings(obj)
