"""The search for the poses in which a scan fits a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...nominal.arrays import Floats, norm, stride, take
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.motion import inverse, move, rigid, turn
from ..normals import orientation
from . import probing, starts
from .bending import Bend
from .coarse import CoarseModel
from .ranking import closest, least_contradicted, same_surfaces, unrefuted
from .refining import OFF, Fit, Trial, refined, unbent
from .sample import FEW_HITS, Sample, on_surfaces
from .second_opinion import reconsidered
from .sheets import facing_one_way
from .turning import turned_onto_details

MOST_RIVALS = 48
_CLEARLY_NEARER = 1 / 16  # times the reach: by less, a pose that needs no bend is not preferred


@dataclass(frozen=True, eq=False)
class Finder:
    """Poses count as one if they put the points on the same surfaces, and all `landmarks` in the same places.

    The reach of `search` is how far a point may be from the part and still be taken for one of its points.
    """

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
        return starts.Walls(self.model, max(2 * self.apart, self.search.reach))

    @property
    def apart(self) -> float:
        return max(self.coarse.spacing, 0.004 * self.model.size)

    @cached_property
    def symmetries(self) -> Floats:
        return starts.symmetries(self.model, self.coarse)

    @cached_property
    def reflection(self) -> Floats:
        """The reflection, as a 4 × 4 matrix, that takes the part most nearly onto itself."""
        trials = starts.reflections(self.model, self.coarse)
        points = self.coarse.points[stride(len(self.coarse.points), 2000)]
        trials = trials[np.argsort(self.coarse.misfits(trials, points[::20]), kind="stable")[:12]]
        return trials[self.coarse.misfits(trials, points).argmin()]

    @cached_property
    def is_own_mirror_image(self) -> bool:
        """Whether the part has no hand, or too little for a scan to show."""
        points = move(self.reflection, self.coarse.points[stride(len(self.coarse.points), 2000)])
        off = np.isinf(self.model.locate(points, OFF * self.search.reach, self.search.radius).distance)
        return bool(off.mean() < 0.005)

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

    def find_probed(self, hits: Floats, sample: Sample) -> list[Fit]:
        """As `find`, for a few hits in the order of their probing, about the origin of the sample."""
        reach, some = self.search.reach, sample.drawn[:30]
        given = rigid(np.eye(3), np.zeros(3), sample.origin)
        principal = np.array([given, *starts.principal(self.coarse, sample.drawn, sample.drawn)])
        settled = [
            self.coarse.settle(poses, some, 0.2 * self.model.size, 14)
            for poses in (principal, probing.scattered(self.model, hits), probing.on_planes(self.model, hits))
            if len(poses)
        ]
        ringed = probing.on_cylinders(self.model, hits, self.search.radius, reach / 2)
        if len(ringed):
            self.search.tick()
            ringed = ringed[np.argsort(self.coarse.misfits(ringed, some, 6.0), kind="stable")[:300]]
            settled.append(self.coarse.settle(ringed, some, 4 * reach, 10))
        poses = np.concatenate(settled)
        poses = poses[np.argsort(self.coarse.misfits(poses, some, 1.5), kind="stable")[:300]]
        poses = poses[self._distinct(poses, self.apart)][: 2 * MOST_RIVALS]
        fits = closest(self._refined([Trial(pose, None) for pose in poses], sample, FEW_HITS, 5), reach)
        twins = self._refined(self._twins(fits, sample.drawn), sample, FEW_HITS, 5)
        return self._unlike(closest(fits + twins, reach))

    def from_pose(self, pose: Floats, doubt: float, sample: Sample) -> Fit:
        """The pose that fits near one that is right to within `doubt`."""
        poses = pose[None]
        if doubt > self.search.reach / 4 and len(sample.drawn) >= 12:
            sets = (sample.oriented(with_plane)[0] for with_plane in (True, False))
            poses = np.concatenate([poses, *(self.coarse.settle(poses, points, 2 * doubt, 10) for points in sets)])
        return self.compare(poses, sample, with_twins=False)[0]

    def near_twins(self, pose: Floats, sample: Sample) -> Fit:
        """The best of a pose and of its twins by the part's near symmetries, which is far quicker than `find`."""
        points = sample.oriented(with_plane=sample.plane is None)[0]
        poses = self._best(self.symmetries @ pose, points, 80, 0.03, 6, 0.03)
        return self.compare(poses[:4], sample, with_twins=False)[0]

    def compare(self, poses: Floats, sample: Sample, with_twins: bool = True) -> list[Fit]:
        """Of poses that are each near a fit: the best, and after it every other that fits as well."""
        reach, points = self.search.reach, take(sample.drawn, sample.witnesses)
        fits = self._through_walls([self._trial(pose, sample) for pose in poses], sample)
        if sample.dense and self._may_straddle(fits[0], points[:1500]):
            fits = least_contradicted(fits + self._on_either_side(fits, sample), reach, 4.0)
        if with_twins and not self._stayed(fits[0], poses[0], points[:300]):
            # Twins share the bend of the best, so that they differ from it only where the part is not symmetric.
            fits += self._refined(self._twins(fits, points), sample, 1500, 2)
        fits = self._distinct_fits(least_contradicted(fits, reach, 4.0))
        if len(fits) > 1 or fits[0].bent_by(points[:1500]) > OFF * reach:
            fits = self._distinct_fits(least_contradicted(self._refined(fits, sample, 4000, 3), reach, 3.0))
        # Of many that are alike so far, a few are enough for more points to decide between.
        fits = list(dict.fromkeys([*fits[:8], *self._unlike(fits)]))[: MOST_RIVALS + 8]
        facing = self._facing(fits[0], sample)
        if facing is not None:
            fits = self._refined(fits, sample, 4000, 3, facing)
        finalists = self._refined(fits, sample, len(points), 1, facing)
        if with_twins and sample.dense:
            best = least_contradicted(finalists, reach, 2.0)[0]
            turned = turned_onto_details(self.model, self.coarse, best, points, self.search)
            finalists += self._refined(turned, sample, len(points), 3, facing)
        fits = least_contradicted(finalists, reach, 2.0)
        fits = reconsidered(self.model, fits, [fit for fit in finalists if fit not in fits], points, self.search)
        if len(fits) > 1 and sample.dense:
            fits = list(compress(fits, unrefuted(fits, reach)))
            rigid_fits = [unbent(self.model, fit, points, self.search) for fit in fits]
            kept = np.flatnonzero(unrefuted(rigid_fits, reach, _CLEARLY_NEARER))
            # Different bends may end in one rigid pose, which is all that is handed on.
            apart = min(OFF * reach, self._sheet / 2)
            fits = [fits[kept[index]] for index in self._distinct(np.array([rigid_fits[i].pose for i in kept]), apart)]
        return self._unlike(fits)

    @cached_property
    def _sheet(self) -> float:
        """The thickness that a quarter of the part is under; infinite if that is no thin wall."""
        some, search = stride(len(self.coarse.points), 100), replace(self.search, reach=self.walls.thickest)
        points, normals = self.coarse.points[some], self.coarse.normals[some]
        behind = locate(self.model.surfaces, self.model.boxes, points, search, -normals)
        return float(np.sort(behind.distance)[len(some) // 4])

    def _may_straddle(self, fit: Fit, points: Floats) -> bool:
        """Whether the scan is out of shape by enough to pass through a thin wall."""
        near = fit.distances[np.isfinite(fit.distances)]
        if not len(near):
            return False
        out_of_shape = max(fit.bent_by(points), float(np.quantile(near, 0.97)))
        return out_of_shape > self.walls.thinnest and self._sheet < 4 * out_of_shape

    def _on_either_side(self, fits: list[Fit], sample: Sample) -> list[Fit]:
        """The best placings again, with each sheet of points kept to one side of its wall, and then to the other."""
        points = sample.drawn[:40_000]
        if sample.plane is not None and fits[0].table.any():
            points = points[~sample.plane.holds(points)]
        points, normals = facing_one_way(*on_surfaces(points[:3000], points))
        leaders = self._leaders(fits)[:2]
        # From both the bend so far and none, since a bend that was made to suit the wrong sides is slow to undo.
        trials = [*leaders, *(self._trial(fit.pose, sample) for fit in leaders)]
        search = replace(self.search, reach=self.search.reach + self.walls.thickest)
        sided = [
            fit
            for side in (1, -1)
            for fit in refined(self.model, trials, points[:1000], search, 4, None, side * normals[:1000])
        ]
        return self._refined(sided, sample, 1500, 3)

    def _leaders(self, fits: list[Fit]) -> list[Fit]:
        """The first of each placing that is more than a wall apart from the others."""
        return [fits[index] for index in self._distinct(np.array([fit.pose for fit in fits]), 2 * self.walls.thickest)]

    def _stayed(self, fit: Fit, pose: Floats, points: Floats) -> bool:
        """Whether a fit, with its bend, is still the pose whose twins have been tried."""
        return bool(norm(fit.placed(points) - move(pose, points)).max() <= OFF * self.search.reach)

    def _trial(self, pose: Floats, sample: Sample) -> Trial:
        if not sample.dense:
            return Trial(pose, None)
        twists = self.model.twists
        return Trial(pose, Bend(move(inverse(pose), twists.centre[None])[0], twists.length))

    def _refined(
        self, trials: Sequence[Trial], sample: Sample, count: int, rounds: int, facing: Floats | None = None
    ) -> list[Fit]:
        """On the first `count` witnesses."""
        if not trials:
            return []
        points, facing = take(sample.drawn, sample.witnesses[:count]), None if facing is None else facing[:count]
        return refined(self.model, list(trials), points, self.search, rounds, sample.plane, facing)

    def _facing(self, best: Fit, sample: Sample) -> Floats | None:
        """The outward normals of the witnesses, if the scan has normals that all point one way."""
        if sample.normals is None or sample.normals.any(axis=1).mean() <= 0.9:
            return None
        points, normals = take(sample.drawn, sample.witnesses), take(sample.normals, sample.witnesses)
        side = orientation(self.model, best.placed(points), turn(best.pose, normals), self.search)
        return side * normals if side else None

    def _twins(self, fits: list[Fit], points: Floats) -> list[Trial]:
        """The twins of the first fit that may suit the points as well, and are not among the fits yet."""
        best, motions = fits[0], self.symmetries
        misfits = self.coarse.misfits(np.concatenate([np.eye(4)[None], motions]), best.placed(points[:150]), 1.0)
        motions = motions[misfits[1:] <= misfits[0] + 0.1]
        poses = np.concatenate([[fit.pose for fit in fits], motions @ best.pose])
        new = [index - len(fits) for index in self._distinct(poses, self._resolution) if index >= len(fits)]
        return [best.moved(motions[index]) for index in new[:MOST_RIVALS]]

    def _through_walls(self, trials: list[Trial], sample: Sample) -> list[Fit]:
        """The poses that few points contradict, after the best of them have been tried across thin walls."""
        reach = self.search.reach
        fits, crossed = self._refined(trials, sample, 1500, 3), set()
        for _ in range(4):
            fits = self._distinct_fits(least_contradicted(fits, reach, np.inf))
            leaders = self._leaders(fits)[:4]
            poor = bool(np.mean((fits[0].distances > OFF * reach) & ~fits[0].table) > 0.01)
            new = [fit for fit in leaders if fit not in crossed]
            # Across a thicker wall, a scan that is on the wrong side could not fit as well as this one does.
            longest = self.walls.thickest if poor else 2 * self.apart
            hops = [fit.moved(hop) for fit in new for hop in self.walls.crossings(fit.owners, poor, longest)]
            crossed.update(leaders)
            if not hops:
                break
            fits += self._refined(hops, sample, 1500, 3)
        return least_contradicted(fits, reach, 4.0)

    @property
    def _resolution(self) -> float:
        """Poses that are nearer to each other than this would settle to the same one."""
        return 2 * OFF * self.search.reach

    def _distinct_fits(self, fits: list[Fit]) -> list[Fit]:
        """The first of each that differ in their place, or in the side of a thin wall that they take."""
        places = np.array([move(inverse(fit.pose), self._marks) for fit in fits])
        kept: list[int] = []
        for index, fit in enumerate(fits):
            near = compress(kept, norm(places[kept] - places[index]).max(axis=1) <= self._resolution)
            if not any(same_surfaces(fit, fits[other], self.walls.areas) for other in near):
                kept.append(index)
        return [fits[index] for index in kept]

    def _unlike(self, fits: list[Fit]) -> list[Fit]:
        def alike(a: Fit, b: Fit) -> bool:
            moved = norm(move(a.pose @ inverse(b.pose), self.landmarks) - self.landmarks).max(initial=0.0)
            return moved <= self.apart and same_surfaces(a, b, self.walls.areas)

        kept: list[Fit] = []
        for fit in fits:
            if not any(alike(fit, other) for other in kept):
                kept.append(fit)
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
        twins = self.symmetries @ poses[0]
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
