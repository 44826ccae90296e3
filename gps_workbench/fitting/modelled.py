"""What the model says about a feature that is to be fitted: its shape, the side of its material, and where to start."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..gauge.features.named import Feature
from ..gauge.features.sizes import SizeFeature, sizes_in
from ..nominal.arrays import Floats, dot
from ..nominal.situation import Kind, Situation
from .fits import Fit, FitCriterion, FitShape

# mm. Parallel faces whose levels differ by less than this are one plane. Any further apart are a step.
_SAME_LEVEL = 1e-3

_SHAPE_OF_KIND = {
    Kind.PLANE: FitShape.PLANE,
    Kind.CYLINDER: FitShape.CYLINDER,
    Kind.SPHERE: FitShape.SPHERE,
    Kind.CONE: FitShape.CONE,
}


@dataclass(frozen=True, eq=False)
class ModelledShape:
    """A feature of the model, as one of the shapes that can be fitted."""

    nominal: Fit  # its place, its direction and a cone's angle, to start the fit from
    surfaces: list[Feature]  # one for each set of points that the shape takes
    is_hole: list[bool]  # whether the material is outside the shape; one for each surface, or one for them all

    @property
    def shape(self) -> FitShape:
        """Which of the shapes it is."""
        return self.nominal.shape

    @property
    def outward(self) -> Floats | None:
        """For a plane, the direction out of its material."""
        return self.nominal.direction if self.shape is FitShape.PLANE else None


def modelled_shape(feature: Feature) -> ModelledShape:
    """Recognise the shape of a feature. Raises InputError if it is none that can be fitted."""
    situation = feature.situation
    sizes = sizes_in(feature)

    if len(sizes) == 1 and _is_width_of_all(sizes[0], feature):
        median_plane = sizes[0].situation
        nominal = _nominal(FitShape.TWO_PLANES, feature, median_plane)
        return ModelledShape(nominal, _two_sides(feature, median_plane.direction), is_hole=[sizes[0].side < 0])

    if situation.kind is Kind.CYLINDER and len(sizes) > 1:
        shape = FitShape.COAXIAL_CYLINDERS
        surfaces = [size.feature for size in sizes]
    elif situation.kind in _SHAPE_OF_KIND and len(sizes) < 2 and not _is_stepped(feature):
        shape = _SHAPE_OF_KIND[situation.kind]
        surfaces = [feature]
    else:
        raise InputError(
            f"{feature.name} is not a plane, a sphere, a cylinder, a cone, two planes or coaxial cylinders"
        )
    is_hole = [_faces_inwards(surface, situation) for surface in surfaces]
    return ModelledShape(_nominal(shape, feature, situation), surfaces, is_hole)


def _is_width_of_all(size: SizeFeature, feature: Feature) -> bool:
    """Say whether a size is that of two opposed planes, and takes in every patch of the feature."""
    return not size.shape and len(size.feature.patches) == len(feature.patches)


def _is_stepped(feature: Feature) -> bool:
    """Say whether a feature is parallel planes at different levels."""
    if feature.situation.kind is not Kind.PLANE:
        return False
    levels = feature.whole[0] @ feature.situation.direction
    return bool(np.ptp(levels) >= _SAME_LEVEL)


def _two_sides(feature: Feature, normal: Floats) -> list[Feature]:
    """Split a width into the patches that face against its normal, and those that face along it."""
    sides = []
    for facing in (-normal, normal):
        patches = tuple(patch for patch in feature.patches if patch.whole[1][0] @ facing > 0)
        sides.append(Feature("", patches))
    return sides


def _faces_inwards(surface: Feature, situation: Situation) -> bool:
    """Say whether the normals of a surface point towards the axis or the centre, as those of a hole do."""
    points, normals = surface.whole
    return bool(dot(situation.spokes(points), normals).mean() < 0)


def _nominal(shape: FitShape, feature: Feature, situation: Situation) -> Fit:
    """Return the shape where the model has it. On an axis, its point is level with the middle of the feature."""
    points, normals = feature.whole
    middle = points.mean(axis=0)
    point = middle - situation.spokes(middle) if situation.has_axis else situation.point
    direction = situation.direction
    angle = None
    if shape is FitShape.CONE:
        # The normals of a conical hole lean towards its wide end, and those of a shaft towards its apex.
        lean = float(np.mean(normals @ direction))
        sine_of_half_angle = lean if _faces_inwards(feature, situation) else -lean
        if sine_of_half_angle < 0:
            direction = -direction  # a cone widens along its direction
        angle = float(np.degrees(2 * np.arcsin(abs(sine_of_half_angle)))) or None
    return Fit(shape, FitCriterion.LEAST_SQUARES, point, direction, angle=angle)
