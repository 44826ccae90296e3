"""Local zones: the same gauge, placed anew on every patch or length of a stated extent.

There is no end to such windows, so their centres are searched by branch and bound. All the windows whose centres lie in
one cell are inside a slightly larger window, whose margin therefore bounds theirs from below.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import Zone
from ...nominal.arrays import Floats, Indices, across, basis, cross, norm, take, unit
from ...nominal.geometry import feet
from ...nominal.path import Path
from ...nominal.runs import cubes
from ...nominal.situation import Kind
from ..datums.systems import DatumSystem
from ..engine import solver
from ..engine.rows import Placement, Rows
from ..features import association
from ..features.association import Bench
from .compile import Gauge
from .findings import Finding, best_placement, read
from .sections import Section, is_sectioned, sections

CLOSE = 2e-4  # mm by which the worst window need not be told from the one reported, unless the verdict hangs on it
_FOR_THE_FIGURE, _FOR_THE_VERDICT = (
    5_000_000,
    80_000_000,
)  # points that may be measured: a few seconds, and half a minute
_FEWEST_FITTED = 8  # points; least squares on fewer may run away
_FEWEST_ACROSS = 3  # points


@dataclass(frozen=True, eq=False)
class _Ground:
    """Points with coordinates (n, 1) or (n, 3), in which a window is a ball or a rectangle.

    `drop` takes centres to the surface, and gives its normals there.
    """

    section: Section
    coordinates: Floats
    drop: Callable[[Floats], tuple[Floats, Floats]] = lambda centres: (centres, centres)

    def rows(self, chosen: Indices) -> list[Rows]:
        firsts = np.cumsum([0, *(len(rows.points) for rows in self.section.rows)])
        parts = np.split(chosen, np.searchsorted(chosen, firsts[1:-1]))
        return [
            rows.only(own - first)
            for rows, own, first in zip(self.section.rows, parts, firsts, strict=False)
            if len(own)
        ]


def local_finding(bench: Bench, specification: Specification, gauge: Gauge, system: DatumSystem) -> Finding:
    zone = specification.frame.tolerance
    assert isinstance(zone, Zone)
    if system.boundaries:
        raise Unsupported("a local zone with a floating datum")
    sides = np.array(zone.extent.lstrip("SØ").split("x"), float)
    if not sides.all() or (len(sides) > 1 and "Ø" in zone.extent):
        raise NotEvaluated("a local zone is a length, a diameter or a rectangle, as in /25, /Ø20 or /10x20")
    grounds = _grounds(bench, specification, gauge, system, "Ø" in zone.extent or len(sides) > 1, float(sides[0]))
    if bench.features.assignment and sides.min() < _FEWEST_ACROSS * _spacing(gauge, grounds):
        raise NotEvaluated(f"the points on {gauge.feature.name} are too far apart for the local zone /{zone.extent}")
    search = _Search(bench, sides / 2, bench.uncertainty(specification))
    search.run(grounds)
    method = f"{gauge.method}, on the worst local zone /{zone.extent} to within {search.worst - search.bound:.4f} mm"
    return read(gauge, [search.found], method)


def _spacing(gauge: Gauge, grounds: list[_Ground]) -> float:
    if grounds[0].coordinates.shape[1] == 3:
        return max(patch.spacing for patch in gauge.feature.patches)
    steps = [np.diff(np.sort(ground.coordinates[:, 0])) for ground in grounds]
    return max(float(own @ own / max(own.sum(), 1e-9)) for own in steps)  # the gap that a random place falls in


def _grounds(
    bench: Bench, specification: Specification, gauge: Gauge, system: DatumSystem, disc: bool, extent: float
) -> list[_Ground]:
    feature, where = gauge.feature, gauge.feature.situation
    lines, derived = is_sectioned(specification, feature, system), gauge.rows[0].points is not feature.patches[0].points
    if disc and (lines or (derived and where.has_axis)):
        raise NotEvaluated("the local zone of a line is a length, as in 0.02/25")
    if lines:
        found = sections(bench, specification, gauge, system)
        return [_along_line(own, feature.name, extent) for own in found]
    start = system.placement if system.features else Placement(association.own_fit(bench, feature)[0].pose)
    whole = Section(gauge.rows, system.free, start, 0.0)
    places = np.concatenate([rows.measure(start)[1] for rows in gauge.rows])
    if not disc:
        if not where.has_axis or where.kind is Kind.REVOLUTION:
            raise NotEvaluated(f"the local zone of {feature.name} is a patch, as in 0.04/Ø20")
        return [_Ground(whole, places @ where.direction[:, None])]

    def drop(centres: Floats) -> tuple[Floats, Floats]:
        landed = np.array([feet(rows.target, centres) for rows in gauge.rows])
        chosen = landed[norm(landed[:, 0] - centres).argmin(axis=0), :, np.arange(len(centres))]
        return chosen[:, 0], chosen[:, 1]

    return [_Ground(whole, np.asfortranarray(places), drop)]


def _along_line(section: Section, name: str, extent: float) -> _Ground:
    """By the length along it. The start of a closed line comes again after its end."""
    places = np.concatenate([rows.measure(section.start)[1] for rows in section.rows])
    values, vectors = np.linalg.eigh(np.cov(places.T))
    if values[1] <= (section.width + 1e-3) ** 2:
        return _Ground(section, places @ vectors[:, 2:])
    flat = (places - places.mean(axis=0)) @ vectors[:, 1:]
    angles = np.arctan2(*flat.T)
    ordered = np.sort(angles)
    seam = ordered[np.diff(ordered, append=ordered[0] + 2 * np.pi).argmax()]
    ways = []
    for order in (np.argsort(flat[:, 1]), np.argsort((seam - angles) % (2 * np.pi))):
        nodes = np.array([flat[own].mean(axis=0) for own in np.array_split(order, min(len(order), 100))])
        ways.append(Path.of([nodes[np.concatenate([[True], norm(np.diff(nodes, axis=0)) > 1e-6])]]))
    way = min(ways, key=lambda own: own.lengths[-1])
    steps = np.diff(way.points, axis=0)
    if (unit(steps[1:]) * unit(steps[:-1])).sum(axis=1).min(initial=1) < -0.5 and len(way.points) == 100:
        raise Unsupported(f"a local zone on the lines of {name}, which wind")
    along, gap = way.abscissa(flat), float(norm(way.points[-1] - way.points[0]))
    if gap >= extent:
        return _Ground(section, along[:, None])
    twice = replace(section, rows=section.rows * 2)
    return _Ground(twice, np.concatenate([along, along + way.lengths[-1] + gap])[:, None])


@dataclass(frozen=True, eq=False)
class _Turn:
    """The directions that the length of a rectangle may have: within half of `span` of `way`, once turned `by`."""

    way: Floats | None = None
    by: float = 0.0
    span: float = np.pi

    def at(self, normal: Floats) -> tuple["_Turn", Floats]:
        """The same in a tangent plane, and the two sides of its middle rectangle."""
        x = (
            basis(normal)[0]
            if self.way is None or norm(cross(self.way, normal)) < 0.1
            else unit(across(self.way, normal))
        )
        x = np.cos(self.by) * x + np.sin(self.by) * cross(normal, x)
        return _Turn(x, 0.0, self.span), np.stack([x, cross(normal, x)])


class _Search:
    """First until it is certain on which side of `decisive` the least margin is; then a while for a closer figure."""

    def __init__(self, bench: Bench, halves: Floats, decisive: float) -> None:
        self.bench, self.halves, self.radius, self.decisive = bench, halves, float(norm(halves)), decisive
        self.worst, self.effort, self.serial = np.inf, 0, count()
        self.for_the_figure = np.inf
        self.found: tuple[list[Rows], Placement] = [], Placement()
        self.queue: list[tuple[float, int, _Ground, Floats, float, Indices, _Turn]] = []

    @property
    def bound(self) -> float:
        """No window has less margin than this."""
        return min(self.queue[0][0] if self.queue else np.inf, self._target())

    def run(self, grounds: list[_Ground]) -> None:
        for ground in grounds:
            cells = np.floor(ground.coordinates / self.radius + 0.382)
            firsts = np.unique(cubes(np.resize(cells.T, (3, len(cells))).T, 1.0)[0], return_index=True)[1]
            self._look(ground, (cells[firsts] + 0.118) * self.radius, self.radius, np.arange(len(cells)), _Turn())
        first = self.effort
        self.for_the_figure = 2 * first + _FOR_THE_FIGURE
        while self.bound < self._target():
            certain = self.worst < self.decisive or self.bound >= self.decisive
            if self.effort > (self.for_the_figure if certain else 20 * first + _FOR_THE_VERDICT):
                if certain:
                    return
                raise NotEvaluated(
                    f"the worst local zone is too close to its limit to tell: its margin is from {self.bound:.4f} "
                    f"to {self.worst:.4f} mm"
                )
            _, _, ground, centre, size, among, turn = heapq.heappop(self.queue)
            if len(self.halves) > 1 and turn.span * self.radius > 1.5 * size:
                for side in (-1, 1):
                    self._look(
                        ground, centre[None], size, among, replace(turn, by=side * turn.span / 4, span=turn.span / 2)
                    )
            else:
                corners = np.array(list(product((-1, 1), repeat=len(centre))))
                self._look(ground, centre + corners * size / 4, size / 2, among, turn)

    def _target(self) -> float:
        """A window that is at least this good changes neither the margin reported nor the verdict."""
        return max(self.worst - CLOSE, self.decisive) if self.worst >= self.decisive else self.worst - CLOSE

    def _look(self, ground: _Ground, centres: Floats, size: float, among: Indices, turn: _Turn) -> None:
        """At the cells of this size around some centres."""
        reach, own = size * centres.shape[1] ** 0.5 / 2, take(ground.coordinates, among)
        for centre, landed, normal in zip(centres, *ground.drop(centres), strict=True):
            off = centre - landed
            if norm(off) ** 2 > size / 2 * np.abs(off).sum() + 0.1 * size * norm(off):
                continue  # the surface misses this cell
            distances, turned = norm(own - landed), turn
            near, inside = distances <= self.radius + reach, distances <= self.radius
            if len(self.halves) > 1:
                turned, axes = turn.at(normal)
                beyond = (np.abs((own - landed) @ axes.T) - self.halves).max(axis=1)
                near, inside = near & (beyond <= reach + (distances + reach) * turn.span / 2), inside & (beyond <= 0)
            wider, inner = among[near], among[inside]
            if not len(wider) or (bound := self._margin(ground, wider)[0]) >= self._target():
                continue
            # Optimising is dear. Once the figure has had its share, it is only for what may decide the verdict.
            level = self._target() if self.effort <= self.for_the_figure else min(self._target(), self.decisive)
            if bound < level and len(inner) and self._margin(ground, inner)[0] < level:
                margin, placement = self._margin(ground, inner, self.worst)
                if margin < self.worst:
                    self.worst, self.found = margin, (ground.rows(inner), placement)
            if bound < level and size < self.radius / 5:
                bound = self._margin(ground, wider, level)[0]
            if bound < self._target() and len(inner) < len(wider) and size > 1e-3:
                heapq.heappush(self.queue, (bound, next(self.serial), ground, centre, size, wider, turned))

    def _margin(self, ground: _Ground, chosen: Indices, enough: float | None = None) -> tuple[float, Placement]:
        """By least squares, which is quick and a lower bound; or optimised until it is `enough`."""
        rows, section = ground.rows(chosen), ground.section
        placement = section.start
        if len(chosen) > _FEWEST_FITTED and all(own.round_about is None for own in rows):
            centred = [own.centred() for own in rows]
            placement = solver.least_squares(centred, section.freedoms, placement, self.bench.tick, within=0.05)
            # Then on the middle of the range, rather than on the mean.
            left = np.concatenate([own.deviations(placement) for own in centred])
            centred = [replace(own, bias=own.bias - (left.min() + left.max()) / 2) for own in centred]
            placement = solver.least_squares(centred, section.freedoms, placement, self.bench.tick, within=0.05)
        if enough is not None:
            placement = best_placement(self.bench, rows, section.freedoms, placement, enough)
        self.effort += len(chosen) + (4000 if enough is None else 20_000)
        return solver.margin_of(rows, placement), placement
