"""The outlines that the segments of a border make. Needs numpy only."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Indices, Mask, cross, norm, stride, unit

Drop = Callable[[Floats], tuple[Floats, Floats]]  # from points to their feet on the surfaces, and the normals there

_MEETING = 0.01  # mm: ends that are this near are one
_FLAT = 0.75  # the cosine within which the normals around a hole stay


def _runs(segments: Floats) -> tuple[Indices, Floats]:
    """For each segment, the run of consecutive ones that it is in; and the two ends (r, 2, 3) of each run."""
    breaks = np.concatenate([[True], norm(segments[1:, 0] - segments[:-1, 1]) > 1e-9])
    firsts = np.flatnonzero(breaks)
    lasts = np.append(firsts[1:], len(segments)) - 1
    return np.cumsum(breaks) - 1, np.stack([segments[firsts, 0], segments[lasts, 1]], axis=1)


def loops(segments: Floats) -> Indices:
    """For each segment, a number that it shares with all that are joined to it."""
    run, ends = _runs(segments)
    labels = np.arange(len(ends))
    for index, (_, end) in enumerate(ends):
        joined = np.append(labels[norm(ends[:, 0] - end) < _MEETING], labels[index])
        labels[np.isin(labels, joined)] = joined.min()
    return labels[run]


def loose_ends(segments: Floats) -> Floats:
    ends = _runs(segments)[1].reshape(-1, 3)
    return ends[[(norm(ends - end) < _MEETING).sum() == 1 for end in ends]]


def outer(border: Floats, drop: Drop) -> Mask:
    """The segments that are not around a hole. Both ends of a cylinder or of a steep cone are outer."""
    kept = np.ones(len(border), bool)
    labels = loops(border) if len(border) else np.empty(0, int)
    for label in np.unique(labels):
        loop = border[labels == label]
        normals = drop(loop[stride(len(loop), 8)].mean(axis=1))[1]
        up, middle = unit(normals.mean(axis=0)), loop[0, 0]
        clockwise = cross(loop[:, 0] - middle, loop[:, 1] - middle).sum(axis=0) @ up < 0
        kept[labels == label] = not (clockwise and (normals @ up).min() > _FLAT)
    return kept
