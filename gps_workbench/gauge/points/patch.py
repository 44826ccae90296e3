"""A surface, or what a partial zone covers of one, with the points that count on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, take
from ...nominal.geometry import feet
from ...nominal.path import Grid, Path
from ...nominal.runs import Runs
from ...nominal.surface import Surface
from ..engine.crowd import MANY, Crowd
from .weights import area_weights

_FEWEST_SAMPLES = 20
_CELLS = (2000, 30_000)  # on a flat surface, and at most on a curved one
_CELL_TURN = 0.1  # radians by which the normal may turn across a cell


@dataclass(frozen=True, eq=False)
class Patch:
    name: str
    surface: Surface
    triangles: Floats
    points: Floats
    unexplained: Floats  # points over it, or across its opening, that keep it from conforming
    edge_band: float
    radius: float = 0.0  # of the probing ball
    uz: float = 0.0  # as a datum: the offset of the surface that is associated with it
    ideal: Floats | None = None  # what a point or a line zone stands for
    path: Path | Grid | None = None  # along which its tolerance evolves
    treatment: tuple[str, ...] = ()  # what filters did to the points
    mobile: str = ""  # the letter of a mobile datum target
    set_aside: int = 0  # points that are left to noted edges
    at_edge: bool = False  # it is a noted blend or edge, and `surface` is only its first face
    noise: float | None = None  # of the points as they were measured, where that was dealt with
    noise_left: float = 0.0  # the standard deviation that they still have then
    merged: int = 0  # by how many the points became fewer when they were averaged

    @property
    def count(self) -> int:
        """Of the measured points that it rests on."""
        return len(self.points) + self.merged

    @property
    def is_zone(self) -> bool:
        return self.triangles is not self.surface.triangles

    @cached_property
    def area(self) -> float:
        return float(mesh.areas(self.triangles).sum()) if self.is_zone else self.surface.area

    @property
    def spacing(self) -> float:
        """The distance between points, were they spread evenly."""
        return float(np.sqrt(self.area / max(len(self.points), 1)))

    @cached_property
    def whole(self) -> tuple[Floats, Floats]:
        """Even samples of the patch, and their normals."""
        return feet(self.surface.geometry, mesh.scatter(self.triangles, 1000)) if self.is_zone else self.surface.samples

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Those of them where a point could count; for a point or a line zone, that point or line."""
        if self.ideal is not None:
            return feet(self.surface.geometry, self.ideal)
        points, normals = self.whole
        depths = self.surface.clearance(points, self.edge_band) if self.is_zone else self.surface.depths
        inner = np.flatnonzero(depths >= self.edge_band)
        return (take(points, inner), take(normals, inner)) if len(inner) >= _FEWEST_SAMPLES else self.whole

    @cached_property
    def cells(self) -> Runs:
        coarse, fine = (float(np.sqrt(self.area / count)) for count in _CELLS)
        if len(self.points) > MANY:
            coarse = float(np.clip(_CELL_TURN / max(self.surface.curvature, 1e-9), fine, coarse))
        return Runs.by_cube(self.points, coarse)

    @cached_property
    def spots(self) -> Indices:
        """One point of each cell: where the patch was measured, however densely."""
        return self.cells.one_of_each()

    @cached_property
    def feet(self) -> tuple[Floats, Floats]:
        """Where the spots are on the nominal surface, and the normals there."""
        return feet(self.surface.geometry, take(self.points, self.spots))

    @cached_property
    def crowd(self) -> Crowd | None:
        return Crowd.of(self.points, self.cells, self.surface) if len(self.points) > MANY else None

    @property
    def summary(self) -> Floats:
        """What least squares is fitted to: the points, or the means of a crowd."""
        return self.points if self.crowd is None else self.crowd.means

    @property
    def _grains(self) -> int:
        return max(16 * len(self.summary), 12_000) if self.crowd is None else 40_000

    @cached_property
    def dust(self) -> Floats:
        """Many points that stand for equal areas, outside the edge band."""
        dust = mesh.scatter(self.triangles, self._grains)
        # The mesh is a little off a curved surface, so the side of an edge is not asked.
        inner = np.flatnonzero(~self.surface.near_edges(dust, self.edge_band))
        return take(dust, inner) if len(inner) >= _FEWEST_SAMPLES else dust

    @cached_property
    def weights(self) -> Floats:
        """The area that each point of the summary stands for."""
        grain = self.area / (self._grains if self.ideal is None else len(self.dust))
        # A hole that is off centre would crowd its feet on one side, so its own shift is taken out first.
        gaps, normals = self.surface.geometry.project(self.summary)
        shift = np.linalg.lstsq(np.column_stack([normals, np.ones(len(gaps))]), gaps, rcond=0.1)[0][:3]
        places, spacing = feet(self.surface.geometry, self.summary - shift)[0], np.sqrt(self.area / len(self.summary))
        return area_weights(places, self.dust, float(spacing)) * grain
