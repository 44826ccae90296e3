"""The thickness of a wall, the distance between two edges, and the depth of a blind hole."""

import numpy as np

from ..errors import NotEvaluated
from ..language.fits import limits
from ..language.frame import Size, Symbol
from ..nominal.arrays import Floats, dot, norm, take, unit
from ..nominal.blends import Blend
from ..nominal.edges import Edge, edge_between
from ..nominal.geometry import feet
from ..nominal.motion import inverse, move
from ..nominal.situation import Kind, parallel
from . import association, evidence
from .association import Bench
from .features import Feature
from .findings import Finding, between_limits
from .heights import heights
from .patch import Patch
from .rows import Placement
from .walls import wall_of

_SEEN = 0.5  # the share of an edge that must have points on both its faces


def length_finding(bench: Bench, feature: Feature, symbol: Symbol, stated: Size) -> Finding:
    measure = {Symbol.THICKNESS: _thickness, Symbol.DISTANCE: _distance, Symbol.DEPTH: _depth}[symbol]
    points, values, placement, how = measure(bench, feature)
    method = f"{symbol} from {values.min():.4f} to {values.max():.4f} mm, {how}"
    return between_limits(feature, points, values, limits(stated), f"local {symbol}", placement, method)


def _thickness(bench: Bench, feature: Feature) -> tuple[Floats, Floats, Placement, str]:
    wall = wall_of(bench, feature, through_material=True)
    points = np.concatenate([take(side.patch.points, side.chosen) for side in wall.sides])
    values = np.concatenate([side.spans + side.own + side.opposite for side in wall.sides])
    return points, values, wall.placement, f"on {wall.method}"


def _distance(bench: Bench, feature: Feature) -> tuple[Floats, Floats, Placement, str]:
    if len(feature.patches) != 3:
        raise NotEvaluated("a distance is on three faces: that which holds both edges, then the two beyond them")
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
    return points, norm(ends - starts)[kept], placement, f"at {len(points)} places where the real faces meet"


def _depth(bench: Bench, feature: Feature) -> tuple[Floats, Floats, Placement, str]:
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
    elif where.kind is Kind.PLANE and parallel(where.direction, plane.direction):
        points, what = bottom.points - bottom.radius * where.direction, f"every point of {own.name}"
    elif where.kind is Kind.SPHERE or (where.kind is Kind.CONE and parallel(where.direction, plane.direction)):
        points, what = _tip(bench, bottom, plane.direction)[None], f"the tip of the least-squares {where.kind}"
    else:
        raise NotEvaluated(f"{bottom.name} is not a plane, a cone or a sphere that is square to {top.name}")
    values = (plane.point - move(placement.pose, points)) @ plane.direction
    return points, values, placement, f"from the plane that rests on {top.name} to {what}"


def _tip(bench: Bench, bottom: Patch, up: Floats) -> Floats:
    """Of the nominal shape, shifted onto the points."""
    own, where = Feature(bottom.name, (bottom,)), bottom.surface.situation
    fit = association.least_squares(bench, own, bench.freedoms.only(np.eye(6)[3:]), Placement())
    (place,), (normal,) = feet(bottom.surface.geometry, bottom.whole[0][:1])
    if where.kind is Kind.SPHERE:
        tip = where.point - (norm(place - where.point) - sum(fit.scalars.values())) * up
    else:
        tip = where.point + ((place - where.point) @ normal) / (up @ normal) * up
    return tip - fit.pose[:3, 3]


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
