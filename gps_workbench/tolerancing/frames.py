"""Where an associated datum puts a gauge, as a linear form in the deviations of its surfaces.

A *frame* is here the small displacement of a gauge from its nominal place: six linear forms, which are a twist.

Least squares is linear in the deviations, so it is followed exactly. So is any criterion, if the datum can lie flat on
its surface. If it cannot, it rests on it (see `resting`). A datum that rests in too many ways is *rough*: it is only
known to be outside the material, and no further from it than the least-squares datum would be.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..gauge.datums.systems import Criterion, DatumStep, Seat
from ..gauge.engine.rows import Placement, Rows, scalar_names
from ..gauge.features.sizes import sizes_in
from ..gauge.points.patch import Patch
from ..nominal.arrays import Floats
from .conditions import Conditions, RoughDatum
from .extremes import Extremes, Unlimited
from .linear import NEGLIGIBLE, Band, Linear, Role
from .outlines import Places
from .resting import Rest, can_rise, cases_of, span

# The source of the conditions on a rough datum, as it is listed among the contributions.
ROUGH = "the fit of a common datum (an upper bound)"

# From this many places on, a rough datum is bounded from every third only. Of a ring, those reach to within 1% as far
# as all do, which _THINNING_MARGIN makes up for.
_MANY_PLACES = 100
_THINNING = 3
_THINNING_MARGIN = 1.01

# Gives the deviations of a patch at points (n, 3), along normals (n, 3).
Deviations = Callable[[Patch, Floats, Floats], Linear]


def is_centred(step: DatumStep) -> bool:
    """Tell whether a datum is where least squares puts it.

    On one feature of size that has a perfect form, every criterion finds the middle.
    """
    if step.criterion is Criterion.LEAST_SQUARES:
        return True
    sizes = sizes_in(step.feature)
    if not step.sized or len(sizes) != 1:
        return False
    surfaces = {patch.surface for patch in step.feature.patches}
    surfaces_of_size = 1 if sizes[0].shape else 2  # a cylinder or a sphere; or else two walls
    return len(surfaces) == surfaces_of_size


def frame_after_association(
    step: DatumStep,
    seat: Seat,
    samples: Sequence[tuple[Patch, Places]],
    deviations: Deviations,
    frame: Linear,
    conditions: Conditions,
    *,
    known_rests: Sequence[Rest] = (),
    may_be_rough: bool = False,
) -> Linear | None:
    """Return the frame after one more datum, from the `frame` before it. None if its association is not modelled.

    samples:      the places at which each patch of the datum feature is looked at
    conditions:   gets the unknowns and the conditions of a datum that rests, or is rough
    known_rests:  a datum that rests just as one of these does is in the same place, and shares its unknowns
    may_be_rough: whether a datum that has too many cases is bounded, by a later call of `bound_rough_datums`
    """
    assert seat.scalars is not None
    taken = seat.taken
    gauge = [
        Rows(places.points, patch.surface.geometry, **seat.scalars(patch, places.points)) for patch, places in samples
    ]
    scalars = scalar_names(gauge)

    # What the datum's motions and scalars do at each place, and how far the surface is there from the present frame.
    slope_blocks = []
    distance_blocks = []
    for rows, (patch, (points, normals, areas)) in zip(gauge, samples, strict=True):
        weights = np.ones(len(points)) if areas is None else np.sqrt(areas)
        slope_blocks.append(taken.slopes(rows, points, normals, scalars, Placement().pose) * weights[:, None])
        from_frame = deviations(patch, points, normals) - taken.twists.rows(points, normals) @ frame
        distance_blocks.append(from_frame * weights)
    slopes = np.concatenate(slope_blocks)
    distances = Linear.stack(distance_blocks)
    least_squares = np.linalg.pinv(slopes, 10 * NEGLIGIBLE)

    if not is_centred(step):
        modes = span(slopes)
        heights = distances - modes @ (modes.T @ distances)
        if not heights.is_zero:
            rest = _rest_of(step, modes, heights, conditions, known_rests)
            if rest is not None:
                rise = rest.modes @ rest.lift
            elif may_be_rough and can_rise(modes):
                rise = _rough_rise(step, modes, heights, conditions)
                if step.criterion is Criterion.MINIMAX:  # it makes the widest gap least
                    conditions.rough_datums.append(RoughDatum(rise - heights, heights, signs=(1, -1)))
                else:  # it makes its size least
                    size_row = least_squares[len(taken.motions) + scalars.index(gauge[0].offset)]
                    conditions.rough_datums.append(RoughDatum(-size_row @ rise, heights, signs=(1,)))
            else:
                return None
            distances = distances + rise

    amounts = least_squares[: len(taken.motions)] @ distances
    return frame + taken.motions.T @ amounts


def bound_rough_datums(conditions: Conditions, tick: Callable[[], None]) -> None:
    """Add a bound on each rough datum. Call it once every specification is among the conditions.

    The least-squares datum, raised until it clears the highest point, is outside the material too. So the true datum
    does at least as well as that does on the worst conforming part.
    """
    for datum in conditions.rough_datums:
        extremes = Extremes([conditions], tick)
        place_count = len(datum.heights)
        places = range(0, place_count, 1 if place_count < _MANY_PLACES else _THINNING)
        with suppress(Unlimited):  # then it stays free, which is reported if it matters
            reaches = []
            for sign in datum.signs:
                reaches.append(max(extremes.largest(datum.heights[place] * sign).value for place in places))
            conditions.bands.append(Band(datum.minimised, -np.inf, _THINNING_MARGIN * sum(reaches), ROUGH))


def _rest_of(
    step: DatumStep, modes: Floats, heights: Linear, conditions: Conditions, known_rests: Sequence[Rest]
) -> Rest | None:
    """Return a known rest that suits this datum, or add a new one. None if it is not minimax, or has too many cases."""
    if step.criterion is not Criterion.MINIMAX:
        return None
    for rest in known_rests:
        if _span_the_same(modes, rest.modes) and (rest.heights - heights).is_zero:
            return rest
    cases = cases_of(modes, heights)
    if cases is None:
        return None
    owner = f"datum {step.written}"
    lift = conditions.unknowns.add(modes.shape[1], Role.LIFT, owner)
    widest_gap = conditions.unknowns.add(1, Role.LIFT, owner)
    rest = Rest(modes, heights, lift, widest_gap, cases)
    conditions.rests.append(rest)
    return rest


def _span_the_same(modes: Floats, other_modes: Floats) -> bool:
    if modes.shape != other_modes.shape:
        return False
    return np.allclose(modes @ (modes.T @ other_modes), other_modes, rtol=0, atol=NEGLIGIBLE)


def _rough_rise(step: DatumStep, modes: Floats, heights: Linear, conditions: Conditions) -> Linear:
    """Let a datum rise by any amount that keeps it outside the material, and return its rise at each place."""
    rise = modes @ conditions.unknowns.add(modes.shape[1], Role.LIFT, f"datum {step.written}")
    conditions.bands.append(Band(rise - heights, 0.0, np.inf, ROUGH))
    return rise
