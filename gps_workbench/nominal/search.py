"""The nearest surface of each point, found point by point. `locating.py` builds on this for large clouds.

A point may be the centre of a probe's ball. Its *gap* from a surface is the distance between that ball and the
surface within its edges; without a ball, it is simply the distance of the point. The nearest surface is the one with
the smallest gap. A *claim* is a surface together with the points that may be nearest to it.

Projecting on an unbounded geometry is cheap, and gives a lower bound on the gap. Measuring to the edges is dear, so
it is done only where that bound leaves the surface a chance.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np

from .arrays import Floats, Indices, Mask, dot, norm, take
from .geometry import dropped
from .surface import Surface
from .threads import chunks, each
from .trees import nearest

# In place of the index of a surface: there is none within reach.
TOO_FAR = -1
# The cosine (60°) from which two normals agree.
FACING = 0.5
# A mesh, and so its box, is a little inside a convex surface. Boxes are grown by this share of the part's diagonal.
_MESH_SAG = 2e-3
# Up to this many points, threads cost more than they save.
_FEW_POINTS = 20_000
# mm: a distance beyond any reach, whose square is still finite.
_OUT_OF_REACH = 1e100


@dataclass(frozen=True)
class Search:
    """What to look for. Lengths are in mm."""

    reach: float  # the largest gap at which a point still belongs to a surface
    radius: float  # of the probe's ball, or zero
    band: float | Floats  # the edge band, up to which clearances are exact: one for all, or one for each surface
    tick: Callable[[], None]  # is called between steps of the work, and may raise to stop it

    @overload
    def band_of(self, surface: int) -> float: ...

    @overload
    def band_of(self, surface: Indices) -> float | Floats: ...

    def band_of(self, surface: int | Indices) -> float | Floats:
        """Return the edge band of a surface, or of each of several."""
        if isinstance(self.band, np.ndarray):
            return self.band[surface]
        return self.band


@dataclass(frozen=True)
class Located:
    """What a search found, as arrays (n,) with an entry for each point."""

    surface: Indices  # the index of the nearest surface, or -1 if none is within reach
    distance: Floats  # the gap from that surface in mm, never negative; infinite if there is none
    clearance: Floats  # of the point's foot from the edges of that surface, negative beyond them


@dataclass(frozen=True)
class Claim:
    """Points that may be nearest to a surface, and the bounds on their clearances where those are known."""

    surface: int
    points: Indices
    least_clearance: Floats | None = None
    most_clearance: Floats | None = None


class _Candidates(NamedTuple):
    """The points of a claim that are within reach of its unbounded geometry."""

    points: Indices
    least_gaps: Floats  # no edge can make the gap smaller than this
    distances: Floats  # signed, from the unbounded geometry
    feet: Floats
    least_clearance: Floats  # minus infinity where nothing is known


def in_boxes(boxes: Floats, points: Floats, reach: float) -> list[tuple[int, Indices]]:
    """Return the index of each surface with those of the points (n, 3) within `reach` mm of its box (s, 2, 3).

    A surface that has many points comes several times, with a chunk of them each time. One that has none is left out.
    """
    # Sorted along X, the points that are level with a box are one slice.
    order = np.argsort(points[:, 0], kind="stable")
    x, y, z = take(points, order).T
    sag = mesh_sag(boxes)
    lows = boxes[:, 0] - reach - sag
    highs = boxes[:, 1] + reach + sag
    starts = np.searchsorted(x, lows[:, 0])
    ends = np.searchsorted(x, highs[:, 0])

    found = []
    for surface in np.flatnonzero(ends > starts):
        low = lows[surface]
        high = highs[surface]
        slab = slice(starts[surface], ends[surface])
        inside = order[slab][(y[slab] >= low[1]) & (y[slab] <= high[1]) & (z[slab] >= low[2]) & (z[slab] <= high[2])]
        found += [(int(surface), inside[chunk]) for chunk in chunks(len(inside))]
    return found


def claims_by_box(boxes: Floats, points: Floats, reach: float) -> list[Claim]:
    """Let each surface claim the points (n, 3) that are within `reach` mm of its box."""
    return [Claim(surface, inside) for surface, inside in in_boxes(boxes, points, reach)]


def mesh_sag(boxes: Floats) -> float:
    """Return how far, in mm, an exact surface may stand out of the box (s, 2, 3) of its triangles."""
    diagonal = boxes[:, 1].max(axis=0) - boxes[:, 0].min(axis=0)
    return _MESH_SAG * float(norm(diagonal))


def settle_claims(
    surfaces: Sequence[Surface], points: Floats, claims: list[Claim], search: Search, facing: Floats | None = None
) -> Located:
    """Give each of the points (n, 3) to the nearest of the surfaces that claim it. A tie goes to the last one tried.

    In a first round, each point is measured against the edges of the surface whose unbounded geometry is nearest.
    If it is beyond those edges, the gap grows, and a second round tries the surfaces that may then be nearer.
    """
    large = len(points) > _FEW_POINTS
    by_claim = each(
        lambda claim: _candidates(surfaces[claim.surface], points, claim, search, facing), claims, search.tick, large
    )
    least_of_all = np.full(len(points), np.inf)
    for candidates in by_claim:
        least_of_all[candidates.points] = np.minimum(least_of_all[candidates.points], candidates.least_gaps)

    owner = np.full(len(points), TOO_FAR)
    best_gap = np.full(len(points), float(search.reach))
    clearance = np.zeros(len(points))

    def is_first_choice(candidates: _Candidates) -> Mask:
        return candidates.least_gaps == least_of_all[candidates.points]

    def may_still_win(candidates: _Candidates) -> Mask:
        not_tried = candidates.least_gaps > least_of_all[candidates.points]
        return not_tried & (candidates.least_gaps <= best_gap[candidates.points])

    def measure(trial: tuple[Claim, _Candidates, Indices]) -> tuple[Floats, Floats]:
        claim, candidates, chosen = trial
        return _gaps_and_clearances(surfaces[claim.surface], claim, candidates, chosen, search)

    for is_worth_trying in (is_first_choice, may_still_win):
        trials = []
        for claim, candidates in zip(claims, by_claim, strict=True):
            chosen = np.flatnonzero(is_worth_trying(candidates))
            if len(chosen):
                trials.append((claim, candidates, chosen))
        outcomes = each(measure, trials, search.tick, large)
        for (claim, candidates, chosen), (gaps, clearances) in zip(trials, outcomes, strict=True):
            tried = candidates.points[chosen]
            wins = np.flatnonzero(gaps <= best_gap[tried])
            won = tried[wins]
            owner[won] = claim.surface
            best_gap[won] = gaps[wins]
            clearance[won] = clearances[wins]
    return Located(owner, np.where(owner < 0, np.inf, best_gap), clearance)


def project_on(surface: Surface, points: Floats, search: Search, slack: Floats | float) -> tuple[Floats, Floats]:
    """Project points (n, 3) on the geometry of a surface, and give a distance even where that fails.

    A surface keeps the nearby points that it fails to measure, so that what is judged on it fails loudly. They are
    those within reach of one of its samples, with `slack` mm more for all or for each.
    """
    distances, normals = surface.geometry.project(points)
    failed = np.isnan(distances)
    if failed.any():
        reach = np.broadcast_to(search.reach + search.radius + slack, len(points))[failed]
        to_sample, _ = nearest(points[failed], surface.samples[0])
        distances[failed] = np.where(to_sample <= reach, search.radius, _OUT_OF_REACH)
    return distances, normals


def _candidates(surface: Surface, points: Floats, claim: Claim, search: Search, facing: Floats | None) -> _Candidates:
    """Project the points of a claim on its unbounded geometry, and keep those that may be within reach."""
    claimed = take(points, claim.points)
    distances, normals = project_on(surface, claimed, search, slack=0.0)
    least_gaps = np.abs(distances - search.radius)
    if search.radius:
        # A ball that seems sunk in the geometry may rest on an edge of the surface.
        least_gaps = np.where((distances >= 0) & (distances < search.radius), 0.0, least_gaps)
    elif claim.most_clearance is not None:
        # A point that is known to be beyond an edge is that much further away.
        least_gaps = np.sqrt(least_gaps**2 + np.minimum(claim.most_clearance, 0) ** 2)
    if facing is not None:
        least_gaps[dot(normals, take(facing, claim.points)) < FACING] = np.inf

    near = np.flatnonzero(least_gaps <= search.reach)
    least_clearance = np.full(len(near), -np.inf) if claim.least_clearance is None else claim.least_clearance[near]
    feet = take(dropped(claimed, distances, normals), near)
    return _Candidates(claim.points[near], least_gaps[near], distances[near], feet, least_clearance)


def _gaps_and_clearances(
    surface: Surface, claim: Claim, candidates: _Candidates, chosen: Indices, search: Search
) -> tuple[Floats, Floats]:
    """Measure the chosen candidates against the surface within its edges."""
    distances = candidates.distances[chosen]
    clearances = candidates.least_clearance[chosen]
    band = search.band_of(claim.surface)
    unsure = np.flatnonzero(clearances < band)
    if len(unsure):
        # Where bounds are known and do not settle it, the points are near an edge.
        near_edges = claim.least_clearance is not None
        clearances[unsure] = surface.clearance(take(candidates.feet, chosen[unsure]), band, near_edges)
    # Beyond an edge, the closest point is on that edge.
    to_surface = np.sqrt(distances**2 + np.minimum(clearances, 0) ** 2)
    return np.abs(np.copysign(to_surface, distances) - search.radius), clearances
