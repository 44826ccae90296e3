"""Many trial poses of a scan at once, against samples of the model. Good to a fraction of their spacing."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ...nominal import mesh
from ...nominal.arrays import Floats, dot, norm, take
from ...nominal.model import Model
from ...nominal.threads import CORES
from ...nominal.trees import nearest

_SAMPLES = 20_000


class CoarseModel:
    """The surface that the centre of a probing ball of `radius` can reach, as oriented samples."""

    def __init__(self, model: Model, radius: float) -> None:
        area = sum(surface.area for surface in model.surfaces)
        points, normals, shares = [], [], []
        for surface in model.surfaces:
            count = max(round(_SAMPLES * surface.area / area), 12)
            near = mesh.scatter(surface.triangles, count)
            distances, directions = surface.geometry.project(near)
            points.append(near + (radius - np.nan_to_num(distances))[:, None] * directions)
            normals.append(directions)
            shares.append(np.full(len(near), surface.area / count))
        self.points, self.normals = (
            np.asfortranarray(np.concatenate(points)),
            np.asfortranarray(np.concatenate(normals)),
        )
        self.areas = np.concatenate(shares)
        self.tree = cKDTree(self.points, leafsize=16, balanced_tree=False, compact_nodes=False)
        self.spacing = float(np.sqrt(area / _SAMPLES))
        self.twists = model.twists

    def misfits(self, poses: Floats, points: Floats, leeway: float = 0.5) -> Floats:
        """For each pose, about the share of the points that lie over `leeway` spacings off the model."""
        ratios = (self._gaps(_moved(poses, points))[2] / (leeway * self.spacing)) ** 2
        return (ratios / (1 + ratios)).reshape(len(poses), -1).mean(axis=1)

    def covered(self, points: Floats) -> float:
        """The share of the model that has one of these points nearby."""
        reach = 1.5 * self.spacing * np.sqrt(_SAMPLES / len(points))
        return float(np.average(nearest(self.points[::10], points)[0] <= reach, weights=self.areas[::10]))

    def settle(self, poses: Floats, points: Floats, reach: float, steps: int) -> Floats:
        """Robust point-to-plane ICP from each pose (k, 4, 4), heeding points ever nearer than `reach`."""
        centre, length = self.twists.centre, self.twists.length
        for scale in np.geomspace(max(reach, self.spacing), self.spacing / 3, steps):
            moved = _moved(poses, points)
            residuals, directions, distances = self._gaps(moved)
            rows = np.ascontiguousarray(self.twists.rows(moved, directions).T).reshape(6, len(poses), -1).swapaxes(0, 1)
            weighted = rows / ((1 + (distances / scale) ** 2) ** 2).reshape(len(poses), 1, -1)
            gram, residuals = weighted @ rows.swapaxes(1, 2), residuals.reshape(len(poses), -1)
            gram += np.eye(6) * (1e-5 * np.trace(gram, axis1=1, axis2=2) + 1e-12)[:, None, None]
            twists = -np.linalg.solve(gram, weighted @ residuals[..., None])[..., 0]
            twists /= np.maximum(norm(twists) / (0.3 * length), 1)[:, None]
            steps_taken = np.tile(np.eye(4), (len(poses), 1, 1))
            steps_taken[:, :3, :3] = Rotation.from_rotvec(twists[:, :3] / length).as_matrix()
            steps_taken[:, :3, 3] = centre + twists[:, 3:] - steps_taken[:, :3, :3] @ centre
            poses = steps_taken @ poses
        return poses

    def _gaps(self, moved: Floats) -> tuple[Floats, Floats, Floats]:
        """Signed gaps to the nearest sample, taken as a small disc; their directions; and their lengths."""
        near = self.tree.query(moved, eps=0.5, workers=CORES if len(moved) > 2000 else 1)[1]
        gaps, normals = moved - take(self.points, near), take(self.normals, near)
        heights = dot(gaps, normals)
        sideways = gaps - heights[..., None] * normals
        beyond = np.maximum(1 - 1.5 * self.spacing / np.maximum(norm(sideways), 1e-12), 0)
        gaps = heights[..., None] * normals + beyond[..., None] * sideways
        lengths = norm(gaps)
        directions = np.where(beyond[..., None] > 0, gaps / np.maximum(lengths, 1e-12)[..., None], normals)
        return dot(gaps, directions), directions, lengths


def _moved(poses: Floats, points: Floats) -> Floats:
    """The points in the first pose, then in the second, and so on."""
    return (poses[:, :3, :3] @ points.T + poses[:, :3, 3:]).swapaxes(0, 1).reshape(3, -1).T
