"""Dividing points into strips along one coordinate, such as the sections of a surface or the slices of an axis.

The values of that coordinate are sorted, so that a strip is a range of them. A *cut* is the index in the sorted values
at which one strip ends and the next starts.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...nominal.arrays import Floats, Indices

# Below this many values, equal ones keep their order. That takes a slower sort, which a dense scan is spared.
_MANY_VALUES = 50_000
# In the unit of the values: a width no greater than this is only rounding, and all the points make one strip.
_NO_WIDTH = 1e-6


def strips(values: Floats, width: float, enough: Callable[[Indices], bool]) -> list[Indices]:
    """Divide points into strips of about this width, and return the indices of the points of each, in rising order.

    values: (n,) the coordinate of each point
    enough: says whether the points with these indices suffice for a strip. One that does not joins a neighbour

    Clear gaps in the values are cuts, and no other cut is made near one, so that each probed ring is one strip.
    The result is empty if even all the points together are not enough.

    >>> values = np.array([0.0, 0.1, 5.0, 5.1, 9.0])
    >>> [strip.tolist() for strip in strips(values, 2.0, lambda indices: len(indices) >= 2)]
    [[0, 1], [2, 3, 4]]
    """
    order = np.argsort(values, kind="stable" if len(values) < _MANY_VALUES else None)
    ordered = values[order]
    cuts = sorted({0, len(values), *_inner_cuts(ordered, width)})

    strip = 0  # it runs from cuts[strip] to cuts[strip + 1]
    while strip < len(cuts) - 1:
        if enough(order[cuts[strip] : cuts[strip + 1]]):
            strip += 1
        elif len(cuts) == 2:
            return []
        elif _joins_previous(ordered, cuts, strip):
            del cuts[strip]
            strip -= 1
        else:
            del cuts[strip + 1]
    return [order[start:end] for start, end in pairwise(cuts)]


def _inner_cuts(ordered: Floats, width: float) -> list[int]:
    """Return the cuts at clear gaps in the sorted values, and those at even steps that are not near such a gap."""
    extent = ordered[-1] - ordered[0]
    strip_count = round(extent / width) if width > _NO_WIDTH else 0
    if not strip_count:
        return []
    step = extent / strip_count
    gap_cuts = np.flatnonzero(np.diff(ordered) > step / 3) + 1

    # The rims are the values on both sides of each gap. The infinite ones give every level a rim on either side.
    levels = ordered[0] + step * np.arange(1, strip_count)
    rims = np.sort(np.concatenate([[-np.inf, np.inf], ordered[gap_cuts - 1], ordered[gap_cuts]]))
    next_rims = np.searchsorted(rims, levels)
    distances_to_rims = np.minimum(rims[next_rims] - levels, levels - rims[next_rims - 1])
    even_cuts = np.searchsorted(ordered, levels[distances_to_rims > step / 2])
    return [*gap_cuts.tolist(), *even_cuts.tolist()]


def _joins_previous(ordered: Floats, cuts: list[int], strip: int) -> bool:
    """Return whether a strip makes a narrower one with the strip before it than with the one after it."""
    is_first = strip == 0
    is_last = strip + 2 == len(cuts)
    width_with_previous = np.inf if is_first else ordered[cuts[strip + 1] - 1] - ordered[cuts[strip - 1]]
    width_with_next = np.inf if is_last else ordered[cuts[strip + 2] - 1] - ordered[cuts[strip]]
    return bool(width_with_previous < width_with_next)
