"""Points that exactly fill a gap in a face, however far over or under it they are.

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
from .pairs import pairs_of
from .part import RIGHT_THERE, RealPart
from .seeding import AGREEMENT

_MOST_TRIED = 3000  # points
_FEWEST_POINTS = 12  # spikes may happen to lie over a gap, but not so many
_IN_THE_GAP = 0.6  # of the points over a face. A wall of the room lies over its seen parts too
_RING = 2.0, 4.0  # site spacings from the points, between which the face must be seen again
_SURROUNDED = 0.7  # of that ring
_FURTHEST = 10  # times the size of the part


@dataclass(frozen=True, eq=False)
class Plug:
    """Which of some points fill a gap in a face."""

    face: int
    points: Indices


def plugs_among(part: RealPart, points: Floats, search: Search, beneath: Floats | None = None) -> list[Plug]:
    """The gaps that these points fill. If they have normals, `beneath`, only faces that look the other way count."""
    faces = part.well_seen
    if len(points) < _FEWEST_POINTS or not faces:
        return []
    tried = stride(len(points), _MOST_TRIED)
    anywhere = replace(search, reach=_FURTHEST * part.model.size)
    pairs = pairs_of([part.surfaces[face] for face in faces], take(points, tried), anywhere)
    if beneath is not None:
        opposed = dot(pairs.normal, take(beneath, tried[pairs.point])) < -AGREEMENT
        pairs = pairs.only(opposed & (pairs.height < 0))
    plugs = []
    for place in np.unique(pairs.face):
        over = pairs.only(pairs.face == place)
        feet = take(points, tried[over.point]) - over.height[:, None] * over.normal
        in_gap = ~part.is_seen_at(faces[place], feet, RIGHT_THERE)
        is_confined = in_gap.sum() >= _FEWEST_POINTS and in_gap.mean() >= _IN_THE_GAP
        if is_confined and _is_seen_around(part, faces[place], feet):
            plugs.append(Plug(faces[place], tried[over.point]))
    return plugs


def mistaken_backs(part: RealPart, search: Search) -> dict[int, int]:
    """For each face whose only sites are the bottom of a pit in the other side of its wall, that other side."""
    fronts = {}
    if part.sites.given is not None:  # the scan's normals have told the two sides apart
        return {}
    for face, members in part.sites_of.items():
        if len(members) < _FEWEST_POINTS or face in part.well_seen:
            continue
        points = take(part.sites.points, members)
        for plug in plugs_among(part, points, search, part.surfaces[face].geometry.project(points)[1]):
            if len(plug.points) >= _IN_THE_GAP * min(len(members), _MOST_TRIED):
                fronts[face] = plug.face
    return fronts


def _is_seen_around(part: RealPart, face: int, feet: Floats) -> bool:
    """Whether a face has sites all around these places of it."""
    surface = part.surfaces[face]
    spacing = float(np.median(part.sites.spacing[part.sites_of[face]]))
    starts = feet[np.arange(_MOST_TRIED) % len(feet)]
    steps = unit(np.random.default_rng(0).normal(size=starts.shape))
    places = feet_on(surface.geometry, starts + _RING[1] * spacing * steps)[0]
    ring = places[(tree_of(feet).query(places)[0] >= _RING[0] * spacing) & (surface.clearance(places, 0.0) > 0)]
    return len(ring) > 0 and bool(part.is_seen_at(face, ring).mean() >= _SURROUNDED)
