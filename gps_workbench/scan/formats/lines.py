"""Numbers from lines of text. It goes a block at a time, since millions of strings would not fit in memory."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import InputError
from ...nominal.arrays import Floats
from .contents import MOST_POINTS, columns_of

NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
_BLOCK = 4_000_000  # characters


class Lines:
    """A place in a text. `number` is that of the next line."""

    def __init__(self, text: str, number: int = 1) -> None:
        self.text, self.at, self.number = text, 0, number

    def blocks(self, count: int = 2**62) -> Iterator[tuple[int, list[str]]]:
        """Lines, with the number of the first, until `count` that are not blank have been given."""
        while count > 0 and self.at < len(self.text):
            end = self.text.find("\n", self.at + min(_BLOCK, 100 * count))
            lines = self.text[self.at : end if end >= 0 else None].split("\n")
            filled = [index for index, line in enumerate(lines) if line and not line.isspace()]
            if len(filled) >= count:
                lines = lines[: filled[count - 1] + 1]
            first, count = self.number, count - len(filled)
            self.at, self.number = self.at + sum(map(len, lines)) + len(lines), first + len(lines)
            if filled:
                yield first, lines

    def next(self) -> tuple[int, str] | None:
        """The next line that is not blank, and its number."""
        return next(((first + len(lines) - 1, lines[-1]) for first, lines in self.blocks(1)), None)

    def table(self, count: int, width: int | None, columns: list[int]) -> Floats:
        """Some columns of the next `count` lines, or of as many as there are."""
        return joined((numbers(lines, first, None, width, columns) for first, lines in self.blocks(count)), columns)


def joined(tables: Iterator[Floats], columns: list[int]) -> Floats:
    kept, count = [np.empty((0, len(columns)))], 0
    for table in tables:
        kept.append(table)
        count += len(table)
        if count > MOST_POINTS:
            raise InputError(f"it holds more than {MOST_POINTS} points, which is the limit")
    return np.concatenate(kept)


def numbers(lines: Sequence[str], first: int, separator: str | None, width: int | None, columns: list[int]) -> Floats:
    """Some columns of lines that all have `width` fields, if that is given. `first` is the number of the first line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if width is None:
                table = np.loadtxt(lines, comments=None, delimiter=separator, ndmin=2, usecols=columns)
                return table.reshape(-1, len(columns))
            layout = [(f"c{i}", "f8" if i in columns else "U1") for i in range(width)]
            records = np.loadtxt(lines, layout, comments=None, delimiter=separator, ndmin=1)
            return columns_of(records, [f"c{i}" for i in columns])
    except (ValueError, IndexError) as error:
        for number, line in enumerate(lines, first):
            fields = split(line, separator)
            for column in columns:
                if column < len(fields) and not NUMBER.fullmatch(fields[column]):
                    raise InputError(f'line {number}: "{fields[column][:30]}" is not a number') from None
            if fields and (len(fields) != width if width else len(fields) <= max(columns)):
                expected = width or max(columns) + 1
                raise InputError(f"line {number}: {len(fields)} values where {expected} are expected") from None
        raise InputError(f"from line {first}: {error}") from None


def split(line: str, separator: str | None) -> list[str]:
    return [field.strip() for field in line.split(separator)] if line.strip() else []


def keyed(text: str, key: str, width: int | None) -> Floats:
    """The first three numbers of each line that starts with the word `key`."""
    starts = re.compile(rf"\s*{key}(?!\S)").match
    blocks = ((first, [line if starts(line) else "" for line in lines]) for first, lines in Lines(text).blocks())
    return joined((numbers(lines, first, None, width, [1, 2, 3]) for first, lines in blocks), [1, 2, 3])
