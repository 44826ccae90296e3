"""Two parts that are mated by their datums: planes touch, and features of size have their clearance."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, NotEvaluated
from ..gauge.datums.systems import DatumStep, DatumSystem
from ..gauge.features.sizes import SizeFeature, sizes_in
from ..gauge.points.patch import Patch
from ..language.frame import Datum
from ..language.modifiers import DATUM_MATERIALS
from ..nominal.arrays import Floats, dot, norm
from ..nominal.motion import inverse, move, turn
from ..nominal.situation import Kind, Situation
from ..nominal.surface import Surface
from .bodies import Mounted
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .frames import fitted
from .limits import between_walls, overlap
from .linear import Band, Linear
from .outlines import globe, outline, ring

_MEETS = 1e-3  # mm, and radians, to which mated features must agree in the nominal assembly


@dataclass(eq=False)
class Fit:
    """A feature of size of the second part, in or on one of the first. Lengths are radial, with one for each way."""

    name: str
    places: Floats
    ways: Floats
    first: list[Patch]  # for each way, the surface that closes on the other part
    second: list[Patch]
    gap: float
    room: Linear  # the gap that the real sizes leave
    loose: bool = True  # whether it has a clearance at every size
    most: float = 0.0


@dataclass(eq=False)
class Mating:
    """`conditions` are on its own freedoms. In `play`, each motion is limited by a room, or by zero if that is less."""

    first: Mounted
    second: Mounted
    conditions: Conditions
    fits: list[Fit] = field(default_factory=list)
    floating: list[int] = field(default_factory=list)
    play: list[tuple[Linear, Linear]] = field(default_factory=list)
    relative: Linear = field(default_factory=lambda: Linear.constant(np.zeros(6)))  # of the second's datums

    @classmethod
    def of(cls, first: Mounted, second: Mounted, datums: tuple[tuple[Datum, ...], ...], fastener: float) -> "Mating":
        """It gives the second part its place."""
        mating = cls(first, second, Conditions(first.variation.conditions.unknowns))
        systems = [_system(own, stated) for own, stated in zip((first, second), datums, strict=True)]
        names = [
            f"{own.body.name} {' | '.join(map(str, one))}" for own, one in zip((first, second), datums, strict=True)
        ]
        title, counts = " / ".join(names), [[len(step.after.motions) for step in own.steps] for own in systems]
        if counts[0] != counts[1]:
            raise InputError(f"{title}: their datums do not take the same motions, rank by rank")
        for steps in zip(systems[0].steps, systems[1].steps, strict=True):
            mating._mate(*steps, fastener)
        owner = f"the motions that the joint of {title} leaves"
        frames = [
            own.outwards @ own.variation.placed(system, own.variation.conditions, owner).frame
            for own, system in zip((first, second), systems, strict=True)
        ]
        second.twist = first.twist + frames[0] + second.outwards @ mating.relative - frames[1]
        return mating

    def _mate(self, own: DatumStep, other: DatumStep, fastener: float) -> None:
        name = f"{self.first.body.name} {own.written} / {self.second.body.name} {other.written}"
        seat, sizes = other.seat, [sizes_in(step.feature) for step in (own, other)]
        if seat is None or seat.scalars is None or own.elements:
            raise InputError(f"{name}: only datums that are fitted to their surfaces are mated")
        if own.sized and other.sized and all(sizes):
            self.fits += [self._fit(name, sizes[0], size, fastener) for size in sizes[1]]
            before = len(self.conditions.chosen)
            self.relative += seat.taken.motions.T @ self.conditions.free(
                len(seat.taken.motions), f"the joint of {name}"
            )
            self.floating += self.conditions.chosen[before:]
            return
        samples = [(patch, places, None) for patch in other.feature.patches for places in self._contact(own, patch)]
        if not samples:
            raise InputError(f"{name}: they do not touch, as the parts are placed")
        found = fitted(
            other,
            seat,
            samples,
            lambda _, places, __: Linear.constant(np.zeros(len(places))),
            self.relative,
            self.conditions,
            (),
        )
        if found is None:
            raise InputError(f"{name}: they cannot rest on each other with the motions that are left; shift the datum")
        self.relative = found

    def _contact(self, step: DatumStep, patch: Patch) -> list[tuple[Floats, Floats]]:
        """Where a surface of the second part lies on the first's datum, in the second's coordinates.

        The normals are the first's, since it is what the second rests on.
        """
        there, (places, normals) = inverse(self.first.body.pose) @ self.second.body.pose, outline(patch, 0.0)
        found = []
        for other in step.feature.patches:
            gaps, facing = other.surface.geometry.project(move(there, places))
            if np.abs(gaps).max() < _MEETS and dot(facing, turn(there, normals)).max() < _MEETS**2 - 1:
                if patch.surface.situation.kind is not Kind.PLANE:
                    return [(places, -normals)]
                both = overlap(places, move(inverse(there), outline(other, 0.0)[0]), normals[0])
                found += [(both, np.tile(-normals[0], (len(both), 1)))] * bool(len(both))
        return found

    def _fit(self, name: str, candidates: list[SizeFeature], size: SizeFeature, fastener: float) -> Fit:
        here = _placed(self.second, size)
        other = next((own for own in candidates if _meet(here, _placed(self.first, own))), None)
        if other is None:
            raise InputError(f"{name}: they are not in line, as the parts are placed")
        if size.side == other.side and not (size.side < 0 and fastener):
            raise InputError(
                f"{name}: they are both solid, or both hollow; two holes need the diameter of their fastener"
            )
        pairs = (self.first, other), (self.second, size)
        flat = [(mounted, own) for mounted, own in pairs if not own.shape]
        if len(flat) == 1 and flat[0][1].side > 0:
            raise InputError(f"{name}: a rib in a hole is not analysed")
        places = _engaged(pairs)
        if not len(places):
            raise InputError(f"{name}: they do not reach into each other, as the parts are placed")
        ways = ring(here.direction) if here.has_axis else globe(400)
        ways = np.outer([1, -1], _placed(*flat[0]).direction) if flat else ways
        places, ways = np.repeat(places, len(ways), axis=0), np.tile(ways, (len(places), 1))
        gap = -(size.side * size.size + other.side * other.size) / 2 - fastener * (size.side == other.side)
        room = -_grown(*pairs[0], places) - _grown(*pairs[1], places) + gap
        walls = _facing(*pairs[0], -ways), _facing(*pairs[1], ways)
        return Fit(f"the clearance of {name}", places, ways, *walls, gap, room)

    def plays(self, extremes: Extremes) -> dict[Surface, float]:
        """Find what the sizes allow. Returns the largest clearance of each surface."""
        found: dict[Surface, float] = {}
        for fit in self.fits:
            rooms = [fit.room[index] for index in np.unique(fit.room.matrix.round(9), axis=0, return_index=True)[1]]
            try:
                fit.most = max(0.0, *(extremes.largest(own).value for own in rooms))
            except Unlimited as error:
                raise NotEvaluated(f"{fit.name} has no limit: no specification limits {error} enough") from None
            try:
                fit.loose = all(extremes.largest(-own).value < 1e-9 for own in rooms)
            except Unlimited:
                fit.loose = False
            found |= dict.fromkeys((patch.surface for patch in (*fit.first, *fit.second)), fit.most)
        return found

    def limit(self) -> None:
        """Real features that have a clearance do not cross. A tight fit has its largest play, about its datums."""
        for fit in self.fits:
            if fit.loose:
                rows = range(len(fit.places))
                closing = Linear.stack(
                    self.second.moved((fit.second[i],), fit.places[[i]], fit.ways[[i]], True)
                    + self.first.moved((fit.first[i],), fit.places[[i]], -fit.ways[[i]], True)
                    for i in rows
                )
                self.conditions.bands.append(Band(closing, -np.inf, fit.gap, fit.name))
                self.play.append((closing + fit.room - fit.gap, fit.room))
            else:
                closing = self.first.twists.rows(fit.places, fit.ways) @ (self.second.outwards @ self.relative)
                self.conditions.bands.append(Band(closing, -np.inf, fit.most, fit.name))
                self.play.append((closing, fit.room))


def _system(mounted: Mounted, datums: tuple[Datum, ...]) -> DatumSystem:
    annotations, text = mounted.body.annotations, " | ".join(map(str, datums))
    for name in annotations.letters_of(annotations.system(datums)):
        if name not in annotations.surfaces and not annotations.zones_named(str(name)):
            raise InputError(f'{mounted.body.name} has no datum "{name}"')
    if any(own.is_bounded or own.all_modifiers.intersection(DATUM_MATERIALS) for own in annotations.system(datums)):
        raise InputError(f"{text}: the datums of a joint take no (M) or (L), since the real sizes give its clearance")
    return mounted.variation.part.systems.firm(datums)


def _placed(mounted: Mounted, size: SizeFeature) -> Situation:
    where, pose = size.situation, mounted.body.pose
    return Situation(where.kind, move(pose, where.point[None])[0], turn(pose, where.direction))


def _meet(a: Situation, b: Situation) -> bool:
    """Whether two axes, centres or median planes are one, or the first kind lies in a median plane."""
    a, b = sorted((a, b), key=lambda own: own.kind is not Kind.PLANE)
    if a.kind is not Kind.PLANE:
        apart = max(float(norm(np.cross(a.direction, b.direction))), float(norm(a.spokes(b.point))))
        return a.kind is b.kind and apart < _MEETS
    turned = norm(np.cross(a.direction, b.direction)) if b.kind is Kind.PLANE else abs(a.direction @ b.direction)
    return bool(max(turned, abs((b.point - a.point) @ a.direction)) < _MEETS)


def _facing(mounted: Mounted, size: SizeFeature, ways: Floats) -> list[Patch]:
    """For each way, the surface whose outward normal it is."""
    patches = size.feature.patches
    normals = turn(mounted.body.pose, np.array([own.surface.situation.direction for own in patches]))
    return [patches[0 if size.shape else int((normals @ way).argmax())] for way in ways]


def _engaged(pairs: tuple[tuple[Mounted, SizeFeature], ...]) -> Floats:
    """The ends of what two features have in common, on their middle. Two holes have only the place where they meet."""
    (_, first), (_, second) = pairs
    if not (first.shape or second.shape):
        own, other = (move(mounted.body.pose, between_walls(size, 0.0)) for mounted, size in pairs)
        return other if first.side == second.side else overlap(own, other, _placed(*pairs[0]).direction)
    axis, heights = _placed(*pairs[0 if first.shape else 1]), []
    for mounted, size in pairs:
        points = np.concatenate([outline(patch, 0.0)[0] for patch in size.feature.patches])
        heights.append((move(mounted.body.pose, points) - axis.point) @ axis.direction)
    low, high = max(own.min() for own in heights), min(own.max() for own in heights)
    ends = [(low + high) / 2] if first.side == second.side or not axis.has_axis else [low, high] * int(high > low)
    return axis.point + np.outer(ends, axis.direction)


def _grown(mounted: Mounted, size: SizeFeature, places: Floats) -> Linear:
    """How much material a feature gains on each side."""
    if size.shape:
        return mounted.variation.shape(size.feature.patches[0])[1] * np.ones(len(places))
    return mounted.variation.thickened(size, move(inverse(mounted.body.pose), places))
