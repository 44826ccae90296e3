"""From a frame and a feature to the rows of a virtual gauge."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import NotEvaluated, Unsupported
from ..language.annotations import Specification
from ..language.frame import RUNOUT, Boundary, Frame, Symbol, Zone, material_of, number
from ..nominal.arrays import Floats, dot, unit
from ..nominal.geometry import Cylinder, Plane, Sphere, feet
from ..nominal.situation import Kind
from . import derived, evidence, material, suitability
from .association import Bench, surface_rows
from .datums import DatumSystem
from .features import Feature
from .rows import Rows
from .sizes import boundary_limits, opposed_planes, require_sizes

_FREE_OFFSET = RUNOUT | {Symbol.CYLINDRICITY, Symbol.CIRCULARITY}
DEVIATION = "deviation"


@dataclass(frozen=True, eq=False)
class Gauge:
    """The rows of one member, and how its margin reads as the value on a report."""

    feature: Feature
    rows: list[Rows]
    value: Callable[[float], float] | None  # none where the tolerance varies
    method: str
    quantity: str = DEVIATION


def compile_member(bench: Bench, specification: Specification, feature: Feature, system: DatumSystem) -> Gauge:
    frame, tolerance = specification.frame, specification.frame.tolerance
    own = "" if "CZ" in frame.flags else f"@{feature.name}"  # members share the scalars that have one name
    if isinstance(tolerance, Boundary):
        gauge = _boundary(feature, tolerance)
    else:
        assert isinstance(tolerance, Zone)
        if material_of(tolerance):
            gauge = _at_material(bench, feature, tolerance)
        elif tolerance.derived:
            gauge = _derived(bench, specification, feature, tolerance, system)
        else:
            free = frame.symbol in _FREE_OFFSET or "OZ" in frame.flags
            gauge = _surface(feature, tolerance, f"offset{own}" if free else "")
            gauge = _evolving(gauge, frame) if frame.joiner else gauge
    if frame.symbol is Symbol.TOTAL_RUNOUT:
        _require_straight_generatrix(feature, system)
    if frame.only_oriented:
        return _sliding(gauge, np.eye(3), own, "free to translate")
    if specification.zone_slides:
        return _sliding(gauge, unit(specification.zone_slides), "", "free to slide as stated")
    return gauge


def _sliding(gauge: Gauge, directions: Floats, owner: str, words: str) -> Gauge:
    slides = tuple((f"slide-{index}{owner}", direction) for index, direction in enumerate(directions))
    return replace(gauge, rows=[replace(rows, slides=slides) for rows in gauge.rows], method=f"{gauge.method}, {words}")


def _evolving(gauge: Gauge, frame: Frame) -> Gauge:
    """The width and the UZ change linearly, along the path, from station to station."""
    zones, varied = [own for own in frame.tolerances if isinstance(own, Zone)], []
    for rows, patch in zip(gauge.rows, gauge.feature.patches, strict=True):
        assert patch.path is not None
        along = patch.path.abscissa(feet(rows.target, rows.points)[0])
        lower, upper = (
            np.interp(along, patch.path.stations, [(own.uz or 0.0) + side * own.width / 2 for own in zones])
            for side in (-1, 1)
        )
        varied.append(replace(rows, lower=lower, upper=upper, crowd=None))
    return replace(gauge, rows=varied, value=None, method=f"{gauge.method}, evolving between its stations")


def _at_material(bench: Bench, feature: Feature, zone: Zone) -> Gauge:
    letter = material_of(zone)
    boundary = material.virtual_boundary(bench.features, feature, letter, zone.width)
    if zone.shape != boundary.shape:
        raise NotEvaluated(f"the zone of {feature.name} is written {boundary.shape}{number(zone.width)}({letter})")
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
    maximum = boundary.material == "M"
    rate = 2 * require_sizes(feature)[0].side * (1 if maximum else -1) if boundary.by_size else 1.0
    method = (
        "the surface against its maximum material boundary"
        if maximum
        else "the surface against its least material boundary"
    )
    return Gauge(feature, rows, lambda margin: boundary.value - rate * margin, method)


def _derived(bench: Bench, specification: Specification, feature: Feature, zone: Zone, system: DatumSystem) -> Gauge:
    rows, half = [], zone.width / 2
    reals = _real_features(bench, specification, feature, zone)
    for real in reals:
        where = real.nominal
        if where.kind is Kind.PLANE:
            if zone.shape or specification.zone_normal:
                raise NotEvaluated(
                    f"the median surface of {feature.name} lies between two planes: it takes no Ø and no zone normal"
                )
            rows.append(Rows(real.points, Plane(where.point, where.direction), -half, half))
        elif not zone.shape:
            stated = specification.zone_normal
            normal = unit(stated) if stated else suitability.default_zone_normal(feature, where, system)
            if abs(normal @ where.direction) > 1e-4:
                raise NotEvaluated(f"the zone normal is not perpendicular to the axis of {feature.name}")
            normal = unit(normal - (normal @ where.direction) * where.direction)
            rows.append(Rows(real.points, Plane(where.point, normal), -half, half))
        elif (zone.shape == "SØ") != (where.kind is Kind.SPHERE):
            raise NotEvaluated(
                f"the zone of {feature.name} is written {'Ø' if where.has_axis else 'SØ'}, not {zone.shape}"
            )
        else:
            target = Cylinder(where.point, where.direction, 0.0) if where.has_axis else Sphere(where.point, 0.0)
            rows.append(Rows(real.points, target, upper=half, round_about=where.direction))
    if specification.frame.symbol is Symbol.STRAIGHTNESS and sum(real.stations for real in reals) < 3:
        raise NotEvaluated(f"the straightness of an axis needs three slices of {feature.name}")
    quantity = "distance from nominal" if zone.shape else DEVIATION
    return Gauge(feature, rows, lambda margin: zone.width - 2 * margin, reals[0].method, quantity)


def _real_features(bench: Bench, specification: Specification, feature: Feature, zone: Zone) -> list[derived.Derived]:
    where = feature.situation
    if zone.projected is not None and where.has_axis:
        assert specification.projected_from is not None
        faces = bench.features.model.named(bench.features.annotations, (specification.projected_from,))
        plane = bench.features.model.surfaces[faces[0]].situation
        if len(faces) != 1 or plane.kind is not Kind.PLANE:
            raise NotEvaluated("a projected zone starts at one plane")
        return [derived.projected_axis(bench, feature, plane, zone.projected)]
    if where.has_axis:
        return [derived.real_axis(bench, feature)]
    if zone.projected is None and where.kind is Kind.SPHERE:
        return [derived.centre(bench, feature)]
    pairs = opposed_planes(feature)
    paired = {patch for pair in pairs for patch in pair.feature.patches}
    if zone.projected is not None and (pairs or len(feature.patches) == 1):
        raise Unsupported(f"a projected zone on {feature.name}, which has no axis")
    if len(feature.patches) == 1:
        raise NotEvaluated(f"{feature.name} has no axis, centre or median plane")
    reals = [derived.median_surface(bench, pair) for pair in pairs]
    for patch in feature.patches:
        if patch not in paired:
            reals += _real_features(bench, specification, Feature(patch.name, (patch,)), zone)
    return reals


def _require_straight_generatrix(feature: Feature, system: DatumSystem) -> None:
    """Only then is translating the generatrix, which total run-out allows, the same as a free offset."""
    axis = suitability.runout_axis(feature, system)
    points, normals = feature.whole
    if max(np.ptp(normals @ axis.direction), np.ptp(dot(normals, unit(axis.spokes(points))))) > 1e-4:
        raise Unsupported(f"total run-out of {feature.name}, whose generatrix is not straight")
