"""A cloud of a part that has chosen defects, to try annotations before any part exists."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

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

MOST_POINTS = 10_000_000
_FEWEST_A_FACE = 150
_ON_EDGE = 1e-6  # mm: a point this near to a surface, on its neighbour, has no side
_TANGENT = 0.9  # the cosine above which two surfaces meet too flatly for one to trim the other


@dataclass(frozen=True)
class Defect:
    """What is wrong with some surfaces, in millimetres.

    shift:    a translation
    tilt:     a rotation vector in degrees, about their common centroid
    offset:   material added along the normal: a shaft grows, and a hole shrinks, by twice this
    waviness: from crest to trough, in waves of `wavelength`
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


@dataclass(frozen=True, eq=False)
class _RealSurface:
    """A surface as its defects leave it.

    nominal: its points before any defect, with their `normals`
    pose:    its rigid motion
    offset:  the material that it has gained all over
    exact:   where its points really are
    points:  where they are measured, with noise and spikes
    """

    surface: Surface
    nominal: Floats
    normals: Floats
    pose: Floats
    offset: float
    exact: Floats
    points: Floats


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
    """A scan of the part with these defects. The same `seed` gives the same scan.

    count:        about how many points are spread over the part
    noise:        the standard deviation of Gaussian noise along the normals, in mm
    askew:        put the cloud in a random pose
    setup:        keep only the points that a scanner sees, and add its table. With None, every point is kept
    spikes:       the share of the points, from 0 to 1, that are thrown off the surface to either side
    spike_height: the furthest that one is thrown, in mm; the least is a third of it
    """
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"a simulated scan has from 1 to {MOST_POINTS} points")
    if not noise >= 0:
        raise InputError("the noise must be zero or more")
    if not 0 <= spikes <= 1:
        raise InputError("spikes are from none to all of the points")
    if not 0 < spike_height < np.inf:
        raise InputError("the height of spikes must be greater than zero")
    model, random = model.with_offsets(annotations), np.random.default_rng(seed)

    def errors(length: int) -> Floats:
        heights = random.normal(0.0, noise, length)
        if spikes:
            thrown = np.flatnonzero(random.random(length) < spikes)
            heights[thrown] = spike_height * random.uniform(1 / 3, 1, len(thrown)) * random.choice([-1, 1], len(thrown))
        return heights

    density = count / sum(surface.area for surface in model.surfaces)
    targets = [model.named(annotations, defect.on) for defect in defects]
    marks, surfaces = _probed(model, annotations), []
    for index, surface in enumerate(model.surfaces):
        nominal, normals = _spread(surface, density, [places for on, places in marks if index in on])
        heights, pose, offset = np.zeros(len(nominal)), np.eye(4), 0.0
        for defect, on in zip(defects, targets, strict=True):
            if index in on:
                heights += _heights(defect, surface, nominal)
                pose = _motion(defect, [model.surfaces[member] for member in on]) @ pose
                offset += defect.offset
        points = move(pose, nominal + (heights + errors(len(nominal)))[:, None] * normals)
        exact = move(pose, nominal + heights[:, None] * normals)
        surfaces.append(_RealSurface(surface, nominal, normals, pose, offset, exact, points))
    points = np.concatenate([real.points for real in surfaces])
    if setup is not None:
        triangles = np.concatenate([surface.triangles for surface in model.surfaces])
        nominal = np.concatenate([real.nominal for real in surfaces])
        normals = np.concatenate([real.normals for real in surfaces])
        exact = np.concatenate([real.exact for real in surfaces])
        remaining = ~np.logical_or.reduce([_passed_over(real, nominal, normals, exact) for real in surfaces])
        points = points[remaining & setup.sees(nominal, normals, triangles)]
        if not len(points):
            raise InputError("the scanner sees nothing of the part; give it more viewpoints or a wider grazing limit")
        if setup.table:
            table = setup.table_under(exact[remaining], triangles, density)
            points = np.concatenate([points, table + errors(len(table))[:, None] * setup.axes[2]])
    if askew:
        rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
        points = move(
            rigid(rotation, model.twists.centre, model.twists.centre + random.normal(size=3) * model.size), points
        )
    return Scan("Simulated scan", points)


def _spread(surface: Surface, density: float, marks: list[Floats]) -> tuple[Floats, Floats]:
    """Points all over a surface, and at those of the marks that are on it; and their normals."""
    count = max(round(density * surface.area), _FEWEST_A_FACE)
    points, normals = feet(surface.geometry, mesh.scatter(surface.triangles, count))
    if not marks:
        return points, normals
    marked, marked_normals = feet(surface.geometry, np.concatenate(marks))
    inside = surface.clearance(marked, 0.0) >= 0
    return np.concatenate([points, marked[inside]]), np.concatenate([normals, marked_normals[inside]])


def _heights(defect: Defect, surface: Surface, points: Floats) -> Floats:
    along = surface.situation.direction if surface.situation.has_axis else _longest(points)
    phase = 2 * np.pi * (points - surface.centroid) @ along / defect.wavelength
    return defect.offset + defect.waviness / 2 * np.cos(phase)


def _motion(defect: Defect, members: list[Surface]) -> Floats:
    centre = np.average([member.centroid for member in members], axis=0, weights=[member.area for member in members])
    motion = screw(np.radians(defect.tilt), np.zeros(3), centre)
    motion[:3, 3] += defect.shift
    return motion


def _passed_over(moved: _RealSurface, nominal: Floats, normals: Floats, exact: Floats) -> Mask:
    """Which points of the part a moved surface has cut away or buried: the strip of each neighbour that it crossed."""
    surface, passed = moved.surface, np.zeros(len(nominal), bool)
    if not moved.offset and np.array_equal(moved.pose, np.eye(4)):
        return passed
    travel = norm(move(moved.pose, surface.vertices) - surface.vertices).max() + abs(moved.offset)
    near = np.flatnonzero(((nominal > surface.box[0] - travel) & (nominal < surface.box[1] + travel)).all(axis=1))
    before, its_normals = surface.geometry.project(nominal[near])
    after = surface.geometry.project(move(inverse(moved.pose), exact[near]))[0] - moved.offset
    crossed = ((before * after < 0) | (np.abs(before) < _ON_EDGE)) & (
        np.abs(dot(its_normals, normals[near])) < _TANGENT
    )
    near, before = near[crossed], before[crossed]
    if len(near):
        passed[near] = surface.clearance(feet(surface.geometry, nominal[near])[0], 0.0) > -2 * np.abs(before) - _ON_EDGE
    return passed


def _probed(model: Model, annotations: Annotations) -> list[tuple[list[int], Floats]]:
    """Points and lines are too small to be met by chance. Each has its surfaces, and places on it."""
    found = []
    for zone in annotations.zones.values():
        with suppress(InputError, NotEvaluated):  # what uses that zone says so
            if isinstance(zone.region, Point):
                places = zone.region.centre + zone.region.diameter / 5 * np.vstack([np.eye(3), -np.eye(3)])
                found.append((model.named(annotations, zone.on), places))
            elif isinstance(zone.region, Line):
                pieces = np.array(list(pairwise(zone.region.points)), float)
                found.append(
                    (model.named(annotations, zone.on), mesh.subdivide(pieces, zone.region.width / 2)[0].mean(axis=1))
                )
    return found


def _longest(points: Floats) -> Floats:
    """The coordinate axis along which a surface is longest."""
    return np.eye(3)[np.round(np.ptp(points, axis=0), 0).argmax()]
