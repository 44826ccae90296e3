"""The worst case of a stack-up, and an estimate of its scatter."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated
from ..gauge.results import DECIMALS
from ..language.annotations import FREE, Specification
from ..language.stacks import Stack
from ..nominal.arrays import Floats, unit
from ..nominal.motion import Twists
from .bodies import Body, Mounted
from .conditions import Conditions
from .extremes import Extreme, Extremes, Unlimited
from .form import Form
from .frames import ROUGH, bound_rough
from .joints import Mating
from .linear import Linear, Unknowns
from .sampling import Estimate, estimate
from .transfer import ANY_FORM, PERFECT_FORM
from .variation import Variation


@dataclass(frozen=True, eq=False)
class StackUp:
    """Lengths are millimetres.

    contributions: by how much each specification and each clearance lowers the distance, and raises it
    ends:          (2, 3), in the assembly
    """

    name: str
    nominal: float
    low: float
    high: float
    contributions: dict[str, tuple[float, float]]
    limits: tuple[float, ...]
    estimate: Estimate | None
    ends: Floats
    method: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def within(self) -> bool | None:
        """Whether the worst case keeps the limits, if there are any."""
        return self.limits[0] <= self.low and self.high <= self.limits[1] if self.limits else None

    @property
    def outside(self) -> float | None:
        """The share of the random assemblies that do not."""
        if not (self.limits and self.estimate):
            return None
        return float(((self.estimate.values < self.limits[0]) | (self.estimate.values > self.limits[1])).mean())


def _free(body: Body) -> list[Specification]:
    return [own for own in body.annotations.specifications if FREE in own.states]


class _Assembly:
    """The distance as a linear form, with all that limits it."""

    def __init__(
        self,
        stack: Stack,
        parts: Mapping[str, tuple[Body, PerfectPart]],
        tick: Callable[[], None],
        forms: Mapping[str, Form] | None = None,
        centred: bool = False,
    ) -> None:
        point, direction, self.tick = np.array(stack.point), unit(stack.direction), tick
        self.conditions = Conditions(Unknowns())
        twists = Twists(point, max(body.model.twists.length for body, _ in parts.values()))
        self.mounted: dict[str, Mounted] = {}
        for name, (body, part) in parts.items():
            form = forms[name] if forms else None
            variation = Variation(part, _free(body), self.conditions, body.band, f"{body.name}: ", form, centred)
            self.mounted[name] = Mounted(body, variation, twists, Linear.constant(np.zeros(6)))
        self.matings = [
            Mating.of(self.mounted[own.parts[0]], self.mounted[own.parts[1]], own.datums, own.fastener)
            for own in stack.chain
        ]
        (first, start), (last, end) = (
            self.mounted[own.part].crossing(own, point, direction) for own in (stack.start, stack.end)
        )
        self.nominal, self.aim = last - first, end - start
        self.ends = point + np.outer([first, last], direction)
        for own in self.mounted.values():
            own.variation.close()
        extremes = Extremes([self.conditions], tick)
        plays = {surface: play for own in self.matings for surface, play in own.plays(extremes).items()}
        for own in self.mounted.values():
            own.variation.close(plays)
        if centred:  # a process aims at the least-squares place of a datum that is taken roughly
            self.conditions.bands[:] = [own for own in self.conditions.bands if own.source != ROUGH]
        else:
            bound_rough(self.conditions, tick)
        for mating in self.matings:
            mating.limit()
        self.unused = [line for own in self.mounted.values() for line in own.variation.why_unused()]

    def worst(self) -> tuple[Extreme, Extreme]:
        extremes = Extremes([self.conditions, *(own.conditions for own in self.matings)], self.tick)
        try:
            return extremes.largest(-self.aim), extremes.largest(self.aim)
        except Unlimited as error:
            why = f"the distance has no worst case, since nothing limits {error} enough"
            raise NotEvaluated("; ".join([why, *self.unused])) from None


def stack_up(stack: Stack, bodies: Mapping[str, Body], tick: Callable[[], None] = lambda: None) -> StackUp:
    for name in stack.parts:
        if name not in bodies:
            raise InputError(f'it has no part named "{name}"')
    names = dict.fromkeys([stack.start.part, *(own.parts[1] for own in stack.chain)])
    parts = {name: (bodies[name], PerfectPart(bodies[name].model, bodies[name].annotations)) for name in names}
    plain = _Assembly(stack, parts, tick)
    forms = {name: Form(part, _free(body), plain.mounted[name].variation.steps) for name, (body, part) in parts.items()}
    low, high = (_Assembly(stack, parts, tick, forms) if stack.any_form else plain).worst()
    nominal, warnings = plain.nominal, list(plain.unused)
    if not stack.any_form:
        try:
            lower, higher = _Assembly(stack, parts, tick, forms).worst()
            if max(lower.value - low.value, higher.value - high.value) > 5e-5:
                wider = f"{nominal - lower.value:.4f} … {nominal + higher.value:.4f}"
                warnings.append(f"form errors of the datum features could widen it to {wider} mm")
        except NotEvaluated:
            warnings.append("form errors of the datum features could widen it; specify their form")
    warnings += ["some joints are not between its ends, and do not count"] * (len(stack.chain) < len(stack.joints))
    found = None
    if stack.samples:
        usual = _Assembly(stack, parts, tick, centred=True)
        try:
            found = estimate(usual.conditions, usual.matings, usual.aim + nominal, stack.samples, stack.seed, tick)
            warnings += [f"{found.jammed:.1%} of the sets of random parts do not go together"] * (found.jammed > 5e-4)
        except NotEvaluated as error:
            warnings.append(f"there is no estimate: {error}")
    down, up = low.contributions, high.contributions
    shares = {name: (0.0 - down.get(name, 0.0), up.get(name, 0.0)) for name in (*up, *down)}
    method = (
        "Parts are mated by their datums: planes touch, and features of size move within their real clearance.",
        ANY_FORM if stack.any_form else PERFECT_FORM,
    )
    return StackUp(
        stack.name,
        round(nominal, DECIMALS) + 0.0,
        round(nominal - low.value, DECIMALS) + 0.0,
        round(nominal + high.value, DECIMALS) + 0.0,
        dict(sorted(shares.items(), key=lambda own: round(own[1][0] - own[1][1], 6))),
        stack.limits,
        found,
        plain.ends,
        method,
        tuple(warnings),
    )
