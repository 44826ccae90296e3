"""The tolerance classes of ISO 286, such as H7 and g6, for sizes up to 500 mm.

A class has a letter and a grade. The grade gives the width of the tolerance, and the letter places it against the
nominal size. Capitals are holes, and small letters are shafts.

Each row of a table has one figure, in micrometres, for each range of sizes.
"""

import re
from bisect import bisect_left

from ..errors import Unsupported
from .frame import Size, number

# mm. The largest size of each range, which belongs to that range.
_RANGES = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
# The same for the longer rows, in which the standard divides some of those ranges.
_FINE_RANGES = tuple(sorted((*_RANGES, 14, 24, 40, 65, 100, 140, 160, 200, 225, 280, 355, 450)))

# The width of each grade. The coarser ones, up to 18, are worked out from these.
_WIDTHS = {
    4: "3 4 4 5 6 7 8 10 12 14 16 18 20",
    5: "4 5 6 8 9 11 13 15 18 20 23 25 27",
    6: "6 8 9 11 13 16 19 22 25 29 32 36 40",
    7: "10 12 15 18 21 25 30 35 40 46 52 57 63",
    8: "14 18 22 27 33 39 46 54 63 72 81 89 97",
    9: "25 30 36 43 52 62 74 87 100 115 130 140 155",
    10: "40 48 58 70 84 100 120 140 160 185 210 230 250",
    11: "60 75 90 110 130 160 190 220 250 290 320 360 400",
}
# How far a shaft's upper limit is below the nominal size, and the hole's lower limit above it.
_CLEARANCES = {
    "a": "270 270 280 290 290 300 300 310 320 340 360 380 410 460 520 580 660 740 820 920 1050 1200 1350 1500 1650",
    "c": "60 70 80 95 95 110 110 120 130 140 150 170 180 200 210 230 240 260 280 300 330 360 400 440 480",
    "d": "20 30 40 50 65 80 100 120 145 170 190 210 230",
    "e": "14 20 25 32 40 50 60 72 85 100 110 125 135",
    "f": "6 10 13 16 20 25 30 36 43 50 56 62 68",
    "g": "2 4 5 6 7 9 10 12 14 15 17 18 20",
    "h": "0 0 0 0 0 0 0 0 0 0 0 0 0",
}
# How far a shaft's lower limit is above the nominal size.
_INTERFERENCES = {
    "k": "0 1 1 1 2 2 2 3 3 4 4 4 5",
    "m": "2 4 6 7 8 9 11 13 15 17 20 21 23",
    "n": "4 8 10 12 15 17 20 23 27 31 34 37 40",
    "p": "6 12 15 18 22 26 32 37 43 50 56 62 68",
    "r": "10 15 19 23 23 28 28 34 34 41 43 51 54 63 65 68 77 80 84 94 98 108 114 126 132",
    "s": "14 19 23 28 28 35 35 43 43 53 59 71 79 92 100 108 122 130 140 158 170 190 208 232 252",
    "u": "18 23 28 33 33 41 48 60 70 87 102 124 144 170 190 210 236 258 284 315 350 390 435 490 540",
}
# For j and J, how far the least material limit is from the nominal size.
_J_CLASSES = {
    **dict.fromkeys(("j5", "j6"), "2 2 2 3 4 5 7 9 11 13 16 18 20"),
    "j7": "4 4 5 6 8 10 12 15 18 21 26 28 32",
    "J6": "2 5 5 6 8 10 13 16 18 22 25 29 33",
    "J7": "4 6 8 10 12 14 18 22 26 30 36 39 43",
    "J8": "6 10 12 15 20 24 28 34 41 47 55 60 66",
}


def limits(size: Size) -> tuple[float, float]:
    """Return the lower and the upper limit of a size, in millimetres, whether it states a class or its deviations.

    Raises Unsupported for a class that the tables do not hold.

    >>> limits(Size(30, fit="H7")), limits(Size(30, fit="g6")), limits(Size(12, upper=0.1, lower=-0.2))
    ((30.0, 30.021), (29.98, 29.993), (11.8, 12.1))
    """
    lower = size.lower
    upper = size.upper
    if size.fit:
        deviations = _deviations(size.fit, size.nominal)
        if deviations is None:
            raise Unsupported(f"the fit {size.fit} at {number(size.nominal)} mm (write its limits)")
        lower, upper = (micrometres / 1000 for micrometres in deviations)
    return round(size.nominal + lower, 9), round(size.nominal + upper, 9)


def _deviations(fit: str, nominal: float) -> tuple[float, float] | None:
    """Return the lower and the upper deviation of a class in micrometres, or None if the tables do not hold it."""
    match = re.fullmatch(r"([a-z]+|[A-Z]+)([1-9][0-9]?)", fit)
    if match is None:
        return None
    is_hole = match[1].isupper()
    letter = match[1].lower()
    grade = int(match[2])
    if not (0 < nominal <= _RANGES[-1] and 4 <= grade <= 18):
        return None
    if nominal <= 1 and (grade >= 14 or letter == "a" or (is_hole and letter == "n" and grade > 8)):
        return None  # the standard leaves these out up to 1 mm

    width = _width(grade, nominal)
    if letter == "js":
        return -width / 2, width / 2

    # How much more material than nominal the feature has at its least material limit. One figure then serves for a
    # hole and a shaft, which are mirror images.
    excess: int | None
    if letter in _CLEARANCES:
        excess = -_look_up(_CLEARANCES[letter], nominal) - width
    elif fit in _J_CLASSES:
        excess = -_look_up(_J_CLASSES[fit], nominal)
    elif letter not in _INTERFERENCES:
        excess = None
    elif is_hole:
        excess = _interference_of_hole(letter, grade, nominal)
    else:
        excess = _interference_of_shaft(letter, grade, nominal)

    if excess is None:
        return None
    if is_hole:
        return -excess - width, -excess
    return excess, excess + width


def _interference_of_shaft(letter: str, grade: int, nominal: float) -> int:
    """Return how far the lower limit of a shaft k to u is above the nominal size, in micrometres."""
    if letter == "k" and grade > 7:
        return 0
    return _look_up(_INTERFERENCES[letter], nominal)


def _interference_of_hole(letter: str, grade: int, nominal: float) -> int | None:
    """Return how far the upper limit of a hole K to U is below the nominal size, in micrometres, if that is known."""
    if grade < 5 or (letter == "k" and grade > 8):
        return None
    if letter == "m" and grade == 6 and 250 < nominal <= 315:
        return 9  # the standard's one exception to the rule below

    of_shaft = _look_up(_INTERFERENCES[letter], nominal)
    if nominal <= 3:
        return of_shaft
    last_fine_grade = 8 if letter in "kmn" else 7
    if grade <= last_fine_grade:
        # So that the hole fits a shaft h of the next finer grade as its own shaft fits a hole H.
        return of_shaft - _width(grade, nominal) + _width(grade - 1, nominal)
    return 0 if letter == "n" else of_shaft


def _width(grade: int, nominal: float) -> int:
    """Return the width of a grade, in micrometres. Beyond the table, five grades make it ten times as wide."""
    if grade in _WIDTHS:
        return _look_up(_WIDTHS[grade], nominal)
    return 10 * _width(grade - 5, nominal)


def _look_up(row: str, nominal: float) -> int:
    """Return the figure that a row has for this size. The length of the row tells which ranges it is for."""
    figures = row.split()
    ranges = _RANGES if len(figures) == len(_RANGES) else _FINE_RANGES
    return int(figures[bisect_left(ranges, nominal)])
