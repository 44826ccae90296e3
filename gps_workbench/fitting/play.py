"""Functional play: how far a point of a perfect mating part can move, in or on a measured feature (Ballu).

The mating part is a gauge at maximum material. It is first centred on the measured points. From there it is pushed as
far as it will go each way, with the condition that it enters the material nowhere.
"""

from dataclasses import dataclass, replace

from ..errors import InputError
from ..gauge.engine import solver
from ..gauge.engine.rows import Placement, Rows
from ..gauge.features import association, evidence
from ..gauge.features.association import Bench
from ..gauge.features.named import Feature
from ..gauge.features.sizes import boundary_limits
from ..language.frame import Boundary
from ..language.modifiers import Material
from ..nominal.arrays import Floats, norm
from ..nominal.geometry import Plane
from ..nominal.motion import inverse, move

# mm per mm. If a motion that the feature does not stop moves the point by more than this, its play has no end.
_MOST_UNHELD_MOTION = 1e-3


@dataclass(frozen=True)
class Play:
    """How far a point of a perfect mating part can move along a direction, as `Measurement.play` returns it.

    low:  the least shift of that point from its nominal place, in mm
    high: the greatest

    `str()` gives its figures in one line.
    """

    low: float
    high: float

    @property
    def travel(self) -> float:
        """The play itself: the distance from one end to the other, in mm."""
        return self.high - self.low

    def __str__(self) -> str:
        return f"a play of {self.travel:.4f} mm, from {self.low:+.4f} to {self.high:+.4f}"


def play_of(bench: Bench, feature: Feature, pose: Floats, size: float, point: Floats, direction: Floats) -> Play:
    """Return the play of a gauge of this size (mm), at a point (3,) along a unit direction (3,).

    `pose` (4, 4) places the scan in the part's coordinates. Raises InputError if the gauge does not go or is not held,
    and NotEvaluated if the points do not fix the feature.
    """
    taken, left = association.motions_of(feature, bench.freedoms)
    unheld_motions = taken.twists.rows(point[None], direction[None]) @ left.motions.T
    if norm(unheld_motions)[0] > _MOST_UNHELD_MOTION:
        raise InputError(f"{feature.name} does not hold that point in that direction")
    evidence.require_surrounded(feature)
    if not evidence.fixes(feature.patches, taken, sized=True):
        raise evidence.too_few(feature.count, feature.name)

    gauge = _mating_gauge(feature, size)
    centred = solver.largest_margin(gauge, taken, Placement(pose), bench.tick)
    assert centred is not None  # there is no hard row
    margin = solver.margin_of(gauge, centred)
    if margin < -solver.BREACH:
        raise InputError(f"a gauge of {size:g} mm does not go: it is {-margin:.4f} mm into the material")

    walls = [replace(rows, hard=True) for rows in gauge]
    point_in_scan = move(inverse(centred.pose), point[None])

    def furthest_shift(push: Floats) -> float:
        """Push the gauge this way until it touches, and return the shift of its point along `direction`."""
        # The solver moves the part and not the gauge, so the part's point is driven the opposite way.
        driven = Rows(point_in_scan, Plane(point, -push), lower=0.0)
        pushed = solver.largest_margin([driven, *walls], taken, centred, bench.tick) or centred
        shifted_point = move(pose @ inverse(pushed.pose), point[None])[0]
        return float((shifted_point - point) @ direction)

    return Play(low=furthest_shift(-direction), high=furthest_shift(direction))


def _mating_gauge(feature: Feature, size: float) -> list[Rows]:
    """Return the rows that keep the feature's material out of a perfect mating part of this size."""
    gauge = []
    for member, _, upper in boundary_limits(feature, Boundary(Material.MAXIMUM, size, by_size=True)):
        gauge += [association.surface_rows(patch, upper=upper) for patch in member.patches]
    return gauge
