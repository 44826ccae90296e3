"""What the verification of a lot finds. Lengths are millimetres."""

from dataclasses import dataclass, field

import numpy as np

from ..gauge.results import DeviationMap, Verdict, Verification
from ..language.regions import Vector
from ..nominal.arrays import Floats


@dataclass(frozen=True, eq=False)
class PointStatistics:
    """At the same places of each part. In a round zone, each figure is that of its worst direction.

    dispersion: six times the largest standard deviation
    """

    points: Floats
    mean: Floats
    sigma: Floats
    inertia: Floats | None  # none for a size, whose mean is no deviation
    quantity: str
    method: str

    @property
    def dispersion(self) -> float:
        return 6 * float(self.sigma.max())


@dataclass(frozen=True, eq=False)
class Chart:
    """One figure for each part, NaN if it has none; or two, the least and the greatest of a size."""

    series: Floats
    lower: float
    upper: float
    quantity: str


@dataclass(frozen=True, eq=False)
class LotResult:
    """The verdict on one specification for a whole lot.

    counts:             of the parts with each verdict
    mean, sigma:        of the value; of a size, of the middle of its local sizes
    margin:             the least of any part
    statistical_margin: from the worst point to the statistical limit, if there is one
    """

    name: str
    frame: str
    verdict: Verdict
    reason: str
    counts: dict[Verdict, int]
    mean: float | None = None
    sigma: float | None = None
    cp: float | None = None
    cpk: float | None = None
    margin: float | None = None
    statistical_margin: float | None = None
    statistics: PointStatistics | None = None
    warnings: tuple[str, ...] = ()
    chart: Chart | None = None
    maps: dict[str, tuple[DeviationMap, Vector]] = field(default_factory=dict)  # each with its worst point

    @property
    def conforming(self) -> float:
        """The yield: the share of all parts that are shown to conform."""
        return self.counts[Verdict.CONFORM] / sum(self.counts.values())


@dataclass(frozen=True, eq=False)
class MeanTorsor:
    """Of a feature in a datum system, over a lot (D §3.6.3).

    mean, sigma: Rx, Ry and Rz in radians, Tx, Ty and Tz at `point`, and the change of size. NaN is what the feature
                 does not have, or the datums do not fix
    aim:         the same for a feature in the middle of its zone and of its limits of size
    """

    feature: str
    datums: str
    point: Floats
    mean: Floats
    sigma: Floats
    parts: int
    aim: Floats

    @property
    def correction(self) -> Floats:
        """What to apply to the machine."""
        return self.aim - self.mean

    @property
    def significant(self) -> Floats:
        """Which of the corrections are over twice their standard error, and large enough to print."""
        least = np.array([5e-7] * 3 + [5e-5] * 4)
        return np.abs(self.correction) > np.maximum(2 * self.sigma / np.sqrt(self.parts), least)


@dataclass(frozen=True, eq=False)
class Lot:
    """`parts` are in the order of their file names, and hold verdicts, values and margins only."""

    folder: str
    parts: tuple[Verification, ...]
    results: tuple[LotResult, ...]
    torsors: tuple[MeanTorsor, ...]
    unread: dict[str, str]  # why, for each file that could not be verified
    warnings: tuple[str, ...]
    resumed: int = 0  # how many scans an earlier run had done

    @property
    def verdict(self) -> Verdict:
        return Verdict.of_all(own.verdict for own in self.results)

    @property
    def conforming(self) -> float:
        """The yield."""
        return sum(own.verdict is Verdict.CONFORM for own in self.parts) / len(self.parts)

    @property
    def summary(self) -> str:
        return Verdict.counted(own.verdict for own in self.parts)

    def __getitem__(self, name: str) -> LotResult:
        return {result.name: result for result in self.results}[name]
