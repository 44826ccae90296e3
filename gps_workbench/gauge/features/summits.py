"""Summits and crest lines: where the real surface touches planes that are parallel to the nominal tangent ones."""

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

_FEWEST = 5  # points around a summit, or in one section of a crest


def extreme(bench: Bench, patch: Patch) -> Patch:
    """A point or a line zone, as the real summit or one point of the crest in each section."""
    assert patch.ideal is not None
    geometry, line = patch.surface.geometry, patch.ideal
    if len(line) > 1:
        pieces = mesh.subdivide(np.stack([line[:-1], line[1:]], axis=1), norm(np.diff(line, axis=0)).sum() / 500)[0]
        line = np.concatenate([pieces[:, 0], line[-1:]])
    tangents = Tangents(*feet(geometry, line))
    sags = tangents.project(patch.whole[0])[0]
    side = 1.0 if -sags.min() > sags.max() else -1.0
    if np.abs(sags).max() < 1e-4 or (side * sags).max() > 0.05 * np.abs(sags).max():
        raise NotEvaluated(f"around {patch.name} the surface is flat or saddle-shaped, so it has no summit or crest")
    groups = [np.arange(len(patch.points))]
    if len(line) > 1 and len(patch.points):
        along = Path.of([tangents.points]).abscissa(patch.points)
        groups = strips(along, max(2 * patch.spacing, np.ptp(along) / 50), lambda own: len(own) >= _FEWEST)
    if not groups or len(groups[0]) < _FEWEST:
        raise evidence.too_few(len(patch.points), patch.name)
    reach = float(norm(tangents.nearest(patch.whole[0])[0]).max())
    points = np.array([_summit(bench, patch, tangents, own, side, reach) for own in groups])
    treatment = (*patch.treatment, f"{patch.name} is the real summit or crest of {len(patch.points)} points.")
    return replace(patch, surface=replace(patch.surface, geometry=tangents), points=points, treatment=treatment)


def _summit(bench: Bench, patch: Patch, tangents: Tangents, chosen: Indices, side: float, reach: float) -> Floats:
    """No point lies just on it, so the nominal surface is shifted onto them. One that stands higher counts instead."""
    points, twists = patch.points[chosen], bench.freedoms.twists
    station = int(norm(tangents.points - points.mean(axis=0)).argmin())
    place, normal = tangents.points[station], tangents.directions[station]
    ways = list(basis(normal))
    if len(tangents.points) > 1:
        ways = [unit(cross(np.gradient(tangents.points, axis=0)[station], normal))]
    rows = Rows(points, patch.surface.geometry, bias=patch.radius)
    freedoms = bench.freedoms.only(np.array([twists.translation(own) for own in (normal, *ways)]))
    placement = solver.least_squares([rows], freedoms, Placement(), bench.tick)
    shift = -placement.pose[:3, 3]
    residuals, _, normals = rows.measure(placement)
    leaning = np.array(ways) @ normals.T
    if norm(across(shift, normal)) > reach or leaning.min(axis=1).max() > 1e-6 or leaning.max(axis=1).min() < -1e-6:
        raise NotEvaluated(f"the points of {patch.name} do not surround its summit or crest; widen the zone")
    fitted = shift @ normal + patch.radius + residuals[dot(leaning.T, leaning.T).argmin()]
    height = side * max(side * fitted, (side * tangents.project(points)[0]).max())
    summit: Floats = place + across(shift, normal) + height * normal
    return summit
