"""The nominal model: its surfaces, which one a point is nearest to, and which one a reference names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import FACE_NAME, Annotations, Lost, Offset, Place, Reference
from ..language.frame import number
from ..language.regions import Vector
from .arrays import Floats, norm, unit
from .locating import Located, Search, locate
from .motion import Twists, screw
from .surface import Surface

ON_FACE = 0.05  # mm: how near to a face the point that names it must be


@dataclass(frozen=True, eq=False)
class Model:
    surfaces: tuple[Surface, ...]
    drawn: "Model | None" = None  # before the offset indicators; points name faces there
    plugs: dict[int, int] = field(default_factory=dict)  # the surface of the gauge plug in each threaded hole
    _named: dict[Vector, int] = field(default_factory=dict, init=False)

    @cached_property
    def twists(self) -> Twists:
        low, high = self.box
        return Twists((low + high) / 2, float(norm(high - low)) / 2)

    @cached_property
    def boxes(self) -> Floats:
        """(s, 2, 3): the lowest and the highest corner of each surface."""
        return np.array([surface.box for surface in self.surfaces])

    @cached_property
    def corners(self) -> Floats:
        """Those of all its triangles."""
        return np.asfortranarray(np.concatenate([surface.triangles.reshape(-1, 3) for surface in self.surfaces]))

    @property
    def box(self) -> Floats:
        return np.array([self.boxes[:, 0].min(axis=0), self.boxes[:, 1].max(axis=0)])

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
        return locate(self.surfaces, self.boxes, points, Search(reach, radius, band, tick or (lambda: None)))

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
        if reference not in self._named:
            self._named[reference] = self._under(reference)
        return self._named[reference]

    def _under(self, reference: Vector) -> int:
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
        if not annotations.offsets:
            return self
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


def _pose(offset: Offset) -> Floats:
    pose = np.eye(4)
    if moved := offset.displacement:
        pose = screw(np.array(moved.rotation, float), np.zeros(3), np.array(moved.point, float))
        pose[:3, 3] += moved.translation
    if offset.direction is not None:
        pose[:3, 3] += offset.tr * unit(offset.direction)
    return pose
