"""Nodes for what is laid over a part: deviations, a gauge, and coverage."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...drawing.colours import ZONES, Scale, rgb
from ...drawing.figure import Figure, arc
from ...drawing.labels import caption
from ...gauge.results import DeviationMap, millimetres
from ...language.regions import Vector
from ...nominal.arrays import Floats, basis
from ...nominal.mesh import rim
from . import nodes
from .painter import SELECTED, Style

if TYPE_CHECKING:
    from ...analysis.gauge_shapes import GaugeShapes, Sheet

GAUGE_COLOURS = {
    "zone": (0.1, 0.7, 0.35),
    "boundary": (0.85, 0.15, 0.6),
    "datum": (0.95, 0.6, 0.05),
    "motion": (0.04, 0.35, 0.95),
}


def deviation_map(own: DeviationMap, circled: Vector, state: str, style: Style) -> list[Any]:
    colours = Scale.of(own.values, own.lower, own.upper).colours(own.values)
    ink, plate = style.colours(state)
    worst = np.array(circled)
    value = own.values[np.abs(own.points - worst).sum(axis=1).argmin()]
    text = caption(millimetres(float(value), signed=own.signed), 1.0).placed(1.3, 1.3)
    ring = Figure((arc(0, 0, 0.7, 0.7), ((0.5, 0.5), (1.3, 1.3)))).strokes
    flat = [
        nodes.strokes(ring, plate, 5),
        nodes.plates(text.plates, plate),
        nodes.strokes(ring, ink, 2),
        nodes.strokes(text.strokes, ink, style.pen),
    ]
    size = float(np.clip(330 / np.sqrt(len(colours)), 3, 8))
    return [
        nodes.on_top(nodes.POINTS, nodes.cloud(own.points, colours, size)),
        nodes.billboard(worst, style.facing, *flat),
    ]


def zones(sheets: "list[Sheet]", exaggeration: float) -> list[Any]:
    """Those of a transfer. Their rims are drawn too, since one lies inside another."""
    veils, rims = [], []
    for sheet in sheets:
        triangles, colour = sheet.triangles(exaggeration), rgb(ZONES[sheet.role])
        dashes = nodes.DASHED if sheet.role == "original" else 0xFFFF
        rims.append(nodes.segments(rim(triangles), colour, 2, dashes))
        veils += [nodes.surface(triangles, colour, 0.75)] * (sheet.role != "original")
    return [nodes.on_top(nodes.VEILS, *veils), nodes.on_top(nodes.LEADERS, *rims)]


def distance(ends: Floats, direction: Floats, text: str, style: Style) -> list[Any]:
    """A dimension line between two points, whose arrows come from outside if they are close."""
    ink, plate = style.colours("selected")
    span = float((ends[1] - ends[0]) @ direction)
    way = style.letter * direction * (1 if span >= 0 else -1) * (1 if abs(span) > 4 * style.letter else -1)
    heads = np.concatenate(
        [nodes.cone(tip, tip + side * 1.4 * way, 0.35 * style.letter) for tip, side in zip(ends, (1, -1), strict=True)]
    )
    line = np.array([[ends[0] + 3 * way, ends[0], ends[1], ends[1] - 3 * way]])
    words = caption(text, 1.1).placed(0.6, -0.9)
    flat = nodes.plates(words.plates, plate), nodes.strokes(words.strokes, ink, style.pen)
    return [
        nodes.on_top(nodes.LEADERS, nodes.segments(line, SELECTED, 3), nodes.surface(heads, SELECTED)),
        nodes.billboard(ends.mean(axis=0), style.facing, *flat),
    ]


def gauge(shapes: "GaugeShapes", exaggeration: float, style: Style) -> list[Any]:
    sheets = [(sheet.triangles(exaggeration), GAUGE_COLOURS[sheet.role]) for sheet in shapes.sheets]
    found = [
        nodes.on_top(nodes.VEILS, *(nodes.surface(triangles, colour, 0.55, lit=True) for triangles, colour in sheets))
    ]
    letter, colour = style.letter, GAUGE_COLOURS["motion"]
    for motion in shapes.free:
        if motion.point is None:
            path = shapes.centre + np.linspace(-6, 6, 13)[:, None] * letter * motion.direction
        else:
            x, y = basis(motion.direction)
            angles = np.linspace(0.3, 1.7 * np.pi, 33)[:, None]
            path = motion.point + letter * (8 * motion.direction + 2.2 * (np.cos(angles) * x + np.sin(angles) * y))
            axis = motion.point + letter * np.array([[[0.0], [10.0]]]) * motion.direction
            found.append(nodes.on_top(nodes.LEADERS, nodes.segments(axis, colour, 1.5, nodes.CHAIN)))
        reach = 1 if motion.point is None else 3
        heads: Floats = np.concatenate(
            [nodes.cone(path[end], path[back], 0.35 * letter) for end, back in ((0, reach), (-1, -1 - reach))]
        )
        text = caption(str(motion), 0.9).placed(0.5, 0.3)
        ink, plate = style.colours("selected")
        label = nodes.billboard(
            path[-1], style.facing, nodes.plates(text.plates, plate), nodes.strokes(text.strokes, ink, style.pen)
        )
        found.append(
            nodes.on_top(nodes.LEADERS, nodes.segments(path[None], colour, 3), nodes.surface(heads, colour), label)
        )
    return found
