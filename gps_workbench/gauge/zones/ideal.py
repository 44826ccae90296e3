"""Zones that hold an ideal feature: a situation feature, or a ball, a pin or a plane that touches the part.

An ideal feature has a perfect form, so a few of its points stand for all of it: a centre, the two ends of a line, or
the corners of a plane. The part may fix it in some directions only, as a groove fixes a ball across it but not along.
"""

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import LOCATION, ORIENTATION, RUNOUT, Frame, Zone, material_of
from ...language.ideals import IdealName
from ...language.modifiers import Flag, IdealKind
from ...nominal.arrays import Floats, dot, norm, unit
from ...nominal.geometry import Cylinder, Plane, Sphere
from ...nominal.motion import rigid, split
from ...nominal.situation import Kind, Situation
from ..datums import situations
from ..datums.members import carrier
from ..datums.situations import Found
from ..datums.solving import DatumSystems
from ..datums.systems import DatumSystem
from ..derived.contacts import Contact
from ..engine.rows import Rows
from ..features.association import Bench
from ..features.named import Feature
from .derived import zone_normal

# The flags that mean something for a feature without form or size.
_PLAIN_FLAGS = frozenset({Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES, Flag.ORIENTATION_ONLY})
# The sine of the angle by which a direction that a zone limits may differ from those that the part fixes: rounding.
_SAME_DIRECTION = 1e-3

# Places along a straight groove, from end to end, at which a free ball is judged.
_PLACES_IN_GROOVE = 7
# mm. A groove that is no longer than this has only one place for the ball.
_SHORTEST_GROOVE = 1.0
# A ball's contact normals are divided by this, so that `split` takes those within 0.001 rad of a plane as in it.
_NORMAL_COARSENING = 100
# The cosine between a groove's normals and its length, up to which the groove is straight.
_STRAIGHT_GROOVE = 1e-4


def ideal_rows(bench: Bench, specification: Specification, feature: Feature, system: DatumSystem) -> list[Rows]:
    """Give the rows that hold the ideal features of a member in their zones."""
    symbol = specification.frame.symbol
    zone = _require_plain_zone(specification.frame, feature)
    if symbol not in LOCATION | ORIENTATION | RUNOUT or not system.steps:
        raise NotEvaluated(
            f"{feature.name} is perfect, so it takes a position, an orientation or a run-out from datums"
        )
    ideals = [ideal for name in feature.ideals for ideal in found_on_part(bench, name, system, along=True)]
    if symbol in RUNOUT:
        return [_runout_rows(feature, ideals, zone, system)]
    return [_in_zone(bench, specification, feature, ideal, zone, system) for ideal in ideals]


def found_on_part(bench: Bench, name: IdealName, system: DatumSystem, along: bool) -> list[Found]:
    """Find where the ideal features of one name lie on the real part.

    With `along`, a free ball that can roll in a straight groove is found at several places along it.
    """
    if name.kind is not IdealKind.CONTACT:
        return DatumSystems(bench).found(name)
    contacts = situations.resting(bench, name, carrier(bench.features, name))
    if name.free:
        if along:
            contacts = [rolled for contact in contacts for rolled in _along_groove(contact)]
        return [situations.placed(bench, contact, np.eye(4), free=True) for contact in contacts]
    has_joints = all(len(contact.element.motions) for contact in contacts)
    if system.boundaries or not has_joints:
        raise NotEvaluated(
            f"{name} is toleranced where its joint takes it, so it needs one, and datums that do not float"
        )
    return [situations.placed(bench, contact, system.placement.pose, free=False) for contact in contacts]


def _require_plain_zone(frame: Frame, feature: Feature) -> Zone:
    """Give the frame's zone, or refuse a tolerance that needs a real surface."""
    zone = frame.tolerance
    if isinstance(zone, Zone) and not frame.joiner and set(frame.flags) <= _PLAIN_FLAGS:
        is_modified = material_of(zone) or zone.extent or zone.uz or zone.projected is not None
        if not is_modified:
            return zone
    raise Unsupported(f"this tolerance on {feature.name}, which takes a plain zone")


def _in_zone(
    bench: Bench, specification: Specification, feature: Feature, ideal: Found, zone: Zone, system: DatumSystem
) -> Rows:
    """Put one ideal feature in its zone. The part must fix it in every direction that the zone limits."""
    nominal = ideal.situation
    half_width = zone.width / 2
    ends = ideal.real[:2]  # of a line; a point has only one
    if nominal.kind is Kind.PLANE:
        limited = nominal.direction[None]
        rows = Rows(ideal.real, Plane(nominal.point, nominal.direction), -half_width, half_width)
    elif not zone.shape:
        if len(ideal.ways) == 1 and not (specification.zone_normal or specification.through):
            normal = ideal.ways[0]
        else:
            normal = zone_normal(bench, specification, feature, nominal, system)
        limited = normal[None]
        rows = Rows(ends, Plane(nominal.point, normal), -half_width, half_width)
    else:
        axis = _axis_of_round_zone(specification, ideal, zone)
        middle = Cylinder(nominal.point, axis, 0.0) if axis.any() else Sphere(nominal.point, 0.0)
        _, limited = split(axis[None])
        rows = Rows(ends, middle, upper=half_width, round_about=axis)

    if (zone.shape == "SØ" and nominal.kind is not Kind.SPHERE) or (zone.shape and nominal.kind is Kind.PLANE):
        raise NotEvaluated(f"{zone.shape} does not suit {ideal.name}")
    unfixed = limited - limited @ ideal.ways.T @ ideal.ways
    if norm(unfixed).max() > _SAME_DIRECTION:
        raise NotEvaluated(f"the part does not fix {ideal.name} in every direction that its zone limits")
    return rows


def _axis_of_round_zone(specification: Specification, ideal: Found, zone: Zone) -> Floats:
    """Give the direction (3,) of a cylindrical zone, or the zero vector for a spherical one."""
    nominal = ideal.situation
    if nominal.has_axis or zone.shape == "SØ":
        return nominal.direction
    if specification.zone_normal:
        return unit(specification.zone_normal)
    # A point that is fixed in two directions is free along the third. With only one, the product is zero.
    first, second = np.resize(ideal.ways, (2, 3))
    return unit(np.cross(first, second))


def _along_groove(contact: Contact) -> list[Contact]:
    """Give every place where a free ball counts. That is wherever it may lie, so all along a straight groove."""
    _, contact_normals = contact.rests
    _, rolling_directions = split(contact_normals / _NORMAL_COARSENING)
    is_ball = not contact.element.direction.any()
    if not is_ball or not len(rolling_directions):
        return [contact]

    groove = Feature(contact.name, tuple(patch for patch, *_ in contact.touches))
    along = rolling_directions[0]
    if len(rolling_directions) > 1 or np.abs(groove.whole[1] @ along).max() > _STRAIGHT_GROOVE:
        raise Unsupported(f"{contact.name}, which can roll, but not along a straight groove")
    # The ball needs every flank, so it rolls only over the length that they share.
    flank_positions = [patch.samples[0] @ along for patch in groove.patches]
    start = max(positions.min() for positions in flank_positions)
    end = min(positions.max() for positions in flank_positions)
    count = _PLACES_IN_GROOVE if end - start > _SHORTEST_GROOVE else 1
    shifts = np.linspace(start, end, count)[:, None] * along - dot(contact.element.point, along) * along
    return [_shifted(contact, shift) for shift in shifts]


def _shifted(contact: Contact, shift: Floats) -> Contact:
    element = contact.element.moved(rigid(np.eye(3), np.zeros(3), shift))
    touches = tuple((patch, places + shift, normals) for patch, places, normals in contact.touches)
    return Contact(contact.name, element, touches)


def _runout_rows(feature: Feature, ideals: list[Found], zone: Zone, system: DatumSystem) -> Rows:
    """Hold the centres of several balls or pins between two cylinders about the datum axis, of any mean radius."""
    refusal = f"the run-out of {feature.name} needs several balls or pins, and datums that hold an axis"
    axis = _datum_axis(system)
    if axis is None or len(ideals) < 2 or any(ideal.kind is IdealKind.PLANE for ideal in ideals):
        raise NotEvaluated(refusal)
    nominal_points = np.concatenate([ideal.nominal[:2] for ideal in ideals])
    real_points = np.concatenate([ideal.real[:2] for ideal in ideals])
    spokes = axis.spokes(nominal_points)
    radial_motions, _ = split(system.loose.twists.rows(nominal_points, unit(spokes)) @ system.loose.motions.T)
    if len(radial_motions):
        raise NotEvaluated(refusal)
    half_width = zone.width / 2
    axis_line = Cylinder(axis.point, axis.direction, 0.0)
    return Rows(real_points, axis_line, -half_width, half_width, bias=norm(spokes), offset="offset")


def _datum_axis(system: DatumSystem) -> Situation | None:
    """Give the axis of all the datums together, or else that of the first datum that has one."""
    for datum in (Feature.of(system.features), *system.features):
        if datum.situation.has_axis:
            return datum.situation
    return None
