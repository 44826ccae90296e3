"""Walls that are thinner than the sites are apart, as on a large piece of sheet metal that is scanned from both sides.

The nearest neighbours of a site are then partly on the other side of the wall. They show no plane, and would link the
two sides into one sheet. So on such a wall, a step across it is made to count for more than a step along it.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take
from ...nominal.locating import Search, locate, measured_from
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.trees import Tree

# Spacings. The ten nearest sites are within two, so they stay on their own side of a thicker wall.
_THIN = 2.5
# Sites at which the thickness of the walls is looked up.
_MOST_TRIED = 1000
# A face is thin if the wall is so behind this share of its sites. Less may be a sharp corner, or a hole near a side.
_THIN_SHARE = 0.5
# Times the neighbours that are wanted: so many are chosen from, since half are on the other side.
_CANDIDATES = 3


@dataclass(frozen=True, eq=False)
class ThinWalls:
    """The m sites that are on thin walls."""

    sites: Indices
    normals: Floats  # (m, 3): of the nominal face
    thickness: Floats  # (m,): of the nominal wall, in mm


def thin_walls(model: Model, points: Floats, spacing: float, reach: float) -> ThinWalls:
    """Find the sites (n, 3), about `spacing` mm apart, that are within `reach` mm of a face of a thin wall."""
    tried = take(points, stride(len(points), _MOST_TRIED))
    thickness_by_face = _thickness_of_thin_faces(model, tried, spacing, reach)
    if not np.isfinite(thickness_by_face).any():
        return ThinWalls(np.empty(0, int), np.empty((0, 3)), np.empty(0))
    nearest_face = model.locate(points, reach).surface
    on_walls = np.flatnonzero((nearest_face >= 0) & np.isfinite(thickness_by_face[nearest_face]))
    _, normals = _feet_and_normals(model, take(points, on_walls), nearest_face[on_walls])
    return ThinWalls(on_walls, normals, thickness_by_face[nearest_face[on_walls]])


def neighbours_on_own_side(tree: Tree, walls: ThinWalls, count: int, spacing: float) -> tuple[Floats, Indices]:
    """Return for each site of the walls the gaps (m, count) to the nearest sites on its own side, and which those are.

    `tree` holds all the sites. The nearest comes first, and is the site itself.
    """
    points = tree.data[walls.sites]
    gaps, candidates = tree.query(points, k=_CANDIDATES * count)
    steps_across = dot(tree.data[candidates] - points[:, None], walls.normals[:, None])
    # Stretched by this, the wall is just thick enough to keep its two sides apart.
    stretch = _THIN * spacing / walls.thickness
    stretched_gaps = np.hypot(gaps, stretch[:, None] * steps_across)
    nearest = np.argsort(stretched_gaps, axis=1, kind="stable")[:, :count]
    nearest = np.sort(nearest, axis=1)  # back in the order of the true gaps
    return np.take_along_axis(gaps, nearest, axis=1), np.take_along_axis(candidates, nearest, axis=1)


def _thickness_of_thin_faces(model: Model, points: Floats, spacing: float, reach: float) -> Floats:
    """Return for each face the thickness of its wall, if that is thin behind most of these points; else infinity."""
    nearest_face = model.locate(points, reach).surface
    on_faces = np.flatnonzero(nearest_face >= 0)
    nearest_face = nearest_face[on_faces]
    feet, normals = _feet_and_normals(model, take(points, on_faces), nearest_face)

    # The back of a wall is a nearby face that looks the other way.
    within_thin_wall = Search(reach=_THIN * spacing, radius=0.0, band=0.0, tick=lambda: None)
    back = locate(model.surfaces, model.boxes, feet, within_thin_wall, -normals)
    depths = np.where((back.surface >= 0) & (back.clearance > 0), back.distance, np.inf)

    thickness_by_face = np.full(len(model.surfaces), np.inf)
    for face, members in Runs.by_key(nearest_face, len(model.surfaces)).groups().items():
        thin = depths[members][np.isfinite(depths[members]) & (back.surface[members] != face)]
        if len(thin) >= _THIN_SHARE * len(members) and np.median(thin) > 0:
            thickness_by_face[face] = np.median(thin)
    return thickness_by_face


def _feet_and_normals(model: Model, points: Floats, faces: Indices) -> tuple[Floats, Floats]:
    """Return the foot (n, 3) of each point on its nominal face, and the normal (n, 3) there."""
    heights, normals = measured_from(model.surfaces, points, faces)
    normals = np.nan_to_num(normals)
    return np.asfortranarray(points - heights[:, None] * normals), normals
