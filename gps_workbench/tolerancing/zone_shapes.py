"""The zones of a transfer as triangles, and in section."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..analysis.gauge_shapes import Sheet
from ..nominal.arrays import Floats
from ..nominal.geometry import feet
from ..nominal.mesh import quads
from ..nominal.trees import nearest
from .limits import Limit
from .losses import DIRECTIONS, Loss
from .outlines import ring

UNION, ORIGINAL, NEUTRAL, STANDARD = "union", "original", "neutral", "standard"
_CIRCLE = ring(np.eye(3)[2], 96)[[*range(96), 0], :2]
_LATITUDES = np.linspace(-np.pi / 2, np.pi / 2, 17)[:, None, None]
_GLOBE = np.concatenate([np.cos(_LATITUDES) * _CIRCLE[::3], np.sin(_LATITUDES) * np.ones((33, 1))], axis=2)

Drawn = tuple[list[Limit], Loss, Loss | None]  # a batch, with the loss of its neutral zone and the gain of its union


def _zones(drawn: Sequence[Drawn], shift: float | None) -> Iterator[tuple[Limit, dict[str, Floats]]]:
    """By how much each zone is wider than the original, at each place and in each direction."""
    for batch, inner, outer in drawn:
        for index, limit in enumerate(batch):
            none = np.zeros((len(limit.places), len(DIRECTIONS[len(limit.ways)])))
            widths = {} if outer is None else {UNION: outer.reaches[index] if outer.reaches else none + outer.value}
            widths[ORIGINAL] = none
            if shift is not None:
                widths |= {
                    NEUTRAL: -inner.reaches[index] if inner.reaches else none - inner.value,
                    STANDARD: none - shift,
                }
            yield limit, widths


def _radial(reaches: Floats, ways: Floats) -> Floats:
    """Along some unit vectors, the points of the convex shape that reaches so far in each of the directions."""
    cosines = ways @ DIRECTIONS[ways.shape[-1]].T
    if np.ptp(reaches) < 1e-9:
        return reaches[0] * ways
    return np.min(reaches / np.maximum(cosines, 1e-9), axis=-1)[..., None] * ways


def section(drawn: Sequence[Drawn], shift: float | None) -> dict[str, Floats]:
    """Closed outlines (n, 2) across the axis that loses most. Empty if there is none."""
    found = [
        (-float(widths.get(UNION, widths[ORIGINAL])[place].max()), limit, place, widths)
        for limit, widths in _zones(drawn, shift)
        for place in range(len(limit.places) * (len(limit.ways) == 2))
    ]
    if not found:
        return {}
    _, limit, place, widths = min(found, key=lambda own: own[0])
    return {role: _radial(limit.upper + own[place], _CIRCLE) for role, own in widths.items()}


def sheets(drawn: Sequence[Drawn], shift: float | None) -> list[Sheet]:
    return [
        sheet
        for limit, widths in _zones(drawn, shift)
        for role, own in widths.items()
        for sheet in (_round if limit.round else _sides)(role, limit, own)
    ]


def _round(role: str, limit: Limit, widths: Floats) -> list[Sheet]:
    ways = limit.ways[:, 0]
    if len(ways) == 3:
        lift = quads(_radial(limit.upper + widths[0], _GLOBE))
        return [Sheet(role, np.broadcast_to(limit.places[0], lift.shape), lift)]
    ends = limit.places[[0, -1]] + np.outer([-0.1, 0.1], np.cross(*ways)) * (len(limit.places) == 1)
    lifts = np.array([_radial(limit.upper + own, _CIRCLE) @ ways for own in widths[[0, -1]]])
    return [Sheet(role, quads(np.repeat(ends[:, None], len(_CIRCLE), axis=1)), quads(lifts))]


def _sides(role: str, limit: Limit, widths: Floats) -> list[Sheet]:
    patch, places, normal = limit.patches[0], limit.places, limit.ways[0, 0]
    flat = np.ptp(limit.ways[0], axis=0).max() < 1e-6
    if flat:
        if len(places) < 3:  # an axis between two planes, which are drawn as wide as its feature
            along = places[-1] - places[0] if len(places) == 2 else np.cross(normal, ring(normal)[0])
            side = np.cross(normal, along) / np.linalg.norm(along) * np.ptp(patch.whole[0], axis=0).min() / 4
            places = np.array([places[0] - side, places[-1] - side, places[-1] + side, places[0] + side])
            widths = widths[[0, -1, -1, 0]]
        fan = np.array([(0, index, index + 1) for index in range(1, len(places) - 1)])
        base, normals = places[fan], np.broadcast_to(normal, (*fan.shape, 3))
    else:
        base = patch.triangles
        points, normals = feet(patch.surface.geometry, base.reshape(-1, 3))
        turning = 10.0  # so that a corner takes a place that faces its way
        fan = nearest(np.hstack([points, turning * normals]), np.hstack([places, turning * limit.ways[0]]))[1]
        fan, normals = fan.reshape(-1, 3), normals.reshape(-1, 3, 3)
    levels = [limit.upper + widths[:, 0], limit.lower - widths[:, 1]]
    return [Sheet(role, base, own[fan][..., None] * normals) for own in levels if np.isfinite(own).all()]
