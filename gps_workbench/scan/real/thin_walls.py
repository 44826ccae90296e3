"""Walls that are thinner than the sites are apart, as on a large sheet that is scanned from both sides.

The nearest neighbours of a site are then partly on the other side of the wall. They show no plane, and would link the
two sides into one sheet. So there a step across the wall is made to count for more than a step along it.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.trees import Tree

# Site spacings. The ten nearest sites are within two, so they stay on their own side of a thicker wall.
_THIN = 2.5
# Sites at which the thickness of the walls is looked up.
_MOST_TRIED = 1000
# A face is thin if the wall is so behind this share of its sites. Less may be a sharp corner, or a hole near a side.
_THIN_SHARE = 0.5
# Times the neighbours that are wanted: so many are chosen from, since half are on the other side.
_CANDIDATES = 3


@dataclass(frozen=True, eq=False)
class ThinWalls:
    """The sites that are on thin walls, with the nominal normal (n, 3) and the wall's thickness in mm at each."""

    sites: Indices
    normals: Floats
    thickness: Floats


def thin_walls(model: Model, places: Floats, spacing: float, reach: float) -> ThinWalls:
    """Which of these places (n, 3), about `spacing` apart, are within `reach` of a face of a thin wall."""
    thickness_of = _thin_faces(model, take(places, stride(len(places), _MOST_TRIED)), spacing, reach)
    if not np.isfinite(thickness_of).any():
        return ThinWalls(np.empty(0, int), np.empty((0, 3)), np.empty(0))
    face = model.locate(places, reach).surface
    sites = np.flatnonzero((face >= 0) & np.isfinite(thickness_of[face]))
    normals = _feet_and_normals(model, take(places, sites), face[sites])[1]
    return ThinWalls(sites, normals, thickness_of[face[sites]])


def neighbours_on_own_side(tree: Tree, walls: ThinWalls, count: int, spacing: float) -> tuple[Floats, Indices]:
    """For each site of the walls, the gaps to its `count` nearest sites on its own side, and which those are.

    The nearest comes first, and is the site itself.
    """
    places = tree.data[walls.sites]
    gaps, candidates = tree.query(places, k=_CANDIDATES * count)
    across = dot(tree.data[candidates] - places[:, None], walls.normals[:, None])
    stretch = _THIN * spacing / walls.thickness
    stretched_gaps = np.hypot(gaps, stretch[:, None] * across)
    chosen = np.sort(np.argsort(stretched_gaps, axis=1, kind="stable")[:, :count], axis=1)
    return np.take_along_axis(gaps, chosen, axis=1), np.take_along_axis(candidates, chosen, axis=1)


def _thin_faces(model: Model, places: Floats, spacing: float, reach: float) -> Floats:
    """For each face, the thickness of its wall if that is thin at most of these places; else infinity."""
    face = model.locate(places, reach).surface
    places, face = take(places, np.flatnonzero(face >= 0)), face[face >= 0]
    feet, normals = _feet_and_normals(model, places, face)
    behind = locate(model.surfaces, model.boxes, feet, Search(_THIN * spacing, 0.0, 0.0, lambda: None), -normals)
    depths = np.where((behind.surface >= 0) & (behind.clearance > 0), behind.distance, np.inf)
    thickness_of = np.full(len(model.surfaces), np.inf)
    for index, members in Runs.by_key(face, len(model.surfaces)).groups().items():
        walls = depths[members][np.isfinite(depths[members]) & (behind.surface[members] != index)]
        if len(walls) >= _THIN_SHARE * len(members) and np.median(walls) > 0:
            thickness_of[index] = np.median(walls)
    return thickness_of


def _feet_and_normals(model: Model, places: Floats, face: Indices) -> tuple[Floats, Floats]:
    feet, normals = np.zeros(places.shape, order="F"), np.zeros(places.shape, order="F")
    for index, members in Runs.by_key(face, len(model.surfaces)).groups().items():
        distances, facing = map(np.nan_to_num, model.surfaces[index].geometry.project(take(places, members)))
        feet[members], normals[members] = places[members] - distances[:, None] * facing, facing
    return feet, normals
