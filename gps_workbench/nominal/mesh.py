"""Triangles and segments. They spread samples and draw pictures, and never give a deviation.

Triangles are arrays (t, 3, 3): triangle, corner, coordinate. Segments are arrays (s, 2, 3): segment, end, coordinate.
A *field* describes a region of space: it gives the signed distance of any point from the region's boundary.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Indices, cross, norm, take

Field = Callable[[Floats], Floats]  # from points (n, 3) to signed distances (n,), negative inside

# The golden ratio less one. The fractional parts of its multiples spread evenly from 0 to 1.
_GOLDEN = (5**0.5 - 1) / 2
# They reduce a point to one number. Their ratios are irrational, so that no two places of a grid share a number.
_KEY_WEIGHTS = np.sqrt([0.2, 0.3, 0.5])


def area_vectors(triangles: Floats) -> Floats:
    """Return (t, 3): the normal of each triangle, by the right-hand rule, times its area."""
    return cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def areas(triangles: Floats) -> Floats:
    """Return the area (t,) of each triangle, in mm²."""
    return norm(area_vectors(triangles))


def scatter(triangles: Floats, count: int) -> Floats:
    """Return `count` points (count, 3) on the triangles, each standing for the same area. Nothing is random."""
    points, _ = scatter_with_owners(triangles, count)
    return points


def scatter_with_owners(triangles: Floats, count: int) -> tuple[Floats, Indices]:
    """Return the points of `scatter`, and the index of the triangle that each is on. Without area there are none.

    The triangles' areas are laid end to end, and marked at even steps. Within its triangle, each mark becomes a point
    of a Fibonacci lattice: the mark says how far it is from the apex, and the golden ratio how far sideways.
    """
    area_before = np.concatenate([[0.0], np.cumsum(areas(triangles))])
    total_area = area_before[-1]
    if total_area <= 0:
        return np.empty((0, 3)), np.empty(0, int)
    marks = (np.arange(count) + 0.5) / count * total_area
    owner = np.searchsorted(area_before, marks, side="right") - 1

    # The apex is opposite the shortest side, so that the lattice runs along a sliver.
    apex_corner = _opposite_sides(_corner_points(triangles)).argmin(axis=0)[owner]
    corners = np.asfortranarray(triangles.reshape(-1, 3))
    apex, left, right = (take(corners, 3 * owner + (apex_corner + step) % 3) for step in range(3))

    # The area between the apex and a point grows with the square of its distance.
    along = np.sqrt((marks - area_before[owner]) / (area_before[owner + 1] - area_before[owner]))[:, None]
    sideways = ((np.arange(count) + 0.5) * _GOLDEN % 1)[:, None]
    return apex + along * (left - apex + sideways * (right - left)), owner


def sides_of(triangles: Floats) -> Floats:
    """Return the three sides of each triangle, as segments (3t, 2, 3)."""
    return np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2, 3)


def rim(triangles: Floats) -> Floats:
    """Return the sides that only one triangle has, as segments. Sides with the same middle are taken for one."""
    sides = sides_of(triangles)
    keys = sides.sum(axis=1) @ _KEY_WEIGHTS
    _, first_with_key, counts = np.unique(keys.round(7), return_index=True, return_counts=True)
    return sides[first_with_key[counts == 1]]


def subdivide(segments: Floats, longest: float) -> tuple[Floats, Indices]:
    """Cut each segment into equal pieces of at most `longest` mm. Return them, and the segment that each is from."""
    lengths = norm(segments[:, 1] - segments[:, 0])
    counts = np.maximum(np.ceil(lengths / longest), 1).astype(int)
    owner = np.repeat(np.arange(len(segments)), counts)
    first_piece = np.cumsum(counts) - counts
    rank = np.arange(len(owner)) - first_piece[owner]
    shares = (rank[:, None] + [0, 1]) / counts[owner, None]  # of its segment, at both ends of each piece
    starts = segments[owner, :1]
    return starts + shares[..., None] * (segments[owner, 1:] - starts), owner


def refine(triangles: Floats, field: Field, longest: float) -> Floats:
    """Return the triangles that may reach inside a field, made finer along its boundary.

    A triangle that the boundary may cross is halved across its longest side, until no side is above `longest` mm.
    """
    kept = []
    while len(triangles):
        corners = _corner_points(triangles)
        centres = (corners[0] + corners[1] + corners[2]) / 3
        radii = np.max([norm(corner - centres) for corner in corners], axis=0)
        distances = field(centres)
        sides = _opposite_sides(corners)
        may_reach_inside = distances <= radii
        wholly_inside = distances < -radii
        finished = wholly_inside | (sides.max(axis=0) <= longest)
        kept.append(triangles[may_reach_inside & finished])

        to_halve = np.flatnonzero(may_reach_inside & ~finished)
        apex, left, right = _from_corner(triangles, to_halve, sides[:, to_halve].argmax(axis=0))
        middle = (left + right) / 2
        triangles = np.concatenate([np.stack([apex, left, middle], axis=1), np.stack([apex, middle, right], axis=1)])
    return np.concatenate(kept) if kept else triangles


def clip(triangles: Floats, field: Field) -> tuple[Floats, Floats]:
    """Cut triangles at the boundary of a field. Return what lies inside as triangles, and the cut as segments.

    The field is taken to be linear over each triangle: call `refine` first where it is not.
    """
    distances = field(triangles.reshape(-1, 3)).reshape(-1, 3)
    corners_inside = (distances <= 0).sum(axis=1)
    crossed = np.flatnonzero((corners_inside == 1) | (corners_inside == 2))

    # The tip of a crossed triangle is the corner that is alone on its side of the boundary.
    tip_inside = corners_inside[crossed] == 1
    tip_corner = np.where(tip_inside, distances[crossed].argmin(axis=1), distances[crossed].argmax(axis=1))
    tip, left, right = _from_corner(triangles, crossed, tip_corner)
    at_tip, at_left, at_right = _from_corner(distances[..., None], crossed, tip_corner)
    left_cut = tip + at_tip / (at_tip - at_left) * (left - tip)
    right_cut = tip + at_tip / (at_tip - at_right) * (right - tip)

    inside = [
        triangles[corners_inside == 3],
        np.stack([tip, left_cut, right_cut], axis=1)[tip_inside],
        # Without its tip, a triangle is a quadrilateral.
        np.stack([left_cut, left, right], axis=1)[~tip_inside],
        np.stack([left_cut, right, right_cut], axis=1)[~tip_inside],
    ]
    return np.concatenate(inside), np.stack([left_cut, right_cut], axis=1)


def quads(grid: Floats) -> Floats:
    """Return two triangles for each cell of a grid of points (m, n, 3)."""
    first = grid[:-1, :-1]
    next_column = grid[:-1, 1:]
    opposite = grid[1:, 1:]
    next_row = grid[1:, :-1]
    halves = (first, next_column, opposite), (first, opposite, next_row)
    return np.concatenate([np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in halves])


def _corner_points(triangles: Floats) -> list[Floats]:
    """Return the first, the second and the third corners, each (t, 3) and stored column by column."""
    return [np.asfortranarray(triangles[:, corner]) for corner in range(3)]


def _opposite_sides(corners: list[Floats]) -> Floats:
    """Return (3, t): the length of the side that is opposite each of the `_corner_points`."""
    first, second, third = corners
    return np.array([norm(second - third), norm(third - first), norm(first - second)])


def _from_corner(at_corners: Floats, chosen: Indices, first_corner: Indices) -> list[Floats]:
    """Return the values (t, 3, k) at the three corners of the chosen triangles, going round from a corner of each."""
    by_corner = at_corners.reshape(-1, at_corners.shape[2])
    return [by_corner.take(3 * chosen + (first_corner + step) % 3, axis=0) for step in range(3)]
