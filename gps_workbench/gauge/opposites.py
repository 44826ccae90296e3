"""What lies opposite each point of a feature of size. Two-point sizes and median surfaces are made from it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, dot, norm
from ..nominal.situation import Kind
from . import association, evidence
from .association import Bench
from .rows import Freedoms, Placement
from .sizes import SizeFeature

_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each point that has an opposite: its deviation, the opposite deviation, and its foot at `placement`."""

    points: Floats
    own: Floats
    opposite: Floats
    feet: Floats
    normals: Floats
    placement: Placement
    method: str


def opposites(bench: Bench, size: SizeFeature) -> Pairs:
    feature, flat = size.feature, size.situation.kind is Kind.PLANE
    if not size.closed:
        raise NotEvaluated(f"{feature.name} spans less than 180°, so it has no opposite points")
    placement = Placement(association.own_fit(bench, feature)[0].pose)
    measured = [association.surface_rows(bench, patch).measure(placement) for patch in feature.patches]
    deviations, feet, normals = (np.concatenate(arrays) for arrays in zip(*measured, strict=True))
    wanted = feet - size.side * size.size * normals

    # Any further, and the size would be that of two different places.
    extent = min(float(norm(np.ptp(patch.whole[0], axis=0))) for patch in feature.patches) if flat else size.size
    reach = min(1.5 * max(patch.spacing for patch in feature.patches), 0.1 * extent)
    # Each normal is a coordinate too, so that a point of a thin wall finds no neighbours on its own side.
    apart = 10 * extent * flat
    tree = cKDTree(np.column_stack([feet, apart * normals]))
    gaps, near = tree.query(
        np.column_stack([wanted, -apart * normals]), k=list(range(1, min(_NEIGHBOURS, len(feet)) + 1))
    )
    paired = gaps[:, 0] <= reach
    kept = np.split(paired, np.cumsum([len(patch.points) for patch in feature.patches])[:-1])
    freedoms = bench.freedoms if flat else bench.freedoms.only(np.eye(6)[3:])
    if not paired.any() or not _representative(size, freedoms, kept, flat):
        raise NotEvaluated(f"too few of the points on {feature.name} have a point opposite them")
    near = np.where(gaps <= np.maximum(4 * reach, gaps[:, :1]), near, near[:, :1])[paired]
    opposite = _interpolate(wanted[paired], normals[paired], feet[near], deviations[near])
    points = np.concatenate([patch.points for patch in feature.patches])[paired]
    method = f"{paired.sum()} pairs of opposite points"
    method = method if paired.all() else f"{method} ({(~paired).sum()} points have none)"
    return Pairs(points, deviations[paired], opposite, feet[paired], normals[paired], placement, method)


def _representative(size: SizeFeature, freedoms: Freedoms, kept: list[Floats], flat: bool) -> bool:
    """Whether the pairs are spread over the feature; for planes, over one wall, since the other may overhang."""
    patches = size.feature.patches
    if flat:
        return any(evidence.fixes((patch,), freedoms, False, [own]) for patch, own in zip(patches, kept, strict=True))
    return evidence.fixes(patches, freedoms, False, kept)


def _interpolate(at: Floats, normals: Floats, feet: Floats, values: Floats) -> Floats:
    """The nearest value, carried to `at` along the slope of its neighbours but never beyond their values."""
    offsets = feet - at[:, None]
    offsets -= dot(offsets, normals[:, None])[..., None] * normals[:, None]
    centred = offsets - offsets.mean(axis=1, keepdims=True)
    gram = centred.swapaxes(1, 2) @ centred
    gram += np.eye(3) * (1e-3 * np.trace(gram, axis1=1, axis2=2) + 1e-18)[:, None, None]
    slopes = np.linalg.solve(gram, centred.swapaxes(1, 2) @ values[..., None])[..., 0]
    return np.clip(values[:, 0] - dot(slopes, offsets[:, 0]), values.min(axis=1), values.max(axis=1))
