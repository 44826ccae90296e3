"""The shrinkage of a whole part, as of a casting or a moulding.

Large faces are followed wherever they are. But a shrinkage of 1% takes a narrow face or a small hole at the end of a
part out of reach of its own seeds. Once the shrinkage is known, they are looked for where it puts them.
"""

from dataclasses import dataclass

import numpy as np

from ...nominal.arrays import Floats, cross, dot, norm, stride, take
from ...nominal.model import Model
from .seeding import Seeds
from .sites import Sites

# Seeds of each face that are fitted. Every face has the same say, since the large ones of a sheet feel no scale.
_SEEDS_A_FACE = 30
# Fewer faces cannot tell a scale from one or two that are out of place.
_FEWEST_FACES = 6
# A scale is believed if it leaves at most this share of the misfit that the best rigid motion leaves.
_EXPLAINED = 0.6
# Rounds of reweighting, in which faces that are out of place by themselves lose their say.
_ROUNDS = 6
# Of the best felt freedom: one that the seeds feel less than this is not used.
_WEAK = 0.02


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """A small motion and a change of scale about `centre`, from the nominal part to the real one."""

    centre: Floats
    shift: Floats  # mm
    turn: Floats  # a rotation vector, in radians
    growth: float  # negative for a part that has shrunk

    def at(self, points: Floats) -> Floats:
        """How far it moves these (n, 3) places."""
        spokes = points - self.centre
        return self.shift + np.cross(self.turn, spokes) + self.growth * spokes


def shrinkage_of(model: Model, sites: Sites, seeds: Seeds, radius: float) -> Shrinkage | None:
    """The one that these seeds show. None if it would move no face off its seeds, or explains little."""
    if len(seeds) < _FEWEST_FACES:
        return None
    places = [take(sites.points, members[stride(len(members), _SEEDS_A_FACE)]) for members in seeds.values()]
    measured = [model.surfaces[face].geometry.project(points) for face, points in zip(seeds, places, strict=True)]
    heights, normals = (np.nan_to_num(np.concatenate(column)) for column in zip(*measured, strict=True))
    centre, lever = model.twists.centre, model.size / 2
    spokes = (np.concatenate(places) - centre) / lever
    rows = np.column_stack([normals, cross(spokes, normals), dot(spokes, normals)])
    floor = max(sites.noise, sites.closeness / 20)
    amounts, misfit = _robust_fit(rows, heights - radius, floor)
    rigid_misfit = _robust_fit(rows[:, :6], heights - radius, floor)[1]
    if misfit > _EXPLAINED * rigid_misfit or abs(amounts[6]) * norm(spokes).max() < sites.closeness:
        return None
    return Shrinkage(centre, amounts[:3], amounts[3:6] / lever, float(amounts[6]) / lever)


def _robust_fit(rows: Floats, heights: Floats, floor: float) -> tuple[Floats, float]:
    """The amounts of the columns that best give the heights, and the median misfit, which is at least `floor`."""
    weights = np.ones(len(heights))
    for _ in range(_ROUNDS):
        amounts = np.linalg.lstsq(rows * weights[:, None], heights * weights, rcond=_WEAK)[0]
        misfits = np.abs(heights - rows @ amounts)
        misfit = max(float(np.median(misfits)), floor)
        weights = 1 / (1 + (misfits / (2 * misfit)) ** 2)
    return amounts, misfit
