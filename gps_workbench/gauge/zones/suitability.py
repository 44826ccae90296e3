"""Whether a symbol suits its feature and its datums. A frame that contradicts the model gets no verdict."""

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Reference, Specification
from ...language.frame import Boundary, Symbol, Zone, material_of
from ...nominal.arrays import Floats, across, norm, unit
from ...nominal.motion import INVARIANT, split
from ...nominal.situation import Kind, Situation, parallel
from ..datums.systems import DatumSystem
from ..features.named import Feature, Features
from ..features.sizes import same_axis

_SAME_ANGLE = 1e-4  # radians


def require_suited(item: Specification, feature: Feature, system: DatumSystem) -> None:
    symbol, where, tolerance = item.frame.symbol, feature.situation, item.frame.tolerance
    if len(item.axis) > 2 and symbol in (Symbol.PARALLELISM, Symbol.PERPENDICULARITY, Symbol.COAXIALITY):
        raise NotEvaluated(f"{symbol} is of a straight axis, which is stated by two points")
    if item.axis:
        where = Situation(Kind.REVOLUTION, np.array(item.axis[0]), unit(np.subtract(item.axis[1], item.axis[0])))
    kinds = {patch.surface.situation.kind for patch in feature.patches}
    if symbol is Symbol.FLATNESS and kinds != {Kind.PLANE}:
        raise NotEvaluated(f"flatness needs a plane, and {feature.name} is not one")
    if symbol is Symbol.CYLINDRICITY and kinds != {Kind.CYLINDER}:
        raise NotEvaluated(f"cylindricity needs a cylinder, and {feature.name} is not one")
    if symbol is Symbol.STRAIGHTNESS and isinstance(tolerance, Zone) and tolerance.derived and not where.has_axis:
        raise NotEvaluated(f"{feature.name} has no axis to be straight")
    if (
        symbol is Symbol.LINE_PROFILE
        and not system.features
        and (isinstance(tolerance, Boundary) or material_of(tolerance))
    ):
        raise NotEvaluated("a line profile without datums takes a zone, not a boundary")
    datums = [datum.situation for datum in system.features]
    if symbol in (Symbol.PARALLELISM, Symbol.PERPENDICULARITY) and where.direction.any():
        wanted = 0.0 if symbol is Symbol.PARALLELISM else np.pi / 2
        angles = [_angle(where, datum) for datum in datums if datum.direction.any()]
        if len(angles) == len(datums) and all(abs(angle - wanted) > _SAME_ANGLE for angle in angles):
            name = system.features[0].name
            raise NotEvaluated(
                f"in the model {feature.name} is at {np.degrees(angles[0]):.4g}° to {name}; use angularity"
            )
    if symbol in (Symbol.COAXIALITY, Symbol.CONCENTRICITY) and (where.has_axis or where.kind is Kind.SPHERE):
        centred = [datum for datum in datums if datum.has_axis or datum.kind is Kind.SPHERE]
        if centred and not any(_share_a_centre(where, datum) for datum in centred):
            raise NotEvaluated(f"in the model {feature.name} is not centred on its datum; use position")


def _angle(a: Situation, b: Situation) -> float:
    """Between two planes, two axes, or an axis and a plane."""
    between = float(np.arctan2(norm(np.cross(a.direction, b.direction)), abs(a.direction @ b.direction)))
    return between if a.has_axis == b.has_axis else np.pi / 2 - between


def _share_a_centre(a: Situation, b: Situation) -> bool:
    if a.has_axis == b.has_axis:
        return same_axis(a, b)
    axis, centre = (a, b) if a.has_axis else (b, a)
    return bool(norm(axis.spokes(centre.point)) < 1e-3)


def runout_axis(feature: Feature, system: DatumSystem) -> Situation:
    """The axis that the datums hold and that the feature turns about."""
    twists = system.free.twists
    together = Feature.of(list(system.features)).situation
    for axis in (feature.situation, *(datum.situation for datum in system.features), together):
        if axis.has_axis:
            turn = twists.rotation(axis.point, axis.direction)
            keeping = system.free.only(np.array([turn, twists.translation(axis.direction)])).motions
            held = (
                np.abs(system.loose.motions - system.loose.motions @ keeping.T @ keeping).max(initial=0) < _SAME_ANGLE
            )
            if held and not len(split(twists.rows(*feature.whole) @ turn[:, None])[0]):
                return axis
    raise NotEvaluated(
        f"run-out needs datums that hold an axis, and {feature.name} to be a surface of revolution about it"
    )


def axis_through(features: Features, reference: Reference) -> Situation:
    named = Feature.of(features.named(reference))
    if not named.situation.has_axis:
        raise NotEvaluated(f"{named.name} has no axis for planes to go through")
    return named.situation


def default_zone_normal(feature: Feature, axis: Situation, system: DatumSystem) -> Floats:
    """With a single datum, an axis or a centre lies between planes that this datum orients."""
    if len(system.features) == 1:
        datum = system.features[0].situation
        if datum.kind is Kind.PLANE or (
            datum.has_axis and axis.has_axis and not parallel(datum.direction, axis.direction)
        ):
            normal = across(datum.direction, axis.direction)
            if norm(normal) > 100 * INVARIANT:
                return unit(normal)
    raise NotEvaluated(f"the zone of {feature.name} needs Ø, or the normal of its two planes (zone_normal)")
