"""Which way the points of a scan face, told from the points alone.

A thin wall that leans or bows by more than its thickness passes through both of its nominal sides. Nearness then
shares one sheet of points between the two. Normals that agree all over the sheet keep it on one.
"""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from ...nominal.arrays import Floats, dot, norm, unit
from ...nominal.trees import tree_of

_NEIGHBOURS = 12


def facing_one_way(points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The largest connected group of the points, with their normals either all outwards or all inwards."""
    count = len(points)
    neighbours = tree_of(points).query(points, k=min(_NEIGHBOURS + 1, count))[1][:, 1:]
    starts, ends = np.repeat(np.arange(count), neighbours.shape[1]), neighbours.ravel()
    # The side is handed on where it is surest: between points that are near, and whose normals are alike.
    lengths = norm(points[ends] - points[starts])
    doubts = (1.1 - np.abs(_agreement(points, normals, starts, ends))) * (lengths + lengths.mean())
    tree = minimum_spanning_tree(coo_matrix((doubts, (starts, ends)), shape=(count, count)).tocsr())
    groups = connected_components(tree, directed=False)[1]
    order, parents = breadth_first_order(tree, int((groups == np.bincount(groups).argmax()).argmax()), directed=False)
    flipped = _agreement(points, normals, parents[order[1:]], order[1:]) < 0
    sides = np.ones(count)
    for index, flip in zip(order[1:].tolist(), flipped.tolist(), strict=True):
        sides[index] = -sides[parents[index]] if flip else sides[parents[index]]
    kept = np.sort(order)
    return points[kept], (sides[:, None] * normals)[kept]


def _agreement(points: Floats, normals: Floats, starts: Floats, ends: Floats) -> Floats:
    """The cosine between two normals, once the first is mirrored in the plane midway between their points.

    That is 1 along a plane, round a bend, over an edge and across a wall alike, if both point out of the material.
    """
    along = unit(points[ends] - points[starts])
    return dot(normals[starts] - 2 * dot(normals[starts], along)[:, None] * along, normals[ends])
