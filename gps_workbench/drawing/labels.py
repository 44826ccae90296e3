"""Frames, datum indicators, balloons and the rest, in the proportions of ISO 7083: a frame is two letters high."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from ..language import regions
from ..language.annotations import FREE, DatumOptions, Lost, Offset, PartialZone, Specification
from ..language.frame import DIMENSION, Frame, Size, Symbol, number
from ..language.ideals import Ideal
from ..language.modifiers import DatumModifier
from .figure import Figure, arc, centred, overlay, rectangle, row, traced
from .font import glyph, lettering

HEIGHT = 2.0
_PAD = 0.45
_SMALL = 0.72  # the height of a caption or a deviation

# On a grid of 14 by 14 tenths, or wider.
_SYMBOLS = {
    Symbol.STRAIGHTNESS: "0,7 14,7",
    Symbol.FLATNESS: "0,2.5 11,2.5 16,11.5 5,11.5 0,2.5",
    Symbol.CIRCULARITY: "(6,7,6,6,0,360)",
    Symbol.CYLINDRICITY: "(8.5,7,4,4,0,360); 0,0.3 7.75,13.7; 9.25,0.3 17,13.7",
    Symbol.LINE_PROFILE: "(7.5,3.5,7.5,7.5,0,180)",
    Symbol.SURFACE_PROFILE: "(7.5,3.5,7.5,7.5,0,180) 15,3.5",
    Symbol.PARALLELISM: "0,1 7,13; 6,1 13,13",
    Symbol.PERPENDICULARITY: "0,1 14,1; 7,1 7,13",
    Symbol.ANGULARITY: "14,2 0,2 13,11.5",
    Symbol.POSITION: "(7,7,4.3,4.3,0,360); 0,7 14,7; 7,0 7,14",
    Symbol.COAXIALITY: "(6.5,7,6.5,6.5,0,360); (6.5,7,3.6,3.6,0,360)",
    Symbol.CONCENTRICITY: "(6.5,7,6.5,6.5,0,360); (6.5,7,3.6,3.6,0,360)",
    Symbol.SYMMETRY: "0,7 15,7; 3,11 12,11; 3,3 12,3",
    Symbol.CIRCULAR_RUNOUT: "0,0.5 9,13.5 4.2,9.4 6.9,7.5 9,13.5",
    Symbol.TOTAL_RUNOUT: "7,0.5 0,0.5 9,13.5 4.2,9.4 6.9,7.5 9,13.5; 7,0.5 16,13.5 11.2,9.4 13.9,7.5 16,13.5",
    Symbol.EDGE: "0,13 0,1 12,1",
    Symbol.THICKNESS: "0,7 5,7 2.5,9; 5,7 2.5,5; 5,1 5,13; 10,1 10,13; 15,7 10,7 12.5,9; 10,7 12.5,5",
    Symbol.DISTANCE: "0,1 0,13; 15,1 15,13; 3,9 0,7 3,5; 0,7 15,7; 12,9 15,7 12,5",
    Symbol.DEPTH: "0,13 10,13; 5,13 5,1; 1.5,5.5 5,1 8.5,5.5",
}


def symbol_figure(symbol: Symbol) -> Figure:
    if symbol not in _SYMBOLS:
        return lettering({Symbol.SIZE: "Ø±", Symbol.RADIUS: "R", Symbol.CHAMFER: "C"}[symbol])
    strokes = traced(_SYMBOLS[symbol])
    return Figure(strokes, max(x for stroke in strokes for x, _ in stroke), 1.4)


def notation(text: str) -> Figure:
    """Frame notation, with a circle round each modifier."""
    parts = re.split(r"\(([A-Z])\)", re.sub(r">(?!<)", "▷", re.sub(r"<([A-Z]{2,3}[0-9]*)>", "\0\\1\1", text)))
    figures = [
        _circled(part) if index % 2 else lettering(part.translate({0: "<", 1: ">"}))
        for index, part in enumerate(parts)
        if part
    ]
    return row(figures, 0.25)


@lru_cache(maxsize=512)
def frame_figure(frame: Frame) -> Figure:
    """A row of compartments; a size is plain text on a line, as on a drawing."""
    if frame.symbol in DIMENSION:
        text = _size(frame)
        if frame.symbol not in (Symbol.SIZE, Symbol.RADIUS):
            sign = symbol_figure(frame.symbol)
            text = row([sign.placed(scale=1 / sign.height), text], 0.2 if frame.symbol is Symbol.CHAMFER else 0.45)
        width = text.width + 2 * _PAD
        return overlay(
            Figure((((0, 0), (width, 0)),), plates=(rectangle(width, HEIGHT),)), centred(text, width, HEIGHT)
        )
    columns = [
        [symbol_figure(line.symbol) for line in frame.lines],
        [notation(line.tolerance_text) for line in frame.lines],
        *([notation(str(datum))] for datum in frame.datums),
    ]
    height = HEIGHT * len(frame.lines)
    return row([_compartment(own, height, index == 1) for index, own in enumerate(columns)])


def boxed(content: Figure) -> Figure:
    return _compartment([content], HEIGHT, False)


def _compartment(contents: list[Figure], height: float, divided: bool) -> Figure:
    """One above the other. The lines of a composite frame are divided only between their tolerances."""
    width, each = max(HEIGHT, *(own.width + 2 * _PAD for own in contents)), height / len(contents)
    lines = [((0.0, each * index), (width, each * index)) for index in range(1, len(contents)) if divided]
    placed = [centred(own, width, each).placed(y=each * index) for index, own in enumerate(reversed(contents))]
    return overlay(Figure((rectangle(width, height), *lines), plates=(rectangle(width, height),)), *placed)


def datum_figure(name: str) -> Figure:
    return boxed(lettering(name))


def datum_foot() -> tuple[Figure, tuple[tuple[float, float], ...]]:
    """The stem under a frame, down from (0, 0), and its solid triangle."""
    return Figure((((0, 0), (0, -1.5)),)), ((-0.55, 0.0), (0.55, 0.0), (0.0, -0.95))


def zone_figure(name: str, region: regions.Region | Lost) -> Figure:
    """A balloon: the extent above the line, the name below."""
    extent, label = lettering(zone_extent(region)).placed(scale=0.85), lettering(name)
    radius = max(1.9, *(math.hypot(figure.width / 2 + 0.1, 0.35 + figure.height) for figure in (extent, label)))
    ring = arc(radius, radius, radius, radius)
    return overlay(
        Figure((ring, ((0, radius), (2 * radius, radius))), 2 * radius, 2 * radius, (ring,)),
        extent.placed(radius - extent.width / 2, radius + 0.3),
        label.placed(radius - label.width / 2, radius - 1.3),
    )


def zone_notes(zone: PartialZone) -> list[str]:
    notes = (("2 SIDES", zone.both_sides), ("PEAK", zone.extreme), ("↔", zone.slide))
    return [text for text, stated in notes if stated] + ["|".join(map(str, zone.located_by))] * bool(zone.located_by)


def zone_extent(region: regions.Region | Lost) -> str:
    if isinstance(region, regions.Inset):
        return f"[{_short(region.distance)}]"
    if isinstance(region, regions.Disc):
        return f"Ø{_short(region.diameter)}"
    if isinstance(region, regions.Rectangle):
        return "×".join(map(_short, region.size))
    return _short(region.width) if isinstance(region, regions.Band) else ""


def offset_figure(offset: Offset) -> Figure:
    """A flag that points the way."""
    text = lettering(str(offset))
    width = text.width + 2 * _PAD
    outline = ((0.0, 0.0), (width, 0.0), (width + 0.9, 1.0), (width, HEIGHT), (0.0, HEIGHT), (0.0, 0.0))
    return overlay(Figure((outline,), width + 0.9, HEIGHT, (outline,)), centred(text, width, HEIGHT))


def caption(text: str, scale: float = _SMALL) -> Figure:
    """Text with no border, on a plate so that it reads over anything."""
    letters = lettering(text if len(text) <= 32 else text[:31] + "…").placed(scale=scale)
    width, height = letters.width + 0.4, letters.height + 0.7
    return overlay(Figure(plates=(rectangle(width, height),)), centred(letters, width, height))


def notes_beside(item: Specification) -> list[str]:
    """What it states beside its frame. A filter is written as in ISO 1101."""
    directions = [("T", own) for own in item.zone_slides] + [
        ("N", own) for own in (item.zone_normal, item.section_normal) if own
    ]
    words = (
        ("NOT IMPORTED WHOLE", item.unread),
        ("[AL]", item.axis),
        (f"THRU {item.through if isinstance(item.through, str) else '?'}", item.through),
        (f"{number(item.angle or 0)}°", item.angle is not None),
        ("P" + " ".join(number(own, signed=True) for own in item.projected_offset), any(item.projected_offset)),
        ("EDGES", item.edge_rule),
        ("PROP", item.propagate),
        (", ".join(item.conditions), item.states != (FREE,)),
    )
    figures = ((item.cutoff, "G{}-"), (item.outliers, "OUT {}"), (item.uncertainty, "U {}"))
    if item.translate:
        directions += [(f"▷{item.translate.onto}", own) for own in item.translate.along]
    return [
        *(_directed(letter, own) for letter, own in directions),
        *(text for text, stated in words if stated),
        *(text.format(number(value)) for value, text in figures if value),
    ]


def datum_notes(options: DatumOptions) -> list[str]:
    offset = number(options.projected_offset, signed=True) * bool(options.projected_offset)
    words = (
        (DatumModifier.FREE_ANGLE, options.gauge_plane),
        (_directed("▷", options.shift or ()), options.shift),
        (f"PLUG Ø{number(options.plug)}", options.plug),
        (f"P{number(options.projected_length)} {offset}".strip(), options.projected_from),
    )
    return [text for text, stated in words if stated]


def ideal_notes(ideal: Ideal) -> list[str]:
    words = (
        (f"{ideal.pattern and ideal.pattern.count}×", ideal.pattern),
        (f"{'' if ideal.direction else 'S'}Ø{number(ideal.diameter)}", ideal.diameter),
        (str(ideal.joint and ideal.joint.kind).upper(), ideal.joint),
        ("SYNC", ideal.together),
        ("|".join(map(str, ideal.built_in)), ideal.built_in),
    )
    return [text for text, stated in words if stated]


def _directed(letter: str, direction: Iterable[float]) -> str:
    return f"{letter}({' '.join(map(_short, direction))})"


def balloon(index: int) -> Figure:
    figure = lettering(str(index)).placed(scale=0.75)
    half = max(0.85, figure.width / 2 + 0.35)
    return overlay(Figure((arc(half, HEIGHT / 2, half, 0.85),), 2 * half, HEIGHT), centred(figure, 2 * half, HEIGHT))


def criticality_figure(index: int) -> Figure:
    outline = ((0.0, 1.0), (0.95, 0.05), (1.9, 1.0), (0.95, 1.95), (0.0, 1.0))
    return overlay(
        Figure((outline,), 1.9, HEIGHT, (outline,)), centred(lettering(str(index)).placed(scale=0.8), 1.9, HEIGHT)
    )


def _circled(letter: str) -> Figure:
    inner = glyph(letter).placed(scale=0.74)
    return overlay(Figure((arc(0.72, 0.5, 0.72, 0.72),), 1.44, 1.0), inner.placed(0.72 - inner.width / 2, 0.13))


def _size(frame: Frame) -> Figure:
    size = frame.tolerance
    if (
        frame.joiner
        or frame.flags
        or not isinstance(size, Size)
        or size.fit
        or size.modifiers
        or size.upper == -size.lower
    ):
        return notation(frame.tolerance_text)
    unit = "°" * size.angular
    texts = [number(limit, signed=True) + unit for limit in (size.upper, size.lower)]
    upper, lower = (lettering(text).placed(0.0 if text[0] in "+-" else 0.5, scale=0.62) for text in texts)
    limits = replace(overlay(upper.placed(y=0.62), lower.placed(y=-0.24)), height=1.0)
    return row([lettering(f"{size.shape}{number(size.nominal)}{unit}"), limits], 0.35)


def _short(length: float) -> str:
    return number(round(length, 4))
