"""What the loose sites are, cluster by cluster: a fixture, material of the part, background, or unexplained.

A cluster is *attached* to the faces that it touches. It is a fixture if it runs on beyond the outline of the part, and
is long or has the flat sides of a jaw. Otherwise it is material if most of its sites can be given to a face, which
`materials.py` decides. What is neither puts the faces under it in doubt: it may be material, so they must not conform.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, norm, stride, take
from ...nominal.locating import NEAR_EDGE, Search, beyond_box, locate, verdicts
from ...nominal.runs import Runs
from ...nominal.trees import tree_of
from ..left_out import Cause
from .materials import FEWEST_POINTS, extended_faces, material_of, missing_faces
from .moved_faces import far_search
from .pairs import Pairs, pairs_of
from .part import RealPart
from .seeding import SitesByFace
from .sites import FAR, NEAR, linked_groups

# As a share of the density of the surface nearby: sparser points are spikes.
_DENSE_ENOUGH = 0.25
# The same, where the face was not seen beneath them. Few rays reach the bottom of a deep pit.
_DENSE_ENOUGH_IN_A_GAP = 0.05
# Times the closeness: so far from its face, the bottom of a pit may be that sparse.
_DEEP_PIT = 5
# The nearest loose sites, with the site itself, that it may be linked to in a cluster.
_LINKED_NEIGHBOURS = 12
# Spacings: the widest break in a cluster.
_WIDEST_BREAK = 3
# Spacings: a mark that the user has put so near to a cluster is on it.
_MARK_REACH = 2

# The nearest sites on faces that a loose site may touch. The bottom of a dent may be nearest to the back of its wall.
_TOUCHED_SITES = 6
# Spacings, added to the edge band and the closeness: across such a gap a cluster still touches a face.
_TOUCH_REACH = 2
# The share of a cluster that must have a face to count on, for the cluster to be material.
_MOSTLY_MATERIAL = 0.5
# Points: spikes may happen to hover together, but not so many.
_FEWEST_HOVERING = 12
# As a share of the size of the part: what hovers further above a face raises no doubt about it.
_OUT_OF_THE_WAY = 0.15

# The share of a fixture that is beyond the outline of the part, at least.
_RUNS_ON = 0.1
# As a share of the size of the part: what runs on so far is a fixture, whatever its shape.
_LONG = 0.15
# If more than this share of a shorter cluster prolongs faces of the part, it is the part's, as flash is.
_MOSTLY_PROLONGS = 0.8
# As a share of the size of the part: a jaw has a larger standard deviation than this in its thinnest direction.
_BULKY = NEAR / 3
# Directions in which most of a jaw faces.
_SIDES = 5
# A cosine: normals within this angle belong to the same flat side, or to a parallel one.
_SAME_SIDE = float(np.cos(np.radians(12)))
# The share of a jaw's sites that are on none of its flat sides is below this.
_MOST_OFF_SIDES = 0.5
# Sites that are enough to find the sides. Each is compared with every other.
_MOST_COMPARED = 500


@dataclass(frozen=True, eq=False)
class Cluster:
    """Loose sites that hang together, and what they were found to be."""

    cause: Cause
    sites: Indices
    face: Indices | None = None  # that each site counts on, or NEAR_EDGE. It is None if the cluster is left out
    doubted: SitesByFace = field(default_factory=dict)  # for each face that it puts in doubt, the sites that do so
    mark: int | None = None  # which of the user's marks is on it


def clusters_of(part: RealPart, loose: Indices, marks: Floats, search: Search) -> list[Cluster]:
    """Group the `loose` sites, and explain each cluster. Spikes and sites in an edge band are in none.

    `marks` (m, 3) are places that the user calls fixtures, and `search.band` is by face.
    """
    sites = part.sites
    if not len(part.on_faces):
        return []
    at_edges = replace(search, reach=max(float(np.max(search.band)), sites.closeness))
    owner = verdicts(locate(part.surfaces, part.boxes, take(sites.points, loose), at_edges), at_edges)
    loose = loose[owner != NEAR_EDGE]

    clusters = []
    for members in _connected(part, loose[_is_in_a_surface(part, loose, search)]):
        search.tick()
        mark = mark_on(sites.points[members], marks, float(sites.spacing[members].max()))
        if mark is not None:
            clusters.append(Cluster(Cause.MARKED, members, mark=mark))
            continue
        cluster = _explain(part, members, search)
        if cluster is not None:
            clusters.append(cluster)
    return clusters


def mark_on(points: Floats, marks: Floats, spacing: float) -> int | None:
    """Return which of the user's marks (m, 3) is on these points (n, 3), which are `spacing` mm apart, if any is."""
    if not len(marks):
        return None
    distances, _ = tree_of(points).query(marks)
    if distances.min() <= _MARK_REACH * spacing:
        return int(distances.argmin())
    return None


def _is_in_a_surface(part: RealPart, loose: Indices, search: Search) -> Mask:
    """Tell loose sites from spikes: they have a normal, or are about as densely measured as the part beside them."""
    sites = part.sites
    if not len(loose):
        return np.zeros(0, bool)
    points = sites.points[loose]
    _, nearest = part.tree.query(points)
    beside = part.on_faces[nearest]
    usual_count = sites.point_counts[sites.neighbours[beside]].mean(axis=1)
    has_full_cube = sites.point_counts[loose] >= np.maximum(FEWEST_POINTS, _DENSE_ENOUGH * usual_count)
    is_surface = sites.has_normal[loose] | has_full_cube
    if len(loose) < FEWEST_POINTS:
        return is_surface

    gaps, neighbours = tree_of(points).query(points, k=FEWEST_POINTS)
    density = sites.point_counts[loose[neighbours[:, 1:]]].sum(axis=1) / (np.pi * gaps[:, -1] ** 2)
    relative_density = density * sites.spacing[beside] ** 2 / usual_count
    is_surface |= relative_density >= _DENSE_ENOUGH

    # The bottom of a deep pit may be as sparse as spikes are. But spikes leave no gap in the face beneath them.
    sparse = np.flatnonzero(~is_surface & (relative_density >= _DENSE_ENOUGH_IN_A_GAP))
    pairs = pairs_of(part.surfaces, points[sparse], replace(search, reach=FAR * sites.part_size))
    pairs = pairs.only((pairs.rank == 0) & (np.abs(pairs.height) > _DEEP_PIT * sites.closeness))
    is_unseen_there = ~part.is_seen_at(pairs.face, pairs.feet(points[sparse]))
    is_surface[sparse[pairs.point]] = is_unseen_there & np.isin(pairs.face, list(part.sites_by_face))
    return is_surface


def _connected(part: RealPart, loose: Indices) -> Iterator[Indices]:
    """Yield each group of these sites that hangs together, unless it has so few points that they are strays."""
    sites = part.sites
    if not len(loose):
        return
    points = sites.points[loose]
    ranks = list(range(1, min(_LINKED_NEIGHBOURS, len(loose)) + 1))
    gaps, neighbours = tree_of(points).query(points, k=ranks)
    finer_spacing = np.minimum(sites.spacing[loose, None], sites.spacing[loose[neighbours]])
    first, rank = np.nonzero(gaps <= _WIDEST_BREAK * finer_spacing)
    group = linked_groups(len(loose), first, neighbours[first, rank])
    for positions in Runs.by_key(group, len(loose)).groups().values():
        members = loose[positions]
        if sites.point_counts[members].sum() >= FEWEST_POINTS:
            yield members


def _explain(part: RealPart, members: Indices, search: Search) -> Cluster | None:
    """Decide what a cluster is. Return None for a few points that hover, which are strays."""
    sites = part.sites
    points = take(sites.points, members)
    ranks = list(range(1, min(_TOUCHED_SITES, len(part.on_faces)) + 1))
    gaps, nearest = part.tree.query(points, k=ranks)
    if gaps.min() > FAR * sites.part_size:
        return Cluster(Cause.BACKGROUND, members)
    nearest_sites = part.on_faces[nearest]
    touches = gaps <= float(np.max(search.band)) + sites.closeness + _TOUCH_REACH * sites.spacing[nearest_sites]
    attached = np.unique(part.face[nearest_sites[touches]])
    extended = extended_faces(part, members, attached)
    pairs = pairs_of(part.surfaces, points, far_search(part, search))

    if _is_fixture(part, members, pairs, attached, extended):
        return Cluster(Cause.FIXTURE if len(attached) else Cause.BACKGROUND, members)

    material = material_of(part, members, pairs, attached, extended)
    if np.mean((material.face >= 0) | (material.extended >= 0)) >= _MOSTLY_MATERIAL:
        doubted = missing_faces(part, members, material)
        return Cluster(Cause.UNEXPLAINED if doubted else Cause.MATERIAL, members, material.face, doubted)

    if sites.point_counts[members].sum() < _FEWEST_HOVERING and not len(attached):
        return None
    doubted = _faces_in_doubt(part, members, pairs, attached)
    return Cluster(Cause.UNEXPLAINED if doubted else Cause.BACKGROUND, members, doubted=doubted)


def _is_fixture(part: RealPart, members: Indices, pairs: Pairs, attached: Indices, extended: Indices) -> bool:
    """Tell whether a cluster runs on beyond the outline of the part, and is long, or else bulky with flat sides.

    A lump stays over its face, however tall it is. `extended` is the face that each site prolongs, or negative.
    """
    sites = part.sites
    size = sites.part_size
    points = sites.points[members]
    if len(attached):
        pairs = pairs.only(np.isin(pairs.face, attached))
    is_over_a_face = np.zeros(len(members), bool)
    is_over_a_face[pairs.point] = True
    to_part, _ = part.tree.query(points)
    runs_on = ~is_over_a_face & (to_part > NEAR * size)
    beyond = beyond_box(part.model.box, points)
    if np.mean(runs_on) < _RUNS_ON or not (beyond > NEAR * size).any():
        return False

    if beyond[runs_on].max() > _LONG * size and np.ptp(points, axis=0).max() > _LONG * size:
        return True
    if np.mean(extended >= 0) > _MOSTLY_PROLONGS:
        return False
    least_variance = np.linalg.eigvalsh(np.cov(points.T, bias=True))[0]
    is_bulky = np.sqrt(max(least_variance, 0.0)) > _BULKY * size
    if len(attached) and not is_bulky:  # a fin or a burr
        return False
    return _has_flat_sides(sites.normals[members])


def _has_flat_sides(normals: Floats) -> bool:
    """Tell whether most of these normals (n, 3), some of which are zero, lie along one of a few directions."""
    normals = normals[stride(len(normals), _MOST_COMPARED)]
    are_alike = np.abs(normals @ normals.T) > _SAME_SIDE
    is_left = np.ones(len(normals), bool)
    for _ in range(_SIDES):
        commonest = are_alike[:, is_left].sum(axis=1).argmax()
        is_left &= ~are_alike[commonest]
    return bool(is_left.mean() < _MOST_OFF_SIDES)


def _faces_in_doubt(part: RealPart, members: Indices, pairs: Pairs, attached: Indices) -> SitesByFace:
    """Return the faces that an unexplained cluster is nearest over or is attached to, each with the sites to show."""
    nearest = pairs.only((pairs.rank == 0) & (np.abs(pairs.height) <= _OUT_OF_THE_WAY * part.sites.part_size))
    doubted = {}
    for face in np.unique(nearest.face).tolist():
        over_face = members[nearest.point[nearest.face == face]]
        if len(over_face) >= min(FEWEST_POINTS, len(members) / 2):
            doubted[face] = over_face

    points = part.sites.points[members]
    for face in attached.tolist():
        if face not in doubted:
            middle_of_face = part.sites.points[part.sites_by_face[face]].mean(axis=0)
            doubted[face] = members[np.argsort(norm(points - middle_of_face))[:FEWEST_POINTS]]
    return doubted
