"""Where a datum that is fitted puts a gauge, as a linear form in the deviations of its surfaces."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..gauge.datums.systems import Criterion, DatumStep, Seat
from ..gauge.engine.rows import Placement, Rows, scalar_names
from ..gauge.features.sizes import sizes_in
from ..gauge.points.patch import Patch
from ..nominal.arrays import Floats
from .conditions import Conditions
from .extremes import Extremes, Unlimited
from .linear import NOTHING, Band, Linear, Role
from .outlines import Places
from .resting import Rest, can_rise, cases_of, span

ROUGH = "the fit of a common datum (an upper bound)"

Field = Callable[[Patch, Floats, Floats], Linear]  # the deviations at some places, along their normals


def is_centred(step: DatumStep) -> bool:
    """On one feature of size that has a perfect form, every criterion finds the middle."""
    sizes = sizes_in(step.feature)
    surfaces = {patch.surface for patch in step.feature.patches}
    alone = step.sized and len(sizes) == 1 and len(surfaces) == (1 if sizes[0].shape else 2)
    return step.criterion is Criterion.LEAST_SQUARES or alone


def fitted(
    step: DatumStep,
    seat: Seat,
    samples: Sequence[tuple[Patch, Places, Floats | None]],
    field: Field,
    frame: Linear,
    conditions: Conditions,
    known: Sequence[Rest],
    roughly: bool = False,
) -> Linear | None:
    """The frame after this datum, from the one before. None where its association is not modelled.

    A resting datum that does what one of the `known` ones does shares its unknowns, since it is in the same place.
    One that has too many cases is taken `roughly`: outside the material, and no further from it than least squares
    would be. `conditions.nearly` gets what it makes least, its heights, and which of their extremes add up to a bound.
    """
    assert seat.scalars is not None
    taken, columns, deviations = seat.taken, [], []
    gauge = [Rows(places, patch.surface.geometry, **seat.scalars(patch, places)) for patch, (places, _), _ in samples]
    names = scalar_names(gauge)
    for rows, (patch, (places, normals), areas) in zip(gauge, samples, strict=True):
        weights = np.ones(len(places)) if areas is None else np.sqrt(areas)
        columns.append(taken.slopes(rows, places, normals, names, Placement().pose) * weights[:, None])
        deviations.append((field(patch, places, normals) - taken.twists.rows(places, normals) @ frame) * weights)
    slopes, left = np.concatenate(columns), Linear.stack(deviations)
    solving = np.linalg.pinv(slopes, 10 * NOTHING)
    if not is_centred(step):
        shapes = span(slopes)
        heights = left - shapes @ (shapes.T @ left)
        if not heights.is_zero:
            rest = _rest(step, shapes, heights, conditions, known) if step.criterion is Criterion.MINIMAX else None
            if rest is not None:
                left = left + rest.shapes @ rest.lift
            elif roughly and can_rise(shapes):
                lift = shapes @ conditions.unknowns.new(shapes.shape[1], Role.LIFT, f"datum {step.written}")
                conditions.bands.append(Band(lift - heights, 0.0, np.inf, ROUGH))
                if step.criterion is Criterion.MINIMAX:
                    conditions.nearly.append((lift - heights, heights, (1, -1)))
                else:  # it is the size that is least
                    size = len(taken.motions) + names.index(gauge[0].offset)
                    conditions.nearly.append((-solving[size] @ lift, heights, (1,)))
                left = left + lift
            else:
                return None
    amounts = solving[: len(taken.motions)] @ left
    return frame + taken.motions.T @ amounts


def bound_rough(conditions: Conditions, tick: Callable[[], None]) -> None:
    """The datums that were taken roughly, once every specification is among the conditions."""
    for least, heights, sides in conditions.nearly:
        # Of a ring, every third place reaches to within 1% as far as all do.
        extremes, step = Extremes([conditions], tick), 1 if len(heights) < 100 else 3
        with suppress(Unlimited):  # then it stays free, which is reported if it matters
            ends = [
                max(extremes.largest(heights[i] * side).value for i in range(0, len(heights), step)) for side in sides
            ]
            conditions.bands.append(Band(least, -np.inf, 1.01 * sum(ends), ROUGH))


def _rest(
    step: DatumStep, shapes: Floats, heights: Linear, conditions: Conditions, known: Sequence[Rest]
) -> Rest | None:
    for rest in known:
        alike = rest.shapes.shape == shapes.shape and np.allclose(
            shapes @ (shapes.T @ rest.shapes), rest.shapes, 0, 1e-7
        )
        if alike and (rest.heights - heights).is_zero:
            return rest
    if (cases := cases_of(shapes, heights)) is None:
        return None
    lift, width = (conditions.unknowns.new(own, Role.LIFT, f"datum {step.written}") for own in (shapes.shape[1], 1))
    conditions.rests.append(Rest(shapes, heights, lift, width, cases))
    return conditions.rests[-1]
