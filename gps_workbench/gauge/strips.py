"""Dividing points into strips along one coordinate: sections of a surface, and slices of an axis."""

from collections.abc import Callable

import numpy as np

from ..nominal.arrays import Floats, Indices


def strips(values: Floats, count: int, enough: Callable[[Indices], bool]) -> list[Indices]:
    """About `count` strips of equal width, in order. One that is not `enough` joins its nearer neighbour.

    A cut moves to a gap in the values if one is near, so that a probed ring stays whole.
    The result is empty if even all the points together are not enough.
    """
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    width, gaps = (ordered[-1] - ordered[0]) / max(count, 1), np.diff(ordered)
    cuts = set()
    for level in ordered[0] + width * np.arange(1, count) if width > 1e-9 else ():
        low, at, high = np.searchsorted(ordered, [level - width / 2, level, level + width / 2])
        low = max(low - 1, 0)
        widest = low + int(gaps[low:high].argmax())
        cuts.add(widest + 1 if gaps[widest] > width / 4 else int(at))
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
