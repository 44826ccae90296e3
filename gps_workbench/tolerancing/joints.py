"""Two parts that are mated by their datums: planes touch, and features of size move within their clearance.

The first datum of one part meets the first of the other, and so on. The first part already has its place in the
assembly, and the joint gives the second part its own.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError, NotEvaluated
from ..gauge.datums.systems import DatumStep, DatumSystem, Seat
from ..gauge.features.sizes import sizes_in
from ..gauge.points.patch import Patch
from ..language.frame import Datum
from ..language.modifiers import DATUM_MATERIALS
from ..language.stacks import Joint
from ..nominal.arrays import Floats, dot
from ..nominal.motion import inverse, move, turn
from ..nominal.situation import Kind
from ..nominal.surface import Surface
from .bodies import MountedBody
from .clearances import MEETS, Clearance, MatedSize, clearance_between
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .frames import frame_after_association
from .linear import Band, Linear
from .outlines import Places, outline, overlap

# mm. A fit that can interfere by less than this is not tight, but for rounding.
_NO_INTERFERENCE = 1e-9


class Play(NamedTuple):
    """What one clearance lets a joint do: each motion is at most its gap, or at most zero if the gap is negative."""

    motions: Linear
    gaps: Linear


@dataclass(eq=False)
class Mating:
    """One joint between two mounted bodies.

    It is built in three steps: `of`, then `find_plays` once the specifications of size are among the conditions of
    the parts, and then `limit_play`.
    """

    first: MountedBody
    second: MountedBody
    conditions: Conditions  # on the joint's own freedoms
    clearances: list[Clearance] = field(default_factory=list)
    floating: list[int] = field(default_factory=list)  # the numbers of the unknowns that the clearances leave free
    plays: list[Play] = field(default_factory=list)  # one for each clearance
    # Six forms: the twist of the second part's datums from the first's, in the second part's coordinates.
    relative: Linear = field(default_factory=lambda: Linear.constant(np.zeros(6)))

    @classmethod
    def of(cls, first: MountedBody, second: MountedBody, joint: Joint) -> "Mating":
        """Mate two bodies, and set the twist of the second. Raises `InputError` if their datums do not meet."""
        mating = cls(first, second, Conditions(first.variation.conditions.unknowns))
        first_datums, second_datums = joint.datums
        first_system = _datum_system(first, first_datums)
        second_system = _datum_system(second, second_datums)
        title = f"{first.body.name} {_written(first_datums)} / {second.body.name} {_written(second_datums)}"
        if _motions_left(first_system) != _motions_left(second_system):
            raise InputError(f"{title}: their datums do not take the same motions, rank by rank")
        for first_step, second_step in zip(first_system.steps, second_system.steps, strict=True):
            mating._mate(first_step, second_step, joint.fastener)

        # Go from the first body to its datums, across the joint, and from the second's datums back to that body.
        owner = f"the motions that the joint of {title} leaves"
        first_frame = _frame_in_assembly(first, first_system, owner)
        second_frame = _frame_in_assembly(second, second_system, owner)
        second.twist = first.twist + first_frame + second.to_assembly @ mating.relative - second_frame
        return mating

    def find_plays(self, extremes: Extremes) -> dict[Surface, float]:
        """Find what the sizes allow of each clearance, and return the largest radial gap of each surface, in mm."""
        largest_gaps = {}
        for clearance in self.clearances:
            _, distinct_rows = np.unique(clearance.gaps.matrix.round(9), axis=0, return_index=True)
            gaps = [clearance.gaps[row] for row in distinct_rows]
            try:
                clearance.largest_gap = max(0.0, *(extremes.largest(gap).value for gap in gaps))
            except Unlimited as error:
                raise NotEvaluated(f"{clearance.name} has no limit: no specification limits {error} enough") from None
            try:
                clearance.is_always_loose = all(extremes.largest(-gap).value < _NO_INTERFERENCE for gap in gaps)
            except Unlimited:
                clearance.is_always_loose = False
            for wall in (*clearance.first_walls, *clearance.second_walls):
                largest_gaps[wall.surface] = clearance.largest_gap
        return largest_gaps

    def limit_play(self) -> None:
        """Add the conditions that the clearances set on the joint's freedoms.

        Real features that always have a clearance do not cross. A fit that can be tight has its largest play, about
        its datums.
        """
        for clearance in self.clearances:
            if clearance.is_always_loose:
                approach = self._approach_of_walls(clearance)
                self.conditions.bands.append(Band(approach, -np.inf, clearance.nominal_gap, clearance.name))
                # What the sizes add to the approach is already in the gaps.
                self.plays.append(Play(approach + clearance.gaps - clearance.nominal_gap, clearance.gaps))
            else:
                effects = self.first.twists.rows(clearance.places, clearance.directions)
                approach = effects @ (self.second.to_assembly @ self.relative)
                self.conditions.bands.append(Band(approach, -np.inf, clearance.largest_gap, clearance.name))
                self.plays.append(Play(approach, clearance.gaps))

    def _approach_of_walls(self, clearance: Clearance) -> Linear:
        """Return how much nearer to each other than nominal the real walls are, in each way of a clearance."""
        approaches = []
        for way in range(len(clearance.places)):
            place = clearance.places[[way]]
            direction = clearance.directions[[way]]
            of_second = self.second.moved((clearance.second_walls[way],), place, direction, on_surface=True)
            of_first = self.first.moved((clearance.first_walls[way],), place, -direction, on_surface=True)
            approaches.append(of_second + of_first)
        return Linear.stack(approaches)

    def _mate(self, first_step: DatumStep, second_step: DatumStep, fastener: float) -> None:
        """Mate two datums of the same rank, which adds to the relative twist."""
        name = f"{self.first.body.name} {first_step.written} / {self.second.body.name} {second_step.written}"
        seat = second_step.seat
        first_sizes = [MatedSize(self.first, size) for size in sizes_in(first_step.feature)]
        second_sizes = [MatedSize(self.second, size) for size in sizes_in(second_step.feature)]
        if seat is None or seat.scalars is None or first_step.elements:
            raise InputError(f"{name}: only datums that are fitted to their surfaces are mated")
        if first_step.sized and second_step.sized and first_sizes and second_sizes:
            self.clearances += [clearance_between(name, first_sizes, size, fastener) for size in second_sizes]
            self._let_float(seat.taken.motions, f"the joint of {name}")
        else:
            self._let_rest(first_step, second_step, seat, name)

    def _let_float(self, motions: Floats, owner: str) -> None:
        """Leave some motions (k, 6) of the second part free, for the clearances to limit."""
        freedoms_before = len(self.conditions.freedoms)
        self.relative = self.relative + motions.T @ self.conditions.add_freedoms(len(motions), owner)
        self.floating += self.conditions.freedoms[freedoms_before:]

    def _let_rest(self, first_step: DatumStep, second_step: DatumStep, seat: Seat, name: str) -> None:
        """Bring a datum of the second part to rest on that of the first, wherever earlier play has taken it."""
        samples = []
        for patch in second_step.feature.patches:
            samples += [(patch, places) for places in self._contacts(first_step, patch)]
        if not samples:
            raise InputError(f"{name}: they do not touch, as the parts are placed")
        relative = frame_after_association(second_step, seat, samples, _no_deviations, self.relative, self.conditions)
        if relative is None:
            raise InputError(f"{name}: they cannot rest on each other with the motions that are left; shift the datum")
        self.relative = relative

    def _contacts(self, first_step: DatumStep, patch: Patch) -> list[Places]:
        """Return the outlines of where a patch of the second part lies on the first's datum.

        They are in the second part's coordinates. The normals are the first's, since it is what the second rests on.
        """
        to_first = inverse(self.first.body.pose) @ self.second.body.pose
        places, normals = outline(patch, 0.0)
        contacts = []
        for support in first_step.feature.patches:
            distances, support_normals = support.surface.geometry.project(move(to_first, places))
            coincide = np.abs(distances).max() < MEETS
            are_opposed = dot(support_normals, turn(to_first, normals)).max() < MEETS**2 - 1
            if not (coincide and are_opposed):
                continue
            if patch.surface.situation.kind is not Kind.PLANE:
                return [Places(places, -normals)]
            support_outline = move(inverse(to_first), outline(support, 0.0)[0])
            shared = overlap(places, support_outline, normals[0])
            if len(shared):
                contacts.append(Places(shared, np.tile(-normals[0], (len(shared), 1))))
        return contacts


def _datum_system(mounted: MountedBody, datums: tuple[Datum, ...]) -> DatumSystem:
    """Solve the datums of one side of a joint, or raise `InputError` if a joint cannot have them."""
    annotations = mounted.body.annotations
    written_out = annotations.system(datums)
    for name in annotations.letters_of(written_out):
        if name not in annotations.surfaces and not annotations.zones_named(str(name)):
            raise InputError(f'{mounted.body.name} has no datum "{name}"')
    if any(datum.is_bounded or datum.all_modifiers.intersection(DATUM_MATERIALS) for datum in written_out):
        text = _written(datums)
        raise InputError(f"{text}: the datums of a joint take no (M) or (L), since the real sizes give its clearance")
    return mounted.variation.part.systems.firm(datums)


def _written(datums: tuple[Datum, ...]) -> str:
    return " | ".join(map(str, datums))


def _motions_left(system: DatumSystem) -> list[int]:
    """Count the motions that are left after each datum."""
    return [len(step.after.motions) for step in system.steps]


def _frame_in_assembly(mounted: MountedBody, system: DatumSystem, owner: str) -> Linear:
    """Return the twist of a datum system from its own body, in the coordinates of the assembly."""
    variation = mounted.variation
    return mounted.to_assembly @ variation.placed(system, variation.conditions, owner).frame


def _no_deviations(patch: Patch, places: Floats, normals: Floats) -> Linear:
    """Give the deviations of the first part's datum from itself: the second part rests on that perfect surface."""
    return Linear.constant(np.zeros(len(places)))
