"""Lone points: those that lie on no real face and are in no cluster.

On a dense scan they are spikes. Those within the capture distance still go to their face, where denoising judges them.
On a sparse scan each is a *hit* that someone meant to probe, so it must count or raise a doubt, and not just vanish.
"""

from dataclasses import dataclass, field

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask
from ...nominal.locating import TOO_FAR, Search, locate, verdicts
from .moved_faces import far_search
from .pairs import pairs_of
from .part import RIGHT_THERE, RealPart

# A face with fewer sites was not seen, and spikes must not stand in for it.
_FEWEST_SITES = 3
# As a share of the capture distance: a hit that is further than this from its face may be another's.
_CLEARLY_OFF = 0.25
# As a share of the size of the part: the limit of that, for a part so small that the capture distance is huge.
_CLEARLY_OFF_IN_SIZES = 0.005
# Times as far as the nearest face: one within this may be the true one.
_RIVAL = 2.0
# As a share of the size of the part: a hit that is further off is more likely on something else.
_PLAUSIBLE = 0.1
# As a share of the size of the part: a site further from a foot was not measured there, however sparse the hits are.
_SAME_PLACE = 0.015


@dataclass(frozen=True, eq=False)
class LonePoints:
    """What became of some lone points."""

    face: Indices  # that each counts on, or NEAR_EDGE or TOO_FAR
    doubted: dict[int, Indices] = field(default_factory=dict)  # for each face in doubt, the points that put it so


def settle_spikes(part: RealPart, points: Floats, scan_normals: Floats | None, search: Search) -> LonePoints:
    """Give the lone points (n, 3) of a dense scan to the faces that capture them, but not to a face that is unseen."""
    face = _capture(part, points, scan_normals, search)
    with_sites = [index for index, members in part.sites_by_face.items() if len(members) >= _FEWEST_SITES]
    seen = [index for index in with_sites if index not in part.grazed]
    return LonePoints(np.where((face >= 0) & ~np.isin(face, seen), TOO_FAR, face))


def settle_hits(part: RealPart, points: Floats, scan_normals: Floats | None, search: Search) -> LonePoints:
    """Count each lone hit (n, 3) on the one face that it can be on, or else put each such face in doubt."""
    size = part.model.size
    face = _capture(part, points, scan_normals, search)

    # The faces that each hit may be on. A hit has no open question if it is near its face, or in an edge band.
    pairs = pairs_of(part.surfaces, points, far_search(part, search), scan_normals)
    distances = np.abs(pairs.height)
    to_nearest = distances[np.arange(len(pairs)) - pairs.rank]
    clearly_off = max(min(_CLEARLY_OFF * search.reach, _CLEARLY_OFF_IN_SIZES * size), part.sites.closeness)
    is_clear_of_edges = (face[pairs.point] >= TOO_FAR) | (to_nearest > search.reach)
    pairs = pairs.only((to_nearest > clearly_off) & (distances <= _RIVAL * to_nearest) & is_clear_of_edges)

    # A hit that no face has captured, such as one on a tall step, counts if there is only one face for it.
    is_only_face = np.bincount(pairs.point, minlength=len(points))[pairs.point] == 1
    is_counted = is_only_face & (np.abs(pairs.height) <= _PLAUSIBLE * size) & (face[pairs.point] < 0)
    is_counted &= ~_was_measured_at(part, pairs.feet(points))
    face[pairs.point[is_counted]] = pairs.face[is_counted]

    doubts = pairs.only(face[pairs.point] != pairs.face)
    return LonePoints(face, {index: doubts.point[doubts.face == index] for index in np.unique(doubts.face).tolist()})


def _capture(part: RealPart, points: Floats, scan_normals: Floats | None, search: Search) -> Indices:
    """Return for each point the nearest real face within the capture distance, or NEAR_EDGE or TOO_FAR.

    A face that looks the way of the file's normal is preferred.
    """
    nearest = verdicts(locate(part.surfaces, part.boxes, points, search), search)
    if scan_normals is None:
        return nearest
    facing = verdicts(locate(part.surfaces, part.boxes, points, search, scan_normals), search)
    return np.where(facing == TOO_FAR, nearest, facing)


def _was_measured_at(part: RealPart, feet: Floats) -> Mask:
    """Tell whether the part was measured right at these feet (n, 3) too. A hit over one is on something else."""
    if not len(part.on_faces):
        return np.zeros(len(feet), bool)
    gaps, nearest = part.tree.query(feet)
    return gaps < np.minimum(RIGHT_THERE * part.sites.spacing[part.on_faces[nearest]], _SAME_PLACE * part.model.size)
