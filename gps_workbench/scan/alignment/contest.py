"""The moves that `comparing` and `thin_walls` make with the fits of one scan: refine them, and weed them out."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, norm, take
from ...nominal.motion import inverse, move
from .bending import Bend
from .ranking import least_contradicted, same_surfaces
from .refining import Fit, Trial, refined
from .sample import Sample
from .target import Target


class Effort(NamedTuple):
    """How much work goes into refining a pose. Fits can be ranked together only if they have as many witnesses."""

    witnesses: int | None  # the first so many of the sample's, or None for all
    rounds: int  # at most


FIRST_HEAT = Effort(witnesses=1500, rounds=3)
# Standard deviations by which a pose must leave more points off the part than the best, to be dropped in the first
# heat. It takes more than later, since the poses are not fully refined.
FIRST_HEAT_DOUBT = 4.0


@dataclass(frozen=True, eq=False)
class Contest:
    """One scan and one part, for which poses compete."""

    target: Target
    sample: Sample

    def trial(self, pose: Floats) -> Trial:
        """Return a trial that starts from a rough pose. A cloud is not bent yet, but may bend. Probed hits may not."""
        if not self.sample.dense:
            return Trial(pose, None)
        twists = self.target.model.twists
        centre_in_scan = move(inverse(pose), twists.centre[None])[0]
        return Trial(pose, Bend(centre_in_scan, twists.length))

    def refine(self, trials: Sequence[Trial], effort: Effort, facing: Floats | None = None) -> list[Fit]:
        """Refine each trial on the exact surfaces. `facing` (n, 3) holds the outward normals of the witnesses."""
        if not trials:
            return []
        points = take(self.sample.drawn, self.sample.witnesses[: effort.witnesses])
        if facing is not None:
            facing = facing[: effort.witnesses]
        return refined(self.target.model, trials, points, self.target.search, effort.rounds, self.sample.plane, facing)

    def survivors(self, fits: list[Fit], doubt: float) -> list[Fit]:
        """Return the fits that are not worse than the best by over `doubt` standard deviations, best first.

        Of those that have the same place, and take the same side of each thin wall, only the best is kept.
        """
        target = self.target
        fits = least_contradicted(fits, target.reach, doubt)
        places = target.marks_in_scan(np.array([fit.pose for fit in fits]))
        kept: list[int] = []
        for index, fit in enumerate(fits):
            at_same_place = compress(kept, norm(places[kept] - places[index]).max(axis=1) <= target.resolution)
            if not any(same_surfaces(fit, fits[other], target.walls.areas) for other in at_same_place):
                kept.append(index)
        return [fits[index] for index in kept]

    def unlike(self, fits: list[Fit]) -> list[Fit]:
        """Return the first of each set of fits that would give the same results, wherever they put the scan."""
        kept: list[Fit] = []
        for fit in fits:
            if not any(self._give_same_results(fit, other) for other in kept):
                kept.append(fit)
        return kept

    def _give_same_results(self, first: Fit, second: Fit) -> bool:
        target = self.target
        shifts = move(first.pose @ inverse(second.pose), target.landmarks) - target.landmarks
        return norm(shifts).max(initial=0.0) <= target.apart and same_surfaces(first, second, target.walls.areas)
