"""Flat drawings made of strokes. The unit is the height of a capital letter."""

import math
import re
from dataclasses import dataclass

Point = tuple[float, float]
Stroke = tuple[Point, ...]


@dataclass(frozen=True)
class Figure:
    """Its box runs from (0, 0) to (width, height). `plates` are convex areas that hide what is behind them."""

    strokes: tuple[Stroke, ...] = ()
    width: float = 0.0
    height: float = 0.0
    plates: tuple[Stroke, ...] = ()

    def placed(self, x: float = 0.0, y: float = 0.0, scale: float = 1.0) -> "Figure":
        """Scaled about the origin and then moved; the box grows to hold it."""
        if (x, y, scale) == (0, 0, 1):
            return self

        def moved(strokes: tuple[Stroke, ...]) -> tuple[Stroke, ...]:
            return tuple([tuple([(x + scale * a, y + scale * b) for a, b in stroke]) for stroke in strokes])

        return Figure(moved(self.strokes), x + scale * self.width, y + scale * self.height, moved(self.plates))


def overlay(*figures: Figure) -> Figure:
    return Figure(
        tuple(stroke for figure in figures for stroke in figure.strokes),
        max((figure.width for figure in figures), default=0.0),
        max((figure.height for figure in figures), default=0.0),
        tuple(plate for figure in figures for plate in figure.plates),
    )


def row(figures: list[Figure], gap: float = 0.0) -> Figure:
    placed, x = [], 0.0
    for figure in figures:
        placed.append(figure.placed(x))
        x = placed[-1].width + gap
    return overlay(*placed)


def centred(figure: Figure, width: float, height: float) -> Figure:
    return overlay(figure.placed((width - figure.width) / 2, (height - figure.height) / 2), Figure((), width, height))


def rectangle(width: float, height: float) -> Stroke:
    return (0.0, 0.0), (width, 0.0), (width, height), (0.0, height), (0.0, 0.0)


def arc(x: float, y: float, rx: float, ry: float, start: float = 0.0, end: float = 360.0) -> Stroke:
    """Part of an ellipse, between angles in degrees."""
    steps = max(round(abs(end - start) / (22.5 if max(rx, ry) < 0.5 else 11.25)), 2)
    angles = [math.radians(start + (end - start) * step / steps) for step in range(steps + 1)]
    return tuple((x + rx * math.cos(angle), y + ry * math.sin(angle)) for angle in angles)


def traced(path: str) -> tuple[Stroke, ...]:
    """Strokes from text, in tenths: ";" lifts the pen, "x,y" is a point and "(x,y,rx,ry,from,to)" an arc.

    >>> traced("0,0 5,10; 10,0 10,10")
    (((0.0, 0.0), (0.5, 1.0)), ((1.0, 0.0), (1.0, 1.0)))
    """
    strokes = []
    for part in filter(str.strip, path.split(";")):
        points: list[Point] = []
        for token in part.split():
            values = [float(value) for value in re.findall(r"-?[0-9.]+", token)]
            lengths = [value / 10 for value in values[:4]]
            points += arc(*lengths, *values[4:]) if token.startswith("(") else [(lengths[0], lengths[1])]
        strokes.append(tuple(points))
    return tuple(strokes)
