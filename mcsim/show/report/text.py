"""Labels in each output format. Text stays text; only what stands between $ signs is maths."""

import html
import re
from functools import lru_cache

from mcsim.show.report.maths import SYMBOLS, in_unicode, pieces

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{symbol: f"$\\{name}$" for name, symbol in SYMBOLS.items()},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "−": "$-$", "√": r"$\surd$", "²": "$^2$", "\n": " ",
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
    # LaTeX's default font encoding lacks these, and T1 needs no package.
    **{c: rf"{{\fontencoding{{T1}}\selectfont {c}}}" for c in '"«»ÐÞðþĄąĐđĘęĮįŊŋŲų„‚‹›'},
}  # fmt: skip
_IN_LATEX_FONTS = re.compile("(?![ĦħĸĿŀŉŦŧ])[ -~\xa0-žȘșȚț–—‘’“”…€†‡•‰]")


def for_matplotlib(label: str) -> str:
    return "".join(
        f"${text}$" if maths else text.replace("$", r"\$") for text, maths in pieces(label)
    )


@lru_cache(maxsize=4096)
def for_latex(label: str) -> str:
    def escaped(character: str) -> str:
        if character in _LATEX:
            return _LATEX[character]
        # pdflatex stops at a character outside its Latin fonts.
        known = _IN_LATEX_FONTS.match(character)
        return character if known else f"{{[}}U+{ord(character):04X}{{]}}"

    def in_formula(match: re.Match[str]) -> str:
        if match[1] is not None:
            return rf"\text{{{''.join(map(escaped, match[1]))}}}"
        text = escaped(match[0])
        return "{" + (text.strip("$") if text.startswith("$") else rf"\mbox{{{text}}}") + "}"

    words_and_symbols = re.compile(r"\\text\{([^{}\\]*)\}|[^\x00-\x7f]")
    return "".join(
        f"${words_and_symbols.sub(in_formula, text)}$" if maths else "".join(map(escaped, text))
        for text, maths in pieces(label)
    )


@lru_cache(maxsize=4096)
def for_terminal(label: str) -> str:
    def formula(text: str) -> str:
        grouped = re.sub(r"([_^])\{([^{}]*[-+/, ][^{}]*)\}", r"\1(\2)", in_unicode(text))
        return re.sub("[{}]", "", grouped)

    plain = "".join(formula(text) if maths else text for text, maths in pieces(label))
    return re.sub(r"[\x00-\x1f\x7f]", " ", plain)


def for_html(label: str) -> str:
    def formula(text: str) -> str:
        marked = html.escape(in_unicode(text))
        for sign, tag in (("_", "sub"), (r"\^", "sup")):
            marked = re.sub(sign + r"(\{[^{}]*\}|[^&])", rf"<{tag}>\1</{tag}>", marked)
        return f"<i>{re.sub('[{}]', '', marked)}</i>"

    return "".join(formula(text) if maths else html.escape(text) for text, maths in pieces(label))


def for_markdown(label: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", for_terminal(label))


def for_csv(label: str) -> str:
    """Text that is safe in a CSV file. A spreadsheet would run any that starts with = + - or @."""
    plain = for_terminal(label)
    if re.fullmatch(r"[−-]?[\d.]+(e[−+-]?\d+)?", plain):
        return plain.replace("−", "-")
    return f"'{plain}" if plain.lstrip().startswith(("=", "+", "-", "@")) else plain
