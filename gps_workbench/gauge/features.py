"""Nominal surfaces and partial zones, together with the points that count on them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError, NotEvaluated, Unsupported
from ..language.annotations import ALL, Annotations, Lost, Reference
from ..language.regions import Vector
from ..nominal import mesh
from ..nominal.arrays import Floats, norm, take
from ..nominal.footprint import Drop, Footprint, footprint
from ..nominal.geometry import feet
from ..nominal.model import Model
from ..nominal.path import Path
from ..nominal.situation import Situation, situation
from ..nominal.surface import Surface
from ..scan.assignment import Assignment
from ..scan.settings import Settings
from .filters import smoothed, without_outliers
from .patch import Patch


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
        self,
        model: Model,
        annotations: Annotations,
        assignment: Assignment | None,
        settings: Settings,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.model, self.annotations, self.assignment, self.settings = model, annotations, assignment, settings
        self.tick = tick
        self._measured: dict[int, Patch] = {}
        self._surfaces: dict[int, Patch] = {}
        self._variants: dict[Settings, Features] = {}
        self._zones: dict[str, Feature] = {}

    def filtered(self, outliers: float | None, cutoff: float | None) -> "Features":
        """The same with other filters. None keeps the scan's own."""
        stated = {name: value for name, value in (("outliers", outliers), ("cutoff", cutoff)) if value is not None}
        settings = replace(self.settings, **stated)  # type: ignore[arg-type]
        if settings != self.settings and settings not in self._variants:
            self._variants[settings] = Features(self.model, self.annotations, self.assignment, settings, self.tick)
        return self._variants.get(settings, self)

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

    def as_one(self, name: str) -> Feature:
        """All that a name stands for, as one feature of that name."""
        return Feature(name, Feature.of(self.named(name)).patches)

    def surface(self, index: int) -> Feature:
        surface = self.model.surfaces[index]
        if surface.fault:
            raise NotEvaluated(f"{surface.name}: {surface.fault}")
        radii = self.assignment.radii[index] if self.assignment else ()
        if len(radii) > 1:
            listed = " and ".join(f"{radius:g}" for radius in radii)
            raise NotEvaluated(f"{surface.name} was probed with balls of radius {listed}; export it compensated")
        if index not in self._surfaces:
            patch, cutoff = self.measured(index), self.settings.cutoff
            self._surfaces[index] = smoothed(patch, cutoff, self.tick) if cutoff and self.assignment else patch
        return Feature(self._surfaces[index].name, (self._surfaces[index],))

    def measured(self, index: int) -> Patch:
        """A surface with its points, before any smoothing."""
        if index not in self._measured:
            surface, own = self.model.surfaces[index], self.assignment
            name, band = self._letters.get(index, surface.name), self.settings.edge_band
            if own is None:
                patch = Patch(name, surface, surface.triangles, surface.samples[0], np.empty((0, 3)), band)
            else:
                radius = max(own.radii[index], default=0.0)
                points, strays = own.counted[index], own.strays[index]
                patch = Patch(name, surface, surface.triangles, points, strays, band, radius, own.stray_step)
                if self.settings.outliers and len(points):
                    patch = without_outliers(patch, self.settings.outliers, self.tick)
            self._measured[index] = patch
        return self._measured[index]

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

    def between(self, members: list[Feature], stations: tuple[Vector, ...]) -> list[Feature]:
        """What lies of each between the first and the last station. Each patch knows the path through them."""
        whole = Feature.of(members)
        drop = _dropping([patch.surface for patch in whole.patches])
        places = drop(np.array(stations, float))[0]
        for number, (station, place) in enumerate(zip(stations, places, strict=True), 1):
            if norm(place - station) > self.settings.capture:
                raise NotEvaluated(f"station {number} is not on {whole.name}")
        path = Path.over(np.concatenate([patch.triangles for patch in whole.patches]), places, drop)

        def left(member: Feature) -> Feature:
            cut = [own if path.closed else self._cut(own.name, own, path.footprint()) for own in member.patches]
            return Feature(member.name, tuple(replace(own, path=path) for own in cut if own is not None))

        return [left(member) for member in members]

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
        if self.assignment is None:
            points = feet(geometry, mesh.scatter(triangles, 1000))[0]
        else:
            points = patch.points
            if patch.crowd is not None:
                near = area.field(feet(geometry, patch.crowd.means)[0]) <= 2 * patch.crowd.radii
                points = take(points, patch.cells.order[patch.cells.places(np.flatnonzero(near))])
            points = take(points, np.flatnonzero(area.contains(*feet(geometry, points))))
        return replace(patch, name=name, triangles=triangles, points=points, strays=strays, ideal=ideal)


def zone_footprint(model: Model, annotations: Annotations, name: str) -> tuple[list[int], Footprint]:
    """The surfaces that a partial zone is on, and where it falls on them."""
    zone = annotations.zones[name]
    if isinstance(zone.region, Lost):
        raise NotEvaluated(zone.region.reason)
    indices = model.named(annotations, zone.on)
    if not indices:
        raise NotEvaluated(f"the partial zone {name} has no face")
    return indices, footprint(zone.region, _dropping([model.surfaces[index] for index in indices]))


def _dropping(surfaces: list[Surface]) -> Drop:
    def drop(points: Floats) -> tuple[Floats, Floats]:
        landings = [feet(surface.geometry, points) for surface in surfaces]
        gaps = [
            np.hypot(norm(points - landed), np.minimum(surface.clearance(landed, 0.0), 0.0))
            for surface, (landed, _) in zip(surfaces, landings, strict=True)
        ]
        chosen: Floats = np.array(landings)[np.argmin(gaps, axis=0), :, np.arange(len(points))]
        return chosen[:, 0], chosen[:, 1]

    return drop
