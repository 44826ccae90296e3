"""Placing labels around a part, as it is seen in one view. All lengths are in the plane of that view.

A label is a box, which a straight *leader* joins to its *anchor* on the part. The *outline* of the part is the convex
polygon of 32 sides that holds it. Labels are placed one at a time. Each tries places on rings around the outline, and
takes the free place with the shortest leader and the fewest crossings.
"""

from dataclasses import dataclass

import numpy as np

from ..nominal.arrays import Floats, Mask


def _directions(count: int) -> Floats:
    """Return unit vectors (count, 2) that are evenly spread round the circle."""
    angles = np.arange(count) * np.pi / (count / 2)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


# The outward normals of the sides of the outline.
_SIDES = _directions(32)
# The directions from the middle of the part in which places are tried.
_RAYS = _directions(96)
# A ray whose cosine with the normal of a side is no more than this never crosses that side.
_NEVER_CROSSES = 1e-6
# Rings, one gap apart, that are tried at once. Further ones are tried only if these have no free place.
_RINGS = 8
# Crossings are counted for only this many free places, those nearest to the anchor.
_SHORTLIST = 80
# In gaps: how much longer a leader may be, to avoid crossing another.
_CROSSING_COST = 4
# A leader that runs behind a label counts as this many crossings.
_BEHIND_LABEL = 2


@dataclass(frozen=True)
class Label:
    """A box to place."""

    size: tuple[float, float]  # its width and its height
    anchor: tuple[float, float]
    centre: tuple[float, float] | None = None  # where it is already, if anywhere
    pinned: bool = False  # the user has put it there


def arrange(labels: list[Label], part: Floats, gap: float) -> Floats:
    """Return the centre (n, 2) of each label: outside the part, clear of the others, and near its anchor.

    part: points (m, 2) whose outline is that of the part
    gap:  sets the space around labels: a new place is 1.5 gaps from the outline, and half a gap from other labels

    A pinned label never moves, and any other stays where it is for as long as that is a good place.
    """
    layout = _Layout(labels, part, gap)
    for index in sorted(range(len(labels)), key=lambda index: not labels[index].pinned):
        label = labels[index]
        if label.centre is not None and (label.pinned or layout.may_stay(index, np.array(label.centre))):
            layout.put(index, np.array(label.centre))

    # The anchors nearest to the outline choose first, which keeps leaders short and apart.
    for index in sorted(np.flatnonzero(~layout.placed).tolist(), key=layout.anchor_depth):
        layout.put(index, layout.best_place(index))
    return layout.centres


class _Layout:
    """The outline of the part, and the labels as they are placed around it. A label is known by its index."""

    def __init__(self, labels: list[Label], part: Floats, gap: float) -> None:
        self.gap = gap
        self.outline = (part @ _SIDES.T).max(axis=0)  # how far each side is from the origin, along its normal
        self.middle = (part.min(axis=0) + part.max(axis=0)) / 2
        self.half_sizes = np.array([label.size for label in labels], float).reshape(-1, 2) / 2
        self.anchors = np.array([label.anchor for label in labels], float).reshape(-1, 2)
        self.centres = np.zeros((len(labels), 2))
        self.placed = np.zeros(len(labels), bool)

    def put(self, index: int, centre: Floats) -> None:
        """Fix the place of a label."""
        self.centres[index] = centre
        self.placed[index] = True

    def anchor_depth(self, index: int) -> float:
        """Return how far inside the outline the anchor of a label is."""
        return -(self.anchors[index] @ _SIDES.T - self.outline).max()

    def may_stay(self, index: int, centre: Floats) -> bool:
        """Return whether a label's place is still good. Less is asked than of a new place, so that labels stay put."""
        leader_points_inwards = np.dot(centre - self.anchors[index], centre - self.middle) > 0
        from_outline = (centre @ _SIDES.T - np.abs(_SIDES) @ self.half_sizes[index] - self.outline).max()
        is_free = self._are_free(index, centre[None], apart=self.gap / 4)[0]
        return bool(leader_points_inwards and from_outline > self.gap / 2 and is_free)

    def best_place(self, index: int) -> Floats:
        """Return the centre (2,) that suits a label best, among the labels that are placed already."""
        anchor = self.anchors[index]
        # How far along each ray the label clears the outline: it must be beyond any one side.
        beyond_sides = self.outline + np.abs(_SIDES) @ self.half_sizes[index] + 1.5 * self.gap - _SIDES @ self.middle
        cosines = _RAYS @ _SIDES.T
        to_sides = np.where(cosines > _NEVER_CROSSES, beyond_sides / np.maximum(cosines, _NEVER_CROSSES), np.inf)
        innermost = to_sides.min(axis=1)

        places = np.empty((0, 2))
        first_ring = 0
        while not len(places):
            rings = (first_ring + np.arange(_RINGS))[:, None] * self.gap
            places = (self.middle + (innermost + rings)[..., None] * _RAYS).reshape(-1, 2)
            places = places[self._are_free(index, places, apart=self.gap / 2)]
            first_ring += _RINGS

        leader_lengths = np.hypot(*(places - anchor).T)
        shortlist = np.argsort(leader_lengths, kind="stable")[:_SHORTLIST]
        costs = leader_lengths[shortlist] + _CROSSING_COST * self.gap * self._crossings(index, places[shortlist])
        return places[shortlist[costs.argmin()]]

    def _are_free(self, index: int, places: Floats, apart: float) -> Mask:
        """Return at which of the places (n, 2) a label would be at least `apart` from all that are placed."""
        room = self.half_sizes[self.placed] + self.half_sizes[index] + apart
        others = self.centres[self.placed]
        overlaps_in_x = np.abs(places[:, None, 0] - others[:, 0]) < room[:, 0]
        overlaps_in_y = np.abs(places[:, None, 1] - others[:, 1]) < room[:, 1]
        return ~(overlaps_in_x & overlaps_in_y).any(axis=1)

    def _crossings(self, index: int, places: Floats) -> Floats:
        """Count, for a label at each of the places (n, 2), the leaders that would cross or run behind a label."""
        anchor = self.anchors[index]
        centre = places[:, None]
        other_anchors = self.anchors[self.placed]
        other_centres = self.centres[self.placed]
        # Two segments cross if each has the ends of the other on opposite sides.
        splits_other = _turn(anchor, centre, other_centres) * _turn(anchor, centre, other_anchors) < 0
        split_by_other = _turn(other_anchors, other_centres, centre) * _turn(other_anchors, other_centres, anchor) < 0
        crossed = (splits_other & split_by_other).sum(axis=1)
        hidden = _runs_behind(anchor, centre, other_centres, self.half_sizes[self.placed]).sum(axis=1)
        hiding = _runs_behind(other_anchors, other_centres, centre, self.half_sizes[index]).sum(axis=1)
        return crossed + _BEHIND_LABEL * (hidden + hiding)


def _turn(start: Floats, end: Floats, point: Floats) -> Floats:
    """Return twice the signed area of a triangle: positive if the point is left of the line from start to end."""
    along = end - start
    to_point = point - start
    return along[..., 0] * to_point[..., 1] - along[..., 1] * to_point[..., 0]


def _runs_behind(start: Floats, end: Floats, centre: Floats, half_size: Floats) -> Mask:
    """Return whether a segment meets a box. It does unless X, Y or the segment's own normal separates the two."""
    extent = np.abs(end - start)
    boxes_meet = (np.abs((start + end) / 2 - centre) < extent / 2 + half_size).all(axis=-1)
    line_meets = np.abs(_turn(start, end, centre)) < (extent[..., ::-1] * half_size).sum(axis=-1)
    return boxes_meet & line_meets
