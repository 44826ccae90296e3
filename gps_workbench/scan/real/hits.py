"""Lone points that lie on no real face. On a dense scan they are strays; a probed hit must count, or raise a doubt."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, take
from ...nominal.locating import TOO_FAR, Search, locate, verdicts
from .pairs import pairs_of
from .part import RIGHT_THERE, RealPart
from .sites import FAR

_CLEARLY_OFF = 0.25  # of the capture distance: a hit further than this from its face may be another's
_RIVAL = 2.0  # times as far as the nearest face: one within this may be the true one
_PLAUSIBLE = 0.1  # of the size of the part: a hit further off is more likely on something else


@dataclass(frozen=True, eq=False)
class Lone:
    """The face that each point counts on, NEAR_EDGE or TOO_FAR; and by face, the points that put it in doubt."""

    face: Indices
    doubted: dict[int, Indices] = field(default_factory=dict)


def captured(part: RealPart, points: Floats, given: Floats | None, search: Search) -> Indices:
    """The nearest real face within the capture distance, NEAR_EDGE or TOO_FAR."""
    face = verdicts(locate(part.surfaces, part.boxes, points, search), search)
    if given is not None:
        facing = verdicts(locate(part.surfaces, part.boxes, points, search, given), search)
        face = np.where(facing == TOO_FAR, face, facing)
    return face


def strays(part: RealPart, points: Floats, given: Floats | None, search: Search) -> Lone:
    """On a dense scan. Spikes make no evidence of a face that was not seen."""
    face = captured(part, points, given, search)
    seen = [index for index, members in part.sites_of.items() if len(members) >= 3 and index not in part.grazed]
    return Lone(np.where((face >= 0) & ~np.isin(face, seen), TOO_FAR, face))


def hits(part: RealPart, points: Floats, given: Floats | None, search: Search) -> Lone:
    """On a sparse scan. A hit counts on the one face that it can be on, or else puts each such face in doubt."""
    face = captured(part, points, given, search)
    size = part.model.size
    pairs = pairs_of(part.surfaces, points, replace(search, reach=max(FAR * size, search.reach)), given)
    heights = np.abs(pairs.height)
    least = heights[np.arange(len(pairs)) - pairs.rank]
    off = least > max(min(_CLEARLY_OFF * search.reach, 0.005 * size), part.sites.closeness)
    pairs = pairs.only(off & (heights <= _RIVAL * least) & ((face[pairs.point] >= TOO_FAR) | (least > search.reach)))
    alone = np.bincount(pairs.point, minlength=len(points))[pairs.point] == 1
    counted = alone & (np.abs(pairs.height) <= _PLAUSIBLE * size) & (face[pairs.point] < 0)
    counted &= ~_seen_beneath(part, take(points, pairs.point) - pairs.height[:, None] * pairs.normal)
    face[pairs.point[counted]] = pairs.face[counted]
    doubts = pairs.only(face[pairs.point] != pairs.face)
    return Lone(face, {int(index): doubts.point[doubts.face == index] for index in np.unique(doubts.face)})


def _seen_beneath(part: RealPart, feet: Floats) -> Floats:
    """Whether the surface was measured right there too, so that the hit over it is of something else."""
    if not len(part.on_faces):
        return np.zeros(len(feet), bool)
    gaps, nearest = part.tree.query(feet)
    return gaps < np.minimum(RIGHT_THERE * part.sites.spacing[part.on_faces[nearest]], 0.015 * part.model.size)
