"""Triangles, as (t, 3, 3) arrays. They spread samples and draw pictures, and never give a deviation."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Indices, cross, norm, take

Field = Callable[[Floats], Floats]  # a signed distance, negative inside

_GOLDEN = (5**0.5 - 1) / 2


def area_vectors(triangles: Floats) -> Floats:
    return cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def areas(triangles: Floats) -> Floats:
    return norm(area_vectors(triangles))


def scatter(triangles: Floats, count: int) -> Floats:
    """Points that each stand for the same area: a Fibonacci lattice in each triangle."""
    return scatter_with_owners(triangles, count)[0]


def scatter_with_owners(triangles: Floats, count: int) -> tuple[Floats, Indices]:
    """As `scatter`, with the triangle that each point is on."""
    total = np.concatenate([[0.0], np.cumsum(areas(triangles))])
    if total[-1] <= 0:
        return np.empty((0, 3)), np.empty(0, int)
    marks = (np.arange(count) + 0.5) / count * total[-1]
    owner = np.searchsorted(total, marks, side="right") - 1
    apex = _opposite_sides(triangles).argmin(axis=1)[owner]  # so that the lattice runs along a sliver
    corners = np.asfortranarray(triangles.reshape(-1, 3))
    a, b, c = (take(corners, 3 * owner + (apex + i) % 3) for i in range(3))
    along = np.sqrt((marks - total[owner]) / (total[owner + 1] - total[owner]))[:, None]
    sideways = ((np.arange(count) + 0.5) * _GOLDEN % 1)[:, None]
    return a + along * (b - a + sideways * (c - b)), owner


def _opposite_sides(triangles: Floats) -> Floats:
    return norm(triangles[:, [1, 2, 0]] - triangles[:, [2, 0, 1]])


def sides_of(triangles: Floats) -> Floats:
    """(3t, 2, 3)."""
    return np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2, 3)


def rim(triangles: Floats) -> Floats:
    """The sides that only one triangle has."""
    sides = sides_of(triangles)
    keys = sides.sum(axis=1) @ np.sqrt([0.2, 0.3, 0.5])  # irrational ratios: no two places of a grid share a key
    _, first, counts = np.unique(keys.round(7), return_index=True, return_counts=True)
    return sides[first[counts == 1]]


def subdivide(segments: Floats, longest: float) -> tuple[Floats, Indices]:
    """Segments (s, 2, 3) cut into pieces no longer than `longest`, and the segment of each piece."""
    counts = np.maximum(np.ceil(norm(segments[:, 1] - segments[:, 0]) / longest), 1).astype(int)
    owner = np.repeat(np.arange(len(segments)), counts)
    rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    shares = (rank[:, None] + [0, 1]) / counts[owner, None]
    return segments[owner, :1] + shares[..., None] * (segments[owner, 1:] - segments[owner, :1]), owner


def refine(triangles: Floats, field: Field, longest: float) -> Floats:
    """The triangles that may reach inside `field`, those on its outline bisected down to `longest`."""
    kept = []
    while len(triangles):
        centres = triangles.mean(axis=1)
        radii = norm(triangles - centres[:, None]).max(axis=1)
        values, sides = field(centres), _opposite_sides(triangles)
        near = values <= radii
        done = (values < -radii) | (sides.max(axis=1) <= longest)
        kept.append(triangles[near & done])
        rest, apex = triangles[near & ~done], sides[near & ~done].argmax(axis=1)
        a, b, c = (rest[np.arange(len(rest)), (apex + i) % 3] for i in range(3))
        triangles = np.concatenate([np.stack([a, b, (b + c) / 2], axis=1), np.stack([a, (b + c) / 2, c], axis=1)])
    return np.concatenate(kept) if kept else triangles


def clip(triangles: Floats, field: Field) -> tuple[Floats, Floats]:
    """What lies inside `field` as triangles, and the cut as segments (s, 2, 3)."""
    values = field(triangles.reshape(-1, 3)).reshape(-1, 3)
    count = (values <= 0).sum(axis=1)
    crossed = np.flatnonzero((count == 1) | (count == 2))
    tip = count[crossed] == 1
    odd = np.where(tip, values[crossed].argmin(axis=1), values[crossed].argmax(axis=1))
    a, b, c = (triangles[crossed, (odd + i) % 3] for i in range(3))
    fa, fb, fc = (values[crossed, (odd + i) % 3, None] for i in range(3))
    ab, ac = a + fa / (fa - fb) * (b - a), a + fa / (fa - fc) * (c - a)
    pieces = [np.stack([a, ab, ac], 1)[tip], np.stack([ab, b, c], 1)[~tip], np.stack([ab, c, ac], 1)[~tip]]
    return np.concatenate([triangles[count == 3], *pieces]), np.stack([ab, ac], axis=1)


def quads(grid: Floats) -> Floats:
    """Triangles from a grid of points (m, n, 3)."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))])
