"""A fit such as Ø30 H7 states no limits of its own, so it follows the size of its feature through an edit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import FreeCAD

from ..analysis.offers import selection_of
from ..errors import InputError
from ..language.frame import Size, number
from ..language.notation import parse_frame
from ..nominal.tracking import Fingerprint
from . import objects


def fitted(group: Any, prints: Sequence[Fingerprint]) -> list[Any]:
    """The frames that hold a fit at the size that their feature has among these surfaces."""
    return [
        obj for obj in objects.members(group, objects.Frame) if (fit := _fit(obj)) and fit.nominal == _size(obj, prints)
    ]


def follow(frames: list[Any], prints: Sequence[Fingerprint]) -> None:
    for obj in frames:
        fit, size = _fit(obj), _size(obj, prints)
        if fit and size and size != fit.nominal:
            obj.Notation = str(replace(parse_frame(obj.Notation), tolerances=(replace(fit, nominal=size),)))
            obj.purgeTouched()
            FreeCAD.Console.PrintMessage(f"{obj.Label} follows its feature, whose size is now {number(size)} mm\n")


def _fit(obj: Any) -> Size | None:
    try:
        frame = parse_frame(obj.Notation)
    except InputError:
        return None
    return frame.tolerance if isinstance(frame.tolerance, Size) and frame.tolerance.fit and not frame.joiner else None


def _size(obj: Any, prints: Sequence[Fingerprint]) -> float | None:
    letters = {own.Identifier: own.On for own in objects.members(objects.set_of(obj), objects.Datum)}
    known = {f"Face{face}": own for own in prints for face in own.faces}
    faces = [face for entry in obj.On for face in letters.get(entry, [entry])]
    if not faces or not known.keys() >= set(faces):
        return None
    return selection_of(list({known[face].faces: known[face] for face in faces}.values())).size
