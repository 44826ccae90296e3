"""The annotations of one part, and the rules that their names follow."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum

from ..errors import InputError
from .frame import Datum, Frame, number
from .regions import Region, Vector, require_direction

ALL = "all"
SURFACE_NAME = re.compile(r"[A-Z]+")
ZONE_NAME = re.compile(r"([A-Z]+)[0-9]+")
SYSTEM_NAME = re.compile(r"DS[0-9]+")
FACE_NAME = re.compile(r"Face([1-9][0-9]{0,8})")


class Convention(StrEnum):
    EASY_GPS = "easy-gps"
    ISO = "iso"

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
class PartialZone:
    on: tuple[Reference, ...]
    region: Region | Lost
    mobile: bool = False


@dataclass(frozen=True)
class Displacement:
    """A translation in mm and a rotation vector in radians, both taken at `point`."""

    point: Vector
    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Vector = (0.0, 0.0, 0.0)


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
    projected_from: Reference | None = None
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
        require_direction(section_normal=self.section_normal, zone_normal=self.zone_normal)
        if not self.name.strip():
            raise InputError("a specification needs a name")
        if self.criticality not in (None, 1, 2, 3, 4):
            raise InputError("the criticality is 1, 2, 3 or 4")
        if ALL in self.on and len(self.on) > 1:
            raise InputError('"all" stands alone')


@dataclass(frozen=True)
class DatumOptions:
    gauge_plane: Vector


@dataclass(frozen=True)
class Dimension:
    """A boxed, theoretically exact dimension: the size of one surface, or the distance or angle between two."""

    on: tuple[Reference, ...]

    def __post_init__(self) -> None:
        if len(self.on) not in (1, 2):
            raise InputError("an exact dimension is on one face or between two")


NOUNS = {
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

    def written_out(self, specification: Specification) -> Specification:
        """The specification with the datums themselves in place of the name of a datum system."""
        datums = specification.frame.datums
        if len(datums) == 1 and str(datums[0]) in self.systems:
            return replace(specification, frame=replace(specification.frame, datums=self.systems[str(datums[0])]))
        return specification

    def zones_named(self, name: str) -> list[str]:
        """`G1` is one partial zone, and `G` is G1, G2, ... together."""
        return [key for key in self.zones if name in (key, key.rstrip("0123456789"))]

    def references(self) -> Iterator[tuple[Place, Reference, bool]]:
        """Every reference with its place, and whether a partial zone may stand there."""
        for name, faces in self.surfaces.items():
            yield from ((("surfaces", name), face, False) for face in faces)
        for name, zone in self.zones.items():
            yield from ((("zones", name), face, False) for face in zone.on)
        for name, offset in self.offsets.items():
            yield from ((("offsets", name), face, False) for face in offset.on)
        yield from ((("datums", name), name, True) for name in self.datums)
        for name, datums in self.systems.items():
            yield from ((("systems", name), feature.name, True) for datum in datums for feature in datum.features)
        for index, dimension in enumerate(self.dimensions):
            yield from ((("dimensions", index), face, False) for face in dimension.on)
        for index, item in enumerate(self.specifications):
            place = ("specifications", index)
            yield from ((place, face, True) for face in item.on if face != ALL)
            if self.written_out(item) is item:
                yield from ((place, feature.name, True) for datum in item.frame.datums for feature in datum.features)
            if item.projected_from is not None:
                yield place, item.projected_from, False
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
        names = [item.name for item in self.specifications]
        for index, name in enumerate(names):
            if names.index(name) < index:
                yield ("specifications", index), "another specification has this name"

    def faults(self) -> Iterator[tuple[Place, str]]:
        """Names that are malformed, doubled or undefined."""
        yield from self.name_faults()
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
