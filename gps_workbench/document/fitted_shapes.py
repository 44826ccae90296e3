"""A fit as a FreeCAD shape, as far as its points reach."""

from typing import Any

import FreeCAD
import numpy as np
import Part

from ..fitting.fits import Fit
from ..nominal.arrays import Floats, across, basis, norm


def shape_of(fit: Fit, points: Floats) -> Any:
    def at(height: float) -> Any:
        return FreeCAD.Vector(*(fit.point + height * fit.direction))

    axis, spokes, radii = FreeCAD.Vector(*fit.direction), points - fit.point, np.array(fit.sizes) / 2
    heights = spokes @ fit.direction
    if fit.shape == "sphere":
        return Part.makeSphere(radii[0], at(0)).Faces[0]
    if fit.shape == "circle":
        return Part.makeCircle(radii[0], at(0), axis)
    if fit.shape == "line":
        return Part.makeLine(at(heights.min()), at(heights.max()))
    if fit.is_flat:
        sides = np.stack(basis(fit.direction))
        low, high = (spokes @ sides.T).min(axis=0), (spokes @ sides.T).max(axis=0)
        outline = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low]) @ sides
        levels = [-radii[0], radii[0]] if fit.sizes else [0.0]
        wires = [Part.makePolygon([at(level) + FreeCAD.Vector(*own) for own in outline]) for level in levels]
        return Part.makeCompound([Part.Face(own) for own in wires])
    slope, faces = np.tan(np.radians(fit.angle or 0) / 2), []
    nearest = np.abs(norm(across(spokes, fit.direction))[:, None] - radii).argmin(axis=1)
    for index, radius in enumerate(radii):
        own = heights[nearest == index] if (nearest == index).sum() > 1 else heights
        ends = [
            at(end) + FreeCAD.Vector(*basis(fit.direction)[0]) * max(radius + slope * end, 0)
            for end in (own.min(), own.max())
        ]
        faces.append(Part.makeLine(*ends).revolve(at(0), axis, 360))
    return Part.makeCompound(faces)
