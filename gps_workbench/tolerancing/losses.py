"""How far one tolerance zone can stand out of another, over all conforming parts, when the other uses its freedoms.

That distance is the *loss*: a zone that is so much narrower on each side always fits inside the other. If the other
zone has no freedom that helps it, the loss is the largest of some linear forms, which are *swept* one by one. If it
has, as with an (M) datum, its gauge gives the best answer to each part, and the worst part is *searched* for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import Unsupported
from ..nominal.arrays import Floats, Indices, norm, unit
from .conditions import Conditions
from .extremes import Extreme, Extremes
from .limits import Limit
from .linear import Linear
from .outlines import ALL_OVER, AROUND, circle, globe
from .programs import MICROMETRES, minimise, without_rounding_noise

# The directions in which a zone is swept, for a limit that has one, two or three of its own. Each has its opposite.
SWEPT_DIRECTIONS = {
    1: np.array([[1.0], [-1.0]]),
    2: circle(48),
    3: np.vstack([globe(100)[:50], -globe(100)[:50]]),
}

# Sides of the polygon that stands for a round zone in a search. It is 0.024% wider than the zone.
_SIDES = 2 * AROUND
# A zone on no more places than _FEW_PLACES, such as one axis, can afford a finer polygon.
_FINE_SIDES = 10 * AROUND
_FEW_PLACES = 2
# Directions in space are lengthened by this factor, to make up for a displacement that lies between them.
_GLOBE_MARGIN = 1.01
# How many of the best swept directions are refined, and how many steps any climb may take.
_SUMMITS = 4
_MOST_STEPS = 30
# mm. A climb ends with a step that gains less than this: in a sweep, and in a search.
_LEAST_SWEEP_GAIN = 1e-9
_LEAST_SEARCH_GAIN = 1e-7
# The share of the loss to which a reach must be known, if it is not the worst and so is only drawn.
_DRAWING_ACCURACY = 0.03
# The share of the loss by which a reach must fall short, for the worst direction not to lie beside it. The cosine of
# the angle from any direction to the nearest swept one is nearer to 1 than this.
_FAR_FROM_WORST = 0.05
# Random starts of a search. Half as many again are made near the worst part, if the gauge has boundaries.
_STARTS = 60
# The cost of breaking a datum's boundary by 1 mm, where leaving the zone by 1 mm costs 1: it is a last resort.
_BREACH_COST = 100.0
# µm. A floor under the largest row, far below any real one, so that a gauge's program always has an answer.
_FLOOR = -1e9
# An unknown whose coefficients are all under this does not move the zone or the boundaries.
_LEAST_EFFECT = 1e-6
# mm. The scale of the random starts is never taken from a room smaller than this.
_LEAST_ROOM = 0.01
# mm. A source whose share is under this does not count, but for rounding.
_LEAST_SHARE = 1e-9


class Shift(NamedTuple):
    """How far one zone is displaced from the other, at the places of a limit."""

    limit: Limit
    components: list[Linear]  # one for each direction of the limit, with a form for each place


@dataclass(frozen=True, eq=False)
class Loss:
    """How far one zone can stand out of another."""

    worst: Extreme
    sources: frozenset[str]  # all that count in some direction
    reaches: list[Floats] | None = None  # for each limit, the loss at (places, swept directions); None after a search

    @property
    def value(self) -> float:
        """The largest loss at any place and in any direction, in mm."""
        return self.worst.value


class BatchLosses(NamedTuple):
    """What a transfer finds for the zones that share one placement of a gauge."""

    limits: list[Limit]
    neutral: Loss  # how far the new zone can leave the original; the neutral zone is so much narrower
    union: Loss | None = None  # how far the original can leave the new zone, if known; the union is so much wider


def loss_of(extremes: Extremes, shifts: Sequence[Shift], gauge: Conditions, *, value_only: bool) -> Loss:
    """Return the loss of some zones. `gauge` holds the freedoms of the other zone's gauge, and what limits them.

    `value_only` is faster. The value is the same, but the reaches are only bounds, and some sources may be missing.
    """
    place_count = sum(len(shift.limit.places) for shift in shifts)
    sides = _FINE_SIDES if place_count <= _FEW_PLACES else _SIDES
    protrusions = []
    for limit, components in shifts:
        for direction in _enclosing_directions(len(components), sides):
            if _is_limited(limit, direction):
                protrusions.append(_along(components, direction))
    zone_rows = Linear.stack(protrusions)
    boundary_rows = excess_of(gauge)

    for rest in gauge.rests:
        if zone_rows.depends_on(rest.unknowns) or boundary_rows.depends_on(rest.unknowns):
            raise Unsupported("a datum that only touches after one that floats in tilt, where the feature feels it")
    freedoms = np.array(gauge.freedoms, int)
    if zone_rows.depends_on(freedoms):
        return search_worst_part(extremes, zone_rows, boundary_rows, freedoms)
    return _sweep(extremes, shifts, value_only=value_only)


def excess_of(conditions: Conditions) -> Linear:
    """Return forms of which none is positive while the bands and the balls of some conditions hold."""
    excesses = [band.excess for band in conditions.bands]
    for ball in conditions.balls:
        for direction in _enclosing_directions(len(ball.components), _SIDES):
            excesses.append(_along(ball.components, direction) - ball.radius)
    return Linear.stack(excesses)


def search_worst_part(extremes: Extremes, zone_rows: Linear, boundary_rows: Linear, freedoms: Indices) -> Loss:
    """Return the largest, over all parts, of the least that a gauge can make the largest of the `zone_rows`.

    The gauge chooses the unknowns `freedoms`, and must keep the `boundary_rows` from being positive. The search
    climbs from many random starts, so it is no proof. Its seed is fixed, so its result is always the same.
    """
    search = _Search(extremes, zone_rows, boundary_rows, freedoms)
    search.start_all_round()
    if len(boundary_rows):
        search.start_near_worst()
    return Loss(_worst(search.found), _sources_in(search.found))


class _Search:
    """A game between the part and the gauge.

    The gauge's best answer to one part gives forces on the rows. The part that does most against those forces is the
    next, until there is no worse.
    """

    def __init__(self, extremes: Extremes, zone_rows: Linear, boundary_rows: Linear, freedoms: Indices) -> None:
        self.found: list[Extreme] = []
        self._extremes = extremes
        self._random = np.random.default_rng(0)
        rows = without_rounding_noise(Linear.stack([zone_rows, boundary_rows]).padded(extremes.count))
        self._is_zone = np.arange(len(rows)) < len(zone_rows)
        self._is_boundary = ~self._is_zone

        # What the part does to the rows, while the gauge leaves its freedoms at zero.
        self._part_rows = rows.copy()
        self._part_rows[:, freedoms] = 0.0
        effects = np.abs(self._part_rows[:, 1:]).max(axis=0, initial=0.0)
        self._part_unknowns = np.flatnonzero(effects > _LEAST_EFFECT) + 1
        # mm. Random starts push the part by a few times the room within the boundaries.
        self._push = 3 * float(np.abs(self._part_rows[self._is_boundary, 0]).max(initial=_LEAST_ROOM))

        # The gauge's program. Its variables are the freedoms, the largest zone row, and the breach of the boundaries.
        on_largest = np.where(self._is_zone, -1.0, 0.0)
        on_breach = np.where(self._is_boundary, -1.0, 0.0)
        self._matrix = np.column_stack([rows[:, freedoms], on_largest, on_breach])
        self._costs = np.concatenate([np.zeros(len(freedoms)), [1.0, _BREACH_COST]])
        self._bounds = [*[(None, None)] * len(freedoms), (_FLOOR, None), (0.0, None)]

    def start_all_round(self) -> None:
        """Climb from zones that are pushed at random. Every other time, the datum features are a little uneven too."""
        for start in range(_STARTS):
            unevenness = self._random.normal(size=len(self._part_rows)) * self._push / 30
            if start % 2:
                unevenness[:] = 0.0
            self._climb(self._part_rows[:, 0] + np.where(self._is_zone, self._random_push(self._push), unevenness))

    def start_near_worst(self) -> None:
        """Climb from near the worst part so far, which may have a worse neighbour."""
        for start in range(_STARTS // 2):
            divisor = 10 ** (1 + start % 3 / 2)  # 10, 32 and 100 in turn
            self._climb(self._part_rows @ _worst(self.found).unknowns + self._random_push(self._push / divisor))

    def _random_push(self, size: float) -> Floats:
        """Return what the rows gain if each unknown of the part is drawn with a standard deviation of `size` mm."""
        return self._part_rows[:, self._part_unknowns] @ self._random.normal(size=len(self._part_unknowns)) * size

    def _climb(self, row_values: Floats) -> None:
        """Go from these values of the rows to ever worse parts, and stop at one that an earlier climb has met."""
        row_values[self._is_boundary] -= row_values[self._is_boundary].max(initial=0.0)  # start within the boundaries
        current = self._worst_part_against(row_values)
        for _ in range(_MOST_STEPS):
            if current in self.found:
                break
            self.found.append(current)
            following = self._worst_part_against(self._part_rows @ current.unknowns)
            if following.value < current.value + _LEAST_SEARCH_GAIN:
                break
            current = following

    def _worst_part_against(self, row_values: Floats) -> Extreme:
        """Let the gauge answer these values of the rows, and return the part that does most against its forces."""
        self._extremes.tick()
        answer = minimise(self._costs, self._matrix, -MICROMETRES * row_values, self._bounds)
        assert answer is not None  # the gauge may break its boundaries, so it always has an answer
        forces = -answer.ineqlin.marginals
        return self._extremes.largest(Linear(forces[None] @ self._part_rows))


def _sweep(extremes: Extremes, shifts: Sequence[Shift], *, value_only: bool) -> Loss:
    """Find how far the zones reach at each place and in each direction.

    In a round zone the worst direction lies between the swept ones, so the best of those are refined.
    """
    reaches = [
        np.full((len(limit.places), len(SWEPT_DIRECTIONS[len(components)])), np.nan) for limit, components in shifts
    ]
    found: list[Extreme] = []
    round_displacements: dict[Extreme, list[Linear]] = {}  # of the place of a round zone that each answer is about
    largest = -np.inf
    for number, place, direction_number in _coarse_to_fine(reaches):
        limit, components = shifts[number]
        direction = SWEPT_DIRECTIONS[len(components)][direction_number]
        if not _is_limited(limit, direction):
            continue
        displacement = [component[place] for component in components]
        protrusion = _along(displacement, direction)
        reach = _sufficient_bound(extremes, protrusion, largest, value_only=value_only)
        if reach is None:
            extreme = extremes.largest(protrusion)
            found.append(extreme)
            reach = extreme.value
            largest = max(largest, reach)
            if limit.is_round:
                round_displacements[extreme] = displacement
        reaches[number][place, direction_number] = reach

    def length_of(extreme: Extreme) -> float:
        return float(norm(Linear.stack(round_displacements[extreme]).at(extreme.unknowns)))

    for start in sorted(round_displacements, key=length_of, reverse=True)[:_SUMMITS]:
        found += _climb_to_worst_direction(extremes, round_displacements[start], start)
    return Loss(_worst(found), _sources_in(found), reaches)


def _sufficient_bound(extremes: Extremes, protrusion: Linear, largest: float, *, value_only: bool) -> float | None:
    """Return a bound from above that can stand for a reach, or None if the reach itself must be found.

    Earlier answers may show that it is not the worst, as `largest` so far is worse. If it is to be drawn, their bound
    must also be close, and is only tried where answers are costly.
    """
    if not (value_only or extremes.is_costly):
        return None
    at_least, at_most = extremes.bracket(protrusion)
    if value_only and at_most < largest - _FAR_FROM_WORST * abs(largest):
        return at_most
    if extremes.is_costly and at_most <= largest and at_most - at_least <= _DRAWING_ACCURACY * abs(largest):
        return at_most
    return None


def _coarse_to_fine(reaches: list[Floats]) -> list[tuple[int, int, int]]:
    """List every (limit, place, direction) by number, so that those between come after those that can bound them.

    Every 16th direction at every 4th place is first, and those with odd numbers are last.
    """
    entries = []
    for number, table in enumerate(reaches):
        entries += [(number, place, direction) for place, direction in np.ndindex(table.shape)]
    return sorted(entries, key=lambda entry: -np.gcd(entry[2], 16) * np.gcd(entry[1], 4))


def _climb_to_worst_direction(extremes: Extremes, displacement: list[Linear], start: Extreme) -> list[Extreme]:
    """Ask again and again for the direction in which the last answer displaces a place. Returns every answer."""
    answers = []
    current = start
    for _ in range(_MOST_STEPS):
        direction = unit(Linear.stack(displacement).at(current.unknowns))
        following = extremes.largest(_along(displacement, direction))
        answers.append(following)
        if following.value < current.value + _LEAST_SWEEP_GAIN:
            break
        current = following
    return answers


def _along(components: list[Linear], direction: Floats) -> Linear:
    """Return the part of some vectors that lies along a direction, which has as many components as they have."""
    total = Linear.constant(0.0)
    for component, share in zip(components, direction, strict=True):
        total = total + component * share
    return total


def _is_limited(limit: Limit, direction: Floats) -> bool:
    """Tell whether a zone has a side in this direction. A boundary has only one."""
    if limit.is_round:
        return True
    return bool(np.isfinite(limit.upper if direction[0] > 0 else limit.lower))


def _enclosing_directions(dimensions: int, sides: int) -> Floats:
    """Return directions, each a little longer than 1, along one of which any vector reaches at least its length."""
    if dimensions == 2:
        return circle(sides) / np.cos(np.pi / sides)
    if dimensions == 3:
        return _GLOBE_MARGIN * globe(ALL_OVER)
    return SWEPT_DIRECTIONS[1]


def _worst(found: list[Extreme]) -> Extreme:
    return max(found, key=lambda extreme: extreme.value)


def _sources_in(found: list[Extreme]) -> frozenset[str]:
    return frozenset(
        source for extreme in found for source, share in extreme.shares.items() if abs(share) > _LEAST_SHARE
    )
