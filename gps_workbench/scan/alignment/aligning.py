"""Finding the pose of a scan on the model. It only decides which face a point is on: datums do the rest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import NotEvaluated
from ...nominal.arrays import Floats, basis, norm, take
from ...nominal.geometry import feet
from ...nominal.locating import Search
from ...nominal.mesh import scatter
from ...nominal.model import Model
from ...nominal.motion import inverse, move, rigid, screw
from ...nominal.situation import Kind, situation
from ..assignment import probe_radii, probed_with
from ..cloud import Scan
from ..settings import Settings
from . import diagnosis, starts
from .refining import Fit, unbent
from .sample import Sample
from .searching import MOST_RIVALS, Finder

_FEWEST_POINTS = 9  # six for a 3-2-1 probing and three for a circle. Any six fit the part in many poses
_REACH = 0.016  # times the size of the part: 2 mm on a plate of 100 × 60 × 20
_REACH_IN_NOISE = 16  # standard deviations, of which a quarter is then off the part
_MOST_WIDENING = 3  # by noise, so that a cloud with no surface in it fits nothing


@dataclass(frozen=True, eq=False)
class Alignment:
    """The best pose, from the scan's coordinates to the part's, and after it every other that fits as well."""

    poses: list[Floats]
    method: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def align(model: Model, scan: Scan, settings: Settings, landmarks: Floats, tick: Callable[[], None]) -> Alignment:
    """`landmarks` (n, 3) are places on the part, besides its surfaces, that results depend on."""
    radius = probe_radii(scan, settings)[0]
    points, normals = probed_with(scan, settings, radius)
    size = _bulk(model)
    if not settings.align:
        diagnosis.require_in_place(model, Search(_REACH * size, radius, 0.0, tick), points, scan.unit)
        return Alignment([np.eye(4)], ("Alignment: none; the scan is in the coordinates of the part.",))
    sample = Sample.of(points, normals, size)
    finder = Finder(model, Search(_reach(sample, settings), radius, 0.0, tick), landmarks)
    centring = rigid(np.eye(3), sample.origin, np.zeros(3))

    def rigid_pose(fit: Fit) -> Floats:
        return unbent(model, fit, take(sample.drawn, sample.witnesses), finder.search).pose

    if settings.pairs:
        pose, doubt = starts.from_pairs(np.array(settings.pairs), model.size)
        fit = finder.from_pose(pose @ inverse(centring), doubt, sample)
        line = f"Alignment: from {len(settings.pairs)} point pairs, then fitted to the surfaces."
        return Alignment([rigid_pose(fit) @ centring], (line,), diagnosis.judged(finder, sample, fit, None))
    if len(points) < _FEWEST_POINTS:
        raise NotEvaluated(
            f"{len(points)} points are too few to align; give point pairs, or measure in the part's coordinates"
        )
    diagnosis.require_size(finder, sample, scan.unit)
    fits = finder.find(sample) if sample.dense else finder.find_probed(points - sample.origin, sample)
    warnings = diagnosis.judged(finder, sample, fits[0], scan.unit)
    if len(fits) > MOST_RIVALS:
        raise NotEvaluated("the scan fits the part in too many poses; scan more of the part, or give point pairs")
    if fits[0].slides and len(landmarks):
        warnings += ("the scanned surfaces can slide along the part, so partial zones may fall a little out of place",)
    poses = _upright(finder, [rigid_pose(fit) for fit in fits], sample.drawn[:2000])
    method = ["Alignment: found automatically."]
    if fits[0].table.any():
        method.append("The part stands on a table.")
    if settings.pose > len(poses):
        raise NotEvaluated(f"there is no pose {settings.pose}: the scan fits the part in {len(poses)}")
    if settings.pose:
        method.append(f"Pose {settings.pose} of {len(poses)} was chosen.")
        poses = [poses[settings.pose - 1]]
    return Alignment([pose @ centring for pose in poses], tuple(method), warnings)


def _bulk(model: Model) -> float:
    """The length that the alignment's own are shares of: the part's size, or less if it is slender."""
    area = sum(surface.area for surface in model.surfaces)
    return min(model.size, float(np.sqrt(model.size * np.sqrt(area))))


def _reach(sample: Sample, settings: Settings) -> float:
    """How far from the part a point may be and still be taken for one of its points."""
    usual = _REACH * sample.size
    reach = float(np.clip(_REACH_IN_NOISE * sample.noise, usual, _MOST_WIDENING * usual))
    # A capture distance that was raised says that the part is rough.
    return max(reach, settings.capture) if settings.capture > Settings.capture else reach


def _upright(finder: Finder, poses: list[Floats], points: Floats) -> list[Floats]:
    """Nothing decides the turn of a part of revolution, so a point of the scan does: the same in any pose."""
    surfaces = finder.model.surfaces
    if any(surface.situation.kind is Kind.OTHER for surface in surfaces[:: max(len(surfaces) // 10, 1)]):
        return poses
    samples = [feet(surface.geometry, scatter(surface.triangles, 30)) for surface in surfaces]
    axis = situation(*map(np.concatenate, zip(*samples, strict=True)))
    if not axis.has_axis:
        return poses
    # Partial zones off the axis tell the turns apart, and then each of them is a pose to be judged.
    period = 2 * np.pi / (starts.SPINS if norm(axis.spokes(finder.landmarks)).max(initial=0.0) > finder.apart else 1)
    turned = []
    for pose in poses:
        spokes = axis.spokes(move(pose, points))
        x, y = np.stack(basis(axis.direction)) @ spokes[(norm(spokes) > 0.2 * norm(spokes).max()).argmax()]
        angle = float(np.arctan2(y, x))
        turned.append(screw((round(angle / period) * period - angle) * axis.direction, np.zeros(3), axis.point) @ pose)
    return turned
