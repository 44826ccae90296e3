"""The same places on every part of a lot (D §3.5), and what one part measures there."""

from dataclasses import dataclass

import numpy as np

from ..analysis.perfect import PerfectPart
from ..gauge.engine.rows import Placement
from ..gauge.features.named import Feature
from ..gauge.results import DEVIATION
from ..gauge.zones.findings import Finding
from ..language.annotations import Specification
from ..language.frame import Zone, material_of
from ..language.modifiers import ZoneModifier
from ..nominal import mesh
from ..nominal.arrays import Floats, stride
from ..nominal.geometry import feet
from ..nominal.trees import nearest

MAPPED, JUDGED = 2000, 20_000  # stations for a map, and for a statistical limit
_POINTS_A_STATION = 15  # of a denser scan, evenly spread ones are searched
_APART = 10.0  # mm that a unit of difference in normals counts for, which keeps a station on its own face


@dataclass(frozen=True, eq=False)
class Stations:
    """Those of an axis or a centre in a round zone have no normals."""

    places: Floats
    normals: Floats
    derived: bool
    most: int

    @property
    def round(self) -> bool:
        return not self.normals.any(axis=1).all()


@dataclass(frozen=True, eq=False)
class Sampled:
    """(n, 1) deviations, or (n, 3) vectors in a round zone; NaN where nothing was measured."""

    values: Floats
    furthest: float  # from a station to the point that stands for it
    quantity: str


def stations_of(part: PerfectPart, item: Specification) -> Stations:
    most, zone = JUDGED if item.frame.statistic else MAPPED, item.frame.tolerance
    members = part.prepare(item)[0]
    if members[0].ideals or (
        isinstance(zone, Zone) and (zone.derived or ZoneModifier.TANGENT in zone.modifiers) and not material_of(zone)
    ):
        found = [rows for finding in part.measure(item) for rows, _ in finding.placed]
        places, normals = (
            np.concatenate(own) for own in zip(*(rows.measure(Placement())[1:] for rows in found), strict=True)
        )
        flat = np.concatenate([np.full(len(rows.points), rows.round_about is None) for rows in found])
        kept = stride(len(places), most)
        return Stations(places[kept], (normals * flat[:, None])[kept], True, most)
    patches = Feature.of(members).patches
    area, pairs = sum(own.area for own in patches) or 1.0, []
    for patch in patches:
        count = max(round(most * patch.area / area), 8)
        corners = np.unique(patch.triangles.reshape(-1, 3), axis=0)  # where a tilt shows most
        places = np.concatenate([mesh.scatter(patch.triangles, count), corners[stride(len(corners), count // 2)]])
        pairs.append(feet(patch.surface.geometry, places))
    places, normals = (np.concatenate(own) for own in zip(*pairs, strict=True))
    return Stations(places, normals, False, most)


def sample(stations: Stations, found: list[Finding]) -> Sampled:
    """At each station, the deviation of the nearest measured point from the middle of its zone. None is smoothed."""
    placed = [pair for finding in found for pair in finding.placed]
    patches = Feature.of([finding.feature for finding in found]).patches
    if placed:
        share = _POINTS_A_STATION * stations.most / sum(len(rows.points) for rows, _ in placed)
        keys, values = [], []
        for rows, placement in placed:
            few = rows.only(stride(len(rows.points), max(int(share * len(rows.points)), 100)))
            deviations, places, normals = few.measure(placement)
            if np.isfinite(few.lower).all() and np.isfinite(few.upper).all():
                deviations = deviations - (few.lower + few.upper) / 2
            keys.append(np.hstack([places, _APART * normals * (rows.round_about is None)]))
            values.append(deviations[:, None] * (normals if stations.round else 1.0))
        known, measured, quantity = np.concatenate(keys), np.concatenate(values), DEVIATION
        chosen = nearest(np.hstack([stations.places, _APART * stations.normals]), known)[1]
    else:
        known, quantity = np.concatenate([own.deviations.points for own in found]), found[0].deviations.quantity
        measured = np.concatenate([own.deviations.values for own in found])[:, None]
        chosen = nearest(stations.places, known)[1]
    gaps = np.linalg.norm(known[chosen, :3] - stations.places, axis=1)
    spacing = np.sqrt(sum(own.area for own in patches) / len(known))
    near = stations.derived | (gaps <= 3 * spacing + max(2 * own.edge_band + own.radius for own in patches))
    if placed and not stations.derived:
        near &= (known[chosen, 3:] * stations.normals).sum(axis=1) > 0.5 * _APART
    return Sampled(np.where(near[:, None], measured[chosen], np.nan), float(gaps[near].max(initial=0.0)), quantity)
