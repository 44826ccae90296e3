"""The same places on every part of a lot (D §3.5), and what one part measures there.

No two scans have their points in the same places. So the parts are compared at *stations*: fixed places on the nominal
feature. At each station a part gives the value of its nearest measured point, and those values are its *sample*.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analysis.perfect import PerfectPart
from ..gauge.engine.rows import Placement, Rows
from ..gauge.features.named import Feature
from ..gauge.results import DEVIATION
from ..gauge.zones.findings import Finding
from ..language.annotations import Specification
from ..language.frame import Zone, material_of
from ..language.modifiers import ZoneModifier
from ..nominal import mesh
from ..nominal.arrays import Floats, Mask, stride
from ..nominal.geometry import feet
from ..nominal.trees import nearest

# About how many stations a feature gets: few if they only give maps, and many if a statistical limit is judged on
# them, so that a small bump is seen.
_STATIONS_TO_MAP = 2000
_STATIONS_TO_JUDGE = 20_000
# Even the smallest face of a feature gets this many.
_FEWEST_ON_A_FACE = 8
# Of a scan that has more points than this for each station, only an evenly spread share is searched, to save time.
_POINTS_PER_STATION = 15
# But no surface is thinned to fewer points than this.
_FEWEST_POINTS = 100
# mm that a unit of difference in normals counts for in the search, which keeps a station on its own face.
_NORMAL_WEIGHT = 10.0
# A point stands for a station only if their normals agree to this cosine (60°), so that it is not on another face.
_LEAST_COSINE = 0.5
# And only if it is within this many mean spacings of the points, beyond the strip along the edges that has none.
_MOST_SPACINGS = 3


@dataclass(frozen=True, eq=False)
class Stations:
    """The stations of one specification."""

    places: Floats  # (n, 3), in mm
    normals: Floats  # (n, 3); zero on an axis or a centre in a round zone
    is_derived: bool  # whether they lie on a derived or an ideal feature, and not on the surface itself
    wanted_count: int  # how many were aimed for

    @property
    def is_round(self) -> bool:
        """Whether any of them is in a round zone, where a deviation is a vector."""
        return not self.normals.any(axis=1).all()


@dataclass(frozen=True, eq=False)
class Sample:
    """What one part measures at the stations of one specification."""

    values: Floats  # (n, 1), or vectors (n, 3) in a round zone; NaN where nothing was measured
    furthest: float  # the most mm from a station to the point that stands for it
    quantity: str  # what the values are, in words
    is_deviation: bool  # whether they are deviations from the middle of a zone, and not sizes or angles


class _Readings(NamedTuple):
    """The m measured points of one part, among which each station finds its nearest."""

    places: Floats  # (m, 3), in mm
    normals: Floats | None  # (m, 3), as for stations; None for sizes and angles
    values: Floats  # (m, 1) or (m, 3)


def stations_of(part: PerfectPart, specification: Specification) -> Stations:
    """Place the stations of a specification. They are the same whenever the model and the annotations are."""
    count = _STATIONS_TO_JUDGE if specification.frame.statistic else _STATIONS_TO_MAP
    members = part.prepare(specification)[0]
    if members[0].ideals or _holds_derived_feature(specification):
        return _stations_on_derived_feature(part, specification, count)
    return _stations_on_surfaces(Feature.of(members), count)


def sample_at(stations: Stations, findings: list[Finding]) -> Sample:
    """Give each station the value of the nearest measured point, if one is near. Nothing is smoothed."""
    placed_rows = [placed for finding in findings for placed in finding.placed]
    readings = _read_deviations(placed_rows, stations) if placed_rows else _read_sizes(findings)
    if readings.normals is None:
        _, chosen = nearest(stations.places, readings.places)
    else:
        _, chosen = nearest(
            np.hstack([stations.places, _NORMAL_WEIGHT * stations.normals]),
            np.hstack([readings.places, _NORMAL_WEIGHT * readings.normals]),
        )

    distances = np.linalg.norm(readings.places[chosen] - stations.places, axis=1)
    is_measured: Mask = np.ones(len(distances), bool)
    if not stations.is_derived:
        is_measured &= distances <= _reach(findings, len(readings.places))
        if readings.normals is not None:
            is_measured &= (readings.normals[chosen] * stations.normals).sum(axis=1) > _LEAST_COSINE
    return Sample(
        values=np.where(is_measured[:, None], readings.values[chosen], np.nan),
        furthest=float(distances[is_measured].max(initial=0.0)),
        quantity=DEVIATION if placed_rows else findings[0].deviations.quantity,
        is_deviation=bool(placed_rows),
    )


def _holds_derived_feature(specification: Specification) -> bool:
    """Tell whether the zone holds an axis, a centre, a median surface or a tangent plane.

    At (M) or (L) it does not, since the surface itself is then judged against a boundary.
    """
    zone = specification.frame.tolerance
    if not isinstance(zone, Zone) or material_of(zone):
        return False
    return zone.derived or ZoneModifier.TANGENT in zone.modifiers


def _stations_on_derived_feature(part: PerfectPart, specification: Specification, count: int) -> Stations:
    """Take as stations up to `count` of the points that the evaluator derives on a perfect part."""
    places = []
    normals = []
    for finding in part.measure(specification):
        for rows, _ in finding.placed:
            _, row_places, row_normals = rows.measure(Placement())
            places.append(row_places)
            normals.append(_unless_round(rows, row_normals))
    kept = stride(sum(map(len, places)), count)
    return Stations(np.concatenate(places)[kept], np.concatenate(normals)[kept], is_derived=True, wanted_count=count)


def _stations_on_surfaces(feature: Feature, count: int) -> Stations:
    """Spread about `count` stations over the faces by their areas, and add their corners, where a tilt shows most."""
    total_area = sum(patch.area for patch in feature.patches) or 1.0
    places = []
    normals = []
    for patch in feature.patches:
        patch_count = max(round(count * patch.area / total_area), _FEWEST_ON_A_FACE)
        spread = mesh.scatter(patch.triangles, patch_count)
        corners = np.unique(patch.triangles.reshape(-1, 3), axis=0)
        corners = corners[stride(len(corners), patch_count // 2)]
        patch_places, patch_normals = feet(patch.surface.geometry, np.concatenate([spread, corners]))
        places.append(patch_places)
        normals.append(patch_normals)
    return Stations(np.concatenate(places), np.concatenate(normals), is_derived=False, wanted_count=count)


def _read_deviations(placed_rows: list[tuple[Rows, Placement]], stations: Stations) -> _Readings:
    """Measure the points of a gauge from the middle of their zone. A boundary has none, and counts from nominal."""
    point_count = sum(len(rows.points) for rows, _ in placed_rows)
    searched_share = _POINTS_PER_STATION * stations.wanted_count / point_count
    places = []
    normals = []
    values = []
    for rows, placement in placed_rows:
        searched_count = max(int(searched_share * len(rows.points)), _FEWEST_POINTS)
        searched = rows.only(stride(len(rows.points), searched_count))
        deviations, row_places, row_normals = searched.measure(placement)
        if np.isfinite(searched.lower).all() and np.isfinite(searched.upper).all():
            deviations = deviations - (searched.lower + searched.upper) / 2
        places.append(row_places)
        normals.append(_unless_round(rows, row_normals))
        values.append(deviations[:, None] * row_normals if stations.is_round else deviations[:, None])
    return _Readings(np.concatenate(places), np.concatenate(normals), np.concatenate(values))


def _read_sizes(findings: list[Finding]) -> _Readings:
    """Take the local values of findings that have no gauge, such as sizes or angles."""
    places = np.concatenate([finding.deviations.points for finding in findings])
    values = np.concatenate([finding.deviations.values for finding in findings])
    return _Readings(places, None, values[:, None])


def _unless_round(rows: Rows, normals: Floats) -> Floats:
    """Return the normals of some rows; or zeros in a round zone, where they only point the way of each deviation."""
    return normals if rows.round_about is None else np.zeros_like(normals)


def _reach(findings: list[Finding], point_count: int) -> float:
    """Return how many mm from a station on a surface its point may be, where so many points were searched."""
    patches = Feature.of([finding.feature for finding in findings]).patches
    spacing = np.sqrt(sum(patch.area for patch in patches) / point_count)
    unmeasured_strip = max(2 * patch.edge_band + patch.radius for patch in patches)
    return float(_MOST_SPACINGS * spacing + unmeasured_strip)
