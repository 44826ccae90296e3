"""A cloud of a part that has chosen defects, to try annotations before any part exists."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError, NotEvaluated
from ..language.annotations import Annotations, Reference
from ..language.regions import Line, Point, Vector
from ..nominal import mesh
from ..nominal.arrays import Floats
from ..nominal.geometry import feet
from ..nominal.model import Model
from ..nominal.motion import move, rigid, screw
from .cloud import Scan

MOST_POINTS = 10_000_000
_FEWEST_A_FACE = 150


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


def simulate(
    model: Model,
    annotations: Annotations,
    defects: Sequence[Defect] = (),
    count: int = 50_000,
    noise: float = 0.0,
    seed: int = 0,
    askew: bool = False,
) -> Scan:
    """About `count` points, with Gaussian `noise` along the normals. `askew` puts the cloud in a random pose."""
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"a simulated scan has from 1 to {MOST_POINTS} points")
    if not noise >= 0:
        raise InputError("the noise must be zero or more")
    model, random = model.with_offsets(annotations), np.random.default_rng(seed)
    area = sum(surface.area for surface in model.surfaces)
    targets = [model.named(annotations, defect.on) for defect in defects]
    clouds, marks = [], _probed(model, annotations)
    for index, surface in enumerate(model.surfaces):
        points, normals = feet(
            surface.geometry, mesh.scatter(surface.triangles, max(round(count * surface.area / area), _FEWEST_A_FACE))
        )
        if probed := [own for own in marks if index in own[0]]:
            more = feet(surface.geometry, np.concatenate([own[1] for own in probed]))
            on = surface.clearance(more[0], 0.0) >= 0
            points, normals = (
                np.concatenate([own, other[on]]) for own, other in zip((points, normals), more, strict=True)
            )
        heights, pose = random.normal(0.0, noise, len(points)), np.eye(4)
        for defect, own in zip(defects, targets, strict=True):
            if index in own:
                where = surface.situation
                along = where.direction if where.has_axis else _longest(points)
                phase = 2 * np.pi * (points - surface.centroid) @ along / defect.wavelength
                heights += defect.offset + defect.waviness / 2 * np.cos(phase)
                members = [model.surfaces[i] for i in own]
                centre = np.average([s.centroid for s in members], axis=0, weights=[s.area for s in members])
                motion = screw(np.radians(defect.tilt), np.zeros(3), centre)
                motion[:3, 3] += defect.shift
                pose = motion @ pose
        clouds.append(move(pose, points + heights[:, None] * normals))
    points = np.concatenate(clouds)
    if askew:
        rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
        points = move(
            rigid(rotation, model.twists.centre, model.twists.centre + random.normal(size=3) * model.size), points
        )
    return Scan("Simulated scan", points)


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
