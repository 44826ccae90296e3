"""The part that a scan is laid on, and what an alignment works out from it before it looks at any point."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...nominal.arrays import Floats, norm, stride
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.motion import inverse, move
from .coarse import CoarseModel
from .prepared import PreparedModel, prepared_model
from .refining import OFF
from .walls import Walls

# Poses that fit equally well, and are each evaluated: a part of revolution every 15°, either way up.
MOST_RIVALS = 48

# As a share of the part's size: the least distance at which two rough poses differ.
_LEAST_APART = 0.004
# A part has a hand if its best reflection takes at least this share of it off itself.
_HANDED = 0.005
# Samples of the part, behind which the thickness of the material is measured.
_THICKNESS_SAMPLES = 100
# Random directions, in each of which the outermost mark is kept.
_MARK_DIRECTIONS = 24


@dataclass(frozen=True, eq=False)
class Target:
    """A model, as one alignment sees it.

    Two poses count as one if they put the points on the same surfaces, and all the landmarks in the same places.
    """

    model: Model
    search: Search  # it holds the reach, and the radius of the probing ball
    landmarks: Floats  # (n, 3) in mm: places on the part, besides its surfaces, that results depend on

    @property
    def reach(self) -> float:
        """How far from the part, in mm, a point may be and still be taken for one of its points."""
        return self.search.reach

    @property
    def off_limit(self) -> float:
        """The distance from the part, in mm, beyond which a point speaks against a pose."""
        return OFF * self.reach

    @property
    def resolution(self) -> float:
        """Poses that are nearer to each other than this many mm would be refined to the same one."""
        return 2 * OFF * self.reach

    @property
    def apart(self) -> float:
        """Poses that are nearer to each other than this many mm are the same to the coarse model."""
        return max(self.coarse.spacing, _LEAST_APART * self.model.size)

    @cached_property
    def prepared(self) -> PreparedModel:
        """What depends on the model alone, and so is shared with other alignments."""
        return prepared_model(self.model, self.search.radius)

    @property
    def coarse(self) -> CoarseModel:
        """The samples that stand in for the model while poses are rough."""
        return self.prepared.coarse

    @cached_property
    def is_own_mirror_image(self) -> bool:
        """Whether the part has no hand, or too little for a scan to show."""
        mirrored = move(self.prepared.reflection, self.prepared.samples_to_mirror)
        located = self.model.locate(mirrored, self.off_limit, self.search.radius)
        return bool(np.isinf(located.distance).mean() < _HANDED)

    @cached_property
    def walls(self) -> Walls:
        """The planes that are near enough to each other for a scan to settle on the wrong one."""
        return Walls(self.model, thickest=max(2 * self.apart, self.reach))

    @cached_property
    def sheet_thickness(self) -> float:
        """The thickness in mm that a quarter of the part is under. It is infinite if that is no thin wall."""
        samples = stride(len(self.coarse.points), _THICKNESS_SAMPLES)
        inwards = -self.coarse.normals[samples]
        search = replace(self.search, reach=self.walls.thickest)
        far_side = locate(self.model.surfaces, self.model.boxes, self.coarse.points[samples], search, inwards)
        return float(np.sort(far_side.distance)[len(samples) // 4])

    def distinct(self, poses: Floats, apart: float) -> list[int]:
        """Return the indices of the poses (k, 4, 4) that are over `apart` mm from each earlier one that is kept."""
        places = self.marks_in_scan(poses)
        kept: list[int] = []
        for index in range(len(poses)):
            if (norm(places[kept] - places[index]).max(axis=1) > apart).all():
                kept.append(index)
        return kept

    def marks_in_scan(self, poses: Floats) -> Floats:
        """Return (k, m, 3): where some outlying marks of the part are in the scan, by each of the poses (k, 4, 4).

        The distance between two poses is the furthest that any mark moves.
        """
        return np.array([move(inverse(pose), self._marks) for pose in poses])

    @cached_property
    def _marks(self) -> Floats:
        """The outermost landmarks and centres of surfaces. A motion that leaves them in place leaves the others."""
        marks = np.array([*self.landmarks, *(surface.centroid for surface in self.model.surfaces)])
        # On a slender part, few directions but the principal ones reach a mark that is off its axis.
        axes = np.linalg.eigh(np.cov(marks.T, bias=True))[1]
        directions = np.hstack([np.random.default_rng(0).normal(size=(3, _MARK_DIRECTIONS)), axes, -axes])
        return marks[np.unique((marks @ directions).argmax(axis=0))]
