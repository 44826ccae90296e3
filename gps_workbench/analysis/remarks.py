"""What the checker says."""

from dataclasses import dataclass
from enum import StrEnum

from ..language.annotations import Place


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Remark:
    """`subject` names the annotation at fault, and `faces` the faces concerned where no annotation is."""

    severity: Severity
    rule: str
    subject: str
    message: str
    place: Place | None = None
    faces: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.severity} [{self.rule}] {self.subject}: {self.message}"
