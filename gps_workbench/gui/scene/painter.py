"""From placed tags to Coin nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...drawing.colours import VERDICTS, rgb
from ...drawing.figure import Figure
from ...labelling.leaders import elbow, leaders
from ...labelling.tags import Piece, Tag
from ...nominal.arrays import Floats
from . import nodes
from .nodes import Colour

SELECTED: Colour = (0.04, 0.45, 0.95)

IDEAL: Colour = (0.95, 0.6, 0.05)


@dataclass(frozen=True)
class Style:
    letter: float  # the height of a capital, in mm
    dark: bool
    pen: Any = 1.5  # for lettering
    facing: Any = None  # turns what is flat towards the viewer, and scales it from letters to millimetres

    def colours(self, state: str) -> tuple[Colour, Colour]:
        """Ink and plate for a verdict, "selected", "broken", or nothing."""
        ink, plate = ((0.93, 0.94, 0.96), (0.13, 0.15, 0.18)) if self.dark else ((0.08, 0.09, 0.11), (1.0, 1.0, 1.0))
        if not state:
            return ink, plate
        tint = rgb(VERDICTS[state]) if state in VERDICTS else SELECTED if state == "selected" else (0.75, 0.1, 0.75)
        return _mix(tint, ink, 0.55 if self.dark else 0.2), _mix(tint, plate, 0.65 if self.dark else 0.8)


def _mix(colour: Colour, other: Colour, share: float) -> Colour:
    red, green, blue = (a + share * (b - a) for a, b in zip(colour, other, strict=True))
    return red, green, blue


def paint(tag: Tag, piece: Piece, axes: Floats, style: Style, state: str) -> list[Any]:
    ink, plate = style.colours(state)
    (x, y), bend, start = elbow(tag, axes, style.letter)
    figure = piece.figure
    found, stub = [], Figure()
    if piece.marks is not None:
        marks, own = piece.marks, Style(style.letter, False).colours(state)[0]
        found += [nodes.segments(marks.hatching, own, 1.0), nodes.segments(marks.outline, own, 2.0)]
        if marks.floating:
            wires = nodes.segments(np.concatenate([marks.outline, marks.hatching]), own, 1.0, nodes.DASHED)
            found += [nodes.surface(marks.area, IDEAL, 0.6, lit=True), nodes.on_top(nodes.LEADERS, wires)]
    if piece is tag.pieces[0] and tag.ends:
        found += _leaders(tag, bend, axes[2], style, ink, plate)
        stub = start
    flat = [
        nodes.shift(-x, -y),
        nodes.strokes(stub.strokes, plate, 3.4),
        nodes.plates(figure.plates, plate),
        nodes.plates(piece.solids, ink),
        nodes.strokes((*figure.strokes, *stub.strokes), ink, style.pen),
    ]
    return [*found, nodes.billboard(bend, style.facing, *flat)]


def _leaders(tag: Tag, bend: Floats, view: Floats, style: Style, ink: Colour, plate: Colour) -> list[Any]:
    """Solid where they are seen and dashed behind the part, with a halo that shows them on any background."""
    ends, heads = leaders(tag, bend, view, style.letter)
    cones = {
        seen: [nodes.cone(own.tip, own.base, own.radius) for own in heads if own.seen == seen] for seen in (True, False)
    }
    solids = [nodes.surface(np.concatenate(own), ink, 0.0 if seen else 0.65) for seen, own in cones.items() if own]
    return [
        nodes.group(nodes.depth("write FALSE"), nodes.segments(ends, plate, 3.4)),
        nodes.segments(ends, ink, 1.5),
        nodes.on_top(nodes.LEADERS, nodes.segments(ends, ink, 1.0, nodes.DASHED), *solids),
    ]
