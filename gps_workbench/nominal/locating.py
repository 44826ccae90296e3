"""The nearest surface of each point.

Millions of points are first sorted into small cubes. Where one surface is certainly the nearest for a whole cube, and
its edges are far, that settles the cube. Only the other points are measured one by one, so the answer is the same.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Indices, dot, norm, take
from .geometry import dropped
from .runs import Runs
from .surface import Surface
from .threads import chunks, each
from .trees import nearest

NEAR_EDGE, TOO_FAR = -2, -1
FACING = 0.5  # the cosine from which two normals agree
_MANY = 100_000  # points from which cubes pay
_A_CUBE = 24  # points, if they were spread evenly over the part


@dataclass(frozen=True)
class Search:
    """For the surface within `reach` of a ball of `radius`. Clearances are exact at `band`: one, or one a surface."""

    reach: float
    radius: float
    band: float | Floats
    tick: Callable[[], None]

    def band_of(self, surface: int | Indices) -> Any:
        return self.band[surface] if isinstance(self.band, np.ndarray) else self.band


@dataclass(frozen=True)
class Located:
    """For each point: its nearest surface or -1, the distance to it, and the clearance of its foot from the edges."""

    surface: Indices
    distance: Floats
    clearance: Floats


@dataclass(frozen=True)
class _Claim:
    """Points that may be nearest to a surface, and what is known of their clearance."""

    surface: int
    points: Indices
    least: Floats | None = None
    most: Floats | None = None


def locate(
    surfaces: Sequence[Surface], boxes: Floats, points: Floats, search: Search, facing: Floats | None = None
) -> Located:
    """With `facing`, a direction for each point, only surfaces whose normals agree with it are considered."""
    return _contest(surfaces, points, _claims(boxes, points, search.reach + search.radius), search, facing)


def owners(surfaces: Sequence[Surface], boxes: Floats, points: Floats, search: Search) -> tuple[Indices, Indices]:
    """An order of the points, in which neighbours stay together, and in it each one's surface, NEAR_EDGE or TOO_FAR."""
    if len(points) < _MANY:
        return np.arange(len(points)), verdicts(locate(surfaces, boxes, points, search), search)
    grown = search.reach + search.radius + _sag(boxes)
    low, high = boxes[:, 0].min(axis=0) - grown, boxes[:, 1].max(axis=0) + grown
    within = ((low[:, None] <= points.T) & (high[:, None] >= points.T)).all(axis=0)
    if not within.all():
        kept, outside = np.flatnonzero(within), np.flatnonzero(~within)
        order, owner = owners(surfaces, boxes, take(points, kept), search)
        return np.concatenate([kept[order], outside]), np.concatenate(
            [owner, np.full(len(outside), TOO_FAR, owner.dtype)]
        )
    area = sum(surface.area for surface in surfaces)
    runs = Runs.by_cube(
        points, max(_A_CUBE * area / len(points), (np.prod(high - low) / 6 / len(points)) ** (2 / 3)) ** 0.5
    )

    def bounds(axis: int) -> tuple[Floats, Floats]:
        column = points[:, axis].take(runs.order)
        return runs.low(column), runs.high(column)

    least, most = np.array(each(bounds, range(3), search.tick)).transpose(1, 2, 0)
    settled, unsure, claims = _cubes(surfaces, boxes, (least + most) / 2, (most - least) / 2 + 1e-9, search)
    rest = Runs(runs.places(unsure), np.cumsum(runs.counts[unsure]) - runs.counts[unsure], unsure)
    for index, claim in enumerate(claims):
        assert claim.least is not None and claim.most is not None
        own = np.searchsorted(unsure, claim.points)
        limits = (np.repeat(limit, rest.counts[own]) for limit in (claim.least, claim.most))
        claims[index] = _Claim(claim.surface, rest.places(own), *limits)
    owner = runs.spread(settled)
    owner[rest.order] = verdicts(_contest(surfaces, take(points, runs.order[rest.order]), claims, search), search)
    return runs.order, owner


def verdicts(located: Located, search: Search) -> Indices:
    """Each point's surface, NEAR_EDGE or TOO_FAR."""
    in_band = (located.surface >= 0) & (located.clearance < search.band_of(located.surface))
    return np.where(in_band, NEAR_EDGE, located.surface).astype("i4")


def _sag(boxes: Floats) -> float:
    """A mesh, and so its box, is a little inside a convex surface."""
    return 2e-3 * float(norm(boxes[:, 1].max(axis=0) - boxes[:, 0].min(axis=0)))


def _claims(boxes: Floats, points: Floats, reach: float) -> list[_Claim]:
    return [_Claim(surface, inside) for surface, inside in in_boxes(boxes, points, reach)]


def in_boxes(boxes: Floats, points: Floats, reach: float) -> list[tuple[int, Indices]]:
    """Surfaces, each with the points within `reach` of its box. One that has many comes several times."""
    order = np.argsort(points[:, 0], kind="stable")
    x, y, z = take(points, order).T
    lows, highs = boxes[:, 0] - reach - _sag(boxes), boxes[:, 1] + reach + _sag(boxes)
    firsts, lasts = np.searchsorted(x, lows[:, 0]), np.searchsorted(x, highs[:, 0])
    claims = []
    for index in np.flatnonzero(lasts > firsts):
        low, high, slab = lows[index], highs[index], slice(firsts[index], lasts[index])
        inside = order[slab][(y[slab] >= low[1]) & (y[slab] <= high[1]) & (z[slab] >= low[2]) & (z[slab] <= high[2])]
        claims += [(int(index), inside[own]) for own in chunks(len(inside))]
    return claims


def _cubes(
    surfaces: Sequence[Surface], boxes: Floats, centres: Floats, halves: Floats, search: Search
) -> tuple[Indices, Indices, list[_Claim]]:
    """The owner of each cube that has one, the cubes that have none, and the claims on those."""

    def to_geometry(claim: _Claim) -> tuple[Indices, Floats, Floats, Floats]:
        own = take(centres, claim.points)
        distances, normals = _project(surfaces[claim.surface], own, search, radii[claim.points])
        near = np.flatnonzero(np.abs(np.abs(distances) - search.radius) <= search.reach + radii[claim.points])
        cubes, distances, normals = claim.points[near], distances[near], take(normals, near)
        return cubes, distances, dropped(take(own, near), distances, normals), dot(np.abs(normals), take(halves, cubes))

    def to_edges(index: int) -> tuple[Floats, Floats, Floats, Floats]:
        surface, (cubes, distances, feet, depth) = surfaces[claims[index].surface], found[index]
        radius = radii[cubes]
        # On the hollow side of a surface, feet are further apart than their points.
        bend = surface.curvature * (np.abs(distances) + radius)
        travel = np.where(bend < 0.7, radius / (1 - np.minimum(bend, 0.7)), np.inf) + 0.05
        band = search.band_of(claims[index].surface)
        clearance = surface.clearance(feet, band + 2 * float(radius.max(initial=0.0)) + 0.05)
        length = np.hypot(distances, np.minimum(clearance, 0))
        # Across a cube the distance changes by its depth along the normal, and by the surface's own bending.
        change = np.minimum(depth + surface.curvature * np.minimum(travel, 1e6) ** 2, radius)
        near = np.abs(distances - search.radius) + change
        worst = np.where(clearance >= travel, near, length + search.radius + 1.1 * radius)
        best = np.maximum(np.abs(length - search.radius) - 1.1 * radius, np.abs(distances) - search.radius - change)
        return best, worst, clearance - travel, np.where(clearance < 0, clearance + travel, np.inf)

    radii = norm(halves)
    claims = _claims(boxes, centres, search.reach + search.radius + float(radii.max()))
    found = each(to_geometry, claims, search.tick)
    measured = each(to_edges, range(len(claims)), search.tick)
    ceiling, rivals = np.full(len(centres), search.reach), np.zeros(len(centres), int)
    for (cubes, *_), (_, worst, *_) in zip(found, measured, strict=True):
        ceiling[cubes] = np.minimum(ceiling[cubes], worst)
    owner = np.full(len(centres), TOO_FAR, "i4")
    for claim, (cubes, *_), (best, worst, least, _) in zip(claims, found, measured, strict=True):
        rivals[cubes] += best <= ceiling[cubes]
        owner[cubes[(worst <= ceiling[cubes]) & (least >= search.band_of(claim.surface))]] = claim.surface
    unsure = (rivals > 1) | ((rivals == 1) & (owner < 0))
    left = []
    for claim, (cubes, *_), (best, _, least, most) in zip(claims, found, measured, strict=True):
        own = np.flatnonzero(unsure[cubes] & (best <= ceiling[cubes]))
        left += [_Claim(claim.surface, cubes[own[i]], least[own[i]], most[own[i]]) for i in chunks(len(own), 3000)]
    return owner, np.flatnonzero(unsure), left


def _contest(
    surfaces: Sequence[Surface], points: Floats, claims: list[_Claim], search: Search, facing: Floats | None = None
) -> Located:
    """Edges are dear, so each point first tries the surface whose unbounded geometry is nearest."""

    def to_geometry(claim: _Claim) -> tuple[Indices, Floats, Floats, Floats, Floats]:
        own = take(points, claim.points)
        distances, normals = _project(surfaces[claim.surface], own, search, 0.0)
        hopes = np.abs(distances - search.radius)
        if search.radius:  # a ball may rest on an edge
            hopes = np.where((distances >= 0) & (distances < search.radius), 0.0, hopes)
        elif claim.most is not None:
            hopes = np.sqrt(hopes**2 + np.minimum(claim.most, 0) ** 2)
        if facing is not None:
            hopes[dot(normals, take(facing, claim.points)) < FACING] = np.inf
        near = np.flatnonzero(hopes <= search.reach)
        least = np.full(len(near), -np.inf) if claim.least is None else claim.least[near]
        feet = take(dropped(own, distances, normals), near)
        return claim.points[near], hopes[near], distances[near], feet, least

    def to_edges(task: tuple[int, Indices]) -> tuple[Floats, Floats]:
        claim, (*_, distances, feet, least), own = claims[task[0]], found[task[0]], task[1]
        distances, clearance = distances[own], least[own]
        band = search.band_of(claim.surface)
        asked = np.flatnonzero(clearance < band)
        if len(asked):
            near_edges = claim.least is not None
            clearance[asked] = surfaces[claim.surface].clearance(take(feet, own[asked]), band, near_edges)
        lengths = np.sqrt(distances**2 + np.minimum(clearance, 0) ** 2)
        return np.abs(np.copysign(lengths, distances) - search.radius), clearance

    large = len(points) > 20_000
    found = each(to_geometry, claims, search.tick, large)
    first = np.full(len(points), np.inf)
    for own, hopes, *_ in found:
        first[own] = np.minimum(first[own], hopes)
    owner, best, clearance = np.full(len(points), -1), np.full(len(points), float(search.reach)), np.zeros(len(points))
    for again in (False, True):
        wanted = [
            (hopes > first[own]) & (hopes <= best[own]) if again else hopes == first[own] for own, hopes, *_ in found
        ]
        tasks = [(index, np.flatnonzero(mask)) for index, mask in enumerate(wanted) if mask.any()]
        for (index, chosen), (distances, inside) in zip(tasks, each(to_edges, tasks, search.tick, large), strict=True):
            own = found[index][0][chosen]
            won = np.flatnonzero(distances <= best[own])
            own = own[won]
            owner[own], best[own], clearance[own] = claims[index].surface, distances[won], inside[won]
    return Located(owner, np.where(owner < 0, np.inf, best), clearance)


def _project(surface: Surface, points: Floats, search: Search, slack: Floats | float) -> tuple[Floats, Floats]:
    """A surface keeps the nearby points that it fails to measure, so that what is judged on it fails loudly."""
    distances, normals = surface.geometry.project(points)
    failed = np.isnan(distances)
    if failed.any():
        reach = (search.reach + search.radius + slack + np.zeros(len(points)))[failed]
        distances[failed] = np.where(nearest(points[failed], surface.samples[0])[0] <= reach, search.radius, 1e100)
    return distances, normals
