"""What each point of an aligned scan is: on which face of the real part it was measured, or why it is left out."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, take
from ...nominal.locating import NEAR_EDGE, TOO_FAR, Search, owners
from ...nominal.model import Model
from ...nominal.threads import CORES
from ...nominal.trees import tree_of
from ..left_out import Cause
from ..preparing import is_noise
from . import hits
from .bands import rounding_of, stated_bands, widened
from .borders import adjacent_to
from .clusters import Cluster, clusters_of, mark_on
from .following import follow
from .gaps import mistaken_backs, plugs_among
from .part import RealPart
from .sites import NEAR, sites_of
from .table import Table, beyond_box, tables_of

_STRAY, _TABLE, _FIRST_CLUSTER = TOO_FAR, -3, -4  # beside NEAR_EDGE and the faces; further clusters count down


@dataclass(frozen=True, eq=False)
class Group:
    """Points that have one cause. Those of a cluster may put faces in doubt, or have the user's `mark` on them."""

    cause: Cause
    points: Floats
    doubted: dict[int, Floats] = field(default_factory=dict)
    mark: int | None = None


@dataclass(frozen=True, eq=False)
class Sorted:
    """face: that each point counts on, or a negative number. bands: the edge band of each face, in mm."""

    face: Indices
    bands: Floats
    groups: list[Group]
    rounding: float = 0.0  # how far from the edges the scanner has rounded them
    hidden: tuple[int, ...] = ()  # the faces that rest on a table


@dataclass(frozen=True)
class Manner:
    """How a scan was taken, and so what a lone point means."""

    is_dense: bool
    is_mesh: bool
    drops_outliers: bool


def sort_points(
    model: Model, points: Floats, given: Floats | None, away: Floats, marks: Floats, manner: Manner, search: Search
) -> Sorted:
    """Sort points that lie around the model.

    away:   the rest of the scan, which is too far off to count
    given:  their normals, out of the material
    marks:  places that the user calls fixtures
    search: has the capture distance, the radius of the probing ball and the edge band that is asked for
    """
    search = replace(search, band=stated_bands(model, float(search.band)))
    if not len(points):
        return Sorted(np.empty(0, int), np.asarray(search.band), [Group(Cause.BACKGROUND, away)] if len(away) else [])
    sites = sites_of(model, points, given, probed=bool(search.radius))
    tables, on_tables = tables_of(model, sites)
    among = np.flatnonzero(~on_tables)
    part = follow(model, sites, among, search)
    rounding = 0.0
    from_scanner = manner.is_mesh or (manner.is_dense and is_noise(sites.noise, model.size))
    if from_scanner and np.any(search.band) and len(part.on_faces):
        rounding = rounding_of(part, among, search)
        search = replace(search, band=widened(model, np.asarray(search.band), rounding))
    loose = among[part.face[among] < 0]
    for table in tables:
        if table.hidden:  # the scanner rounds the corner between the part and the table too
            loose = loose[table.heights(sites.points[loose]) > np.max(search.band)]
    clusters = clusters_of(part, loose, marks, search) if manner.is_dense or sites.planar.any() else []

    face = _on_real_faces(part, points, tables, search)
    if manner.is_dense and part.grazed:
        face[np.isin(face, part.grazed)] = NEAR_EDGE
    in_cluster = _with_clusters(part, points, face, clusters, search)
    groups = [_group(part, cluster, points[members]) for cluster, members in zip(clusters, in_cluster, strict=True)]
    groups += _with_lone_points(part, points, given, face, marks, manner, search)
    for table in tables:  # it runs on beyond what was sorted
        on_table = np.abs(table.heights(away)) <= table.thickness
        groups.append(Group(Cause.TABLE, away[on_table]))
        away = away[~on_table]
    groups.append(Group(Cause.BACKGROUND, away))
    if sites.planar.any():
        groups = _with_plugs(part, groups, tables, marks, search)
        for back, front in mistaken_backs(part, search).items():
            groups.append(Group(Cause.MATERIAL, points[face == back]))
            face[face == back] = front
    hidden = tuple(index for table in tables for index in table.hidden)
    if hidden:
        face[np.isin(face, hidden)] = _TABLE
    for cause, code in ((Cause.TABLE, _TABLE), (Cause.STRAY, _STRAY), (Cause.EDGE, NEAR_EDGE)):
        groups.append(Group(cause, take(points, np.flatnonzero(face == code))))
    return Sorted(face, np.asarray(search.band), [group for group in groups if len(group.points)], rounding, hidden)


def _on_real_faces(part: RealPart, points: Floats, tables: list[Table], search: Search) -> Indices:
    """For each point the face that it lies on, NEAR_EDGE, a table, or TOO_FAR."""
    close = replace(search, reach=1.5 * part.sites.closeness)
    face = np.empty(len(points), "i4")
    order, owner = owners(part.surfaces, part.boxes, points, close)
    face[order] = owner
    for table in tables:
        heights = table.heights(points)
        low = np.flatnonzero(heights < table.thickness + float(np.max(search.band)))
        # Where the part stands on the table, that is the real edge of its walls.
        walls = [wall for index in table.hidden for wall in adjacent_to(part.model, index)]
        at_foot = np.isin(face[low], walls) & (heights[low] < search.band_of(np.maximum(face[low], 0)))
        face[low[at_foot]] = NEAR_EDGE
        if table.hidden:
            face[low[(face[low] == TOO_FAR) & (heights[low] > -table.thickness)]] = _TABLE
        face[low[(np.abs(heights[low]) <= table.thickness) & ~np.isin(face[low], table.seen)]] = _TABLE
    return face


def _with_clusters(
    part: RealPart, points: Floats, face: Indices, clusters: list[Cluster], search: Search
) -> list[Indices]:
    """Give each cluster the loose points at its sites, and clear an edge band where it meets the faces."""
    if not clusters:
        return []
    sites = part.sites
    members = np.concatenate([cluster.sites for cluster in clusters])
    numbers = np.repeat(np.arange(len(clusters)), [len(cluster.sites) for cluster in clusters])
    destination = _FIRST_CLUSTER - numbers
    for number, cluster in enumerate(clusters):
        if cluster.face is not None:
            destination[numbers == number] = cluster.face
    band = float(np.max(search.band)) + 1.5 * sites.closeness
    reach = band + np.minimum(sites.spacing[members], 2 * sites.usual_spacing)
    tree = tree_of(sites.points[members])
    cube_points = take(points, sites.cubes.order[sites.cubes.starts])
    gaps = tree.query(cube_points, distance_upper_bound=reach.max() + 2 * sites.cube_size)[0]
    around = sites.cubes.order[sites.cubes.places(np.flatnonzero(np.isfinite(gaps)))]
    gaps, nearest = tree.query(take(points, around), workers=CORES)
    near = gaps <= reach[nearest]
    around, nearest = around[near], nearest[near]
    loose = face[around] == TOO_FAR
    face[around[(face[around] >= 0) & (face[around] != destination[nearest])]] = NEAR_EDGE
    face[around[loose]] = destination[nearest[loose]]
    return [around[loose][numbers[nearest[loose]] == number] for number in range(len(clusters))]


def _group(part: RealPart, cluster: Cluster, members: Floats) -> Group:
    doubted = {face: part.sites.points[over] for face, over in cluster.doubted.items()}
    return Group(cluster.cause, members, doubted, cluster.mark)


def _with_lone_points(
    part: RealPart, points: Floats, given: Floats | None, face: Indices, marks: Floats, manner: Manner, search: Search
) -> list[Group]:
    """Settle the points that are still loose. Each that is marked, or raises a doubt, is a group."""
    loose, groups = np.flatnonzero(face == TOO_FAR), []
    if len(loose) and not manner.is_dense:
        gaps, nearest = tree_of(points[loose]).query(marks)
        marked = np.flatnonzero(gaps <= part.sites.closeness)
        groups += [Group(Cause.MARKED, points[loose[nearest[[mark]]]], mark=int(mark)) for mark in marked]
        face[loose[nearest[marked]]] = _FIRST_CLUSTER
        loose = np.delete(loose, nearest[marked])
    settle = hits.strays if manner.is_dense or manner.drops_outliers else hits.hits
    lone = settle(part, take(points, loose), None if given is None else take(given, loose), search)
    face[loose] = lone.face
    doubts: dict[int, dict[int, Floats]] = {}
    for index, places in lone.doubted.items():
        for point in loose[places].tolist():
            doubts.setdefault(point, {})[index] = points[[point]]
    for point, doubted in sorted(doubts.items()):
        groups.append(Group(Cause.UNEXPLAINED, points[[point]], doubted))
        if face[point] < 0:
            face[point] = _FIRST_CLUSTER
    strays = loose[face[loose] == TOO_FAR]
    away = strays[
        beyond_box(part.model, points[strays]) > max(search.reach + search.radius, 5 * NEAR * part.model.size)
    ]
    face[away] = _FIRST_CLUSTER
    return [*groups, Group(Cause.BACKGROUND, points[away])]


def _with_plugs(part: RealPart, groups: list[Group], tables: list[Table], marks: Floats, search: Search) -> list[Group]:
    """The same groups, but what fills a gap in a face is no background."""
    background = np.concatenate([group.points for group in groups if group.cause is Cause.BACKGROUND])
    groups = [group for group in groups if group.cause is not Cause.BACKGROUND]
    above_tables = np.ones(len(background), bool)
    for table in tables:
        above_tables &= table.heights(background) > part.sites.closeness
    candidates, is_left = np.flatnonzero(above_tables), np.ones(len(background), bool)
    for plug in plugs_among(part, take(background, candidates), search):
        members = candidates[plug.points]
        members = members[is_left[members]]
        if not len(members):
            continue
        is_left[members] = False
        mark = mark_on(background[members], marks, part.sites.usual_spacing)
        if mark is None:
            groups.append(Group(Cause.UNEXPLAINED, background[members], {plug.face: background[members]}))
        else:
            groups.append(Group(Cause.MARKED, background[members], mark=mark))
    return [*groups, Group(Cause.BACKGROUND, take(background, np.flatnonzero(is_left)))]
