"""Real parts, each modelled as a second solid, with their scans and the true result of their specifications.

    part = RealPart(Block, Flaws(offsets={"E": -1.0}, blemishes=(Blemish("T", 3.0),)))
    cloud = part.scan(Scanner(noise=0.01, table=True, askew=True))     # cloud.faces names each point's true face
    results = part.verify(cloud, {"flatness T": 0.1, "height E": 2.4})  # or one tolerance for every check
    part.checks["height E"].margin(2.4)                                 # 0.2

Flaws, scanners, tolerances and true margins are all stated at scale 1. `scale` multiplies what the product gets.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import Part
from FreeCAD import Vector
from real_parts_scanner import ALL_ROUND, FROM_ABOVE, JAW, TABLE, Cloud, Scanner, scan_solid, views_at
from real_parts_shapes import DESIGNS, Blemish, Block, FlangedShaft, Flaws, Sheet, Step, Tube, Workshop, blemish_tool

from gps_workbench import Scan, Settings
from gps_workbench.document.shapes import nominal_model
from gps_workbench.exchange.annotation_reader import read_specification
from gps_workbench.exchange.toml_values import read_references
from gps_workbench.gauge.verifying.conditions import verify
from gps_workbench.language.annotations import Annotations

__all__ = [
    "ALL_ROUND",
    "DESIGNS",
    "FROM_ABOVE",
    "JAW",
    "TABLE",
    "Blemish",
    "Block",
    "Check",
    "Cloud",
    "FlangedShaft",
    "Flaws",
    "RealPart",
    "Scanner",
    "Sheet",
    "Step",
    "Tube",
    "scan_of",
    "views_at",
]

TOUCHING = 1e-5  # mm: a point this near to a face of a solid lies on it


@dataclass(frozen=True)
class Check:
    """A specification without its tolerance, and the truth about it.

    needed: the smallest tolerance that the real part meets, over its whole faces: edge bands hide a little of a lean.
            For a size it is the width of limits that lie evenly about the nominal. Infinite if a feature is missing
    """

    kind: str
    on: tuple[str, ...]
    datums: tuple[str, ...]
    needed: float
    size: float = 0.0

    @property
    def faces(self):
        return {*self.on, *self.datums}

    def margin(self, tolerance):
        return (tolerance - self.needed) / 2

    def frame(self, tolerance, scale=1.0):
        width, half, size = (f"{length * scale:.7f}" for length in (tolerance, tolerance / 2, self.size))
        start = {
            "flatness": f"flatness | {width}",
            "cylindricity": f"cylindricity | {width}",
            "height": f"position | {width}",
            "lean": f"perpendicularity | {width}",
            "width": f"size | {size} ±{half}",
            "diameter": f"size | Ø{size} ±{half}",
            "position": f"position | Ø{width}(A)",
            "coaxiality": f"coaxiality | Ø{width}(A)",
        }[self.kind]
        return " | ".join([start, *self.datums])


class RealPart:
    """One of the DESIGNS as it was made."""

    def __init__(self, design, flaws=None, scale=1.0):
        self.design, self.flaws, self.scale = design, flaws or Flaws(), scale
        self.nominal_faces = _nominal(design)[1]
        for name in (*self.flaws.offsets, *self.flaws.drills, *self.flaws.moves):
            if name not in design.MOVABLE:
                raise ValueError(f"{design.__name__} cannot move {name}; choose from {design.MOVABLE}")
        shop, factor = Workshop(self.flaws), 1 - self.flaws.shrinkage
        self._unblemished = _scaled(design.build(shop), factor)
        self.faces = {name: face.scaled(factor) for name, face in shop.faces.items()}

    @property
    def nominal_solid(self):
        return _scaled(_nominal(self.design)[0], self.scale)

    @property
    def model(self):
        """The nominal part, as the product holds it."""
        return _model(self.design, self.scale)

    @cached_property
    def surface_of(self):
        """The index in `model.surfaces` of each named face."""
        return {name: self.model.find(tuple(face.point * self.scale)) for name, face in self.nominal_faces.items()}

    @cached_property
    def solid(self):
        """The real part at scale 1."""
        solid = self._unblemished
        for blemish in sorted(self.flaws.blemishes, key=lambda blemish: -blemish.height):
            tool = blemish_tool(blemish, self.faces[blemish.face])
            solid = solid.fuse(tool) if blemish.height > 0 else solid.cut(tool)
        if not solid.isValid():
            raise ValueError(f"{self.flaws} give no valid solid")
        return solid

    @cached_property
    def face_names(self):
        """The name of each face of `solid`. The top and the walls of a blemish are part of the face that bears it."""
        marks = {name: Part.Vertex(Vector(*face.point)) for name, face in self.faces.items()}
        plain = self._unblemished.Faces
        names = [min(marks, key=lambda name: _distance(face, marks[name])) for face in plain]
        if not self.flaws.blemishes:
            return names
        tools = [blemish_tool(blemish, self.faces[blemish.face]).Shells[0] for blemish in self.flaws.blemishes]
        origins = list(zip([*plain, *tools], names + [blemish.face for blemish in self.flaws.blemishes], strict=True))
        return [
            min(origins, key=lambda origin: max(origin[0].distToShape(inside)[0], TOUCHING))[1]
            for inside in map(_inner_vertex, self.solid.Faces)
        ]

    def scan(self, scanner=None, warp=None):
        """The part's `Cloud`, at its scale. `checks` know nothing of a `warp` (see `scan_solid`)."""
        return scan_solid(self.solid, self.face_names, scanner or Scanner(), warp).scaled(self.scale)

    def plain_scan(self, scanner):
        """The same without the true faces, which are slow to name: every face is called "part"."""
        return scan_solid(self.solid, ["part"] * len(self.solid.Faces), scanner).scaled(self.scale)

    @cached_property
    def checks(self):
        """The design's checks by name, such as "flatness T", less those for which the flaws leave no closed form."""
        found = {}
        for kind, *faces in self.design.CHECKS:
            on, datums = (faces, []) if kind == "width" else (faces[:1], faces[1:])
            size = _size(*(self.nominal_faces[name] for name in on)) if kind in ("width", "diameter") else 0.0
            needed = self._needed(kind, on, datums, size) if set(faces) <= set(self.faces) else np.inf
            if needed is not None:
                found[f"{kind} {on[0]}"] = Check(kind, tuple(on), tuple(datums), float(needed), size)
        return found

    def annotations(self, tolerances):
        """`tolerances` maps the names of some checks to one each, or is one for them all.

        In a list of such pairs a check may come again, and its results are then named "flatness T 2" and so on.
        """
        if np.isscalar(tolerances):
            tolerances = dict.fromkeys(self.checks, tolerances)
        pairs, times = tolerances.items() if isinstance(tolerances, dict) else tolerances, Counter()
        places = {name: (face.point * self.scale).tolist() for name, face in self.nominal_faces.items()}
        specifications = []
        for name, tolerance in pairs:
            check = self.checks[name]
            times[name] += 1
            if times[name] > 1:
                name = f"{name} {times[name]}"
            on = ["".join(check.on)]
            places[on[0]] = [places[face] for face in check.on] if len(check.on) > 1 else places[on[0]]
            specifications.append(
                read_specification({"name": name, "on": on, "frame": check.frame(tolerance, self.scale)})
            )
        surfaces = {name: read_references(on) for name, on in places.items()}
        return Annotations(surfaces=surfaces, specifications=tuple(specifications))

    def verify(self, cloud, tolerances, settings=None):
        """The product's `Verification`, at default settings unless others are given. Its margins are at `scale`."""
        return verify(self.model, self.annotations(tolerances), scan_of(cloud), settings or Settings())

    def _needed(self, kind, on, datums, size):
        def heights_on(names):
            return [blemish.height for blemish in self.flaws.blemishes if blemish.face in names]

        if heights_on(datums):
            return None
        face, nominal, heights = self.faces[on[0]], self.nominal_faces[on[0]], np.array([0.0, *heights_on(on)])
        if kind == "height":
            travel = (face.point - nominal.point - self._datum_shift(datums)) @ nominal.normal
            return 2 * np.abs(travel + heights).max()
        if kind == "flatness":  # no tilt narrows the zone of one peak inside a face, but it may that of two opposed
            return None if heights.min() < 0 < heights.max() else np.ptp(heights)
        if kind == "lean":
            if self.design is Sheet and self.flaws.springback:
                length = (Sheet.FLANGE + self.flaws.offsets.get("E", 0.0)) * (1 - self.flaws.shrinkage)
                return None if heights.any() else length * abs(np.sin(np.radians(self.flaws.springback)))
            return None if heights.min() < 0 < heights.max() else np.ptp(heights)
        if kind == "diameter" and len(heights) <= 2:  # two blemishes might face each other
            return 2 * np.abs(_size(face) + face.side * heights - size).max()
        if heights.any():
            return None
        if kind == "width":
            return 2 * abs(_size(face, self.faces[on[1]]) - size)
        if kind == "cylindricity":
            return 0.0
        last, nominal_last = self.faces[datums[-1]], self.nominal_faces[datums[-1]]
        if last.axis is not None:  # the part may turn about that datum, so only the distance from it counts
            return 2 * abs(
                _off_axis(face.centre - last.centre, face) - _off_axis(nominal.centre - nominal_last.centre, face)
            )
        return 2 * _off_axis(face.centre - nominal.centre - self._datum_shift(datums), face)

    def _datum_shift(self, datums):
        """How far datum planes that are square to each other have moved, together."""
        pairs = [(self.faces[name], self.nominal_faces[name]) for name in datums]
        return sum(((real.point - nominal.point) @ nominal.normal) * nominal.normal for real, nominal in pairs)


def scan_of(cloud):
    """What the product may know of a cloud."""
    return Scan.from_points("real part", cloud.points, normals=cloud.normals, triangles=cloud.triangles)


@cache
def _nominal(design):
    shop = Workshop(Flaws())
    return design.build(shop), shop.faces


@cache
def _model(design, scale):
    return nominal_model(_scaled(_nominal(design)[0], scale))


def _scaled(solid, factor):
    solid = solid.copy()
    if factor != 1:
        solid.scale(factor)
    return solid


def _size(face, opposite=None):
    return 2 * face.radius if opposite is None else float(abs((face.point - opposite.point) @ face.normal))


def _off_axis(vector, cylinder):
    return np.linalg.norm(np.cross(vector, cylinder.axis))


def _distance(face, vertex):
    """Exact only where it is small, which is where it matters: OpenCASCADE is slow to find it."""
    box = face.BoundBox
    box.enlarge(5)
    return face.distToShape(vertex)[0] if box.isInside(vertex.Point) else np.inf


def _inner_vertex(face):
    corners, triples = face.copy().tessellate(0.01)
    a, b, c = max(
        ([corners[index] for index in triple] for triple in triples),
        key=lambda triangle: (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]).Length,
    )
    return Part.Vertex(face.valueAt(*face.Surface.parameter((a + b + c) / 3)))
