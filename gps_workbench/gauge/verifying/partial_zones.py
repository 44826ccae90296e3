"""Partial zones on a real part: placed by datums, slid, mirrored, and cut from their surfaces."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import InputError, NotEvaluated
from ...language import regions
from ...language.annotations import Annotations, Lost, zone_letter
from ...nominal.arrays import Floats, cross, norm, unit
from ...nominal.footprint import Footprint, footprint, inset, mirrored, moved, slid
from ...nominal.geometry import feet
from ...nominal.model import Model
from ...nominal.motion import inverse
from ...scan.assignment import Assignment
from ...scan.settings import Settings
from ..datums.solving import DatumSystems
from ..engine.rows import Freedoms
from ..engine.solver import Tick
from ..features.association import Bench
from ..features.named import Feature, Features, dropping
from ..features.summits import extreme


def new_bench(model: Model, names: Annotations, assignment: Assignment | None, settings: Settings, tick: Tick) -> Bench:
    return _bench(Features(model, names, assignment, settings, tick, _zone))


def zone_footprints(
    model: Model, annotations: Annotations, name: str, pose: Floats | None = None
) -> list[tuple[int, Footprint]]:
    """Each surface that a partial zone is on, with where it falls there once it is moved by `pose`."""
    zone = annotations.zones[name]
    if isinstance(zone.region, Lost):
        raise NotEvaluated(zone.region.reason)
    surfaces = {index: model.surfaces[index] for index in model.named(annotations, zone.on)}
    if not surfaces:
        raise NotEvaluated(f"the partial zone {name} has no face")
    try:
        if isinstance(zone.region, regions.Inset):
            return [(i, inset(zone.region, own.border, partial(feet, own.geometry))) for i, own in surfaces.items()]
        drop = dropping(list(surfaces.values()))
        shapes: list[regions.Region] = [zone.region]
        if zone.both_sides:
            shapes.append(mirrored(zone.region, np.concatenate([own.triangles for own in surfaces.values()]), drop))
        areas = [footprint(own if pose is None else moved(own, pose), drop) for own in shapes]
    except InputError as error:
        raise error.at(f"partial zone {name}") from None
    return [(index, area) for area in areas for index in surfaces]


def _bench(features: Features) -> Bench:
    return Bench(features, Freedoms(features.model.twists, np.eye(6)), features.tick)


def _zone(features: Features, name: str, share: float) -> Feature:
    zone = features.annotations.zones[name]
    pose, lines = slid(zone.slide, share) if zone.slide else None, []
    if zone.located_by:
        pose = _located(features, name) @ (np.eye(4) if pose is None else pose)
        lines.append(f"The partial zone {name} is placed by {' | '.join(map(str, zone.located_by))}.")
    found = zone_footprints(features.model, features.annotations, name, pose)
    mobile = zone_letter(name) * zone.mobile
    cuts = [(features.cut(name, features.surface(index).patches[0], area), area) for index, area in found]
    patches = [replace(own, treatment=(*own.treatment, *lines), mobile=mobile) for own, _ in cuts if own is not None]
    if not patches or (zone.both_sides and len({id(area) for own, area in cuts if own is not None}) < 2):
        raise NotEvaluated(f"the partial zone {name} lies outside its surface")
    return Feature(name, tuple(extreme(_bench(features), own) if zone.extreme else own for own in patches))


def _located(features: Features, name: str) -> Floats:
    """The pose that takes a zone to the real part. Among its datums, the letter of a placed zone means its surface."""
    annotations = features.annotations
    plain = {key: own for key, own in annotations.zones.items() if not (own.located_by or own.slide)}
    datums = annotations.system(annotations.zones[name].located_by)
    bench = _bench(features.with_names({}, replace(annotations, zones=plain)))
    try:
        system = DatumSystems(bench).firm(datums)
    except (NotEvaluated, InputError) as error:
        raise NotEvaluated(f"the partial zone {name} cannot be placed: {error}") from None
    twists = system.loose.twists
    for index, area in zone_footprints(features.model, annotations, name):
        outline = area.cut(features.model.surfaces[index].triangles, detail=4)[1]
        if len(outline):
            places, normals = feet(features.model.surfaces[index].geometry, outline.mean(axis=1))
            outwards = unit(cross(outline[:, 1] - outline[:, 0], normals))
            if norm(twists.rows(places, outwards) @ system.loose.motions.T).mean() > 0.02:
                raise NotEvaluated(f"the datums that place the partial zone {name} leave it free to move")
    return inverse(system.placement.pose)
