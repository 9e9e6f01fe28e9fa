"""Labels in each output format. Text stays text; only what stands between $ signs is maths."""

import html
import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

# As in Pandoc: no space inside the dollars and no digit after, so "$5 or $10" is text.
_MATHS = re.compile(r"(?<!\\)\$(?=\S)([^$\n]*[^$\s\\])\$(?!\d)")
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi pi "
    "rho sigma tau phi chi psi omega"
)
_SYMBOLS = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for name in _GREEK_NAMES.split()
} | {
    "ell": "ℓ", "Delta": "Δ", "Omega": "Ω", "Sigma": "Σ", "Gamma": "Γ", "times": "×", "pm": "±",
    "leq": "≤", "geq": "≥", "neq": "≠", "infty": "∞", "surd": "√", "cdot": "·", "approx": "≈",
}  # fmt: skip
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{symbol: f"$\\{name}$" for name, symbol in _SYMBOLS.items()},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "−": "$-$", "²": "$^2$", "\n": " ",
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}  # fmt: skip
_NAMES = {
    "block": r"$\ell$", "rejection": "Rejection rate", "coverage": "Coverage", "mse": "MSE",
    "relative_mse": "Relative MSE", "length": "Mean length", "bias": "Bias", "mean": "mean",
    "size_distortion": "Size distortion", "size_corrected_power": "Size-corrected power",
    "reverse_corrected_power": "Corrected in reverse", "sd": "s.d.", "mean_se": "Mean s.e.",
    "truth": "True value",
}  # fmt: skip


def name_label(name: str, labels: Mapping[str, str]) -> str:
    """The label of an axis, method or measure: rho becomes $\\rho$, and theta1 $\\theta_1$."""
    if name in labels or name in _NAMES:
        return labels.get(name) or _NAMES.get(name, name)
    measure, _, comparison = name.rpartition("_")
    if measure in _NAMES and comparison in ("difference", "ratio", "lower"):
        return f"{_NAMES[measure]} {comparison}"
    symbol = re.fullmatch(rf"({_GREEK_NAMES.replace(' ', '|')}|[A-Za-z])(\d|_\w)?", name)
    if not symbol:
        return name
    letter = f"\\{symbol[1]}" if len(symbol[1]) > 1 else symbol[1]
    return f"${letter}_{symbol[2][-1]}$" if symbol[2] else f"${letter}$"


def value_label(axis: str, value: Any, labels: Mapping[str, str]) -> str:
    if axis == "measure":
        return name_label(value, labels)
    if isinstance(value, str):
        return labels.get(value, value)
    return (f"{value:.6g}" if isinstance(value, float) else str(value)).replace("-", "−")


def setting_label(axis: str, value: Any, labels: Mapping[str, str]) -> str:
    """`ρ = 0.5`, or just the value where that is a name."""
    shown = value_label(axis, value, labels)
    named = isinstance(value, str) and not re.fullmatch(r"[-\d.]+", value)
    return shown if named else f"{name_label(axis, labels)} = {shown}"


@cache
def _is_maths(formula: str) -> bool:
    """What matplotlib cannot typeset stays text, which also keeps \\input and % out of LaTeX."""
    if re.fullmatch(rf"(\\({'|'.join(_SYMBOLS)})|[A-Za-z])(_[A-Za-z0-9])?", formula):
        return True
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError):
        return False
    return not re.search(r"(?<!\\)[%&#]", formula)


def _pieces(label: str) -> Iterator[tuple[str, bool]]:
    position = 0
    for match in _MATHS.finditer(label):
        if _is_maths(match[1]):
            yield label[position : match.start()].replace(r"\$", "$"), False
            yield match[1], True
            position = match.end()
    yield label[position:].replace(r"\$", "$"), False


def _in_unicode(formula: str) -> str:
    formula = re.sub(r"\\(mathrm|mathit|text|left|right)\b|\\[,;! ]", "", formula)
    formula = formula.replace(r"\sqrt", "√")
    formula = re.sub(r"\\([A-Za-z]+)", lambda match: _SYMBOLS.get(match[1], match[1]), formula)
    formula = re.sub(r"_\{?(\d)\}?(?!\d)", lambda match: chr(0x2080 + int(match[1])), formula)
    return re.sub(r"\^\{?2\}?(?!\d)", "²", formula)


def for_matplotlib(label: str) -> str:
    return "".join(
        f"${text}$" if maths else text.replace("$", r"\$") for text, maths in _pieces(label)
    )


def for_latex(label: str) -> str:
    def escaped(character: str) -> str:
        if character in _LATEX:
            return _LATEX[character]
        # pdflatex stops at a character outside its Latin fonts.
        known = 32 <= ord(character) < 0x17F or character in "–—‘’“”…€"
        return character if known else f"{{[}}U+{ord(character):04X}{{]}}"

    def formula(text: str) -> str:
        return "".join(c if c.isascii() else "{" + escaped(c).strip("$") + "}" for c in text)

    return "".join(
        f"${formula(text)}$" if maths else "".join(map(escaped, text))
        for text, maths in _pieces(label)
    )


def for_terminal(label: str) -> str:
    plain = "".join(
        re.sub("[{}]", "", _in_unicode(text)) if maths else text for text, maths in _pieces(label)
    )
    return re.sub(r"[\x00-\x1f\x7f]", " ", plain)


def for_html(label: str) -> str:
    def formula(text: str) -> str:
        marked = html.escape(_in_unicode(text))
        for sign, tag in (("_", "sub"), (r"\^", "sup")):
            marked = re.sub(sign + r"(\{[^{}]*\}|[^&])", rf"<{tag}>\1</{tag}>", marked)
        return f"<i>{re.sub('[{}]', '', marked)}</i>"

    return "".join(formula(text) if maths else html.escape(text) for text, maths in _pieces(label))


def for_markdown(label: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", for_terminal(label))


def for_csv(label: str) -> str:
    """A spreadsheet would run text that starts with = + - or @."""
    plain = for_terminal(label)
    if re.fullmatch(r"[−-]?[\d.]+(e[−+-]?\d+)?", plain):
        return plain.replace("−", "-")
    return f"'{plain}" if plain.lstrip().startswith(("=", "+", "-", "@")) else plain
