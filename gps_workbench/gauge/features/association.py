"""Fitting a nominal feature to its points."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np

from ...language.annotations import Specification
from ...language.modifiers import Material
from ...nominal.arrays import Floats, unit
from ...nominal.motion import split
from ...nominal.situation import Kind, cone_angle
from ..engine import solver
from ..engine.constrained import least_squares_within
from ..engine.rows import Freedoms, Placement, Rows
from ..points.patch import Patch
from . import evidence
from .named import Feature, Features
from .sizes import HALF_TURN, SizeFeature, sizes_in

Outcome = TypeVar("Outcome")
Scalars = Callable[[Patch, Floats], dict[str, Any]]  # the offset, slides and warps of some points of a patch


@dataclass(frozen=True, eq=False)
class Bench:
    """What every step of an evaluation needs: the features, all six motions, and a way to be cancelled."""

    features: Features
    freedoms: Freedoms
    tick: solver.Tick
    _known: dict[Hashable, Any] = field(default_factory=dict)

    def uncertainty(self, specification: Specification) -> float:
        """Its own, or else the scan's."""
        return self.features.settings.uncertainty if specification.uncertainty is None else specification.uncertainty

    def once(self, what: str, feature: Feature, work: Callable[[], Outcome]) -> Outcome:
        """What several specifications need of one feature is worked out for the first."""
        key = (what, feature.name, feature.patches)
        known = self.features.passing if any(patch.is_zone for patch in feature.patches) else self._known
        if key not in known:
            known[key] = work()
        return cast(Outcome, known[key])


def motions_of(feature: Feature, freedoms: Freedoms) -> tuple[Freedoms, Freedoms]:
    """Among some freedoms, those that the nominal feature takes and those that it leaves."""
    felt, free = split(freedoms.twists.rows(*feature.samples) @ freedoms.motions.T)
    return Freedoms(freedoms.twists, felt @ freedoms.motions), Freedoms(freedoms.twists, free @ freedoms.motions)


def free_sizes(feature: Feature, freedoms: Freedoms) -> dict[Patch, str]:
    """The scalar that frees the size of each patch that has one. Features of one nominal size share it."""
    names = {
        patch: f"size {size.shape}{size.size:.4f} {size.side}"
        for size in sizes_in(feature)
        if size.closed
        for patch in size.feature.patches
    }
    for patch in feature.patches:
        if patch.surface.situation.kind is Kind.CONE and encircles(patch):
            # A cone that may slide along its axis has a size already.
            own = np.concatenate([np.full(len(other.samples[0]), other is patch) for other in feature.patches])
            if is_apart(feature, freedoms, own):
                names[patch] = f"size of {patch.name}"
    return names


def is_apart(feature: Feature, freedoms: Freedoms, change: Floats) -> bool:
    """Whether a change of the deviations at a feature's samples is something that none of these motions can do."""
    rows = freedoms.twists.rows(*feature.samples) @ freedoms.motions.T
    return len(split(np.column_stack([rows, change]))[0]) > len(split(rows)[0])


def spare_translations(feature: Feature, freedoms: Freedoms) -> Floats:
    """The directions in which a feature can be shifted, and these motions cannot do the same."""
    points, normals = feature.samples
    rows = freedoms.twists.rows(points, normals) @ freedoms.motions.T
    return split(normals - rows @ np.linalg.lstsq(rows, normals, rcond=None)[0])[0]


def encircles(patch: Patch) -> bool:
    """Whether a patch goes at least half way round its axis."""
    return cone_angle(unit(patch.surface.situation.spokes(patch.whole[0]))) >= HALF_TURN


def surface_rows(patch: Patch, **options: Any) -> Rows:
    crowd = None if options.get("warps") else patch.crowd
    return Rows(patch.points, patch.surface.geometry, bias=patch.radius + patch.uz, crowd=crowd, **options)


def summary_rows(patch: Patch, **options: Any) -> Rows:
    return Rows(patch.summary, patch.surface.geometry, bias=patch.radius + patch.uz, **options)


def sized(feature: Feature, freedoms: Freedoms) -> Scalars:
    sizes = free_sizes(feature, freedoms)
    return lambda patch, _: {"offset": sizes.get(patch, "")}


def least_squares(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    hard: Sequence[Rows] = (),
) -> Placement:
    """Area-weighted; by default with free sizes."""
    scalars = scalars or sized(feature, freedoms)
    gauge = [summary_rows(patch, weights=patch.weights, **scalars(patch, patch.summary)) for patch in feature.patches]
    placement = solver.least_squares(gauge, freedoms, start, bench.tick)
    return least_squares_within(gauge, list(hard), freedoms, placement, bench.tick) if hard else placement


def outer_minimax(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    hard: Sequence[Rows] = (),
) -> Placement | None:
    """Outside the material, and as near as can be to the furthest point. None if it cannot stay outside."""
    scalars = scalars or sized(feature, freedoms)
    gauge = [
        surface_rows(patch, **scalars(patch, patch.points), **limit)
        for patch in feature.patches
        for limit in ({"lower": 0.0}, {"upper": 0.0, "hard": True})
    ]
    middle = [summary_rows(patch, **scalars(patch, patch.summary)) for patch in feature.patches]
    start = solver.least_squares(middle, freedoms, start, bench.tick)
    return solver.largest_margin([*gauge, *hard], freedoms, start, bench.tick)


def tangent(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    material: Material = Material.MAXIMUM,
) -> tuple[float, Placement]:
    """The offset of the feature that just holds all its material (M), or is just all inside it (L), and its place."""
    evidence.require_surrounded(feature)
    limit, outwards = ({"upper": 0.0}, -1) if material is Material.MAXIMUM else ({"lower": 0.0}, 1)
    scalars = scalars or sized(feature, freedoms)
    gauge = [
        surface_rows(patch, **(scalars(patch, patch.points) | {"offset": ""}), **limit) for patch in feature.patches
    ]
    middle = least_squares(bench, feature, freedoms, start, scalars)
    placement = solver.largest_margin(gauge, freedoms, middle, bench.tick)
    assert placement is not None  # there is no hard row
    return outwards * solver.margin_of(gauge, placement), placement


def mating_size(bench: Bench, size: SizeFeature, material: Material) -> tuple[float, Placement]:
    """The size of that offset, free to take any place."""

    def work() -> tuple[float, Placement]:
        freedoms = bench.freedoms if own_fit(bench, size.feature)[1] else bench.freedoms.only(np.eye(6)[3:])
        offset, placement = tangent(
            bench, size.feature, motions_of(size.feature, freedoms)[0], Placement(), None, material
        )
        return size.size + 2 * size.side * offset, placement

    return bench.once(f"mating-{material}", size.feature, work)


def own_fit(bench: Bench, feature: Feature) -> tuple[Placement, bool]:
    """The feature's own least-squares placement, and whether its points fixed its direction; if not, it is nominal."""
    return bench.once("fit", feature, lambda: _own_fit(bench, feature))


def _own_fit(bench: Bench, feature: Feature) -> tuple[Placement, bool]:
    taken = motions_of(feature, bench.freedoms)[0]
    directed = evidence.fixes(feature.patches, taken, sized=False)
    if not directed:
        taken = motions_of(feature, bench.freedoms.only(np.eye(6)[3:]))[0]
    return least_squares(bench, feature, taken, Placement()), directed
