"""Tolerance classes of ISO 286, such as H7 and g6, up to 500 mm. The tables are in micrometres."""

import re
from bisect import bisect_left

from ..errors import Unsupported
from .frame import Size, number

_STEPS = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
_FINE_STEPS = tuple(sorted((*_STEPS, 14, 24, 40, 65, 100, 140, 160, 200, 225, 280, 355, 450)))
_GRADES = {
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
# How far the limit at the least material is from the nominal size.
_J = {
    **dict.fromkeys(("j5", "j6"), "2 2 2 3 4 5 7 9 11 13 16 18 20"),
    "j7": "4 4 5 6 8 10 12 15 18 21 26 28 32",
    "J6": "2 5 5 6 8 10 13 16 18 22 25 29 33",
    "J7": "4 6 8 10 12 14 18 22 26 30 36 39 43",
    "J8": "6 10 12 15 20 24 28 34 41 47 55 60 66",
}


def limits(size: Size) -> tuple[float, float]:
    """The lower and the upper limit, in millimetres.

    >>> limits(Size(30, fit="H7")), limits(Size(30, fit="g6")), limits(Size(12, upper=0.1, lower=-0.2))
    ((30.0, 30.021), (29.98, 29.993), (11.8, 12.1))
    """
    lower, upper = size.lower, size.upper
    if size.fit:
        lower, upper = (value / 1000 for value in _deviations(size.fit, size.nominal))
    return round(size.nominal + lower, 9), round(size.nominal + upper, 9)


def _deviations(fit: str, nominal: float) -> tuple[float, float]:
    match = re.fullmatch(r"([a-z]+|[A-Z]+)([1-9][0-9]?)", fit)
    unknown = Unsupported(f"the fit {fit} at {number(nominal)} mm (write its limits)")
    if match is None or not 0 < nominal <= 500 or not 4 <= int(match[2]) <= 18:
        raise unknown
    letter, grade, hole = match[1].lower(), int(match[2]), match[1].isupper()
    if nominal <= 1 and (grade >= 14 or letter == "a" or (hole and letter == "n" and grade > 8)):
        raise unknown  # the standard leaves these out up to 1 mm

    def look_up(row: str) -> int:
        values = row.split()
        return int(values[bisect_left(_STEPS if len(values) == len(_STEPS) else _FINE_STEPS, nominal)])

    def width_of(grade: int) -> int:
        return look_up(_GRADES[grade]) if grade in _GRADES else 10 * width_of(grade - 5)

    width = width_of(grade)
    if letter == "js":
        return -width / 2, width / 2
    if letter in _CLEARANCES:
        least = -look_up(_CLEARANCES[letter]) - width
    elif fit in _J:
        least = -look_up(_J[fit])
    elif letter not in _INTERFERENCES or (hole and (grade < 5 or (letter == "k" and grade > 8))):
        raise unknown
    elif not hole:
        least = 0 if letter == "k" and grade > 7 else look_up(_INTERFERENCES[letter])
    elif (fit, bisect_left(_STEPS, nominal)) == ("M6", _STEPS.index(315)):
        least = 9  # the standard's one exception
    elif nominal > 3 and grade <= (8 if letter in "kmn" else 7):
        # So that the hole fits a shaft h of the next finer grade as its own shaft fits a hole H.
        least = look_up(_INTERFERENCES[letter]) - width + width_of(grade - 1)
    else:
        least = 0 if letter == "n" and nominal > 3 else look_up(_INTERFERENCES[letter])
    return (-least - width, -least) if hole else (least, least + width)
