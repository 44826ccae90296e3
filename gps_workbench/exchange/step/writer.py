"""Making a STEP file of plain geometry into an annotated AP242 file.

The annotations are added three times: as semantic PMI for programs that compute with tolerances, as drawn callouts for
any viewer, and as our annotation file in a property (see `kept`).
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from ...language.annotations import Annotations, Convention, Place
from ...nominal.arrays import Floats
from ...version import __version__
from ..annotation_writer import annotation_text
from ..standard import Standard
from . import kept
from .annotation_instances import AnnotationInstances, Product
from .attributes import Ref, Typed, Word
from .datum_writer import NormalAt
from .instances import Instances, encoded
from .part21 import StepFile
from .pmi_writer import PmiWriter

_STANDARDS = {Convention.EASY_GPS: "EASY GPS", Convention.ISO: "ISO 1101", Convention.ASME: "ASME Y14.5"}
_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('CAx-IF Rec.Pracs.---Representation and Presentation of Product Manufacturing Information (PMI)---4.0---2014-10-13'),'2;1');
FILE_NAME({name},'{time:%Y-%m-%dT%H:%M:%S}',(''),(''),'GPS Workbench {version}','FreeCAD','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF {{ 1 0 10303 442 1 1 4 }}'));
ENDSEC;
"""  # noqa: E501
# A kept text is cut into strings of this many characters, so that no string of the file is very long.
_PIECE_LENGTH = 200
# In mm: the width of the strokes of a callout.
_STROKE_WIDTH = 0.25
# Strokes are only looked at, so their points are rounded to 0.0001 mm, which keeps the file small.
_STROKE_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Picture:
    """One annotation as it is drawn, in the part's coordinates and in mm."""

    place: Place  # of the annotation
    kind: str  # as the recommended practices name it, such as "flatness" or "datum target"
    origin: Floats  # (3,): a point of the plane that it is drawn in
    axes: Floats  # (3, 3): the unit vectors to its right, up, and towards its reader
    strokes: list[Floats]  # polylines, each (n, 3)


def step_text(
    geometry: StepFile,
    name: str,
    product: Product,
    standard: Standard,
    pictures: Iterable[Picture],
    normal_at: NormalAt,
) -> tuple[str, dict[Place, str]]:
    """Return the text of the annotated file, and what AP242 cannot say of each specification that is only drawn.

    geometry:  the part as FreeCAD wrote it, in mm
    name:      of the part
    product:   the instances of `geometry` that annotations are tied to
    standard:  the annotations
    pictures:  how each annotation is drawn
    normal_at: gives the outward normal of some faces near a point, which a datum target needs
    """
    annotations = standard.annotations
    kept_text, kept_faces = _text_to_keep(annotations)
    out = AnnotationInstances(geometry.last, product)
    pmi = PmiWriter(out, standard, normal_at)
    pmi.write()
    _write_pictures(out, pictures, annotations, pmi.written)
    _write_standard(out, annotations.convention)
    for face in kept_faces:
        out.face_aspect(int(face.removeprefix("Face")), kept.FACE_PREFIX + face)
    _write_property(out, kept.ANNOTATIONS_PROPERTY, kept_text)
    # The signature is of the file as a reader will parse it.
    unsigned = StepFile(_file_text(geometry, name, out).encode())
    _write_property(out, kept.SIGNATURE_PROPERTY, kept.signature(unsigned))
    return _file_text(geometry, name, out), pmi.unsaid


def _text_to_keep(annotations: Annotations) -> tuple[str, list[str]]:
    """Return the annotation file, and the name of each face that occurs in it."""
    faces = []

    def note_face(face: str) -> str:
        faces.append(face)
        return face

    text = annotation_text(annotations, note_face)
    return text, list(dict.fromkeys(faces))


def _file_text(geometry: StepFile, name: str, out: Instances) -> str:
    """Return the whole file: an AP242 header, the geometry with its protocol and its name replaced, and the rest."""
    data = geometry.text[geometry.text.index("\nDATA;") + 1 : geometry.end]
    protocol = "'international standard','ap242_managed_model_based_3d_engineering',2014,"
    data = _with_attributes(data, r"(APPLICATION_PROTOCOL_DEFINITION\s*\()[^#]*", protocol)
    data = _with_attributes(data, r"(APPLICATION_CONTEXT\s*\()[^;]*", "'managed model based 3d engineering')")
    data = _with_attributes(data, r"(\bPRODUCT\s*\()[^(]*", f"{encoded(name)},{encoded(name)},'',")
    header = _HEADER.format(name=encoded(name), time=datetime.now(UTC), version=__version__)
    return "\n".join([header + data, *out.lines, "ENDSEC;", "END-ISO-10303-21;\n"])


def _with_attributes(data: str, pattern: str, attributes: str) -> str:
    """Replace what a pattern matches after its one group. The new text is taken as it is, backslashes and all."""
    return re.sub(pattern, lambda match: match[1] + attributes, data)


def _write_standard(out: AnnotationInstances, convention: Convention) -> None:
    """Name the standard that the part's frames are to be read by."""
    title = _STANDARDS[convention]
    document_type = out.add("DOCUMENT_TYPE", "configuration controlled document")
    document = out.add("DOCUMENT", title, title, "dimensioning standard", document_type)
    out.add("APPLIED_DOCUMENT_REFERENCE", document, "", [out.product.definition])


def _write_property(out: AnnotationInstances, name: str, text: str) -> None:
    """Write a text as a user-defined attribute of the part, in numbered pieces."""
    pieces = []
    for index, start in enumerate(range(0, len(text), _PIECE_LENGTH)):
        pieces.append(out.add("DESCRIPTIVE_REPRESENTATION_ITEM", str(index), text[start : start + _PIECE_LENGTH]))
    definition = out.add("PROPERTY_DEFINITION", name, "", out.product.definition)
    general_property = out.add("GENERAL_PROPERTY", "", name, None)
    out.add("GENERAL_PROPERTY_ASSOCIATION", "", None, general_property, definition)
    representation = out.add("REPRESENTATION", "", pieces, out.product.context)
    out.add("PROPERTY_DEFINITION_REPRESENTATION", definition, representation)


def _write_pictures(
    out: AnnotationInstances, pictures: Iterable[Picture], annotations: Annotations, semantic: dict[Place, Ref]
) -> None:
    """Write each picture as a callout in a plane of its own, and link it to its `semantic` PMI if it has any."""
    font = out.add("DRAUGHTING_PRE_DEFINED_CURVE_FONT", "continuous")
    black = out.add("DRAUGHTING_PRE_DEFINED_COLOUR", "black")
    pen = out.add("CURVE_STYLE", "", font, Typed("POSITIVE_LENGTH_MEASURE", _STROKE_WIDTH), black)
    stroke_style = out.add("PRESENTATION_STYLE_ASSIGNMENT", [pen])
    no_style = out.add("PRESENTATION_STYLE_ASSIGNMENT", [Typed("NULL_STYLE", Word("null"))])
    planes = []
    shown_by: dict[Ref, Ref] = {}  # the semantic PMI that each callout shows
    for picture in pictures:
        name = _callout_name(annotations, picture.place)
        callout = _write_callout(out, picture, name, stroke_style)
        right, _, towards_reader = picture.axes
        plane = out.add("PLANE", "", out.placement("", picture.origin, towards_reader, right))
        planes.append(out.add("ANNOTATION_PLANE", name, [no_style], plane, [callout]))
        if picture.place in semantic:
            shown_by[callout] = semantic[picture.place]
    if not planes:
        return
    model = out.add("DRAUGHTING_MODEL", "", planes, out.product.context)
    out.add("MECHANICAL_DESIGN_AND_DRAUGHTING_RELATIONSHIP", "", "", model, out.product.representation)
    for callout, pmi in shown_by.items():
        out.add("DRAUGHTING_MODEL_ITEM_ASSOCIATION", "PMI representation to presentation link", "", pmi, model, callout)


def _callout_name(annotations: Annotations, place: Place) -> str:
    table, key = place
    if table == "specifications":
        return annotations.specifications[int(key)].name
    return annotations.describe(place)


def _write_callout(out: Instances, picture: Picture, name: str, style: Ref) -> Ref:
    """Write the strokes of a picture: one list of all their points, and for each stroke its indices there, from 1."""
    points = np.round(np.concatenate(picture.strokes), _STROKE_DECIMALS)
    indices = []
    first = 1
    for stroke in picture.strokes:
        indices.append(list(range(first, first + len(stroke))))
        first += len(stroke)
    coordinates = out.add("COORDINATES_LIST", picture.kind, len(points), points)
    curves = out.add("TESSELLATED_CURVE_SET", picture.kind, coordinates, indices)
    geometry = out.add("TESSELLATED_GEOMETRIC_SET", picture.kind, [curves])
    occurrence = out.add("TESSELLATED_ANNOTATION_OCCURRENCE", name, [style], geometry)
    return out.add("DRAUGHTING_CALLOUT", name, [occurrence])
