"""Measuring conditions (P2 §7): each specification is judged on the scan of each condition that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...language.annotations import FREE, Annotations, Condition, Specification
from ...language.frame import Datum, Frame, Zone
from ...nominal.model import Model
from ...scan.cloud import Scan
from ...scan.settings import Settings
from ..results import Result, Verification
from .cases import worst_of
from .evaluation import Watch, not_evaluated
from .treatments import Straightened, Treatment, TurnedOver
from .verification import Progress, verify_scan


@dataclass(frozen=True)
class Taken:
    """A scan of the part in one condition."""

    scan: Scan
    settings: Settings
    condition: str = FREE


def verify(
    model: Model, annotations: Annotations, scan: Scan, settings: Settings, progress: Progress | None = None
) -> Verification:
    """One scan, in the free state."""
    return verify_all(model, annotations, [Taken(scan, settings)], progress)


def verify_all(
    model: Model,
    annotations: Annotations,
    scans: Sequence[Taken],
    progress: Progress | None = None,
    watch: Watch | None = None,
) -> Verification:
    """The counts, the coverage and the alignment that it reports are those of the first scan."""
    items = [annotations.written_out(item) for item in annotations.specifications]
    for own in scans:
        if own.condition != FREE and own.condition not in annotations.conditions:
            raise InputError(f'{own.scan.name}: no measuring condition is named "{own.condition}"')
    names = list(dict.fromkeys([scans[0].condition, *(name for item in items for name in item.states)]))
    done: dict[str, Verification] = {}
    results: dict[tuple[str, str], Result] = {}
    for number, name in enumerate(names):

        def report(share: float, stage: str, number: int = number) -> None:
            if progress:
                progress((number + share) / len(names), stage)

        judged = [item for item in items if name in item.states]
        condition = annotations.conditions.get(name, Condition())
        taken, treatment, missing = _source(name, condition, scans, name == FREE or name in annotations.conditions)
        found = [not_evaluated(item, missing) for item in judged]
        if taken is not None:
            under = _under(replace(annotations, specifications=tuple(items)), condition)
            asked = tuple(own for own, item in zip(under.specifications, items, strict=True) if item in judged)
            done[name] = verify_scan(model, under, asked, taken.scan, taken.settings, treatment, report, watch)
            found = [_told(own, name, condition, done[name], not number) for own in done[name].results]
        results |= {(item.name, name): own for item, own in zip(judged, found, strict=True)}
    first = done.get(names[0]) or Verification(scans[0].scan.name, (), annotations.convention, scans[0].settings)
    idle = [f"no specification needs {own.scan.name}" for own in scans[1:] if own.condition not in names]
    others = [f"{name}: {line}" for name, own in done.items() if own is not first for line in own.warnings]
    merged = [
        replace(
            worst_of([(_label(name) * (item.states != (FREE,)), results[item.name, name]) for name in item.states]),
            frame=str(item.frame),
            tolerance=item.frame.tolerance_text,
        )
        for item in items
    ]
    warnings, sha256 = (*first.warnings, *others, *idle, *annotations.notes), " ".join(own.scan.sha256 for own in scans)
    return replace(first, results=tuple(merged), warnings=warnings, sha256=sha256)


def _label(name: str) -> str:
    return "the free state" if name == FREE else f"condition {name}"


def _source(
    name: str, condition: Condition, scans: Sequence[Taken], known: bool
) -> tuple[Taken | None, Treatment | None, str]:
    """The scan to judge and what to do to it, or else why there is none. Straightening starts from the free state."""
    own = [taken for taken in scans if taken.condition == name]
    own = own or [taken for taken in scans if condition.straighten and taken.condition == FREE]
    if len(own) > 1 + condition.turned_over:
        raise InputError(f"{len(own)} scans are given for {_label(name)}, which takes {1 + condition.turned_over}")
    if not known:
        return None, None, f'no measuring condition is named "{name}"'
    if len(own) < 1 + condition.turned_over:
        return (
            None,
            None,
            "it needs two scans, with the part turned over" if own else f"there is no scan in {_label(name)}",
        )
    if condition.turned_over:
        return own[0], TurnedOver(own[1].scan, own[1].settings), ""
    return own[0], Straightened(condition.straighten) if condition.straighten else None, ""


def _under(annotations: Annotations, condition: Condition) -> Annotations:
    items = annotations.specifications
    return replace(
        annotations,
        offsets=annotations.offsets if condition.offsets else {},
        specifications=items if condition.uz else tuple(map(_without_uz, items)),
    )


def _without_uz(item: Specification) -> Specification:
    def datum(own: Datum) -> Datum:
        return replace(own, uz=None, features=tuple(replace(feature, uz=None) for feature in own.features))

    def frame(own: Frame) -> Frame:
        zones = tuple(replace(zone, uz=None) if isinstance(zone, Zone) else zone for zone in own.tolerances)
        return replace(
            own, tolerances=zones, datums=tuple(map(datum, own.datums)), lower=own.lower and frame(own.lower)
        )

    return replace(item, frame=frame(item.frame))


def _told(result: Result, name: str, condition: Condition, whole: Verification, first: bool) -> Result:
    """With how it was measured, where the method of the whole verification does not say."""
    if first and name == FREE and condition == Condition():
        return result
    without = [words for words, kept in (("offset indicators", condition.offsets), ("UZ", condition.uz)) if not kept]
    line = f"Measured in {_label(name)} on {whole.scan}" + f", without {' or '.join(without)}" * bool(without)
    line += f": {condition.description}" if condition.description else "."
    return replace(result, method=(line, *(() if first else whole.method), *result.method))
