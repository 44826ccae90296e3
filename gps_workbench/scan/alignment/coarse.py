"""A stand-in for the model, made of samples, against which many poses of a scan are tried at once.

Each sample stands for a small disc of the surface. The *spacing* is the usual distance between samples, and poses
come out right to a fraction of it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, dot, norm, take
from ...nominal.model import Model
from ...nominal.threads import CORES
from ...nominal.trees import nearest

# Samples of the whole part. They are shared out by area.
_SAMPLES = 20_000
# Samples that even the smallest surface gets, so that none is missed.
_FEWEST_SAMPLES = 12
# In spacings: the radius of the disc that a sample stands for. Neighbouring discs overlap.
_DISC_RADIUS = 1.5
# In spacings of a scan's points: a place on the model is covered if one of them is this near.
_COVERING = 1.5
# One sample in so many is asked whether it is covered.
_COVERAGE_STRIDE = 10
# The sample that is found may be further than the nearest one by this share, which makes the search much faster.
_SEARCH_SLACK = 0.5
# From this many points, a search is worth spreading over threads.
_MANY_POINTS = 2000
# As a share of the trace of the normal equations: it holds still the motions that the points leave free.
_DAMPING = 1e-5
# In half sizes of the part: the longest step of `settle`, whose equations hold only for small motions.
_LONGEST_STEP = 0.3
# Keeps divisors above zero.
_TINY = 1e-12


class _Gaps(NamedTuple):
    """From the nearest disc to each of n points."""

    signed: Floats  # (n,) in mm, along the direction
    directions: Floats  # (n, 3): the disc's normal, or else away from its rim
    lengths: Floats  # (n,) in mm


class CoarseModel:
    """The surface that the centre of a probing ball of `radius` mm can reach, as samples with normals."""

    def __init__(self, model: Model, radius: float) -> None:
        area = sum(surface.area for surface in model.surfaces)
        points, normals, areas = [], [], []
        for surface in model.surfaces:
            count = max(round(_SAMPLES * surface.area / area), _FEWEST_SAMPLES)
            on_triangles = mesh.scatter(surface.triangles, count)
            distances, directions = surface.geometry.project(on_triangles)
            points.append(on_triangles + (radius - np.nan_to_num(distances))[:, None] * directions)
            normals.append(directions)
            areas.append(np.full(len(on_triangles), surface.area / count))
        self.points = np.asfortranarray(np.concatenate(points))
        self.normals = np.asfortranarray(np.concatenate(normals))
        self.areas = np.concatenate(areas)  # mm², that each sample stands for
        self.spacing = float(np.sqrt(area / _SAMPLES))
        self._tree = cKDTree(self.points, leafsize=16, balanced_tree=False, compact_nodes=False)
        self._twists = model.twists

    def misfits(self, poses: Floats, points: Floats, leeway: float = 0.5) -> Floats:
        """For each of the poses (k, 4, 4), return about the share of the points (n, 3) that are off the model.

        A point counts for half at `leeway` spacings from the model, and in full when it is far from it.
        """
        ratios = (self._gaps(_in_each_pose(poses, points)).lengths / (leeway * self.spacing)) ** 2
        return (ratios / (1 + ratios)).reshape(len(poses), -1).mean(axis=1)

    def least_misfits(self, poses: Floats, points: Floats, count: int, leeway: float = 0.5) -> Floats:
        """Return the `count` poses that have the least `misfits`, best first."""
        return poses[np.argsort(self.misfits(poses, points, leeway), kind="stable")[:count]]

    def keeps_on_part(self, motions: Floats, points: Floats, slack: float) -> Mask:
        """Tell which of the motions (k, 4, 4) take at most a share `slack` of the points (n, 3) off the part."""
        misfits = self.misfits(np.concatenate([np.eye(4)[None], motions]), points, leeway=1.0)
        return misfits[1:] <= misfits[0] + slack

    def covered(self, points: Floats) -> float:
        """Return the share of the model's area that has one of the points (n, 3) nearby."""
        nearby = _COVERING * self.spacing * np.sqrt(_SAMPLES / len(points))
        distances = nearest(self.points[::_COVERAGE_STRIDE], points)[0]
        return float(np.average(distances <= nearby, weights=self.areas[::_COVERAGE_STRIDE]))

    def settle(self, poses: Floats, points: Floats, reach: float, steps: int) -> Floats:
        """Improve each of the poses (k, 4, 4) of the points (n, 3), by robust point-to-plane ICP.

        ICP (iterative closest point) pairs each point with its nearest sample, makes the motion that best closes the
        gaps, and repeats. The first step heeds gaps of up to about `reach` mm, and each later step smaller ones.
        """
        for scale in np.geomspace(max(reach, self.spacing), self.spacing / 3, steps):
            poses = self._motions(self._closing_twists(poses, points, scale)) @ poses
        return poses

    def _closing_twists(self, poses: Floats, points: Floats, scale: float) -> Floats:
        """Return (k, 6): for each pose, the twist of weighted least squares. Gaps beyond `scale` weigh little."""
        moved = _in_each_pose(poses, points)
        gaps = self._gaps(moved)
        rows = self._twists.rows(moved, gaps.directions)
        columns = np.ascontiguousarray(rows.T).reshape(6, len(poses), -1).swapaxes(0, 1)  # (k, 6, n)
        weighted = columns / ((1 + (gaps.lengths / scale) ** 2) ** 2).reshape(len(poses), 1, -1)
        matrices = weighted @ columns.swapaxes(1, 2)
        matrices += np.eye(6) * (_DAMPING * np.trace(matrices, axis1=1, axis2=2) + _TINY)[:, None, None]
        twists = -np.linalg.solve(matrices, weighted @ gaps.signed.reshape(len(poses), -1)[..., None])[..., 0]
        twists /= np.maximum(norm(twists) / (_LONGEST_STEP * self._twists.length), 1)[:, None]
        return twists

    def _motions(self, twists: Floats) -> Floats:
        """Return the rigid motions (k, 4, 4) that twists (k, 6) stand for."""
        centre = self._twists.centre
        motions = np.tile(np.eye(4), (len(twists), 1, 1))
        motions[:, :3, :3] = Rotation.from_rotvec(twists[:, :3] / self._twists.length).as_matrix()
        motions[:, :3, 3] = centre + twists[:, 3:] - motions[:, :3, :3] @ centre
        return motions

    def _gaps(self, points: Floats) -> _Gaps:
        """Measure the points (n, 3) from the disc of the nearest sample."""
        workers = CORES if len(points) > _MANY_POINTS else 1
        samples = self._tree.query(points, eps=_SEARCH_SLACK, workers=workers)[1]
        from_sample = points - take(self.points, samples)
        normals = take(self.normals, samples)
        heights = dot(from_sample, normals)
        sideways = from_sample - heights[..., None] * normals
        share_beyond_rim = np.maximum(1 - _DISC_RADIUS * self.spacing / np.maximum(norm(sideways), _TINY), 0)

        from_disc = heights[..., None] * normals + share_beyond_rim[..., None] * sideways
        lengths = norm(from_disc)
        away = from_disc / np.maximum(lengths, _TINY)[..., None]
        directions = np.where(share_beyond_rim[..., None] > 0, away, normals)
        return _Gaps(dot(from_disc, directions), directions, lengths)


def _in_each_pose(poses: Floats, points: Floats) -> Floats:
    """Return (k × n, 3): the points in the first pose, then in the second, and so on."""
    return (poses[:, :3, :3] @ points.T + poses[:, :3, 3:]).swapaxes(0, 1).reshape(3, -1).T
