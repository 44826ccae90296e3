"""Array types, and the few vector operations that every module needs."""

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
    return x, np.cross(direction, x)


def radial(vectors: Floats, fallback: Floats) -> tuple[Floats, Floats]:
    """Lengths and unit directions; a vector too short to have a direction gets `fallback`."""
    lengths = norm(vectors)
    directions = vectors / np.maximum(lengths, 1e-12)[:, None]
    directions[lengths < 1e-12] = fallback
    return lengths, directions


def stride(count: int, most: int) -> Indices:
    """At most `most` evenly spread indices below `count`."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)
