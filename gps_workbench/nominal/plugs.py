"""Gauge plugs: the cylinders that stand on threaded holes while the part is measured.

A thread cannot be scanned, so a plug is screwed into it and scanned in its place. The plug fills the *projected range*
of its datum: the stretch of the hole's axis that starts at a stated plane, outside the part.
"""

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

# An axis whose cosine with the normal of a plane is below this runs within 6° of the plane, and does not cross it.
LEAST_CROSSING = 0.1
# The triangles of a plug have this many sides around it.
_SIDES = 256


def projected_range(axis: Situation, plane: Situation, offset: float, length: float, name: str) -> Floats:
    """Return the two ends (2, 3) of a projected range on an axis, or its one point (1, 3) if it has no length.

    offset, length: where it starts and how far it goes, in mm along the normal of the plane
    name:           of the feature that has the axis, for the message of NotEvaluated
    """
    if plane.kind is not Kind.PLANE:
        raise NotEvaluated("a projected zone starts at one plane")
    cosine = float(axis.direction @ plane.direction)
    if not axis.has_axis or abs(cosine) < LEAST_CROSSING:
        raise NotEvaluated(f"the axis of {name} does not cross the plane that it is projected from")
    to_plane = (plane.point - axis.point) @ plane.direction
    along_axis = (to_plane + np.unique([offset, offset + length])) / cosine
    return axis.point + along_axis[:, None] * axis.direction


def start_plane(model: Model, annotations: Annotations, name: str) -> tuple[Situation, DatumOptions]:
    """Return the plane that the projected range of a datum starts at, and the options of that datum."""
    options = annotations.datums.get(name, DatumOptions())
    if options.projected_from is None:
        raise NotEvaluated(f"datum {name} needs the plane and the length of its projected range")
    indices = model.named(annotations, (options.projected_from,))
    if len(indices) != 1:
        raise NotEvaluated("a projected zone starts at one plane")
    return model.surfaces[indices[0]].situation, options


def with_plugs(model: Model, annotations: Annotations) -> Model:
    """Return the model with two more surfaces, which have no face, for each plug: its cylinder and its end."""
    surfaces = list(model.surfaces)
    plug_of_hole = {}
    for name, datum in annotations.datums.items():
        if not datum.plug:
            continue
        with suppress(NotEvaluated, InputError):  # what uses that datum finds it without a plug
            plane, options = start_plane(model, annotations, name)
            for hole in model.named(annotations, (name,)):
                axis = model.surfaces[hole].situation
                ends = projected_range(axis, plane, options.projected_offset, options.projected_length, name)
                plug_of_hole[hole] = len(surfaces)
                surfaces += _plug_surfaces(ends, options.plug / 2)
    if not plug_of_hole:
        return model
    return replace(model, surfaces=tuple(surfaces), drawn=model.drawn or model, plugs=plug_of_hole)


def _plug_surfaces(ends: Floats, radius: float) -> list[Surface]:
    """Return the cylinder between two points (2, 3), and the disc that closes it at the second."""
    base = ends[0]
    top = ends[1]
    axis = (top - base) / np.linalg.norm(top - base)
    x, y = basis(axis)
    angles = np.linspace(0, 2 * np.pi, _SIDES + 1)[:, None]
    rings = ends[:, None] + radius * (np.cos(angles) * x + np.sin(angles) * y)
    base_rim, top_rim = (np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings)

    # The upper rim is reversed for the wall, which must be on the left of its border.
    wall_border = np.concatenate([base_rim, top_rim[::-1, ::-1]])
    wall = Surface((), Cylinder(base, axis, radius), mesh.quads(rings), wall_border)
    fan = np.concatenate([np.broadcast_to(top, (len(top_rim), 1, 3)), top_rim], axis=1)
    return [wall, Surface((), Plane(top, axis), fan, top_rim)]
