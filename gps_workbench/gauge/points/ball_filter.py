"""The surface as a ball that rolls over it feels it: the morphological closing of ISO 16610-41 and -85 (P1 §1.2.1)."""

from dataclasses import dataclass, replace

import numpy as np

from ...nominal.arrays import Floats, dot, take
from ...nominal.geometry import dropped
from ...nominal.threads import chunks, each
from ...nominal.trees import tree_of
from .filters import Tick, levelled
from .patch import Patch

_ROOM = 1.05  # a hollow must be this much wider than the ball, or a small error of size would wedge it
_SETTLED = 0.02  # of the radius: after a shorter step, the neighbour that was found is still as good as the nearest
_MOST_STEPS = 30  # each passes at least one point, and a handful is usual
_UP, _DOWN = 1, -1
_MOVED = 1e-6  # mm


def closed(patch: Patch, radius: float, tick: Tick) -> Patch:
    """Each point raised along its normal until it meets a ball that rests on the points. Peaks stay where they are.

    The balls touch the points in space, not on a flattened face, so the face's curvature is allowed for.
    """
    # The centres of a probing ball have felt the surface with that much of the radius already.
    rolled = radius - patch.radius
    if rolled <= 0:
        return _told(patch, f"{patch.name}: the probe is no smaller than the ball filter, which changes nothing.")
    if len(patch.points) < 2:
        return patch
    if not _fits(patch, radius):
        return _told(patch, f"{patch.name}: not filtered, since a ball of radius {radius:g} mm does not fit in it.")
    order = patch.cells.order  # neighbours in turn, which makes the searches several times faster
    feet, normals, heights = levelled(patch)
    points, normals, heights = take(patch.points, order), take(normals, order), heights[order]
    charted = take(feet, order) + _search_offset(patch, rolled) * normals
    rays = _Rays(dropped(points, heights, normals), normals, charted, rolled)
    centres = rays.slide(heights + rolled, heights, _UP, tick)
    lifts = np.maximum(rays.slide(centres - rolled, centres, _DOWN, tick) - heights, 0.0)
    raised = np.empty_like(patch.points)
    raised[order] = dropped(points, -lifts, normals)
    line = (
        f"{patch.name}: closing filter (ISO 16610-85) with a ball of radius {radius:g} mm, "
        f"which raises {np.count_nonzero(lifts > _MOVED)} points by up to {lifts.max():.4f} mm."
    )
    return _told(replace(patch, points=raised), line)


@dataclass(frozen=True, eq=False)
class _Rays:
    """The normal through each point. A place on one is given by its height above its foot on the fitted surface.

    A tree is slow to search from a ball's radius off a curved surface. So neighbours are sought in four dimensions, by
    `charted` and the height, where every surface is level. The contact with that neighbour is then worked out in space.
    """

    feet: Floats
    normals: Floats
    charted: Floats
    radius: float

    def slide(self, start: Floats, others: Floats, way: int, tick: Tick) -> Floats:
        """From the heights `start`, go up or down each ray until no place at the heights `others` is within the radius.

        Going up from the points, that is where the centre of a ball comes to rest. Going down from those centres, it is
        the underside of the lowest ball.
        """
        tree, places = tree_of(np.column_stack([self.charted, others])), dropped(self.feet, -others, self.normals)

        def some(chunk: slice) -> Floats:
            feet, normals, charted = self.feet[chunk], self.normals[chunk], self.charted[chunk]
            heights = start[chunk].copy()
            moving = np.arange(len(heights))
            for _ in range(_MOST_STEPS):
                nearest = tree.query(np.column_stack([take(charted, moving), heights[moving]]))[1]
                gaps = take(places, nearest) - take(feet, moving)
                level = dot(gaps, take(normals, moving))
                half_chord = np.sqrt(np.maximum(self.radius**2 - dot(gaps, gaps) + level**2, 0.0))
                steps = np.maximum(way * (level - heights[moving]) + half_chord, 0.0)
                heights[moving] += way * steps
                moving = moving[steps > _SETTLED * self.radius]
                if not len(moving):
                    break
            return heights

        return np.concatenate(each(some, chunks(len(start)), tick))


def _search_offset(patch: Patch, radius: float) -> float:
    """The offset surface whose chords rank neighbours as the ball does: exactly on a cylinder or a sphere.

    Its chords are the geometric mean of those between the feet and those between the centres of the balls.
    """
    places, normals = patch.whole
    convex = dot(places - places.mean(axis=0), normals).mean() > 0
    curvature = patch.surface.curvature if convex else -patch.surface.curvature
    return radius / (1 + float(np.sqrt(max(1 + radius * curvature, 0.0))))


def _fits(patch: Patch, radius: float) -> bool:
    """Whether a ball can touch the nominal surface everywhere."""
    places, normals = patch.whole
    clearances = patch.surface.geometry.project(places + _ROOM * radius * normals)[0]
    return bool(np.all(clearances > 0.999 * _ROOM * radius))


def _told(patch: Patch, line: str) -> Patch:
    return replace(patch, treatment=(*patch.treatment, line))
