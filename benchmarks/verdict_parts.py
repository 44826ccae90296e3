"""The solids of `verdict_rates.py` that are built here, for kinds of part that the tests lack."""

from collections.abc import Callable
from typing import Any

import FreeCAD
import Part
from FreeCAD import Vector
from parts import Plate, Shaft
from pump import Pump
from real_parts_shapes import box

from gps_workbench import example


def bracket() -> Any:
    return example.bracket(FreeCAD.newDocument()).Shape.Solids[0]


def weldment() -> Any:
    """A frame of 120 square bar, 1.8 m long, with a cross member and a bored pad."""
    frame = box((0, 0, 0), (1800, 800, 120)).cut(
        [box((120, 120, 0), (600, 680, 120)), box((720, 120, 0), (1680, 680, 120))]
    )
    frame = frame.fuse(box((1400, 0, 120), (1700, 120, 200))).removeSplitter()
    return frame.cut(Part.makeCylinder(40, 200, Vector(1550, 60, 0)))


def housing() -> Any:
    """An open box with walls of 2 mm, a boss and a window."""
    shell = box((0, 0, 0), (90, 60, 22)).cut([box((2, 2, 2), (88, 58, 22)), box((55, 0, 8), (75, 2, 16))])
    return shell.fuse(Part.makeCylinder(9, 8, Vector(28, 34, 2))).cut(Part.makeCylinder(5, 10, Vector(28, 34, 0)))


def pulley() -> Any:
    """A hub, a web and a rim with a V groove."""
    outline = [(10, 0), (50, 0), (50, 4), (43, 8), (43, 12), (50, 16), (50, 20), (36, 20), (36, 9), (20, 9), (20, 28)]
    outline += [(10, 28), (10, 0)]
    section = Part.Face(Part.makePolygon([Vector(radius, 0, z) for radius, z in outline]))
    return section.revolve(Vector(), Vector(0, 0, 1), 360).cut(Part.makeCylinder(4, 9, Vector(28, 0, 0)))


def lever() -> Any:
    """Two eyes of different sizes, joined by an arm."""
    eyes = [Part.makeCylinder(16, 20), Part.makeCylinder(11, 14, Vector(90, 0, 0))]
    bores = [Part.makeCylinder(9, 20), Part.makeCylinder(6, 20, Vector(90, 0, 0))]
    return box((0, -8, 0), (90, 8, 8)).fuse(eyes).removeSplitter().cut(bores)


SOLIDS: dict[str, Callable[[], Any]] = {
    "plate": Plate.shape,
    "ball-ended shaft": Shaft.shape,
    "pump": Pump.shape,
    "bracket": bracket,
    "weldment": weldment,
    "housing": housing,
    "pulley": pulley,
    "lever": lever,
}
