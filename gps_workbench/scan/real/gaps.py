"""Plugs: points that exactly fill a gap in a face, however far over or under it they are.

Seen from straight above, a pin that was left standing or a hole drilled by mistake has no walls. Its top may be too
far off to form a cluster, and its bottom may lie just where the unseen back of the wall is drawn. All that gives it
away is the gap of the same shape that it leaves in the face.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take, unit
from ...nominal.geometry import feet as feet_on
from ...nominal.locating import Search
from ...nominal.trees import tree_of
from .pairs import AGREEMENT, pairs_of
from .part import RIGHT_THERE, RealPart

# Points that are enough to find a plug among, and places that are enough to look around one.
_MOST_TRIED = 3000
# Spikes may happen to lie over a gap, but not so many.
_FEWEST_POINTS = 12
# The share of the points over a face that must be over its gap. A wall of the room lies over its seen parts too.
_IN_THE_GAP = 0.6
# Spacings from the feet of a plug: here starts the ring in which the face must be seen again.
_RING_INSIDE = 2.0
# The same, where that ring ends.
_RING_OUTSIDE = 4.0
# The share of that ring that must be seen. A face that is simply scanned in part is unseen on one side.
_SURROUNDED = 0.7
# Times the size of the part: in effect, no limit.
_FURTHEST = 10


@dataclass(frozen=True, eq=False)
class Plug:
    """Points that fill a gap in a face."""

    face: int
    points: Indices  # into the points that were searched


def plugs_among(part: RealPart, points: Floats, search: Search, normals: Floats | None = None) -> list[Plug]:
    """Find the gaps in well-seen faces that these points (n, 3) fill.

    If the points have `normals` (n, 3), only faces count that look the other way and have the points behind them.
    """
    faces = part.well_seen
    if len(points) < _FEWEST_POINTS or not faces:
        return []
    tried = stride(len(points), _MOST_TRIED)
    tried_points = take(points, tried)
    anywhere = replace(search, reach=_FURTHEST * part.model.size)
    pairs = pairs_of([part.surfaces[face] for face in faces], tried_points, anywhere)
    if normals is not None:
        is_opposed = dot(pairs.normal, take(normals, tried[pairs.point])) < -AGREEMENT
        pairs = pairs.only(is_opposed & (pairs.height < 0))

    plugs = []
    for position in np.unique(pairs.face):
        face = faces[position]
        over_face = pairs.only(pairs.face == position)
        feet = over_face.feet(tried_points)
        is_in_gap = ~part.is_seen_at(face, feet, RIGHT_THERE)
        fills_gap = is_in_gap.sum() >= _FEWEST_POINTS and is_in_gap.mean() >= _IN_THE_GAP
        if fills_gap and _is_seen_around(part, face, feet):
            plugs.append(Plug(face, tried[over_face.point]))
    return plugs


def mistaken_backs(part: RealPart, search: Search) -> dict[int, int]:
    """Find the faces whose only sites are the bottom of a pit in the other side of their wall.

    Return that other side, the front, for each such back.
    """
    if part.sites.scan_normals is not None:  # they have told the two sides apart
        return {}
    front_of = {}
    for back, members in part.sites_by_face.items():
        if len(members) < _FEWEST_POINTS or back in part.well_seen:
            continue
        points = take(part.sites.points, members)
        _, normals = part.surfaces[back].geometry.project(points)
        for plug in plugs_among(part, points, search, normals):
            if len(plug.points) >= _IN_THE_GAP * min(len(members), _MOST_TRIED):
                front_of[back] = plug.face
    return front_of


def _is_seen_around(part: RealPart, face: int, feet: Floats) -> bool:
    """Tell whether a face has sites all around these places (n, 3) on it, by trying random places in a ring."""
    surface = part.surfaces[face]
    spacing = part.sites.spacing_among(part.sites_by_face[face])
    starts = feet[np.arange(_MOST_TRIED) % len(feet)]
    directions = unit(np.random.default_rng(0).normal(size=starts.shape))
    places, _ = feet_on(surface.geometry, starts + _RING_OUTSIDE * spacing * directions)
    to_feet, _ = tree_of(feet).query(places)
    ring = places[(to_feet >= _RING_INSIDE * spacing) & (surface.clearance(places, 0.0) > 0)]
    return len(ring) > 0 and bool(part.is_seen_at(face, ring).mean() >= _SURROUNDED)
