"""A slow optimiser for a block with holes, written from the definitions. It imports nothing of the product."""

import numpy as np
from scipy.optimize import least_squares, minimize
from scipy.spatial.transform import Rotation

_UM = 1000.0
_TURN = 50.0  # mm: a rotation is an unknown by the arc that it gives at this radius


class Plane:
    def __init__(self, axis, level, outward):
        self.axis, self.level, self.outward = axis, level, outward

    def deviations(self, points):
        return self.outward * (points[:, self.axis] - self.level)


class Hole:
    """Along z."""

    def __init__(self, x, y, radius):
        self.centre, self.radius = np.array([x, y, 0.0]), radius

    def deviations(self, points):
        return self.radius - np.hypot(*(points - self.centre)[:, :2].T)


def moved(points, motions, amounts):
    """Each motion is ("T", axis) or ("R", axis, a point of it)."""
    for motion, amount in zip(motions, amounts, strict=True):
        way = np.eye(3)[motion[1]] * amount / _UM
        points = (
            points + way
            if motion[0] == "T"
            else Rotation.from_rotvec(way / _TURN).apply(points - motion[2]) + motion[2]
        )
    return points


def _largest(count, soft, hard):
    """The unknowns that make the least of `soft` largest while `hard` stays positive; both give millimetres."""
    found = minimize(
        lambda x: -x[-1],
        np.append(np.zeros(count), _UM * soft(np.zeros(count)).min()),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: np.append(_UM * soft(x[:-1]) - x[-1], _UM * hard(x[:-1]))},
        options={"maxiter": 500, "ftol": 1e-9, "eps": 1e-4},
    )
    assert hard(found.x[:-1]).min(initial=0) > -1e-7
    return found.x[:-1]


def rest_on(scan, name, surface, motions, shifted=False):
    """Outer minimax. Returns the scan in its new place."""

    def deviations(x):
        return surface.deviations(moved(scan[name], motions, x[: len(motions)])) - x[len(motions) :].sum() / _UM

    x = _largest(len(motions) + shifted, deviations, lambda x: -deviations(x))
    return {key: moved(points, motions, x[: len(motions)]) for key, points in scan.items()}


def centre_on(scan, holes, motions, shift=None):
    """Least squares, with one free size; and with a free translation along `shift`."""

    def residuals(x):
        slide = 0 if shift is None else x[-2] / _UM * shift
        return (
            np.concatenate(
                [own.deviations(moved(scan[name], motions, x[: len(motions)]) + slide) for name, own in holes.items()]
            )
            * _UM
            - x[-1]
        )

    x = least_squares(
        residuals, np.zeros(len(motions) + 1 + (shift is not None)), jac="3-point", xtol=1e-14, ftol=1e-14
    ).x
    return {key: moved(points, motions, x[: len(motions)]) for key, points in scan.items()}


def margin(scan, zones, motions, boundaries=()):
    """Zones and boundaries are (name, surface, lower, upper)."""

    def margins(limited, x):
        found = [np.empty(0)]
        for name, surface, lower, upper in limited:
            deviations = surface.deviations(moved(scan[name], motions, x))
            found += [own for own in (deviations - lower, upper - deviations) if np.isfinite(own).all()]
        return np.concatenate(found)

    x = _largest(len(motions), lambda x: margins(zones, x), lambda x: margins(boundaries, x)) if motions else []
    return margins(zones, x).min()
