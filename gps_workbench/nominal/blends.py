"""Fillets, chamfers and corners as geometry: the size that passes through a point, from its depths under the faces."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import NotEvaluated
from ..language.frame import Symbol
from .arrays import Floats, across, dot, norm, stride, unit
from .edges import Edge, edges_of
from .model import Model
from .situation import Kind

_SAME_DIRECTION = 0.03  # radians
_MOST_SLANT = 0.15  # radians by which a blend that evolves may lean along its edge


@dataclass(frozen=True, eq=False)
class Sections:
    """For n points and k faces: the depths (n, k) under them, and their normals (n, k, 3), towards the sharp edge."""

    depths: Floats
    normals: Floats

    @property
    def cosines(self) -> Floats:
        return dot(self.normals[:, 0], self.normals[:, 1])

    @property
    def sines(self) -> Floats:
        return np.sqrt(np.maximum(1 - self.cosines**2, 1e-12))

    def shares(self, heights: Floats) -> Floats:
        """How much of each normal makes the vector that has these heights along them."""
        gram = self.normals @ self.normals.swapaxes(1, 2) + 1e-14 * np.eye(self.depths.shape[1])
        return np.linalg.solve(gram, np.broadcast_to(heights, self.depths.shape)[..., None])[..., 0]

    def vectors(self, heights: Floats) -> Floats:
        return (self.shares(heights)[..., None] * self.normals).sum(axis=1)

    def groups(self) -> Iterator["Sections"]:
        """Of every two faces or more."""
        count = self.depths.shape[1]
        for faces in (list(own) for size in range(2, count + 1) for own in combinations(range(count), size)):
            yield Sections(self.depths[:, faces], self.normals[:, faces])


@dataclass(frozen=True, eq=False)
class Blend:
    """Between two faces, or three at a corner. `side` is 1 on an outer edge, and -1 in an inner one."""

    model: Model
    symbol: Symbol
    neighbours: tuple[int, ...]
    side: float
    where: int | Edge  # its surface, or the sharp edge that it is noted on
    ratio: float = 1.0  # of a chamfer: its leg on the second face, over that on the first
    size: float = 0.0  # as it is modelled

    @property
    def rounded(self) -> bool:
        return self.symbol is Symbol.RADIUS

    @property
    def key(self) -> int | frozenset[int]:
        return self.where.pair if isinstance(self.where, Edge) else self.where

    def under(self, points: Floats) -> Sections:
        found = [self.model.surfaces[index].geometry.project(points) for index in self.neighbours]
        heights, normals = (np.stack(own, axis=1) for own in zip(*found, strict=True))
        return Sections(-self.side * heights, self.side * normals)

    def sections(self, points: Floats) -> Sections:
        """A curved neighbour of a fillet is taken by its tangent where the ball touches it."""
        found = self.under(points)
        for _ in range(4 * (self.rounded and any(self.model.surfaces[own].curvature for own in self.neighbours))):
            centres = points - found.vectors(self.sizes(found)[:, None] - np.maximum(found.depths, 0))
            there = self.under(centres)
            found = Sections(there.depths - dot(there.normals, (points - centres)[:, None]), there.normals)
        return found

    def at_depths(self, points: Floats, depths: Floats) -> Floats:
        """In the sections of these points."""
        for _ in range(4):
            found = self.under(points)
            points = points + found.vectors(found.depths - depths)
        return points

    def sizes(self, sections: Sections) -> Floats:
        """The radius, or the first leg, that passes through each point."""
        if not self.rounded:
            return sections.depths @ [1 / self.ratio, 1] / sections.sines
        least = np.full(len(sections.depths), np.inf)
        for own in sections.groups():
            depths, ones = np.maximum(own.depths, 0.0), own.shares(np.ones(1))
            a, b, c = ones.sum(axis=1) - 1, dot(ones, depths), dot(own.shares(depths), depths)
            radii = (b + np.sqrt(np.maximum(b * b - a * c, 0))) / a
            touching = (b * b - a * c >= -1e-9) & (own.shares(radii[:, None] - depths) >= -1e-6).all(axis=1)
            least = np.minimum(least, np.where(touching, radii, np.inf))
        return np.where(np.isfinite(least), least, radii)

    def beyond(self, sections: Sections, size: Any) -> Floats:
        """How far points are, towards the sharp edge, from the faces with a blend of this size."""
        furthest = -sections.depths.min(axis=1)
        if not self.rounded:
            return np.maximum(furthest, (size - self.sizes(sections)) * self.rates(sections))
        for own in sections.groups():
            heights = np.reshape(size, (-1, 1)) - own.depths
            shares = own.shares(heights)
            gaps = np.sqrt(np.maximum(dot(shares, heights), 0)) - size
            furthest = np.where((shares >= 0).all(axis=1), np.maximum(furthest, gaps), furthest)
        return furthest

    def rates(self, sections: Sections) -> Floats:
        """How far its middle sinks for each millimetre of size."""
        if self.rounded:
            return norm(sections.vectors(np.ones(1))) - 1
        return sections.sines / norm(sections.normals[:, 0] / self.ratio + sections.normals[:, 1])

    def across(self, sections: Sections, sizes: Floats) -> Floats:
        """Where each point is on the blend through it: 0 at the first face, and 1 at the second."""
        shares = (
            sections.shares(sizes[:, None] - np.maximum(sections.depths, 0))
            if self.rounded
            else sections.depths[:, ::-1] * [1, 1 / self.ratio]
        )
        return shares[:, 1] / np.maximum(shares.sum(axis=1), 1e-12)

    def legs(self, sections: Sections) -> Floats:
        """(n, 2): how far along each face from the sharp edge a size of 1 reaches."""
        first = (1 - sections.cosines) / sections.sines if self.rounded else np.ones(len(sections.depths))
        return first[:, None] * [1, self.ratio]

    def profile(self, places: Floats, size: Any, count: int) -> Floats:
        """(n, count, 3): across a blend of this size, at places on its sharp edge. That of an edge is sharp."""
        sizes, shares, there = np.reshape(size, (-1, 1)), np.linspace(0, 1, count)[:, None], self.under(places)
        if self.rounded:
            centres = self.at_depths(places, sizes)
            first, second = self.under(centres).normals.swapaxes(0, 1)[:, :, None]
            return centres[:, None] + sizes[..., None] * unit(first + shares * (second - first))
        depths = sizes * self.legs(there)[:, ::-1] * there.sines[:, None]
        weights = np.hstack([shares, 1 - shares])
        weights = np.maximum(2 * weights - 1, 0) if self.symbol is Symbol.EDGE else weights
        return np.stack([self.at_depths(places, depths * own) for own in weights], axis=1)


def modelled(model: Model, index: int, symbol: Symbol, stated: float) -> Blend:
    """The blend that a surface is. Of a chamfer's two legs, that which is nearer to the `stated` size comes first."""
    rounded, surface = symbol is Symbol.RADIUS, model.surfaces[index]
    touching = [edge.second for edge in edges_of(model, index) if bool(edge.side) != rounded]
    groups: list[tuple[int, ...]] = list(combinations(touching, 2))
    if rounded and surface.situation.kind is Kind.SPHERE and len(touching) > 2:
        beyond = [edge.second for own in touching for edge in edges_of(model, own) if not edge.side]
        groups = list(combinations(sorted({own for own in beyond if beyond.count(own) > 1} - {index, *touching}), 3))
    points, normals = (array[stride(len(array), 100)] for array in surface.samples)
    tried = (Blend(model, symbol, own, side, index) for own in groups for side in (1.0, -1.0))
    found = list(filter(None, (_fitted(blend, points, blend.side * normals) for blend in tried)))
    if len(found) != 1:
        kind = "a fillet that is tangent to its neighbours" if rounded else "a chamfer between two faces"
        raise NotEvaluated(f"{surface.name} is not {kind}")
    blend = found[0]
    if abs(blend.size * blend.ratio - stated) < abs(blend.size - stated) - 1e-6:
        return replace(blend, neighbours=blend.neighbours[::-1], ratio=1 / blend.ratio, size=blend.size * blend.ratio)
    return blend


def _fitted(blend: Blend, points: Floats, normals: Floats) -> Blend | None:
    """The blend with its ratio and its size, if these points and normals are those of one."""
    sections = blend.under(points)
    if not sections.depths.min() > -0.01 or any(np.abs(own.cosines).max() > 0.98 for own in sections.groups()):
        return None
    sections = blend.sections(points)
    heights = dot(sections.normals, normals[:, None])
    if blend.rounded:
        wanted = 1 - sections.depths / np.maximum(blend.sizes(sections), 1e-9)[:, None]
        assert isinstance(blend.where, int)
        steps = 1e-3 * unit(across(sections.normals[:, 0] - sections.normals[:, 1], normals))
        turned = blend.side * blend.model.surfaces[blend.where].geometry.project(points + steps)[1] - normals
        bent = np.median(dot(turned, steps) * 1e6 * blend.sizes(sections))
        alike = np.abs(wanted - heights).max() < _SAME_DIRECTION and abs(bent - 1) < 0.1
    else:
        shares = sections.shares(heights)
        ratios = shares[:, 1] / np.maximum(shares[:, 0], 1e-9)
        alike = shares.min() > 0.05 and np.ptp(np.arctan(ratios)) < _SAME_DIRECTION
        blend = replace(blend, ratio=float(np.median(ratios)))
    if not alike or not norm(normals - sections.vectors(heights)).max() < _MOST_SLANT:
        return None
    return replace(blend, size=float(np.median(blend.sizes(sections))))
