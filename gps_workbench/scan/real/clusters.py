"""What the sites on no real face are, cluster by cluster: material of the part, a fixture, or unexplained."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, norm, stride, take
from ...nominal.locating import NEAR_EDGE, Search, locate, verdicts
from ...nominal.runs import Runs
from ...nominal.trees import tree_of
from ..left_out import Cause
from .borders import adjacent_to
from .pairs import Pairs, pairs_of
from .part import RIGHT_THERE, STEEPEST, RealPart
from .seeding import AGREEMENT
from .sites import FAR, NEAR, groups_of
from .table import beyond_box

_FEWEST_POINTS = 5  # fewer are strays
_FEWEST_HOVERING = 12  # points; spikes may happen to lie together, but not so many
_DENSE_ENOUGH = 0.25  # of the density of the surface nearby: sparser points are spikes
_DENSE_ENOUGH_IN_A_GAP = 0.05  # the same, where the face was not seen beneath them
_RUNS_ON = 0.1  # the share of a fixture that is beyond the outline of the part, at least
_LONG = 0.15  # of the size of the part: what runs on so far is a fixture, whatever its shape
_SIDES = 5  # directions in which most of a jaw faces
_TOUCHED = 6  # nearest sites: the bottom of a dent may be nearest to the back of its wall
_OUT_OF_THE_WAY = 0.15  # of the size of the part: what hovers further off is not its concern


@dataclass(frozen=True, eq=False)
class Cluster:
    """Sites that hang together, or one probed hit.

    face:    that each site counts on, or NEAR_EDGE; None if the cluster is left out
    doubted: for each face that it keeps from conforming, the sites that do so
    mark:    which of the user's marks is on it
    """

    cause: Cause
    sites: Indices
    face: Indices | None = None
    doubted: dict[int, Indices] = field(default_factory=dict)
    mark: int | None = None


def clusters_of(part: RealPart, loose: Indices, marks: Floats, search: Search) -> list[Cluster]:
    """Explain the `loose` sites. `marks` are places that the user calls fixtures, and `search.band` is by face."""
    sites = part.sites
    if not len(part.on_faces):
        return []
    at_edges = replace(search, reach=max(float(np.max(search.band)), sites.closeness))
    owner = verdicts(locate(part.surfaces, part.boxes, take(sites.points, loose), at_edges), at_edges)
    loose = loose[owner != NEAR_EDGE]
    clusters = []
    for members in _grouped(part, loose[_solid(part, loose, search)]):
        search.tick()
        mark = mark_on(sites.points[members], marks, float(sites.spacing[members].max()))
        if mark is not None:
            clusters.append(Cluster(Cause.MARKED, members, mark=mark))
        elif (cluster := _explained(part, members, search)) is not None:
            clusters.append(cluster)
    return clusters


def mark_on(points: Floats, marks: Floats, spacing: float) -> int | None:
    """Which of the user's marks is on these points, if any."""
    if not len(marks):
        return None
    distances = tree_of(points).query(marks)[0]
    return int(distances.argmin()) if distances.min() <= 2 * spacing else None


def _solid(part: RealPart, loose: Indices, search: Search) -> Mask:
    """Whether each site is in a surface, as densely measured as the part is beside it."""
    sites = part.sites
    if not len(loose):
        return np.zeros(0, bool)
    points = sites.points[loose]
    beside = part.on_faces[part.tree.query(points)[1]]
    usual_count = sites.counts[sites.neighbours[beside]].mean(axis=1)
    solid = sites.planar[loose] | (sites.counts[loose] >= np.maximum(_FEWEST_POINTS, _DENSE_ENOUGH * usual_count))
    if len(loose) >= _FEWEST_POINTS:
        gaps, near = tree_of(points).query(points, k=_FEWEST_POINTS)
        density = sites.counts[loose[near[:, 1:]]].sum(axis=1) / (np.pi * gaps[:, -1] ** 2)
        share = density * sites.spacing[beside] ** 2 / usual_count
        solid |= share >= _DENSE_ENOUGH
        # Few rays reach the bottom of a deep pit. But spikes leave no gap in the face beneath them.
        sparse = np.flatnonzero(~solid & (share >= _DENSE_ENOUGH_IN_A_GAP))
        pairs = pairs_of(part.surfaces, points[sparse], replace(search, reach=FAR * sites.size))
        pairs = pairs.only((pairs.rank == 0) & (np.abs(pairs.height) > 5 * sites.closeness))
        feet = points[sparse[pairs.point]] - pairs.height[:, None] * pairs.normal
        solid[sparse[pairs.point]] = ~part.is_seen_at(pairs.face, feet) & np.isin(pairs.face, list(part.sites_of))
    return solid


def _grouped(part: RealPart, solid: Indices) -> Iterator[Indices]:
    sites = part.sites
    if not len(solid):
        return
    points = sites.points[solid]
    gaps, near = tree_of(points).query(points, k=list(range(1, min(12, len(solid)) + 1)))
    first, rank = np.nonzero(gaps <= 3 * np.minimum(sites.spacing[solid, None], sites.spacing[solid[near]]))
    group = groups_of(len(solid), first, near[first, rank])
    for places in Runs.by_key(group, len(solid)).groups().values():
        if sites.counts[solid[places]].sum() >= _FEWEST_POINTS:
            yield solid[places]


def _explained(part: RealPart, members: Indices, search: Search) -> Cluster | None:
    """None for a few points that hover, which are strays."""
    sites = part.sites
    points = take(sites.points, members)
    gaps, nearest = part.tree.query(points, k=list(range(1, min(_TOUCHED, len(part.on_faces)) + 1)))
    nearest = part.on_faces[nearest]
    if gaps.min() > FAR * sites.size:
        return Cluster(Cause.BACKGROUND, members)
    touches = gaps <= float(np.max(search.band)) + sites.closeness + 2 * sites.spacing[nearest]
    attached = np.unique(part.face[nearest[touches]])
    extends = _extended_faces(part, members, attached)
    pairs = pairs_of(part.surfaces, points, replace(search, reach=max(FAR * sites.size, search.reach)))
    hidden = _over_gaps(part, points, pairs)
    if _is_fixture(part, members, pairs, attached, extends):
        return Cluster(Cause.FIXTURE if len(attached) else Cause.BACKGROUND, members)
    face = _faces_under(part, members, pairs, hidden, attached)
    # Sites on the face that they extend are its own, and only those well clear of its edges count.
    extending = (extends >= 0) & ~_agrees_with(part, members, face, extends)
    face[extending] = np.where(sites.planar[members], extends, NEAR_EDGE)[extending]
    if np.mean((face >= 0) | extending) >= 0.5:
        doubted = _closed_by(part, members, np.where(extending, extends, -1), face)
        return Cluster(Cause.UNEXPLAINED if doubted else Cause.MATERIAL, members, face, doubted)
    if sites.counts[members].sum() < _FEWEST_HOVERING and not len(attached):
        return None
    doubted = _doubted(part, members, pairs, attached)
    return Cluster(Cause.UNEXPLAINED if doubted else Cause.BACKGROUND, members, None, doubted)


def _over_gaps(part: RealPart, points: Floats, pairs: Pairs) -> Mask:
    """For each pair, whether the face is unseen beneath the point. In a small gap, most of a cluster must say so."""
    feet = points[pairs.point] - pairs.height[:, None] * pairs.normal
    in_small_gap = ~part.is_seen_at(pairs.face, feet, RIGHT_THERE)
    by_most = 2 * np.bincount(pairs.face, in_small_gap) > np.bincount(pairs.face)
    hidden = ~part.is_seen_at(pairs.face, feet) | (in_small_gap & by_most[pairs.face])
    # The rim of a face often has no sites anyway. A scratch along a bore is over such a rim, and belongs to the bore.
    for face in np.unique(pairs.face[hidden]):
        surface, over = part.surfaces[face], np.flatnonzero(hidden & (pairs.face == face))
        rim = min(part.sites.usual_spacing / 2, part.model.surfaces[face].width / 4)
        hidden[over] = surface.clearance(np.asfortranarray(feet[over]), rim) > rim
    return hidden


def _extended_faces(part: RealPart, members: Indices, attached: Indices) -> Indices:
    """For each site, the attached face whose surface it lies on beyond its edge, or -1."""
    sites, extends = part.sites, np.full(len(members), -1)
    for face in attached:
        distances, facing = part.surfaces[face].geometry.project(take(sites.points, members))
        parallel = (np.abs(dot(facing, sites.normals[members])) > AGREEMENT) | ~sites.planar[members]
        extends[(np.abs(distances) <= sites.closeness) & parallel] = face
    return extends


def _is_fixture(part: RealPart, members: Indices, pairs: Pairs, attached: Indices, extends: Indices) -> bool:
    """A fixture runs on beyond the outline of the part, and is long, or else bulky with flat sides."""
    sites = part.sites
    points = sites.points[members]
    beyond = beyond_box(part.model, points)
    over = np.zeros(len(members), bool)
    over[pairs.point[np.isin(pairs.face, attached)] if len(attached) else pairs.point] = True
    runs_on = ~over & (part.tree.query(points)[0] > NEAR * sites.size)
    if np.mean(runs_on) < _RUNS_ON or not (beyond > NEAR * sites.size).any():
        return False
    if beyond[runs_on].max() > _LONG * sites.size and np.ptp(points, axis=0).max() > _LONG * sites.size:
        return True
    if np.mean(extends >= 0) > 0.8:
        return False
    is_bulky = np.sqrt(max(np.linalg.eigvalsh(np.cov(points.T, bias=True))[0], 0.0)) > NEAR * sites.size / 3
    return bool(is_bulky or not len(attached)) and _has_flat_sides(sites.normals[members])


def _has_flat_sides(normals: Floats) -> bool:
    """Whether half of these sites, some of which have no normal, face in one of a few directions."""
    normals = normals[stride(len(normals), 500)]
    alike = np.abs(normals @ normals.T) > np.cos(np.radians(12))
    left = np.ones(len(normals), bool)
    for _ in range(_SIDES):
        left &= ~alike[alike[:, left].sum(axis=1).argmax()]
    return bool(left.mean() < 0.5)


def _faces_under(part: RealPart, members: Indices, pairs: Pairs, hidden: Mask, attached: Indices) -> Indices:
    """For each site, the face whose material it is, or NEAR_EDGE.

    That is a face which the cluster grows out of, or one that was seen all but here, or an unseen one beside these.
    """
    sites = part.sites
    is_attached = np.isin(pairs.face, attached)
    beside = {other for face in attached for other in adjacent_to(part.model, face)} - set(part.sites_of)
    parallel = np.abs(dot(pairs.normal, sites.normals[members[pairs.point]])) > STEEPEST
    if len(attached):
        possible = is_attached | (np.isin(pairs.face, list(beside)) & parallel)
    else:
        possible = hidden & np.isin(pairs.face, part.well_seen) & (parallel | ~sites.planar[members[pairs.point]])
    if sites.given is not None:
        possible &= dot(pairs.normal, sites.given[members[pairs.point]]) > -STEEPEST
    costs = np.abs(pairs.height) + sites.size * (2.0 * ~hidden + 1.0 * ~parallel)
    pairs, hidden, costs = pairs.only(possible), hidden[possible], costs[possible]
    best = pairs.cheapest(costs)
    # The walls of a pit are over no gap. They go with its bottom, and not to the back of a thin wall, which is nearer.
    with_gaps = pairs.face[best[hidden[best]]]
    if len(with_gaps):
        best = pairs.cheapest(costs + 1.5 * sites.size * (~hidden & (pairs.face != np.bincount(with_gaps).argmax())))
    face = np.full(len(members), NEAR_EDGE)
    face[pairs.point[best]] = pairs.face[best]
    return face


def _agrees_with(part: RealPart, members: Indices, face: Indices, extends: Indices) -> Mask:
    """Whether each site is about parallel to the face that it would count on, and not on the other side of its wall."""
    facing, extended = (_normals_of(part, members, faces) for faces in (face, extends))
    return (np.abs(dot(facing, part.sites.normals[members])) > STEEPEST) & (dot(facing, extended) > -AGREEMENT)


def _normals_of(part: RealPart, members: Indices, face: Indices) -> Floats:
    """For each site, the normal of its `face` there; zero where that is negative."""
    normals = np.zeros((len(members), 3))
    for index in np.unique(face[face >= 0]):
        places = take(part.sites.points, members[face == index])
        normals[face == index] = part.surfaces[index].geometry.project(places)[1]
    return normals


def _closed_by(part: RealPart, members: Indices, extends: Indices, face: Indices) -> dict[int, Indices]:
    """The faces that are not where they should be, since their neighbour goes on: the wall of a hole that is closed."""
    doubted = {}
    for index in np.unique(extends[extends >= 0]).tolist():
        across = members[extends == index]
        if len(across) < _FEWEST_POINTS:
            continue
        others = sorted(adjacent_to(part.model, index))
        anywhere = Search(part.sites.size, 0.0, 0.0, lambda: None)
        points = take(part.sites.points, across)
        nearest = locate([part.surfaces[other] for other in others], part.boxes[others], points, anywhere).surface
        for place in np.unique(nearest[nearest >= 0]):
            if np.mean(nearest == place) >= 0.2 and others[place] not in face:
                doubted[others[place]] = across[nearest == place]
    return doubted


def _doubted(part: RealPart, members: Indices, pairs: Pairs, attached: Indices) -> dict[int, Indices]:
    """The faces that an unexplained cluster is nearest over, and those that it grows out of."""
    nearest = pairs.only((pairs.rank == 0) & (np.abs(pairs.height) <= _OUT_OF_THE_WAY * part.sites.size))
    doubted = {int(face): members[nearest.point[nearest.face == face]] for face in np.unique(nearest.face)}
    doubted = {face: over for face, over in doubted.items() if len(over) >= min(_FEWEST_POINTS, len(members) / 2)}
    points = part.sites.points[members]
    for face in attached.tolist():
        gaps = norm(points - part.sites.points[part.sites_of[face]].mean(axis=0))
        doubted.setdefault(face, members[np.argsort(gaps)[:_FEWEST_POINTS]])
    return doubted
