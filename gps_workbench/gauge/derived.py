"""Derived features: the real axis, the centre, the projected axis and the median surface."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated, Unsupported
from ..language.regions import Vector
from ..nominal import mesh
from ..nominal.arrays import Floats, norm
from ..nominal.geometry import Geometry, Plane, dropped, feet
from ..nominal.motion import inverse, move, split
from ..nominal.plugs import projected_range
from ..nominal.sampled import Prolonged
from ..nominal.situation import Kind, Situation
from . import association
from .association import Bench
from .centre_lines import CentreLine, slice_axes
from .features import Feature
from .opposites import opposites
from .sizes import SizeFeature, opposed_planes
from .slices import slice_ends
from .walls import wall_of


@dataclass(frozen=True, eq=False)
class Derived:
    """Points of the real feature, and the nominal axis, centre or plane that they belong on."""

    points: Floats
    nominal: Situation
    method: str
    stations: int = 0  # how many places along an axis were measured
    target: Geometry | None = None  # where that is curved: the nominal line or surface itself


def centre(bench: Bench, feature: Feature) -> Derived:
    where = feature.situation
    pose = association.own_fit(bench, feature)[0].pose
    return Derived(move(inverse(pose), where.point[None]), where, "the centre of the least-squares sphere")


def projected_axis(bench: Bench, feature: Feature, plane: Situation, offset: float, length: float) -> Derived:
    where = feature.situation
    nominal = projected_range(where, plane, offset, length, feature.name)
    placement, directed = association.own_fit(bench, feature)
    if not directed:
        raise NotEvaluated(f"the points on {feature.name} do not fix the direction of its axis")
    ends = move(placement.pose, nominal)  # the fit may have slid along it
    ends = move(inverse(placement.pose), ends - where.spokes(ends))
    method = f"the least-squares axis, projected {f'over {length:g} mm' if length else 'to a point'}"
    return Derived(ends, where, f"{method}, {offset:g} mm off its plane" if offset else method, 2)


def projected_surface(bench: Bench, feature: Feature, outline: tuple[Vector, ...]) -> Derived:
    """The least-squares surface, or the median plane of two, prolonged to the outline of a range."""
    where, pairs = feature.situation, opposed_planes(feature)
    geometry, along = feature.patches[0].surface.geometry, split(feature.whole[1])[1]
    if len(pairs) == 1 and len(pairs[0].feature.patches) == len(feature.patches):
        geometry = Plane(pairs[0].situation.point, pairs[0].situation.direction)
    elif len({patch.surface for patch in feature.patches}) > 1 and not (
        where.kind is Kind.PLANE and np.ptp(feature.whole[0] @ where.direction) < 1e-4
    ):
        raise NotEvaluated(f"one range prolongs one surface, and {feature.name} is several")
    elif where.kind is Kind.PLANE:
        geometry = Plane(where.point, where.direction)
    elif len(along):
        geometry = Prolonged(geometry, along[0], float(feature.whole[0].mean(axis=0) @ along[0]))
    elif where.kind is not Kind.CONE:
        raise Unsupported(f"prolonging {feature.name}, which is not a plane, a cone or a prism")
    placement, directed = association.own_fit(bench, feature)
    if not directed:
        raise NotEvaluated(f"the points on {feature.name} do not fix its direction")
    places = np.array(outline, float)
    if (size := float(norm(np.ptp(places, axis=0)))) > 0:
        sides = mesh.subdivide(np.stack([places, np.roll(places, -1, axis=0)], axis=1), size / 30)[0][:, 0]
        places = np.concatenate([(sides + share * (places.mean(axis=0) - sides)) for share in (0, 0.3, 0.6, 0.9)])
    places, normals = feet(geometry, move(placement.pose, feet(geometry, places)[0]))
    grown = 0.0 if pairs else sum(placement.scalars.values())
    points = move(inverse(placement.pose), places + grown * normals)
    plane = Situation(Kind.PLANE, places[0], normals[0])
    return Derived(points, plane, "the least-squares surface, prolonged over its range", target=geometry)


def centre_line(bench: Bench, feature: Feature, line: CentreLine) -> list[Derived]:
    """One for each slice, or one for all if the line is straight."""
    axes = slice_axes(bench, feature, line)
    method = f"the real {'axis' if line.stated else 'centre line'}, from {len(axes)} slices"
    first = Situation(Kind.REVOLUTION, line.curve.points[0], line.curve.directions[0])
    if norm(first.spokes(line.curve.points)).max() < 1e-4:
        return [Derived(np.concatenate([ends for ends, _ in axes]), first, method, len(axes))]
    return [Derived(ends, Situation(Kind.REVOLUTION, ends[0], along), method, 1, line.curve) for ends, along in axes]


def any_median(bench: Bench, feature: Feature) -> list[Derived]:
    """Each side shows how far the midpoints of opposite points are from their nominal places."""
    wall, found = wall_of(bench, feature, through_material=False), []
    for side in wall.sides:
        points = move(inverse(wall.placement.pose), dropped(side.feet, (side.opposite - side.own) / 2, side.normals))
        plane = Situation(Kind.PLANE, side.feet[0], side.normals[0])
        found.append(Derived(points, plane, f"the median surface, from {wall.method}", 0, side.patch.surface.geometry))
    return found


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
