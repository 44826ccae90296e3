"""Association: fitting a nominal feature to its points.

There are three criteria:

least squares   The feature goes through the middle of the points, each weighted by the area that it stands for.
outer minimax   It stays outside the material, and as near as it can to the furthest point.
tangent         It grows or shrinks until it just touches: the largest inscribed or the smallest circumscribed feature.

Each returns a placement, whose pose takes the points onto the nominal feature. The inverse of that pose therefore
takes the nominal feature to where the real one is.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypedDict, TypeVar, cast

import numpy as np

from ...language.annotations import Specification
from ...language.modifiers import Material
from ...nominal.arrays import Floats, unit
from ...nominal.motion import split
from ...nominal.situation import Kind, cone_angle
from ..engine import solver
from ..engine.constrained import least_squares_within
from ..engine.rows import Freedoms, NumberOrArray, Placement, Rows, Slides
from ..points.patch import Patch
from . import evidence
from .named import Feature, Features
from .sizes import HALF_TURN, SizeFeature, sizes_in

Outcome = TypeVar("Outcome")


class RowScalars(TypedDict, total=False):
    """The keywords of `Rows` that name its scalars."""

    offset: str
    slides: Slides
    warps: Slides


# What is free in a fit besides the motions: from a patch and points (n, 3) of it, to the scalars of their rows.
Scalars = Callable[[Patch, Floats], RowScalars]


@dataclass(frozen=True, eq=False)
class Bench:
    """What every step of an evaluation needs: the features, all six motions, and a way to be cancelled."""

    features: Features
    freedoms: Freedoms
    tick: solver.Tick
    _memory: dict[Hashable, object] = field(default_factory=dict)  # what `once` has worked out for whole surfaces

    def uncertainty(self, specification: Specification) -> float:
        """Return the uncertainty that a specification states, or else that of the scan, in mm."""
        if specification.uncertainty is None:
            return self.features.settings.uncertainty
        return specification.uncertainty

    def once(self, topic: str, feature: Feature, work: Callable[[], Outcome]) -> Outcome:
        """Call `work` the first time that a topic is asked of a feature, and return the same outcome ever after.

        Several specifications often need the same fit or the same axis.
        """
        key = (topic, feature.name, feature.patches)
        has_zones = any(patch.is_zone for patch in feature.patches)
        memory = self.features.zone_memory if has_zones else self._memory
        if key not in memory:
            memory[key] = work()
        return cast(Outcome, memory[key])


class Motions(NamedTuple):
    """Some freedoms, divided by what a feature does with them."""

    taken: Freedoms  # they change its deviations, so it stops them
    left: Freedoms  # they slide it along itself


class OwnFit(NamedTuple):
    """The least-squares fit of a feature by itself, with no datum."""

    placement: Placement
    directed: bool  # whether the points fixed its direction; if not, it has kept the nominal one


class Touching(NamedTuple):
    """A perfect feature that just touches the real one."""

    offset: float  # mm from the nominal surface, away from the material
    placement: Placement


class MatingSize(NamedTuple):
    """The size of the perfect feature that just touches a feature of size, and where it lies."""

    size: float  # mm
    placement: Placement


# What a nominal feature stops, and what is free in it.


def motions_of(feature: Feature, freedoms: Freedoms) -> Motions:
    """Divide some freedoms into those that the nominal feature takes, and those that it leaves."""
    taken, left = split(freedoms.motion_slopes(*feature.samples))
    twists = freedoms.twists
    return Motions(Freedoms(twists, taken @ freedoms.motions), Freedoms(twists, left @ freedoms.motions))


def free_sizes(feature: Feature, freedoms: Freedoms) -> dict[Patch, str]:
    """Name the scalar that frees the size of each patch that has one.

    Features of one nominal size share a scalar. A sector of under 180° gets none, and so keeps its nominal size.
    """
    scalar_of = {}
    for size in sizes_in(feature):
        if size.closed:
            for patch in size.feature.patches:
                scalar_of[patch] = f"size {size.shape}{size.size:.4f} {size.side}"
    for patch in feature.patches:
        if patch.surface.situation.kind is Kind.CONE and encircles(patch):
            # A cone that may slide along its axis changes its size by that, and needs no scalar.
            growth = np.concatenate([np.full(len(other.samples[0]), other is patch) for other in feature.patches])
            if _is_beyond_motions(feature, freedoms, growth):
                scalar_of[patch] = f"size of {patch.name}"
    return scalar_of


def sized(feature: Feature, freedoms: Freedoms) -> Scalars:
    """Return the scalars of a fit that frees the sizes of a feature, and nothing else."""
    scalar_of = free_sizes(feature, freedoms)
    return lambda patch, _: RowScalars(offset=scalar_of.get(patch, ""))


def spare_translations(feature: Feature, freedoms: Freedoms) -> Floats:
    """Return the directions (d, 3) in which a shift changes a feature's deviations as none of these motions can."""
    places, normals = feature.samples
    slopes = freedoms.motion_slopes(places, normals)
    # The slopes of the three translations are the normals. What the motions can imitate is taken out of them.
    imitated = slopes @ np.linalg.lstsq(slopes, normals, rcond=None)[0]
    return split(normals - imitated)[0]


def encircles(patch: Patch) -> bool:
    """Tell whether a patch goes at least half way round its axis."""
    outwards = unit(patch.surface.situation.spokes(patch.whole[0]))
    return cone_angle(outwards) >= HALF_TURN


def _is_beyond_motions(feature: Feature, freedoms: Freedoms, change: Floats) -> bool:
    """Tell whether a change (n,) of the deviations at a feature's samples is one that none of these motions makes."""
    slopes = freedoms.motion_slopes(*feature.samples)
    rank_without = len(split(slopes)[0])
    rank_with = len(split(np.column_stack([slopes, change]))[0])
    return rank_with > rank_without


# The rows of a patch. Both kinds allow for the radius of the probe, and for the UZ of a datum.


def surface_rows(
    patch: Patch,
    *,
    lower: NumberOrArray = -np.inf,
    upper: NumberOrArray = np.inf,
    hard: bool = False,
    offset: str = "",
    slides: Slides = (),
    warps: Slides = (),
) -> Rows:
    """Return the rows of every point of a patch, which a margin needs. The keywords are those of `Rows`."""
    return Rows(
        patch.points,
        patch.surface.geometry,
        lower,
        upper,
        bias=patch.radius + patch.uz,
        offset=offset,
        slides=slides,
        warps=warps,
        hard=hard,
        crowd=None if warps else patch.crowd,
    )


def summary_rows(
    patch: Patch, *, weights: Floats | None = None, offset: str = "", slides: Slides = (), warps: Slides = ()
) -> Rows:
    """Return the rows of a patch's summary, which is enough for least squares. The keywords are those of `Rows`."""
    return Rows(
        patch.summary,
        patch.surface.geometry,
        bias=patch.radius + patch.uz,
        offset=offset,
        slides=slides,
        warps=warps,
        weights=weights,
    )


# The criteria. Unless `scalars` says otherwise, each frees the sizes of the feature.


def least_squares(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    hard: Sequence[Rows] = (),
) -> Placement:
    """Associate a feature by area-weighted least squares, keeping any `hard` rows."""
    scalars = scalars or sized(feature, freedoms)
    gauge = [summary_rows(patch, weights=patch.weights, **scalars(patch, patch.summary)) for patch in feature.patches]
    placement = solver.least_squares(gauge, freedoms, start, bench.tick)
    if hard:
        return least_squares_within(gauge, list(hard), freedoms, placement, bench.tick)
    return placement


def outer_minimax(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    hard: Sequence[Rows] = (),
) -> Placement | None:
    """Associate a feature outside the material, as near as can be to the furthest point, keeping any `hard` rows.

    Returns None if it cannot stay outside with these freedoms.
    """
    scalars = scalars or sized(feature, freedoms)
    gauge = []
    for patch in feature.patches:
        gauge += resting_rows(surface_rows(patch, **scalars(patch, patch.points)))
    summaries = [summary_rows(patch, **scalars(patch, patch.summary)) for patch in feature.patches]
    through_middle = solver.least_squares(summaries, freedoms, start, bench.tick)
    return solver.largest_margin([*gauge, *hard], freedoms, through_middle, bench.tick)


def resting_rows(rows: Rows) -> list[Rows]:
    """Turn rows that have no limits into the two sets whose largest margin is the outer minimax.

    The margin of the first is minus the depth of the deepest point. The second lets no point through the target.
    """
    return [replace(rows, lower=0.0), replace(rows, upper=0.0, hard=True)]


def tangent(
    bench: Bench,
    feature: Feature,
    freedoms: Freedoms,
    start: Placement,
    scalars: Scalars | None = None,
    material: Material = Material.MAXIMUM,
) -> Touching:
    """Associate the perfect feature that just holds all the material (M), or that lies just all inside it (L).

    The nominal surface is taken as a limit, and its margin is made largest. That margin is how far the surface can be
    offset before it touches.
    """
    evidence.require_surrounded(feature)
    scalars = scalars or sized(feature, freedoms)
    gauge = []
    for patch in feature.patches:
        rows = surface_rows(patch, **scalars(patch, patch.points))
        # The margin plays the part of the size, so the rows have no offset.
        if material is Material.MAXIMUM:
            gauge.append(replace(rows, offset="", upper=0.0))
        else:
            gauge.append(replace(rows, offset="", lower=0.0))
    through_middle = least_squares(bench, feature, freedoms, start, scalars)
    placement = solver.largest_margin(gauge, freedoms, through_middle, bench.tick)
    assert placement is not None  # there is no hard row
    margin = solver.margin_of(gauge, placement)
    return Touching(-margin if material is Material.MAXIMUM else margin, placement)


# A feature by itself, with no datum. These are worked out once.


def mating_size(bench: Bench, size: SizeFeature, material: Material) -> MatingSize:
    """Associate the tangent feature with a feature of size, free to take any place, and return its size.

    If the points do not fix a direction, as one ring does not, it keeps the nominal one.
    """

    def associate() -> MatingSize:
        freedoms = bench.freedoms if own_fit(bench, size.feature).directed else bench.freedoms.translations()
        taken = motions_of(size.feature, freedoms).taken
        offset, placement = tangent(bench, size.feature, taken, Placement(), material=material)
        return MatingSize(size.size + 2 * size.side * offset, placement)

    return bench.once(f"mating-{material}", size.feature, associate)


def own_fit(bench: Bench, feature: Feature) -> OwnFit:
    """Associate a feature by least squares, free to take any place and size.

    If the points do not fix a direction, as one ring does not, it keeps the nominal one.
    """

    def associate() -> OwnFit:
        taken = motions_of(feature, bench.freedoms).taken
        directed = evidence.fixes(feature.patches, taken, sized=False)
        if not directed:
            taken = motions_of(feature, bench.freedoms.translations()).taken
        return OwnFit(least_squares(bench, feature, taken, Placement()), directed)

    return bench.once("fit", feature, associate)
