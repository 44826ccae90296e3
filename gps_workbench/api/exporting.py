"""An annotated part for other programs. Each function returns the file's text, and what the user must be told."""

from typing import Any

from ..document.editing import on_faces
from ..document.geometry import geometry_of, require_recomputed
from ..document.step_geometry import step_geometry
from ..exchange.annotation_writer import annotation_text
from ..exchange.qif import qif_text
from ..exchange.standard import Standard
from ..exchange.step.writer import Picture, step_text
from ..labelling.anchors import drop
from ..labelling.views import VIEWS, Views
from ..language.annotations import Annotations, Convention, Place
from ..language.frame import DIMENSION, Symbol
from ..reports.records import Inspection

_LETTERS_A_DIAGONAL = 60
_KINDS = {"surfaces": "datum", "zones": "datum target", "dimensions": "general dimension"}
_SYMBOLS = {
    Symbol.SURFACE_PROFILE: "profile of surface",
    Symbol.LINE_PROFILE: "profile of line",
    Symbol.CIRCULARITY: "roundness",
} | dict.fromkeys(DIMENSION, "general dimension")


def step(part: Any, annotations: Annotations) -> tuple[str, list[str]]:
    geometry, standard = geometry_of(part), _standard(part, annotations)
    annotations = standard.annotations

    def kind(place: Place) -> str:
        if place[0] != "specifications":
            return _KINDS.get(place[0], "note")
        symbol = annotations.specifications[int(place[1])].frame.symbol
        return _SYMBOLS.get(symbol, symbol.replace("-", " "))

    pictures = [
        Picture(
            own.place,
            kind(own.place),
            own.origin,
            VIEWS[own.view],
            [*own.strokes, *own.marks, *(solid[[0, 1, 2, 0]] for solid in own.solids)],
        )
        for own in Views(geometry, annotations, list(VIEWS)).drawn(geometry.size / _LETTERS_A_DIAGONAL)
    ]
    file, product = step_geometry(geometry)
    text, unsaid = step_text(
        file, part.Label, product, standard, pictures, lambda faces, at: drop(geometry, faces, at[None])[1][0]
    )
    told = [
        f"{annotations.describe(place)} is only drawn for other programs: AP242 cannot say {what}"
        for place, what in unsaid.items()
    ]
    return text, told + _convention(annotations)


def qif(part: Any, annotations: Annotations, inspection: Inspection | None = None) -> tuple[str, list[str]]:
    standard = _standard(part, annotations)
    text, unsaid = qif_text(part.Label, standard, inspection)
    told = [
        f"{annotations.describe(place)} is only text for other programs: QIF cannot say {what}"
        for place, what in unsaid.items()
    ]
    return text, told + _convention(annotations)


def _standard(part: Any, annotations: Annotations) -> Standard:
    require_recomputed(part)
    annotation_text(annotations)  # refuses what is lost or undefined
    geometry = geometry_of(part)
    return Standard(on_faces(part, annotations), geometry.fingerprints, lambda: geometry.model)


def _convention(annotations: Annotations) -> list[str]:
    datums = any(item.frame.datums for item in annotations.specifications)
    told = (
        "the file names EASY GPS as its standard; a program that takes it for ISO or ASME associates datums otherwise"
    )
    return [told] * (annotations.convention is Convention.EASY_GPS and datums)
