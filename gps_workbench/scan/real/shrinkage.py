"""The shrinkage of a whole part, as of a casting or a moulding.

Large faces are followed wherever they are. But a shrinkage of 1% takes a narrow face or a small hole at the end of a
part out of reach of its own seeds. Once the shrinkage is known, they are looked for where it puts them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, cross, dot, norm, stride, take
from ...nominal.model import Model
from .seeding import SitesByFace
from .sites import Sites

# Seeds of each face that are fitted. Every face has the same say, since the large ones of sheet metal show no scale.
_SEEDS_A_FACE = 30
# Fewer faces cannot tell a scale from one or two that are out of place.
_FEWEST_FACES = 6
# A scale is believed if it leaves at most this share of the misfit that the best rigid motion leaves.
_MOST_MISFIT_LEFT = 0.6
# Rounds of reweighting, in which faces that are out of place by themselves lose their say.
_ROUNDS = 6
# Times the median misfit: a seed that is so far off has half of its weight.
_HALF_WEIGHT = 2
# As a share of the largest singular value: a motion that the seeds fix less well than this is not used.
_WEAK = 0.02


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """A small motion and a change of scale about `centre`, from the nominal part to the real one."""

    centre: Floats
    shift: Floats  # mm
    turn: Floats  # a rotation vector, in radians
    growth: float  # as a share of each length; negative for a part that has shrunk

    def at(self, points: Floats) -> Floats:
        """Return the vectors (n, 3) by which it moves these points (n, 3), in mm."""
        spokes = points - self.centre
        return self.shift + np.cross(self.turn, spokes) + self.growth * spokes


class _Fit(NamedTuple):
    amounts: Floats  # of each column, in mm
    misfit: float  # the median, in mm


def shrinkage_of(model: Model, sites: Sites, seeds: SitesByFace, radius: float) -> Shrinkage | None:
    """Fit a shrinkage to the seeds. `radius` is that of the probing ball, in mm.

    Return None if it explains little more than a rigid motion does, or would move no face off its seeds.
    """
    if len(seeds) < _FEWEST_FACES:
        return None
    points_by_face = {}
    for face, members in seeds.items():
        points_by_face[face] = take(sites.points, members[stride(len(members), _SEEDS_A_FACE)])
    heights, normals = nominal_heights(model, points_by_face)

    # The columns are three translations, three rotations and the scale. Divided by the lever, all are in mm.
    centre = model.twists.centre
    lever = model.size / 2
    spokes = (np.concatenate(list(points_by_face.values())) - centre) / lever
    rows = np.column_stack([normals, cross(spokes, normals), dot(spokes, normals)])
    least_misfit = max(sites.noise, sites.negligible)
    scaled = _robust_fit(rows, heights - radius, least_misfit)
    rigid = _robust_fit(rows[:, :6], heights - radius, least_misfit)

    shift, turn, growth = scaled.amounts[:3], scaled.amounts[3:6], float(scaled.amounts[6])
    if scaled.misfit > _MOST_MISFIT_LEFT * rigid.misfit or abs(growth) * norm(spokes).max() < sites.closeness:
        return None
    return Shrinkage(centre, shift, turn / lever, growth / lever)


def nominal_heights(model: Model, points_by_face: dict[int, Floats]) -> tuple[Floats, Floats]:
    """Return the heights (n,) of points above their nominal faces, and the normals (n, 3), face after face.

    Both are zero for a point whose foot is not found.
    """
    projections = [model.surfaces[face].geometry.project(points) for face, points in points_by_face.items()]
    heights, normals = zip(*projections, strict=True)
    return np.nan_to_num(np.concatenate(heights)), np.nan_to_num(np.concatenate(normals))


def _robust_fit(rows: Floats, heights: Floats, least_misfit: float) -> _Fit:
    """Find the amounts of the columns that best give the heights, by least squares in which outliers weigh little."""
    weights = np.ones(len(heights))
    for _ in range(_ROUNDS):
        amounts = np.linalg.lstsq(rows * weights[:, None], heights * weights, rcond=_WEAK)[0]
        misfits = np.abs(heights - rows @ amounts)
        misfit = max(float(np.median(misfits)), least_misfit)
        weights = 1 / (1 + (misfits / (_HALF_WEIGHT * misfit)) ** 2)
    return _Fit(amounts, misfit)
