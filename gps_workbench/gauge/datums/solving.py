"""Datum systems: each datum is associated with the motions that the earlier ones leave."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification, Translation
from ...language.frame import Datum, DatumFeature, Symbol
from ...language.ideals import IdealName
from ...language.modifiers import DATUM_CRITERIA, DatumModifier, IdealKind
from ...language.rules import require_datums
from ...nominal.arrays import unit
from ...nominal.geometry import Cylinder
from ...nominal.motion import split
from ..engine import solver
from ..engine.rows import Placement, Rows
from ..features import association, evidence, material
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import boundary_limits
from . import floating, situations
from . import members as datum_members
from .ideal_seats import contact_seat, ideal_seat, point_contact, projections, split_modulo
from .seats import section_seat, surface_seat, taken_by
from .situations import Found
from .systems import Criterion, DatumStep, DatumSystem, Seat, motions


class DatumSystems:
    """Solves each system once, and shares its first datums with every other that starts alike.

    With `eased`, its part is a perfect one at least material, in the fixtures that were eased so much for a real one.
    """

    def __init__(self, bench: Bench, eased: tuple[float, ...] | None = None) -> None:
        self.bench, self._eased = bench, eased
        self._solved: dict[Any, DatumSystem | NotEvaluated] = {
            (): DatumSystem(Placement(), bench.freedoms, bench.freedoms)
        }

    def on(self, bench: Bench) -> "DatumSystems":
        """For a bench that has more names, and starts from what is solved here."""
        other = DatumSystems(bench)
        other._solved |= {key: own for key, own in self._solved.items() if own is not _CIRCULAR}
        return other

    def of(self, specification: Specification) -> DatumSystem:
        """Its datums; then its translation of the model."""
        datums, translate = specification.frame.datums, specification.translate
        if specification.frame.symbol is Symbol.CONCENTRICITY and len(datums) == 1 and not translate:
            ring = datum_members.section(self.bench.features, specification)
            if ring is not None:
                empty = self.solve(())
                return self._rest(empty, datums[0], ring, section_seat(self.bench, ring, empty.loose))
        system = self.solve(datums)
        if translate and not system.breach:
            system = self._translate(system, translate)
        if system.eased and self._eased is None:
            perfect = Bench(self.bench.features.perfect(), self.bench.freedoms, self.bench.tick)
            return replace(system, calibre=DatumSystems(perfect, system.eased).of(specification))
        return system

    def solve(self, datums: tuple[Datum, ...]) -> DatumSystem:
        if datums not in self._solved:
            self._solved[datums] = _CIRCULAR
            try:
                self._solved[datums] = self._add(self.solve(datums[:-1]), datums)
            except NotEvaluated as error:
                self._solved[datums] = error
            finally:
                if self._solved[datums] is _CIRCULAR:
                    del self._solved[datums]
        system = self._solved[datums]
        if isinstance(system, NotEvaluated):
            raise NotEvaluated(str(system)) if system is _CIRCULAR else system
        return system

    def firm(self, datums: tuple[Datum, ...]) -> DatumSystem:
        """A system that something is built in."""
        datums = self.bench.features.annotations.system(datums)
        require_datums(datums, self.bench.features.annotations, repeated=False)
        system = self.solve(datums)
        if system.boundaries or system.breach:
            raise NotEvaluated(f"{' | '.join(map(str, datums))} floats, so nothing can be built in it")
        return system

    def found(
        self, name: IdealName, earlier: tuple[Datum, ...] = (), criteria: tuple[DatumModifier, ...] = ()
    ) -> list[Found]:
        """Where a situation feature, or a free contact feature, lies on the real part."""
        bench, feature = self.bench, datum_members.carrier(self.bench.features, name)
        if name.kind is IdealKind.CONTACT:
            return [situations.placed(bench, own, np.eye(4), True) for own in situations.resting(bench, name, feature)]
        built_in = {own.built_in for own in bench.features.annotations.ideals_named(name)}
        if len(built_in) > 1:
            raise NotEvaluated(f"the features {name} are built in different datum systems")
        earlier, own = () if name.free else earlier, Datum((DatumFeature(name.letter, marks=criteria),))
        elements = situations.situation_elements(bench, name, feature)
        if any(built_in):
            system = self.firm(built_in.pop())
        elif name.kind is IdealKind.PLANE and not earlier:
            # A surface that is nearly flat would slide far along itself for very little (P3 §3.3.4).
            twists, normal = bench.freedoms.twists, elements[0].direction
            places = elements[0].ends(twists.length, flat=True)
            tilts = bench.freedoms.only(split(twists.rows(places, np.tile(normal, (4, 1))))[0])
            empty = self.solve(())
            seat = surface_seat(bench, own, [feature], replace(empty, loose=tilts))
            system = replace(empty, placement=seat.settle(empty.placement), loose=seat.left)
        else:
            system = self.firm((*earlier, own))
        return [situations.on_the_part(name, one, feature, system.placement.pose, system.loose) for one in elements]

    def _add(self, system: DatumSystem, datums: tuple[Datum, ...]) -> DatumSystem:
        if system.breach:
            return system
        datum = material.with_boundaries(self.bench.features, datums[-1], datums[:-1])
        bounded, fitted = (
            replace(datum, features=tuple(own for own in datum.features if datum.floats(own) == floats))
            for floats in (True, False)
        )
        if not fitted.features:
            return self._float(system, bounded)
        members = self._members(fitted)
        seat, feature = self._seat(system, fitted, members, datums[:-1]), Feature.of(members, "-")
        if not bounded.features:
            return self._rest(system, datum, feature, seat)
        others = self._members(bounded)
        if len(association.motions_of(Feature.of(others), seat.left)[0].motions):
            return self._float(self._rest(system, fitted, feature, seat), bounded)
        # The fitted members leave the others nothing, so those only limit the fit (D §6.4.5).
        limits = self._limits(bounded, others)
        if seat.elements or system.boundaries:
            raise Unsupported(
                f"datum {datum}, whose floating members only limit an ideal feature or follow a floating datum"
            )
        widest = solver.largest_margin(limits, system.free, system.placement, self.bench.tick)
        assert widest is not None  # there is no hard row
        whole = Feature.of([*members, *others], "-")
        if np.round(room := solver.margin_of(limits, widest), 7) < 0:
            step = DatumStep(datum, whole, Criterion.FLOATING, system.loose, seat.left)
            return replace(system, placement=widest, steps=(*system.steps, step), breach=(whole.name, tuple(limits)))
        seat = surface_seat(self.bench, fitted, members, system, [replace(rows, hard=True) for rows in limits])
        return replace(self._rest(system, datum, whole, seat), room=min(system.room, room))

    def _members(self, datum: Datum) -> list[Feature]:
        members = datum_members.members(self.bench.features, datum, perfect=self._eased is not None)
        for member in members:
            if not member.count:
                raise NotEvaluated(f"no points on datum {member.name}")
        evidence.require_points(Feature.of(members), f"datum {Feature.of(members, '-').name}: ")
        return members

    def _seat(self, system: DatumSystem, datum: Datum, members: list[Feature], earlier: tuple[Datum, ...]) -> Seat:
        bench, items = self.bench, list(dict.fromkeys(datum.features))
        names = [IdealName.within(datum, item) for item in items]
        if any(name and name.kind is IdealKind.CONTACT and not name.free for name in names):
            if any(name and (name.kind is not IdealKind.CONTACT or name.free) for name in names):
                raise Unsupported(f"datum {datum}, which mixes contact features and other ideal ones")
            touching = [
                own
                for name, member in zip(names, members, strict=True)
                for own in (situations.resting(bench, name, member) if name else point_contact(member))
            ]
            return contact_seat(bench, datum, touching, system)
        projected = [DatumModifier.PROJECTED in datum.modifiers_of(item) for item in items]
        if not any(names) and not any(projected):
            return surface_seat(bench, datum, members, system)
        found: list[Found] = []
        for item, name, member, is_projected in zip(items, names, members, projected, strict=True):
            criteria = tuple(own for own in datum.modifiers_of(item) if own in DATUM_CRITERIA)
            if name:
                found += self.found(name, earlier, criteria)
            elif is_projected:
                found += projections(bench, item.name, member)
            else:
                found += [situations.target(bench, own) for own in point_contact(member)]
        stated = {own.built_in for name in names if name for own in bench.features.annotations.ideals_named(name)}
        before = [IdealName.within(own, own.features[0]) for own in earlier]
        alike = any(stated) and all(
            name and {own.built_in for own in bench.features.annotations.ideals_named(name)} == stated
            for name in before
        )
        single = len(found) == 1 and names[0] is not None and names[0].kind is not IdealKind.CONTACT
        consistent = single and (
            (names[0] and not names[0].free and not any(stated)) or alike or found[0].element.length
        )
        return ideal_seat(bench, datum, found, system, bool(all(projected) or consistent))

    def _rest(self, system: DatumSystem, datum: Datum, feature: Feature, seat: Seat) -> DatumSystem:
        placement = seat.settle(Placement(system.placement.pose))
        criterion = seat.criterion.words
        if seat.sized and seat.criterion is not Criterion.TANGENT:
            criterion = f"{criterion} with a free size"
        criterion = "touching" if system.boundaries and seat.touching else criterion
        name = datum if datum.is_offset or seat.elements else feature.name
        count = len(system.loose.motions) - len(seat.left.motions)
        line = f"Datum {name}: {criterion} on {feature.count} points; it takes {motions(count)}."
        step = DatumStep(
            datum, feature, seat.criterion, system.loose, seat.left, seat.sized, seat.shifted, seat.elements, seat
        )
        system = replace(
            system,
            placement=Placement(placement.pose),
            loose=seat.left,
            steps=(*system.steps, step),
            method=(*system.method, line, *seat.notes(placement)),
        )
        if not system.boundaries:
            return replace(system, free=seat.left)
        if len(seat.taken.motions) != count:
            raise Unsupported(f"datum {datum}, which only orients, after a floating datum")
        return replace(system, followers=(*system.followers, seat))

    def _translate(self, system: DatumSystem, translate: Translation) -> DatumSystem:
        """P3 §1.4.1. The surface may use the motions that the datums leave, too."""
        twists, datum = system.loose.twists, Datum((DatumFeature(translate.onto),))
        along = system.loose.only(np.array([twists.translation(unit(own)) for own in translate.along]))
        members = self._members(datum)
        if len(association.motions_of(members[0], along)[1].motions):
            raise NotEvaluated(f"{translate.onto} does not stop the model in every direction that it is translated in")
        loose, free = (own.only(np.vstack([own.motions, along.motions])) for own in (system.loose, system.free))
        if system.boundaries and len(free.motions) < len(system.free.motions) + len(loose.motions) - len(
            system.loose.motions
        ):
            raise Unsupported("translating the model along a motion that floats or follows a floating datum")
        moved = replace(system, loose=loose, free=free)
        moved = self._rest(moved, datum, members[0], surface_seat(self.bench, datum, members, moved))
        distance = np.linalg.norm(
            along.motions[:, 3:] @ (moved.placement.pose - system.placement.pose)[:3] @ [*twists.centre, 1]
        )
        return replace(
            moved, method=(*moved.method, f"The model is translated onto {translate.onto} by {distance:.4f} mm.")
        )

    def _limits(self, datum: Datum, members: list[Feature]) -> list[Rows]:
        gauge = []
        for item, member in zip(dict.fromkeys(datum.features), members, strict=True):
            if boundary := item.boundary or datum.boundary:
                for part, lower, upper in boundary_limits(member, boundary):
                    evidence.require_surrounded(part)
                    gauge += [association.surface_rows(patch, lower=lower, upper=upper) for patch in part.patches]
            else:
                for own in projections(self.bench, item.name, member):
                    axis = Cylinder(own.element.point, own.element.direction, 0.0)
                    gauge.append(
                        Rows(own.real, axis, upper=(datum.projected_zone_of(item) or 0.0) / 2, round_about=axis.axis)
                    )
        return gauge

    def _float(self, system: DatumSystem, datum: Datum) -> DatumSystem:
        members = self._members(datum)
        feature, gauge = Feature.of(members, "-"), self._limits(datum, members)
        taken, left = taken_by(feature, system.loose)
        if not evidence.fixes(feature.patches, taken, bool(association.free_sizes(feature, taken))):
            raise evidence.too_few(feature.count, f"datum {feature.name}")
        if any(rows.round_about is not None for rows in gauge):
            found = [
                own
                for item, member in zip(dict.fromkeys(datum.features), members, strict=True)
                if datum.projected_zone_of(item) is not None
                for own in projections(self.bench, item.name, member)
            ]
            places, _, ways = (np.concatenate(own) for own in zip(*map(situations.rests_of, found), strict=True))
            plain = [
                patch.samples
                for item, member in zip(dict.fromkeys(datum.features), members, strict=True)
                if datum.projected_zone_of(item) is None
                for patch in member.patches
            ]
            rows = np.concatenate([taken.twists.rows(*own) for own in [(places, ways), *plain]])
            left = split_modulo(feature.name, rows, np.empty(0), system.loose)[1]
        fixtures = {material.needs_fixture(datum, item) for item in datum.features}
        if len(fixtures | {step.criterion is Criterion.FIXTURE for step in system.steps if step.criterion.floats}) > 1:
            raise Unsupported("least-material datums together with others that float")
        step = DatumStep(
            datum, feature, Criterion.FIXTURE if True in fixtures else Criterion.FLOATING, system.loose, left
        )
        if step.criterion is Criterion.FIXTURE:
            gauge = material.fixture(self.bench.features, datum, members)
        if self._eased is not None and step.criterion is Criterion.FIXTURE:
            gauge = [replace(rows, upper=rows.upper + self._eased[len(system.eased)]) for rows in gauge]
        placement = floating.best(self.bench, system, gauge, system.placement)
        if placement is None:
            raise NotEvaluated(f"the optimisation of datum {feature.name} did not converge")
        margin = solver.margin_of(gauge, placement)
        system = replace(
            system, placement=placement, loose=left, steps=(*system.steps, replace(step, limits=tuple(gauge)))
        )
        if step.criterion is Criterion.FIXTURE:
            eased = max(-margin, 0.0) + 1e-7
            gauge = [replace(rows, upper=rows.upper + eased) for rows in gauge]
            offsets = ", ".join(dict.fromkeys(f"{rows.upper:+.4f}" for rows in gauge))
            line = f"Datum {datum}: floats in a fixture that is {offsets} mm off its nominal surface."
            system = replace(system, eased=(*system.eased, eased), method=(*system.method, line))
        else:
            line = f"Datum {datum}: floats within its boundary, where its own largest margin is {margin:.4f} mm."
            system = replace(system, method=(*system.method, line), room=min(system.room, margin))
            if np.round(margin, 7) < 0:
                return replace(system, breach=(feature.name, tuple(gauge)))
        return replace(system, boundaries=(*system.boundaries, *(replace(rows, hard=True) for rows in gauge)))


_CIRCULAR = NotEvaluated("an ideal feature is built in a datum system that needs it")
