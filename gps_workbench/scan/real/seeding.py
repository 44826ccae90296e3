"""Seeds: the sites that can only be on one face.

A site near a thin wall is over both of its sides, and may be nearer to the wrong one. So sites are first joined into
sheets, and a sheet goes to one face as a whole: where two sheets lie a wall apart, the outer to the outer face; else
to the face that it is nearest to on average.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, dot, norm, take
from ...nominal.locating import Search
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from .pairs import Pairs, pairs_of
from .sites import Sites, groups_of

Seeds = dict[int, Indices]  # the sites of each face that has some

AGREEMENT = float(np.cos(np.radians(35)))  # between the normal of a seed and that of its face
_MOST_FACES = 3  # that a site is tried on
_LINKED = 6  # neighbours of a site through which its sheet may go on
_SHEET = 20  # sites: a face that has so large a sheet is not probed sparsely
_MINOR = 0.2  # of the largest sheet of such a face. A smaller one may be a spike, or a jaw, and must join by itself
_BOTH_SIDES = 0.1  # of a sheet must be on each side of a wall. Fewer may be beside a lump as high as the wall is thick
_RIM = 1 / 8  # of the width of a face: its own sites reach further in, even on a narrow one
_LEAKY = 4  # spacings: round the edge of a thicker wall no sheet runs, since its sites there have normals of their own
_WIDE = 8  # spacings: such a face has sites with normals if it was seen at all
_TIGHT = 0.2  # spacings over the radius of a face: on a tighter one no neighbourhood is flat
_COVERED = 0.35  # of a face: more than its rounded edges cover. The sides of a thin sheet spoil each other's normals
_ENOUGH_PLANAR = 0.3  # of the seeds of a face; with that many it does without those at its edges


def seeds_of(surfaces: Sequence[Surface], sites: Sites, among: Indices, search: Search) -> Seeds:
    """Those `among` the sites that seed a face within reach."""
    given = None if sites.given is None else take(sites.given, among)
    found = pairs_of(surfaces, take(sites.points, among), search, given, take(sites.normals, among), AGREEMENT)
    pairs = replace(found, point=among[found.point]).only(found.rank < _MOST_FACES)
    pairs = pairs.only(~_in_a_corner(pairs, sites))
    if not len(pairs):
        return {}
    outwards, walls = _outwards(pairs, sites), _walls(pairs)
    sheet = _sheets(pairs, sites, outwards, walls)
    costs = np.abs(pairs.height)
    if not search.radius:
        twinned = _has_twin(pairs, sites, outwards, walls)
        costs[twinned] -= 2 * np.abs(walls[twinned])
        crossed = _across_the_wall(pairs, sheet, twinned) & (np.abs(walls) < _LEAKY * sites.usual_spacing)
        if crossed.any():
            kept = np.flatnonzero(~crossed)
            pairs, costs = pairs.only(kept), costs[kept]
            sheet = _sheets(pairs, sites, take(outwards, kept), walls[kept])
    sizes = np.bincount(sheet)
    won = pairs.cheapest((np.bincount(sheet, costs) / sizes)[sheet])
    # A sheet that is mostly another face's does not keep the rest, such as the bottom of a deep dent.
    won = won[2 * np.bincount(sheet[won], minlength=len(sizes))[sheet[won]] > sizes[sheet[won]]]
    seeds = {}
    for face, places in Runs.by_key(pairs.face[won], len(surfaces)).groups().items():
        _, of_seed, on_face = np.unique(sheet[won[places]], return_inverse=True, return_counts=True)
        if on_face.max() >= _SHEET:
            places = places[on_face[of_seed] >= _MINOR * on_face.max()]
        chosen = pairs.only(won[places])
        if _is_only_a_rim(chosen, sites, surfaces[face]):
            continue
        # Without a normal, a site that is further off the face than it is inside may be on the next face.
        firm = sites.planar[chosen.point] | (chosen.inside > 2 * np.abs(chosen.height))
        firm_sites = chosen.point[firm] if firm.mean() >= _ENOUGH_PLANAR else chosen.point
        seeds[face] = firmest(sites, firm_sites, surfaces[face])
    return {face: members for face, members in seeds.items() if len(members)}


def _is_only_a_rim(pairs: Pairs, sites: Sites, surface: Surface) -> bool:
    """Whether would-be seeds are off a face and only along its outline: the last scan line before an unseen end."""
    rim = min(_RIM * surface.width, float(np.median(sites.spacing[pairs.point])) / 2)
    return bool(pairs.inside.max() < rim and np.median(np.abs(pairs.height)) > sites.closeness and sites.planar.any())


def firmest(sites: Sites, members: Indices, surface: Surface) -> Indices:
    """Without the sites that have no normal, unless the face is so narrow, thin or sparse that few have one."""
    planar = sites.planar[members]
    if not len(members) or planar.mean() >= _ENOUGH_PLANAR:
        return members[planar]
    spacing = float(np.median(sites.spacing[members]))
    is_covered = len(members) * spacing**2 >= _COVERED * surface.area
    if is_narrow(surface, spacing) or is_covered or sites.planar.mean() <= 0.5:
        return members
    return members[:0]


def is_narrow(surface: Surface, spacing: float) -> bool:
    """Whether a face may have been seen and yet have no site with a normal."""
    return surface.width <= _WIDE * spacing or surface.curvature * spacing > _TIGHT


def _rivals(pairs: Pairs) -> tuple[Indices, Indices, Floats]:
    """Each pair with each pair of the same site, and the cosine between their faces."""
    first, second = pairs.of_points(pairs.point)
    return first, second, dot(pairs.normal[first], pairs.normal[second])


def _in_a_corner(pairs: Pairs, sites: Sites) -> Mask:
    """A site without a normal tells nothing if a face at an angle to this one is about as near."""
    first, second, cosines = _rivals(pairs)
    contested = (np.abs(cosines) < AGREEMENT) & (np.abs(pairs.height[second]) < 2 * np.abs(pairs.height[first]))
    return (np.bincount(first[contested], minlength=len(pairs)) > 0) & ~sites.planar[pairs.point]


def _walls(pairs: Pairs) -> Floats:
    """How far along its normal the opposite face is: negative across a wall, positive across a gap; or infinite."""
    first, second, cosines = _rivals(pairs)
    first, second = first[cosines < -AGREEMENT][::-1], second[cosines < -AGREEMENT][::-1]
    walls = np.full(len(pairs), np.inf)
    walls[first] = pairs.height[first] + pairs.height[second]  # the nearest is written last
    return walls


def _outwards(pairs: Pairs, sites: Sites) -> Floats:
    """The best that is known of the real normal, if the site is on that face."""
    normals = sites.normals[pairs.point]
    normals *= np.sign(dot(normals, pairs.normal))[:, None]
    for fallback in (None if sites.given is None else sites.given[pairs.point], pairs.normal):
        if fallback is not None:
            unknown = ~normals.any(axis=1)
            normals[unknown] = fallback[unknown]
    return np.asfortranarray(normals)


def _sheets(pairs: Pairs, sites: Sites, outwards: Floats, walls: Floats) -> Indices:
    """A number for each pair, which those on one smooth sheet share. A sheet runs on over tangent faces."""
    neighbours = sites.neighbours[pairs.point, :_LINKED]
    asked, second = pairs.of_points(neighbours.ravel())
    first = asked // max(neighbours.shape[1], 1)
    step = np.abs(pairs.height[first] - pairs.height[second])
    possible = step < np.abs(walls[first]) / 3
    gaps = sites.gaps[pairs.point, :_LINKED].ravel()[asked]
    possible &= (pairs.face[first] == pairs.face[second]) | (step <= 0.3 * gaps + 4 * sites.noise)
    first, second = first[possible], second[possible]
    linked = sites.continues(pairs.point[first], pairs.point[second], take(outwards, first), take(outwards, second))
    return groups_of(len(pairs), first[linked], second[linked])


def _across_the_wall(pairs: Pairs, sheet: Indices, twinned: Mask) -> Mask:
    """Where a sheet has run round an edge and holds both sides of a wall: the pairs whose site is on the other side."""
    first, second, cosines = _rivals(pairs)
    has_twinned_rival = np.bincount(first[(cosines < -AGREEMENT) & twinned[second]], minlength=len(pairs)) > 0
    crossed = has_twinned_rival & ~twinned
    fewest = _BOTH_SIDES * np.bincount(sheet)
    holds_both_sides = (np.bincount(sheet, twinned) >= fewest) & (np.bincount(sheet, crossed) >= fewest)
    return crossed & holds_both_sides[sheet]


def _has_twin(pairs: Pairs, sites: Sites, outwards: Floats, walls: Floats) -> Mask:
    """Whether there is a second sheet where the opposite face should then be."""
    twinned = np.zeros(len(pairs), bool)
    thin = np.flatnonzero(np.isfinite(walls))
    if len(thin) and len(sites) >= 4:
        expected = sites.points[pairs.point[thin]] + walls[thin, None] * outwards[thin]
        nearest = sites.tree.query(expected, k=4)[1]
        offsets = sites.points[nearest] - expected[:, None]
        level = np.abs(dot(offsets, outwards[thin, None])) < 0.35 * np.abs(walls[thin, None])
        beside = norm(offsets) < 2 * sites.spacing[pairs.point[thin], None] + 0.35 * np.abs(walls[thin, None])
        parallel = (np.abs(dot(sites.normals[nearest], outwards[thin, None])) > AGREEMENT) | ~sites.planar[nearest]
        twinned[thin] = (level & beside & parallel).any(axis=1)
    return twinned
