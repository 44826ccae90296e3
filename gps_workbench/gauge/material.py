"""ISO 2692: Ⓜ and Ⓛ take their boundary from the feature's size specification."""

from contextlib import suppress
from dataclasses import replace

from ..errors import InputError, NotEvaluated
from ..language.annotations import Specification
from ..language.fits import limits
from ..language.frame import Boundary, Datum, Size, Symbol, Zone, material_of
from .association import Bench, mating_size
from .features import Feature, Features
from .sizes import SizeFeature, require_sizes


def virtual_boundary(features: Features, feature: Feature, material: str, tolerance: float) -> Boundary:
    sizes = require_sizes(feature)
    found = {_limit(features, size, material) + _outwards(size, material) * tolerance for size in sizes}
    if len(found) > 1:
        raise NotEvaluated(f"the surfaces of {feature.name} differ in size, so one boundary cannot suit them")
    return Boundary(material, round(found.pop(), 9), True, sizes[0].shape)


def bonus(bench: Bench, feature: Feature, material: str) -> float:
    """By how much the feature's own size adds to its tolerance; of several, the least."""
    gains = [
        _outwards(size, material) * (_limit(bench.features, size, material) - mating_size(bench, size, material)[0])
        for size in require_sizes(feature)
    ]
    return max(min(gains), 0.0)


def with_boundaries(features: Features, datum: Datum, earlier: tuple[Datum, ...]) -> Datum:
    """A datum written with (M), as its boundary. A tolerance at (M) from the same earlier datums widens that."""
    if "(M)" not in datum.all_modifiers:
        return datum
    members = []
    for item in datum.features:
        if "(M)" in (*datum.modifiers, *item.modifiers):
            feature = features.as_one(item.name)
            own = [
                other.frame.tolerance.width
                for other in _on(features, feature)
                if isinstance(other.frame.tolerance, Zone) and other.frame.datums == earlier
                if material_of(other.frame.tolerance) == "M" and not other.frame.joiner
            ]
            item = replace(item, boundary=virtual_boundary(features, feature, "M", min(own, default=0.0)), modifiers=())
        members.append(item)
    return Datum(tuple(members))


def _outwards(size: SizeFeature, material: str) -> float:
    """The sign of a change of size that goes further into the maximum, or the least, material."""
    return size.side * (1 if material == "M" else -1)


def _limit(features: Features, size: SizeFeature, material: str) -> float:
    stated = {
        limits(item.frame.tolerance)
        for item in _on(features, size.feature)
        if isinstance(item.frame.tolerance, Size) and item.frame.symbol is Symbol.SIZE and not item.frame.joiner
        if not item.frame.tolerance.angular
    }
    if len(stated) != 1:
        raise NotEvaluated(
            f"({material}) needs one pair of size limits on {size.feature.name}, which has {len(stated) or 'none'}"
        )
    return stated.pop()[_outwards(size, material) > 0]


def _on(features: Features, feature: Feature) -> list[Specification]:
    """The specifications that hold on all of a feature."""
    found = []
    for item in features.annotations.specifications:
        if item.stations:
            continue
        with suppress(NotEvaluated, InputError):  # that specification reports it
            theirs = [patch for name in item.on for own in features.named(name) for patch in own.patches]
            covered = {patch.surface for patch in theirs if not patch.is_zone}
            if all(patch.surface in covered or patch in theirs for patch in feature.patches):
                found.append(item)
    return found
