"""Refining poses of a scan on the exact surfaces.

Each round finds the nearest surface of every point, and then takes the step of robust least squares that best closes
the gaps. A *column* holds how far a unit of one unknown, a motion or an amount of bend, moves each point along its
normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, norm, take
from ...nominal.locating import Located, Search, locate, measured_from
from ...nominal.model import Model
from ...nominal.motion import move, split, turn
from .bending import Bend
from .sample import Plane

# As a share of the reach: a point that is further than this from the part speaks against a pose.
OFF = 0.25

# As a share of the reach: a round that moves no point further than this is the last. The next would move far less.
_SETTLED = 0.005
# As a share of the reach: nearly all the points of a good part are this near to it.
_CLOSE = 0.1
# The share of the points that "nearly all" stands for.
_NEARLY_ALL = 0.95
# Points that are enough to steer a pose. More only judge it.
_STEERING = 4000
# Points that are enough to tell how far a step or a bend moves the scan.
_WATCHED = 300
# The weight of a spring against bending, beside that of all the points. A bend that few points ask for is not made.
_STIFFNESS = 1e-3
# In reaches: a part that is further out of shape is another part.
_MOST_BEND = 4.0
# In reaches: the longest step. Beyond it the points would have other nearest surfaces.
_LONGEST_STEP = 3
# In halves of the distance at which a point is off: the gaps that each pass of a robust step heeds.
_NARROWING = np.array([4, 2, 1, 1, 1, 1])
# The mean of the normals is shorter than this on a face that is seen from about half way round.
_WRAPPED = 0.7
# Rounds in which the rigid pose is fitted, at most.
_RIGID_ROUNDS = 8
# Rows are scaled by this before `split`, which then takes a motion for free if it changes the distances by under a
# thousandth of its size. Noise would steer such a motion.
_DULLING = 1e-2


@dataclass(frozen=True, eq=False)
class Trial:
    """A pose, and the bend that goes before it."""

    pose: Floats
    bend: Bend | None  # a few probed hits are given none, since any bend would fit them

    def placed(self, points: Floats) -> Floats:
        """Return points (n, 3) of the scan, bent and moved onto the part."""
        if self.bend is not None:
            points = self.bend.applied(points)
        return move(self.pose, points)

    def bent_by(self, points: Floats) -> float:
        """Return the furthest that the bend moves any of the points (n, 3), in mm."""
        if self.bend is None:
            return 0.0
        return float(norm(self.bend.applied(points) - points).max())

    def moved(self, motion: Floats) -> "Trial":
        """Return this trial, followed by a motion (4, 4) in the part's coordinates."""
        return Trial(motion @ self.pose, self.bend)


@dataclass(frozen=True, eq=False)
class Fit(Trial):
    """A trial that has been measured on some points."""

    distances: Floats  # in mm, from each point to the part; infinite beyond the reach
    owners: Indices  # the surface that each point lies over, else -1
    well_inside: Mask  # the points that are far from the edges of that surface
    slides: bool  # whether the points leave a translation free
    table: Mask  # the points of the table, if the part stands on one in this pose

    def is_off(self, reach: float) -> Mask:
        """Tell which points speak against this fit: those that are off the part, and not on a table."""
        return (self.distances > OFF * reach) & ~self.table


def refined(
    model: Model,
    trials: Sequence[Trial],
    points: Floats,
    search: Search,
    rounds: int,
    plane: Plane | None = None,
    facing: Floats | None = None,
) -> list[Fit]:
    """Refine each trial on the points (n, 3), until it has settled or has had its `rounds`.

    plane:  the large plane of the scan, which may be a table
    facing: (n, 3), the outward normal of each point. If given, a point goes only to a surface that faces the same way
    """
    fits: dict[int, Fit] = {}
    moving = dict(enumerate(trials))
    for _ in range(rounds):
        outcomes = _one_round(model, list(moving.values()), points, search, facing)
        still_moving: dict[int, Trial] = {}
        for index, (fit, travel) in zip(moving, outcomes, strict=True):
            fits[index] = fit
            if travel > _SETTLED * search.reach:
                still_moving[index] = fit
        moving = still_moving
        if not moving:
            break
    return [replace(fit, table=_table(model, fit, points, plane, search)) for fit in fits.values()]


def unbent(model: Model, fit: Fit, points: Floats, search: Search) -> Fit:
    """Return the rigid fit that best keeps each of the fit's points (n, 3) on the surface that it was found on.

    A cylinder or a ball of a cloud has a free size. Otherwise a short band that is oversize would fit best when tilted.
    """
    near = np.flatnonzero((fit.owners >= 0) & (fit.distances <= 2 * OFF * search.reach))[:_STEERING]
    pose = fit.pose
    if len(near):
        pose = _rigid_pose(model, fit, take(points, near), fit.owners[near], search)
    heights = measured_from(model.surfaces, move(pose, points), fit.owners)[0]
    distances = np.where(fit.owners >= 0, np.abs(heights - search.radius), fit.distances)
    return replace(fit, pose=pose, bend=None, distances=distances)


def _one_round(
    model: Model, trials: list[Trial], points: Floats, search: Search, facing: Floats | None
) -> list[tuple[Fit, float]]:
    """Take one step from each trial. Return its fit, and how many mm the step moved the points.

    All the trials are measured together, since each surface has a fixed cost.
    """
    placed = np.concatenate([trial.placed(points).T for trial in trials], axis=1).T
    if facing is not None:
        facing = np.concatenate([turn(trial.pose, facing) for trial in trials])
    if all(_fits_closely(trial, search) for trial in trials):
        located = _locate_close_points_first(model, placed, search, facing)
    else:
        located = locate(model.surfaces, model.boxes, placed, search, facing)
    heights, normals = measured_from(model.surfaces, placed, located.surface)

    outcomes = []
    for number, trial in enumerate(trials):
        rows = slice(number * len(points), (number + 1) * len(points))
        of_trial = Located(located.surface[rows], located.distance[rows], located.clearance[rows])
        fit = _stepped(model, trial, points, of_trial, heights[rows] - search.radius, normals[rows], search)
        travel = norm(fit.placed(points[:_WATCHED]) - placed[rows][:_WATCHED]).max()
        outcomes.append((fit, travel))
    return outcomes


def _fits_closely(trial: Trial, search: Search) -> bool:
    return isinstance(trial, Fit) and bool(np.mean(trial.distances < _CLOSE * search.reach) > _NEARLY_ALL)


def _locate_close_points_first(model: Model, points: Floats, search: Search, facing: Floats | None) -> Located:
    """Do as `locate` does, but faster if most points are close to the part: a short reach has few surfaces to try."""
    located = locate(model.surfaces, model.boxes, points, replace(search, reach=_CLOSE * search.reach), facing)
    rest = np.flatnonzero(located.surface < 0)
    if len(rest):
        rest_facing = None if facing is None else facing[rest]
        further = locate(model.surfaces, model.boxes, take(points, rest), search, rest_facing)
        located.surface[rest] = further.surface
        located.distance[rest] = further.distance
        located.clearance[rest] = further.clearance
    return located


def _stepped(
    model: Model, trial: Trial, points: Floats, located: Located, gaps: Floats, normals: Floats, search: Search
) -> Fit:
    """Return the fit after the motion and the bend that best bring the points onto their tangent planes.

    Only the points that lie over a surface take part. Their distances are foreseen from the step, not measured again.
    """
    owners = np.where(located.clearance >= 0, located.surface, -1)
    well_inside = located.clearance > search.reach / 2
    no_table = np.zeros(len(points), bool)
    over = np.flatnonzero(owners >= 0)
    if not len(over):
        return Fit(trial.pose, trial.bend, located.distance, owners, well_inside, slides=True, table=no_table)
    points = take(points, over)
    normals = take(normals, over)
    gaps = gaps[over]

    rows = model.twists.rows(trial.placed(points), normals)
    motions = _constrained_motions(rows[:_STEERING])
    columns = motions @ rows.T
    bend = trial.bend
    step = None
    if bend is not None:
        with_bend = np.concatenate([columns, bend.columns(points, normals @ trial.pose[:3, :3])])
        bending_step = _robust_step(with_bend[:, :_STEERING], gaps[:_STEERING], search.reach, bend=bend)
        further = bend.plus(bending_step[len(motions) :])
        if Trial(trial.pose, further).bent_by(points[:_WATCHED]) <= _MOST_BEND * search.reach:
            bend, step, columns = further, bending_step, with_bend
    if step is None:
        step = _robust_step(columns[:, :_STEERING], gaps[:_STEERING], search.reach)

    distances = located.distance.copy()
    distances[over] = np.abs(gaps + step @ columns)
    free_translations = split(normals * _DULLING)[1]
    pose = model.twists.pose(step[: len(motions)] @ motions) @ trial.pose
    return Fit(pose, bend, distances, owners, well_inside, slides=len(free_translations) > 0, table=no_table)


def _rigid_pose(model: Model, fit: Fit, points: Floats, owners: Indices, search: Search) -> Floats:
    """Starting from a fit, return the pose that best lays the points (n, 3) on their owners with no bend."""
    pose = fit.pose
    for _ in range(_RIGID_ROUNDS):
        placed = move(pose, points)
        heights, normals = measured_from(model.surfaces, placed, owners)
        rows = model.twists.rows(placed, normals)
        motions = _constrained_motions(rows)
        free_sizes = None if fit.bend is None else _owners_of_free_size(owners, normals)
        step = _robust_step(motions @ rows.T, heights - search.radius, search.reach, free_sizes=free_sizes)
        pose = model.twists.pose(step @ motions) @ pose
        if norm(step) <= _SETTLED * search.reach:
            break
    return pose


def _constrained_motions(rows: Floats) -> Floats:
    """Return a basis (k, 6) of the twists that the rows (n, 6) of some points constrain."""
    return split(rows * _DULLING)[0]


def _robust_step(
    columns: Floats, gaps: Floats, reach: float, bend: Bend | None = None, free_sizes: Indices | None = None
) -> Floats:
    """Return how much of each of the columns (k, n) best closes the gaps (n,), by reweighted least squares.

    Each pass gives less weight to the gaps that the one before left wide (Cauchy's weights).

    bend:       the bend so far, if the last columns add to its amounts. A spring pulls those towards zero
    free_sizes: for each point its surface, if the size of that is free, else -1
    """
    stiffness = np.zeros(len(columns))
    stretch = np.zeros(len(columns))
    if bend is not None:
        stiffness[-bend.amounts.size :] = _STIFFNESS
        stretch[-bend.amounts.size :] = bend.amounts.ravel()

    gaps_left = gaps
    for scale in OFF * reach / 2 * _NARROWING:
        weights = 1 / (1 + (gaps_left / scale) ** 2)
        if free_sizes is not None:
            gaps = _less_sizes(gaps[None], weights, free_sizes)[0]
            columns = _less_sizes(columns, weights, free_sizes)
        weighted = columns * weights
        springs = stiffness * weights.sum()
        step = -np.linalg.solve(weighted @ columns.T + np.diag(springs + 1e-12), weighted @ gaps + springs * stretch)
        typical_travel = float(np.sqrt(np.mean((step @ columns) ** 2)))
        step /= max(typical_travel / reach, float(norm(step)) / (_LONGEST_STEP * reach), 1)
        gaps_left = gaps + step @ columns
    return step


def _owners_of_free_size(owners: Indices, normals: Floats) -> Indices | None:
    """Return each point's surface if the points go far enough round that to tell a size from a shift, else -1.

    Return None if there is no such surface.
    """
    normal_sums = np.array([np.bincount(owners, component) for component in normals.T]).T
    is_wrapped = norm(normal_sums) < _WRAPPED * np.bincount(owners)
    if not is_wrapped.any():
        return None
    return np.where(is_wrapped[owners], owners, -1)


def _less_sizes(values: Floats, weights: Floats, free_sizes: Indices) -> Floats:
    """Take from each row of values (k, n) its weighted mean on each surface of free size. The size absorbs that."""
    groups = free_sizes + 1
    totals = np.maximum(np.bincount(groups, weights), 1e-300)
    means = np.array([np.bincount(groups, weights * row) for row in values]) / totals
    means[:, 0] = 0.0  # the group of the points whose surfaces have no free size
    return values - means.take(groups, axis=1)


def _table(model: Model, fit: Fit, points: Floats, plane: Plane | None, search: Search) -> Mask:
    """Tell which points are a table's: those of the plane, if most are beyond the part and the part stands on it."""
    if plane is not None:
        on_plane = plane.holds(points)
        if np.isinf(fit.distances[on_plane]).mean() > 0.5 and stands_on(model, fit, plane, search.reach):
            return on_plane
    return np.zeros(len(points), bool)


def stands_on(model: Model, fit: Fit, plane: Plane, reach: float) -> bool:
    """Tell whether the whole part is above a plane of the scan. One that is too low or bowed may dip into it."""
    up = turn(fit.pose, plane.normal)
    level = plane.level + up @ fit.pose[:3, 3]
    return bool((model.corners @ up).min() > level - _MOST_BEND * reach)
