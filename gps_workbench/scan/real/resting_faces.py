"""Whether a flat face that rests on a table was measured, or whether the points in its place are the table's.

A scan may be merged from two settings, so that it shows both the table and the underside. But the table may also show
under the part, or software may have filled it in. It is flat, so taking it for the underside would pass a bad face.
A resting face is therefore taken to be hidden unless something shows that it was seen.

A site is *level* if it is close to the plane of the table, and *raised* if it is on a resting face but clear of that.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, basis, stride, take
from ...nominal.model import Model
from ...nominal.situation import Kind
from ...nominal.surface import Surface
from ...nominal.trees import tree_of
from .pairs import AGREEMENT
from .sites import NEAR, Sites

# As a share of the size of the part: a part that is cut too low stands on the table, and its model dips so far into it.
DEEPEST = 0.06
# A cosine (18°): a face that looks so straight at the table may rest on it.
_FACES_THE_TABLE = 0.95
# As a share of the size of the part: how far above the table a raised face is looked for.
_HIGHEST_RAISED = 2 * NEAR
# As a share of the size of the part: the table shows so far within the drawn outline of a part that is too small.
_RIM_IN_SIZES = NEAR / 2
# As a share of the width of a face: the limit of that rim, for a narrow one.
_RIM_IN_WIDTHS = 1 / 8

# As a share of the greatest distance from the edges: a site further in is deep under the face, and not just at its rim.
_DEEP = 0.25
# As a share of the level sites under a face. If fewer are deep, the scanner only saw a little way under its rim.
_LEAST_DEEP = 0.1
# The level sites are counted as at least this many, so that a few deep spikes are no surface.
_FEWEST_LEVEL = 50
# As a share of a face: if level sites cover less, nothing was measured there.
_LEAST_COVERED = 0.2
# As a share of a face: raised sites that cover more show that it was seen.
_COVERED_BY_RAISED = 0.4

# Times the density or the scatter of the table: such points are of something else. Sparser ones may still be the
# table, where few views reach under the part.
_UNLIKE = 1.3
# On a scan without noise, a scatter below the closeness divided by this is only the rounding of figures.
_CLOSE_OVER_ROUNDING = 100
# A cosine: the file's normals look down on the table from this on, which the table's own never do.
_LOOKS_DOWN = 0.5
# The nearest share of the table is what a face is compared with, since a scan thins out with distance.
_NEAREST_SHARE = 0.25

# Spacings: a wall that comes down to the table has a site lower than this.
_WALL_GAP = 2.0
# Places on each piece of a face's outline at which its walls are looked at.
_RIM_STEPS = 8
# The same, at most, on the whole outline.
_MOST_ON_RIM = 200

# Random chords between points of an outline, on each of which one place is tried for being in a hole.
_CHORDS = 3000
# Spacings: a place so far outside the face is clear of the face's own sites.
_INTO_HOLE = 1.5
# With fewer such places, a face has no openings worth the name.
_FEWEST_IN_HOLES = 20
# The share of those places that a table would cover, at least.
_HOLES_COVERED = 0.8


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane of a table, as the sites show it."""

    point: Floats
    normal: Floats  # towards the part
    members: Indices  # its sites beside the part, which are surely the table's
    heights: Floats  # of every site above it, in mm
    surrounds: bool  # whether it is seen all around the part


def resting_faces(model: Model, plane: Plane) -> list[int]:
    """Return the flat faces that look at a table from near to it."""
    faces = []
    for face, surface in enumerate(model.surfaces):
        looks_at_table = _normal_of(surface) @ plane.normal < -_FACES_THE_TABLE and surface.situation.kind is Kind.PLANE
        if looks_at_table and (surface.centroid - plane.point) @ plane.normal <= NEAR * model.size:
            faces.append(face)
    return faces


def was_seen(model: Model, face: int, sites: Sites, plane: Plane) -> bool:
    """Tell whether the scan shows a resting face itself."""
    surface = model.surfaces[face]
    samples, _ = surface.samples
    # On sheet metal the other side is near too, so the face is first looked for only where the table is.
    level = np.flatnonzero(np.abs(plane.heights) <= sites.closeness)
    under, clearances = _within_outline(surface, sites, level)
    deep = under[clearances > _DEEP * surface.depths.max()]
    is_only_a_rim = len(deep) < _LEAST_DEEP * max(len(under), _FEWEST_LEVEL)
    is_bare = is_only_a_rim or _share_covered(samples, sites, under, plane.normal) < _LEAST_COVERED

    if is_bare or _is_lifted(surface, sites, plane):
        # It is not level with the table, so it was seen only if it shows higher up.
        raised = _raised_sites(model, face, sites, plane.heights)
        return _share_covered(samples, sites, raised, plane.normal) > _COVERED_BY_RAISED
    # A table that does not even surround the part is unlikely to show all over its underside.
    if not plane.surrounds:
        return True
    return _are_unlike_the_table(surface, sites, deep, plane) or _has_openings(surface, sites, level)


def is_table_under(
    model: Model, face: int, sites: Sites, level: Indices, heights: Floats, plane: Plane
) -> tuple[Indices, Mask]:
    """Return those of the `level` sites that are well under a seen face, and whether each is the table's even so.

    It is where the face shows above it too, as when the part rests on a lump. `heights` are those of all the sites.
    """
    surface = model.surfaces[face]
    under, clearances = _within_outline(surface, sites, level)
    under = under[clearances > min(_RIM_IN_SIZES * model.size, _RIM_IN_WIDTHS * surface.width)]
    raised = _raised_sites(model, face, sites, heights)
    if not len(raised):
        return under, np.zeros(len(under), bool)
    raised_from_above = tree_of(_seen_along(plane.normal, sites.points[raised]))
    gaps, nearest = raised_from_above.query(_seen_along(plane.normal, sites.points[under]))
    return under, gaps <= sites.spacing[raised[nearest]]


def _is_lifted(surface: Surface, sites: Sites, plane: Plane) -> bool:
    """Tell whether most of the walls around a face end above the table. The scanner then sees the table beneath it."""
    low = np.flatnonzero((plane.heights > sites.closeness) & (plane.heights < 2 * DEEPEST * sites.part_size))
    if not len(low):
        return False
    starts = surface.border[:, 0]
    ends = surface.border[:, 1]
    shares = np.linspace(0, 1, _RIM_STEPS, endpoint=False)
    rim = (starts + shares[:, None, None] * (ends - starts)).reshape(-1, 3)
    rim = rim[stride(len(rim), _MOST_ON_RIM)]

    reach = max(_WALL_GAP * sites.usual_spacing, _RIM_IN_SIZES * sites.part_size)
    low_from_above = tree_of(_seen_along(plane.normal, sites.points[low]))
    walls = low_from_above.query_ball_point(_seen_along(plane.normal, rim), reach)
    wall_bottoms = [plane.heights[low[wall]].min() for wall in walls if wall]
    if not wall_bottoms:
        return False
    return bool(np.median(wall_bottoms) > sites.closeness + _WALL_GAP * sites.usual_spacing)


def _are_unlike_the_table(surface: Surface, sites: Sites, deep: Indices, plane: Plane) -> bool:
    """Tell whether the sites deep under a face are rougher or denser than the table, or look the other way."""
    table_scatter = float(np.median(np.abs(plane.heights[plane.members])))
    scatter = np.median(np.abs(plane.heights[deep]))
    if scatter > _UNLIKE * table_scatter + sites.closeness / _CLOSE_OVER_ROUNDING:
        return True
    if sites.scan_normals is not None and np.median(sites.scan_normals[deep] @ plane.normal) < -_LOOKS_DOWN:
        return True
    distances = np.linalg.norm(sites.points[plane.members] - surface.centroid, axis=1)
    table_nearby = plane.members[distances <= np.quantile(distances, _NEAREST_SHARE)]
    return _density(sites, deep) / _density(sites, table_nearby) > _UNLIKE


def _has_openings(surface: Surface, sites: Sites, level: Indices) -> bool:
    """Tell whether the `level` sites leave the holes of a flat face open, as a table under it would not."""
    outline = surface.border[:, 0]
    starts, ends = outline[np.random.default_rng(0).integers(len(outline), size=(2, _CHORDS))]
    places = starts + np.linspace(0, 1, _CHORDS)[:, None] * (ends - starts)
    in_holes = places[surface.clearance(places, np.inf, near_edges=True) < -_INTO_HOLE * sites.usual_spacing]
    if len(in_holes) < _FEWEST_IN_HOLES:
        return False
    return _share_covered(in_holes, sites, level, _normal_of(surface)) < _HOLES_COVERED


def _raised_sites(model: Model, face: int, sites: Sites, heights: Floats) -> Indices:
    """Return the sites of a resting face that are clear of the table, as when the part rests on a lump or its rim."""
    surface = model.surfaces[face]
    low = np.flatnonzero((heights > sites.closeness) & (heights < _HIGHEST_RAISED * model.size))
    is_parallel = np.abs(sites.normals[low] @ _normal_of(surface)) > AGREEMENT
    candidates, _ = _within_outline(surface, sites, low[is_parallel | ~sites.has_normal[low]])
    # Those that are nearer to another face, such as the top of a thin sheet, are that face's.
    nearest_face = model.locate(take(sites.points, candidates), NEAR * model.size).surface
    is_unclaimed = (nearest_face < 0) & sites.has_normal[candidates]
    return candidates[(nearest_face == face) | is_unclaimed]


def _within_outline(surface: Surface, sites: Sites, among: Indices) -> tuple[Indices, Floats]:
    """Return those of these sites whose feet are within the outline of a flat face, and how far within, in mm."""
    points = take(sites.points, among)
    distances, normals = surface.geometry.project(points)
    clearances = surface.clearance(points - distances[:, None] * normals, np.inf, near_edges=True)
    is_within = clearances > 0
    return among[is_within], clearances[is_within]


def _share_covered(places: Floats, sites: Sites, members: Indices, normal: Floats) -> float:
    """Return the share of the places (n, 3) that have one of these sites straight above or below them."""
    if not len(members):
        return 0.0
    gaps, _ = tree_of(_seen_along(normal, sites.points[members])).query(_seen_along(normal, places))
    return float(np.mean(gaps <= sites.spacing_among(members)))


def _seen_along(normal: Floats, points: Floats) -> Floats:
    """Return the coordinates (n, 2) of points (n, 3) in a plane with this normal."""
    return points @ np.stack(basis(normal)).T


def _normal_of(flat_face: Surface) -> Floats:
    _, normals = flat_face.samples
    return normals[0]


def _density(sites: Sites, members: Indices) -> float:
    """Return how many points of the scan there are on a square millimetre, around these sites."""
    return float(sites.point_counts[members].mean() / np.median(sites.spacing[members]) ** 2)
