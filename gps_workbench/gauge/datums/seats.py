"""A datum that is fitted to its surfaces: its criterion, and the sizes, shifts and angles that it leaves free."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import IdleDatum, NotEvaluated
from ...language.annotations import Convention
from ...language.frame import Datum
from ...language.modifiers import DatumModifier
from ...nominal.arrays import Floats, norm
from ...nominal.geometry import feet
from ...nominal.motion import inverse, move, split, turn
from ...nominal.situation import cone_angle
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association, evidence
from ..features.association import Bench, Scalars
from ..features.named import Feature
from ..features.sizes import sizes_in
from ..points.patch import Patch
from .shifts import default_shift, located, stated_shift, symmetry_plane
from .systems import Criterion, DatumSystem, Seat
from .warps import opening_direction

FLAT_ENOUGH = 30.0  # degrees: a datum whose normals fit in this cone is rested on, and any other is centred
_LEVER = 10.0  # mm from the gauge plane, at which a change of angle is measured


@dataclass(frozen=True, eq=False)
class _Loosening:
    sizes: dict[Patch, str]
    shifts: Floats
    mirror: tuple[Floats, Floats] | None = None  # of [DV]: a point and a normal, like the next
    gauge_plane: tuple[Floats, Floats] | None = None

    def at(self, pose: Floats) -> Scalars:
        def scalars(patch: Patch, points: Floats) -> dict[str, Any]:
            warps = []
            if self.mirror or self.gauge_plane:
                places, normals = feet(patch.surface.geometry, move(pose, points))
            if self.mirror:
                sides = np.sign((places - self.mirror[0]) @ self.mirror[1])
                warps.append(("apart", turn(inverse(pose), -sides[:, None] * self.mirror[1])))
            if self.gauge_plane:
                levers = (places - self.gauge_plane[0]) @ self.gauge_plane[1] / _LEVER
                warps.append(("angle", turn(inverse(pose), levers[:, None] * normals)))
            slides = tuple((f"shift-{index}", own) for index, own in enumerate(self.shifts))
            offset = f"mobile-{patch.mobile}" if patch.mobile else self.sizes.get(patch, "")
            return {"offset": offset, "slides": slides, "warps": tuple(warps)}

        return scalars

    def slopes(self, feature: Feature, none: Freedoms) -> Any:
        """Of all its scalars but the sizes, at places on a patch."""
        names = [f"shift-{index}" for index in range(len(self.shifts))] + ["apart"] * bool(self.mirror)
        names += ["angle"] * bool(self.gauge_plane) + sorted(
            {f"mobile-{own.mobile}" for own in feature.patches if own.mobile}
        )

        def of(patch: Patch, places: Floats) -> Floats:
            scalars = self.at(np.eye(4))(patch, places)
            rows = Rows(places, patch.surface.geometry, **(scalars if patch.mobile else scalars | {"offset": ""}))
            return none.slopes(rows, *rows.measure(Placement())[1:], names, np.eye(4)) if names else places[:, :0]

        return of


def taken_by(feature: Feature, loose: Freedoms) -> tuple[Freedoms, Freedoms]:
    taken, left = association.motions_of(feature, loose)
    if not len(taken.motions):
        raise IdleDatum(f"datum {feature.name} takes no motion that the datums before it leave")
    return taken, left


def surface_seat(
    bench: Bench, datum: Datum, members: list[Feature], system: DatumSystem, hard: Sequence[Rows] = ()
) -> Seat:
    feature, modifiers = Feature.of(members, "-"), datum.all_modifiers
    taken, left = taken_by(feature, system.loose)
    convention = bench.features.annotations.convention
    loosening = _loosening(bench, datum, members, system, taken)
    criterion, none = (
        _criterion(modifiers, feature, loosening.sizes, convention.has_bonus and not hard),
        taken.only(np.empty((0, 6))),
    )
    own = np.concatenate([loosening.slopes(feature, none)(patch, patch.samples[0]) for patch in feature.patches])
    rows = taken.twists.rows(*feature.samples) @ taken.motions.T
    if len(split(np.hstack([rows, own]))[0]) < len(taken.motions) + own.shape[1]:
        raise NotEvaluated(f"the shift of datum {feature.name} undoes a motion that it takes")
    # In ASME a simulator of size keeps its basic place, and grows; any other comes forward until it touches.
    iso = convention is Convention.ISO or (
        convention is Convention.ASME and not (loosening.sizes or len(loosening.shifts))
    )
    if (iso or DatumModifier.ORIENTATION_ONLY in modifiers) and not (
        loosening.mirror or own.shape[1] > len(loosening.shifts)
    ):
        loosening = replace(loosening, shifts=association.spare_translations(feature, taken))
    if DatumModifier.ORIENTATION_ONLY in modifiers:
        slides = split(system.loose.motions[:, :3].T)[1] @ system.loose.motions
        left = left.only(np.vstack([left.motions, slides]))
        if len(left.motions) == len(system.loose.motions):
            raise IdleDatum(f"datum {feature.name} takes no motion that the datums before it leave")
    if not evidence.fixes(feature.patches, taken, bool(loosening.sizes), more=loosening.slopes(feature, none)):
        raise evidence.too_few(feature.count, f"datum {feature.name}")

    def settle(start: Placement) -> Placement:
        placement: Placement | None = start
        for _ in range(3 if loosening.gauge_plane else 1):  # its levers are those of the pose that it ends in
            assert placement is not None
            arguments = bench, feature, taken, Placement(placement.pose), loosening.at(placement.pose)
            if criterion is Criterion.TANGENT:
                placement = association.tangent(*arguments)[1]
            else:
                placement = (
                    association.outer_minimax if criterion is Criterion.MINIMAX else association.least_squares
                )(*arguments, hard)
            if placement is None:
                raise NotEvaluated(f"datum {feature.name} cannot stay outside the material with the motions left to it")
        assert placement is not None
        return placement

    plain = (
        criterion is Criterion.MINIMAX
        and not (loosening.sizes or own.size or len(loosening.shifts))
        and len(taken.motions) == 1
    )
    touching = tuple(association.surface_rows(patch, upper=0.0, hard=True) for patch in feature.patches if plain)
    shifted = bool(len(loosening.shifts))
    seat = Seat(criterion, taken, left, settle, bool(loosening.sizes), shifted, lambda found: _notes(feature, found))
    return replace(seat, touching=touching, scalars=None if hard else loosening.at(np.eye(4)))


def section_seat(bench: Bench, feature: Feature, loose: Freedoms) -> Seat:
    """One ring is centred across the axis of its whole surface (P3 §2.3)."""
    index = bench.features.model.surfaces.index(feature.patches[0].surface)
    fit, directed = association.own_fit(bench, bench.features.surface(index))
    axis, twists = feature.situation, loose.twists
    sideways = loose.only(np.array([twists.translation(own) for own in split(axis.direction[None])[1]]))
    if not evidence.fixes(feature.patches, sideways, sized=True):
        raise evidence.too_few(feature.count, f"datum {feature.name}")
    left = loose.only(np.array([twists.translation(axis.direction), twists.rotation(axis.point, axis.direction)]))
    direction = "its whole surface" if directed else "the alignment"
    return Seat(
        Criterion.LEAST_SQUARES,
        Freedoms(twists, split(left.motions)[1]),
        left,
        lambda _: association.least_squares(
            bench, feature, sideways, Placement(fit.pose), lambda *_: {"offset": "size"}
        ),
        sized=True,
        notes=lambda _: [f"Datum {feature.name} is one section, whose direction comes from {direction}."],
    )


def _loosening(bench: Bench, datum: Datum, members: list[Feature], system: DatumSystem, taken: Freedoms) -> _Loosening:
    feature, modifiers = Feature.of(members, "-"), datum.all_modifiers
    fixed = Feature(feature.name, tuple(patch for patch in feature.patches if not patch.mobile))
    found = _Loosening(association.free_sizes(fixed, taken) if fixed.patches else {}, np.empty((0, 3)))
    stated = stated_shift(bench.features, datum)
    if DatumModifier.SHIFTED in modifiers:
        if not system.steps:
            raise NotEvaluated(f"datum {feature.name} is the primary one, so there is nothing to shift it from")
        way = default_shift(feature.name, located(feature), system) if stated is None else stated
        found = replace(found, shifts=way[None])
    if DatumModifier.VARIABLE_DISTANCE in modifiers:
        apart = {patch: index for index, size in enumerate(sizes_in(feature)) for patch in size.feature.patches}
        sizes = {patch: f"{name}-{apart.get(patch)}" for patch, name in found.sizes.items()}
        found = replace(found, sizes=sizes, mirror=symmetry_plane(feature, members, stated))
    if DatumModifier.FREE_ANGLE in modifiers:
        planes = {bench.features.options(item.name).gauge_plane for item in datum.features} - {None}
        if len(planes) != 1:
            raise NotEvaluated(f"[GA] needs one gauge plane, stated on the datum indicator {feature.name}")
        found = replace(
            found, gauge_plane=(np.array(planes.pop(), float), opening_direction(feature, DatumModifier.FREE_ANGLE))
        )
    return found


def _criterion(modifiers: set[DatumModifier], feature: Feature, sizes: dict[Patch, str], iso: bool) -> Criterion:
    if DatumModifier.OUTER_MINIMAX in modifiers:
        return Criterion.MINIMAX
    if modifiers & {DatumModifier.LEAST_SQUARES, DatumModifier.FREE_ANGLE}:
        return Criterion.LEAST_SQUARES
    if iso and DatumModifier.VARIABLE_DISTANCE not in modifiers:
        one_size = len(sizes) == len(feature.patches) and len(set(sizes.values())) == 1 and sizes_in(feature)
        # Half a cylinder holds no circumscribed one: that would leave by the open side.
        held = all(norm(own.feature.whole[1].mean(axis=0)) < 0.55 or not own.shape for own in one_size or ())
        return Criterion.TANGENT if one_size and held else Criterion.MINIMAX
    return Criterion.MINIMAX if cone_angle(feature.whole[1]) <= FLAT_ENOUGH else Criterion.LEAST_SQUARES


def _notes(feature: Feature, placement: Placement) -> list[str]:
    scalars, name = placement.scalars, feature.name
    shifts = [value for key, value in scalars.items() if key.startswith("shift-")]
    notes = [f"Datum {name} is shifted by {np.linalg.norm(shifts):.4f} mm."] * bool(shifts)
    if "apart" in scalars:
        notes.append(f"The distance within datum {name} differs by {2 * scalars['apart']:+.4f} mm.")
    if "angle" in scalars:
        slope = np.sqrt(1 - (feature.whole[1][0] @ opening_direction(feature, DatumModifier.FREE_ANGLE)) ** 2)
        notes.append(
            f"The angle of datum {name} differs by {np.degrees(2 * abs(scalars['angle']) * slope / _LEVER):.4f}°."
        )
    mobile = [(key.removeprefix("mobile-"), value) for key, value in scalars.items() if key.startswith("mobile-")]
    return notes + [f"The mobile zones {letter} are offset by {value:+.4f} mm." for letter, value in mobile]
