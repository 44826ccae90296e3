"""Summits and crest lines: where the real surface touches planes that are parallel to the nominal tangent ones.

A point zone on a dome may stand for its real summit, and a line zone on a ridge for its real crest, which has one
summit in each section. In a hollow, the summit is the lowest point.
"""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, across, basis, cross, dot, norm, unit
from ...nominal.geometry import feet
from ...nominal.path import Path
from ...nominal.sampled import Tangents
from ..engine import solver
from ..engine.rows import Placement, Rows
from ..points.patch import Patch
from ..points.strips import strips
from . import evidence
from .association import Bench

# Points around a summit, or in one section of a crest. They fix up to three translations, and leave some to spare.
_FEWEST_POINTS = 5
# Pieces that a nominal crest is divided into. Each has one tangent plane, so they must be short.
_CREST_PIECES = 500
# The most sections that a crest is judged in. Each costs a fit.
_MOST_SECTIONS = 50
# mm. A surface that leaves its tangent planes by less is flat.
_FLAT = 1e-4
# A surface is a saddle if it leaves its tangent planes on the wrong side by over this share of its whole sag.
_SADDLE = 0.05
# The sine of an angle. A normal that leans by less is upright, and so lies on both sides of the summit.
_UPRIGHT = 1e-6


def extreme(bench: Bench, patch: Patch) -> Patch:
    """Replace the points of a point zone by its real summit, or those of a line zone by one summit in each section.

    The patch that is returned is measured from the nominal tangent planes, and not from the curved surface.
    """
    tangents = _tangent_planes(patch)
    side = _bulge_side(patch, tangents)
    sections = _sections(patch, tangents)
    from_tangent_points, _ = tangents.nearest(patch.whole[0])
    reach = float(norm(from_tangent_points).max())
    summits = np.array([_summit(bench, patch, tangents, section, side, reach) for section in sections])
    treatment = (*patch.treatment, f"{patch.name} is the real summit or crest of {len(patch.points)} points.")
    return replace(patch, surface=replace(patch.surface, geometry=tangents), points=summits, treatment=treatment)


def _tangent_planes(patch: Patch) -> Tangents:
    """Return the planes that touch the nominal surface at the point of a zone, or all along its line."""
    assert patch.ideal is not None
    places = patch.ideal
    if len(places) > 1:
        segments = np.stack([places[:-1], places[1:]], axis=1)
        length = norm(np.diff(places, axis=0)).sum()
        pieces = mesh.subdivide(segments, length / _CREST_PIECES)[0]
        places = np.concatenate([pieces[:, 0], places[-1:]])
    return Tangents(*feet(patch.surface.geometry, places))


def _bulge_side(patch: Patch, tangents: Tangents) -> float:
    """Return 1 for a dome or a ridge, and -1 for a hollow. Refuse a surface that is neither."""
    sags, _ = tangents.project(patch.whole[0])
    side = 1.0 if -sags.min() > sags.max() else -1.0
    whole_sag = np.abs(sags).max()
    if whole_sag < _FLAT or (side * sags).max() > _SADDLE * whole_sag:
        raise NotEvaluated(f"around {patch.name} the surface is flat or saddle-shaped, so it has no summit or crest")
    return side


def _sections(patch: Patch, tangents: Tangents) -> list[Indices]:
    """Divide the points of a line zone into sections along it. Those of a point zone are one section."""
    sections = [np.arange(len(patch.points))]
    if len(tangents.points) > 1 and len(patch.points):
        along_crest = Path.of([tangents.points]).abscissa(patch.points)
        width = max(2 * patch.spacing, np.ptp(along_crest) / _MOST_SECTIONS)
        sections = strips(along_crest, width, lambda section: len(section) >= _FEWEST_POINTS)
    if not sections or len(sections[0]) < _FEWEST_POINTS:
        raise evidence.too_few(len(patch.points), patch.name)
    return sections


def _summit(bench: Bench, patch: Patch, tangents: Tangents, section: Indices, side: float, reach: float) -> Floats:
    """Find the real summit (3,) of one section. It must lie within `reach` mm of the nominal one.

    No point lies just on it. So the nominal surface is shifted onto the points, and its own summit is taken. If a
    measured point stands higher, that height counts instead.
    """
    points = patch.points[section]
    station = int(norm(tangents.points - points.mean(axis=0)).argmin())
    nominal_summit = tangents.points[station]
    normal = tangents.directions[station]
    if len(tangents.points) > 1:
        along_crest = np.gradient(tangents.points, axis=0)[station]
        sideways = [unit(cross(along_crest, normal))]
    else:
        sideways = list(basis(normal))

    rows = Rows(points, patch.surface.geometry, bias=patch.radius)
    translations = [bench.freedoms.twists.translation(direction) for direction in (normal, *sideways)]
    placement = solver.least_squares([rows], bench.freedoms.only(np.array(translations)), Placement(), bench.tick)
    shift = -placement.pose[:3, 3]  # the pose takes the points to the surface, so the surface goes the other way
    sideways_shift = across(shift, normal)

    # Around a summit, the normals lean both ways along each sideways direction.
    residuals, _, normals = rows.measure(placement)
    leanings = np.array(sideways) @ normals.T
    all_on_one_side = leanings.min(axis=1).max() > _UPRIGHT or leanings.max(axis=1).min() < -_UPRIGHT
    if norm(sideways_shift) > reach or all_on_one_side:
        raise NotEvaluated(f"the points of {patch.name} do not surround its summit or crest; widen the zone")

    most_upright = dot(leanings.T, leanings.T).argmin()
    fitted_height = shift @ normal + patch.radius + residuals[most_upright]
    measured_heights, _ = tangents.project(points)
    height = side * max(side * fitted_height, (side * measured_heights).max())
    summit: Floats = nominal_summit + sideways_shift + height * normal
    return summit
