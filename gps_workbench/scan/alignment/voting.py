"""Poses that pairs of points with normals vote for. This needs neither a whole scan nor a clean one.

Two points with normals have a distance and three angles that no motion changes. Rounded, those make the pair's *key*.
One point of the scan, the *anchor*, is paired with many others. Each pair of the model that has the same key votes for
the sample that the anchor would be, and for the turn about its normal. A sample and a turn make a pose.
The method is known as matching by point pair features.
"""

import numpy as np

from ...nominal.arrays import Floats, Indices, basis, dot
from ...nominal.motion import rigid
from ...nominal.runs import Runs
from ...nominal.threads import each
from .coarse import CoarseModel
from .sample import spread_out
from .symmetry import SPINS, turns_about

# Samples of the model in the table, which holds every pair of them.
_SAMPLES = 1200
# They are chosen among one in so many of the coarse model's.
_SAMPLE_STRIDE = 3
# In spacings of the coarse model: how long a normal is when it counts as a place, so that both sides of a thin wall
# are sampled.
_NORMAL_LENGTH = 6
# Points of the scan that serve as anchors.
_ANCHORS = 60
# Poses that each anchor proposes, for each side of its normal.
_WINNERS = 3
# A key holds angles from 0 to 180° in so many steps, of 15°.
_ANGLE_STEPS = 12
# In spacings of the table's samples: longer pairs get the same length, which bounds the keys.
_LONGEST_PAIR = 500

_TURNS_ABOUT_Z = turns_about(np.array([0, 0, 1]), SPINS)
# For an angle in spins, plus a turn and a half: that angle within one turn. Looking it up is faster than dividing.
_TURN_OF = (np.arange(3 * SPINS) - SPINS // 2) % SPINS


class PairTable:
    """All the pairs of some samples of a model, sorted by their keys."""

    def __init__(self, coarse: CoarseModel) -> None:
        points = coarse.points[::_SAMPLE_STRIDE]
        normals = coarse.normals[::_SAMPLE_STRIDE]
        chosen = spread_out(np.column_stack([points, _NORMAL_LENGTH * coarse.spacing * normals]), _SAMPLES)
        points = points[chosen]
        normals = normals[chosen]
        self._samples = points
        self._frames = np.stack([*basis(normals), normals], axis=2)  # axes as columns, with z along the normal
        self._spacing = float(np.sqrt(coarse.areas.sum() / len(chosen)))

        keys, bearings = self._describe_pairs(points, normals, points, normals)
        self._runs = Runs.by_key(keys.ravel(), int(keys.max()) + 1)
        # For each pair, in the order of the keys: its first sample, and the bearing of its second from there.
        self._first_samples = (self._runs.order // len(chosen)).astype(np.int32)
        self._bearings = bearings.ravel()[self._runs.order]

    def voted_poses(self, points: Floats, normals: Floats) -> Floats:
        """Return the poses (k, 4, 4) that pairs of the points (n, 3) vote for. The normals may point either way."""
        anchors = np.tile(points[:_ANCHORS], (2, 1))
        anchor_normals = np.concatenate([normals[:_ANCHORS], -normals[:_ANCHORS]])
        keys, bearings = self._describe_pairs(anchors, anchor_normals, points, normals)
        runs = np.minimum(np.searchsorted(self._runs.keys, keys), len(self._runs) - 1)
        # A key that is very common, as that of two points of one plane is, tells nothing.
        useful = (self._runs.keys[runs] == keys) & (self._runs.counts[runs] <= len(self._samples))

        def poses_of_anchor(index: int) -> list[Floats]:
            votes = self._count_votes(runs[index, useful[index]], bearings[index, useful[index]])
            return self._winning_poses(votes, anchors[index], anchor_normals[index])

        return np.concatenate(each(poses_of_anchor, range(len(anchors))))

    def _count_votes(self, runs: Indices, bearings: Floats) -> Floats:
        """Return the votes of one anchor's pairs, at the index sample × SPINS + turn.

        Each pair is given by the run of the table that has its key, and by its bearing. A rarer key weighs more.
        """
        matches = self._runs.places(runs)
        counts = self._runs.counts[runs]
        differences = self._bearings[matches] - np.repeat(bearings, counts)
        # A turn and a half makes the differences positive, so that the cast rounds them.
        turns = _TURN_OF.take((differences + 1.5 * SPINS + 0.5).astype(np.intp))
        ballots = self._first_samples[matches] * SPINS + turns
        return np.bincount(ballots, np.repeat(counts**-0.5, counts), len(self._samples) * SPINS)

    def _winning_poses(self, votes: Floats, anchor: Floats, normal: Floats) -> list[Floats]:
        into_anchor_frame = np.stack([*basis(normal), normal], axis=1).T
        poses = []
        for winner in sorted(_indices_of_largest(votes, _WINNERS)):
            sample, turn = divmod(winner, SPINS)
            rotation = self._frames[sample] @ _TURNS_ABOUT_Z[turn] @ into_anchor_frame
            poses.append(rigid(rotation, anchor, self._samples[sample]))
        return poses

    def _describe_pairs(
        self, firsts: Floats, first_normals: Floats, seconds: Floats, second_normals: Floats
    ) -> tuple[Indices, Floats]:
        """Pair each of the first points (n, 3) with each of the second (m, 3). Return keys and bearings, as (n, m).

        A bearing is that of the second point about the normal of the first, in units of which SPINS make a turn.
        """

        def offsets_along(directions: Floats) -> Floats:
            return (directions @ seconds.T - dot(directions, firsts)[:, None]).astype(np.float32)

        x, y, z = map(offsets_along, (*basis(first_normals), first_normals))
        lengths = np.maximum(np.sqrt(x * x + y * y + z * z), 1e-12)
        along_second_normals = np.abs(firsts @ second_normals.T - dot(seconds, second_normals)).astype(np.float32)
        between_normals = np.abs(first_normals @ second_normals.T).astype(np.float32)

        keys = np.minimum(lengths / self._spacing + 0.5, _LONGEST_PAIR).astype(np.int32)
        for cosines in (z / lengths, along_second_normals / lengths, between_normals):
            angles = (np.arccos(np.clip(cosines, -1, 1)) * (_ANGLE_STEPS / np.pi) + 0.5).astype(np.int32)
            keys = keys * (_ANGLE_STEPS + 1) + angles
        return keys, np.arctan2(y, x) * (SPINS / 2 / np.pi)


def _indices_of_largest(values: Floats, count: int) -> list[int]:
    """Return the indices of the largest few values. Where most values are equal, `np.argpartition` is far slower."""
    remaining = values.astype(float)
    indices = []
    for _ in range(count):
        indices.append(int(remaining.argmax()))
        remaining[indices[-1]] = -np.inf
    return indices
