"""Simulating the scan of a part that has chosen defects, to try annotations before any part exists.

Points are spread evenly over each surface of the model. Each is then raised along its normal by the defects and by the
scanner's error, and moved with its surface. So a point has three positions: the *nominal* one on the model, the *exact*
one on the part with its defects, and the *measured* one, which has noise too.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...errors import InputError, NotEvaluated
from ...language.annotations import Annotations, Reference
from ...language.regions import Line, Point, Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, Mask, dot, norm
from ...nominal.geometry import feet
from ...nominal.model import Model
from ...nominal.motion import inverse, move, rigid, screw
from ...nominal.surface import Surface
from ..cloud import Scan
from .viewpoints import Setup

# The most points that may be asked for, which bounds the memory.
MOST_POINTS = 10_000_000
# A surface gets at least this many points, so that a small one can still be judged.
_FEWEST_ON_A_SURFACE = 150
# As a share of the highest spike: the lowest one.
_LOWEST_SPIKE = 1 / 3
# mm: a point of a neighbour that is this near to a surface is on their common edge, and so on neither side of it.
_ON_EDGE = 1e-6
# The cosine between their normals above which two surfaces meet too flatly for one to trim the other.
_TANGENT = 0.9


@dataclass(frozen=True)
class Defect:
    """What is wrong with some surfaces of a simulated part. Lengths are in mm.

    on:         the surfaces, each named as in an annotation. They move together, as one rigid body
    shift:      a translation
    tilt:       a rotation about their common centroid: a vector along its axis, as long as its angle in degrees
    offset:     material that is added along the normal. A shaft grows, and a hole shrinks, by twice this
    waviness:   the height of waves, from crest to trough. They run along the axis of a surface, or along its longest
                coordinate if it has no axis
    wavelength: the length of those waves
    """

    on: tuple[Reference, ...]
    shift: Vector = (0.0, 0.0, 0.0)
    tilt: Vector = (0.0, 0.0, 0.0)
    offset: float = 0.0
    waviness: float = 0.0
    wavelength: float = 20.0

    def __post_init__(self) -> None:
        if not self.wavelength > 0:
            raise InputError("the wavelength must be greater than zero")


def simulate(
    model: Model,
    annotations: Annotations,
    defects: Sequence[Defect] = (),
    count: int = 50_000,
    noise: float = 0.0,
    seed: int = 0,
    askew: bool = False,
    *,
    setup: Setup | None = None,
    spikes: float = 0.0,
    spike_height: float = 0.5,
) -> Scan:
    """Return a scan of the part with these defects. Its offset indicators are applied first.

    count:        about how many points are spread over the part
    noise:        the standard deviation of Gaussian noise along the normals, in mm
    seed:         of the random numbers. The same seed gives the same scan
    askew:        whether to put the scan in a random pose
    setup:        keep only the points that a scanner sees, and add its table. With None, every point is kept
    spikes:       the share of the points, from 0 to 1, that are thrown off the surface to either side
    spike_height: the furthest that a spike is thrown, in mm. The least is a third of this
    """
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"a simulated scan has from 1 to {MOST_POINTS} points")
    _require_scanner_errors(noise, spikes, spike_height)
    model = model.with_offsets(annotations)
    random = np.random.default_rng(seed)
    scanner = _Scanner(random, noise, spikes, spike_height)
    density = count / sum(surface.area for surface in model.surfaces)

    surfaces = _real_surfaces(model, annotations, defects, density, scanner)
    if setup is None:
        points = np.concatenate([real.measured for real in surfaces])
    else:
        points = _seen_on_table(surfaces, setup, density, scanner)
    if askew:
        points = move(_random_pose(model, random), points)
    return Scan("Simulated scan", points)


@dataclass(frozen=True)
class _Scanner:
    """The source of measuring errors. Its fields are as for `simulate`."""

    random: np.random.Generator
    noise: float
    spikes: float
    spike_height: float

    def errors(self, count: int) -> Floats:
        """Draw the errors (count,) of some points along their normals, in mm."""
        errors = self.random.normal(0.0, self.noise, count)
        if self.spikes:
            thrown = np.flatnonzero(self.random.random(count) < self.spikes)
            heights = self.spike_height * self.random.uniform(_LOWEST_SPIKE, 1, len(thrown))
            errors[thrown] = heights * self.random.choice([-1, 1], len(thrown))
        return errors


@dataclass(frozen=True, eq=False)
class _RealSurface:
    """A surface as its defects leave it, and its points (n, 3) in their three positions."""

    surface: Surface
    pose: Floats  # (4, 4): its rigid motion
    offset: float  # mm of material that it has gained all over
    nominal: Floats
    normals: Floats  # at the nominal points
    exact: Floats
    measured: Floats


class _SmallZone(NamedTuple):
    """A partial zone that is a point or a line. Evenly spread points would miss it, so it gets its own."""

    surface_indices: list[int]
    places: Floats  # (n, 3) in the zone, but not yet dropped onto a surface


def _require_scanner_errors(noise: float, spikes: float, spike_height: float) -> None:
    if not noise >= 0:
        raise InputError("the noise must be zero or more")
    if not 0 <= spikes <= 1:
        raise InputError("spikes are from none to all of the points")
    if not 0 < spike_height < np.inf:
        raise InputError("the height of spikes must be greater than zero")


def _real_surfaces(
    model: Model, annotations: Annotations, defects: Sequence[Defect], density: float, scanner: _Scanner
) -> list[_RealSurface]:
    """Spread points over every surface, at `density` to the mm², and apply the defects in their order."""
    surfaces_of_defects = [model.named(annotations, defect.on) for defect in defects]
    small_zones = _small_zones(model, annotations)
    real_surfaces = []
    for index, surface in enumerate(model.surfaces):
        extra_places = [zone.places for zone in small_zones if index in zone.surface_indices]
        nominal, normals = _spread_points(surface, density, extra_places)

        heights = np.zeros(len(nominal))
        pose = np.eye(4)
        offset = 0.0
        for defect, surface_indices in zip(defects, surfaces_of_defects, strict=True):
            if index in surface_indices:
                heights += _defect_heights(defect, surface, nominal)
                pose = _defect_motion(defect, [model.surfaces[member] for member in surface_indices]) @ pose
                offset += defect.offset

        measured_heights = heights + scanner.errors(len(nominal))
        exact = move(pose, nominal + heights[:, None] * normals)
        measured = move(pose, nominal + measured_heights[:, None] * normals)
        real_surfaces.append(_RealSurface(surface, pose, offset, nominal, normals, exact, measured))
    return real_surfaces


def _small_zones(model: Model, annotations: Annotations) -> list[_SmallZone]:
    """Return the partial zones that are points or lines, each with some places in it."""
    small_zones = []
    for zone in annotations.zones.values():
        region = zone.region
        with suppress(InputError, NotEvaluated):  # a faulty zone is reported by whatever uses it
            if isinstance(region, Point):
                # Six places about the centre, well within the radius.
                places = region.centre + region.diameter / 5 * np.vstack([np.eye(3), -np.eye(3)])
                small_zones.append(_SmallZone(model.named(annotations, zone.on), places))
            elif isinstance(region, Line):
                segments = np.array(list(pairwise(region.points)), float)
                pieces, _ = mesh.subdivide(segments, region.width / 2)
                small_zones.append(_SmallZone(model.named(annotations, zone.on), pieces.mean(axis=1)))
    return small_zones


def _spread_points(surface: Surface, density: float, extra_places: list[Floats]) -> tuple[Floats, Floats]:
    """Return points (n, 3) all over a surface, and at the extra places that drop onto it; and their normals."""
    count = max(round(density * surface.area), _FEWEST_ON_A_SURFACE)
    points, normals = feet(surface.geometry, mesh.scatter(surface.triangles, count))
    if not extra_places:
        return points, normals
    extra_points, extra_normals = feet(surface.geometry, np.concatenate(extra_places))
    is_on_surface = surface.clearance(extra_points, exact_at=0.0) >= 0
    points = np.concatenate([points, extra_points[is_on_surface]])
    normals = np.concatenate([normals, extra_normals[is_on_surface]])
    return points, normals


def _defect_heights(defect: Defect, surface: Surface, points: Floats) -> Floats:
    """Return by how much (n,) the offset and the waves of a defect raise points (n, 3) along their normals."""
    wave_direction = surface.situation.direction if surface.situation.has_axis else _longest_axis(points)
    phases = 2 * np.pi * (points - surface.centroid) @ wave_direction / defect.wavelength
    return defect.offset + defect.waviness / 2 * np.cos(phases)


def _longest_axis(points: Floats) -> Floats:
    """Return the coordinate axis along which points reach furthest, to the nearest mm. In a tie, it is the first."""
    extents = np.round(np.ptp(points, axis=0), 0)
    return np.eye(3)[extents.argmax()]


def _defect_motion(defect: Defect, surfaces: list[Surface]) -> Floats:
    """Return the pose (4, 4) that tilts these surfaces about their common centroid, and then shifts them."""
    centroids = [surface.centroid for surface in surfaces]
    centre = np.average(centroids, axis=0, weights=[surface.area for surface in surfaces])
    pose = screw(np.radians(defect.tilt), np.zeros(3), centre)
    pose[:3, 3] += defect.shift
    return pose


def _seen_on_table(surfaces: list[_RealSurface], setup: Setup, density: float, scanner: _Scanner) -> Floats:
    """Return the measured points (n, 3) that an optical scanner sees, followed by any of its table."""
    triangles = np.concatenate([real.surface.triangles for real in surfaces])
    nominal = np.concatenate([real.nominal for real in surfaces])
    normals = np.concatenate([real.normals for real in surfaces])
    exact = np.concatenate([real.exact for real in surfaces])
    measured = np.concatenate([real.measured for real in surfaces])

    remains = np.ones(len(nominal), bool)
    for real in surfaces:
        remains &= ~_trimmed_by(real, nominal, normals, exact)
    points = measured[remains & setup.sees(nominal, normals, triangles)]
    if not len(points):
        raise InputError("the scanner sees nothing of the part; give it more viewpoints or a wider grazing limit")
    if not setup.table:
        return points

    table = setup.table_under(exact[remains], triangles, density)
    up = setup.axes[2]
    return np.concatenate([points, table + scanner.errors(len(table))[:, None] * up])


def _trimmed_by(moved: _RealSurface, nominal: Floats, normals: Floats, exact: Floats) -> Mask:
    """Return which points of the whole part a surface has cut away or buried, by its motion and its offset.

    They are the strip of each neighbour that the surface has crossed: points that lay on one side of it in the model,
    and lie on its other side in the real part. The three arrays (n, 3) are of the whole part.
    """
    surface = moved.surface
    is_trimmed = np.zeros(len(nominal), bool)
    if not moved.offset and np.array_equal(moved.pose, np.eye(4)):
        return is_trimmed

    travel = norm(move(moved.pose, surface.vertices) - surface.vertices).max() + abs(moved.offset)
    is_in_reach = (nominal > surface.box[0] - travel) & (nominal < surface.box[1] + travel)
    nearby = np.flatnonzero(is_in_reach.all(axis=1))

    distances_before, surface_normals = surface.geometry.project(nominal[nearby])
    distances_after = surface.geometry.project(move(inverse(moved.pose), exact[nearby]))[0] - moved.offset
    changed_side = (distances_before * distances_after < 0) | (np.abs(distances_before) < _ON_EDGE)
    meets_at_an_angle = np.abs(dot(surface_normals, normals[nearby])) < _TANGENT
    is_crossed = changed_side & meets_at_an_angle
    crossed = nearby[is_crossed]
    if not len(crossed):
        return is_trimmed

    # The geometry is unbounded, so a point must also be over the surface itself. A neighbour may slope away from the
    # common edge, which is allowed for by twice the point's distance.
    crossed_feet, _ = feet(surface.geometry, nominal[crossed])
    least_clearance = -2 * np.abs(distances_before[is_crossed]) - _ON_EDGE
    is_trimmed[crossed] = surface.clearance(crossed_feet, exact_at=0.0) > least_clearance
    return is_trimmed


def _random_pose(model: Model, random: np.random.Generator) -> Floats:
    """Draw a pose (4, 4) that turns the part any way about its centre, and shifts it by about its size."""
    rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
    centre = model.twists.centre
    return rigid(rotation, centre, centre + random.normal(size=3) * model.size)
