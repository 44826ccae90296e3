"""Tables: planes that the part lies wholly on one side of, and that run on well beyond it."""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, basis, cross, stride, take, unit
from ...nominal.model import Model
from ...nominal.situation import Kind
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .seeding import AGREEMENT
from .sites import NEAR, Sites

_MOST = 3  # a table and the two jaws of a large vice
_FEWEST_SITES = 30
_TRIALS = 150
_WELL_BEYOND = 0.15  # of the size of the part: no face of its own runs on so far
_DEEPEST = 0.06  # of the size of the part: a part that is cut too low stands on the table, and its model dips into it
_MOST_BENEATH = 0.02  # of the sites: spikes. A plane that has more under it cuts the part, and is no table
_OPEN_ANGLE = np.radians(90)  # a table that leaves no wider gap around the part surrounds it
_UNLIKE = 1.3  # times the density or the scatter of the table: such points are of something else. Sparser ones may be
# the table still, where few views reach under the part
_WALL_GAP = 2.0  # spacings: a wall that comes down to the table has a site lower than this
_RIM_STEPS, _MOST_ON_RIM = 8, 200  # places on each edge of a face, and in all, at which its walls are looked at


@dataclass(frozen=True, eq=False)
class Table:
    """Its normal points to the part. Of the faces that rest on it, some are `seen`, as in a second setting."""

    point: Floats
    normal: Floats
    thickness: float
    seen: tuple[int, ...]
    hidden: tuple[int, ...]

    def heights(self, points: Floats) -> Floats:
        return points @ self.normal - self.point @ self.normal


def tables_of(model: Model, sites: Sites) -> tuple[list[Table], Mask]:
    """The tables, and which sites are on them."""
    tables: list[Table] = []
    on_tables = np.zeros(len(sites), bool)
    beyond = beyond_box(model, sites.points)
    for _ in range(_MOST):
        outside = np.flatnonzero((beyond > NEAR * model.size) & ~on_tables)
        plane = _supporting_plane(model, sites, outside)
        if plane is None:
            break
        point, normal, members = plane
        members = members[_beside_the_part(model, sites.points[members], normal)]
        if len(members) < _FEWEST_SITES:
            break
        surrounds = _surrounds(model, sites.points[members], normal)
        if not surrounds and np.quantile(beyond[members], 0.95) < _WELL_BEYOND * model.size:
            break
        table = _table(model, sites, point, normal, members, surrounds)
        held = np.abs(table.heights(sites.points)) <= table.thickness
        for face in table.seen:
            under, clearances = _over(model, face, sites, np.flatnonzero(held))
            # The table shows within the drawn outline of a part that is too small.
            under = under[clearances > min(NEAR * model.size / 2, model.surfaces[face].width / 8)]
            held[under] = _beneath(sites, under, _raised(model, face, sites, table.heights(sites.points)), normal)
        tables.append(table)
        on_tables |= held
    return tables, on_tables


def beyond_box(model: Model, points: Floats) -> Floats:
    """How far each point is outside the bounding box of the part; negative inside."""
    low, high = model.box
    return np.maximum(low - points, points - high).max(axis=1)


def _supporting_plane(model: Model, sites: Sites, outside: Indices) -> tuple[Floats, Floats, Indices] | None:
    """Of the planes through three of these sites that do not cut the part, the one that holds most; and those."""
    if len(outside) < _FEWEST_SITES:
        return None
    some = sites.points[outside[stride(len(outside), 2000)]]
    first, second, third = some[np.random.default_rng(0).integers(len(some), size=(3, _TRIALS))]
    normals = unit(cross(second - first, third - first))
    normals *= np.sign(((model.twists.centre - first) * normals).sum(axis=1))[:, None]
    levels = (first * normals).sum(axis=1)
    lowest = (model.corners[stride(len(model.corners), 5000)] @ normals.T).min(axis=0)
    support = (np.abs(some @ normals.T - levels) <= sites.closeness).sum(axis=0)
    support[(lowest - levels < -_DEEPEST * model.size) | ~normals.any(axis=1)] = 0
    if support.max() < _FEWEST_SITES:
        return None
    point, normal = first[support.argmax()], normals[support.argmax()]
    for _ in range(3):
        members = outside[np.abs((sites.points[outside] - point) @ normal) <= sites.closeness]
        point = sites.points[members].mean(axis=0)
        fitted = np.linalg.eigh(np.cov(sites.points[members].T))[1][:, 0]
        normal = fitted * np.sign(fitted @ normal)
    dip = -float(((model.corners - point) @ normal).min())
    beneath = ((sites.points - point) @ normal < -sites.closeness) & (beyond_box(model, sites.points) < 0)
    if dip > NEAR * model.size and beneath.mean() > _MOST_BENEATH:
        return None
    # A plane also cuts a line out of anything else. Those sites are not level with it.
    if sites.planar.any() and np.mean(np.abs(sites.normals[members] @ normal) > 0.9) < 0.3:
        return None
    return point, normal, members


def _beside_the_part(model: Model, points: Floats, normal: Floats) -> Mask:
    """Whether points of a plane are outside the part's shadow on it. The flat top of a tall lump is not."""
    sideways = np.stack(basis(normal))
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ sideways
    return (points @ directions.T > (model.corners @ directions.T).max(axis=0)).any(axis=1)


def _surrounds(model: Model, points: Floats, normal: Floats) -> bool:
    x, y = np.stack(basis(normal)) @ (points - model.twists.centre).T
    angles = np.sort(np.arctan2(y, x))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < _OPEN_ANGLE)


def _table(model: Model, sites: Sites, point: Floats, normal: Floats, members: Indices, surrounds: bool) -> Table:
    """A face that rests on a table is taken to be hidden, unless the points there are unlike the table's."""
    heights = (sites.points - point) @ normal
    scatter = float(np.sqrt(np.mean(heights[members] ** 2)))
    thickness = float(np.clip(5 * scatter, sites.closeness / 10, 2 * sites.closeness))
    seen: list[int] = []
    hidden: list[int] = []
    for face, surface in enumerate(model.surfaces):
        faces_it = surface.samples[1][0] @ normal < -0.95 and surface.situation.kind is Kind.PLANE
        if not faces_it or (surface.centroid - point) @ normal > NEAR * model.size:
            continue
        # On a thin sheet the other side is near too, so the face is looked for only where the table is.
        level = np.abs(heights) <= sites.closeness
        under, clearances = _over(model, face, sites, np.flatnonzero(level))
        deep = under[clearances > 0.25 * surface.depths.max()]
        is_bare = len(deep) < 0.1 * max(len(under), 50) or _covered(surface.samples[0], sites, under, normal) < 0.2
        if is_bare or _is_lifted(surface, sites, heights, normal):
            is_seen = _covered(surface.samples[0], sites, _raised(model, face, sites, heights), normal) > 0.4
        else:
            density = _density(sites, deep) / _density(sites, _nearest(sites, members, surface.centroid))
            usual_height = float(np.median(np.abs(heights[members])))
            is_rough = np.median(np.abs(heights[deep])) > _UNLIKE * usual_height + sites.closeness / 100
            looks_down = sites.given is not None and np.median(sites.given[deep] @ normal) < -0.5
            is_unlike = is_rough or looks_down or density > _UNLIKE
            is_seen = bool(not surrounds or is_unlike or _has_openings(surface, sites, np.flatnonzero(level)))
        (seen if is_seen else hidden).append(face)
    return Table(point, normal, thickness, tuple(seen), tuple(hidden))


def _is_lifted(surface: Surface, sites: Sites, heights: Floats, normal: Floats) -> bool:
    """Whether most of the walls around a face end above the table. The scanner then sees the table beneath it."""
    low = np.flatnonzero((heights > sites.closeness) & (heights < 2 * _DEEPEST * sites.size))
    if not len(low):
        return False
    sideways = np.stack(basis(normal)).T
    rim = surface.border[:, 0] + np.linspace(0, 1, _RIM_STEPS, endpoint=False)[:, None, None] * (
        surface.border[:, 1] - surface.border[:, 0]
    )
    rim = rim.reshape(-1, 3)
    rim = rim[stride(len(rim), _MOST_ON_RIM)] @ sideways
    reach = max(_WALL_GAP * sites.usual_spacing, NEAR * sites.size / 2)
    walls = tree_of(sites.points[low] @ sideways).query_ball_point(rim, reach)
    feet = [heights[low[wall]].min() for wall in walls if wall]
    return bool(feet) and bool(np.median(feet) > sites.closeness + _WALL_GAP * sites.usual_spacing)


def _has_openings(surface: Surface, sites: Sites, level: Indices) -> bool:
    """Whether the sites that are `level` with a flat face leave its holes open, as a table under it would not."""
    normal, border = surface.samples[1][0], surface.border[:, 0]
    chords = border[np.random.default_rng(0).integers(len(border), size=(2, 3000))]
    places = chords[0] + np.linspace(0, 1, chords.shape[1])[:, None] * (chords[1] - chords[0])
    in_holes = places[surface.clearance(places, np.inf, near_edges=True) < -1.5 * sites.usual_spacing]
    return len(in_holes) >= 20 and _covered(in_holes, sites, level, normal) < 0.8


def _raised(model: Model, face: int, sites: Sites, heights: Floats) -> Indices:
    """The sites of a face that is clear of the table, as when the part rests on a lump or on its rim."""
    near = np.flatnonzero((heights > sites.closeness) & (heights < 2 * NEAR * model.size))
    is_level = np.abs(sites.normals[near] @ model.surfaces[face].samples[1][0]) > AGREEMENT
    near = _over(model, face, sites, near[is_level | ~sites.planar[near]])[0]
    nearest = model.locate(take(sites.points, near), NEAR * model.size).surface
    is_alone = (nearest < 0) & sites.planar[near]
    return near[(nearest == face) | is_alone]


def _beneath(sites: Sites, members: Indices, above: Indices, normal: Floats) -> Mask:
    """Whether each of these sites is straight below one of those `above`."""
    if not len(above):
        return np.zeros(len(members), bool)
    sideways = np.stack(basis(normal)).T
    gaps, nearest = tree_of(sites.points[above] @ sideways).query(sites.points[members] @ sideways)
    return gaps <= sites.spacing[above[nearest]]


def _over(model: Model, face: int, sites: Sites, among: Indices) -> tuple[Indices, Floats]:
    """Those of these sites that are within the outline of a flat face, and how far."""
    surface = model.surfaces[face]
    points = take(sites.points, among)
    distances, normals = surface.geometry.project(points)
    clearances = surface.clearance(points - distances[:, None] * normals, np.inf, near_edges=True)
    return among[clearances > 0], clearances[clearances > 0]


def _covered(samples: Floats, sites: Sites, members: Indices, normal: Floats) -> float:
    """The share of these samples of a flat face that have a site above or below them."""
    if not len(members):
        return 0.0
    sideways = np.stack(basis(normal)).T
    gaps = tree_of(sites.points[members] @ sideways).query(samples @ sideways)[0]
    return float(np.mean(gaps <= np.median(sites.spacing[members])))


def _nearest(sites: Sites, members: Indices, place: Floats) -> Indices:
    """The quarter of these sites that is nearest to a place, since a scan thins out with distance."""
    distances = np.linalg.norm(sites.points[members] - place, axis=1)
    return members[distances <= np.quantile(distances, 0.25)]


def _density(sites: Sites, members: Indices) -> float:
    return float(sites.counts[members].mean() / np.median(sites.spacing[members]) ** 2)
