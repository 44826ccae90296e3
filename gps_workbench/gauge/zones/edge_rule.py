"""The rule near edges (P2 §3.2): the points in the edge band, against the zones of both faces.

At an outer edge every point must stay under a face's upper limit, and above its lower limit or the neighbour's.
An inner edge is the reverse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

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
from . import findings
from .compile import Gauge
from .findings import Finding

Zone = tuple[Rows, Placement]  # of a whole surface, where its specification has placed it


@dataclass(frozen=True, eq=False)
class _Rim:
    """The points along one edge of a toleranced surface, in its zone; and the neighbour's rows, in the same gauge."""

    edge: Edge
    rows: Rows
    twin: Rows | None


def with_rims(
    bench: Bench, gauges: list[Gauge], system: DatumSystem, zone_of: Callable[[Surface], Zone | None]
) -> list[Finding]:
    if system.calibre:
        raise Unsupported("the rule near edges with a least-material datum")
    found = findings.jointly(bench, gauges, system)
    features, start = bench.features, found[0].placement
    assert start is not None
    whole = {patch: rows for gauge in gauges for patch, rows in zip(gauge.feature.patches, gauge.rows, strict=True)}
    if any(patch.is_zone or patch.radius for patch in whole):
        raise Unsupported("the rule near edges on part of a face, or from the centres of a probing ball")
    if features.assignment is None:
        return found
    surfaces, within = features.model.surfaces, {patch.surface: rows for patch, rows in whole.items()}
    widened, rims, failures = [], [], []
    for gauge in gauges:
        own = []
        for patch in gauge.feature.patches:
            for edge in edges_of(features.model, index := surfaces.index(patch.surface)):
                if len(points := features.unaltered(index, features.rim(edge))):
                    rows = replace(whole[patch], points=points, crowd=None)
                    own.append(_Rim(edge, rows, within.get(surfaces[edge.second])))
        if not own:
            raise NotEvaluated(f"the rule near edges needs points in the edge band, and {gauge.feature.name} has none")
        shared = [_shared(rim, start, surfaces[rim.edge.second], zone_of) for rim in own]
        more = [rows for some, _ in shared for rows in some if len(rows.points)]
        method = f"{gauge.method}, with {sum(len(rim.rows.points) for rim in own)} unfiltered points near its edges"
        widened.append(replace(gauge, rows=[*gauge.rows, *more], method=method))
        rims.append(own)
        failures.append([failed for _, failed in shared])
    found = findings.jointly(bench, widened, system)
    if features.annotations.convention is Convention.ISO:
        for own, failed, finding in zip(rims, failures, found, strict=True):
            failed += [_outside_spheres(rim, finding.placement or start) for rim in own if rim.twin and rim.edge.side]
    return [_with(finding, gauge, failed) for finding, gauge, failed in zip(found, gauges, failures, strict=True)]


def _shared(
    rim: _Rim, placement: Placement, neighbour: Surface, zone_of: Callable[[Surface], Zone | None]
) -> tuple[list[Rows], tuple[Floats, Floats]]:
    """The rows that a zone must hold; and the points, with their margins, that miss the neighbour's zone the least."""
    rows, side = rim.rows, rim.edge.side
    if not side:
        mine = neighbour.clearance(feet(neighbour.geometry, rows.points)[0], 0.0) <= 0
        return [rows.only(np.flatnonzero(mine))], (np.empty((0, 3)), np.empty(0))
    strict, lenient = replace(rows, lower=-np.inf), replace(rows, upper=np.inf)
    strict, lenient = (strict, lenient) if side > 0 else (lenient, strict)
    zone = (rim.twin, placement) if rim.twin else zone_of(neighbour)
    if zone is None:
        return [strict], (np.empty((0, 3)), np.empty(0))
    other = replace(zone[0], points=rows.points, crowd=None)
    deviations = other.deviations(zone[1])
    theirs = deviations - other.lower if side > 0 else other.upper - deviations
    mine = lenient.margins(lenient.deviations(placement)) >= theirs
    # A twin takes the rest itself. Another specification's zone stays put, so it excuses what it holds.
    unexcused = np.ones(len(theirs), bool) if rim.twin else theirs < 0
    failed = unexcused & ~mine & (rim.twin is None)
    return [strict, lenient.only(np.flatnonzero(mine & unexcused))], (rows.points[failed], theirs[failed])


def _outside_spheres(rim: _Rim, placement: Placement) -> tuple[Floats, Floats]:
    """In ISO one zone is the envelope of spheres, so it is round where it turns about an edge."""
    assert rim.twin is not None
    both = [
        replace(own, points=rim.rows.points, crowd=None).centred().measure(placement) for own in (rim.rows, rim.twin)
    ]
    a, b, cosines = rim.edge.side * both[0][0], rim.edge.side * both[1][0], dot(both[0][2], both[1][2])
    distances = np.sqrt(np.maximum(a * a + b * b - 2 * a * b * cosines, 0) / np.maximum(1 - cosines**2, 1e-12))
    turning = (a > b * cosines) & (b > a * cosines)
    half = max(own.upper - own.lower for own in (rim.rows, rim.twin)) / 2
    return rim.rows.points[turning], half - distances[turning]


def _with(finding: Finding, gauge: Gauge, extra: list[tuple[Floats, Floats]]) -> Finding:
    points, margins = (np.concatenate(own) for own in zip(*extra, strict=True))
    if not len(points):
        return finding
    own, every = finding.deviations, np.concatenate([finding.margins, margins])
    values = own.upper - margins if np.isfinite(own.upper) else own.lower + margins
    deviations = replace(own, points=np.concatenate([own.points, points]), values=np.concatenate([own.values, values]))
    return replace(
        finding, deviations=deviations, margins=every, value=gauge.value(float(every.min())) if gauge.value else None
    )
