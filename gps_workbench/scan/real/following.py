"""Following each face from its seeds, as far as its surface goes on."""

from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, Indices, dot, stride, take
from ...nominal.locating import TOO_FAR, Search, locate
from ...nominal.model import Model
from ...nominal.trees import tree_of
from .borders import real_surfaces
from .displacement import Displacement, displacement_of
from .moved_faces import found_far_off, found_with_neighbours
from .narrow_faces import found_where_neighbours_end
from .part import STEEPEST, RealPart
from .seeding import Seeds, firmest, seeds_of
from .shrinkage import Shrinkage, shrinkage_of
from .sites import NEAR, Sites, groups_of

_ROUNDS = 6
_SETTLED = 0.002  # of the sites: a round that gains fewer is the last
_CARRIERS = 24  # sites around a place of an unseen face, whose displacement it takes


def follow(model: Model, sites: Sites, among: Indices, search: Search) -> RealPart:
    """Seed the faces from `among` the sites, and grow them until no more sites join. `search.band` is by face."""
    seeds, shrinkage = _first_seeds(model, sites, among, search)
    part = _placed(model, sites, among, seeds, search, shrinkage)
    times_found = np.zeros(len(model.surfaces), int)
    for round_number in range(_ROUNDS):
        loose = among[(part.face[among] < 0) & sites.planar[among]]
        # A face that has moved as a whole is looked for first, or its neighbours would grow over it.
        found = found_where_neighbours_end(part, among, search) | found_far_off(part, loose, search)
        found |= found_with_neighbours(part, among, search)
        found = {face: members for face, members in found.items() if times_found[face] < 2}
        times_found[list(found)] += 1
        further = {} if found else _continued(part, loose)
        # The first seeds were within the nominal outlines. Where those have moved, a narrow face has had too few.
        unsettled = not round_number and np.sum(part.face[among] < 0) > _SETTLED * len(among) and part.has_moved
        if not (further or found or unsettled):
            break
        seeds = _seeds_on(part, np.concatenate([loose[:0], *found.values()]))
        for face, members in further.items():
            seeds[face] = np.concatenate([seeds.get(face, members[:0]), members])
        before, part = len(part.on_faces), _placed(model, sites, among, seeds | found, search, shrinkage)
        if not found and len(part.on_faces) - before < _SETTLED * len(among):
            break
    return part


def _first_seeds(model: Model, sites: Sites, among: Indices, search: Search) -> tuple[Seeds, Shrinkage | None]:
    """The seeds near each nominal face; or, if the whole part has shrunk, near where that puts the face."""
    near = replace(search, reach=NEAR * model.size)
    seeds = seeds_of(model.surfaces, sites, among, near)
    shrinkage = shrinkage_of(model, sites, seeds, search.radius) if sites.planar.any() else None
    if shrinkage is not None:
        restored = replace(sites, points=np.asfortranarray(sites.points - shrinkage.at(sites.points)))
        seeds = seeds_of(model.surfaces, restored, among, near)
    return seeds, shrinkage


def _placed(
    model: Model, sites: Sites, among: Indices, seeds: Seeds, search: Search, shrinkage: Shrinkage | None
) -> RealPart:
    """The faces through these seeds, and the sites that lie on them."""
    bands = np.broadcast_to(search.band, len(model.surfaces))
    still = np.clip(bands / 10, sites.closeness / 20, sites.closeness / 4)
    displacements = [Displacement(surface.geometry) for surface in model.surfaces]

    def fit(face: int, points: Floats, radius: float) -> None:
        search.tick()
        surface = model.surfaces[face]
        expected = None if shrinkage is None else shrinkage.at(surface.centroid[None])[0]
        displacements[face] = displacement_of(surface, points, radius, sites.closeness, still[face], expected)

    for face, members in seeds.items():
        fit(face, take(sites.points, members), search.radius)
    if any(displacement.travel for displacement in displacements):
        for face, points in _carried_along(model, sites, seeds, search.radius, shrinkage).items():
            fit(face, points, 0.0)
    surfaces = real_surfaces(model, displacements, still)
    part = RealPart(model, sites, surfaces, np.full(len(sites), TOO_FAR))
    close = Search(sites.closeness, search.radius, 0.0, search.tick)
    part.face[among] = locate(surfaces, part.boxes, take(sites.points, among), close).surface
    return part


def _carried_along(
    model: Model, sites: Sites, seeds: Seeds, radius: float, shrinkage: Shrinkage | None
) -> dict[int, Floats]:
    """Points of each face without seeds, moved as the seeds around them: the back of a sheet goes with its front."""
    unseeded = [face for face in range(len(model.surfaces)) if face not in seeds]
    if not unseeded:
        return {}
    places = [take(sites.points, members) for members in seeds.values()]
    measured = [model.surfaces[face].geometry.project(points) for face, points in zip(seeds, places, strict=True)]
    heights, normals = (np.nan_to_num(np.concatenate(column)) for column in zip(*measured, strict=True))
    tree = tree_of(np.concatenate(places))
    if shrinkage is not None:
        heights -= dot(shrinkage.at(tree.data), normals)
    carried = {}
    for face in unseeded:
        surface = model.surfaces[face]
        samples = surface.samples[0][stride(1000, 10 + int(surface.area / sites.usual_spacing**2 / 2))]
        near = tree.query(samples, k=list(range(1, min(_CARRIERS, tree.n) + 1)))[1]
        rows = normals[near]
        # The translation that best explains their heights, with none in a direction that they do not feel.
        gram = rows.swapaxes(1, 2) @ rows + 0.02 * near.shape[1] * np.eye(3)
        carried[face] = samples + np.linalg.solve(gram, rows.swapaxes(1, 2) @ (heights[near, None] - radius))[..., 0]
        if shrinkage is not None:
            carried[face] += shrinkage.at(samples)
    return carried


def _seeds_on(part: RealPart, taken: Indices) -> Seeds:
    """The sites on each face, less those that are `taken`, and those of other faces that cross it."""
    seeds = {}
    for face, members in part.sites_of.items():
        members = members[~np.isin(members, taken)]
        facing = part.surfaces[face].geometry.project(take(part.sites.points, members))[1]
        members = members[(np.abs(dot(facing, part.sites.normals[members])) > STEEPEST) | ~part.sites.planar[members]]
        members = firmest(part.sites, members, part.model.surfaces[face])
        if len(members):
            seeds[face] = members
    return seeds


def _smooth_links(sites: Sites, among: Indices) -> tuple[Indices, Indices]:
    first, second = sites.links(among)
    normals, others = sites.normals[first], sites.normals[second]
    smooth = sites.continues(first, second, normals, others * np.sign(dot(normals, others))[:, None])
    return first[smooth], second[smooth]


def _continued(part: RealPart, loose: Indices) -> Seeds:
    """The loose sites into which each face runs on smoothly within its outline: a deep dent, or the rest of a bow."""
    sites, further = part.sites, {}
    first, second = _smooth_links(sites, loose)
    inner = part.face[second] < 0
    sheet = groups_of(len(sites), first[inner], second[inner])
    free = np.ones(len(sites), bool)
    faces, contacts = np.unique(part.face[second[~inner]], return_counts=True)
    for face in faces[np.argsort(-contacts, kind="stable")].tolist():
        touching = first[part.face[second] == face]
        members = loose[np.isin(sheet[loose], sheet[touching]) & free[loose]]
        surface = part.surfaces[face]
        distances, facing = surface.geometry.project(take(sites.points, members))
        parallel = np.abs(dot(facing, sites.normals[members])) > STEEPEST
        feet = (sites.points[members] - distances[:, None] * facing)[parallel]
        suited = np.zeros(len(sites), bool)
        # Where the face is seen beneath them too, they are on something else, such as a jaw against a round part.
        on_top = part.is_seen_at(face, feet) & (np.abs(distances[parallel]) > 2 * sites.spacing[members[parallel]])
        suited[members[parallel][(surface.clearance(feet, 0.0) > 0) & ~on_top]] = True
        # Only what can be reached without leaving the face: not the far side of a jaw, by way of its top.
        within = suited[first] & suited[second]
        reached = groups_of(len(sites), first[within], second[within])
        members = members[suited[members] & np.isin(reached[members], reached[touching])]
        if len(members) >= 5:
            further[face], free[members] = members, False
    return further
