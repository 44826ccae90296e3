"""The members of a specification, and whether they share one gauge."""

from ..errors import NotEvaluated
from ..language.annotations import ALL, Collection, Specification
from ..language.frame import FORM, Boundary, Size, Symbol, Zone
from .features import Feature, Features
from .sizes import opposed_planes, sizes_in


def members_of(specification: Specification, features: Features) -> tuple[list[Feature], bool]:
    """The toleranced features, and True if one placement of the gauge must suit them all."""
    frame, tolerance, collection = specification.frame, specification.frame.tolerance, specification.collection
    if not specification.on:
        raise NotEvaluated("it is on no face")
    members: list[Feature] = []
    for reference in specification.on:
        named = features.named(reference)
        whole = Feature(reference if isinstance(reference, str) else named[0].name, Feature.of(named).patches)
        if reference != ALL and not features.is_zone(reference) and len(named) == 2 and opposed_planes(whole):
            named = [whole]
        members += [member for member in named if all(member.patches != other.patches for other in members)]

    if collection is None:
        zones = all(features.is_zone(reference) for reference in specification.on)
        together = ALL in specification.on or "CZ" in frame.flags
        collection = Collection.GROUP if together else Collection.COMPOSED if zones else Collection.REPEATED
    if (collection, "CZ" in frame.flags, "SZ" in frame.flags) in (
        (Collection.REPEATED, True, False),
        (Collection.COMPOSED, False, True),
    ):
        if specification.collection is not None:
            raise NotEvaluated(f"{'CZ' if 'CZ' in frame.flags else 'SZ'} contradicts the collection “{collection}”")
        collection = Collection.REPEATED
    if collection is Collection.COMPOSED:
        return [Feature.of(members)], True
    if (
        isinstance(tolerance, Size)
        or (isinstance(tolerance, Boundary) and tolerance.by_size)
        or (isinstance(tolerance, Zone) and tolerance.derived)
    ):
        members = _paired(members)
    separate = "SZ" in frame.flags or (frame.symbol in FORM | {Symbol.SIZE} and "CZ" not in frame.flags)
    return members, collection is Collection.GROUP and not separate


def _paired(members: list[Feature]) -> list[Feature]:
    """The walls of a slot, picked one by one, make one member."""
    single = [member for member in members if not sizes_in(member)]
    pairs = [size.feature for size in opposed_planes(Feature.of(single))]
    paired = {patch for pair in pairs for patch in pair.patches}
    return [member for member in members if not paired.issuperset(member.patches)] + pairs
