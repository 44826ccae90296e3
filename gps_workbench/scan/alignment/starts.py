"""Poses from which an alignment is tried. None scales, and only `reflections` mirror."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, Indices, across, basis, dot, norm, unit
from ...nominal.model import Model
from ...nominal.motion import rigid
from ...nominal.runs import Runs
from ...nominal.threads import each
from ...nominal.trees import nearest
from .coarse import CoarseModel
from .sample import spread_out

_CUBE = Rotation.create_group("O").as_matrix()
SPINS = 24
_TURNS = Rotation.from_rotvec(np.outer(np.arange(SPINS) * 2 * np.pi / SPINS, [0, 0, 1])).as_matrix()
_PAIR_SAMPLES = 1200
_WINNERS = 3  # poses that each point of the scan proposes


def principal(coarse: CoarseModel, drawn: Floats, even: Floats) -> Floats:
    """The 24 ways to lay the principal axes of a whole scan on the model's. Strays would spoil those of all points."""
    points = drawn if nearest(even, drawn)[0].mean() < 0.75 * np.sqrt(coarse.areas.sum() / len(drawn)) else even
    (source, own), (target, axes) = _inertia(points, np.ones(len(points))), _inertia(coarse.points, coarse.areas)
    return np.array([rigid(axes @ rotation @ own.T, source, target) for rotation in _CUBE])


def from_pairs(pairs: Floats, size: float) -> tuple[Floats, float]:
    """The rotation and translation that best take each first point to its second, and how far that may be out."""
    (source, own), (target, theirs) = ((side.mean(axis=0), side - side.mean(axis=0)) for side in pairs.swapaxes(0, 1))
    if min(np.linalg.svd(side)[1][1] for side in (own, theirs)) < 0.01 * size:
        raise NotEvaluated("the point pairs lie on one line, or too close together; spread them over the part")
    left, _, right = np.linalg.svd(theirs.T @ own)
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    gaps = norm(own @ rotation.T - theirs)
    if gaps.max() > 0.15 * size:
        raise NotEvaluated(f"point pair {gaps.argmax() + 1} disagrees with the others by {gaps.max():.3g} mm")
    return rigid(rotation, source, target), 2 * float(gaps.max())


class Walls:
    """A scan of one side of a thin wall fits its other side nearly as well, and so does one of a low step."""

    def __init__(self, model: Model, thickest: float) -> None:
        self.normals = np.array([own.samples[1][0] * (not own.curvature) for own in model.surfaces])
        self.centres = np.array([own.centroid for own in model.surfaces])
        self.areas, self.thickest = np.array([own.area for own in model.surfaces]), thickest
        self.thinnest = thickest / 100  # a lower step is no wall

    def crossings(self, owners: Indices, any_wall: bool, longest: float) -> list[Floats]:
        """Translations that take a plane to a parallel one nearby: one that points are on, or else `any_wall`."""
        counts = np.bincount(owners[owners >= 0], minlength=1)
        planes = [index for index in np.argsort(-counts, kind="stable")[:12] if counts[index] > 10]
        shifts: list[Floats] = []
        for index in [*planes, *np.argsort(-self.areas, kind="stable")[: 16 * any_wall]]:
            normal = self.normals[index]
            gaps = (self.centres - self.centres[index]) @ normal
            alike = (np.abs(self.normals @ normal) > 0.999) & (self.areas > 0.3 * self.areas[index])
            for gap in gaps[alike & (np.abs(gaps) > self.thinnest) & (np.abs(gaps) < longest)]:
                if all(norm(gap * normal - known) > self.thinnest for known in shifts):
                    shifts.append(gap * normal)
        return [rigid(np.eye(3), np.zeros(3), shift) for shift in shifts[:10]]


def symmetries(model: Model, coarse: CoarseModel) -> Floats:
    """Motions that may take the model nearly onto itself: about its principal axes and its largest features."""
    return _self_maps(model, coarse, 1.0)


def reflections(model: Model, coarse: CoarseModel) -> Floats:
    """As `symmetries`, each with a change of hand."""
    return _self_maps(model, coarse, -1.0)


def spins(model: Model, coarse: CoarseModel, steps: int, hand: float = 1.0) -> Floats:
    """Even turns about the part's main direction, upright and then upside down: (2, steps, 4, 4), or none."""
    main = _main_frame(model, coarse)
    if main is None:
        return np.empty((0, steps, 4, 4))
    x, _, z = main.axes.T
    turns = Rotation.from_rotvec(np.outer(np.arange(steps) * 2 * np.pi / steps, z)).as_matrix()
    flips = np.eye(3), 2 * np.outer(x, x) - np.eye(3)
    return np.array([[rigid(hand * turn @ flip, main.pivot, main.pivot) for turn in turns] for flip in flips])


class _MainFrame(NamedTuple):
    """Axes, as columns, with z along the direction of the largest face."""

    axes: Floats
    middle: Floats  # of the part's box in those axes
    pivot: Floats  # that middle, moved onto the axis of a large round face if there is one along z


def _main_frame(model: Model, coarse: CoarseModel) -> _MainFrame | None:
    largest = [surface.situation for surface in sorted(model.surfaces, key=lambda surface: -surface.area)[:12]]
    directed = [situation for situation in largest if situation.direction.any()]
    if not directed:
        return None
    z = directed[0].direction
    sideways = [across(situation.direction, z) for situation in directed]
    x = unit(next((vector for vector in sideways if norm(vector) > 0.1), basis(z)[0]))
    axes = np.stack([x, np.cross(z, x), z], axis=1)
    local = coarse.points @ axes
    middle = axes @ (local.min(axis=0) + local.max(axis=0)) / 2
    around = next((s for s in directed if s.has_axis and abs(s.direction @ z) > 0.999), None)
    return _MainFrame(axes, middle, middle if around is None else middle - around.spokes(middle))


def _self_maps(model: Model, coarse: CoarseModel, hand: float) -> Floats:
    centre, axes = _inertia(coarse.points, coarse.areas)
    motions = [rigid(hand * axes @ rotation @ axes.T, centre, centre) for rotation in _CUBE]
    main = _main_frame(model, coarse)
    if main is not None:
        motions += [rigid(hand * main.axes @ rotation @ main.axes.T, main.middle, main.middle) for rotation in _CUBE]
        motions += list(spins(model, coarse, SPINS, hand).swapaxes(0, 1).reshape(-1, 4, 4))
    return np.array(motions)


class Pairs:
    """Poses that pairs of oriented points vote for, which needs neither a whole scan nor a clean one.

    Two points with normals have a distance and three angles that no motion changes. Each like pair of the model
    votes for the sample that the first point would be, and for the turn about its normal.
    """

    def __init__(self, coarse: CoarseModel) -> None:
        points, normals = coarse.points[::3], coarse.normals[::3]
        # Normals count as places too, so that both sides of a thin wall are sampled.
        chosen = spread_out(np.column_stack([points, 6 * coarse.spacing * normals]), _PAIR_SAMPLES)
        self.samples, self.normals = points[chosen], normals[chosen]
        self.step = float(np.sqrt(coarse.areas.sum() / len(chosen)))
        keys, angles = (array.ravel() for array in self._pairs(self.samples, self.normals, self.samples, self.normals))
        self.runs = Runs.by_key(keys, int(keys.max()) + 1)
        self.angles, self.owners = angles[self.runs.order], (self.runs.order // len(chosen)).astype(np.int32)

    def voted(self, points: Floats, normals: Floats, anchors: int = 60) -> Floats:
        # A scan's normals have no known side.
        firsts, directions = np.tile(points[:anchors], (2, 1)), np.concatenate([normals[:anchors], -normals[:anchors]])
        wanted, seen = self._pairs(firsts, directions, points, normals)
        runs = np.minimum(np.searchsorted(self.runs.keys, wanted), len(self.runs) - 1)
        # A key that is very common, as that of two points of one plane is, tells nothing.
        useful = (self.runs.keys[runs] == wanted) & (self.runs.counts[runs] <= len(self.samples))

        def poll(anchor: int) -> list[Floats]:
            own = runs[anchor, useful[anchor]]
            match, counts = self.runs.places(own), self.runs.counts[own]
            turns = (self.angles[match] - np.repeat(seen[anchor, useful[anchor]], counts) + 1.5 * SPINS + 0.5).astype(
                np.int32
            )
            slots = self.owners[match] * SPINS + (turns - SPINS // 2) % SPINS
            votes = np.bincount(slots, np.repeat(counts**-0.5, counts), len(self.samples) * SPINS)
            poses, frame = [], _frame(directions[anchor]).T
            for winner in np.sort(np.argpartition(-votes, _WINNERS)[:_WINNERS]):
                owner, turn = divmod(int(winner), SPINS)
                poses.append(rigid(self._frames[owner] @ _TURNS[turn] @ frame, firsts[anchor], self.samples[owner]))
            return poses

        return np.concatenate(each(poll, range(len(firsts))))

    @cached_property
    def _frames(self) -> Floats:
        return np.stack([*basis(self.normals), self.normals], axis=2)

    def _pairs(self, points: Floats, normals: Floats, others: Floats, theirs: Floats) -> tuple[Indices, Floats]:
        """For each point and each other: a key that no motion changes, and the other's bearing in `SPINS` a turn."""

        def seen_along(directions: Floats) -> Floats:
            return (directions @ others.T - dot(directions, points)[:, None]).astype(np.float32)

        x, y, z = map(seen_along, (*basis(normals), normals))
        lengths = np.maximum(np.sqrt(x * x + y * y + z * z), 1e-12)
        facing = np.abs(points @ theirs.T - dot(others, theirs)).astype(np.float32) / lengths
        keys = np.minimum(lengths / self.step + 0.5, 500).astype(np.int32)
        for cosine in (z / lengths, facing, np.abs(normals @ theirs.T).astype(np.float32)):
            keys = keys * 13 + (np.arccos(np.clip(cosine, -1, 1)) * (12 / np.pi) + 0.5).astype(np.int32)
        return keys, np.arctan2(y, x) * (SPINS / 2 / np.pi)


def _frame(normal: Floats) -> Floats:
    return np.stack([*basis(normal), normal], axis=1)


def _inertia(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The centroid, and right-handed principal axes as columns."""
    centre = np.average(points, axis=0, weights=weights)
    axes = np.linalg.eigh((points - centre).T * weights @ (points - centre))[1]
    return centre, axes * np.sign(np.linalg.det(axes))
