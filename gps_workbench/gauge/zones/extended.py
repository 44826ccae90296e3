"""Least-material datums: the extended zone of P1 §3.1.4 and D §6.2.8.

A zone grows, at each point, by how far a perfect part at least material can float there in the fixture. The real part
must stay in it wherever it floats to. So each limit gains the first float and loses the second.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...nominal.arrays import Floats, basis, norm, stride, unit
from ...nominal.geometry import Plane
from ...nominal.motion import inverse, split
from ...nominal.threads import chunks
from ..datums import floating
from ..datums.systems import Criterion, DatumSystem
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Bench
from ..features.named import Feature

_ROUND = 36  # directions around an axis
_SPREAD, _WORST = 48, 150  # directions that are solved: all over, then where the margin is least
_APART = np.radians(7.0)  # within which two directions are one, at first
_CLOSE = 5e-5  # mm to which the least margin is then wanted


@dataclass
class _Float:
    """The extreme poses of a part in its fixture that are known, each as its change from the system's own."""

    bench: Bench
    system: DatumSystem
    base: Floats
    poses: list[Placement] = field(default_factory=list)

    def reach(self, places: Floats, ways: Floats) -> tuple[Floats, Floats]:
        """How far each place can go its way, and in which pose."""
        changes = np.array([(own.pose @ inverse(self.base) - np.eye(4))[:3].ravel() for own in self.poses]).T
        found, which = np.empty(len(places)), np.empty(len(places), int)
        for own in chunks(len(places), 20_000):
            every = (ways[own, :, None] * np.column_stack([places[own], np.ones(len(places[own]))])[:, None]).reshape(
                -1, 12
            ) @ changes
            found[own], which[own] = every.max(axis=1), every.argmax(axis=1)
        return found, which

    def push(self, place: Floats, way: Floats) -> None:
        start = self.poses[int(self.reach(place[None], way[None])[1][0])]
        self.poses.append(floating.furthest(self.bench, self.system, place, way, start))


def extended(bench: Bench, system: DatumSystem, gauges: list[list[Rows]]) -> tuple[list[list[Rows]], str]:
    """The same rows with the limits of the extended zone, at the system's own placement; and a line of method."""
    assert system.calibre is not None
    floats, start = _floats(system), system.placement
    real = _Float(bench, replace(system, free=floats), start.pose, [start])
    ideal = _Float(bench, replace(system.calibre, free=floats), np.eye(4), [system.calibre.placement])
    gauges = [[own for rows in gauge for own in (rows, *_flats(rows, start))] for gauge in gauges]
    probes = [_probe(rows.only(rows.leading()), start) for gauge in gauges for rows in gauge]
    places, ways, margins = (np.concatenate(own) for own in zip(*probes, strict=True))
    kept = np.union1d(stride(len(places), 6000), np.argsort(margins)[:500])
    places, ways, margins = places[kept], ways[kept], margins[kept]
    wrenches = floats.twists.rows(places, ways) @ floats.motions.T
    gaps = np.where(norm(wrenches) > 1e-6, np.pi, 0.0)

    def solve(index: int) -> None:
        for own in (real, ideal):
            own.push(places[index], ways[index])
        np.minimum(gaps, np.arccos(np.clip(unit(wrenches) @ unit(wrenches[index]), -1, 1)), out=gaps)

    for _ in range(_SPREAD if bench.features.assignment else 6):
        if gaps.max() > _APART:
            solve(int(gaps.argmax()))
    for _ in range(_WORST + 1 if bench.features.assignment else 3):
        gained, lost = (own.reach(places, ways)[0] for own in (ideal, real))
        net = margins + gained - lost
        unsure = gaps**2 / 2 * np.abs([gained, lost]).max()
        doubtful = np.flatnonzero((unsure > _CLOSE) & (net - 2 * unsure <= net.min()))
        if not len(doubtful):
            break
        solve(int(doubtful[net[doubtful].argmin()]))

    def widened(rows: Rows) -> Rows:
        _, feet, normals = rows.measure(start)
        lower, upper = (
            limit + side * rows.gain * (ideal.reach(feet, side * normals)[0] - real.reach(feet, side * normals)[0])
            if np.isfinite(limit).all()
            else limit
            for limit, side in ((rows.lower, -1), (rows.upper, 1))
        )
        return replace(rows, lower=lower, upper=upper, crowd=None)

    worst = int(net.argmin())
    line = f"at its worst point the zone is extended by {gained[worst]:.4f} mm"
    line += f", and the part floats by {lost[worst]:.4f} mm"
    return [list(map(widened, gauge)) for gauge in gauges], line


def _floats(system: DatumSystem) -> Freedoms:
    """The free motions without the loose ones: of those that differ by such, the one that moves the datums least."""
    free, twists = system.free, system.free.twists
    points = Feature.of([step.feature for step in system.steps if step.criterion is Criterion.FIXTURE]).whole[0]
    speeds = np.array([twists.velocities(own, points).ravel() for own in np.eye(6)])
    mass = speeds @ speeds.T / len(points)
    return free.only(split(unit(system.loose.motions @ mass @ free.motions.T))[1] @ free.motions)


def _flats(rows: Rows, start: Placement) -> list[Rows]:
    """A round zone grows differently in each direction, so planes go round it as well."""
    if rows.round_about is None:
        return []
    turns = (
        2
        * np.pi
        * (np.arange(_ROUND) / _ROUND if rows.round_about.any() else np.arange(3 * _ROUND) * 0.381966)[:, None]
    )
    x, y = basis(rows.round_about if rows.round_about.any() else np.eye(3)[2])
    ways = np.cos(turns) * x + np.sin(turns) * y
    if not rows.round_about.any():
        heights = np.linspace(-1, 1, len(ways))[:, None]
        ways = np.sqrt(1 - heights**2) * ways + heights * np.cross(x, y)
    feet = rows.measure(start)[1]
    return [replace(rows, target=Plane(feet[0], way), bias=(feet - feet[0]) @ way, round_about=None) for way in ways]


def _probe(rows: Rows, start: Placement) -> tuple[Floats, Floats, Floats]:
    """For each finite limit of each point: where it is, which way leads out, and its margin."""
    deviations, feet, normals = rows.measure(start)
    sides = [
        (side, side * (limit - deviations))
        for limit, side in ((rows.lower, -1), (rows.upper, 1))
        if np.isfinite(limit).all()
    ]
    return (
        np.tile(feet, (len(sides), 1)),
        np.concatenate([side * normals for side, _ in sides]),
        np.concatenate([own for _, own in sides]),
    )
