"""Many trial poses of a scan at once, against samples of the model. Good to a fraction of a millimetre."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from ..nominal import mesh
from ..nominal.arrays import Floats, Indices, dot, norm
from ..nominal.model import Model

_SAMPLES = 20_000


class CoarseModel:
    """The surface that the centre of a probing ball of `radius` can reach, as oriented samples."""

    def __init__(self, model: Model, radius: float) -> None:
        area = sum(surface.area for surface in model.surfaces)
        points, normals, shares = [], [], []
        for surface in model.surfaces:
            count = max(round(_SAMPLES * surface.area / area), 8)
            near = mesh.scatter(surface.triangles, count)
            distances, directions = surface.geometry.project(near)
            points.append(near + (radius - np.nan_to_num(distances))[:, None] * directions)
            normals.append(directions)
            shares.append(np.full(len(near), surface.area / count))
        self.points, self.normals, self.areas = np.concatenate(points), np.concatenate(normals), np.concatenate(shares)
        self.tree = cKDTree(self.points, leafsize=32, balanced_tree=False, compact_nodes=False)
        self.spacing = float(np.sqrt(area / _SAMPLES))
        self.twists = model.twists

    def misfits(self, poses: Floats, points: Floats) -> Floats:
        """For each pose, about the share of the points that lie off the model."""
        ratios = (self._gaps(_moved(poses, points))[2] / self.spacing) ** 2
        return (ratios / (1 + ratios)).mean(axis=1)

    def settle(self, poses: Floats, points: Floats, reach: float, steps: int) -> Floats:
        """Robust point-to-plane ICP from each pose (k, 4, 4), heeding points ever nearer than `reach`."""
        centre, length = self.twists.centre, self.twists.length
        for scale in np.geomspace(max(reach, self.spacing), self.spacing / 2, steps):
            moved = _moved(poses, points)
            residuals, directions, distances = self._gaps(moved)
            rows = self.twists.rows(moved, directions)
            weighted = (rows / (1 + (distances / scale) ** 2)[..., None] ** 2).swapaxes(1, 2)
            gram = weighted @ rows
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
        nearest: Indices = self.tree.query(moved, eps=0.2)[1]
        gaps, normals = moved - self.points[nearest], self.normals[nearest]
        heights = dot(gaps, normals)
        sideways = gaps - heights[..., None] * normals
        beyond = np.maximum(1 - 1.5 * self.spacing / np.maximum(norm(sideways), 1e-12), 0)
        gaps = heights[..., None] * normals + beyond[..., None] * sideways
        lengths = norm(gaps)
        directions = np.where(beyond[..., None] > 0, gaps / np.maximum(lengths, 1e-12)[..., None], normals)
        return dot(gaps, directions), directions, lengths


def _moved(poses: Floats, points: Floats) -> Floats:
    return points @ poses[:, :3, :3].swapaxes(1, 2) + poses[:, None, :3, 3]


def spread_out(points: Floats, count: int) -> Indices:
    """Indices of points that are far from each other. Any first few of them are evenly spread too."""
    chosen = [0]
    columns = np.ascontiguousarray(points.T)
    nearest = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        np.minimum(nearest, ((columns - columns[:, chosen[-1], None]) ** 2).sum(axis=0), out=nearest)
        chosen.append(int(nearest.argmax()))
    return np.array(chosen)


def on_surfaces(points: Floats) -> tuple[Floats, Floats]:
    """The points whose neighbours lie in a plane, and its normal. That leaves out flying points and edges."""
    neighbours = points[cKDTree(points).query(points, k=min(10, len(points)))[1].reshape(len(points), -1)]
    neighbours = neighbours - neighbours.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(neighbours.swapaxes(1, 2) @ neighbours)
    flat = (values[:, 0] <= 0.1 * values[:, 1]) & (
        np.abs(dot(neighbours[:, 0], vectors[..., 0])) ** 2 <= 0.02 * values[:, 1]
    )
    if len(points) < 300 or flat.mean() < 0.4:  # too sparse or too noisy to tell
        flat[:] = True
    return points[flat], vectors[flat, :, 0]
