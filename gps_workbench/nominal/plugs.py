"""Gauge plugs: the cylinders that stand on threaded holes while the part is measured."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import InputError, NotEvaluated
from ..language.annotations import Annotations, DatumOptions
from . import mesh
from .arrays import Floats, basis
from .geometry import Cylinder, Plane
from .model import Model
from .situation import Kind, Situation
from .surface import Surface


def projected_range(axis: Situation, plane: Situation, offset: float, length: float, name: str) -> Floats:
    """Its two ends on an axis, or its one point."""
    if plane.kind is not Kind.PLANE:
        raise NotEvaluated("a projected zone starts at one plane")
    if not axis.has_axis or abs(slope := float(axis.direction @ plane.direction)) < 0.1:
        raise NotEvaluated(f"the axis of {name} does not cross the plane that it is projected from")
    heights = ((plane.point - axis.point) @ plane.direction + np.unique([offset, offset + length])) / slope
    return axis.point + heights[:, None] * axis.direction


def start_plane(model: Model, annotations: Annotations, name: str) -> tuple[Situation, DatumOptions]:
    options = annotations.datums.get(name, DatumOptions())
    if options.projected_from is None:
        raise NotEvaluated(f"datum {name} needs the plane and the length of its projected range")
    faces = model.named(annotations, (options.projected_from,))
    if len(faces) != 1:
        raise NotEvaluated("a projected zone starts at one plane")
    return model.surfaces[faces[0]].situation, options


def with_plugs(model: Model, annotations: Annotations) -> Model:
    """The model with two more surfaces, which have no face, for each plug: its cylinder and its end."""
    surfaces, plugs = list(model.surfaces), {}
    for name in (name for name, own in annotations.datums.items() if own.plug):
        with suppress(NotEvaluated, InputError):  # what uses that datum finds it without a plug
            plane, options = start_plane(model, annotations, name)
            for index in model.named(annotations, (name,)):
                axis = model.surfaces[index].situation
                ends = projected_range(axis, plane, options.projected_offset, options.projected_length, name)
                plugs[index] = len(surfaces)
                surfaces += _plug(ends, options.plug / 2)
    return replace(model, surfaces=tuple(surfaces), drawn=model.drawn or model, plugs=plugs) if plugs else model


def _plug(ends: Floats, radius: float) -> list[Surface]:
    axis = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    (x, y), angles = basis(axis), np.linspace(0, 2 * np.pi, 257)[:, None]
    rings = ends[:, None] + radius * (np.cos(angles) * x + np.sin(angles) * y)
    low, high = (np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings)
    wall = Surface((), Cylinder(ends[0], axis, radius), mesh.quads(rings), np.concatenate([low, high[::-1, ::-1]]))
    fan = np.concatenate([np.broadcast_to(ends[1], (len(high), 1, 3)), high], axis=1)
    return [wall, Surface((), Plane(ends[1], axis), fan, high)]
