"""Formulas as plain trees, which can be keys, be computed on arrays, and be differentiated.

An expression is a number, a leaf, or a tuple of an operation and its operands. The leaves are
("series", variable, shift) for a variable at t + shift, ("t",) for the date, ("b", j) for
coefficient j, and ("symbol", name) for a value that `sup` supplies.
"""

import ast
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from mcsim.common import formulas
from mcsim.common.part import Array

Leaf: TypeAlias = tuple[Any, ...]
Expression: TypeAlias = Any

TIME: Leaf = ("t",)
_LEAVES = ("series", "t", "b", "symbol")
# An operator is named as Python's parser names it, such as Add or Lt.
_OPERATIONS = {
    kind.__name__: each for kind, each in formulas.OPERATORS.items()
} | formulas.FUNCTIONS
_COMPARISONS = {kind.__name__ for kind in formulas.OPERATORS if issubclass(kind, ast.cmpop)}
_CONDITIONS = {*_COMPARISONS, "And", "Or", "Not"}
_ALIKE = 1e-12
# The derivatives with respect to each operand. Any other operation is a step function.
_DERIVATIVES: dict[str, Callable[..., Any]] = {
    "Add": lambda a, b: (1.0, 1.0),
    "Sub": lambda a, b: (1.0, -1.0),
    "Mult": lambda a, b: (b, a),
    "Div": lambda a, b: (np.divide(1, b), -np.divide(a, b * b)),
    "Pow": lambda a, b: (b * np.float_power(a, b - 1), np.float_power(a, b) * np.log(a)),
    "USub": lambda a: (-1.0,),
    "UAdd": lambda a: (1.0,),
    "sqrt": lambda a: (0.5 / np.sqrt(a),),
    "log": lambda a: (1 / a,),
    "log10": lambda a: (1 / (a * np.log(10)),),
    "exp": lambda a: (np.exp(a),),
    "abs": lambda a: (np.sign(a),),
    "sin": lambda a: (np.cos(a),),
    "cos": lambda a: (-np.sin(a),),
    "min": lambda *values: [1.0 * (each == reduce(np.minimum, values)) for each in values],
    "max": lambda *values: [1.0 * (each == reduce(np.maximum, values)) for each in values],
}


def series(variable: int, shift: int = 0) -> Leaf:
    return ("series", variable, shift)


def is_number(expression: Expression) -> bool:
    return not isinstance(expression, tuple)


def is_leaf(expression: Expression, kind: str | None = None) -> bool:
    return not is_number(expression) and expression[0] in ((kind,) if kind else _LEAVES)


def combined(operation: str, *operands: Expression) -> Expression:
    """The operation on the operands. Numbers are combined at once."""
    if not all(map(is_number, operands)):
        return (operation, *operands)
    with np.errstate(all="ignore"):
        value = float(_apply(operation, list(map(np.float64, operands))))
    # In floating point 0.7 * 90 is 62.99999999999999, and 63 was meant.
    short = float(f"{value:.10g}")
    return short if abs(value - short) <= 1e-14 * abs(value) else value


def leaves(expression: Expression, kind: str | None = None) -> Iterator[Leaf]:
    if is_leaf(expression):
        if is_leaf(expression, kind):
            yield expression
    elif not is_number(expression):
        for operand in expression[1:]:
            yield from leaves(operand, kind)


def size_of(expression: Expression) -> int:
    """How many numbers, leaves and operations it has."""
    if is_number(expression) or is_leaf(expression):
        return 1
    return 1 + sum(map(size_of, expression[1:]))


def substituted(expression: Expression, replacement: Callable[[Leaf], Expression]) -> Expression:
    if is_number(expression):
        return expression
    if is_leaf(expression):
        return replacement(expression)
    return combined(expression[0], *(substituted(each, replacement) for each in expression[1:]))


def shifted(expression: Expression, periods: int) -> Expression:
    """Its value so many periods later."""

    def later(leaf: Leaf) -> Expression:
        if leaf == TIME and periods:
            return ("Add", TIME, float(periods))
        return series(leaf[1], leaf[2] + periods) if leaf[0] == "series" else leaf

    return substituted(expression, later)


def value_of(expression: Expression, lookup: Callable[[Leaf], Any]) -> Any:
    if is_number(expression):
        return expression
    if is_leaf(expression):
        return lookup(expression)
    return _apply(expression[0], [value_of(each, lookup) for each in expression[1:]])


def _apply(operation: str, operands: list[Any]) -> Any:
    if operation in _COMPARISONS:
        # Numbers that print alike are equal.
        gap, margin = operands[0] - operands[1], _ALIKE * np.abs(operands[1])
        operands = [np.where(np.abs(gap) < margin, 0.0, gap), 0.0]
    if operation == "Pow" and np.ndim(operands[1]) == 0 and operands[1] == 2:
        return operands[0] * operands[0]  # many times as fast as a general power
    result = _OPERATIONS[operation](*operands)
    if operation not in _CONDITIONS:
        return result
    # A condition on a value that is missing is neither true nor false.
    missing = reduce(np.logical_or, map(np.isnan, operands))
    return np.where(missing, np.nan, result) if missing.any() else result * 1.0


def with_gradient(expression: Expression, coefficients: Array) -> tuple[Any, dict[int, Any]]:
    """The value at coefficients (k, lanes), and its derivative by each one that it uses."""
    if is_number(expression):
        return expression, {}
    if is_leaf(expression):
        return coefficients[expression[1]], {expression[1]: 1.0}
    values, gradients = zip(
        *(with_gradient(each, coefficients) for each in expression[1:]), strict=True
    )
    total: dict[int, Any] = {}
    for slope, gradient in zip(_DERIVATIVES[expression[0]](*values), gradients, strict=True):
        for index, derivative in gradient.items():
            total[index] = total.get(index, 0.0) + slope * derivative
    return _apply(expression[0], list(values)), total


def is_smooth(expression: Expression) -> bool:
    if is_number(expression) or is_leaf(expression):
        return True
    return expression[0] in _DERIVATIVES and all(map(is_smooth, expression[1:]))


def slopes(expression: Expression, chosen: Callable[[Leaf], bool]) -> dict[Leaf, float] | None:
    """The fixed number that multiplies each chosen leaf, or None if it is not linear in them."""
    if not any(map(chosen, leaves(expression))):
        return {}
    if is_leaf(expression):
        return {expression: 1.0}
    operation, *operands = expression
    if operation in ("Add", "Sub", "USub", "UAdd"):
        factors = _DERIVATIVES[operation](*operands)
    elif operation == "Mult" and any(map(is_number, operands)):
        factors = [each if is_number(each) else 0.0 for each in reversed(operands)]
    elif operation == "Div" and is_number(operands[1]) and operands[1]:
        factors = [1 / operands[1], 0.0]
    else:
        return None
    total: dict[Leaf, float] = {}
    for factor, operand in zip(factors, operands, strict=True):
        if (inner := slopes(operand, chosen)) is None:
            return None
        for leaf, slope in inner.items():
            total[leaf] = total.get(leaf, 0.0) + factor * slope
    return total


def solved(expression: Expression, leaf: Leaf, target: Expression) -> Expression | None:
    """The value of the leaf at which the expression equals the target, if it can be undone."""
    if expression == leaf:
        return target
    operation, *operands = expression
    holding = [place for place, each in enumerate(operands) if leaf in leaves(each)]
    if len(holding) != 1:
        return None
    place, other = holding[0], operands[-1 - holding[0]]
    inverses = {
        "Add": ("Sub", target, other),
        "Sub": ("Sub", other, target) if place else ("Add", target, other),
        "Mult": ("Div", target, other),
        "Div": ("Div", other, target) if place else ("Mult", target, other),
        "USub": ("USub", target),
        "log": ("exp", target),
        "log10": ("Pow", 10.0, target),
        "exp": ("log", target),
        "sqrt": ("Mult", target, target),
    }
    return solved(operands[place], leaf, inverses[operation]) if operation in inverses else None


def is_linear(expression: Expression) -> bool:
    """In the variables. Their weights may depend on the date."""
    if is_number(expression) or is_leaf(expression) or not any(leaves(expression, "series")):
        return True
    operation, *operands = expression
    varying = [any(leaves(each, "series")) for each in operands]
    is_scaled = (operation, sum(varying)) == ("Mult", 1) or (operation == "Div" and not varying[1])
    is_sum = operation in ("Add", "Sub", "USub", "UAdd")
    return (is_scaled or is_sum) and all(map(is_linear, operands))
