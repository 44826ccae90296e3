"""What a feature's size specification gives to others: the boundaries of ISO 2692, and the size of a fixture."""

from contextlib import suppress
from dataclasses import replace

from ...errors import InputError, NotEvaluated
from ...language.annotations import Specification
from ...language.frame import Boundary, Datum, DatumFeature, Size, Symbol, Zone, material_of
from ...language.iso286 import limits
from ...language.modifiers import DATUM_MATERIALS, Material
from ..engine.rows import Rows
from .association import Bench, mating_size, surface_rows
from .named import Feature, Features
from .sizes import SizeFeature, boundary_limits, require_sizes, sizes_in


def virtual_boundary(features: Features, feature: Feature, material: Material, tolerance: float) -> Boundary:
    sizes = require_sizes(feature)
    found = {_limit(features, size, material) + _outwards(size, material) * tolerance for size in sizes}
    if len(found) > 1:
        raise NotEvaluated(f"the surfaces of {feature.name} differ in size, so one boundary cannot suit them")
    return Boundary(material, round(found.pop(), 9), True, sizes[0].shape)


def bonus(bench: Bench, feature: Feature, material: Material) -> float:
    """By how much the feature's own size adds to its tolerance; of several, the least."""
    gains = [
        _outwards(size, material) * (_limit(bench.features, size, material) - mating_size(bench, size, material)[0])
        for size in require_sizes(feature)
    ]
    return max(min(gains), 0.0)


def with_boundaries(features: Features, datum: Datum, earlier: tuple[Datum, ...]) -> Datum:
    """A datum written with (M) or (L), with its boundary. Its tolerance from the same datums widens that."""
    if datum.all_modifiers.isdisjoint(DATUM_MATERIALS):
        return datum
    members = []
    for item in datum.features:
        if material := datum.material_of(item):
            feature = features.as_one(item.name)
            own = [
                other.frame.tolerance.width
                for other in specifications_on(features, feature)
                if isinstance(other.frame.tolerance, Zone) and other.frame.datums == earlier
                if material_of(other.frame.tolerance) is material and not other.frame.joiner
            ]
            boundary = virtual_boundary(features, feature, material, min(own, default=0.0))
            item = replace(item, boundary=boundary, marks=(), iso_least=material is Material.LEAST)
        members.append(item)
    return Datum(tuple(members))


def needs_fixture(datum: Datum, item: DatumFeature) -> bool:
    """An (L) datum of EASY GPS does. That of ISO 2692 only keeps its boundary in the material."""
    boundary = item.boundary or datum.boundary
    return boundary is not None and boundary.material is Material.LEAST and not item.iso_least


def fixture(features: Features, datum: Datum, members: list[Feature]) -> list[Rows]:
    """At the maximum material size where one is specified, else at the nominal; and never under the least material."""
    gauge = []
    for item, member in zip(dict.fromkeys(datum.features), members, strict=True):
        boundary = item.boundary or datum.boundary
        assert boundary is not None
        for part, least, _ in boundary_limits(member, boundary):
            levels = [
                size.offset_for(own) for size in sizes_in(part) * boundary.by_size for own in _largest(features, size)
            ]
            gauge += [surface_rows(patch, upper=max(min(levels, default=0.0), least)) for patch in part.patches]
    return gauge


def _largest(features: Features, size: SizeFeature) -> list[float]:
    """The maximum material sizes that its size specifications give."""
    stated = [
        item.frame.tolerance
        for item in specifications_on(features, size.feature)
        if item.frame.symbol is Symbol.SIZE and not item.frame.joiner
    ]
    found = [limits(own)[size.side > 0] for own in stated if isinstance(own, Size) and not own.angular]
    return found + [
        own.value for own in stated if isinstance(own, Boundary) and own.by_size and own.material is Material.MAXIMUM
    ]


def _outwards(size: SizeFeature, material: Material) -> float:
    """The sign of a change of size that goes further into the maximum, or the least, material."""
    return size.side * (1 if material is Material.MAXIMUM else -1)


def _limit(features: Features, size: SizeFeature, material: Material) -> float:
    stated = {
        limits(item.frame.tolerance)
        for item in specifications_on(features, size.feature)
        if isinstance(item.frame.tolerance, Size) and item.frame.symbol is Symbol.SIZE and not item.frame.joiner
        if not item.frame.tolerance.angular
    }
    if len(stated) != 1:
        raise NotEvaluated(
            f"({material}) needs one pair of size limits on {size.feature.name}, which has {len(stated) or 'none'}"
        )
    return stated.pop()[_outwards(size, material) > 0]


def specifications_on(features: Features, feature: Feature) -> list[Specification]:
    """The specifications that hold on all of a feature."""
    found = []
    for item in features.annotations.specifications:
        if item.stations or item.unread:
            continue
        with suppress(NotEvaluated, InputError):  # that specification reports it
            theirs = [patch for name in item.on for own in features.named(name) for patch in own.patches]
            covered = {patch.surface for patch in theirs if not patch.is_zone}
            if all(patch.surface in covered or patch in theirs for patch in feature.patches):
                found.append(item)
    return found
