"""The ball filter, which gives the surface that a ball would feel as it rolled over the points.

This is the morphological closing of ISO 16610-41 and -85 (P1 §1.2.1). Peaks stay where they are, and dips that are too
narrow for the ball are filled. It takes two passes along the *ray* of each point, which is the normal through it:

1. A ball rises along each ray, until no point is inside it. There it rests on the points.
2. On each ray, the lowest underside of all those balls is found. The point is raised to it.

A place on a ray is given by its *height* above the fitted surface, away from the material. Lengths are in mm.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...nominal.arrays import Floats, dot, take
from ...nominal.geometry import dropped
from ...nominal.threads import chunks, each
from ...nominal.trees import tree_of
from .filters import Tick, levelled, with_note
from .patch import Patch

# A hollow must be this many times as wide as the ball, or a small error of size would wedge it.
_ROOM = 1.05
# The share of its distance that a place must keep from the whole surface. It is under 1 to allow for rounding.
_CLEAR = 0.999
# As a share of the radius: after a shorter step, the neighbour that was found is still as good as the nearest.
_SETTLED = 0.02
# The most steps along a ray. Each passes at least one obstacle, and a handful is usual.
_MOST_STEPS = 30
# mm: a point that is raised by no more than this has moved only by rounding, and is not counted in the note.
_RAISED = 1e-6


class _Direction(IntEnum):
    """The sign of a step along a ray."""

    UP = 1
    DOWN = -1


def closed(patch: Patch, radius: float, tick: Tick) -> Patch:
    """Return the patch with each point raised along its normal, until it meets a ball that rests on the points.

    The balls touch the points in space, and not on a flattened face, so the face's curvature is allowed for. If the
    ball does not fit in the surface, or is no larger than the probe, the points stay and a note says why.
    """
    # The centres of a probing ball have felt the surface with that much of the radius already.
    remaining_radius = radius - patch.radius
    if remaining_radius <= 0:
        return with_note(patch, f"{patch.name}: the probe is no smaller than the ball filter, which changes nothing.")
    if len(patch.points) < 2:
        return patch
    if not _ball_fits(patch, radius):
        note = f"{patch.name}: not filtered, since a ball of radius {radius:g} mm does not fit in it."
        return with_note(patch, note)

    order = patch.cells.order  # neighbours then follow one another, which makes the searches several times faster
    feet, normals, heights = levelled(patch)
    points = take(patch.points, order)
    normals = take(normals, order)
    heights = heights[order]
    rays = _Rays(
        origins=dropped(points, heights, normals),
        normals=normals,
        search_places=take(feet, order) + _search_offset(patch, remaining_radius) * normals,
        radius=remaining_radius,
    )
    centre_heights = rays.slide(heights + remaining_radius, heights, _Direction.UP, tick)
    closed_heights = rays.slide(centre_heights - remaining_radius, centre_heights, _Direction.DOWN, tick)
    lifts = np.maximum(closed_heights - heights, 0.0)

    raised = np.empty_like(patch.points)
    raised[order] = dropped(points, -lifts, normals)
    note = (
        f"{patch.name}: closing filter (ISO 16610-85) with a ball of radius {radius:g} mm, "
        f"which raises {np.count_nonzero(lifts > _RAISED)} points by up to {lifts.max():.4f} mm."
    )
    return with_note(replace(patch, points=raised), note)


@dataclass(frozen=True, eq=False)
class _Rays:
    """The rays of n points.

    A tree is slow to search from a ball's radius off a curved surface. So neighbours are sought in four dimensions, by
    search place and height, in which every surface is level. The contact with a neighbour is then worked out in space.
    """

    origins: Floats  # (n, 3): where each ray has a height of zero
    normals: Floats  # (n, 3)
    search_places: Floats  # (n, 3): where each ray crosses the offset surface of `_search_offset`
    radius: float

    def slide(self, start_heights: Floats, obstacle_heights: Floats, direction: _Direction, tick: Tick) -> Floats:
        """Move along each ray until no obstacle is within the radius, and return the heights (n,) that are reached.

        There is one obstacle on each ray. Going up, with the points as obstacles, the result is where the centre of a
        ball comes to rest. Going down, with those centres as obstacles, it is the underside of the lowest ball.
        """
        tree = tree_of(np.column_stack([self.search_places, obstacle_heights]))
        obstacles = dropped(self.origins, -obstacle_heights, self.normals)
        sign = direction.value

        def slide_chunk(chunk: slice) -> Floats:
            """Step along these rays together, dropping each from `moving` once it has settled."""
            origins = self.origins[chunk]
            normals = self.normals[chunk]
            search_places = self.search_places[chunk]
            heights = start_heights[chunk].copy()
            moving = np.arange(len(heights))
            for _ in range(_MOST_STEPS):
                _, nearest = tree.query(np.column_stack([take(search_places, moving), heights[moving]]))
                # A sphere about the nearest obstacle cuts a chord from the ray. Step to the far end of that chord.
                to_obstacles = take(obstacles, nearest) - take(origins, moving)
                chord_middles = dot(to_obstacles, take(normals, moving))
                squared_half_chords = self.radius**2 - dot(to_obstacles, to_obstacles) + chord_middles**2
                half_chords = np.sqrt(np.maximum(squared_half_chords, 0.0))
                steps = np.maximum(sign * (chord_middles - heights[moving]) + half_chords, 0.0)
                heights[moving] += sign * steps
                moving = moving[steps > _SETTLED * self.radius]
                if not len(moving):
                    break
            return heights

        return np.concatenate(each(slide_chunk, chunks(len(start_heights)), tick))


def _search_offset(patch: Patch, radius: float) -> float:
    """Return the offset of the surface on which distances between rays rank neighbours as the ball does.

    Rays spread out from a convex surface, and close in over a concave one. On this offset surface, their distances are
    the geometric mean of those between the feet and those between the centres of the balls. That is exact for a
    cylinder or a sphere.
    """
    places, normals = patch.whole
    is_convex = dot(places - places.mean(axis=0), normals).mean() > 0
    curvature = patch.surface.curvature if is_convex else -patch.surface.curvature
    spread_at_centres = max(1 + radius * curvature, 0.0)
    return radius / (1 + float(np.sqrt(spread_at_centres)))


def _ball_fits(patch: Patch, radius: float) -> bool:
    """Return whether a ball can touch the nominal surface everywhere, without cutting into it somewhere else."""
    places, normals = patch.whole
    clearances, _ = patch.surface.geometry.project(places + _ROOM * radius * normals)
    return bool(np.all(clearances > _CLEAR * _ROOM * radius))
