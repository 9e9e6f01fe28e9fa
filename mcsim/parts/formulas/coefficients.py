"""Reading the key `coefficient`: numbers, terms, and functions of the coefficients."""

import ast
import re
from dataclasses import replace
from typing import Any

from mcsim.errors import InputError, require, unknown
from mcsim.parts.formulas.expressions import (
    Expression,
    is_number,
    is_smooth,
    leaves,
    slopes,
    substituted,
)
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Term

_NAMES_OF_THE_CONSTANT = ("const", "constant", "intercept", "Intercept")


def read_coefficient(entry: Any, vocabulary: Vocabulary, regressors: list[Term]) -> list[Term]:
    """One entry of `coefficient`, as expressions in the coefficients."""
    labels = ["const", *(term.label for term in regressors)]
    if isinstance(entry, list | tuple):
        return [term for each in entry for term in read_coefficient(each, vocabulary, regressors)]
    if isinstance(entry, str) and entry in labels[1:]:
        return [Term(entry, ("b", labels.index(entry, 1)))]
    if entry in _NAMES_OF_THE_CONSTANT:
        entry = 0
    if (
        isinstance(entry, str)
        and entry in vocabulary.parameters
        and entry not in vocabulary.sample.names
    ):
        # The entry is an axis, whose values are entries in their turn.
        value = vocabulary.parameters[entry]
        return read_coefficient(
            value, replace(vocabulary, parameters=_numbers(vocabulary, value)), regressors
        )

    def numbered(node: ast.expr) -> Expression | None:
        if (
            isinstance(node, ast.Name)
            and re.fullmatch(r"b\d+", node.id)
            and node.id not in vocabulary.parameters
        ):
            require(
                int(node.id[1:]) < len(labels),
                f"{node.id} does not exist. Use b0 (the constant) to b{len(labels) - 1}.",
            )
            return ("b", int(node.id[1:]))
        return None

    require(
        isinstance(entry, str | int | float) and not isinstance(entry, bool),
        f"needs a term or its number, not {entry}.",
    )
    if isinstance(entry, int):
        return [Term(labels[entry] if 0 <= entry < len(labels) else str(entry), ("b", entry))]
    found, known = [], [term.expression for term in regressors]
    for label, expression in vocabulary.with_special(numbered).terms(str(entry)):
        kinds = {leaf[0] for leaf in leaves(expression)}
        if is_number(expression):
            require(expression.is_integer(), f"needs a whole number, not {expression:g}.")
            found += read_coefficient(int(expression), vocabulary, regressors)
        elif kinds == {"b"}:
            require(is_smooth(expression), f"{label} is not smooth, so it has no standard error.")
            found.append(Term(label, expression))
        elif expression in known:
            index = 1 + known.index(expression)
            found.append(Term(labels[index], ("b", index)))
        else:
            error = unknown("regressor", label, labels)
            raise InputError(f"{error} Write a function of coefficients as in b1 - b2.")
    return found


def _numbers(vocabulary: Vocabulary, entry: Any) -> dict[str, Any]:
    """The parameters that an entry mentions and that are numbers, so that no axis names itself."""
    words = set(re.findall(r"\w+", str(entry))) & set(vocabulary.parameters)
    mentioned = {word: vocabulary.parameters[word] for word in words}
    return {word: value for word, value in mentioned.items() if isinstance(value, int | float)}


def as_row(expression: Expression, size: int) -> tuple[float, ...] | None:
    """The row of R that it stands for, if it is linear and has no constant."""
    found = slopes(expression, lambda leaf: True)
    if found is None or substituted(expression, lambda leaf: 0.0):
        return None
    return tuple(found.get(("b", index), 0.0) for index in range(size))
