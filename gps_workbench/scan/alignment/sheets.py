"""Which way the points of a scan face, told from the points alone.

A thin wall that leans or bows by more than its thickness passes through both of its nominal sides. Nearness then
shares one sheet of points between the two. Normals that agree all over the sheet keep it on one.
"""

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from ...nominal.arrays import Floats, Indices, dot, norm, unit
from ...nominal.trees import tree_of

# The points that each one may hand its side on to.
_NEIGHBOURS = 12
# The doubt of a link is this, less the agreement of its normals. It is above 1, since a link of no weight is no link.
_FULL_DOUBT = 1.1


def facing_one_way(points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """Return the largest connected group of the points (n, 3), with their normals all outwards or all inwards.

    One point keeps its normal. Its side is handed on from neighbour to neighbour, along the surest links.
    """
    tree = _surest_links(points, normals)
    groups = connected_components(tree, directed=False)[1]
    root = int((groups == np.bincount(groups).argmax()).argmax())
    order, parents = breadth_first_order(tree, root, directed=False)

    children = order[1:]
    opposes_parent = _agreement(points, normals, parents[children], children) < 0
    sides = np.ones(len(points))
    for child, opposes in zip(children.tolist(), opposes_parent.tolist(), strict=True):
        parent_side = sides[parents[child]]
        sides[child] = -parent_side if opposes else parent_side
    kept = np.sort(order)
    return points[kept], (sides[:, None] * normals)[kept]


def _surest_links(points: Floats, normals: Floats) -> csr_matrix:
    """Return the spanning tree that links points which are near each other, and whose normals are alike."""
    count = len(points)
    neighbours = tree_of(points).query(points, k=min(_NEIGHBOURS + 1, count))[1][:, 1:]
    starts = np.repeat(np.arange(count), neighbours.shape[1])
    ends = neighbours.ravel()
    lengths = norm(points[ends] - points[starts])
    doubts = (_FULL_DOUBT - np.abs(_agreement(points, normals, starts, ends))) * (lengths + lengths.mean())
    return minimum_spanning_tree(coo_matrix((doubts, (starts, ends)), shape=(count, count)).tocsr())


def _agreement(points: Floats, normals: Floats, starts: Indices, ends: Indices) -> Floats:
    """Return the cosine between two normals, once the first is mirrored in the plane midway between their points.

    That is 1 along a plane, round a bend, over an edge and across a wall alike, if both point out of the material.
    """
    along = unit(points[ends] - points[starts])
    mirrored = normals[starts] - 2 * dot(normals[starts], along)[:, None] * along
    return dot(mirrored, normals[ends])
