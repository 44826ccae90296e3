"""Datum systems: each datum is associated with the motions that the earlier ones leave."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import IdleDatum, NotEvaluated, Unsupported
from ..language.annotations import Convention
from ..language.frame import Datum
from ..nominal.arrays import Floats, norm, unit
from ..nominal.motion import INVARIANT
from ..nominal.situation import SAME_LENGTH, Kind, cone_angle, parallel
from . import association, evidence, material, solver
from .association import Bench
from .features import Feature
from .patch import Patch
from .rows import Freedoms, Placement, Rows
from .sizes import boundary_limits, opposed_planes, sizes_in

FLAT_ENOUGH = 30.0  # degrees: a datum whose normals fit in this cone is rested on, and any other is centred
MINIMAX, LEAST_SQUARES, FLOATING = "outer minimax", "area-weighted least squares", "floating"
TANGENT = "the largest inscribed or smallest circumscribed feature"


@dataclass(frozen=True, eq=False)
class DatumStep:
    """One datum of a system, with the motions that were loose before it and after it."""

    feature: Feature
    criterion: str
    sized: bool
    before: Freedoms
    after: Freedoms
    shifted: bool = False  # whether it may leave its nominal distance from the datums before it


@dataclass(frozen=True, eq=False)
class DatumSystem:
    placement: Placement
    free: Freedoms  # the motions left, among them those that floating datums only limit
    loose: Freedoms  # the motions that no datum takes or limits
    steps: tuple[DatumStep, ...] = ()
    boundaries: tuple[Rows, ...] = ()  # of floating datums, as hard rows
    method: tuple[str, ...] = ()
    breach: tuple[str, tuple[Rows, ...]] | None = None  # a floating datum that no pose keeps inside its boundary
    room: float = np.inf  # the least margin that a floating datum has within its own boundary

    @property
    def features(self) -> list[Feature]:
        return [step.feature for step in self.steps]


class DatumSystems:
    """Solves each system once, and shares its first datums with every other that starts alike."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._solved: dict[tuple[Datum, ...], DatumSystem | NotEvaluated] = {
            (): DatumSystem(Placement(), bench.freedoms, bench.freedoms)
        }

    def on(self, bench: Bench) -> "DatumSystems":
        """For a bench that has more names, and starts from what is solved here."""
        other = DatumSystems(bench)
        other._solved |= self._solved
        return other

    def solve(self, datums: tuple[Datum, ...]) -> DatumSystem:
        if datums not in self._solved:
            try:
                self._solved[datums] = self._add(
                    self.solve(datums[:-1]), material.with_boundaries(self.bench.features, datums[-1], datums[:-1])
                )
            except NotEvaluated as error:
                self._solved[datums] = error
        system = self._solved[datums]
        if isinstance(system, NotEvaluated):
            raise system
        return system

    def _member(self, name: str, uz: float | None) -> Feature:
        member = self.bench.features.as_one(name)
        return Feature(name, tuple(replace(patch, uz=uz) for patch in member.patches)) if uz else member

    def _add(self, system: DatumSystem, datum: Datum) -> DatumSystem:
        if system.breach:
            return system
        members = [self._member(item.name, item.uz or datum.uz) for item in datum.features]
        feature = Feature.of(members, "-")
        for member in members:
            if not member.count:
                raise NotEvaluated(f"no points on datum {member.name}")
        evidence.require_points(feature, f"datum {feature.name}: ")
        taken, left = association.motions_of(feature, system.loose)
        if not len(taken.motions):
            raise IdleDatum(f"datum {feature.name} takes no motion that the datums before it leave")
        iso = self.bench.features.annotations.convention is Convention.ISO
        sizes = association.free_sizes(feature, taken)
        criterion, sized, shifts = _criterion(datum, feature, sizes, iso), bool(sizes), np.empty((0, 3))
        if ">" in datum.all_modifiers:
            shifts = _shift(feature, system)[None]
            if not association.is_apart(feature, taken, feature.samples[1] @ shifts[0]):
                raise NotEvaluated(f"the shift of datum {feature.name} undoes a motion that it takes")
        if iso and criterion != FLOATING:
            shifts = association.spare_translations(feature, taken)
        needed = taken.only(np.array([*taken.motions, *map(taken.twists.translation, shifts)]))
        if not evidence.fixes(feature.patches, needed, sized):
            raise evidence.too_few(feature.count, f"datum {feature.name}")
        step = DatumStep(feature, criterion, sized, system.loose, left, bool(len(shifts)))
        system = replace(system, loose=left, steps=(*system.steps, step))
        if criterion == FLOATING:
            return self._float(system, datum, members)
        if system.boundaries:
            raise Unsupported(f"datum {feature.name}, which is fitted after a floating datum")

        start, slides = Placement(system.placement.pose), tuple((f"shift-{i}", own) for i, own in enumerate(shifts))
        placement: Placement | None
        if criterion == TANGENT:
            placement = association.tangent(self.bench, feature, taken, start, slides)[1]
        elif criterion == MINIMAX:
            placement = association.outer_minimax(self.bench, feature, taken, start, slides)
            if placement is None:
                raise NotEvaluated(f"datum {feature.name} cannot stay outside the material with the motions left to it")
        else:
            placement = association.least_squares(self.bench, feature, taken, start, slides)
        criterion = f"{criterion} with a free size" if sized and criterion != TANGENT else criterion
        name = datum if datum.is_offset else feature.name
        line = f"Datum {name}: {criterion} on {feature.count} points; it takes {motions(len(taken.motions))}."
        distance = float(np.linalg.norm([placement.scalars[name] for name, _ in slides]))
        shifted = [f"Datum {feature.name} is shifted by {distance:.4f} mm."] * bool(slides)
        return replace(system, placement=Placement(placement.pose), free=left, method=(*system.method, line, *shifted))

    def _float(self, system: DatumSystem, datum: Datum, members: list[Feature]) -> DatumSystem:
        name, gauge = system.features[-1].name, []
        for item, member in zip(datum.features, members, strict=True):
            boundary = item.boundary or datum.boundary
            if boundary is None:
                raise Unsupported(f"datum {name}, which mixes fitted and floating members")
            for part, lower, upper in boundary_limits(member, boundary):
                evidence.require_surrounded(part)
                gauge += [association.surface_rows(patch, lower=lower, upper=upper) for patch in part.patches]
        placement = solver.largest_margin([*gauge, *system.boundaries], system.free, system.placement, self.bench.tick)
        if placement is None:
            raise NotEvaluated(f"the optimisation of datum {name} did not converge")
        margin = solver.margin_of(gauge, placement)
        line = f"Datum {datum}: floats within its boundary, where its own largest margin is {margin:.4f} mm."
        system = replace(system, placement=placement, method=(*system.method, line), room=min(system.room, margin))
        if np.round(margin, 7) < 0:
            return replace(system, breach=(name, tuple(gauge)))
        return replace(system, boundaries=(*system.boundaries, *(replace(rows, hard=True) for rows in gauge)))


def _criterion(datum: Datum, feature: Feature, sizes: dict[Patch, str], iso: bool) -> str:
    if datum.is_bounded:
        return FLOATING
    if iso and not datum.all_modifiers & {"[G]", "[CE]"}:
        one_size = len(sizes) == len(feature.patches) and len(set(sizes.values())) == 1 and sizes_in(feature)
        return TANGENT if one_size else MINIMAX
    flat = "[G]" not in datum.all_modifiers and cone_angle(feature.whole[1]) <= FLAT_ENOUGH
    return MINIMAX if flat or "[CE]" in datum.all_modifiers else LEAST_SQUARES


def _shift(feature: Feature, system: DatumSystem) -> Floats:
    """The direction in which the earlier datums fix the distance of this one (P1 §3.1.6)."""
    pairs = opposed_planes(feature)
    own = pairs[0].situation if len(pairs) == 1 else feature.situation
    if not system.steps:
        raise NotEvaluated(f"datum {feature.name} is the primary one, so there is nothing to shift it from")
    if own.kind is Kind.PLANE:
        return own.direction
    for other in (earlier.situation for earlier in reversed(system.features)):
        if own.has_axis and other.has_axis and parallel(own.direction, other.direction):
            if norm(spoke := other.spokes(own.point)) > SAME_LENGTH:
                return unit(spoke)
        elif own.has_axis and other.kind is Kind.PLANE and abs(own.direction @ other.direction) < INVARIANT:
            return other.direction
    raise Unsupported(f"the shift of datum {feature.name}, which has no default direction")


def motions(count: int) -> str:
    return "1 motion" if count == 1 else f"{count} motions"
