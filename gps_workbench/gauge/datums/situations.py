"""Situation features, and free contact features, as they lie on the real part (P3 §3 and §4.5)."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import NotEvaluated
from ...language.ideals import IdealName
from ...language.modifiers import IdealKind
from ...nominal.arrays import Floats, basis, norm
from ...nominal.ideals import Element, elements
from ...nominal.motion import inverse, move, split
from ...nominal.situation import Kind, Situation
from ..derived import contacts
from ..derived.contacts import ANY_WAY, Contact
from ..engine.rows import Freedoms, Placement
from ..features.association import Bench
from ..features.named import Feature
from .shifts import located


@dataclass(frozen=True, eq=False)
class Found:
    """Points of an ideal feature, nominal and real, and the directions (d, 3) in which the part fixes them."""

    name: str
    kind: IdealKind
    element: Element
    nominal: Floats
    real: Floats
    ways: Floats

    @property
    def situation(self) -> Situation:
        kind = (
            Kind.PLANE
            if self.kind is IdealKind.PLANE
            else Kind.REVOLUTION
            if self.element.direction.any()
            else Kind.SPHERE
        )
        return Situation(kind, self.element.point, self.element.direction)


def stated(bench: Bench, name: IdealName) -> list[Element]:
    return [element for ideal in bench.features.annotations.ideals_named(name) for element in elements(ideal)]


def situation_elements(bench: Bench, name: IdealName, feature: Feature) -> list[Element]:
    """As they are stated, or else the feature's own plane, axis or centre."""
    if found := stated(bench, name):
        return found
    where, points = located(feature), feature.whole[0]
    gauge = bench.features.options(name.letter).gauge_plane
    middle = points.mean(axis=0) if gauge is None else np.array(gauge, float)
    point = middle - where.spokes(middle) if where.has_axis else where.point
    along = split(feature.whole[1])[1]
    if name.kind is IdealKind.POINT and where.kind is not Kind.OTHER:
        return [Element(point, np.zeros(3))]
    if (name.kind is IdealKind.PLANE and where.kind is Kind.PLANE) or (
        name.kind not in (IdealKind.PLANE, IdealKind.POINT) and where.has_axis
    ):
        return [Element(point, where.direction)]
    if name.kind is IdealKind.SLIDE and len(along) == 1:
        return [Element(point, along[0])]
    raise NotEvaluated(f"{feature.name} has no {name.kind} of its own; state where {name} lies, as an ideal feature")


def extent(feature: Feature, element: Element, flat: bool) -> float:
    points = feature.whole[0]
    return max(float(norm(np.ptp(points, axis=0)) / 2**0.5 if flat else np.ptp(points @ element.direction)), 1.0)


def on_the_part(name: IdealName, element: Element, feature: Feature, pose: Floats, loose: Freedoms) -> Found:
    """From the datum system that carries it. It has no place along the motions that this leaves."""
    nominal = element.ends(extent(feature, element, name.kind is IdealKind.PLANE), name.kind is IdealKind.PLANE)
    twists, pose = loose.twists, _steadied(pose, loose, feature.whole[0])
    speeds = np.concatenate([np.empty((0, 3)), *(twists.velocities(own, nominal) for own in loose.motions)])
    if name.kind is IdealKind.PLANE:
        ways = element.direction[None] if np.abs(speeds @ element.direction).max(initial=0) < 1e-4 else np.empty((0, 3))
    else:
        free = np.vstack([speeds, *[element.direction] * (name.kind in (IdealKind.LINE, IdealKind.SLIDE))])
        ways = split(free / 10)[1]
    spinning = np.abs(loose.motions[:, :3] @ element.direction).max(initial=0) > 1e-4
    if len(ways) < {IdealKind.LINE_AND_POINT: 3, IdealKind.SLIDE: 2}.get(name.kind, 1) or (
        name.kind is IdealKind.SLIDE and spinning
    ):
        raise NotEvaluated(f"{name} would hold more motions than the datums that it is built on")
    if name.kind is IdealKind.SLIDE:
        nominal = np.vstack([nominal, element.point + norm(nominal[1] - nominal[0]) / 2 * basis(element.direction)[0]])
    return Found(str(name), name.kind, element, nominal, move(inverse(pose), nominal), ways)


def _steadied(pose: Floats, loose: Freedoms, points: Floats) -> Floats:
    """Along the motions that it leaves, a fit drifts. They are given back to the alignment."""
    twists = loose.twists
    for _ in range(2 * bool(len(loose.motions))):
        there = move(pose, points)
        speeds = np.array([twists.velocities(own, there).ravel() for own in loose.motions])
        pose = twists.pose(np.linalg.lstsq(speeds.T, (points - there).ravel(), rcond=None)[0] @ loose.motions) @ pose
    return pose


def rests_of(found: Found) -> tuple[Floats, Floats, Floats]:
    """Independent conditions: a nominal point, the real one, and the direction in which they must agree."""
    nominal, real, ways = found.nominal[:3], found.real[:3], found.ways
    if found.kind in (IdealKind.LINE_AND_POINT, IdealKind.SLIDE):
        nominal, real, ways = nominal[:2], real[:2], np.stack(basis(found.element.direction))
    rests = [(a, b, way) for a, b in zip(nominal, real, strict=True) for way in ways]
    if found.kind is IdealKind.SLIDE:  # its third point is off the line, and tells how it is turned
        rests.append((found.nominal[2], found.real[2], ways[1]))
    if found.kind is IdealKind.LINE_AND_POINT:
        rests.append((nominal.mean(axis=0), real.mean(axis=0), found.element.direction))
    places, points, directions = map(np.array, zip(*rests, strict=True))
    return places, points, directions


def resting(bench: Bench, name: IdealName, feature: Feature) -> list[Contact]:
    found = stated(bench, name)
    if not found:
        raise NotEvaluated(f"{name} is not defined; add it as an ideal feature")
    labels = [str(name) if len(found) == 1 else f"{name} no. {index}" for index in range(1, len(found) + 1)]
    return [contacts.seated(label, feature, own) for label, own in zip(labels, found, strict=True)]


def placed(bench: Bench, contact: Contact, pose: Floats, free: bool) -> Found:
    """A contact feature that finds its own place: in any way, or on its joint with the part in this pose."""
    element = contact.element
    ball = not element.direction.any()
    own = replace(contact, element=replace(element, motions=ANY_WAY[3 * ball :], together=False)) if free else contact
    real = contacts.settle(bench, [own], bench.freedoms.only(np.empty((0, 6))), Placement(pose))[1][0]
    places, normals = contact.rests
    if ball:
        nominal, ends = element.point[None], real.point[None]
    else:
        span = max(float(np.ptp(places @ element.direction) if element.radius else norm(np.ptp(places, axis=0))), 1.0)
        middle = places.mean(axis=0) - element.point
        middle = (middle @ element.direction) * element.direction if element.radius else middle
        nominal = replace(element, point=element.point + middle).ends(span, not element.radius)
        centre_line = replace(real, radius=1e-12 * bool(real.radius)).geometry
        distances, directions = centre_line.project(nominal)
        ends = nominal - distances[:, None] * directions
    kind = IdealKind.POINT if ball else IdealKind.LINE if element.radius else IdealKind.PLANE
    ways = split(normals / 100)[0] if free else np.eye(3)
    return Found(contact.name, kind, element, nominal, move(inverse(pose), ends), ways)


def target(bench: Bench, contact: Contact) -> Found:
    """A point zone, as a situation feature along its normal."""
    found = placed(bench, contact, np.eye(4), True)
    point = Element(contact.element.point, np.zeros(3))
    return Found(
        contact.name, IdealKind.POINT, point, point.point[None], found.real.mean(axis=0)[None], contact.rests[1]
    )
