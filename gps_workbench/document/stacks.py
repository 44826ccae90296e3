"""Stack-ups in a document, where the placements of the parts make the assembly."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..exchange.stack_file import read_stack_text, stack_text
from ..language.annotations import FACE_NAME, Annotations
from ..language.frame import Datum
from ..language.stacks import Stack
from . import objects
from .geometry import geometry_of, placement_of, require_recomputed
from .meshes import pose_of
from .reading import read_part

if TYPE_CHECKING:
    from ..tolerancing.bodies import Body


def stacks_in(document: Any) -> list[Any]:
    return [obj for obj in document.Objects if objects.kind_of(obj) is objects.Stack]


def stack_of(obj: Any) -> Stack:
    if obj.GpsFormat > objects.FORMAT:
        raise InputError(f"{obj.Label} was made by a later release; update GPS Workbench")
    return replace(read_stack_text(obj.Definition, obj.Label)[0], name=obj.Label)


def put_stack(document: Any, stack: Stack, obj: Any = None) -> Any:
    """Its parts go by their internal names, and its ends by letters or specifications, which follow their faces."""
    parts = [document.getObject(name) for name in stack.parts]
    for name, part in zip(stack.parts, parts, strict=True):
        if part is None or objects.find_set(part) is None:
            raise InputError(f'the document has no annotated part named "{name}"')
    if not all(isinstance(own.on, str) and not FACE_NAME.fullmatch(own.on) for own in (stack.start, stack.end)):
        raise InputError("in a document, a stack-up ends on datum indicators or specifications")
    _ = stack.chain
    obj = obj or objects.Stack.create(document)
    obj.Label, obj.Parts, obj.Definition = stack.name, parts, stack_text(stack)
    obj.purgeTouched()
    return obj


def body_of(part: Any, name: str, annotations: Annotations, band: float, placement: Any = None) -> "Body":
    """`placement` moves it from where its document has it."""
    model = geometry_of(part).model
    require_recomputed(part)
    from ..tolerancing.bodies import Body  # needs scipy, which the model has just asked for

    placement = placement.multiply(placement_of(part)) if placement is not None else placement_of(part)
    return Body(name, model, annotations, pose_of(placement), band)


def bodies_of(document: Any, stack: Stack) -> dict[str, "Body"]:
    bodies = {}
    for name in stack.parts:
        part = document.getObject(name)
        group = part and objects.find_set(part)
        if not group:
            raise InputError(f'its part "{name}" was deleted, or has no annotations')
        bodies[name] = body_of(part, part.Label, read_part(part).annotations, group.EdgeBand)
    return bodies


def rename_in_stacks(
    part: Any, ends: dict[str, str], datums: Callable[[tuple[Datum, ...]], tuple[Datum, ...]] = lambda own: own
) -> None:
    for obj in stacks_in(part.Document):
        if part in obj.Parts:
            stack = stack_of(obj)
            start, end = (
                replace(own, on=ends.get(str(own.on), own.on)) if own.part == part.Name else own
                for own in (stack.start, stack.end)
            )
            joints = []
            for joint in stack.joints:
                first, second = (
                    datums(own) if name == part.Name else own
                    for name, own in zip(joint.parts, joint.datums, strict=True)
                )
                joints.append(replace(joint, datums=(first, second)))
            obj.Definition = stack_text(replace(stack, start=start, end=end, joints=tuple(joints)))
