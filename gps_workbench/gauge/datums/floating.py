"""The best pose within the float of a datum system, when later datums follow wherever it floats (D §6.3).

Every pose that comes out is one that the datums allow, so a search that falls short can only lower a margin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...nominal.arrays import Floats, unit
from ...nominal.geometry import Plane
from ...nominal.motion import inverse, move, split, twist_of
from ..engine import solver
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Bench
from .systems import DatumSystem, Seat

Touch = tuple[tuple[int, int], ...]  # for each datum that only touches: which of its rows, and which point

_STARTS, _MOST_TOUCHES = 10, 60
_NUDGE = 1e-3  # mm


def best(bench: Bench, system: DatumSystem, gauge: list[Rows], start: Placement) -> Placement | None:
    """A plane that only touches may do so at any of its high points. The likely ones are each solved."""
    if not system.followers:
        return solver.largest_margin([*gauge, *system.boundaries], system.free, start, bench.tick)
    seats = [seat for seat in system.followers if seat.touching]
    outside = [rows for seat in seats for rows in seat.touching]
    waiting = list(dict.fromkeys([_touch(seats, start), *_likely(system, seats, gauge, start)]))[:_STARTS]
    found, margin = None, -np.inf
    for touch in waiting:
        own = _climb(bench, system, [*gauge, *outside, *_held(seats, touch)], gauge, found or start)
        if own is not None and (gain := solver.margin_of(gauge, own) - margin) > -1e-7:
            found, margin = own, margin + gain if np.isfinite(margin) else solver.margin_of(gauge, own)
            if gain > 1e-7 and len(waiting) < _MOST_TOUCHES:
                waiting += [other for other in _beside(seats, touch, own) if other not in waiting]
    return found


def furthest(bench: Bench, system: DatumSystem, place: Floats, way: Floats, start: Placement) -> Placement:
    """The pose that takes the point of the part at this place furthest along a direction."""
    gauge = [Rows(move(inverse(system.placement.pose), place[None]), Plane(place, way), lower=0.0)]
    seats, twists = [seat for seat in system.followers if seat.touching], system.free.twists
    # Pulled off a plane, it stays on one point of it; pressed onto it, on all.
    pulled = []
    for seat in seats:
        rows = seat.touching[0].only(slice(0, 1))
        own, wanted = (
            twists.rows(*pair)[0] @ seat.taken.motions[0]
            for pair in (rows.measure(start)[1:], (place[None], way[None]))
        )
        pulled.append(own * wanted < -1e-9)
    pressed = [rows for seat, own in zip(seats, pulled, strict=True) if not own for rows in seat.touching]
    lifted = [seat for seat, own in zip(seats, pulled, strict=True) if own]
    found, tried = start, []
    # From the middle of the float: `start` is on its rim, from where the far side is not seen.
    for touch in [_touch(lifted, start), *_likely(system, lifted, gauge, system.placement)[:2]]:
        while touch not in tried:
            tried.append(touch)
            reached = _climb(bench, system, [*gauge, *pressed, *_held(lifted, touch)], gauge, found)
            if reached is not None:
                found = max(found, reached, key=lambda placement: solver.margin_of(gauge, placement))
                touch = _touch(lifted, reached)
    return found


def _climb(
    bench: Bench, system: DatumSystem, rows: list[Rows], gauge: list[Rows], start: Placement
) -> Placement | None:
    """Optimise along the motions that the fitted datums allow here, settle them again, and repeat."""
    smooth = [seat for seat in system.followers if not seat.touching]
    found, margin, placement = None, -np.inf, start
    for _ in range(8):
        trial = solver.largest_margin(
            [*rows, *system.boundaries], _allowed(system, smooth, placement), placement, bench.tick
        )
        if trial is None:
            break
        placement = _settled(system.followers, trial)
        own = solver.margin_of(gauge, placement)
        kept = min(solver.margin_of([replace(one, hard=False)], placement) for one in system.boundaries) > -1e-6
        if kept and own > margin:
            found, margin = placement, own
        if (
            not smooth
            or np.abs(move(placement.pose @ inverse(trial.pose), gauge[0].points[:1]) - gauge[0].points[:1]).max()
            < 1e-7
        ):
            break
    return found


def _settled(seats: Sequence[Seat], placement: Placement) -> Placement:
    for seat in seats:
        placement = Placement(seat.settle(Placement(placement.pose)).pose, placement.scalars)
    return placement


def _allowed(system: DatumSystem, seats: list[Seat], placement: Placement) -> Freedoms:
    """Each motion that these datums do not take, together with what they then do."""
    if not seats:
        return system.free
    free, twists = system.free, system.free.twists
    others = split(np.concatenate([seat.taken.motions for seat in seats]) @ free.motions.T)[1] @ free.motions
    base, found = _settled(seats, placement).pose, []
    for motion in others:
        change = _settled(seats, Placement(twists.pose(_NUDGE * motion) @ base)).pose @ inverse(base)
        found.append(twist_of(change, twists) / _NUDGE)
    return free.only(np.reshape(found, (-1, 6)) @ free.motions.T @ free.motions)


def _touch(seats: list[Seat], placement: Placement) -> Touch:
    found = []
    for seat in seats:
        heights = [rows.deviations(placement) for rows in seat.touching]
        index = int(np.argmax([own.max() for own in heights]))
        found.append((index, int(heights[index].argmax())))
    return tuple(found)


def _held(seats: list[Seat], touch: Touch) -> list[Rows]:
    chosen = (seat.touching[index].only(np.array([point])) for seat, (index, point) in zip(seats, touch, strict=True))
    return [replace(rows, lower=0.0, upper=np.inf) for rows in chosen]


def _beside(seats: list[Seat], touch: Touch, placement: Placement) -> Iterator[Touch]:
    """The other points that touch as well; of many, the two ends of their row."""
    for number, seat in enumerate(seats):
        for index, rows in enumerate(seat.touching):
            near = np.flatnonzero(rows.deviations(placement) > -1e-6)
            if len(near) > 4:
                ways = np.linalg.eigh(np.cov(rows.points[near].T))[1][:, 1:]
                near = near[
                    np.concatenate(
                        [(rows.points[near] @ ways).argmin(axis=0), (rows.points[near] @ ways).argmax(axis=0)]
                    )
                ]
            yield from ((*touch[:number], (index, int(point)), *touch[number + 1 :]) for point in near)


def _likely(system: DatumSystem, seats: list[Seat], gauge: list[Rows], start: Placement) -> list[Touch]:
    """The points that touch in poses all over the float, the best poses first. All of this is linear."""
    if not seats:
        return []
    free = system.free
    limits = solver.linearise([rows.only(rows.leading()) for rows in system.boundaries], free, start, [])
    axes = solver.whitened(limits.slopes.T @ limits.slopes / len(limits.slopes))
    ways = axes @ unit(np.random.default_rng(0).normal(size=(300, axes.shape[1]))).T
    reach = (np.maximum(limits.margins, 0)[:, None] / np.maximum(-limits.slopes @ ways, 1e-9)).min(axis=0)
    steps, touches = ways * np.minimum(reach, 1.0) * np.resize([1.0, 1.0, 0.4], 300), []
    for seat in seats:
        chosen = [rows.leading() for rows in seat.touching]
        own = solver.linearise(
            [rows.only(few) for rows, few in zip(seat.touching, chosen, strict=True)], free, start, []
        )
        gaps, closing = own.margins[:, None] + own.slopes @ steps, free.motions @ seat.taken.motions[0]
        lowest, names = gaps.argmin(axis=0), [(index, int(point)) for index, few in enumerate(chosen) for point in few]
        steps = steps - closing[:, None] * gaps.min(axis=0) / (own.slopes @ closing)[lowest]
        touches.append([names[point] for point in lowest])
    plain = [replace(rows.only(rows.leading()), offset="", slides=(), warps=()) for rows in gauge]
    own = solver.linearise(plain, free, start, [])
    order = np.argsort(-(own.margins[:, None] + own.slopes @ steps).min(axis=0), kind="stable")
    return list(dict.fromkeys(tuple(seat[index] for seat in touches) for index in order))
