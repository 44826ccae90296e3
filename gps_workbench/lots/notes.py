"""What a lot needs of one part beyond its verdicts: its deviations at the stations, its sizes and its torsors."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import NotEvaluated
from ..fitting.torsors import torsor_of
from ..gauge.datums.systems import DatumSystem
from ..gauge.engine.rows import Placement
from ..gauge.features.association import Bench, least_squares, motions_of
from ..gauge.features.material import specifications_on
from ..gauge.features.named import Feature
from ..gauge.features.sizes import sizes_in
from ..gauge.zones.findings import Finding
from ..language.annotations import Annotations, Specification
from ..language.frame import Size, Symbol
from ..language.iso286 import limits
from ..nominal.situation import Kind
from .stations import Stations, sample


@dataclass
class Notes:
    annotations: Annotations
    stations: dict[str, Stations]
    samples: dict[str, list[Any]] = field(default_factory=dict)
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    torsors: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)

    def take(self, bench: Bench, item: Specification, system: DatumSystem, found: list[Finding]) -> None:
        if item.name in self.stations:
            self.samples.setdefault(item.name, []).append(sample(self.stations[item.name], found))
        if all(own.span for own in found):
            ends = [*self.spans.get(item.name, ()), *(end for own in found for end in own.span or ())]
            self.spans[item.name] = min(ends), max(ends)
        datums = " | ".join(step.written for step in system.steps)
        groups: dict[int, list[Feature]] = {}  # the members that share a placement
        for own in found if datums else ():
            if not own.feature.ideals and (own.feature.name, datums) not in self.torsors:
                groups.setdefault(id(own.placement or own), []).append(own.feature)
        for members in groups.values():
            with suppress(NotEvaluated):  # their points may suit the frame, and yet not fix a torsor
                for feature, torsor in zip(members, _torsors(bench, members, system), strict=True):
                    self.torsors[feature.name, datums] = torsor | {
                        "datums": datums,
                        "aim": self._aim(bench, item, feature),
                    }

    def _aim(self, bench: Bench, item: Specification, feature: Feature) -> list[float]:
        """The torsor of a feature that is in the middle of its zone, and of its limits of size."""
        aim, uz, where = np.zeros(7), item.frame.tolerance.uz or 0.0, feature.situation
        for size in (sizes := sizes_in(feature))[:1]:
            aim[6] = 2 * size.side * uz
            for other in specifications_on(bench.features.with_names({}, self.annotations), size.feature):
                if other.frame.symbol is Symbol.SIZE and isinstance(stated := other.frame.tolerance, Size):
                    aim[6] = aim[6] if stated.angular else np.mean(limits(stated)) - size.size
        if where.kind is Kind.PLANE and not sizes:
            aim[3:6] = uz * where.direction
        return list(aim.tolist())


def _torsors(bench: Bench, members: list[Feature], system: DatumSystem) -> Iterator[dict[str, Any]]:
    """The motions that the datums leave are first fitted to all the members. What they take up whole is no figure."""
    whole, pose = Feature.of(members), system.placement.pose
    loose = motions_of(whole, system.loose)[0]
    if len(loose.motions):
        pose = least_squares(bench, whole, loose, Placement(pose)).pose
    for feature in members:
        torsor = torsor_of(bench, feature, pose)
        own, left = replace(loose.twists, centre=torsor.point).rows(*feature.samples), np.ones(6)
        if len(loose.motions) and len(members) == 1:
            theirs = loose.twists.rows(*feature.samples) @ loose.motions.T
            left = np.abs(own - theirs @ np.linalg.lstsq(theirs, own, rcond=None)[0]).max(axis=0)
        known = (left > 1e-4) & (np.abs(own).max(axis=0) > 1e-4)
        motion = np.where(known, [*torsor.rotation, *torsor.translation], np.nan).tolist()
        size = np.nan if torsor.size is None else float(torsor.size)
        yield {"feature": feature.name, "point": torsor.point.tolist(), "values": [*motion, size]}
