"""A specification that must hold several times: in each motif, from each datum, or wherever a zone slides."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from ...errors import NotEvaluated, Unsupported
from ...language.annotations import Reference, Specification, zone_letter
from ...language.frame import DatumFeature
from ...language.ideals import IdealName
from ...language.modifiers import DATUM_REPEATS, DatumModifier
from ...nominal.arrays import Floats, norm
from ...nominal.footprint import slid
from ...nominal.motion import move
from ..features.asme import as_meant
from ..features.named import Alias, Feature, Features
from ..results import Member, Result, Verdict
from .members import paired
from .partial_zones import zone_footprints

MOST_CASES = 400
_STEPS = 10  # that a sliding zone takes to pass its own smallest extent
_GRAVITY = (Verdict.NONCONFORM, Verdict.NOT_EVALUATED, Verdict.UNDECIDED, Verdict.CONFORM)


@dataclass(frozen=True)
class Case:
    specification: Specification
    label: str = ""
    aliases: dict[str, Alias] = field(default_factory=dict)

    def then(self, label: str, on: dict[Reference, Alias | None], datums: dict[DatumFeature, Alias]) -> "Case":
        """With aliases in the place of some names. A toleranced feature that has none is left out."""
        item, aliases = self.specification, dict(self.aliases)

        def named(name: Reference, alias: Alias) -> str:
            text = f"{name} at {alias.share:.1%}" if alias.share else f"{name}: {'+'.join(alias.references)}"
            aliases[text] = replace(alias, origin=str(name))
            return text

        def datum(own: DatumFeature) -> DatumFeature:
            marks = tuple(mark for mark in own.marks if mark not in DATUM_REPEATS)
            return replace(own, name=named(own.name, datums[own]), marks=marks) if own in datums else own

        kept = [named(own, alias) if (alias := on.get(own)) else own for own in item.on if on.get(own, True)]
        system = tuple(replace(own, features=tuple(map(datum, own.features))) for own in item.frame.datums)
        item = replace(item, on=tuple(kept), frame=replace(item.frame, datums=system))
        return Case(item, ", ".join(filter(None, (self.label, label))), aliases)


def cases_of(specification: Specification, features: Features) -> list[Case]:
    cases = _motifs(Case(as_meant(specification, features)), features)
    if len(specification.projected_from) > 1 and not specification.frame.joiner:
        cases = [
            replace(
                case.then(f"projected from {plane}", {}, {}),
                specification=replace(case.specification, projected_from=(plane,)),
            )
            for case in cases
            for plane in specification.projected_from
        ]
    for datum in _marked(specification, DatumModifier.EACH):
        members = _members(features, datum.name)
        cases = [case.then(f"from {own.name}", {}, {datum: _alias([own])}) for case in cases for own in members]
    cases = [own for case in cases for own in _positions(case, features.with_names(case.aliases))]
    if len(cases) > MOST_CASES:
        raise NotEvaluated(f"it must hold in {len(cases)} cases, and {MOST_CASES} are the most that are tried")
    return cases


def worst_of(labelled: list[tuple[str, Result]]) -> Result:
    """What fails once fails, and what could not be judged once cannot conform."""
    label, worst = min(labelled, key=lambda own: (_GRAVITY.index(own[1].verdict), own[1].margin or 0.0))
    if not label:
        return worst
    members = tuple(Member(name, own.verdict, own.margin, own.value, own.reason) for name, own in labelled)
    warnings = tuple(dict.fromkeys([*worst.warnings, *(line for _, own in labelled for line in own.warnings)]))
    method = (f"It must hold in each of {len(labelled)} cases; the worst is {label}.",) * (len(labelled) > 1)
    return replace(
        worst,
        reason=worst.reason and f"{label}: {worst.reason}",
        members=members if len(members) > 1 else worst.members,
        method=method + worst.method,
        warnings=warnings[:8],
    )


def worst_pose(results: tuple[Result, ...]) -> Result:
    """Of one specification in poses that fit equally and agree on its verdict. A member conforms only in all."""
    worst = min(results, key=lambda result: result.margin or 0.0)
    rows = [{member.name: member for member in result.members} for result in results]

    def in_every_pose(member: Member) -> Member:
        if member.verdict is not Verdict.CONFORM:
            return member
        for in_pose in rows:
            rival = in_pose.get(member.name)
            if rival is None or rival.verdict is not Verdict.CONFORM:
                reason = "it does not conform in another pose that fits the scan equally; choose the pose"
                return Member(member.name, Verdict.NOT_EVALUATED, reason=reason)
        return member

    return replace(worst, members=tuple(map(in_every_pose, worst.members)))


def _marked(specification: Specification, modifier: DatumModifier) -> list[DatumFeature]:
    return [own for datum in specification.frame.datums for own in datum.features if modifier in own.modifiers]


def _members(features: Features, name: Reference) -> list[Feature]:
    """Opposed planes that are next to each other are one member."""
    return paired(features.named(name))


def _alias(members: list[Feature]) -> Alias:
    patches = Feature.of(members).patches
    return Alias(tuple(dict.fromkeys(own.name if own.is_zone else f"Face{own.surface.faces[0]}" for own in patches)))


def _middle(member: Feature) -> Floats:
    return member.whole[0].mean(axis=0)


def _motifs(case: Case, features: Features) -> list[Case]:
    """One for each member of the first datum that is [OWN]. Every other feature goes with the nearest of them."""
    datums = _marked(case.specification, DatumModifier.OWN)
    if not datums:
        return [case]
    heads = _members(features, datums[0].name)
    middles = np.array([_middle(own) for own in heads])

    def shared_out(name: Reference) -> list[list[Feature]]:
        motifs: list[list[Feature]] = [[] for _ in heads]
        for member in _members(features, name):
            gaps = norm(middles - _middle(member))
            if len(heads) > 1 and np.sort(gaps)[1] < 1.05 * gaps.min() + 1e-3:
                raise NotEvaluated(f"{member.name} is as near to two members of {datums[0].name}, so it is in no motif")
            motifs[int(gaps.argmin())].append(member)
        return motifs

    on = {name: shared_out(name) for name in case.specification.on}
    own = {datum: shared_out(datum.name) for datum in datums}
    counts = [[sum(len(some[index]) for some in on.values()) for index in range(len(heads))]]
    if any(len(set(some)) > 1 for some in counts + [list(map(len, some)) for some in own.values()]):
        raise NotEvaluated(f"the {len(heads)} motifs around {datums[0].name} do not all hold as many features")
    return [
        case.then(
            f"the motif of {head.name}",
            {name: _alias(some[index]) if some[index] else None for name, some in on.items()},
            {datum: _alias(some[index]) for datum, some in own.items()},
        )
        for index, head in enumerate(heads)
    ]


def _positions(case: Case, features: Features) -> list[Case]:
    """Zones of one letter slide together, and those of different letters each by themselves."""
    item, annotations = case.specification, features.annotations
    datums = [own for datum in item.frame.datums for own in datum.features]

    def letters(name: Reference) -> set[str]:
        names = (case.aliases[name].references if name in case.aliases else (name,)) if isinstance(name, str) else ()
        zones = [zone for own in names for zone in annotations.zones_named(own)]
        return {zone_letter(zone) for zone in zones if annotations.zones[zone].slide}

    if item.translate and letters(item.translate.onto):
        raise NotEvaluated(f"the model is translated onto {item.translate.onto}, which must not slide")
    for name in filter(
        None,
        (
            *map(IdealName.of, item.on),
            *(IdealName.within(datum, own) for datum in item.frame.datums for own in datum.features),
        ),
    ):
        if letters(name.letter):
            raise Unsupported(f"{name} on a partial zone that slides")
    sliding = sorted(set().union(*map(letters, (*item.on, *(own.name for own in datums)))))
    steps, cases = [_steps(features, letter) for letter in sliding], []
    if np.prod(np.add(steps, 1)) > MOST_CASES:
        raise NotEvaluated(f"{' and '.join(sliding)} would take over {MOST_CASES} positions; shorten the travel")
    for shares in product(*(np.linspace(0, 1, count + 1).tolist() for count in steps)):
        own = case
        for letter, share in zip(sliding, shares, strict=True):
            on = {name: Alias((str(name),), share) for name in item.on if share and letter in letters(name)}
            moving = {one: Alias((one.name,), share) for one in datums if share and letter in letters(one.name)}
            own = own.then(f"{letter} at {share:.0%} of its travel", dict(on), moving)
        cases.append(own)
    return cases


def _steps(features: Features, letter: str) -> int:
    model, annotations, steps = features.model, features.annotations, 2.0
    for name in annotations.zones_named(letter):
        if (slide := annotations.zones[name].slide) is None:
            raise NotEvaluated(f"{name} is fixed and others of {letter} slide; give it another letter")
        patches = Feature.of(features.named(name)).patches
        points, scale = patches[0].whole[0][::10], zone_footprints(model, annotations, name)[0][1].scale
        way = np.array([move(slid(slide, share), points) for share in np.linspace(0, 1, 17)])
        travel = float(norm(np.diff(way, axis=0)).sum(axis=0).max())
        step = max(scale / _STEPS, min(patches[0].spacing / 2, scale / 4))
        steps = max(steps, travel / step if features.assignment else 0.0)
    return int(np.ceil(steps - 1e-6))
