"""The outlines that the segments of a border make. Needs numpy only.

A border is an array of segments (s, 2, 3). Seen from outside the material, its surface is on the left of each.
A *chain* is a stretch of that array in which each segment starts where the one before it ends. A *loop* is all the
chains that are joined to each other.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Indices, Mask, cross, norm, stride, unit

# From points (n, 3) to their feet (n, 3) on some surfaces, and the normals (n, 3) there.
Drop = Callable[[Floats], tuple[Floats, Floats]]

# mm: consecutive segments of one chain share their end, but for rounding.
_SAME_POINT = 1e-9
# mm: the ends of two chains that are this near are joined.
_JOINED = 0.01
# The normals around a hole stay within this cosine (41°) of their mean. Those around the end of a cylinder do not.
_HOLE_COSINE = 0.75
# How many normals of a loop are looked at.
_NORMALS_A_LOOP = 8


def loops(segments: Floats) -> Indices:
    """Return for each segment the label of its loop: a number that it shares with all that are joined to it."""
    chain_of_segment, chain_ends = _chains(segments)
    labels = np.arange(len(chain_ends))
    for chain, (_, end) in enumerate(chain_ends):
        starts_here = norm(chain_ends[:, 0] - end) < _JOINED
        joined = np.append(labels[starts_here], labels[chain])
        labels[np.isin(labels, joined)] = joined.min()
    return labels[chain_of_segment]


def loose_ends(segments: Floats) -> Floats:
    """Return the ends (e, 3) of chains that meet no other end. A closed loop has none."""
    _, chain_ends = _chains(segments)
    ends = chain_ends.reshape(-1, 3)
    is_loose = [(norm(ends - end) < _JOINED).sum() == 1 for end in ends]
    return ends[is_loose]


def outer(border: Floats, drop: Drop) -> Mask:
    """Return which segments of a border are not around a hole. Both ends of a cylinder or a steep cone are outer."""
    is_outer = np.ones(len(border), bool)
    if not len(border):
        return is_outer
    labels = loops(border)
    for label in np.unique(labels):
        in_loop = labels == label
        is_outer[in_loop] = not _is_around_hole(border[in_loop], drop)
    return is_outer


def _is_around_hole(loop: Floats, drop: Drop) -> bool:
    """Return whether a loop runs clockwise, seen from outside, on a stretch of surface that is roughly flat."""
    _, normals = drop(loop[stride(len(loop), _NORMALS_A_LOOP)].mean(axis=1))
    up = unit(normals.mean(axis=0))
    origin = loop[0, 0]
    signed_area = cross(loop[:, 0] - origin, loop[:, 1] - origin).sum(axis=0) @ up
    return bool(signed_area < 0 and (normals @ up).min() > _HOLE_COSINE)


def _chains(segments: Floats) -> tuple[Indices, Floats]:
    """Return the chain that each segment is in, and the start and the end (c, 2, 3) of each chain."""
    starts_chain = np.concatenate([[True], norm(segments[1:, 0] - segments[:-1, 1]) > _SAME_POINT])
    firsts = np.flatnonzero(starts_chain)
    lasts = np.append(firsts[1:], len(segments)) - 1
    return np.cumsum(starts_chain) - 1, np.stack([segments[firsts, 0], segments[lasts, 1]], axis=1)
