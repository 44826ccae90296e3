"""Fillets and chamfers. Each point gives the radius or the leg that passes through it, between the real neighbours."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..errors import NotEvaluated, Unsupported
from ..language.fits import limits
from ..language.frame import Size, Symbol
from ..nominal.arrays import Floats, cross, dot, norm, stride, unit
from ..nominal.geometry import feet
from ..nominal.motion import move
from ..nominal.surface import Surface
from ..nominal.trees import tree_of
from . import association, evidence
from .association import Bench
from .features import Feature, Features
from .findings import Finding, between_limits
from .patch import Patch
from .rows import Placement

_SAME = 2e-3  # radians, and millimetres
_AWAY = 1.5  # times the upper limit: how far from the sharp edge each neighbour is looked at


@dataclass(frozen=True, eq=False)
class Blend:
    """A fillet or a chamfer between two faces. `side` is 1 on an outer edge, and -1 in an inner one."""

    patch: Patch
    neighbours: tuple[Patch, Patch]
    side: float
    rounded: bool

    def sizes(self, depths: Floats, cosines: Floats) -> Floats:
        """From the depths (2, n) of points under the neighbours, and the cosines between the neighbours' normals."""
        if not self.rounded:
            return depths.sum(axis=0) / np.sqrt(1 - cosines**2)
        a, b = np.maximum(depths, 0.0)
        return (a + b + np.sqrt(2 * a * b * (1 + cosines))) / (1 - cosines)

    def sections(self, points: Floats) -> tuple[Floats, Floats]:
        """The depths (2, n) of points under the nominal neighbours, and their normals (2, n, 3)."""
        heights, normals = zip(*(own.surface.geometry.project(points) for own in self.neighbours), strict=True)
        return -self.side * np.array(heights), np.array(normals)

    def lifts(self, points: Floats, size: float) -> Floats:
        """How far points of the nominal blend rise when it takes this size."""
        depths, (first, second) = self.sections(points)
        cosines, normals = dot(first, second), feet(self.patch.surface.geometry, points)[1]
        along = dot(normals, first + second)
        rate = along / (1 + cosines) - 1 if self.rounded else np.sqrt(1 - cosines**2) / along
        return -self.side * rate * (size - np.median(self.sizes(depths, cosines)))


def blend_of(features: Features, patch: Patch, symbol: Symbol) -> Blend:
    own, rounded = patch.surface, symbol is Symbol.RADIUS
    points, normals = (array[stride(len(array), 100)] for array in own.samples)
    found = []
    for pair in combinations(_touching(features, own), 2):
        (a, first), (b, second) = (features.model.surfaces[index].geometry.project(points) for index in pair)
        in_section = np.abs(dot(normals, cross(first, second))).max() < _SAME
        if np.abs(dot(first, second)).max() < 0.98 and in_section and (a * b > -(_SAME**2)).all():
            depths, side = np.abs([a, b]), -float(np.sign((a + b).sum()))
            sizes = Blend(patch, (patch, patch), side, rounded).sizes(depths, dot(first, second))
            if np.ptp(sizes) < 5 * _SAME:  # a radius that is tangent to both, or two equal legs
                found.append((pair, side))
    if len(found) != 1:
        if rounded:
            raise NotEvaluated(f"{patch.name} is not a fillet that is tangent to two faces")
        raise NotEvaluated(f"{patch.name} is not a chamfer with equal legs on two faces")
    first_face, second_face = (features.surface(index).patches[0] for index in found[0][0])
    return Blend(patch, (first_face, second_face), found[0][1], rounded)


def blend_finding(bench: Bench, feature: Feature, symbol: Symbol, stated: Size) -> Finding:
    found = [_measured(bench, blend_of(bench.features, patch, symbol), limits(stated)) for patch in feature.patches]
    worst = min(found, key=lambda finding: finding.margin)
    supports = tuple(patch for own in found for patch in own.supports)
    return replace(worst, feature=feature, supports=supports)


def _measured(bench: Bench, blend: Blend, between: tuple[float, float]) -> Finding:
    patch, both = blend.patch, Feature.of([Feature(own.name, (own,)) for own in blend.neighbours])
    for neighbour in blend.neighbours:
        if not len(neighbour.points):
            raise NotEvaluated(f"no points on {neighbour.name}, which is the neighbour of {patch.name}")
    placement, directed = association.own_fit(bench, both)
    if not directed:
        raise evidence.too_few(both.count, both.name)
    placement = Placement(placement.pose)
    points = move(placement.pose, patch.points)
    points = points - patch.radius * feet(patch.surface.geometry, points)[1]
    depths, normals = blend.sections(points)
    cosines, away = dot(*normals), _AWAY * between[1]
    for own, other in ((0, 1), (1, 0)):
        neighbour = blend.neighbours[own]
        # Along this neighbour, away from the edge; and the place on it that is `away` from the sharp edge.
        way = -blend.side * unit(normals[other] - cosines[:, None] * normals[own])
        under = points + (blend.side * blend.sections(points)[0][own])[:, None] * normals[own]
        from_edge = blend.sections(under)[0][other] / np.sqrt(1 - cosines**2)
        places, there = feet(neighbour.surface.geometry, under + (away - from_edge)[:, None] * way)
        if norm(there - normals[own]).max() > 10 * _SAME:
            raise Unsupported(f"{patch.name} beside {neighbour.name}, which is curved across it")
        deviations, spots, _ = association.surface_rows(neighbour).measure(placement)
        gaps, near = tree_of(spots).query(places, k=list(range(1, min(4, len(spots)) + 1)))
        if gaps[:, 0].max() > max(away, 2 * neighbour.spacing):
            raise NotEvaluated(f"{neighbour.name} has no points beside some of {patch.name}")
        depths[own] += blend.side * np.average(deviations[near], axis=1, weights=1 / (gaps + 0.1 * gaps[:, -1:] + 1e-9))
    values, quantity = blend.sizes(depths, cosines), "local radius" if blend.rounded else "local leg"
    method = f"{quantity} from {values.min():.4f} to {values.max():.4f} mm, against the real faces {both.name}"
    own_feature = Feature(patch.name, (patch,))
    finding = between_limits(own_feature, patch.points, values, between, quantity, placement, method)
    return replace(finding, supports=both.patches)


def _touching(features: Features, surface: Surface) -> list[int]:
    """The surfaces that share a length of edge with one."""
    model, ends = features.model, surface.border[stride(len(surface.border), 200)]
    middles, (low, high) = ends.mean(axis=1), surface.box
    found = []
    for index in np.flatnonzero(((model.boxes[:, 0] <= high + 1) & (model.boxes[:, 1] >= low - 1)).all(axis=1)):
        other = model.surfaces[index]
        on = middles[np.abs(other.geometry.project(middles)[0]) < 3 * _SAME]
        if other is not surface and len(on) and (np.abs(other.clearance(on, 0.0)) < 3 * _SAME).any():
            found.append(int(index))
    return found
