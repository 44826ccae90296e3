"""Least-material datums: the extended zone of P1 §3.1.4 and D §6.2.8.

A part floats in the fixture of such a datum. At each point, the zone grows by how far a perfect part at least material
can float there. The real part must stay in that zone wherever it floats to. So each limit gains the float of the
perfect part, and loses that of the real one.

To find how far one place can float in one direction takes an optimisation, and there are too many places for one each.
But places that the fixture's motions move alike reach their furthest in nearly the same pose. So a few *extreme poses*
are solved, and each place takes the best of them: first for directions all over, then where the margin is least.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats, Indices, basis, norm, stride, unit
from ...nominal.geometry import Plane
from ...nominal.motion import inverse, split
from ...nominal.threads import chunks
from ..datums import floating
from ..datums.systems import Criterion, DatumSystem
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Bench
from ..features.named import Feature

# Planes that stand for a cylindrical zone, one every 10°; and for a spherical zone, which has more directions.
_PLANES_ROUND_AXIS = 36
_PLANES_ROUND_CENTRE = 3 * _PLANES_ROUND_AXIS
# Turns. Steps of the golden angle spread directions evenly over a sphere.
_GOLDEN_ANGLE = 0.381966

# To keep the search quick, it looks at so many probes spread evenly, and at so many of those with the least margin.
_EVEN_PROBES = 6000
_TIGHTEST_PROBES = 500
# Places whose floats are worked out at once. It bounds the memory that the table of places by poses takes.
_PLACES_AT_ONCE = 20_000
# mm for each mm of motion. A probe that moves less than this is not moved by the float at all.
_UNMOVED = 1e-6
# Radians. While poses are spread all over, two directions within this angle share one.
_SAME_DIRECTION = np.radians(7.0)
# mm to which the least margin is then wanted: half of the last decimal that a report prints.
_WANTED_PRECISION = 5e-5


class _Effort(NamedTuple):
    """The most extreme poses that each stage of the search solves."""

    spreading: int
    refining: int


_EFFORT_ON_A_SCAN = _Effort(spreading=48, refining=151)
_EFFORT_ON_A_PERFECT_PART = _Effort(spreading=6, refining=3)  # which gets no verdict, so a rough figure will do


class _Probes(NamedTuple):
    """One entry for each finite limit of each point."""

    places: Floats  # (n, 3), in mm: the foot of the point
    directions: Floats  # (n, 3): the unit direction that leads out of the zone there
    margins: Floats  # (n,), in mm: before the zone is extended


@dataclass
class _FloatingPart:
    """A part in its fixture, with the extreme poses of it that are known so far."""

    bench: Bench
    system: DatumSystem
    middle_pose: Floats  # 4x4: floats are measured from here
    extreme_poses: list[Placement] = field(default_factory=list)
    # (12, poses): how the top three rows of each pose differ from those of the middle one.
    changes: Floats = field(default_factory=lambda: np.empty((12, 0)))

    def remember(self, placement: Placement) -> None:
        """Add a placement that the part can take to the known poses."""
        change = placement.pose @ inverse(self.middle_pose) - np.eye(4)
        self.extreme_poses.append(placement)
        self.changes = np.column_stack([self.changes, change[:3].ravel()])

    def floats(self, places: Floats, directions: Floats) -> Floats:
        """Give how far (n,) each place (n, 3) can go along its direction (n, 3), in mm."""
        return self._furthest(places, directions)[0]

    def push(self, place: Floats, direction: Floats) -> None:
        """Solve and remember the pose that takes one place (3,) furthest along a direction (3,)."""
        _, best_poses = self._furthest(place[None], direction[None])
        start = self.extreme_poses[int(best_poses[0])]
        self.remember(floating.furthest(self.bench, self.system, place, direction, start))

    def _furthest(self, places: Floats, directions: Floats) -> tuple[Floats, Indices]:
        """Give how far each place goes along its direction at most, and in which of the known poses."""
        # The travel is linear in the 12 numbers of a pose's change, so one product gives it for all places and poses.
        furthest = np.empty(len(places))
        best_poses = np.empty(len(places), int)
        for chunk in chunks(len(places), _PLACES_AT_ONCE):
            homogeneous = np.column_stack([places[chunk], np.ones(len(places[chunk]))])
            travels = (directions[chunk, :, None] * homogeneous[:, None]).reshape(-1, 12) @ self.changes
            furthest[chunk] = travels.max(axis=1)
            best_poses[chunk] = travels.argmax(axis=1)
        return furthest, best_poses


class _PoseSearch:
    """Chooses the probes for which the extreme poses of both parts are solved."""

    def __init__(self, perfect: _FloatingPart, real: _FloatingPart, probes: _Probes, motions: Freedoms) -> None:
        self.perfect = perfect
        self.real = real
        self.probes = probes
        # How each motion of the float moves each probe. Probes whose rates point the same way share an extreme pose.
        self.rates = motions.twists.rows(probes.places, probes.directions) @ motions.motions.T
        # Radians from the rates of each probe to those of the nearest one that is solved.
        self.gaps = np.where(norm(self.rates) > _UNMOVED, np.pi, 0.0)

    def spread(self, most: int) -> None:
        """Solve the probe that is furthest from any solved one, until each has one near."""
        for _ in range(most):
            if self.gaps.max() > _SAME_DIRECTION:
                self._solve(int(self.gaps.argmax()))

    def refine(self, most: int) -> tuple[float, float]:
        """Solve the probes that may have the least margin. Give the perfect and the real float at the worst, in mm."""
        places, directions, margins = self.probes
        for _ in range(most):
            gained = self.perfect.floats(places, directions)
            lost = self.real.floats(places, directions)
            net_margins: Floats = margins + gained - lost
            # A pose that is off by a small angle falls short by about 1 - cos(angle) of the float.
            errors = self.gaps**2 / 2 * np.abs([gained, lost]).max()
            may_be_worst = net_margins - 2 * errors <= net_margins.min()
            unsettled = np.flatnonzero((errors > _WANTED_PRECISION) & may_be_worst)
            if not len(unsettled):
                break
            self._solve(int(unsettled[net_margins[unsettled].argmin()]))
        worst = int(net_margins.argmin())
        return gained[worst], lost[worst]

    def _solve(self, index: int) -> None:
        for part in (self.real, self.perfect):
            part.push(self.probes.places[index], self.probes.directions[index])
        angles = np.arccos(np.clip(unit(self.rates) @ unit(self.rates[index]), -1, 1))
        self.gaps = np.minimum(self.gaps, angles)


def extend_zones(bench: Bench, system: DatumSystem, gauges: list[list[Rows]]) -> tuple[list[list[Rows]], str]:
    """Give the rows of each gauge with the limits of its extended zone, and a line for the method.

    The limits hold at the datum system's own placement.
    """
    assert system.calibre is not None
    start = system.placement
    motions = _floating_motions(system)
    real = _FloatingPart(bench, replace(system, free=motions), start.pose)
    real.remember(start)
    perfect = _FloatingPart(bench, replace(system.calibre, free=motions), np.eye(4))
    perfect.remember(system.calibre.placement)
    gauges = [_with_tangent_planes(gauge, start) for gauge in gauges]

    search = _PoseSearch(perfect, real, _probes_of(gauges, start), motions)
    effort = _EFFORT_ON_A_SCAN if bench.features.assignment else _EFFORT_ON_A_PERFECT_PART
    search.spread(effort.spreading)
    gained, lost = search.refine(effort.refining)

    extended = [[_with_extended_limits(rows, start, perfect, real) for rows in gauge] for gauge in gauges]
    method = f"at its worst point the zone is extended by {gained:.4f} mm"
    method += f", and the part floats by {lost:.4f} mm"
    return extended, method


def _floating_motions(system: DatumSystem) -> Freedoms:
    """Give the motions by which the part floats: the free ones, less the loose ones, which no datum limits.

    Two motions that differ by a loose one are the same float. Of those, the one that moves the datums least is taken.
    """
    free = system.free
    fixture_datums = Feature.of([step.feature for step in system.steps if step.criterion is Criterion.FIXTURE])
    points = fixture_datums.whole[0]
    velocities = np.array([free.twists.velocities(twist, points).ravel() for twist in np.eye(6)])
    inertia = velocities @ velocities.T / len(points)
    _, apart_from_loose = split(unit(system.loose.motions @ inertia @ free.motions.T))
    return free.only(apart_from_loose @ free.motions)


def _with_tangent_planes(gauge: list[Rows], start: Placement) -> list[Rows]:
    """Put planes all round each round zone as well, because it grows differently in each direction."""
    with_planes = []
    for rows in gauge:
        with_planes.append(rows)
        if rows.round_about is None:
            continue
        feet = rows.measure(start)[1]
        for direction in _directions_round(rows.round_about):
            levels = (feet - feet[0]) @ direction
            with_planes.append(replace(rows, target=Plane(feet[0], direction), bias=levels, round_about=None))
    return with_planes


def _directions_round(axis: Floats) -> Floats:
    """Give even unit directions (n, 3) round an axis (3,), or all over a sphere if the axis is the zero vector."""
    if axis.any():
        angles = 2 * np.pi * (np.arange(_PLANES_ROUND_AXIS) / _PLANES_ROUND_AXIS)[:, None]
        x, y = basis(axis)
        return np.cos(angles) * x + np.sin(angles) * y
    angles = 2 * np.pi * (np.arange(_PLANES_ROUND_CENTRE) * _GOLDEN_ANGLE)[:, None]
    x, y = basis(np.eye(3)[2])
    level_directions = np.cos(angles) * x + np.sin(angles) * y
    heights = np.linspace(-1, 1, _PLANES_ROUND_CENTRE)[:, None]
    return np.sqrt(1 - heights**2) * level_directions + heights * np.cross(x, y)


def _probes_of(gauges: list[list[Rows]], start: Placement) -> _Probes:
    """Give the probes that the search looks at, from the points of each gauge that are likely to be worst."""
    probes = []
    for gauge in gauges:
        for rows in gauge:
            probes += _probes_at_limits(rows.only(rows.leading()), start)
    places, directions, margins = (np.concatenate(arrays) for arrays in zip(*probes, strict=True))
    kept = np.union1d(stride(len(places), _EVEN_PROBES), np.argsort(margins)[:_TIGHTEST_PROBES])
    return _Probes(places[kept], directions[kept], margins[kept])


def _probes_at_limits(rows: Rows, start: Placement) -> list[_Probes]:
    """Give the probes of some rows at their lower limit and at their upper limit, where those exist."""
    deviations, feet, normals = rows.measure(start)
    probes = []
    if np.isfinite(rows.lower).all():
        probes.append(_Probes(feet, -normals, deviations - rows.lower))
    if np.isfinite(rows.upper).all():
        probes.append(_Probes(feet, normals, rows.upper - deviations))
    return probes


def _with_extended_limits(rows: Rows, start: Placement, perfect: _FloatingPart, real: _FloatingPart) -> Rows:
    """Move each finite limit outwards by the float of the perfect part, less that of the real one."""
    _, feet, normals = rows.measure(start)

    def growth(outwards: Floats) -> Floats:
        return rows.gain * (perfect.floats(feet, outwards) - real.floats(feet, outwards))

    lower = rows.lower - growth(-normals) if np.isfinite(rows.lower).all() else rows.lower
    upper = rows.upper + growth(normals) if np.isfinite(rows.upper).all() else rows.upper
    return replace(rows, lower=lower, upper=upper, crowd=None)
