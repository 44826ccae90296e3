"""Solving the gauge of one or several members, and reading each one's margin from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Specification
from ...nominal.arrays import Floats, stride
from ..datums import floating
from ..datums.systems import DatumSystem, motions
from ..engine import solver
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association
from ..features.association import Bench
from ..features.named import Feature
from ..points.patch import Patch
from ..results import DECIMALS, MOST_MAPPED, DeviationMap
from .compile import Gauge
from .extended import extended
from .sections import sections


@dataclass(frozen=True, eq=False)
class Finding:
    """What was measured on one member. `margins` has one entry for each point of `deviations`."""

    feature: Feature
    deviations: DeviationMap
    margins: Floats
    value: float | None
    pose: Floats
    method: str
    supports: tuple[Patch, ...] = ()  # other surfaces that it was measured against
    doubts: tuple[str, ...] = ()  # why it may not conform, whatever its margin
    placement: Placement | None = None  # of its gauge, if it has only one
    placed: tuple[tuple[Rows, Placement], ...] = ()  # all its rows, each where it was measured
    span: tuple[float, float] | None = None  # the least and the greatest of what is judged between limits

    @property
    def margin(self) -> float:
        return round(float(self.margins.min()), DECIMALS) + 0.0


def read(gauge: Gauge, placed: list[tuple[list[Rows], Placement]], method: str) -> Finding:
    """Measure at the final placements: no figure comes from a linear model."""
    total = sum(len(rows.points) for own, _ in placed for rows in own)
    chosen = [(shown(rows, placement, MOST_MAPPED / total), placement) for own, placement in placed for rows in own]
    measured = [(rows, rows.deviations(placement), placement) for rows, placement in chosen]
    margins = [rows.margins(deviations) for rows, deviations, _ in measured]
    worst = int(np.argmin([own.min() for own in margins]))
    (rows, _, placement), at = measured[worst], margins[worst].argmin()
    lower, upper = (float(np.broadcast_to(limit, len(rows.points))[at]) for limit in (rows.lower, rows.upper))
    maps = [
        DeviationMap(rows.points, values, rows.lower, rows.upper, gauge.quantity, gauge.signed)
        for rows, values, _ in measured
    ]
    every = np.concatenate(margins)
    width = upper - lower if rows.round_about is None else 2 * upper
    value = width - 2 * float(every.min()) if gauge.value is None else gauge.value(float(every.min()))
    one = placement if len(placed) == 1 else None
    found = Finding(gauge.feature, on_one_scale(maps, lower, upper), every, value, placement.pose, method)
    return replace(found, placement=one, placed=tuple((rows, at) for own, at in placed for rows in own))


def on_one_scale(maps: list[DeviationMap], lower: float, upper: float) -> DeviationMap:
    """Where limits differ, each value is scaled so that its own limits fall on these."""
    values, alike = [], all(np.all(own.lower == lower) and np.all(own.upper == upper) for own in maps)
    for own in maps:
        if alike:
            values.append(own.values)
        elif np.isfinite([lower, upper]).all() and np.isfinite(own.upper - own.lower).all():
            values.append(lower + (own.values - own.lower) * (upper - lower) / (own.upper - own.lower))
        else:
            margins = np.minimum(own.upper - own.values, own.values - own.lower)
            values.append(upper - margins if np.isfinite(upper) else lower + margins)
    quantity = maps[0].quantity if alike else "deviation, scaled to the limits of the worst point"
    return DeviationMap(
        np.concatenate([own.points for own in maps]),
        np.concatenate(values),
        lower,
        upper,
        quantity,
        signed=alike and maps[0].signed,
    )


def shown(rows: Rows, placement: Placement, share: float) -> Rows:
    """Of a crowd: the worst point, the extremes of each cell, and a share of the rest for the colour map."""
    if rows.crowd is None:
        return rows
    some = rows.crowd.cells.order[stride(len(rows.points), int(share * len(rows.points) / 2))]
    return rows.only(np.union1d(solver.decisive(rows, placement), some))


def jointly(bench: Bench, gauges: list[Gauge], system: DatumSystem) -> list[Finding]:
    """One placement for all these members."""
    rows = [rows for gauge in gauges for rows in gauge.rows]
    whole, freedoms = Feature.of([gauge.feature for gauge in gauges]), system.free
    if any(patch.ideal is not None for patch in whole.patches) and not system.boundaries:
        freedoms = association.motions_of(whole, freedoms)[0]
    if solver.spare_equations(rows, freedoms, system.placement) <= 0:
        raise NotEvaluated(f"the zone can follow all that was measured on {whole.name}, so any part would pass")
    notes = []
    if system.calibre:
        widened, line = extended(bench, system, [gauge.rows for gauge in gauges])
        gauges, freedoms = [replace(gauge, rows=own) for gauge, own in zip(gauges, widened, strict=True)], system.loose
        placement = best_placement(bench, [rows for own in widened for rows in own], freedoms, system.placement)
        notes.append(line)
    elif system.boundaries:
        placement = _found(floating.best(bench, system, rows, system.placement))
        few = [own.only(own.leading()) for own in system.boundaries]
        used = max(float(np.abs(own.deviations(placement) - own.deviations(system.placement)).max()) for own in few)
        notes.append(f"its datums float by {used:.4f} mm from their middle")
    else:
        placement = best_placement(bench, rows, freedoms, system.placement)
    if count := len(association.motions_of(whole, system.loose if system.followers else freedoms)[0].motions):
        notes.append(f"{motions(count)} used to make the margin largest")
    return [read(gauge, [(gauge.rows, placement)], "; ".join([gauge.method, *notes])) for gauge in gauges]


def by_section(bench: Bench, specification: Specification, gauge: Gauge, system: DatumSystem) -> Finding:
    """Each section has its own placement. Least squares bounds its margin from below, so few need optimising."""
    found = sections(bench, specification, gauge, system)
    centred = [[rows.centred() for rows in own.rows] for own in found]
    placements = [
        solver.least_squares(rows, own.freedoms, own.start, bench.tick, within=1e-3)
        for rows, own in zip(centred, found, strict=True)
    ]
    bounds = [solver.margin_of(own.rows, placement) for own, placement in zip(found, placements, strict=True)]
    worst = np.inf
    for index in np.argsort(bounds, kind="stable"):
        if bounds[index] >= worst - solver.CONVERGED:
            break
        placements[index] = best_placement(bench, found[index].rows, found[index].freedoms, placements[index], worst)
        worst = min(worst, solver.margin_of(found[index].rows, placements[index]))
    count = "one section" if len(found) == 1 else f"each of {len(found)} sections"
    method = f"{gauge.method}, in {count} at most {max(own.width for own in found):.2f} mm wide"
    return read(gauge, [(own.rows, placement) for own, placement in zip(found, placements, strict=True)], method)


def between_limits(
    feature: Feature,
    points: Floats,
    values: Floats,
    limits: tuple[Any, Any],
    quantity: str,
    placement: Placement,
    method: str,
) -> Finding:
    """Local values, such as sizes, that must each lie between two limits."""
    margins = np.minimum(limits[1] - values, values - limits[0])
    lower, upper = (float(np.broadcast_to(limit, len(values))[margins.argmin()]) for limit in limits)
    deviations = on_one_scale([DeviationMap(points, values, *limits, quantity)], lower, upper)
    found = Finding(feature, deviations, margins, float(values[margins.argmin()]), placement.pose, method)
    return found if np.ndim(limits[0]) else replace(found, span=(float(values.min()), float(values.max())))


def breach(system: DatumSystem) -> Finding:
    """A floating datum that breaks its own boundary."""
    assert system.breach is not None
    gauge = Gauge(system.features[-1], list(system.breach[1]), float, "")
    return replace(read(gauge, [(gauge.rows, system.placement)], ""), value=None)


def best_placement(
    bench: Bench, rows: list[Rows], freedoms: Freedoms, start: Placement, enough: float = np.inf
) -> Placement:
    return _found(solver.largest_margin(rows, freedoms, start, bench.tick, enough))


def _found(placement: Placement | None) -> Placement:
    if placement is None:
        raise NotEvaluated("the optimisation found no pose that keeps the floating datums inside their boundaries")
    return placement
