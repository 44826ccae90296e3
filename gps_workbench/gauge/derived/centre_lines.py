"""The real axis of a bent tube, or of any surface that is given a nominal axis.

The nominal centre line is either stated, or read from the curvature of a tube. The points are divided into slices along
it. Each slice is fitted by least squares, free to move across the line and to change its size, and carries its piece
of the line with it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import NotEvaluated
from ...language.regions import Vector
from ...nominal import mesh
from ...nominal.arrays import Floats, Indices, basis, dot, norm, unit
from ...nominal.geometry import Geometry, feet
from ...nominal.motion import inverse, move
from ...nominal.sampled import Curve
from ...nominal.trees import nearest
from ..engine import solver
from ..engine.rows import Placement, Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from .slices import slice_count
from .touching import principal_curvatures

# Samples of a nominal line. Between them it is taken as straight, so they must be many.
_SAMPLES = 5000
# mm over which a curvature is taken, by finite differences.
_CURVATURE_STEP = 1e-3
# 1/mm. A surface that curves less, with a radius of over 100 m, is flat.
_FLAT = 1e-5
# Two curvatures are the same if they differ by less than this share, which forgives finite differences.
_SAME_CURVATURE = 0.02
# The share of its samples at which a tube must have the curvature of its section. A few may be misread.
_SHARE_OF_SAMPLES = 0.98
# Lengths that a line is looked at in. Over the whole of a bent fillet, the normals might point every way.
_LENGTHS = 5
# In some length of a tube, the mean of the unit normals must be no longer than this. It is 0 all the way round, 0.64
# for half a circle, and 0.9 for the quarter circle of a fillet.
_LONGEST_MEAN_NORMAL = 0.6

# mm. No slice is started nearer to another along the line.
_SHORTEST_SLICE = 0.05
# Points in a slice: three for its centre and its size, and two to spare.
_FEWEST_POINTS = 5
# How firmly the normals of a slice must fix its centre and its size, in variance. Half a circle gives 0.067.
_SURROUNDED = 0.04
# The spread that the points of a slice must have. It is more than a whole feature needs, as a short arc gives a centre
# that wanders.
_LEAST_SLICE_SPREAD = 8 * evidence.LEAST_SPREAD
# mm: the last step of the fit of a slice, which is the last decimal of a margin.
_PRECISION = 1e-7


@dataclass(frozen=True, eq=False)
class CentreLine:
    """A nominal centre line."""

    curve: Curve
    centres: Callable[[Geometry, Floats], Floats]  # takes places (n, 3) on one of its surfaces to the line
    stated: bool  # whether the annotation gives it; if not, it is that of a tube


class SliceAxis(NamedTuple):
    """The real axis of one slice."""

    ends: Floats  # (2, 3), in the part's coordinates
    direction: Floats  # (3,): that of the nominal line there


class _Slice(NamedTuple):
    indices: Indices  # of its points, among those of all the patches
    middle: Floats  # (3,): on the nominal line


def stated_line(axis: tuple[Vector, ...]) -> CentreLine:
    """Make the centre line that runs straight from each of some points to the next."""
    corners = np.array(axis, float)
    segments = np.stack([corners[:-1], corners[1:]], axis=1)
    length = float(norm(np.diff(corners, axis=0)).sum())
    pieces = mesh.subdivide(segments, length / _SAMPLES)[0]
    curve = Curve(pieces.mean(axis=1), unit(pieces[:, 1] - pieces[:, 0]))
    return CentreLine(curve, lambda _, places: feet(curve, places)[0], stated=True)


def tube_line(feature: Feature) -> CentreLine | None:
    """Find the centre line of a tube. None unless the feature is round in section, and goes most of the way round.

    However a tube bends, one of its two principal curvatures is everywhere that of its section. The centre line is one
    such radius under the surface, and runs along the other principal direction.
    """
    by_patch = [
        _curvatures(patch.surface.geometry, mesh.scatter(patch.triangles, _SAMPLES)) for patch in feature.patches
    ]
    places, normals, curvatures, directions = (np.concatenate(arrays) for arrays in zip(*by_patch, strict=True))
    every_sample = np.arange(len(places))
    sharpest = curvatures[every_sample, np.abs(curvatures).argmax(axis=1)]
    section_curvature = float(np.median(sharpest))
    differences = np.abs(curvatures - section_curvature)  # (n, 2)
    allowed = _SAME_CURVATURE * abs(section_curvature)
    if abs(section_curvature) < _FLAT or np.quantile(differences.min(axis=1), _SHARE_OF_SAMPLES) > allowed:
        return None
    if np.median(differences.max(axis=1)) < allowed:
        return None  # both curvatures are alike, so it is a sphere
    curve = Curve(places - normals / section_curvature, directions[every_sample, differences.argmax(axis=1)])
    if not _goes_round(curve.points, normals):
        return None  # a fillet

    def centres(geometry: Geometry, on_surface: Floats) -> Floats:
        return on_surface - geometry.project(on_surface)[1] / section_curvature

    return CentreLine(curve, centres, stated=False)


def slice_axes(bench: Bench, feature: Feature, line: CentreLine) -> list[SliceAxis]:
    """Cut a feature into slices along its centre line, and return the real axis of each."""
    fit = association.own_fit(bench, feature)
    if not fit.directed:
        raise evidence.too_few(feature.count, feature.name)
    gauge = [association.summary_rows(patch, weights=patch.weights, offset="size") for patch in feature.patches]
    centres_by_patch = []
    normals_by_patch = []
    for rows in gauge:
        _, places, normals = rows.measure(fit.placement)
        centres_by_patch.append(line.centres(rows.target, places))
        normals_by_patch.append(normals)
    centres = np.concatenate(centres_by_patch)

    axes = []
    for indices, middle in _slices(feature, line, centres, np.concatenate(normals_by_patch)):
        direction = line.curve.nearest(middle[None])[1][0]
        slice_fit = _fit_across(bench, _rows_of_slice(gauge, indices), direction, fit.placement)
        heights = dot(centres[indices], direction)
        nominal_ends = centres[indices[[heights.argmin(), heights.argmax()]]]
        axes.append(SliceAxis(move(inverse(slice_fit.pose), nominal_ends), direction))
    return axes


def _curvatures(geometry: Geometry, points: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the feet of points (n, 3), the normals, the principal curvatures (n, 2) and their directions (n, 2, 3)."""
    places, normals = feet(geometry, points)
    tangents = np.stack(basis(normals), axis=1)
    changes = [geometry.project(places + _CURVATURE_STEP * tangents[:, index])[1] - normals for index in (0, 1)]
    hessians = np.nan_to_num(np.stack(changes, axis=1) @ tangents.swapaxes(1, 2)) / _CURVATURE_STEP
    return places, normals, *principal_curvatures(hessians, tangents)


def _goes_round(centres: Floats, normals: Floats) -> bool:
    """Tell whether, in some length of a line, the normals (n, 3) that belong to its centres (n, 3) go round it."""
    middles = centres[:: len(centres) // _LENGTHS + 1]
    _, length_of = nearest(centres, middles)
    mean_normals = [normals[length_of == length].mean(axis=0) for length in np.unique(length_of)]
    return min(float(norm(mean)) for mean in mean_normals) <= _LONGEST_MEAN_NORMAL


def _slices(feature: Feature, line: CentreLine, centres: Floats, normals: Floats) -> list[_Slice]:
    """Divide points into slices, given where each falls on the line (n, 3) and the normal at each (n, 3).

    Some of those centres are chosen as middles, and each point goes to the nearest. While the points of a slice do not
    surround it, the worst middle is dropped, and its points go to its neighbours.
    """
    sample_centres = np.concatenate(
        [line.centres(patch.surface.geometry, patch.samples[0]) for patch in feature.patches]
    )
    _, sample_normals = feature.samples
    middles = _far_apart(centres, slice_count(len(centres)))
    while middles:
        _, slice_of_point = nearest(centres, centres[middles])
        _, slice_of_sample = nearest(sample_centres, centres[middles])
        _, directions = line.curve.nearest(centres[middles])
        spreads = [
            _spread_around(direction, normals[slice_of_point == index], sample_normals[slice_of_sample == index])
            for index, direction in enumerate(directions)
        ]
        if min(spreads) >= _LEAST_SLICE_SPREAD:
            return [_Slice(np.flatnonzero(slice_of_point == index), centres[at]) for index, at in enumerate(middles)]
        del middles[int(np.argmin(spreads))]
    raise NotEvaluated(f"the points do not surround the axis of {feature.name}")


def _far_apart(centres: Floats, count: int) -> list[int]:
    """Choose up to `count` of the centres (n, 3). Each is the furthest from those before it, so they spread evenly."""
    chosen = [int(norm(centres - centres.mean(axis=0)).argmax())]
    distances = norm(centres - centres[chosen[0]])
    while len(chosen) < count and distances.max() > _SHORTEST_SLICE:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, norm(centres - centres[chosen[-1]]))
    return chosen


def _spread_around(direction: Floats, point_normals: Floats, sample_normals: Floats) -> float:
    """Return the spread of a slice's points around its axis, from the normals (n, 3) at them and at nominal samples.

    It is zero if they are too few, or if even the whole slice would not fix its centre and its size.
    """
    if len(point_normals) < _FEWEST_POINTS:
        return 0.0
    across_axis = np.stack(basis(direction), axis=1)

    def centre_and_size_slopes(normals: Floats) -> Floats:
        return np.column_stack([normals @ across_axis, np.ones(len(normals))])

    whole = centre_and_size_slopes(np.vstack([sample_normals, point_normals]))
    if np.linalg.eigvalsh(whole.T @ whole / len(whole))[0] > _SURROUNDED:
        return evidence.spread_against(whole)(centre_and_size_slopes(point_normals))
    return 0.0


def _rows_of_slice(gauge: list[Rows], indices: Indices) -> list[Rows]:
    """Keep some points of a gauge, with their weights. `indices` count through all its rows, one set after another."""
    kept = []
    first_index = 0
    for rows in gauge:
        assert rows.weights is not None
        within = indices[(indices >= first_index) & (indices < first_index + len(rows.points))] - first_index
        if len(within):
            weights = rows.weights[within]
            kept.append(Rows(rows.points[within], rows.target, bias=rows.bias, offset=rows.offset, weights=weights))
        first_index += len(rows.points)
    return kept


def _fit_across(bench: Bench, gauge: list[Rows], direction: Floats, start: Placement) -> Placement:
    """Fit the rows of a slice by least squares, with only the two translations across a direction."""
    translations = [bench.freedoms.twists.translation(sideways) for sideways in basis(direction)]
    return solver.least_squares(gauge, bench.freedoms.only(np.array(translations)), start, bench.tick, _PRECISION)
