"""What is wrong with a scan that does not fit: its unit, its hand, or its part."""

import numpy as np

from ...errors import NotEvaluated, WrongUnit
from ...nominal.arrays import Floats, stride, take
from ...nominal.locating import Search
from ...nominal.model import Model
from ..cloud import UNITS
from . import searching
from .refining import OFF, Fit
from .sample import EXTENT_POINTS, Sample
from .shares import CLEAN, HARDLY_INSIDE, LEAST_ON, MOST_DEEP, Shares, shares_of
from .target import Target

# Shares of a scan, without its table and background.
# More than this inside the material gets a warning.
_NOTABLY_INSIDE = 0.005
# So much of a mirror image must be near the part, for it to be believed when it does not fit cleanly.
_LEAST_NEAR_MIRRORED = 0.75
# A mirror image must fit better than the scan by so much.
_BETTER = 0.015
# A scan that is said to be in place is tried in other units if less of it is on the part.
_HARDLY_IN_PLACE = 0.3

# Points that tell whether a scan is in place.
_IN_PLACE_POINTS = 500

# Lengths, as shares of the size of the part.
# A smaller scan would fit anywhere.
_SMALLEST_SCAN = 0.1
# A scan is tried in other units if it is smaller than this, ...
_SUSPECTLY_SMALL = 0.2
# ... or than this along every axis, if it is said to be in place, ...
_SUSPECTLY_SMALL_IN_PLACE = 0.12
# ... or if it is larger than this without its table.
_SUSPECTLY_LARGE = 6
# Another unit is tried only if it makes the scan larger than this, ...
_PLAUSIBLY_SMALL = 0.3
# ... and smaller than this, which leaves room for a table.
_PLAUSIBLY_LARGE = 12

_MIRROR = np.diag([-1.0, 1.0, 1.0, 1.0])


def require_in_place(model: Model, search: Search, points: Floats, unit: str) -> None:
    """Raise WrongUnit if points (n, 3) that are said to be in the part's coordinates are so only in another unit."""
    points = take(points, stride(len(points), _IN_PLACE_POINTS))

    def share_on_part(factor: float) -> float:
        located = model.locate(points * factor, search.reach, search.radius)
        return float(np.mean((located.surface >= 0) & (located.clearance > OFF * search.reach)))

    as_it_is = share_on_part(1.0)
    if as_it_is < _HARDLY_IN_PLACE or np.ptp(points, axis=0).max() < _SUSPECTLY_SMALL_IN_PLACE * model.size:
        shares = {name: share_on_part(factor) for name, factor in _plausible_units(model, points, unit).items()}
        best = max(shares, key=lambda name: shares[name], default=unit)
        if best != unit and shares[best] >= LEAST_ON and shares[best] > as_it_is:
            raise WrongUnit(unit, best)


def require_size(target: Target, sample: Sample, unit: str) -> None:
    """Raise WrongUnit if a scan of an odd size fits in another unit, and NotEvaluated if it is far too small."""
    extent = float(np.linalg.norm(np.ptp(sample.drawn[:EXTENT_POINTS], axis=0)))
    size = target.model.size
    if extent < _SUSPECTLY_SMALL * size or sample.extent > _SUSPECTLY_LARGE * size:
        _require_unit(target, sample, unit)
    if extent < _SMALLEST_SCAN * size:
        raise NotEvaluated(f"the scan is {extent:.3g} mm across and the part {size:.3g} mm; check its unit")


def require_fit(target: Target, sample: Sample, fit: Fit, unit: str | None) -> tuple[str, ...]:
    """Return warnings about the best fit of a scan, or raise NotEvaluated if it shows the scan to be of something else.

    unit: the one that the scan was read in. With None, for a fit from point pairs, no other unit or hand is tried
    """
    shares = shares_of(target, sample, fit)
    if shares.close >= CLEAN:
        return ()
    if unit is not None:
        _require_same_hand(target, sample, fit, shares)
    if shares.suit_the_part:
        return _warnings(shares, target.off_limit)

    if unit is None:
        advice = "check the point pairs"
    else:
        _require_unit(target, sample, unit)
        advice = "if not, crop the scan or give point pairs"
    raise NotEvaluated(
        f"the scan seems to be of another part: at best {shares.on:.0%} of it lies on this one, "
        f"and {shares.inside:.0%} inside its material; {advice}"
    )


def _warnings(shares: Shares, off_limit: float) -> tuple[str, ...]:
    """Return the gravest thing that there is to say about a scan that suits the part, if anything."""
    inside = shares.inside
    if inside > _NOTABLY_INSIDE:
        return (f"{inside:.1%} of the scan lies inside the material: a gross defect, another revision or a wrong pose",)
    foreign = 1 - shares.on - shares.small_table
    if foreign > 1 - CLEAN:
        return (f"{foreign:.0%} of the scan is neither on the part nor on a table: clamps, or else another part",)
    loose = shares.on - shares.close
    if loose > 1 - CLEAN:
        limit = float(f"{off_limit:.2g}")
        return (f"{loose:.0%} of the scan is over {limit:g} mm from the part: large deviations, or else a wrong pose",)
    return ()


def _require_same_hand(target: Target, sample: Sample, fit: Fit, shares: Shares) -> None:
    """Raise NotEvaluated if the mirror image of the scan fits well, and better than the scan does."""
    if target.is_own_mirror_image:
        return
    mirror_image = sample.transformed(np.diag(_MIRROR)[:3])
    if shares.near >= CLEAN:  # then either hand fits nearly, and in nearly the same place
        best = searching.find_among_twins(target, mirror_image, target.prepared.reflection @ fit.pose @ _MIRROR)
    else:
        best = searching.find(target, mirror_image)[0]
    mirrored = shares_of(target, mirror_image, best)

    if mirrored.close >= CLEAN and mirrored.close > shares.close + _BETTER:
        raise _other_hand(mirrored.close, shares.close)
    is_believable = mirrored.near >= _LEAST_NEAR_MIRRORED and mirrored.inside <= min(shares.inside, HARDLY_INSIDE)
    if is_believable and mirrored.on > shares.on + _BETTER:
        raise _other_hand(mirrored.on, shares.on)


def _other_hand(mirrored: float, as_it_is: float) -> NotEvaluated:
    return NotEvaluated(
        f"the scan is of a mirror image of the part: {mirrored:.0%} of it fits so, and {as_it_is:.0%} as it is"
    )


def _require_unit(target: Target, sample: Sample, unit: str) -> None:
    """Raise WrongUnit if the scan fits the part in another unit."""
    for name, factor in _plausible_units(target.model, sample.drawn[:EXTENT_POINTS], unit).items():
        if name == unit:
            continue
        scaled = sample.transformed(factor)
        shares = shares_of(target, scaled, searching.find(target, scaled)[0])
        if shares.near >= LEAST_ON and shares.inside <= MOST_DEEP:
            raise WrongUnit(unit, name)


def _plausible_units(model: Model, points: Floats, unit: str) -> dict[str, float]:
    """Return the units in which points (n, 3) have a size that a scan of this part could, each with its factor."""
    extent = np.linalg.norm(np.ptp(points, axis=0))
    factors = {}
    for name, millimetres in UNITS.items():
        factor = millimetres / UNITS[unit]
        if _PLAUSIBLY_SMALL < factor * extent / model.size < _PLAUSIBLY_LARGE:
            factors[name] = factor
    return factors
