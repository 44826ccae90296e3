"""A transfer read backwards: whether a process is capable, and which tolerances would make the transfer work."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated
from ..gauge.features.named import Feature
from ..gauge.features.sizes import opposed_planes
from ..gauge.results import DECIMALS
from ..gauge.verifying.members import members_of
from ..language.annotations import Collection, Reference, Specification
from ..language.frame import DIMENSION, FORM, Frame, Symbol, Zone
from ..language.modifiers import ZoneModifier
from ..nominal.situation import Kind
from .transfer import Impossible, Question, Study, worst_of

_STEP = 1e-4  # mm to which an allocated tolerance is rounded down


@dataclass(frozen=True)
class ProcessCheck:
    """`envelope` is the zone, from the old datums, that the process needs; it must fit in the `tolerance`."""

    capable: bool
    envelope: float | None
    tolerance: float
    reason: str = ""


@dataclass(frozen=True)
class Allocation:
    """New `tolerances` for other specifications, by name, and the `value` that the transfer then has."""

    possible: bool
    value: float | None = None
    tolerances: dict[str, float] = field(default_factory=dict)
    reason: str = ""


def _zone_of(item: Specification) -> Zone | None:
    zone = item.frame.tolerance
    return zone if isinstance(zone, Zone) and not item.frame.joiner else None


def _require_zone(question: Question) -> Zone:
    zone = _zone_of(question.item)
    if zone is None:
        raise InputError(f'"{question.name}" needs one zone with a width for this, and not a boundary')
    return zone


def check_process(question: Question, scatters: Mapping[str, float]) -> ProcessCheck:
    """Each scatter is a diameter or a width in the new datum system. It is named by a letter or a specification."""
    zone, annotations = _require_zone(question), question.annotations
    part, named = PerfectPart(question.model, annotations), {own.name: own for own in annotations.specifications}
    features, made, own_scatter = part.bench.features, [], None

    def surfaces(on: tuple[Reference, ...]) -> set[object]:
        return {patch.surface for name in on for feature in features.named(name) for patch in feature.patches}

    scattered: set[object] = set()
    for name, scatter in scatters.items():
        if not 0 <= scatter < 1e6:
            raise InputError(f"the scatter of {name} must be zero or more")
        if name not in named and name not in annotations.surfaces:
            raise InputError(f'"{name}" is neither a datum indicator nor a specification')
        on = named[name].on if name in named else (name,)
        if surfaces(on) == surfaces(question.item.on):
            own_scatter = scatter
            continue
        whole = Feature.of([feature for own in on for feature in features.named(own)])
        kinds = {patch.surface.situation.kind for patch in whole.patches}
        shape = "SØ" if kinds == {Kind.SPHERE} else "Ø" * (kinds == {Kind.CYLINDER})
        derived = bool(shape or opposed_planes(whole))
        symbol = Symbol.POSITION if derived else Symbol.SURFACE_PROFILE
        frame = Frame(symbol, (Zone(scatter, shape, (ZoneModifier.DERIVED,) * derived),), question.datums)
        made.append(Specification(f"the scatter of {name}", on, frame, Collection.REPEATED))
        scattered |= surfaces(on)
    if own_scatter is None:
        raise InputError(f'give the scatter of "{question.name}" too')

    def remains(item: Specification) -> bool:
        """A scatter takes the place of what locates its feature."""
        with suppress(NotEvaluated, InputError):  # then it is not used anyway
            members = members_of(annotations.written_out(item), features)[0]
            moved = scattered & {patch.surface for patch in Feature.of(members).patches}
            return not moved or item.frame.symbol in FORM | DIMENSION
        return True

    study = Study(question, [*filter(remains, question.others), *made])
    try:
        envelope = round(own_scatter + 2 * worst_of(study.losses(question.any_form)).value, DECIMALS)
    except Impossible as error:
        return ProcessCheck(False, None, zone.width, str(error))
    return ProcessCheck(envelope <= zone.width, envelope, zone.width)


def allocate(question: Question, wanted: float | None = None) -> Allocation:
    """Scale the tolerances that count until the transfer leaves `wanted`; without it, make them all equal to that."""
    width = _require_zone(question).width
    if wanted is not None and not 0 < wanted <= width:
        raise InputError(f"the wanted tolerance is over zero, and at most the present {width:g} mm")
    try:
        sources = frozenset().union(*(own[0].sources for own in Study(question).losses(question.any_form)))
    except Impossible as error:
        if not error.sources:
            return Allocation(False, reason=str(error))
        sources = error.sources
    present = {own.name: zone.width for own in question.others if own.name in sources and (zone := _zone_of(own))}
    if not any(present.values()):
        return Allocation(False, reason="no other zone takes anything from it")

    def tolerances(amount: float) -> dict[str, float]:
        return {name: amount * (own / max(present.values()) if wanted else 1.0) for name, own in present.items()}

    def value(widths: dict[str, float]) -> float:
        study = Study(with_widths(question, widths))
        try:
            return width - 2 * worst_of(study.losses(question.any_form)).value
        except Impossible:
            return -width

    def spare(amount: float) -> float:
        return value(tolerances(amount)) - (wanted or amount)

    if spare(_STEP) < -1e-7:
        return Allocation(False, reason=f"even with {', '.join(present)} at their least, too little is left")
    most = next((own for own in (width, 8 * width, 64 * width) if spare(own) < 0), None)
    amount = 64 * width if most is None else brentq(lambda own: spare(own) + 1e-7, _STEP, most, xtol=_STEP / 100)
    for less in (-_STEP / 50, _STEP):
        widths = {name: round(np.floor((own - less) / _STEP) * _STEP, 4) for name, own in tolerances(amount).items()}
        widths = {name: max(float(own), _STEP) for name, own in widths.items()}
        if (left := value(widths)) >= (wanted or max(widths.values())) - 1e-7:
            return Allocation(True, round(left, DECIMALS), widths)
    return Allocation(False, reason="the search for the tolerances did not converge")


def with_width(item: Specification, width: float) -> Specification:
    zone = item.frame.tolerance
    assert isinstance(zone, Zone)
    return replace(item, frame=replace(item.frame, tolerances=(replace(zone, width=width),)))


def with_widths(question: Question, widths: Mapping[str, float]) -> Question:
    items = (
        with_width(own, widths[own.name]) if own.name in widths else own for own in question.annotations.specifications
    )
    return replace(question, annotations=replace(question.annotations, specifications=tuple(items)))
