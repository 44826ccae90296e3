"""Specifications on lines: the same gauge, solved again in each section of the surface."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import Symbol, Zone
from ...language.modifiers import Flag
from ...nominal.arrays import Floats, Indices, basis, dot, norm, take, unit
from ...nominal.motion import split
from ...nominal.situation import Kind, Situation, parallel
from ..datums.systems import DatumSystem
from ..datums.warps import meridian
from ..derived.slices import harmonics
from ..engine.rows import Freedoms, Placement, Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.sizes import same_axis
from ..points.strips import strips
from . import suitability
from .compile import Gauge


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
    if not isinstance(tolerance, Zone) or tolerance.derived or feature.ideals:
        return False
    if frame.symbol is Symbol.LINE_PROFILE and frame.datums:
        # Lines that nothing can move add up to the surface.
        return Flag.OFFSET_ZONE in frame.flags or bool(len(association.motions_of(feature, system.free)[0].motions))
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
    if specification.through is not None:
        return _fan(bench, feature, suitability.axis_through(bench.features, specification.through), symbol, system)
    if normal is None:
        if where.has_axis:
            return _fan(bench, feature, where, symbol, system)
        raise NotEvaluated(f"the lines of {feature.name} need the normal of their planes (section_normal)")
    lines = np.cross(feature.whole[1], normal)
    if norm(lines).max() < 0.1:
        raise NotEvaluated(f"the section planes do not cut {feature.name}")
    if symbol is Symbol.STRAIGHTNESS and (len(split(lines)[0]) > 1 or where.kind not in (Kind.PLANE, Kind.CYLINDER)):
        raise NotEvaluated(f"the sections of {feature.name} are not straight lines")
    if symbol is Symbol.STRAIGHTNESS:
        along = unit(lines[norm(lines).argmax()])
        return _Family(lambda feet: _around(feet, where, normal), lambda feet: _rocking(bench, feature, feet, along))
    freedoms = _in_plane(bench, normal)
    if system.features:
        freedoms = _left_in(system, freedoms)
        _require_kept(feature, system, freedoms)
    return _Family(lambda feet: feet @ normal, lambda _: freedoms)


def _left_in(system: DatumSystem, plane: Freedoms) -> Freedoms:
    """The motions that the datums leave, and that stay in a section's plane."""
    outside: Floats = system.free.motions - system.free.motions @ plane.motions.T @ plane.motions
    return Freedoms(system.free.twists, split(outside.T)[1] @ system.free.motions)


def _require_kept(feature: Feature, system: DatumSystem, freedoms: Freedoms) -> None:
    kept, left = (len(association.motions_of(feature, own)[0].motions) for own in (freedoms, system.free))
    if kept < left:
        raise Unsupported("datums that leave a motion out of the section planes")


def _around(feet: Floats, where: Situation, normal: Floats) -> Floats:
    """Parallel planes cut a cylinder in two lines each, so those are told apart by their angle."""
    return feet @ normal if where.kind is Kind.PLANE else _arcs(where.spokes(feet) @ np.stack(basis(where.direction)).T)


def _arcs(spokes: Floats, period: float = 2 * np.pi) -> Floats:
    """The length of arc to each of some spokes (n, 2), from the widest gap between them, which splits no line."""
    angles = np.arctan2(spokes[:, 1], spokes[:, 0]) % period
    ordered = np.sort(angles)
    seam = ordered[np.diff(ordered, append=ordered[0] + period).argmax()]
    return (seam - angles) % period * float(norm(spokes).mean())


def _fan(bench: Bench, feature: Feature, axis: Situation, symbol: Symbol, system: DatumSystem) -> _Family:
    """Planes through an axis. Those of a surface of revolution about it give two generatrices each."""
    where, sides = feature.situation, np.stack(basis(axis.direction))
    own_axis = where.has_axis and same_axis(where, axis)
    straight = where.kind is Kind.PLANE or (own_axis and where.kind in (Kind.CYLINDER, Kind.CONE))
    if symbol is Symbol.STRAIGHTNESS and not straight:
        raise NotEvaluated(f"the sections of {feature.name} are not straight lines")

    def freedoms(feet: Floats) -> Freedoms:
        spokes = axis.spokes(feet)
        normal = unit(np.cross(axis.direction, np.linalg.eigh(spokes.T @ spokes)[1][:, 2]))
        if system.features:
            return _left_in(system, _in_plane(bench, normal))
        if straight:
            up = feature.patches[0].surface.geometry.project(feet.mean(axis=0)[None])[1][0]
            return _rocking(bench, feature, feet, unit(np.cross(up, normal)))
        return _in_plane(bench, normal)

    if system.features:
        _require_kept(
            feature, system, _left_in(system, bench.freedoms.only(bench.freedoms.twists.translation(axis.direction)))
        )
    return _Family(lambda feet: _arcs(axis.spokes(feet) @ sides.T, (1 + own_axis) * np.pi), freedoms)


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
    fixed, directions = bench.freedoms.only(np.empty((0, 6))), meridian(axis, *feature.whole)

    def flat(points: Floats) -> Floats:
        return np.column_stack([norm(axis.spokes(points)), points @ axis.direction])

    outward, upward = unit(directions.mean(axis=0))
    if (directions @ [outward, upward]).min() >= 0.2:
        return _Family(lambda feet: flat(feet) @ [-upward, outward], lambda _: fixed, axis)
    # A groove or a bead is seen from the place that its normals come nearest to.
    places, tangents = flat(feature.whole[0]), directions[:, ::-1] * [1, -1]
    centre = np.linalg.lstsq(tangents, dot(tangents, places), rcond=1e-6)[0]
    facing = dot(directions, unit(places - centre))
    if max(facing.min(), -facing.max()) < 0.2:
        raise Unsupported(f"circular run-out of {feature.name}, whose generatrix winds; take its faces one by one")
    return _Family(lambda feet: _arcs(flat(feet) - centre), lambda _: fixed, axis)
