"""Printing to a stream whose encoding lacks a symbol, as a pipe on Windows does."""

import codecs
import unicodedata

_PLAIN = {
    "−": "-", "–": "-", "—": "--", "‘": "'", "’": "'", "“": '"', "”": '"', "×": "x", "·": "*",
    "±": "+/-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "∼": "~", "∞": "inf", "√": "sqrt ",
    "→": "->", "∈": "in", "∑": "sum", "∫": "int", "²": "^2", "³": "^3", "⁻": "^-", "⁄": "/",
    "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "ß": "ss", "ø": "o", "ł": "l", "Ł": "L",
    "\u0302": "^", "\u0303": "~",
}  # fmt: skip


def encodable(text: str, encoding: str) -> str:
    """The text as a stream with this encoding will show it."""
    return text if text.isascii() else text.encode(encoding, PLAIN_SPELLINGS).decode(encoding)


def _plain(character: str) -> str:
    if character.isascii() or character in _PLAIN:
        return _PLAIN.get(character, character)
    if unicodedata.combining(character):
        return ""
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return "".join(_plain(each) for each in parts if not unicodedata.combining(each))
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
    return character.encode("ascii", "backslashreplace").decode()


def _respell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


# The `errors` of a stream that should print −0.5 as -0.5 and ρ as rho, where it must.
PLAIN_SPELLINGS = "mcsim.common.plain_spellings"
codecs.register_error(PLAIN_SPELLINGS, _respell)
