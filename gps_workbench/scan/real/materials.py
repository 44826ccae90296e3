"""The face on which each site of a cluster counts, if the cluster is material of the part.

A lump, a step or a pit counts on the face that it is over. The surest sign of that face is a *gap* in it: the scanner
saw the cluster instead of the face. A site may also *extend* a face, by lying on its surface beyond its edge, as flash
does, or as the top of a part does across a hole that was never drilled.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, take
from ...nominal.locating import NEAR_EDGE, Search, locate, measured_from
from .borders import adjacent_to
from .pairs import AGREEMENT, Pairs
from .part import RIGHT_THERE, STEEPEST, RealPart
from .seeding import SitesByFace

# Fewer points than this are strays, and show nothing.
FEWEST_POINTS = 5
# In place of the face that a site extends: there is none.
_NO_FACE = -1

# Spacings: so wide a rim of a face often has no sites anyway, and is no gap.
_RIM_IN_SPACINGS = 1 / 2
# As a share of the width of a face: the limit of that rim, for a narrow one.
_RIM_IN_WIDTHS = 1 / 4

# A site counts on the face that costs least. The cost is its height, plus penalties in sizes of the part, which
# outweigh any height. The heaviest is for a face that has no gap under the site.
_PENALTY_NO_GAP = 2.0
# The next is for a face without a gap there that is also not the one in which the cluster fills most gaps.
_PENALTY_OTHER_FACE = 1.5
# The lightest is for a face that is steep to the site.
_PENALTY_STEEP = 1.0

# A face is missing if at least this share of the sites that extend its neighbour are nearest to it.
_SHARE_ACROSS = 0.2


class Material(NamedTuple):
    """A cluster taken as material. Both arrays have an entry for each of its sites."""

    face: Indices  # that the site counts on, or NEAR_EDGE
    extended: Indices  # the face that it is taken to extend, or a negative number


def extended_faces(part: RealPart, members: Indices, attached: Indices) -> Indices:
    """Return for each site of a cluster the attached face on whose prolonged surface it lies, or a negative number."""
    sites = part.sites
    extended = np.full(len(members), _NO_FACE)
    for face in attached:
        distances, normals = part.surfaces[face].geometry.project(take(sites.points, members))
        extended[(np.abs(distances) <= sites.closeness) & sites.may_be_parallel(members, normals, AGREEMENT)] = face
    return extended


def material_of(part: RealPart, members: Indices, pairs: Pairs, attached: Indices, extended: Indices) -> Material:
    """Choose a face for each site of a cluster.

    pairs:    of its sites. Their `point` is a position in `members`
    attached: the faces that it touches
    extended: as `extended_faces` returns it
    """
    face = _faces_under(part, members, pairs, attached)
    is_extension = (extended >= 0) & ~_is_better_explained(part, members, face, extended)
    # An extension belongs to the face that it extends. A site without a normal is too near to its edges to count.
    face[is_extension] = np.where(part.sites.has_normal[members], extended, NEAR_EDGE)[is_extension]
    return Material(face, np.where(is_extension, extended, _NO_FACE))


def missing_faces(part: RealPart, members: Indices, material: Material) -> SitesByFace:
    """Find the faces that are not where they should be, since a neighbour goes on past them: a closed hole's wall.

    Return each with the sites that lie across it. A face on which some of the cluster counts is not missing.
    """
    anywhere = Search(reach=part.sites.part_size, radius=0.0, band=0.0, tick=lambda: None)
    missing = {}
    for face in np.unique(material.extended[material.extended >= 0]).tolist():
        extension = members[material.extended == face]
        if len(extension) < FEWEST_POINTS:
            continue
        neighbours = sorted(adjacent_to(part.model, face))
        surfaces = [part.surfaces[neighbour] for neighbour in neighbours]
        nearest = locate(surfaces, part.boxes[neighbours], take(part.sites.points, extension), anywhere).surface
        for position in np.unique(nearest[nearest >= 0]):
            is_across = nearest == position
            if np.mean(is_across) >= _SHARE_ACROSS and neighbours[position] not in material.face:
                missing[neighbours[position]] = extension[is_across]
    return missing


def _faces_under(part: RealPart, members: Indices, pairs: Pairs, attached: Indices) -> Indices:
    """Return for each site the face under it whose material it may be, or NEAR_EDGE if there is none."""
    sites = part.sites
    site = members[pairs.point]
    is_over_gap = _is_over_a_gap(part, take(sites.points, members), pairs)
    is_parallel = sites.are_parallel(site, pairs.normal, STEEPEST)
    if len(attached):
        # A face that the cluster grows out of, or an unseen one beside those, which the cluster may be in place of.
        adjacent = set().union(*(adjacent_to(part.model, face) for face in attached))
        unseen = list(adjacent - set(part.sites_by_face))
        is_possible = np.isin(pairs.face, attached) | (np.isin(pairs.face, unseen) & is_parallel)
    else:
        # The top of a lump hovers if its walls are not seen. Its face is then seen everywhere but here.
        is_possible = is_over_gap & np.isin(pairs.face, part.well_seen) & (is_parallel | ~sites.has_normal[site])
    if sites.scan_normals is not None:
        is_possible &= dot(pairs.normal, sites.scan_normals[site]) > -STEEPEST

    penalties = np.where(is_over_gap, 0.0, _PENALTY_NO_GAP) + np.where(is_parallel, 0.0, _PENALTY_STEEP)
    costs = (np.abs(pairs.height) + sites.part_size * penalties)[is_possible]
    is_over_gap = is_over_gap[is_possible]
    pairs = pairs.only(is_possible)
    best = pairs.cheapest(costs)

    # The walls of a pit are over no gap. They go with its bottom, and not to the back of a thin wall, which is nearer.
    faces_with_gaps = pairs.face[best[is_over_gap[best]]]
    if len(faces_with_gaps):
        main_face = np.bincount(faces_with_gaps).argmax()
        is_other_face = ~is_over_gap & (pairs.face != main_face)
        best = pairs.cheapest(costs + np.where(is_other_face, _PENALTY_OTHER_FACE * sites.part_size, 0.0))

    face = np.full(len(members), NEAR_EDGE)
    face[pairs.point[best]] = pairs.face[best]
    return face


def _is_over_a_gap(part: RealPart, points: Floats, pairs: Pairs) -> Mask:
    """Tell for each pair of a cluster's points (n, 3) whether its face is unseen at its foot."""
    feet = pairs.feet(points)
    # A small gap may be chance, so it counts only if most of the cluster is over such gaps in that face.
    is_over_small_gap = ~part.is_seen_at(pairs.face, feet, RIGHT_THERE)
    has_many_gaps = 2 * np.bincount(pairs.face, is_over_small_gap) > np.bincount(pairs.face)
    is_over_gap = ~part.is_seen_at(pairs.face, feet) | (is_over_small_gap & has_many_gaps[pairs.face])

    # A scratch along a bore is over the bare rim of the faces at its ends, but belongs to the bore.
    for face in np.unique(pairs.face[is_over_gap]):
        over_face = np.flatnonzero(is_over_gap & (pairs.face == face))
        rim = min(_RIM_IN_SPACINGS * part.sites.usual_spacing, _RIM_IN_WIDTHS * part.model.surfaces[face].width)
        is_over_gap[over_face] = part.surfaces[face].clearance(np.asfortranarray(feet[over_face]), rim) > rim
    return is_over_gap


def _is_better_explained(part: RealPart, members: Indices, face_under: Indices, extended: Indices) -> Mask:
    """Tell whether each site is material of the face under it, even if it happens to be level with another face.

    It is if it is about parallel to the face under it, unless that is only the back of the wall that it extends.
    """
    points = take(part.sites.points, members)
    _, normals_under = measured_from(part.surfaces, points, face_under)
    _, normals_extended = measured_from(part.surfaces, points, extended)
    is_not_the_back = dot(normals_under, normals_extended) > -AGREEMENT
    return part.sites.are_parallel(members, normals_under, STEEPEST) & is_not_the_back
