"""Adding a floating datum to a system. It takes no motion outright, and only limits some by a boundary.

The boundary is that of (M) or (L), or the zone of a projected axis. The gauge is put where the datum has most margin
in it. If even that margin is negative, the part would not go on the gauge, and the system has a breach.

A datum at least material in EASY GPS floats in a fixture instead. That is never breached: it is eased until the real
datum enters.
"""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.frame import Datum
from ...nominal.geometry import Cylinder
from ..engine import solver
from ..engine.rows import Freedoms, Rows
from ..features import association, evidence, material
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import boundary_limits
from ..results import DECIMALS
from . import floating
from .ideal_seats import motions_of_conditions, projections
from .members import written_members
from .seats import taken_by
from .situations import conditions_of
from .systems import Breach, Criterion, DatumStep, DatumSystem

# mm by which every fixture is eased beyond need, so that rounding cannot leave the datum no pose at all.
_CLEARANCE = 1e-7


def with_floating_datum(
    bench: Bench, system: DatumSystem, datum: Datum, members: list[Feature], easings: tuple[float, ...] | None
) -> DatumSystem:
    """Return a system with one more datum, all of whose members float.

    For a calibre, `easings` are those that the fixtures needed for the real part, in mm. Otherwise they are None.
    """
    feature = Feature.of(members, "-")
    limits = boundary_rows(bench, datum, members)
    taken, left = taken_by(feature, system.loose)
    if not evidence.fixes(feature.patches, taken, sized=bool(association.free_sizes(feature, taken))):
        raise evidence.too_few(feature.count, f"datum {feature.name}")
    if any(rows.round_about is not None for rows in limits):
        left = _left_by_projected_zones(bench, datum, members, system.loose)

    criterion = _criterion(system, datum)
    if criterion is Criterion.FIXTURE:
        limits = material.fixture(bench.features, datum, members)
        if easings is not None:
            limits = _widened(limits, easings[len(system.easings)])

    placement = floating.best(bench, system, limits, system.placement)
    if placement is None:
        raise NotEvaluated(f"the optimisation of datum {feature.name} did not converge")
    margin = solver.margin_of(limits, placement)
    step = DatumStep(datum, feature, criterion, system.loose, left, limits=tuple(limits))
    system = replace(system, placement=placement, loose=left, steps=(*system.steps, step))

    if criterion is Criterion.FIXTURE:
        easing = max(-margin, 0.0) + _CLEARANCE
        limits = _widened(limits, easing)
        offsets = ", ".join(dict.fromkeys(f"{rows.upper:+.4f}" for rows in limits))
        line = f"Datum {datum}: floats in a fixture that is {offsets} mm off its nominal surface."
        system = replace(system, easings=(*system.easings, easing), method=(*system.method, line))
    else:
        line = f"Datum {datum}: floats within its boundary, where its own largest margin is {margin:.4f} mm."
        system = replace(system, method=(*system.method, line), room=min(system.room, margin))
        if is_breach(margin):
            return replace(system, breach=Breach(feature.name, tuple(limits)))
    return replace(system, boundaries=(*system.boundaries, *as_hard(limits)))


def boundary_rows(bench: Bench, datum: Datum, members: list[Feature]) -> list[Rows]:
    """Return the soft rows that keep each member of a floating datum within its boundary, or its projected zone."""
    gauge = []
    for written, member in zip(written_members(datum), members, strict=True):
        if boundary := written.boundary or datum.boundary:
            for part, lower, upper in boundary_limits(member, boundary):
                evidence.require_surrounded(part)
                gauge += [association.surface_rows(patch, lower=lower, upper=upper) for patch in part.patches]
        else:
            zone_radius = (datum.projected_zone_of(written) or 0.0) / 2
            for axis in projections(bench, written.name, member):
                nominal_axis = Cylinder(axis.element.point, axis.element.direction, 0.0)
                gauge.append(Rows(axis.real, nominal_axis, upper=zone_radius, round_about=axis.element.direction))
    return gauge


def is_breach(margin: float) -> bool:
    """Tell whether a datum that has at best this margin, in mm, breaks its boundary by more than rounding."""
    return bool(np.round(margin, DECIMALS) < 0)


def as_hard(limits: list[Rows]) -> list[Rows]:
    """Turn the rows of a boundary into conditions on whatever is placed after it."""
    return [replace(rows, hard=True) for rows in limits]


def _criterion(system: DatumSystem, datum: Datum) -> Criterion:
    """Tell whether a datum floats in a boundary or in a fixture. All that float in one system must do so alike."""
    criteria = {step.criterion for step in system.steps if step.criterion.floats}
    for written in datum.features:
        criteria.add(Criterion.FIXTURE if material.needs_fixture(datum, written) else Criterion.FLOATING)
    if len(criteria) > 1:
        raise Unsupported("least-material datums together with others that float")
    return criteria.pop()


def _left_by_projected_zones(bench: Bench, datum: Datum, members: list[Feature], loose: Freedoms) -> Freedoms:
    """Return the motions that a datum leaves, if some of its members count only by their projected axes.

    A range that is a single point limits fewer motions than the surface of its hole would.
    """
    axes = []
    surface_slopes = []
    for written, member in zip(written_members(datum), members, strict=True):
        if datum.projected_zone_of(written) is None:
            surface_slopes += [loose.twists.rows(*patch.samples) for patch in member.patches]
        else:
            axes += projections(bench, written.name, member)
    conditions = conditions_of(axes)
    slopes = np.concatenate([loose.twists.rows(conditions.nominal, conditions.directions), *surface_slopes])
    return motions_of_conditions(Feature.of(members, "-").name, slopes, np.empty(0), loose).left


def _widened(fixture: list[Rows], easing: float) -> list[Rows]:
    return [replace(rows, upper=rows.upper + easing) for rows in fixture]
