"""Array types, and the few vector operations that every module needs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[Any]
Indices = NDArray[Any]
Mask = NDArray[Any]


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def cross(a: Floats, b: Floats) -> Floats:
    """As `np.cross`, at a third of its cost."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    product = np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])
    return product.transpose(*range(1, product.ndim), 0)


def outer(lengths: Floats, direction: Floats) -> Floats:
    """(n, 3): one direction times each length, stored column by column."""
    return (direction[:, None] * lengths).T


def unit(vectors: ArrayLike) -> Floats:
    """Unit vectors; a zero vector stays zero."""
    array = np.asarray(vectors, float)
    return array / np.maximum(norm(array), 1e-300)[..., None]


def across(vectors: Floats, direction: Floats) -> Floats:
    """The part of each vector that is normal to a unit direction."""
    return vectors - dot(vectors, direction)[..., None] * direction


def basis(direction: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors that make a right-handed frame with each unit direction."""
    helper = np.where(np.abs(direction[..., :1]) < 0.83, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0])
    x = unit(across(helper, direction))
    return x, cross(direction, x)


def radial(vectors: Floats, fallback: Callable[[], Floats]) -> tuple[Floats, Floats]:
    """Lengths and unit directions; a vector too short to have a direction gets `fallback()`."""
    lengths = norm(vectors)
    directions = vectors / np.maximum(lengths, 1e-12)[:, None]
    if (short := lengths < 1e-12).any():
        directions[short] = fallback()
    return lengths, directions


def take(points: Floats, indices: Indices | slice) -> Floats:
    """Some rows, stored column by column: numpy is several times faster on that than on rows of three."""
    if isinstance(indices, slice):
        return np.asfortranarray(points[indices])
    if points.flags.f_contiguous:
        return points.T.take(indices, axis=1).T
    return np.asfortranarray(points.take(indices, axis=0) if points.flags.c_contiguous else points[indices])


def stride(count: int, most: int) -> Indices:
    """At most `most` evenly spread indices below `count`."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)
