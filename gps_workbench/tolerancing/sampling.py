"""Random assemblies of conforming parts, for a Monte Carlo estimate.

Each size is normal about the middle of its limits, and each feature about the middle of its zone, with the limit at
three standard deviations where it is nearest. A part that misses any specification is scrapped. Each joint then takes
any place in its play, all alike.

Many assemblies are handled at once, as *values* (unknowns, k): the values of all the unknowns, in a column for each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, Mask, unit
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .joints import Mating
from .linear import Linear, Role
from .resting import Rest

# Sets of parts that are drawn at once.
_BATCH = 2000
# The estimate is given up if under this share of the sets of parts conform and go together, so that it always ends.
_LEAST_YIELD = 0.02
# Standard deviations from the middle of a zone, or of the limits of a size, to its nearest limit.
_SIGMAS_TO_LIMIT = 3
# The quantiles of a normal law at three standard deviations to either side. They hold 99.73% between them.
_INTERVAL = (0.00135, 0.99865)
# mm. A condition that is missed by less than this is met, but for rounding.
_SLACK = 1e-9
# mm. A zone is taken to have at least this half-width, so that a zero tolerance can be divided by.
_LEAST_HALF_WIDTH = 1e-6
# A singular value under this, among others near 1, is that of a motion which changes nothing.
_NO_EFFECT = 1e-6
# What the zones leave open goes first to a gauge's freedoms, and last to a surface that has no zone. These weights
# are far enough apart to give that order.
_WEIGHT_OF_FREEDOM = 1e3
_WEIGHT_OF_TOLERANCED = 1.0
_WEIGHT_OF_UNTOLERANCED = 1e-3
# The longest chain of resting datums, each made from the one before, that is followed to its end.
_LONGEST_CHAIN = 5
# Pushes that two parts get to find a place in which they fit, before they count as jammed.
_MOST_PUSHES = 100
# A push goes this many times as far as clears the worst overlap, so that it ends inside the play and not on its rim.
_OVERSHOOT = 1.5
# Steps of the random walk for each freedom of a joint, over which it forgets where it started.
_STEPS_PER_FREEDOM = 8
# Floors that keep divisions finite: of a gap in mm, of the square of a slope, and of the share of a gap that a step
# takes up.
_LEAST_GAP = 1e-15
_LEAST_SQUARED_SLOPE = 1e-12
_LEAST_CLOSING = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """The Monte Carlo estimate of a stack-up: what a centred process is likely to give. It is `StackUp.estimate`.

    values: the distance in each random assembly, (n,) in mm
    seed:   that of the random numbers. The same seed gives the same values
    jammed: the share of the sets of conforming parts that did not go together, from 0 to 1
    """

    values: Floats
    seed: int
    jammed: float

    @property
    def mean(self) -> float:
        """The mean of the distances, in mm."""
        return float(self.values.mean())

    @property
    def sigma(self) -> float:
        """The standard deviation of the distances, with n - 1, in mm."""
        return float(self.values.std(ddof=1))

    @property
    def interval(self) -> tuple[float, float]:
        """The two distances, in mm, between which the middle 99.73% of the assemblies lie."""
        low, high = np.quantile(self.values, _INTERVAL)
        return float(low), float(high)


def estimate(
    parts: Conditions, matings: Sequence[Mating], distance: Linear, count: int, seed: int, tick: Callable[[], None]
) -> Estimate:
    """Draw `count` assemblies of parts that meet their conditions, and evaluate a distance on each.

    Raises `NotEvaluated` if too few conform and go together.
    """
    process = _Process(parts, Extremes([parts], tick))
    random = np.random.default_rng(seed)
    distances = np.empty(0)
    drawn = 0
    conforming = 0
    while len(distances) < count:
        tick()
        values = process.make_batch(random)
        drawn += _BATCH
        conforming += values.shape[1]
        for mating in matings:
            if values.size:
                values = _assemble(mating, values, random)
        distances = np.concatenate([distances, distance.at(values)[0]])
        if len(distances) < _LEAST_YIELD * drawn:
            raise NotEvaluated("too few random parts conform and go together")
    return Estimate(distances[:count], seed, jammed=1 - len(distances) / conforming)


class _Aim(NamedTuple):
    """Where a process aims a feature in one zone. The middle and the half-width are in mm, for all rows or for each."""

    rows: Floats  # (n, unknowns): the deviations of the feature
    middle: Floats | float
    half_width: Floats | float


class _Process:
    """Makes the unknowns of the parts from standard normal numbers.

    Each zone gives one equation for each way in which its feature can move in it: that this motion, in standard
    deviations, is a random number. Solving them all gives the displacements of the surfaces and of the gauges.
    """

    def __init__(self, parts: Conditions, extremes: Extremes) -> None:
        count = len(parts.unknowns)
        self._parts = parts
        self._sizes = parts.unknowns.of(Role.SIZE)
        self._displacements = parts.unknowns.of(Role.SHAPE, Role.FREE)
        self._lifts = parts.unknowns.of(Role.LIFT)

        ranges = np.array([_range_of(extremes, Linear(np.eye(1, count, size))) for size in self._sizes]).reshape(-1, 2)
        self._size_sigmas = np.ptp(ranges, axis=1) / (2 * _SIGMAS_TO_LIMIT)
        self._mean_part = np.eye(count)[0]  # with each size in the middle of its limits, and nothing displaced
        self._mean_part[self._sizes] = ranges.mean(axis=1)

        zones = [(band.values.padded(count), band.lower, band.upper) for band in parts.bands]
        zones += [(Linear.stack(ball.components).padded(count), -ball.radius, ball.radius) for ball in parts.balls]
        zones = [(rows, lower, upper) for rows, lower, upper in zones if Linear(rows).depends_on(self._displacements)]
        aims = []
        boundaries = []
        for rows, lower, upper in zones:
            if np.isfinite(upper - lower):
                aims.append(_Aim(rows, middle=(lower + upper) / 2, half_width=(upper - lower) / 2))
            else:
                boundaries.append((rows, lower, upper))
        self._aim_at(aims)

        # A boundary has no middle. Its feature is aimed where the other zones put it, and scatters in the room left.
        centred_part = self._displaced(self._mean_part[:, None].copy(), np.zeros((len(self._targets), 1)))[:, 0]
        for rows, lower, upper in boundaries:
            middle = rows @ centred_part
            aims.append(_Aim(rows, middle, half_width=np.minimum(upper - middle, middle - lower)))
        self._aim_at(aims)

    def make_batch(self, random: np.random.Generator) -> Floats:
        """Draw a batch of sets of parts, and return the values of those that conform."""
        values = np.repeat(self._mean_part[:, None], _BATCH, axis=1)
        values[self._sizes] += self._size_sigmas[:, None] * random.normal(size=(len(self._sizes), _BATCH))
        values = self._displaced(values, random.normal(size=(len(self._targets), _BATCH)))
        return values[:, _meets(self._parts, values)]

    def _aim_at(self, aims: Sequence[_Aim]) -> None:
        """Set up `equations @ unknowns = targets + noise`, and the matrix that solves that for the displacements."""
        equations = [np.empty((0, len(self._mean_part)))]
        targets = [np.empty(0)]
        for rows, middle, half_width in aims:
            weights = 1 / np.broadcast_to(np.maximum(half_width, _LEAST_HALF_WIDTH), len(rows))
            modes, strengths, _ = np.linalg.svd(rows[:, self._displacements] * weights[:, None], full_matrices=False)
            modes = modes[:, strengths > _NO_EFFECT * strengths[0]]
            # This scale puts the limit at three standard deviations, in the row that scatters most.
            to_sigmas = modes.T * weights * _SIGMAS_TO_LIMIT * np.linalg.norm(modes, axis=1).max()
            equations.append(to_sigmas @ rows)
            targets.append(to_sigmas @ np.broadcast_to(middle, len(rows)))
        self._equations = np.concatenate(equations)
        self._targets = np.concatenate(targets)
        self._solver = self._weighted_inverse(self._equations[:, self._displacements])

    def _weighted_inverse(self, equations: Floats) -> Floats:
        """Return the matrix that solves some equations (n, displacements) by least squares.

        Among the solutions, it takes that which moves the displacements of low weight least.
        """
        if len(equations):
            _, strengths, directions = np.linalg.svd(unit(equations), full_matrices=False)
            decided = directions[strengths > _NO_EFFECT].T  # the combinations of displacements that they decide
        else:
            decided = equations.T
        unknowns = self._parts.unknowns
        owners = np.array(unknowns.owners, object)[self._displacements]
        is_freedom = np.isin(self._displacements, unknowns.of(Role.FREE))
        is_toleranced = np.isin(owners, list(self._parts.toleranced))
        weights = np.select(
            [is_freedom, is_toleranced], [_WEIGHT_OF_FREEDOM, _WEIGHT_OF_TOLERANCED], default=_WEIGHT_OF_UNTOLERANCED
        )
        weighted = weights[:, None] * decided
        return weighted @ np.linalg.solve(decided.T @ weighted, np.linalg.pinv(equations @ decided, 1e-14))

    def _displaced(self, values: Floats, noise: Floats) -> Floats:
        """Fill in the displacements and the lifts of some values, from standard normal `noise` (equations, k).

        Features follow the datums that they are made from, once those have come to rest. So there is one round for
        each resting datum, and one more.
        """
        for _ in range(min(len(self._parts.rests), _LONGEST_CHAIN) + 1):
            undisplaced = np.repeat(self._mean_part[:, None], values.shape[1], axis=1)
            undisplaced[self._lifts] = values[self._lifts]
            wanted = self._targets[:, None] + noise - self._equations @ undisplaced
            values[self._displacements] = self._solver @ wanted
            _bring_to_rest(self._parts.rests, values)
        return values


def _range_of(extremes: Extremes, size: Linear) -> tuple[float, float]:
    """Return the least and the greatest value of a size. One that has one limit is at it, and with none is nominal."""
    ends = []
    for sign in (-1, 1):
        try:
            ends.append(sign * extremes.largest(size * sign).value)
        except Unlimited:
            continue
    return min(ends, default=0.0), max(ends, default=0.0)


def _bring_to_rest(rests: Sequence[Rest], values: Floats) -> None:
    """Set the lift of each resting datum among the values."""
    for rest in rests:
        values[rest.unknowns] = rest.lifts(rest.heights.at(values))


def _meets(conditions: Conditions, values: Floats) -> Mask:
    """Tell for each column of the values whether it meets every band and every ball."""
    meets = np.ones(values.shape[1], bool)
    for band in conditions.bands:
        meets &= band.excess.at(values).max(axis=0) <= _SLACK
    for ball in conditions.balls:
        lengths = np.sqrt(sum(component.at(values) ** 2 for component in ball.components))
        meets &= lengths.max(axis=0) <= ball.radius + _SLACK
    return meets


def _assemble(mating: Mating, values: Floats, random: np.random.Generator) -> Floats:
    """Return the values of the sets of parts that go together at one joint, each at a random place in its play."""
    values[mating.conditions.freedoms] = 0.0
    if mating.floating:
        motions = Linear.stack(play.motions for play in mating.plays)
        gaps = np.maximum(Linear.stack(play.gaps for play in mating.plays).at(values), 0.0) - motions.at(values)

        # Along these axes the play is about as wide in every direction, so a random walk soon crosses it.
        slopes = motions.padded(len(values))[:, mating.floating]
        _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
        has_effect = strengths > _NO_EFFECT
        axes = directions[has_effect].T / strengths[has_effect]
        slopes = slopes @ axes

        positions = _push_into_play(slopes, gaps)
        fits = gaps.min(axis=0) >= -_SLACK
        values = values[:, fits]
        values[mating.floating] = axes @ _walk_in_play(slopes, gaps[:, fits], positions[:, fits], random)
    _bring_to_rest(mating.conditions.rests, values)
    return values[:, _meets(mating.conditions, values)]


def _push_into_play(slopes: Floats, gaps: Floats) -> Floats:
    """Let features that are out of place push their parts to where they fit, and return the positions (m, k).

    `slopes` (n, m) says how each of m motions closes each of n gaps. The `gaps` (n, k), in mm, are updated in place.
    Some stay negative in an assembly that is jammed.
    """
    positions = np.zeros((slopes.shape[1], gaps.shape[1]))
    for _ in range(_MOST_PUSHES):
        overlapping = np.flatnonzero(gaps.min(axis=0) < -_SLACK)
        worst_slopes = slopes[gaps[:, overlapping].argmin(axis=0)].T
        worst_gaps = gaps[:, overlapping].min(axis=0)
        squared_slopes = np.maximum((worst_slopes**2).sum(axis=0), _LEAST_SQUARED_SLOPE)
        pushes = _OVERSHOOT * worst_slopes * worst_gaps / squared_slopes
        positions[:, overlapping] += pushes
        gaps[:, overlapping] -= slopes @ pushes
    return positions


def _walk_in_play(slopes: Floats, gaps: Floats, positions: Floats, random: np.random.Generator) -> Floats:
    """Return positions (m, k) that are spread evenly over the play, from some that are within it.

    This is the hit-and-run walk: each step draws a direction, and goes to a random point of the chord along it.
    """
    gaps = np.maximum(gaps, _LEAST_GAP)
    for _ in range(_STEPS_PER_FREEDOM * len(positions)):
        directions = random.normal(size=positions.shape)
        closing_rates = slopes @ directions
        closing_shares = closing_rates / gaps
        furthest_back = 1 / closing_shares.min(axis=0, initial=-_LEAST_CLOSING)
        furthest_forward = 1 / closing_shares.max(axis=0, initial=_LEAST_CLOSING)
        steps = random.uniform(furthest_back, furthest_forward)
        positions = positions + steps * directions
        gaps = np.maximum(gaps - steps * closing_rates, _LEAST_GAP)
    return positions
