"""Telling the maths in a label from its text, and spelling maths without a typesetter."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

# As in Pandoc: no space inside the dollars and no digit after, so "$5 or $10" is text.
MATHS = re.compile(r"(?<!\\)\$(?=\S)([^$\n]*[^$\s\\])\$(?!\d)")
GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)


def _greek(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


SYMBOLS = {"varepsilon": "ε", "varphi": "φ"} | {
    **{name: _greek(name) for name in GREEK.split("|")},
    "ell": "ℓ", "times": "×", "pm": "±", "leq": "≤", "geq": "≥", "neq": "≠", "infty": "∞",
    "cdot": "·", "approx": "≈", "sim": "∼", "in": "∈", "to": "→",
    "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉",
}  # fmt: skip
_ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}
_FONTS = "mathrm|mathit|mathbf|mathcal|mathbb|boldsymbol|text"


def pieces(label: str) -> Iterator[tuple[str, bool]]:
    """The runs of a label, each with whether it is maths."""
    position = 0
    for match in MATHS.finditer(label):
        if _is_maths(match[1]):
            yield label[position : match.start()].replace(r"\$", "$"), False
            yield match[1], True
            position = match.end()
    yield label[position:].replace(r"\$", "$"), False


@cache
def _is_maths(formula: str) -> bool:
    """What matplotlib cannot typeset stays text, which also keeps \\input and % out of LaTeX."""
    if is_everyday(formula):
        return True
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError):
        return False
    return not re.search(r"(?<!\\)[%&#]", formula)


def is_everyday(formula: str) -> bool:
    """Whether it is of a simple form that surely typesets, which spares importing matplotlib.

    From the inside out, symbols become `x`, groups `#`, and commands with their arguments `@`.
    """
    if "#" in formula or "@" in formula:
        return False
    shape = re.sub(rf"\\({'|'.join(SYMBOLS)}|log|exp|sin|cos)(?![A-Za-z])", " x", formula)
    script = r" ?[A-Za-z0-9*#]"
    terms = rf"([A-Za-z0-9#@)\]|](_{script}(\^{script})?|\^{script}(_{script})?)?|[-+*/=<>(,.\[ ])+"
    commands = rf"\\({_FONTS}|sqrt)#|\\frac##|\\({'|'.join(_ACCENTS)})(#| +[A-Za-z])"
    previous = None
    while shape != previous:
        previous = shape
        shape = re.sub(r"\\text\{[A-Za-z0-9 .,-]+\}", "@", shape)
        shape = re.sub(commands, "@", re.sub(rf"(?<!\\text)\{{{terms}\}}", "#", shape))
    return bool(re.fullmatch(terms, shape))


def in_unicode(formula: str) -> str:
    """Maths with its commands in Unicode. Braces and most scripts are left to the caller."""
    formula = re.sub(rf"\\({_FONTS}|operatorname|left|right)(?![A-Za-z])|\\[,;! ]", "", formula)
    formula = re.sub(r"\\d?frac\{([^{}]*)\}\{([^{}]*)\}", _quotient, formula)
    formula = re.sub(r"\\sqrt\{([^{}]{2,})\}", r"√(\1)", formula).replace(r"\sqrt", "√")
    formula = re.sub(r"\\([A-Za-z]+)", lambda match: SYMBOLS.get(match[1], match[0]), formula)
    accented = rf"\\({'|'.join(_ACCENTS)}) *\{{*(\w)\}}*"
    formula = re.sub(accented, lambda match: match[2] + _ACCENTS[match[1]], formula)
    formula = re.sub(r"\\([A-Za-z]+)", r"\1", formula)
    formula = re.sub(r"_\{?(\d)\}?(?!\d)", lambda match: chr(0x2080 + int(match[1])), formula)
    return re.sub(r"\^\{?2\}?(?!\d)", "²", formula)


def _quotient(match: re.Match[str]) -> str:
    return "/".join(
        term if re.fullmatch(r"\\?\w+", term) else f"({term})" for term in match.groups()
    )
