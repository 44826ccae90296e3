"""From placed tags to Coin nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...drawing.colours import VERDICTS, rgb
from ...drawing.figure import Figure
from ...language.annotations import Offset
from ...nominal.arrays import Floats, across, dot, norm, unit
from . import nodes
from .nodes import Colour
from .tags import Piece, Tag, leader_rings

STUB = 1.2  # letters: the level start of a leader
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


def _elbow(tag: Tag, axes: Floats, style: Style) -> tuple[Floats, Floats]:
    """In the tag's coordinates: where the leader leaves it, and where it bends. It never doubles back."""
    assert tag.centre is not None
    target = np.mean([point for point, _ in tag.ends] or [tag.centre], axis=0)
    target = axes[:2] @ (target - tag.centre) / style.letter + np.array(tag.size) / 2
    edges, ways = np.array(tag.ports, float).swapaxes(0, 1)
    bends = edges + STUB * ways
    ahead = dot(unit(target - bends), ways)
    best = (norm(target - bends) + 1e3 * np.maximum(0.2 - ahead, 0) + 6 * np.abs(ways[:, 1])).argmin()
    return edges[best], edges[best] if tag.measured_along is not None else bends[best]


def paint(tag: Tag, piece: Piece, axes: Floats, style: Style, state: str) -> list[Any]:
    ink, plate = style.colours(state)
    edge, (x, y) = _elbow(tag, axes, style)
    bend = tag.centre + style.letter * (np.array([x, y]) - np.array(tag.size) / 2) @ axes[:2]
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
        rings = Figure(leader_rings(tag.rings)).placed(x, y)
        stub = Figure((((x, y), (edge[0], edge[1])), *rings.strokes))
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
    letter, lines = style.letter, []
    heads: dict[bool, list[Floats]] = {True: [], False: []}  # by whether their surface is seen

    def head(tip: Floats, towards: Floats, seen: bool = True, length: float = 1.15, width: float = 0.22) -> None:
        base = tip + length * letter * unit(across(towards - tip, view))
        heads[seen].append(nodes.cone(tip, base, width * length * letter))

    if tag.measured_along is not None and len(tag.ends) == 2:
        first, second = (bend + tag.measured_along * ((point - bend) @ tag.measured_along) for point, _ in tag.ends)
        lines += [(first, second), (first, bend)]
        for (point, _), end, other in zip(tag.ends, (first, second), (second, first), strict=True):
            lines.append((point, end + 0.5 * letter * unit(end - point)))
            head(end, other if norm(other - end) > 2.5 * letter else 2 * end - other)
    else:
        for point, normal in tag.ends:
            seen = bool(normal @ view > -0.02)
            lines.append((point, bend))
            if tag.ending == "triangle":
                head(point + letter * unit(across(bend - point, view)), point, seen, 1.0, 0.55)
            else:
                head(point, bend, seen)
            if tag.offset is not None:
                way = 4 * letter * _way(tag.offset, point, normal)
                start = point if way @ normal > -1e-6 else point - way
                lines.append((start, start + way))
                head(start + way, start, seen, 1.4)
    ends = np.array(lines)
    solids = [nodes.surface(np.concatenate(own), ink, 0.0 if seen else 0.65) for seen, own in heads.items() if own]
    return [
        nodes.group(nodes.depth("write FALSE"), nodes.segments(ends, plate, 3.4)),
        nodes.segments(ends, ink, 1.5),
        nodes.on_top(nodes.LEADERS, nodes.segments(ends, ink, 1.0, nodes.DASHED), *solids),
    ]


def _way(offset: Offset, point: Floats, normal: Floats) -> Floats:
    """The direction in which an offset moves a point."""
    way = offset.uz * normal + offset.tr * unit(offset.direction or (0, 0, 0))
    if moved := offset.displacement:
        way = way + moved.translation + np.cross(moved.rotation, point - moved.point)
    return unit(way) if way.any() else normal
