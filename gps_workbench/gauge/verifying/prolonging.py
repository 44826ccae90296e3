"""A face that is seen only in part: would the feature that fits that part stay in its zone over the rest?

A scanner sees a bore only near its mouth, and a bore that leans may leave its zone further down. So a perfect feature
is fitted to the points by least squares, and the specification is judged again on samples from all over that feature.
That second finding can raise a doubt, but never gives a margin or a failure.

The unknowns of a fit are its *terms*: the six motions, and for some shapes a size and a taper.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import NotEvaluated
from ...language.annotations import Specification
from ...language.frame import AT_EDGES, FORM, Symbol
from ...nominal.arrays import Floats, norm
from ...nominal.geometry import dropped, measured
from ...nominal.motion import Twists, inverse, move
from ...nominal.situation import Kind
from ..datums.systems import DatumSystem
from ..features import association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..points import coverage
from ..points.patch import Patch
from ..results import WELL_COVERED
from ..zones.findings import Finding
from .cautions import coverage_of
from .doubts import Doubt
from .measuring import find

# A fitted feature has a perfect form, but for a cylinder's taper. Blends have their own rule for what is unseen.
_NEVER_PROLONGED = (FORM - {Symbol.CYLINDRICITY}) | AT_EDGES

_RIGID = 6  # terms: the six motions
_SIZED = 7  # and a size
_TAPERED = 8  # and a taper

# mm for each mm of a term. One that moves a surface by less only slides it along itself.
_LEAST_FELT = 0.02
# The share of the variance that points all over a face would show. Points on 3% of its length show no slope.
_ONE_RING = 1e-3
# Rounds of Gauss-Newton. A face is within a few millimetres of its place, so few are needed.
_ROUNDS = 4
# Standard deviations, for about 95%.
_COVERAGE_FACTOR = 2.0
# mm. A margin that prolonging lowers by less than this is unchanged, but for rounding.
_SAME_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class _Prolongation:
    """The feature that fits the points of a patch, over all of that patch."""

    patch: Patch  # the same patch, with even samples of that feature as its points
    seen: float  # the share of the patch that the scan shows
    uncertainty: float  # mm by which the scatter of the measured points could have moved it, where that is furthest

    @property
    def in_words(self) -> str:
        """How each doubt about it begins."""
        return f"the scan shows only {self.seen:.0%} of {self.patch.name}"


def doubts_if_prolonged(
    bench: Bench, specification: Specification, findings: list[Finding], members: list[Feature], system: DatumSystem
) -> list[Doubt]:
    """Judge these members again with each half-seen face prolonged, and doubt those that then leave their zone.

    `findings` is what `find` gave for the members as they were measured.
    """
    if specification.frame.symbol in _NEVER_PROLONGED or any(member.ideals for member in members):
        return []
    prolongations = _prolongations(bench, Feature.of(members))
    if not prolongations:
        return []
    prolonged_members = [_prolonged(member, prolongations) for member in members]
    try:
        prolonged_findings = find(bench, specification, prolonged_members, system)
    except NotEvaluated as error:
        return [
            Doubt(patch, f"{prolongation.in_words}, and the rest cannot be judged: {error}")
            for patch, prolongation in prolongations.items()
        ]

    doubts = []
    for as_measured, as_prolonged in zip(findings, prolonged_findings, strict=True):
        if doubt := _doubt_about(as_measured, as_prolonged, prolongations):
            doubts.append(doubt)
    return doubts


def _prolongations(bench: Bench, toleranced: Feature) -> dict[Patch, _Prolongation]:
    """Prolong each patch that is seen only in part. Each is fitted once, for all the specifications on it."""
    prolongations = {}
    for patch in toleranced.patches:
        prolongation = bench.once("prolonged", Feature("", (patch,)), partial(_prolong_if_half_seen, bench, patch))
        if prolongation is not None:
            prolongations[patch] = prolongation
    return prolongations


def _prolonged(member: Feature, prolongations: dict[Patch, _Prolongation]) -> Feature:
    patches = (prolongations[patch].patch if patch in prolongations else patch for patch in member.patches)
    return replace(member, patches=tuple(patches))


def _doubt_about(
    as_measured: Finding, as_prolonged: Finding, prolongations: dict[Patch, _Prolongation]
) -> Doubt | None:
    """Doubt a member that prolonging takes out of its zone, or too near to its limit.

    The doubt is laid on the prolonged patch that is nearest to the worst point.
    """
    half_seen = [patch for patch in as_measured.feature.patches if patch in prolongations]
    margin = as_prolonged.margin
    if not half_seen or margin > as_measured.margin - _SAME_MARGIN:
        return None
    worst_point = as_prolonged.deviations.points[as_prolonged.margins.argmin()]
    patch = min(half_seen, key=lambda candidate: norm(prolongations[candidate].patch.points - worst_point).min())
    if margin < 0:
        outcome = f"it would be out of tolerance by {-margin:.4f} mm"
    elif margin < prolongations[patch].uncertainty:
        outcome = "it is so near its limit that the scatter of the points could hide a failure"
    else:
        return None
    return Doubt(patch, f"{prolongations[patch].in_words}; prolonged over the rest, {outcome}")


def _prolong_if_half_seen(bench: Bench, patch: Patch) -> _Prolongation | None:
    """Prolong a patch with as many terms as its points fix.

    Gives None for a face that is well covered, and for probed points, which are not meant to cover a face.
    """
    is_probed = len(patch.points) <= coverage.DENSE or patch.radius
    if is_probed or patch.at_edge or patch.ideal is not None:
        return None
    # Each measure has a blind spot: coverage reads high at the rim of a gap, and the span misses a gap in the middle.
    seen = min(coverage_of(bench, patch), evidence.span(patch))
    if seen >= WELL_COVERED:
        return None

    nominal = patch.surface.situation
    if nominal.has_axis and association.encircles(patch):
        term_counts = [_TAPERED, _SIZED, _RIGID]
    elif nominal.kind is Kind.SPHERE:
        term_counts = [_SIZED, _RIGID]
    else:
        term_counts = [_RIGID]
    for term_count in term_counts:
        if prolongation := _fit_and_prolong(patch, term_count, seen):
            return prolongation
    return None


def _fit_and_prolong(patch: Patch, term_count: int, seen: float) -> _Prolongation | None:
    """Fit so many terms to a patch's points by least squares. Give None if the points do not fix them all."""
    samples, sample_normals = patch.samples
    twists = Twists.around(samples)

    def slopes(places: Floats, normals: Floats) -> Floats:
        """Give how far (n, terms) each term moves the surface along its normals, at some of its places."""
        heights = (places - twists.centre) @ patch.surface.situation.direction / twists.length
        return np.column_stack([twists.rows(places, normals), np.ones(len(places)), heights])[:, :term_count]

    sample_slopes = slopes(samples, sample_normals)
    modes = _independent_modes(sample_slopes)
    pose = np.eye(4)
    size_and_taper = np.zeros(term_count - _RIGID)
    for _ in range(_ROUNDS):
        points = move(pose, patch.summary)
        distances, normals = measured(patch.surface.geometry, points)
        point_slopes = slopes(dropped(points, distances, normals), normals)
        residuals = distances - point_slopes[:, _RIGID:] @ size_and_taper
        design = point_slopes @ modes
        gram = design.T @ design
        if np.linalg.eigvalsh(gram)[0] < _ONE_RING * len(points):
            return None
        step = modes @ np.linalg.solve(gram, design.T @ residuals)
        pose = twists.pose(-step[:_RIGID]) @ pose
        size_and_taper = size_and_taper + step[_RIGID:]

    resized = dropped(samples, -sample_slopes[:, _RIGID:] @ size_and_taper, sample_normals)
    on_part = move(inverse(pose), resized)
    uncertainty = _largest_uncertainty(sample_slopes @ modes, gram, residuals)
    return _Prolongation(replace(patch, points=np.asfortranarray(on_part)), seen, uncertainty)


def _independent_modes(slopes: Floats) -> Floats:
    """Give combinations (terms, modes) of the terms that each move the whole face by 1 mm, as a root mean square."""
    variances, vectors = np.linalg.eigh(slopes.T @ slopes / len(slopes))
    is_felt = variances > _LEAST_FELT**2
    return vectors[:, is_felt] / np.sqrt(variances[is_felt])


def _largest_uncertainty(design: Floats, gram: Floats, residuals: Floats) -> float:
    """Give the expanded uncertainty of a fit, in mm, at the least sure of some places, whose rows are `design`.

    The variance of a least-squares fit at a place is that of the residuals, times the leverage there.
    """
    leverages = np.einsum("ij,ji->i", design, np.linalg.solve(gram, design.T))
    return _COVERAGE_FACTOR * float(np.sqrt(np.mean(residuals**2) * leverages.max()))
