"""The rows of a zone that holds an axis, a centre, a median surface or a projection."""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Convention, Specification
from ...language.frame import ORIENTATION, Symbol, Zone
from ...language.modifiers import Flag, ZoneModifier
from ...nominal.arrays import Floats, across, cross, dot, norm, unit
from ...nominal.geometry import Cylinder, Plane, Sphere
from ...nominal.motion import inverse, move, turn
from ...nominal.situation import SAME_LENGTH, Kind, Situation
from ..datums.systems import DatumSystem
from ..derived import elements
from ..derived.centre_lines import stated_line, tube_line
from ..engine.rows import Placement, Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import opposed_planes
from . import suitability

_NEAR_GENERATRIX = np.radians(5.0)


def derived_rows(
    bench: Bench, specification: Specification, feature: Feature, zone: Zone, system: DatumSystem
) -> tuple[list[Rows], str]:
    rows, half = [], zone.width / 2
    reals = _real_features(bench, specification, feature, zone)
    for real in reals:
        where = real.nominal
        if where.kind is Kind.PLANE:
            if zone.shape or is_oriented(specification):
                raise NotEvaluated(
                    f"what is toleranced of {feature.name} is a surface: its zone takes no Ø and no zone normal"
                )
            rows.append(Rows(real.points, real.target or Plane(where.point, where.direction), -half, half))
        elif real.target and (zone.shape != "Ø" or specification.frame.symbol is Symbol.STRAIGHTNESS):
            raise NotEvaluated(f"the axis of {feature.name} is curved: it takes a line profile or a position, with Ø")
        elif not zone.shape:
            normal = zone_normal(bench, specification, feature, where, system)
            rows.append(Rows(real.points, Plane(where.point, normal), -half, half))
        elif where.kind is Kind.SPHERE and zone.shape == "Ø" and specification.zone_normal:
            along = unit(specification.zone_normal)
            rows.append(Rows(real.points, Cylinder(where.point, along, 0.0), upper=half, round_about=along))
        elif is_oriented(specification):
            raise NotEvaluated("a zone normal applies to an axis or a centre between two planes, as in 0.1(A)")
        elif (zone.shape == "SØ") != (where.kind is Kind.SPHERE):
            raise NotEvaluated(
                f"the zone of {feature.name} is written {'Ø' if where.has_axis else 'SØ'}, not {zone.shape}"
            )
        else:
            target = Cylinder(where.point, where.direction, 0.0) if where.has_axis else Sphere(where.point, 0.0)
            rows.append(Rows(real.points, real.target or target, upper=half, round_about=where.direction))
    if (
        specification.frame.symbol in (Symbol.STRAIGHTNESS, Symbol.LINE_PROFILE)
        and sum(own.stations for own in reals) < 3
    ):
        raise NotEvaluated(f"the form of an axis needs three slices of {feature.name}")
    return rows, reals[0].method


def is_oriented(specification: Specification) -> bool:
    return specification.zone_normal is not None or specification.through is not None


def zone_normal(bench: Bench, item: Specification, feature: Feature, where: Situation, system: DatumSystem) -> Floats:
    """Of the two planes that hold an axis or a centre."""
    if item.through is not None:
        line = suitability.axis_through(bench.features, item.through)
        normal = cross(line.direction, line.spokes(where.point))
        normal = normal if norm(normal) > 10 * SAME_LENGTH else cross(line.direction, where.direction)
        if norm(normal) < 10 * SAME_LENGTH:
            raise NotEvaluated(f"{feature.name} lies on the axis that its zone goes through, so any plane would do")
    else:
        normal = unit(item.zone_normal) if item.zone_normal else suitability.default_zone_normal(feature, where, system)
    if abs(unit(normal) @ where.direction) > 1e-4:
        raise NotEvaluated(f"the zone normal is not perpendicular to the axis of {feature.name}")
    return unit(across(normal, where.direction))


def generatrices(bench: Bench, item: Specification, feature: Feature, rows: Rows, system: DatumSystem) -> list[Rows]:
    """A boundary in one direction: the two lines of a cylinder that face that way, each against its tangent plane."""
    where = feature.situation
    if where.kind is not Kind.CYLINDER:
        raise NotEvaluated(f"a boundary in one direction is on a cylinder, and {feature.name} is not one")
    normal, fit = (
        zone_normal(bench, item, feature, where, system),
        Placement(association.own_fit(bench, feature)[0].pose),
    )
    deviations, feet, normals = rows.measure(fit)
    spokes, found = where.spokes(feet), []
    radius, side = float(norm(spokes).mean()), np.sign(dot(spokes, normals).mean())
    near = np.cos(np.clip(feature.patches[0].spacing / radius, _NEAR_GENERATRIX, 3 * _NEAR_GENERATRIX))
    for way in (normal, -normal):
        fitted = unit(across(turn(fit.pose, way), where.direction))  # the fit may have turned about the axis
        own = np.flatnonzero(unit(spokes) @ fitted >= near)
        if len(own) < 2 or np.ptp(feet[own] @ where.direction) < evidence.LEAST_SPAN * np.ptp(
            feature.samples[0] @ where.direction
        ):
            raise evidence.too_few(len(own), f"a generatrix of {feature.name}")
        points = move(inverse(fit.pose), (feet - spokes)[own] + (radius + side * deviations[own, None]) * fitted)
        found.append(
            replace(rows, points=points, target=Plane(where.point + radius * way, side * way), bias=0.0, crowd=None)
        )
    return found


def _real_features(bench: Bench, item: Specification, feature: Feature, zone: Zone) -> list[elements.Derived]:
    where = feature.situation
    if Flag.MEDIAN_SURFACE in item.frame.flags:
        return elements.any_median(bench, feature)
    if item.axis:
        return elements.centre_line(bench, feature, stated_line(item.axis))
    if zone.projected is not None and item.projected_range:
        return [elements.projected_surface(bench, feature, item.projected_range)]
    if ZoneModifier.TANGENT in zone.modifiers:
        return [elements.tangent_plane(bench, feature)]
    if bench.features.annotations.convention is Convention.ASME and zone.projected is None:
        if item.frame.symbol in ORIENTATION | {Symbol.POSITION, Symbol.COAXIALITY}:
            return elements.mating(bench, feature)
        if item.frame.symbol is Symbol.CONCENTRICITY:
            return [elements.median_points(bench, feature)]
    if zone.projected is None and where.kind in (Kind.OTHER, Kind.REVOLUTION):
        kinds = {patch.surface.situation.kind for patch in feature.patches}
        ring = where.has_axis and association.encircles(feature.patches[0])
        bent = item.frame.symbol is Symbol.LINE_PROFILE or (not ring and kinds & {Kind.OTHER, Kind.REVOLUTION})
        if bent and zone.shape and (line := tube_line(feature)):
            return elements.centre_line(bench, feature, line)
    if zone.projected is not None and where.has_axis:
        faces = bench.features.model.named(bench.features.annotations, item.projected_from)
        plane = bench.features.model.surfaces[faces[0]].situation
        if len(faces) != 1 or plane.kind is not Kind.PLANE:
            raise NotEvaluated("a projected zone starts at one plane")
        return [elements.projected_axis(bench, feature, plane, sum(item.projected_offset), zone.projected)]
    if where.has_axis:
        return [elements.real_axis(bench, feature)]
    if zone.projected is None and where.kind is Kind.SPHERE:
        return [elements.centre(bench, feature)]
    pairs = opposed_planes(feature)
    paired = {patch for pair in pairs for patch in pair.feature.patches}
    if zone.projected is not None and (pairs or len(feature.patches) == 1):
        raise NotEvaluated(f"{feature.name} has no axis, so its projected zone needs the outline of its range")
    if len(feature.patches) == 1:
        raise NotEvaluated(f"{feature.name} has no axis, centre or median plane")
    reals = [elements.median_surface(bench, pair) for pair in pairs]
    for patch in feature.patches:
        if patch not in paired:
            reals += _real_features(bench, item, Feature(patch.name, (patch,)), zone)
    return reals
