"""Keeping annotations on their faces while the part is edited.

An annotation stores a face by its number, as "Face7", but FreeCAD renumbers faces whenever the part changes. So the
annotation set also stores a *fingerprint* of every surface. After an edit, `nominal.tracking` compares those with the
fingerprints of the new shape, and gives each old surface its *fate*: its successor, or the way in which it was lost.

A *numbering* is a digest of the fingerprints. The set and each annotation store the one that their face numbers belong
to, which shows up an annotation that was copied from elsewhere.

An *entry* is one text in an annotation's list of faces: a name such as "A", a face such as "Face7", or a `LostFace`.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import FreeCAD

from ..errors import InputError
from ..language.annotations import FACE_NAME, zone_letter
from ..language.ideals import IdealName
from ..nominal import tracking
from ..nominal.tracking import Fingerprint
from . import fits, objects
from .geometry import geometry_of
from .protocols import AnnotationObject, AnnotationSetObject, CadVector, DocumentObject

_JsonObject: TypeAlias = dict[str, Any]

# The fate of a face whose number was copied from elsewhere. Like those of `tracking`, it completes "its face ...".
FOREIGN = "belongs to another part, or to another state of this one"

# What the entry of a lost face begins with. JSON follows.
_LOST_MARK = "?"

# How many hexadecimal digits of the digest a numbering keeps. These 64 bits are ample to tell shapes apart.
_NUMBERING_DIGITS = 16

# In mm: a face that seems to have moved by less than this has stayed, and the rest is rounding.
_LEAST_SHIFT = 1e-6


@dataclass(frozen=True)
class LostFace:
    """A face that an annotation was on, and that could not be followed. `str` gives its entry."""

    was: str  # its name before the edit, such as "Face7"
    fate: str  # what became of it, such as "was split"
    fingerprint: Fingerprint | None = None  # by which it is known if it comes back, and likely successors are found

    @property
    def reason(self) -> str:
        """The sentence that tells the user why the annotation is not evaluated."""
        return f"its face (it was {self.was}) {self.fate}; repair the annotation"

    def __str__(self) -> str:
        return _LOST_MARK + json.dumps(asdict(self))


class Loss(NamedTuple):
    """A lost face, and where it stands in its annotation."""

    list_name: str  # the property, such as "On"
    position: int  # in that list
    face: LostFace


def lost_face(entry: str) -> LostFace | None:
    """Return the lost face that an entry describes, or None if it is an ordinary entry."""
    if not entry.startswith(_LOST_MARK):
        return None
    try:
        stored = json.loads(entry.removeprefix(_LOST_MARK))
        fingerprint = _fingerprint_from_json(stored["fingerprint"]) if stored["fingerprint"] else None
        return LostFace(str(stored["was"]), str(stored["fate"]), fingerprint)
    except (ValueError, TypeError, KeyError, AttributeError):
        return LostFace("unreadable", tracking.GONE)


def entries(annotation: AnnotationObject, list_name: str = "On") -> list[str]:
    """Return one of an annotation's lists of faces. Numbers that were copied from elsewhere are returned as lost."""
    stored = list(getattr(annotation, list_name))
    group = objects.set_of(annotation)
    if group is not None and annotation.Numbering == group.Numbering:
        return stored
    return [str(LostFace(entry, FOREIGN)) if FACE_NAME.fullmatch(entry) else entry for entry in stored]


def losses(candidate: DocumentObject) -> list[Loss]:
    """Return the lost faces of an annotation. Any other object has none."""
    kind = objects.kind_of(candidate)
    if kind is None or not issubclass(kind, objects.Annotation):
        return []
    found = []
    for list_name in kind.FACE_LISTS:
        for position, entry in enumerate(entries(candidate, list_name)):
            lost = lost_face(entry)
            if lost is not None:
                found.append(Loss(list_name, position, lost))
    return found


def repair(annotation: AnnotationObject, list_name: str, position: int, faces: list[str]) -> None:
    """Put the faces that the user chose, perhaps none, in the place of a lost one."""
    # Every list is written back, so that the other foreign numbers stay lost once the numbering is the set's.
    face_lists = {name: entries(annotation, name) for name in annotation.Proxy.FACE_LISTS}
    face_lists[list_name][position : position + 1] = faces
    for name, face_list in face_lists.items():
        setattr(annotation, name, list(dict.fromkeys(face_list)))
    annotation.Numbering = objects.set_of(annotation).Numbering


def fingerprints(group: AnnotationSetObject) -> tuple[Fingerprint, ...]:
    """Return the part's surfaces as the annotations last knew them."""
    return _parse_fingerprints(group.Fingerprints)


def follow_part(group: AnnotationSetObject) -> None:
    """Bring the face numbers of every annotation in a set up to date with the part's shape."""
    try:
        objects.require_readable(group)
        geometry = geometry_of(group.Part)
    except InputError:
        return  # a part that failed to recompute may come back; nothing is evaluated on it meanwhile
    if geometry.followed_numbering and geometry.followed_numbering == group.Numbering:
        return
    before = fingerprints(group)
    if not tracking.unchanged(before, geometry.fingerprints):
        _follow_edit(group, _Edit(before, geometry.fingerprints))
    geometry.followed_numbering = group.Numbering


class _FollowedEntry(NamedTuple):
    """An entry after an edit."""

    entry: str
    shift: CadVector | None = None  # how far its face moved, if it is a face that was followed


class _Edit:
    """The surfaces of a part before and after an edit, and what became of each."""

    def __init__(self, before: Sequence[Fingerprint], after: Sequence[Fingerprint]) -> None:
        self.before = before
        self.after = after
        # For each old surface: the index of its successor, or a text that says how it was lost.
        self._fates = tracking.follow(before, after)
        self._old_index_of = {f"Face{face}": index for index, surface in enumerate(before) for face in surface.faces}

    def follow(self, entry: str, label: str) -> _FollowedEntry:
        """Return what an entry becomes. If its face is lost, warn the user of the annotation that has this label."""
        lost = lost_face(entry)
        if lost is not None:
            return _FollowedEntry(self._returned_face(lost) or entry)
        if not FACE_NAME.fullmatch(entry):
            return _FollowedEntry(entry)
        if entry not in self._old_index_of:
            return _announce_loss(LostFace(entry, tracking.GONE), label)

        index = self._old_index_of[entry]
        old_surface = self.before[index]
        fate = self._fates[index]
        if isinstance(fate, str):
            # Its neighbours are indices among the old fingerprints, which are not kept.
            return _announce_loss(LostFace(entry, str(fate), replace(old_surface, neighbours=())), label)
        successor = self.after[fate]
        return _FollowedEntry(f"Face{successor.faces[0]}", FreeCAD.Vector(*old_surface.shift_to(successor)))

    def _returned_face(self, lost: LostFace) -> str | None:
        """Return the name of a lost face that this edit has restored exactly.

        One that could not be told from others stays lost, since the surface in its place may be one of those others.
        """
        if lost.fingerprint is None or lost.fate == tracking.AMBIGUOUS:
            return None
        index = tracking.returned(lost.fingerprint, self.after)
        return None if index is None else f"Face{self.after[index].faces[0]}"


def _announce_loss(lost: LostFace, label: str) -> _FollowedEntry:
    FreeCAD.Console.PrintWarning(f"{label}: {lost.reason}\n")
    return _FollowedEntry(str(lost))


def _follow_edit(group: AnnotationSetObject, edit: _Edit) -> None:
    """Renumber and move every annotation of a set, and store the new fingerprints."""
    fingerprints_json = json.dumps([asdict(surface) for surface in edit.after], separators=(",", ":"))
    numbering = hashlib.sha256(fingerprints_json.encode()).hexdigest()[:_NUMBERING_DIGITS]
    frames_with_fits = fits.frames_at_size(group, edit.before)  # while they still have the old face numbers

    shift_of_letter: dict[str, CadVector] = {}
    for annotation in objects.members(group, *objects.ANNOTATIONS):
        shift = _renumber(annotation, edit)
        if shift.Length > _LEAST_SHIFT:
            _move(annotation, shift)
        if objects.kind_of(annotation) in (objects.Datum, objects.Zone):
            shift_of_letter[annotation.Identifier] = shift
            shift_of_letter[zone_letter(annotation.Identifier)] = shift
        annotation.Numbering = numbering
        annotation.purgeTouched()

    _move_ideal_features(group, shift_of_letter)
    fits.follow_sizes(frames_with_fits, edit.after)
    group.Fingerprints = fingerprints_json
    group.Numbering = numbering


def _renumber(annotation: AnnotationObject, edit: _Edit) -> CadVector:
    """Renew an annotation's lists of faces. Return how far the first face that it is still on has moved."""
    shifts = []
    for list_name in annotation.Proxy.FACE_LISTS:
        followed = [edit.follow(entry, annotation.Label) for entry in entries(annotation, list_name)]
        setattr(annotation, list_name, [entry for entry, _ in followed])
        if list_name == "On":
            shifts = [shift for _, shift in followed if shift is not None]
    return shifts[0] if shifts else FreeCAD.Vector(0, 0, 0)


def _move(annotation: AnnotationObject, shift: CadVector) -> None:
    """Move an annotation's label, and the points that it has on its face, along with that face."""
    FreeCAD.Console.PrintMessage(f"{annotation.Label} follows its face, which moved by {shift.Length:.6g} mm\n")
    annotation.Position = annotation.Position + shift
    kind = objects.kind_of(annotation)
    if kind is objects.Zone:
        annotation.Points = _shifted(annotation.Points, shift)
        # Only the first vector of a slide is a point. The others are a translation and a rotation.
        annotation.Slide = _shifted(annotation.Slide[:1], shift) + annotation.Slide[1:]
    elif kind is objects.Frame:
        annotation.Stations = _shifted(annotation.Stations, shift)
        annotation.Axis = _shifted(annotation.Axis, shift)
        annotation.ProjectedRange = _shifted(annotation.ProjectedRange, shift)
    elif kind is objects.Datum:
        annotation.GaugePlane = _shifted(annotation.GaugePlane, shift)


def _move_ideal_features(group: AnnotationSetObject, shift_of_letter: dict[str, CadVector]) -> None:
    """Move each ideal feature with the surface of its letter, unless a datum system carries it."""
    for ideal in objects.members(group, objects.Ideal):
        name = IdealName.of(ideal.Identifier)
        if name and not ideal.BuiltIn and name.letter in shift_of_letter:
            ideal.Points = _shifted(ideal.Points, shift_of_letter[name.letter])
            ideal.purgeTouched()


def _shifted(points: list[CadVector], shift: CadVector) -> list[CadVector]:
    return [point + shift for point in points]


@lru_cache(maxsize=8)
def _parse_fingerprints(text: str) -> tuple[Fingerprint, ...]:
    try:
        return tuple(_fingerprint_from_json(stored) for stored in json.loads(text or "[]"))
    except (ValueError, TypeError, AttributeError):
        return ()  # every face is then lost, and says so


def _fingerprint_from_json(stored: _JsonObject) -> Fingerprint:
    """Make a fingerprint from what `asdict` and JSON made of one, which has lists in place of its tuples."""
    fields: _JsonObject = {key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()}
    return Fingerprint(**fields)
