"""Finding the narrow faces that have moved: the end of a tube that is cut too long, or a misplaced hole in a sheet.

Such a face has too few sites across it for normals, so it cannot be seeded or grown as others are. It is known by a
string of sites that lie on none of its neighbours, that have its shape, and at which those neighbours stop.
"""

from dataclasses import replace

import numpy as np

from ...nominal.arrays import Indices, Mask, dot, stride, take
from ...nominal.geometry import Geometry
from ...nominal.locating import Search
from ...nominal.motion import turn
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .borders import adjacent_to
from .displacement import Displacement, displacement_of, unbent
from .moved_faces import FEWEST_FOUND, FOUND, lie_on
from .pairs import pairs_of
from .part import RealPart
from .seeding import AGREEMENT, Seeds, is_narrow
from .sites import FAR, groups_of

_LINK = 4.0  # site spacings: the widest break in a string
_MOST_STRINGS = 2  # the nearest ones that are tried for a face
_FITTING = 0.7  # of the sites of a string must lie on the face that is fitted to them
_MOST_GROWTH = 1.0  # times its radius
_GAIN = 1.3  # times the sites that the face has now
_ONE_SIDED = 0.7  # from 0 where the neighbours run on past a face, to 1 where they all stop at it


def found_where_neighbours_end(part: RealPart, among: Indices, search: Search) -> Seeds:
    """Seeds for the narrow faces that many loose sites are nearest to."""
    sites = part.sites
    loose = among[part.face[among] < 0]
    narrow = [face for face, surface in enumerate(part.model.surfaces) if is_narrow(surface, sites.usual_spacing)]
    if len(loose) < FEWEST_FOUND or not narrow or not sites.planar.any():
        return {}
    given = None if sites.given is None else take(sites.given, loose)
    far = replace(search, reach=max(FAR * sites.size, search.reach))
    surfaces = [part.surfaces[face] for face in narrow]
    pairs = pairs_of(surfaces, take(sites.points, loose), far, given, take(sites.normals, loose), AGREEMENT)
    pairs = pairs.only(pairs.rank < 2)
    offers = []
    for place, chosen in Runs.by_key(pairs.face, len(narrow)).groups().items():
        if len(chosen) >= FEWEST_FOUND:
            offers += _offers(part, narrow[place], among, loose[pairs.point[chosen]])
    found: Seeds = {}
    is_taken = np.zeros(len(sites), bool)
    for _, face, members in sorted(offers, key=lambda offer: offer[0]):
        if face not in found and is_taken[members].mean() < 0.5:
            found[face], is_taken[members] = members, True
    return found


def _offers(part: RealPart, face: int, among: Indices, loose: Indices) -> list[tuple[float, int, Indices]]:
    """The sets of sites that this face may be, each after how far the face must then have moved."""
    sites, surface = part.sites, part.model.surfaces[face]
    held = part.sites_of.get(face, loose[:0])
    held, loose = held[~_on_neighbours(part, face, held)], loose[~_on_neighbours(part, face, loose)]
    fewest = max(FEWEST_FOUND, _GAIN * len(held))
    if len(loose) < FEWEST_FOUND or len(loose) + len(held) < fewest:
        return []
    candidates = np.concatenate([held, loose])
    points = take(sites.points, candidates)
    links = tree_of(points).query_pairs(_LINK * sites.usual_spacing, output_type="ndarray")
    strings = Runs.by_key(groups_of(len(points), links[:, 0], links[:, 1]), len(points)).groups().values()
    distances = np.abs(surface.geometry.project(points)[0])
    by_distance = sorted((s for s in strings if len(s) >= fewest), key=lambda string: float(distances[string].mean()))
    offers = []
    for string in by_distance[:_MOST_STRINGS]:
        displacement = displacement_of(surface, points[string], 0.0, sites.closeness, sites.closeness / 20)
        if not _keeps_its_shape(surface, displacement):
            continue
        moved = unbent(displacement.geometry)
        members = candidates[string][lie_on(moved, sites, candidates[string], 0.0)]
        fits = len(members) >= max(_FITTING * len(string), fewest) and part.share_seen(face, members) >= FOUND
        if fits and _neighbours_stop_at(part, face, moved, members, among):
            offers.append((float(distances[string].mean()), face, members))
    return offers


def _keeps_its_shape(surface: Surface, displacement: Displacement) -> bool:
    """A hole that may grow and turn without limit would fit the flat side of a jaw."""
    normals = surface.samples[1]
    is_turned = dot(normals, turn(displacement.pose, normals)).mean() < AGREEMENT
    return not is_turned and abs(displacement.offset) * surface.curvature <= _MOST_GROWTH


def _on_neighbours(part: RealPart, face: int, members: Indices) -> Mask:
    """Whether sites lie on the surface of a face that meets this one, within its outline or beyond it."""
    on_one = np.zeros(len(members), bool)
    for other in adjacent_to(part.model, face):
        on_one |= lie_on(part.surfaces[other].geometry, part.sites, members, 0.0)
    return on_one


def _neighbours_stop_at(part: RealPart, face: int, moved: Geometry, members: Indices, among: Indices) -> bool:
    """Whether the faces around a narrow one run up to most of these sites, and no further."""
    sites = part.sites
    points = take(sites.points, members[stride(len(members), 200)])
    reach = part.model.surfaces[face].width + 2 * sites.usual_spacing
    around = among[np.isfinite(tree_of(points).query(take(sites.points, among), distance_upper_bound=reach)[0])]
    heights = moved.project(take(sites.points, around))[0]
    around, heights = around[np.abs(heights) > sites.closeness], heights[np.abs(heights) > sites.closeness]
    is_neighbour, lead = np.zeros(len(around), bool), 0.0
    for other in adjacent_to(part.model, face):
        on_it = lie_on(part.surfaces[other].geometry, sites, around, 0.0) & ~is_neighbour
        is_neighbour |= on_it
        lead += abs(np.sign(heights[on_it]).sum())  # of its sites on one side over those on the other
    if not is_neighbour.any() or lead < _ONE_SIDED * is_neighbour.sum():
        return False
    return bool(np.mean(tree_of(sites.points[around[is_neighbour]]).query(points)[0] <= reach) >= 0.5)
