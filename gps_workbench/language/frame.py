"""A tolerance frame as data. `str()` of each part gives its notation."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import ClassVar

from .modifiers import (
    DATUM_MATERIALS,
    DatumMark,
    DatumModifier,
    Flag,
    IdealModifier,
    Joiner,
    Material,
    ProjectedZone,
    SizeModifier,
    ZoneModifier,
)


class Symbol(StrEnum):
    STRAIGHTNESS = "straightness"
    FLATNESS = "flatness"
    CIRCULARITY = "circularity"
    CYLINDRICITY = "cylindricity"
    LINE_PROFILE = "line-profile"
    SURFACE_PROFILE = "surface-profile"
    PARALLELISM = "parallelism"
    PERPENDICULARITY = "perpendicularity"
    ANGULARITY = "angularity"
    POSITION = "position"
    COAXIALITY = "coaxiality"
    CONCENTRICITY = "concentricity"
    SYMMETRY = "symmetry"
    CIRCULAR_RUNOUT = "circular-runout"
    TOTAL_RUNOUT = "total-runout"
    SIZE = "size"
    RADIUS = "radius"
    CHAMFER = "chamfer"
    EDGE = "edge"
    THICKNESS = "thickness"
    DISTANCE = "distance"
    DEPTH = "depth"


FORM = frozenset({Symbol.STRAIGHTNESS, Symbol.FLATNESS, Symbol.CIRCULARITY, Symbol.CYLINDRICITY})
PROFILE = frozenset({Symbol.LINE_PROFILE, Symbol.SURFACE_PROFILE})
ORIENTATION = frozenset({Symbol.PARALLELISM, Symbol.PERPENDICULARITY, Symbol.ANGULARITY})
LOCATION = frozenset({Symbol.POSITION, Symbol.COAXIALITY, Symbol.CONCENTRICITY, Symbol.SYMMETRY})
RUNOUT = frozenset({Symbol.CIRCULAR_RUNOUT, Symbol.TOTAL_RUNOUT})
BLEND = frozenset({Symbol.RADIUS, Symbol.CHAMFER})
AT_EDGES = BLEND | {Symbol.EDGE}
LENGTHS = frozenset({Symbol.THICKNESS, Symbol.DISTANCE, Symbol.DEPTH})
DIMENSION = AT_EDGES | LENGTHS | {Symbol.SIZE}


def number(value: float, signed: bool = False) -> str:
    """A length without exponent or trailing zeros.

    >>> number(0.00005), number(30.0), number(0.2, signed=True), number(-0.0, signed=True)
    ('0.00005', '30', '+0.2', '0')
    """
    text = f"{abs(value):.12f}".rstrip("0").rstrip(".")
    if text == "0":
        return text
    return ("-" if value < 0 else "+" if signed else "") + text


def uz_text(offset: float | None) -> str:
    return "" if offset is None else f" UZ{number(offset, signed=True)}"


@dataclass(frozen=True)
class Zone:
    """A zone of a given width or diameter: `0.1`, `Ø0.1(A)`, `Ø0.2(P)25`, `0.1 UZ+0.03`."""

    width: float
    shape: str = ""  # "", "Ø" or "SØ"
    modifiers: tuple[ZoneModifier, ...] = ()
    projected: float | None = None
    uz: float | None = None
    extent: str = ""  # what follows the slash of a local zone

    angular: ClassVar[bool] = False

    @property
    def derived(self) -> bool:
        """Whether it holds an axis, a centre or a median surface, and not the surface itself."""
        stated = ZoneModifier.DERIVED in self.modifiers or material_of(self) is not None
        return stated or bool(self.shape) or self.projected is not None

    def __str__(self) -> str:
        text = self.shape + number(self.width) + (f"/{self.extent}" if self.extent else "")
        text += "".join(f"({letter})" for letter in self.modifiers)
        if self.projected is not None:
            text += DatumModifier.PROJECTED + (number(self.projected) if self.projected else "")
        return text + uz_text(self.uz)


@dataclass(frozen=True)
class Boundary:
    """A one-sided limit: by size, `[Ø7.9](M)`, or by offset, `{0.05}(L)`."""

    material: Material
    value: float
    by_size: bool
    shape: str = ""

    # What every tolerance answers, though only a zone or a size can have it.
    modifiers: ClassVar[tuple[()]] = ()
    derived: ClassVar[bool] = False
    projected: ClassVar[float | None] = None
    uz: ClassVar[float | None] = None
    extent: ClassVar[str] = ""
    angular: ClassVar[bool] = False

    def __str__(self) -> str:
        inner = self.shape + number(self.value)
        return f"[{inner}]({self.material})" if self.by_size else f"{{{inner}}}({self.material})"


@dataclass(frozen=True)
class Size:
    """Limits on every local size: `Ø30 +0.06/0`, `12 ±0.1`, `Ø30 H7`."""

    nominal: float
    shape: str = ""  # "", "Ø", "SØ", "R" or "SR"
    upper: float = 0.0
    lower: float = 0.0
    fit: str = ""
    modifiers: tuple[SizeModifier, ...] = ()
    angular: bool = False

    # What every tolerance answers, though only a zone can have it.
    derived: ClassVar[bool] = False
    projected: ClassVar[float | None] = None
    uz: ClassVar[float | None] = None
    extent: ClassVar[str] = ""

    def __str__(self) -> str:
        unit = "°" if self.angular else ""
        if self.fit:
            limits = self.fit
        elif self.upper == -self.lower:
            limits = f"±{number(self.upper)}{unit}"
        else:
            limits = f"{number(self.upper, signed=True)}{unit}/{number(self.lower, signed=True)}{unit}"
        modifiers = "".join(f" ({letters})" for letters in self.modifiers)
        return f"{self.shape}{number(self.nominal)}{unit} {limits}{modifiers}"


Tolerance = Zone | Boundary | Size


def material_of(tolerance: Tolerance) -> Material | None:
    """The (M) or the (L) that follows the width of a zone."""
    if ZoneModifier.MAXIMUM_MATERIAL in tolerance.modifiers:
        return Material.MAXIMUM
    if ZoneModifier.LEAST_MATERIAL in tolerance.modifiers:
        return Material.LEAST
    return None


@dataclass(frozen=True)
class Statistic:
    """What a lot must meet at every point (P2 §3.10): `<STI>inertia`, or `<STQ>mean/standard deviation`."""

    limit: float
    sigma: float | None = None

    def __str__(self) -> str:
        return f"<STI>{number(self.limit)}" if self.sigma is None else f"<STQ>{number(self.limit)}/{number(self.sigma)}"


class _Marked:
    """What follows a datum's letter or bracket, sorted by kind.

    The marks themselves keep the order in which they were written, because stored results are stale once the text of
    a frame changes.
    """

    marks: tuple[DatumMark, ...]

    @property
    def modifiers(self) -> tuple[DatumModifier, ...]:
        """The marks that are signs alone, without a name or a number."""
        return tuple(mark for mark in self.marks if isinstance(mark, DatumModifier))

    @property
    def ideal(self) -> IdealModifier | None:
        """The `[SL]` in `B[SL]`."""
        return next((mark for mark in self.marks if isinstance(mark, IdealModifier)), None)

    @property
    def projected_zone(self) -> float | None:
        """The diameter in `EØ0.04(P)`."""
        return next((mark.diameter for mark in self.marks if isinstance(mark, ProjectedZone)), None)


@dataclass(frozen=True)
class DatumFeature(_Marked):
    """One name in a datum's compartment, with what follows it."""

    name: str
    boundary: Boundary | None = None
    marks: tuple[DatumMark, ...] = ()
    uz: float | None = None  # the offset of the surface that is associated with it
    iso_least: bool = False  # its boundary was worked out from a bare (L), and means what it does in ISO 2692

    def __str__(self) -> str:
        origin = " (ISO)" if self.iso_least else ""
        return f"{self.name}{self.boundary or ''}{''.join(map(str, self.marks))}{origin}{uz_text(self.uz)}"


@dataclass(frozen=True)
class Datum(_Marked):
    """A compartment: one datum feature, or several that make a common datum."""

    features: tuple[DatumFeature, ...]
    boundary: Boundary | None = None  # written after the parenthesis, so it holds for every feature
    marks: tuple[DatumMark, ...] = ()
    uz: float | None = None

    @property
    def boundaries(self) -> list[Boundary]:
        """Its own, and those of its features."""
        stated = (self.boundary, *(feature.boundary for feature in self.features))
        return [boundary for boundary in stated if boundary]

    @property
    def is_bounded(self) -> bool:
        return bool(self.boundaries)

    def marks_of(self, feature: DatumFeature) -> tuple[DatumMark, ...]:
        """The feature's own, and those after the bracket."""
        return *feature.marks, *self.marks

    def modifiers_of(self, feature: DatumFeature) -> tuple[DatumModifier, ...]:
        return *feature.modifiers, *self.modifiers

    def material_of(self, feature: DatumFeature) -> Material | None:
        """The (M) or the (L) that is written without a boundary."""
        stated = (DATUM_MATERIALS.get(modifier) for modifier in self.modifiers_of(feature))
        return next(filter(None, stated), None)

    def projected_zone_of(self, feature: DatumFeature) -> float | None:
        """The diameter of the feature's own projected zone, or else of that after the bracket."""
        return self.projected_zone if feature.projected_zone is None else feature.projected_zone

    def floats(self, feature: DatumFeature) -> bool:
        return bool(feature.boundary or self.boundary) or self.projected_zone_of(feature) is not None

    @property
    def is_offset(self) -> bool:
        return self.uz is not None or any(feature.uz is not None for feature in self.features)

    @property
    def all_marks(self) -> set[DatumMark]:
        """Its own, and those of its features."""
        return set(self.marks).union(*(feature.marks for feature in self.features))

    @property
    def all_modifiers(self) -> set[DatumModifier]:
        return set(self.modifiers).union(*(feature.modifiers for feature in self.features))

    def __str__(self) -> str:
        names = "-".join(map(str, self.features))
        suffix = f"{self.boundary or ''}{''.join(map(str, self.marks))}{uz_text(self.uz)}"
        return f"({names}){suffix}" if suffix else names


@dataclass(frozen=True)
class Frame:
    symbol: Symbol
    tolerances: tuple[Tolerance, ...]
    datums: tuple[Datum, ...] = ()
    flags: tuple[Flag, ...] = ()
    joiner: Joiner | None = None  # between several tolerances
    lower: "Frame | None" = None  # the second line of a composite frame, which has the same datums
    statistic: Statistic | None = None

    @property
    def tolerance(self) -> Tolerance:
        return self.tolerances[0]

    @property
    def only_oriented(self) -> bool:
        """Whether its datums orient the zone and leave it free to translate."""
        return self.symbol in ORIENTATION or Flag.ORIENTATION_ONLY in self.flags

    @property
    def is_projected(self) -> bool:
        return any(own.projected is not None for line in self.lines for own in line.tolerances)

    @property
    def lines(self) -> tuple["Frame", ...]:
        """Each line as a frame of its own."""
        if self.lower is None:
            return (self,)
        return replace(self, lower=None), replace(self.lower, datums=self.datums)

    @property
    def tolerance_text(self) -> str:
        texts = [str(tolerance) for tolerance in self.tolerances]
        if self.symbol is Symbol.SIZE:
            texts = [text.replace("[", "").replace("]", "") for text in texts]
        return " ".join([f" {self.joiner} ".join(texts), *self.flags, *[str(self.statistic)] * bool(self.statistic)])

    def __str__(self) -> str:
        first = " | ".join([self.symbol.value, self.tolerance_text, *map(str, self.datums)])
        return first if self.lower is None else f"{first} with {self.lower}"
