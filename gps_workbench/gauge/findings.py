"""Solving the gauge of one or several members, and reading each one's margin from it."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import NotEvaluated
from ..language.annotations import Specification
from ..language.frame import Size
from ..nominal.arrays import Floats, stride
from . import association, solver
from .association import Bench
from .compile import DEVIATION, Gauge
from .datums import DatumSystem, motions
from .features import Feature
from .opposites import opposites
from .results import DECIMALS, MOST_MAPPED, DeviationMap
from .rows import Freedoms, Placement, Rows
from .sections import sections
from .sizes import require_sizes


@dataclass(frozen=True, eq=False)
class Finding:
    """What was measured on one member. `margins` has one entry for each point of `deviations`."""

    feature: Feature
    deviations: DeviationMap
    margins: Floats
    value: float | None
    pose: Floats
    method: str

    @property
    def margin(self) -> float:
        return round(float(self.margins.min()), DECIMALS) + 0.0


def read(gauge: Gauge, placed: list[tuple[list[Rows], Placement]], method: str) -> Finding:
    """Measure at the final placements: no figure comes from a linear model."""
    total = sum(len(rows.points) for own, _ in placed for rows in own)
    shown = [(_shown(rows, placement, MOST_MAPPED / total), placement) for own, placement in placed for rows in own]
    measured = [(rows, rows.deviations(placement), placement) for rows, placement in shown]
    margins = [rows.margins(deviations) for rows, deviations, _ in measured]
    worst = measured[int(np.argmin([own.min() for own in margins]))]
    points, values = np.concatenate([m[0].points for m in measured]), np.concatenate([m[1] for m in measured])
    deviations = DeviationMap(points, values, worst[0].lower, worst[0].upper, gauge.quantity)
    every = np.concatenate(margins)
    return Finding(gauge.feature, deviations, every, gauge.value(float(every.min())), worst[2].pose, method)


def _shown(rows: Rows, placement: Placement, share: float) -> Rows:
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
    placement = _best(bench, [*rows, *system.boundaries], freedoms, system.placement)
    used = len(association.motions_of(whole, freedoms)[0].motions)
    methods = [
        f"{gauge.method}; {motions(used)} used to make the margin largest" if used else gauge.method for gauge in gauges
    ]
    return [read(gauge, [(gauge.rows, placement)], method) for gauge, method in zip(gauges, methods, strict=True)]


def by_section(bench: Bench, specification: Specification, gauge: Gauge, system: DatumSystem) -> Finding:
    """Each section has its own placement. Least squares bounds its margin from below, so few need optimising."""
    found = sections(bench, specification, gauge, system)
    centred = [[replace(rows, bias=rows.bias + (rows.lower + rows.upper) / 2) for rows in own.rows] for own in found]
    placements = [
        solver.least_squares(rows, own.freedoms, own.start, bench.tick, within=1e-3)
        for rows, own in zip(centred, found, strict=True)
    ]
    bounds = [solver.margin_of(own.rows, placement) for own, placement in zip(found, placements, strict=True)]
    worst = np.inf
    for index in np.argsort(bounds, kind="stable"):
        if bounds[index] >= worst - solver.CONVERGED:
            break
        placements[index] = _best(bench, found[index].rows, found[index].freedoms, placements[index], worst)
        worst = min(worst, solver.margin_of(found[index].rows, placements[index]))
    count = "one section" if len(found) == 1 else f"each of {len(found)} sections"
    method = f"{gauge.method}, in {count} at most {max(own.width for own in found):.2f} mm wide"
    return read(gauge, [(own.rows, placement) for own, placement in zip(found, placements, strict=True)], method)


def two_point_sizes(bench: Bench, feature: Feature, limits: Size) -> Finding:
    found = []
    for size in require_sizes(feature):
        size.require_shape(limits.shape)
        pairs = opposites(bench, size)
        found.append((pairs, size.size + size.side * (pairs.own + pairs.opposite)))
    values = np.concatenate([own for _, own in found])
    lower, upper = limits.nominal + limits.lower, limits.nominal + limits.upper
    margins = np.minimum(upper - values, values - lower)
    deviations = DeviationMap(np.concatenate([pairs.points for pairs, _ in found]), values, lower, upper, "local size")
    method = f"local sizes from {values.min():.4f} to {values.max():.4f} mm, on {found[0][0].method}"
    return Finding(feature, deviations, margins, float(values[margins.argmin()]), found[0][0].placement.pose, method)


def breach(system: DatumSystem) -> Finding:
    """A floating datum that breaks its own boundary."""
    assert system.breach is not None
    gauge = Gauge(system.features[-1], list(system.breach[1]), float, "", DEVIATION)
    return replace(read(gauge, [(gauge.rows, system.placement)], ""), value=None)


def _best(bench: Bench, rows: list[Rows], freedoms: Freedoms, start: Placement, enough: float = np.inf) -> Placement:
    placement = solver.largest_margin(rows, freedoms, start, bench.tick, enough)
    if placement is None:
        raise NotEvaluated("the optimisation found no pose that keeps the floating datums inside their boundaries")
    return placement
