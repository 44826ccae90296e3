"""Showing English text in the user's language.

The evaluator, the checker and stored results speak English. A catalogue (gettext's .po) holds their sentences with
{0}, {1} for what varies, and text is matched against those when it is shown. So a stored result reads in any language.
"""

import json
import re
from functools import cache, lru_cache
from pathlib import Path

_SLOT = re.compile(r"\{([0-9])\}")
_language = ["en"]


def set_language(code: str) -> None:
    _language[0] = code if code in languages() else "en"


def languages() -> list[str]:
    return ["en", *sorted(path.stem for path in Path(__file__).parent.glob("*.po"))]


def tr(text: str) -> str:
    return text if _language[0] == "en" else _translated(_language[0], text)


@cache
def catalogue(code: str) -> dict[str, str]:
    text = Path(__file__).with_name(f"{code}.po").read_text("utf-8")
    quoted = r'((?:"(?:[^"\\]|\\.)*"\s*)+)'
    pairs = [map(_unquoted, match) for match in re.findall(rf"^msgid {quoted}^msgstr {quoted}", text, re.MULTILINE)]
    return {english: own for english, own in pairs if english and own}


def _unquoted(lines: str) -> str:
    return "".join(json.loads(line) for line in lines.strip().splitlines())


@cache
def _patterns(code: str) -> list[tuple[str, re.Pattern[str], list[bool], str]]:
    """The most specific first: its longest fixed piece, its expression, which slots are quoted, its translation."""
    found = []
    for english, own in sorted(catalogue(code).items(), key=lambda item: -len(_SLOT.sub("", item[0]))):
        fixed = _SLOT.split(english)[::2]
        if len(fixed) > 1:
            expression = re.compile("(.*?)".join(map(re.escape, fixed)).replace('"(.*?)"', '"([^"]*)"'), re.DOTALL)
            found.append((max(fixed, key=len), expression, [piece.endswith('"') for piece in fixed], own))
    return found


@lru_cache(maxsize=4096)
def _translated(code: str, text: str) -> str:
    if text in catalogue(code):
        return catalogue(code)[text]
    stop = "." * (text.endswith(".") and not text.endswith(".."))
    if stop and text[:-1] in catalogue(code):
        return catalogue(code)[text[:-1]] + stop
    for piece, expression, quoted, own in _patterns(code):
        end = "" if expression.pattern.endswith(".") else stop
        match = expression.fullmatch(text.removesuffix(end)) if piece in text else None
        # A first slot that holds a colon is the place of a message, which is translated apart.
        if match and not (match.start(1) == 0 and ": " in match[1]):
            values = [value if quoted[i] else _translated(code, value) for i, value in enumerate(match.groups())]
            return "".join(values[int(part)] if i % 2 else part for i, part in enumerate(_SLOT.split(own))) + end
    for joint in (": ", "; ", ", "):
        if joint in text:
            return joint.join(_translated(code, part) for part in text.split(joint, 1))
    return text
