"""A file of geometry made into AP242: with semantic PMI, its presentation, and the annotation file as a property."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...language.annotations import Convention, Place
from ...nominal.arrays import Floats
from ...version import __version__
from ..annotation_writer import annotation_text
from ..standard import Standard
from . import kept
from .instances import Instances, encoded
from .part21 import Ref, StepFile, Typed, Word
from .pmi_writer import PmiWriter, Product

STANDARDS = {Convention.EASY_GPS: "EASY GPS", Convention.ISO: "ISO 1101", Convention.ASME: "ASME Y14.5"}
_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('CAx-IF Rec.Pracs.---Representation and Presentation of Product Manufacturing Information (PMI)---4.0---2014-10-13'),'2;1');
FILE_NAME({name},'{time:%Y-%m-%dT%H:%M:%S}',(''),(''),'GPS Workbench {version}','FreeCAD','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF {{ 1 0 10303 442 1 1 4 }}'));
ENDSEC;
"""  # noqa: E501
_PIECE = 200  # letters of a kept text in one string


@dataclass(frozen=True, eq=False)
class Picture:
    """Of one annotation. `axes` are to its right, up, and towards its reader."""

    place: Place
    kind: str  # as the recommended practices name it
    origin: Floats
    axes: Floats
    strokes: list[Floats]


def step_text(
    geometry: StepFile, name: str, product: Product, standard: Standard, pictures: Iterable[Picture], normal_at: Any
) -> tuple[str, dict[Place, str]]:
    """The file, and what other programs cannot read of each specification that they only see drawn."""
    out, annotations = Instances(geometry.last), standard.annotations
    faces: dict[str, None] = {}
    text = annotation_text(annotations, lambda face: faces.setdefault(face) or face)
    pmi = PmiWriter(out, product, standard, normal_at)
    pmi.write()
    _present(out, product, pmi, pictures)
    document = out.add(
        "DOCUMENT",
        *[STANDARDS[annotations.convention]] * 2,
        "dimensioning standard",
        out.add("DOCUMENT_TYPE", "configuration controlled document"),
    )
    out.add("APPLIED_DOCUMENT_REFERENCE", document, "", [product.definition])
    for face in faces:
        pmi.face(int(face.removeprefix("Face")), kept.FACE + face)
    _keep(out, product, kept.PROPERTY, text)
    _keep(out, product, kept.SIGNATURE, kept.signature(StepFile(_joined(geometry, name, out).encode())))
    return _joined(geometry, name, out), pmi.unsaid


def _joined(geometry: StepFile, name: str, out: Instances) -> str:
    data = geometry.text[geometry.text.index("\nDATA;") + 1 : geometry.end]
    protocol = "'international standard','ap242_managed_model_based_3d_engineering',2014"
    for pattern, new in (
        (r"(APPLICATION_PROTOCOL_DEFINITION\s*\()[^#]*", f"{protocol},"),
        (r"(APPLICATION_CONTEXT\s*\()[^;]*", "'managed model based 3d engineering')"),
        (r"(\bPRODUCT\s*\()[^(]*", f"{encoded(name)},{encoded(name)},'',"),
    ):
        data = re.sub(pattern, lambda match, new=new: match[1] + new, data)  # type: ignore[misc]
    head = _HEADER.format(name=encoded(name), time=datetime.now(UTC), version=__version__)
    return "\n".join([head + data, *out.lines, "ENDSEC;", "END-ISO-10303-21;\n"])


def _keep(out: Instances, product: Product, name: str, text: str) -> None:
    """As a user-defined attribute of the part."""
    pieces = [text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]
    items = [out.add("DESCRIPTIVE_REPRESENTATION_ITEM", str(index), own) for index, own in enumerate(pieces)]
    definition = out.add("PROPERTY_DEFINITION", name, "", product.definition)
    out.add("GENERAL_PROPERTY_ASSOCIATION", "", None, out.add("GENERAL_PROPERTY", "", name, None), definition)
    out.add("PROPERTY_DEFINITION_REPRESENTATION", definition, out.add("REPRESENTATION", "", items, product.context))


def _present(out: Instances, product: Product, pmi: PmiWriter, pictures: Iterable[Picture]) -> None:
    add, annotations = out.add, pmi.standard.annotations
    font, black = add("DRAUGHTING_PRE_DEFINED_CURVE_FONT", "continuous"), add("DRAUGHTING_PRE_DEFINED_COLOUR", "black")
    pen = add("CURVE_STYLE", "", font, Typed("POSITIVE_LENGTH_MEASURE", 0.25), black)
    style, plain = (add("PRESENTATION_STYLE_ASSIGNMENT", [own]) for own in (pen, Typed("NULL_STYLE", Word("null"))))
    planes, links = [], list[tuple[Ref, Ref]]()
    for own in pictures:
        table, key = own.place
        name = (
            annotations.specifications[int(key)].name if table == "specifications" else annotations.describe(own.place)
        )
        points, ends = np.round(np.concatenate(own.strokes), 4), np.cumsum([len(stroke) for stroke in own.strokes])
        strips = [list(range(end - len(stroke) + 1, end + 1)) for stroke, end in zip(own.strokes, ends, strict=True)]
        curves = add("TESSELLATED_CURVE_SET", own.kind, add("COORDINATES_LIST", own.kind, len(points), points), strips)
        shown = add(
            "TESSELLATED_ANNOTATION_OCCURRENCE", name, [style], add("TESSELLATED_GEOMETRIC_SET", own.kind, [curves])
        )
        callout = add("DRAUGHTING_CALLOUT", name, [shown])
        plane = add("PLANE", "", out.placement("", own.origin, own.axes[2], own.axes[0]))
        planes.append(add("ANNOTATION_PLANE", name, [plain], plane, [callout]))
        links += [(pmi.written[own.place], callout)] if own.place in pmi.written else []
    if planes:
        model = add("DRAUGHTING_MODEL", "", planes, product.context)
        add("MECHANICAL_DESIGN_AND_DRAUGHTING_RELATIONSHIP", "", "", model, product.representation)
        for meaning, callout in links:
            add(
                "DRAUGHTING_MODEL_ITEM_ASSOCIATION",
                "PMI representation to presentation link",
                "",
                meaning,
                model,
                callout,
            )
