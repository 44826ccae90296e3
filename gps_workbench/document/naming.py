"""The names of annotations: free ones, their labels in the tree, who uses them, and changing them."""

import re
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase
from typing import Any

from ..language.annotations import Annotations, zone_letter
from ..language.frame import Datum
from ..language.ideals import IdealName, spellings
from ..language.notation import parse_datums, parse_frame
from . import objects
from .binding import entries
from .reading import read_set
from .stacks import rename_in_stacks

_LETTERS = [letter for letter in ascii_uppercase if letter not in "IOQX"]  # ISO 5459 avoids these
_PREFIXES = {objects.Datum: "Datum ", objects.Zone: "Zone ", objects.Offset: "Offset ", objects.Condition: "Condition "}
labelling = False  # while true, a change of label is ours and no request to rename


def free_letter(annotations: Annotations) -> str:
    taken = {*annotations.surfaces, *(zone_letter(name) for name in annotations.zones), "DS"}
    taken |= {own.letter for own in map(IdealName.of, annotations.features) if own}
    return next(
        name
        for size in count(1)
        for letters in product(_LETTERS, repeat=size)
        if (name := "".join(letters)) not in taken
    )


def free_name(stem: str, taken: Any) -> str:
    """The stem and the lowest free number."""
    return next(name for n in count(1) if (name := f"{stem}{n}") not in taken)


def label_for(obj: Any) -> str:
    return _PREFIXES.get(objects.kind_of(obj), "") + obj.Identifier  # type: ignore[arg-type]


def name_in_label(obj: Any) -> str:
    """The name that the user meant by typing a label in the tree."""
    prefix = _PREFIXES.get(objects.kind_of(obj), "")  # type: ignore[arg-type]
    return obj.Label.removeprefix(prefix).strip()


def relabel(obj: Any) -> None:
    global labelling
    labelling = True
    try:
        obj.Label = label_for(obj)
    finally:
        labelling = False


def users_of(obj: Any) -> list[Any]:
    """The annotations that would name nothing if this datum indicator, partial zone, system or condition went."""
    group = objects.set_of(obj)
    if group is not None and objects.kind_of(obj) is objects.Condition:
        return [frame for frame in objects.members(group, objects.Frame) if obj.Identifier in frame.Conditions]
    if group is not None and objects.kind_of(obj) is objects.Ideal:
        texts = spellings(obj.Identifier)
        frames_here = objects.members(group, objects.Frame)
        return [frame for frame in frames_here if any(own in " ".join([frame.Notation, *frame.On]) for own in texts)]
    if group is None or objects.kind_of(obj) not in (objects.Datum, objects.Zone, objects.DatumSystem):
        return []
    reading = read_set(group)
    names = {obj.Identifier, zone_letter(obj.Identifier)} if objects.kind_of(obj) is objects.Zone else {obj.Identifier}
    places = [place for place, reference, _ in reading.annotations.references() if reference in names]
    frames = enumerate(reading.annotations.specifications)
    places += [("specifications", index) for index, item in frames if names & set(map(str, item.frame.datums))]
    return [user for user in dict.fromkeys(reading.objects.get(place) for place in places) if user not in (None, obj)]


def give_name(group: Any, obj: Any, name: str) -> None:
    """Name an object, unchecked, and carry a new name into everything that used the old."""
    old, kind = obj.Identifier, objects.kind_of(obj)
    obj.Identifier = name
    relabel(obj)
    if kind in (objects.Condition, objects.Ideal, objects.Frame) and any(
        other.Identifier == old for other in objects.members(group, kind)
    ):
        return  # it was a copy, and what uses the old name stays with the original
    if kind is objects.Condition and old not in ("", name):
        for frame in objects.members(group, objects.Frame):
            frame.Conditions = [name if own == old else own for own in frame.Conditions]
        for scan in objects.members(group, objects.Scan):
            scan.Condition = name if scan.Condition == old else scan.Condition
    if kind is objects.Ideal and old not in ("", name):
        for frame in objects.members(group, objects.Frame):
            frame.On = [name if own == old else own for own in frame.On]
            frame.Notation = re.sub(rf"(?<![A-Z]){re.escape(old)}", name, frame.Notation)
    if kind is objects.Frame and old not in ("", name) and group.Part is not None:
        rename_in_stacks(group.Part, {old: name})
    if old in ("", name) or kind not in (objects.Datum, objects.Zone, objects.DatumSystem):
        return
    names = [other.Identifier for other in objects.members(group, kind)]
    changes = {} if old in names else {old: name}
    stem = zone_letter(old)
    if kind is objects.Zone and all(other.rstrip("0123456789") != stem for other in names):
        changes[stem] = zone_letter(name)  # it was the last of G1, G2, ..., so G goes with it
    in_frames = changes
    if kind is objects.Datum and any(
        zone.Identifier.rstrip("0123456789") == old for zone in objects.members(group, objects.Zone)
    ):
        in_frames = {}  # there the letter stands for its partial zones

    def ideal(text: str) -> str:
        own = IdealName.of(text)
        return in_frames.get(own.letter, own.letter) + str(own.modifier) if own else text

    def renamed(datums: tuple[Datum, ...]) -> tuple[Datum, ...]:
        return tuple(
            replace(d, features=tuple(replace(f, name=in_frames.get(f.name, f.name)) for f in d.features))
            for d in datums
        )

    if group.Part is not None:
        rename_in_stacks(group.Part, changes, renamed)
    for other in objects.members(group, *objects.ANNOTATIONS):
        is_frame = objects.kind_of(other) is objects.Frame
        for key in other.Proxy.FACE_LISTS:
            own = in_frames if is_frame and key == "On" else changes if kind is objects.Datum else {}
            if own.keys() & set(entries(other, key)):
                setattr(other, key, [own.get(entry, entry) for entry in getattr(other, key)])
        if is_frame:
            frame = parse_frame(other.Notation)
            other.Notation = str(replace(frame, datums=renamed(frame.datums)))
            other.TranslateOnto = in_frames.get(other.TranslateOnto, other.TranslateOnto)
            other.On = list(map(ideal, other.On))
    for other in objects.members(group, objects.Ideal):
        other.Identifier = ideal(other.Identifier)
        relabel(other)
    for user, key in ((objects.DatumSystem, "Notation"), (objects.Zone, "LocatedBy"), (objects.Ideal, "BuiltIn")):
        for other in objects.members(group, user):
            if getattr(other, key):
                setattr(other, key, " | ".join(map(str, renamed(parse_datums(getattr(other, key))))))
    for other in objects.members(group, objects.Condition) if kind is objects.Datum else ():
        other.StraightenOn = [changes.get(own, own) for own in other.StraightenOn]
