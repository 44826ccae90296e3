"""Writing instances of ISO 10303-21."""

import re
from typing import Any

import numpy as np

from ...nominal.arrays import Floats
from .part21 import Ref, Typed, Word

DERIVED = Typed("*", None)
YES, NO = Word("t"), Word("f")


def encoded(text: str) -> str:
    r"""In ASCII, with no apostrophe or backslash of its own: some readers take a doubled one for the end.

    >>> print(encoded("l'été"))
    'l\X2\002700E9\X0\t\X2\00E9\X0\'
    """

    def escaped(match: re.Match[str]) -> str:
        wide = max(match[0]) > "\uffff"
        digits = match[0].encode("utf-32-be" if wide else "utf-16-be", "replace").hex().upper()
        return f"\\X{4 if wide else 2}\\{digits}\\X0\\"

    return "'" + re.sub(r"[^ -&(-\[\]-~]+", escaped, text) + "'"


def _text(value: Any) -> str:
    if isinstance(value, Ref):
        return f"#{value.number}"
    if isinstance(value, Typed):
        return "*" if value is DERIVED else f"{value.kind}({_text(value.value)})"
    if isinstance(value, str):
        return f".{value.upper()}." if isinstance(value, Word) else encoded(value)
    if isinstance(value, float):
        digits, _, exponent = f"{value + 0.0:.15G}".partition("E")
        return digits + "." * ("." not in digits) + f"E{exponent}" * bool(exponent)
    if isinstance(value, list | tuple | np.ndarray):
        return "(" + (",\n" if len(value) > 12 else ",").join(map(_text, value)) + ")"
    return "$" if value is None else str(value)


class Instances:
    """Numbered on from those that a file has."""

    def __init__(self, last: int) -> None:
        self.last, self.lines = last, list[str]()

    def add(self, kind: str, *attributes: Any) -> Ref:
        return self._numbered(kind + _text(attributes))

    def complex(self, **parts: list[Any]) -> Ref:
        return self._numbered("(" + "\n".join(kind + _text(parts[kind]) for kind in sorted(parts)) + ")")

    def placement(self, name: str, origin: Floats, z: Floats, x: Floats) -> Ref:
        point = self.add("CARTESIAN_POINT", "", np.array(origin, float))
        return self.add(
            "AXIS2_PLACEMENT_3D", name, point, *(self.add("DIRECTION", "", np.array(own, float)) for own in (z, x))
        )

    def _numbered(self, text: str) -> Ref:
        self.last += 1
        self.lines.append(f"#{self.last}={text};")
        return Ref(self.last)
