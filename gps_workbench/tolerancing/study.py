"""One tolerance zone, seen from its original datums and from new ones, on every part that meets some specifications.

A `Question` says what is asked. A `Study` checks that it can be answered, and finds the losses (see `losses`).
Transfers, process checks and allocations are all read from those.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated, Unsupported
from ..gauge.datums.systems import DatumStep, DatumSystem
from ..gauge.features import asme
from ..gauge.features.material import specifications_on
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..gauge.results import DECIMALS
from ..gauge.zones.compile import Gauge
from ..language.annotations import Annotations, Specification
from ..language.frame import LOCATION, ORIENTATION, Boundary, Datum, Size, Symbol, Zone, material_of
from ..language.iso286 import limits as limits_of_size
from ..language.modifiers import Flag, Material
from ..language.notation import parse_datums
from ..nominal.model import Model
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .form import FormErrors
from .frames import bound_rough_datums
from .limits import Limit, gauge_of, limits_of
from .linear import Linear, Unknowns
from .losses import BatchLosses, Loss, Shift, excess_of, loss_of, search_worst_part
from .variation import PlacedGauge, Variation

# The owner of the motions that a datum system leaves. It is a marker, and is never shown.
_MOTIONS_LEFT = "_left_"
# The owner of the float of original datums that other frames use too.
_SHARED_PLACEMENT = "the placement that it shares with simultaneous frames"
# Two zones face the same way if the cosine between their directions is 1, but for rounding.
_SAME_DIRECTION = 1 - 1e-9
# mm. A boundary that a part can cross by less than this is not broken, but for the solver's rounding.
_LEAST_BREACH = 1e-6
# mm. Sizes that differ by less than this are the same, but for rounding.
_SAME_SIZE = 1e-9


class Impossible(NotEvaluated):
    """No zone from the new datums would do."""

    sources: frozenset[str] = frozenset()  # the specifications that could be tightened to help, if any are known


@dataclass(frozen=True, eq=False)
class Question:
    """Which specification of a part is to be transferred, and to which datums."""

    model: Model
    annotations: Annotations
    name: str  # of the specification
    to: str  # the new datums, as in "A | B | C"
    band: float  # zones end this many mm from the edges
    any_form: bool = False  # whether to allow for form errors of the datum features
    tick: Callable[[], None] = lambda: None  # is called often, and may raise to cancel the work

    @property
    def specification(self) -> Specification:
        """The specification of that name, with its datums written out. Raises `InputError` if there is none."""
        specifications = self.annotations.specifications
        for specification in specifications:
            if specification.name == self.name:
                return self.annotations.written_out(specification)
        names = ", ".join(f'"{specification.name}"' for specification in specifications if specification.frame.datums)
        raise InputError(f'no specification is named "{self.name}"; those with datums are {names or "none"}')

    @property
    def datums(self) -> tuple[Datum, ...]:
        """The new datums. Raises `InputError` if a frame on this part could not have them."""
        datums = self.annotations.system(parse_datums(self.to))
        original = self.specification
        trial = replace(original, frame=replace(original.frame, datums=datums), unread="")
        for _, cause in replace(self.annotations, specifications=(trial,)).faults():
            raise InputError(f'datum system "{self.to.strip()}": {cause}')
        return datums

    @property
    def others(self) -> list[Specification]:
        """The other specifications that a part is known to meet, in every condition in which this one is judged."""
        states = set(self.specification.states)
        return [
            other
            for other in self.annotations.specifications
            if other.name != self.name and states <= set(other.states)
        ]


class _Gauges(NamedTuple):
    """The original and the new gauge, on the same varying part."""

    variation: Variation
    original: PlacedGauge  # free to choose its best place
    new: PlacedGauge  # likewise
    new_anywhere: PlacedGauge  # in any place that its datums allow, which is then a property of the part


class Study:
    """The comparison that answers a question. Making it raises `InputError` or `NotEvaluated` if none can.

    `others` are the specifications that parts are known to meet, if they are not those of the question.
    """

    def __init__(self, question: Question, others: Sequence[Specification] | None = None) -> None:
        self.question = question
        self.original = question.specification
        self.others = question.others if others is None else others
        self.unused: list[str] = []  # a sentence for each of the others that the last `losses` could not use
        self._steps: list[DatumStep] = []  # the datums that the last `losses` has placed

        frame = self.original.frame
        if not frame.datums:
            raise InputError(f'"{question.name}" has no datums, so there is nothing to transfer')
        new_datums = question.datums
        self.part = PerfectPart(question.model, question.annotations)
        if frame.lower or frame.joiner or not self._has_one_case(self.original):
            raise Unsupported("the transfer of a frame that has several tolerances, lines or cases")
        if self.original.edge_rule:
            raise Unsupported("the transfer of a frame with the rule near edges")

        members, share_a_gauge, self.original_system = self.part.prepare(self.original)
        self._gauges = [gauge_of(self.part, self.original, member, self.original_system) for member in members]
        # A batch holds the limits that share one placement of the gauge.
        if share_a_gauge:
            self._batches = [self._limits_of(self._gauges)]
        else:
            self._batches = [self._limits_of([gauge]) for gauge in self._gauges]

        self.new = self._restated(new_datums, members)  # it still has the original tolerance
        self.new_system = self.part.systems.of(self.new)
        for system in (self.original_system, self.new_system):
            if system.breach:
                raise NotEvaluated(f"datum {system.breach[0]} breaks its own boundary on a perfect part")
            if system.calibre:
                raise Unsupported("a transfer from or to an (L) datum with an extended zone")

        # In ASME, a frame shares its freedoms with others from the same datums, which may use them up.
        self.is_simultaneous = self._shares_freedoms(self.original, self.original_system)
        if self._shares_freedoms(self.new, self.new_system):
            flags = (*self.new.frame.flags, Flag.SEPARATE_REQUIREMENT)
            self.new = replace(self.new, frame=replace(self.new.frame, flags=flags))

    def worst_shift(self, *, any_form: bool) -> float:
        """Find how far the new zone can leave the original at worst, in mm. It raises as `losses` does."""
        return worst_loss(self.losses(any_form=any_form, value_only=True)).value

    def losses(self, *, any_form: bool, with_union: bool = False, value_only: bool = False) -> list[BatchLosses]:
        """Find how far the new zone can leave the original, for each batch. `with_union` adds the reverse.

        Raises `Impossible` if that has no limit, or if a part could break the boundary of an original datum.
        `value_only` is as in `loss_of`.
        """
        form_errors = None
        if any_form:
            if not self._steps:
                self._place_gauges(None)  # to learn which surfaces are datum features
            form_errors = FormErrors(self.part, self.others, self._steps)
        variation, original, new, new_anywhere = self._place_gauges(form_errors)

        try:
            bound_rough_datums(variation.conditions, self.question.tick)
            extremes = Extremes([variation.conditions], self.question.tick)
            self._require_unbroken_boundaries(extremes, original.conditions)
            losses = []
            for limits in self._batches:
                shifts = _shifts(variation, limits, given=new_anywhere, choosing=original)
                neutral = loss_of(extremes, shifts, original.conditions, value_only=value_only)
                losses.append(BatchLosses(limits, neutral))
        except Unlimited as error:
            if _MOTIONS_LEFT in error.owners:
                why = "the new datums leave a motion free that the zone feels"
            else:
                why = f"no specification limits {error} enough"
            raise Impossible("; ".join([why, *self.unused])) from None

        if with_union:
            original_anywhere = variation.placed(self.original_system, variation.conditions, _MOTIONS_LEFT)
            if len(variation.conditions.unknowns) > extremes.count:
                extremes = Extremes([variation.conditions], self.question.tick)
            for number, batch in enumerate(losses):
                with suppress(Unlimited, Unsupported):  # then no zone is needed to conform, or none is known
                    shifts = _shifts(variation, batch.limits, given=original_anywhere, choosing=new)
                    union = loss_of(extremes, shifts, new.conditions, value_only=value_only)
                    losses[number] = batch._replace(union=union)
        return losses

    def value_after(self, shift: float) -> float:
        """Return the tolerance, or the figure of a boundary, of a zone that is `shift` mm narrower on each side."""
        value_at_margin = self._gauges[0].value
        assert value_at_margin is not None  # the frame has one tolerance
        return round(value_at_margin(shift), DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0

    def why_too_narrow(self, shift: float) -> str:
        """Say why no part could meet a zone that is `shift` mm narrower on each side. It is empty if one could."""
        tolerance = self.original.frame.tolerance
        value = self.value_after(shift)
        if isinstance(tolerance, Zone) and (value < 0 or (value == 0 and not material_of(tolerance))):
            return f"the zone can move by {shift:.4f} mm, and has only {tolerance.width / 2:g} mm on each side"
        if isinstance(tolerance, Boundary) and tolerance.by_size:
            return self._why_no_size_meets(tolerance, value)
        return ""

    def _why_no_size_meets(self, boundary: Boundary, value: float) -> str:
        """Name a specification of size that allows no feature within a boundary of `value` mm, if there is one."""
        features = self.part.bench.features.with_names({}, self.part.annotations)
        sizes = (size for gauge in self._gauges for size in sizes_in(gauge.feature))
        for size in sizes:
            # A shaft at (M), or a hole at (L), must be no larger than its boundary. The other two must be no smaller.
            must_be_smaller = (size.side > 0) == (boundary.material is Material.MAXIMUM)
            for other in specifications_on(features, size.feature):
                if other.frame.symbol is Symbol.SIZE and isinstance(other.frame.tolerance, Size):
                    smallest, largest = limits_of_size(other.frame.tolerance)
                    shortfall = smallest - value if must_be_smaller else value - largest
                    if shortfall > _SAME_SIZE:
                        return f'the boundary would be {value:.4f} mm, which no size of "{other.name}" can meet'
        return ""

    def _has_one_case(self, specification: Specification) -> bool:
        return [case.specification for case in self.part.cases(specification)] == [specification]

    def _shares_freedoms(self, specification: Specification, system: DatumSystem) -> bool:
        if not len(system.free.motions):
            return False
        return bool(asme.simultaneous(self.part.bench.features.annotations, specification))

    def _limits_of(self, gauges: list[Gauge]) -> list[Limit]:
        limits = []
        for gauge in gauges:
            for rows in gauge.rows:
                limits += limits_of(rows, gauge.feature, self.question.band, projected=self.original.frame.is_projected)
        return limits

    def _restated(self, datums: tuple[Datum, ...], members: list[Feature]) -> Specification:
        """Return the same zone from other datums, under the first symbol that suits them."""
        frame = self.original.frame
        symbols = [frame.symbol]
        if frame.symbol in ORIENTATION:
            symbols += sorted(ORIENTATION, reverse=True)  # so that angularity, which suits any angle, is last
        if frame.symbol in LOCATION:
            symbols.append(Symbol.POSITION)

        refusals = []
        for symbol in symbols:
            new_frame = replace(frame, symbol=symbol, datums=datums, statistic=None)
            new = replace(self.original, frame=new_frame, translate=None)
            try:
                if not self._has_one_case(new):
                    raise Unsupported("the transfer of a frame that has several tolerances, lines or cases")
                system = self.part.systems.of(new)
                new_limits = self._limits_of([gauge_of(self.part, new, member, system) for member in members])
            except NotEvaluated as refusal:
                refusals.append(refusal)
                continue
            for original_limit, new_limit in zip(self._limits_of(self._gauges), new_limits, strict=True):
                if not _face_the_same_way(original_limit, new_limit):
                    raise NotEvaluated("the zone would face another way from the new datums; state its zone normal")
            return new
        raise refusals[0]

    def _place_gauges(self, form_errors: FormErrors | None) -> _Gauges:
        """Place both gauges on a part that varies as far as the other specifications let it."""
        unknowns = Unknowns()
        of_part = Conditions(unknowns)
        variation = Variation(self.part, self.others, of_part, self.question.band, form_errors=form_errors)
        original = variation.placed(self.original_system, Conditions(unknowns), "")
        new = variation.placed(self.new_system, Conditions(unknowns), "")
        new_anywhere = variation.placed(self.new_system, of_part, _MOTIONS_LEFT)
        if self.is_simultaneous:  # the other frames choose where it floats to, so that becomes a property of the part
            shared = variation.placed(self.original_system, of_part, _SHARED_PLACEMENT)
            original = replace(shared, conditions=Conditions(unknowns))

        # The offsets and slides of the zones become unknowns when first asked for, which must be before any solving.
        for limits in self._batches:
            for limit in limits:
                variation.zone_moved(limit, original)
                variation.zone_moved(limit, new)
        variation.complete()

        # A datum that follows a float, and yet does not depend on it, is a property of the part too.
        for gauge in (original, new):
            freedoms = np.array(gauge.conditions.freedoms, int)
            for rest in list(gauge.conditions.rests):
                if not rest.heights.depends_on(freedoms):
                    gauge.conditions.rests.remove(rest)
                    of_part.rests.append(rest)

        self._steps = variation.steps
        self.unused = variation.why_unused()
        return _Gauges(variation, original, new, new_anywhere)

    def _require_unbroken_boundaries(self, extremes: Extremes, gauge: Conditions) -> None:
        """Raise `Impossible` if some part leaves the original gauge no place within the boundaries of its datums."""
        if not (gauge.bands or gauge.balls):
            return
        breach = search_worst_part(extremes, excess_of(gauge), Linear.stack([]), np.array(gauge.freedoms, int))
        if breach.value > _LEAST_BREACH:
            names = " and ".join(step.written for step in self.original_system.steps if step.limits)
            error = Impossible(
                f"a part that meets its other specifications can break the boundary of {names}, by "
                f"{breach.value:.4f} mm; specify that boundary on its own feature"
            )
            error.sources = breach.sources
            raise error


def worst_loss(losses: Sequence[BatchLosses]) -> Loss:
    """Return the loss of the batch whose neutral zone loses most."""
    return max((batch.neutral for batch in losses), key=lambda loss: loss.value)


def _shifts(variation: Variation, limits: list[Limit], *, given: PlacedGauge, choosing: PlacedGauge) -> list[Shift]:
    """Return how far the zones of a given gauge are displaced from those of a gauge that chooses its place."""
    shifts = []
    for limit in limits:
        given_zone = variation.zone_moved(limit, given, with_scalars=False)
        chosen_zone = variation.zone_moved(limit, choosing)
        components = [first - second for first, second in zip(given_zone, chosen_zone, strict=True)]
        shifts.append(Shift(limit, components))
    return shifts


def _face_the_same_way(first: Limit, second: Limit) -> bool:
    if first.directions.shape != second.directions.shape:
        return False
    cosines = (first.directions * second.directions).sum(axis=-1)
    return bool(np.abs(cosines).min() >= _SAME_DIRECTION)
