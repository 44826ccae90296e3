"""Placing labels around a part, as it is seen in one view. All lengths are in the plane of that view."""

from dataclasses import dataclass

import numpy as np

from ..nominal.arrays import Floats

_SIDES = np.stack([np.cos(np.arange(32) * np.pi / 16), np.sin(np.arange(32) * np.pi / 16)], axis=1)
_RAYS = np.stack([np.cos(np.arange(96) * np.pi / 48), np.sin(np.arange(96) * np.pi / 48)], axis=1)


@dataclass(frozen=True)
class Label:
    size: tuple[float, float]
    anchor: tuple[float, float]
    centre: tuple[float, float] | None = None  # where it is now
    pinned: bool = False


def arrange(labels: list[Label], part: Floats, gap: float) -> Floats:
    """The centre of each label: outside the outline of the points `part`, clear of the others, near its anchor.

    A pinned label never moves, and any other stays where it is for as long as that is a good place.
    """
    reach = (part @ _SIDES.T).max(axis=0)
    middle = (part.min(axis=0) + part.max(axis=0)) / 2
    halves = np.array([label.size for label in labels], float).reshape(-1, 2) / 2
    anchors = np.array([label.anchor for label in labels], float).reshape(-1, 2)
    centres, placed = np.zeros((len(labels), 2)), np.zeros(len(labels), bool)

    def clearance(points: Floats, index: int) -> Floats:
        return (points @ _SIDES.T - np.abs(_SIDES) @ halves[index] - reach).max(axis=1)

    def free(points: Floats, index: int, apart: float) -> Floats:
        room = halves[placed] + halves[index] + apart
        x, y = (np.abs(points[:, None, axis] - centres[placed, axis]) < room[:, axis] for axis in (0, 1))
        return ~(x & y).any(axis=1)

    for index, label in sorted(enumerate(labels), key=lambda item: not item[1].pinned):
        if label.centre is not None:
            here = np.array([label.centre])
            near = np.dot(here[0] - anchors[index], here[0] - middle) > 0
            if label.pinned or (near and clearance(here, index)[0] > gap / 2 and free(here, index, gap / 4)[0]):
                centres[index], placed[index] = label.centre, True

    # The anchors nearest to the outline choose first, which keeps leaders short and apart.
    for index in sorted(np.flatnonzero(~placed), key=lambda i: -(anchors[i] @ _SIDES.T - reach).max()):
        needed = reach + np.abs(_SIDES) @ halves[index] + 1.5 * gap - _SIDES @ middle
        facing = _RAYS @ _SIDES.T
        distances = np.where(facing > 1e-6, needed / np.maximum(facing, 1e-6), np.inf).min(axis=1)
        first = 0
        while not placed[index]:
            rings = (first + np.arange(8))[:, None] * gap
            points = (middle + (distances + rings)[..., None] * _RAYS).reshape(-1, 2)
            points = points[free(points, index, gap / 2)]
            points = points[np.argsort(np.hypot(*(points - anchors[index]).T), kind="stable")[:80]]
            if len(points):
                costs = np.hypot(*(points - anchors[index]).T) + 4 * gap * _crossings(
                    points, anchors[index], halves[index], centres[placed], anchors[placed], halves[placed]
                )
                centres[index], placed[index] = points[costs.argmin()], True
            first += 8
    return centres


def _crossings(
    points: Floats, anchor: Floats, half: Floats, centres: Floats, anchors: Floats, halves: Floats
) -> Floats:
    """For a label at each point: how many leaders its own would cross, and how many would run behind a label."""

    def side(a: Floats, b: Floats, c: Floats) -> Floats:
        return (b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0]

    def behind(start: Floats, end: Floats, centre: Floats, size: Floats) -> Floats:
        span = np.abs(end - start)
        boxes_meet = (np.abs((start + end) / 2 - centre) < span / 2 + size).all(axis=-1)
        return boxes_meet & (np.abs(side(start, end, centre)) < (span[..., ::-1] * size).sum(axis=-1))

    own = points[:, None]
    crossed = (side(anchor, own, centres) * side(anchor, own, anchors) < 0) & (
        side(anchors, centres, own) * side(anchors, centres, anchor) < 0
    )
    return (crossed + 2.0 * behind(anchor, own, centres, halves) + 2.0 * behind(anchors, centres, own, half)).sum(
        axis=1
    )
