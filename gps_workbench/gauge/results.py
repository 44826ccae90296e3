"""What a verification finds."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from ..language.annotations import Convention
from ..language.regions import Vector
from ..nominal.arrays import Floats
from ..scan.left_out import Cause, LeftOut
from ..scan.settings import Settings

DECIMALS = 7  # of a millimetre: finer than this is the solver's rounding, and must not decide a verdict
WELL_COVERED = 0.8
MOST_MAPPED = 40_000  # points kept for a colour map; the extremes are always among them
DEVIATION = "deviation"  # the quantity of a map whose values are distances from the nominal surface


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
    UNDECIDED = "undecided"

    @classmethod
    def of(cls, margin: float, uncertainty: float = 0.0) -> "Verdict":
        """The decision rule of ISO 14253-1: the uncertainty counts against whichever is to be proved."""
        return cls.CONFORM if margin >= uncertainty else cls.NONCONFORM if margin < -uncertainty else cls.UNDECIDED

    @classmethod
    def of_all(cls, verdicts: Iterable["Verdict"]) -> "Verdict":
        """Conform only if there are some, and every one is."""
        found = set(verdicts) or {cls.NOT_EVALUATED}
        return next((own for own in (cls.NONCONFORM, cls.NOT_EVALUATED, cls.UNDECIDED) if own in found), cls.CONFORM)

    @classmethod
    def counted(cls, verdicts: Iterable["Verdict"]) -> str:
        counts = Counter(verdicts)
        return ", ".join(f"{counts[verdict]} {verdict.label}" for verdict in cls if counts[verdict])

    @property
    def label(self) -> str:
        return self.value.replace("-", " ")


@dataclass(frozen=True, eq=False)
class DeviationMap:
    """Points in the part's coordinates, each with a value. A limit that does not exist is infinite.

    quantity: what the values are, in words
    signed:   whether they lie to either side of a nominal surface, and so are shown with their sign
    """

    points: Floats
    values: Floats
    lower: float
    upper: float
    quantity: str
    signed: bool = False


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

    margin:      from the worst point to the limit; conform means that it is at least the uncertainty
    value:       the smallest tolerance that would pass, or the measured size
    points:      how many points counted on the toleranced feature
    reason:      why it was not evaluated or is undecided, or which datum failed
    worst_point: in the part's coordinates
    pose:        4x4, from the scan's coordinates to the gauge's, after the datums and every freedom
    uncertainty: the larger of the stated one and what the noise leaves; a margin within it of zero is undecided
    noise:       the standard deviation of the points about their neighbours, on the toleranced feature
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
    uncertainty: float = 0.0
    noise: float | None = None


@dataclass(frozen=True)
class PointCounts:
    read: int = 0
    invalid: int = 0
    used: int = 0
    near_edges: int = 0
    too_far: int = 0
    outliers: int = 0


@dataclass(frozen=True)
class SurfaceCoverage:
    """`coverage` is the share of the surface that has points, and `noise` their standard deviation."""

    name: str
    faces: tuple[int, ...]
    points: int
    coverage: float
    noise: float | None


@dataclass(frozen=True, eq=False)
class Pose:
    """One of several that fit equally: 4x4 from the scan's coordinates to the part's, and its verdicts."""

    matrix: Floats
    summary: str

    @property
    def bearing(self) -> str:
        x, _, z = (", ".join(f"{round(value, 2) + 0.0:g}" for value in row) for row in self.matrix[:3, :3])
        return f"the part's x along ({x}) and z along ({z}) of the scan"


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
    method: tuple[str, ...] = ()
    surfaces: tuple[SurfaceCoverage, ...] = ()
    noise: float | None = None
    poses: tuple[Pose, ...] = ()
    proposed_unit: str | None = None
    sha256: str = ""
    fits: tuple[str, ...] = ()  # those that the document keeps with the scan, in words
    left_out: tuple[LeftOut, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return Verdict.of_all(result.verdict for result in self.results)

    @property
    def summary(self) -> str:
        return Verdict.counted(result.verdict for result in self.results) or "no specifications"

    @property
    def unexplained(self) -> tuple[LeftOut, ...]:
        """The clusters that may be material, and may be a fixture."""
        return tuple(group for group in self.left_out if group.cause is Cause.UNEXPLAINED)

    def faces_in_doubt(self, group: LeftOut) -> list[str]:
        """Their names, as the results have them: a face that has a datum indicator goes by its letter."""
        names = {number: surface.name for surface in self.surfaces for number in surface.faces}
        return list(dict.fromkeys(names.get(number, f"Face{number}") for number in group.faces))

    def __getitem__(self, name: str) -> Result:
        return {result.name: result for result in self.results}[name]
