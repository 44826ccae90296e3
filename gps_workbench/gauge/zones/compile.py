"""From a frame and a feature to the rows of a virtual gauge."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import RUNOUT, Boundary, Frame, Symbol, Zone, material_of, number
from ...language.modifiers import Flag, Material, ZoneModifier
from ...nominal.arrays import Floats, unit
from ...nominal.geometry import feet
from ...nominal.path import Path
from ..datums import warps
from ..datums.systems import DatumSystem
from ..engine.rows import Rows
from ..features import evidence, material
from ..features.association import Bench, surface_rows
from ..features.named import Feature
from ..features.sizes import boundary_limits, require_sizes
from ..results import DEVIATION
from . import suitability
from .derived import derived_rows, generatrices, is_oriented
from .ideal import ideal_rows

_FREE_OFFSET = RUNOUT | {Symbol.CYLINDRICITY, Symbol.CIRCULARITY}


@dataclass(frozen=True, eq=False)
class Gauge:
    """The rows of one member, and how its margin reads as the value on a report."""

    feature: Feature
    rows: list[Rows]
    value: Callable[[float], float] | None  # none where the tolerance varies
    method: str
    quantity: str = DEVIATION
    signed: bool = True  # as in `DeviationMap`


def compile_member(bench: Bench, specification: Specification, feature: Feature, system: DatumSystem) -> Gauge:
    frame, tolerance = specification.frame, specification.frame.tolerance
    own = (
        "" if Flag.COMBINED_ZONE in frame.flags else f"@{feature.name}"
    )  # members share the scalars that have one name
    oriented = is_oriented(specification)
    if feature.ideals:
        rows = ideal_rows(bench, specification, feature, system)
        assert isinstance(tolerance, Zone)
        gauge = Gauge(feature, rows, lambda margin: tolerance.width - 2 * margin, "the ideal feature in its zone")
    elif isinstance(tolerance, Boundary):
        gauge = _boundary(feature, tolerance)
    else:
        assert isinstance(tolerance, Zone)
        if letter := material_of(tolerance):
            gauge = _at_material(bench, feature, tolerance, letter, oriented)
        elif tolerance.derived or ZoneModifier.TANGENT in tolerance.modifiers:
            rows, method = derived_rows(bench, specification, feature, tolerance, system)
            quantity = "distance from nominal" if tolerance.shape else DEVIATION
            gauge = Gauge(
                feature, rows, lambda margin: tolerance.width - 2 * margin, method, quantity, signed=not tolerance.shape
            )
        else:
            free = frame.symbol in _FREE_OFFSET or Flag.OFFSET_ZONE in frame.flags
            gauge = _surface(feature, tolerance, f"offset{own}" if free else "")
        gauge = _evolving(gauge, frame) if frame.joiner else gauge
    if oriented and (isinstance(tolerance, Boundary) or material_of(tolerance)):
        owners = {id(patch.points): Feature(patch.name, (patch,)) for patch in feature.patches}
        rows = [
            line
            for one in gauge.rows
            for line in generatrices(bench, specification, owners[id(one.points)], one, system)
        ]
        gauge = replace(gauge, rows=rows, method=f"{gauge.method}, along two generatrices")
    if Flag.VARIABLE_ANGLE in frame.flags:
        rows = [warps.opening(one, feature, own) for one in gauge.rows]
        gauge = replace(gauge, rows=rows, method=f"{gauge.method}, with a free angle")
    if frame.symbol in RUNOUT and not feature.ideals:
        gauge = _runout(gauge, specification, system, own)
    if frame.only_oriented:
        return _sliding(gauge, np.eye(3), own, "free to translate")
    if specification.zone_slides:
        return _sliding(gauge, unit(specification.zone_slides), "", "free to slide as stated")
    return gauge


def _sliding(gauge: Gauge, directions: Floats, owner: str, words: str) -> Gauge:
    slides = tuple((f"slide-{index}{owner}", direction) for index, direction in enumerate(directions))
    return replace(gauge, rows=[replace(rows, slides=slides) for rows in gauge.rows], method=f"{gauge.method}, {words}")


def _evolving(gauge: Gauge, frame: Frame) -> Gauge:
    """The width and the UZ change linearly from station to station."""
    zones, varied = [own for own in frame.tolerances if isinstance(own, Zone)], []
    path, where = gauge.feature.patches[0].path, gauge.feature.situation
    assert path is not None
    for rows in gauge.rows:
        limits = [[(own.uz or 0.0) + side * own.width / 2 for own in zones] for side in (-1, 1)]
        if zones[0].derived and where.has_axis:
            if not isinstance(path, Path):
                raise Unsupported("a grid of stations on an axis")
            rows, (lower, upper) = _along_axis(
                rows, path.at(np.arange(len(zones))) @ where.direction, where.direction, limits
            )
        else:
            lower, upper = (path.interpolate(feet(rows.target, rows.points)[0], own) for own in limits)
        varied.append(replace(rows, lower=lower if rows.round_about is None else -np.inf, upper=upper, crowd=None))
    return replace(gauge, rows=varied, value=None, method=f"{gauge.method}, evolving between its stations")


def _along_axis(
    rows: Rows, stations: Floats, direction: Floats, limits: list[list[float]]
) -> tuple[Rows, list[Floats]]:
    """The rows of an axis, with a point at each station, where the zone may be narrowest; and their limits."""
    sense = np.sign(stations[-1] - stations[0])
    if not (sense * np.diff(stations) > 1e-3).all():
        raise NotEvaluated("the stations of an axis follow each other along it")
    stations, heights = sense * stations, sense * (rows.points @ direction)
    order = np.argsort(heights)
    inner = stations[(stations > heights.min()) & (stations < heights.max())]
    more = np.column_stack([np.interp(inner, heights[order], own) for own in rows.points[order].T])
    heights = np.concatenate([heights, inner])
    return replace(rows, points=np.concatenate([rows.points, more])), [
        np.interp(heights, stations, own) for own in limits
    ]


def _runout(gauge: Gauge, specification: Specification, system: DatumSystem, owner: str) -> Gauge:
    feature, rows, method = gauge.feature, gauge.rows, gauge.method
    axis = suitability.runout_axis(feature, system)
    if specification.frame.symbol is Symbol.TOTAL_RUNOUT and not warps.is_straight(feature, axis):
        rows = [warps.translating(own, axis, system.placement, owner) for own in rows]
        method = "the surface in its zone, whose generatrix is free to translate"
    if (angle := specification.angle) is not None:
        rows = [warps.slanted(own, feature, axis, system.placement, angle) for own in rows]
        method = f"{method}, measured at {angle:g}° to the axis"
    return replace(gauge, rows=rows, method=method)


def _at_material(bench: Bench, feature: Feature, zone: Zone, letter: Material, oriented: bool) -> Gauge:
    boundary = material.virtual_boundary(bench.features, feature, letter, zone.width)
    if zone.shape != (shape := "" if oriented else boundary.shape):
        raise NotEvaluated(f"the zone of {feature.name} is written {shape}{number(zone.width)}({letter})")
    gauge, gained = _boundary(feature, boundary), material.bonus(bench, feature, letter)
    method = f"the surface against the boundary {boundary}; its size gives a bonus of {gained:.4f} mm"
    return replace(gauge, value=lambda margin: zone.width - 2 * margin, method=method)


def _surface(feature: Feature, zone: Zone, offset: str) -> Gauge:
    middle, half = zone.uz or 0.0, zone.width / 2
    rows = [surface_rows(patch, lower=middle - half, upper=middle + half, offset=offset) for patch in feature.patches]
    method = "the surface in its zone, which has a free offset" if offset else "the surface in its zone"
    return Gauge(feature, rows, lambda margin: zone.width - 2 * margin, method)


def _boundary(feature: Feature, boundary: Boundary) -> Gauge:
    rows = []
    for part, lower, upper in boundary_limits(feature, boundary):
        evidence.require_surrounded(part)
        rows += [surface_rows(patch, lower=lower, upper=upper) for patch in part.patches]
    maximum = boundary.material is Material.MAXIMUM
    rate = 2 * require_sizes(feature)[0].side * (1 if maximum else -1) if boundary.by_size else 1.0
    method = (
        "the surface against its maximum material boundary"
        if maximum
        else "the surface against its least material boundary"
    )
    return Gauge(feature, rows, lambda margin: boundary.value - rate * margin, method)
