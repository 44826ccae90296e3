"""Keeping annotations on their faces while the part is edited."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

import FreeCAD

from ..errors import InputError
from ..language.annotations import FACE_NAME, zone_letter
from ..language.ideals import IdealName
from ..nominal import tracking
from ..nominal.tracking import Fingerprint
from . import fits, objects
from .geometry import geometry_of

FOREIGN = "belongs to another part, or to another state of this one"


@dataclass(frozen=True)
class LostFace:
    was: str
    fate: str
    fingerprint: Fingerprint | None = None

    @property
    def reason(self) -> str:
        return f"its face (it was {self.was}) {self.fate}; repair the annotation"

    def __str__(self) -> str:
        return "?" + json.dumps(asdict(self))


def lost_face(entry: str) -> LostFace | None:
    if not entry.startswith("?"):
        return None
    try:
        data = json.loads(entry[1:])
        return LostFace(str(data["was"]), str(data["fate"]), data["fingerprint"] and _fingerprint(data["fingerprint"]))
    except (ValueError, TypeError, KeyError, AttributeError):
        return LostFace("unreadable", tracking.GONE)


def entries(obj: Any, name: str = "On") -> list[str]:
    """One of an annotation's lists of faces. Numbers that were copied from elsewhere mean nothing here, so are lost."""
    group = objects.set_of(obj)
    if group is not None and obj.Numbering == group.Numbering:
        return list(getattr(obj, name))
    return [str(LostFace(entry, FOREIGN)) if FACE_NAME.fullmatch(entry) else entry for entry in getattr(obj, name)]


def losses(obj: Any) -> list[tuple[str, int, LostFace]]:
    """Each lost face of an annotation, with its list and its place in it."""
    kind = objects.kind_of(obj)
    lists = kind.FACE_LISTS if kind and issubclass(kind, objects.Annotation) else ()
    return [
        (name, i, lost) for name in lists for i, entry in enumerate(entries(obj, name)) if (lost := lost_face(entry))
    ]


def repair(obj: Any, name: str, index: int, faces: list[str]) -> None:
    """Put the faces that the user chose, perhaps none, in the place of a lost one."""
    lists = {own: entries(obj, own) for own in obj.Proxy.FACE_LISTS}
    lists[name][index : index + 1] = faces
    for own, items in lists.items():
        setattr(obj, own, list(dict.fromkeys(items)))
    obj.Numbering = objects.set_of(obj).Numbering


def fingerprints(group: Any) -> tuple[Fingerprint, ...]:
    """The part's surfaces as the annotations know them."""
    return _parsed(group.Fingerprints)


def follow_part(group: Any) -> None:
    """Bring the face numbers of every annotation up to date with the part's shape."""
    try:
        objects.require_readable(group)
        geometry = geometry_of(group.Part)
    except InputError:
        return  # a part that failed to recompute may come back; nothing is evaluated on it meanwhile
    if geometry.followed and geometry.followed == group.Numbering:
        return
    before, after = fingerprints(group), geometry.fingerprints
    if not tracking.unchanged(before, after):
        fates = tracking.follow(before, after)
        text = json.dumps([asdict(own) for own in after], separators=(",", ":"))
        numbering = hashlib.sha256(text.encode()).hexdigest()[:16]
        fitted = fits.fitted(group, before)
        shifts: dict[str, Any] = {}
        for obj in objects.members(group, *objects.ANNOTATIONS):
            shift = _rebind(obj, before, after, fates)
            if objects.kind_of(obj) in (objects.Datum, objects.Zone):
                shifts |= dict.fromkeys((obj.Identifier, zone_letter(obj.Identifier)), shift)
            obj.Numbering = numbering
            obj.purgeTouched()
        for obj in objects.members(group, objects.Ideal):
            if (name := IdealName.of(obj.Identifier)) and not obj.BuiltIn and name.letter in shifts:
                obj.Points = [point + shifts[name.letter] for point in obj.Points]
                obj.purgeTouched()
        fits.follow(fitted, after)
        group.Fingerprints, group.Numbering = text, numbering
    geometry.followed = group.Numbering


def _rebind(obj: Any, before: tuple[Fingerprint, ...], after: list[Fingerprint], fates: list[int | str]) -> Any:
    """Returns how far its first face moved."""
    index_of = {f"Face{number}": index for index, own in enumerate(before) for number in own.faces}
    shifts = []
    for name in obj.Proxy.FACE_LISTS:
        renewed = []
        for entry in entries(obj, name):
            lost = lost_face(entry)
            if lost and lost.fingerprint and lost.fate != tracking.AMBIGUOUS:
                if (back := tracking.returned(lost.fingerprint, after)) is not None:
                    entry = f"Face{after[back].faces[0]}"
            elif FACE_NAME.fullmatch(entry):
                old = before[index_of[entry]] if entry in index_of else None
                fate = fates[index_of[entry]] if old else tracking.GONE
                if isinstance(fate, str) or old is None:
                    lost = LostFace(entry, str(fate), old and replace(old, neighbours=()))
                    entry = str(lost)
                    FreeCAD.Console.PrintWarning(f"{obj.Label}: {lost.reason}\n")
                else:
                    entry = f"Face{after[fate].faces[0]}"
                    shifts += [old.shift_to(after[fate])] * (name == "On")
            renewed.append(entry)
        setattr(obj, name, renewed)
    if (shift := FreeCAD.Vector(*(shifts[0] if shifts else (0, 0, 0)))).Length > 1e-6:
        FreeCAD.Console.PrintMessage(f"{obj.Label} follows its face, which moved by {shift.Length:.6g} mm\n")
        obj.Position = obj.Position + shift
        if objects.kind_of(obj) is objects.Zone:
            obj.Points = [point + shift for point in obj.Points]
            obj.Slide = [point + shift for point in obj.Slide[:1]] + obj.Slide[1:]
        elif objects.kind_of(obj) is objects.Frame:
            for name in ("Stations", "Axis", "ProjectedRange"):
                setattr(obj, name, [point + shift for point in getattr(obj, name)])
        elif objects.kind_of(obj) is objects.Datum:
            obj.GaugePlane = [point + shift for point in obj.GaugePlane]
    return shift


@lru_cache(maxsize=8)
def _parsed(text: str) -> tuple[Fingerprint, ...]:
    try:
        return tuple(map(_fingerprint, json.loads(text or "[]")))
    except (ValueError, TypeError, AttributeError):
        return ()  # every face is then lost, and says so


def _fingerprint(data: dict[str, Any]) -> Fingerprint:
    values: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}
    return Fingerprint(**values)
