"""The clearance between two mated features of size: a shaft and a hole, a rib and a slot, or two bolted holes.

Places and directions are in the coordinates of the assembly. Lengths are radial, in mm.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..gauge.features.sizes import SizeFeature
from ..gauge.points.patch import Patch
from ..nominal.arrays import Floats, norm
from ..nominal.motion import inverse, move, turn
from ..nominal.situation import Kind, Situation
from .bodies import MountedBody
from .limits import median_outline
from .linear import Linear
from .outlines import ALL_OVER, globe, outline, overlap, ring

# mm, and radians, to which mated features must agree in the nominal assembly.
MEETS = 1e-3


class MatedSize(NamedTuple):
    """A feature of size, on a body of the assembly."""

    mounted: MountedBody
    size: SizeFeature

    @property
    def is_flat(self) -> bool:
        """Whether it is a slot or a rib, and not a cylinder or a sphere."""
        return not self.size.shape

    @property
    def middle(self) -> Situation:
        """Its axis, its centre or its median plane."""
        situation = self.size.situation
        pose = self.mounted.body.pose
        return Situation(situation.kind, move(pose, situation.point[None])[0], turn(pose, situation.direction))

    def walls_facing(self, directions: Floats) -> list[Patch]:
        """Return, for each of the directions (n, 3), the surface whose outward normal it is."""
        patches = self.size.feature.patches
        if not self.is_flat:
            return [patches[0]] * len(directions)
        normals = turn(self.mounted.body.pose, np.array([patch.surface.situation.direction for patch in patches]))
        return [patches[int((normals @ direction).argmax())] for direction in directions]

    def growth(self, places: Floats) -> Linear:
        """Return how much material the real feature gains on each side, at places (n, 3) on its middle."""
        variation = self.mounted.variation
        if self.is_flat:
            return variation.wall_growth(self.size, move(inverse(self.mounted.body.pose), places))
        return variation.unknowns_of(self.size.feature.patches[0]).growth * np.ones(len(places))


@dataclass(eq=False)
class Clearance:
    """The room that a feature of size of the second part has, in or on one of the first.

    It is looked at in n ways. Each is a place on their common middle, with a direction in which the second may move.
    """

    name: str
    places: Floats  # (n, 3)
    directions: Floats  # (n, 3)
    first_walls: list[Patch]  # for each way, the surface of the first part that closes on the other part
    second_walls: list[Patch]
    nominal_gap: float
    gaps: Linear  # n forms: the gaps that the real sizes leave
    # The last two are known once `Mating.find_plays` has seen which sizes the specifications allow.
    is_always_loose: bool = True  # whether there is a gap at every size
    largest_gap: float = 0.0


def clearance_between(name: str, candidates: list[MatedSize], second: MatedSize, fastener: float) -> Clearance:
    """Mate a feature of the second part with that of the first part's `candidates` which is in line with it.

    `fastener` is the diameter of the bolt through two holes. Raises `InputError` if they cannot be mated.
    """
    first = next((candidate for candidate in candidates if _are_in_line(second.middle, candidate.middle)), None)
    if first is None:
        raise InputError(f"{name}: they are not in line, as the parts are placed")
    are_alike = first.size.side == second.size.side
    if are_alike and not (second.size.side < 0 and fastener):
        raise InputError(f"{name}: they are both solid, or both hollow; two holes need the diameter of their fastener")
    flat = [mated for mated in (first, second) if mated.is_flat]
    if len(flat) == 1 and flat[0].size.side > 0:
        raise InputError(f"{name}: a rib in a hole is not analysed")
    ends = _ends_of_engagement(first, second)
    if not len(ends):
        raise InputError(f"{name}: they do not reach into each other, as the parts are placed")

    if flat:
        directions_at_end = np.outer([1, -1], flat[0].middle.direction)
    elif second.middle.has_axis:
        directions_at_end = ring(second.middle.direction)
    else:
        directions_at_end = globe(ALL_OVER)
    places = np.repeat(ends, len(directions_at_end), axis=0)
    directions = np.tile(directions_at_end, (len(ends), 1))

    # A side is 1 for a shaft and -1 for a hole, so this is half of the hole less half of the shaft.
    nominal_gap = -(second.size.side * second.size.size + first.size.side * first.size.size) / 2
    if are_alike:
        nominal_gap -= fastener
    return Clearance(
        f"the clearance of {name}",
        places,
        directions,
        first_walls=first.walls_facing(-directions),
        second_walls=second.walls_facing(directions),
        nominal_gap=nominal_gap,
        gaps=-first.growth(places) - second.growth(places) + nominal_gap,
    )


def _are_in_line(first: Situation, second: Situation) -> bool:
    """Tell whether two axes, centres or median planes are one, or an axis or a centre lies in a median plane."""
    if first.kind is Kind.PLANE:
        return _lies_in_plane(second, first)
    if second.kind is Kind.PLANE:
        return _lies_in_plane(first, second)
    angle = float(norm(np.cross(first.direction, second.direction)))
    distance = float(norm(first.spokes(second.point)))
    return first.kind is second.kind and max(angle, distance) < MEETS


def _lies_in_plane(middle: Situation, plane: Situation) -> bool:
    if middle.kind is Kind.PLANE:
        angle = float(norm(np.cross(plane.direction, middle.direction)))
    else:
        angle = abs(float(plane.direction @ middle.direction))
    distance = abs((middle.point - plane.point) @ plane.direction)
    return bool(max(angle, distance) < MEETS)


def _ends_of_engagement(first: MatedSize, second: MatedSize) -> Floats:
    """Return the ends, or the corners, of what two features share of their middle: (n, 3), and empty if nothing.

    Two holes share only the place where they meet, and a ball has only its centre.
    """
    are_alike = first.size.side == second.size.side
    if first.is_flat and second.is_flat:
        first_corners = move(first.mounted.body.pose, median_outline(first.size, 0.0))
        second_corners = move(second.mounted.body.pose, median_outline(second.size, 0.0))
        if are_alike:
            return second_corners
        return overlap(first_corners, second_corners, first.middle.direction)

    axis = second.middle if first.is_flat else first.middle
    first_heights = _heights_along(axis, first)
    second_heights = _heights_along(axis, second)
    low = max(first_heights.min(), second_heights.min())
    high = min(first_heights.max(), second_heights.max())
    if are_alike or not axis.has_axis:
        ends = [(low + high) / 2]
    elif high > low:
        ends = [low, high]
    else:
        ends = []
    return axis.point + np.outer(ends, axis.direction)


def _heights_along(axis: Situation, mated: MatedSize) -> Floats:
    """Return how far along an axis each point of the outline of a feature is."""
    points = np.concatenate([outline(patch, 0.0)[0] for patch in mated.size.feature.patches])
    return (move(mated.mounted.body.pose, points) - axis.point) @ axis.direction
