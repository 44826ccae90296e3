"""The members of a specification, and whether they share one gauge."""

from dataclasses import replace

from ..errors import NotEvaluated, Unsupported
from ..language.annotations import ALL, Collection, Convention, Reference, Specification
from ..language.frame import DIMENSION, FORM, Boundary, Size, Tolerance
from .features import Feature, Features
from .sizes import opposed_planes, sizes_in

BETWEEN = "Only what lies from the first station to the last counts."


def members_of(specification: Specification, features: Features) -> tuple[list[Feature], bool]:
    """The toleranced features, and True if one placement of the gauge must suit them all."""
    frame = specification.frame
    if not specification.on:
        raise NotEvaluated("it is on no face")
    members: list[Feature] = []
    for reference in specification.on:
        members += [
            own for own in _named(features, reference) if all(own.patches != other.patches for other in members)
        ]
    collection = _collection(specification, features)
    if specification.stations:
        members = _between(specification, features, members)
    if frame.joiner == "&":
        return members, True
    if collection is Collection.COMPOSED and frame.joiner != ";":
        return [Feature.of(members)], True
    if not frame.joiner and _of_size(frame.tolerance):
        members = _paired(members)
    separate = "SZ" in frame.flags or (frame.symbol in FORM | DIMENSION and "CZ" not in frame.flags)
    return members, collection is Collection.GROUP and not separate


def for_member(specification: Specification, features: Features, member: Feature) -> Specification:
    """The specification with only the tolerance that this member has. Concatenated zones move as one."""
    frame = specification.frame
    if frame.joiner not in ("&", ";"):
        return specification
    named = [_named(features, reference) for reference in specification.on]
    if len(named) != len(frame.tolerances):
        named = [[own] for some in named for own in some]
    if len(named) != len(frame.tolerances):
        raise NotEvaluated(f"it has {len(frame.tolerances)} tolerances for {len(named)} features")
    own = {
        tolerance
        for tolerance, some in zip(frame.tolerances, named, strict=True)
        if member.patches[0] in Feature.of(some).patches
    }
    if len(own) > 1:
        raise NotEvaluated(f"{member.name} is given two tolerances")
    flags = (*frame.flags, "CZ") if frame.joiner == "&" else frame.flags
    return replace(specification, frame=replace(frame, tolerances=tuple(own), flags=flags, joiner=""))


def _between(specification: Specification, features: Features, members: list[Feature]) -> list[Feature]:
    """What is left of each member between the first and the last station."""
    frame = specification.frame
    said = frame.joiner or {"UF", "CZ", "SZ"} & set(frame.flags)
    if features.annotations.convention is Convention.ISO and len(members) > 1 and not said:
        raise NotEvaluated("in ISO, several features between stations need UF, CZ or SZ")
    left = features.between(members, specification.stations)
    for member in left:
        if not member.patches:
            raise NotEvaluated(f"{member.name} is not between the stations")
    return left


def _named(features: Features, reference: Reference) -> list[Feature]:
    named = features.named(reference)
    whole = Feature(reference if isinstance(reference, str) else named[0].name, Feature.of(named).patches)
    one = reference != ALL and not features.is_zone(reference) and len(named) == 2 and opposed_planes(whole)
    return [whole] if one else named


def _collection(specification: Specification, features: Features) -> Collection:
    frame, stated = specification.frame, specification.collection
    flags = set(frame.flags)
    for flag, against in (("CZ", Collection.REPEATED), ("SZ", Collection.COMPOSED), ("UF", Collection.REPEATED)):
        if flag in flags and stated is against:
            raise NotEvaluated(f"{flag} contradicts the collection “{stated}”")
    if frame.joiner in ("&", "-"):
        # Several concatenations in one placement are the same as one, unless each may translate by itself.
        located = frame.joiner == "&" and frame.symbol not in FORM and not frame.only_oriented
        if stated is Collection.REPEATED or (stated is Collection.GROUP and not located):
            raise Unsupported(f'the collection “{stated}” of tolerances joined by "{frame.joiner}"')
        return Collection.COMPOSED
    if frame.joiner and (stated is Collection.COMPOSED or "UF" in flags):
        raise NotEvaluated('the tolerances of one composed surface are joined by "&"')
    if "UF" in flags:
        return Collection.COMPOSED
    together = ALL in specification.on or "CZ" in flags or frame.joiner
    zones = specification.stations or all(features.is_zone(reference) for reference in specification.on)
    collection = stated or (Collection.GROUP if together else Collection.COMPOSED if zones else Collection.REPEATED)
    alone = features.annotations.convention is Convention.ISO and collection is Collection.GROUP and "CZ" not in flags
    return Collection.REPEATED if alone or "SZ" in flags else collection


def _of_size(tolerance: Tolerance) -> bool:
    return tolerance.by_size if isinstance(tolerance, Boundary) else isinstance(tolerance, Size) or tolerance.derived


def _paired(members: list[Feature]) -> list[Feature]:
    """The walls of a slot, picked one by one, make one member."""
    single = [member for member in members if not sizes_in(member)]
    pairs = [size.feature for size in opposed_planes(Feature.of(single))]
    paired = {patch for pair in pairs for patch in pair.patches}
    return [member for member in members if not paired.issuperset(member.patches)] + pairs
