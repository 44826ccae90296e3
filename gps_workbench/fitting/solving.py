"""Associating a shape with points by one of Ballu's criteria, with the rows and the solver of every gauge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, NotEvaluated
from ..gauge.engine import solver
from ..gauge.engine.rows import Freedoms, Placement, Rows, scalar_names
from ..language.regions import require_direction
from ..nominal.arrays import Floats, across, basis, norm, unit
from ..nominal.geometry import Cone, Cylinder, Geometry, Parallel, Plane, Sphere
from ..nominal.motion import Twists, inverse, move, split, turn
from ..scan.cloud import Scan
from .constraints import Constraints
from .fits import CRITERIA, SHAPES, Fit
from .starts import cold_start

_UNKNOWNS = dict(zip(SHAPES, (2, 3, 3, 4, 4, 5, 6, 6), strict=True))  # the fewest points that fix each
_SETTLED = 1e-12  # of the extent of the points


@dataclass(frozen=True, eq=False)
class _Problem:
    """In units of the extent of the points, about their middle."""

    sets: list[Floats]
    sides: list[float]  # 1 where the material is inside, else -1
    criterion: str
    constraints: Constraints
    probe: float
    size: float | None
    angle: float | None


def fit(
    points: Any,
    shape: str,
    criterion: str = "least-squares",
    *,
    hole: bool | Sequence[bool] = False,
    outward: Sequence[float] | None = None,
    size: float | None = None,
    angle: float | None = None,
    probe_radius: float | None = None,
    parallel_to: Fit | None = None,
    perpendicular_to: Fit | None = None,
    inclined_to: tuple[Fit, float] | None = None,
    through: Fit | None = None,
    start: Fit | None = None,
) -> Fit:
    """Two planes and coaxial cylinders take a list of point sets, one for each surface."""
    sets = _sets(points, shape, criterion)
    probe_radius = _stated_radius(points) if probe_radius is None else probe_radius
    if shape == "plane" and outward is None and (probe_radius or criterion == "outer-minimax"):
        raise InputError("a plane needs the direction that leads out of its material")
    if (
        size is not None
        and (shape in ("line", "plane", "cone", "coaxial-cylinders") or criterion in CRITERIA[3:] or not size > 0)
    ) or (angle is not None and not (shape == "cone" and 0 < angle < 180)):
        raise InputError("a circle, a sphere, a cylinder or two planes may keep a size, and a cone an angle")
    if not 0 <= probe_radius < np.inf or (probe_radius and shape == "line"):
        raise InputError("the probe radius is zero or more, and a line takes none")
    every = np.concatenate(sets)
    middle = every.mean(axis=0)
    scale = float(norm(every - middle).max())
    if not scale > 0:
        raise InputError(f"the points do not fix a {shape}")

    def scaled(own: Fit) -> Fit:
        return replace(own, point=(own.point - middle) / scale)

    stated = [
        (own, degrees)
        for own, degrees in ((parallel_to, 0.0), (perpendicular_to, 90.0), inclined_to or (None, 0))
        if own
    ]
    sides = [-1.0 if own else 1.0 for own in np.resize(hole, len(sets))]
    constraints = Constraints(tuple(stated), through and scaled(through))
    problem = _Problem(
        [(own - middle) / scale for own in sets],
        sides,
        criterion,
        constraints,
        probe_radius / scale,
        size and size / scale,
        angle,
    )
    first = scaled(start) if start else cold_start(shape, problem.sets)
    if outward is not None:
        require_direction(outward=(outward[0], outward[1], outward[2]))
    hint = np.eye(3)[np.abs(first.direction).argmax()] if outward is None else np.array(outward, float)
    if first.direction @ hint < 0 and shape != "cone":
        first = replace(first, direction=-first.direction)
    try:
        found = _solve(problem, constraints.met(replace(first, shape=shape, angle=angle or first.angle)))
    except NotEvaluated:
        raise InputError(f"no {shape} is held by these points, by the criterion {criterion}") from None
    return replace(
        found,
        point=middle + scale * found.point,
        sizes=tuple(scale * own for own in found.sizes),
        deviations=scale * found.deviations,
    )


def _stated_radius(points: Any) -> float:
    scans = [own for own in (points if isinstance(points, list | tuple) else [points]) if isinstance(own, Scan)]
    radii = {radius for own in scans for radius in ([0.0] if own.radii is None else np.unique(own.radii).tolist())}
    if len(radii) > 1:
        raise InputError("its points were probed with several balls; export them compensated")
    return max(radii, default=0.0)


def _sets(points: Any, shape: str, criterion: str) -> list[Floats]:
    for word, known in ((shape, SHAPES), (criterion, CRITERIA)):
        if word not in known:
            raise InputError(f'"{word}" is not one of {", ".join(known)}')
    if (criterion in CRITERIA[3:] and shape in ("line", "plane", "cone")) or (criterion, shape) == (
        "outer-minimax",
        "line",
    ):
        raise InputError(f"a {shape} has no fit by the criterion {criterion}")
    several, sets = shape in ("two-planes", "coaxial-cylinders"), []
    for own in points if several else [points]:
        own = own.points if isinstance(own, Scan) else own
        flat = np.ndim(own) == 2 and np.shape(own)[1] == 2
        scan = Scan.from_points("", np.insert(np.asarray(own, float), 2, 0, axis=1) if flat else own)
        if scan.invalid:
            raise InputError("some of its points are not finite")
        sets.append(scan.points)
    if several and (len(sets) < 2 or (shape == "two-planes" and len(sets) > 2)):
        raise InputError(f"the shape {shape} takes one set of points for each of its surfaces")
    if sum(map(len, sets)) < _UNKNOWNS[shape]:
        raise InputError(f"the points do not fix a {shape}")
    return sets


def _solve(problem: _Problem, shape: Fit) -> Fit:
    """Least squares first. Each round takes its pose, sizes and angle into the shape, until they change no more."""
    if shape.shape == "circle":
        shape = _in_plane(problem, shape)
    shape = _sized(problem, shape)
    for criterion in dict.fromkeys(("least-squares", problem.criterion)):
        for _ in range(50):
            shape, change = _round(problem, shape, criterion)
            if shape.shape != "cone" or change < (100 if criterion == "least-squares" else 1e4) * _SETTLED:
                break
        else:
            raise NotEvaluated
    if problem.criterion in CRITERIA[3:]:
        pick = np.min if problem.criterion == "inscribed" else np.max
        grown = [
            pick(side * rows.deviations(Placement()))
            for rows, side in zip(_rows(problem, shape), problem.sides, strict=True)
        ]
        grown = [float(np.mean(grown))] if shape.shape == "two-planes" else grown
        shape = replace(shape, sizes=tuple(size + 2 * float(own) for size, own in zip(shape.sizes, grown, strict=True)))
    shape = _abreast(shape, np.concatenate(problem.sets).mean(axis=0))
    deviations = np.concatenate([rows.deviations(Placement()) for rows in _rows(problem, shape)])
    return replace(shape, criterion=problem.criterion, deviations=deviations)


def _in_plane(problem: _Problem, circle: Fit) -> Fit:
    """A circle lies in the least-squares plane of its points, whatever the criterion that places it there."""
    gauge, freedoms = [Rows(problem.sets[0], Plane(circle.point, circle.direction))], _freedoms(problem, circle)
    _require_fixed(circle, gauge, freedoms)
    back = inverse(solver.least_squares(gauge, freedoms, Placement(), lambda: None, _SETTLED).pose)
    return replace(circle, point=move(back, circle.point[None])[0], direction=unit(turn(back, circle.direction)))


def _freedoms(problem: _Problem, shape: Fit) -> Freedoms:
    twists = Twists(np.zeros(3), 1.0)
    motions = problem.constraints.motions(shape, twists)
    return Freedoms(twists, motions[:0]).only(motions) if len(motions) else Freedoms(twists, motions)


def _sized(problem: _Problem, shape: Fit) -> Fit:
    """With the mean sizes of the points about it."""
    if shape.shape in ("line", "plane"):
        return replace(shape, sizes=())
    if shape.is_flat:
        low, high = (float((own.mean(axis=0) - shape.point) @ shape.direction) for own in problem.sets)
        point = shape.point + (low + high) / 2 * shape.direction * (problem.constraints.through is None)
        return replace(
            shape,
            point=point,
            direction=shape.direction * np.sign(high - low),
            sizes=(problem.size or abs(high - low),),
        )
    shape = replace(shape, sizes=(0.0,) * len(problem.sets))
    shape = _abreast(shape, np.concatenate(problem.sets).mean(axis=0)) if problem.constraints.through is None else shape
    slope = np.tan(np.radians(shape.angle or 0) / 2)
    radii = [
        (norm(across(own - shape.point, shape.direction)) - slope * (own - shape.point) @ shape.direction).mean()
        for own in problem.sets
    ]
    return replace(shape, sizes=tuple(problem.size or 2 * float(own) for own in radii))


def _abreast(shape: Fit, middle: Floats) -> Fit:
    if shape.is_centre:
        return shape
    if shape.is_flat:
        return replace(shape, point=shape.point + across(middle - shape.point, shape.direction))
    height = float((middle - shape.point) @ shape.direction)
    sizes = tuple(own + 2 * height * np.tan(np.radians(shape.angle or 0) / 2) for own in shape.sizes)
    return replace(shape, point=shape.point + height * shape.direction, sizes=sizes)


def _rows(problem: _Problem, shape: Fit) -> list[Rows]:
    point, way, found = shape.point, shape.direction, []
    for index, (points, side) in enumerate(zip(problem.sets, problem.sides, strict=True)):
        number = 0 if shape.is_flat else index
        radius = shape.sizes[number] / 2 if shape.sizes else 0.0
        target: Geometry = Cylinder(point, way, radius)
        if shape.is_flat:
            outwards = way * (2 * index - 1 if shape.sizes else 1)
            target = Plane(point + radius * outwards, outwards)
        elif shape.shape == "sphere":
            target = Sphere(point, radius)
        elif shape.angle:
            target = Cone(point, way, radius, float(np.radians(shape.angle) / 2))
        offset = f"size-{number}" if shape.sizes and problem.size is None else ""
        found.append(Rows(points, Parallel(target, side if shape.sizes else 1.0), bias=problem.probe, offset=offset))
    return found


def _round(problem: _Problem, shape: Fit, criterion: str) -> tuple[Fit, float]:
    gauge, half = _rows(problem, shape), np.radians(shape.angle or 0) / 2
    freedoms, way = _freedoms(problem, shape), shape.direction
    if shape.shape == "circle":  # it stays in its plane
        leaving = np.column_stack([freedoms.motions[:, :3], freedoms.motions[:, 3:] @ way])
        freedoms = replace(freedoms, motions=split(leaving.T)[1] @ freedoms.motions) if len(leaving) else freedoms
    if shape.angle and problem.angle is None:
        _, feet, normals = gauge[0].measure(Placement())
        gauge = [replace(gauge[0], warps=(("angle", ((feet - shape.point) @ way / np.cos(half))[:, None] * normals),))]
    if criterion == "least-squares":
        if shape.shape == "line":
            gauge = [Rows(problem.sets[0], Plane(shape.point, own)) for own in basis(way)]
        else:
            _require_fixed(shape, gauge, freedoms)
        placement = solver.least_squares(gauge, freedoms, Placement(), lambda: None, _SETTLED)
    else:
        limited = [
            own
            for rows, side in zip(gauge, problem.sides, strict=True)
            for own in _limited(rows, shape, criterion, side)
        ]
        found = solver.largest_margin(limited, freedoms, Placement(), lambda: None)
        if found is None:
            raise NotEvaluated
        placement = found
    back, scalars = inverse(placement.pose), placement.scalars
    sizes = [
        own + 2 * side * scalars.get(f"size-{index}", 0.0) / np.cos(half)
        for index, (own, side) in enumerate(zip(shape.sizes, problem.sides, strict=False))
    ]
    turned = -problem.sides[0] * np.arctan(scalars.get("angle", 0.0))
    angle = shape.angle and float(shape.angle + np.degrees(2 * turned))
    shape = replace(
        shape,
        point=move(back, shape.point[None])[0],
        direction=unit(turn(back, way)),
        sizes=tuple(map(float, sizes)),
        angle=angle,
    )
    return shape, abs(float(turned))


def _limited(rows: Rows, shape: Fit, criterion: str, side: float) -> list[Rows]:
    if shape.shape == "line":
        return [replace(rows, upper=0.0, round_about=shape.direction)]
    if criterion == "minimax":
        return [replace(rows, lower=0.0, upper=0.0)]
    if criterion == "outer-minimax":
        return [replace(rows, lower=0.0), replace(rows, upper=0.0, hard=True)]
    rows = replace(rows, offset="")
    return [replace(rows, upper=0.0) if (criterion == "circumscribed") == (side > 0) else replace(rows, lower=0.0)]


def _require_fixed(shape: Fit, gauge: list[Rows], freedoms: Freedoms) -> None:
    """Points in a row fix no plane, and one ring no cylinder: they feel less than points all over the shape do."""
    names = scalar_names(gauge)
    measured = [rows.measure(Placement()) for rows in gauge]
    slopes = np.concatenate(
        [freedoms.slopes(rows, *own[1:], names, np.eye(4)) for rows, own in zip(gauge, measured, strict=True)]
    )
    random = np.random.default_rng(0)
    around = [
        replace(rows, points=shape.point + random.normal(size=(50, 3)) * (1 + max(shape.sizes, default=0)), warps=())
        for rows in gauge
    ]
    full = np.concatenate(
        [
            freedoms.slopes(rows, *rows.measure(Placement())[1:], [own for own in names if own != "angle"], np.eye(4))
            for rows in around
        ]
    )
    felt, wanted = (
        int((np.linalg.svd(own, compute_uv=False) > 1e-7 * np.sqrt(len(own))).sum()) if own.size else 0
        for own in (slopes, full)
    )
    if felt < wanted + ("angle" in names):
        raise InputError(f"the points do not fix a {shape.shape}")
