"""The rule near edges (P2 §3.2): judge the points in the edge band against the zones of both faces.

A point near an edge may belong to either face. At an outer edge it must stay under this face's upper limit: that is the
*strict* limit. It must also be above this face's lower limit, or else above the neighbour's: that is the *lenient*
limit. At an inner edge, upper and lower change places.

A *rim* is the points in the edge band along one edge, on both sides of it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Convention
from ...nominal.arrays import Floats, dot
from ...nominal.edges import Edge, edges_of
from ...nominal.geometry import feet
from ...nominal.surface import Surface
from ..datums.systems import DatumSystem
from ..engine.rows import Placement, Rows
from ..features.association import Bench
from ..features.named import Features
from ..points.patch import Patch
from .compile import Gauge
from .findings import Finding, solve_jointly

# The least squared sine of the angle between two faces. It only keeps a division by zero away.
_LEAST_SINE_SQUARED = 1e-12


class PlacedZone(NamedTuple):
    """The tolerance zone of a whole surface, where its own specification has placed it."""

    rows: Rows
    placement: Placement


# Finds the zone that another specification gives to a neighbouring surface, if any does.
ZoneFinder = Callable[[Surface], PlacedZone | None]


@dataclass(frozen=True, eq=False)
class _Rim:
    """The points along one edge of a toleranced surface."""

    edge: Edge
    neighbour: Surface  # the surface beyond the edge
    rows: Rows  # the points of the rim, in the zone of the toleranced surface
    neighbour_rows: Rows | None  # the neighbour's zone, if this same specification holds the neighbour too


class _PointMargins(NamedTuple):
    """Points (n, 3) whose margins (n,), in mm, are worked out beside the gauge, because no rows can express them."""

    points: Floats
    margins: Floats


_NO_POINTS = _PointMargins(np.empty((0, 3)), np.empty(0))


def solve_with_rims(bench: Bench, gauges: list[Gauge], system: DatumSystem, zone_of: ZoneFinder) -> list[Finding]:
    """Give one finding for each gauge, in one placement, with the points near the edges counted.

    The gauges are solved twice. The first placement, without the rims, tells which face each point of a rim suits
    better. The second has those points among its rows.
    """
    if system.calibre:
        raise Unsupported("the rule near edges with a least-material datum")
    features = bench.features
    without_rims = solve_jointly(bench, gauges, system)
    first_placement = without_rims[0].placement
    assert first_placement is not None
    zones = _zones_of_whole_faces(gauges)
    if features.assignment is None:  # a perfect part has no edge band
        return without_rims

    gauges_with_rims, rims_by_gauge, extras_by_gauge = [], [], []
    for gauge in gauges:
        rims = _rims_of(features, gauge, zones)
        gauge_with_rims, extras = _with_rim_rows(gauge, rims, first_placement, zone_of)
        gauges_with_rims.append(gauge_with_rims)
        rims_by_gauge.append(rims)
        extras_by_gauge.append(extras)
    with_rims = solve_jointly(bench, gauges_with_rims, system)

    findings = []
    for finding, gauge, rims, extras in zip(with_rims, gauges, rims_by_gauge, extras_by_gauge, strict=True):
        if features.annotations.convention is Convention.ISO:
            placement = finding.placement or first_placement
            extras += [_rounded_corner(rim, placement) for rim in rims if rim.neighbour_rows and rim.edge.side]
        findings.append(_with_extra_points(finding, gauge, extras))
    return findings


def _zones_of_whole_faces(gauges: list[Gauge]) -> dict[Patch, Rows]:
    """Give the rows of each toleranced patch, and refuse a patch whose edge band cannot be judged."""
    zones: dict[Patch, Rows] = {}
    for gauge in gauges:
        zones.update(zip(gauge.feature.patches, gauge.rows, strict=True))
    if any(patch.is_zone or patch.radius for patch in zones):
        raise Unsupported("the rule near edges on part of a face, or from the centres of a probing ball")
    return zones


def _rims_of(features: Features, gauge: Gauge, zones: dict[Patch, Rows]) -> list[_Rim]:
    """Give a rim for each edge of a member that has points. Those that a noted blend may reach are left to it."""
    surfaces = features.model.surfaces
    zones_by_surface = {patch.surface: rows for patch, rows in zones.items()}
    rims = []
    for patch in gauge.feature.patches:
        index = surfaces.index(patch.surface)
        for edge in edges_of(features.model, index):
            points = features.unaltered(index, features.rim(edge))
            if len(points):
                neighbour = surfaces[edge.second]
                rows = replace(zones[patch], points=points, crowd=None)
                rims.append(_Rim(edge, neighbour, rows, zones_by_surface.get(neighbour)))
    if not rims:
        raise NotEvaluated(f"the rule near edges needs points in the edge band, and {gauge.feature.name} has none")
    return rims


def _with_rim_rows(
    gauge: Gauge, rims: list[_Rim], placement: Placement, zone_of: ZoneFinder
) -> tuple[Gauge, list[_PointMargins]]:
    """Add its rims to a gauge. Also give the points of each rim that fail in a neighbour's zone."""
    all_rows = list(gauge.rows)
    failures = []
    for rim in rims:
        rim_rows, failed = _share_out(rim, placement, zone_of)
        all_rows += [rows for rows in rim_rows if len(rows.points)]
        failures.append(failed)
    count = sum(len(rim.rows.points) for rim in rims)
    method = f"{gauge.method}, with {count} unfiltered points near its edges"
    return replace(gauge, rows=all_rows, method=method), failures


def _share_out(rim: _Rim, placement: Placement, zone_of: ZoneFinder) -> tuple[list[Rows], _PointMargins]:
    """Share the points of a rim between the two faces.

    Returns the rows that this face's zone must hold; and the points that are nearer to passing in the zone of another
    specification, yet fail there too.
    """
    rows = rim.rows
    if not rim.edge.side:  # where faces are tangent, each point belongs to the face that it lies over
        over_this_face = rim.neighbour.clearance(feet(rim.neighbour.geometry, rows.points)[0], 0.0) <= 0
        return [rows.only(np.flatnonzero(over_this_face))], _NO_POINTS

    is_outer = rim.edge.side > 0
    upper_only = replace(rows, lower=-np.inf)
    lower_only = replace(rows, upper=np.inf)
    strict = upper_only if is_outer else lower_only
    lenient = lower_only if is_outer else upper_only
    neighbour_zone = PlacedZone(rim.neighbour_rows, placement) if rim.neighbour_rows else zone_of(rim.neighbour)
    if neighbour_zone is None:  # a neighbour without a zone sets no limit, so it excuses every point
        return [strict], _NO_POINTS

    in_neighbour = replace(neighbour_zone.rows, points=rows.points, crowd=None)
    deviations = in_neighbour.deviations(neighbour_zone.placement)
    neighbour_margins = deviations - in_neighbour.lower if is_outer else in_neighbour.upper - deviations
    better_here = lenient.margins(lenient.deviations(placement)) >= neighbour_margins
    if rim.neighbour_rows:  # the neighbour has its own rim on this edge, which takes the other points
        return [strict, lenient.only(np.flatnonzero(better_here))], _NO_POINTS

    # The zone of another specification stays put, so it excuses every point that it holds.
    unexcused = neighbour_margins < 0
    failed = unexcused & ~better_here
    kept_here = lenient.only(np.flatnonzero(better_here & unexcused))
    return [strict, kept_here], _PointMargins(rows.points[failed], neighbour_margins[failed])


def _rounded_corner(rim: _Rim, placement: Placement) -> _PointMargins:
    """Give the margins of the points that lie where an ISO zone turns about an edge.

    In ISO, one zone over both faces is the envelope of spheres that are centred on them. So it is round there, and a
    point must be within half its width of the edge itself.
    """
    assert rim.neighbour_rows is not None
    points = rim.rows.points

    def heights_and_normals(rows: Rows) -> tuple[Floats, Floats]:
        deviations, _, normals = replace(rows, points=points, crowd=None).centred().measure(placement)
        return rim.edge.side * deviations, normals

    over_face, face_normals = heights_and_normals(rim.rows)
    over_neighbour, neighbour_normals = heights_and_normals(rim.neighbour_rows)
    cosines = dot(face_normals, neighbour_normals)
    # The law of cosines gives the distance to the line where two planes meet, from the heights over them.
    chords_squared = over_face * over_face + over_neighbour * over_neighbour - 2 * over_face * over_neighbour * cosines
    distances = np.sqrt(np.maximum(chords_squared, 0) / np.maximum(1 - cosines**2, _LEAST_SINE_SQUARED))
    beyond_both_faces = (over_face > over_neighbour * cosines) & (over_neighbour > over_face * cosines)
    half_width = max(rows.upper - rows.lower for rows in (rim.rows, rim.neighbour_rows)) / 2
    return _PointMargins(points[beyond_both_faces], half_width - distances[beyond_both_faces])


def _with_extra_points(finding: Finding, gauge: Gauge, extras: list[_PointMargins]) -> Finding:
    """Add points to a finding. On its colour map, each gets the deviation that has the same margin."""
    points = np.concatenate([extra.points for extra in extras])
    margins = np.concatenate([extra.margins for extra in extras])
    if not len(points):
        return finding
    mapped = finding.deviations
    values = mapped.upper - margins if np.isfinite(mapped.upper) else mapped.lower + margins
    deviations = replace(
        mapped, points=np.concatenate([mapped.points, points]), values=np.concatenate([mapped.values, values])
    )
    all_margins = np.concatenate([finding.margins, margins])
    value = gauge.value(float(all_margins.min())) if gauge.value else None
    return replace(finding, deviations=deviations, margins=all_margins, value=value)
