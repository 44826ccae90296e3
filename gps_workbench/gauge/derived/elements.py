"""Derived features: the real axis, the centre, the projected axis and the median surface."""

from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Convention
from ...language.modifiers import Material
from ...language.regions import Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, norm
from ...nominal.geometry import Geometry, Plane, dropped, feet
from ...nominal.motion import inverse, move, split
from ...nominal.plugs import projected_range
from ...nominal.sampled import Prolonged
from ...nominal.situation import Kind, Situation
from ..engine.rows import Placement
from ..features import association
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import SizeFeature, opposed_planes, sizes_in
from .centre_lines import CentreLine, slice_axes
from .opposites import opposites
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
    what = "the least-squares axis"
    if bench.features.annotations.convention is Convention.ASME:
        placement, what = (
            association.mating_size(bench, _one_size(feature), Material.MAXIMUM)[1],
            "the axis of its mating envelope",
        )
    ends = move(placement.pose, nominal)  # the fit may have slid along it
    ends = move(inverse(placement.pose), ends - where.spokes(ends))
    method = f"{what}, projected {f'over {length:g} mm' if length else 'to a point'}"
    return Derived(ends, where, f"{method}, {offset:g} mm off its plane" if offset else method, 2)


def _one_size(feature: Feature) -> SizeFeature:
    sizes = sizes_in(feature)
    if len(sizes) != 1 or len(sizes[0].feature.patches) < len(feature.patches):
        raise NotEvaluated(f"{feature.name} is no feature of size, so it has no mating envelope")
    return sizes[0]


def mating(bench: Bench, feature: Feature) -> list[Derived]:
    """The axis, the centre or the centre plane of each unrelated actual mating envelope, all along its feature."""
    sizes, found = sizes_in(feature), []
    if sum(len(own.feature.patches) for own in sizes) < len(feature.patches):
        raise NotEvaluated(f"{feature.name} is no feature of size, so it has no mating envelope")
    for size in sizes:
        where, pose = size.situation, association.mating_size(bench, size, Material.MAXIMUM)[1].pose
        if where.has_axis and not association.own_fit(bench, size.feature)[1]:
            found.append(_mating_circle(size, pose))
            continue
        places = move(pose, _rim(size.feature))  # the fit may have slid along it
        if where.kind is Kind.PLANE:
            places = places - np.outer((places - where.point) @ where.direction, where.direction)
        else:
            heights = places @ where.direction
            places = (places - where.spokes(places))[np.unique([heights.argmin(), heights.argmax()])]
        what = {Kind.PLANE: "centre plane", Kind.SPHERE: "centre"}.get(where.kind, "axis")
        found.append(Derived(move(inverse(pose), places), where, f"the {what} of its mating envelope", 2))
    return found


def _mating_circle(size: SizeFeature, pose: Floats) -> Derived:
    """One ring of points shows no direction, so the envelope is known only at its height."""
    where = size.situation
    place = move(pose, np.concatenate([patch.points for patch in size.feature.patches])).mean(axis=0, keepdims=True)
    return Derived(move(inverse(pose), place - where.spokes(place)), where, "the centre of its mating circle", 1)


def median_points(bench: Bench, feature: Feature) -> Derived:
    """Of the opposite points of a cylinder or a sphere."""
    size = _one_size(feature)
    pairs, where = opposites(bench, size), size.situation
    points = dropped(pairs.feet - where.spokes(pairs.feet), (pairs.opposite - pairs.own) / 2, pairs.normals)
    return Derived(move(inverse(pairs.placement.pose), points), where, f"the median points of {pairs.method}", 2)


def tangent_plane(bench: Bench, feature: Feature) -> Derived:
    """The plane that rests on the surface, out to its outline."""
    where = feature.situation
    if where.kind is not Kind.PLANE or np.ptp(feature.whole[0] @ where.direction) > 1e-4:
        raise NotEvaluated(f"(T) is of one plane, and {feature.name} is not one")
    placement = association.outer_minimax(
        bench, feature, association.motions_of(feature, bench.freedoms)[0], Placement()
    )
    assert placement is not None  # a plane can always rise
    return Derived(move(inverse(placement.pose), _rim(feature)), where, "the plane that rests on the surface")


def _rim(feature: Feature) -> Floats:
    """Nominal points that reach as far as the feature does."""
    corners = np.unique(np.concatenate([patch.triangles for patch in feature.patches]).reshape(-1, 3), axis=0)
    ways = np.random.default_rng(0).normal(size=(3, 400))
    return corners[
        np.unique((corners @ np.hstack([ways, np.outer(feature.situation.direction, [1, -1])])).argmax(axis=0))
    ]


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
