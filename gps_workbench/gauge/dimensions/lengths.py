"""The thickness of a wall, the distance between two edges or two axes, and the depth of a blind hole."""

from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...language.frame import Size, Symbol
from ...language.iso286 import limits
from ...nominal.arrays import Floats, dot, norm, take, unit
from ...nominal.blends import Blend
from ...nominal.edges import Edge, edge_between
from ...nominal.geometry import feet
from ...nominal.motion import inverse, move
from ...nominal.situation import SAME_LENGTH, Kind, parallel
from ..derived.walls import wall_of
from ..engine.rows import Placement
from ..features import association, evidence
from ..features.association import Bench
from ..features.heights import heights
from ..features.named import Feature
from ..features.plausibility import require_like_model
from ..points.patch import Patch
from ..zones.findings import Finding, between_limits
from .centre_distance import between_axes, nominal_span, two_cylinders

_SEEN = 0.5  # the share of an edge that must have points on both its faces


@dataclass(frozen=True, eq=False)
class _Lengths:
    """A length at each of some points, what the model has there, and how they were measured."""

    points: Floats
    values: Floats
    modelled: float
    placement: Placement
    how: str


def length_finding(bench: Bench, feature: Feature, symbol: Symbol, stated: Size) -> Finding:
    """Every local thickness, distance or depth must lie between the stated limits."""
    found = {Symbol.THICKNESS: _thickness, Symbol.DISTANCE: _distance, Symbol.DEPTH: _depth}[symbol](bench, feature)
    require_like_model(feature.name, found.modelled, limits(stated))
    method = f"{symbol} from {found.values.min():.4f} to {found.values.max():.4f} mm, {found.how}"
    return between_limits(
        feature, found.points, found.values, limits(stated), f"local {symbol}", found.placement, method
    )


def _thickness(bench: Bench, feature: Feature) -> _Lengths:
    wall = wall_of(bench, feature, through_material=True)
    points = np.concatenate([take(side.patch.points, side.chosen) for side in wall.sides])
    values = np.concatenate([side.spans + side.own + side.opposite for side in wall.sides])
    modelled = float(np.median(np.concatenate([side.spans for side in wall.sides])))
    return _Lengths(points, values, modelled, wall.placement, f"on {wall.method}")


def _distance(bench: Bench, feature: Feature) -> _Lengths:
    if cylinders := two_cylinders(feature):
        points, values, how = between_axes(bench, *cylinders)
        modelled = float(norm(nominal_span(cylinders[0].situation, cylinders[1].situation)))
        return _Lengths(points, values, modelled, Placement(), how)
    if len(feature.patches) != 3:
        raise NotEvaluated(
            "a distance is on two holes or pins; or on three faces: "
            "that which holds both edges, then the two beyond them"
        )
    support, first, second = feature.patches
    placement = Placement(association.own_fit(bench, feature)[0].pose)
    near, far = (_edge(bench, support, own) for own in (first, second))
    starts = near[1].pieces.mean(axis=1)
    ends = far[1].nearest(starts)
    spans = norm(ends - starts)
    square = np.abs(dot(unit(ends - starts), unit(near[1].pieces[:, 1] - near[1].pieces[:, 0]))) < 0.01
    if square.sum() < 2 or np.ptp(spans[square]) > 0.005:
        raise NotEvaluated(f"the two edges of {support.name} are not parallel")
    (starts, seen), (ends, also) = (
        _real_edge(blend, (support, other), placement, places[square])
        for (blend, _), other, places in ((near, first, starts), (far, second, ends))
    )
    kept = _enough(seen & also, feature)
    points = move(inverse(placement.pose), starts[kept])
    how = f"at {len(points)} places where the real faces meet"
    return _Lengths(points, norm(ends - starts)[kept], float(spans[square].mean()), placement, how)


def _depth(bench: Bench, feature: Feature) -> _Lengths:
    top, *below = feature.patches
    plane, mouth = top.surface.situation, Feature(top.name, (top,))
    if plane.kind is not Kind.PLANE or len(below) not in (1, 2):
        raise NotEvaluated("a depth is on a plane and a bottom; or on a plane, a wall and a bottom, to their edge")
    taken = association.motions_of(mouth, bench.freedoms)[0]
    placement = association.outer_minimax(bench, mouth, taken, Placement())
    assert placement is not None  # a plane can always rise
    bottom, where = below[-1], below[-1].surface.situation
    own = Feature.of([Feature(patch.name, (patch,)) for patch in below])
    if len(below) == 2:
        fit = Placement(association.own_fit(bench, own)[0].pose)
        blend, edge = _edge(bench, *below)
        places, seen = _real_edge(blend, (below[0], bottom), fit, edge.pieces.mean(axis=1))
        points, what = move(inverse(fit.pose), places[_enough(seen, feature)]), f"the edge of {own.name}"
        nominal = edge.pieces.mean(axis=(0, 1))
    elif where.kind is Kind.PLANE and parallel(where.direction, plane.direction):
        points, what = bottom.points - bottom.radius * where.direction, f"every point of {own.name}"
        nominal = where.point
    elif where.kind is Kind.SPHERE or (where.kind is Kind.CONE and parallel(where.direction, plane.direction)):
        points, what = _tip(bench, bottom, plane.direction)[None], f"the tip of the least-squares {where.kind}"
        nominal = _nominal_tip(bottom, plane.direction)
    else:
        raise NotEvaluated(f"{bottom.name} is not a plane, a cone or a sphere that is square to {top.name}")
    modelled = float((plane.point - nominal) @ plane.direction)
    if modelled < -SAME_LENGTH:
        raise NotEvaluated(
            f"{own.name} stands above {top.name}, so it has no depth under it; "
            "name first the face that it is measured from"
        )
    values = (plane.point - move(placement.pose, points)) @ plane.direction
    return _Lengths(points, values, modelled, placement, f"from the plane that rests on {top.name} to {what}")


def _tip(bench: Bench, bottom: Patch, up: Floats) -> Floats:
    """Of the nominal shape, shifted onto the points."""
    own = Feature(bottom.name, (bottom,))
    fit = association.least_squares(bench, own, bench.freedoms.only(np.eye(6)[3:]), Placement())
    grown = sum(fit.scalars.values()) if bottom.surface.situation.kind is Kind.SPHERE else 0.0
    return _nominal_tip(bottom, up) + grown * up - fit.pose[:3, 3]


def _nominal_tip(bottom: Patch, up: Floats) -> Floats:
    where = bottom.surface.situation
    (place,), (normal,) = feet(bottom.surface.geometry, bottom.whole[0][:1])
    if where.kind is Kind.SPHERE:
        return where.point - norm(place - where.point) * up
    return where.point + ((place - where.point) @ normal) / (up @ normal) * up


def _edge(bench: Bench, first: Patch, second: Patch) -> tuple[Blend, Edge]:
    model = bench.features.model
    if first.is_zone or second.is_zone:
        raise NotEvaluated("an edge is between whole faces")
    pair = model.surfaces.index(first.surface), model.surfaces.index(second.surface)
    edge = edge_between(model, *pair)
    if edge is None or not edge.side:
        raise NotEvaluated(f"{first.name} and {second.name} share no sharp edge")
    return Blend(model, Symbol.EDGE, pair, edge.side, edge), edge


def _real_edge(blend: Blend, faces: tuple[Patch, Patch], placement: Placement, places: Floats) -> tuple[Floats, Floats]:
    """Where the real faces would meet, near places of their edge; and whether both have points there."""
    places = blend.at_depths(places, np.zeros(2))
    found = [heights(own, placement, places, 2 * (own.spacing + own.edge_band), fitted=True) for own in faces]
    levels, seen = (np.column_stack(own) for own in zip(*found, strict=True))
    return blend.at_depths(places, -blend.side * levels), seen.all(axis=1)


def _enough(seen: Floats, feature: Feature) -> Floats:
    if seen.mean() < _SEEN:
        raise evidence.too_few(feature.count, f"the edges of {feature.name}")
    return seen
