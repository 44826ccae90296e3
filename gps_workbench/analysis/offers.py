"""What a frame can say about the selected surfaces. Works from fingerprints, so it needs no scipy."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..language.annotations import Annotations, Convention, DatumOptions
from ..language.frame import DIMENSION, FORM, ORIENTATION, PROFILE, RUNOUT, Symbol, number
from ..language.ideals import Ideal, IdealName
from ..language.modifiers import DatumModifier, IdealKind, IdealModifier, Material
from ..nominal.tracking import Fingerprint


class Mode(StrEnum):
    """What the tolerance compartment holds."""

    SURFACE = "the surface, in a zone"
    AXIS = "the axis, in a cylinder"
    AXIS_FLAT = "the axis, between two planes"
    PROJECTED = "the axis, projected (P)"
    CENTRE = "the centre, in a sphere"
    MEDIAN = "the median surface"
    TANGENT = "the plane that rests on it (T)"
    WALL = "the median surface of two curved sides [MS]"
    PROLONGED = "the surface, projected (P)"
    MAXIMUM = "the tolerance at maximum material (M)"
    LEAST = "the tolerance at least material (L)"
    LIMITS = "a size between limits"
    FIT = "a size with an ISO 286 fit"
    BLEND = "the local radius or leg"
    EDGE = "the burr and the undercut"
    LENGTH = "a length between limits"
    ANGLE = "an angle between limits"
    MAXIMUM_SIZE = "maximum material size (M)"
    LEAST_SIZE = "least material size (L)"
    MAXIMUM_OFFSET = "maximum material offset (M)"
    LEAST_OFFSET = "least material offset (L)"


class IdealShape(StrEnum):
    """The kind of a selection that is an ideal feature."""

    PLANE = "ideal plane"
    LINE = "ideal line"
    POINT = "ideal point"


_IDEAL: dict[str, list[Mode]] = {
    IdealShape.PLANE: [Mode.SURFACE],
    IdealShape.LINE: [Mode.AXIS, Mode.AXIS_FLAT],
    IdealShape.POINT: [Mode.CENTRE, Mode.AXIS_FLAT],
}


@dataclass(frozen=True)
class Selection:
    """`kind` is a fingerprint's kind, an ideal one, "width" for opposed planes, or "mixed".

    `size` is that of a feature of size.
    """

    kind: str
    size: float | None = None
    count: int = 1
    angle: float | None = None  # in degrees: of a cone, or between two planes
    distance: float | None = None  # between the axes of two cylinders, or between two parallel planes

    @property
    def is_ideal(self) -> bool:
        """Whether it is an ideal feature, and not real surfaces."""
        return self.kind in _IDEAL

    @property
    def shape(self) -> str:
        return {"cylinder": "Ø", "sphere": "SØ"}.get(self.kind, "")


def selection_of(prints: Sequence[Fingerprint]) -> Selection:
    selection, angle = _kind_and_size(prints), None
    if selection.kind == "cone":
        angle = 2 * prints[0].radius
    elif (
        selection.kind == "plane"
        and len(prints) == 2
        and (cosine := np.dot(prints[0].direction, prints[1].direction)) < 0.99999
    ):
        angle = np.pi - np.arccos(cosine)
    return replace(
        selection, count=len(prints), angle=angle and round(float(np.degrees(angle)), 4), distance=_distance(prints)
    )


def _distance(prints: Sequence[Fingerprint]) -> float | None:
    if [own.kind for own in prints] not in (["cylinder"] * 2, ["plane"] * 2):
        return None
    first, second = prints
    between, normal = np.subtract(second.point, first.point), np.cross(first.direction, second.direction)
    sine = np.linalg.norm(normal)
    if first.kind == "plane":
        length = abs(between @ first.direction) if sine < 1e-5 else 0.0
    elif sine < 1e-5:
        length = np.linalg.norm(np.cross(between, first.direction))
    else:
        length = abs(between @ normal) / sine
    return round(float(length), 4) or None


def _kind_and_size(prints: Sequence[Fingerprint]) -> Selection:
    kinds = {own.kind for own in prints}
    kind = kinds.pop() if len(kinds) == 1 else "mixed"
    if kind in ("cylinder", "sphere") and np.ptp([own.radius for own in prints]) < 1e-5:
        return Selection(kind, round(2 * prints[0].radius, 6))
    if kind == "plane":
        direction = np.array(prints[0].direction)
        senses = np.array([direction @ own.direction for own in prints])
        if (np.abs(senses) > 1 - 1e-8).all() and abs(senses.sum()) < 0.5:
            levels = sorted(direction @ own.point for own in prints)
            return Selection(
                "width",
                round(float(next((level for level in levels if level > levels[0] + 1e-5), levels[0]) - levels[0]), 6),
            )
    return Selection(kind)


def ideal_selection(name: IdealName, ideals: Sequence[Ideal]) -> Selection:
    kind = name.kind
    if kind is IdealKind.CONTACT and ideals:
        kind = IdealKind.PLANE if not ideals[0].diameter else IdealKind.LINE if ideals[0].direction else IdealKind.POINT
    return Selection({IdealKind.PLANE: IdealShape.PLANE, IdealKind.POINT: IdealShape.POINT}.get(kind, IdealShape.LINE))


def datum_modifiers(letter: str, feature: Selection, annotations: Annotations, first: bool) -> dict[str, str]:
    """What may follow a datum's letter, each with its words."""
    iso, common = annotations.convention is Convention.ISO, "-" in letter
    named = {str(own.modifier): own for own in map(IdealName.of, annotations.features) if own and own.letter == letter}
    stated = {key: key for own in named for key in (re.sub("[0-9]", "", own), own)}
    if any(ideal.built_in for own in named.values() for ideal in annotations.ideals_named(own)):
        return stated
    found: dict[str, str] = {
        "": "default",
        DatumModifier.LEAST_SQUARES: "least squares [G]",
        DatumModifier.OUTER_MINIMAX: "outer minimax [CE]",
    }
    if not first:
        found |= {DatumModifier.SHIFTED: "shifted ▷"} if not iso else {}
        found[DatumModifier.ORIENTATION_ONLY] = "only orients ><"
    if feature.size:
        size = "" if annotations.convention.has_bonus else f"[{feature.shape}{number(feature.size)}]"
        found |= {own: f"floating {own}" for own in (f"{size}({material})" for material in Material)}
    if common or feature.count > 1:
        found[DatumModifier.VARIABLE_DISTANCE] = "variable distance [DV]"
    if feature.angle:
        found[DatumModifier.FREE_ANGLE] = "free angle [GA]"
    if annotations.datums.get(letter, DatumOptions()).projected_from:
        found[DatumModifier.PROJECTED] = "projected (P)"
    if feature.kind == "cone":
        found[str(IdealModifier(IdealKind.LINE))] = "its axis [SL]"
        found[str(IdealModifier(IdealKind.LINE_AND_POINT))] = "its axis and a point [RV]"
        found[str(IdealModifier(IdealKind.POINT, free=True))] = "a point of its axis <PT>"
    return found | {key: own for key, own in stated.items() if key not in found}


def side_of(prints: Sequence[Fingerprint]) -> int:
    """1 for a shaft or a rib, -1 for a hole or a slot, 0 for what has no size."""
    if selection_of(prints).kind == "width":
        low = min(prints, key=lambda own: np.dot(prints[0].direction, own.point))
        return -1 if np.dot(prints[0].direction, low.direction) > 0 else 1
    sides = {own.side if own.kind in ("cylinder", "sphere") else 0 for own in prints}
    return sides.pop() if len(sides) == 1 else 0


def offers(selection: Selection, has_datums: bool, iso: bool = False) -> dict[Symbol, list[Mode]]:
    """The symbols that suit, each with its modes, the most usual first."""
    kind = selection.kind
    if kind in _IDEAL:
        modes = _IDEAL[kind]
        ideal = {Symbol.POSITION: modes} | dict.fromkeys(ORIENTATION if kind != IdealShape.POINT else (), modes)
        if kind != IdealShape.PLANE:
            ideal |= {
                Symbol.CIRCULAR_RUNOUT: [Mode.SURFACE],
                Symbol.SIZE: [Mode.LIMITS],
                Symbol.DISTANCE: [Mode.LENGTH],
            }
        return {symbol: ideal[symbol] for symbol in Symbol if symbol in ideal}
    sizes = [Mode.MAXIMUM_SIZE, Mode.LEAST_SIZE] if selection.size else []
    surface = [Mode.SURFACE, Mode.MAXIMUM_OFFSET, Mode.LEAST_OFFSET]
    found: dict[Symbol, list[Mode]] = {}
    if kind == "plane":
        found = {Symbol.FLATNESS: [Mode.SURFACE], Symbol.STRAIGHTNESS: [Mode.SURFACE]}
        found |= {symbol: [Mode.SURFACE] for symbol in ORIENTATION | RUNOUT} | {Symbol.POSITION: surface}
    elif kind == "width":
        found = {symbol: [Mode.MEDIAN, *sizes] for symbol in (Symbol.FLATNESS, *ORIENTATION, Symbol.SYMMETRY)}
        found[Symbol.POSITION] = [Mode.MEDIAN, *sizes, *surface]
    elif kind in ("cylinder", "cone", "torus"):
        axis = [Mode.AXIS, *sizes, Mode.PROJECTED]
        found = {symbol: [*axis, Mode.AXIS_FLAT] for symbol in (*ORIENTATION, Symbol.POSITION)}
        found |= {Symbol.COAXIALITY: axis, Symbol.CONCENTRICITY: [Mode.AXIS], Symbol.SYMMETRY: [Mode.AXIS_FLAT]}
        found |= {symbol: [Mode.SURFACE] for symbol in (Symbol.CIRCULARITY, *RUNOUT)}
        if kind != "torus":
            found |= {Symbol.STRAIGHTNESS: [Mode.AXIS, Mode.SURFACE, *sizes]}
        if kind == "cylinder":
            found[Symbol.CYLINDRICITY] = [Mode.SURFACE]
    elif kind == "sphere":
        found = {
            Symbol.POSITION: [Mode.CENTRE, *sizes],
            Symbol.CONCENTRICITY: [Mode.CENTRE],
            Symbol.CIRCULARITY: [Mode.SURFACE],
        }
    else:
        found = {Symbol.ANGULARITY: [Mode.SURFACE], Symbol.POSITION: [*surface, Mode.AXIS]}
        found |= {symbol: [Mode.SURFACE] for symbol in (Symbol.CIRCULARITY, *RUNOUT)} | {
            Symbol.STRAIGHTNESS: [Mode.AXIS]
        }
    found |= {Symbol.LINE_PROFILE: [Mode.SURFACE], Symbol.SURFACE_PROFILE: surface}
    several, around = selection.count > 1, selection.count > 2 and kind in ("plane", "width")
    more = {
        Symbol.STRAIGHTNESS: [Mode.AXIS] * around,
        Symbol.LINE_PROFILE: [Mode.AXIS] * (around or kind in ("torus", "free-form", "mixed")),
        Symbol.SURFACE_PROFILE: [Mode.WALL] * several + [Mode.PROLONGED] * (kind != "mixed"),
        Symbol.POSITION: [Mode.AXIS] * around + [Mode.PROLONGED] * (kind in ("plane", "width")),
    }
    more |= {symbol: [Mode.TANGENT] * (kind == "plane") for symbol in ORIENTATION}
    found |= {symbol: [*found.get(symbol, []), *modes] for symbol, modes in more.items() if modes}
    if iso:  # where a boundary follows from the size limits
        material = {Mode.MAXIMUM_SIZE: Mode.MAXIMUM, Mode.LEAST_SIZE: Mode.LEAST}
        found = {symbol: [material.get(mode, mode) for mode in modes] for symbol, modes in found.items()}
    if sizes:
        found[Symbol.SIZE] = [Mode.LIMITS, Mode.FIT, *sizes]
    if kind in ("cylinder", "torus", "sphere", "free-form", "mixed"):
        found[Symbol.RADIUS] = [Mode.BLEND]
    if kind in ("plane", "cone", "free-form", "mixed"):
        found[Symbol.CHAMFER] = [Mode.BLEND]
    if selection.angle:
        found[Symbol.SIZE] = [Mode.ANGLE]
    lengths = {
        Symbol.THICKNESS: several,
        Symbol.DISTANCE: selection.count == 3,
        Symbol.DEPTH: selection.count in (2, 3),
    }
    found |= {
        symbol: [Mode.LENGTH] for symbol, suits in lengths.items() if suits and not (selection.shape and selection.size)
    }
    if kind == "cylinder" and selection.distance:
        found[Symbol.DISTANCE] = [Mode.LENGTH]
    if several and kind != "width" and not selection.size:
        found |= {Symbol.RADIUS: [Mode.BLEND], Symbol.CHAMFER: [Mode.BLEND], Symbol.EDGE: [Mode.EDGE]}
    without_datums = FORM | PROFILE | DIMENSION | ({Symbol.POSITION} if kind != "sphere" else set())
    return {symbol: found[symbol] for symbol in Symbol if symbol in found and (has_datums or symbol in without_datums)}
