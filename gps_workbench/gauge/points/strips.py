"""Dividing points into strips along one coordinate: sections of a surface, and slices of an axis."""

from collections.abc import Callable

import numpy as np

from ...nominal.arrays import Floats, Indices


def strips(values: Floats, width: float, enough: Callable[[Indices], bool]) -> list[Indices]:
    """Strips of about this width, in order. One that is not `enough` joins its nearer neighbour.

    Clear gaps in the values are cuts, and no other cut is made near one, so that each probed ring is one strip.
    The result is empty if even all the points together are not enough.
    """
    order = np.argsort(values, kind="stable" if len(values) < 50_000 else None)
    ordered = values[order]
    extent, gaps = ordered[-1] - ordered[0], np.diff(ordered)
    count = round(extent / width) if width > 1e-6 else 0
    cuts: set[int] = set()
    if count:
        width = extent / count
        wide = np.flatnonzero(gaps > width / 3) + 1
        levels = ordered[0] + width * np.arange(1, count)
        rims = np.sort(np.concatenate([[-np.inf, np.inf], ordered[wide - 1], ordered[wide]]))
        above = np.searchsorted(rims, levels)
        inside = np.minimum(rims[above] - levels, levels - rims[above - 1]) > width / 2
        cuts = {*map(int, wide), *map(int, np.searchsorted(ordered, levels[inside]))}
    edges = sorted({0, len(values), *cuts})
    index = 0
    while index < len(edges) - 1:
        start, end = edges[index], edges[index + 1]
        if enough(order[start:end]):
            index += 1
        elif len(edges) == 2:
            return []
        else:
            back = ordered[end - 1] - ordered[edges[index - 1]] if index else np.inf
            ahead = ordered[edges[index + 2] - 1] - ordered[start] if index + 2 < len(edges) else np.inf
            index -= int(back < ahead)
            del edges[index + 1]
    return [order[start:end] for start, end in zip(edges, edges[1:], strict=False)]
