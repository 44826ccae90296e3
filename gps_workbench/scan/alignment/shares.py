"""How much of a scan lies on the part, beside it and inside it, and whether a scan of this part could.

A wrong file must not get verdicts, but a bad part must. So the scan is judged with its bend taken out, and a face
that is out of place as a whole, a *shifted* face, counts as on the part. A *stray* is a point beyond the reach.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, take
from ...nominal.geometry import dropped
from ...nominal.locating import beyond_box, measured_from
from .refining import Fit, stands_on
from .sample import Sample
from .target import Target

# Shares of a scan, without its table and background.
# So much must lie on the part.
LEAST_ON = 0.6
# So much is enough for a part in a fixture, where most faces are seen and next to nothing is inside the material.
_LEAST_IN_FIXTURE = 0.25
# So much may lie inside the material, where no clamp can be.
_MOST_INSIDE = 0.15
# So much may lie deeper in it than a face can be shifted.
MOST_DEEP = 0.05
# This is next to nothing inside the material.
HARDLY_INSIDE = 0.01
# A scan of which so much fits needs no explanation.
CLEAN = 0.98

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
# As a share of the part's size: what is further than this from it says nothing about it.
_BACKGROUND = 0.4


@dataclass(frozen=True)
class Shares:
    """How much of a scan, without its table and background, lies where."""

    close: float  # too near to the part to speak against the pose
    near: float  # within the reach
    on: float  # within the reach, or on a shifted face
    inside: float = 0.0  # neither, and in the material
    deep: float = 0.0  # deeper in the material than a face can be shifted
    faces_seen: float = 0.0  # this one is a share of the part's faces, each counted by its width
    small_table: float = 0.0  # off the part, and level with an underside that has more points than the table

    @property
    def suit_the_part(self) -> bool:
        """Whether the scan can be one of this part, be it spoiled or in a large fixture."""
        if self.near >= _LEAST_IN_FIXTURE and self.inside <= HARDLY_INSIDE and self.faces_seen >= _MOST_FACES:
            return True
        return self.on >= LEAST_ON and self.inside <= _MOST_INSIDE and self.deep <= MOST_DEEP


def shares_of(target: Target, sample: Sample, fit: Fit) -> Shares:
    """Tell how much of the scan lies where, by a fit that was measured on all the witnesses."""
    placed = fit.placed(sample.witness_points)
    counted = ~fit.table & (beyond_box(target.model.box, placed) < _BACKGROUND * sample.size)
    seen = float(np.mean(counted & np.isfinite(fit.distances)))
    if seen < _LEAST_SEEN:
        return Shares(close=seen, near=seen, on=seen)
    close = float(np.mean(fit.distances[counted] <= target.off_limit))
    near = float(np.mean(np.isfinite(fit.distances[counted])))
    if near >= CLEAN:
        return Shares(close, near, on=near)

    strays = take(placed, np.flatnonzero(counted & np.isinf(fit.distances))[:_MOST_STRAYS])
    witnesses_a_stray = (1 - near) * counted.sum() / len(strays)
    in_place = np.bincount(fit.owners[fit.owners >= 0], minlength=len(target.model.surfaces)) / witnesses_a_stray
    shifted, inside, deep = ((1 - near) * float(kind.mean()) for kind in _sort_strays(target, strays, in_place))
    # Most of a part is where it should be. If it were not, almost anything could be called a spoiled one.
    on = near + min(shifted, near)
    small_table = 0.0
    if sample.plane is not None and stands_on(target.model, fit, sample.plane, target.reach):
        is_beyond = np.isinf(fit.distances) & sample.plane.holds(sample.witness_points)
        small_table = float(is_beyond[counted].mean())
    return Shares(close, near, on, inside, deep, _faces_seen(target, fit), small_table)


def _sort_strays(target: Target, strays: Floats, in_place: Floats) -> tuple[Mask, Mask, Mask]:
    """Tell which of the points (n, 3) beyond the reach are on a shifted face, inside the material, and deep inside it.

    in_place: (s,), the points within the reach of each surface, counted as sparsely as the strays are
    """
    radius = target.search.radius
    located = target.model.locate(strays, _STRAY_REACH * target.reach, radius)
    owners = np.where(located.clearance > 0, located.surface, -1)
    heights = measured_from(target.model.surfaces, strays, owners)[0] - radius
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
