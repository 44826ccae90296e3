"""Sizes between limits: two-point sizes, the envelope requirement, and the global sizes of ISO 14405."""

from dataclasses import replace

import numpy as np

from ...errors import NotEvaluated
from ...language.frame import Size, number
from ...language.iso286 import limits
from ...language.modifiers import Material, SizeModifier
from ...nominal.trees import nearest
from ..derived.circles import local_offsets, probed_circles
from ..derived.opposites import opposites
from ..engine.rows import Placement
from ..features import asme, association, evidence
from ..features.association import Bench
from ..features.named import Feature
from ..features.plausibility import require_like_model
from ..features.sizes import SizeFeature, require_sizes
from ..results import MOST_MAPPED
from ..zones.findings import Finding, between_limits, shown

GLOBAL = {
    SizeModifier.AVERAGE: "the average size",
    SizeModifier.LEAST_SQUARES: "the least-squares size",
    SizeModifier.INSCRIBED: "the largest inscribed size",
    SizeModifier.CIRCUMSCRIBED: "the smallest circumscribed size",
}


def size_finding(bench: Bench, feature: Feature, stated: Size) -> Finding:
    """The worst over the features of size in a feature, and over what is asked of each."""
    lower, upper = limits(stated)
    found: list[Finding] = []
    doubts: list[str] = []
    for size in require_sizes(feature):
        size.require_shape(stated.shape)
        hint = "between two holes or pins, write a distance" if size.shape == "Ø" and not stated.shape else ""
        require_like_model(size.feature.name, size.size, (lower, upper), hint)
        if stated.fit and stated.fit[0].isupper() != (size.side < 0):
            noun = "a hole" if size.side < 0 else "a shaft"
            raise NotEvaluated(f"{feature.name} is {noun}, so its fit is written {stated.fit.swapcase()}")
        kind = next((name for name in GLOBAL if name in stated.modifiers), None)
        found.append(_global(bench, size, kind, lower, upper) if kind else _two_point(bench, size, lower, upper))
        if SizeModifier.ENVELOPE in stated.modifiers or asme.has_envelope(bench.features, size, stated):
            for patch in size.feature.patches:  # one ring, which does for a local size, shows no envelope
                evidence.require_fixed(patch, bench.freedoms, False)
                doubts += filter(None, [evidence.sliver(patch)])
            mating, placement = association.mating_size(bench, size, Material.MAXIMUM)
            one_sided = (-np.inf, upper) if size.side > 0 else (lower, np.inf)
            found.append(_whole(size, mating, placement, *one_sided, f"its envelope measures {mating:.4f} mm"))
    worst = min(found, key=lambda finding: finding.margin)
    fit = [f"{stated.fit} is from {number(lower)} to {number(upper)} mm"] * bool(stated.fit)
    method = "; ".join(dict.fromkeys([*fit, *(finding.method for finding in found)]))
    ends = [end for finding in found for end in finding.span or ()]
    return replace(worst, feature=feature, method=method, doubts=(*worst.doubts, *doubts), span=(min(ends), max(ends)))


def _two_point(bench: Bench, size: SizeFeature, lower: float, upper: float) -> Finding:
    try:
        pairs = opposites(bench, size)
    except NotEvaluated:
        if not size.closed or len(size.feature.patches) > 1 or not probed_circles(bench, size.feature.patches[0]):
            raise
        return _on_circles(bench, size, lower, upper)
    values = size.size + size.side * (pairs.own + pairs.opposite)
    method = f"local sizes from {values.min():.4f} to {values.max():.4f} mm, on {pairs.method}"
    return between_limits(size.feature, pairs.points, values, (lower, upper), "local size", pairs.placement, method)


def _on_circles(bench: Bench, size: SizeFeature, lower: float, upper: float) -> Finding:
    """Local sizes from probed circles whose hits are not opposite each other, as three or five never are."""
    (patch,), placement = size.feature.patches, Placement(association.own_fit(bench, size.feature)[0].pose)
    circles, deviations = probed_circles(bench, patch), association.surface_rows(patch).deviations(placement)
    values = size.size + size.side * local_offsets(patch, circles, placement, deviations)
    method = (
        f"local sizes from {values.min():.4f} to {values.max():.4f} mm, "
        f"from {len(values)} hits to the probed circle opposite each"
    )
    return between_limits(size.feature, patch.points, values, (lower, upper), "local size", placement, method)


def _global(bench: Bench, size: SizeFeature, kind: SizeModifier, lower: float, upper: float) -> Finding:
    if not size.closed:
        raise NotEvaluated(f"{size.feature.name} spans less than 180°, so it has no size of its own")
    if kind is SizeModifier.AVERAGE:
        evidence.require_surrounded(size.feature)
        pairs = opposites(bench, size)
        places, weights = (
            np.concatenate([getattr(own, key) for own in size.feature.patches]) for key in ("summary", "weights")
        )
        sums = (pairs.own + pairs.opposite)[nearest(places, pairs.points)[1]]
        value = size.size + size.side * float(np.average(sums, weights=weights))
        placement = pairs.placement
    elif kind is SizeModifier.LEAST_SQUARES:
        evidence.require_surrounded(size.feature)
        placement = association.own_fit(bench, size.feature)[0]
        value = size.size + 2 * size.side * next(iter(placement.scalars.values()))
    else:
        value, placement = association.mating_size(
            bench, size, Material.MAXIMUM if (kind is SizeModifier.CIRCUMSCRIBED) == (size.side > 0) else Material.LEAST
        )
    return _whole(size, value, placement, lower, upper, f"{GLOBAL[kind]} measures {value:.4f} mm")


def _whole(size: SizeFeature, value: float, placement: Placement, lower: float, upper: float, method: str) -> Finding:
    """One size for the whole feature. Each point shows the size that would pass through it."""
    placement, share = Placement(placement.pose), MOST_MAPPED / size.feature.count
    gauge = [shown(association.surface_rows(patch, upper=0.0), placement, share) for patch in size.feature.patches]
    values = size.size + 2 * size.side * np.concatenate([rows.deviations(placement) for rows in gauge])
    points = np.concatenate([rows.points for rows in gauge])
    local = between_limits(size.feature, points, values, (lower, upper), "size through each point", placement, method)
    margins = min(upper - value, value - lower) + local.margins - local.margins.min()
    return replace(local, margins=margins, value=value, span=(value, value))
