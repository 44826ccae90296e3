"""The annotation file, kept inside a STEP file as properties, for all that AP242 cannot say.

It counts only while the file's own PMI is as it was written. Released files hold `signature`, so that never changes.
"""

import hashlib
import re
from contextlib import suppress

from ...errors import InputError
from ...language.annotations import Annotations
from ..annotation_reader import read_annotation_text
from ..annotation_writer import annotation_tables
from .aspects import MALFORMED, Aspects, Solid
from .part21 import Entity, StepFile, Typed

PROPERTY, SIGNATURE, FACE = "GPS Workbench annotations", "GPS Workbench signature", "GPS Workbench "
_SIGNED = re.compile(r"TOLERANCE|^DATUM|DIMENSIONAL_(SIZE|LOCATION|CHARACTERISTIC)|^ANGULAR_|ZONE_DEFINITION")
_SHARED = ("PRODUCT_DEFINITION_SHAPE", "NAMED_UNIT", "REPRESENTATION_CONTEXT")


def signature(file: StepFile) -> str:
    """Of its tolerances, datums and dimensions, whatever their numbers in the file."""
    known: dict[int, str] = {}

    def text(value: object) -> str:
        if isinstance(value, Entity):
            if value.number not in known:
                known[value.number] = ""
                if not value.is_a(*_SHARED):
                    parts = [kind + text(file.resolved(own)) for kind, own in sorted(value.parts.items())]
                    known[value.number] = hashlib.sha256("".join(parts).encode()).hexdigest()
            return known[value.number]
        if isinstance(value, Typed | list):
            return text(value.value) if isinstance(value, Typed) else f"({','.join(map(text, value))})"
        return f"{value:.9g}" if isinstance(value, float) else str(value or "")

    every = file.every(*filter(_SIGNED.search, file.kinds))
    return hashlib.sha256("".join(sorted(map(text, every))).encode()).hexdigest()[:32]


def text_in(aspects: Aspects, name: str = PROPERTY) -> str:
    with suppress(*MALFORMED):
        stated = [own for some in aspects.properties.values() for definition, own in some if definition[0] == name]
        return "".join(item[1] for own in stated[:1] for item in sorted(own[1], key=lambda one: int(one[0])))
    return ""


def read(aspects: Aspects, solid: Solid) -> Annotations | None:
    """None if it has none. If they no longer hold that is a fault, since the file's own PMI may lack some."""
    text = text_in(aspects)
    if not text:
        return None
    try:
        if text_in(aspects, SIGNATURE) != signature(aspects.file):
            raise InputError("its PMI was changed since")
        faces: dict[str, str] = {}
        for own in aspects.file.every("SHAPE_ASPECT"):
            if str(own[0]).startswith(FACE):
                faces[own[0].removeprefix(FACE)] = f"Face{solid.numbers[aspects.usages[own.number][0][0].number][0]}"
        stated = read_annotation_text(text, PROPERTY).annotations
        return read_annotation_text(annotation_tables(stated, faces.__getitem__), PROPERTY).annotations
    except (*MALFORMED, RecursionError) as error:
        cause = error if isinstance(error, InputError) else "its faces cannot be found"
        aspects.faults.append(f"what GPS Workbench kept in the file no longer holds: {cause}")
        return None
