"""Finding the pose of a scan on the model. It only decides which face a point is on: datums do the rest."""

from collections.abc import Callable

import numpy as np

from ..errors import NotEvaluated
from ..nominal.arrays import Floats, basis, norm, stride
from ..nominal.geometry import feet
from ..nominal.mesh import scatter
from ..nominal.model import Model
from ..nominal.motion import inverse, move, rigid, screw, split
from ..nominal.situation import situation
from . import starts
from .coarse import CoarseModel, on_surfaces, spread_out
from .settings import Settings

LEAST_FIT = 0.5  # the share of the scanned area that must lie on the part
MOST_RIVALS = 48
_FEWEST_POINTS = 12
_OFF = 0.25  # times the capture distance: a point further than this from the part speaks against a pose


def align(
    model: Model, points: Floats, settings: Settings, landmarks: Floats, tick: Callable[[], None]
) -> list[Floats]:
    """The best pose, from scan to part coordinates, and after it every other that fits as well.

    Poses that put all `landmarks` in the same places, as the turns of a plain shaft do, count as one.
    """
    if len(points) < _FEWEST_POINTS:
        raise NotEvaluated(
            f"{len(points)} points are too few to align; measure in the part's coordinates and do not align"
        )
    origin = points.mean(axis=0)
    extent = 2 * float(norm(points - origin).max())
    if extent < 0.1 * model.size:
        raise NotEvaluated(f"the scan is {extent:.3g} mm across and the part {model.size:.3g} mm; check its unit")
    # Ordered by something that neither a motion nor the order of the file changes.
    points = (points - origin)[np.argsort(norm(points - origin), kind="stable")]
    flat, normals = on_surfaces(points[stride(len(points), 8000)])
    chosen = spread_out(flat, 1200)
    even, normals = flat[chosen], normals[chosen]
    coarse = CoarseModel(model, settings.probe_radius)
    apart = max(coarse.spacing, 0.004 * model.size)

    def best(poses: Floats, count: int, reach: float, steps: int, slack: float) -> Floats:
        tick()
        poses = coarse.settle(poses, even[:count], reach, steps)
        misfits = coarse.misfits(poses, even[: 2 * count])
        order = np.argsort(misfits, kind="stable")
        return _distinct(poses[order[misfits[order] <= misfits.min() + slack]], landmarks, apart)

    as_given = rigid(np.eye(3), np.zeros(3), origin)
    poses = best(np.array([as_given, *starts.principal(coarse, even[:600])]), 150, 0.2 * model.size, 16, 0.05)
    votes = starts.voted(coarse, even[:400], normals[:400])
    votes = votes[np.argsort(coarse.misfits(votes, even[:100]), kind="stable")[:60]]
    poses = best(np.concatenate([poses, votes]), 150, 0.03 * model.size, 10, 0.05)
    poses = best(np.concatenate([poses, starts.symmetries(model, coarse) @ poses[0]]), 100, 0.03 * model.size, 7, 0.06)
    poses = best(poses[: 2 * MOST_RIVALS], 1200, 0.01 * model.size, 6, 0.01)

    witnesses = points[stride(len(points), 50_000)]
    poses = _least_contradicted(model, poses, witnesses[stride(len(witnesses), 3000)], settings, tick)
    poses = _distinct(_least_contradicted(model, poses, witnesses, settings, tick), landmarks, apart)
    fit = float(np.mean(model.locate(move(poses[0], even), settings.capture, settings.probe_radius).surface >= 0))
    if fit < LEAST_FIT:
        raise NotEvaluated(
            f"the scan does not align: at best {fit:.0%} of it lies on the part; check its unit and its part"
        )
    if len(poses) > MOST_RIVALS:
        raise NotEvaluated("the scan fits the part in too many poses; scan more of the part")
    return [_upright(model, pose, points, landmarks, apart) @ inverse(as_given) for pose in poses]


def _upright(model: Model, pose: Floats, points: Floats, landmarks: Floats, apart: float) -> Floats:
    """Nothing decides the turn of a part of revolution, so the scan's outermost point does: the same in any pose."""
    samples = [feet(surface.geometry, scatter(surface.triangles, 30)) for surface in model.surfaces]
    axis = situation(*map(np.concatenate, zip(*samples, strict=True)))
    if not axis.has_axis:
        return pose
    spokes = axis.spokes(move(pose, points[::-1][:200]))
    x, y = np.stack(basis(axis.direction)) @ spokes[(norm(spokes) > 0.2 * norm(spokes).max()).argmax()]
    # Partial zones off the axis tell the turns apart, and then each of them is a pose to be judged.
    period = 2 * np.pi / (starts.SPINS if norm(axis.spokes(landmarks)).max() > apart else 1)
    angle = float(np.arctan2(y, x))
    return screw((round(angle / period) * period - angle) * axis.direction, np.zeros(3), axis.point) @ pose


def _distinct(poses: Floats, landmarks: Floats, apart: float) -> Floats:
    places = np.array([move(inverse(pose), landmarks) for pose in poses])
    kept: list[int] = []
    for index in range(len(poses)):
        if (norm(places[kept] - places[index]).max(axis=1) > apart).all():
            kept.append(index)
    return poses[kept]


def _least_contradicted(
    model: Model, poses: Floats, points: Floats, settings: Settings, tick: Callable[[], None]
) -> Floats:
    """Refined on the exact surfaces, best first, without those that clearly leave more points off the part."""
    refined = [_refine(model, pose, points, settings, tick) for pose in poses]
    off = np.array([distances > _OFF * settings.capture for _, distances in refined])
    costs = [np.minimum(distances, _OFF * settings.capture).sum() for _, distances in refined]
    order = np.argsort(costs, kind="stable")
    # Points that are off the part in both poses, such as a table's, say nothing.
    against, favour = (off & ~off[order[0]]).sum(axis=1), (off[order[0]] & ~off).sum(axis=1)
    return np.array([refined[i][0] for i in order if against[i] - favour[i] <= 2 * np.sqrt(against[i] + favour[i])])


def _refine(
    model: Model, pose: Floats, points: Floats, settings: Settings, tick: Callable[[], None]
) -> tuple[Floats, Floats]:
    """Robust least squares on the exact surfaces: the pose, and each point's distance to the part."""
    radius, scale = settings.probe_radius, _OFF * settings.capture / 2
    for _ in range(8):
        start = move(pose, points)
        located = model.locate(start, settings.capture, radius, tick=tick)
        groups = [
            (model.surfaces[i].geometry, points[located.surface == i]) for i in np.unique(located.surface) if i >= 0
        ]
        for _ in range(30 if groups else 0):
            tick()
            moved = [move(pose, own) for _, own in groups]
            projected = [geometry.project(own) for (geometry, _), own in zip(groups, moved, strict=True)]
            residuals = np.nan_to_num(np.concatenate([distances for distances, _ in projected]) - radius)
            rows = model.twists.rows(np.concatenate(moved), np.concatenate([normals for _, normals in projected]))
            felt = _well_felt(rows)
            weighted = (rows @ felt.T).T / (1 + (residuals / scale) ** 2)
            twist = -np.linalg.solve(weighted @ rows @ felt.T, weighted @ residuals) @ felt
            pose = model.twists.pose(twist / max(float(norm(twist)) / settings.capture, 1)) @ pose
            if norm(twist) < 1e-8:
                break
        if norm(move(pose, points) - start).max() < 1e-4:
            break
    return pose, located.distance


def _well_felt(rows: Floats) -> Floats:
    """Motions that change the distances by at least a thousandth of their size. Noise would steer the others."""
    return split(rows * 1e-2)[0]
