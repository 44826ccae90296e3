"""A specification in the words that STEP AP242 and QIF share, or why they have none for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

from ..analysis.offers import selection_of, side_of
from ..errors import InputError
from ..language import regions
from ..language.annotations import (
    ALL,
    FACE_NAME,
    FREE,
    Annotations,
    Collection,
    Convention,
    PartialZone,
    Reference,
    Specification,
)
from ..language.frame import DIMENSION, FORM, LOCATION, PROFILE, RUNOUT, Boundary, Datum, Frame, Size, Symbol, Zone
from ..language.ideals import IdealName
from ..language.iso286 import limits
from ..language.modifiers import (
    DatumMark,
    DatumModifier,
    Flag,
    IdealKind,
    IdealModifier,
    Material,
    SizeModifier,
    ZoneModifier,
)
from ..nominal.arrays import unit
from ..nominal.tracking import Fingerprint

if TYPE_CHECKING:
    from ..nominal.model import Model

_SAID_KEYS = {
    *("name", "on", "frame", "collection", "criticality", "comment", "uncertainty", "conditions"),
    *("projected_from", "projected_offset", "section_normal", "around"),
}

# Each is written out, and is not "every member": a frame with a new sign is only drawn until it is added here, and to
# the lists of a writer. Neither standard joins several tolerances in one frame, so no joiner is said.
SAID_FLAGS = frozenset(
    {
        Flag.OFFSET_ZONE,
        Flag.COMBINED_ZONE,
        Flag.SEPARATE_ZONES,
        Flag.SEPARATE_REQUIREMENT,
        Flag.UNITED_FEATURE,
        Flag.ORIENTATION_ONLY,
    }
)
SAID_ZONE_MODIFIERS = frozenset(
    {
        ZoneModifier.DERIVED,
        ZoneModifier.MAXIMUM_MATERIAL,
        ZoneModifier.LEAST_MATERIAL,
        ZoneModifier.FREE_STATE,
        ZoneModifier.TANGENT,
    }
)
SAID_SIZE_MODIFIERS = frozenset(
    {
        SizeModifier.ENVELOPE,
        SizeModifier.FREE_STATE,
        SizeModifier.INDEPENDENCY,
        SizeModifier.TWO_POINT,
        SizeModifier.AVERAGE,
        SizeModifier.LEAST_SQUARES,
        SizeModifier.INSCRIBED,
        SizeModifier.CIRCUMSCRIBED,
    }
)
SAID_DATUM_MARKS: frozenset[DatumMark] = frozenset(
    {
        DatumModifier.MAXIMUM_MATERIAL,
        DatumModifier.LEAST_MATERIAL,
        DatumModifier.ORIENTATION_ONLY,
        DatumModifier.VARIABLE_DISTANCE,
        IdealModifier(IdealKind.PLANE),
        IdealModifier(IdealKind.LINE),
        IdealModifier(IdealKind.POINT),
    }
)
SAID_MATERIALS = frozenset({Material.MAXIMUM, Material.LEAST})  # of a tolerance; the boundary of a datum is at (M)


class Unsaid(Exception):
    """What cannot be said."""


@dataclass(frozen=True, eq=False)
class Plain:
    """It has one zone or one size, and its flags say how its surfaces go together. It is all over if it has none."""

    item: Specification
    surfaces: list[Fingerprint]

    @property
    def frame(self) -> Frame:
        return self.item.frame


class Standard:
    """References to faces must be names, not points."""

    def __init__(self, annotations: Annotations, prints: list[Fingerprint], model: Callable[[], "Model"]) -> None:
        self.annotations, self.prints, self._model = annotations, prints, model
        self._of = {face: own for own in prints for face in own.faces}
        self._moved = {own.faces for offset in annotations.offsets.values() for own in self.surfaces(offset.on)}

    def surfaces(self, on: tuple[Reference, ...]) -> list[Fingerprint]:
        """Of faces and of datum indicators."""
        names = [face for own in on for face in self.annotations.surfaces.get(str(own), (own,))]
        found = [self._of.get(int(match[1])) for own in names if (match := FACE_NAME.fullmatch(str(own)))]
        return list({own.faces: own for own in found if own}.values())

    def targets(self, letter: str) -> dict[str, PartialZone]:
        """Those of a datum, if it is on partial zones."""
        zones = {name: self.annotations.zones[name] for name in self.annotations.zones_named(letter)}
        for name, zone in zones.items():
            region = zone.region
            simple = isinstance(region, regions.Disc | regions.Rectangle | regions.Point)
            simple |= isinstance(region, regions.Line) and len(region.points) == 2
            if not simple or zone != PartialZone(zone.on, region) or name == letter:
                raise Unsaid(f"the partial zone {name} as a datum")
        return zones

    def plain(self, stated: Specification) -> Plain:
        item = self.annotations.written_out(stated)
        frame, tolerance = item.frame, item.frame.tolerance
        for what in self._unsaid(item):
            raise Unsaid(what)
        surfaces = self.surfaces(item.on)
        if item.around:
            model, starts = self._model(), [f"Face{own.faces[0]}" for own in surfaces]
            from ..nominal.edges import all_around  # needs scipy, which the model has just asked for

            ring = [index for own in starts for index in all_around(model, model.find(own), unit(item.around))]
            surfaces = self.surfaces(tuple(f"Face{model.surfaces[index].faces[0]}" for index in ring))
            if not surfaces:
                raise Unsaid("all around a face that lies in that plane")
        self._require_in_place(self.prints if ALL in item.on else surfaces)
        if isinstance(tolerance, Boundary):
            tolerance = self._zone_for(tolerance, frame, surfaces)
        if isinstance(tolerance, Size):
            tolerance = _size(frame.symbol, tolerance, surfaces)
        elif not tolerance.derived and is_derived(frame.symbol, tolerance, surfaces):
            centre_plane = frame.symbol in (Symbol.POSITION, Symbol.SYMMETRY) and tolerance.uz is None
            if not (
                centre_plane
                and self.annotations.convention is Convention.ASME
                and selection_of(surfaces).kind == "width"
            ):
                raise Unsaid(f"the {frame.symbol} of the surface of a feature of size")
            tolerance = replace(tolerance, modifiers=(ZoneModifier.DERIVED, *tolerance.modifiers))
        frame = replace(frame, tolerances=(tolerance,), flags=self._flags(item, surfaces))
        return Plain(replace(item, frame=frame), surfaces)

    def _unsaid(self, item: Specification) -> Iterator[str]:
        frame, tolerance, annotations = item.frame, item.frame.tolerance, self.annotations
        if item.unread:
            yield "what was not imported"
        if frame.joiner or frame.lower:
            yield "several tolerances in one frame"
        if frame.statistic:
            yield "a statistical limit"
        said = _SAID_KEYS | ({"angle"} if frame.symbol not in DIMENSION else set())
        yield from (own.name for own in fields(item) if own.name not in said and getattr(item, own.name) != own.default)
        if item.states != (FREE,) or FREE in annotations.conditions:
            yield "a measuring condition"
        if any(isinstance(own, str) and (annotations.zones_named(own) or IdealName.of(own)) for own in item.on):
            yield "a tolerance on a partial zone or an ideal feature"
        yield from (flag for flag in frame.flags if flag not in SAID_FLAGS)
        if isinstance(tolerance, Boundary) and tolerance.material not in SAID_MATERIALS:
            yield f"the boundary {tolerance}"
        if isinstance(tolerance, Size):
            yield from (f"({own})" for own in tolerance.modifiers if own not in SAID_SIZE_MODIFIERS)
        if isinstance(tolerance, Zone):
            yield from (f"({own})" for own in tolerance.modifiers if own not in SAID_ZONE_MODIFIERS)
            if tolerance.projected is not None and not (tolerance.projected and len(item.projected_from) == 1):
                yield "this projected zone"
            if tolerance.derived and frame.symbol in PROFILE:
                yield "a profile of a derived feature"
        for datum in frame.datums:
            yield from self._unsaid_datum(datum)

    def _unsaid_datum(self, datum: Datum) -> Iterator[str]:
        annotations = self.annotations
        said = SAID_DATUM_MARKS | ({DatumModifier.SHIFTED} if annotations.convention is Convention.ASME else set())
        named = [IdealName.within(datum, own) for own in datum.features]
        if (
            datum.all_marks - said
            or datum.is_offset
            or len(set(datum.features)) < len(datum.features)
            or any(own.material is not Material.MAXIMUM or not own.by_size for own in datum.boundaries)
            or any(own and annotations.ideals_named(own) for own in named)
            or any(own.name in annotations.datums for own in datum.features)
        ):
            yield f"the datum {datum}"
        for own in datum.features:
            on = tuple(face for zone in self.targets(own.name).values() for face in zone.on) or (own.name,)
            self._require_in_place(self.surfaces(on))

    def _require_in_place(self, surfaces: list[Fingerprint]) -> None:
        if any(own.faces in self._moved for own in surfaces):
            raise Unsaid("an offset indicator")

    def _zone_for(self, boundary: Boundary, frame: Frame, surfaces: list[Fingerprint]) -> Zone:
        """The tolerance at (M) or (L) that gives this boundary, with the limits of size that the feature has."""
        selection, side, stated = (
            selection_of(surfaces) if surfaces else None,
            side_of(surfaces) if surfaces else 0,
            set(),
        )
        for other in self.annotations.specifications:
            size = other.frame.tolerance
            if other.frame.symbol is Symbol.SIZE and isinstance(size, Size) and not size.angular:
                try:
                    if {own.faces for own in self.plain(other).surfaces} >= {own.faces for own in surfaces}:
                        stated.add(limits(size))
                except (Unsaid, InputError):
                    continue
        if boundary.by_size and frame.symbol not in DIMENSION | PROFILE and selection and side and len(stated) == 1:
            outwards = side * (1 if boundary.material is Material.MAXIMUM else -1)
            if (width := round(outwards * (boundary.value - stated.pop()[outwards > 0]), 9)) >= 0:
                return Zone(width + 0.0, selection.shape, (ZoneModifier(boundary.material),))
        raise Unsaid(f"the boundary {boundary}, which no limits of size give")

    def _flags(self, item: Specification, surfaces: list[Fingerprint]) -> tuple[Flag, ...]:
        flags, symbol, convention = item.frame.flags, item.frame.symbol, self.annotations.convention
        tolerance = item.frame.tolerance
        of_size = tolerance.derived or not isinstance(tolerance, Zone)
        paired = bool(surfaces) and selection_of(surfaces).kind == "width" and of_size
        several = ALL in item.on or len(surfaces) > 1 + paired
        if (
            symbol in DIMENSION
            or not several
            or {Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES, Flag.UNITED_FEATURE} & set(flags)
        ):
            if convention is Convention.ASME and Flag.SEPARATE_ZONES in flags or (symbol in DIMENSION and flags):
                raise Unsaid(" ".join(flags))
            return flags
        locates = symbol in LOCATION | PROFILE
        if convention is Convention.ASME and locates:
            if item.collection is Collection.REPEATED:
                raise Unsaid("a repetition")
            return flags
        together = item.collection is Collection.COMPOSED or (item.around and not item.collection)
        group = item.collection is Collection.GROUP or (ALL in item.on and not item.collection)
        if group and convention is not Convention.ISO and not locates and symbol not in FORM:
            raise Unsaid("a group whose zones translate, and turn together")
        return (
            (*flags, Flag.COMBINED_ZONE)
            if together or (group and locates and convention is not Convention.ISO)
            else flags
        )


def is_derived(symbol: Symbol, zone: Zone, surfaces: list[Fingerprint], of_size: bool = False) -> bool:
    """Whether it holds an axis, a centre or a median surface. The standards leave that to the feature."""
    if symbol in PROFILE | RUNOUT | {Symbol.CIRCULARITY, Symbol.CYLINDRICITY}:
        return False
    if zone.shape or of_size or symbol in LOCATION - {Symbol.POSITION}:
        return True
    if symbol in FORM:
        return False
    planes = [own.direction for own in surfaces if own.kind == "plane"]
    opposed = any(sum(x * y for x, y in zip(a, b, strict=True)) < -0.999999 for a in planes for b in planes)
    return (opposed and symbol is Symbol.POSITION) or any(own.kind in ("cylinder", "sphere") for own in surfaces)


def _size(symbol: Symbol, size: Size, surfaces: list[Fingerprint]) -> Size:
    kinds = [own.kind for own in surfaces]
    if symbol is Symbol.SIZE and size.angular and (kinds == ["plane"] * 2 or set(kinds) == {"cone"}):
        return size
    if symbol is Symbol.SIZE and not size.angular and set(kinds) in ({"cylinder"}, {"sphere"}):
        return replace(size, shape="Ø" if kinds[0] == "cylinder" else "SØ")
    if symbol in (Symbol.SIZE, Symbol.DEPTH) and kinds == ["plane"] * 2 and not size.angular:
        return size
    if symbol is Symbol.RADIUS and kinds and set(kinds) <= {"cylinder", "torus", "sphere"}:
        return size
    raise Unsaid(f"this {symbol}")
