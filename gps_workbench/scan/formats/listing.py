"""Reading a CMM listing, which has one labelled coordinate on each line:

    P1 X Position  67.1973  mm
    P1 Y Position  71.0052  mm
    P1 Z Position  13.0003  mm

Consecutive coordinates with the same *label*, here P1, make an *entry*. An entry that has all three axes is a point.
Other lines, such as titles, are skipped.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from .contents import Contents

_GAP = r"[\s:=;,|]"
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_COORDINATE_LINE = re.compile(
    r"(?P<label>|.{0,120}[\s:=;,|._])"
    r"(?P<axis>[xyz])"
    r"(?P<keyword>[\s_-]{1,3}(?:position|pos|coordinate|coord|location|actual))?"
    rf"{_GAP}+"
    r"(?P<rest>[^\s:=;,|].*)",  # the value, and whatever follows it
    re.IGNORECASE,
)
_WORD = re.compile("[a-df-z]+")  # without e, which may be the exponent of a number
_UNITS = {"mm": "mm", "in": "in", "inch": "in", "um": "um", "µm": "um"}  # a lone M is a flag, not metres

# Characters: a longer line is no coordinate. This bounds the time that matching a line can take.
_LONGEST_LINE = 300
# Characters at the start of a text from which its kind is told, so that a large scan is not read twice.
_SAMPLE_LENGTH = 50_000


@dataclass
class _Entry:
    """Consecutive coordinates that have the same label."""

    first_line: int
    label: str
    coordinates: dict[str, float] = field(default_factory=dict)  # by axis: "x", "y" or "z"

    @property
    def is_point(self) -> bool:
        return len(self.coordinates) == 3


@dataclass
class _Listing:
    """What has been found in the lines so far."""

    entries: list[_Entry] = field(default_factory=list)
    units: set[str] = field(default_factory=set)  # that are stated after coordinates
    ambiguous_lines: list[int] = field(default_factory=list)  # they have several numbers, as statistics do

    def add_line(self, number: int, line: str) -> None:
        """Take the coordinate on a line, if it has one."""
        match = _match_coordinate(line)
        if match is None or _is_comment(line):
            return
        rest = match["rest"]
        value = _NUMBER.match(rest)
        if value is None:
            if match["keyword"]:
                raise _not_a_number(number, rest)
            return  # a text that merely has a lone X, Y or Z in it

        words_after = re.split(f"{_GAP}+", rest[value.end() :].lower())
        suffix = words_after[0]  # what touches the number, as in "12.5mm"
        if suffix and suffix not in _UNITS:
            raise _not_a_number(number, rest)
        if any(map(_NUMBER.fullmatch, words_after)):
            self.ambiguous_lines.append(number)
            return

        axis = match["axis"].lower()
        entry = self._entry_for(number, match["label"].strip(), axis)
        entry.coordinates[axis] = float(value[0].replace(",", "."))
        self.units.update(_UNITS[word] for word in words_after if word in _UNITS)

    def _entry_for(self, number: int, label: str, axis: str) -> _Entry:
        """Return the last entry if this coordinate continues it, or else start a new one."""
        if not self.entries or self.entries[-1].label != label or axis in self.entries[-1].coordinates:
            self.entries.append(_Entry(number, label))
        return self.entries[-1]


def recognises(text: str) -> bool:
    """Return whether a text is a listing: it starts with more labelled coordinates than rows of a table."""
    coordinate_count = 0
    row_count = 0
    for line in text[:_SAMPLE_LENGTH].split("\n"):
        match = _match_coordinate(line)
        if match and _NUMBER.match(match["rest"]):
            if not _is_comment(line):
                coordinate_count += 1
        elif _is_table_row(line):
            row_count += 1
    return coordinate_count >= 3 and coordinate_count > row_count


def read(text: str) -> Contents:
    """Return the points of a listing. Incomplete entries and ambiguous lines are left out, with a note."""
    lines = text.rstrip().split("\n")
    listing = _Listing()
    for number, line in enumerate(lines, 1):
        listing.add_line(number, line)

    points = []
    incomplete_lines = []
    for entry in listing.entries:
        if entry.is_point:
            points.append([entry.coordinates[axis] for axis in "xyz"])
        else:
            incomplete_lines.append(entry.first_line)

    if not points:
        raise _no_points(incomplete_lines, listing.ambiguous_lines)
    if len(listing.units) > 1:
        raise InputError(f"its coordinates are in different units: {' and '.join(sorted(listing.units))}")
    if incomplete_lines:
        last_coordinates = listing.entries[-1].coordinates
        reaches_the_end = incomplete_lines[-1] + len(last_coordinates) > len(lines)
        if reaches_the_end and "x" in last_coordinates:
            raise InputError(f"line {incomplete_lines[-1]}: the file is cut short in its last point")

    notes = []
    if incomplete_lines:
        notes.append(_left_out_note("entries that lack X, Y or Z", incomplete_lines))
    if listing.ambiguous_lines:
        notes.append(_left_out_note("lines with several numbers", listing.ambiguous_lines))
    unit = listing.units.pop() if listing.units else None
    return Contents(np.array(points), unit, notes=tuple(notes))


def _match_coordinate(line: str) -> re.Match[str] | None:
    if len(line) > _LONGEST_LINE:
        return None
    return _COORDINATE_LINE.fullmatch(line.strip())


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _is_table_row(line: str) -> bool:
    """Return whether a line has three numbers or more, and at most one word, which would be its label."""
    return len(_NUMBER.findall(line)) >= 3 and len(_WORD.findall(line.lower())) <= 1


def _not_a_number(line_number: int, text: str) -> InputError:
    return InputError(f'line {line_number}: "{text.split()[0][:30]}" is not a number')


def _no_points(incomplete_lines: list[int], ambiguous_lines: list[int]) -> InputError:
    """Return the error that best explains why a listing gave no point."""
    if ambiguous_lines:
        return InputError(
            f"line {ambiguous_lines[0]}: of several numbers, which is the measured one? List that one alone"
        )
    if incomplete_lines:
        return InputError(f"line {incomplete_lines[0]}: no label has all of X, Y and Z")
    return InputError("it holds no points")


def _left_out_note(description: str, line_numbers: list[int]) -> str:
    return f"{len(line_numbers)} {description} are left out, the first on line {line_numbers[0]}"
