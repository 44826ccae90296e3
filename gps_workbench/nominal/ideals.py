"""Situation and contact features as geometry, with the copies of a pattern written out. Needs numpy only."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..language.ideals import Ideal, JointKind
from ..language.modifiers import IdealKind
from .arrays import Floats, basis, unit
from .geometry import Cylinder, Geometry, Plane, Sphere
from .motion import move, screw, turn


@dataclass(frozen=True, eq=False)
class Element:
    """`direction` is zero for a point or a ball. Each motion is a rotation and a velocity at `point`."""

    point: Floats
    direction: Floats
    length: float = 0.0
    radius: float = 0.0
    motions: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    together: bool = False

    @property
    def geometry(self) -> Geometry:
        """Of a contact feature. A plane's direction points from it to the part."""
        if not self.radius:
            return Plane(self.point, self.direction)
        return (
            Cylinder(self.point, self.direction, self.radius)
            if self.direction.any()
            else Sphere(self.point, self.radius)
        )

    def moved(self, pose: Floats) -> "Element":
        point, direction = move(pose, self.point[None])[0], turn(pose, self.direction)
        return replace(self, point=point, direction=direction, motions=turn(pose, self.motions))

    def ends(self, length: float, flat: bool = False) -> Floats:
        """Those of a line, the corners of a square of a plane, or the point."""
        if not self.direction.any():
            return self.point[None]
        x, y = basis(self.direction)
        ways = np.array([x + y, x - y, -x - y, y - x] if flat else [-self.direction, self.direction])
        return self.point + (self.length or length) / 2 * ways

    def grid(self, length: float, flat: bool) -> Floats:
        """Points (m, n, 3) that draw it. A line is a thin rod, and a point a small ball."""
        if flat:
            return self.ends(length, flat)[[[0, 1], [3, 2]]]
        axis = self.direction if self.direction.any() else np.array([0.0, 0.0, 1.0])
        (x, y), angles = basis(axis), np.linspace(0, 2 * np.pi, 33)[:, None]
        ring = np.cos(angles) * x + np.sin(angles) * y
        if self.direction.any():
            return self.ends(length)[:, None] + (self.radius or length / 80) * ring
        latitudes = np.linspace(-np.pi / 2, np.pi / 2, 17)[:, None, None]
        return self.point + (self.radius or length / 30) * (np.cos(latitudes) * ring + np.sin(latitudes) * axis)


def is_flat(kind: IdealKind, element: Element) -> bool:
    return kind is IdealKind.PLANE or (kind is IdealKind.CONTACT and not element.radius)


def elements(ideal: Ideal) -> list[Element]:
    point, direction = np.array(ideal.point, float), unit(ideal.direction or (0, 0, 0))
    first = Element(point, direction, ideal.length, ideal.diameter / 2, _motions(ideal, point), ideal.together)
    if (pattern := ideal.pattern) is None:
        return [first]
    step, centre = 2 * np.pi / pattern.count * unit(pattern.direction), np.array(pattern.point, float)
    return [first.moved(screw(index * step, np.zeros(3), centre)) for index in range(pattern.count)]


def _motions(ideal: Ideal, point: Floats) -> Floats:
    if (joint := ideal.joint) is None:
        return np.empty((0, 2, 3))
    way, lever = unit(joint.direction or (0, 0, 1)), point - (joint.point or point)
    turns, slides = {
        JointKind.SLIDE: ([], [way]),
        JointKind.PIVOT: ([way], []),
        JointKind.SLIDING_PIVOT: ([way], [way]),
        JointKind.PLANAR: ([way], list(basis(way))),
        JointKind.BALL: (list(np.eye(3)), []),
    }[joint.kind]
    return np.array([(own, np.cross(own, lever)) for own in turns] + [(np.zeros(3), own) for own in slides])
