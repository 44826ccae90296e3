"""A part in an assembly, and the place where the line of a stack-up meets it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..gauge.features.named import Feature
from ..gauge.features.sizes import SizeFeature, sizes_in
from ..gauge.points.patch import Patch
from ..language.annotations import Annotations, Reference
from ..language.stacks import End
from ..nominal.arrays import Floats, across, norm, unit
from ..nominal.geometry import measured
from ..nominal.model import Model
from ..nominal.motion import Twists, inverse, move, turn
from ..nominal.situation import Kind
from .linear import Linear
from .variation import Variation

# The cosine, between a line and a normal, under which the line runs too nearly along the surface to cross it (3°).
_GRAZING = 0.05
# Newton's method finds where a line meets a surface, to within _ON_SURFACE mm and in at most _MOST_STEPS steps.
_ON_SURFACE = 1e-9
_MOST_STEPS = 50
# How far a crossing is from its feature is known only from sample points, so it is counted in this many spacings.
_SPACINGS = 3


@dataclass(frozen=True, eq=False)
class Body:
    """An annotated part, as it is nominally placed in an assembly."""

    name: str
    model: Model
    annotations: Annotations
    pose: Floats  # (4, 4): from its own coordinates to those of the assembly
    band: float  # its zones end this many mm from the edges


class Crossing(NamedTuple):
    """Where the line of a stack-up meets a feature, along that line and in mm."""

    nominal: float  # from the line's point
    displacement: Linear  # one form: how much further on it is in a real assembly


class _Candidate(NamedTuple):
    """Where a line meets one nominal surface, or the middle of one feature of size, in the part's coordinates."""

    patches: tuple[Patch, ...]
    on_surface: bool
    distance: float  # along the line, in mm
    normal: Floats


@dataclass(eq=False)
class MountedBody:
    """A body that varies within its specifications, and that its joints displace in the assembly."""

    body: Body
    variation: Variation
    twists: Twists  # the coordinates in which twists of the assembly are written
    twist: Linear  # six forms: how far the body's own coordinates are displaced in the assembly

    @cached_property
    def to_assembly(self) -> Floats:
        """The matrix (6, 6) that rewrites a twist from the part's coordinates into those of the assembly."""
        part_twists = self.variation.twists
        pose = self.body.pose
        centre = move(inverse(pose), self.twists.centre[None])[0]
        rotations = [turn(pose, twist[:3]) * self.twists.length / part_twists.length for twist in np.eye(6)]
        velocities = [turn(pose, part_twists.velocities(twist, centre)) for twist in np.eye(6)]
        return np.column_stack([rotations, velocities]).T

    def moved(self, patches: tuple[Patch, ...], places: Floats, directions: Floats, *, on_surface: bool) -> Linear:
        """Return how far the mean of some real surfaces is displaced, within the part and with the part together.

        The places (n, 3) and the directions (n, 3) are in the coordinates of the assembly.
        """
        to_part = inverse(self.body.pose)
        within_part = self.variation.moved(patches, move(to_part, places), turn(to_part, directions), on_surface)
        return within_part + self.twists.rows(places, directions) @ self.twist

    def crossing(self, end: End, point: Floats, direction: Floats) -> Crossing:
        """Find where a line of the assembly meets the feature of one end of a stack-up, prolonged if need be.

        Of several features, that which is nearest to the line counts, and then that which is nearest to its point.
        """
        to_part = inverse(self.body.pose)
        origin = move(to_part, point[None])[0]
        heading = turn(to_part, direction)
        feature = self._feature_named(end.on)
        sizes = [] if end.surface else sizes_in(feature)
        if sizes:
            tried = [_meet_middle(size, origin, heading) for size in sizes]
        else:
            tried = [_meet_surface(patch, origin, heading) for patch in feature.patches]
        candidates = [met for met in tried if met is not None and abs(met.normal @ heading) > _GRAZING]
        if not candidates:
            raise InputError(f"the line does not cross {feature.name} of {self.body.name}")

        def remoteness(candidate: _Candidate) -> tuple[float, float]:
            samples = np.concatenate([patch.whole[0] for patch in candidate.patches])
            off_feature = float(norm(samples - origin - candidate.distance * heading).min())
            return round(off_feature / candidate.patches[0].spacing / _SPACINGS), abs(candidate.distance)

        nearest = min(candidates, key=remoteness)
        place = point + nearest.distance * direction
        normal = turn(self.body.pose, nearest.normal)
        along_normal = self.moved(nearest.patches, place[None], normal[None], on_surface=nearest.on_surface)
        return Crossing(nearest.distance, along_normal * (1 / (nearest.normal @ heading)))

    def _feature_named(self, name: Reference) -> Feature:
        """Return the feature of a datum indicator, or else of a specification, or else of a face."""
        annotations = self.body.annotations
        references: tuple[Reference, ...] = (name,)
        if name not in annotations.surfaces:
            specified = {specification.name: specification.on for specification in annotations.specifications}
            references = specified.get(str(name), references)
        features = self.variation.part.bench.features
        return Feature.of([feature for reference in references for feature in features.named(reference)])


def _meet_surface(patch: Patch, origin: Floats, heading: Floats) -> _Candidate | None:
    """Follow a line from its origin to the nearest crossing of a surface, if it has one."""
    distance = 0.0
    for _ in range(_MOST_STEPS):
        (height,), (normal,) = measured(patch.surface.geometry, (origin + distance * heading)[None])
        if abs(normal @ heading) < _GRAZING:
            return None
        if abs(height) < _ON_SURFACE:
            return _Candidate((patch,), on_surface=True, distance=distance, normal=normal)
        distance -= height / (normal @ heading)
    return None


def _meet_middle(size: SizeFeature, origin: Floats, heading: Floats) -> _Candidate | None:
    """Find where a line meets a median plane, or the plane through an axis or a centre that faces the line most."""
    middle = size.situation
    normal = middle.direction if middle.kind is Kind.PLANE else across(heading, middle.direction)
    if norm(normal) <= _GRAZING:
        return None
    normal = unit(normal)
    if normal @ heading == 0:
        return None
    distance = float((middle.point - origin) @ normal / (normal @ heading))
    return _Candidate(size.feature.patches, on_surface=False, distance=distance, normal=normal)
