"""Every part that meets its specifications, as linear conditions on how its surfaces are displaced.

Each surface has a perfect form, a twist and perhaps a size. A datum system is a twist that follows from those.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..analysis.perfect import PerfectPart
from ..errors import InputError, NotEvaluated, Unsupported
from ..gauge.datums.systems import Criterion, DatumStep, DatumSystem, Seat
from ..gauge.engine.rows import Placement
from ..gauge.features import association
from ..gauge.features.named import Feature
from ..gauge.features.sizes import SizeFeature, require_sizes
from ..gauge.points.patch import Patch
from ..gauge.verifying.measuring import lines_of
from ..gauge.verifying.members import members_of
from ..language.annotations import Specification
from ..language.frame import AT_EDGES, FORM, Size, Symbol
from ..language.iso286 import limits
from ..language.modifiers import Flag
from ..nominal.arrays import Floats, stride
from ..nominal.motion import split
from ..nominal.situation import Kind, parallel
from ..nominal.surface import Surface
from .conditions import Conditions
from .form import Form
from .frames import fitted, is_centred
from .limits import Limit, between_walls, gauge_of, limits_of
from .linear import Ball, Band, Linear, Role
from .outlines import outline, weighed


@dataclass(eq=False)
class Placed:
    """One placement of a gauge: its frame, and its offsets and slides by name."""

    frame: Linear
    conditions: Conditions
    owner: str
    scalars: dict[str, Linear] = field(default_factory=dict)

    def scalar(self, name: str) -> Linear:
        if name not in self.scalars:
            self.scalars[name] = self.conditions.free(1, self.owner)
        return self.scalars[name]


@dataclass(eq=False)
class _Pending:
    """Members that share a placement, and are taken up once one of their surfaces matters."""

    name: str
    item: Specification
    members: list[Feature]
    placed: Placed | None = None


class Variation:
    """`prefix` goes before every name. `form` widens zones for the form of datum features.

    With `centred`, a gauge that may float stays in the middle of its datum features, as a process would aim.
    """

    def __init__(
        self,
        part: PerfectPart,
        specifications: Sequence[Specification],
        conditions: Conditions,
        band: float,
        prefix: str = "",
        form: Form | None = None,
        centred: bool = False,
    ) -> None:
        self.part, self.conditions, self.band, self.prefix = part, conditions, band, prefix
        self.twists, self.form, self.centred = part.bench.freedoms.twists, form, centred
        self.steps: list[DatumStep] = []  # all that the form of a surface could change
        self.unused: dict[str, str] = {}  # why, for each specification that might have helped
        self._shapes: dict[Surface, tuple[Linear, Linear]] = {}
        self._firm: dict[DatumStep, Linear] = {}
        self._pending = [own for item in specifications for own in self._batches(item)]

    def _batches(self, stated: Specification) -> Iterator[_Pending]:
        frame = stated.frame
        if frame.symbol in AT_EDGES or (
            frame.symbol in FORM and Flag.COMBINED_ZONE not in frame.flags and not stated.collection
        ):
            return
        try:
            for case in self.part.cases(self.part.annotations.written_out(stated)):
                members, joint = members_of(case.specification, self.part.bench.features)
                for batch in [members] if joint else [[own] for own in members]:
                    yield _Pending(stated.name, case.specification, batch)
        except (NotEvaluated, InputError) as error:
            self.unused[stated.name] = str(error)

    def _name(self, surface: Surface) -> str:
        features = self.part.bench.features
        return self.prefix + features.measured(features.model.surfaces.index(surface)).name

    def shape(self, patch: Patch) -> tuple[Linear, Linear]:
        """The twist of its surface, and how much material its size adds."""
        surface, new = patch.surface, self.conditions.unknowns.new
        if surface not in self._shapes:
            name = self._name(surface)
            felt, sized = split(self.twists.rows(*surface.samples))[0], surface.situation.kind in _SIZED
            size = new(1, Role.SIZE, f"the size of {name}") if sized else Linear.constant(0.0)
            self._shapes[surface] = felt.T @ new(len(felt), Role.SHAPE, name), size
        return self._shapes[surface]

    def moved(self, patches: Sequence[Patch], places: Floats, ways: Floats, skin: bool) -> Linear:
        """How far the mean of some surfaces is displaced."""
        rows, total = self.twists.rows(places, ways), Linear.constant(0.0)
        for twist, size in map(self.shape, patches):
            total = total + rows @ twist + size * float(skin)
        return total * (1 / len(patches))

    def thickened(self, size: SizeFeature, places: Floats) -> Linear:
        """The mean of the material that the two walls of a slot or a rib gain."""
        first, second = (
            self.moved((own,), places, np.tile(own.surface.situation.direction, (len(places), 1)), True)
            for own in (size.feature.patches[0], size.feature.patches[-1])
        )
        return (first + second) * 0.5

    def zone(self, limit: Limit, placed: Placed, scalars: bool = True) -> list[Linear]:
        """How far a zone is displaced, along each of its ways."""
        found = []
        for ways in limit.ways:
            own = self.twists.rows(limit.places, ways) @ placed.frame
            for name, direction in limit.slides if scalars else ():
                own = own + (ways @ direction)[:, None] @ placed.scalar(name)
            found.append(own + placed.scalar(limit.offset) if limit.offset and scalars else own)
        return found

    def hold(self, limit: Limit, placed: Placed, source: str) -> None:
        """The real feature is within this limit."""
        values = [
            self.moved(limit.patches, limit.places, ways, limit.skin) - zone
            for ways, zone in zip(limit.ways, self.zone(limit, placed), strict=True)
        ]
        placed.conditions.toleranced |= {self._name(patch.surface) for patch in limit.patches}
        if limit.round:
            placed.conditions.balls.append(Ball(values, limit.upper, source))
        else:
            placed.conditions.bands.append(Band(values[0], limit.lower, limit.upper, source))

    def placed(self, system: DatumSystem, conditions: Conditions, owner: str) -> Placed:
        """What floats, or follows what floats, and what is left free, is made anew in `conditions`."""
        frame, firm = Linear.constant(np.zeros(6)), True
        for step in system.steps:
            firm &= step.criterion is not Criterion.FLOATING or self.centred
            if not firm or step not in self._firm:
                frame = self._after(step, frame, self.conditions if firm else conditions, owner)
            if firm:
                frame = self._firm.setdefault(step, frame)
        loose = system.loose.motions
        placed = Placed(frame + loose.T @ conditions.free(len(loose), owner), conditions, owner)
        for step in system.steps:
            for rows in step.limits if step.criterion is Criterion.FLOATING else ():
                for limit in limits_of(rows, step.feature, self.band, True):
                    self.hold(limit, placed, f"the float of {self.prefix}{step.written}")
        return placed

    def _after(self, step: DatumStep, frame: Linear, conditions: Conditions, owner: str) -> Linear:
        self.steps.append(step)
        before, seat = step.before, step.seat
        taken = before.only(split(step.after.motions @ before.motions.T)[1] @ before.motions)
        if step.criterion is Criterion.FLOATING and not self.centred:
            return frame + taken.motions.T @ conditions.free(len(taken.motions), owner)
        if step.criterion.floats:
            seat = Seat(
                Criterion.LEAST_SQUARES,
                taken,
                step.after,
                lambda own: own,
                scalars=association.sized(step.feature, taken),
            )
            step = replace(step, criterion=Criterion.LEAST_SQUARES)
        if seat is not None and seat.scalars is not None:
            samples, centred = [], is_centred(step)
            for patch in step.feature.patches:
                places, normals, areas = weighed(patch, self.band) if centred else (*outline(patch, self.band), None)
                samples.append((patch, (places, normals), areas))
            known = [*self.conditions.rests, *conditions.rests]
            found = fitted(
                step, seat, samples, self._deviations, frame, conditions, known, conditions is self.conditions
            )
            if found is not None:
                return found
        motions = (seat.taken if seat else taken).motions
        why = f"datum {self.prefix}{step.written}, whose association is not modelled"
        return frame + motions.T @ conditions.unknowns.new(len(motions), Role.SHAPE, why)

    def _deviations(self, patch: Patch, places: Floats, normals: Floats) -> Linear:
        return self.moved((patch,), places, normals, True) - patch.uz

    def close(self, plays: Mapping[Surface, float] | None = None) -> None:
        """Take up the specifications of every surface that matters, then of their datums, and so on.

        A frame with an (L) datum waits until `plays` is known: the largest radial clearance of each mated surface.
        """
        count = -1
        while count < len(self._shapes):
            count = len(self._shapes)
            for own in self._pending:
                due = [one for one in own.members if any(patch.surface in self._shapes for patch in one.patches)]
                try:
                    if due and self._take_up(own, due, plays):
                        own.members = [one for one in own.members if one not in due]
                except (NotEvaluated, InputError) as error:
                    self.unused[own.name], own.members = str(error), []

    def _take_up(self, own: _Pending, members: list[Feature], plays: Mapping[Surface, float] | None) -> bool:
        part, source = self.part, self.prefix + own.name
        system = part.systems.of(own.item)
        if system.breach:
            raise NotEvaluated(f"datum {system.breach[0]} breaks its own boundary")
        if system.calibre and plays is None:
            return False
        found: list[Limit] = []
        for member in members:
            for line in lines_of(part.bench, own.item, member):
                if isinstance(size := line.frame.tolerance, Size) and not (size.angular or member.ideals):
                    self._hold_size(line.frame.symbol, size, member, source)
                    continue
                projected = line.frame.is_projected
                gauge = gauge_of(part, line, member, system)
                found += [one for rows in gauge.rows for one in limits_of(rows, member, self.band, projected)]
        if found and own.placed is None:
            calibre = self._calibre(system, plays or {})
            own.placed = self.placed(system, self.conditions, f'the datums of "{source}"')
            for limit in calibre:
                self.hold(limit, own.placed, "")
        for limit in found:
            assert own.placed is not None
            more = self.form.allowance(limit) if self.form else 0.0
            if np.isfinite(more):
                self.hold(replace(limit, lower=limit.lower - more, upper=limit.upper + more), own.placed, source)
        return True

    def _calibre(self, system: DatumSystem, plays: Mapping[Surface, float]) -> list[Limit]:
        """The rule of the extended zone lets no part in its joint go further than the perfect one at least material."""
        found = []
        for step in system.calibre.steps if system.calibre else ():
            for rows in step.limits:
                for limit in limits_of(rows, step.feature, self.band, True):
                    least = round(float(rows.deviations(Placement()).mean()), 9)
                    if plays.get(limit.patches[0].surface, -1.0) < limit.upper - least - 1e-6:
                        raise Unsupported("an (L) datum, but where it is mated with the play that its fixture has")
                    few = stride(len(limit.places), 13)
                    found.append(
                        replace(limit, places=limit.places[few], ways=limit.ways[:, few], lower=least, upper=least)
                    )
        return [] if self.centred else found

    def _hold_size(self, symbol: Symbol, stated: Size, member: Feature, source: str) -> None:
        bands, (smallest, largest) = self.conditions.bands, limits(stated)
        if symbol is Symbol.DEPTH and len(member.patches) == 2:
            top, bottom = (patch.surface.situation for patch in member.patches)
            if top.kind is bottom.kind is Kind.PLANE and parallel(top.direction, bottom.direction):
                places = outline(member.patches[1], self.band)[0]
                ways = np.tile(top.direction, (len(places), 1))
                first, second = (self.moved((patch,), places, ways, True) for patch in member.patches)
                depths = first - second + (top.point - bottom.point) @ top.direction
                bands.append(Band(depths, smallest, largest, source))
                return
        if symbol not in (Symbol.SIZE, Symbol.THICKNESS):
            raise Unsupported("an ideal feature, a length or an edge")
        for size in require_sizes(member):
            lower, upper = sorted(map(size.offset_for, (smallest, largest)))
            if size.shape:
                values = Linear.stack(self.shape(patch)[1] for patch in size.feature.patches)
            else:
                values = self.thickened(size, between_walls(size, self.band))
            bands.append(Band(values, lower, upper, source))

    def why_unused(self) -> list[str]:
        waiting = {
            own.name: "an (L) datum counts only where it is mated"
            for own in self._pending
            if any(patch.surface in self._shapes for member in own.members for patch in member.patches)
        }
        return [f'"{self.prefix}{name}" is not used: {why}' for name, why in (self.unused | waiting).items()]


_SIZED = (Kind.CYLINDER, Kind.SPHERE)
