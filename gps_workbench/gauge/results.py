"""What a verification finds."""

from dataclasses import dataclass, field
from enum import StrEnum

from ..language.annotations import Convention
from ..language.regions import Vector
from ..nominal.arrays import Floats
from ..scan.settings import Settings

DECIMALS = 7  # of a millimetre: finer than this is the solver's rounding, and must not decide a verdict


def millimetres(value: float | None, signed: bool = False) -> str:
    """A figure as reports print it, with more decimals where four would hide its sign.

    >>> millimetres(0.01234), millimetres(-0.00002, signed=True), millimetres(None)
    ('0.0123', '-0.0000200', '')
    """
    return "" if value is None else f"{value:{'+' * signed}.{DECIMALS if 0 < abs(value) < 5e-5 else 4}f}"


class Verdict(StrEnum):
    CONFORM = "conform"
    NONCONFORM = "nonconform"
    NOT_EVALUATED = "not-evaluated"

    @classmethod
    def of(cls, margin: float) -> "Verdict":
        return cls.CONFORM if margin >= 0 else cls.NONCONFORM

    @property
    def label(self) -> str:
        return self.value.replace("-", " ")


@dataclass(frozen=True, eq=False)
class DeviationMap:
    """Points in the part's coordinates, each with a value. A limit that does not exist is infinite."""

    points: Floats
    values: Floats
    lower: float
    upper: float
    quantity: str


@dataclass(frozen=True)
class Member:
    """One member of a group or a repetition."""

    name: str
    verdict: Verdict
    margin: float | None = None
    value: float | None = None
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Result:
    """The verdict on one specification. Lengths are millimetres.

    margin:      from the worst point to the limit; conform means that it is zero or more
    value:       the smallest tolerance that would pass, or the measured size
    points:      how many points counted on the toleranced feature
    reason:      why it was not evaluated, or which datum failed
    worst_point: in the part's coordinates
    pose:        4x4, from the scan's coordinates to the gauge's, after the datums and every freedom
    """

    name: str
    frame: str
    tolerance: str
    verdict: Verdict
    margin: float | None = None
    value: float | None = None
    points: int = 0
    reason: str = ""
    worst_point: Vector | None = None
    pose: Floats | None = None
    members: tuple[Member, ...] = ()
    method: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    deviations: DeviationMap | None = None
    criticality: int | None = None


@dataclass(frozen=True)
class PointCounts:
    read: int = 0
    invalid: int = 0
    used: int = 0
    near_edges: int = 0
    too_far: int = 0


@dataclass(frozen=True, eq=False)
class Verification:
    """The results of one scan. `alignment` is the 4x4 pose from its coordinates to the part's, if one was found."""

    scan: str
    results: tuple[Result, ...]
    convention: Convention = Convention.EASY_GPS
    settings: Settings = field(default_factory=Settings)
    counts: PointCounts = field(default_factory=PointCounts)
    alignment: Floats | None = None
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """Conform only if there are specifications and every one conforms."""
        verdicts = {result.verdict for result in self.results}
        if Verdict.NONCONFORM in verdicts:
            return Verdict.NONCONFORM
        return Verdict.CONFORM if verdicts == {Verdict.CONFORM} else Verdict.NOT_EVALUATED

    @property
    def summary(self) -> str:
        counts = {verdict: sum(result.verdict is verdict for result in self.results) for verdict in Verdict}
        return (
            ", ".join(f"{count} {verdict.label}" for verdict, count in counts.items() if count) or "no specifications"
        )

    def __getitem__(self, name: str) -> Result:
        return {result.name: result for result in self.results}[name]
