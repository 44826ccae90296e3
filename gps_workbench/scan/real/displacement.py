"""Where a real face is: its nominal surface, offset and moved to fit its seeds, and bent to follow what is left.

The offset follows a wrong size, the motion a face that is out of place or leans, and the bend a bow or a dent. This
serves only to tell which points are on the face. Deviations are always measured from the nominal surface.
"""

from dataclasses import dataclass, field

import numpy as np

from ...nominal.arrays import Floats, stride, take
from ...nominal.geometry import Geometry, Moved, Parallel, dropped
from ...nominal.motion import Twists, move, rigid
from ...nominal.surface import Surface
from ...nominal.trees import Tree, tree_of

# Seeds that are enough to fit a motion and an offset.
_MOST_FITTED = 600
# Steps of that fit, at most.
_ROUNDS = 12
# As a share of the largest singular value: a motion that the seeds fix less well than this is not used.
_WEAK = 0.04
# Times the median residual: a seed that is so far off, as on a lump, has half of its weight.
_HALF_WEIGHT = 3
# As a share of the least travel that counts: after a smaller step, the fit has converged.
_CONVERGED = 1 / 4
# As a share of its radius: from further off its points, the fit of a round face may not find them.
_LOST_IN_RADII = 0.3
# One in so many of the samples of a face is enough to tell how far it has travelled.
_SAMPLE_STEP = 10
# As a share of the closeness: a face is bent to the seeds that are further off, so that they stay well within it.
_BEND_FROM = 1 / 2
# Seeds whose median is the height of the face there, so that no spike bends it.
_SMOOTHING = 5


@dataclass(frozen=True, eq=False)
class Bent:
    """A geometry that is raised, around each of some places on it, by the height of that place."""

    base: Geometry
    places: Tree
    heights: Floats  # mm

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the distances (n,) of points (n, 3) from the bent surface, and the normals (n, 3) of its base."""
        distances, normals = self.base.project(points)
        feet = np.nan_to_num(dropped(points, distances, normals))
        _, nearest = self.places.query(feet)
        return distances - self.heights[nearest], normals


def unbent(geometry: Geometry) -> Geometry:
    """Return the geometry of a real face with its offset and its motion, but without any bend."""
    return geometry.base if isinstance(geometry, Bent) else geometry


@dataclass(frozen=True, eq=False)
class Displacement:
    """How a real face differs from the nominal one. Lengths are in mm."""

    geometry: Geometry  # of the real face
    pose: Floats = field(default_factory=lambda: np.eye(4))  # (4, 4): its rigid motion, which follows the offset
    offset: float = 0.0  # along its normals
    bend: float = 0.0  # the most by which it departs from that offset and motion
    travel: float = 0.0  # the most by which it departs from the nominal face; zero if it stays nominal

    def apply(self, surface: Surface, points: Floats) -> Floats:
        """Return where points (n, 3) of the nominal surface go, without the bend."""
        if not self.travel:
            return points
        _, normals = surface.geometry.project(points)
        return move(self.pose, points + self.offset * np.nan_to_num(normals))


def displacement_of(
    surface: Surface,
    points: Floats,
    radius: float,
    closeness: float,
    least_travel: float,
    expected_shift: Floats | None = None,
) -> Displacement:
    """Displace a nominal surface so that it passes well within `closeness` of these points (n, 3). All is in mm.

    radius:         of the probing ball, or zero
    least_travel:   a face that would move by less stays nominal
    expected_shift: (3,), where the fit starts. It is kept in the directions that the points do not fix
    """
    if expected_shift is None:
        expected_shift = np.zeros(3)
    fitted = take(points, stride(len(points), _MOST_FITTED))
    start = rigid(np.eye(3), np.zeros(3), _starting_shift(surface, fitted, radius, expected_shift))
    pose, offset = _fit_pose_and_offset(surface, fitted, radius, least_travel, start)

    geometry = Moved(Parallel(surface.geometry, offset=offset), pose)
    samples, _ = surface.samples
    departures, _ = geometry.project(samples[::_SAMPLE_STEP])
    travel = float(np.nanmax(np.abs(departures), initial=0.0))
    if travel < least_travel:
        return _bent_to(Displacement(surface.geometry), points, radius, closeness)
    return _bent_to(Displacement(geometry, pose, offset, travel=travel), points, radius, closeness)


def _starting_shift(surface: Surface, points: Floats, radius: float, expected_shift: Floats) -> Floats:
    """Return the expected shift, unless a small hole has moved by about its radius: that starts amid its points."""
    if not surface.curvature:
        return expected_shift

    def misfit(shift: Floats) -> float:
        distances, _ = surface.geometry.project(points - shift)
        return float(np.nanmedian(np.abs(distances - radius)))

    to_middle = points.mean(axis=0) - surface.centroid
    expected_misfit = misfit(expected_shift)
    if expected_misfit * surface.curvature > _LOST_IN_RADII and misfit(to_middle) < expected_misfit / 2:
        return to_middle
    return expected_shift


def _fit_pose_and_offset(
    surface: Surface, points: Floats, radius: float, least_travel: float, start: Floats
) -> tuple[Floats, float]:
    """Fit a rigid motion (4, 4) and an offset in mm, by least squares in which points far off the rest weigh little."""
    pose = start
    offset = 0.0
    nominal_twists = Twists.around(surface.samples[0])
    for round_number in range(_ROUNDS):
        distances, normals = Moved(surface.geometry, pose).project(points)
        residuals = distances - radius - offset
        is_known = np.isfinite(residuals)
        if not is_known.any():
            break
        residuals = residuals[is_known]
        if round_number == 0 and np.abs(residuals).max() < least_travel:
            break

        # The columns are six small motions about the face's present centre, and the offset.
        twists = Twists(move(pose, nominal_twists.centre[None])[0], nominal_twists.length)
        rows = np.column_stack([twists.rows(points[is_known], normals[is_known]), np.ones(len(residuals))])
        half_weight_at = _HALF_WEIGHT * float(np.median(np.abs(residuals))) + least_travel
        weights = 1 / (1 + (residuals / half_weight_at) ** 2)
        step = np.linalg.lstsq(rows * weights[:, None], residuals * weights, rcond=_WEAK)[0]
        pose = twists.pose(step[:6]) @ pose
        offset += float(step[6])
        if np.abs(step).max() < _CONVERGED * least_travel:
            break
    return pose, offset


def _bent_to(displacement: Displacement, points: Floats, radius: float, closeness: float) -> Displacement:
    """Add a bend to a displacement, if more than a few lone points are still off it."""
    distances, normals = displacement.geometry.project(points)
    residuals = np.nan_to_num(distances - radius)
    still_off = np.flatnonzero(np.abs(residuals) > _BEND_FROM * closeness)
    if len(still_off) <= _SMOOTHING // 2 or len(points) < _SMOOTHING:  # too few to move any median
        return displacement

    feet = np.nan_to_num(dropped(points, distances, normals))
    places = tree_of(feet)
    _, neighbours = places.query(feet[still_off], k=_SMOOTHING)
    heights = np.zeros(len(points))
    heights[still_off] = np.median(residuals[neighbours], axis=1)
    bend = float(np.abs(heights).max())
    if bend <= _BEND_FROM * closeness:
        return displacement
    geometry = Bent(displacement.geometry, places, heights)
    return Displacement(geometry, displacement.pose, displacement.offset, bend, displacement.travel + bend)
