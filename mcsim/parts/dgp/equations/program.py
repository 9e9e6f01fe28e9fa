"""From checked equations to the interpreter's instructions.

Whatever depends only on parameters, t and T is computed here, once for all replications.
"""

import ast
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcsim.common import formulas
from mcsim.common.part import Array
from mcsim.errors import InputError, require
from mcsim.parts.dgp.equations import interpreter as op
from mcsim.parts.dgp.equations.decisions import TermAnalysis, decides
from mcsim.parts.dgp.equations.syntax import Equation
from mcsim.parts.dgp.equations.terms import ModelTerm, index_of, shortened, written
from mcsim.parts.dgp.overflow import BrokenPaths, cause_of

_MOST_SCHEDULED = 10_000_000
_ROUNDING_ERROR = 1e-11  # the relative error of two parameters that are rounded to 12 digits
_OPERATIONS: dict[type | str, int] = {
    ast.Add: op.ADD, ast.Sub: op.SUBTRACT, ast.Mult: op.MULTIPLY, ast.Div: op.DIVIDE,
    ast.FloorDiv: op.QUOTIENT, ast.Mod: op.REMAINDER, ast.Pow: op.POWER, ast.Lt: op.LESS,
    ast.LtE: op.AT_MOST, ast.Eq: op.EQUAL, ast.NotEq: op.UNEQUAL, ast.And: op.AND, ast.Or: op.OR,
    "floor": op.FLOOR, "ceil": op.CEIL, "round": op.ROUND, "sqrt": op.SQRT, "log": op.LOG,
    "log10": op.LOG10, "exp": op.EXP, "abs": op.ABS, "sin": op.SIN, "cos": op.COS, "min": op.MIN,
    "max": op.MAX,
}  # fmt: skip
_MIRRORED: dict[type | str, type] = {ast.Gt: ast.Lt, ast.GtE: ast.LtE}
_UNARY: dict[type, tuple[type, float]] = {
    ast.USub: (ast.Mult, -1.0), ast.UAdd: (ast.Mult, 1.0), ast.Not: (ast.Eq, 0.0),
}  # fmt: skip


class Place(NamedTuple):
    row: int = 0
    mask: int = 0
    lag: int = 0


# A random value is represented by its place in the interpreter's memory. Any other value is known
# already, and is a number or an array with a number for each step.
Value: TypeAlias = Place | Any


class Program(NamedTuple):
    code: Array
    initial: Array
    schedules: Array
    times: Array
    watched: tuple[str, ...]
    # Whether the paths might differ if comparisons made no allowance for rounding.
    overrules_rounding: bool

    def run(self, shocks: Array, out: Array) -> None:
        faults = np.full((3, out.shape[2]), -1.0)
        op.interpret(self.code, self.initial, self.schedules, shocks, out, faults)
        causes = {}
        for lane in np.flatnonzero(faults[0] >= 0).tolist():
            series, step, value = faults[:, lane]
            causes[lane] = cause_of(self.watched[int(series)], int(self.times[int(step)]), value)
        if causes:
            raise BrokenPaths(causes)


class Translator:
    """`values` hold the parameters, T, and t at each step. `lags` go with (name, index)."""

    def __init__(
        self,
        values: Mapping[str, Any],
        lags: Mapping[tuple[str, str], int],
        start: Mapping[str, float],
    ) -> None:
        self._values, self._lags, self._start = {"pi": np.pi, **values}, lags, start
        self._code: list[tuple[int, ...]] = []
        self._initial: list[float] = []
        self._schedules: list[Array] = []
        self._watched: list[str] = []
        self._rings: dict[str, Place] = {}
        self._spare: list[Place] = []
        self._held: set[Place] = set()
        self._tolerant = False  # whether any instruction allows for rounding

    def program(
        self, shocks: Sequence[str], equations: Sequence[Equation], observed: Sequence[ModelTerm]
    ) -> Program:
        for number, name in enumerate(shocks):
            self._emit(op.SHOCK, self._ring(name), Place(), Place(number))
        with np.errstate(all="ignore"):
            self._terms = TermAnalysis(self._values, self._lags, self._start, shocks, equations)
            for name, term in equations:
                self._assign(self._ring(name), self._place(self._value(term.tree)))
                self._watch(name, self._ring(name))
            for number, term in enumerate(observed):
                place = self._place(self._value(term.tree))
                if not isinstance(term.tree, ast.Subscript):
                    self._watch(term.text, place)
                self._emit(op.OBSERVE, Place(), place, Place(number))
        times = self._values["t"]
        schedules = np.array(self._schedules, float).reshape(-1, len(times))
        code, initial = np.array(self._code, np.int64), np.array(self._initial, float)
        overrules = self._terms.overruled_rounding or self._tolerant
        return Program(code, initial, schedules, times, tuple(self._watched), overrules)

    def _value(self, node: ast.expr) -> Value:
        value = self._computed(node)
        if not isinstance(value, Place):
            undefined = np.isnan(value) if np.ndim(value) else ~np.isfinite(value)
            if undefined.any():
                when = f" at t = {self._values['t'][undefined][0]:.0f}" if np.ndim(value) else ""
                raise InputError(
                    f"{shortened(written(node))} has no finite value{when}. Change it, or the "
                    "values that go into it."
                )
        return value

    def _computed(self, node: ast.expr) -> Value:
        if decides(node) and self._terms.is_known(node) and self._terms.is_defined(node):
            return np.asarray(self._terms.value(node), float)
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return self._values[name]
            case ast.Subscript(value=ast.Name(id=name)):
                return self._ring(name)._replace(lag=self._lags[name, index_of(node)])
            case ast.UnaryOp(op=sign, operand=operand):
                operator, constant = _UNARY[type(sign)]
                return self._apply(operator, self._value(operand), constant)
            case ast.BinOp(left=left, op=ast.FloorDiv() | ast.Mod(), right=right) if (
                self._terms.may_tie_by_rounding(left, right)
            ):
                a, b = self._protected(self._value(left)), self._protected(self._value(right))
                quotient = self._apply("floor", self._apply(ast.Div, a, b))
                multiple = self._protected(self._apply(ast.Mult, self._protected(quotient), b))
                self._tolerant = True
                return (
                    quotient
                    if isinstance(node.op, ast.FloorDiv)
                    else self._difference_beyond_rounding(a, multiple)
                )
            case ast.BinOp(left=left, op=infix, right=right):
                return self._apply(type(infix), self._value(left), self._value(right))
            case ast.BoolOp(op=word, values=operands):
                return reduce(partial(self._apply, type(word)), map(self._value, operands))
            case ast.Compare(left=left, ops=signs, comparators=rest):
                terms = [self._protected(self._value(term)) for term in (left, *rest)]
                nodes, links = [left, *rest], []
                for i, relation in enumerate(signs):
                    pair = terms[i : i + 2]
                    if self._terms.may_tie_by_rounding(*nodes[i : i + 2]):
                        pair = [self._difference_beyond_rounding(*pair), 0.0]
                    links.append(self._apply(type(relation), *pair))
                return reduce(partial(self._apply, ast.And), links)
            case ast.Call(func=ast.Name(id=name), args=[only]):
                return self._apply(name, self._value(only))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return reduce(partial(self._apply, name), map(self._value, arguments))
        raise AssertionError("terms.py lets nothing else through")

    def _difference_beyond_rounding(self, a: Value, b: Value) -> Value:
        """a − b, or 0 if they differ by rounding alone. Neither may be in a row that is reused."""
        self._tolerant = True
        gap = self._protected(self._apply(ast.Sub, a, b))
        smaller = self._apply("min", self._apply("abs", a), self._apply("abs", b))
        real = self._apply(
            ast.Gt, self._apply("abs", gap), self._apply(ast.Mult, smaller, _ROUNDING_ERROR)
        )
        return self._apply(ast.Mult, gap, real)

    def _apply(self, operator: type | str, *operands: Value) -> Value:
        if not any(isinstance(each, Place) for each in operands):
            table: Any = formulas.FUNCTIONS if isinstance(operator, str) else formulas.OPERATORS
            return np.asarray(table[operator](*operands), float)
        if operator in _MIRRORED:
            return self._apply(_MIRRORED[operator], *operands[::-1])
        if operator is ast.Pow and not np.ndim(operands[1]) and operands[1] == 2:
            return self._apply(ast.Mult, operands[0], operands[0])
        places = [self._place(each) for each in operands]
        # A target apart from the operands lets the compiler use vector instructions.
        target = self._temporary()
        self._emit(_OPERATIONS[operator], target, places[0], places[-1])
        for place in dict.fromkeys(places):
            if place in self._held:
                self._held.remove(place)
                self._spare.append(place)
        return target

    def _protected(self, value: Value) -> Value:
        """An intermediate result that is read twice, so that its row must not be reused."""
        if isinstance(value, Place):
            self._held.discard(value)
        return value

    def _place(self, value: Value) -> Place:
        if isinstance(value, Place):
            return value
        if not np.ndim(value):
            return self._rows(1, float(value))
        require(
            len(self._schedules) * len(value) < _MOST_SCHEDULED,
            f"its terms in t take over {_MOST_SCHEDULED:,} values. Use fewer, or a smaller T.",
        )
        target = self._temporary()
        self._emit(op.SCHEDULE, target, Place(), Place(len(self._schedules)))
        self._schedules.append(value)
        return target

    def _assign(self, ring: Place, place: Place) -> None:
        # The last instruction computed this value, so it can write straight to the variable.
        if place in self._held:
            last = self._code.pop()
            self._emit(last[0], ring, Place(*last[4:7]), Place(*last[7:]))
        else:
            self._emit(op.MULTIPLY, ring, place, self._place(1.0))

    def _watch(self, name: str, place: Place) -> None:
        self._emit(op.WATCH, Place(), place, Place(len(self._watched)))
        self._watched.append(name)

    def _ring(self, name: str) -> Place:
        if name not in self._rings:
            longest = max((lag for (each, _), lag in self._lags.items() if each == name), default=0)
            self._rings[name] = self._rows(1 << longest.bit_length(), self._start.get(name, 0.0))
        return self._rings[name]

    def _temporary(self) -> Place:
        place = self._spare.pop() if self._spare else self._rows(1, 0.0)
        self._held.add(place)
        return place

    def _rows(self, count: int, value: float) -> Place:
        self._initial += [value] * count
        return Place(len(self._initial) - count, count - 1)

    def _emit(self, operation: int, target: Place, first: Place, second: Place) -> None:
        self._code.append((operation, *target, *first, *second))
