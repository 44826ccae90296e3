"""The deviation of a real surface at places between its points."""

import numpy as np

from ...nominal.arrays import Floats, Mask, dot
from ...nominal.threads import chunks, each
from ...nominal.trees import Tree, tree_of
from ..engine.rows import Placement
from ..points.patch import Patch
from .association import surface_rows

_NEIGHBOURS = 8


def heights(patch: Patch, placement: Placement, places: Floats, reach: float, fitted: bool) -> tuple[Floats, Mask]:
    """At places on the nominal surface, and whether each has a point within reach.

    `fitted` takes the plane through the nearest points, which calms noise and carries on to an edge. Else the nearest
    value is carried along that plane, but never beyond the values there.
    """
    if not len(places) or not len(patch.points):
        return np.zeros(len(places)), np.zeros(len(places), bool)
    deviations, spots, _ = surface_rows(patch).measure(placement)
    tree = tree_of(spots)

    def some(own: slice) -> tuple[Floats, Mask]:
        at = places[own]
        gaps, near = tree.query(at)
        rising, falls, rises, level = slopes(tree, deviations, at, patch.surface.geometry.project(at)[1], reach)
        carried = deviations[near] + np.clip(dot(rising, at - spots[near]), falls, rises)
        return level if fitted else carried, gaps <= reach

    values, found = zip(*each(some, chunks(len(places))), strict=True)
    return np.concatenate(values), np.concatenate(found)


def local_planes(patch: Patch, placement: Placement, places: Floats, reach: float) -> tuple[Floats, Floats, Mask]:
    """The fitted heights, their slopes, and whether each place has a point within reach."""
    deviations, spots, _ = surface_rows(patch).measure(placement)
    tree = tree_of(spots)
    rising, _, _, level = slopes(tree, deviations, places, patch.surface.geometry.project(places)[1], reach)
    return level, rising, tree.query(places)[0] <= reach


def slopes(tree: Tree, values: Floats, at: Floats, normals: Floats, reach: float) -> tuple[Floats, ...]:
    """Around each place: the slope of the values, how far they fall and rise from the nearest one, and their level."""
    gaps, near = tree.query(at, k=list(range(1, min(_NEIGHBOURS, len(values)) + 1)))
    near = np.where(gaps <= np.maximum(4 * reach, gaps[:, :1]), near, near[:, :1])
    offsets, own = tree.data[near] - at[:, None], values[near]
    offsets -= dot(offsets, normals[:, None])[..., None] * normals[:, None]
    centred = offsets - offsets.mean(axis=1, keepdims=True)
    gram = centred.swapaxes(1, 2) @ centred
    gram += np.eye(3) * (1e-3 * np.trace(gram, axis1=1, axis2=2) + 1e-18)[:, None, None]
    rising = np.linalg.solve(gram, centred.swapaxes(1, 2) @ own[..., None])[..., 0]
    level = own.mean(axis=1) - dot(rising, offsets.mean(axis=1))
    return np.asfortranarray(rising), own.min(axis=1) - own[:, 0], own.max(axis=1) - own[:, 0], level
