"""Features of size among some patches: cylinders, spheres and pairs of opposed planes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...errors import NotEvaluated
from ...language.frame import Boundary
from ...language.modifiers import Material
from ...nominal.arrays import Floats, basis, dot, norm
from ...nominal.situation import SAME_LENGTH, Kind, Situation, cone_angle, parallel
from ..points.patch import Patch
from .named import Feature
from .plausibility import require_like_model

HALF_TURN = 178.0  # degrees: the normals of a half cylinder, sampled, span at least this


@dataclass(frozen=True, eq=False)
class SizeFeature:
    """`situation` is its axis, its centre or its median plane. `side` is 1 for a shaft or rib, else -1."""

    feature: Feature
    situation: Situation
    size: float
    side: float

    @property
    def shape(self) -> str:
        return {Kind.CYLINDER: "Ø", Kind.SPHERE: "SØ"}.get(self.situation.kind, "")

    @property
    def closed(self) -> bool:
        """Whether it has opposite points. A sector under 180° has none."""
        return cone_angle(self.feature.whole[1]) >= HALF_TURN

    def offset_for(self, size: float) -> float:
        """The deviation of a perfect feature that has this size."""
        return self.side * (size - self.size) / 2

    def require_shape(self, shape: str) -> None:
        if shape and shape != self.shape and (shape, self.shape) != ("Ø", "SØ"):
            raise NotEvaluated(
                f"{shape} does not suit {self.feature.name}, which is not a {'cylinder' if shape == 'Ø' else 'sphere'}"
            )


def sizes_in(feature: Feature) -> list[SizeFeature]:
    """Every feature of size that the patches make. Patches that are part of none are left out."""
    found: list[SizeFeature] = []
    for patch in feature.patches:
        where = patch.surface.situation
        if where.kind in (Kind.CYLINDER, Kind.SPHERE):
            points, normals = patch.surface.samples
            radius = float(dot(where.spokes(points), normals).mean())
            own = SizeFeature(Feature(patch.name, (patch,)), where, 2 * abs(radius), float(np.sign(radius)))
            twin = next((index for index, other in enumerate(found) if _same(own, other)), None)
            if twin is None:
                found.append(own)
            else:
                found[twin] = SizeFeature(Feature.of([found[twin].feature, own.feature]), where, own.size, own.side)
    return found + opposed_planes(feature)


def require_sizes(feature: Feature) -> list[SizeFeature]:
    found = sizes_in(feature)
    inside = {patch for size in found for patch in size.feature.patches}
    for patch in feature.patches:
        if patch not in inside:
            raise NotEvaluated(
                f"{patch.name} is not a cylinder, a sphere or one of two opposed planes, so it has no size"
            )
    return found


def boundary_limits(feature: Feature, boundary: Boundary) -> list[tuple[Feature, float, float]]:
    """The lower and upper limit that a boundary sets on the deviations of each part of a feature."""
    if boundary.by_size:
        sizes = require_sizes(feature)
        for size in sizes:
            size.require_shape(boundary.shape)
            if abs(size.size - sizes[0].size) > SAME_LENGTH or size.side != sizes[0].side:
                raise NotEvaluated(f"the surfaces of {feature.name} differ in size, so one boundary cannot suit them")
        require_like_model(feature.name, sizes[0].size, (boundary.value, boundary.value))
        levels = [(size.feature, size.offset_for(boundary.value)) for size in sizes]
    else:
        levels = [(feature, boundary.value if boundary.material is Material.MAXIMUM else -boundary.value)]
    return [
        (part, -np.inf, level) if boundary.material is Material.MAXIMUM else (part, level, np.inf)
        for part, level in levels
    ]


def opposed_planes(feature: Feature) -> list[SizeFeature]:
    """Planes that overlap when seen along their normal, paired in the order in which they stand."""
    planes = [patch for patch in feature.patches if patch.surface.situation.kind is Kind.PLANE]
    facing = np.array([[_opposed(a, b) for b in planes] for a in planes]).reshape(len(planes), len(planes))
    labels = connected_components(facing)[1] if planes else np.empty(0)
    found = []
    for label in np.unique(labels):
        stack = [plane for plane, own in zip(planes, labels, strict=True) if own == label]
        direction = stack[0].surface.situation.direction
        walls: list[tuple[float, float, list[Patch]]] = []
        for plane in sorted(stack, key=lambda plane: plane.surface.situation.point @ direction):
            level, sense = plane.surface.situation.point @ direction, plane.surface.situation.direction @ direction
            if not walls or level - walls[-1][0] > SAME_LENGTH or sense * walls[-1][1] < 0:
                walls.append((float(level), float(np.sign(sense)), []))
            walls[-1][2].append(plane)
        pairs = list(zip(walls[::2], walls[1::2], strict=False))
        if len(walls) % 2 == 0 and all(low[1] != high[1] for low, high in pairs):
            for (low, _, lower), (high, side, upper) in pairs:
                pair = Feature.of([Feature(patch.name, (patch,)) for patch in lower + upper])
                centre = pair.whole[0].mean(axis=0)
                centre = centre + ((low + high) / 2 - centre @ direction) * direction
                found.append(SizeFeature(pair, Situation(Kind.PLANE, centre, direction), high - low, side))
    return found


def same_axis(a: Situation, b: Situation) -> bool:
    """Whether two axes, or two centres, are one."""
    alike = a.direction.any() == b.direction.any() and parallel(a.direction, b.direction)
    return bool(alike and norm(a.spokes(b.point)) < 10 * SAME_LENGTH)


def _same(a: SizeFeature, b: SizeFeature) -> bool:
    return a.side == b.side and abs(a.size - b.size) < SAME_LENGTH and same_axis(a.situation, b.situation)


def _opposed(a: Patch, b: Patch) -> bool:
    first, second = a.surface.situation.direction, b.surface.situation.direction
    if not parallel(first, second) or first @ second > 0:
        return False
    axes: Floats = np.stack(basis(first), axis=1)
    own, other = a.whole[0] @ axes, b.whole[0] @ axes
    return bool((np.minimum(own.max(axis=0), other.max(axis=0)) > np.maximum(own.min(axis=0), other.min(axis=0))).all())
