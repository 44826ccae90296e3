"""A first guess at a shape from its points alone, for when there is no model to start from.

The points have been moved and scaled to lie about the origin, within about a unit. A guess has a place, a direction
and for a cone an angle. Its sizes are left to `association`.

A line, a plane, a circle and a sphere each have a formula. The axis of a cylinder or a cone has none, so it is searched
for: many directions are tried cheaply, and the most promising are refined.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..nominal.arrays import Floats, basis, norm, stride, unit
from .fits import Fit, FitCriterion, FitShape

# The most points that are taken from each set. The search for an axis holds them all for every direction at once.
_SAMPLE_SIZE = 500
# The directions that an axis is tried in. Over half a sphere, they are about 2.6° apart.
_DIRECTION_COUNT = 3000
# How many of those are refined, with the three principal axes of the points. The best at first may not end best.
_REFINED_COUNT = 12
# Two directions with this cosine or more, which is within about 4.4°, count as one candidate.
_SAME_CANDIDATE_COSINE = 0.997
# Added to the diagonal of each linear system, so that it can be solved even where the points line up.
_RIDGE = 1e-13
# A refinement stops when it changes by less than this share, which is near the precision of a float.
_SETTLED = 1e-13
# It also stops after so many evaluations, since a poor candidate need not converge.
_MOST_EVALUATIONS = 1000


def cold_start(shape: FitShape, point_sets: list[Floats]) -> Fit:
    """Guess a shape from its points, of which there is one set (n, 3) for each of its surfaces."""
    point_sets = [points[stride(len(points), _SAMPLE_SIZE)] for points in point_sets]
    all_points = np.concatenate(point_sets)
    middle = all_points.mean(axis=0)
    # Each set is taken about its own middle, so that the gap between two planes does not count as a spread.
    centred = np.concatenate([points - points.mean(axis=0) for points in point_sets])
    principal_axes = np.linalg.eigh(centred.T @ centred)[1].T  # from the least spread to the most

    if shape is FitShape.LINE:
        return _guess(shape, middle, principal_axes[2])
    if shape in (FitShape.PLANE, FitShape.TWO_PLANES):
        return _guess(shape, middle, principal_axes[0])
    if shape is FitShape.SPHERE:
        return _guess(shape, middle + _algebraic_centre(all_points - middle, np.eye(3)), np.zeros(3))
    if shape is FitShape.CIRCLE:
        return _guess(shape, middle + _algebraic_centre(all_points - middle, principal_axes[1:]), principal_axes[0])

    membership = np.repeat(np.eye(len(point_sets)), [len(points) for points in point_sets], axis=0)
    return _search_for_axis(_Revolution(shape, all_points, membership), principal_axes)


def _guess(shape: FitShape, point: Floats, direction: Floats, angle: float | None = None) -> Fit:
    return Fit(shape, FitCriterion.LEAST_SQUARES, point, direction, angle=angle)


def _algebraic_centre(points: Floats, axes: Floats) -> Floats:
    """Return the centre of the sphere, or of the circle, that suits points (n, 3) in the space of three or two axes.

    On a sphere |p - c|² = r², so |p|² = 2 p·c + (r² - |c|²), which is linear in the centre c and in the bracket.
    """
    coordinates = points @ axes.T
    columns = np.column_stack([2 * coordinates, np.ones(len(coordinates))])
    solution = np.linalg.lstsq(columns, norm(coordinates) ** 2, rcond=None)[0]
    centre: Floats = solution[:-1] @ axes
    return centre


@dataclass(frozen=True, eq=False)
class _Revolution:
    """The points of a cylinder, of coaxial cylinders or of a cone, whose axis is sought."""

    shape: FitShape
    points: Floats  # (n, 3)
    membership: Floats  # (n, sets): 1 where a point belongs to a set, else 0

    def residuals(self, radii: Floats, heights: Floats) -> tuple[Floats, float]:
        """Return each point's distance from the best generatrix, and the half-angle of that in radians.

        `radii` and `heights` (n,) place the points from some axis, and along it.
        """
        if self.shape is not FitShape.CONE:
            mean_radii = self.membership.T @ radii / self.membership.sum(axis=0)
            return radii - self.membership @ mean_radii, 0.0
        # The generatrix of a cone is the least-squares line of its points in the plane of radius and height.
        radii = radii - radii.mean()
        heights = heights - heights.mean()
        half_angle = np.arctan2(2 * radii @ heights, heights @ heights - radii @ radii) / 2
        return radii * np.cos(half_angle) - heights * np.sin(half_angle), float(half_angle)


class _Refined(NamedTuple):
    cost: float  # half the sum of the squared residuals
    guess: Fit


def _search_for_axis(revolution: _Revolution, principal_axes: Floats) -> Fit:
    """Try many directions, refine the most promising, and return the best of those."""
    directions = np.vstack([principal_axes, _spread_over_half_sphere(_DIRECTION_COUNT) @ principal_axes[::-1]])
    centres, scores = _try_directions(revolution, directions)

    always_refined = list(range(len(principal_axes)))
    promising: list[int] = []
    for index in np.argsort(scores):
        if len(always_refined) + len(promising) == _REFINED_COUNT:
            break
        cosines = np.abs(directions[promising] @ directions[index])
        if cosines.max(initial=0) < _SAME_CANDIDATE_COSINE:
            promising.append(int(index))

    candidates = [_refine(revolution, centres[index], directions[index]) for index in always_refined + promising]
    return min(candidates, key=lambda candidate: candidate.cost).guess


def _spread_over_half_sphere(count: int) -> Floats:
    """Return unit vectors (count, 3) on a Fibonacci spiral: even steps in z, and the golden angle between them."""
    heights = (np.arange(count) + 0.5) / count
    angles = np.arange(count) * np.pi * (3 - 5**0.5)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _try_directions(revolution: _Revolution, directions: Floats) -> tuple[Floats, list[float]]:
    """Return for each direction (d, 3) a point of the best axis along it, and the size of the residuals about that.

    Seen along the right direction, the squared radius is constant in each set, or for a cone quadratic in the height.
    As in `_algebraic_centre` that is linear in the unknowns, so all directions are solved at once.
    """
    x, y = basis(directions)
    u = x @ revolution.points.T  # (d, n), like the next two
    v = y @ revolution.points.T
    heights = directions @ revolution.points.T

    terms: list[Floats] = [2 * u, 2 * v]
    if revolution.shape is FitShape.CONE:
        terms += [heights, heights * heights]
    constants = np.broadcast_to(revolution.membership, (len(directions), *revolution.membership.shape))
    columns = np.concatenate([np.stack(terms, axis=2), constants], axis=2)  # (d, n, unknowns)
    transposed = columns.swapaxes(1, 2)
    normal_matrices = transposed @ columns + _RIDGE * np.eye(columns.shape[2])
    solutions = np.linalg.solve(normal_matrices, transposed @ (u * u + v * v)[..., None])[..., 0]

    centre_u = solutions[:, :1]
    centre_v = solutions[:, 1:2]
    radii = np.hypot(u - centre_u, v - centre_v)
    scores = []
    for radii_about_axis, heights_along_axis in zip(radii, heights, strict=True):
        residuals, _ = revolution.residuals(radii_about_axis, heights_along_axis)
        scores.append(float(norm(residuals)))
    return centre_u * x + centre_v * y, scores


def _refine(revolution: _Revolution, centre: Floats, direction: Floats) -> _Refined:
    """Improve an axis by Levenberg-Marquardt. The four unknowns shift it sideways, and tilt it."""
    sideways = np.stack(basis(direction))

    def tilted(unknowns: Floats) -> Floats:
        return unit(direction + unknowns[2:] @ sideways)

    def residuals_and_half_angle(unknowns: Floats) -> tuple[Floats, float]:
        axis = tilted(unknowns)
        from_centre = revolution.points - centre - unknowns[:2] @ sideways
        heights = from_centre @ axis
        radii = norm(from_centre - heights[:, None] * axis)
        return revolution.residuals(radii, heights)

    solution = least_squares(
        lambda unknowns: residuals_and_half_angle(unknowns)[0],
        np.zeros(4),
        method="lm",
        xtol=_SETTLED,
        ftol=_SETTLED,
        max_nfev=_MOST_EVALUATIONS,
    )
    _, half_angle = residuals_and_half_angle(solution.x)
    axis = tilted(solution.x)
    if half_angle < 0:  # a cone widens along its direction
        axis = -axis
    angle = float(np.degrees(2 * abs(half_angle))) if revolution.shape is FitShape.CONE else None
    return _Refined(solution.cost, _guess(revolution.shape, centre + solution.x[:2] @ sideways, axis, angle))
