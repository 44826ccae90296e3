"""Following each face from its seeds, as far as its surface goes on.

The faces are fitted to their seeds, and each site that then lies on a face is given to it. Those sites are the seeds
of the next round. Each round also looks among the loose sites: first for whole faces that have moved, and if it finds
none, for smooth continuations of a face, such as a deep dent or the rest of a bow.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, stride, take
from ...nominal.locating import TOO_FAR, Search, locate
from ...nominal.model import Model
from ...nominal.trees import tree_of
from .borders import real_surfaces
from .displacement import Displacement, displacement_of
from .moved_faces import find_carried_faces, find_distant_faces
from .narrow_faces import find_narrow_faces
from .part import STEEPEST, RealPart
from .seeding import SitesByFace, seeds_of, trusted_sites
from .shrinkage import Shrinkage, nominal_heights, shrinkage_of
from .sites import NEAR, Sites, linked_groups

# Rounds, at most, which bounds the time.
_ROUNDS = 6
# As a share of the sites: a round that gains fewer is the last.
_SETTLED = 0.002
# Times that one face may be found anew. Without a limit, it could hop between two places in every round.
_MOST_FINDS = 2
# A face that moves by less than its edge band divided by this stays nominal, since the band hides the difference.
_BAND_OVER_TRAVEL = 10
# As a share of the closeness: a face that moves by more is followed however wide its band is, or it would lose sites.
_ALWAYS_FOLLOWED = 1 / 4

# The nearest seeds, whose displacement a place on an unseen face takes.
_CARRIERS = 24
# Carriers may be further off than the nearest seeds by this share. Far from any seed, that is much quicker to find.
_CARRIER_SLACK = 0.5
# As a share of those seeds: a direction that fewer of them face in gets next to no displacement.
_CARRIER_DAMPING = 0.02
# Places on an unseen face that are carried along, at most.
_MOST_CARRIED = 1000
# The same, at least. It has one more for every two sites that it would have if it were seen.
_FEWEST_CARRIED = 10

# Spacings: a site that is higher than this above a seen place of a face is on something else.
_ON_TOP = 2
# Sites: fewer are no continuation of a face.
_FEWEST_CONTINUING = 5


def follow(model: Model, sites: Sites, among: Indices, search: Search) -> RealPart:
    """Seed the faces from `among` the sites, and grow them until no more sites join. `search.band` is by face."""
    seeds, shrinkage = _first_seeds(model, sites, among, search)
    part = _part_through(model, sites, among, seeds, search, shrinkage)
    few_sites = _SETTLED * len(among)
    times_found: Counter[int] = Counter()
    for round_number in range(_ROUNDS):
        loose = part.loose_among(among)
        loose_with_normals = loose[sites.has_normal[loose]]

        # A face that has moved as a whole is looked for first, or its neighbours would grow over it.
        found = find_narrow_faces(part, among, search)
        found |= find_distant_faces(part, loose_with_normals, search)
        found |= find_carried_faces(part, among, search)
        found = {face: members for face, members in found.items() if times_found[face] < _MOST_FINDS}
        times_found.update(found.keys())
        continuations = {} if found else _continuations(part, loose_with_normals)

        # The first seeds were within the nominal outlines. Where those have moved, a narrow face has had too few.
        needs_second_fit = round_number == 0 and len(loose) > few_sites and part.has_moved
        if not (found or continuations or needs_second_fit):
            break
        count_before = len(part.on_faces)
        part = _part_through(model, sites, among, _next_seeds(part, found, continuations), search, shrinkage)
        if not found and len(part.on_faces) - count_before < few_sites:
            break
    return part


def _first_seeds(model: Model, sites: Sites, among: Indices, search: Search) -> tuple[SitesByFace, Shrinkage | None]:
    """Find the seeds near each nominal face; or, if the whole part has shrunk, near where that puts the face."""
    near = replace(search, reach=NEAR * model.size)
    seeds = seeds_of(model.surfaces, sites, among, near)
    if not sites.has_normal.any():
        return seeds, None
    shrinkage = shrinkage_of(model, sites, seeds, search.radius)
    if shrinkage is None:
        return seeds, None
    unshrunk = replace(sites, points=np.asfortranarray(sites.points - shrinkage.at(sites.points)))
    return seeds_of(model.surfaces, unshrunk, among, near), shrinkage


def _next_seeds(part: RealPart, found: SitesByFace, continuations: SitesByFace) -> SitesByFace:
    """Return the sites on each face and its continuation. A face that was `found` elsewhere has only its new sites."""
    sites = part.sites
    no_sites = np.empty(0, int)
    taken = np.concatenate([no_sites, *found.values()])
    seeds = {}
    for face, on_face in part.sites_by_face.items():
        members = on_face[~np.isin(on_face, taken)]
        # Another surface that crosses this face has a line of sites on it, which their normals give away.
        _, face_normals = part.surfaces[face].geometry.project(take(sites.points, members))
        members = members[sites.may_be_parallel(members, face_normals, STEEPEST)]
        members = trusted_sites(sites, members, part.model.surfaces[face])
        if len(members):
            seeds[face] = members
    for face, members in continuations.items():
        seeds[face] = np.concatenate([seeds.get(face, no_sites), members])
    return seeds | found


def _part_through(
    model: Model, sites: Sites, among: Indices, seeds: SitesByFace, search: Search, shrinkage: Shrinkage | None
) -> RealPart:
    """Fit the faces to these seeds, and find which of `among` the sites then lie on them."""
    bands = np.broadcast_to(search.band, len(model.surfaces))
    least_travel = np.clip(bands / _BAND_OVER_TRAVEL, sites.negligible, _ALWAYS_FOLLOWED * sites.closeness)

    def fit(face: int, points: Floats, radius: float) -> Displacement:
        search.tick()
        surface = model.surfaces[face]
        expected_shift = None if shrinkage is None else shrinkage.at(surface.centroid[None])[0]
        return displacement_of(surface, points, radius, sites.closeness, least_travel[face], expected_shift)

    displacements = [Displacement(surface.geometry) for surface in model.surfaces]
    for face, members in seeds.items():
        displacements[face] = fit(face, take(sites.points, members), search.radius)
    if any(displacement.travel for displacement in displacements):
        for face, points in _places_of_unseeded_faces(model, sites, seeds, search.radius, shrinkage).items():
            displacements[face] = fit(face, points, radius=0.0)

    part = RealPart(model, sites, real_surfaces(model, displacements, least_travel), np.full(len(sites), TOO_FAR))
    close = replace(search, reach=sites.closeness, band=0.0)
    part.face[among] = locate(part.surfaces, part.boxes, take(sites.points, among), close).surface
    return part


def _places_of_unseeded_faces(
    model: Model, sites: Sites, seeds: SitesByFace, radius: float, shrinkage: Shrinkage | None
) -> dict[int, Floats]:
    """Guess points (n, 3) of each face that has no seeds, by moving its samples as the seeds around them have moved.

    So the unseen back of a piece of sheet metal goes with its front, and does not take the front's points.
    """
    unseeded = [face for face in range(len(model.surfaces)) if face not in seeds]
    if not unseeded:
        return {}
    points_by_face = {face: take(sites.points, members) for face, members in seeds.items()}
    heights, normals = nominal_heights(model, points_by_face)
    tree = tree_of(np.concatenate(list(points_by_face.values())))
    if shrinkage is not None:
        heights -= dot(shrinkage.at(tree.data), normals)
    carrier_count = min(_CARRIERS, tree.n)

    places = {}
    for face in unseeded:
        surface = model.surfaces[face]
        count = _FEWEST_CARRIED + int(surface.area / sites.usual_spacing**2 / 2)
        samples = surface.samples[0][stride(_MOST_CARRIED, count)]
        _, carriers = tree.query(samples, k=list(range(1, carrier_count + 1)), eps=_CARRIER_SLACK)
        # For each sample, the translation that best explains the heights of its carriers, by damped least squares.
        rows = normals[carriers]
        stiffness = rows.swapaxes(1, 2) @ rows + _CARRIER_DAMPING * carrier_count * np.eye(3)
        pull = rows.swapaxes(1, 2) @ (heights[carriers, None] - radius)
        places[face] = samples + np.linalg.solve(stiffness, pull)[..., 0]
        if shrinkage is not None:
            places[face] += shrinkage.at(samples)
    return places


def _continuations(part: RealPart, loose: Indices) -> SitesByFace:
    """Find the loose sites into which each face runs on smoothly, within its outline.

    The faces choose in turn, starting with the one that has the most smooth links to loose sites.
    """
    sites = part.sites
    first, second = _smooth_links(sites, loose)
    linked_face = part.face[second]
    both_loose = linked_face < 0
    sheet = linked_groups(len(sites), first[both_loose], second[both_loose])
    faces, link_counts = np.unique(linked_face[~both_loose], return_counts=True)

    continuations = {}
    is_free = np.ones(len(sites), bool)
    for face in faces[np.argsort(-link_counts, kind="stable")].tolist():
        touching = first[linked_face == face]
        members = loose[np.isin(sheet[loose], sheet[touching]) & is_free[loose]]
        suits = _may_continue(part, face, members)
        # Only what can be reached without leaving the face: not the far side of a jaw, by way of its top.
        both_suit = suits[first] & suits[second]
        region = linked_groups(len(sites), first[both_suit], second[both_suit])
        members = members[suits[members] & np.isin(region[members], region[touching])]
        if len(members) >= _FEWEST_CONTINUING:
            continuations[face] = members
            is_free[members] = False
    return continuations


def _smooth_links(sites: Sites, members: Indices) -> tuple[Indices, Indices]:
    """Return the two ends of each link from one of these sites to a neighbour on the same smooth sheet."""
    first, second = sites.links(members)
    first_normals = sites.normals[first]
    second_normals = sites.normals[second]
    second_normals *= np.sign(dot(first_normals, second_normals))[:, None]
    is_smooth = sites.join_smoothly(first, second, first_normals, second_normals)
    return first[is_smooth], second[is_smooth]


def _may_continue(part: RealPart, face: int, members: Indices) -> Mask:
    """Tell for every site whether it is one of the `members` that could be part of this face.

    It must be over the face and not too steep. If the face is seen well beneath it too, it is on something else, such
    as a jaw that is tangent to a round part.
    """
    sites = part.sites
    surface = part.surfaces[face]
    heights, face_normals = surface.geometry.project(take(sites.points, members))
    is_gentle = sites.are_parallel(members, face_normals, STEEPEST)
    feet = (sites.points[members] - heights[:, None] * face_normals)[is_gentle]
    gentle = members[is_gentle]

    is_on_top = part.is_seen_at(face, feet) & (np.abs(heights[is_gentle]) > _ON_TOP * sites.spacing[gentle])
    is_over = surface.clearance(feet, 0.0) > 0
    suits = np.zeros(len(sites), bool)
    suits[gentle[is_over & ~is_on_top]] = True
    return suits
