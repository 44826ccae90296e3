"""The signs that change what a tolerance or a datum means. The value of each is its spelling in a frame.

The parser reads every member. Whatever acts on a frame lists the members that it accepts, and refuses the others by
name, so a new member is never passed over. A new flag takes four steps:

1. add it here;
2. compile it, in `gauge/` (most flags in `gauge/zones/compile.py`);
3. accept it in `language/rules.py`;
4. give it its check box and its sentence in `analysis/flags.py`.

STEP and QIF files then hold it as a drawing or as text, until their writers accept it too.
"""

import re
from dataclasses import dataclass
from enum import StrEnum


class Flag(StrEnum):
    """What follows the tolerances of a frame, and holds for all of them."""

    OFFSET_ZONE = "OZ"
    COMBINED_ZONE = "CZ"
    SEPARATE_ZONES = "SZ"
    SEPARATE_REQUIREMENT = "SEP"
    UNITED_FEATURE = "UF"
    VARIABLE_ANGLE = "VA"
    ORIENTATION_ONLY = "><"
    MEDIAN_SURFACE = "[MS]"


class Joiner(StrEnum):
    """What stands between several tolerances in one frame."""

    EVOLVING = "-"  # one for each station, and the zone changes steadily between them
    CONCATENATED = "&"  # one for each face of a composed surface
    PER_MEMBER = ";"  # one for each member of a group


ONE_FOR_EACH_SURFACE = frozenset({Joiner.CONCATENATED, Joiner.PER_MEMBER})


class Material(StrEnum):
    """The material condition of a boundary: no material may cross it, or it must lie in the material."""

    MAXIMUM = "M"
    LEAST = "L"


class ZoneModifier(StrEnum):
    """A circled letter after the width of a zone. (P) has a length, so it is `Zone.projected`."""

    DERIVED = "A"
    MAXIMUM_MATERIAL = "M"
    LEAST_MATERIAL = "L"
    FREE_STATE = "F"
    RECIPROCITY = "R"
    MINIMAX = "C"
    LEAST_SQUARES = "G"
    CIRCUMSCRIBED = "N"
    TANGENT = "T"
    INSCRIBED = "X"


class SizeModifier(StrEnum):
    """What stands in brackets after the limits of a size."""

    ENVELOPE = "E"
    FREE_STATE = "F"
    INDEPENDENCY = "I"
    TWO_POINT = "LP"
    AVERAGE = "SA"
    LEAST_SQUARES = "GG"
    INSCRIBED = "GX"
    CIRCUMSCRIBED = "GN"


GLOBAL_SIZES = frozenset(
    {SizeModifier.AVERAGE, SizeModifier.LEAST_SQUARES, SizeModifier.INSCRIBED, SizeModifier.CIRCUMSCRIBED}
)


class DatumModifier(StrEnum):
    """A sign after the letter of a datum, or after the bracket of a common datum."""

    LEAST_SQUARES = "[G]"
    OUTER_MINIMAX = "[CE]"
    FREE_ANGLE = "[GA]"
    SHIFTED = ">"
    ORIENTATION_ONLY = "><"
    VARIABLE_DISTANCE = "[DV]"
    MAXIMUM_MATERIAL = "(M)"
    LEAST_MATERIAL = "(L)"
    PROJECTED = "(P)"
    OWN = "[OWN]"  # it is repeated with the toleranced features, and each motif has its own
    EACH = "[EACH]"  # it is repeated, and the frame holds from each in turn


DATUM_CRITERIA = frozenset({DatumModifier.LEAST_SQUARES, DatumModifier.OUTER_MINIMAX, DatumModifier.FREE_ANGLE})
DATUM_SHIFTS = frozenset({DatumModifier.SHIFTED, DatumModifier.ORIENTATION_ONLY, DatumModifier.VARIABLE_DISTANCE})
DATUM_REPEATS = frozenset({DatumModifier.OWN, DatumModifier.EACH})
DATUM_MATERIALS = {DatumModifier.MAXIMUM_MATERIAL: Material.MAXIMUM, DatumModifier.LEAST_MATERIAL: Material.LEAST}


class IdealKind(StrEnum):
    """The kinds of situation feature, and the contact feature."""

    PLANE = "PL"
    LINE = "SL"
    LINE_AND_POINT = "RV"
    SLIDE = "GL"
    POINT = "PT"
    CONTACT = "CF"


def any_of(signs: type[StrEnum]) -> str:
    """A regular expression for every member. The longest come first, so that `><` is not read as `>`."""
    return f"(?a:{'|'.join(map(re.escape, sorted(signs, key=len, reverse=True)))})"


@dataclass(frozen=True)
class IdealModifier:
    """What names an ideal feature after a letter: `[PL]`, or `<CF2>`, which is free of every other datum."""

    kind: IdealKind
    number: str = ""
    free: bool = False

    @classmethod
    def of(cls, text: str) -> "IdealModifier | None":
        """The one that is spelt so, if any."""
        match = re.fullmatch(rf"([\[<])({any_of(IdealKind)})([0-9]*)[\]>]", text)
        if match is None:
            return None
        modifier = cls(IdealKind(match[2]), match[3], free=match[1] == "<")
        return modifier if str(modifier) == text else None  # its two brackets are a pair

    def __str__(self) -> str:
        return f"<{self.kind}{self.number}>" if self.free else f"[{self.kind}{self.number}]"


@dataclass(frozen=True)
class ProjectedZone:
    """The cylinder in which the projected axis of a datum floats, as in `EØ0.04(P)`."""

    diameter: float
    digits: str  # of the diameter, as they were written

    def __str__(self) -> str:
        return f"Ø{self.digits}(P)"


DatumMark = DatumModifier | IdealModifier | ProjectedZone
