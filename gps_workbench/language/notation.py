"""Reading frame notation, in the many ways that people type it."""

import re
from dataclasses import replace
from difflib import get_close_matches
from enum import StrEnum
from functools import lru_cache

from ..errors import InputError
from .frame import (
    DIMENSION,
    FORM,
    LOCATION,
    PROFILE,
    Boundary,
    Datum,
    DatumFeature,
    Frame,
    Size,
    Statistic,
    Symbol,
    Tolerance,
    Zone,
    material_of,
)
from .modifiers import (
    DatumMark,
    DatumModifier,
    Flag,
    IdealKind,
    IdealModifier,
    Joiner,
    Material,
    ProjectedZone,
    SizeModifier,
    ZoneModifier,
    any_of,
)

_SPELLINGS = {
    Symbol.STRAIGHTNESS: "⏤ — ─ -",
    Symbol.FLATNESS: "⏥ ▱",
    Symbol.CIRCULARITY: "○ ◯ roundness",
    Symbol.CYLINDRICITY: "⌭",
    Symbol.LINE_PROFILE: "⌒ profile-of-a-line",
    Symbol.SURFACE_PROFILE: "⌓ profile-of-a-surface",
    Symbol.PARALLELISM: "∥ ⫽ ‖ //",
    Symbol.PERPENDICULARITY: "⟂ ⊥ ⏊",
    Symbol.ANGULARITY: "∠ ∡ ⦟",
    Symbol.POSITION: "⌖ ⊕",
    Symbol.COAXIALITY: "◎ ⌾",
    Symbol.SYMMETRY: "⌯",
    Symbol.CIRCULAR_RUNOUT: "↗ runout run-out circular-run-out",
    Symbol.TOTAL_RUNOUT: "⌰ ↗↗ total-run-out",
}
_SYMBOLS = {symbol.value: symbol for symbol in Symbol} | {
    spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_CHARACTERS = str.maketrans(
    {chr(first + i): f"({chr(ord('A') + i)})" for first in (ord("Ⓐ"), ord("ⓐ")) for i in range(26)}
    | dict.fromkeys("⌀∅ø", "Ø")
    | dict.fromkeys("−–", "-")
    | {"▷": ">", "×": "x", ",": ".", "\ufe0f": "", "\ufe0e": ""}
)
_NUMBER = r"(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(?![0-9.])"
_SIGNED = rf"[-+]?\s*{_NUMBER}"
_SHAPE = r"(S\s*Ø|Ø|)\s*"
_IDEAL = rf"{any_of(IdealKind)}[0-9]{{0,3}}"
_OTHER_SPELLINGS = {"[CO]": DatumModifier.OUTER_MINIMAX}
_DATUM_MODIFIERS = {modifier.value: modifier for modifier in DatumModifier} | _OTHER_SPELLINGS


def _spaced(sign: str) -> str:
    """A pattern for a sign, which allows spaces inside its brackets."""
    if sign[0] in "[(":
        return r"\s*".join(map(re.escape, (sign[0], sign[1:-1], sign[-1])))
    return re.escape(sign)


def _circled(letters: type[StrEnum]) -> str:
    """A pattern for any member in round brackets, whose one group is the member."""
    return rf"\(\s*({any_of(letters)})\s*\)"


_DATUM_MODIFIER = "|".join(map(_spaced, sorted(_DATUM_MODIFIERS, key=len, reverse=True)))


class _Cursor:
    """Takes patterns from the front of one compartment."""

    def __init__(self, text: str) -> None:
        text = re.sub(r"(?i)dia\.?(?=\s*[0-9.])", "Ø", text.translate(_CHARACTERS))
        self.rest = re.sub(r"\+\s*/?\s*-", "±", text).strip()

    def take(self, pattern: str) -> re.Match[str] | None:
        match = re.match(pattern, self.rest, re.IGNORECASE)
        if match:
            self.rest = self.rest[match.end() :].lstrip()
        return match

    def need(self, pattern: str, expected: str) -> re.Match[str]:
        match = self.take(pattern)
        if match is None:
            raise InputError(f"expected {expected}" + (f' at "{self.rest}"' if self.rest else ""))
        return match

    def finish(self) -> None:
        if self.rest:
            raise InputError(f'"{self.rest}" is not understood')


@lru_cache(maxsize=1024)
def parse_frame(text: str) -> Frame:
    """The frame that `symbol | tolerance | datum | datum | datum` describes.

    >>> str(parse_frame("⌖ | dia 0,1 Ⓐ | a | B-C"))
    'position | Ø0.1(A) | A | B-C'
    """
    place = f'frame "{text.strip()}"'
    frame, *lower = (_line(own, place) for own in re.split(r"(?i)\swith\s", text))
    if len(frame.datums) > 3:
        raise InputError(f"{place}: a datum system has at most three datums")
    if frame.datums and frame.symbol in FORM | DIMENSION:
        raise InputError(f"{place}: {frame.symbol} takes no datum")
    if not frame.datums and frame.symbol not in FORM | DIMENSION | PROFILE | {Symbol.POSITION}:
        raise InputError(f"{place}: {frame.symbol} needs a datum")
    if not lower:
        return frame
    if len(lower) > 1 or lower[0].datums or not lower[0].only_oriented:
        raise InputError(f'{place}: "with" is followed by one orientation, whose datums are those of the first line')
    if frame.only_oriented or frame.symbol not in LOCATION | {Symbol.SURFACE_PROFILE}:
        raise InputError(f"{place}: the first line of a composite frame locates the feature")
    return replace(frame, lower=lower[0])


def _line(text: str, place: str) -> Frame:
    cells = [cell.strip() for cell in text.strip().strip("|").split("|")]
    if len(cells) < 2:
        raise InputError(f'{place}: write a symbol, "|" and a tolerance, as in "flatness | 0.05"')
    index = 0
    try:
        symbol = _symbol(cells[0])
        index = 1
        frame = _tolerances(symbol, _Cursor(cells[1]))
        for index in range(2, len(cells)):
            frame = replace(frame, datums=(*frame.datums, _datum(_Cursor(cells[index]))))
    except InputError as error:
        raise error.at(f"{place}, compartment {index + 1}") from None
    return frame


def parse_datums(text: str) -> tuple[Datum, ...]:
    """The datums of a system, as they stand at the end of a frame.

    >>> [str(datum) for datum in parse_datums("a | b-c")]
    ['A', 'B-C']
    """
    datums = []
    for index, cell in enumerate(text.strip().strip("|").split("|"), 1):
        try:
            datums.append(_datum(_Cursor(cell)))
        except InputError as error:
            raise error.at(f'datum system "{text.strip()}", compartment {index}') from None
    if len(datums) > 3:
        raise InputError(f'"{text.strip()}": a datum system has at most three datums')
    return tuple(datums)


def _symbol(text: str) -> Symbol:
    key = re.sub(r"[\s_]+", "-", text.lower().strip("\ufe0f\ufe0e"))
    if key not in _SYMBOLS:
        near = get_close_matches(key, [symbol.value for symbol in Symbol], 1)
        raise InputError(f'"{text}" is not a symbol' + (f'; did you mean "{near[0]}"?' if near else ""))
    return _SYMBOLS[key]


def _compact(text: str) -> str:
    return "".join(text.split()).upper()


def _float(text: str) -> float:
    return float(_compact(text))


def _tolerances(symbol: Symbol, cursor: _Cursor) -> Frame:
    tolerances: list[Tolerance] = []
    flags: list[Flag] = []
    joiners: set[Joiner] = set()
    while True:
        if symbol in DIMENSION:
            tolerances.append(_boundary(cursor) or _size(cursor))
        else:
            tolerances.append(_boundary(cursor) or _zone(cursor, flags))
        while _flag(cursor, flags):
            pass
        joiner = cursor.take(rf"{any_of(Joiner)}(?=.)")
        if joiner is None:
            break
        joiners.add(Joiner(joiner[0]))
    statistic = _statistic(cursor)
    while _flag(cursor, flags):
        pass
    cursor.finish()
    if len(joiners) > 1:
        raise InputError('tolerances are joined by only one of "-", "&" and ";"')
    if {Flag.COMBINED_ZONE, Flag.SEPARATE_ZONES} <= set(flags):
        raise InputError("CZ and SZ contradict each other")
    return Frame(
        symbol,
        tuple(tolerances),
        flags=tuple(dict.fromkeys(flags)),
        joiner=next(iter(joiners), None),
        statistic=statistic,
    )


def _statistic(cursor: _Cursor) -> Statistic | None:
    kind = cursor.take(r"<\s*ST([IQ])\s*>")
    if kind is None:
        return None
    if kind[1].upper() == "I":
        limits = cursor.need(f"({_NUMBER})", "the inertia, as in <STI>0.04").groups()
    else:
        expected = "the mean and the standard deviation, as in <STQ>0.04/0.03"
        limits = cursor.need(rf"({_NUMBER})\s*/\s*({_NUMBER})", expected).groups()
    if not all(map(_float, limits)):
        raise InputError("a statistical limit is greater than zero")
    return Statistic(*map(_float, limits))


def _flag(cursor: _Cursor, flags: list[Flag]) -> bool:
    match = cursor.take(any_of(Flag))
    if match is None:
        return False
    flag = Flag(match[0].upper())
    if flag is Flag.SEPARATE_REQUIREMENT:
        cursor.take("REQT")  # ASME writes SEP REQT
    flags.append(flag)
    return True


def _boundary(cursor: _Cursor) -> Boundary | None:
    if cursor.take(r"\{"):
        value, by_size, shape = _float(cursor.need(rf"({_SIGNED})\s*\}}", "an offset and }")[1]), False, ""
    elif match := cursor.take(rf"\[\s*{_SHAPE}({_NUMBER})\s*\]"):
        value, by_size, shape = _float(match[2]), True, _compact(match[1])
    else:
        return None
    return Boundary(Material(cursor.need(_circled(Material), "(M) or (L)")[1].upper()), value, by_size, shape)


def _zone(cursor: _Cursor, flags: list[Flag]) -> Zone:
    match = cursor.need(rf"{_SHAPE}({_NUMBER})", "a tolerance such as 0.1, Ø0.1(A) or [Ø7.9](M)")
    zone = Zone(_float(match[2]), _compact(match[1]))
    if extent := cursor.take(rf"/\s*({_SHAPE}{_NUMBER}(?:\s*x\s*{_NUMBER})?)"):
        zone = replace(zone, extent=_compact(extent[1]).replace("X", "x"))
    while True:
        if zone.projected is None and (length := cursor.take(rf"\(\s*P\s*\)\s*({_NUMBER})?")):
            zone = replace(zone, projected=_float(length[1] or "0"))
        elif letter := cursor.take(_circled(ZoneModifier)):
            zone = replace(zone, modifiers=(*zone.modifiers, ZoneModifier(letter[1].upper())))
        elif zone.uz is None and (offset := _uz(cursor)) is not None:
            zone = replace(zone, uz=offset)
        elif not _flag(cursor, flags):
            break
    if Flag.MEDIAN_SURFACE in flags and not zone.derived:
        zone = replace(zone, modifiers=(ZoneModifier.DERIVED, *zone.modifiers))
    if zone.width == 0 and not material_of(zone):
        raise InputError("a tolerance is greater than zero")
    return zone


def _uz(cursor: _Cursor) -> float | None:
    return _float(cursor.need(_SIGNED, "an offset after UZ")[0]) if cursor.take("UZ") else None


def _size(cursor: _Cursor) -> Size | Boundary:
    match = cursor.need(rf"(S\s*Ø|Ø|SR|R|)\s*({_NUMBER})\s*(°?)", "a size such as Ø30 ±0.05")
    size = Size(_float(match[2]), _compact(match[1]), angular=bool(match[3]))
    if not size.angular and "R" not in size.shape and (material := cursor.take(_circled(Material))):
        return Boundary(Material(material[1].upper()), size.nominal, True, size.shape)
    unit = r"\s*°?" if size.angular else ""
    if both := cursor.take(rf"±\s*({_NUMBER}){unit}"):
        limits = [_float(both[1]), -_float(both[1])]
    elif pair := cursor.take(rf"({_SIGNED}){unit}\s*(?:/|(?=[-+])|\s)\s*({_SIGNED}){unit}"):
        if any(_float(text) and text[0] not in "+-" for text in pair.groups()):
            raise InputError(f'give each deviation in "{pair[0]}" its sign')
        limits = [_float(pair[1]), _float(pair[2])]
    elif (other := re.match(rf"[-/]\s*({_NUMBER}){unit}", cursor.rest)) and _float(other[1]) > size.nominal / 2:
        cursor.take(re.escape(other[0]))  # the two limits, as in 34.8 - 35.2
        half = round(abs(_float(other[1]) - size.nominal) / 2, 12)
        size, limits = replace(size, nominal=round((_float(other[1]) + size.nominal) / 2, 12)), [half, -half]
    else:
        fit = cursor.need(r"[A-Z]{1,2}[0-9]{1,2}", "limits such as ±0.1, +0.06/0 or H7, or (M) or (L)")
        size, limits = replace(size, fit=fit[0]), [0.0, 0.0]
    if not size.fit and limits[0] == limits[1]:
        raise InputError("the two limits of a size differ")
    while modifier := cursor.take(_circled(SizeModifier)):
        size = replace(size, modifiers=(*size.modifiers, SizeModifier(modifier[1].upper())))
    return replace(size, upper=max(limits), lower=min(limits))


def _datum(cursor: _Cursor) -> Datum:
    enclosed = cursor.take(r"\(")
    features = []
    while True:
        name = cursor.need(r"(?a:[A-Z]+[0-9]*)", "the name of a datum")[0].upper()
        features.append(DatumFeature(name, *_suffix(cursor)))
        if not cursor.take("-"):
            break
    datum = Datum(tuple(features))
    if enclosed:
        cursor.need(r"\)", '")"')
        datum = Datum(datum.features, *_suffix(cursor))
        if datum.boundary and any(feature.boundary for feature in features):
            raise InputError("a datum feature has one boundary")
        if datum.uz is not None and any(feature.uz is not None for feature in features):
            raise InputError("a datum feature has one UZ")
    cursor.finish()
    return datum


def _suffix(cursor: _Cursor) -> tuple[Boundary | None, tuple[DatumMark, ...], float | None]:
    boundary, marks, uz = None, [], None
    while True:
        if mark := _mark(cursor):
            marks.append(mark)
        elif uz is None and (offset := _uz(cursor)) is not None:
            uz = offset
        elif boundary is not None or (boundary := _boundary(cursor)) is None:
            return boundary, tuple(marks), uz


def _mark(cursor: _Cursor) -> DatumMark | None:
    if match := cursor.take(_DATUM_MODIFIER):
        return _DATUM_MODIFIERS[_compact(match[0])]
    if match := cursor.take(rf"\[\s*{_IDEAL}\s*\]|<\s*{_IDEAL}\s*>"):
        return IdealModifier.of(_compact(match[0]))
    if match := cursor.take(rf"Ø\s*({_NUMBER})\s*\(\s*P\s*\)"):
        return ProjectedZone(float(match[1]), match[1])
    return None
