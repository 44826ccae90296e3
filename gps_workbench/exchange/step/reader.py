"""The PMI of a STEP file as annotations. What is not understood is kept: as a note, or as a frame that says so."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from ...language.annotations import Annotations, Convention, Dimension, Specification
from . import kept
from .aspects import MALFORMED, Aspects, Solid
from .datum_reader import read_datums
from .dimension_reader import Dimensions
from .part21 import Entity
from .tolerance_reader import STAND_IN, Tolerances, tolerances_in
from .values import unit_factor, words

_STANDARDS = {
    Convention.EASY_GPS: r"easy gps",
    Convention.ASME: r"y ?14\.?5\b|y ?14\.?41|\basme\b|\bansi\b",
    Convention.ISO: r"\biso\W*(?:gps|1101|8015|5459|5458|14405|2692|1660)\b",
}
_ONLY_ISO = (
    r"\.(?:COMMON_ZONE|UNITED_FEATURE|ANY_CROSS_SECTION|RECIPROCITY_REQUIREMENT|DISTANCE_VARIABLE)\."
    "|'envelope requirement'"
)
_NOT_READ = re.compile("SURFACE_TEXTURE|SURFACE_CONDITION|THREAD|WELD|DEFAULT_TOLERANCE|KNURL|HOLE_DEFINITION|MARKING")
_MOST_NAMED = 12


def has_pmi(aspects: Aspects) -> bool:
    kinds = " ".join(aspects.file.kinds)
    return bool(re.search("TOLERANCE|DATUM|DIMENSIONAL_(SIZE|LOC)|ANNOTATION_PLANE", kinds) or kept.text_in(aspects))


def read_pmi(aspects: Aspects, solid: Solid) -> Annotations:
    if (own := kept.read(aspects, solid)) is not None:
        return own
    notes: list[str] = []
    convention = _convention(aspects, notes)
    datums = read_datums(aspects, solid)
    tolerances, dimensions = Tolerances(aspects, solid, datums, convention), Dimensions(aspects, solid)
    found = [*map(dimensions.read, dimensions.every()), *map(tolerances.read, tolerances_in(aspects))]
    if aspects.faults:  # any of them may belong to a specification, so the part must not conform
        found.append(Specification("Rest of the file", (), STAND_IN, unread="; ".join(dict.fromkeys(aspects.faults))))
    items = _named_apart([item for item in found if isinstance(item, Specification)])
    notes += [*datums.faults.values(), *dict.fromkeys(tolerances.notes)]
    if plain := found.count(None):
        notes.append(f"{plain} dimensions state no limits and are left out; a general tolerance may apply to them")
    notes += [f"not read: {words(kind)}" for kind in aspects.file.kinds if _NOT_READ.search(kind)]
    notes += _mixed_units(aspects) + _texts(aspects)
    annotations = Annotations(
        convention,
        datums.surfaces,
        datums.zones,
        specifications=items,
        dimensions=tuple(dict.fromkeys(item for item in found if isinstance(item, Dimension))),
        notes=tuple(notes),
    )
    faults = {key: cause for (table, key), cause in annotations.faults() if table == "specifications"}
    items = tuple(replace(item, unread=faults[n]) if n in faults else item for n, item in enumerate(items))
    return replace(annotations, specifications=items)


def _convention(aspects: Aspects, notes: list[str]) -> Convention:
    texts = []
    for own in aspects.file.every("DOCUMENT", "DESCRIPTIVE_REPRESENTATION_ITEM"):
        with suppress(*MALFORMED):
            if own.is_a("DOCUMENT") or "standard" in words(own[0]):
                texts += [words(own[0]), words(own[1])]
    named = [own for own, pattern in _STANDARDS.items() if re.search(pattern, " | ".join(texts))]
    if len(named) == 1:
        return named[0]
    convention = Convention.ISO if re.search(_ONLY_ISO, aspects.file.text) else Convention.ASME
    notes.append(f"the STEP file does not name one tolerancing standard, and is read as {convention.label}")
    return convention


def _named_apart(items: list[Specification]) -> tuple[Specification, ...]:
    doubled, taken, found = Counter(item.name for item in items), {item.name for item in items}, []
    counts: Counter[str] = Counter()
    for item in items:
        name = item.name
        while doubled[item.name] > 1 and name in taken:
            counts[item.name] += 1
            name = (
                f"{item.name} {counts[item.name]}" if item.name[-1].isalpha() else f"{item.name} ({counts[item.name]})"
            )
        taken.add(name)
        found.append(replace(item, name=name))
    return tuple(found)


def _mixed_units(aspects: Aspects) -> list[str]:
    """Some systems write the number of an inch tolerance with the unit of the model."""
    with suppress(*MALFORMED):
        zones = {unit_factor(own.get("GEOMETRIC_TOLERANCE", 2)) for own in tolerances_in(aspects)}
        sizes = {unit_factor(own[0]) for own in aspects.file.every("TOLERANCE_VALUE")}
        if zones and sizes and not zones & sizes and 25.4 in zones | sizes:
            return ["the STEP file gives its tolerances and its dimensions in different units; check their values"]
    return []


def _texts(aspects: Aspects) -> list[str]:
    """Notes may change what a frame means, and are for a person to read."""
    found, drawn = [], []
    for definition, representation in (pair for own in aspects.properties.values() for pair in own):
        with suppress(*MALFORMED):
            if words(definition[0]) == "semantic text":
                text = " ".join(" ".join(item[1] for item in representation[1]).split())
                found.append(f"a note in the STEP file is not applied: {text}")
    for plane in aspects.file.every("ANNOTATION_PLANE"):
        with suppress(*MALFORMED):
            drawn += [str(own[0] or own) for own in plane[3] if not any(map(_is_pmi, aspects.drawn[own.number]))]
    if drawn := list(dict.fromkeys(drawn)):
        names = ", ".join(drawn[:_MOST_NAMED]) + ", …" * (len(drawn) > _MOST_NAMED)
        found.append(f"{len(drawn)} annotations of the STEP file are only drawn, and are not read: {names}")
    return list(dict.fromkeys(found))


def _is_pmi(own: Entity) -> bool:
    return any(re.search("TOLERANCE|DATUM|_SIZE|_LOCATION", kind) for kind in own.parts)
