"""How far one zone can stand out of another, over all conforming parts, when the other uses its freedoms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import Unsupported
from ..nominal.arrays import Floats, norm, unit
from .conditions import Conditions
from .extremes import SCALE, Extreme, Extremes, cleaned, solved
from .limits import Limit
from .linear import Linear
from .outlines import AROUND, globe, ring

DIRECTIONS = {
    1: np.array([[1.0], [-1.0]]),
    2: ring(np.eye(3)[2], 48)[:, :2],
    3: np.vstack([globe(100)[:50], -globe(100)[:50]]),
}  # of a limit's ways
_STARTS, _STEPS, _SUMMITS = 60, 30, 4
_GAIN = 1e-9  # mm
_DRAWN = 0.03  # of the loss

Shift = tuple[Limit, list[Linear]]  # a limit, and by how much it is displaced along each of its ways


@dataclass(frozen=True, eq=False)
class Loss:
    """`reaches` has (places, directions) for each limit, where no freedom ties the places together."""

    worst: Extreme
    sources: frozenset[str]  # all that count in some direction
    reaches: list[Floats] | None = None

    @property
    def value(self) -> float:
        return self.worst.value


def loss(extremes: Extremes, shifts: Sequence[Shift], freedoms: Conditions) -> Loss:
    chosen = np.array(freedoms.chosen, int)
    sides = 10 * AROUND if sum(len(limit.places) for limit, _ in shifts) <= 2 else 2 * AROUND
    rows = Linear.stack(
        _along(components, way)
        for limit, components in shifts
        for way in _around(components, sides)
        if _exists(limit, way)
    )
    if any(own.feels(rest.unknowns) for rest in freedoms.rests for own in (rows, excess_of(freedoms))):
        raise Unsupported("a datum that only touches after one that floats in tilt, where the feature feels it")
    return searched(extremes, rows, excess_of(freedoms), chosen) if rows.feels(chosen) else _swept(extremes, shifts)


def _along(components: list[Linear], direction: Floats) -> Linear:
    return sum((own * share for own, share in zip(components, direction, strict=True)), Linear.constant(0.0))


def _exists(limit: Limit, direction: Floats) -> bool:
    return limit.round or bool(np.isfinite(limit.upper if direction[0] > 0 else limit.lower))


def _around(components: list[Linear], sides: int = 2 * AROUND) -> Floats:
    """Directions, each a little longer than one, along which the largest component is never under the length."""
    if len(components) == 2:
        return ring(np.eye(3)[2], sides)[:, :2] / np.cos(np.pi / sides)
    return 1.01 * globe(400) if len(components) == 3 else DIRECTIONS[1]


def excess_of(conditions: Conditions) -> Linear:
    """Rows that are negative where its bands and balls hold."""
    balls = [_along(own.components, way) - own.radius for own in conditions.balls for way in _around(own.components)]
    return Linear.stack([*(own.excess for own in conditions.bands), *balls])


def _swept(extremes: Extremes, shifts: Sequence[Shift]) -> Loss:
    """Each place and direction, coarsely first. In a round zone, the best directions then climb to their summit.

    One that is shown not to be the worst may keep a close bound from above, since it is only drawn.
    """
    reaches = [np.full((len(limit.places), len(DIRECTIONS[len(own)])), np.nan) for limit, own in shifts]
    asked = [(number, *pair) for number, own in enumerate(reaches) for pair in np.ndindex(own.shape)]
    found, starts, most = list[Extreme](), [], -np.inf
    for number, place, index in sorted(asked, key=lambda own: -np.gcd(own[2], 16) * np.gcd(own[1], 4)):
        limit, components = shifts[number]
        here, direction = [own[place] for own in components], DIRECTIONS[len(components)][index]
        if not _exists(limit, direction):
            continue
        low, high = extremes.bracket(_along(here, direction))
        if high > most or high - low > _DRAWN * abs(most):
            found.append(extremes.largest(_along(here, direction)))
            high, most = found[-1].value, max(most, found[-1].value)
            starts += [(found[-1], here)] * limit.round
        reaches[number][place, index] = high
    distinct = {id(own): (own, here) for own, here in starts}.values()
    for last, here in sorted(distinct, key=lambda own: -norm(Linear.stack(own[1]).at(own[0].unknowns)))[:_SUMMITS]:
        for _ in range(_STEPS):
            found.append(extremes.largest(_along(here, unit(Linear.stack(here).at(last.unknowns)))))
            if found[-1].value < last.value + _GAIN:
                break
            last = found[-1]
    return Loss(max(found, key=lambda own: own.value), _sources(found), reaches)


def searched(extremes: Extremes, rows: Linear, hard: Linear, chosen: Floats) -> Loss:
    """The largest, over the parts, of the least that the `chosen` unknowns can make the largest row.

    The gauge's best answer to one part gives forces on the rows. The part that does most against those forces is the
    next, until there is no worse. It starts from forces all round, so it is a search and no proof.
    """
    every = cleaned(Linear.stack([rows, hard]).wide(extremes.count))
    given, soft = every.copy(), np.arange(len(every)) < len(rows)
    given[:, chosen] = 0.0
    matrix, costs = np.column_stack([every[:, chosen], -1.0 * soft, -1.0 * ~soft]), np.zeros(len(chosen) + 2)
    costs[-2:] = 1.0, 100.0
    bounds = [(None, None)] * len(chosen) + [(-1e9, None), (0.0, None)]

    def against(excess: Floats) -> Extreme:
        extremes.tick()
        answer = solved(costs, matrix, -SCALE * excess, None, None, bounds)  # it always has one
        return extremes.largest(Linear(-answer.ineqlin.marginals[None] @ given))

    random, found, seen = np.random.default_rng(0), list[Extreme](), set[int]()
    movers = np.flatnonzero(np.abs(given[:, 1:]).max(axis=0, initial=0.0) > 1e-6) + 1
    slack = 3 * float(np.abs(given[~soft, 0]).max(initial=0.01))

    def climb(excess: Floats) -> None:
        excess[~soft] -= excess[~soft].max(initial=0.0)
        last = against(excess)
        for _ in range(_STEPS):
            if id(last) in seen:
                break
            seen.add(id(last))
            found.append(last)
            following = against(given @ last.unknowns)
            if following.value < last.value + 1e-7:
                break
            last = following

    def pushed(size: float) -> Floats:
        return given[:, movers] @ random.normal(size=len(movers)) * size

    for start in range(_STARTS):  # the zone is pushed, and every other time the datum features are uneven
        uneven = random.normal(size=len(soft)) * slack / 30 * (start % 2 == 0)
        climb(given[:, 0] + np.where(soft, pushed(slack), uneven))
    for start in range(_STARTS // 2 * bool(len(hard))):  # and from near the worst, which may have a worse neighbour
        worst = max(found, key=lambda own: own.value)
        climb(given @ worst.unknowns + pushed(slack / 10 ** (1 + start % 3 / 2)))
    return Loss(max(found, key=lambda own: own.value), _sources(found))


def _sources(found: list[Extreme]) -> frozenset[str]:
    return frozenset(source for own in found for source, share in own.shares.items() if abs(share) > 1e-9)
