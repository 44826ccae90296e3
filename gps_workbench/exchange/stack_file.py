"""The stack-up file. A document keeps the same text, without its table of parts."""

from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..language.notation import parse_datums
from ..language.regions import Vector, require_direction
from ..language.stacks import End, Joint, Stack
from .toml_values import (
    a_flag,
    a_list,
    a_number,
    a_reference,
    a_table,
    a_text,
    a_vector,
    an_integer,
    line_of,
    parsed,
    read_keys,
    record,
    stated_fields,
    value_text,
)

FORMAT = 1


@dataclass(frozen=True)
class PartFile:
    """The part is turned by `angle` degrees about `axis` through the origin, and then moved by `position`."""

    file: str
    label: str | None = None
    annotations: str | None = None
    position: Vector = (0.0, 0.0, 0.0)
    axis: Vector = (0.0, 0.0, 1.0)
    angle: float = 0.0
    edge_band: float | None = None

    def __post_init__(self) -> None:
        if (self.edge_band or 0.0) < 0:
            raise InputError("the edge band must be zero or more")
        require_direction(axis=self.axis)


def _two(read: Any) -> Any:
    def both(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError("expected a list of two")
        return tuple(map(read, value))

    return both


_end = record(End, part=a_text, on=a_reference, surface=a_flag)
_joint = record(Joint, parts=_two(a_text), datums=_two(lambda own: parse_datums(a_text(own))), fastener=a_number)
_part = record(
    PartFile,
    file=a_text,
    label=a_text,
    annotations=a_text,
    position=a_vector,
    axis=a_vector,
    angle=a_number,
    edge_band=a_number,
)
read_stack = record(
    Stack,
    name=a_text,
    start=_end,
    end=_end,
    point=a_vector,
    direction=a_vector,
    joints=a_list(_joint),
    limits=a_list(a_number, 2),
    samples=an_integer,
    seed=an_integer,
    any_form=a_flag,
)


def read_stack_text(text: str, path: str) -> tuple[Stack, dict[str, PartFile]]:
    document = parsed(text, path)
    try:
        if document.pop("format", FORMAT) != FORMAT:
            raise InputError(f"this release reads format {FORMAT}; update GPS Workbench")
        parts = a_table(document.pop("parts", {}))
        return read_stack(document), read_keys({"parts": parts}, {"parts": _parts})["parts"]
    except InputError as error:
        raise error.at(path + line_of(text, ("", ""), getattr(error, "key", ""))) from None


def _parts(table: dict[str, Any]) -> dict[str, PartFile]:
    return read_keys(table, dict.fromkeys(table, _part))


def stack_text(stack: Stack) -> str:
    lines = [
        f"format = {FORMAT}",
        *(f"{k} = {value_text(v)}" for k, v in stated_fields(replace(stack, joints=())).items()),
    ]
    for joint in stack.joints:
        keys = stated_fields(joint) | {"datums": tuple(" | ".join(map(str, own)) for own in joint.datums)}
        lines += ["", "[[joints]]", *(f"{key} = {value_text(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"
