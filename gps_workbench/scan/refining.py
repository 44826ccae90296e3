"""Poses of a scan, refined and compared on the exact surfaces."""

from dataclasses import dataclass

import numpy as np

from ..nominal.arrays import Floats, Indices, Mask, norm, take
from ..nominal.locating import Search, locate
from ..nominal.model import Model
from ..nominal.motion import move, split, turn
from .assignment import places_by_surface
from .sample import Plane

OFF = 0.25  # times the capture distance: a point further than this from the part speaks against a pose
_SETTLED = 0.01  # mm that the last round may move a point; the next would move it by about the square of that


@dataclass(frozen=True, eq=False)
class Fit:
    pose: Floats
    distances: Floats  # of each point to the part; infinite beyond the capture distance
    owners: Indices  # the surface of each point that is well inside one, else -1
    slides: bool  # whether the points leave a translation free
    table: Mask  # the points that are those of a table, if the part stands on one in this pose


def refined(
    model: Model, poses: Floats, points: Floats, search: Search, rounds: int, plane: Plane | None, facing: Floats | None
) -> list[Fit]:
    """Robust least squares from each pose. All are measured together, since each surface has a fixed cost."""
    poses, distances = np.array(poses), np.empty((len(poses), len(points)))
    owners, slides, going = np.empty(distances.shape, int), np.zeros(len(poses), bool), np.arange(len(poses))
    for _ in range(rounds):
        moved = np.concatenate([move(poses[index], points).T for index in going], axis=1).T
        sides = None if facing is None else np.concatenate([turn(poses[index], facing) for index in going])
        located = locate(model.surfaces, model.boxes, moved, search, sides)
        heights, normals = measured_from(model, moved, located.surface)
        moving = []
        for number, index in enumerate(going):
            own = slice(number * len(points), (number + 1) * len(points))
            over = np.flatnonzero((located.surface[own] >= 0) & (located.clearance[own] >= 0))
            step, left = _step(
                model, take(moved[own], over), heights[own][over] - search.radius, take(normals[own], over), search
            )
            poses[index], distances[index] = step @ poses[index], located.distance[own]
            distances[index, over] = np.abs(left)
            owners[index] = np.where(located.clearance[own] > search.reach / 2, located.surface[own], -1)
            slides[index] = len(split(take(normals[own], over) * 1e-2)[1]) > 0
            if norm(move(step, moved[own][:300]) - moved[own][:300]).max() > _SETTLED:
                moving.append(index)
        going = np.array(moving, int)
        if not moving:
            break
    tables = [_table(model, pose, points, own, plane, search) for pose, own in zip(poses, distances, strict=True)]
    return list(map(Fit, poses, distances, owners, slides, tables))


def least_contradicted(fits: list[Fit], capture: float, doubt: float) -> list[Fit]:
    """Best first, without those that leave more points off the part by over `doubt` standard deviations."""
    limit = OFF * capture
    # A plane that can be a face of the part is no table.
    tables = not any(np.mean(fit.distances <= limit) > 0.97 for fit in fits)
    off = np.array([(fit.distances > limit) & ~(fit.table & tables) for fit in fits])
    costs = [(np.minimum(fit.distances, limit) * ~(fit.table & tables)).sum() for fit in fits]
    order = np.lexsort((costs, off.sum(axis=1)))
    # Points that are off the part in both poses, such as a clamp's, say nothing.
    against, favour = (off & ~off[order[0]]).sum(axis=1), (off[order[0]] & ~off).sum(axis=1)
    kept = [
        index
        for index in order
        if against[index] - favour[index] <= doubt * np.sqrt(against[index] + favour[index] + 1e-9)
    ]
    return [fits[index] for index in sorted(kept, key=lambda index: costs[index])]


def measured_from(model: Model, points: Floats, owner: Floats) -> tuple[Floats, Floats]:
    """Each point's signed distance to its own surface, and the normal there."""
    heights, normals = np.zeros(len(points)), np.zeros((len(points), 3), order="F")
    for index, own in places_by_surface(model, owner).items():
        heights[own], normals[own] = model.surfaces[index].geometry.project(take(points, own))
    return np.nan_to_num(heights), normals


def _step(model: Model, points: Floats, residuals: Floats, normals: Floats, search: Search) -> tuple[Floats, Floats]:
    """The motion that best suits the tangent planes, and the residuals that it leaves."""
    if not len(points):
        return np.eye(4), residuals
    rows = model.twists.rows(points, normals)
    # Motions that change the distances by under a thousandth of their size would be steered by noise.
    felt = split(rows * 1e-2)[0]
    columns, step, left = felt @ rows.T, np.zeros(len(felt)), residuals
    for scale in OFF * search.reach / 2 * np.array([4, 2, 1, 1, 1, 1]):
        weighted = columns / (1 + (left / scale) ** 2)
        step = -np.linalg.solve(weighted @ columns.T, weighted @ residuals)
        step /= max(float(norm(step)) / search.reach, 1)
        left = residuals + step @ columns
    return model.twists.pose(step @ felt), left


def _table(model: Model, pose: Floats, points: Floats, distances: Floats, plane: Plane | None, search: Search) -> Mask:
    if plane is not None:
        held, up = plane.holds(points), turn(pose, plane.normal)
        level = plane.level + up @ pose[:3, 3]
        if np.isinf(distances[held]).mean() > 0.5 and (model.corners @ up).min() > level - search.reach:
            return held
    return np.zeros(len(points), bool)
