"""The dimensions of a STEP file, as specifications or as exact dimensions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...language.annotations import Dimension, Specification
from ...language.frame import Frame, Size, Symbol
from ...language.modifiers import SizeModifier
from ...language.notation import parse_frame
from ...nominal.exact import exact_dimension
from ...nominal.tracking import Fingerprint
from .aspects import LOCATIONS, SIZES, Aspects, Solid, names_of, noting
from .part21 import Entity
from .values import is_measure, listed, measure, name_of, words

SIZE_MODIFIERS = {
    "envelope requirement": SizeModifier.ENVELOPE,
    "independency": SizeModifier.INDEPENDENCY,
    "free state condition": SizeModifier.FREE_STATE,
    "two point size": SizeModifier.TWO_POINT,
    "average size": SizeModifier.AVERAGE,
    "least square association criteria": SizeModifier.LEAST_SQUARES,
    "maximum inscribed association criteria": SizeModifier.INSCRIBED,
    "minimum circumscribed association criteria": SizeModifier.CIRCUMSCRIBED,
}
_SIZES = {
    "diameter": (Symbol.SIZE, "Ø"),
    "spherical diameter": (Symbol.SIZE, "SØ"),
    "radius": (Symbol.RADIUS, "R"),
    "spherical radius": (Symbol.RADIUS, "SR"),
    "thickness": (Symbol.THICKNESS, ""),
    "width": (Symbol.SIZE, ""),
}


@dataclass
class _Stated:
    values: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    deviations: tuple[float, float] | None = None
    fit: str = ""

    @property
    def is_limited(self) -> bool:
        limits = self.deviations or self.fit or set(self.values) - {"nominal value"}
        return bool(limits or {"maximum", "minimum"} & set(self.notes))


class Dimensions:
    def __init__(self, aspects: Aspects, solid: Solid) -> None:
        self.aspects, self.solid, file = aspects, solid, aspects.file
        self.representations: dict[int, Entity] = {}
        self.tolerances: dict[int, Entity] = {}
        for own in file.every("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION"):
            with noting(aspects.faults, own):
                self.representations[own[0].number] = own[1]
        for own in file.every("PLUS_MINUS_TOLERANCE"):
            with noting(aspects.faults, own):
                self.tolerances[own[1].number] = own[0]

    def every(self) -> list[Entity]:
        numbers = {own.number for own in self.aspects.file.every(*SIZES, *LOCATIONS)}
        return [self.aspects.file[own] for own in sorted({*numbers, *self.representations, *self.tolerances})]

    def read(self, own: Entity) -> Specification | Dimension | None:
        """None for one that limits nothing and cannot be shown."""
        doubts: list[str] = []
        stated, ends, edges = _Stated(), [], []
        with noting(doubts, own):
            self._state(own, stated)
        limited = stated.is_limited or bool(doubts)
        with noting(doubts, own):
            edges = [self.aspects.beside_edge(end, self.solid) for end in self.aspects.ends(own)]
            ends = [
                edge or self.aspects.surfaces(end, self.solid)
                for end, edge in zip(self.aspects.ends(own), edges, strict=True)
            ]
        surfaces = list({one.faces: one for end in ends for one in end}.values())
        if not limited:
            with noting(doubts, own):
                exact_dimension(surfaces)
            return (
                Dimension(names_of(surfaces)) if "theoretical" in stated.notes and not (doubts or any(edges)) else None
            )
        frame, name = Frame(Symbol.DISTANCE, (Size(1.0, upper=1.0, lower=-1.0),)), "Dimension"
        with noting(doubts, own):
            size = _size(stated, doubts)
            frame = Frame(Symbol.DISTANCE, (size,))
            if any(edges):
                frame, name, surfaces = Frame(Symbol.DEPTH, (size,)), "Depth", _to_an_edge(own, ends, edges)
            elif own.is_a("ANGULAR_SIZE", "ANGULAR_LOCATION"):
                frame, name = Frame(Symbol.SIZE, (replace(size, angular=True),)), "Angle"
            elif own.is_a("DIMENSIONAL_SIZE_WITH_PATH", "DIMENSIONAL_LOCATION_WITH_PATH") or not own.is_a(
                *SIZES, *LOCATIONS
            ):
                raise InputError(f"it is a {words(min(own.parts))}")
            elif own.is_a(*SIZES):
                kind = words(own.get("DIMENSIONAL_SIZE", 1, 4 * own.is_a(SIZES[3])))
                if kind not in _SIZES:
                    raise InputError(f'it is the size "{kind}"')
                symbol, shape = _SIZES[kind]
                symbol = Symbol.SIZE if symbol is Symbol.THICKNESS and _cosine(surfaces) < 0 else symbol
                frame, name = Frame(symbol, (replace(size, shape=shape),)), kind.capitalize()
            elif ends:
                symbol, surfaces = _between(own, surfaces)
                frame, name = Frame(symbol, (size,)), "Width" if symbol is Symbol.SIZE else "Depth"
        try:
            frame = parse_frame(str(frame))
        except InputError as error:
            frame, doubts = parse_frame("distance | 1 ±1"), [*doubts, str(error)]
        return Specification(name, names_of(surfaces), frame, unread="; ".join(dict.fromkeys(doubts)))

    def _state(self, own: Entity, stated: _Stated) -> None:
        if representation := self.representations.get(own.number):
            stated.notes += [name for name in [words(representation[0])] if name in SIZE_MODIFIERS]
            for item in _flattened(representation[1]):
                if is_measure(item):
                    stated.values[name_of(item) or "nominal value"] = measure(item)
                    qualifiers = (
                        item.get("QUALIFIED_REPRESENTATION_ITEM", 0)
                        if item.is_a("QUALIFIED_REPRESENTATION_ITEM")
                        else []
                    )
                    stated.notes += [words(one[0]) for one in qualifiers if one.is_a("TYPE_QUALIFIER")]
                elif item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM"):
                    stated.notes.append(words(item[1]))
                else:
                    stated.notes.append(name_of(item) or words(min(item.parts)))
        if (tolerance := self.tolerances.get(own.number)) and tolerance.is_a("LIMITS_AND_FITS"):
            letters = str(tolerance[0]).strip()
            side = {"hole": letters.upper(), "shaft": letters.lower()}.get(words(tolerance[1]), letters)
            stated.fit = side + str(tolerance[2]).strip().upper().removeprefix("IT")
        elif tolerance:
            stated.deviations = measure(tolerance[0]), measure(tolerance[1])


def _flattened(items: list[Entity]) -> Iterator[Entity]:
    for item in items:
        yield from listed(item[1]) if item.is_a("COMPOUND_REPRESENTATION_ITEM") else [item]


def _size(stated: _Stated, doubts: list[str]) -> Size:
    values, notes = (
        stated.values,
        [{"average": "average size"}.get(own, own) for own in stated.notes if own not in ("designed", "")],
    )
    limits = [values[key] for key in ("lower limit", "upper limit") if key in values]
    nominal = values["nominal value"] if "nominal value" in values or len(limits) < 2 else round(sum(limits) / 2, 9)
    lower, upper = 0.0, 0.0
    if len(limits) == 2 or stated.deviations:
        lower, upper = [round(own - nominal, 9) for own in limits] or stated.deviations or (0.0, 0.0)
    elif "maximum" in notes:
        lower = -nominal
        notes.remove("maximum")
    elif not stated.fit:
        lower, upper = 0.0, nominal
        doubts.append("it has one limit only")
    if lower > upper:
        doubts.append("its lower limit is above its upper one")
    doubts += [f'it is marked "{own}"' for own in notes if own not in SIZE_MODIFIERS]
    doubts += [
        f'it has the value "{key}"' for key in values if key not in ("nominal value", "lower limit", "upper limit")
    ]
    return Size(
        nominal, "", upper, lower, stated.fit, tuple(SIZE_MODIFIERS[own] for own in notes if own in SIZE_MODIFIERS)
    )


def _cosine(surfaces: list[Fingerprint]) -> int:
    """1 for two planes that face one way, -1 for two that are opposed, and else 0."""
    if len(surfaces) != 2 or any(own.kind != "plane" for own in surfaces):
        return 0
    cosine = float(np.dot(surfaces[0].direction, surfaces[1].direction))
    return round(cosine) if abs(cosine) > 1 - 1e-8 else 0


def _between(own: Entity, surfaces: list[Fingerprint]) -> tuple[Symbol, list[Fingerprint]]:
    """Opposed planes have a size. Otherwise one is measured from the other: from its origin, or the outer one."""
    kind = words(own.get("SHAPE_ASPECT_RELATIONSHIP", 0))
    if not kind.startswith("linear distance") or not _cosine(surfaces):
        raise InputError("it is a distance with limits that is not between two parallel planes")
    behind = np.subtract(surfaces[0].point, surfaces[1].point) @ surfaces[0].direction > 0
    if own.is_a("DIRECTED_DIMENSIONAL_LOCATION"):
        if not behind:
            raise InputError("it is measured from its origin to a plane in front of that")
        return Symbol.DEPTH, surfaces
    return (Symbol.SIZE, surfaces) if _cosine(surfaces) < 0 else (Symbol.DEPTH, surfaces if behind else surfaces[::-1])


def _to_an_edge(own: Entity, ends: list[list[Fingerprint]], edges: list[list[Fingerprint]]) -> list[Fingerprint]:
    """A plane, and the two surfaces of a round edge that lies under it."""
    planes = [one for end, edge in zip(ends, edges, strict=True) if not edge for one in end]
    beside = max(edges, key=len)
    if own.is_a("DIMENSIONAL_LOCATION") and [one.kind for one in planes] == ["plane"] and planes[0] not in beside:
        square = all(
            one.kind != "free-form" and abs(np.dot(one.direction, planes[0].direction)) > 1 - 1e-8 for one in beside
        )
        if square and all(np.subtract(planes[0].point, one.centroid) @ planes[0].direction > 0 for one in beside):
            return [*planes, *sorted(beside, key=lambda one: one.kind != "cylinder")]
    raise InputError("it is to an edge, and is not the depth of a round one under a plane")
