"""Reading an exchange file of ISO 10303-21. Every instance is indexed, and parsed when it is asked for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError

MOST_BYTES = 2**30
_DEEPEST, _LONGEST = 32, 500  # brackets within brackets; instances that refer to each other in a row
_ASIDE = re.compile(r"'[^']*+'|/\*.*?\*/|'|/\*", re.DOTALL)
_INSTANCE = re.compile(r"\s*+#([0-9]{1,18})\s*+=\s*+([^;]*+)")
_TOKEN = re.compile(r"\s*+(?:((?:'[^']*+')++)|#([0-9]{1,18})|\.(\w++)\.|([-+0-9][-+0-9.Ee]*+)|(!?\w++)|(\"\w*+\"|\S))")
_NAMES = re.compile(r"(?:^\(?|\))\s*+(\w++)\s*+\(")
_REFERENCE = re.compile(r"#([0-9]{1,18})")
_ESCAPE = re.compile(r"\\X2\\((?:\w{4})*)\\X0\\|\\X4\\((?:\w{8})*)\\X0\\|\\X\\(\w\w)|\\S\\(.)|\\P.\\|\\\\")


class Word(str):
    """A value of an enumeration, in lower case."""


@dataclass(frozen=True)
class Typed:
    kind: str
    value: Any


@dataclass(frozen=True)
class Ref:
    number: int


@dataclass(frozen=True, eq=False)
class Entity:
    """`parts` has one entry for a simple instance, with the inherited attributes first."""

    file: "StepFile"
    number: int
    parts: dict[str, list[Any]]

    def is_a(self, *kinds: str) -> bool:
        return any(kind in self.parts for kind in kinds)

    def get(self, kind: str, index: int, inherited: int = 0) -> Any:
        """The attribute of that kind of entity, which in a simple instance follows so many others."""
        values = self.parts.get(kind, []) if len(self.parts) > 1 else next(iter(self.parts.values()))[inherited:]
        if index >= len(values):
            raise InputError(f"#{self.number} lacks an attribute of {kind.lower()}")
        return self.file.resolved(values[index])

    def __getitem__(self, index: int) -> Any:
        """Of an instance that is simple, or has one part with attributes."""
        return self.get(max(self.parts, key=lambda kind: len(self.parts[kind])), index)

    def __str__(self) -> str:
        return f"#{self.number}"


class StepFile:
    def __init__(self, data: bytes) -> None:
        if len(data) > MOST_BYTES:
            raise InputError("a STEP file of over 1 GB is not read")
        try:
            self.text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            self.text = data.decode("latin-1")
        if not re.match(r"(?:\s++|/\*.*?\*/)*+ISO-10303-21", self.text[:10_000], re.DOTALL | re.IGNORECASE):
            raise InputError("this is not a STEP file")
        self._bare = _ASIDE.sub(self._blanked, self.text)  # as long as the text, without its strings and comments
        self._spans: dict[int, tuple[int, int]] = {}
        self._kinds: dict[str, list[int]] = {}
        self._parsed: dict[int, Entity] = {}
        self.end = 0  # where more instances can be put
        self._require_shallow()
        self._index()
        self._require_no_circle()

    def __getitem__(self, number: int) -> Entity:
        if number not in self._parsed:
            if number not in self._spans:
                raise InputError(f"#{number} is referred to, and is not in the file")
            self._parsed[number] = Entity(self, number, self._parse(number))
        return self._parsed[number]

    @property
    def last(self) -> int:
        return max(self._spans, default=0)

    @property
    def kinds(self) -> list[str]:
        return list(self._kinds)

    def every(self, *kinds: str) -> list[Entity]:
        """In the order of their numbers."""
        return [self[number] for number in sorted({own for kind in kinds for own in self._kinds.get(kind, ())})]

    def resolved(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.resolved(own) for own in value]
        if isinstance(value, Typed):
            return Typed(value.kind, self.resolved(value.value))
        return self[value.number] if isinstance(value, Ref) else value

    def lines(self, roots: list[int]) -> Iterator[str]:
        """Those instances, and all that they need."""
        return (f"#{own}={self.text[slice(*self._spans[own])]};" for own in self._needed(roots, set()))

    def reached(self, roots: list[int], *kinds: str) -> list[int]:
        """The nearest instances of those kinds that these need."""
        wanted = {own for kind in kinds for own in self._kinds.get(kind, ())}
        mapped = set(self._kinds.get("MAPPED_ITEM", ()))
        return sorted(wanted.intersection(self._needed(roots, wanted | mapped)))

    def require_whole(self, *kinds: str) -> None:
        """OpenCASCADE would leave out a face that lacks something, and say nothing."""
        for number in self._needed([own for kind in kinds for own in self._kinds.get(kind, ())], set()):
            for missing in (own for own in self._references(number) if own not in self._spans):
                raise self._error(self._spans[number][0], f"#{missing} is referred to, and is not in the file")

    def without(self, kinds: re.Pattern[str]) -> str:
        """The file without the instances of those kinds, and without all that need them."""
        gone = {own for kind in filter(kinds.search, self._kinds) for own in self._kinds[kind]}
        users: dict[int, list[int]] = {}
        for number in self._spans.keys() - gone if gone else ():
            for own in self._references(number):
                users.setdefault(own, []).append(number)
        todo = list(gone)
        while todo:
            todo += (new := set(users.get(todo.pop(), ())) - gone)
            gone |= new
        pieces, place = [], 0
        for start, stop in sorted(self._spans[number] for number in gone):
            pieces.append(self.text[place : self._bare.rindex("#", 0, start)])
            place = stop + 1
        return "".join([*pieces, self.text[place:]])

    def _needed(self, roots: list[int], last: set[int]) -> Iterator[int]:
        todo, seen = list(roots), set(roots)
        while todo:
            if (number := todo.pop()) in self._spans:
                yield number
                new = set() if number in last else set(self._references(number)) - seen
                todo += new
                seen |= new

    def _references(self, number: int) -> list[int]:
        return list(map(int, _REFERENCE.findall(self._bare, *self._spans[number])))

    def _error(self, place: int, cause: str) -> InputError:
        line = self.text.count("\n", 0, place) + 1
        return InputError(f"line {line}: {cause}")

    def _blanked(self, match: re.Match[str]) -> str:
        if match[0] in ("'", "/*"):
            raise self._error(match.start(), "a text or a comment starts here, and never ends")
        return " " * len(match[0])

    def _require_shallow(self) -> None:
        level = 0
        for start in range(0, len(self._bare), 2**22):
            codes = np.frombuffer(self._bare[start : start + 2**22].encode("ascii", "replace"), np.uint8)
            depths = level + np.cumsum((codes == 40).astype(np.int32) - (codes == 41))
            wrong = np.flatnonzero((depths > _DEEPEST) | (depths < 0) | ((codes == 59) & (depths != 0)))
            if len(wrong):
                deep = depths[wrong[0]] > _DEEPEST
                cause = f"its lists are nested over {_DEEPEST} deep" if deep else "its brackets do not match"
                raise self._error(start + int(wrong[0]), cause)
            level = int(depths[-1])

    def _index(self) -> None:
        place, inside, bare = 0, False, self._bare
        while (stop := bare.find(";", place)) >= 0:
            if inside and (match := _INSTANCE.match(bare, place)):
                if (number := int(match[1])) in self._spans:
                    raise self._error(match.start(1), f"#{number} is defined twice")
                self._spans[number] = match.span(2)
                complex_one = match[2].startswith("(")
                for kind in _NAMES.findall(match[2]) if complex_one else [match[2].partition("(")[0].strip()]:
                    self._kinds.setdefault(kind.upper(), []).append(number)
            elif (word := bare[place:stop].strip().upper()) == "END-ISO-10303-21":
                return
            elif word == "ENDSEC":
                self.end, inside = place if inside else self.end, False
            elif inside:
                raise self._error(stop, "this is not an instance")
            else:
                inside = word.partition("(")[0].strip() == "DATA"
            place = stop + 1
        raise InputError("this STEP file is cut short")

    def _require_no_circle(self) -> None:
        """Either would overflow the stack of the reader of its geometry."""
        # These may rightly refer to themselves, or to what holds them. While one is open, its height is negative.
        kinds = (
            "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE",
            "PRESENTATION_STYLE_BY_CONTEXT",
            "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM",
        )
        heights = {number: 0 for kind in kinds for number in self._kinds.get(kind, ())}
        for root in self._spans:
            path = [] if root in heights else [(root, self._references(root))]
            while path:
                number, needs = path[-1]
                heights.setdefault(number, -1)
                while needs and (needs[-1] not in self._spans or heights.get(needs[-1], -1) >= 0):
                    heights[number] = min(heights[number], -2 - heights.get(needs.pop(), 0))
                if not needs:
                    heights[number] = -1 - heights[path.pop()[0]]
                elif needs[-1] in heights:
                    raise self._error(self._spans[number][0], f"#{number} needs itself")
                else:
                    path.append((needs[-1], self._references(needs[-1])))
                if max(len(path), heights[number]) > _LONGEST:
                    raise self._error(self._spans[number][0], f"its instances are nested over {_LONGEST} deep")

    def _parse(self, number: int) -> dict[str, list[Any]]:
        start, stop = self._spans[number]
        text = _ASIDE.sub(lambda own: own[0] * (own[0][0] == "'"), self.text[start:stop])
        stack: list[tuple[str, list[Any]]] = [("", [])]
        name = ""
        try:
            for string, reference, word, figure, keyword, sign in _TOKEN.findall(re.sub(r"[\r\n]", "", text)):
                if sign == "(":
                    stack.append((name, []))
                elif sign == ")":
                    kind, values = stack.pop()
                    stack[-1][1].append(Typed(kind, values) if kind else values)
                elif string or word:
                    stack[-1][1].append(decoded(string[1:-1]) if string else Word(word.lower()))
                elif reference or figure:
                    stack[-1][1].append(Ref(int(reference)) if reference else float(figure))
                elif sign in ("$", "*") or len(sign) > 1:
                    stack[-1][1].append(None)
                elif not keyword and sign != ",":
                    raise ValueError(sign)
                name = keyword.upper()
            (whole,) = stack[0][1]
            return {part.kind: _unwrapped(part.value) for part in (whole if isinstance(whole, list) else [whole])} or {
                "": []
            }
        except (ValueError, AttributeError, IndexError):
            raise self._error(start, f"#{number} is malformed") from None


def _unwrapped(value: Any) -> Any:
    """A typed value holds one thing."""
    if isinstance(value, Typed):
        (inner,) = value.value
        return Typed(value.kind, _unwrapped(inner))
    return [_unwrapped(own) for own in value] if isinstance(value, list) else value


def decoded(text: str) -> str:
    r"""
    >>> decoded(r"l''\X2\00E9\X0\t\X\E9 \\")
    "l'été \\"
    """

    def letters(match: re.Match[str]) -> str:
        for digits, encoding in zip(match.groups(), ("utf-16-be", "utf-32-be", "latin-1"), strict=False):
            if digits is not None:
                return bytes.fromhex(digits).decode(encoding, "replace")
        return chr(ord(match[4]) + 128) if match[4] else "\\" * (match[0] == "\\\\")

    return _ESCAPE.sub(letters, text.replace("''", "'"))
