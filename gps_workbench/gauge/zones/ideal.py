"""Situation features and contact features as toleranced features."""

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Specification
from ...language.frame import LOCATION, ORIENTATION, RUNOUT, Zone, material_of
from ...language.ideals import IdealName
from ...language.modifiers import Flag, IdealKind
from ...nominal.arrays import dot, norm, unit
from ...nominal.geometry import Cylinder, Plane, Sphere
from ...nominal.motion import rigid, split
from ...nominal.situation import Kind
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

_PLACES = 7  # of a free ball along its groove


def ideal_rows(bench: Bench, item: Specification, feature: Feature, system: DatumSystem) -> list[Rows]:
    zone, symbol = item.frame.tolerance, item.frame.symbol
    plain = isinstance(zone, Zone) and not (material_of(zone) or zone.extent or zone.uz or zone.projected is not None)
    if (
        not isinstance(zone, Zone)
        or not plain
        or item.frame.joiner
        or set(item.frame.flags) - {Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES, Flag.ORIENTATION_ONLY}
    ):
        raise Unsupported(f"this tolerance on {feature.name}, which takes a plain zone")
    if symbol not in LOCATION | ORIENTATION | RUNOUT or not system.steps:
        raise NotEvaluated(
            f"{feature.name} is perfect, so it takes a position, an orientation or a run-out from datums"
        )
    found, half = (
        [own for name in feature.ideals for own in found_on_part(bench, name, system, along=True)],
        zone.width / 2,
    )
    if symbol in RUNOUT:
        return [_runout(feature, found, system, half)]
    gauge = []
    for own in found:
        where, real = own.situation, own.real[: None if own.kind is IdealKind.PLANE else 2]
        if where.kind is Kind.PLANE:
            wanted, rows = where.direction[None], Rows(own.real, Plane(where.point, where.direction), -half, half)
        elif not zone.shape:
            alone = len(own.ways) == 1 and not (item.zone_normal or item.through)
            normal = own.ways[0] if alone else zone_normal(bench, item, feature, where, system)
            wanted, rows = normal[None], Rows(real, Plane(where.point, normal), -half, half)
        else:
            axis = (
                where.direction
                if where.has_axis or zone.shape == "SØ"
                else unit(item.zone_normal or np.cross(*np.resize(own.ways, (2, 3))))
            )
            target = Cylinder(where.point, axis, 0.0) if axis.any() else Sphere(where.point, 0.0)
            wanted, rows = split(axis[None])[1], Rows(real, target, upper=half, round_about=axis)
        if (zone.shape == "SØ" and where.kind is not Kind.SPHERE) or (zone.shape and where.kind is Kind.PLANE):
            raise NotEvaluated(f"{zone.shape} does not suit {own.name}")
        if norm(wanted - wanted @ own.ways.T @ own.ways).max() > 1e-3:
            raise NotEvaluated(f"the part does not fix {own.name} in every direction that its zone limits")
        gauge.append(rows)
    return gauge


def found_on_part(bench: Bench, name: IdealName, system: DatumSystem, along: bool) -> list[Found]:
    if name.kind is not IdealKind.CONTACT:
        return DatumSystems(bench).found(name)
    touching = situations.resting(bench, name, carrier(bench.features, name))
    if name.free:
        places = [own for contact in touching for own in (_along_groove(contact) if along else [contact])]
        return [situations.placed(bench, own, np.eye(4), True) for own in places]
    if system.boundaries or not all(len(own.element.motions) for own in touching):
        raise NotEvaluated(
            f"{name} is toleranced where its joint takes it, so it needs one, and datums that do not float"
        )
    return [situations.placed(bench, own, system.placement.pose, False) for own in touching]


def _along_groove(contact: Contact) -> list[Contact]:
    """A free ball counts wherever it may lie. In a straight groove, that is all along."""
    rolling = split(contact.rests[1] / 100)[1]
    if contact.element.direction.any() or not len(rolling):
        return [contact]
    feature = Feature(contact.name, tuple(patch for patch, *_ in contact.touches))
    if len(rolling) > 1 or np.abs(feature.whole[1] @ rolling[0]).max() > 1e-4:
        raise Unsupported(f"{contact.name}, which can roll, but not along a straight groove")
    heights = [patch.samples[0] @ rolling[0] for patch in feature.patches]
    low, high = max(own.min() for own in heights), min(own.max() for own in heights)
    shifts = (
        np.linspace(low, high, _PLACES if high - low > 1 else 1)[:, None] * rolling[0]
        - dot(contact.element.point, rolling[0]) * rolling[0]
    )
    return [
        Contact(
            contact.name,
            contact.element.moved(rigid(np.eye(3), np.zeros(3), shift)),
            tuple((patch, places + shift, normals) for patch, places, normals in contact.touches),
        )
        for shift in shifts
    ]


def _runout(feature: Feature, found: list[Found], system: DatumSystem, half: float) -> Rows:
    """All their centres lie between two cylinders about the datum axis."""
    together = Feature.of(system.features).situation
    axis = next((own for own in (together, *(one.situation for one in system.features)) if own.has_axis), None)
    if axis is None or len(found) < 2 or any(own.kind is IdealKind.PLANE for own in found):
        raise NotEvaluated(f"the run-out of {feature.name} needs several balls or pins, and datums that hold an axis")
    twists = system.loose.twists
    nominal, real = (np.concatenate([getattr(own, key)[:2] for own in found]) for key in ("nominal", "real"))
    if len(split(twists.rows(nominal, unit(axis.spokes(nominal))) @ system.loose.motions.T)[0]):
        raise NotEvaluated(f"the run-out of {feature.name} needs several balls or pins, and datums that hold an axis")
    return Rows(
        real, Cylinder(axis.point, axis.direction, 0.0), -half, half, bias=norm(axis.spokes(nominal)), offset="offset"
    )
