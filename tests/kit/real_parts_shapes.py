"""Five designs. Each builds a solid from a list of flaws: with none it is the nominal part, with some the real one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import Part
from FreeCAD import Vector

X, Y, Z = np.eye(3)
BEYOND = 200  # mm: a tool this long leaves the part, whatever its flaws


@dataclass(frozen=True)
class Blemish:
    """A flat-topped lump (height > 0) or dent (height < 0) of any depth, on a plane or a cylinder.

    at:    a point on or near the face; by default the one that names it
    steep: upright walls. Otherwise, on a plane, they slope from `radius` to half of it

    Lumps are added before dents are cut, so a lump under a dent of the same depth is a dimple in a sheet.
    """

    face: str
    height: float
    radius: float = 3.0
    at: tuple[float, float, float] | None = None
    steep: bool = False


@dataclass(frozen=True)
class Flaws:
    """How the real part differs from its design, in millimetres at scale 1.

    offsets:    material added to a face of the design's MOVABLE, along its normal; negative takes some away
    drills:     the real diameter of a hole, or None where it was never drilled
    moves:      a translation of a hole or a journal, square to its axis
    shrinkage:  the share by which every length is short
    springback: degrees by which the sheet's bend has opened
    """

    offsets: Mapping[str, float] = field(default_factory=dict)
    drills: Mapping[str, float | None] = field(default_factory=dict)
    moves: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    shrinkage: float = 0.0
    springback: float = 0.0
    blemishes: tuple[Blemish, ...] = ()


@dataclass(frozen=True, eq=False)
class Face:
    """A point well inside a face, and the outward normal there. A cylinder has an axis through `centre` too."""

    point: np.ndarray
    normal: np.ndarray
    centre: np.ndarray | None = None
    axis: np.ndarray | None = None

    @property
    def radius(self):
        return float(np.linalg.norm(self.point - self.centre))

    @property
    def side(self):
        """+1 for a shaft, -1 for a hole."""
        return float(np.sign((self.point - self.centre) @ self.normal))

    def scaled(self, factor):
        return replace(self, point=self.point * factor, centre=None if self.centre is None else self.centre * factor)


class Workshop:
    """Makes the features of one part with their flaws, and notes where each face came to lie."""

    def __init__(self, flaws):
        self.flaws, self.faces = flaws, {}

    def level(self, name, nominal, outward):
        """The real coordinate of a plane whose outward normal has the sign `outward` on that axis."""
        return nominal + outward * self.flaws.offsets.get(name, 0.0)

    def plane(self, name, point, normal):
        self.faces[name] = Face(np.array(point, float), np.array(normal, float))

    def cylinder(self, name, centre, radius, side, axis=Z, spoke=Y):
        centre = np.array(centre, float)
        self.faces[name] = Face(centre + radius * spoke, side * spoke, centre, axis)

    def journal(self, name, diameter, start, end):
        """A cylinder of material along z."""
        x, y, _ = self.flaws.moves.get(name, (0, 0, 0))
        radius = diameter / 2 + self.flaws.offsets.get(name, 0.0)
        self.cylinder(name, (x, y, (start + end) / 2), radius, +1)
        return Part.makeCylinder(radius, end - start, Vector(x, y, start))

    def drill(self, solid, name, diameter, centre, axis=Z, spoke=Y, behind=BEYOND):
        """The solid with a hole that starts `behind` its centre and runs out of the part."""
        diameter = self.flaws.drills.get(name, diameter)
        if diameter is None:
            return solid
        centre = np.add(centre, self.flaws.moves.get(name, (0, 0, 0)))
        radius = diameter / 2 - self.flaws.offsets.get(name, 0.0)
        self.cylinder(name, centre, radius, -1, axis, spoke)
        return solid.cut(Part.makeCylinder(radius, behind + BEYOND, Vector(*centre - behind * axis), Vector(*axis)))


def box(low, high):
    return Part.makeBox(*np.subtract(high, low), Vector(*low))


def extruded(outline, front, back):
    """A closed outline in (x, z), from y = front to back. An entry of two points is an arc: through, then to."""
    edges, here = [], Vector(outline[0][0], front, outline[0][1])
    for step in [*outline[1:], outline[0]]:
        stops = [Vector(x, front, z) for x, z in np.reshape(step, (-1, 2))]
        edges.append((Part.Arc(here, *stops) if len(stops) == 2 else Part.LineSegment(here, *stops)).toShape())
        here = stops[-1]
    return Part.Face(Part.Wire(edges)).extrude(Vector(0, back - front, 0))


class Block:
    """80 x 50 x 20 on A, with top T, sides B (y = 0) and K, and ends C (x = 0) and E.

    Holes HA Ø8, HB Ø6 and D Ø16 go through. The slot (SA, SB, end SE, floor SF) is 10 wide and 10 deep and opens on K.
    The pocket (PA, PB across x; PC, PD across y; floor PF) is 16 square and 6 deep.
    """

    MOVABLE = ("A", "T", "B", "K", "C", "E", "HA", "HB", "D", "SA", "SB", "SE", "SF", "PA", "PB", "PC", "PD", "PF")
    CHECKS = (
        *(("flatness", face) for face in ("A", "T", "B", "E", "PF")),
        *(("height", face, datum) for face, datum in (("T", "A"), ("K", "B"), ("E", "C"), ("SF", "A"), ("PF", "A"))),
        ("height", "PA", "C"),
        ("lean", "B", "A"),
        ("width", "SA", "SB"),
        ("width", "PC", "PD"),
        *(("diameter", hole) for hole in ("HA", "HB", "D")),
        ("cylindricity", "D"),
        *(("position", hole, "A", "B", "C") for hole in ("HA", "HB", "D")),
    )

    @staticmethod
    def build(shop):
        level = shop.level
        low = level("C", 0, -1), level("B", 0, -1), level("A", 0, -1)
        high = level("E", 80, +1), level("K", 50, +1), level("T", 20, +1)
        middle, top = (low[2] + high[2]) / 2, high[2]
        shop.plane("A", (30, 38, low[2]), -Z)
        shop.plane("T", (30, 38, top), Z)
        shop.plane("B", (30, low[1], middle), -Y)
        shop.plane("K", (30, high[1], middle), Y)
        shop.plane("C", (low[0], 25, middle), -X)
        shop.plane("E", (high[0], 25, middle), X)

        left, right, end, floor = level("SA", 46, +1), level("SB", 56, -1), level("SE", 28, +1), level("SF", 10, +1)
        slot = box((left, end, floor), (right, BEYOND, BEYOND))
        shop.plane("SA", (left, 39, (floor + top) / 2), X)
        shop.plane("SB", (right, 39, (floor + top) / 2), -X)
        shop.plane("SE", ((left + right) / 2, end, (floor + top) / 2), Y)
        shop.plane("SF", ((left + right) / 2, 39, floor), Z)

        left, right, floor = level("PA", 56, +1), level("PB", 72, -1), level("PF", 14, +1)
        front, back = level("PC", 7, +1), level("PD", 23, -1)
        pocket = box((left, front, floor), (right, back, BEYOND))
        shop.plane("PA", (left, 15, (floor + top) / 2), X)
        shop.plane("PB", (right, 15, (floor + top) / 2), -X)
        shop.plane("PC", (64, front, (floor + top) / 2), Y)
        shop.plane("PD", (64, back, (floor + top) / 2), -Y)
        shop.plane("PF", (64, 15, floor), Z)

        solid = box(low, high).cut([slot, pocket])
        for name, diameter, x, y in (("HA", 8, 12, 12), ("HB", 6, 12, 38), ("D", 16, 34, 18)):
            solid = shop.drill(solid, name, diameter, (x, y, middle))
        return solid


class Sheet:
    """An angle of 1.2 sheet, 60 x 40 x 30, on A with T above it, and with holes HA Ø6 and HB Ø10.

    The bend (RI of radius 2, and RO) leads to the flange (FI inside, FO outside). The cut edges are C (x = 0), B
    (y = 0), K, and E at the flange's tip.
    """

    THICKNESS, INNER_RADIUS, FLANGE = 1.2, 2.0, 26.8
    MOVABLE = ("C", "E", "B", "K", "HA", "HB")
    CHECKS = (
        *(("flatness", face) for face in ("A", "T", "FO", "FI")),
        ("height", "T", "A"),
        ("lean", "FO", "A"),
        ("lean", "FI", "A"),
        ("width", "A", "T"),
        ("width", "FO", "FI"),
        ("diameter", "HB"),
    )

    @classmethod
    def build(cls, shop):
        inner, outer = cls.INNER_RADIUS, cls.INNER_RADIUS + cls.THICKNESS
        centre, bend = np.array([60 - outer, outer]), np.radians(90 - shop.flaws.springback)
        start, length = shop.level("C", 0, -1), shop.level("E", cls.FLANGE, +1)
        front, back = shop.level("B", 0, -1), shop.level("K", 40, +1)

        def spoke(angle):
            return np.array([np.sin(angle), -np.cos(angle)])

        def in_space(flat, y=0.0):
            return np.array([flat[0], y, flat[1]])

        along = np.array([np.cos(bend), np.sin(bend)])
        for name, flange, radius, side in (("RO", "FO", outer, +1), ("RI", "FI", inner, -1)):
            shop.cylinder(name, in_space(centre, 20), radius, side, Y, in_space(spoke(bend / 2)))
            middle = centre + radius * spoke(bend) + length / 2 * along
            shop.plane(flange, in_space(middle, 20), side * in_space(spoke(bend)))
        shop.plane("E", in_space(centre + (inner + outer) / 2 * spoke(bend) + length * along, 20), in_space(along))
        shop.plane("A", (26, 14, 0), -Z)
        shop.plane("T", (26, 14, cls.THICKNESS), Z)
        shop.plane("C", (start, 20, cls.THICKNESS / 2), -X)
        shop.plane("B", (30, front, cls.THICKNESS / 2), -Y)
        shop.plane("K", (30, back, cls.THICKNESS / 2), Y)
        outline = [
            (start, 0),
            centre + outer * spoke(0),
            (centre + outer * spoke(bend / 2), centre + outer * spoke(bend)),
            centre + outer * spoke(bend) + length * along,
            centre + inner * spoke(bend) + length * along,
            centre + inner * spoke(bend),
            (centre + inner * spoke(bend / 2), centre + inner * spoke(0)),
            (start, cls.THICKNESS),
        ]
        solid = shop.drill(extruded(outline, front, back), "HA", 6, (11, 10, cls.THICKNESS / 2))
        return shop.drill(solid, "HB", 10, (38, 27, cls.THICKNESS / 2))


class Tube:
    """Along z from A to T, 45 long: outside O Ø30 and inside I Ø27, with a hole H Ø8 in one wall, near A."""

    MOVABLE = ("A", "T", "O", "I", "H")
    CHECKS = (
        ("diameter", "O"),
        ("diameter", "I"),
        ("cylindricity", "O"),
        ("cylindricity", "I"),
        ("coaxiality", "I", "O"),
        ("flatness", "T"),
        ("width", "A", "T"),
    )

    @staticmethod
    def build(shop):
        bottom, top = shop.level("A", 0, -1), shop.level("T", 45, +1)
        solid = shop.drill(shop.journal("O", 30, bottom, top), "I", 27, (0, 0, (bottom + top) / 2))
        wall = (shop.faces["O"].point + shop.faces.get("I", shop.faces["O"]).point) / 2
        shop.plane("A", (*wall[:2], bottom), -Z)
        shop.plane("T", (*wall[:2], top), Z)
        return shop.drill(solid, "H", 8, (wall[1], 0, 12), axis=X, spoke=Z, behind=wall[1])


class FlangedShaft:
    """Along z from A: a flange (rim R Ø56, top F) to 8, a shaft M Ø20 to its shoulder S at 34, and J Ø12 to T at 48.

    The bolt holes HA, HB and HC, of Ø6, are unevenly spaced on a radius of 20.
    """

    MOVABLE = ("A", "F", "S", "T", "R", "M", "J", "HA", "HB", "HC")
    CHECKS = (
        *(("flatness", face) for face in ("A", "F")),
        *(("height", face, "A") for face in ("F", "S", "T")),
        *(("diameter", face) for face in ("R", "M", "J", "HA")),
        ("cylindricity", "M"),
        ("coaxiality", "J", "M"),
        *(("position", hole, "A", "M") for hole in ("HA", "HB")),
    )

    @staticmethod
    def build(shop):
        bottom, flange = shop.level("A", 0, -1), shop.level("F", 8, +1)
        shoulder, top = shop.level("S", 34, +1), shop.level("T", 48, +1)
        solid = shop.journal("R", 56, bottom, flange).fuse(
            [shop.journal("M", 20, flange, shoulder), shop.journal("J", 12, shoulder, top)]
        )
        shop.plane("A", (0, -6, bottom), -Z)
        shop.plane("F", (5, -18, flange), Z)
        shop.plane("S", (*(shop.faces["M"].point + shop.faces["J"].point)[:2] / 2, shoulder), Z)
        shop.plane("T", (*shop.faces["J"].centre[:2], top), Z)
        for name, angle in (("HA", 0.0), ("HB", 1.7), ("HC", 3.9)):
            solid = shop.drill(solid, name, 6, (20 * np.cos(angle), 20 * np.sin(angle), (bottom + flange) / 2))
        return solid


class Step:
    """60 x 36 x 24 on A, with sides B and K and ends C and E. The top T steps down a wall W at x = 26 to L at z = 10.

    RO (R4) rounds T into W and RI (R3) fills the corner of W and L. Chamfers CA (2) and CB (0.8) break the top edges of
    C and E. The hole HA, of Ø8, is in L.
    """

    MOVABLE = ("A", "T", "W", "L", "B", "K", "C", "E", "HA")
    CHECKS = (
        *(("flatness", face) for face in ("A", "T", "L", "W")),
        *(("height", face, datum) for face, datum in (("T", "A"), ("L", "A"), ("W", "C"), ("E", "C"))),
        ("lean", "W", "A"),
        ("width", "B", "K"),
        ("diameter", "HA"),
        ("position", "HA", "A", "B", "C"),
    )

    @staticmethod
    def build(shop):
        level, diagonal = shop.level, np.sqrt(0.5)
        left, wall, right = level("C", 0, -1), level("W", 26, +1), level("E", 60, +1)
        bottom, ledge, top = level("A", 0, -1), level("L", 10, +1), level("T", 24, +1)
        front, back = level("B", 0, -1), level("K", 36, +1)
        shop.plane("A", (20, 18, bottom), -Z)
        shop.plane("T", (12, 18, top), Z)
        shop.plane("L", (40, 26, ledge), Z)
        shop.plane("W", (wall, 18, (ledge + top - 1) / 2), X)
        shop.plane("C", (left, 18, (bottom + top) / 2), -X)
        shop.plane("E", (right, 18, (bottom + ledge) / 2), X)
        shop.plane("B", (12, front, 12), -Y)
        shop.plane("K", (12, back, 12), Y)
        shop.plane("CA", (left + 1, 18, top - 1), diagonal * (Z - X))
        shop.plane("CB", (right - 0.4, 18, ledge - 0.4), diagonal * (Z + X))
        shop.cylinder("RO", (wall - 4, 18, top - 4), 4, +1, Y, diagonal * (X + Z))
        shop.cylinder("RI", (wall + 3, 18, ledge + 3), 3, -1, Y, -diagonal * (X + Z))
        outline = [
            (left, bottom),
            (right, bottom),
            (right, ledge - 0.8),
            (right - 0.8, ledge),
            (wall + 3, ledge),
            (shop.faces["RI"].point[::2], (wall, ledge + 3)),
            (wall, top - 4),
            (shop.faces["RO"].point[::2], (wall - 4, top)),
            (left + 2, top),
            (left, top - 2),
        ]
        return shop.drill(extruded(outline, front, back), "HA", 8, (46, 11, (bottom + ledge) / 2))


DESIGNS = (Block, Sheet, Tube, FlangedShaft, Step)


def blemish_tool(blemish, face):
    """The material that a lump adds to a face, or that a dent takes from it."""
    at = face.point if blemish.at is None else np.array(blemish.at, float)
    towards, depth = np.sign(blemish.height), abs(blemish.height)
    if face.axis is None:
        foot = at - ((at - face.point) @ face.normal) * face.normal
        place = Vector(*foot), Vector(*towards * face.normal)
        if blemish.steep:
            return Part.makeCylinder(blemish.radius, depth, *place)
        return Part.makeCone(blemish.radius, blemish.radius / 2, depth, *place)
    on_axis = face.centre + ((at - face.centre) @ face.axis) * face.axis
    radii = sorted([face.radius, face.radius + face.side * blemish.height])
    inner, outer = (
        Part.makeCylinder(radius, 2 * BEYOND, Vector(*on_axis - BEYOND * face.axis), Vector(*face.axis))
        for radius in radii
    )
    punch = Part.makeCylinder(blemish.radius, BEYOND, Vector(*on_axis), Vector(*at - on_axis))
    return punch.common(outer).cut(inner)
