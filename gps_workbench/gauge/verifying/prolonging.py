"""A face that is seen only in part: would the feature that fits that part stay in its zone over the rest?"""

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
from .cautions import covered
from .doubts import Doubt
from .measuring import find

# A fitted feature has a perfect form, but for a cylinder's taper. Blends have their own rule for what is unseen.
_NEVER_LEFT = (FORM - {Symbol.CYLINDRICITY}) | AT_EDGES
_RIGID, _SIZED, _TAPERED = 6, 7, 8  # how many terms a fit has: the six motions, then a size, then a taper
_FELT = 0.02  # a term that moves a surface by less than this for each millimetre only slides it along itself
_ONE_RING = 1e-3  # of the variance that points all over a face would show: points on 3% of its length show no slope
_ROUNDS = 4  # of Gauss-Newton; a face is within a few millimetres of its place
_COVERAGE_FACTOR = 2.0  # standard deviations, for about 95%
_SAME_MARGIN = 1e-6  # mm


@dataclass(frozen=True, eq=False)
class Prolongation:
    """The feature that fits the points of a patch, over all of that patch.

    patch:       the same patch, whose points are now even samples of that feature
    seen:        the share of the patch that the scan shows
    uncertainty: how far the scatter of the measured points could have moved it, where that is furthest
    """

    patch: Patch
    seen: float
    uncertainty: float


def doubts_if_prolonged(
    bench: Bench, specification: Specification, found: list[Finding], members: list[Feature], system: DatumSystem
) -> list[Doubt]:
    """Judge these members again, each half-seen face prolonged, and doubt those that then leave their zone.

    `found` is what `find` gave for the members as they were measured.
    """
    if specification.frame.symbol in _NEVER_LEFT or any(member.ideals for member in members):
        return []
    prolonged: dict[Patch, Prolongation] = {}
    for patch in Feature.of(members).patches:
        if prolongation := bench.once("prolonged", Feature("", (patch,)), partial(_if_half_seen, bench, patch)):
            prolonged[patch] = prolongation
    if not prolonged:
        return []

    def whole(member: Feature) -> Feature:
        patches = (prolonged[patch].patch if patch in prolonged else patch for patch in member.patches)
        return replace(member, patches=tuple(patches))

    def opening(patch: Patch) -> str:
        return f"the scan shows only {prolonged[patch].seen:.0%} of {patch.name}"

    try:
        again = find(bench, specification, [whole(member) for member in members], system)
    except NotEvaluated as error:
        return [Doubt(patch, f"{opening(patch)}, and the rest cannot be judged: {error}") for patch in prolonged]
    doubts = []
    for before, after in zip(found, again, strict=True):
        half_seen = [patch for patch in before.feature.patches if patch in prolonged]
        if not half_seen or after.margin > before.margin - _SAME_MARGIN:
            continue
        worst = after.deviations.points[after.margins.argmin()]
        patch = min(half_seen, key=lambda candidate: norm(prolonged[candidate].patch.points - worst).min())
        if after.margin < 0:
            outcome = f"it would be out of tolerance by {-after.margin:.4f} mm"
        elif after.margin < prolonged[patch].uncertainty:
            outcome = "it is so near its limit that the scatter of the points could hide a failure"
        else:
            continue
        doubts.append(Doubt(patch, f"{opening(patch)}; prolonged over the rest, {outcome}"))
    return doubts


def _if_half_seen(bench: Bench, patch: Patch) -> Prolongation | None:
    """Nothing for probed points, which are not meant to cover a face, nor for a face that is well covered."""
    if len(patch.points) <= coverage.DENSE or patch.radius or patch.at_edge or patch.ideal is not None:
        return None
    # Coverage reads high at the rim of a gap, and the span does not see a gap in the middle.
    seen = min(covered(bench, patch), evidence.span(patch))
    if seen >= WELL_COVERED:
        return None
    where = patch.surface.situation
    if where.has_axis and association.encircles(patch):
        fits = [_TAPERED, _SIZED, _RIGID]
    elif where.kind is Kind.SPHERE:
        fits = [_SIZED, _RIGID]
    else:
        fits = [_RIGID]
    for terms in fits:
        if prolongation := _fitted(patch, terms, seen):
            return prolongation
    return None


def _fitted(patch: Patch, terms: int, seen: float) -> Prolongation | None:
    """By least squares. None if the points do not fix so many terms."""
    places, normals = patch.samples
    twists, axis = Twists.around(places), patch.surface.situation.direction

    def slopes(at: Floats, along: Floats) -> Floats:
        """How far each term moves the surface along its normals, at some of its points."""
        heights = (at - twists.centre) @ axis / twists.length
        return np.column_stack([twists.rows(at, along), np.ones(len(at)), heights])[:, :terms]

    # Combinations of the terms that each move the whole face by 1 mm (root mean square), independently.
    everywhere = slopes(places, normals)
    variances, vectors = np.linalg.eigh(everywhere.T @ everywhere / len(places))
    modes = vectors[:, variances > _FELT**2] / np.sqrt(variances[variances > _FELT**2])
    pose, growth = np.eye(4), np.zeros(terms - _RIGID)
    for _ in range(_ROUNDS):
        points = move(pose, patch.summary)
        distances, directions = measured(patch.surface.geometry, points)
        rows = slopes(dropped(points, distances, directions), directions)
        residuals, felt = distances - rows[:, _RIGID:] @ growth, rows @ modes
        gram = felt.T @ felt
        if np.linalg.eigvalsh(gram)[0] < _ONE_RING * len(points):
            return None
        step = modes @ np.linalg.solve(gram, felt.T @ residuals)
        pose, growth = twists.pose(-step[:_RIGID]) @ pose, growth + step[_RIGID:]
    whole = move(inverse(pose), dropped(places, -everywhere[:, _RIGID:] @ growth, normals))
    reach = everywhere @ modes
    leverage = float(np.einsum("ij,ji->i", reach, np.linalg.solve(gram, reach.T)).max())
    uncertainty = _COVERAGE_FACTOR * float(np.sqrt(np.mean(residuals**2) * leverage))
    return Prolongation(replace(patch, points=np.asfortranarray(whole)), seen, uncertainty)
