"""The directions in which a datum may leave its nominal place: that of ▷, and that of [DV]."""

import numpy as np

from ...errors import NotEvaluated
from ...language.frame import Datum
from ...nominal.arrays import Floats, across, norm, unit
from ...nominal.motion import INVARIANT
from ...nominal.situation import SAME_LENGTH, Kind, Situation, parallel
from ..features.named import Feature, Features
from ..features.sizes import opposed_planes, sizes_in
from .systems import DatumSystem


def stated_shift(features: Features, datum: Datum) -> Floats | None:
    found = [shift for item in datum.features if (shift := features.options(item.name).shift)]
    if not all(parallel(unit(own), unit(found[0])) for own in found):
        raise NotEvaluated(f"the members of datum {datum} state different directions to shift in")
    return unit(found[0]) if found else None


def located(feature: Feature) -> Situation:
    pairs = opposed_planes(feature)
    return pairs[0].situation if len(pairs) == 1 else feature.situation


def default_shift(name: str, own: Situation, system: DatumSystem) -> Floats:
    """The direction in which the earlier datums fix the distance of this one (P1 §3.1.6)."""
    if own.kind is Kind.PLANE:
        return own.direction
    for step in reversed(system.steps):
        other = step.feature.situation
        if len(step.elements) == 1 and not step.elements[0][1].direction.any():
            other = Situation(Kind.SPHERE, step.elements[0][1].point, np.zeros(3))
        centred = [one.has_axis or one.kind is Kind.SPHERE for one in (own, other)]
        if all(centred) and parallel(own.direction, other.direction):
            if norm(spoke := across(other.spokes(own.point), own.direction)) > SAME_LENGTH:
                return unit(spoke)
        elif centred[0] and other.kind is Kind.PLANE and abs(own.direction @ other.direction) < INVARIANT:
            return other.direction
    raise NotEvaluated(f"the shift of datum {name} has no default direction; state one on its datum indicator")


def symmetry_plane(feature: Feature, members: list[Feature], stated: Floats | None) -> tuple[Floats, Floats]:
    """A point and the normal of the plane from which the two halves of a datum may move apart (P3 §1.3)."""
    sizes = [size.feature for size in sizes_in(feature) if size.closed]
    halves = members if len(members) == 2 else sizes if len(sizes) == 2 else []
    points, normals = feature.whole
    if halves:
        first, second = map(located, halves)
        middles = [own.whole[0].mean(axis=0) for own in halves]
        if first.has_axis and parallel(first.direction, second.direction) and norm(first.spokes(second.point)) > 1e-3:
            middles = [first.point, first.point + first.spokes(second.point)]
        ways = [unit(middles[1] - middles[0]) if stated is None else stated]
        planes = [((middles[0] + middles[1]) / 2, ways[0])]
    else:
        triangles = np.concatenate([patch.triangles for patch in feature.patches]).reshape(-1, 3)
        ways = [*np.eye(3), *np.linalg.eigh(normals.T @ normals)[1].T] if stated is None else [stated]
        planes = [((np.min(triangles @ way) + np.max(triangles @ way)) / 2 * way, way) for way in ways]
    found: list[tuple[Floats, Floats]] = []
    for point, way in planes:
        images = points - 2 * ((points - point) @ way)[:, None] * way
        gaps = np.min([np.abs(patch.surface.geometry.project(images)[0]) for patch in feature.patches], axis=0)
        alike = np.quantile(gaps, 0.98) < 0.2 and np.abs(normals @ way).max() > 0.1
        if (
            alike
            and (halves or not sizes[2:] or len(sizes) % 2 == 0)
            and not any(abs(way @ own) > 0.99 for _, own in found)
        ):
            found.append((point, way))
    if not found:
        raise NotEvaluated(f"[DV] needs two halves that mirror each other, and datum {feature.name} has none")
    if len(found) > 1:
        raise NotEvaluated(f"datum {feature.name} has several planes of symmetry; state the direction of [DV]")
    return found[0]
