"""The dual simplex method, for linear programs with few unknowns.

    minimise    costs @ x
    such that   matrix @ x <= limits    and    lowest <= x <= highest

A verification solves thousands of tiny programs. On those, handing the problem to scipy takes much longer than solving
it. This is no general solver: it gives up on whatever it finds hard, and the caller then asks scipy.

With n unknowns, a *corner* is a point at which n conditions are just met. Each of them pushes on it with a *force*, and
together they balance the costs. If no force is negative, no point that keeps these n conditions is cheaper. So if the
corner keeps all the other conditions too, it is the answer. If not, the condition that it breaks most takes the place
of one of the n, which is chosen so that the forces stay positive.
"""

import numpy as np

from ...nominal.arrays import Floats, Indices

# By how much the answer may break a condition, in the unit of the limits. It is a hundredth of what HiGHS allows.
_SLACK = 1e-9
# By how much a force may be negative through rounding, in the unit of the costs.
_FORCE_SLACK = 1e-10
# A condition is not exchanged for one that has a smaller share in it, as the corner would be too flat to compute.
_LEAST_SHARE = 1e-9
# Exchanges for each unknown, after which the search is taken to be going round in a circle.
_EXCHANGES_PER_UNKNOWN = 20


def cheapest_corner(costs: Floats, matrix: Floats, limits: Floats, lowest: Floats, highest: Floats) -> Floats | None:
    """Return the best x (n,), or None if none was found and proved the best.

    `matrix` is (m, n) and `limits` is (m,). The others are (n,), and finite.

    >>> matrix, limits = np.array([[1.0, 1.0]]), np.array([4.0])
    >>> cheapest_corner(np.array([-2.0, -1.0]), matrix, limits, np.zeros(2), np.full(2, 3.0)).tolist()
    [3.0, 1.0]
    """
    count = len(costs)
    conditions = np.asfortranarray(np.concatenate([-np.eye(count), np.eye(count), matrix]))  # faster to multiply
    limits = np.concatenate([-lowest, highest, limits])

    # The first corner has each unknown at its cheaper end. Its conditions are their own inverse.
    binding = np.where(costs >= 0, 0, count) + np.arange(count)
    inverse = conditions[binding]
    for _ in range(_EXCHANGES_PER_UNKNOWN * count):
        corner = inverse @ limits[binding]
        excesses = conditions @ corner - limits
        most_broken = excesses.argmax()
        if excesses[most_broken] <= _SLACK:
            return _proved_corner(costs, conditions, limits, binding)

        shares = conditions[most_broken] @ inverse  # the broken condition, as a weighted sum of the binding ones
        released = _first_to_lose_its_force(-costs @ inverse, shares)
        if released is None:
            return None
        binding[released] = most_broken
        # One row of the binding conditions has changed, so their inverse need only be corrected (Sherman and Morrison).
        new_column = inverse[:, released] / shares[released]
        inverse -= new_column[:, None] * shares
        inverse[:, released] = new_column
    return None


def _first_to_lose_its_force(forces: Floats, shares: Floats) -> int | None:
    """Find the binding condition whose force first falls to zero, as a new one with these shares takes up the load.

    Of several that do so together, the one with the largest share is taken, which keeps rounding small (Harris's rule).
    """
    # These are a dozen numbers, on which plain Python is faster than numpy.
    falling = [
        (share, max(force, 0.0), place)
        for place, (share, force) in enumerate(zip(shares.tolist(), forces.tolist(), strict=True))
        if share > _LEAST_SHARE
    ]
    if not falling:
        return None
    most_load = min((force + _FORCE_SLACK / 10) / share for share, force, _ in falling)
    _, place = max((share, place) for share, force, place in falling if force <= most_load * share)
    return place


def _proved_corner(costs: Floats, conditions: Floats, limits: Floats, binding: Indices) -> Floats | None:
    """Compute a corner afresh, free of the rounding that the exchanges have gathered. None if it is not the answer."""
    try:
        corner = np.linalg.solve(conditions[binding], limits[binding])
        forces = np.linalg.solve(conditions[binding].T, -costs)
    except np.linalg.LinAlgError:
        return None
    keeps_all = (conditions @ corner - limits).max() <= 10 * _SLACK
    return corner if keeps_all and forces.min() >= -_FORCE_SLACK else None
