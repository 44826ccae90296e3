"""The deviation of a real surface at places between its points, here called its height.

A size needs the surface just opposite a point, and a contact needs it just where a ball touches. No point was measured
there, so the height is taken from a small plane, fitted to the deviations of the nearest points.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Mask, dot
from ...nominal.threads import chunks, each
from ...nominal.trees import Tree, tree_of
from ..engine.rows import Placement
from ..points.patch import Patch
from .association import surface_rows

# Points that each plane is fitted to: on a grid, about one ring of them around the place.
_NEIGHBOURS = 8
# A neighbour that is over this many reaches away says nothing about the place, and the nearest point stands in for it.
_FURTHEST_NEIGHBOUR = 4
# Neighbours in one row show no slope across it. This share of their scatter is added in every direction, which makes
# such a slope zero.
_DAMPING = 1e-3
# mm². It does the same for neighbours that are all one point, and so have no scatter.
_LEAST_DAMPING = 1e-18


class LocalPlanes(NamedTuple):
    """The planes that are fitted to the values around n places."""

    levels: Floats  # (n,): the value of each plane at its place
    gradients: Floats  # (n, 3): its slope, as a vector along the surface
    falls: Floats  # (n,): the lowest value around the place, less the nearest one; never positive
    rises: Floats  # (n,): the highest, less the nearest one; never negative


def heights(patch: Patch, placement: Placement, places: Floats, reach: float, fitted: bool) -> tuple[Floats, Mask]:
    """Return the heights (n,) at places (n, 3) on the nominal surface, and whether each has a point within `reach` mm.

    If `fitted`, a height is that of the plane through the nearest points, which calms noise and carries on to an edge.
    Otherwise it is that of the nearest point, carried along the plane but never beyond the heights around it.
    """
    if not len(places) or not len(patch.points):
        return np.zeros(len(places)), np.zeros(len(places), bool)
    deviations, feet, _ = surface_rows(patch).measure(placement)
    tree = tree_of(feet)

    def heights_of(chunk: slice) -> tuple[Floats, Mask]:
        chunk_places = places[chunk]
        distances, nearest = tree.query(chunk_places)
        _, normals = patch.surface.geometry.project(chunk_places)
        planes = fit_planes(tree, deviations, chunk_places, normals, reach)
        if fitted:
            return planes.levels, distances <= reach
        changes = np.clip(dot(planes.gradients, chunk_places - feet[nearest]), planes.falls, planes.rises)
        return deviations[nearest] + changes, distances <= reach

    levels, seen = zip(*each(heights_of, chunks(len(places))), strict=True)
    return np.concatenate(levels), np.concatenate(seen)


def local_planes(patch: Patch, placement: Placement, places: Floats, reach: float) -> tuple[LocalPlanes, Mask]:
    """Return the planes at places (n, 3) on the nominal surface, and whether each has a point within `reach` mm."""
    deviations, feet, _ = surface_rows(patch).measure(placement)
    tree = tree_of(feet)
    _, normals = patch.surface.geometry.project(places)
    distances, _ = tree.query(places)
    return fit_planes(tree, deviations, places, normals, reach), distances <= reach


def fit_planes(tree: Tree, values: Floats, places: Floats, normals: Floats, reach: float) -> LocalPlanes:
    """Fit a plane by least squares to the values around each of some places (n, 3), which have normals (n, 3).

    `tree` holds the feet of m points, and `values` (m,) has one for each. `reach` is in mm.
    """
    ranks = list(range(1, min(_NEIGHBOURS, len(values)) + 1))
    distances, neighbours = tree.query(places, k=ranks)
    near_enough = distances <= np.maximum(_FURTHEST_NEIGHBOUR * reach, distances[:, :1])
    neighbours = np.where(near_enough, neighbours, neighbours[:, :1])
    around = values[neighbours]  # (n, neighbours), the nearest first

    # From each place to its neighbours, flattened into its tangent plane.
    offsets = tree.data[neighbours] - places[:, None]
    offsets -= dot(offsets, normals[:, None])[..., None] * normals[:, None]
    centred = offsets - offsets.mean(axis=1, keepdims=True)
    scatter = centred.swapaxes(1, 2) @ centred
    damping = _DAMPING * np.trace(scatter, axis1=1, axis2=2) + _LEAST_DAMPING
    scatter += np.eye(3) * damping[:, None, None]
    gradients = np.linalg.solve(scatter, centred.swapaxes(1, 2) @ around[..., None])[..., 0]
    return LocalPlanes(
        levels=around.mean(axis=1) - dot(gradients, offsets.mean(axis=1)),
        gradients=np.asfortranarray(gradients),
        falls=around.min(axis=1) - around[:, 0],
        rises=around.max(axis=1) - around[:, 0],
    )
