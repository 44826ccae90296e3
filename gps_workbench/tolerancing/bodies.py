"""A part in an assembly, and the ends of a stack-up on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..gauge.points.patch import Patch
from ..language.annotations import Annotations
from ..language.stacks import End
from ..nominal.arrays import Floats, across, norm, unit
from ..nominal.geometry import measured
from ..nominal.model import Model
from ..nominal.motion import Twists, inverse, move, turn
from ..nominal.situation import Kind, Situation
from .linear import Linear
from .variation import Variation

_GRAZING = 0.05  # the cosine under which a line is too near to running along a surface


@dataclass(frozen=True, eq=False)
class Body:
    """`pose` takes it from its own coordinates to the assembly's."""

    name: str
    model: Model
    annotations: Annotations
    pose: Floats
    band: float


@dataclass(eq=False)
class Mounted:
    """`twist` is how far the body's own coordinates are displaced in the assembly."""

    body: Body
    variation: Variation
    twists: Twists  # of the assembly
    twist: Linear

    @cached_property
    def outwards(self) -> Floats:
        """(6, 6): from its own twists to the assembly's."""
        own, pose = self.variation.twists, self.body.pose
        centre = move(inverse(pose), self.twists.centre[None])[0]
        turns = [turn(pose, twist[:3]) * self.twists.length / own.length for twist in np.eye(6)]
        return np.column_stack([turns, [turn(pose, own.velocities(twist, centre)) for twist in np.eye(6)]]).T

    def moved(self, patches: tuple[Patch, ...], places: Floats, ways: Floats, skin: bool) -> Linear:
        """Of its real surfaces, at places and along ways of the assembly."""
        back = inverse(self.body.pose)
        own = self.variation.moved(patches, move(back, places), turn(back, ways), skin)
        return own + self.twists.rows(places, ways) @ self.twist

    def crossing(self, end: End, point: Floats, direction: Floats) -> tuple[float, Linear]:
        """How far along a line it meets a feature, and how far that place moves along it."""
        back, body = inverse(self.body.pose), self.body
        origin, way = move(back, point[None])[0], turn(back, direction)
        named = {own.name: own.on for own in body.annotations.specifications}
        on = (end.on,) if end.on in body.annotations.surfaces else named.get(str(end.on), (end.on,))
        whole = Feature.of([own for name in on for own in self.variation.part.bench.features.named(name)])
        found: list[tuple[tuple[Patch, ...], bool, float, Floats]]
        if end.surface or not (sizes := sizes_in(whole)):
            found = [((patch,), True, *_on_surface(patch, origin, way)) for patch in whole.patches]
        else:
            found = [(own.feature.patches, False, *_on_middle(own.situation, origin, way)) for own in sizes]
        found = [own for own in found if abs(own[3] @ way) > _GRAZING]
        if not found:
            raise InputError(f"the line does not cross {whole.name} of {body.name}")

        def gap(own: tuple[tuple[Patch, ...], bool, float, Floats]) -> tuple[float, float]:
            samples = np.concatenate([patch.whole[0] for patch in own[0]])
            return round(float(norm(samples - origin - own[2] * way).min()) / own[0][0].spacing / 3), abs(own[2])

        patches, skin, distance, normal = min(found, key=gap)
        place = (point + distance * direction)[None]
        return distance, self.moved(patches, place, turn(body.pose, normal)[None], skin) * (1 / (normal @ way))


def _on_surface(patch: Patch, origin: Floats, way: Floats) -> tuple[float, Floats]:
    """The crossing that is nearest to the origin, and the normal there; no normal if there is none."""
    distance = 0.0
    for _ in range(50):
        (height,), (normal,) = measured(patch.surface.geometry, (origin + distance * way)[None])
        if abs(normal @ way) < _GRAZING:
            break
        if abs(height) < 1e-9:
            return distance, normal
        distance -= height / (normal @ way)
    return 0.0, np.zeros(3)


def _on_middle(where: Situation, origin: Floats, way: Floats) -> tuple[float, Floats]:
    """A median plane; or the plane through an axis or a centre that faces the line most."""
    normal = where.direction if where.kind is Kind.PLANE else across(way, where.direction)
    normal = unit(normal) * (norm(normal) > _GRAZING)
    return float((where.point - origin) @ normal / (normal @ way or 1.0)), normal
