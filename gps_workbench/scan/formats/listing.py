"""A CMM listing that has one labelled coordinate a line, such as "P1 X Position 12.5"."""

import re

import numpy as np

from ...errors import InputError
from .contents import Contents

_GAP = r"[\s:=;,|]"
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_COORDINATE = re.compile(
    rf"(?P<label>|.{{0,120}}[\s:=;,|._])(?P<axis>[xyz])"
    rf"(?P<word>[\s_-]{{1,3}}(?:position|pos|coordinate|coord|location|actual))?{_GAP}+(?P<rest>[^\s:=;,|].*)",
    re.IGNORECASE,
)
_UNITS = {"mm": "mm", "in": "in", "inch": "in", "um": "um", "µm": "um"}  # a lone M is a flag, not metres
_LONGEST_LINE = 300


def recognises(text: str) -> bool:
    """Whether the text starts with more labelled coordinates than rows of numbers."""
    labelled = rows = 0
    for line in text[:50_000].split("\n"):
        match = _match(line)
        if match and _NUMBER.match(match["rest"]):
            labelled += not line.lstrip().startswith(("#", "//"))
        elif len(_NUMBER.findall(line)) >= 3 and len(re.findall("[a-df-z]+", line.lower())) <= 1:
            rows += 1
    return labelled >= 3 and labelled > rows


def read(text: str) -> Contents:
    """Consecutive coordinates with one label make a point."""
    groups: list[tuple[int, str, dict[str, float]]] = []
    units, several = set(), []
    lines = text.rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        match = _match(line)
        if match is None or line.lstrip().startswith(("#", "//")):
            continue
        value = _NUMBER.match(match["rest"])
        after = re.split(f"{_GAP}+", match["rest"][value.end() :].lower()) if value else []
        if value is None or (after[0] and after[0] not in _UNITS):
            if match["word"] or value:
                raise InputError(f'line {number}: "{match["rest"].split()[0][:30]}" is not a number')
        elif any(map(_NUMBER.fullmatch, after)):
            several.append(number)
        else:
            label, axis = match["label"].strip(), match["axis"].lower()
            if not groups or groups[-1][1] != label or axis in groups[-1][2]:
                groups.append((number, label, {}))
            groups[-1][2][axis] = float(value[0].replace(",", "."))
            units |= {_UNITS[word] for word in after if word in _UNITS}
    points = [[own[axis] for axis in "xyz"] for _, _, own in groups if len(own) == 3]
    partial = [number for number, _, own in groups if len(own) < 3]
    if not points and several:
        raise InputError(f"line {several[0]}: of several numbers, which is the measured one? List that one alone")
    if not points:
        raise InputError(f"line {partial[0]}: no label has all of X, Y and Z" if partial else "it holds no points")
    if len(units) > 1:
        raise InputError(f"its coordinates are in different units: {' and '.join(sorted(units))}")
    if partial and partial[-1] + len(groups[-1][2]) > len(lines) and "x" in groups[-1][2]:
        raise InputError(f"line {partial[-1]}: the file is cut short in its last point")
    left_out = (("entries that lack X, Y or Z", partial), ("lines with several numbers", several))
    notes = tuple(f"{len(own)} {what} are left out, the first on line {own[0]}" for what, own in left_out if own)
    return Contents(np.array(points), units.pop() if units else None, notes=notes)


def _match(line: str) -> re.Match[str] | None:
    return _COORDINATE.fullmatch(line.strip()) if len(line) <= _LONGEST_LINE else None
