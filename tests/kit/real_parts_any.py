"""Any solid as a design for `RealPart`: its larger planes and whole cylinders can be checked, and some spoiled."""

from itertools import combinations
from string import ascii_uppercase

import numpy as np
import Part
from FreeCAD import Vector
from real_parts_shapes import Face

from gps_workbench.document.shapes import nominal_model

MOST_PLANES, MOST_CYLINDERS = 8, 5
SQUARE = 1e-7  # the cosine under which two directions are square, and the sine under which they are parallel


class AnyDesign:
    """Has what the designs of `real_parts_shapes` have. Faces get letters; the others are all called "other".

    narrowest: faces under this width or diameter, in mm, are not named
    room:      how far the point that names each plane is from its nearest edge

    Offsets can only take material away: a plane of MOVABLE is milled down, and a hole is drilled wider.
    """

    def __init__(self, name, solid, narrowest):
        self.__name__, self.solid = name, solid
        self.faces, self.room, self._members = {}, {}, {}
        planes, cylinders, every_face = [], [], solid.Faces
        # The product only says which faces are one surface, and picks a place on it. The geometry is FreeCAD's.
        for surface in sorted(nominal_model(solid).surfaces, key=lambda surface: -surface.area):
            members = [every_face[number - 1] for number in surface.faces]
            geometry, point, letter = members[0].Surface, surface.inner_point, ascii_uppercase[len(self.faces)]
            if not isinstance(geometry, Part.Plane | Part.Cylinder) or 2 * surface.depths.max() < narrowest:
                continue
            normal = np.array(tuple(members[0].normalAt(*geometry.parameter(Vector(*point)))))
            if isinstance(geometry, Part.Plane) and len(planes) < MOST_PLANES:
                self.faces[letter], self.room[letter] = Face(point, normal), 0.8 * surface.depths.max()
                planes.append(letter)
            elif isinstance(geometry, Part.Cylinder) and len(cylinders) < MOST_CYLINDERS and _is_whole(members):
                if 2 * geometry.Radius < narrowest:
                    continue
                origin, axis = np.array(tuple(geometry.Center)), np.array(tuple(geometry.Axis))
                self.faces[letter] = Face(point, normal, origin + ((point - origin) @ axis) * axis, axis)
                cylinders.append(letter)
            else:
                continue
            self._members[letter] = members
        holes = [name for name in cylinders if self.faces[name].side < 0]
        self.MOVABLE = tuple(name for name in planes + holes if self._has_square_neighbours(name))
        self.CHECKS = tuple(self._checks(planes, cylinders))

    def build(self, shop):
        solid, shop.faces = self.solid, dict(self.faces)
        for name, offset in shop.flaws.offsets.items():
            face = self.faces[name]
            solid = solid.cut(self._stock(name, -offset))
            shop.faces[name] = Face(face.point + offset * face.normal, face.normal, face.centre, face.axis)
        return solid

    def name_faces(self):
        """The name of each face of the nominal solid."""
        names = {member.hashCode(): name for name, members in self._members.items() for member in members}
        return [names.get(face.hashCode(), "other") for face in self.solid.Faces]

    def can_lose(self, name, depth):
        """Whether there is material all over a face to twice this depth, so that milling it breaks through nowhere."""
        return is_within(self._stock(name, 2 * depth), self.solid)

    def _stock(self, name, depth):
        """The material under a face."""
        face, members = self.faces[name], self._members[name]
        if face.axis is None:
            return Part.makeCompound([member.extrude(Vector(*-depth * face.normal)) for member in members])
        heights = [(tuple(vertex.Point) - face.centre) @ face.axis for member in members for vertex in member.Vertexes]
        place = np.ptp(heights), Vector(*face.centre + min(heights) * face.axis), Vector(*face.axis)
        return Part.makeCylinder(face.radius + depth, *place).cut(Part.makeCylinder(face.radius, *place))

    def _has_square_neighbours(self, name):
        members = self._members[name]
        for member in members:
            for edge in member.Edges:
                middle = edge.valueAt((edge.FirstParameter + edge.LastParameter) / 2)
                for other in self.solid.ancestorsOfType(edge, Part.Face):
                    normals = [face.normalAt(*face.Surface.parameter(middle)) for face in (member, other)]
                    if not any(map(other.isSame, members)) and abs(normals[0].dot(normals[1])) > 1e-4:
                        return False
        return True

    def _checks(self, planes, cylinders):
        def cosine(first, second):
            return abs(self.faces[first].normal @ self.faces[second].normal)

        triples = combinations(planes, 3)
        corner = next((some for some in triples if all(cosine(*two) < SQUARE for two in combinations(some, 2))), ())
        for name in planes:
            yield "flatness", name
            for datum in corner or planes[:1]:
                if datum != name and cosine(name, datum) > 1 - SQUARE**2 * 100:
                    yield "height", name, datum
        for name in cylinders:
            yield "diameter", name
            yield "cylindricity", name
            if corner:
                yield "position", name, *corner


def is_within(tool, solid):
    return abs(solid.common(tool).Volume - tool.Volume) < 1e-3 * tool.Volume


def is_clear_of(tool, solid):
    return solid.common(tool).Volume < 1e-3 * tool.Volume


def _is_whole(members):
    """Whether faces of one cylinder go all round it, between two planes square to its axis."""
    lengths = [member.ParameterRange[3] - member.ParameterRange[2] for member in members]
    whole_area = 2 * np.pi * members[0].Surface.Radius * max(lengths)
    return abs(sum(member.Area for member in members) / whole_area - 1) < 1e-3
