"""Rules that a set of annotations should keep."""

from collections.abc import Callable, Iterator
from itertools import permutations

from ..errors import IdleDatum, InputError, NotEvaluated, Unsupported
from ..language.annotations import Annotations, Convention, Lost, Place, Specification
from ..language.frame import FORM, PROFILE, RUNOUT, Symbol, Zone, material_of, number
from ..language.ideals import IdealName
from ..language.modifiers import Flag
from ..nominal.model import Model
from .coverage import Control, coverage, surfaces_of
from .iso import beyond_iso
from .perfect import PerfectPart
from .remarks import Remark, Severity

Found = Iterator[tuple[Severity, str, Place, str]]
_LEVELS = ("form", "orientation", "position")


def check(model: Model, annotations: Annotations, tick: Callable[[float], None] = lambda share: None) -> list[Remark]:
    """Errors first, then warnings, then notes."""
    items = [annotations.written_out(item) for item in annotations.specifications]
    found = [*_names(model, annotations), *_offsets(model, annotations)]
    broken = {place for *_, place, _ in found}
    found += [
        *_meaning(model, annotations, items, broken, tick),
        *_orders(items),
        *_hierarchy(model, annotations, items),
    ]
    severity = Severity.WARNING if annotations.convention is Convention.ISO else Severity.NOTE
    if annotations.convention is not Convention.ASME:
        found += [(severity, "not-iso", place, message) for place, message in beyond_iso(model, annotations, items)]
    remarks = [
        Remark(own, rule, annotations.describe(place), text, place) for own, rule, place, text in dict.fromkeys(found)
    ]
    remarks += [Remark(Severity.WARNING, "import", "the part", note) for note in annotations.notes]
    loose = [
        surface
        for surface, level in zip(model.surfaces, coverage(model, annotations), strict=True)
        if level is Control.NONE
    ]
    if loose:
        message = f"nothing controls {len(loose)} of its {len(model.surfaces)} surfaces"
        faces = tuple(face for surface in loose for face in surface.faces)
        remarks.append(Remark(Severity.WARNING, "coverage", "the part", message, faces=faces))
    return sorted(remarks, key=lambda remark: list(Severity).index(remark.severity))


def _names(model: Model, annotations: Annotations) -> Found:
    for place, cause in (*annotations.faults(), *model.faults(annotations)):
        yield Severity.ERROR, "name", place, cause
    regions = [(("zones", name), zone.region) for name, zone in annotations.zones.items()]
    for place, item in [*((place, reference) for place, reference, _ in annotations.references()), *regions]:
        if isinstance(item, Lost):
            yield Severity.ERROR, item.rule, place, item.reason


def _offsets(model: Model, annotations: Annotations) -> Found:
    taken: dict[int, str] = {}
    for name, offset in annotations.offsets.items():
        for index in {index for reference in offset.on for index in _plain(model, annotations, reference)}:
            if taken.setdefault(index, name) != name:
                yield (
                    Severity.ERROR,
                    "two-offsets",
                    ("offsets", name),
                    f"{model.surfaces[index].name} has the offset {taken[index]} too",
                )


def _plain(model: Model, annotations: Annotations, reference: object) -> list[int]:
    return surfaces_of(model, Annotations(surfaces=annotations.surfaces), reference)[0]  # type: ignore[arg-type]


def _meaning(
    model: Model,
    annotations: Annotations,
    items: list[Specification],
    broken: set[Place],
    tick: Callable[[float], None],
) -> Found:
    """Whatever the evaluator would refuse, and limits that the model itself is outside."""
    try:
        part = PerfectPart(model, annotations)
    except NotEvaluated:
        return  # a broken offset, which is reported already
    for name in annotations.zones:
        try:
            if ("zones", name) not in broken:
                part.bench.features.named(name)
        except (NotEvaluated, InputError) as error:
            yield _refusal(("zones", name), error)
    for name in annotations.features:
        try:
            if ("features", name) not in broken:
                part.place(name)
        except (NotEvaluated, InputError) as error:
            yield _refusal(("features", name), error)
    for index, item in enumerate(items):
        tick(index / len(items))
        place = ("specifications", index)
        try:
            if place in broken:
                continue
            system = part.prepare(item)[2]
            margin = min(finding.margin for finding in part.measure(item)) if not system.breach else 0.0
        except (NotEvaluated, InputError) as error:
            yield _refusal(place, error)
            continue
        if system.breach:
            yield (
                Severity.WARNING,
                "nominal-outside",
                place,
                f"on the model itself, datum {system.breach[0]} breaks its boundary",
            )
        elif margin < -1e-5:
            yield (
                Severity.WARNING,
                "nominal-outside",
                place,
                f"the model itself is {number(round(-margin, 4))} mm outside this limit",
            )


def _refusal(place: Place, error: Exception) -> tuple[Severity, str, Place, str]:
    if isinstance(error, Unsupported):
        return Severity.WARNING, "unsupported", place, str(error)
    return Severity.ERROR, "idle-datum" if isinstance(error, IdleDatum) else "unsuited", place, str(error)


def _system(item: Specification) -> tuple[frozenset[str], ...]:
    return tuple(
        frozenset(str(IdealName.within(datum, own) or own.name) for own in datum.features)
        for datum in item.frame.datums
    )


def _orders(items: list[Specification]) -> Found:
    """Beside A|B|C there may be A|B and A, but no other order, and neither B nor C as the first.

    Of two systems that contradict each other, the one that fewer frames agree with is at fault.
    """
    systems = [_system(item) for item in items]

    def standing(system: tuple[frozenset[str], ...]) -> tuple[int, int, int]:
        agreeing = sum(bool(other) and other[: len(system)] == system[: len(other)] for other in systems)
        return agreeing, len(system), -systems.index(system)

    def contradict(short: tuple[frozenset[str], ...], full: tuple[frozenset[str], ...]) -> bool:
        places = [full.index(datum) for datum in short if datum in full]
        return len(places) == len(short) > 0 and (places != sorted(places) or places[0] > 0)

    ranked = sorted(set(systems), key=standing, reverse=True)
    for index, own in enumerate(systems):
        for other in ranked[: ranked.index(own)]:
            if contradict(own, other) or contradict(other, own):
                mine, theirs = ("|".join("-".join(sorted(datum)) for datum in system) for system in (own, other))
                yield (
                    Severity.WARNING,
                    "datum-order",
                    ("specifications", index),
                    f"{mine} contradicts the order {theirs} of other frames",
                )
                break


def _level(item: Specification) -> int | None:
    symbol = item.frame.symbol
    if symbol in FORM or (symbol in PROFILE and not item.frame.datums):
        return 0
    if item.frame.only_oriented:
        return 1
    return 2 if item.frame.datums and symbol is not Symbol.CIRCULAR_RUNOUT else None


def _hierarchy(model: Model, annotations: Annotations, items: list[Specification]) -> Found:
    """A form or an orientation that is no tighter than what already holds the feature adds nothing."""

    def feature(item: Specification) -> set[object]:
        zones = {
            zone for reference in item.on if isinstance(reference, str) for zone in annotations.zones_named(reference)
        }
        touched = [surfaces_of(model, annotations, reference) for reference in item.on]
        return {*zones, *(index for indices, partly in touched if not partly for index in indices)}

    zoned = [
        (index, item, zone, level, feature(item))
        for index, item in enumerate(items)
        if isinstance(zone := item.frame.tolerance, Zone)
        and not zone.extent
        and not item.frame.joiner
        and not item.zone_slides
        and not (item.stations or item.around or item.axis or item.angle or item.edge_rule or item.zone_normal)
        and not (
            item.through
            or item.projected_range
            or item.projected_offset
            or {Flag.VARIABLE_ANGLE, Flag.MEDIAN_SURFACE} & set(item.frame.flags)
        )
        and (level := _level(item)) is not None
    ]
    for (index, item, zone, level, on), (_, other, wider, above, other_on) in permutations(zoned, 2):
        alike = len({(own.derived, own.shape, own.projected, material_of(own)) for own in (zone, wider)}) == 1
        # An offset zone lets the surface leave its nominal shape, which a plain profile does not.
        sized = (
            Flag.OFFSET_ZONE in other.frame.flags or other.frame.symbol in RUNOUT or wider.uz
        ) and item.frame.symbol in PROFILE
        same_datums = _system(item) == _system(other)[: len(item.frame.datums)] and item.states == other.states
        if (
            on
            and on <= other_on
            and level < above
            and alike
            and same_datums
            and not sized
            and zone.width >= wider.width
        ):
            message = (
                f"its {_LEVELS[level]} tolerance {number(zone.width)} is not below "
                f'the {_LEVELS[above]} tolerance {number(wider.width)} of "{other.name}", so it adds nothing'
            )
            yield Severity.WARNING, "hierarchy", ("specifications", index), message
