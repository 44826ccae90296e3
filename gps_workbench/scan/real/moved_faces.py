"""Finding the faces that have moved too far to get seeds where they are drawn."""

from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, norm, take
from ...nominal.geometry import Geometry
from ...nominal.locating import Search
from ...nominal.trees import tree_of
from .borders import adjacent_to, shifts_by_neighbours
from .displacement import unbent
from .pairs import pairs_of
from .part import STEEPEST, RealPart
from .seeding import AGREEMENT, Seeds, firmest, seeds_of
from .sites import FAR, Sites

FOUND = 0.2  # of its area must be seen of a face that is found away from its place
FEWEST_FOUND = 10  # sites
_AT_AN_ANGLE = float(np.cos(np.radians(25)))


def found_far_off(part: RealPart, loose: Indices, search: Search) -> Seeds:
    """Seeds for the faces that are not where they should be, as with a wrong drill or a part cut far too short."""
    lost = [face for face in range(len(part.surfaces)) if face not in part.well_seen]
    if not lost or len(loose) < FEWEST_FOUND:
        return {}
    far = replace(search, reach=max(FAR * part.model.size, search.reach))
    found = {}
    for place, members in seeds_of([part.surfaces[face] for face in lost], part.sites, loose, far).items():
        face = lost[place]
        is_more = part.share_seen(face, members) >= FOUND and len(members) > 2 * len(part.sites_of.get(face, ()))
        if is_more and _meets_neighbours(part, face, members):
            found[face] = members
    return found


def found_with_neighbours(part: RealPart, among: Indices, search: Search) -> Seeds:
    """Seeds for the faces that have gone along with those around them, as a fillet does with a wall that is shifted."""
    sites = part.sites
    found: Seeds = {}
    if not part.has_moved:
        return found
    plain = [unbent(surface.geometry) for surface in part.surfaces]
    # A face may have been bent, or fitted loosely, to reach the sites of another.
    exactly = max(3 * sites.noise, sites.closeness / 10)
    explained = np.zeros(len(sites), bool)
    for face, members in part.sites_of.items():
        explained[members] = np.abs(plain[face].project(take(sites.points, members))[0] - search.radius) <= exactly
    allowed = np.isin(np.arange(len(sites)), among)
    close, margin = replace(search, reach=sites.closeness), sites.closeness + search.radius
    for face, shift in enumerate(shifts_by_neighbours(part.model, plain)):
        nominal, held = part.model.surfaces[face], part.sites_of.get(face, among[:0])
        if np.abs(nominal.samples[1] @ shift).max() < sites.closeness / 2:
            continue
        low, high = nominal.box + shift
        near = np.array(sites.tree.query_ball_point((low + high) / 2, norm(high - low) / 2 + margin), int)
        near = near[allowed[near]]
        pairs = pairs_of([nominal], take(sites.points, near) - shift, close, None, sites.normals[near], AGREEMENT)
        members = near[pairs.point]
        gained = members[(np.abs(pairs.height) <= exactly) & ~explained[members]]
        lost = np.setdiff1d(held[explained[held]], members)
        is_better = len(members) >= len(held) / 2 and len(gained) >= max(FEWEST_FOUND, len(lost) / 4)
        if is_better and part.share_seen(face, gained) >= FOUND and len(firm := firmest(sites, members, nominal)):
            found[face] = firm
    return found


def lie_on(geometry: Geometry, sites: Sites, members: Indices, radius: float, shift: Floats | float = 0.0) -> Mask:
    """Whether sites lie on a surface that is shifted so, and are about parallel to it."""
    distances, facing = geometry.project(take(sites.points, members) - shift)
    parallel = (np.abs(dot(facing, sites.normals[members])) > STEEPEST) | ~sites.planar[members]
    return (np.abs(distances - radius) <= sites.closeness) & parallel


def _meets_neighbours(part: RealPart, face: int, members: Indices) -> bool:
    """Whether what joins these sites at an angle is mostly the faces around this one. Around a jaw it is more jaw."""
    sites = part.sites
    planar = np.flatnonzero(sites.planar)
    reach = 5 * float(np.median(sites.spacing[members]))
    gaps, nearest = tree_of(sites.points[members]).query(sites.points[planar], distance_upper_bound=reach)
    around, nearest = planar[np.isfinite(gaps)], members[nearest[np.isfinite(gaps)]]
    around = around[np.abs(dot(sites.normals[around], sites.normals[nearest])) < _AT_AN_ANGLE]
    distances, facing = part.model.surfaces[face].geometry.project(take(sites.points, members))
    shift = np.nanmedian(distances[:, None] * facing, axis=0)
    met = np.zeros(len(around), bool)
    for other in adjacent_to(part.model, face):
        met |= lie_on(part.surfaces[other].geometry, sites, around, 0.0)
        if part.model.surfaces[other].curvature:  # a fillet has come along, and leads on to the next face
            met |= lie_on(part.model.surfaces[other].geometry, sites, around, 0.0, shift)
            for beyond in adjacent_to(part.model, other) - {face}:
                met |= lie_on(part.surfaces[beyond].geometry, sites, around, 0.0)
    return bool(met.sum() >= max(FEWEST_FOUND / 2, len(met) / 2))
