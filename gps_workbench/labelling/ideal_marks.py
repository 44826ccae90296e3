"""Situation features, contact features and the options of a datum, drawn as wires. Needs no scipy.

Each shape is first made as a grid of points (m, n, 3). Its wires are a few of the grid's rows and columns.
"""

import numpy as np

from ..language.annotations import DatumOptions
from ..language.ideals import Ideal, IdealName
from ..nominal.arrays import Floats, unit
from ..nominal.fingerprints import Fingerprint
from ..nominal.ideals import Element, elements, is_flat
from ..nominal.mesh import quads
from .anchors import NO_SEGMENTS, Anchor, ZoneMarks

# An axis whose cosine with the normal of a plane is no more than this runs within 6° of it, and does not cross it.
_LEAST_CROSSING = 0.1
# A gauge plane is drawn this many times as wide as its datum, so that it stands out all round.
_GAUGE_PLANE_WIDTH = 1.4


def ideal_marks(name: IdealName, ideal: Ideal, span: float) -> ZoneMarks:
    """Return the marks of an ideal feature and its copies. The motions of a joint are drawn as lines through each.

    `span` is the length in mm to draw a feature that states none.
    """
    copies = elements(ideal)
    grids = [copy.grid(span, is_flat(name.kind, copy)) for copy in copies]
    reach = max(ideal.diameter, span / 4)
    joint_lines = []
    for copy in copies:
        for rotation, velocity in copy.motions:
            direction = unit(rotation if rotation.any() else velocity)
            joint_lines.append([copy.point - reach * direction, copy.point + reach * direction])
    return _wire_marks(grids, np.reshape(joint_lines, (-1, 2, 3)), copies[0].point)


def option_marks(options: DatumOptions, surfaces: list[Fingerprint], planes: list[Fingerprint]) -> ZoneMarks | None:
    """Return the marks of a datum's gauge plane, and of the projected range or the plug of each of its holes.

    surfaces: those of the datum
    planes:   those that its projected range starts from, of which the first is used
    """
    span = max((float(np.max(np.subtract(surface.high, surface.low))) for surface in surfaces), default=1.0)
    grids = []
    if options.gauge_plane and surfaces:
        normal = _gauge_plane_normal(surfaces)
        if normal.any():
            grids.append(Element(np.array(options.gauge_plane), normal).grid(_GAUGE_PLANE_WIDTH * span, flat=True))
    if planes:
        for surface in surfaces:
            projected = _projected_element(options, surface, planes[0])
            if projected is not None:
                grids.append(projected.grid(span, flat=False))
    if not grids:
        return None
    return _wire_marks(grids, NO_SEGMENTS, grids[0].mean(axis=(0, 1)))


def _gauge_plane_normal(surfaces: list[Fingerprint]) -> Floats:
    """Return the axis of a cone, or the direction that halves the angle between the faces of a wedge."""
    if surfaces[0].has_axis:
        return unit(surfaces[0].direction)
    return unit(np.sum([surface.direction for surface in surfaces], axis=0))


def _projected_element(options: DatumOptions, hole: Fingerprint, plane: Fingerprint) -> Element | None:
    """Return the plug, the line or the point that is projected on a hole's axis, if that crosses the plane."""
    axis = np.array(hole.direction)
    normal = np.array(plane.direction)
    cosine = axis @ normal
    if not hole.has_axis or abs(cosine) <= _LEAST_CROSSING:
        return None
    start_height = np.subtract(plane.point, hole.point) @ normal + options.projected_offset
    middle = hole.point + (start_height + options.projected_length / 2) / cosine * axis
    direction = axis if options.projected_length else np.zeros(3)
    return Element(middle, direction, options.projected_length / abs(cosine), options.plug / 2)


def _wire_marks(grids: list[Floats], thin_lines: Floats, centre: Floats) -> ZoneMarks:
    """Return grids as wires, at about every quarter each way. The leader ends on the first, whose `centre` is given."""
    wires = []
    for grid in grids:
        for polylines in (grid, grid.swapaxes(0, 1)):
            drawn = polylines[:: max(len(polylines) // 4, 1)]
            wires.append(np.stack([drawn[:, :-1], drawn[:, 1:]], axis=2).reshape(-1, 2, 3))
    area = np.concatenate([quads(grid) for grid in grids])

    row_step = 2 if len(grids[0]) > 2 else 1  # a rod has only its two ends for rows, and a ball has many
    points = grids[0][::row_step, ::4].reshape(-1, 3)
    return ZoneMarks(area, np.concatenate(wires), thin_lines, Anchor(points, unit(points - centre)), floating=True)
