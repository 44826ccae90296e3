"""Nominal surfaces and partial zones, together with the points that count on them."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError, NotEvaluated
from ...language.annotations import ALL, Annotations, DatumOptions, Reference
from ...language.ideals import IdealName
from ...language.regions import Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, norm, take
from ...nominal.blends import Blend
from ...nominal.edge_notes import altered
from ...nominal.edges import Edge, edges_of
from ...nominal.footprint import Footprint
from ...nominal.geometry import feet
from ...nominal.model import Model
from ...nominal.outlines import Drop
from ...nominal.path import Grid, Path
from ...nominal.situation import Situation, situation
from ...nominal.surface import Surface
from ...scan.assignment import Assignment
from ...scan.preparing import is_noise
from ...scan.settings import Settings
from ..points.ball_filter import closed
from ..points.denoising import Denoiser
from ..points.filters import smoothed, without_outliers
from ..points.noise import is_random, noise_of
from ..points.patch import Patch


@dataclass(frozen=True)
class Alias:
    """What a name stands for in one case of a specification: some of its features, or its zones part of the way."""

    references: tuple[str, ...]
    share: float = 0.0
    origin: str = ""  # the name that was written


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    patches: tuple[Patch, ...]
    blend: Blend | None = None
    ideals: tuple[IdealName, ...] = ()  # what is toleranced, where that is not its patches but rests on them

    @classmethod
    def of(cls, features: list["Feature"], joint: str = "+") -> "Feature":
        patches = dict.fromkeys(patch for feature in features for patch in feature.patches)
        return cls(joint.join(dict.fromkeys(feature.name for feature in features)), tuple(patches))

    @property
    def count(self) -> int:
        return sum(patch.count for patch in self.patches)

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
        tick: Callable[[], None],
        make_zone: Callable[["Features", str, float], Feature],
    ) -> None:
        self.model, self.annotations, self.assignment, self.settings = model, annotations, assignment, settings
        self.tick, self._make_zone = tick, make_zone
        self.aliases: dict[str, Alias] = {}
        self.passing: dict[Any, Any] = {}  # what is known of its partial zones, and ends with them
        self.averaged = 1  # how many points noise is averaged over, where it is dealt with by default
        self._measured: dict[int, Patch] = {}
        self._denoisers: dict[int, Denoiser | None] = {}
        self._surfaces: dict[int, Patch] = {}
        self._variants: dict[Settings, Features] = {}
        self._rims: dict[int, tuple[Floats, Indices]] = {}

    def with_names(self, aliases: dict[str, Alias], annotations: Annotations | None = None) -> "Features":
        """The same surfaces and points, with other names."""
        other = copy(self)
        other.aliases, other.passing, other.annotations = aliases, {}, annotations or self.annotations
        return other

    def perfect(self) -> "Features":
        return Features(self.model, self.annotations, None, self.settings, self.tick, self._make_zone).with_names(
            self.aliases
        )

    def averaging(self, count: int) -> "Features":
        """The same, with noise averaged over so many points."""
        other = copy(self)
        other.averaged, other.passing, other._surfaces = count, {}, {}
        return other

    def filtered(self, outliers: float | None, cutoff: float | None) -> "Features":
        """The same with other filters. None keeps the scan's own, and any other turns denoising off."""
        stated = {name: value for name, value in (("outliers", outliers), ("cutoff", cutoff)) if value is not None}
        settings = replace(self.settings, denoise=self.settings.denoise and not stated, **stated)  # type: ignore[arg-type]
        if settings != self.settings and settings not in self._variants:
            self._variants[settings] = Features(
                self.model, self.annotations, self.assignment, settings, self.tick, self._make_zone
            )
        variant = self if settings == self.settings else self._variants[settings]
        return variant.with_names(self.aliases) if self.aliases and variant is not self else variant

    def written(self, name: str) -> str:
        return self.written(self.aliases[name].origin) if name in self.aliases else name

    def options(self, name: str) -> DatumOptions:
        return self.annotations.datums.get(self.written(name), DatumOptions())

    def is_zone(self, reference: Reference) -> bool:
        if isinstance(reference, str) and reference in self.aliases:
            return all(map(self.is_zone, self.aliases[reference].references))
        return isinstance(reference, str) and bool(self.annotations.zones_named(reference))

    def named(self, reference: Reference, share: float = 0.0) -> list[Feature]:
        """One feature for each partial zone or surface that a reference names."""
        if isinstance(reference, str) and (alias := self.aliases.get(reference)):
            return [own for name in alias.references for own in self.named(name, alias.share or share)]
        if reference == ALL:
            return [self.surface(index) for index, own in enumerate(self.model.surfaces) if own.faces]
        if isinstance(reference, str) and self.is_zone(reference):
            return [self._zone(name, share) for name in self.annotations.zones_named(reference)]
        indices = self.model.named(self.annotations, (reference,))
        if not indices:
            raise NotEvaluated(f"{reference} has no face")
        return [self.surface(index) for index in indices]

    def as_one(self, name: str) -> Feature:
        """All that a name stands for, as one feature of that name."""
        return Feature(name, Feature.of(self.named(name)).patches)

    def plugged(self, feature: Feature) -> Feature:
        """With its gauge plug in the place of each threaded hole."""
        plugs, patches = {self.model.surfaces[hole]: plug for hole, plug in self.model.plugs.items()}, []
        for patch in feature.patches:
            if patch.surface in plugs and patch.is_zone:
                raise NotEvaluated(f"{patch.name} is on a thread, which is taken whole, through its gauge plug")
            patches.append(self.surface(plugs[patch.surface]).patches[0] if patch.surface in plugs else patch)
        return replace(feature, patches=tuple(patches))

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
            if denoiser := self.denoiser(index):
                patch = denoiser.averaged(self.averaged)
            if self.settings.ball and self.assignment:
                patch = closed(patch, self.settings.ball, self.tick)
            self._surfaces[index] = smoothed(patch, cutoff, self.tick) if cutoff and self.assignment else patch
        return Feature(self._surfaces[index].name, (self._surfaces[index],))

    def measured(self, index: int) -> Patch:
        """A surface with its points, before any smoothing."""
        if index not in self._measured:
            surface, own = self.model.surfaces[index], self.assignment
            name = self._letters.get(index, surface.name)
            if own is None:
                band = self.settings.edge_band
                patch = Patch(name, surface, surface.triangles, surface.samples[0], np.empty((0, 3)), band)
            else:
                radius = max(own.radii[index], default=0.0)
                points, unexplained = (self.unaltered(index, some[index]) for some in (own.counted, own.unexplained))
                patch = Patch(name, surface, surface.triangles, points, unexplained, float(own.bands[index]), radius)
                if aside := len(own.counted[index]) - len(points):
                    line = f"{aside} points of {name} lie within the extent of a noted edge, and are left to it."
                    patch = replace(patch, treatment=(line,), set_aside=aside)
                if self.settings.outliers and len(points):
                    patch = without_outliers(patch, self.settings.outliers, self.tick)
            self._measured[index] = patch
        return self._measured[index]

    def denoiser(self, index: int) -> Denoiser | None:
        """None unless the scan is dense, the surface is noisy, and no filter is stated."""
        if index not in self._denoisers:
            self._denoisers[index] = None
            if self.assignment and self.assignment.manner.is_dense and self.settings.denoises:
                patch = self.measured(index)
                noise = noise_of(patch)
                if noise is not None and is_noise(noise, self.model.size) and is_random(patch):
                    self._denoisers[index] = Denoiser(patch, noise, self.tick)
        return self._denoisers[index]

    @cached_property
    def _altered(self) -> dict[int, list[tuple[Edge, float]]]:
        return altered(self.model, self.annotations, self.settings.edge_band)

    def unaltered(self, index: int, points: Floats) -> Floats:
        """Those of a surface that no noted fillet, chamfer or edge may reach."""
        for edge, extent in self._altered.get(index, ()):
            points = take(points, np.delete(np.arange(len(points)), edge.within(points, extent)))
        return points

    def rim(self, edge: Edge) -> Floats:
        """The points in the edge band, on both sides of one edge."""
        found = []
        for index, other in ((edge.first, edge.second), (edge.second, edge.first)):
            if index not in self._rims:
                points, edges = self._rim_points(index), edges_of(self.model, index)
                nearest = np.argmin([norm(points - own.nearest(points)) for own in edges], axis=0)
                self._rims[index] = points, np.array([own.second for own in edges])[nearest]
            found.append(self._rims[index][0][self._rims[index][1] == other])
        return np.concatenate(found)

    def _rim_points(self, index: int) -> Floats:
        assert self.assignment is not None
        rims, reach, (low, high) = self.assignment.rims, self.settings.capture, self.model.boxes[index]
        points = rims[((rims >= low - reach) & (rims <= high + reach)).all(axis=1)]
        return points[self.model.locate(points, reach, tick=self.tick).surface == index] if len(points) else points

    @cached_property
    def _letters(self) -> dict[int, str]:
        """The name of each surface that has a datum indicator to itself."""
        letters: dict[int, str] = {}
        for name, faces in self.annotations.surfaces.items():
            with suppress(NotEvaluated, InputError):  # what uses that name reports it
                indices = self.model.named(self.annotations, faces)
                if len(indices) == 1:
                    letters.setdefault(indices[0], name)
        holes = {plug: letters.get(hole, self.model.surfaces[hole].name) for hole, plug in self.model.plugs.items()}
        return letters | {plug: f"the plug of {hole}" for plug, hole in holes.items()}

    def between(self, members: list[Feature], stations: tuple[Vector, ...], columns: int = 0) -> list[Feature]:
        """What lies of each between the first and the last station. Each patch knows the path through them."""
        whole = Feature.of(members)
        drop = dropping([patch.surface for patch in whole.patches])
        places = drop(np.array(stations, float))[0]
        for number, (station, place) in enumerate(zip(stations, places, strict=True), 1):
            if norm(place - station) > self.settings.capture:
                raise NotEvaluated(f"station {number} is not on {whole.name}")
        triangles = np.concatenate([patch.triangles for patch in whole.patches])
        path = (
            Grid.over(triangles, places.reshape(-1, columns, 3), drop)
            if columns
            else Path.over(triangles, places, drop)
        )

        def left(member: Feature) -> Feature:
            cut = [own if path.closed else self.cut(own.name, own, path.footprint()) for own in member.patches]
            return replace(member, patches=tuple(replace(own, path=path) for own in cut if own is not None))

        return [left(member) for member in members]

    def _zone(self, name: str, share: float) -> Feature:
        if (name, share) not in self.passing:
            self.passing[name, share] = self._make_zone(self, name, share)
        zone: Feature = self.passing[name, share]
        return zone

    def cut(self, name: str, patch: Patch, area: Footprint) -> Patch | None:
        triangles, geometry = area.cut(patch.triangles)[0], patch.surface.geometry
        if mesh.areas(triangles).sum() < 1e-9:
            return None
        ideal = area.ideal
        if ideal is not None:
            ideal = ideal[norm(feet(geometry, ideal)[0] - ideal) < 1e-4]
            if not len(ideal):
                return None
        unexplained = patch.unexplained[area.contains(*feet(geometry, patch.unexplained))]
        points = _inside(patch, area) if self.assignment else feet(geometry, mesh.scatter(triangles, 1000))[0]
        merged = patch.merged * len(points) // max(len(patch.points), 1)
        return replace(
            patch, name=name, triangles=triangles, points=points, unexplained=unexplained, ideal=ideal, merged=merged
        )


def _inside(patch: Patch, area: Footprint) -> Floats:
    geometry, points, sure = patch.surface.geometry, patch.points, np.empty((0, 3))
    if patch.crowd is not None:
        fields, reach = area.field(feet(geometry, patch.crowd.means)[0]), 2 * patch.crowd.radii
        within = (fields < -reach) & (area.facing is None)
        sure, points = (
            take(points, patch.cells.order[patch.cells.places(np.flatnonzero(cells))])
            for cells in (within, (fields <= reach) & ~within)
        )
    return np.asfortranarray(np.concatenate([sure, points[area.contains(*feet(geometry, points))]]))


def dropping(surfaces: list[Surface]) -> Drop:
    def drop(points: Floats) -> tuple[Floats, Floats]:
        landings = [feet(surface.geometry, points) for surface in surfaces]
        gaps = [
            np.hypot(norm(points - landed), np.minimum(surface.clearance(landed, 0.0), 0.0))
            for surface, (landed, _) in zip(surfaces, landings, strict=True)
        ]
        chosen: Floats = np.array(landings)[np.argmin(gaps, axis=0), :, np.arange(len(points))]
        return chosen[:, 0], chosen[:, 1]

    return drop
