"""The transfer of a tolerance zone to another datum system, by L. Pino's method.

Seen from the new datums, the original zone moves from one conforming part to the next. What it always covers is the
*neutral* zone: a feature inside that is sure to conform. All that it ever covers is the *union*: a feature outside
that is sure not to. A *standard* zone is one that a frame can state, with the shape and the centre of the original.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ..analysis.gauge_shapes import Sheet
from ..gauge.results import DECIMALS
from ..language.annotations import Specification
from ..language.frame import Size, Zone
from ..nominal.arrays import Floats
from .frames import ROUGH
from .losses import BatchLosses
from .study import Impossible, Question, Study, worst_loss
from .zone_shapes import zone_sections, zone_sheets

PERFECT_FORM = "Datum features are taken to have a perfect form, and displacements to be small."
ANY_FORM = "The form of the datum features is allowed for, as far as their own specifications let it go."
_SEARCHED = "The zone has freedoms, so the worst part is searched for from many starts, and is not proved the worst."
_SIMULTANEOUS = "It is simultaneous with other frames, which are taken to use all the float of its datums."

# mm. Form errors are warned of if they change a result by more than this, which shows at four decimals.
NOTICEABLE = 5e-5
# mm to which a shift is rounded up, so that the new tolerance ends at a micrometre. The finer step serves where the
# coarser would leave no zone.
_ROUNDING_STEPS = (0.0005, 0.00005)
# The share of a step by which a shift may pass a whole number of steps, through rounding, and not be rounded up.
_ROUNDING_SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class Transfer:
    """What a tolerance becomes from other datums. `gps_workbench.transfer` returns it. Lengths are millimetres.

    A value is a tolerance from the new datums or, for a boundary, its size or offset. A figure is None if it does not
    exist.

    specification: the name of the specification that was transferred
    original:      its frame, in notation
    to:            the new datums, as in "A | B | C"
    transferable:  whether any zone from the new datums makes sure that the original is met
    reason:        why not, if so
    value:         that of the largest standard zone inside the neutral one: enough to conform
    union:         that of the smallest standard zone around the union: needed to conform
    shift:         how far the original zone can move, seen from the new datums
    any_form:      the value whatever the form of the datum features; None if that leaves nothing
    frame:         the new frame, in notation. Its value is rounded to the safe side
    contributions: each specification's share of the shift, by name. There are none where a datum floats, since they
                   then do not add up
    method:        sentences on what was assumed
    warnings:      sentences on what could make the result wrong, or too cautious
    new:           the new specification, which `add_transferred` adds to the part
    sheets:        the zones as triangles, for the 3D view
    sections:      for a Ø zone, closed outlines (n, 2) across the axis where it loses most. The keys are "union",
                   "original", "neutral" and "standard"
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
    sections: dict[str, Floats] = field(default_factory=dict)


def transfer(question: Question) -> Transfer:
    """Find the zone from the new datums that makes sure the original is met, or say why there is none."""
    study = Study(question)
    result = Transfer(
        specification=study.original.name,
        original=str(study.original.frame),
        to=" | ".join(map(str, study.new.frame.datums)),
        transferable=False,
        method=(ANY_FORM if question.any_form else PERFECT_FORM,),
    )
    try:
        losses = study.losses(any_form=question.any_form, with_union=True)
    except Impossible as error:
        return replace(result, reason=str(error))
    result = _with_zones(result, study, losses)
    if result.reason:
        return result
    return _with_new_frame(result, study, worst_loss(losses).value)


def _with_zones(result: Transfer, study: Study, losses: list[BatchLosses]) -> Transfer:
    """Add to a result how far the zone moves and the zones that follow, with the reason if nothing is left."""
    worst = worst_loss(losses)
    reason = study.why_too_narrow(worst.value)

    union_losses = [batch.union.value for batch in losses if batch.union is not None]
    if len(union_losses) == len(losses):
        union = study.value_after(-max(union_losses))
    else:  # a union is given only if every batch has one
        union = None
        losses = [batch._replace(union=None) for batch in losses]

    method = list(result.method)
    if study.is_simultaneous:
        method.append(_SIMULTANEOUS)
    if worst.reaches is None:
        method.append(_SEARCHED)
    warnings = list(study.unused)
    if ROUGH in worst.sources:
        warnings.append("a common datum is only bounded, so the zone may move less than this")

    drawn_shift = None if reason else worst.value
    return replace(
        result,
        reason=reason,
        shift=round(worst.value, DECIMALS) + 0.0,  # adding zero turns -0.0 into 0.0
        union=union,
        contributions={} if study.original_system.boundaries else worst.worst.contributions,
        method=tuple(method),
        warnings=tuple(warnings),
        sheets=zone_sheets(losses, drawn_shift),
        sections=zone_sections(losses, drawn_shift),
    )


def _with_new_frame(result: Transfer, study: Study, shift: float) -> Transfer:
    """Add to a result the frame that is left after a shift of so many mm, and what form errors could do to it."""
    value = study.value_after(shift)
    any_form_value = value if study.question.any_form else _value_for_any_form(study)
    warnings = list(result.warnings)
    if any_form_value is None:
        warnings.append("form errors of the datum features could take all of it; specify their form")
    elif abs(any_form_value - value) > NOTICEABLE:
        warnings.append(f"form errors of the datum features could leave only {any_form_value:.4f} mm")
    if study.original.frame.statistic:
        warnings.append("the statistical limit is not transferred")
    new = _new_specification(study, shift)
    return replace(
        result,
        transferable=True,
        value=value,
        any_form=any_form_value,
        frame=str(new.frame),
        new=new,
        warnings=tuple(warnings),
    )


def _value_for_any_form(study: Study) -> float | None:
    """Return the value that holds whatever the form of the datum features, or None if nothing is left."""
    try:
        shift = study.worst_shift(any_form=True)
    except Impossible:
        return None
    return None if study.why_too_narrow(shift) else study.value_after(shift)


def _new_specification(study: Study, shift: float) -> Specification:
    """Return the specification from the new datums, with its value rounded to the safe side."""
    value = study.value_after(_rounded_up(study, shift))
    frame = study.new.frame
    old = frame.tolerance
    assert not isinstance(old, Size)
    tolerance = replace(old, width=value) if isinstance(old, Zone) else replace(old, value=value)
    return replace(
        study.new,
        name=f"{study.original.name} ({' '.join(map(str, frame.datums))})",
        frame=replace(frame, tolerances=(tolerance,)),
        comment=f'Transferred from "{study.original.name}": {study.original.frame}',
    )


def _rounded_up(study: Study, shift: float) -> float:
    """Round a shift up to the coarsest step that still leaves a zone. If none does, it stays as it is."""
    for step in _ROUNDING_STEPS:
        rounded = float(np.ceil(shift / step - _ROUNDING_SLACK) * step)
        if not study.why_too_narrow(rounded):
            return rounded
    return shift
