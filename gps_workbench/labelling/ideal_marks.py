"""Situation features, contact features and the options of a datum, as wires. Needs no scipy."""

import numpy as np

from ..language.annotations import DatumOptions
from ..language.ideals import Ideal, IdealName
from ..nominal.arrays import Floats, unit
from ..nominal.ideals import Element, elements, is_flat
from ..nominal.mesh import quads
from ..nominal.tracking import Fingerprint
from .anchors import Anchor, ZoneMarks

_NONE = np.empty((0, 2, 3))


def ideal_marks(name: IdealName, ideal: Ideal, span: float) -> ZoneMarks:
    """`span` is the extent of one that states none. The motions of a joint are drawn as lines through it."""
    copies = elements(ideal)
    grids = [own.grid(span, is_flat(name.kind, own)) for own in copies]
    reach = max(ideal.diameter, span / 4)
    joints = [
        [own.point - reach * way, own.point + reach * way]
        for own in copies
        for way in (unit(turn if turn.any() else slide) for turn, slide in own.motions)
    ]
    return _marks(grids, np.reshape(joints, (-1, 2, 3)), copies[0].point)


def option_marks(options: DatumOptions, surfaces: list[Fingerprint], planes: list[Fingerprint]) -> ZoneMarks | None:
    """The gauge plane, and the projected range or the plug of each hole."""
    grids, span = [], max((float(np.max(np.subtract(own.high, own.low))) for own in surfaces), default=1.0)
    if options.gauge_plane and surfaces:
        way = surfaces[0].direction if surfaces[0].has_axis else np.sum([own.direction for own in surfaces], axis=0)
        if np.any(way):
            grids.append(Element(np.array(options.gauge_plane), unit(way)).grid(1.4 * span, True))
    for plane, own in ((plane, own) for plane in planes[:1] for own in surfaces if own.has_axis):
        axis, normal = np.array(own.direction), np.array(plane.direction)
        if abs(slope := axis @ normal) > 0.1:
            height = np.subtract(plane.point, own.point) @ normal + options.projected_offset
            middle = own.point + (height + options.projected_length / 2) / slope * axis
            way = axis * bool(options.projected_length)
            grids.append(
                Element(middle, way, options.projected_length / abs(slope), options.plug / 2).grid(span, False)
            )
    return _marks(grids, _NONE, grids[0].mean(axis=(0, 1))) if grids else None


def _marks(grids: list[Floats], thin: Floats, centre: Floats) -> ZoneMarks:
    wires = []
    for grid in grids:
        for lines in (grid[:: max(len(grid) // 4, 1)], grid.swapaxes(0, 1)[:: max(grid.shape[1] // 4, 1)]):
            wires.append(np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 3))
    points = grids[0][::2, ::4].reshape(-1, 3) if len(grids[0]) > 2 else grids[0][:, ::4].reshape(-1, 3)
    normals = unit(points - centre)
    area = np.concatenate([quads(grid) for grid in grids])
    return ZoneMarks(area, np.concatenate(wires), thin, Anchor(points, normals), floating=True)
