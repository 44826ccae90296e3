"""How a scan is brought to the model, and how it is judged."""

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..language.annotations import require_measuring
from ..language.regions import Vector

_BALLS = (0.001, 1000.0)  # mm: the smallest and the largest radius; any other is a slip of the unit


@dataclass(frozen=True)
class Settings:
    """Lengths are millimetres.

    align:        find the scan's pose; False says that it already lies in the part's coordinates
    probe_radius: the points are centres of a probing ball of this radius; zero takes what the scan states
    edge_band:    points nearer than this to a real edge do not count; on a narrow face the band is narrower
    capture:      points this near to a face count on it, and so do those further off that continue its surface
    outliers:     remove points that are this many times the noise from their neighbours; zero removes none
    cutoff:       of a Gaussian filter; zero filters nothing
    uncertainty:  a margin within this of zero is undecided
    pairs:        three or more points of the scan, each with its place on the part, from which to align
    pose:         which of several poses that fit equally to take, from 1; zero judges in all of them
    denoise:      on a dense, noisy scan, remove spikes and average the noise as far as each tolerance needs. A stated
                  filter (outliers, cutoff or ball) takes its place
    ball:         the radius of a ball that is rolled over the surface, which closes narrower dips; zero rolls none
    fixtures:     points of the scan, in its own coordinates and in mm, each on a cluster that is a fixture
    """

    align: bool = True
    probe_radius: float = 0.0
    edge_band: float = 0.5
    capture: float = 2.0
    outliers: float = 0.0
    cutoff: float = 0.0
    uncertainty: float = 0.0
    pairs: tuple[tuple[Vector, Vector], ...] = ()
    pose: int = 0
    denoise: bool = True
    ball: float = 0.0
    fixtures: tuple[Vector, ...] = ()

    @property
    def denoises(self) -> bool:
        """Whether noise is left to the workbench."""
        return self.denoise and not (self.outliers or self.cutoff or self.ball)

    def __post_init__(self) -> None:
        for name in ("probe_radius", "edge_band", "pose"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"the {name.replace('_', ' ')} must be zero or more")
        if not 0 < self.capture < math.inf:
            raise InputError("the capture distance must be greater than zero")
        require_measuring(self.outliers, self.cutoff, self.uncertainty)
        if self.ball and not _BALLS[0] <= self.ball <= _BALLS[1]:
            raise InputError("the radius of the ball must be from 0.001 to 1000 mm, or zero for none")
        if self.denoise not in (True, False):  # the text "off" would count as true
            raise InputError("denoise is either True or False")
        object.__setattr__(self, "denoise", bool(self.denoise))
        object.__setattr__(self, "fixtures", _points(self.fixtures))
        try:
            pairs = tuple(
                ((float(a), float(b), float(c)), (float(x), float(y), float(z))) for (a, b, c), (x, y, z) in self.pairs
            )
        except (TypeError, ValueError):
            raise InputError("each pair is a point of the scan and a point of the part") from None
        object.__setattr__(self, "pairs", pairs)
        if 0 < len(pairs) < 3 or not all(math.isfinite(value) for pair in pairs for point in pair for value in point):
            raise InputError("alignment by points needs three pairs or more, of finite numbers")
        if (self.pairs or self.pose) and not self.align:
            raise InputError("point pairs and a chosen pose need alignment to be on")


def _points(fixtures: Any) -> tuple[Vector, ...]:
    """As tuples, so that settings can be compared and hashed."""
    problem = InputError("each fixture is a point of the scan, as three finite numbers")
    try:
        points = tuple((float(x), float(y), float(z)) for x, y, z in fixtures)
    except (TypeError, ValueError):
        raise problem from None
    if not all(math.isfinite(value) for point in points for value in point):
        raise problem
    return points
