"""Situation features and contact features as geometry, with the copies of a pattern written out. Needs numpy only.

An `Ideal` (`language/ideals.py`) is what the designer states. It becomes one `Element` for each copy.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ..language.ideals import Ideal, JointKind
from ..language.modifiers import IdealKind
from .arrays import Floats, basis, unit
from .geometry import Cylinder, Geometry, Plane, Sphere
from .motion import move, screw, turn

# A circle is drawn with this many sides.
_SIDES = 32
# A line is drawn as a rod, whose radius is the length to draw over this.
_ROD_SLENDERNESS = 80
# A point is drawn as a ball, whose radius is the length to draw over this.
_BALL_SMALLNESS = 30


@dataclass(frozen=True, eq=False)
class Element:
    """A perfect point, line or plane; or, with a radius, a ball or a cylinder. Lengths are in mm."""

    point: Floats
    direction: Floats  # the unit vector of a line, or the normal of a plane; zero for a point or a ball
    length: float = 0.0  # zero if none is stated
    radius: float = 0.0
    # (m, 2, 3): the motions that its joint allows, each a rotation and a velocity at `point`
    motions: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    together: bool = False  # it moves as far as the others of its letter that do

    @property
    def geometry(self) -> Geometry:
        """The surface of a contact feature. The normal of a plane points from it to the part."""
        if not self.radius:
            return Plane(self.point, self.direction)
        if self.direction.any():
            return Cylinder(self.point, self.direction, self.radius)
        return Sphere(self.point, self.radius)

    def moved(self, pose: Floats) -> "Element":
        """Return the element, with its joint, moved by a pose (4, 4)."""
        return replace(
            self,
            point=move(pose, self.point[None])[0],
            direction=turn(pose, self.direction),
            motions=turn(pose, self.motions),
        )

    def ends(self, length: float, flat: bool = False) -> Floats:
        """Return the two ends of a line, the four corners of a square of a plane, or the one point, as (n, 3).

        length: in mm, for an element that states none
        flat:   whether it is a plane; see `is_flat`
        """
        if not self.direction.any():
            return self.point[None]
        if flat:
            x, y = basis(self.direction)
            outwards = np.array([x + y, x - y, -x - y, y - x])
        else:
            outwards = np.array([-self.direction, self.direction])
        return self.point + (self.length or length) / 2 * outwards

    def grid(self, length: float, flat: bool) -> Floats:
        """Return a grid of points (m, n, 3) that draws it, with the arguments of `ends`.

        A line is drawn as a thin rod, and a point as a small ball.
        """
        if flat:
            return self.ends(length, flat)[[[0, 1], [3, 2]]]
        if self.direction.any():
            rod_radius = self.radius or length / _ROD_SLENDERNESS
            return self.ends(length)[:, None] + rod_radius * _unit_circle(self.direction)
        pole = np.array([0.0, 0.0, 1.0])
        latitudes = np.linspace(-np.pi / 2, np.pi / 2, _SIDES // 2 + 1)[:, None, None]
        ball_radius = self.radius or length / _BALL_SMALLNESS
        return self.point + ball_radius * (np.cos(latitudes) * _unit_circle(pole) + np.sin(latitudes) * pole)


def is_flat(kind: IdealKind, element: Element) -> bool:
    """Return whether an element of this kind is a plane. Its numbers alone do not tell a plane from a line."""
    return kind is IdealKind.PLANE or (kind is IdealKind.CONTACT and not element.radius)


def elements(ideal: Ideal) -> list[Element]:
    """Return the element of an ideal feature, or each of its copies around a circular pattern."""
    point = np.array(ideal.point, float)
    direction = unit(ideal.direction or (0, 0, 0))
    first = Element(point, direction, ideal.length, ideal.diameter / 2, _joint_motions(ideal, point), ideal.together)
    pattern = ideal.pattern
    if pattern is None:
        return [first]
    pitch = 2 * np.pi / pattern.count * unit(pattern.direction)  # a rotation vector
    centre = np.array(pattern.point, float)
    return [first.moved(screw(index * pitch, np.zeros(3), centre)) for index in range(pattern.count)]


def _unit_circle(axis: Floats) -> Floats:
    """Return points of the circle of radius one around an axis. The last is the first again."""
    x, y = basis(axis)
    angles = np.linspace(0, 2 * np.pi, _SIDES + 1)[:, None]
    return np.cos(angles) * x + np.sin(angles) * y


def _joint_motions(ideal: Ideal, point: Floats) -> Floats:
    """Return the `Element.motions` of an ideal feature that is at this point."""
    joint = ideal.joint
    if joint is None:
        return np.empty((0, 2, 3))
    axis = unit(joint.direction or (0, 0, 1))
    turns_about, slides_along = {
        JointKind.SLIDE: ([], [axis]),
        JointKind.PIVOT: ([axis], []),
        JointKind.SLIDING_PIVOT: ([axis], [axis]),
        JointKind.PLANAR: ([axis], list(basis(axis))),
        JointKind.BALL: (list(np.eye(3)), []),
    }[joint.kind]
    lever = point - (joint.point or point)
    rotations = [(direction, np.cross(direction, lever)) for direction in turns_about]
    translations = [(np.zeros(3), direction) for direction in slides_along]
    return np.array(rotations + translations)
