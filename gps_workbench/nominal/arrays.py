"""Array types, and the few vector operations that every module needs.

A vector lies along the last axis of its array, so n points have the shape (n, 3). Large arrays of points are stored
column by column (all x, then all y, then all z), on which numpy is several times faster than on rows of three.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# These three tell the reader what an array holds. The type checker takes them for one type, since numpy's own
# annotations lose the type of the elements in most arithmetic.
_Array = NDArray[Any]
Floats = _Array
Indices = _Array
Mask = _Array

# A floor for a divisor that may be zero. It is too small to change any other quotient.
TINY = 1e-300
# mm: the direction of a vector shorter than this is only rounding.
_NO_DIRECTION = 1e-12
# A direction whose cosine with X reaches this (34°) builds its basis from Y, as little of X is normal to it.
_NEAR_X = 0.83


def dot(first: Floats, second: Floats) -> Floats:
    """Return the dot products along the last axis. The other axes broadcast."""
    return np.einsum("...i,...i->...", first, second)


def norm(vectors: Floats) -> Floats:
    """Return the length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def cross(first: Floats, second: Floats) -> Floats:
    """Return the cross products of vectors (..., 3), as `np.cross` does, at a third of its cost."""
    x1, y1, z1 = first[..., 0], first[..., 1], first[..., 2]
    x2, y2, z2 = second[..., 0], second[..., 1], second[..., 2]
    product = np.array([y1 * z2 - z1 * y2, z1 * x2 - x1 * z2, x1 * y2 - y1 * x2])
    return product.transpose(*range(1, product.ndim), 0)


def outer(lengths: Floats, direction: Floats) -> Floats:
    """Return one direction (3,) times each of the lengths (n,), as (n, 3) stored column by column."""
    return (direction[:, None] * lengths).T


def unit(vectors: ArrayLike) -> Floats:
    """Scale each vector to a length of one. A zero vector stays zero.

    >>> unit([[3, 0, 4], [0, 0, 0]]).tolist()
    [[0.6, 0.0, 0.8], [0.0, 0.0, 0.0]]
    """
    array = np.asarray(vectors, float)
    return array / np.maximum(norm(array), TINY)[..., None]


def across(vectors: Floats, direction: Floats) -> Floats:
    """Return the part of each vector that is normal to a unit direction. A zero direction removes nothing."""
    return vectors - dot(vectors, direction)[..., None] * direction


def basis(direction: Floats) -> tuple[Floats, Floats]:
    """Return two unit vectors that make a right-handed frame with each unit direction (..., 3)."""
    model_axis = np.where(np.abs(direction[..., :1]) < _NEAR_X, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0])
    x = unit(across(model_axis, direction))
    return x, cross(direction, x)


def radial(vectors: Floats, fallback: Callable[[], Floats]) -> tuple[Floats, Floats]:
    """Split vectors (n, 3) into their lengths (n,) and their unit directions (n, 3).

    A vector that is too short to have a direction gets `fallback()`, which is called only if there is one.
    """
    lengths = norm(vectors)
    directions = vectors / np.maximum(lengths, _NO_DIRECTION)[:, None]
    too_short = lengths < _NO_DIRECTION
    if too_short.any():
        directions[too_short] = fallback()
    return lengths, directions


def take(points: Floats, indices: Indices | slice) -> Floats:
    """Return `points[indices]`, stored column by column, by the fastest way for the storage of `points`."""
    if isinstance(indices, slice):
        return np.asfortranarray(points[indices])
    if points.flags.f_contiguous:
        return points.T.take(indices, axis=1).T
    if points.flags.c_contiguous:
        return np.asfortranarray(points.take(indices, axis=0))
    return np.asfortranarray(points[indices])


def stride(count: int, most: int) -> Indices:
    """Return at most `most` evenly spread indices below `count`.

    >>> stride(9, 3).tolist()
    [0, 4, 8]
    """
    if count <= most:
        return np.arange(count)
    return np.linspace(0, count - 1, most).astype(int)
