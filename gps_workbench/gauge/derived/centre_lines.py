"""The real axis of a bent tube, or of any surface that is given a nominal one."""

from collections.abc import Callable
from dataclasses import dataclass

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
from ..engine.rows import Rows
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from .slices import POINTS_A_SLICE, SLICES

_SAMPLES = 5000  # of a nominal axis
_SURROUNDED = 0.04  # how firmly the normals of a slice fix its centre and its size; half a circle gives 0.067
_STEP = 1e-3  # mm over which a curvature is taken


@dataclass(frozen=True, eq=False)
class CentreLine:
    """`centres` takes points of one of the surfaces to the line."""

    curve: Curve
    centres: Callable[[Geometry, Floats], Floats]
    stated: bool


def stated_line(axis: tuple[Vector, ...]) -> CentreLine:
    points = np.array(axis, float)
    segments = np.stack([points[:-1], points[1:]], axis=1)
    pieces = mesh.subdivide(segments, float(norm(np.diff(points, axis=0)).sum()) / _SAMPLES)[0]
    curve = Curve(pieces.mean(axis=1), unit(pieces[:, 1] - pieces[:, 0]))
    return CentreLine(curve, lambda _, places: feet(curve, places)[0], True)


def tube_line(feature: Feature) -> CentreLine | None:
    """If the surfaces are round in section, with one radius, and go most of the way round."""
    found = [_principal(own.surface.geometry, mesh.scatter(own.triangles, _SAMPLES)) for own in feature.patches]
    places, normals, curvatures, ways = (np.concatenate(own) for own in zip(*found, strict=True))
    common = float(np.median(np.take_along_axis(curvatures, np.abs(curvatures).argmax(axis=1)[:, None], 1)))
    off = np.abs(curvatures - common)
    if abs(common) < 1e-5 or np.quantile(off.min(axis=1), 0.98) > 0.02 * abs(common):
        return None
    if np.median(off.max(axis=1)) < 0.02 * abs(common):
        return None  # a sphere
    curve = Curve(places - normals / common, ways[np.arange(len(ways)), off.argmax(axis=1)])
    near = nearest(curve.points, curve.points[:: len(places) // 5 + 1])[1]
    if min(norm(normals[near == own].mean(axis=0)) for own in np.unique(near)) > 0.6:
        return None  # a fillet
    return CentreLine(curve, lambda geometry, at: at - geometry.project(at)[1] / common, False)


def _principal(geometry: Geometry, points: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Feet, normals, principal curvatures (n, 2) and their directions (n, 2, 3)."""
    places, normals = feet(geometry, points)
    sides = np.stack(basis(normals), axis=1)
    turned = np.stack([geometry.project(places + _STEP * sides[:, own])[1] - normals for own in (0, 1)], axis=1)
    shape = np.nan_to_num(turned @ sides.swapaxes(1, 2)) / _STEP
    curvatures, ways = np.linalg.eigh((shape + shape.swapaxes(1, 2)) / 2)
    return places, normals, curvatures, ways.swapaxes(1, 2) @ sides


def slice_axes(bench: Bench, feature: Feature, line: CentreLine) -> list[tuple[Floats, Floats]]:
    """For each slice: the two ends of its real axis, and its nominal direction."""
    fit, directed = association.own_fit(bench, feature)
    if not directed:
        raise evidence.too_few(feature.count, feature.name)
    gauge = [association.summary_rows(patch, weights=patch.weights, offset="size") for patch in feature.patches]
    found = [(rows.target, *rows.measure(fit)[1:]) for rows in gauge]
    centres = np.concatenate([line.centres(target, places) for target, places, _ in found])
    normals = np.concatenate([own for *_, own in found])
    nominal = np.concatenate([line.centres(own.surface.geometry, own.samples[0]) for own in feature.patches])
    firsts, twists, axes = np.cumsum([0, *(len(rows.points) for rows in gauge)]), bench.freedoms.twists, []
    for chosen, middle in _slices(line, centres, normals, nominal, feature):
        along = line.curve.nearest(middle[None])[1][0]
        motions = list(map(twists.translation, basis(along)))
        rows = [_part(own, chosen - first) for own, first in zip(gauge, firsts, strict=False)]
        fitted = solver.least_squares(
            [own for own in rows if len(own.points)], bench.freedoms.only(np.array(motions)), fit, bench.tick, 1e-7
        )
        heights = dot(centres[chosen], along)
        axes.append((move(inverse(fitted.pose), centres[chosen[[heights.argmin(), heights.argmax()]]]), along))
    return axes


def _part(rows: Rows, chosen: Indices) -> Rows:
    assert rows.weights is not None
    own = chosen[(chosen >= 0) & (chosen < len(rows.points))]
    return Rows(rows.points[own], rows.target, bias=rows.bias, offset=rows.offset, weights=rows.weights[own])


def _slices(
    line: CentreLine, centres: Floats, normals: Floats, nominal: Floats, feature: Feature
) -> list[tuple[Indices, Floats]]:
    """The points nearest to each of some places along the line. A place whose points do not surround it is dropped."""
    seeds = [int(norm(centres - centres.mean(axis=0)).argmax())]
    gaps = norm(centres - centres[seeds[0]])
    while len(seeds) < np.clip(len(centres) // POINTS_A_SLICE, *SLICES) and gaps.max() > 0.05:
        seeds.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, norm(centres - centres[seeds[-1]]))
    while seeds:
        owner, theirs = (nearest(own, centres[seeds])[1] for own in (centres, nominal))
        spreads = []
        for index, along in enumerate(line.curve.nearest(centres[seeds])[1]):
            sides = np.stack(basis(along), axis=1)
            own, whole = (
                np.column_stack([some @ sides, np.ones(len(some))])
                for some in (
                    normals[owner == index],
                    np.vstack([feature.samples[1][theirs == index], normals[owner == index]]),
                )
            )
            firm = len(own) >= 5 and np.linalg.eigvalsh(whole.T @ whole / len(whole))[0] > _SURROUNDED
            spreads.append(evidence.spread_against(whole)(own) if firm else 0.0)
        if min(spreads) >= 8 * evidence.LEAST_SPREAD:
            return [(np.flatnonzero(owner == index), centres[seed]) for index, seed in enumerate(seeds)]
        del seeds[int(np.argmin(spreads))]
    raise NotEvaluated(f"the points do not surround the axis of {feature.name}")
