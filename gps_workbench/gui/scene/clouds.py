"""A scan in the 3D view. However many points it has, few enough are drawn for the view to stay fluid."""

from typing import Any

import numpy as np

from ...drawing.colours import Scale
from ...nominal.arrays import Floats, unit
from . import nodes

MOST_SHOWN = 60_000


def shown_points(points: Floats) -> Floats:
    """The same ones every time. Even steps through the file would draw its scan lines."""
    if len(points) <= MOST_SHOWN:
        return points
    return points[np.sort(np.random.default_rng(0).integers(len(points), size=MOST_SHOWN))]


def shaded(points: Floats) -> Any:
    """Coloured by the way that the surface faces, which shows its shape."""
    from ...nominal.trees import tree_of

    near = points[tree_of(points).query(points, k=min(10, len(points)))[1].reshape(len(points), -1)]
    near -= near.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(near.swapaxes(1, 2) @ near)[1][..., 0]
    tints = np.array([[0.05, 0.2, 0.55], [0.15, 0.55, 0.75], [0.65, 0.85, 1.0]])
    return nodes.cloud(points, unit(normals) ** 2 @ tints, _size(points))


def by_height(points: Floats, heights: Floats) -> Any:
    heights = heights - (heights.min() + heights.max()) / 2
    colours = Scale.of(heights, -np.inf, np.inf).colours(heights)
    return nodes.on_top(nodes.POINTS, nodes.cloud(points, colours, _size(points)))


def _size(points: Floats) -> float:
    return float(np.clip(500 / np.sqrt(len(points)), 2.5, 8))
