"""What is wrong with a scan that does not fit: its unit, its hand, or its part."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import NotEvaluated, WrongUnit
from ...nominal.arrays import Floats, Indices, Mask, stride, take
from ...nominal.geometry import dropped
from ...nominal.locating import Search
from ...nominal.model import Model
from ..cloud import UNITS
from .refining import OFF, Fit, measured_from
from .sample import Sample
from .searching import Finder

LEAST_FIT = 0.6  # the share of the scan, without its table and background, that must lie on the part
_LEAST_IN_FIXTURE = 0.25  # that share, if the rest is outside the material and most of the faces are seen
_MOST_FACES = 0.65
MOST_INSIDE = 0.15  # the share that may lie inside the material, where no clamp can be
MOST_DEEP = 0.05  # the share that may lie deeper in it than a face can be out of place
_SHIFT = 4.0  # times the reach: how far a face can be out of place, about 6% of the size of the part
_CLEAN = 0.98
_BACKGROUND = 0.4  # times the size of the part: what is further from it says nothing about it
_LEAST_SEEN = 0.1  # the share that must lie on the part even so
_MIRROR = np.diag([-1.0, 1.0, 1.0, 1.0])
_BETTER = 0.015  # the share of the scan by which its mirror image must fit better


@dataclass(frozen=True)
class _Shares:
    """Of a scan without its table and background."""

    close: float  # too near to the part to speak against the pose
    near: float  # within the reach
    on: float  # that, or on a face that is out of place as a whole
    inside: float = 0.0  # of the rest, in the material
    deep: float = 0.0
    faces_seen: float = 0.0  # a share of the faces of the part, each counted by its width

    @property
    def suit_the_part(self) -> bool:
        if self.near >= _LEAST_IN_FIXTURE and self.inside <= 0.01 and self.faces_seen >= _MOST_FACES:
            return True
        return self.on >= LEAST_FIT and self.inside <= MOST_INSIDE and self.deep <= MOST_DEEP


def require_in_place(model: Model, search: Search, points: Floats, unit: str) -> None:
    """For a scan that is said to be in the part's coordinates."""
    some = take(points, stride(len(points), 500))

    def share(factor: float) -> float:
        located = model.locate(some * factor, search.reach, search.radius)
        return float(np.mean((located.surface >= 0) & (located.clearance > OFF * search.reach)))

    if share(1.0) < 0.3 or np.ptp(some, axis=0).max() < 0.12 * model.size:
        shares = {
            name: share(size / UNITS[unit]) for name, size in UNITS.items() if _spans(model, some, size / UNITS[unit])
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
    shares = _shares(finder, sample, fit)
    if shares.close >= _CLEAN:
        return ()
    if unit is not None:
        _require_same_hand(finder, sample, fit, shares)
    if not shares.suit_the_part:
        if unit is not None:
            _require_unit(finder, sample, unit)
        advice = "check the point pairs" if unit is None else "if not, crop the scan or give point pairs"
        raise NotEvaluated(
            f"the scan seems to be of another part: at best {shares.on:.0%} of it lies on this one, "
            f"and {shares.inside:.0%} inside its material; {advice}"
        )
    inside, on, loose, limit = shares.inside, shares.on, shares.on - shares.close, OFF * finder.search.reach
    if inside > 0.005:
        return (f"{inside:.1%} of the scan lies inside the material: a gross defect, another revision or a wrong pose",)
    if on < _CLEAN:
        return (f"{1 - on:.0%} of the scan is neither on the part nor on a table: clamps, or else another part",)
    if loose > 1 - _CLEAN:
        limit = float(f"{limit:.2g}")
        return (f"{loose:.0%} of the scan is over {limit:g} mm from the part: large deviations, or else a wrong pose",)
    return ()


def _require_same_hand(finder: Finder, sample: Sample, fit: Fit, shares: _Shares) -> None:
    if finder.is_own_mirror_image:
        return
    mirrored = sample.transformed(np.diag(_MIRROR)[:3])
    if shares.near >= _CLEAN:  # then either hand fits nearly, and in nearly the same place
        best = finder.near_twins(finder.reflection @ fit.pose @ _MIRROR, mirrored)
    else:
        best = finder.find(mirrored)[0]
    other = _shares(finder, mirrored, best)
    if other.close >= _CLEAN and other.close > shares.close + _BETTER:
        so, as_it_is = other.close, shares.close
    elif other.near >= 0.75 and other.inside <= min(shares.inside, 0.01) and other.on > shares.on + _BETTER:
        so, as_it_is = other.on, shares.on
    else:
        return
    raise NotEvaluated(
        f"the scan is of a mirror image of the part: {so:.0%} of it fits so, and {as_it_is:.0%} as it is"
    )


def _shares(finder: Finder, sample: Sample, fit: Fit) -> _Shares:
    model, search = finder.model, finder.search
    placed, (low, high) = fit.placed(take(sample.drawn, sample.witnesses)), model.box
    counted = ~fit.table & (np.maximum(low - placed, placed - high).max(axis=1) < _BACKGROUND * sample.size)
    seen = float(np.mean(counted & np.isfinite(fit.distances)))
    if seen < _LEAST_SEEN:
        return _Shares(seen, seen, seen)
    close = float(np.mean(fit.distances[counted] <= OFF * search.reach))
    near = float(np.mean(np.isfinite(fit.distances[counted])))
    if near >= _CLEAN:
        return _Shares(close, near, near)
    points = take(placed, np.flatnonzero(counted & np.isinf(fit.distances))[:1000])
    far = replace(search, reach=10 * search.reach)
    located = model.locate(points, far.reach, far.radius)
    owners = np.where(located.clearance > 0, located.surface, -1)
    heights = measured_from(model, points, owners)[0] - search.radius
    each = (1 - near) * counted.sum() / len(points)  # the number of witnesses that each of these points stands for
    in_place = np.bincount(fit.owners[fit.owners >= 0], minlength=len(model.surfaces)) / each
    shifted = _on_shifted_faces(model, points, owners, heights, in_place, search)
    inside = ~shifted & (owners >= 0) & (heights < 0)
    deep = inside & (heights < -_SHIFT * search.reach)
    on, within, deeply = ((1 - near) * float(mask.mean()) for mask in (shifted, inside, deep))
    widths = np.sqrt([surface.area for surface in model.surfaces])
    tight = np.bincount(fit.owners[(fit.owners >= 0) & (fit.distances <= OFF * search.reach)], minlength=len(widths))
    # A face that something else merely crosses has far fewer points than its area would get.
    faces_seen = float(np.average(tight > 0.1 * tight.sum() * widths**2 / (widths**2).sum(), weights=widths))
    # Most of a part is where it should be. If it were not, almost anything could be called a spoiled one.
    return _Shares(close, near, near + min(on, near), within, deeply, faces_seen)


def _on_shifted_faces(
    model: Model, points: Floats, owners: Indices, heights: Floats, in_place: Floats, search: Search
) -> Mask:
    """Which of the points beyond the reach form a sheet parallel to a face that has fewer points `in_place`."""
    shifted = np.zeros(len(points), bool)
    counts = np.bincount(owners[owners >= 0], minlength=len(model.surfaces))
    for index in np.flatnonzero(counts >= max(0.01 * len(points), 3)):
        shift, surface = float(np.median(heights[owners == index])), model.surfaces[index]
        if abs(shift) > _SHIFT * search.reach:
            continue
        # Near its edges, the points of a face that has sunk are nearer to its neighbours.
        distances, normals = surface.geometry.project(points)
        sheet = np.flatnonzero(np.abs(distances - search.radius - shift) <= 2 * OFF * search.reach)
        feet = dropped(points[sheet], distances[sheet], normals[sheet])
        sheet = sheet[surface.clearance(feet, 0.0) > -search.reach] if len(sheet) else sheet
        if len(sheet) > in_place[index]:
            shifted[sheet] = True
    return shifted


def _require_unit(finder: Finder, sample: Sample, unit: str) -> None:
    for name, size in UNITS.items():
        factor = size / UNITS[unit]
        if name != unit and _spans(finder.model, sample.drawn[:5000], factor):
            scaled = sample.transformed(factor)
            shares = _shares(finder, scaled, finder.find(scaled)[0])
            if shares.near >= LEAST_FIT and shares.inside <= MOST_DEEP:
                raise WrongUnit(unit, name)


def _spans(model: Model, points: Floats, factor: float) -> bool:
    """Whether the scan, scaled, has a size that one of this part could have, with or without a table."""
    return bool(0.3 < factor * np.linalg.norm(np.ptp(points, axis=0)) / model.size < 12)
