"""The thin walls and low steps of a model: parallel planes that are close to each other.

A scan of one side of a thin wall fits its other side nearly as well, and so does one of a low step.
"""

import numpy as np

from ...nominal.arrays import Floats, Indices, norm
from ...nominal.model import Model
from ...nominal.motion import rigid

# Surfaces that may be left for a parallel one: so many of those with the most points, ...
_MOST_OCCUPIED = 12
# ... if they have more points than this, ...
_FEW_POINTS = 10
# ... and so many of the largest, when the points may be on the wrong surfaces altogether.
_MOST_LARGE = 16
# Planes are parallel if the cosine between their normals is above this, which is within 2.6°.
_PARALLEL = 0.999
# A plane with less than this share of another's area could not take its points.
_COMPARABLE_AREA = 0.3
# Translations that are proposed at once. Each costs a refinement.
_MOST_CROSSINGS = 10


class Walls:
    """The walls and steps of a model that are at most `thickest` mm across."""

    def __init__(self, model: Model, thickest: float) -> None:
        self.thickest = thickest
        self.thinnest = thickest / 100  # a lower step is no wall
        self.areas = np.array([surface.area for surface in model.surfaces])
        self._centres = np.array([surface.centroid for surface in model.surfaces])
        self._normals = np.zeros((len(model.surfaces), 3))  # a curved surface has none, so it is parallel to nothing
        for index, surface in enumerate(model.surfaces):
            if not surface.curvature:
                self._normals[index] = surface.samples[1][0]

    def crossings(self, owners: Indices, longest: float, *, any_wall: bool) -> list[Floats]:
        """Return the translations (4, 4), of under `longest` mm, that take a plane to a parallel one.

        owners:   for each point of a scan, the surface that it lies over, else -1. The planes are among these
        any_wall: whether to try the part's largest planes too, even if no points are on them
        """
        counts = np.bincount(owners[owners >= 0], minlength=1)
        most_occupied = np.argsort(-counts, kind="stable")[:_MOST_OCCUPIED]
        surfaces = [index for index in most_occupied if counts[index] > _FEW_POINTS]
        if any_wall:
            surfaces.extend(np.argsort(-self.areas, kind="stable")[:_MOST_LARGE])

        shifts: list[Floats] = []
        for index in surfaces:
            normal = self._normals[index]
            gaps = (self._centres - self._centres[index]) @ normal
            is_parallel = np.abs(self._normals @ normal) > _PARALLEL
            is_comparable = self.areas > _COMPARABLE_AREA * self.areas[index]
            is_near = (np.abs(gaps) > self.thinnest) & (np.abs(gaps) < longest)
            for gap in gaps[is_parallel & is_comparable & is_near]:
                if all(norm(gap * normal - known) > self.thinnest for known in shifts):
                    shifts.append(gap * normal)
        return [rigid(np.eye(3), np.zeros(3), shift) for shift in shifts[:_MOST_CROSSINGS]]
