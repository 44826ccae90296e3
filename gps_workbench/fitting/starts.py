"""A first guess at a shape from its points alone, which lie about the origin within about a unit."""

import numpy as np
from scipy.optimize import least_squares

from ..nominal.arrays import Floats, basis, norm, stride, unit
from .fits import Fit

_DIRECTIONS = 3000  # that an axis is tried in
_REFINED = 12
_SAMPLE = 500  # points


def cold_start(shape: str, sets: list[Floats]) -> Fit:
    sets = [own[stride(len(own), _SAMPLE)] for own in sets]
    points = np.concatenate(sets)
    middle, spread = points.mean(axis=0), np.concatenate([own - own.mean(axis=0) for own in sets])
    axes = np.linalg.eigh(spread.T @ spread)[1].T
    if shape in ("line", "plane", "two-planes"):
        return Fit(shape, "", middle, axes[2 if shape == "line" else 0])
    if shape in ("sphere", "circle"):
        ways = np.eye(3) if shape == "sphere" else axes[1:]
        flat = (points - middle) @ ways.T
        centre = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), norm(flat) ** 2, rcond=None)[0][:-1]
        return Fit(shape, "", middle + centre @ ways, axes[0] * (shape == "circle"))
    return _revolved(shape, sets, axes)


def _revolved(shape: str, sets: list[Floats], axes: Floats) -> Fit:
    """Seen along the right direction, the squared radius is constant, or for a cone quadratic in the height."""
    points, cone = np.concatenate(sets), shape == "cone"
    members = np.repeat(np.eye(len(sets)), [len(own) for own in sets], axis=0)
    heights = (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
    turns, reach = np.arange(_DIRECTIONS) * np.pi * (3 - 5**0.5), np.sqrt(1 - heights**2)
    ways = np.vstack([axes, np.column_stack([reach * np.cos(turns), reach * np.sin(turns), heights]) @ axes[::-1]])
    x, y = basis(ways)
    u, v, z = (own @ points.T for own in (x, y, ways))
    columns = np.concatenate(
        [np.stack([2 * u, 2 * v, *[z, z * z] * cone], axis=2), np.broadcast_to(members, (len(ways), *members.shape))],
        axis=2,
    )
    normal = columns.swapaxes(1, 2) @ columns + 1e-13 * np.eye(columns.shape[2])
    solved = np.linalg.solve(normal, columns.swapaxes(1, 2) @ (u * u + v * v)[..., None])[..., 0]
    centres = solved[:, :1] * x + solved[:, 1:2] * y
    radii = np.hypot(u - solved[:, :1], v - solved[:, 1:2])
    scores = [float(norm(_left(radius, height, members, cone)[0])) for radius, height in zip(radii, z, strict=True)]
    chosen = [0, 1, 2]
    for index in np.argsort(scores):
        if len(chosen) < _REFINED and np.abs(ways[chosen[3:]] @ ways[index]).max(initial=0) < 0.997:
            chosen.append(int(index))
    return min((_refined(shape, points, members, centres[own], ways[own]) for own in chosen), key=lambda own: own[0])[1]


def _left(radii: Floats, heights: Floats, members: Floats, cone: bool) -> tuple[Floats, float]:
    """The residuals about the best generatrices, and their half-angle."""
    if not cone:
        return radii - members @ (members.T @ radii / members.sum(axis=0)), 0.0
    radii, heights = radii - radii.mean(), heights - heights.mean()
    half = np.arctan2(2 * radii @ heights, heights @ heights - radii @ radii) / 2
    return radii * np.cos(half) - heights * np.sin(half), float(half)


def _refined(shape: str, points: Floats, members: Floats, centre: Floats, way: Floats) -> tuple[float, Fit]:
    sides = np.stack(basis(way))

    def residuals(unknowns: Floats) -> tuple[Floats, float]:
        spokes, axis = points - centre - unknowns[:2] @ sides, unit(way + unknowns[2:] @ sides)
        heights = spokes @ axis
        return _left(norm(spokes - heights[:, None] * axis), heights, members, shape == "cone")

    found = least_squares(
        lambda own: residuals(own)[0], np.zeros(4), method="lm", xtol=1e-13, ftol=1e-13, max_nfev=1000
    )
    half, axis = residuals(found.x)[1], unit(way + found.x[2:] @ sides)
    angle = float(np.degrees(2 * abs(half))) if shape == "cone" else None
    return found.cost, Fit(shape, "", centre + found.x[:2] @ sides, -axis if half < 0 else axis, (), angle)
