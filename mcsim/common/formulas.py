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
# Numbers are equal if they agree in this many digits, as they then do in print.
_DIGITS = 12
# The fractional part at which each rounding function jumps to the next whole number.
_JUMPS = {"floor": 0.0, "ceil": 0.0, "round": 0.5}


def _without_rounding_error(x: Any) -> Any:
    """1000^(1/3) is 9.999999999999998 in floating point, and its floor must still be 10."""
    return np.round(x, 9)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "floor": lambda x: np.floor(_without_rounding_error(x)),
    "ceil": lambda x: np.ceil(_without_rounding_error(x)),
    "round": lambda x: np.floor(_without_rounding_error(x) + 0.5),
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
    """The value of a formula. Its names stand for `values`: numbers, text or arrays."""
    try:
        with np.errstate(all="ignore"):
            result = Evaluation(text, values, functions).value(_parsed(text))
    except (TypeError, OverflowError, RecursionError):
        raise InputError(
            f"the formula '{text}' cannot be computed. Check that its terms are numbers."
        ) from None
    return result.item() if isinstance(result, np.generic) else result


class Evaluation:
    """The values of a formula's terms. Comparisons and rounding take numbers as they print.

    In floating point 0.7 * 90 is 62.99999999999999, and 63 must not be greater than that. Nor may
    63 - 0.7 * 90 be greater than 0, so digits are counted from the largest term that went in.
    """

    def __init__(
        self,
        text: str,
        values: Mapping[str, Any],
        functions: Mapping[str, Callable[..., Any]] = FUNCTIONS,
    ) -> None:
        self.text, self.values, self.functions = text, values, functions
        self.overruled_rounding = False  # whether bare floating point would give another result
        self._values: dict[ast.expr | None, Any] = {}
        self._sizes: dict[ast.expr, Any] = {}

    def value(self, node: ast.expr | None) -> Any:
        if node not in self._values:
            self._values[node] = self._compute_value(node)
        return self._values[node]

    def size(self, node: ast.expr) -> Any:
        """The magnitude to which the rounding error of a term is proportional."""
        if node not in self._sizes:
            self._sizes[node] = self._compute_size(node)
        return self._sizes[node]

    def _compute_value(self, node: ast.expr | None) -> Any:
        match node:
            case ast.Constant(value=int() | float() | str() as constant):
                return constant
            case ast.Name(id=name) if name in self.values:
                return self.values[name]
            case ast.Name(id=name):
                if name == "pi":
                    return np.pi
                raise unknown(f"name in the formula '{self.text}':", name, self.values)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return np.logical_not(self._truth(operand))
            case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
                return OPERATORS[type(op)](_as_number(self.value(operand)))
            case ast.BinOp(op=ast.FloorDiv() | ast.Mod()):
                return self._quotient_or_remainder(node)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
                return OPERATORS[type(op)](self.value(left) * 1.0, self.value(right) * 1.0)
            case ast.BoolOp(op=op, values=operands):
                return reduce(OPERATORS[type(op)], map(self._truth, operands))
            case ast.Compare(left=left, ops=ops, comparators=rest) if all(
                type(op) in OPERATORS for op in ops
            ):
                return reduce(np.logical_and, map(self._compared, ops, [left, *rest], rest))
            case ast.Call(func=ast.Name(id=name)):
                return self._called(name, node)
            case ast.Tuple():
                raise InputError(
                    f"'{self.text}' is ambiguous. Write decimals with a point, and lists as [a, b]."
                )
        raise InputError(f"'{self.text}' is neither a number nor a formula such as ceil(T^(1/3)).")

    def _called(self, name: str, call: ast.Call) -> Any:
        if name not in self.functions:
            raise unknown(f"function in the formula '{self.text}':", name, self.functions)
        function, arguments = self.functions[name], [self.value(each) for each in call.args]
        if function is FUNCTIONS.get(name):
            arguments = [_as_number(each) for each in arguments]
        named = {str(keyword.arg): self.value(keyword.value) for keyword in call.keywords}
        result = function(*arguments, **named)
        if name not in _JUMPS or not arguments:
            return result
        jump = np.rint(arguments[0] - _JUMPS[name]) + _JUMPS[name]
        at_jump = _near_whole(arguments[0], jump, self.size(call.args[0]))
        return self._as_printed_where(at_jump, function(jump), result)

    def _compared(self, sign: ast.cmpop, left: ast.expr, right: ast.expr) -> Any:
        compare, a, b = OPERATORS[type(sign)], self.value(left), self.value(right)
        if not (_is_numeric(a) and _is_numeric(b)):
            return compare(a, b)
        size = np.maximum(self.size(left), self.size(right))
        tied = _print_alike(a * 1.0, b * 1.0, size) & ~(_is_whole(a) & _is_whole(b))
        return self._as_printed_where(tied, compare(0, 0), compare(a, b))

    def _truth(self, node: ast.expr) -> Any:
        value = self.value(node)
        if np.asarray(value).dtype.kind != "f":
            return value
        return self._as_printed_where(
            _print_alike(value, 0, self.size(node)) & ~_is_whole(value), 0.0, value
        )

    def _quotient_or_remainder(self, node: ast.BinOp) -> Any:
        """a // b or a % b. 1 // 0.1 is 10 and 1 % 0.1 is 0, though floating point disagrees."""
        a, b = self.value(node.left) * 1.0, self.value(node.right) * 1.0
        ratio = np.true_divide(a, b)
        size = np.maximum(self.size(node.left), self.size(node.right) * np.abs(ratio)) / np.abs(b)
        divides = _near_whole(ratio, np.rint(ratio), size) & ~(_is_whole(a) & _is_whole(b))
        exact = np.rint(ratio) if isinstance(node.op, ast.FloorDiv) else 0.0
        return self._as_printed_where(divides, exact, OPERATORS[type(node.op)](a, b))

    def _as_printed_where(self, tied: Any, as_printed: Any, as_computed: Any) -> Any:
        """Take the result for the printed numbers wherever only rounding kept them from a tie."""

        differs = tied & (as_printed != as_computed)
        if not np.any(differs):
            return as_computed
        self.overruled_rounding = True
        return np.where(differs, as_printed, as_computed)[()]

    def _compute_size(self, node: ast.expr) -> Any:
        own = np.abs(self.value(node) * 1.0)
        match node:
            case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
                return self.size(operand)
            case ast.BinOp(left=a, op=ast.Add() | ast.Sub() | ast.Mod(), right=b):
                return np.maximum(own, np.maximum(self.size(a), self.size(b)))
            case ast.BinOp(left=a, op=ast.Mult(), right=b):
                x, y = np.abs(self.value(a) * 1.0), np.abs(self.value(b) * 1.0)
                return np.maximum(self.size(a) * y, x * self.size(b))
            case ast.BinOp(left=a, op=ast.Div(), right=b):
                return np.maximum(self.size(a), own * self.size(b)) / np.abs(self.value(b) * 1.0)
            case ast.BinOp(left=a, op=ast.Pow(), right=b):
                return own * np.maximum(self._magnification(a), self._magnification(b))
            case ast.Call(func=ast.Name(id=name), args=arguments) if (
                arguments and name not in _JUMPS and self.functions[name] is FUNCTIONS.get(name)
            ):
                if name in ("abs", "sin", "cos"):
                    return np.maximum(own, self.size(arguments[0]))
                if name in ("min", "max"):  # it has the error of the argument that it picks
                    picked = (
                        np.where(self.value(each) == self.value(node), self.size(each), 0)
                        for each in arguments
                    )
                    return reduce(np.maximum, picked)
                return own * self._magnification(arguments[0])
        return own

    def _magnification(self, node: ast.expr) -> Any:
        """The factor by which cancellation has enlarged the relative rounding error of a term.

        It is capped at 100, because it would be unbounded for a term near zero.
        """
        return np.fmin(np.fmax(self.size(node) / np.abs(self.value(node) * 1.0), 1), 100)


def _print_alike(a: Any, b: Any, size: Any) -> Any:
    """Whether they are within half a unit of the last printed digit of `size`."""
    unit = 10.0 ** (np.ceil(np.log10(size)) - _DIGITS)
    return (np.abs(a - b) <= unit / 2) & np.isfinite(unit)


def _near_whole(x: Any, whole: Any, size: Any) -> Any:
    """Whether x differs from `whole` by rounding error alone.

    The absolute bound is for huge numbers, whose fractions are real although they do not print.
    """
    return _print_alike(x, whole, size) & (np.abs(x - whole) < 1e-4)


def _is_whole(x: Any) -> Any:
    """Whether x is a whole number. Those are compared exactly, however many digits they have."""
    return np.floor(x * 1.0) == x


def _is_numeric(value: Any) -> bool:
    return np.asarray(value).dtype.kind in "biuf"


def _as_number(value: Any) -> Any:
    """Turn the result of a comparison into 1.0 or 0.0.

    numpy refuses to negate a boolean, and would compute its exponential in half precision.
    """
    return value * 1.0 if np.asarray(value).dtype == bool else value
