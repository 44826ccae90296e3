"""What is wrong with a scan that does not fit: its unit, its hand, or its part.

A wrong file must not get verdicts, but a bad part must. So the scan is judged with its bend taken out, and a face
that is out of place as a whole, a *shifted* face, counts as part of the part.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated, WrongUnit
from ...nominal.arrays import Floats, Indices, Mask, stride, take
from ...nominal.geometry import dropped
from ...nominal.locating import Search
from ...nominal.model import Model
from ..cloud import UNITS
from . import searching
from .refining import OFF, Fit, measured_from
from .sample import EXTENT_POINTS, Sample
from .target import Target

# Shares of a scan, without its table and background.
# So much must lie on the part.
_LEAST_ON = 0.6
# So much is enough for a part in a fixture, where most faces are seen and next to nothing is inside the material.
_LEAST_IN_FIXTURE = 0.25
# So much may lie inside the material, where no clamp can be.
_MOST_INSIDE = 0.15
# So much may lie deeper in it than a face can be shifted.
_MOST_DEEP = 0.05
# This is next to nothing inside the material.
_HARDLY_INSIDE = 0.01
# More than this inside the material gets a warning.
_NOTABLY_INSIDE = 0.005
# A scan of which so much fits needs no explanation.
_CLEAN = 0.98
# So much of a mirror image must be near the part, for it to be believed when it does not fit cleanly.
_LEAST_NEAR_MIRRORED = 0.75
# A mirror image must fit better than the scan by so much.
_BETTER = 0.015
# A scan that is said to be in place is tried in other units if less of it is on the part.
_HARDLY_IN_PLACE = 0.3

# The share of all the witnesses that must be near the part, table and background included.
_LEAST_SEEN = 0.1
# The share of the part's faces that "most faces" stands for.
_MOST_FACES = 0.65
# A face is seen if it has more than this share of the points that its area would get. One that something else merely
# crosses has far fewer.
_FACE_SEEN = 0.1
# A shifted face has at least this share of the points that are beyond the reach, ...
_LEAST_SHIFTED_SHARE = 0.01
# ... and at least so many.
_FEWEST_SHIFTED = 3
# In reaches: how far a face can be shifted. That is about 6% of the size of the part.
_MOST_SHIFT = 4.0
# In reaches: how far the nearest surface is looked for, to tell whether a stray point is inside the material.
_STRAY_REACH = 10
# Stray points that are looked into. They stand for all the others.
_MOST_STRAYS = 1000
# Points that tell whether a scan is in place.
_IN_PLACE_POINTS = 500

# Lengths, as shares of the size of the part.
# What is further than this from the part says nothing about it.
_BACKGROUND = 0.4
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


@dataclass(frozen=True)
class _Shares:
    """How much of a scan, without its table and background, lies where."""

    close: float  # too near to the part to speak against the pose
    near: float  # within the reach
    on: float  # within the reach, or on a shifted face
    inside: float = 0.0  # neither, and in the material
    deep: float = 0.0  # deeper in the material than a face can be shifted
    faces_seen: float = 0.0  # this one is a share of the part's faces, each counted by its width

    @property
    def suit_the_part(self) -> bool:
        """Whether the scan can be one of this part, be it spoiled or in a large fixture."""
        if self.near >= _LEAST_IN_FIXTURE and self.inside <= _HARDLY_INSIDE and self.faces_seen >= _MOST_FACES:
            return True
        return self.on >= _LEAST_ON and self.inside <= _MOST_INSIDE and self.deep <= _MOST_DEEP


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
        if best != unit and shares[best] >= _LEAST_ON and shares[best] > as_it_is:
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
    shares = _shares(target, sample, fit)
    if shares.close >= _CLEAN:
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


def _warnings(shares: _Shares, off_limit: float) -> tuple[str, ...]:
    """Return the gravest thing that there is to say about a scan that suits the part, if anything."""
    inside = shares.inside
    if inside > _NOTABLY_INSIDE:
        return (f"{inside:.1%} of the scan lies inside the material: a gross defect, another revision or a wrong pose",)
    if shares.on < _CLEAN:
        return (f"{1 - shares.on:.0%} of the scan is neither on the part nor on a table: clamps, or else another part",)
    loose = shares.on - shares.close
    if loose > 1 - _CLEAN:
        limit = float(f"{off_limit:.2g}")
        return (f"{loose:.0%} of the scan is over {limit:g} mm from the part: large deviations, or else a wrong pose",)
    return ()


def _require_same_hand(target: Target, sample: Sample, fit: Fit, shares: _Shares) -> None:
    """Raise NotEvaluated if the mirror image of the scan fits well, and better than the scan does."""
    if target.is_own_mirror_image:
        return
    mirror_image = sample.transformed(np.diag(_MIRROR)[:3])
    if shares.near >= _CLEAN:  # then either hand fits nearly, and in nearly the same place
        best = searching.find_among_twins(target, mirror_image, target.reflection @ fit.pose @ _MIRROR)
    else:
        best = searching.find(target, mirror_image)[0]
    mirrored = _shares(target, mirror_image, best)

    if mirrored.close >= _CLEAN and mirrored.close > shares.close + _BETTER:
        raise _other_hand(mirrored.close, shares.close)
    is_believable = mirrored.near >= _LEAST_NEAR_MIRRORED and mirrored.inside <= min(shares.inside, _HARDLY_INSIDE)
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
        shares = _shares(target, scaled, searching.find(target, scaled)[0])
        if shares.near >= _LEAST_ON and shares.inside <= _MOST_DEEP:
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


def _shares(target: Target, sample: Sample, fit: Fit) -> _Shares:
    """Tell how much of the scan lies where, by a fit that was measured on all the witnesses."""
    placed = fit.placed(sample.witness_points)
    low, high = target.model.box
    beyond_box = np.maximum(low - placed, placed - high).max(axis=1)
    counted = ~fit.table & (beyond_box < _BACKGROUND * sample.size)
    seen = float(np.mean(counted & np.isfinite(fit.distances)))
    if seen < _LEAST_SEEN:
        return _Shares(close=seen, near=seen, on=seen)
    close = float(np.mean(fit.distances[counted] <= target.off_limit))
    near = float(np.mean(np.isfinite(fit.distances[counted])))
    if near >= _CLEAN:
        return _Shares(close, near, on=near)

    strays = take(placed, np.flatnonzero(counted & np.isinf(fit.distances))[:_MOST_STRAYS])
    witnesses_a_stray = (1 - near) * counted.sum() / len(strays)
    in_place = np.bincount(fit.owners[fit.owners >= 0], minlength=len(target.model.surfaces)) / witnesses_a_stray
    shifted, inside, deep = ((1 - near) * float(kind.mean()) for kind in _sort_strays(target, strays, in_place))
    # Most of a part is where it should be. If it were not, almost anything could be called a spoiled one.
    on = near + min(shifted, near)
    return _Shares(close, near, on, inside, deep, _faces_seen(target, fit))


def _sort_strays(target: Target, strays: Floats, in_place: Floats) -> tuple[Mask, Mask, Mask]:
    """Tell which of the points (n, 3) beyond the reach are on a shifted face, inside the material, and deep inside it.

    in_place: (s,), the points within the reach of each surface, counted as sparsely as the strays are
    """
    radius = target.search.radius
    located = target.model.locate(strays, _STRAY_REACH * target.reach, radius)
    owners = np.where(located.clearance > 0, located.surface, -1)
    heights = measured_from(target.model, strays, owners)[0] - radius
    shifted = _on_shifted_faces(target, strays, owners, heights, in_place)
    inside = ~shifted & (owners >= 0) & (heights < 0)
    deep = inside & (heights < -_MOST_SHIFT * target.reach)
    return shifted, inside, deep


def _on_shifted_faces(target: Target, strays: Floats, owners: Indices, heights: Floats, in_place: Floats) -> Mask:
    """Tell which strays form a sheet that is parallel to a face, and has more points than are `in_place` on it."""
    shifted = np.zeros(len(strays), bool)
    counts = np.bincount(owners[owners >= 0], minlength=len(target.model.surfaces))
    for index in np.flatnonzero(counts >= max(_LEAST_SHIFTED_SHARE * len(strays), _FEWEST_SHIFTED)):
        shift = float(np.median(heights[owners == index]))
        if abs(shift) > _MOST_SHIFT * target.reach:
            continue
        # All the strays are tried. Near its edges, the points of a face that has sunk are nearer to its neighbours.
        surface = target.model.surfaces[index]
        distances, normals = surface.geometry.project(strays)
        sheet = np.flatnonzero(np.abs(distances - target.search.radius - shift) <= 2 * target.off_limit)
        if len(sheet):
            feet = dropped(strays[sheet], distances[sheet], normals[sheet])
            sheet = sheet[surface.clearance(feet, 0.0) > -target.reach]
        if len(sheet) > in_place[index]:
            shifted[sheet] = True
    return shifted


def _faces_seen(target: Target, fit: Fit) -> float:
    """Return the share of the part's faces that have their due of close points. Each counts by its width."""
    widths = np.sqrt([surface.area for surface in target.model.surfaces])
    is_close = (fit.owners >= 0) & (fit.distances <= target.off_limit)
    counts = np.bincount(fit.owners[is_close], minlength=len(widths))
    is_seen = counts > _FACE_SEEN * counts.sum() * widths**2 / (widths**2).sum()
    return float(np.average(is_seen, weights=widths))
