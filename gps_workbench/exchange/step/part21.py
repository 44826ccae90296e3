"""Reading a STEP exchange file (ISO 10303-21, or "Part 21").

Such a file is a list of numbered *instances*, each of some *kind* of entity, with *attributes* that have no names:

    #12=DIRECTION('up',(0.,0.,1.));                        a simple instance
    #13=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.));    a complex one, which has a *part* for each of its kinds

An instance *needs* those that it refers to. Most of a file is geometry, which FreeCAD reads. So every instance is
indexed at once, but parsed only when it is asked for. The file is also checked for some faults that would crash
OpenCASCADE, FreeCAD's reader.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .attributes import STRING_OR_COMMENT, Attribute, Ref, Typed, parse_instance

# The largest file that is read, 1 GB. Its whole text is held in memory twice.
MOST_BYTES = 2**30
# The most brackets within brackets. OpenCASCADE reads them by recursion, so far more would overflow its stack.
_DEEPEST_BRACKETS = 32
# The most instances that may need each other in a row, for the same reason.
_LONGEST_CHAIN = 500
# A STEP file names its standard within this many characters, after any comments.
_START_LENGTH = 10_000
# Brackets are counted in blocks of this many characters, so that the arrays stay small.
_BLOCK_LENGTH = 2**22

# Instances of these kinds may rightly refer to themselves, or to what holds them.
_MAY_BE_CIRCULAR = (
    "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE",
    "PRESENTATION_STYLE_BY_CONTEXT",
    "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM",
)

# The possessive repeats (*+ and ++) never backtrack, which keeps these quick on a malformed file.
_START = re.compile(r"(?:\s++|/\*.*?\*/)*+ISO-10303-21", re.DOTALL | re.IGNORECASE)
_INSTANCE = re.compile(r"\s*+#(?P<number>[0-9]{1,18})\s*+=\s*+(?P<body>[^;]*+)")
_KINDS_OF_PARTS = re.compile(r"(?:^\(?|\))\s*+(\w++)\s*+\(")
_REFERENCE = re.compile(r"#([0-9]{1,18})")


@dataclass(frozen=True, eq=False)
class Entity:
    """One parsed instance. In the attributes that it returns, each reference is the Entity that it refers to."""

    file: "StepFile"
    number: int
    # The attributes, by kind. A simple instance has one entry, in which the inherited attributes come first.
    parts: dict[str, list[Attribute]]

    def is_a(self, *kinds: str) -> bool:
        """Return whether the file gives it one of these kinds. Supertypes that it does not spell out do not count."""
        return any(kind in self.parts for kind in kinds)

    @property
    def is_simple(self) -> bool:
        """Whether it is written as one kind of entity."""
        return len(self.parts) == 1

    def get(self, kind: str, index: int, inherited: int = 0) -> Attribute:
        """Return an attribute that a kind of entity declares, whether this instance is simple or complex.

        index:     its place among the attributes that the kind itself declares, from 0
        inherited: how many attributes come before those in a simple instance

        Raises InputError if it is missing, or refers to an instance that is.
        """
        if self.is_simple:
            (all_attributes,) = self.parts.values()
            attributes = all_attributes[inherited:]
        else:
            attributes = self.parts.get(kind, [])
        if index >= len(attributes):
            raise InputError(f"#{self.number} lacks an attribute of {kind.lower()}")
        return self.file.resolved(attributes[index])

    def __getitem__(self, index: int) -> Attribute:
        """Return an attribute of a simple instance, or of the part of a complex one that has the most."""
        fullest_kind = max(self.parts, key=lambda kind: len(self.parts[kind]))
        return self.get(fullest_kind, index)

    def __str__(self) -> str:
        return f"#{self.number}"


@dataclass(slots=True)
class _Link:
    """An instance in a chain that is being followed."""

    number: int
    unvisited: list[int]  # of the instances that it needs
    height: int = 0  # the longest chain of references below it that is known so far


class StepFile:
    """The instances of a STEP file, by number and by kind.

    text: the whole file
    end:  the place in `text` where the data end, and more instances can be put
    """

    def __init__(self, data: bytes) -> None:
        """Index a file. Raises InputError, with the line, if its structure is malformed."""
        if len(data) > MOST_BYTES:
            raise InputError("a STEP file of over 1 GB is not read")
        try:
            self.text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            self.text = data.decode("latin-1")
        if not _START.match(self.text[:_START_LENGTH]):
            raise InputError("this is not a STEP file")
        self.end = 0
        # The text with spaces for its strings and comments: places are the same, and each ";" or "#" is syntax.
        self._blanked = STRING_OR_COMMENT.sub(self._spaces_for, self.text)
        self._spans: dict[int, tuple[int, int]] = {}  # of each instance: from after its "=" to its ";"
        self._numbers_by_kind: dict[str, list[int]] = {}
        self._parsed: dict[int, Entity] = {}
        self._require_sound_brackets()
        self._index()
        self._require_short_chains()

    def __getitem__(self, number: int) -> Entity:
        """Return the instance that has this number. It is the same object each time."""
        if number not in self._parsed:
            if number not in self._spans:
                raise InputError(f"#{number} is referred to, and is not in the file")
            try:
                parts = parse_instance(self._text_of(number))
            except (ValueError, AttributeError, IndexError):
                raise self._error_in(number, f"#{number} is malformed") from None
            self._parsed[number] = Entity(self, number, parts)
        return self._parsed[number]

    @property
    def last(self) -> int:
        """The highest number of any instance."""
        return max(self._spans, default=0)

    @property
    def kinds(self) -> list[str]:
        """Each kind of entity that occurs in the file, in upper case."""
        return list(self._numbers_by_kind)

    def every(self, *kinds: str) -> list[Entity]:
        """Return the instances of these kinds, in the order of their numbers."""
        return [self[number] for number in sorted(set(self._numbers_of(kinds)))]

    def resolved(self, value: Attribute) -> Attribute:
        """Return an attribute with the instances themselves in place of its references."""
        if isinstance(value, list):
            return [self.resolved(element) for element in value]
        if isinstance(value, Typed):
            return Typed(value.kind, self.resolved(value.value))
        if isinstance(value, Ref):
            return self[value.number]
        return value

    def lines(self, roots: list[int]) -> Iterator[str]:
        """Yield the text of the instances that have these numbers, and of all that they need."""
        for number in self._needed(roots, stop_at=set()):
            yield f"#{number}={self._text_of(number)};"

    def reached(self, roots: list[int], *kinds: str) -> list[int]:
        """Return the numbers of the nearest instances of these kinds that the roots need.

        A mapped item is not entered: it is a placed copy of another representation.
        """
        wanted = set(self._numbers_of(kinds))
        stop_at = wanted.union(self._numbers_of(["MAPPED_ITEM"]))
        return sorted(wanted.intersection(self._needed(roots, stop_at)))

    def require_whole(self, *kinds: str) -> None:
        """Raise InputError if an instance of these kinds needs one that is not in the file.

        OpenCASCADE would leave out a face that lacks something, and say nothing.
        """
        for number in self._needed(self._numbers_of(kinds), stop_at=set()):
            for needed in self._references(number):
                if needed not in self._spans:
                    raise self._error_in(number, f"#{needed} is referred to, and is not in the file")

    def without(self, kinds: re.Pattern[str]) -> str:
        """Return the text of the file without the instances whose kinds match, and without all that need those."""
        matching = self._numbers_of(kind for kind in self._numbers_by_kind if kinds.search(kind))
        if not matching:
            return self.text
        pieces = []
        position = 0
        for start, semicolon in sorted(self._spans[number] for number in self._with_dependants(matching)):
            number_sign = self._blanked.rindex("#", 0, start)
            pieces.append(self.text[position:number_sign])
            position = semicolon + 1
        pieces.append(self.text[position:])
        return "".join(pieces)

    def _numbers_of(self, kinds: Iterable[str]) -> list[int]:
        return [number for kind in kinds for number in self._numbers_by_kind.get(kind, ())]

    def _text_of(self, number: int) -> str:
        start, stop = self._spans[number]
        return self.text[start:stop]

    def _references(self, number: int) -> list[int]:
        """Return the numbers that an instance refers to, without parsing it."""
        start, stop = self._spans[number]
        return list(map(int, _REFERENCE.findall(self._blanked, start, stop)))

    def _needed(self, roots: list[int], stop_at: set[int]) -> Iterator[int]:
        """Yield the roots and all that they need, but not what is only needed through an instance in `stop_at`."""
        waiting = list(roots)
        seen = set(roots)
        while waiting:
            number = waiting.pop()
            if number not in self._spans:
                continue
            yield number
            if number not in stop_at:
                unseen = set(self._references(number)) - seen
                waiting += unseen
                seen |= unseen

    def _with_dependants(self, numbers: list[int]) -> set[int]:
        """Return these instances and all that need them, directly or through others."""
        found = set(numbers)
        referrers: dict[int, list[int]] = {}
        for number in self._spans.keys() - found:
            for needed in self._references(number):
                referrers.setdefault(needed, []).append(number)
        waiting = list(found)
        while waiting:
            unseen = set(referrers.get(waiting.pop(), ())) - found
            waiting += unseen
            found |= unseen
        return found

    def _error_at(self, position: int, cause: str) -> InputError:
        line = self.text.count("\n", 0, position) + 1
        return InputError(f"line {line}: {cause}")

    def _error_in(self, number: int, cause: str) -> InputError:
        start, _ = self._spans[number]
        return self._error_at(start, cause)

    def _spaces_for(self, match: re.Match[str]) -> str:
        if match[0] in ("'", "/*"):
            raise self._error_at(match.start(), "a text or a comment starts here, and never ends")
        return " " * len(match[0])

    def _require_sound_brackets(self) -> None:
        """Raise InputError if brackets are nested too deep, or do not match by the end of a statement."""
        depth_before = 0
        for start in range(0, len(self._blanked), _BLOCK_LENGTH):
            block = self._blanked[start : start + _BLOCK_LENGTH]
            codes = np.frombuffer(block.encode("ascii", "replace"), np.uint8)
            steps = np.zeros(len(codes), np.int32)
            steps[codes == ord("(")] = 1
            steps[codes == ord(")")] = -1
            depths = depth_before + np.cumsum(steps)
            ends_inside_bracket = (codes == ord(";")) & (depths != 0)
            faults = np.flatnonzero((depths > _DEEPEST_BRACKETS) | (depths < 0) | ends_inside_bracket)
            if len(faults):
                first = int(faults[0])
                if depths[first] > _DEEPEST_BRACKETS:
                    raise self._error_at(start + first, f"its lists are nested over {_DEEPEST_BRACKETS} deep")
                raise self._error_at(start + first, "its brackets do not match")
            depth_before = int(depths[-1])

    def _index(self) -> None:
        """Go through the statements, each of which ends in ";", and note the place and the kinds of each instance."""
        start = 0
        is_in_data = False  # between "DATA;" and "ENDSEC;"
        while (stop := self._blanked.find(";", start)) >= 0:
            instance = _INSTANCE.match(self._blanked, start) if is_in_data else None
            if instance:
                self._index_instance(instance)
            else:
                statement = self._blanked[start:stop].strip().upper()
                if statement == "END-ISO-10303-21":
                    return
                if statement == "ENDSEC":
                    if is_in_data:
                        self.end = start
                    is_in_data = False
                elif is_in_data:
                    raise self._error_at(stop, "this is not an instance")
                else:
                    is_in_data = _keyword_of(statement) == "DATA"
            start = stop + 1
        raise InputError("this STEP file is cut short")

    def _index_instance(self, instance: re.Match[str]) -> None:
        number = int(instance["number"])
        if number in self._spans:
            raise self._error_at(instance.start("number"), f"#{number} is defined twice")
        self._spans[number] = instance.span("body")
        body = instance["body"]
        is_complex = body.startswith("(")
        kinds = _KINDS_OF_PARTS.findall(body) if is_complex else [_keyword_of(body)]
        for kind in kinds:
            self._numbers_by_kind.setdefault(kind.upper(), []).append(number)

    def _require_short_chains(self) -> None:
        """Raise InputError if instances need each other in a circle, or in too long a chain.

        Either would overflow the stack of OpenCASCADE's reader.
        """
        # The height of an instance is the longest chain of references below it. One that has a height is done.
        heights = dict.fromkeys(self._numbers_of(_MAY_BE_CIRCULAR), 0)
        for number in self._spans:
            if number not in heights:
                self._find_heights(number, heights)

    def _find_heights(self, root: int, heights: dict[int, int]) -> None:
        """Add to `heights` that of an instance and of all that it needs. It searches depth first, without recursion."""
        chain = [_Link(root, self._references(root))]
        in_chain = {root}
        while chain:
            link = chain[-1]
            unvisited = link.unvisited
            # A reference to an instance that is not in the file ends its chain.
            while unvisited and (unvisited[-1] in heights or unvisited[-1] not in self._spans):
                link.height = max(link.height, 1 + heights.get(unvisited.pop(), 0))
            if not unvisited:
                heights[link.number] = link.height
                in_chain.remove(chain.pop().number)
                chain_length = link.height
            elif unvisited[-1] in in_chain:
                raise self._error_in(link.number, f"#{link.number} needs itself")
            else:
                needed = unvisited[-1]
                chain.append(_Link(needed, self._references(needed)))
                in_chain.add(needed)
                chain_length = len(chain)
            if chain_length > _LONGEST_CHAIN:
                raise self._error_in(link.number, f"its instances are nested over {_LONGEST_CHAIN} deep")


def _keyword_of(statement: str) -> str:
    """Return what stands before the first bracket."""
    return statement.partition("(")[0].strip()
