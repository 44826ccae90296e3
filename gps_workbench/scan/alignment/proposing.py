"""The first stage of a search: rough poses, settled and sifted on the coarse model.

Many poses are tried with few points, and then fewer poses with more. The counts here trade time against the chance of
losing the right pose, and benchmarks/alignment.py measures both. A *misfit* is about the share of the points that a
pose leaves off the coarse model, and a *leeway* is how far off that is, in spacings of its samples.
"""

from typing import NamedTuple

import numpy as np

from ...nominal.arrays import Floats
from ...nominal.motion import move, rigid
from . import probing, starts
from .sample import Sample
from .target import MOST_RIVALS, Target


class _Sifting(NamedTuple):
    """One pass that settles poses, and drops those that then fit badly."""

    points: int  # that settle each pose. Twice as many judge it
    reach: float  # as a share of the part's size: how far out the poses may be
    steps: int
    slack: float  # a pose is kept if its misfit is within this of the least


# Poses from the principal axes, which may be far out.
_FROM_AXES = _Sifting(points=80, reach=0.2, steps=14, slack=0.05)
# Poses from votes, which are right to about the spacing of the table of pairs.
_FROM_VOTES = _Sifting(points=100, reach=0.04, steps=8, slack=0.1)
# The twins of a pose that is known roughly.
_FROM_KNOWN_POSE = _Sifting(points=80, reach=0.03, steps=6, slack=0.03)
# Settled poses together with their twins, and then the last pass over those that are left.
_WITH_TWINS = _Sifting(points=150, reach=0.02, steps=6, slack=0.06)
_LAST = _Sifting(points=500, reach=0.01, steps=4, slack=0.03)

# Points that give the principal axes of a scan.
_AXES_POINTS = 3000
# A scan is whole if its misfit is under this, ...
_WHOLE_MISFIT = 0.05
# ... and it covers more than this share of the model, ...
_WHOLE_COVERAGE = 0.9
# ... as told by so many of its points.
_COVERAGE_POINTS = 5000
# Points whose pairs vote for poses.
_VOTERS = 300
# Poses from votes that are worth settling.
_MOST_VOTED = 150
# Poses that were found with the scan's large plane, and are tried again without it.
_RETRIED_WITHOUT_PLANE = 8
# Points that take a first glance at poses which have not been settled, ...
_GLANCE_POINTS = 60
# ... with a leeway that is wide, since even the right one is still rough.
_GLANCE_LEEWAY = 3.0
# At that glance, a twin is kept if its misfit is within this of that of the best pose.
_TWIN_SLACK = 0.35
# Twins of a known pose that go on to be refined.
_MOST_TWINS = 4

# Hits of a probing that settle and judge its rough poses.
_HITS = 30
# Poses of a probing that are kept at each sifting.
_MOST_FOR_HITS = 300
# The leeway for poses that lay a ring of hits on a cylinder. Their height and their turn are only rough.
_RING_LEEWAY = 6.0
# The leeway for poses of a probing once they are settled.
_SETTLED_LEEWAY = 1.5
# Steps that settle a pose which is already near its place.
_STEPS_FROM_NEAR = 10
# Points that it takes to settle a given pose, since each needs eleven neighbours for its normal.
_FEWEST_TO_SETTLE = 12


def for_cloud(target: Target, sample: Sample) -> Floats:
    """Return rough poses (k, 4, 4) of a cloud, the likeliest first.

    The principal axes place a whole scan. Any other needs the votes of pairs of points, which take longer.
    """
    points, normals = sample.oriented(with_plane=True)
    by_axes = starts.principal(target.coarse, sample.drawn[:_AXES_POINTS], points)
    poses = _sift(target, np.array([_as_given(sample), *by_axes]), points, _FROM_AXES)
    if _is_whole(target, sample, poses[0], points):
        return _add_twins(target, poses, points)

    poses = _add_twins(target, _add_voted(target, poses, points, normals), points)
    if sample.plane is None:
        return poses
    # The plane may be a table, and then it misleads.
    points, normals = sample.oriented(with_plane=False)
    without_plane = _add_voted(target, poses[:_RETRIED_WITHOUT_PLANE], points, normals)
    return np.concatenate([poses, _add_twins(target, without_plane, points)])


def for_hits(target: Target, sample: Sample, hits: Floats) -> Floats:
    """Return rough poses (k, 4, 4) of a few hits (n, 3) that are in the order of their probing, the likeliest first."""
    model, coarse = target.model, target.coarse
    points = sample.drawn[:_HITS]
    by_axes = np.array([_as_given(sample), *starts.principal(coarse, sample.drawn, sample.drawn)])
    settled = []
    for poses in (by_axes, probing.scattered(model, hits), probing.on_planes(model, hits)):
        if len(poses):
            settled.append(coarse.settle(poses, points, _FROM_AXES.reach * model.size, _FROM_AXES.steps))

    on_cylinders = probing.on_cylinders(model, hits, target.search.radius, slack=target.reach / 2)
    if len(on_cylinders):
        target.search.tick()
        on_cylinders = coarse.least_misfits(on_cylinders, points, _MOST_FOR_HITS, _RING_LEEWAY)
        settled.append(coarse.settle(on_cylinders, points, 4 * target.reach, _STEPS_FROM_NEAR))

    poses = coarse.least_misfits(np.concatenate(settled), points, _MOST_FOR_HITS, _SETTLED_LEEWAY)
    return poses[target.distinct(poses, target.apart)][: 2 * MOST_RIVALS]


def near(target: Target, sample: Sample, pose: Floats, doubt: float) -> Floats:
    """Return (k, 4, 4): a pose that is right to within `doubt` mm, and what it settles to if that is too rough."""
    poses = [pose[None]]
    if doubt > target.off_limit and len(sample.drawn) >= _FEWEST_TO_SETTLE:
        for with_plane in (True, False):
            points = sample.oriented(with_plane=with_plane).points
            poses.append(target.coarse.settle(pose[None], points, 2 * doubt, _STEPS_FROM_NEAR))
    return np.concatenate(poses)


def best_twins(target: Target, sample: Sample, pose: Floats) -> Floats:
    """Return the few best (k, 4, 4) among a rough pose and its twins."""
    points = sample.oriented(with_plane=False).points
    return _sift(target, target.prepared.symmetries @ pose, points, _FROM_KNOWN_POSE)[:_MOST_TWINS]


def _as_given(sample: Sample) -> Floats:
    """Return the pose that is right if the scan is in the part's coordinates already."""
    return rigid(np.eye(3), np.zeros(3), sample.origin)


def _sift(target: Target, poses: Floats, points: Floats, sifting: _Sifting) -> Floats:
    """Settle the poses, and return the distinct ones that fit about as well as any, best first."""
    target.search.tick()
    poses = target.coarse.settle(poses, points[: sifting.points], sifting.reach * target.model.size, sifting.steps)
    misfits = target.coarse.misfits(poses, points[: 2 * sifting.points])
    order = np.argsort(misfits, kind="stable")
    poses = poses[order[misfits[order] <= misfits.min() + sifting.slack]]
    return poses[target.distinct(poses, target.apart)]


def _is_whole(target: Target, sample: Sample, pose: Floats, points: Floats) -> bool:
    """Tell whether all the scan is on the part and covers it, so that only twins of this pose can fit as well."""
    return (
        target.coarse.misfits(pose[None], points)[0] < _WHOLE_MISFIT
        and target.coarse.covered(move(pose, sample.drawn[:_COVERAGE_POINTS])) > _WHOLE_COVERAGE
    )


def _add_voted(target: Target, poses: Floats, points: Floats, normals: Floats) -> Floats:
    """Return the best among these poses and those that pairs of the points vote for."""
    target.search.tick()
    voted = target.prepared.pair_table.voted_poses(points[:_VOTERS], normals[:_VOTERS])
    voted = target.coarse.least_misfits(voted, points[:_GLANCE_POINTS], _MOST_VOTED, _GLANCE_LEEWAY)
    return _sift(target, np.concatenate([poses, voted]), points, _FROM_VOTES)


def _add_twins(target: Target, poses: Floats, points: Floats) -> Floats:
    """Return the best among these poses and the twins of the first."""
    twins = target.prepared.symmetries @ poses[0]
    twins = twins[target.distinct(twins, target.apart)]
    misfits = target.coarse.misfits(np.concatenate([poses[:1], twins]), points[:_GLANCE_POINTS], _GLANCE_LEEWAY)
    twins = twins[misfits[1:] <= misfits[0] + _TWIN_SLACK]
    poses = _sift(target, np.concatenate([poses[: 2 * MOST_RIVALS], twins]), points, _WITH_TWINS)
    # One more than may be evaluated, so that too many rivals are noticed.
    return _sift(target, poses[: MOST_RIVALS + 1], points, _LAST)
