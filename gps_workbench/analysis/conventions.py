"""Which frames mean something else in the other convention."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError, NotEvaluated
from ..gauge.features import asme
from ..gauge.features.sizes import sizes_in
from ..language.annotations import Annotations, Convention, Specification
from ..language.frame import FORM, Size, Symbol, material_of
from ..language.modifiers import SizeModifier
from ..nominal.model import Model
from .perfect import PerfectPart


def changed_frames(model: Model, annotations: Annotations, convention: Convention) -> list[tuple[str, str]]:
    """The name of each frame that a switch to this convention changes, and how."""
    before, after = (PerfectPart(model, own) for own in (annotations, replace(annotations, convention=convention)))
    found = [
        (item.name, "; ".join(_changes(before, after, annotations.written_out(item))))
        for item in annotations.specifications
    ]
    return [(name, changes) for name, changes in found if changes]


def _changes(before: PerfectPart, after: PerfectPart, item: Specification) -> Iterator[str]:
    prepared = []
    for part in (before, after):
        try:
            prepared.append(part.prepare(item))
        except (NotEvaluated, InputError) as error:
            if part is after and prepared:
                yield f"it can no longer be evaluated: {error}"
            if part is after:
                return
    if len(prepared) == 1:
        yield "it can now be evaluated"
        return
    (members, was_joint, old), (_, joint, new) = prepared
    if len(members) > 1 and joint != was_joint:
        yield "its members must now fit at once" if joint else "its members are now judged alone"
    if Convention.ASME in (before.annotations.convention, after.annotations.convention):
        now, tolerance = after.annotations.convention is Convention.ASME, item.frame.tolerance
        part = after if now else before
        if (
            item.frame.symbol is Symbol.SIZE
            and isinstance(tolerance, Size)
            and SizeModifier.ENVELOPE not in tolerance.modifiers
        ):
            if any(asme.has_envelope(part.bench.features, own, tolerance) for own in sizes_in(members[0])):
                yield "rule 1 now gives it an envelope" if now else "it no longer has the envelope of rule 1"
        elif tolerance.derived and item.frame.symbol not in FORM | {Symbol.SYMMETRY} and not material_of(tolerance):
            yield "it is now on the mating envelope" if now else "it is no longer on the mating envelope"
        if len(new.free.motions) and asme.simultaneous(part.bench.features.annotations, item):
            yield "it is now simultaneous with others" if now else "it is no longer simultaneous with others"
    for was, step in zip(old.steps, new.steps, strict=False):
        if was.criterion != step.criterion:
            yield f"datum {step.feature.name} is now associated by {step.criterion.words}"
        if was.shifted != step.shifted:
            yield f"the distance of datum {step.feature.name} is now {'free' if step.shifted else 'nominal'}"
