"""Showing English text in the user's language.

The evaluator, the checker and stored results speak English. Text is translated only when it is shown, so a stored
result reads in any language.

catalogue: a gettext .po file beside this module, which pairs English sentences with their translations
slot:      {0}, {1} and so on, which stand in a sentence for what varies, such as a name or a number
template:  a sentence of the catalogue that has slots
"""

import json
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

_ENGLISH = "en"
_SLOT = re.compile(r"\{([0-9])\}")

# In a .po file, a text is one or more quoted strings, each on its own line.
_QUOTED_LINES = r'((?:"(?:[^"\\]|\\.)*"\s*)+)'
_ENTRY = rf"^msgid {_QUOTED_LINES}^msgstr {_QUOTED_LINES}"

# What joins the clauses of a composed message, from the loosest bond to the tightest.
_SEPARATORS = (": ", "; ", ", ")

_language = _ENGLISH


def languages() -> list[str]:
    """Return the codes of the languages on offer, English first."""
    return [_ENGLISH, *sorted(path.stem for path in Path(__file__).parent.glob("*.po"))]


def set_language(code: str) -> None:
    """Choose the language by a code such as "fr". A code that has no catalogue gives English."""
    global _language
    _language = code if code in languages() else _ENGLISH


def tr(text: str) -> str:
    """Translate English text into the chosen language. What the catalogue does not know stays in English."""
    if _language == _ENGLISH:
        return text
    return _translate(_language, text)


@cache
def catalogue(code: str) -> dict[str, str]:
    """Return the translations of a language by their English text, without the header and the empty entries."""
    contents = Path(__file__).with_name(f"{code}.po").read_text("utf-8")
    translations = {}
    for english_lines, translated_lines in re.findall(_ENTRY, contents, re.MULTILINE):
        english = _unquote(english_lines)
        translation = _unquote(translated_lines)
        if english and translation:
            translations[english] = translation
    return translations


def _unquote(lines: str) -> str:
    """Join the quoted lines of a .po text. Their escapes are read as JSON's."""
    return "".join(json.loads(line) for line in lines.strip().splitlines())


@dataclass(frozen=True)
class _Template:
    """A sentence with slots, ready to be matched against a text."""

    fixed_pieces: list[str]  # the English before each slot, and then after the last
    longest_piece: str  # a text that lacks it cannot match, which spares running the expression
    expression: re.Pattern[str]  # has a group for each slot
    translation: str

    @classmethod
    def of(cls, english: str, translation: str) -> "_Template":
        fixed_pieces = _SLOT.split(english)[::2]
        pattern = "(.*?)".join(re.escape(piece) for piece in fixed_pieces)
        pattern = pattern.replace('"(.*?)"', '"([^"]*)"')  # a quoted name ends at its closing quote
        return cls(fixed_pieces, max(fixed_pieces, key=len), re.compile(pattern, re.DOTALL), translation)

    def translate(self, code: str, text: str, full_stop: str) -> str | None:
        """Translate a text that fits this template, else return None. `full_stop` is the "." that ends it, if any."""
        if self.fixed_pieces[-1].endswith("."):
            full_stop = ""  # it is part of the template
        match = self.expression.fullmatch(text.removesuffix(full_stop))
        if match is None:
            return None
        if match.start(1) == 0 and ": " in match[1]:
            return None  # the first slot has swallowed the place of a message, which is translated apart

        values = []
        for piece_before, value in zip(self.fixed_pieces, match.groups(), strict=False):
            is_quoted_name = piece_before.endswith('"')
            values.append(value if is_quoted_name else _translate(code, value))
        return _SLOT.sub(lambda slot: values[int(slot[1])], self.translation) + full_stop


@cache
def _templates(code: str) -> list[_Template]:
    """Return the templates of a language. Those with the most fixed text are the most specific, and come first."""
    sentences = [english for english in catalogue(code) if _SLOT.search(english)]
    sentences.sort(key=lambda english: -len(_SLOT.sub("", english)))
    return [_Template.of(english, catalogue(code)[english]) for english in sentences]


@lru_cache(maxsize=4096)
def _translate(code: str, text: str) -> str:
    """Try the text as it is, then without its full stop, then against each template, and last clause by clause."""
    translations = catalogue(code)
    if text in translations:
        return translations[text]

    full_stop = "." if text.endswith(".") and not text.endswith("..") else ""
    if full_stop and text[:-1] in translations:
        return translations[text[:-1]] + full_stop

    for template in _templates(code):
        if template.longest_piece in text:
            translation = template.translate(code, text, full_stop)
            if translation is not None:
                return translation

    for separator in _SEPARATORS:
        if separator in text:
            first_clause, rest = text.split(separator, 1)
            return _translate(code, first_clause) + separator + _translate(code, rest)
    return text
