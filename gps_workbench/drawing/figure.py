"""Flat drawings made of strokes.

A *stroke* is a polyline, drawn without lifting the pen. X runs to the right and Y upwards. The unit is the *letter*:
the height of a capital.
"""

import math
import re
from dataclasses import dataclass

Point = tuple[float, float]
Stroke = tuple[Point, ...]

# Degrees of an arc that one straight side stands for.
_ARC_STEP = 11.25
# Letters: an arc with a smaller radius looks as round with half as many sides.
_SMALL_ARC = 0.5


@dataclass(frozen=True)
class Figure:
    """Strokes, with a box from (0, 0) to (width, height) by which they are laid out. They may overhang it."""

    strokes: tuple[Stroke, ...] = ()
    width: float = 0.0
    height: float = 0.0
    plates: tuple[Stroke, ...] = ()  # the outlines of convex areas that hide what is behind the figure

    def placed(self, x: float = 0.0, y: float = 0.0, scale: float = 1.0) -> "Figure":
        """Return the figure scaled about the origin, and then moved. Its box still starts at the origin."""
        if (x, y, scale) == (0, 0, 1):
            return self

        def moved(stroke: Stroke) -> Stroke:
            return tuple([(x + scale * old_x, y + scale * old_y) for old_x, old_y in stroke])

        return Figure(
            tuple(map(moved, self.strokes)),
            x + scale * self.width,
            y + scale * self.height,
            tuple(map(moved, self.plates)),
        )


def overlay(*figures: Figure) -> Figure:
    """Return the figures drawn over each other, in a box that holds all of theirs."""
    return Figure(
        tuple(stroke for figure in figures for stroke in figure.strokes),
        max((figure.width for figure in figures), default=0.0),
        max((figure.height for figure in figures), default=0.0),
        tuple(plate for figure in figures for plate in figure.plates),
    )


def row(figures: list[Figure], gap: float = 0.0) -> Figure:
    """Return the figures side by side from left to right, `gap` letters apart."""
    placed = []
    left = 0.0
    for figure in figures:
        placed.append(figure.placed(left))
        left = placed[-1].width + gap
    return overlay(*placed)


def centred(figure: Figure, width: float, height: float) -> Figure:
    """Return the figure in the middle of a box of this size."""
    in_middle = figure.placed((width - figure.width) / 2, (height - figure.height) / 2)
    return overlay(in_middle, Figure(width=width, height=height))


def rectangle(width: float, height: float) -> Stroke:
    """Return the closed outline of a box whose bottom left corner is the origin."""
    return (0.0, 0.0), (width, 0.0), (width, height), (0.0, height), (0.0, 0.0)


def arc(x: float, y: float, rx: float, ry: float, start: float = 0.0, end: float = 360.0) -> Stroke:
    """Return part of the ellipse around (x, y) with the half-axes rx and ry, between two angles in degrees."""
    step_angle = 2 * _ARC_STEP if max(rx, ry) < _SMALL_ARC else _ARC_STEP
    steps = max(round(abs(end - start) / step_angle), 2)
    angles = [math.radians(start + (end - start) * step / steps) for step in range(steps + 1)]
    return tuple((x + rx * math.cos(angle), y + ry * math.sin(angle)) for angle in angles)


def traced(path: str) -> tuple[Stroke, ...]:
    """Return the strokes that a text describes, whose lengths are in tenths of a letter.

    "x,y" is a point, "(x,y,rx,ry,start,end)" is an `arc`, and ";" lifts the pen.

    >>> traced("0,0 5,10; 10,0 10,10")
    (((0.0, 0.0), (0.5, 1.0)), ((1.0, 0.0), (1.0, 1.0)))
    """
    strokes = []
    for stroke_text in path.split(";"):
        points: list[Point] = []
        for token in stroke_text.split():
            numbers = [float(digits) for digits in re.findall(r"-?[0-9.]+", token)]
            if token.startswith("("):
                x, y, rx, ry, start, end = numbers
                points += arc(x / 10, y / 10, rx / 10, ry / 10, start, end)
            else:
                x, y = numbers
                points.append((x / 10, y / 10))
        if points:
            strokes.append(tuple(points))
    return tuple(strokes)
