"""Finding the narrow faces that have moved: the end of a tube that is cut too long, or a misplaced hole in sheet metal.

Such a face has too few sites across it for normals, so it cannot be seeded or grown as others are. It is known by a
*string*: a chain of sites that lie on none of its neighbours, that have its shape, and at which those neighbours stop.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, stride, take
from ...nominal.geometry import Geometry
from ...nominal.locating import Search
from ...nominal.motion import turn
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .borders import adjacent_to
from .displacement import Displacement, displacement_of, unbent
from .moved_faces import FEWEST_FOUND, LEAST_SHARE_FOUND, far_search, lie_on
from .pairs import AGREEMENT, pairs_of
from .part import RealPart
from .seeding import SitesByFace, is_narrow
from .sites import linked_groups

# The nearest narrow faces that a loose site is tried on. After a large move, the nearest may be the wrong one.
_MOST_FACES = 2
# Spacings: the widest break in a string.
_WIDEST_BREAK = 4.0
# The nearest strings that are tried for a face.
_MOST_STRINGS = 2
# Times the sites that the face has where it is: a string must have clearly more.
_GAIN = 1.3
# The share of a string that must lie on the face that is fitted to it.
_FITTING = 0.7
# Times its radius: the most by which a round face may grow or shrink.
_MOST_GROWTH = 1.0
# The share of a string that a nearer face may have taken. From this on, the string is that face's.
_MOST_TAKEN = 0.5
# Sites of a string at which its neighbours are looked at.
_MOST_TRIED = 200
# Spacings, added to the width of the face: how far from a string its neighbours are looked for.
_NEIGHBOUR_REACH = 2
# From 0 where the neighbours run on past a string, to 1 where they all stop at it.
_ONE_SIDED = 0.7
# The share of a string that the neighbours must run up to.
_REACHED = 0.5


class _Match(NamedTuple):
    """A string that a narrow face may be."""

    face: int
    sites: Indices
    travel: float  # mm: how far the face must then have moved, on average


def find_narrow_faces(part: RealPart, among: Indices, search: Search) -> SitesByFace:
    """Find seeds for the narrow faces that many loose sites are nearest to. The shortest moves are made first."""
    sites = part.sites
    loose = part.loose_among(among)
    narrow = [face for face, surface in enumerate(part.model.surfaces) if is_narrow(surface, sites.usual_spacing)]
    if len(loose) < FEWEST_FOUND or not narrow or not sites.has_normal.any():
        return {}
    pairs = pairs_of(
        [part.surfaces[face] for face in narrow],
        take(sites.points, loose),
        far_search(part, search),
        sites.scan_normals_at(loose),
        take(sites.normals, loose),
    )
    pairs = pairs.only(pairs.rank < _MOST_FACES)

    matches = []
    for position, over_face in Runs.by_key(pairs.face, len(narrow)).groups().items():
        if len(over_face) >= FEWEST_FOUND:
            matches += _matches(part, narrow[position], among, loose[pairs.point[over_face]])

    found: SitesByFace = {}
    is_taken = np.zeros(len(sites), bool)
    for match in sorted(matches, key=lambda match: match.travel):
        if match.face not in found and is_taken[match.sites].mean() < _MOST_TAKEN:
            found[match.face] = match.sites
            is_taken[match.sites] = True
    return found


def _matches(part: RealPart, face: int, among: Indices, loose: Indices) -> list[_Match]:
    """Find the strings that a face may be, among its present sites and the `loose` ones that are over it."""
    sites = part.sites
    nominal = part.model.surfaces[face]
    present = part.sites_by_face.get(face, loose[:0])
    present = present[~_lie_on_neighbours(part, face, present)]
    if face in part.well_seen and sites.has_normal[present].sum() >= FEWEST_FOUND:
        return []  # it is where it should be, and a longer string further off is a jaw's
    loose = loose[~_lie_on_neighbours(part, face, loose)]
    fewest = max(FEWEST_FOUND, _GAIN * len(present))
    if len(loose) < FEWEST_FOUND or len(loose) + len(present) < fewest:
        return []

    candidates = np.concatenate([present, loose])
    points = take(sites.points, candidates)
    distances = np.abs(nominal.geometry.project(points)[0])
    strings = [string for string in _strings(points, sites.usual_spacing) if len(string) >= fewest]
    strings.sort(key=lambda string: float(distances[string].mean()))

    matches = []
    for string in strings[:_MOST_STRINGS]:
        displacement = displacement_of(nominal, points[string], 0.0, sites.closeness, sites.negligible)
        if not _keeps_its_shape(nominal, displacement):
            continue
        moved = unbent(displacement.geometry)
        members = candidates[string][lie_on(moved, sites, candidates[string])]
        if len(members) < max(_FITTING * len(string), fewest):
            continue
        if part.share_seen(face, members) >= LEAST_SHARE_FOUND and _neighbours_stop(part, face, moved, members, among):
            matches.append(_Match(face, members, float(distances[string].mean())))
    return matches


def _strings(points: Floats, spacing: float) -> list[Indices]:
    """Split points (n, 3) where they have a break, and return the indices of each string."""
    links = tree_of(points).query_pairs(_WIDEST_BREAK * spacing, output_type="ndarray")
    string_of_point = linked_groups(len(points), links[:, 0], links[:, 1])
    return list(Runs.by_key(string_of_point, len(points)).groups().values())


def _keeps_its_shape(nominal: Surface, displacement: Displacement) -> bool:
    """Tell whether a fit is believable. A hole that may grow and turn without limit would fit the side of a jaw."""
    _, normals = nominal.samples
    has_turned = dot(normals, turn(displacement.pose, normals)).mean() < AGREEMENT
    return not has_turned and abs(displacement.offset) * nominal.curvature <= _MOST_GROWTH


def _lie_on_neighbours(part: RealPart, face: int, members: Indices) -> Mask:
    """Tell whether sites lie on the surface of a face that meets this one, within its outline or beyond it."""
    is_on_neighbour = np.zeros(len(members), bool)
    for neighbour in adjacent_to(part.model, face):
        is_on_neighbour |= lie_on(part.surfaces[neighbour].geometry, part.sites, members)
    return is_on_neighbour


def _neighbours_stop(part: RealPart, face: int, moved: Geometry, members: Indices, among: Indices) -> bool:
    """Tell whether the faces around a narrow one run up to most of these sites, and no further.

    The walls of a tube stop at its true end. They run on past a ring of sites that only looks like one.
    """
    sites = part.sites
    points = take(sites.points, members[stride(len(members), _MOST_TRIED)])
    reach = part.model.surfaces[face].width + _NEIGHBOUR_REACH * sites.usual_spacing
    gaps, _ = tree_of(points).query(take(sites.points, among), distance_upper_bound=reach)
    nearby = among[np.isfinite(gaps)]
    heights, _ = moved.project(take(sites.points, nearby))
    is_off_the_face = np.abs(heights) > sites.closeness
    nearby = nearby[is_off_the_face]
    heights = heights[is_off_the_face]

    # Summed over the neighbours: how many more sites each has on one side of the face than on the other.
    imbalance = 0.0
    is_on_neighbour = np.zeros(len(nearby), bool)
    for neighbour in adjacent_to(part.model, face):
        is_on_this = lie_on(part.surfaces[neighbour].geometry, sites, nearby) & ~is_on_neighbour
        is_on_neighbour |= is_on_this
        imbalance += abs(np.sign(heights[is_on_this]).sum())
    if not is_on_neighbour.any() or imbalance < _ONE_SIDED * is_on_neighbour.sum():
        return False
    to_neighbours, _ = tree_of(sites.points[nearby[is_on_neighbour]]).query(points)
    return bool(np.mean(to_neighbours <= reach) >= _REACHED)
