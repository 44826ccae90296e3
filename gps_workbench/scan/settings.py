"""The user's choices on how a scan is laid on the model, cleaned and judged."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import InputError
from ..language.annotations import require_measuring
from ..language.regions import Vector

# mm: the smallest radius of the ball filter. A smaller one is a slip of the unit.
_SMALLEST_BALL = 0.001
# mm: the largest radius of the ball filter. A larger one is a slip of the unit too.
_LARGEST_BALL = 1000.0
# Pairs of points: with fewer, the scan could still turn about the line through them.
_FEWEST_PAIRS = 3


@dataclass(frozen=True)
class Settings:
    """How a scan is laid on the model, cleaned and judged. Lengths are in mm.

    align:        whether to find the scan's pose. False says that it already lies in the part's coordinates
    probe_radius: the points are the centres of a probing ball of this radius. Zero takes what the scan states
    edge_band:    points that are nearer than this to a real edge do not count. On a narrow face the band is narrower
    capture:      points that are this near to a face count on it, and so do those further off that continue its surface
    outliers:     remove each point that is over this many times the noise from its neighbours. It is 3 or more, or
                  zero to remove none
    cutoff:       the cut-off wavelength of a Gaussian filter, which smooths away roughness. Zero filters nothing
    uncertainty:  a specification whose margin is within this of zero is undecided
    pairs:        three or more pairs from which to align: a point of the scan, then its place on the part
    pose:         which pose to take, counting from 1, if several fit equally well. Zero judges the part in all of them
    denoise:      whether, on a dense and noisy scan, to remove spikes and to average the noise as far as each tolerance
                  needs. A stated filter (`outliers`, `cutoff` or `ball`) takes its place
    ball:         the radius of a ball that is rolled over the surface, which closes dips that are too narrow for it.
                  Zero rolls none
    fixtures:     points in the scan's own coordinates, each on a cluster that is a fixture, such as a `LeftOut.mark`

    Raises InputError if a value is out of range. Settings cannot be changed: `dataclasses.replace` makes a copy.

    >>> Settings(align=False, uncertainty=0.005).denoises
    True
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
        """Whether noise is dealt with automatically: `denoise` is on, and no filter is stated."""
        return self.denoise and not (self.outliers or self.cutoff or self.ball)

    def __post_init__(self) -> None:
        """Check the values. Points become tuples of floats, so that settings can be compared and hashed."""
        for name in ("probe_radius", "edge_band", "pose"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"the {name.replace('_', ' ')} must be zero or more")
        if not 0 < self.capture < math.inf:
            raise InputError("the capture distance must be greater than zero")
        require_measuring(self.outliers, self.cutoff, self.uncertainty)
        if self.ball and not _SMALLEST_BALL <= self.ball <= _LARGEST_BALL:
            raise InputError("the radius of the ball must be from 0.001 to 1000 mm, or zero for none")
        if self.denoise not in (True, False):  # the text "off" would count as true
            raise InputError("denoise is either True or False")

        # The class is frozen, so plain assignment is refused.
        object.__setattr__(self, "denoise", bool(self.denoise))
        object.__setattr__(self, "fixtures", _checked_fixtures(self.fixtures))
        object.__setattr__(self, "pairs", _checked_pairs(self.pairs))
        if (self.pairs or self.pose) and not self.align:
            raise InputError("point pairs and a chosen pose need alignment to be on")


def _checked_fixtures(fixtures: Iterable[Iterable[float]]) -> tuple[Vector, ...]:
    malformed = InputError("each fixture is a point of the scan, as three finite numbers")
    try:
        points = tuple(_vector(point) for point in fixtures)
    except (TypeError, ValueError):
        raise malformed from None
    if not all(map(_is_finite, points)):
        raise malformed
    return points


def _checked_pairs(pairs: Iterable[tuple[Iterable[float], Iterable[float]]]) -> tuple[tuple[Vector, Vector], ...]:
    try:
        checked = tuple((_vector(on_scan), _vector(on_part)) for on_scan, on_part in pairs)
    except (TypeError, ValueError):
        raise InputError("each pair is a point of the scan and a point of the part") from None
    are_finite = all(_is_finite(on_scan) and _is_finite(on_part) for on_scan, on_part in checked)
    if 0 < len(checked) < _FEWEST_PAIRS or not are_finite:
        raise InputError("alignment by points needs three pairs or more, of finite numbers")
    return checked


def _vector(point: Iterable[float]) -> Vector:
    """Return a point as three floats. Anything else raises TypeError or ValueError."""
    x, y, z = point
    return float(x), float(y), float(z)


def _is_finite(point: Vector) -> bool:
    return all(map(math.isfinite, point))
