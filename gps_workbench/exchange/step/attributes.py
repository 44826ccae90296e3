"""The attributes of one instance of a STEP file (ISO 10303-21), parsed into Python values.

In the file            In Python
'text'                 str
.WORD.                 Word
12 or 1.5E-3           float
#12                    Ref
(1., 2.)               list
LENGTH_MEASURE(1.)     Typed
$, * or "binary"       None
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

# Any of those values. A file may hold anything anywhere, whatever its schema says.
Attribute = Any

# A string or a comment. The last two choices match the start of one that never ends.
STRING_OR_COMMENT = re.compile(r"'[^']*+'|/\*.*?\*/|'|/\*", re.DOTALL)

_TOKEN = re.compile(
    r"""\s*+(?:
        ((?:'[^']*+')++)          # string, in which an apostrophe is doubled
      | \#([0-9]{1,18})           # reference
      | \.(\w++)\.                # word
      | ([-+0-9][-+0-9.Ee]*+)     # number
      | (!?\w++)                  # keyword: the name of an entity or a type
      | ("\w*+"|\S)               # sign: a binary value, or any other character
    )""",
    re.VERBOSE,
)
_ESCAPE = re.compile(
    r"""\\X2\\(?P<utf16>(?:\w{4})*)\\X0\\
      | \\X4\\(?P<utf32>(?:\w{8})*)\\X0\\
      | \\X\\(?P<latin1>\w\w)
      | \\S\\(?P<upper_half>.)
      | \\P.\\                    # a choice of code page, which is ignored
      | (?P<backslash>\\\\)""",
    re.VERBOSE,
)
_HEX_ENCODINGS = {"utf16": "utf-16-be", "utf32": "utf-32-be", "latin1": "latin-1"}


class Word(str):
    """A value of an enumeration, in lower case."""


@dataclass(frozen=True)
class Typed:
    """A value with the name of its type, such as LENGTH_MEASURE(0.1)."""

    kind: str
    value: Attribute


@dataclass(frozen=True)
class Ref:
    """A reference to the instance that has this number."""

    number: int


class _OpenBracket(NamedTuple):
    """A bracket that is being read."""

    keyword: str  # what stands before it; "" for a plain list
    values: list[Attribute]


def parse_instance(text: str) -> dict[str, list[Attribute]]:
    """Return the attributes of an instance, by kind of entity. `text` is what stands between its "=" and its ";".

    Malformed text raises ValueError, AttributeError or IndexError.

    >>> parse_instance("DIRECTION('up',(0.,0.,1.))")
    {'DIRECTION': ['up', [0.0, 0.0, 1.0]]}
    >>> parse_instance("(LENGTH_UNIT() SI_UNIT($,.METRE.))")
    {'LENGTH_UNIT': [], 'SI_UNIT': [None, 'metre']}
    """
    text = STRING_OR_COMMENT.sub(_string_or_nothing, text)
    text = re.sub(r"[\r\n]", "", text)  # a line may break anywhere, even within a string
    (instance,) = _values(text)
    parts = instance if isinstance(instance, list) else [instance]
    if not parts:
        return {"": []}
    return {part.kind: _unwrapped(part.value) for part in parts}


def _string_or_nothing(match: re.Match[str]) -> str:
    return match[0] if match[0].startswith("'") else ""


def _values(text: str) -> list[Attribute]:
    """Parse a text that has no comments. A keyword and its bracket become a Typed that holds a list."""
    outermost = _OpenBracket("", [])
    brackets = [outermost]
    last_keyword = ""
    for string, reference, word, number, keyword, sign in _TOKEN.findall(text):
        values = brackets[-1].values
        if sign == "(":
            brackets.append(_OpenBracket(last_keyword, []))
        elif sign == ")":
            closed = brackets.pop()
            brackets[-1].values.append(Typed(closed.keyword, closed.values) if closed.keyword else closed.values)
        elif string:
            values.append(decoded(string[1:-1]))
        elif word:
            values.append(Word(word.lower()))
        elif reference:
            values.append(Ref(int(reference)))
        elif number:
            values.append(float(number))
        elif sign in ("$", "*") or len(sign) > 1:  # unset, derived, or binary
            values.append(None)
        elif not keyword and sign != ",":
            raise ValueError(sign)
        last_keyword = keyword.upper()
    return outermost.values


def _unwrapped(value: Attribute) -> Attribute:
    """Give each typed value the one thing that its bracket holds, in place of a list of that."""
    if isinstance(value, Typed):
        (inner,) = value.value
        return Typed(value.kind, _unwrapped(inner))
    if isinstance(value, list):
        return [_unwrapped(element) for element in value]
    return value


def decoded(text: str) -> str:
    r"""Return what a string of a STEP file says, given what stands between its outer apostrophes.

    >>> decoded(r"l''\X2\00E9\X0\t\X\E9 \\")
    "l'été \\"
    """
    return _ESCAPE.sub(_unescaped, text.replace("''", "'"))


def _unescaped(match: re.Match[str]) -> str:
    for group, encoding in _HEX_ENCODINGS.items():
        if match[group] is not None:
            return bytes.fromhex(match[group]).decode(encoding, "replace")
    if match["upper_half"]:
        return chr(ord(match["upper_half"]) + 128)
    return "\\" if match["backslash"] else ""
