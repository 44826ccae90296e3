"""How much evidence each kind of specification needs.

`features/evidence.py` tells whether some points fix a surface. This module says which surfaces must be fixed, each by
itself or all together, and when one ring of points will do.
"""

from functools import partial

from ...language.annotations import ALL, Specification
from ...language.frame import LOCATION, Boundary, Frame, Size, Symbol, Tolerance, Zone
from ...language.modifiers import Joiner, SizeModifier
from ..datums.systems import DatumSystem
from ..derived.circles import probed_circles
from ..features import evidence
from ..features.association import Bench
from ..features.named import Feature
from ..points.patch import Patch
from ..zones.findings import Finding
from .doubts import Doubt

# The symbols that are about each cross-section by itself.
_ON_RINGS = (Symbol.CIRCULARITY, Symbol.CIRCULAR_RUNOUT, Symbol.CONCENTRICITY)
# The modifiers that leave a size local. An envelope or a global size is about the whole length.
_LOCAL_SIZE_MODIFIERS = frozenset({SizeModifier.TWO_POINT, SizeModifier.FREE_STATE, SizeModifier.INDEPENDENCY})
# Points at the density of the scan. A face that would hold fewer is small, and cannot be expected to be well covered.
_SMALL_FACE = 100


def require_evidence(bench: Bench, specification: Specification, toleranced: Feature) -> None:
    """Raise NotEvaluated unless the points fix the toleranced feature."""
    evidence.require_points(toleranced)
    for patch in patches_needing_evidence(specification, toleranced):
        require_fixed_once(bench, patch, ring_will_do=_ring_will_do(bench, specification, patch))

    is_all_over = ALL in specification.on
    counts_together = is_all_over or _has_several_zones(toleranced)
    if not counts_together or specification.frame.symbol in _ON_RINGS:
        return
    if not evidence.fixes(toleranced.patches, bench.freedoms, sized=False):
        name = "the part" if is_all_over and len(toleranced.patches) > 1 else toleranced.name
        raise evidence.too_few(toleranced.count, name)


def doubts_of_thin_evidence(
    bench: Bench, specification: Specification, system: DatumSystem, findings: list[Finding]
) -> list[Doubt]:
    """Doubt the surfaces whose points fix them, yet are too bunched or too sparse to speak for all of them."""
    doubts = []
    toleranced = Feature.of([finding.feature for finding in findings])
    for patch in patches_needing_evidence(specification, toleranced):
        if reason := evidence.sliver(patch, _ring_will_do(bench, specification, patch)):
            doubts.append(Doubt(patch, reason))
    # Only the primary datum is asked. A later one takes fewer motions, so a line or a point of it can be enough.
    for patch in Feature.of(system.features[:1]).patches:
        if not patch.is_zone and (reason := evidence.sliver(patch)):
            doubts.append(Doubt(patch, reason))
    for finding in findings:
        doubts += [Doubt(finding.feature.patches[0], reason) for reason in finding.doubts]
    return doubts


def patches_needing_evidence(specification: Specification, toleranced: Feature) -> list[Patch]:
    """Give the patches that must each be fixed by their own points.

    The small faces of "all", and several small partial zones, are evidence together: one point on each will do.
    """
    density = toleranced.count / sum(patch.area for patch in toleranced.patches)
    has_several_zones = _has_several_zones(toleranced)
    patches = []
    for patch in toleranced.patches:
        counts_together = ALL in specification.on or (has_several_zones and patch.is_zone)
        if not counts_together or patch.area * density >= _SMALL_FACE:
            patches.append(patch)
    return patches


def require_fixed_once(bench: Bench, patch: Patch, *, ring_will_do: bool) -> None:
    """Raise NotEvaluated unless the points fix a patch. A pass is remembered for the next specification."""
    check = partial(evidence.require_fixed, patch, bench.freedoms, ring_will_do)
    bench.once("ring" if ring_will_do else "fixed", Feature("", (patch,)), check)


def is_about_rings(frame: Frame) -> bool:
    """Tell whether a frame limits each cross-section by itself, so that one ring of points can be judged."""
    if frame.symbol is Symbol.SIZE:
        return all(_is_local_size(tolerance) for tolerance in frame.tolerances)
    return frame.symbol in _ON_RINGS


def _ring_will_do(bench: Bench, specification: Specification, patch: Patch) -> bool:
    """Tell whether one ring of points is evidence enough. A probed circle also locates its hole, as on a CMM."""
    frame = specification.frame
    if is_about_rings(frame):
        return True
    if frame.symbol is Symbol.DISTANCE or _only_locates_axis(frame):
        return len(probed_circles(bench, patch)) == 1
    return False


def _only_locates_axis(frame: Frame) -> bool:
    """Tell whether a frame locates an axis or a boundary from datums, and asks nothing special of its direction."""
    is_on_axis = all(
        isinstance(tolerance, Boundary) or (isinstance(tolerance, Zone) and tolerance.derived)
        for tolerance in frame.tolerances
    )
    asks_direction = frame.only_oriented or frame.lower or frame.is_projected or frame.joiner is Joiner.EVOLVING
    return frame.symbol in LOCATION and bool(frame.datums) and is_on_axis and not asks_direction


def _is_local_size(tolerance: Tolerance) -> bool:
    return isinstance(tolerance, Size) and not tolerance.angular and set(tolerance.modifiers) <= _LOCAL_SIZE_MODIFIERS


def _has_several_zones(feature: Feature) -> bool:
    return len([patch for patch in feature.patches if patch.is_zone]) > 1
