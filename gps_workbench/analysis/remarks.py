"""What the checker says about a part's annotations."""

from dataclasses import dataclass
from enum import StrEnum

from ..language.annotations import Place


class Severity(StrEnum):
    """How grave a `Remark` is. Each member equals its name in small letters, such as "error".

    ERROR:   an annotation is broken or has no meaning
    WARNING: something is doubtful, or cannot be evaluated by this release
    NOTE:    something is worth knowing, such as writing that ISO does not have
    """

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Remark:
    """One thing that `check` has found in a part's annotations. `str()` gives it as one line.

    severity: whether it is an error, a warning or a note
    rule:     the name of the rule, such as "idle-datum"; docs/reference/checker.md lists them
    subject:  the annotation at fault, such as "partial zone G1", or else "the part"
    message:  what is wrong
    place:    that annotation's table in the annotation file, and its key or index there; None for the part
    faces:    the numbers of the faces concerned, where no annotation is at fault
    """

    severity: Severity
    rule: str
    subject: str
    message: str
    place: Place | None = None
    faces: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.severity} [{self.rule}] {self.subject}: {self.message}"
