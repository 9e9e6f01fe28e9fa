"""Where a model decides something, such as whether t > 0.7 * T, rounding must not decide it.

The terms of a model are of three kinds. A known term follows from parameters, t and T, and is
decided as in any formula. A continuous term moves with a shock, so it meets a tie with probability
zero. The rest step through a few values, as a regime or a counter does.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mcsim.common import formulas
from mcsim.parts.dgp.equations.syntax import Equation
from mcsim.parts.dgp.equations.terms import index_of

# Parameters are rounded to 12 digits. The error of that is as large as the tolerance for a term
# that is this many times the parameter's size.
_ROUNDED_PARAMETER_FACTOR = 20


class TermAnalysis(formulas.Evaluation):
    """Tells the kind of each term of a model, and computes those that are known."""

    def __init__(
        self,
        values: Mapping[str, Any],
        lags: Mapping[tuple[str, str], int],
        start: Mapping[str, float],
        shocks: Sequence[str],
        equations: Sequence[Equation],
    ) -> None:
        super().__init__("", values)
        self._lags, self._start = lags, start
        self._trees = {name: term.tree for name, term in equations}
        self._known: set[str] = set()
        self._continuous = set(shocks)
        self._fractional = {*shocks, *(name for name in start if start[name] % 1)}
        self._add_variables_where(self._known, self.is_known)
        self._add_variables_where(self._continuous, self._is_continuous)
        self._add_variables_where(self._fractional, self._is_fractional)

    def _add_variables_where(self, names: set[str], holds: Callable[[ast.expr], bool]) -> None:
        """Add each variable whose equation has the property, until there is no other."""
        while more := {name for name in self._trees.keys() - names if holds(self._trees[name])}:
            names |= more

    def is_known(self, node: ast.expr) -> bool:
        return all(_name_of(each) in self._known for each in _series_in(node))

    def is_defined(self, node: ast.expr) -> bool:
        """Whether all parts of a known term have values, which a comparison would not show."""
        value = self.value(node)
        defined = ~np.isnan(value) if np.ndim(value) else np.isfinite(value)
        return bool(np.all(defined)) and all(map(self.is_defined, _operands(node)))

    def may_tie_by_rounding(self, *operands: ast.expr) -> bool:
        """Whether the operands can be equal in exact arithmetic, and yet differ in floating point.

        That happens if they move in steps such as 0.1, which binary numbers do not hold exactly.
        """
        continuous = any(map(self._is_continuous, operands))
        return not continuous and any(map(self._is_fractional, operands))

    def _is_continuous(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Subscript):
            return _name_of(node) in self._continuous
        return not _gives_whole_numbers(node) and any(map(self._is_continuous, _operands(node)))

    def _is_fractional(self, node: ast.expr) -> bool:
        match node:
            case ast.Subscript():
                return _name_of(node) in self._fractional
            case _ if _gives_whole_numbers(node):
                return False
            case _ if not _series_in(node):
                return bool(np.any(self.value(node) % 1))
            case (
                ast.UnaryOp()
                | ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Mod())
                | ast.Call(func=ast.Name(id="abs" | "min" | "max"))
            ):
                return any(map(self._is_fractional, _operands(node)))
        return True

    def _compute_value(self, node: ast.expr | None) -> Any:
        if isinstance(node, ast.Subscript):
            return self._lagged(node, self.value(self._trees[_name_of(node)]))
        if isinstance(node, ast.Constant):
            return float(node.value)  # type: ignore[arg-type]
        return super()._compute_value(node)

    def _compute_size(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Subscript):
            return np.abs(self._lagged(node, self.size(self._trees[_name_of(node)])))
        if isinstance(node, ast.Name) and node.id in self.values and node.id != "t":
            parameter = self.values[node.id]
            # A parameter with many digits, such as 1/3, has been rounded. One such as 0.7 has not.
            if parameter != float(f"{parameter:.9g}"):
                return _ROUNDED_PARAMETER_FACTOR * abs(parameter)
        return super()._compute_size(node)

    def _lagged(self, series: ast.Subscript, path: Any) -> Any:
        name, steps = _name_of(series), len(self.values["t"])
        earlier = np.full(self._lags[name, index_of(series)], self._start.get(name, 0.0))
        return np.concatenate([earlier, np.broadcast_to(path, steps)])[:steps]


def decides(node: ast.expr) -> bool:
    """Whether its value jumps at some values of its operands."""
    is_remainder = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod)
    return is_remainder or _gives_whole_numbers(node)


def _gives_whole_numbers(node: ast.expr) -> bool:
    match node:
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
            return True
        case ast.BinOp(op=ast.FloorDiv()) | ast.Call(func=ast.Name(id="floor" | "ceil" | "round")):
            return True
    return False


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Subscript):
        return []
    children = node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
    return [each for each in children if isinstance(each, ast.expr)]


def _series_in(node: ast.expr) -> list[ast.Subscript]:
    return [each for each in ast.walk(node) if isinstance(each, ast.Subscript)]


def _name_of(series: ast.Subscript) -> str:
    assert isinstance(series.value, ast.Name)
    return series.value.id
