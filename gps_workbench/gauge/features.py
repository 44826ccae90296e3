"""Nominal surfaces and partial zones, together with the points that count on them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError, NotEvaluated, Unsupported
from ..language.annotations import ALL, Annotations, Lost, Reference
from ..nominal import mesh
from ..nominal.arrays import Floats, norm
from ..nominal.footprint import Footprint, footprint
from ..nominal.geometry import feet
from ..nominal.model import Model
from ..nominal.situation import Situation, situation
from ..nominal.surface import Surface
from ..scan.assignment import Assignment
from ..scan.settings import Settings
from .weights import area_weights

_FEWEST_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Patch:
    """A surface, or what a partial zone covers of one."""

    name: str
    surface: Surface
    triangles: Floats
    points: Floats
    strays: Floats
    settings: Settings
    ideal: Floats | None = None  # what a point or a line zone stands for

    @cached_property
    def area(self) -> float:
        return float(mesh.areas(self.triangles).sum())

    @cached_property
    def feet(self) -> tuple[Floats, Floats]:
        """Where the points are on the nominal surface, and the normals there."""
        return feet(self.surface.geometry, self.points)

    @cached_property
    def whole(self) -> tuple[Floats, Floats]:
        """Even samples of the patch, and their normals."""
        return feet(self.surface.geometry, mesh.scatter(self.triangles, 1000))

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Those of them where a point could count; for a point or a line zone, that point or line."""
        if self.ideal is not None:
            return feet(self.surface.geometry, self.ideal)
        points, normals = self.whole
        inner = self.surface.clearance(points, self.settings.edge_band) >= self.settings.edge_band
        return (points[inner], normals[inner]) if inner.sum() >= _FEWEST_SAMPLES else self.whole

    @property
    def spacing(self) -> float:
        """The distance between points, were they spread evenly."""
        return float(np.sqrt(self.area / max(len(self.points), 1)))

    @cached_property
    def dust(self) -> Floats:
        """Many points that stand for equal areas, outside the edge band."""
        dust = mesh.scatter(self.triangles, int(np.clip(16 * len(self.points), 2000, 200_000)))
        if len(self.surface.border):
            band = self.settings.edge_band
            # The mesh is a little off a curved surface, so the side of an edge is not asked.
            dust_inside = dust[np.abs(self.surface.clearance(dust, band)) >= band]
            return dust_inside if len(dust_inside) >= _FEWEST_SAMPLES else dust
        return dust

    @cached_property
    def weights(self) -> Floats:
        """The area that each point stands for."""
        share = len(self.samples[0]) / len(self.whole[0]) if self.ideal is None else 1.0
        return area_weights(self.feet[0], self.dust, self.spacing) * share * self.area / len(self.dust)


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    patches: tuple[Patch, ...]

    @classmethod
    def of(cls, features: list["Feature"], joint: str = "+") -> "Feature":
        patches = dict.fromkeys(patch for feature in features for patch in feature.patches)
        return cls(joint.join(dict.fromkeys(feature.name for feature in features)), tuple(patches))

    @property
    def count(self) -> int:
        return sum(len(patch.points) for patch in self.patches)

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        points, normals = zip(*(patch.samples for patch in self.patches), strict=True)
        return np.concatenate(points), np.concatenate(normals)

    @cached_property
    def whole(self) -> tuple[Floats, Floats]:
        points, normals = zip(*(patch.whole for patch in self.patches), strict=True)
        return np.concatenate(points), np.concatenate(normals)

    @cached_property
    def situation(self) -> Situation:
        points, normals = zip(*(patch.surface.samples for patch in self.patches), strict=True)
        return situation(np.concatenate(points), np.concatenate(normals))


class Features:
    """Turns the names in annotations into features, for one scan in one pose; without a scan, for a perfect part."""

    def __init__(
        self, model: Model, annotations: Annotations, assignment: Assignment | None, settings: Settings
    ) -> None:
        self.model, self.annotations, self.assignment, self.settings = model, annotations, assignment, settings
        self._surfaces: dict[int, Patch] = {}
        self._zones: dict[str, Feature] = {}

    def is_zone(self, reference: Reference) -> bool:
        return isinstance(reference, str) and bool(self.annotations.zones_named(reference))

    def named(self, reference: Reference) -> list[Feature]:
        """One feature for each partial zone or surface that a reference names."""
        if reference == ALL:
            return [self.surface(index) for index in range(len(self.model.surfaces))]
        if isinstance(reference, str) and self.is_zone(reference):
            return [self._zone(name) for name in self.annotations.zones_named(reference)]
        indices = self.model.named(self.annotations, (reference,))
        if not indices:
            raise NotEvaluated(f"{reference} has no face")
        return [self.surface(index) for index in indices]

    def surface(self, index: int) -> Feature:
        surface = self.model.surfaces[index]
        if surface.fault:
            raise NotEvaluated(f"{surface.name}: {surface.fault}")
        if index not in self._surfaces:
            if self.assignment is None:
                points, strays = surface.samples[0], np.empty((0, 3))
            else:
                points, strays = self.assignment.counted[index], self.assignment.strays[index]
            name = self._letters.get(index, surface.name)
            self._surfaces[index] = Patch(name, surface, surface.triangles, points, strays, self.settings)
        return Feature(self._surfaces[index].name, (self._surfaces[index],))

    @cached_property
    def _letters(self) -> dict[int, str]:
        """The name of each surface that has a datum indicator to itself."""
        letters: dict[int, str] = {}
        for name, faces in self.annotations.surfaces.items():
            with suppress(NotEvaluated, InputError):  # what uses that name reports it
                indices = self.model.named(self.annotations, faces)
                if len(indices) == 1:
                    letters.setdefault(indices[0], name)
        return letters

    def _zone(self, name: str) -> Feature:
        if name not in self._zones:
            if self.annotations.zones[name].mobile:
                raise Unsupported(f"the mobile partial zone {name}")
            indices, area = zone_footprint(self.model, self.annotations, name)
            patches = [self._cut(name, self.surface(index).patches[0], area) for index in indices]
            self._zones[name] = Feature(name, tuple(patch for patch in patches if patch is not None))
        if not self._zones[name].patches:
            raise NotEvaluated(f"the partial zone {name} lies outside its surface")
        return self._zones[name]

    def _cut(self, name: str, patch: Patch, area: Footprint) -> Patch | None:
        triangles, geometry = area.cut(patch.triangles)[0], patch.surface.geometry
        if mesh.areas(triangles).sum() < 1e-9:
            return None
        ideal = area.ideal
        if ideal is not None:
            ideal = ideal[norm(feet(geometry, ideal)[0] - ideal) < 1e-4]
            if not len(ideal):
                return None
        strays = patch.strays[area.contains(*feet(geometry, patch.strays))]
        perfect = self.assignment is None
        points = (
            feet(geometry, mesh.scatter(triangles, 1000))[0] if perfect else patch.points[area.contains(*patch.feet)]
        )
        return Patch(name, patch.surface, triangles, points, strays, self.settings, ideal)


def zone_footprint(model: Model, annotations: Annotations, name: str) -> tuple[list[int], Footprint]:
    """The surfaces that a partial zone is on, and where it falls on them."""
    zone = annotations.zones[name]
    if isinstance(zone.region, Lost):
        raise NotEvaluated(zone.region.reason)
    indices = model.named(annotations, zone.on)
    if not indices:
        raise NotEvaluated(f"the partial zone {name} has no face")
    surfaces = [model.surfaces[index] for index in indices]

    def drop(points: Floats) -> tuple[Floats, Floats]:
        landings = [feet(surface.geometry, points) for surface in surfaces]
        gaps = [
            np.hypot(norm(points - landed), np.minimum(surface.clearance(landed, 0.0), 0.0))
            for surface, (landed, _) in zip(surfaces, landings, strict=True)
        ]
        chosen: Floats = np.array(landings)[np.argmin(gaps, axis=0), :, np.arange(len(points))]
        return chosen[:, 0], chosen[:, 1]

    return indices, footprint(zone.region, drop)


def nearest(points: Floats, others: Floats) -> tuple[Floats, Floats]:
    """For each point, the distance to the nearest of the others, and its index."""
    distances, indices = cKDTree(others).query(points)
    return distances, indices
