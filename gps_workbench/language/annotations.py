"""The annotations of one part, and the rules that their names follow."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import pairwise

from ..errors import InputError
from .frame import AT_EDGES, Datum, Frame, Symbol, material_of, number
from .ideals import Ideal, IdealName
from .modifiers import DatumModifier, Material, SizeModifier, ZoneModifier
from .regions import Band, Inset, Line, Point, Region, Vector, require_direction

ALL = "all"
FREE = "F"  # the measuring condition of a part that nothing deforms
CONDITION_NAME = re.compile(r"F|C[0-9]+")
SURFACE_NAME = re.compile(r"[A-Z]+")
ZONE_NAME = re.compile(r"([A-Z]+)[0-9]+")
SYSTEM_NAME = re.compile(r"DS[0-9]+")
FACE_NAME = re.compile(r"Face([1-9][0-9]{0,8})")


def zone_letter(name: str) -> str:
    """G of G1."""
    return name.rstrip("0123456789")


class Convention(StrEnum):
    EASY_GPS = "easy-gps"
    ISO = "iso"
    ASME = "asme"

    @property
    def has_bonus(self) -> bool:
        """Whether (M) and (L) take their boundaries from the limits of size."""
        return self is not Convention.EASY_GPS

    @property
    def label(self) -> str:
        return self.value.upper().replace("-", " ")


class Collection(StrEnum):
    COMPOSED = "composed"
    GROUP = "group"
    REPEATED = "repeated"


@dataclass(frozen=True)
class Lost:
    """Stands where something that an annotation pointed at can no longer be trusted."""

    reason: str
    rule: str = "lost-face"  # as the checker names it


Reference = str | Vector | Lost  # a name ("A", "G1", "Face7") or a point on a face


@dataclass(frozen=True)
class Displacement:
    """A translation in mm and a rotation vector in radians, both taken at `point`."""

    point: Vector
    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class PartialZone:
    on: tuple[Reference, ...]
    region: Region | Lost
    mobile: bool = False
    both_sides: bool = False  # it is mirrored on the opposite side of its feature
    extreme: bool = False  # it is the real summit or crest near its point or line
    located_by: tuple[Datum, ...] = ()
    slide: Displacement | None = None  # from where it is drawn to the other end of its travel

    def __post_init__(self) -> None:
        if self.extreme and not isinstance(self.region, Point | Line | Lost):
            raise InputError("a summit is a point zone, and a crest is a line zone")
        if self.both_sides and isinstance(self.region, Band | Inset):
            raise InputError("a band or an inset is on every side already")
        if isinstance(self.region, Inset) and (self.located_by or self.slide):
            raise InputError("an inset follows its face, so it is neither located by datums nor slides")
        if self.slide and not any((*self.slide.translation, *self.slide.rotation)):
            raise InputError("a sliding zone needs a translation or a rotation")


@dataclass(frozen=True)
class Offset:
    """Changes the nominal surface: displaced first, then translated by `tr`, then offset by `uz`."""

    on: tuple[Reference, ...]
    uz: float = 0.0
    tr: float = 0.0
    direction: Vector | None = None
    displacement: Displacement | None = None

    def __post_init__(self) -> None:
        require_direction(direction=self.direction)
        if self.tr and self.direction is None:
            raise InputError("tr needs a direction")

    def __str__(self) -> str:
        parts = [f"{key} {number(value, signed=True)}" for key, value in (("Uz", self.uz), ("Tr", self.tr)) if value]
        if moved := self.displacement:
            parts += [f"({'; '.join(number(round(x, 9)) for x in v)})" for v in (moved.translation, moved.rotation)]
        return " ".join(parts) or "Uz 0"


@dataclass(frozen=True)
class Translation:
    along: tuple[Vector, ...]
    onto: str


def require_measuring(outliers: float, cutoff: float, uncertainty: float) -> None:
    if outliers and not 3 <= outliers < math.inf:  # any lower, and ordinary noise would be cut off
        raise InputError("the outlier limit must be 3 or more, or zero for none")
    if cutoff and not 0.001 <= cutoff < 1e6:
        raise InputError("the cut-off must be 0.001 mm or more, or zero for none")
    if not 0 <= uncertainty < math.inf:
        raise InputError("the uncertainty must be zero or more")


@dataclass(frozen=True)
class Specification:
    name: str
    on: tuple[Reference, ...]
    frame: Frame
    collection: Collection | None = None
    projected_from: tuple[Reference, ...] = ()  # one plane, or one for each tolerance
    section_normal: Vector | None = None
    zone_normal: Vector | None = None
    stations: tuple[Vector, ...] = ()
    zone_slides: tuple[Vector, ...] = ()
    translate: Translation | None = None
    criticality: int | None = None  # 1 is the gravest; it informs, and changes no verdict
    comment: str = ""
    # Each of these overrules the scan's setting of that name, and zero turns it off.
    outliers: float | None = None
    cutoff: float | None = None
    uncertainty: float | None = None
    projected_offset: tuple[float, ...] = ()  # from each plane to the start of its range
    projected_range: tuple[Vector, ...] = ()  # the outline over which a surface is projected
    through: Reference | None = None  # the surface whose axis is in the planes of the zone, or of the lines
    axis: tuple[Vector, ...] = ()  # the nominal axis [AL] of any surface
    around: Vector | None = None  # all around: the normal of the collection plane
    columns: int = 0  # the stations are a grid, in rows of this many
    angle: float | None = None  # in degrees: a run-out's from the datum axis, a noted chamfer's from its first face
    edge_rule: bool = False
    propagate: bool = False
    conditions: tuple[str, ...] = ()
    unread: str = ""  # what its source says beyond this. While there is any it is not evaluated, and may lack faces

    @property
    def states(self) -> tuple[str, ...]:
        """The measuring conditions in which it must hold."""
        stated = {modifier for line in self.frame.lines for own in line.tolerances for modifier in own.modifiers}
        free = ZoneModifier.FREE_STATE in stated or SizeModifier.FREE_STATE in stated
        return tuple(dict.fromkeys([*self.conditions, *[FREE] * (free or not self.conditions)]))

    @property
    def measuring(self) -> str:
        """What it states of those three."""
        words = (
            (self.outliers, f"outliers over {number(self.outliers or 0)}σ removed", "no outliers removed"),
            (self.cutoff, f"Gaussian filter {number(self.cutoff or 0)} mm", "no filter"),
            (self.uncertainty, f"uncertainty {number(self.uncertainty or 0)} mm", "no uncertainty"),
        )
        return ", ".join(on if value else off for value, on, off in words if value is not None)

    def __post_init__(self) -> None:
        require_measuring(self.outliers or 0.0, self.cutoff or 0.0, self.uncertainty or 0.0)
        require_direction(section_normal=self.section_normal, zone_normal=self.zone_normal, around=self.around)
        if self.axis and (len(self.axis) < 2 or any(a == b for a, b in pairwise(self.axis))):
            raise InputError("an axis needs two points or more, each different from the one before")
        if self.columns and (
            self.columns < 2 or len(self.stations) % self.columns or len(self.stations) < 2 * self.columns
        ):
            raise InputError("a grid has two or more full rows of two or more stations")
        if self.angle is not None and not 0 <= self.angle <= 180:
            raise InputError("an angle is from 0 to 180 degrees")
        if not self.name.strip():
            raise InputError("a specification needs a name")
        if self.criticality not in (None, 1, 2, 3, 4):
            raise InputError("the criticality is 1, 2, 3 or 4")
        if ALL in self.on and len(self.on) > 1:
            raise InputError('"all" stands alone')


@dataclass(frozen=True)
class DatumOptions:
    """What some modifiers of a datum need to know."""

    gauge_plane: Vector | None = None  # a point of it, for [GA]
    shift: Vector | None = None  # the direction of ▷, or of [DV]
    projected_from: Reference | None = None  # with the next two: the range of (P), and where a plug stands
    projected_length: float = 0.0
    projected_offset: float = 0.0
    plug: float = 0.0  # the diameter of the gauge plug that stands for a thread

    def __post_init__(self) -> None:
        require_direction(shift=self.shift)
        if self.projected_length < 0 or self.plug < 0:
            raise InputError("a length and a diameter are zero or more")
        if (self.projected_length or self.projected_offset or self.plug) and self.projected_from is None:
            raise InputError("a projected range or a plug needs the plane that it starts from")
        if self.plug and not self.projected_length:
            raise InputError("a plug needs its length")


@dataclass(frozen=True)
class Dimension:
    """A boxed, theoretically exact dimension: the size of one surface, or the distance or angle between two."""

    on: tuple[Reference, ...]

    def __post_init__(self) -> None:
        if len(self.on) not in (1, 2):
            raise InputError("an exact dimension is on one face or between two")


@dataclass(frozen=True)
class Straightening:
    """Takes out of a scan the twist about, and the sag across, the line along `along` through the middle of `on`."""

    on: tuple[Reference, ...]
    along: Vector
    twist: bool = False
    sag: bool = False

    def __post_init__(self) -> None:
        require_direction(along=self.along)
        if not (self.twist or self.sag):
            raise InputError("straightening takes out twist, sag or both")


@dataclass(frozen=True)
class Condition:
    """How a part is measured."""

    description: str = ""
    offsets: bool = True  # whether offset indicators count
    uz: bool = True
    turned_over: bool = False  # the mean of two scans, which cancels gravity
    straighten: Straightening | None = None

    def __post_init__(self) -> None:
        if self.turned_over and self.straighten:
            raise InputError("a part is either turned over or straightened")


NOUNS = {
    "conditions": "measuring condition",
    "features": "ideal feature",
    "surfaces": "surface",
    "zones": "partial zone",
    "offsets": "offset",
    "datums": "datum",
    "systems": "datum system",
}
Place = tuple[str, str | int]  # a table of the annotation file, and a key or an index in it


@dataclass(frozen=True)
class Annotations:
    convention: Convention = Convention.EASY_GPS
    surfaces: dict[str, tuple[Reference, ...]] = field(default_factory=dict)
    zones: dict[str, PartialZone] = field(default_factory=dict)
    offsets: dict[str, Offset] = field(default_factory=dict)
    datums: dict[str, DatumOptions] = field(default_factory=dict)
    specifications: tuple[Specification, ...] = ()
    systems: dict[str, tuple[Datum, ...]] = field(default_factory=dict)
    dimensions: tuple[Dimension, ...] = ()
    conditions: dict[str, Condition] = field(default_factory=dict)
    features: dict[str, Ideal] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what their source says that no annotation holds

    def written_out(self, specification: Specification) -> Specification:
        """The specification with the datums themselves in place of the name of a datum system."""
        datums = self.system(specification.frame.datums)
        same = datums is specification.frame.datums
        return specification if same else replace(specification, frame=replace(specification.frame, datums=datums))

    def system(self, datums: tuple[Datum, ...]) -> tuple[Datum, ...]:
        return self.systems.get(str(datums[0]), datums) if len(datums) == 1 else datums

    def ideals_named(self, name: IdealName) -> list[Ideal]:
        return [own for key, own in self.features.items() if name.covers(key)]

    def _carriers(self, name: IdealName | None, letter: Reference) -> list[Reference]:
        """What must exist for a name to mean something. A feature that is built in a datum system has no surface."""
        if name is None:
            return [letter]
        return [] if any(own.built_in for own in self.ideals_named(name)) else [name.letter]

    def letters_of(self, datums: tuple[Datum, ...]) -> list[Reference]:
        """None for the name of a datum system."""
        pairs = [(datum, own) for datum in datums for own in datum.features if self.system(datums) is datums]
        return [name for datum, own in pairs for name in self._carriers(IdealName.within(datum, own), own.name)]

    def referred_to(self) -> "Annotations":
        """Its names, with only the specifications that the verdicts of others depend on."""
        items = tuple(map(self.written_out, self.specifications))
        iso, zones = self.convention.has_bonus, any(item.edge_rule for item in items)
        datums = [datum for item in items for datum in item.frame.datums]
        least = any(DatumModifier.LEAST_MATERIAL in datum.all_modifiers for datum in datums) or any(
            boundary.material is Material.LEAST for datum in datums for boundary in datum.boundaries
        )
        kept = tuple(
            item
            for item in items
            if zones
            or self.convention is Convention.ASME
            or item.frame.symbol in AT_EDGES
            or ((iso or least) and item.frame.symbol is Symbol.SIZE)
            or (iso and material_of(item.frame.tolerance))
        )
        return replace(self, specifications=kept, dimensions=(), conditions={})

    def zones_named(self, name: str) -> list[str]:
        """`G1` is one partial zone, and `G` is G1, G2, ... together."""
        return [key for key in self.zones if name in (key, key.rstrip("0123456789"))]

    def references(self) -> Iterator[tuple[Place, Reference, bool]]:
        """Every reference with its place, and whether a partial zone may stand there."""
        for name, faces in self.surfaces.items():
            yield from ((("surfaces", name), face, False) for face in faces)
        for name, zone in self.zones.items():
            yield from ((("zones", name), face, False) for face in zone.on)
            yield from ((("zones", name), own, True) for own in self.letters_of(zone.located_by))
        for name, ideal in self.features.items():
            named = IdealName.of(name)
            letters = self.letters_of(ideal.built_in) if ideal.built_in or not named else [named.letter]
            yield from ((("features", name), own, True) for own in letters)
        for name, condition in self.conditions.items():
            if condition.straighten:
                yield from ((("conditions", name), face, False) for face in condition.straighten.on)
        for name, offset in self.offsets.items():
            yield from ((("offsets", name), face, False) for face in offset.on)
        for name, options in self.datums.items():
            yield ("datums", name), name, True
            if options.projected_from is not None:
                yield ("datums", name), options.projected_from, False
        for name, datums in self.systems.items():
            yield from ((("systems", name), own, True) for own in self.letters_of(datums))
        for index, dimension in enumerate(self.dimensions):
            yield from ((("dimensions", index), face, False) for face in dimension.on)
        for index, item in enumerate(self.specifications):
            place = ("specifications", index)
            toleranced = [face for own in item.on if own != ALL for face in self._carriers(IdealName.of(own), own)]
            yield from (
                (place, face, True) for face in (*toleranced, *self.letters_of(item.frame.datums) * (not item.unread))
            )
            yield from ((place, face, False) for face in (*item.projected_from, item.through) if face is not None)
            if item.translate is not None:
                yield place, item.translate.onto, True

    def name_faults(self) -> Iterator[tuple[Place, str]]:
        """Names that are malformed or doubled."""
        for name in self.surfaces:
            if not SURFACE_NAME.fullmatch(name):
                yield ("surfaces", name), "the name of a surface is capital letters only, such as A"
        for name in self.zones:
            if not ZONE_NAME.fullmatch(name):
                yield ("zones", name), "the name of a partial zone is capital letters and a number, such as G1"
        for name in self.systems:
            if not SYSTEM_NAME.fullmatch(name) or name in self.zones:
                yield ("systems", name), "the name of a datum system is DS and a number, and no partial zone's"
        for name, ideal in self.features.items():
            named = IdealName.of(name)
            if cause := ideal.fault(named) if named else "its name is a letter and a modifier, such as A[SL] or B<CF1>":
                yield ("features", name), cause
        for name in self.conditions:
            if not CONDITION_NAME.fullmatch(name):
                yield (
                    ("conditions", name),
                    "the name of a measuring condition is C and a number, or F for the free state",
                )
        names = [item.name for item in self.specifications]
        for index, name in enumerate(names):
            if names.index(name) < index:
                yield ("specifications", index), "another specification has this name"

    def faults(self) -> Iterator[tuple[Place, str]]:
        """Names that are malformed, doubled or undefined."""
        yield from self.name_faults()
        for index, item in enumerate(self.specifications):
            for name in item.conditions:
                if name != FREE and name not in self.conditions:
                    yield ("specifications", index), f'no measuring condition is named "{name}"'
        for place, reference, zones_too in self.references():
            if not isinstance(reference, str) or FACE_NAME.fullmatch(reference):
                continue
            if place[0] == "surfaces":
                yield place, f'"{reference}" is not a face; write "Face7" or a point on the face'
            elif reference in self.systems:
                yield place, f"the datum system {reference} stands alone after the tolerance"
            elif reference not in self.surfaces and not zones_too:
                yield place, f'no surface is named "{reference}"'
            elif reference not in self.surfaces and not self.zones_named(reference):
                yield place, f'no surface or partial zone is named "{reference}"'

    def describe(self, place: Place) -> str:
        table, key = place
        if isinstance(key, str):
            return f"{NOUNS[table]} {key}"
        return (
            f"exact dimension {key + 1}"
            if table == "dimensions"
            else f'specification "{self.specifications[key].name}"'
        )
