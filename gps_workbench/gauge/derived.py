"""Derived features: the real axis, the centre, the projected axis and the median surface."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats
from ..nominal.geometry import dropped
from ..nominal.motion import inverse, move
from ..nominal.situation import Kind, Situation
from . import association
from .association import Bench
from .features import Feature
from .opposites import opposites
from .sizes import SizeFeature
from .slices import slice_ends


@dataclass(frozen=True, eq=False)
class Derived:
    """Points of the real feature, and the nominal axis, centre or plane that they belong on."""

    points: Floats
    nominal: Situation
    method: str
    stations: int = 0  # how many places along an axis were measured


def centre(bench: Bench, feature: Feature) -> Derived:
    where = feature.situation
    pose = association.own_fit(bench, feature)[0].pose
    return Derived(move(inverse(pose), where.point[None]), where, "the centre of the least-squares sphere")


def projected_axis(bench: Bench, feature: Feature, plane: Situation, length: float) -> Derived:
    where = feature.situation
    slope = float(where.direction @ plane.direction)
    if abs(slope) < 0.1:
        raise NotEvaluated(f"the axis of {feature.name} does not cross the plane that it is projected from")
    placement, directed = association.own_fit(bench, feature)
    if not directed:
        raise NotEvaluated(f"the points on {feature.name} do not fix the direction of its axis")
    heights = ((plane.point - where.point) @ plane.direction + np.array([0.0, length])) / slope
    ends = move(inverse(placement.pose), where.point + heights[:, None] * where.direction)
    return Derived(ends, where, f"the least-squares axis, projected over {length:g} mm", 2)


def real_axis(bench: Bench, feature: Feature) -> Derived:
    """The two ends of the least-squares axis of each slice."""

    def work() -> Derived:
        placement, directed = association.own_fit(bench, feature)
        ends = np.concatenate(
            [slice_ends(patch, feature.situation, placement, bench.tick) for patch in feature.patches]
        )
        direction = "its least-squares axis" if directed else "the nominal axis"
        method = (
            f"the real axis, from {len(ends)} slices along {direction}" if len(ends) > 1 else "the centre of one slice"
        )
        return Derived(ends.reshape(-1, 3), feature.situation, method, len(ends))

    return bench.once("axis", feature, work)


def median_surface(bench: Bench, size: SizeFeature) -> Derived:
    """The midpoints of opposite points."""
    assert size.situation.kind is Kind.PLANE
    pairs = opposites(bench, size)
    shifts = (pairs.own - pairs.opposite - size.side * size.size) / 2
    points = move(inverse(pairs.placement.pose), dropped(pairs.feet, -shifts, pairs.normals))
    return Derived(points, size.situation, f"the median surface, from {pairs.method}")
