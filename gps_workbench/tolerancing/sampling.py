"""Random assemblies of conforming parts, for a Monte Carlo estimate.

Each size is normal about the middle of its limits, and each feature about the middle of its zone, with the limit at
three standard deviations where it is nearest. A part that misses any specification is scrapped. Each joint then takes
any place in its play, all alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Mask, unit
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .joints import Mating
from .linear import Linear, Role
from .resting import Rest

_BATCH = 2000
_SLACK = 1e-9  # mm
_LEAST_YIELD = 0.02


@dataclass(frozen=True, eq=False)
class Estimate:
    """`jammed` is the share of the sets of conforming parts that did not go together."""

    values: Floats
    seed: int
    jammed: float

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    @property
    def sigma(self) -> float:
        return float(self.values.std(ddof=1))

    @property
    def interval(self) -> tuple[float, float]:
        """That which holds 99.73%."""
        low, high = np.quantile(self.values, [0.00135, 0.99865])
        return float(low), float(high)


class _Process:
    """Makes the unknowns of the parts from standard normal numbers."""

    def __init__(self, parts: Conditions, extremes: Extremes) -> None:
        unknowns, count = parts.unknowns, len(parts.unknowns)
        self.parts, self.sizes, self.moving = parts, unknowns.of(Role.SIZE), unknowns.of(Role.SHAPE, Role.FREE)
        ranges = np.array([_range(extremes, Linear(np.eye(1, count, own))) for own in self.sizes]).reshape(-1, 2)
        self.middle, self.spreads = np.eye(count)[0], np.ptp(ranges, axis=1) / 6
        self.middle[self.sizes] = ranges.mean(axis=1)
        zones = [(own.values.wide(count), own.lower, own.upper) for own in parts.bands]
        zones += [(Linear.stack(own.components).wide(count), -own.radius, own.radius) for own in parts.balls]
        zones = [own for own in zones if Linear(own[0]).feels(self.moving)]
        two_sided = [(rows, (low + high) / 2, (high - low) / 2) for rows, low, high in zones if np.isfinite(high - low)]
        self._aim(two_sided)
        centre = self._settled(self.middle[:, None].copy(), np.zeros((len(self.targets), 1)))[:, 0]
        one_sided = [
            (rows, rows @ centre, np.minimum(high - rows @ centre, rows @ centre - low))
            for rows, low, high in zones
            if not np.isfinite(high - low)
        ]
        self._aim([*two_sided, *one_sided])

    def _aim(self, zones: Sequence[tuple[Floats, Floats | float, Floats | float]]) -> None:
        """Each zone, from its rows, middle and half-width, gives as many equations as it has freedoms."""
        equations, targets = [np.empty((0, len(self.middle)))], [np.empty(0)]
        for rows, middle, half in zones:
            weights = 1 / np.broadcast_to(np.maximum(half, 1e-6), len(rows))
            modes, values, _ = np.linalg.svd(rows[:, self.moving] * weights[:, None], full_matrices=False)
            modes = modes[:, values > 1e-6 * values[0]]
            standard = modes.T * weights * 3 * np.linalg.norm(modes, axis=1).max()
            equations.append(standard @ rows)
            targets.append(standard @ np.broadcast_to(middle, len(rows)))
        self.equations, self.targets = np.concatenate(equations), np.concatenate(targets)
        own = self.equations[:, self.moving]
        _, values, felt = np.linalg.svd(unit(own), full_matrices=False) if len(own) else (0, np.empty(0), own)
        felt = felt[values > 1e-6].T
        # What the equations leave open goes first to a gauge's freedoms, and last to a surface that has no zone.
        free = np.isin(self.moving, self.parts.unknowns.of(Role.FREE))
        held = np.isin(np.array(self.parts.unknowns.owners, object)[self.moving], list(self.parts.toleranced))
        eased = np.where(free, 1e3, np.where(held, 1.0, 1e-3))[:, None] * felt
        self.solving = eased @ np.linalg.solve(felt.T @ eased, np.linalg.pinv(own @ felt, 1e-14))

    def _settled(self, values: Floats, noise: Floats) -> Floats:
        """Features follow the datums that they are made from, once those have come to rest."""
        for _ in range(min(len(self.parts.rests), 5) + 1):
            others = np.repeat(self.middle[:, None], values.shape[1], axis=1)
            lifts = self.parts.unknowns.of(Role.LIFT)
            others[lifts] = values[lifts]
            values[self.moving] = self.solving @ (self.targets[:, None] + noise - self.equations @ others)
            _rest(self.parts.rests, values)
        return values

    def made(self, random: np.random.Generator) -> Floats:
        """(unknowns, k), for the k parts of a batch that conform."""
        values = np.repeat(self.middle[:, None], _BATCH, axis=1)
        values[self.sizes] += self.spreads[:, None] * random.normal(size=(len(self.sizes), _BATCH))
        values = self._settled(values, random.normal(size=(len(self.targets), _BATCH)))
        return values[:, _holds(self.parts, values)]


def _range(extremes: Extremes, size: Linear) -> tuple[float, float]:
    """A size that has one limit is at it, and one that has none is nominal."""
    ends = []
    for side in (-1, 1):
        try:
            ends.append(side * extremes.largest(size * side).value)
        except Unlimited:
            continue
    return min(ends, default=0.0), max(ends, default=0.0)


def _rest(rests: Sequence[Rest], values: Floats) -> None:
    for rest in rests:
        values[rest.unknowns] = rest.lifts(rest.heights.at(values))


def _holds(conditions: Conditions, values: Floats) -> Mask:
    kept = np.ones(values.shape[1], bool)
    for band in conditions.bands:
        kept &= band.excess.at(values).max(axis=0) <= _SLACK
    for ball in conditions.balls:
        kept &= np.sqrt(sum(own.at(values) ** 2 for own in ball.components)).max(axis=0) <= ball.radius + _SLACK
    return kept


def _assembled(mating: Mating, values: Floats, random: np.random.Generator) -> Floats:
    """Those that go together, each at a random place in its play: a walk along random chords of it."""
    values[mating.conditions.chosen] = 0.0
    if mating.floating:
        motion = Linear.stack(own for own, _ in mating.play)
        room = np.maximum(Linear.stack(own for _, own in mating.play).at(values), 0.0) - motion.at(values)
        slopes = motion.wide(len(values))[:, mating.floating]
        lengths, axes = np.linalg.svd(slopes, full_matrices=False)[1:]
        axes = axes[lengths > 1e-6].T / lengths[lengths > 1e-6]
        slopes, places = slopes @ axes, np.zeros((axes.shape[1], values.shape[1]))
        for _ in range(100):  # features that are out of place push the parts to where they fit
            out = np.flatnonzero(room.min(axis=0) < -_SLACK)
            worst = slopes[room[:, out].argmin(axis=0)].T
            steps = 1.5 * worst * room[:, out].min(axis=0) / np.maximum((worst**2).sum(axis=0), 1e-12)
            places[:, out] += steps
            room[:, out] -= slopes @ steps
        kept = room.min(axis=0) >= -_SLACK
        values, room, places = values[:, kept], np.maximum(room[:, kept], 1e-15), places[:, kept]
        for _ in range(8 * len(places)):
            ways = random.normal(size=places.shape)
            rates = slopes @ ways
            pressing = rates / room
            steps = random.uniform(1 / pressing.min(axis=0, initial=-1e-9), 1 / pressing.max(axis=0, initial=1e-9))
            places, room = places + steps * ways, np.maximum(room - steps * rates, 1e-15)
        values[mating.floating] = axes @ places
    _rest(mating.conditions.rests, values)
    return values[:, _holds(mating.conditions, values)]


def estimate(
    parts: Conditions, matings: Sequence[Mating], aim: Linear, count: int, seed: int, tick: Callable[[], None]
) -> Estimate:
    process, random = _Process(parts, Extremes([parts], tick)), np.random.default_rng(seed)
    found, conforming, tried = np.empty(0), 0, 0
    while len(found) < count:
        tick()
        values = process.made(random)
        conforming, tried = conforming + values.shape[1], tried + _BATCH
        for mating in matings:
            values = _assembled(mating, values, random) if values.size else values
        found = np.concatenate([found, aim.at(values)[0]])
        if len(found) < _LEAST_YIELD * tried:
            raise NotEvaluated("too few random parts conform and go together")
    return Estimate(found[:count], seed, 1 - len(found) / conforming)
