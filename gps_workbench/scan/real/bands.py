"""The edge band of each face: narrower on a narrow face, and wider where the scanner has rounded the edges."""

import numpy as np

from ...nominal.arrays import Floats, Indices, stride, take
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.trees import tree_of
from .part import RealPart

USUAL_BAND = 0.5  # mm. A wider one that is asked for is not taken back by the limit on narrow faces
_OF_THE_WIDTH = 0.1
_MOST_OF_THE_WIDTH = 0.4  # that rounded edges may take on each side
_WIDEST_ROUNDING = 5, 0.015  # in point spacings, or of the size of the part, whichever is more
_FEWEST_FACES = 2  # one cannot tell the scanner from the part
_STEPS = 12  # in which the distance from the edge is looked at
_LEVELLERS = 8  # sites further in, whose mean is the level of the face
_OFF_LEVEL = 2.5  # standard deviations; 1.2% of the points of a true face are further off
_ROUNDED = 0.05  # a strip in which so many more are, is still on the rounding


def _widths(model: Model) -> Floats:
    return np.array([surface.width for surface in model.surfaces])


def stated_bands(model: Model, edge_band: float) -> Floats:
    """The band that is asked for, but at most a tenth of the width of each face."""
    return np.minimum(edge_band, _OF_THE_WIDTH * _widths(model) * max(1.0, edge_band / USUAL_BAND))


def widened(model: Model, bands: Floats, rounding: float) -> Floats:
    return np.maximum(bands, np.minimum(rounding, _MOST_OF_THE_WIDTH * _widths(model)))


def rounding_of(part: RealPart, among: Indices, search: Search) -> float:
    """How far from the real edges the points leave their faces, on at least half of the faces.

    A scanner rounds every edge alike. A chip, a burr or a roll-off on a few of them does not widen the band.
    """
    sites = part.sites
    point_spacing = sites.usual_spacing / float(np.mean(sites.counts[part.on_faces])) ** 0.5
    widest = max(_WIDEST_ROUNDING[0] * point_spacing, _WIDEST_ROUNDING[1] * sites.size)
    points = take(sites.points, among)
    located = locate(part.surfaces, part.boxes, points, Search(widest / 2, 0.0, widest, search.tick))
    reaches = []
    for key, members in Runs.by_key(located.surface + 1, len(part.surfaces) + 1).groups().items():
        face, clearances = key - 1, located.clearance[members]
        inner = np.flatnonzero((clearances >= widest) & (part.face[among[members]] == face))
        if face < 0 or len(inner) < 5 * _LEVELLERS:
            continue
        places = take(points, members)
        heights = part.surfaces[face].geometry.project(places)[0]
        judged = np.concatenate([np.flatnonzero(clearances < widest), inner[stride(len(inner), 500)]])
        gaps, near = tree_of(places[inner]).query(places[judged], k=_LEVELLERS + 1)
        departures = np.abs(heights[judged] - heights[inner][near[:, 1:]].mean(axis=1))
        beside = gaps[:, 0] <= widest + 2 * sites.usual_spacing
        reaches.append(widest * _rounded_share(clearances[judged][beside] / widest, departures[beside], widest))
    if len(reaches) < _FEWEST_FACES:
        return 0.0
    return sorted(reaches)[(len(reaches) - 1) // 2]


def _rounded_share(depths: Floats, departures: Floats, widest: float) -> float:
    """How far in, from 0 at the edge to 1 at `widest`, sites at these depths depart from the level of their face."""
    noise = float(np.median(departures[depths >= 1])) / 0.6745
    # A face that slopes gently, as a warped one does, is off level at its edge without being rounded.
    off_level = departures > _OFF_LEVEL * noise + 0.003 * widest
    strip = np.clip(depths * _STEPS, 0, _STEPS).astype(int)
    counts = np.bincount(strip, minlength=_STEPS + 1)
    shares = np.bincount(strip, off_level, _STEPS + 1) / np.maximum(counts, 1)
    rounded = shares > shares[-1] + _ROUNDED
    if not rounded[counts > 0][0]:
        return 0.0
    return min(int(np.argmin(rounded | (counts == 0))) + 1, _STEPS) / _STEPS
