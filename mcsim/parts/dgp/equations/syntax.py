"""From the text of `model` and `observe` to equations and observed terms."""

import ast
import re
from functools import lru_cache
from typing import NamedTuple

from mcsim.common import formulas
from mcsim.common.part import Kind
from mcsim.errors import InputError, require, within
from mcsim.parts.dgp.equations.terms import EQUALS, GIVEN, ModelTerm, shortened, term_of

MOST_CHARACTERS, MOST_EQUATIONS, MOST_OBSERVED = 10_000, 50, 31
# xₜ₋₁, x_{t-1} and x_t, as they come from a paper or its source.
_LOWERED = re.compile(r"ₜ([₋₊][₀-₉]+)?")
_TEX_INDEX = re.compile(r"_\{(t\b[^{}]*)\}|_(t)\b(?!\s*\[)")
# These spellings would parse, but perhaps not as their author meant, so they are refused.
_AMBIGUOUS = {
    r"\w+(_t|ₜ)[-−–+]\d+\b(?!\.)": "Write x[t-1] for a lag, or x[t] - 1 for a difference.",
    r"(?<![\w.^*])\d+[·⋅]\d+\b(?!\.)": "Write a decimal with a point, or a product with *.",
}


class Equation(NamedTuple):
    name: str
    term: ModelTerm

    def __str__(self) -> str:
        return f"{self.name}[t] = {self.term.text}"


class Observables(NamedTuple):
    kind: Kind
    terms: tuple[ModelTerm, ...]

    def __str__(self) -> str:
        first, *rest = self.terms
        if self.kind != "regression":
            return ", ".join(term.text for term in self.terms)
        texts = (f"({term.text})" if has_sign(term.text) else term.text for term in rest)
        return f"{first.text} ~ {' + '.join(texts)}"


@lru_cache(maxsize=256)
def equations_of(model: str) -> tuple[Equation, ...]:
    statements = _statements(prepared(model))
    require(statements, "has no equation. Write one such as y[t] = rho * y[t-1] + e[t].")
    require(
        len(statements) <= MOST_EQUATIONS,
        f"has more than {MOST_EQUATIONS} equations. Use fewer.",
    )
    equations: dict[str, Equation] = {}
    for statement in statements:
        with within(f"in '{shortened(statement)}'"):
            equation = _equation(statement)
            require(
                equation.name not in equations,
                f"{equation.name} has an equation already. Give this variable another name.",
            )
            equations[equation.name] = equation
    return tuple(equations.values())


@lru_cache(maxsize=256)
def observed_of(observe: str, series: tuple[str, ...]) -> Observables:
    """The bare name of one of `series` stands for its value at t."""

    def term(text: str) -> ModelTerm:
        found = term_of(text)
        return term_of(f"{found.text}[t]") if found.text in series else found

    text = " ".join(prepared(observe).replace("∼", "~").split())
    left, tilde, right = text.partition("~")
    if tilde:
        terms = [term(left), *map(term, _regressors(right))]
    else:
        listed = text[1:-1] if text.startswith("[") and text.endswith("]") else text
        terms = [term(piece) for piece in split(listed, ",")]
    require(len(terms) <= MOST_OBSERVED, f"has more than {MOST_OBSERVED} terms. Use fewer.")
    for each in terms[bool(tilde) :]:
        require(
            not tilde or each.series or "t" in each.names,
            f"the regressor {each.text} is constant or unknown. The regression always has its "
            f"constant; add terms in t or {', '.join(f'{name}[t]' for name in series)}.",
        )
    texts = [each.text for each in terms]
    for each in terms:
        require(texts.count(each.text) == 1, f"{each.text} occurs twice. Keep one.")
    if tilde:
        return Observables("regression", tuple(terms))
    return Observables("vector" if len(terms) > 1 else "series", tuple(terms))


def prepared(text: str) -> str:
    """The text without its comments, and with symbols and indices in one standard spelling."""
    require(
        len(text) <= MOST_CHARACTERS, f"has more than {MOST_CHARACTERS:,} characters. Shorten it."
    )
    text = re.sub("#.*", "", text)
    for pattern, hint in _AMBIGUOUS.items():
        if found := re.search(pattern, text):
            raise InputError(f"'{shortened(found[0])}' is ambiguous. {hint}")
    text = _LOWERED.sub(r"[t\1]", text).replace("₋", "-").replace("₊", "+")
    return formulas.in_ascii(_TEX_INDEX.sub(lambda index: f"[{index[1] or index[2]}]", text))


def _statements(text: str) -> list[str]:
    """A line without = goes on with the equation above, if a sign or a bracket joins them."""
    statements: list[str] = []
    for line in filter(None, map(str.strip, re.split(r"[\n\r;]", text))):
        above = statements[-1] if statements and not EQUALS.search(line) else ""
        if above and (
            line[0] in "+-*/" or above[-1] in "+-*/=" or above.count("(") > above.count(")")
        ):
            statements[-1] += f" {line}"
        else:
            statements.append(line)
    return statements


def _equation(statement: str) -> Equation:
    sides = EQUALS.split(statement, maxsplit=1)
    require(len(sides) == 2, "there is no =. Write an equation such as y[t] = e[t].")
    left = term_of(sides[0])
    if isinstance(left.tree, ast.Name):
        raise InputError(
            f"{left.text} has no index. Write {left.text}[t] for a variable; a parameter is a key "
            "beside model."
        )
    require(
        isinstance(left.tree, ast.Subscript) and left.series[0][1] == "t",
        "the left side is not one variable at time t. Solve for it, as in y[t] = y[t-1] + e[t]; "
        "a starting value goes in start.",
    )
    name = left.series[0][0]
    require(name not in GIVEN, f"{name} has a meaning already. Give the variable another name.")
    return Equation(name, term_of(sides[1].rstrip(" ,")))


def _regressors(text: str) -> list[str]:
    pieces = [piece.strip() for piece in split(text, "+")]
    for piece in pieces:
        require(
            not has_sign(piece),
            f"'{shortened(piece)}' is ambiguous. The constant cannot be removed; put a difference "
            "in brackets, as in y[t] ~ (x[t] - x[t-1]).",
        )
    pieces = [piece for piece in pieces if piece != "1"]
    require(pieces, "the regression has only its constant. Observe the series, and test its mean.")
    return pieces


def has_sign(text: str) -> bool:
    return len(split(text, "+-")) > 1


def split(text: str, separators: str) -> list[str]:
    """Split the text at the separators outside all brackets, but not at the sign in 1e-3."""
    pieces, depth = [""], 0
    for token in re.findall(r"\b\d[\d.]*[eE][-+]\d|.", text):
        depth += (token in "([") - (token in ")]")
        if token in separators and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces
