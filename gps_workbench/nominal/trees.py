"""Nearest neighbours."""

from typing import TypeAlias

from scipy.spatial import cKDTree

from .arrays import Floats, Indices

Tree: TypeAlias = cKDTree


def tree_of(points: Floats) -> Tree:
    """Unbalanced, which takes a third of the time to build and no longer to ask."""
    return cKDTree(points, balanced_tree=False)


def nearest(points: Floats, others: Floats) -> tuple[Floats, Indices]:
    """For each point, the distance to the nearest of the others, and its index."""
    distances, indices = tree_of(others).query(points)
    return distances, indices
