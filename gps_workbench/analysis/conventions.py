"""Which frames mean something else in the other convention."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError, NotEvaluated
from ..language.annotations import Annotations, Convention, Specification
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
    for was, step in zip(old.steps, new.steps, strict=False):
        if was.criterion != step.criterion:
            yield f"datum {step.feature.name} is now associated by {step.criterion}"
        if was.shifted != step.shifted:
            yield f"the distance of datum {step.feature.name} is now {'free' if step.shifted else 'nominal'}"
