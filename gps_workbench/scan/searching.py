"""The search for the poses in which a scan fits a model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..nominal.arrays import Floats, norm, take
from ..nominal.locating import Search
from ..nominal.model import Model
from ..nominal.motion import inverse, move, rigid, turn
from . import starts
from .coarse import CoarseModel
from .normals import orientation
from .refining import OFF, Fit, least_contradicted, refined
from .sample import Sample

MOST_RIVALS = 48


@dataclass(frozen=True, eq=False)
class Finder:
    """Poses count as one if they put the points on the same surfaces, and all `landmarks` in the same places."""

    model: Model
    search: Search
    landmarks: Floats

    @cached_property
    def coarse(self) -> CoarseModel:
        return CoarseModel(self.model, self.search.radius)

    @cached_property
    def pairs(self) -> starts.Pairs:
        return starts.Pairs(self.coarse)

    @cached_property
    def walls(self) -> starts.Walls:
        return starts.Walls(self.model, 2 * self.apart)

    @property
    def apart(self) -> float:
        return max(self.coarse.spacing, 0.004 * self.model.size)

    def find(self, sample: Sample) -> list[Fit]:
        """The best pose, and after it every other that fits as well."""
        points, normals = sample.oriented(with_plane=True)
        given = rigid(np.eye(3), np.zeros(3), sample.origin)
        trials = np.array([given, *starts.principal(self.coarse, sample.drawn[:3000], points)])
        poses = self._best(trials, points, 80, 0.2, 14, 0.05)
        if self._is_whole(poses[0], sample, points):
            return self.compare(self._with_twins(poses, points), sample)
        found = [self._with_twins(self._voted(poses, points, normals), points)]
        if sample.plane is not None:
            points, normals = sample.oriented(with_plane=False)
            found.append(self._with_twins(self._voted(found[0][:8], points, normals), points))
        return self.compare(np.concatenate(found), sample)

    def from_pose(self, pose: Floats, doubt: float, sample: Sample) -> list[Fit]:
        """The pose that fits near one that is right to within `doubt`."""
        poses = pose[None]
        if doubt > self.search.reach / 4 and len(sample.drawn) >= 12:
            sets = (sample.oriented(own)[0] for own in (True, False))
            poses = np.concatenate([poses, *(self.coarse.settle(poses, own, 2 * doubt, 10) for own in sets)])
        return self.compare(poses, sample)[:1]

    def compare(self, poses: Floats, sample: Sample) -> list[Fit]:
        points = take(sample.drawn, sample.witnesses)

        def sift(poses: Floats, count: int, rounds: int, doubt: float, facing: Floats | None = None) -> list[Fit]:
            fits = refined(self.model, poses, points[:count], self.search, rounds, sample.plane, facing)
            fits = least_contradicted(fits, self.search.reach, doubt)
            kept = self._distinct(np.array([fit.pose for fit in fits]), OFF * self.search.reach * 2)
            return [fits[index] for index in kept]

        def poses_of(fits: list[Fit]) -> Floats:
            return np.array([fit.pose for fit in fits])

        fits = self._through_walls(poses, points[:1500], sample)
        if len(fits) > 1:
            fits = sift(poses_of(fits), 4000, 2, 3.0)
        facing = None
        if sample.normals is not None and sample.normals.any(axis=1).mean() > 0.9:
            normals, best = take(sample.normals, sample.witnesses), fits[0].pose
            side = orientation(self.model, move(best, points), turn(best, normals), self.search)
            facing = side * normals if side else None
        # Of many that are alike so far, a few are enough for more points to decide between.
        fits = list(dict.fromkeys([*fits[:8], *self._unlike(fits)]))[: MOST_RIVALS + 8]
        return self._unlike(sift(poses_of(fits), len(points), 5, 2.0, facing))

    def _through_walls(self, poses: Floats, points: Floats, sample: Sample) -> list[Fit]:
        """The poses that few points contradict, after the best of them have been tried across thin walls."""

        def tried(poses: Floats) -> list[Fit]:
            return refined(self.model, poses, points, self.search, 3, sample.plane, None)

        fits, crossed = tried(poses), set()
        for _ in range(4):
            fits = least_contradicted(fits, self.search.reach, np.inf)
            fits = [fits[i] for i in self._distinct(np.array([fit.pose for fit in fits]), 2 * OFF * self.search.reach)]
            # The best of each placing that is more than a wall apart from the others.
            leaders = [fits[i] for i in self._distinct(np.array([fit.pose for fit in fits]), self.walls.thickest)[:4]]
            poor = bool(np.mean((fits[0].distances > OFF * self.search.reach) & ~fits[0].table) > 0.01)
            new = [fit for fit in leaders if fit not in crossed]
            hops = [hop @ fit.pose for fit in new for hop in self.walls.crossings(fit.owners, poor)]
            crossed.update(leaders)
            if not hops:
                break
            fits += tried(np.array(hops))
        return least_contradicted(fits, self.search.reach, 4.0)

    def _unlike(self, fits: list[Fit]) -> list[Fit]:
        def alike(a: Fit, b: Fit) -> bool:
            moved = norm(move(a.pose @ inverse(b.pose), self.landmarks) - self.landmarks).max(initial=0.0)
            return moved <= self.apart and not ((a.owners != b.owners) & (a.owners >= 0) & (b.owners >= 0)).any()

        kept: list[Fit] = []
        for fit in fits:
            kept += [] if any(alike(fit, other) for other in kept) else [fit]
        return kept

    def _best(self, poses: Floats, points: Floats, count: int, reach: float, steps: int, slack: float) -> Floats:
        self.search.tick()
        poses = self.coarse.settle(poses, points[:count], reach * self.model.size, steps)
        misfits = self.coarse.misfits(poses, points[: 2 * count])
        order = np.argsort(misfits, kind="stable")
        poses = poses[order[misfits[order] <= misfits.min() + slack]]
        return poses[self._distinct(poses, self.apart)]

    def _is_whole(self, pose: Floats, sample: Sample, points: Floats) -> bool:
        """Whether all the scan is on the part and covers it, so that only its symmetries can fit as well."""
        return (
            self.coarse.misfits(pose[None], points)[0] < 0.05
            and self.coarse.covered(move(pose, sample.drawn[:5000])) > 0.9
        )

    def _voted(self, known: Floats, points: Floats, normals: Floats) -> Floats:
        self.search.tick()
        votes = self.pairs.voted(points[:300], normals[:300])
        votes = votes[np.argsort(self.coarse.misfits(votes, points[:60], 3.0), kind="stable")[:150]]
        return self._best(np.concatenate([known, votes]), points, 100, 0.04, 8, 0.1)

    def _with_twins(self, poses: Floats, points: Floats) -> Floats:
        twins = starts.symmetries(self.model, self.coarse) @ poses[0]
        twins = twins[self._distinct(twins, self.apart)]
        misfits = self.coarse.misfits(np.concatenate([poses[:1], twins]), points[:60], 3.0)
        poses = np.concatenate([poses[: 2 * MOST_RIVALS], twins[misfits[1:] <= misfits[0] + 0.35]])
        poses = self._best(poses, points, 150, 0.02, 6, 0.06)
        return self._best(poses[: MOST_RIVALS + 1], points, 500, 0.01, 4, 0.03)

    def _distinct(self, poses: Floats, apart: float) -> list[int]:
        places = np.array([move(inverse(pose), self._marks) for pose in poses])
        kept: list[int] = []
        for index in range(len(poses)):
            if (norm(places[kept] - places[index]).max(axis=1) > apart).all():
                kept.append(index)
        return kept

    @cached_property
    def _marks(self) -> Floats:
        """The outermost landmarks and centres of surfaces: a motion that leaves them in place leaves the others."""
        marks = np.array([*self.landmarks, *(surface.centroid for surface in self.model.surfaces)])
        # On a slender part, few directions but the principal ones reach a mark that is off its axis.
        axes = np.linalg.eigh(np.cov(marks.T, bias=True))[1]
        directions = np.hstack([np.random.default_rng(0).normal(size=(3, 24)), axes, -axes])
        return marks[np.unique((marks @ directions).argmax(axis=0))]
