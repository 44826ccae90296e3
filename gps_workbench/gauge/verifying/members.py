"""The members of a specification, and whether they share one gauge."""

from dataclasses import replace

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import ALL, Collection, Convention, Reference, Specification
from ...language.frame import AT_EDGES, DIMENSION, FORM, LENGTHS, LOCATION, Boundary, Size, Symbol, Tolerance
from ...language.ideals import IdealName
from ...language.modifiers import ONE_FOR_EACH_SURFACE, Flag, Joiner
from ...nominal.arrays import norm, unit
from ...nominal.edges import all_around
from ...nominal.situation import SAME_LENGTH, Kind
from ..datums.members import carrier
from ..dimensions.centre_distance import nominal_span, two_cylinders
from ..features.named import Feature, Features
from ..features.sizes import opposed_planes, sizes_in
from .edge_members import edge_members

BETWEEN = "Only what lies from the first station to the last counts."


def members_of(specification: Specification, features: Features) -> tuple[list[Feature], bool]:
    """The toleranced features, and True if one placement of the gauge must suit them all."""
    frame = specification.frame
    if not specification.on:
        raise NotEvaluated("it is on no face")
    if ideals := tuple(filter(None, map(IdealName.of, specification.on))):
        return [_ideal(specification, features, ideals)], True
    if frame.symbol in AT_EDGES:
        return _present(edge_members(specification, features)), False
    members: list[Feature] = []
    for reference in _around(specification, features) if specification.around else specification.on:
        members += [
            own for own in _named(features, reference) if all(own.patches != other.patches for other in members)
        ]
    collection = _collection(specification, features)
    if all(own.projected is not None for own in frame.tolerances) and not frame.joiner:
        members = list(map(features.plugged, members))
    if specification.stations:
        members = _between(specification, features, members)
    if frame.symbol is Symbol.SIZE and not frame.joiner:
        _require_no_centre_distance(frame.tolerance, Feature.of(members))
    if frame.symbol in LENGTHS or frame.tolerance.angular:
        cones = frame.symbol is Symbol.SIZE and all(own.situation.kind is Kind.CONE for own in members)
        return members if cones else [Feature.of(members)], False
    wedge = Flag.VARIABLE_ANGLE in frame.flags and [own.situation.kind for own in members] == [Kind.PLANE] * 2
    if wedge and not specification.collection and Flag.SEPARATE_ZONES not in frame.flags:
        return [Feature.of(members)], True
    if frame.joiner is Joiner.CONCATENATED:
        return members, True
    if collection is Collection.COMPOSED and frame.joiner is not Joiner.PER_MEMBER:
        return [Feature.of(members)], True
    if not frame.joiner and _of_size(frame.tolerance):
        members = paired(members)
    separate = Flag.SEPARATE_ZONES in frame.flags or (
        frame.symbol in FORM | DIMENSION and Flag.COMBINED_ZONE not in frame.flags
    )
    joint = collection is Collection.GROUP and not separate
    if frame.lower and Flag.COMBINED_ZONE in frame.lower.flags and len(members) > 1 and not joint:
        raise NotEvaluated("CZ on the second line needs a first line whose members are judged at once")
    return members, joint


def _require_no_centre_distance(stated: Tolerance, whole: Feature) -> None:
    """A size without Ø on two separate holes, whose figure is that of their spacing, is meant as a distance."""
    if not isinstance(stated, Size) or stated.shape or stated.angular or not (pair := two_cylinders(whole)):
        return
    spacing, radii = float(norm(nominal_span(pair[0].situation, pair[1].situation))), (pair[0].size + pair[1].size) / 2
    from_spacing = min(abs(stated.nominal - length) for length in (spacing, spacing - radii, spacing + radii))
    if spacing > radii and from_spacing < min(abs(stated.nominal - size.size) for size in pair) - SAME_LENGTH:
        raise NotEvaluated(
            f"{pair[0].feature.name} and {pair[1].feature.name} are separate features, so they have no size together; "
            "write a distance, which is between their axes"
        )


def for_member(specification: Specification, features: Features, member: Feature) -> Specification:
    """The specification with only the tolerance that this member has. Concatenated zones move as one."""
    frame = specification.frame
    if frame.joiner not in ONE_FOR_EACH_SURFACE:
        return specification
    named = [_named(features, reference) for reference in specification.on]
    if len(named) != len(frame.tolerances):
        named = [[own] for some in named for own in some]
    if len(named) != len(frame.tolerances):
        raise NotEvaluated(f"it has {len(frame.tolerances)} tolerances for {len(named)} features")
    names = [{patch.name for patch in Feature.of(some).patches} for some in named]
    flags = (*frame.flags, Flag.COMBINED_ZONE) if frame.joiner is Joiner.CONCATENATED else frame.flags
    planes, offsets = specification.projected_from, specification.projected_offset
    own = {
        replace(
            specification,
            frame=replace(frame, tolerances=(tolerance,), flags=flags, joiner=None),
            projected_from=planes[index : index + 1] if len(planes) > 1 else planes,
            projected_offset=offsets[index : index + 1] if len(offsets) > 1 else offsets,
        )
        for index, tolerance in enumerate(frame.tolerances)
        if member.patches[0].name in names[index]
    }
    if len(own) > 1:
        raise NotEvaluated(f"{member.name} is given two tolerances")
    return own.pop()


def _ideal(item: Specification, features: Features, names: tuple[IdealName, ...]) -> Feature:
    """Ideal features are judged at once."""
    others = (
        item.stations,
        item.around,
        item.axis,
        item.edge_rule,
        item.angle,
        item.section_normal,
        item.collection is Collection.REPEATED,
    )
    if len(names) < len(item.on) or any(others) or item.frame.joiner or Flag.SEPARATE_ZONES in item.frame.flags:
        raise Unsupported("ideal features beside faces, judged one by one, or with options for surfaces")
    patches = Feature.of([carrier(features, name) for name in names]).patches
    return Feature("+".join(map(str, names)), patches, ideals=names)


def _around(specification: Specification, features: Features) -> list[Reference]:
    model, found = features.model, []
    if any(map(features.is_zone, specification.on)):
        raise NotEvaluated("all around starts from a whole face, not from a partial zone")
    for patch in Feature.of([own for name in specification.on for own in features.named(name)]).patches:
        ring = all_around(model, model.surfaces.index(patch.surface), unit(specification.around or ()))
        if not ring:
            raise NotEvaluated(f"{patch.name} lies in the plane that it goes all around in")
        found += ring
    return [f"Face{model.surfaces[index].faces[0]}" for index in dict.fromkeys(found)]


def _between(specification: Specification, features: Features, members: list[Feature]) -> list[Feature]:
    """What is left of each member between the first and the last station."""
    frame = specification.frame
    said = frame.joiner or {Flag.UNITED_FEATURE, Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES} & set(frame.flags)
    if features.annotations.convention is Convention.ISO and len(members) > 1 and not said:
        raise NotEvaluated("in ISO, several features between stations need UF, CZ or SZ")
    left = features.between(members, specification.stations, specification.columns)
    return [own for own in left if own.patches] if specification.around else _present(left)


def _present(members: list[Feature]) -> list[Feature]:
    for member in members:
        if not member.patches:
            raise NotEvaluated(f"{member.name} is not between the stations")
    return members


def _named(features: Features, reference: Reference) -> list[Feature]:
    named = features.named(reference)
    whole = Feature(reference if isinstance(reference, str) else named[0].name, Feature.of(named).patches)
    one = reference != ALL and not features.is_zone(reference) and len(named) == 2 and opposed_planes(whole)
    return [whole] if one else named


def _collection(specification: Specification, features: Features) -> Collection:
    frame, stated = specification.frame, specification.collection
    flags = set(frame.flags)
    for flag, against in (
        (Flag.COMBINED_ZONE, Collection.REPEATED),
        (Flag.SEPARATE_ZONES, Collection.COMPOSED),
        (Flag.UNITED_FEATURE, Collection.REPEATED),
    ):
        if flag in flags and stated is against:
            raise NotEvaluated(f"{flag} contradicts the collection “{stated}”")
    if frame.joiner in (Joiner.CONCATENATED, Joiner.EVOLVING):
        # Several concatenations in one placement are the same as one, unless each may translate by itself.
        located = frame.joiner is Joiner.CONCATENATED and frame.symbol not in FORM and not frame.only_oriented
        if stated is Collection.REPEATED or (stated is Collection.GROUP and not located):
            raise Unsupported(f'the collection “{stated}” of tolerances joined by "{frame.joiner}"')
        return Collection.COMPOSED
    if frame.joiner and (stated is Collection.COMPOSED or Flag.UNITED_FEATURE in flags):
        raise NotEvaluated('the tolerances of one composed surface are joined by "&"')
    centre_line = frame.symbol is Symbol.LINE_PROFILE and _of_size(frame.tolerance)
    united = specification.axis or Flag.MEDIAN_SURFACE in flags
    if united and (stated in (Collection.GROUP, Collection.REPEATED) or Flag.SEPARATE_ZONES in flags):
        raise NotEvaluated("a stated axis or [MS] belongs to one composed surface")
    if Flag.UNITED_FEATURE in flags or united or (centre_line and not stated and Flag.SEPARATE_ZONES not in flags):
        return Collection.COMPOSED
    pattern = features.annotations.convention is Convention.ASME and frame.symbol in LOCATION | {Symbol.SURFACE_PROFILE}
    together = ALL in specification.on or Flag.COMBINED_ZONE in flags or frame.joiner or pattern
    zones = (
        specification.stations
        or specification.around
        or all(features.is_zone(reference) for reference in specification.on)
    )
    collection = stated or (Collection.GROUP if together else Collection.COMPOSED if zones else Collection.REPEATED)
    alone = (
        features.annotations.convention is Convention.ISO
        and collection is Collection.GROUP
        and Flag.COMBINED_ZONE not in flags
    )
    return Collection.REPEATED if alone or Flag.SEPARATE_ZONES in flags else collection


def _of_size(tolerance: Tolerance) -> bool:
    return tolerance.by_size if isinstance(tolerance, Boundary) else isinstance(tolerance, Size) or tolerance.derived


def paired(members: list[Feature]) -> list[Feature]:
    """The walls of a slot, picked one by one, make one member."""
    single = [member for member in members if not sizes_in(member)]
    pairs = [size.feature for size in opposed_planes(Feature.of(single))]
    taken = {patch for pair in pairs for patch in pair.patches}
    return [member for member in members if not taken.issuperset(member.patches)] + pairs
