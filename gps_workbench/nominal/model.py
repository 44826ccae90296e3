"""The nominal model: its surfaces, which one a point is nearest to, and which one a reference names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import FACE_NAME, Annotations, Lost, Offset, Place, Reference
from ..language.frame import number
from .arrays import Floats, Indices, norm, unit
from .motion import Twists, screw
from .surface import Surface

ON_FACE = 0.05  # mm: how near to a face the point that names it must be
_CHUNK = 200_000


@dataclass(frozen=True)
class Located:
    """For each point: its nearest surface or -1, the distance to it, and the clearance of its foot from the edges."""

    surface: Indices
    distance: Floats
    clearance: Floats


@dataclass(frozen=True, eq=False)
class Model:
    surfaces: tuple[Surface, ...]
    drawn: "Model | None" = None  # before the offset indicators; points name faces there

    @cached_property
    def twists(self) -> Twists:
        vertices = np.concatenate([surface.vertices for surface in self.surfaces])
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        return Twists((low + high) / 2, float(norm(high - low)) / 2)

    @property
    def size(self) -> float:
        """The diagonal of the bounding box."""
        return 2 * self.twists.length

    def locate(
        self,
        points: Floats,
        reach: float,
        radius: float = 0.0,
        band: float = 0.0,
        tick: Callable[[], None] | None = None,
    ) -> Located:
        """Find the nearest surface within `reach` of each ball of `radius`. Clearances are exact up to `band`."""
        order = np.argsort(points[:, 0])
        ordered = points[order]
        xs = np.ascontiguousarray(ordered[:, 0])
        owner, best, clearance = np.full(len(points), -1), np.full(len(points), float(reach)), np.zeros(len(points))
        for index in np.argsort([-surface.area for surface in self.surfaces], kind="stable"):
            surface = self.surfaces[index]
            grown = reach + radius + 2e-3 * self.size  # the mesh is a little inside a convex surface
            low, high = surface.vertices.min(axis=0) - grown, surface.vertices.max(axis=0) + grown
            first, last = np.searchsorted(xs, [low[0], high[0]])
            for start in range(first, last, _CHUNK):
                if tick:
                    tick()
                slab = ordered[start : min(start + _CHUNK, last), 1:]
                near = start + np.flatnonzero(((slab >= low[1:]) & (slab <= high[1:])).all(axis=1))
                distances, normals = surface.geometry.project(ordered[near])
                if np.isnan(distances).any():
                    distances = _assume_touching(surface, ordered[near], distances, reach + radius, radius)
                keep = np.abs(distances - radius) <= best[near]
                if not keep.any():
                    continue
                near, distances, normals = near[keep], distances[keep], normals[keep]
                inside = surface.clearance(ordered[near] - distances[:, None] * normals, band)
                true = np.abs(np.copysign(np.hypot(distances, np.minimum(inside, 0)), distances) - radius)
                won = true <= best[near]
                owner[near[won]], best[near[won]], clearance[near[won]] = index, true[won], inside[won]
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return Located(owner[back], np.where(owner < 0, np.inf, best)[back], clearance[back])

    def find(self, reference: Reference) -> int:
        """The surface that a face name, or a point on a face, refers to."""
        if isinstance(reference, Lost):
            raise NotEvaluated(reference.reason)
        if isinstance(reference, str):
            match = FACE_NAME.fullmatch(reference)
            for index, surface in enumerate(self.surfaces):
                if match and int(match[1]) in surface.faces:
                    return index
            raise InputError(f"the part has no {reference}" if match else f'nothing is named "{reference}"')
        point, text = np.array([reference], float), f"[{', '.join(map(number, reference))}]"
        located = (self.drawn or self).locate(point, ON_FACE, band=ON_FACE)
        if located.surface[0] < 0:
            raise InputError(f"the point {text} lies on no face of the part")
        if located.clearance[0] < 2e-3:
            raise InputError(f"the point {text} lies on an edge, so it names no single face")
        return int(located.surface[0])

    def named(self, annotations: Annotations, references: tuple[Reference, ...]) -> list[int]:
        """The surfaces that datum indicators and faces refer to, in order and once each."""
        found: list[int] = []
        for reference in references:
            faces = annotations.surfaces.get(reference, (reference,)) if isinstance(reference, str) else (reference,)
            found += [self.find(face) for face in faces]
        return list(dict.fromkeys(found))

    def faults(self, annotations: Annotations) -> Iterator[tuple[Place, str]]:
        """References to faces that this part does not have."""
        for place, reference, _ in annotations.references():
            if isinstance(reference, tuple) or (isinstance(reference, str) and FACE_NAME.fullmatch(reference)):
                try:
                    self.find(reference)
                except InputError as error:
                    yield place, str(error)

    def with_offsets(self, annotations: Annotations) -> "Model":
        """The model that the offset indicators describe."""
        surfaces = list(self.surfaces)
        taken: dict[int, str] = {}
        for name, offset in annotations.offsets.items():
            try:
                indices = self.named(annotations, offset.on)
            except (InputError, NotEvaluated) as error:
                # Any surface may be the one that it moved.
                raise NotEvaluated(f"offset {name}: {error}") from None
            for index in indices:
                surfaces[index] = self.surfaces[index].displaced(_pose(offset), offset.uz)
                if index in taken:
                    fault = f"it has two offset indicators, {taken[index]} and {name}"
                    surfaces[index] = replace(self.surfaces[index], fault=fault)
                taken[index] = name
        return Model(tuple(surfaces), self)


def _assume_touching(surface: Surface, points: Floats, distances: Floats, reach: float, radius: float) -> Floats:
    """Give a surface the nearby points that it failed to measure, so that what is judged on it fails loudly."""
    failed = np.flatnonzero(np.isnan(distances))
    near = [norm(surface.samples[0] - points[i]).min() <= reach for i in failed]
    distances[failed] = np.where(near, radius, np.inf)
    return distances


def _pose(offset: Offset) -> Floats:
    pose = np.eye(4)
    if moved := offset.displacement:
        pose = screw(np.array(moved.rotation, float), np.zeros(3), np.array(moved.point, float))
        pose[:3, 3] += moved.translation
    if offset.direction is not None:
        pose[:3, 3] += offset.tr * unit(offset.direction)
    return pose
