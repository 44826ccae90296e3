"""Keeping an ISO fit at the size of its feature while the part is edited.

A fit such as Ø30 H7 states no limits of its own, so it becomes Ø32 H7 when its bore grows to Ø32. Limits that the user
stated stay as they are. So does a fit that was not at the size of its feature before the edit.
"""

from collections.abc import Sequence
from dataclasses import replace

import FreeCAD

from ..analysis.offers import selection_of
from ..errors import InputError
from ..language.frame import Size, number
from ..language.notation import parse_frame
from ..nominal.tracking import Fingerprint
from . import objects
from .protocols import AnnotationObject, AnnotationSetObject


def frames_at_size(group: AnnotationSetObject, surfaces: Sequence[Fingerprint]) -> list[AnnotationObject]:
    """Return the frames that hold a fit at the size that their feature has among these surfaces."""
    frames = []
    for frame in objects.members(group, objects.Frame):
        fit = _fit_in(frame)
        if fit and fit.nominal == _feature_size(frame, surfaces):
            frames.append(frame)
    return frames


def follow_sizes(frames: list[AnnotationObject], surfaces: Sequence[Fingerprint]) -> None:
    """Give the fit of each frame the size that its feature has among these surfaces, and tell the user."""
    for frame in frames:
        fit = _fit_in(frame)
        size = _feature_size(frame, surfaces)
        if fit and size and size != fit.nominal:
            resized_fit = replace(fit, nominal=size)
            frame.Notation = str(replace(parse_frame(frame.Notation), tolerances=(resized_fit,)))
            frame.purgeTouched()
            FreeCAD.Console.PrintMessage(f"{frame.Label} follows its feature, whose size is now {number(size)} mm\n")


def _fit_in(frame: AnnotationObject) -> Size | None:
    """Return the frame's tolerance, if it has only one and that is a fit."""
    try:
        parsed = parse_frame(frame.Notation)
    except InputError:
        return None
    if isinstance(parsed.tolerance, Size) and parsed.tolerance.fit and not parsed.joiner:
        return parsed.tolerance
    return None


def _feature_size(frame: AnnotationObject, surfaces: Sequence[Fingerprint]) -> float | None:
    """Return the nominal size in mm of what a frame is on. It is None if that has no size, or a face is unknown."""
    datums = objects.members(objects.set_of(frame), objects.Datum)
    faces_of_letter = {datum.Identifier: datum.On for datum in datums}
    faces = []
    for entry in frame.On:
        faces += faces_of_letter.get(entry, [entry])

    surface_of = {f"Face{face}": surface for surface in surfaces for face in surface.faces}
    if not faces or any(face not in surface_of for face in faces):
        return None
    # Several of the faces may belong to one surface, which then counts once.
    distinct_surfaces = {surface_of[face].faces: surface_of[face] for face in faces}
    return selection_of(list(distinct_surfaces.values())).size
