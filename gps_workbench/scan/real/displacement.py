"""Where a real face is: its nominal surface, moved and offset to fit its sites, and bent to follow what is left."""

from dataclasses import dataclass, field

import numpy as np

from ...nominal.arrays import Floats, stride, take
from ...nominal.geometry import Geometry, Moved, Parallel, dropped
from ...nominal.motion import Twists, move, rigid
from ...nominal.surface import Surface
from ...nominal.trees import Tree, tree_of

_MOST_FITTED = 600  # sites
_ROUNDS = 12
_WEAK = 0.04  # of the best felt freedom: one that the sites feel less than this is not used
_LOST_IN_RADII = 0.3  # from further off its points, the fit of a round face may not find them
_SMOOTHING = 5  # sites whose median is the height of the face there, so that no spike bends it


@dataclass(frozen=True, eq=False)
class Bent:
    """A surface that is raised, around each of some places on it, by a height."""

    base: Geometry
    places: Tree
    heights: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        distances, normals = self.base.project(points)
        feet = np.nan_to_num(dropped(points, distances, normals))
        return distances - self.heights[self.places.query(feet)[1]], normals


def unbent(geometry: Geometry) -> Geometry:
    return geometry.base if isinstance(geometry, Bent) else geometry


@dataclass(frozen=True, eq=False)
class Displacement:
    """From a nominal face to the real one.

    geometry: of the real face
    pose:     its rigid motion, after an `offset` along its normals
    bend:     the most by which it departs from that
    travel:   the most by which it departs from the nominal face
    """

    geometry: Geometry
    pose: Floats = field(default_factory=lambda: np.eye(4))
    offset: float = 0.0
    bend: float = 0.0
    travel: float = 0.0

    def carried(self, surface: Surface, points: Floats) -> Floats:
        """Where points of the nominal face go, without the bend."""
        if not self.travel:
            return points
        return move(self.pose, points + self.offset * np.nan_to_num(surface.geometry.project(points)[1]))


def displacement_of(
    surface: Surface, points: Floats, radius: float, closeness: float, still: float, expected: Floats | None = None
) -> Displacement:
    """The face through these points, to well within `closeness`. One that moves by less than `still` stays nominal.

    expected: a translation from which the fit starts, and which it keeps in the directions that the points do not feel
    """
    fitted = take(points, stride(len(points), _MOST_FITTED))
    start = _start(surface, fitted, radius, np.zeros(3) if expected is None else expected)
    pose, offset = _fit(surface, fitted, radius, still, start)
    geometry: Geometry = Moved(Parallel(surface.geometry, offset=offset), pose)
    travel = float(np.nanmax(np.abs(geometry.project(surface.samples[0][::10])[0]), initial=0.0))
    if travel < still:
        geometry, pose, offset, travel = surface.geometry, np.eye(4), 0.0, 0.0
    distances, normals = geometry.project(points)
    residuals = np.nan_to_num(distances - radius)
    off = np.flatnonzero(np.abs(residuals) > closeness / 2)
    if len(off) <= _SMOOTHING // 2 or len(points) < _SMOOTHING:
        return Displacement(geometry, pose, offset, 0.0, travel)
    feet = np.nan_to_num(dropped(points, distances, normals))
    places, heights = tree_of(feet), np.zeros(len(points))
    heights[off] = np.median(residuals[places.query(feet[off], k=_SMOOTHING)[1]], axis=1)
    bend = float(np.abs(heights).max())
    if bend <= closeness / 2:
        return Displacement(geometry, pose, offset, 0.0, travel)
    return Displacement(Bent(geometry, places, heights), pose, offset, bend, travel + bend)


def _start(surface: Surface, points: Floats, radius: float, expected: Floats) -> Floats:
    """The `expected` shift; but a small hole that has moved by about its radius is brought to its points' middle."""
    if not surface.curvature:
        return rigid(np.eye(3), np.zeros(3), expected)
    shift = points.mean(axis=0) - surface.centroid
    in_place, shifted = (np.abs(surface.geometry.project(points - by)[0] - radius) for by in (expected, shift))
    if (
        np.nanmedian(in_place) * surface.curvature > _LOST_IN_RADII
        and np.nanmedian(shifted) < np.nanmedian(in_place) / 2
    ):
        return rigid(np.eye(3), np.zeros(3), shift)
    return rigid(np.eye(3), np.zeros(3), expected)


def _fit(surface: Surface, points: Floats, radius: float, still: float, start: Floats) -> tuple[Floats, float]:
    """A rigid motion and an offset, by least squares in which points far off the rest weigh little."""
    pose, offset = start, 0.0
    around = Twists.around(surface.samples[0])
    for round_number in range(_ROUNDS):
        distances, normals = Moved(surface.geometry, pose).project(points)
        residuals = distances - radius - offset
        known = np.isfinite(residuals)
        if not known.any() or (not round_number and np.abs(residuals[known]).max() < still):
            break
        residuals, normals = residuals[known], normals[known]
        twists = Twists(move(pose, around.centre[None])[0], around.length)
        rows = np.column_stack([twists.rows(points[known], normals), np.ones(len(residuals))])
        scale = 3 * float(np.median(np.abs(residuals))) + still
        weights = 1 / (1 + (residuals / scale) ** 2)
        step = np.linalg.lstsq(rows * weights[:, None], residuals * weights, rcond=_WEAK)[0]
        pose, offset = twists.pose(step[:6]) @ pose, offset + float(step[6])
        if np.abs(step).max() < still / 4:
            break
    return pose, offset
