"""The nearest surface of each point, for clouds of any size.

Millions of points are first sorted into small cubes. Where one surface is certainly the nearest for a whole cube, and
its edges are far, that settles the cube. Only the other points are measured one by one, so the answer is the same.

The *owner* of a point is the index of its nearest surface, NEAR_EDGE or TOO_FAR. `search.py` measures points one by
one, and defines a *gap* and a *claim*.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Indices, dot, norm, take
from .geometry import dropped
from .runs import Runs
from .search import (
    FACING,
    TOO_FAR,
    Claim,
    Located,
    Search,
    claims_by_box,
    in_boxes,
    mesh_sag,
    project_on,
    settle_claims,
)
from .surface import Surface
from .threads import chunks, each

__all__ = ["FACING", "NEAR_EDGE", "TOO_FAR", "Located", "Search", "in_boxes", "locate", "owners", "verdicts"]

# In place of the index of a surface: the point is in the edge band of its nearest surface, or beyond its edges.
NEAR_EDGE = -2
# From this many points, sorting them into cubes pays.
_MANY_POINTS = 100_000
# The points in a cube, if they were spread evenly over the part.
_POINTS_A_CUBE = 24
# The grid has at most about this many cubes for each point, empty ones included, so that a counting sort serves.
_MOST_CUBES_A_POINT = 6
# Cubes in a claim that is left to be measured point by point: about one chunk of points.
_CUBES_A_CLAIM = 3000

# The next four keep the bounds on a cube safe. A looser bound only sends more points to be measured one by one.
# As a share of the radius of curvature: nearer than this to a centre of curvature, a foot may be anywhere.
_MOST_BEND = 0.7
# mm: added to how far a foot may be from that of its cube's centre, as clearances are measured to straight pieces.
_FOOT_SLACK = 0.05
# Near an edge, a gap is taken to change across a cube by this many times the cube's radius.
_RADIUS_FACTOR = 1.1
# mm: stands for an infinite travel where that is multiplied by a curvature, which may be zero.
_LONGEST_TRAVEL = 1e6


class _Cubes(NamedTuple):
    """The box around the points of each occupied cube."""

    centres: Floats  # (c, 3)
    half_sides: Floats  # (c, 3)
    radii: Floats  # (c,): half the diagonal


class _Bounds(NamedTuple):
    """What holds for every point in each of some cubes, against one surface. All are in mm."""

    surface: int
    cubes: Indices
    least_gap: Floats
    most_gap: Floats
    least_clearance: Floats
    most_clearance: Floats


def locate(
    surfaces: Sequence[Surface], boxes: Floats, points: Floats, search: Search, facing: Floats | None = None
) -> Located:
    """Find the nearest surface of each of the points (n, 3), with its gap and its clearance from the edges.

    boxes:  (s, 2, 3), the bounding box of each surface
    facing: (n, 3), a unit direction for each point. If given, only surfaces whose normals agree with it are considered.
    """
    claims = claims_by_box(boxes, points, search.reach + search.radius)
    return settle_claims(surfaces, points, claims, search, facing)


def owners(surfaces: Sequence[Surface], boxes: Floats, points: Floats, search: Search) -> tuple[Indices, Indices]:
    """Find the owner of each of the points (n, 3). For a large cloud this is much faster than `locate`.

    Return an order of the points, in which neighbours stay together, and the owners of `points[order]`.
    """
    if len(points) < _MANY_POINTS:
        return np.arange(len(points)), verdicts(locate(surfaces, boxes, points, search), search)

    margin = search.reach + search.radius + mesh_sag(boxes)
    low = boxes[:, 0].min(axis=0) - margin
    high = boxes[:, 1].max(axis=0) + margin
    near_part = ((low[:, None] <= points.T) & (high[:, None] >= points.T)).all(axis=0)
    if near_part.all():
        return _owners_by_cube(surfaces, boxes, points, search, _cube_size(surfaces, high - low, len(points)))

    # Points far from the part would stretch the grid, so they are set aside, and come last.
    near = np.flatnonzero(near_part)
    far = np.flatnonzero(~near_part)
    order, owner = owners(surfaces, boxes, take(points, near), search)
    return np.concatenate([near[order], far]), np.concatenate([owner, np.full(len(far), TOO_FAR, owner.dtype)])


def verdicts(located: Located, search: Search) -> Indices:
    """Return the owner of each located point: the index of its surface, NEAR_EDGE or TOO_FAR."""
    in_band = (located.surface >= 0) & (located.clearance < search.band_of(located.surface))
    return np.where(in_band, NEAR_EDGE, located.surface).astype("i4")


def _cube_size(surfaces: Sequence[Surface], extent: Floats, point_count: int) -> float:
    """Return the side of a cube in mm, for points that lie in a box whose sides (3,) are `extent`."""
    area = sum(surface.area for surface in surfaces)
    face_by_density = _POINTS_A_CUBE * area / point_count
    face_by_grid_size = (float(np.prod(extent)) / _MOST_CUBES_A_POINT / point_count) ** (2 / 3)
    return max(face_by_density, face_by_grid_size) ** 0.5


def _owners_by_cube(
    surfaces: Sequence[Surface], boxes: Floats, points: Floats, search: Search, cube_size: float
) -> tuple[Indices, Indices]:
    """Do as `owners` does: settle whole cubes where that is safe, and measure the points of the others."""
    runs = Runs.by_cube(points, cube_size)
    cube_owner, unsettled, cube_claims = _settle_cubes(surfaces, boxes, _cubes_of(points, runs, search), search)

    # The points of the unsettled cubes. The `order` of these runs is where each point is in `runs.order`.
    counts = runs.counts[unsettled]
    remaining = Runs(runs.places(unsettled), np.cumsum(counts) - counts, unsettled)
    claims = [_claim_on_points(claim, remaining) for claim in cube_claims]

    owner = runs.spread(cube_owner)
    located = settle_claims(surfaces, take(points, runs.order[remaining.order]), claims, search)
    owner[remaining.order] = verdicts(located, search)
    return runs.order, owner


def _cubes_of(points: Floats, runs: Runs, search: Search) -> _Cubes:
    """Shrink each cube to the box of its points, which on a surface is usually much flatter."""

    def extremes(axis: int) -> tuple[Floats, Floats]:
        coordinates = points[:, axis].take(runs.order)
        return runs.low(coordinates), runs.high(coordinates)

    low, high = np.array(each(extremes, range(3), search.tick)).transpose(1, 2, 0)
    half_sides = (high - low) / 2 + 1e-9
    return _Cubes((low + high) / 2, half_sides, norm(half_sides))


def _claim_on_points(claim: Claim, remaining: Runs) -> Claim:
    """Turn a claim on cubes into a claim on their points, each with the bounds of its cube."""
    assert claim.least_clearance is not None and claim.most_clearance is not None
    claimed_runs = np.searchsorted(remaining.keys, claim.points)
    counts = remaining.counts[claimed_runs]
    return Claim(
        claim.surface,
        remaining.places(claimed_runs),
        np.repeat(claim.least_clearance, counts),
        np.repeat(claim.most_clearance, counts),
    )


def _settle_cubes(
    surfaces: Sequence[Surface], boxes: Floats, cubes: _Cubes, search: Search
) -> tuple[Indices, Indices, list[Claim]]:
    """Return the owner of each cube, the cubes for which that is not certain, and the claims on those cubes."""
    claims = claims_by_box(boxes, cubes.centres, search.reach + search.radius + float(cubes.radii.max()))
    by_claim = each(lambda claim: _bounds(surfaces[claim.surface], claim, cubes, search), claims, search.tick)

    # No point of a cube is given to a surface at a larger gap than this.
    gap_to_beat = np.full(len(cubes.centres), search.reach)
    for bounds in by_claim:
        gap_to_beat[bounds.cubes] = np.minimum(gap_to_beat[bounds.cubes], bounds.most_gap)

    # A cube is settled if no surface can win any of its points, or if only one can, and is clear of its edges there.
    contenders = np.zeros(len(cubes.centres), int)
    owner = np.full(len(cubes.centres), TOO_FAR, "i4")
    for bounds in by_claim:
        to_beat = gap_to_beat[bounds.cubes]
        contenders[bounds.cubes[bounds.least_gap <= to_beat]] += 1
        clear_of_edges = bounds.least_clearance >= search.band_of(bounds.surface)
        owner[bounds.cubes[(bounds.most_gap <= to_beat) & clear_of_edges]] = bounds.surface
    unsettled = (contenders > 1) | ((contenders == 1) & (owner < 0))

    open_claims = []
    for bounds in by_claim:
        contested = np.flatnonzero(unsettled[bounds.cubes] & (bounds.least_gap <= gap_to_beat[bounds.cubes]))
        for chunk in chunks(len(contested), _CUBES_A_CLAIM):
            rows = contested[chunk]
            open_claims.append(
                Claim(bounds.surface, bounds.cubes[rows], bounds.least_clearance[rows], bounds.most_clearance[rows])
            )
    return owner, np.flatnonzero(unsettled), open_claims


def _bounds(surface: Surface, claim: Claim, cubes: _Cubes, search: Search) -> _Bounds:
    """Measure the centre of each claimed cube, and bound from that the gap and the clearance of all its points.

    Cubes that are wholly out of reach of the unbounded geometry are left out.
    """
    centres = take(cubes.centres, claim.points)
    radii = cubes.radii[claim.points]
    distances, normals = project_on(surface, centres, search, slack=radii)
    near = np.flatnonzero(np.abs(np.abs(distances) - search.radius) <= search.reach + radii)
    near_cubes = claim.points[near]
    radii = radii[near]
    distances = distances[near]
    normals = take(normals, near)
    feet = dropped(take(centres, near), distances, normals)

    # How far the foot of a point can be from that of the centre. On the hollow side of a surface, feet are further
    # apart than their points.
    bend = surface.curvature * (np.abs(distances) + radii)
    travel = np.where(bend < _MOST_BEND, radii / (1 - np.minimum(bend, _MOST_BEND)), np.inf) + _FOOT_SLACK
    exact_at = search.band_of(claim.surface) + 2 * float(radii.max(initial=0.0)) + _FOOT_SLACK
    clearance = surface.clearance(feet, exact_at)

    # Across a cube the distance changes by its depth along the normal, and by the surface's own bending.
    half_depth = dot(np.abs(normals), take(cubes.half_sides, near_cubes))
    change = np.minimum(half_depth + surface.curvature * np.minimum(travel, _LONGEST_TRAVEL) ** 2, radii)

    to_surface = np.hypot(distances, np.minimum(clearance, 0))  # within its edges
    most_gap_inside = np.abs(distances - search.radius) + change
    most_gap_near_edge = to_surface + search.radius + _RADIUS_FACTOR * radii
    least_gap_to_surface = np.abs(to_surface - search.radius) - _RADIUS_FACTOR * radii
    least_gap_to_geometry = np.abs(distances) - search.radius - change
    return _Bounds(
        claim.surface,
        near_cubes,
        least_gap=np.maximum(least_gap_to_surface, least_gap_to_geometry),
        most_gap=np.where(clearance >= travel, most_gap_inside, most_gap_near_edge),
        least_clearance=clearance - travel,
        # A positive clearance may itself be only a lower bound.
        most_clearance=np.where(clearance < 0, clearance + travel, np.inf),
    )


def measured_from(surfaces: Sequence[Surface], points: Floats, owner: Indices) -> tuple[Floats, Floats]:
    """Return the signed distance in mm from each of the points (n, 3) to the surface that owns it, and the normal.

    Both are zero where the owner is negative.
    """
    heights = np.zeros(len(points))
    normals = np.zeros((len(points), 3), order="F")
    for key, rows in Runs.by_key(np.maximum(owner + 1, 0), len(surfaces) + 1).groups().items():
        if key:
            heights[rows], normals[rows] = surfaces[key - 1].geometry.project(take(points, rows))
    return np.nan_to_num(heights), normals


def beyond_box(box: Floats, points: Floats) -> Floats:
    """Return how far each of the points (n, 3) is outside a box (2, 3), in mm; negative inside."""
    low, high = box
    return np.maximum(low - points, points - high).max(axis=1)
