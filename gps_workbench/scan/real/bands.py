"""The edge band of each face: narrower on a narrow face, and wider where the scanner has rounded the edges.

A scanner blurs a sharp edge over a few point spacings. Those points fall away from both faces, and would fail them.
The *rounding* is how far from the edges that goes. The *depth* of a site is its distance from the nearest real edge.
"""

import numpy as np

from ...nominal.arrays import Floats, Indices, stride, take
from ...nominal.locating import Search, locate
from ...nominal.model import Model
from ...nominal.runs import Runs
from ...nominal.trees import tree_of
from .part import RealPart

# mm: the default edge band. If a wider one is asked for, the limit on narrow faces grows in proportion.
_USUAL_BAND = 0.5
# As a share of the width of a face: that limit, which leaves a narrow face most of its points.
_MOST_STATED = 0.1
# The same for a band that is widened to the rounding. It leaves the middle fifth of the face.
_MOST_WIDENED = 0.4

# Point spacings: the widest rounding that is looked for.
_WIDEST_IN_SPACINGS = 5
# The same as a share of the size of the part, if that is more, as on a very dense scan.
_WIDEST_IN_SIZES = 0.015
# One face alone cannot tell the scanner from the part.
_FEWEST_FACES = 2
# Inner sites, which are deeper than the widest rounding. The mean of so many is the level of the face nearby.
_LEVEL_SITES = 8
# A face with fewer inner sites has too little that is surely not rounded, and has no say.
_FEWEST_INNER = 5 * _LEVEL_SITES
# Inner sites that are enough to show how far a face is off level without any rounding.
_MOST_INNER_JUDGED = 500
# Spacings, added to the widest rounding. A site with no inner one so near, as on a narrow arm, has no known level.
_LEVEL_REACH = 2

# Strips along the edge, into which the widest rounding is divided.
_STRIPS = 12
# The median of the absolute value of Gaussian noise, in standard deviations.
_MEDIAN_DEPARTURE = 0.6745
# Standard deviations: 1.2% of the points of a true face are further off level.
_OFF_LEVEL = 2.5
# A face that slopes by this, as a warped one does, is off level at its edge without being rounded.
_GENTLE_SLOPE = 0.003
# A strip is on the rounding if its share of sites off level exceeds that of the inner sites by more than this.
_ROUNDED = 0.05


def stated_bands(model: Model, edge_band: float) -> Floats:
    """Return the edge band of each face in mm: the one that is asked for, but less on a narrow face."""
    return np.minimum(edge_band, _MOST_STATED * _widths(model) * max(1.0, edge_band / _USUAL_BAND))


def widened_bands(model: Model, bands: Floats, rounding: float) -> Floats:
    """Return the edge band of each face, widened to a rounding in mm as far as the face has room for that."""
    return np.maximum(bands, np.minimum(rounding, _MOST_WIDENED * _widths(model)))


def rounding_of(part: RealPart, among: Indices, search: Search) -> float:
    """Return how far from the real edges the sites leave their faces, in mm, on more than half of the faces.

    A scanner rounds every edge alike. A chip, a burr or a roll-off on a few of them does not widen the band.
    """
    sites = part.sites
    point_spacing = sites.usual_spacing / float(np.mean(sites.point_counts[part.on_faces])) ** 0.5
    widest = max(_WIDEST_IN_SPACINGS * point_spacing, _WIDEST_IN_SIZES * sites.part_size)
    points = take(sites.points, among)
    on_rounding = Search(reach=widest / 2, radius=0.0, band=widest, tick=search.tick)
    located = locate(part.surfaces, part.boxes, points, on_rounding)

    roundings = []
    # Keys must not be negative, so the sites that are near no face are shifted to zero.
    for key, members in Runs.by_key(located.surface + 1, len(part.surfaces) + 1).groups().items():
        face = key - 1
        depths = located.clearance[members]
        inner = np.flatnonzero((depths >= widest) & (part.face[among[members]] == face))
        if face >= 0 and len(inner) >= _FEWEST_INNER:
            roundings.append(_rounding_of_face(part, face, take(points, members), depths, inner, widest))
    if len(roundings) < _FEWEST_FACES:
        return 0.0
    return sorted(roundings)[(len(roundings) - 1) // 2]  # the lower median


def _widths(model: Model) -> Floats:
    return np.array([surface.width for surface in model.surfaces])


def _rounding_of_face(
    part: RealPart, face: int, points: Floats, depths: Floats, inner: Indices, widest: float
) -> float:
    """Return the rounding of one face in mm, from the sites (n, 3) near it. `inner` are indices into those."""
    heights, _ = part.surfaces[face].geometry.project(points)
    judged = np.concatenate([np.flatnonzero(depths < widest), inner[stride(len(inner), _MOST_INNER_JUDGED)]])
    gaps, nearest = tree_of(points[inner]).query(points[judged], k=_LEVEL_SITES + 1)
    levels = heights[inner][nearest[:, 1:]].mean(axis=1)  # without the nearest, which may be the site itself
    departures = np.abs(heights[judged] - levels)
    has_level = gaps[:, 0] <= widest + _LEVEL_REACH * part.sites.usual_spacing
    return widest * _rounded_share(depths[judged][has_level] / widest, departures[has_level], widest)


def _rounded_share(depths: Floats, departures: Floats, widest: float) -> float:
    """Return how far in sites depart from the level of their face, to the far side of the first level strip.

    The depths and the result run from 0 at the edge to 1 at `widest`. The departures are in mm.
    """
    noise = float(np.median(departures[depths >= 1])) / _MEDIAN_DEPARTURE
    is_off_level = departures > _OFF_LEVEL * noise + _GENTLE_SLOPE * widest
    strip = np.clip(depths * _STRIPS, 0, _STRIPS).astype(int)  # one more strip holds all the inner sites
    counts = np.bincount(strip, minlength=_STRIPS + 1)
    shares_off_level = np.bincount(strip, is_off_level, _STRIPS + 1) / np.maximum(counts, 1)
    is_rounded = shares_off_level > shares_off_level[-1] + _ROUNDED
    outermost_is_rounded = is_rounded[counts > 0][0]
    if not outermost_is_rounded:
        return 0.0
    first_level_strip = int(np.argmin(is_rounded | (counts == 0)))
    return min(first_level_strip + 1, _STRIPS) / _STRIPS
