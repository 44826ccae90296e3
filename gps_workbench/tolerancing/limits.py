"""The rows of a virtual gauge, reduced to the places where features of perfect form would leave them."""

from dataclasses import dataclass

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import Unsupported
from ..gauge.datums.systems import DatumSystem
from ..gauge.engine.rows import Placement, Rows, Slides
from ..gauge.features.named import Feature
from ..gauge.features.sizes import SizeFeature, opposed_planes
from ..gauge.points.patch import Patch
from ..gauge.zones.compile import Gauge, compile_member
from ..gauge.zones.sections import is_sectioned
from ..gauge.zones.suitability import require_suited
from ..language.annotations import Specification
from ..language.frame import DIMENSION, Boundary, Symbol
from ..nominal.arrays import Floats, basis, norm, stride
from ..nominal.situation import Kind
from .outlines import corners, outline

_ON = 1e-3  # mm


@dataclass(frozen=True, eq=False)
class Limit:
    """At n places, the mean displacement of some patches along `ways` (k, n, 3) is limited.

    With two or three ways, the limit is on its length. On the `skin`, a change of size counts too.
    """

    patches: tuple[Patch, ...]
    places: Floats
    ways: Floats
    skin: bool
    lower: float
    upper: float
    offset: str = ""
    slides: Slides = ()

    @property
    def round(self) -> bool:
        return len(self.ways) > 1


def gauge_of(part: PerfectPart, item: Specification, member: Feature, system: DatumSystem) -> Gauge:
    """Of one line of a frame. On a perfect form, a circular run-out is a total one."""
    symbol, tolerance = item.frame.symbol, item.frame.tolerance
    if member.ideals or (symbol in DIMENSION and not isinstance(tolerance, Boundary)):
        raise Unsupported("an ideal feature, a length or an edge")
    require_suited(item, member, system)
    if tolerance.extent or (is_sectioned(item, member, system) and symbol is not Symbol.CIRCULAR_RUNOUT):
        raise Unsupported("lines and local zones")
    return compile_member(part.bench, item, member, system)


def limits_of(rows: Rows, feature: Feature, band: float, projected: bool) -> list[Limit]:
    """What is `projected` keeps the places that the gauge gives it; all else runs to the edge band."""
    if rows.warps or any(np.ndim(own) for own in (rows.lower, rows.upper, rows.bias, rows.gain)):
        raise Unsupported("a zone that evolves or changes its shape")
    lower, upper = float(rows.lower + rows.bias), float(rows.upper + rows.bias)

    def limit(patches: tuple[Patch, ...], places: Floats, ways: Floats, skin: bool) -> Limit:
        every = np.broadcast_to(ways[:, None] if ways.ndim == 2 else ways, (len(ways), *places.shape))
        return Limit(patches, places, every, skin, lower, upper, rows.offset, rows.slides)

    for patch in feature.patches:
        if patch.points is rows.points:
            places, normals = outline(patch, band)
            return [limit((patch,), places, normals[None], True)]
    _, places, normals = rows.measure(Placement())
    flat = not np.ptp(normals, axis=0).max() > 1e-6
    ways = normals[:1] if rows.round_about is None else _across(rows.round_about)
    centred = [
        patch
        for patch in feature.patches
        if patch.surface.situation.has_axis or patch.surface.situation.kind is Kind.SPHERE
        if norm(patch.surface.situation.spokes(places)).max() < _ON
    ]
    if centred and (flat or rows.round_about is not None):
        return [
            limit((own,), _ends(own, places if projected else outline(own, band)[0]), ways, False) for own in centred
        ]
    for size in opposed_planes(feature) if flat else ():
        if np.abs((places - size.situation.point) @ size.situation.direction).max() < _ON:
            places = corners(places, ways[0]) if projected else between_walls(size, band)
            return [limit(size.feature.patches, places, ways, False)]
    on = [own for own in feature.patches if np.abs(own.surface.geometry.project(places)[0]).max() < _ON]
    if not on or rows.round_about is not None:
        raise Unsupported("a curved axis or median surface")
    if flat:
        planar = not projected and on[0].surface.situation.kind is Kind.PLANE
        return [limit((own,), outline(own, band)[0] if planar else corners(places, ways[0]), ways, True) for own in on]
    few = stride(len(places), 100)
    return [limit((on[0],), places[few], normals[None, few], True)]


def _across(axis: Floats) -> Floats:
    return np.array(basis(axis)) if axis.any() else np.eye(3)


def _ends(patch: Patch, places: Floats) -> Floats:
    """Of the axis; or the centre."""
    where = patch.surface.situation
    heights = (places - where.point) @ where.direction
    return where.point + np.unique([heights.min(), heights.max()])[:, None] * where.direction


def overlap(first: Floats, second: Floats, normal: Floats) -> Floats:
    """What two outlines have in common, seen along a normal, in the plane of the first."""
    points, other = corners(first, normal), corners(second, normal)
    for start, end in zip(other, np.roll(other, -1, axis=0), strict=True) if len(other) > 2 else ():
        depths = (points - start) @ np.cross(normal, end - start) / norm(end - start) + 1e-6
        following, next_depths = np.roll(points, -1, axis=0), np.roll(depths, -1)
        crossed = depths * next_depths < 0
        shares = depths[crossed] / (depths - next_depths)[crossed]
        kept = np.concatenate([points[depths >= 0], points[crossed] + shares[:, None] * (following - points)[crossed]])
        if not len(kept):
            return kept
        order = np.concatenate([np.flatnonzero(depths >= 0), np.flatnonzero(crossed) + 0.5]).argsort()
        points = kept[order]
    return corners(np.unique(points.round(5), axis=0), normal)


def between_walls(size: SizeFeature, band: float) -> Floats:
    """The outline of the median plane of two."""
    where = size.situation
    if len(size.feature.patches) != 2:
        raise Unsupported("a slot or a rib whose walls are in pieces")
    first, second = (outline(own, band)[0] for own in size.feature.patches)
    places = overlap(first, second, where.direction)
    return places - np.outer((places - where.point) @ where.direction, where.direction)
