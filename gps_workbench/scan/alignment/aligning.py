"""Finding the pose of a scan on the model. It only decides which face a point is on: datums do the rest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, basis, norm
from ...nominal.geometry import feet
from ...nominal.locating import Search
from ...nominal.mesh import scatter
from ...nominal.model import Model
from ...nominal.motion import inverse, move, screw
from ...nominal.situation import Kind, Situation, situation
from ..assignment import probe_radii, probed_with
from ..cloud import Scan
from ..settings import Settings
from . import diagnosis, searching, starts
from .refining import Fit, unbent
from .sample import Sample
from .symmetry import SPINS
from .target import MOST_RIVALS, Target

# Six points for a 3-2-1 probing, and three for a circle. Any six fit the part in many poses.
_FEWEST_POINTS = 9
# The usual reach, as a share of the part's bulk: 2 mm on a plate of 100 × 60 × 20.
_REACH = 0.016
# The reach on a noisy scan, in standard deviations of the noise. A point is then off the part from four of them.
_REACH_IN_NOISE = 16
# Noise widens the reach by at most this factor, so that a cloud with no surface in it fits nothing.
_MOST_WIDENING = 3
# Points on each surface, from which the axis of a part of revolution is found.
_AXIS_POINTS = 30
# Points of the scan, among which one is chosen to fix the turn of a part of revolution.
_POINTER_CANDIDATES = 2000
# As a share of the largest distance from the axis: a point that is nearer to it has no steady bearing.
_LEAST_POINTER_RADIUS = 0.2
# As a share of `Target.apart`: poses this near are one. A turn of 15° moves a landmark off the axis by 0.26 or more.
_COINCIDENT = 0.05


@dataclass(frozen=True, eq=False)
class Alignment:
    """How a scan lies on the model."""

    poses: list[Floats]  # from the scan's coordinates to the part's: the best, and then every other that fits as well
    method: tuple[str, ...]  # sentences for the report
    warnings: tuple[str, ...] = ()


def align(model: Model, scan: Scan, settings: Settings, landmarks: Floats, tick: Callable[[], None]) -> Alignment:
    """Find the poses in which a scan fits the model.

    landmarks: (n, 3) in mm, the places on the part, besides its surfaces, that results depend on
    tick:      is called between steps of the work, and may raise to stop it

    Raises NotEvaluated if the scan does not fit, and its subclass WrongUnit if it would in another unit.
    """
    radius = probe_radii(scan, settings)[0]
    points, normals = probed_with(scan, settings, radius)
    bulk = _bulk(model)
    if not settings.align:
        diagnosis.require_in_place(model, Search(_REACH * bulk, radius, 0.0, tick), points, scan.unit)
        return Alignment([np.eye(4)], ("Alignment: none; the scan is in the coordinates of the part.",))

    sample = Sample.of(points, normals, bulk)
    target = Target(model, Search(_reach(sample, settings), radius, 0.0, tick), landmarks)
    if settings.pairs:
        return _from_point_pairs(target, sample, settings)

    if len(points) < _FEWEST_POINTS:
        raise NotEvaluated(
            f"{len(points)} points are too few to align; give point pairs, or measure in the part's coordinates"
        )
    diagnosis.require_size(target, sample, scan.unit)
    if sample.dense:
        fits = searching.find(target, sample)
    else:
        fits = searching.find_probed(target, sample, points - sample.origin)

    warnings = diagnosis.require_fit(target, sample, fits[0], scan.unit)
    if len(fits) > MOST_RIVALS:
        raise NotEvaluated("the scan fits the part in too many poses; scan more of the part, or give point pairs")
    if fits[0].slides and len(landmarks):
        warnings += ("the scanned surfaces can slide along the part, so partial zones may fall a little out of place",)

    rigid_poses = [_rigid_pose(target, sample, fit) for fit in fits]
    poses = _with_turn_fixed(target, rigid_poses, sample.drawn[:_POINTER_CANDIDATES])
    method = ["Alignment: found automatically."]
    if fits[0].table.any():
        method.append("The part stands on a table.")
    if settings.pose > len(poses):
        raise NotEvaluated(f"there is no pose {settings.pose}: the scan fits the part in {len(poses)}")
    if settings.pose:
        method.append(f"Pose {settings.pose} of {len(poses)} was chosen.")
        poses = [poses[settings.pose - 1]]
    return Alignment([pose @ sample.centring for pose in poses], tuple(method), warnings)


def _from_point_pairs(target: Target, sample: Sample, settings: Settings) -> Alignment:
    rough_pose, doubt = starts.from_pairs(np.array(settings.pairs), target.model.size)
    fit = searching.find_near(target, sample, rough_pose @ inverse(sample.centring), doubt)
    pose = _rigid_pose(target, sample, fit) @ sample.centring
    method = f"Alignment: from {len(settings.pairs)} point pairs, then fitted to the surfaces."
    return Alignment([pose], (method,), diagnosis.require_fit(target, sample, fit, unit=None))


def _rigid_pose(target: Target, sample: Sample, fit: Fit) -> Floats:
    return unbent(target.model, fit, sample.witness_points, target.search).pose


def _bulk(model: Model) -> float:
    """Return the length in mm that the alignment's lengths are shares of: the part's size, or less if it is slender."""
    area = sum(surface.area for surface in model.surfaces)
    return min(model.size, float(np.sqrt(model.size * np.sqrt(area))))


def _reach(sample: Sample, settings: Settings) -> float:
    """Return how far from the part, in mm, a point may be and still be taken for one of its points."""
    usual = _REACH * sample.size
    reach = float(np.clip(_REACH_IN_NOISE * sample.noise, usual, _MOST_WIDENING * usual))
    if settings.capture > Settings.capture:  # a capture distance that was raised says that the part is rough
        return max(reach, settings.capture)
    return reach


def _with_turn_fixed(target: Target, poses: list[Floats], points: Floats) -> list[Floats]:
    """Turn each pose of a part of revolution about its axis, so that one point of the scan has a set bearing.

    No surface decides that turn. This way it is the same however the part lay in the scanner.
    """
    axis = _axis_of_revolution(target.model)
    if axis is None:
        return poses
    period = 2 * np.pi
    turn_matters = norm(axis.spokes(target.landmarks)).max(initial=0.0) > target.apart
    if turn_matters:
        # Partial zones off the axis tell the turns apart, and then each of them is a pose to be judged.
        period /= SPINS

    turned_poses = []
    for pose in poses:
        spokes = axis.spokes(move(pose, points))
        radii = norm(spokes)
        pointer = spokes[(radii > _LEAST_POINTER_RADIUS * radii.max()).argmax()]
        x, y = np.stack(basis(axis.direction)) @ pointer
        bearing = float(np.arctan2(y, x))
        correction = round(bearing / period) * period - bearing
        turned_poses.append(screw(correction * axis.direction, np.zeros(3), axis.point) @ pose)
    if not turn_matters:
        return turned_poses
    # Poses that were less than a period apart have become one, which need not be judged twice.
    turned_poses = [turned_poses[i] for i in target.distinct(np.array(turned_poses), _COINCIDENT * target.apart)]
    return turned_poses + _missing_turns(target, axis, turned_poses)


def _missing_turns(target: Target, axis: Situation, poses: list[Floats]) -> list[Floats]:
    """Return the turns of the best pose that are not among the `poses`. Refining may have slid two turns into one."""
    angles = np.arange(1, SPINS) * 2 * np.pi / SPINS
    turns = [screw(angle * axis.direction, np.zeros(3), axis.point) @ poses[0] for angle in angles]
    distinct = target.distinct(np.array(poses + turns), target.apart)
    return [turns[index - len(poses)] for index in distinct if index >= len(poses)]


def _axis_of_revolution(model: Model) -> Situation | None:
    """Return the axis that all the surfaces share, or None if the part is not one of revolution."""
    # A glance at about ten surfaces rules out a freeform part, on which finding feet is slow.
    glanced_at = model.surfaces[:: max(len(model.surfaces) // 10, 1)]
    if any(surface.situation.kind is Kind.OTHER for surface in glanced_at):
        return None
    by_surface = [feet(surface.geometry, scatter(surface.triangles, _AXIS_POINTS)) for surface in model.surfaces]
    points, normals = zip(*by_surface, strict=True)
    whole = situation(np.concatenate(points), np.concatenate(normals))
    return whole if whole.has_axis else None
