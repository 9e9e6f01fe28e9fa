"""Arithmetic on named values, such as `ceil(T^(1/3))`. The text is parsed, never executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from mcsim.common.spellings import SPELLINGS
from mcsim.errors import InputError, unknown

_SYMBOLS = {
    "^": "**", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "π": "pi",
    "⌈": "ceil(", "⌉": ")", "⌊": "floor(", "⌋": ")", "–": "-", "⋅": "*", "∗": "*", "≠": "!=",
    "²": "**2", "³": "**3", "⁻¹": "**-1", "½": "(1/2)", "√(": "sqrt(",
    "\u2009": " ", "\u00a0": " ", **SPELLINGS,
}  # fmt: skip
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_ROOT = re.compile(r"√\s*([\w.]+(\[[^][]*\])?)")
# Python reserves this name, so it is parsed under another. Quoted text is left alone.
_LAMBDA, _LAMBDA_IN_PYTHON = re.compile(r"""('[^']*'|"[^"]*")|\blambda\b"""), "_lambda_"
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: np.true_divide,
    ast.FloorDiv: np.floor_divide, ast.Mod: np.mod, ast.Pow: np.float_power,
    ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: np.logical_not,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.And: np.logical_and, ast.Or: np.logical_or,
}  # fmt: skip
_MOST_CHARACTERS = 500


def _snapped(x: Any) -> Any:
    """1000^(1/3) is 9.999999999999998 in floating point, and its floor must still be 10."""
    return np.round(x, 9)


def _as_printed(x: Any) -> Any:
    """So that 0.1 + 0.2 equals 0.3."""
    return float(f"{x:.12g}") if isinstance(x, float) else x


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "floor": lambda x: np.floor(_snapped(x)),
    "ceil": lambda x: np.ceil(_snapped(x)),
    "round": lambda x: np.floor(_snapped(x) + 0.5),
    "sqrt": np.sqrt, "log": np.log, "log10": np.log10, "exp": np.exp, "abs": np.abs,
    "sin": np.sin, "cos": np.cos,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}  # fmt: skip


def in_ascii(text: str) -> str:
    """The text with pasted symbols spelt out."""
    for symbol, spelling in _SYMBOLS.items():
        text = text.replace(symbol, spelling)
    return _ROOT.sub(r"sqrt(\1)", text.translate(_SUBSCRIPTS))


def tree_of(text: str) -> ast.expr:
    """The syntax tree, unchecked. Raises SyntaxError, or RecursionError if it is far too deep."""
    text = _LAMBDA.sub(lambda match: match[1] or _LAMBDA_IN_PYTHON, in_ascii(text))
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except ValueError as error:
        raise SyntaxError(str(error)) from None
    except MemoryError:  # how Python's parser says that its stack is full
        raise RecursionError from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id == _LAMBDA_IN_PYTHON:
            node.id = "lambda"
    return tree


@lru_cache(maxsize=4096)
def _parsed(text: str) -> ast.expr | None:
    try:
        return tree_of(text) if len(text) <= _MOST_CHARACTERS else None
    except (SyntaxError, RecursionError):
        return None


@lru_cache(maxsize=4096)
def names_in(text: str) -> frozenset[str] | None:
    """The values that a formula uses, or None if the text is no formula."""
    tree = _parsed(text)
    if tree is None:
        return None
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    return frozenset(names - {*FUNCTIONS, "pi"})


def evaluate(
    text: str, values: Mapping[str, Any], functions: Mapping[str, Callable[..., Any]] = FUNCTIONS
) -> Any:
    """Values may be numbers, text or arrays."""

    def value_of(node: ast.expr | None) -> Any:
        match node:
            case ast.Constant(value=int() | float() | str() as constant):
                return constant
            case ast.Name(id=name) if name in values:
                return values[name]
            case ast.Name(id=name):
                if name == "pi":
                    return np.pi
                raise unknown(f"name in the formula '{text}':", name, values)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
                return OPERATORS[type(op)](value_of(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
                return OPERATORS[type(op)](value_of(left) * 1.0, value_of(right) * 1.0)
            case ast.BoolOp(op=op, values=operands):
                return reduce(OPERATORS[type(op)], map(value_of, operands))
            case ast.Compare(left=left, ops=ops, comparators=rest) if all(
                type(op) in OPERATORS for op in ops
            ):
                terms = [_as_printed(value_of(term)) for term in (left, *rest)]
                links = (OPERATORS[type(op)](*terms[i : i + 2]) for i, op in enumerate(ops))
                return reduce(np.logical_and, links)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
                if name not in functions:
                    raise unknown(f"function in the formula '{text}':", name, functions)
                named = {str(keyword.arg): value_of(keyword.value) for keyword in keywords}
                return functions[name](*map(value_of, arguments), **named)
            case ast.Tuple():
                raise InputError(
                    f"'{text}' is ambiguous. Write decimals with a point, and lists as [a, b]."
                )
        raise InputError(f"'{text}' is neither a number nor a formula such as ceil(T^(1/3)).")

    try:
        with np.errstate(all="ignore"):
            result = value_of(_parsed(text))
    except (TypeError, OverflowError, RecursionError):
        raise InputError(
            f"the formula '{text}' cannot be computed. Check that its terms are numbers."
        ) from None
    return result.item() if isinstance(result, np.generic) else result
