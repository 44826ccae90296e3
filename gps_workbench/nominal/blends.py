"""Fillets, chamfers and corners as geometry: the size that passes through a point, from its depths under the faces.

A *blend* is a fillet or a chamfer between two faces, its *neighbours*, or a ball corner between three. The *sharp
edge* is where the neighbours would meet without it. Its *size* is the radius of a fillet, or the *leg* of a chamfer on
its first neighbour: how far from the sharp edge it starts.

A point is described by its *depth* under each neighbour. Depths are positive on the side where the blend lies: in the
material at an outer edge, and in the air at an inner one. So the same formulas serve for both.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..errors import NotEvaluated
from ..language.frame import Symbol
from .arrays import Floats, Mask, across, dot, norm, stride, unit
from .edges import Edge, edges_of
from .model import Model
from .situation import Kind

# Steps of the iterations that allow for curved neighbours. Between planes, the first is exact.
_ITERATIONS = 4
# Keeps a system of equations solvable where two normals are parallel, and is too small to change any other.
_DAMPING = 1e-14
# mm²: a discriminant that is negative by no more than this, which is rounding, is zero.
_ZERO_DISCRIMINANT = 1e-9
# mm: likewise for the share of a normal, where a point is just where a fillet runs out.
_ZERO_SHARE = 1e-6

# The rest decide whether a surface of the model is a blend.
# How many of its samples are tried.
_SAMPLES = 100
# mm: how far it may stand above a neighbour.
_MOST_PROUD = 0.01
# Neighbours whose normals have a larger cosine (11°), either way, are too nearly parallel to have a sharp edge.
_PARALLEL_COSINE = 0.98
# Radians: how far its normals may be from those of the perfect blend.
_SAME_DIRECTION = 0.03
# Radians by which a blend whose size evolves may lean along its edge.
_MOST_SLANT = 0.15
# mm: the step across a fillet over which its curvature is measured.
_CURVATURE_STEP = 1e-3
# The share by which that curvature may differ from that of the ball that touches the neighbours.
_CURVATURE_ERROR = 0.1
# The normal of a chamfer lies between those of its neighbours: it holds more than this much of each.
_LEAST_SHARE = 0.05
# mm: the second leg of a chamfer comes first only if it is nearer to the stated size by more than this rounding.
_SAME_LEG = 1e-6


@dataclass(frozen=True, eq=False)
class Sections:
    """Where n points are in the cross-section of a blend that has k neighbours."""

    depths: Floats  # (n, k), in mm
    normals: Floats  # (n, k, 3): of each neighbour, pointing out of the side where the blend lies

    @property
    def cosines(self) -> Floats:
        """The cosine (n,) of the angle between the first two normals."""
        return dot(self.normals[:, 0], self.normals[:, 1])

    @property
    def sines(self) -> Floats:
        """The sine (n,) of that angle. It is never quite zero, so that it can divide."""
        return np.sqrt(np.maximum(1 - self.cosines**2, 1e-12))

    def shares(self, heights: Floats) -> Floats:
        """Return (n, k): how much of each normal makes the vector that has these heights (n, k) along the normals."""
        neighbour_count = self.depths.shape[1]
        gram = self.normals @ self.normals.swapaxes(1, 2) + _DAMPING * np.eye(neighbour_count)
        return np.linalg.solve(gram, np.broadcast_to(heights, self.depths.shape)[..., None])[..., 0]

    def vectors(self, heights: Floats) -> Floats:
        """Return (n, 3): the shortest vector that has these heights (n, k) along the normals."""
        return (self.shares(heights)[..., None] * self.normals).sum(axis=1)

    def groups(self) -> Iterator["Sections"]:
        """Yield the sections of every group of two neighbours or more. The last is that of them all."""
        neighbour_count = self.depths.shape[1]
        for group_size in range(2, neighbour_count + 1):
            for group in combinations(range(neighbour_count), group_size):
                yield Sections(self.depths[:, list(group)], self.normals[:, list(group)])


@dataclass(frozen=True, eq=False)
class Blend:
    """A fillet, a chamfer or a sharp edge between two surfaces of a model, or a ball corner between three."""

    model: Model
    symbol: Symbol  # RADIUS, CHAMFER or EDGE
    neighbours: tuple[int, ...]  # the indices of those surfaces
    side: float  # 1 on an outer edge, and -1 in an inner one
    where: int | Edge  # its own surface if it is modelled, or the sharp edge that it is noted on
    ratio: float = 1.0  # of a chamfer: its leg on the second neighbour, over that on the first
    size: float = 0.0  # in mm, as it is modelled

    @property
    def rounded(self) -> bool:
        """Whether it is a fillet or a ball corner."""
        return self.symbol is Symbol.RADIUS

    @property
    def key(self) -> int | frozenset[int]:
        """What identifies it, in whatever order its neighbours are."""
        return self.where.pair if isinstance(self.where, Edge) else self.where

    def under(self, points: Floats) -> Sections:
        """Return the depths of points (n, 3) under the neighbours, each taken at the point's own foot."""
        projections = [self.model.surfaces[index].geometry.project(points) for index in self.neighbours]
        distances = np.stack([distances for distances, _ in projections], axis=1)
        normals = np.stack([normals for _, normals in projections], axis=1)
        return Sections(-self.side * distances, self.side * normals)

    def sections(self, points: Floats) -> Sections:
        """Return the sections from which the size through each of the points (n, 3) is worked out.

        A curved neighbour of a fillet is replaced by its tangent plane where the ball touches it. That place depends
        on the size of the ball, so the two are found in turn.
        """
        sections = self.under(points)
        if not self.rounded or not any(self.model.surfaces[index].curvature for index in self.neighbours):
            return sections
        for _ in range(_ITERATIONS):
            centres = points - sections.vectors(self.sizes(sections)[:, None] - np.maximum(sections.depths, 0))
            at_centres = self.under(centres)
            depths = at_centres.depths - dot(at_centres.normals, (points - centres)[:, None])
            sections = Sections(depths, at_centres.normals)
        return sections

    def at_depths(self, points: Floats, depths: Floats) -> Floats:
        """Move each of the points (n, 3) within its cross-section, until it has these depths (n, k)."""
        for _ in range(_ITERATIONS):
            sections = self.under(points)
            points = points + sections.vectors(sections.depths - depths)
        return points

    def sizes(self, sections: Sections) -> Floats:
        """Return (n,): the radius, or the first leg, of the blend that passes through each point."""
        if not self.rounded:
            return sections.depths @ [1 / self.ratio, 1] / sections.sines
        # At a corner, a point may be on the ball that touches all three neighbours, or on the fillet of any two.
        smallest = np.full(len(sections.depths), np.inf)
        for group in sections.groups():
            radii, is_on_arc = _balls_through(group)
            smallest = np.minimum(smallest, np.where(is_on_arc, radii, np.inf))
        # A point that is on none of them gets the radius of the last group, which is that of all the neighbours.
        return np.where(np.isfinite(smallest), smallest, radii)

    def beyond(self, sections: Sections, size: float | Floats) -> Floats:
        """Return (n,): how far each point is, towards the sharp edge, from the neighbours with a blend of this size.

        `size` is in mm: one for all the points, or one for each.
        """
        furthest = -sections.depths.min(axis=1)  # from the neighbours themselves
        if not self.rounded:
            return np.maximum(furthest, (size - self.sizes(sections)) * self.rates(sections))
        for group in sections.groups():
            above_centre = np.reshape(size, (-1, 1)) - group.depths
            shares = group.shares(above_centre)
            from_ball = np.sqrt(np.maximum(dot(shares, above_centre), 0)) - size
            faces_arc = (shares >= 0).all(axis=1)
            furthest = np.where(faces_arc, np.maximum(furthest, from_ball), furthest)
        return furthest

    def rates(self, sections: Sections) -> Floats:
        """Return (n,): how far the middle of the blend sinks for each millimetre of size."""
        if self.rounded:
            return norm(sections.vectors(np.ones(1))) - 1
        return sections.sines / norm(sections.normals[:, 0] / self.ratio + sections.normals[:, 1])

    def across(self, sections: Sections, sizes: Floats) -> Floats:
        """Return (n,): where each point is on the blend through it, from 0 at the first neighbour to 1 at the second.

        `sizes` (n,) are those that `Blend.sizes` gives for the same sections.
        """
        if self.rounded:
            shares = sections.shares(sizes[:, None] - np.maximum(sections.depths, 0))
        else:
            shares = sections.depths[:, ::-1] * [1, 1 / self.ratio]
        return shares[:, 1] / np.maximum(shares.sum(axis=1), 1e-12)

    def legs(self, sections: Sections) -> Floats:
        """Return (n, 2): how far along each neighbour from the sharp edge a blend of size 1 reaches."""
        if not self.rounded:
            return np.tile([1.0, self.ratio], (len(sections.depths), 1))
        half_angle_tangents = (1 - sections.cosines) / sections.sines
        return half_angle_tangents[:, None] * [1, self.ratio]

    def profile(self, places: Floats, size: float | Floats, count: int) -> Floats:
        """Return (n, count, 3): points across a blend of this size, at places (n, 3) on its sharp edge.

        For the symbol EDGE the profile stays sharp: it runs along one neighbour to the edge, and out along the other.
        """
        sizes = np.reshape(size, (-1, 1))
        shares = np.linspace(0, 1, count)[:, None]
        if self.rounded:
            centres = self.at_depths(places, sizes)
            first_normal, second_normal = self.under(centres).normals.swapaxes(0, 1)[:, :, None]
            return centres[:, None] + sizes[..., None] * unit(first_normal + shares * (second_normal - first_normal))

        # The depth under each neighbour of the end of the leg on the other one.
        sections = self.under(places)
        end_depths = sizes * self.legs(sections)[:, ::-1] * sections.sines[:, None]
        weights = np.hstack([shares, 1 - shares])
        if self.symbol is Symbol.EDGE:
            weights = np.maximum(2 * weights - 1, 0)
        return np.stack([self.at_depths(places, end_depths * weight) for weight in weights], axis=1)


def modelled(model: Model, index: int, symbol: Symbol, stated: float) -> Blend:
    """Recognise a surface of the model as a fillet or a chamfer, and find its neighbours and its size.

    Of a chamfer's two legs, that which is nearer to the `stated` size in mm comes first.
    Raises NotEvaluated unless exactly one choice of neighbours makes the surface such a blend.
    """
    surface = model.surfaces[index]
    rounded = symbol is Symbol.RADIUS
    points, normals = surface.samples
    tried = stride(len(points), _SAMPLES)

    matches = []
    for neighbours in _possible_neighbours(model, index, rounded):
        for side in (1.0, -1.0):
            match = _matched(Blend(model, symbol, neighbours, side, index), points[tried], side * normals[tried])
            if match is not None:
                matches.append(match)
    if len(matches) != 1:
        kind = "a fillet that is tangent to its neighbours" if rounded else "a chamfer between two faces"
        raise NotEvaluated(f"{surface.name} is not {kind}")

    (blend,) = matches
    second_leg = blend.size * blend.ratio
    if abs(second_leg - stated) < abs(blend.size - stated) - _SAME_LEG:
        return replace(blend, neighbours=blend.neighbours[::-1], ratio=1 / blend.ratio, size=second_leg)
    return blend


def _balls_through(sections: Sections) -> tuple[Floats, Mask]:
    """Return the radius of the ball that touches all the neighbours and passes through each point.

    Also return whether the point is on the arc between the contacts, which is the part of the ball that is the blend.

    The centre is at a depth r under each neighbour, so the point has the heights (r - depths) above it. Asking that
    vector to have the length r gives a quadratic in r. Its larger root has the point on the side of the sharp edge.
    """
    depths = np.maximum(sections.depths, 0.0)
    unit_shares = sections.shares(np.ones(1))
    # quadratic r² - 2 half_linear r + constant = 0
    quadratic = unit_shares.sum(axis=1) - 1
    half_linear = dot(unit_shares, depths)
    constant = dot(sections.shares(depths), depths)
    discriminant = half_linear * half_linear - quadratic * constant
    radii = (half_linear + np.sqrt(np.maximum(discriminant, 0))) / quadratic
    between_contacts = (sections.shares(radii[:, None] - depths) >= -_ZERO_SHARE).all(axis=1)
    return radii, (discriminant >= -_ZERO_DISCRIMINANT) & between_contacts


def _possible_neighbours(model: Model, index: int, rounded: bool) -> list[tuple[int, ...]]:
    """Return the groups of surfaces that a surface may be the blend between."""
    if not rounded:
        return list(combinations([edge.second for edge in edges_of(model, index) if edge.side], 2))
    tangent = _tangent_to(model, index)
    if model.surfaces[index].situation.kind is Kind.SPHERE and len(tangent) > 2:
        # A ball corner borders on fillets. Its neighbours are the faces that two of those fillets share.
        beyond_fillets = [face for fillet in tangent for face in _tangent_to(model, fillet)]
        shared = {face for face in beyond_fillets if beyond_fillets.count(face) > 1} - {index, *tangent}
        return list(combinations(sorted(shared), 3))
    return list(combinations(tangent, 2))


def _tangent_to(model: Model, index: int) -> list[int]:
    return [edge.second for edge in edges_of(model, index) if not edge.side]


def _matched(blend: Blend, points: Floats, normals: Floats) -> Blend | None:
    """Return the blend with its ratio and its size, if these points and normals (n, 3) are those of such a blend."""
    sections = blend.under(points)
    lies_under = sections.depths.min() > -_MOST_PROUD
    if not lies_under or any(np.abs(group.cosines).max() > _PARALLEL_COSINE for group in sections.groups()):
        return None

    sections = blend.sections(points)
    cosines = dot(sections.normals, normals[:, None])  # (n, k): between its normals and those of its neighbours
    if blend.rounded:
        has_the_shape = _is_fillet(blend, sections, points, normals, cosines)
    else:
        # All over a chamfer, the normal is the same mixture of the neighbours' normals. That gives the ratio.
        shares = sections.shares(cosines)
        ratios = shares[:, 1] / np.maximum(shares[:, 0], 1e-9)
        has_the_shape = shares.min() > _LEAST_SHARE and np.ptp(np.arctan(ratios)) < _SAME_DIRECTION
        blend = replace(blend, ratio=float(np.median(ratios)))
    if has_the_shape and norm(normals - sections.vectors(cosines)).max() < _MOST_SLANT:
        return replace(blend, size=float(np.median(blend.sizes(sections))))
    return None


def _is_fillet(blend: Blend, sections: Sections, points: Floats, normals: Floats, cosines: Floats) -> bool:
    """Return whether a surface has both the normals and the curvature of the ball through each of its points."""
    assert isinstance(blend.where, int)
    radii = blend.sizes(sections)
    ball_cosines = 1 - sections.depths / np.maximum(radii, 1e-9)[:, None]
    has_the_normals = np.abs(ball_cosines - cosines).max() < _SAME_DIRECTION

    steps = _CURVATURE_STEP * unit(across(sections.normals[:, 0] - sections.normals[:, 1], normals))
    _, stepped_normals = blend.model.surfaces[blend.where].geometry.project(points + steps)
    curvatures = dot(blend.side * stepped_normals - normals, steps) / _CURVATURE_STEP**2
    has_the_curvature = abs(np.median(curvatures * radii) - 1) < _CURVATURE_ERROR
    return bool(has_the_normals and has_the_curvature)
