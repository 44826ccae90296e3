"""What is wrong with a scan that does not fit: its unit, its hand, or its part."""

from dataclasses import replace

import numpy as np

from ..errors import NotEvaluated, WrongUnit
from ..nominal.arrays import Floats, stride, take
from ..nominal.motion import move
from .assignment import LOOKOUT
from .cloud import UNITS
from .refining import OFF, Fit, measured_from
from .sample import Sample
from .searching import Finder

LEAST_FIT = 0.6  # the share of the scan, without its table and background, that must lie on the part
MOST_INSIDE = 0.05  # the share that may lie inside the material, where no clamp can be
_CLEAN = 0.98
_BACKGROUND = 0.4  # times the size of the part: what is further from it says nothing about it
_LEAST_SEEN = 0.1  # the share that must lie on the part even so


def require_in_place(finder: Finder, points: Floats, unit: str) -> None:
    """For a scan that is said to be in the part's coordinates."""
    some, search = take(points, stride(len(points), 500)), finder.search

    def share(factor: float) -> float:
        located = finder.model.locate(some * factor, search.reach, search.radius)
        return float(np.mean((located.surface >= 0) & (located.clearance > 0.5)))

    if share(1.0) < 0.3 or np.ptp(some, axis=0).max() < 0.12 * finder.model.size:
        shares = {
            name: share(size / UNITS[unit]) for name, size in UNITS.items() if _spans(finder, some, size / UNITS[unit])
        }
        best = max(shares, key=lambda name: shares[name], default=unit)
        if best != unit and shares[best] >= LEAST_FIT and shares[best] > share(1.0):
            raise WrongUnit(unit, best)


def require_size(finder: Finder, sample: Sample, unit: str) -> None:
    """A scan that is far too small would fit anywhere."""
    extent, size = float(np.linalg.norm(np.ptp(sample.drawn[:5000], axis=0))), finder.model.size
    if extent < 0.2 * size or sample.extent > 6 * size:
        _require_unit(finder, sample, unit)
    if extent < 0.1 * size:
        raise NotEvaluated(f"the scan is {extent:.3g} mm across and the part {size:.3g} mm; check its unit")


def judged(finder: Finder, sample: Sample, fit: Fit, unit: str | None) -> tuple[str, ...]:
    """Warnings about the best pose, or the reason that it is no pose. With the unit, other causes are looked for."""
    on, inside = _shares(finder, sample, fit)
    limit, held = OFF * finder.search.reach, fit.distances[np.isfinite(fit.distances) & ~fit.table]
    loose = float(np.mean(held > limit)) if len(held) else 0.0
    if on >= _CLEAN and loose <= 0.01:
        return ()
    if unit is not None and on < _CLEAN:
        mirrored = sample.transformed(np.array([-1.0, 1.0, 1.0]))
        other, deep = _shares(finder, mirrored, finder.find(mirrored)[0])
        if other >= 0.75 and deep <= min(inside, 0.01) and other > on + 0.015:
            raise NotEvaluated(
                f"the scan is of a mirror image of the part: {other:.0%} of it fits so, and {on:.0%} as it is"
            )
    if on < LEAST_FIT or inside > MOST_INSIDE:
        if unit is not None:
            _require_unit(finder, sample, unit)
        advice = "check the point pairs" if unit is None else "if not, crop the scan or give point pairs"
        raise NotEvaluated(
            f"the scan seems to be of another part: at best {on:.0%} of it lies on this one, "
            f"and {inside:.0%} inside its material; {advice}"
        )
    if inside > 0.005:
        return (f"{inside:.1%} of the scan lies inside the material: a gross defect, another revision or a wrong pose",)
    if on >= _CLEAN:
        return (f"{loose:.0%} of the scan is over {limit:g} mm from the part: large deviations, or else a wrong pose",)
    return (f"{1 - on:.0%} of the scan is neither on the part nor on a table: clamps, or else another part",)


def _shares(finder: Finder, sample: Sample, fit: Fit) -> tuple[float, float]:
    """Of the scan without its table and background: the shares on the part, and inside its material."""
    placed, (low, high) = move(fit.pose, take(sample.drawn, sample.witnesses)), finder.model.box
    counted = ~fit.table & (np.maximum(low - placed, placed - high).max(axis=1) < _BACKGROUND * finder.model.size)
    if np.mean(counted & np.isfinite(fit.distances)) < _LEAST_SEEN:
        return float(np.mean(counted & np.isfinite(fit.distances))), 0.0
    off = np.flatnonzero(counted & np.isinf(fit.distances))
    share = len(off) / max(int(counted.sum()), 1)
    if share <= 1 - _CLEAN:
        return 1 - share, 0.0
    points = take(placed, off[:1000])
    far = replace(finder.search, reach=max(LOOKOUT * finder.search.reach, 0.1 * finder.model.size))
    located = finder.model.locate(points, far.reach, far.radius)
    heights = measured_from(finder.model, points, located.surface)[0]
    return 1 - share, share * float(np.mean((located.surface >= 0) & (located.clearance > 0) & (heights < 0)))


def _require_unit(finder: Finder, sample: Sample, unit: str) -> None:
    for name, size in UNITS.items():
        factor = size / UNITS[unit]
        if name != unit and _spans(finder, sample.drawn[:5000], factor):
            scaled = sample.transformed(factor)
            on, inside = _shares(finder, scaled, finder.find(scaled)[0])
            if on >= LEAST_FIT and inside <= MOST_INSIDE:
                raise WrongUnit(unit, name)


def _spans(finder: Finder, points: Floats, factor: float) -> bool:
    """Whether the scan, scaled, has a size that one of this part could have, with or without a table."""
    return bool(0.3 < factor * np.linalg.norm(np.ptp(points, axis=0)) / finder.model.size < 12)
