"""Poses of a scan, refined on the exact surfaces."""

from dataclasses import dataclass, replace

import numpy as np

from ...nominal.arrays import Floats, Indices, Mask, norm, take
from ...nominal.locating import Located, Search, locate
from ...nominal.model import Model
from ...nominal.motion import move, split, turn
from ...nominal.runs import Runs
from .bending import Bend
from .sample import Plane

OFF = 0.25  # times the reach: a point further than this from the part speaks against a pose
_SETTLED = 0.005  # times the reach, that the last round may move a point; the next would move it far less
_CLOSE = 0.1  # times the reach: nearly all the points of a good part are this near to it
_STEERING = 4000  # points that are enough to steer a pose; more only judge it
_STIFFNESS = 1e-3  # against a bend, so that one which few points ask for is not made
_MOST_BEND = 4.0  # times the reach: a part that is further out of shape is another part
_WRAPPED = 0.7  # the mean of the normals is shorter than this on a face that is seen from about half way round


@dataclass(frozen=True, eq=False)
class Trial:
    """A pose, and the bend that goes before it. A few probed points are given no bend, since any would fit them."""

    pose: Floats
    bend: Bend | None

    def placed(self, points: Floats) -> Floats:
        """Points of the scan, on the part."""
        return move(self.pose, points if self.bend is None else self.bend.applied(points))

    def bent_by(self, points: Floats) -> float:
        """How far the bend moves any of these points."""
        return 0.0 if self.bend is None else float(norm(self.bend.applied(points) - points).max())

    def moved(self, motion: Floats) -> "Trial":
        """Followed by a motion in the part's coordinates."""
        return Trial(motion @ self.pose, self.bend)


@dataclass(frozen=True, eq=False)
class Fit(Trial):
    """A trial that has been measured."""

    distances: Floats  # of each point to the part; infinite beyond the reach
    owners: Indices  # the surface that each point lies over, else -1
    well_inside: Mask  # the points that are far from its edges
    slides: bool  # whether the points leave a translation free
    table: Mask  # the points that are those of a table, if the part stands on one in this pose


def refined(
    model: Model,
    trials: list[Trial],
    points: Floats,
    search: Search,
    rounds: int,
    plane: Plane | None,
    facing: Floats | None = None,
) -> list[Fit]:
    """Robust least squares from each trial. All are measured together, since each surface has a fixed cost.

    With `facing`, an outward normal for each point, a point goes only to a surface that faces the same way.
    """
    latest, fits, going = list(trials), {}, list(range(len(trials)))
    for _ in range(rounds):
        placed = np.concatenate([latest[index].placed(points).T for index in going], axis=1).T
        sides = None if facing is None else np.concatenate([turn(latest[index].pose, facing) for index in going])
        located = _located(model, placed, search, sides, _fit_closely([latest[index] for index in going], search))
        heights, normals = measured_from(model, placed, located.surface)
        moving = []
        for number, index in enumerate(going):
            rows = slice(number * len(points), (number + 1) * len(points))
            found = Located(located.surface[rows], located.distance[rows], located.clearance[rows])
            fit = _stepped(model, latest[index], points, found, heights[rows] - search.radius, normals[rows], search)
            latest[index] = fits[index] = fit
            if norm(fit.placed(points[:300]) - placed[rows][:300]).max() > _SETTLED * search.reach:
                moving.append(index)
        going = moving
        if not going:
            break
    return [replace(fit, table=_table(model, fit, points, plane, search)) for fit in fits.values()]


def unbent(model: Model, fit: Fit, points: Floats, search: Search) -> Fit:
    """The rigid pose that best keeps each point on the surface that it was found on, and its distances then.

    A cylinder or a ball has a free size. Otherwise a short band that is oversize would fit best when tilted.
    """
    near = np.flatnonzero((fit.owners >= 0) & (fit.distances <= 2 * OFF * search.reach))[:_STEERING]
    pose, steering, owners = fit.pose, take(points, near), fit.owners[near]
    for _ in range(8 if len(near) else 0):
        placed = move(pose, steering)
        heights, normals = measured_from(model, placed, owners)
        rows = model.twists.rows(placed, normals)
        felt = _felt(rows)
        sized = _sized(owners, normals) if fit.bend is not None else None
        step = _robust_step(felt @ rows.T, heights - search.radius, search.reach, sized=sized)
        pose = model.twists.pose(step @ felt) @ pose
        if norm(step) <= _SETTLED * search.reach:
            break
    heights = measured_from(model, move(pose, points), fit.owners)[0]
    distances = np.where(fit.owners >= 0, np.abs(heights - search.radius), fit.distances)
    return replace(fit, pose=pose, bend=None, distances=distances)


def measured_from(model: Model, points: Floats, owners: Indices) -> tuple[Floats, Floats]:
    """Each point's signed distance to its own surface, and the normal there. Both are zero where the owner is -1."""
    heights, normals = np.zeros(len(points)), np.zeros((len(points), 3), order="F")
    for key, places in Runs.by_key(owners + 1, len(model.surfaces) + 1).groups().items():
        if key:
            heights[places], normals[places] = model.surfaces[key - 1].geometry.project(take(points, places))
    return np.nan_to_num(heights), normals


def _fit_closely(trials: list[Trial], search: Search) -> bool:
    return all(isinstance(trial, Fit) and np.mean(trial.distances < _CLOSE * search.reach) > 0.95 for trial in trials)


def _located(model: Model, points: Floats, search: Search, facing: Floats | None, mostly_close: bool) -> Located:
    """The nearest surfaces. A short reach has far fewer to try, so it goes first where it will settle most points."""
    if not mostly_close:
        return locate(model.surfaces, model.boxes, points, search, facing)
    found = locate(model.surfaces, model.boxes, points, replace(search, reach=_CLOSE * search.reach), facing)
    rest = np.flatnonzero(found.surface < 0)
    if len(rest):
        far = locate(model.surfaces, model.boxes, take(points, rest), search, None if facing is None else facing[rest])
        found.surface[rest], found.distance[rest], found.clearance[rest] = far.surface, far.distance, far.clearance
    return found


def _stepped(
    model: Model, trial: Trial, points: Floats, located: Located, gaps: Floats, normals: Floats, search: Search
) -> Fit:
    """After the motion and the bend that best suit the tangent planes of the points that lie over a surface."""
    owners = np.where(located.clearance >= 0, located.surface, -1)
    over, no_table = np.flatnonzero(owners >= 0), np.zeros(len(points), bool)
    well_inside = located.clearance > search.reach / 2
    if not len(over):
        return Fit(trial.pose, trial.bend, located.distance, owners, well_inside, True, no_table)
    points, gaps, normals = take(points, over), gaps[over], take(normals, over)
    rows = model.twists.rows(trial.placed(points), normals)
    felt, bend = _felt(rows[:_STEERING]), trial.bend
    columns = felt @ rows.T
    if bend is None:
        step = _robust_step(columns[:, :_STEERING], gaps[:_STEERING], search.reach)
    else:
        columns = np.concatenate([columns, bend.columns(points, normals @ trial.pose[:3, :3])])
        step = _robust_step(columns[:, :_STEERING], gaps[:_STEERING], search.reach, bent=bend.amounts.ravel())
        further = bend.plus(step[len(felt) :])
        if norm(further.applied(points[:300]) - points[:300]).max() <= _MOST_BEND * search.reach:
            bend = further
        else:
            columns = columns[: len(felt)]
            step = _robust_step(columns[:, :_STEERING], gaps[:_STEERING], search.reach)
    distances = located.distance.copy()
    distances[over] = np.abs(gaps + step @ columns)
    slides = len(split(normals * 1e-2)[1]) > 0
    pose = model.twists.pose(step[: len(felt)] @ felt) @ trial.pose
    return Fit(pose, bend, distances, owners, well_inside, slides, no_table)


def _felt(rows: Floats) -> Floats:
    """Motions that change the distances by under a thousandth of their size would be steered by noise."""
    return split(rows * 1e-2)[0]


def _robust_step(
    columns: Floats, gaps: Floats, reach: float, bent: Floats | None = None, sized: Indices | None = None
) -> Floats:
    """How much of each column closes the gaps best, heeding ever smaller ones.

    bent:  the amounts of the bend so far, which the last columns add to
    sized: for each point the surface whose size is free, else -1
    """
    stiffness, present = np.zeros(len(columns)), np.zeros(len(columns))
    if bent is not None:
        stiffness[-len(bent) :], present[-len(bent) :] = _STIFFNESS, bent
    left = gaps
    for scale in OFF * reach / 2 * np.array([4, 2, 1, 1, 1, 1]):
        weights = 1 / (1 + (left / scale) ** 2)
        if sized is not None:
            gaps = _less_sizes(gaps, weights, sized)
            columns = np.array([_less_sizes(column, weights, sized) for column in columns])
        weighted, springs = columns * weights, stiffness * weights.sum()
        step = -np.linalg.solve(weighted @ columns.T + np.diag(springs + 1e-12), weighted @ gaps + springs * present)
        step /= max(float(np.sqrt(np.mean((step @ columns) ** 2))) / reach, float(norm(step)) / (3 * reach), 1)
        left = gaps + step @ columns
    return step


def _sized(owners: Indices, normals: Floats) -> Indices:
    """For each point, its surface if the points go far enough round that to tell a size from a shift; else -1."""
    sums = np.array([np.bincount(owners, component) for component in normals.T]).T
    return np.where((norm(sums) < _WRAPPED * np.bincount(owners))[owners], owners, -1)


def _less_sizes(values: Floats, weights: Floats, sized: Indices) -> Floats:
    means = np.bincount(sized + 1, weights * values) / np.maximum(np.bincount(sized + 1, weights), 1e-300)
    return np.where(sized >= 0, values - means[sized + 1], values)


def _table(model: Model, fit: Fit, points: Floats, plane: Plane | None, search: Search) -> Mask:
    if plane is not None:
        held, up = plane.holds(points), turn(fit.pose, plane.normal)
        level = plane.level + up @ fit.pose[:3, 3]
        # A part that is too low or bowed stands on the table all the same, and its model then dips into it.
        if (
            np.isinf(fit.distances[held]).mean() > 0.5
            and (model.corners @ up).min() > level - _MOST_BEND * search.reach
        ):
            return held
    return np.zeros(len(points), bool)
