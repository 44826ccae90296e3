"""Recognising a part's surfaces after an edit, from their fingerprints. Needs numpy only.

A surface is followed when one new surface is clearly its successor: of the same kind, and either where it was or
among the same neighbours. Anything less is a loss, which the user repairs.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..language.regions import Vector
from .arrays import Floats, Indices, Mask, across, dot, norm

GONE, SPLIT, MERGED, AMBIGUOUS = "is gone", "was split", "was merged with another face", "cannot be told from others"
_SAME = 1e-5  # mm
_TURN = np.cos(np.radians(30))  # a surface that turns further in one edit is another surface
_CLEAR = 0.12  # by how much the best score must beat the next
_KINSHIP = 0.6  # the share of its neighbours that a surface keeps when it moves
_AXIAL = ("cylinder", "cone", "torus")


@dataclass(frozen=True)
class Fingerprint:
    """Adjacent faces of one geometry."""

    faces: tuple[int, ...]
    kind: str  # plane, cylinder, cone, sphere, torus or free-form
    side: int  # 1 if a round surface is convex, -1 if it is concave, else 0
    direction: Vector  # a plane's outward normal, an axis, or the mean normal
    point: Vector  # a point of the plane, the axis or the free-form surface; a centre; an apex
    radius: float  # a cone's half-angle; a torus's tube
    area: float
    centroid: Vector
    low: Vector
    high: Vector
    neighbours: tuple[int, ...] = ()  # indices among the part's fingerprints

    @property
    def has_axis(self) -> bool:
        return self.kind in _AXIAL

    def is_like(self, other: "Fingerprint") -> bool:
        """The same but for its place, as the holes of a pattern are, through walls of any thickness."""
        same_extent = self.kind == "cylinder" or abs(self.area - other.area) <= 1e-4 * self.area
        cosine = float(np.dot(self.direction, other.direction))
        aligned = self.kind in ("sphere", "free-form") or (abs(cosine) if self.has_axis else cosine) > 1 - 1e-8
        return (
            (self.kind, self.side) == (other.kind, other.side)
            and abs(self.radius - other.radius) < _SAME
            and same_extent
            and aligned
        )

    def shift_to(self, other: "Fingerprint") -> Floats:
        """How what is drawn on this surface moves when it becomes the other."""
        gap, direction = np.subtract(other.point, self.point), np.array(other.direction)
        if self.kind == "plane":
            return direction * dot(np.subtract(other.centroid, self.centroid), direction)
        if self.kind == "cylinder":
            return across(np.subtract(other.centroid, self.centroid), direction) * bool(
                norm(across(gap, direction)) > _SAME
            )
        return gap


class _Table:
    """Fingerprints as columns."""

    def __init__(self, prints: Sequence[Fingerprint]) -> None:
        self.prints = prints
        self.family = np.array([f"{p.kind}{p.side}" for p in prints])
        self.kind = np.array([p.kind for p in prints])
        self.axial = np.array([p.has_axis for p in prints])
        self.radius, self.area = np.array([p.radius for p in prints]), np.array([p.area for p in prints])
        self.direction, self.point, self.centroid, self.low, self.high = (
            np.array([getattr(p, name) for p in prints], float)
            for name in ("direction", "point", "centroid", "low", "high")
        )

    def surroundings(self, identities: Indices) -> list[list[tuple[object, int]]]:
        """Each one's neighbours: by identity once they are matched, and until then by what they look like."""
        looks = (
            np.round(np.where(self.axial[:, None], np.abs(self.direction), self.direction) * 1.4).astype(int).tolist()
        )
        labels = [int(own) if own >= 0 else (self.family[i], *looks[i]) for i, own in enumerate(identities)]
        tallies = [Counter(labels[index] for index in p.neighbours) for p in self.prints]
        return [[(label, rank) for label, count in tally.items() for rank in range(count)] for tally in tallies]


class _Comparison:
    """Every old surface against every new one, as (old, new) matrices."""

    def __init__(self, before: Sequence[Fingerprint], after: Sequence[Fingerprint]) -> None:
        old, new = self.old, self.new = _Table(before), _Table(after)
        cosine = old.direction @ new.direction.T
        cosine = np.where(old.axial[:, None], np.abs(cosine), cosine)
        cosine[~old.direction.any(axis=1)] = 1.0
        self.akin = (old.family[:, None] == new.family) & (cosine > _TURN)
        gaps, direction = new.point - old.point[:, None], old.direction[:, None]
        along = np.abs(dot(gaps, direction))
        kind = old.kind[:, None]
        apart = np.where(
            kind == "plane", along, np.where(kind == "cylinder", norm(across(gaps, direction)), norm(gaps))
        )
        parallel = (cosine > 1 - 1e-9) | (kind == "free-form")
        coincide = self.akin & parallel & (apart < _SAME) & (np.abs(old.radius[:, None] - new.radius) < _SAME)
        self.distance = norm(new.centroid - old.centroid[:, None])
        self.identical = coincide & (self.distance < _SAME) & (np.abs(old.area[:, None] / new.area - 1) < 1e-6)
        self.shared, overlap = _overlaps(old.low[:, None], old.high[:, None], new.low, new.high)
        self.overlapping = coincide & overlap

    def kinship(self, successor: Indices) -> Floats:
        """From 0 to 1: how far two surfaces have the same neighbours."""
        identities = np.full(len(self.new.prints), -1)
        identities[successor[successor >= 0]] = successor[successor >= 0]
        own, other = self.old.surroundings(successor), self.new.surroundings(identities)
        columns = {label: index for index, label in enumerate({label for labels in own + other for label in labels})}
        a, b = (np.zeros((len(side), len(columns)), np.float32) for side in (own, other))
        for matrix, side in ((a, own), (b, other)):
            for row, labels in enumerate(side):
                matrix[row, [columns[label] for label in labels]] = 1
        common, counts = a @ b.T, np.broadcast_arrays(a.sum(axis=1)[:, None], b.sum(axis=1))
        fewer, more = np.minimum(*counts), np.maximum(*counts)
        return np.where(more == 0, 1.0, (common / np.maximum(fewer, 1) + common / np.maximum(more, 1)) / 2)


def follow(before: Sequence[Fingerprint], after: Sequence[Fingerprint]) -> list[int | str]:
    """For each old surface: the index of its successor, or what became of it."""
    if not before or not after:
        return [GONE] * len(before)
    pairs = _Comparison(before, after)
    alone = pairs.identical & (pairs.identical.sum(axis=1, keepdims=True) == 1) & (pairs.identical.sum(axis=0) == 1)
    successor = np.where(alone.any(axis=1), alone.argmax(axis=1), -1)
    doubted = _displaced(pairs, successor)
    while True:
        free = ~np.isin(np.arange(len(after)), successor)
        kinship = pairs.kinship(successor)
        stayed = pairs.overlapping & ((kinship > 0) | (pairs.shared > 0.5))
        eligible = (stayed | (pairs.akin & (kinship >= _KINSHIP))) & (successor < 0)[:, None] & free
        alike = np.abs(pairs.old.radius[:, None] - pairs.new.radius) < _SAME
        scores = np.where(eligible, kinship + 0.3 * pairs.overlapping + 0.3 * pairs.shared + 0.15 * alike, -np.inf)
        best = eligible & (scores > scores.max(axis=1, keepdims=True) - _CLEAR) & (scores > scores.max(axis=0) - _CLEAR)
        clear = best & (best.sum(axis=1, keepdims=True) == 1) & (best.sum(axis=0) == 1)
        if clear.any():  # the surest first, since each match informs its neighbours'
            clear &= scores >= scores[clear].max() - _CLEAR
        else:
            clear = _among_equals(pairs, best)
        if not clear.any():
            break
        successor = np.where(clear.any(axis=1), clear.argmax(axis=1), successor)

    fates: list[int | str] = []
    orphans = pairs.overlapping & (successor < 0)[:, None]
    for index, new in enumerate(successor):
        pieces = pairs.overlapping[index] & free
        if pieces.sum() + (new >= 0 and pairs.overlapping[index, new]) > 1 and not alone[index].any():
            fates.append(SPLIT)
        elif new < 0:
            merged = (pairs.overlapping[:, pairs.overlapping[index]].sum(axis=0) > 1).any()
            fates.append(MERGED if merged else AMBIGUOUS if eligible[index].any() else GONE)
        elif pairs.overlapping[index, new] and orphans[:, new].any() and not alone[index].any():
            fates.append(MERGED)
        else:
            fates.append(AMBIGUOUS if doubted[index] else int(new))
    return fates


def candidates(lost: Fingerprint, prints: Sequence[Fingerprint], most: int = 8) -> list[int]:
    """The surfaces that a lost one may have become, the likeliest first."""
    pairs = _Comparison([lost], prints)
    same_kind = pairs.old.family[0] == pairs.new.family
    order = np.lexsort((pairs.distance[0], ~pairs.akin[0], ~pairs.overlapping[0]))
    return [int(index) for index in order if same_kind[index]][:most]


def returned(lost: Fingerprint, prints: Sequence[Fingerprint]) -> int | None:
    """The surface that is exactly what a lost one was, as after an edit that was taken back."""
    found = np.flatnonzero(_Comparison([lost], prints).identical[0])
    return int(found[0]) if len(found) == 1 else None


def unchanged(before: Sequence[Fingerprint], after: Sequence[Fingerprint]) -> bool:
    """The same surfaces under the same numbers."""
    if [p.faces for p in before] != [p.faces for p in after]:
        return False
    old, new = (
        np.array([(*p.centroid, *p.direction, p.radius, np.sqrt(p.area), p.side) for p in prints])
        for prints in (before, after)
    )
    return [p.kind for p in before] == [p.kind for p in after] and bool(np.allclose(old, new, 0, _SAME))


def _overlaps(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> tuple[Floats, Mask]:
    """The share that two boxes have in common, and whether they overlap. Axes on which both are flat do not count."""
    common = np.minimum(high, other_high) - np.maximum(low, other_low)
    flat = np.maximum(high - low, other_high - other_low) < 1e-3
    shares = np.maximum(common, 0) / np.maximum(np.maximum(high, other_high) - np.minimum(low, other_low), 1e-9)
    return np.where(flat, 1.0, shares).prod(axis=-1), (flat | (common > 1e-3)).all(axis=-1)


def _displaced(pairs: _Comparison, successor: Indices) -> Mask:
    """Like surfaces of which one may have taken the place of another, as when a pitch doubles."""
    doubted = np.zeros(len(successor), bool)
    old, new = pairs.old, pairs.new
    left, arrived = np.flatnonzero(successor < 0), np.setdiff1d(np.arange(len(new.prints)), successor)

    def twins(table: _Table, among: Indices, index: int) -> list[int]:
        near = among[np.abs(table.area[among] / old.area[index] - 1) < 1e-4]
        return [int(i) for i in near if old.prints[index].is_like(table.prints[i])]

    for index in np.flatnonzero(successor >= 0):
        gone, here = twins(old, left, index), old.centroid[index]
        between = ((old.centroid[gone] - here) @ (new.centroid[twins(new, arrived, index)] - here).T < -_SAME).any(
            axis=1
        )
        doubted[gone] |= between
        doubted[index] = between.any()
    return doubted


def _among_equals(pairs: _Comparison, tied: Mask) -> Mask:
    """Matches among as many old look-alikes as new ones: when each is clearly nearest, or all keep their order."""
    chosen = np.zeros_like(tied)
    for row in np.unique(tied[tied.any(axis=1)], axis=0):
        olds, news = np.flatnonzero((tied & row).any(axis=1)), np.flatnonzero(row)
        if len(olds) != len(news) or not (tied[olds] == row).all():
            continue
        old, new = pairs.old.centroid[olds], pairs.new.centroid[news]
        costs = norm((new - new.mean(axis=0)) - (old - old.mean(axis=0))[:, None])
        nearest = costs.argmin(axis=1)
        if (
            len(set(nearest)) == len(news)
            and (np.sort(costs, axis=1)[:, 1:2] > 2 * costs.min(axis=1, keepdims=True)).all()
        ):
            chosen[olds, news[nearest]] = True
        elif (dot(old - old[:, None], new - new[:, None]) + np.eye(len(olds)) > _SAME).all():
            chosen[olds, news] = True  # FreeCAD's own order, where no exchange of two would bring them nearer
    return chosen
