"""The mechanism of EASY GPS A §6.3.1: a pin with a cross hole, which stands on a base and has play in its bore."""

import numpy as np
import Part
from FreeCAD import Vector
from parts import grid, rings

HEIGHT = 49.95


class Base:
    """50 x 50 about the axis z, from A up to F, with the bore E."""

    NAMES = {"A": (20, 20, 0), "F": (20, 20, HEIGHT), "E": (10.025, 0, 20)}
    SPECIFICATIONS = (
        ("top:F", "position | 0.2 | A"),
        ("bore:E", "size | Ø20.05 +0.05/0"),
        ("square:E", "perpendicularity | Ø0.00001(A) | F"),
    )

    @staticmethod
    def shape():
        return Part.makeBox(50, 50, HEIGHT, Vector(-25, -25, 0)).cut(Part.makeCylinder(10.025, HEIGHT))

    @staticmethod
    def faces():
        flat = grid(*[np.linspace(-24.49, 24.49, 12)] * 2)
        flat = flat[np.hypot(*flat.T) > 11]
        bore = rings((0, 0), 10.025, np.linspace(0.51, HEIGHT - 0.51, 12), 24)
        return {"A": np.insert(flat, 2, 0, axis=1), "F": np.insert(flat, 2, HEIGHT, axis=1), "E": bore}


class Pin:
    """The shank A hangs from B, at z = 0, under a head of Ø50. The hole D crosses that along x, 20 higher."""

    NAMES = {"A": (10.025, 0, -20), "B": (20, 0, 0), "D": (0, 0, 25)}
    SPECIFICATIONS = (
        ("shank:A", "size | Ø20.05 0/-0.05"),
        ("hole:D", "position | 0.2(A) | A[Ø20](L) | B", {"zone_normal": [0, 0, 1]}),
    )

    @staticmethod
    def shape():
        body = Part.makeCylinder(25, 35).fuse(Part.makeCylinder(10.025, HEIGHT, Vector(0, 0, -HEIGHT)))
        return body.cut(Part.makeCylinder(5, 60, Vector(-30, 0, 20), Vector(1, 0, 0))).removeSplitter()

    @staticmethod
    def faces():
        return {
            "A": rings((0, 0), 10.025, np.linspace(0.51 - HEIGHT, -0.51, 12), 24),
            "B": np.concatenate([rings((0, 0), radius, [0], 24) for radius in (11, 18, 24.49)]),
            "D": rings((0, 20), 5, np.linspace(-23.9, 23.9, 12), 24)[:, [2, 0, 1]],
        }
