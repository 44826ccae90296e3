"""The features that the letters of a datum stand for."""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Specification
from ...language.frame import Datum
from ...language.ideals import IdealName
from ...nominal.arrays import dot, stride
from ...nominal.geometry import feet
from ...nominal.situation import parallel
from ...nominal.surface import Surface
from ..features.named import Feature, Features
from ..features.sizes import boundary_limits
from ..points.patch import Patch

_ONE_SECTION = 3.0  # mm along the axis


def members(features: Features, datum: Datum, perfect: bool = False) -> list[Feature]:
    """One for each letter; `A-A` is all that are like A. If `perfect`, at their least material or else nominal."""
    found = []
    for item in dict.fromkeys(datum.features):
        name = IdealName.within(datum, item)
        member = carrier(features, name) if name else features.as_one(item.name)
        if datum.features.count(item) > 1:
            member = _alike(features, member)
        if not (item.boundary or datum.boundary):
            if features.options(item.name).plug and features.plugged(member).patches == member.patches:
                raise NotEvaluated(
                    f"the gauge plug of {item.name} needs an axis that crosses the plane that it stands on"
                )
            member = features.plugged(member)
        elif features.plugged(member).patches != member.patches:
            raise NotEvaluated(
                f"datum {item.name} is a thread, which is taken through its gauge plug and does not float"
            )
        if perfect:
            boundary = item.boundary or datum.boundary
            parts = boundary_limits(member, boundary) if boundary else []
            levels = {patch: lower for part, lower, _ in parts for patch in part.patches}
            member = replace(member, patches=tuple(_whole(own, levels.get(own, 0.0)) for own in member.patches))
        elif uz := item.uz or datum.uz:
            member = replace(member, patches=tuple(replace(patch, uz=uz) for patch in member.patches))
        found.append(member)
    return found


def carrier(features: Features, name: IdealName, passed: tuple[IdealName, ...] = ()) -> Feature:
    """The surfaces that an ideal feature is built on."""
    annotations = features.annotations
    datums = [datum for own in annotations.ideals_named(name) for datum in annotations.system(own.built_in)]
    if name in passed:
        raise NotEvaluated("an ideal feature is built in a datum system that needs it")
    found = [
        carrier(features, own, (*passed, name))
        if (own := IdealName.within(datum, item))
        else features.as_one(item.name)
        for datum in datums
        for item in datum.features
    ]
    return Feature(name.letter, Feature.of(found or [features.as_one(name.letter)]).patches)


def section(features: Features, specification: Specification) -> Feature | None:
    """Its only datum, if that is a partial zone in one section of a surface of revolution (P3 §2.3)."""
    (datum,) = specification.frame.datums
    if len(datum.features) > 1 or str(datum) != datum.features[0].name or not features.is_zone(datum.features[0].name):
        return None
    ring = features.as_one(datum.features[0].name)
    axis = ring.situation
    if not axis.has_axis or np.ptp(heights := ring.samples[0] @ axis.direction) > _ONE_SECTION:
        return None
    for own in (own for name in specification.on for own in features.named(name)):
        if np.abs(own.samples[0] @ axis.direction - heights.mean()).max() > _ONE_SECTION:
            raise NotEvaluated(f"datum {ring.name} is one section, and {own.name} does not lie in it")
    if not ring.count:
        raise NotEvaluated(f"no points on datum {ring.name}")
    return ring


def _alike(features: Features, member: Feature) -> Feature:
    if len(member.patches) > 1:
        return member
    if member.patches[0].is_zone:
        raise NotEvaluated(
            f"{member.name}-{member.name} takes whole faces; give the others partial zones of that letter"
        )
    own = member.patches[0].surface
    like = [index for index, other in enumerate(features.model.surfaces) if other.faces and _is_like(own, other)]
    if len(like) < 2:
        raise NotEvaluated(f"no other surface is like {member.name}")
    return Feature.of([features.surface(index) for index in like], "-")


def _is_like(own: Surface, other: Surface) -> bool:
    if abs(other.area - own.area) > 0.01 * own.area or other.situation.kind is not own.situation.kind:
        return False
    radii = [dot(one.situation.spokes(one.samples[0]), one.samples[1]).mean() for one in (own, other)]
    first, second = own.situation.direction, other.situation.direction
    same_way = parallel(first, second) and (own.situation.has_axis or first @ second >= 0)
    return bool(same_way and abs(radii[0] - radii[1]) < 0.01 + 0.005 * abs(radii[0]))


def _whole(patch: Patch, level: float) -> Patch:
    """With perfect points right up to its edges."""
    rim = patch.triangles.reshape(-1, 3) if patch.is_zone else patch.surface.border[:, 0]
    points = (
        patch.ideal if patch.ideal is not None else np.concatenate([rim[stride(len(rim), 1500)], patch.whole[0][::4]])
    )
    places, normals = feet(patch.surface.geometry, points)
    return replace(patch, points=places + level * normals)
