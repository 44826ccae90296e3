"""Specifications on lines: the same gauge, solved again in each section of the surface."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import NotEvaluated, Unsupported
from ..language.annotations import Specification
from ..language.frame import Symbol, Zone
from ..nominal.arrays import Floats, Indices, basis, dot, norm, take, unit
from ..nominal.motion import split
from ..nominal.situation import Kind, Situation, parallel
from . import association, evidence, suitability
from .association import Bench
from .compile import Gauge
from .datums import DatumSystem
from .features import Feature
from .rows import Freedoms, Placement, Rows
from .slices import harmonics
from .strips import strips


@dataclass(frozen=True, eq=False)
class Section:
    rows: list[Rows]
    freedoms: Freedoms
    start: Placement
    width: float


@dataclass(frozen=True, eq=False)
class _Family:
    """How sections are told apart, what each may do, and the axis that they go round, if they do."""

    coordinate: Callable[[Floats], Floats]
    freedoms: Callable[[Floats], Freedoms]  # from the feet of one section
    around: Situation | None = None


def is_sectioned(specification: Specification, feature: Feature, system: DatumSystem) -> bool:
    frame, tolerance = specification.frame, specification.frame.tolerance
    if not isinstance(tolerance, Zone) or tolerance.derived:
        return False
    if frame.symbol is Symbol.LINE_PROFILE and frame.datums:
        # Lines that nothing can move add up to the surface.
        return "OZ" in frame.flags or bool(len(association.motions_of(feature, system.free)[0].motions))
    if frame.symbol is Symbol.STRAIGHTNESS and all(patch.ideal is not None for patch in feature.patches):
        points = feature.samples[0]
        if len(split(unit(points - points[0]) * 1e-2)[0]) == 1:
            return False  # a straight line zone is one section already
    return frame.symbol in (Symbol.STRAIGHTNESS, Symbol.CIRCULARITY, Symbol.LINE_PROFILE, Symbol.CIRCULAR_RUNOUT)


def sections(bench: Bench, specification: Specification, gauge: Gauge, system: DatumSystem) -> list[Section]:
    feature = gauge.feature
    if system.boundaries:
        raise Unsupported("a specification on lines with a floating datum")
    family = _family(bench, specification, feature, system)
    start = system.placement if system.features else Placement(association.own_fit(bench, feature)[0].pose)
    feet = np.concatenate([rows.measure(start)[1] for rows in gauge.rows])
    owner = np.repeat(np.arange(len(gauge.rows)), [len(rows.points) for rows in gauge.rows])
    first = np.searchsorted(owner, np.arange(len(gauge.rows)))
    values = family.coordinate(feet)
    around = family.around
    ring = None
    if around is not None:
        ring = harmonics(feet, around), evidence.spread_against(harmonics(feature.samples[0], around))
    fewest = 4 if ring or specification.frame.symbol is Symbol.STRAIGHTNESS else 6

    def enough(chosen: Indices) -> bool:
        return len(chosen) >= fewest and (ring is None or ring[1](take(ring[0], chosen)) >= evidence.LEAST_SPREAD)

    spacing = max(patch.spacing for patch in feature.patches)
    found = []
    for chosen in strips(values, spacing, enough):
        own = [chosen[owner[chosen] == index] - first[index] for index in range(len(gauge.rows))]
        rows = [rows.only(mine) for rows, mine in zip(gauge.rows, own, strict=True) if len(mine)]
        found.append(Section(rows, family.freedoms(take(feet, chosen)), start, float(np.ptp(values[chosen]))))
    if not found:
        raise evidence.too_few(len(feet), feature.name)
    return found


def _family(bench: Bench, specification: Specification, feature: Feature, system: DatumSystem) -> _Family:
    symbol, where = specification.frame.symbol, feature.situation
    if symbol is Symbol.CIRCULAR_RUNOUT:
        return _runout(bench, feature, suitability.runout_axis(feature, system))
    normal = unit(specification.section_normal) if specification.section_normal else None
    if symbol is Symbol.CIRCULARITY:
        if where.kind is Kind.SPHERE and normal is not None:
            where = Situation(Kind.REVOLUTION, where.point, normal)
        if not where.has_axis or (normal is not None and not parallel(normal, where.direction)):
            raise NotEvaluated(
                f"circularity needs sections normal to an axis of {feature.name}; a sphere needs a section normal"
            )
        sideways = bench.freedoms.only(np.array([bench.freedoms.twists.translation(x) for x in basis(where.direction)]))
        return _Family(lambda feet: feet @ where.direction, lambda _: sideways, where)
    if normal is None:
        if symbol is Symbol.STRAIGHTNESS and where.kind in (Kind.CYLINDER, Kind.CONE):
            return _generatrices(bench, feature)
        raise NotEvaluated(f"the lines of {feature.name} need the normal of their planes (section_normal)")
    lines = np.cross(feature.whole[1], normal)
    if norm(lines).max() < 0.1:
        raise NotEvaluated(f"the section planes do not cut {feature.name}")
    if symbol is Symbol.STRAIGHTNESS and (len(split(lines)[0]) > 1 or where.kind not in (Kind.PLANE, Kind.CYLINDER)):
        raise NotEvaluated(f"the sections of {feature.name} are not straight lines")
    freedoms = _in_plane(bench, normal)
    if system.features:
        twists = system.free.twists
        outside: Floats = system.free.motions - system.free.motions @ freedoms.motions.T @ freedoms.motions
        freedoms = Freedoms(twists, split(outside.T)[1] @ system.free.motions)
        if len(association.motions_of(feature, freedoms)[0].motions) < len(
            association.motions_of(feature, system.free)[0].motions
        ):
            raise Unsupported("datums that leave a motion out of the section planes")
    elif symbol is Symbol.STRAIGHTNESS:
        along = unit(lines[norm(lines).argmax()])
        return _Family(lambda feet: _around(feet, where, normal), lambda feet: _rocking(bench, feature, feet, along))
    return _Family(lambda feet: feet @ normal, lambda _: freedoms)


def _around(feet: Floats, where: Situation, normal: Floats) -> Floats:
    """Parallel planes cut a cylinder in two lines each, so those are told apart by their angle."""
    if where.kind is Kind.PLANE:
        return feet @ normal
    x, y = basis(where.direction)
    spokes = where.spokes(feet)
    angles = np.arctan2(spokes @ y, spokes @ x)
    ordered = np.sort(angles)
    seam = ordered[np.diff(ordered, append=ordered[0] + 2 * np.pi).argmax()]  # the widest gap, which splits no line
    return (seam - angles) % (2 * np.pi) * float(norm(spokes).mean())


def _generatrices(bench: Bench, feature: Feature) -> _Family:
    where = feature.situation

    def freedoms(feet: Floats) -> Freedoms:
        normal = feature.patches[0].surface.geometry.project(feet.mean(axis=0)[None])[1][0]
        return _rocking(bench, feature, feet, unit(where.direction - (where.direction @ normal) * normal))

    return _Family(lambda feet: _around(feet, where, where.direction), freedoms)


def _rocking(bench: Bench, feature: Feature, feet: Floats, along: Floats) -> Freedoms:
    """A straight line rises and tilts. Sliding along it would only use the strip's own width."""
    twists, middle = bench.freedoms.twists, feet.mean(axis=0)
    normal = feature.patches[0].surface.geometry.project(middle[None])[1][0]
    return bench.freedoms.only(
        np.array([twists.translation(normal), twists.rotation(middle, unit(np.cross(along, normal)))])
    )


def _in_plane(bench: Bench, normal: Floats) -> Freedoms:
    twists = bench.freedoms.twists
    return bench.freedoms.only(
        np.array([*map(twists.translation, basis(normal)), twists.rotation(twists.centre, normal)])
    )


def _runout(bench: Bench, feature: Feature, axis: Situation) -> _Family:
    """Rings, told apart by their place along the generatrix."""
    points, normals = feature.whole
    meridian = np.column_stack([dot(normals, unit(axis.spokes(points))), normals @ axis.direction])
    outward, upward = unit(meridian.mean(axis=0))
    if (meridian @ [outward, upward]).min() < 0.2:
        raise Unsupported(f"circular run-out of {feature.name}, whose generatrix turns back")
    fixed = bench.freedoms.only(np.empty((0, 6)))
    return _Family(
        lambda feet: feet @ axis.direction * outward - norm(axis.spokes(feet)) * upward, lambda _: fixed, axis
    )
