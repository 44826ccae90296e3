"""The transfer of a zone to another datum system (Pino)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..analysis.gauge_shapes import Sheet
from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated, Unsupported
from ..gauge.datums.systems import DatumStep
from ..gauge.features import asme
from ..gauge.features.material import specifications_on
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..gauge.results import DECIMALS
from ..gauge.zones.compile import Gauge
from ..language.annotations import Annotations, Specification
from ..language.frame import LOCATION, ORIENTATION, Boundary, Datum, Size, Symbol, Zone, material_of
from ..language.iso286 import limits
from ..language.modifiers import Flag, Material
from ..language.notation import parse_datums
from ..nominal.arrays import Floats
from ..nominal.model import Model
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .form import Form
from .frames import ROUGH, bound_rough
from .limits import Limit, gauge_of, limits_of
from .linear import Linear, Unknowns
from .losses import Loss, excess_of, loss, searched
from .variation import Placed, Variation
from .zone_shapes import section, sheets

PERFECT_FORM = "Datum features are taken to have a perfect form, and displacements to be small."
ANY_FORM = "The form of the datum features is allowed for, as far as their own specifications let it go."
_SEARCHED = "The zone has freedoms, so the worst part is searched for from many starts, and is not proved the worst."
_LEFT = "_left_"  # owns the motions that a datum system leaves
_SHARED = "the placement that it shares with simultaneous frames"
_TIED = "It is simultaneous with other frames, which are taken to use all the float of its datums."
_STEPS = (0.0005, 0.00005)  # mm to which a loss is rounded up, so that the new tolerance ends at a micrometre


@dataclass(frozen=True, eq=False)
class Transfer:
    """Lengths are millimetres. A value is a tolerance, or the figure of a boundary, from the new datums.

    value:         of the largest standard zone inside the neutral one: enough to conform
    union:         of the smallest standard zone around the union: needed to conform
    shift:         how far the zone can move in the new datum system
    any_form:      the value whatever the form of the datum features; None if that leaves nothing
    frame:         the new frame, whose value is rounded to the safe side
    contributions: to the shift, by specification; none where a datum floats, since they then do not add up
    """

    specification: str
    original: str
    to: str
    transferable: bool
    reason: str = ""
    value: float | None = None
    union: float | None = None
    shift: float | None = None
    any_form: float | None = None
    frame: str = ""
    contributions: dict[str, float] = field(default_factory=dict)
    method: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    new: Specification | None = None
    sheets: list[Sheet] = field(default_factory=list)
    sections: dict[str, Floats] = field(default_factory=dict)  # of a round zone, where it loses most, by role


class Impossible(NotEvaluated):
    """No zone from the new datums would do."""

    sources: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Question:
    model: Model
    annotations: Annotations
    name: str
    to: str
    band: float
    any_form: bool = False
    tick: Callable[[], None] = lambda: None

    @property
    def item(self) -> Specification:
        for item in self.annotations.specifications:
            if item.name == self.name:
                return self.annotations.written_out(item)
        names = ", ".join(f'"{own.name}"' for own in self.annotations.specifications if own.frame.datums)
        raise InputError(f'no specification is named "{self.name}"; those with datums are {names or "none"}')

    @property
    def datums(self) -> tuple[Datum, ...]:
        datums = self.annotations.system(parse_datums(self.to))
        new = replace(self.item, frame=replace(self.item.frame, datums=datums), unread="")
        for _, cause in replace(self.annotations, specifications=(new,)).faults():
            raise InputError(f'datum system "{self.to.strip()}": {cause}')
        return datums

    @property
    def others(self) -> list[Specification]:
        """What a part is known to meet, in every condition in which this one is judged."""
        states = set(self.item.states)
        return [own for own in self.annotations.specifications if own.name != self.name and states <= set(own.states)]


class Study:
    """One zone from two datum systems, on every part that meets some specifications."""

    def __init__(self, question: Question, others: Sequence[Specification] | None = None) -> None:
        self.question, self.item = question, question.item
        self.others, frame = question.others if others is None else others, self.item.frame
        if not frame.datums:
            raise InputError(f'"{question.name}" has no datums, so there is nothing to transfer')
        datums = question.datums
        self.part = part = PerfectPart(question.model, question.annotations)
        if frame.lower or frame.joiner or [own.specification for own in part.cases(self.item)] != [self.item]:
            raise Unsupported("the transfer of a frame that has several tolerances, lines or cases")
        if self.item.edge_rule:
            raise Unsupported("the transfer of a frame with the rule near edges")
        members, joint, self.system = part.prepare(self.item)
        self.gauges = [gauge_of(part, self.item, own, self.system) for own in members]
        self.batches = [self._limits(self.gauges)] if joint else [self._limits([own]) for own in self.gauges]
        self.new = self._from(datums, members)
        self.target = part.systems.of(self.new)
        for system in (self.system, self.target):
            if system.breach:
                raise NotEvaluated(f"datum {system.breach[0]} breaks its own boundary on a perfect part")
            if system.calibre:
                raise Unsupported("a transfer from or to an (L) datum with an extended zone")
        # In ASME, a frame shares its freedoms with others from the same datums, which may use them up.
        self.tied, shared = (
            bool(len(system.free.motions) and asme.simultaneous(part.bench.features.annotations, item))
            for item, system in ((self.item, self.system), (self.new, self.target))
        )
        if shared:
            self.new = replace(
                self.new, frame=replace(self.new.frame, flags=(*self.new.frame.flags, Flag.SEPARATE_REQUIREMENT))
            )
        self.steps: list[DatumStep] = []
        self.unused: list[str] = []

    def _limits(self, gauges: list[Gauge]) -> list[Limit]:
        band, projected = self.question.band, self.item.frame.is_projected
        return [
            own for gauge in gauges for rows in gauge.rows for own in limits_of(rows, gauge.feature, band, projected)
        ]

    def _from(self, datums: tuple[Datum, ...], members: list[Feature]) -> Specification:
        """The same zone, under the first symbol that suits the new datums."""
        frame, errors = self.item.frame, []
        kin = sorted(ORIENTATION, reverse=True) * (frame.symbol in ORIENTATION)
        kin += [Symbol.POSITION] * (frame.symbol in LOCATION)
        for symbol in (frame.symbol, *kin):
            new = replace(self.item, frame=replace(frame, symbol=symbol, datums=datums, statistic=None), translate=None)
            try:
                if [own.specification for own in self.part.cases(new)] != [new]:
                    raise Unsupported("the transfer of a frame that has several tolerances, lines or cases")
                system = self.part.systems.of(new)
                theirs = self._limits([gauge_of(self.part, new, own, system) for own in members])
            except NotEvaluated as error:
                errors.append(error)
                continue
            for own, other in zip(self._limits(self.gauges), theirs, strict=True):
                if own.ways.shape != other.ways.shape or np.abs((own.ways * other.ways).sum(axis=-1)).min() < 1 - 1e-9:
                    raise NotEvaluated("the zone would face another way from the new datums; state its zone normal")
            return new
        raise errors[0]

    def losses(self, any_form: bool, both: bool = False) -> list[list[Loss]]:
        """For each batch: by how much the new zone can leave the old one; with `both`, then the reverse."""
        if any_form and not self.steps:
            self._variation(None)
        variation, old, new, given = self._variation(Form(self.part, self.others, self.steps) if any_form else None)
        try:
            bound_rough(variation.conditions, self.question.tick)
            extremes = Extremes([variation.conditions], self.question.tick)
            self._require_boundaries(extremes, old.conditions)
            found = [[self._loss(variation, extremes, batch, given, old)] for batch in self.batches]
        except Unlimited as error:
            why = "the new datums leave a motion free that the zone feels"
            why = why if _LEFT in error.owners else f"no specification limits {error} enough"
            raise Impossible("; ".join([why, *self.unused])) from None
        if both:
            taken = variation.placed(self.system, variation.conditions, _LEFT)
            if len(variation.conditions.unknowns) > extremes.count:
                extremes = Extremes([variation.conditions], self.question.tick)
            for own, batch in zip(found, self.batches, strict=True):
                try:
                    own.append(self._loss(variation, extremes, batch, taken, new))
                except (Unlimited, Unsupported):
                    continue  # then no zone is needed, or none is known
        return found

    def _variation(self, form: Form | None) -> tuple[Variation, Placed, Placed, Placed]:
        """With the old and the new gauge, each free to choose its place; and the new one wherever it happens to be."""
        unknowns = Unknowns()
        variation = Variation(self.part, self.others, Conditions(unknowns), self.question.band, form=form)
        old, new = (variation.placed(own, Conditions(unknowns), "") for own in (self.system, self.target))
        given = variation.placed(self.target, variation.conditions, _LEFT)
        if self.tied:
            old = replace(variation.placed(self.system, variation.conditions, _SHARED), conditions=Conditions(unknowns))
        for limit in (own for batch in self.batches for own in batch):
            for placed in (old, new):
                variation.zone(limit, placed)
        variation.close()
        # A datum that follows a float, and yet does not depend on it, is part of what is given.
        for placed in (old, new):
            chosen = np.array(placed.conditions.chosen, int)
            for rest in [own for own in placed.conditions.rests if not own.heights.feels(chosen)]:
                placed.conditions.rests.remove(rest)
                variation.conditions.rests.append(rest)
        self.steps, self.unused = variation.steps, variation.why_unused()
        return variation, old, new, given

    @staticmethod
    def _loss(variation: Variation, extremes: Extremes, batch: list[Limit], given: Placed, chosen: Placed) -> Loss:
        shifts = [
            (own, [a - b for a, b in zip(variation.zone(own, given, False), variation.zone(own, chosen), strict=True)])
            for own in batch
        ]
        return loss(extremes, shifts, chosen.conditions)

    def _require_boundaries(self, extremes: Extremes, floats: Conditions) -> None:
        if floats.bands or floats.balls:
            worst = searched(extremes, excess_of(floats), Linear.stack([]), np.array(floats.chosen, int))
            if worst.value > 1e-6:
                names = " and ".join(own.written for own in self.system.steps if own.limits)
                error = Impossible(
                    f"a part that meets its other specifications can break the boundary of {names}, by "
                    f"{worst.value:.4f} mm; specify that boundary on its own feature"
                )
                error.sources = worst.sources
                raise error

    def value(self, shift: float) -> float:
        """The figure of a zone that is so much narrower on each side."""
        read = self.gauges[0].value
        assert read is not None  # it has one tolerance
        return round(read(shift), DECIMALS) + 0.0

    def lack(self, shift: float) -> str:
        """Why no part could meet that zone, if so."""
        tolerance, value = self.item.frame.tolerance, self.value(shift)
        if isinstance(tolerance, Zone) and (value < 0 or (value == 0 and not material_of(tolerance))):
            return f"the zone can move by {shift:.4f} mm, and has only {tolerance.width / 2:g} mm on each side"
        if not isinstance(tolerance, Boundary) or not tolerance.by_size:
            return ""
        features = self.part.bench.features.with_names({}, self.part.annotations)
        for size in (own for gauge in self.gauges for own in sizes_in(gauge.feature)):
            sense = size.side * (1 if tolerance.material is Material.MAXIMUM else -1)
            for other in specifications_on(features, size.feature):
                stated = other.frame.tolerance if other.frame.symbol is Symbol.SIZE else None
                if isinstance(stated, Size) and sense * (limits(stated)[sense < 0] - value) > 1e-9:
                    return f'the boundary would be {value:.4f} mm, which no size of "{other.name}" can meet'
        return ""


def worst_of(losses: list[list[Loss]], which: int = 0) -> Loss:
    return max((own[which] for own in losses), key=lambda own: own.value)


def transfer(question: Question) -> Transfer:
    study = Study(question)
    item, to = study.item, " | ".join(map(str, study.new.frame.datums))
    result = Transfer(item.name, str(item.frame), to, False, method=(ANY_FORM if question.any_form else PERFECT_FORM,))
    try:
        losses = study.losses(question.any_form, both=True)
    except Impossible as error:
        return replace(result, reason=str(error))
    worst, bounded = worst_of(losses), all(len(own) == 2 for own in losses)
    reason, warnings = study.lack(worst.value), list(study.unused)
    warnings += ["a common datum is only bounded, so the zone may move less than this"] * (ROUGH in worst.sources)
    drawn = [(batch, own[0], own[1] if bounded else None) for batch, own in zip(study.batches, losses, strict=True)]
    result = replace(
        result,
        reason=reason,
        shift=round(worst.value, DECIMALS) + 0.0,
        union=study.value(-worst_of(losses, 1).value) if bounded else None,
        contributions={} if study.system.boundaries else worst.worst.contributions,
        method=(*result.method, *[_TIED] * study.tied, *[_SEARCHED] * (worst.reaches is None)),
        warnings=tuple(warnings),
        sheets=sheets(drawn, None if reason else worst.value),
        sections=section(drawn, None if reason else worst.value),
    )
    if reason:
        return result
    any_form: float | None = study.value(worst.value)
    if not question.any_form:
        any_form = _whatever_the_form(study)
        if any_form is None:
            warnings.append("form errors of the datum features could take all of it; specify their form")
        elif abs(any_form - study.value(worst.value)) > 5e-5:
            warnings.append(f"form errors of the datum features could leave only {any_form:.4f} mm")
    warnings += ["the statistical limit is not transferred"] * bool(item.frame.statistic)
    new = _rounded(study, worst.value)
    return replace(
        result,
        transferable=True,
        value=study.value(worst.value),
        any_form=any_form,
        frame=str(new.frame),
        new=new,
        warnings=tuple(warnings),
    )


def _whatever_the_form(study: Study) -> float | None:
    try:
        shift = worst_of(study.losses(True)).value
    except Impossible:
        return None
    return None if study.lack(shift) else study.value(shift)


def _rounded(study: Study, shift: float) -> Specification:
    shifts = [float(np.ceil(shift / step - 1e-3) * step) for step in _STEPS]
    value, frame = study.value(next((own for own in shifts if not study.lack(own)), shift)), study.new.frame
    old = frame.tolerance
    assert not isinstance(old, Size)
    tolerance = replace(old, width=value) if isinstance(old, Zone) else replace(old, value=value)
    return replace(
        study.new,
        name=f"{study.item.name} ({' '.join(map(str, frame.datums))})",
        frame=replace(frame, tolerances=(tolerance,)),
        comment=f'Transferred from "{study.item.name}": {study.item.frame}',
    )
