"""A shortcut for `sup`: least squares whose parameter only divides the rows into two regimes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.linear_models.two_regimes import wald_statistics
from mcsim.parts.formulas.expressions import (
    Expression,
    combined,
    is_leaf,
    is_number,
    leaves,
    series,
    value_of,
)
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.statistics.wald import Wald

# Each inequality, with the one among > and ≥ that divides the rows as it does.
_UPWARD = {"Gt": "Gt", "LtE": "Gt", "GtE": "GtE", "Lt": "GtE"}
# White's variance needs fourth moments, of which a larger regression has too many.
_MOST_TERMS = {"classical": np.inf, "hc0": 16, "hc1": 16}


class Regimes:
    """The parameter enters through one inequality, such as t > k or y[t-1] > k, or its opposite.

    So each row has just two forms. Once the rows are sorted by the inequality's variable, those
    before some split have the one form and the rest have the other.
    """

    def __init__(
        self, statistic: Wald, terms: Terms, step: Expression, grid: Mapping[str, Array]
    ) -> None:
        self.statistic, self.terms, self.operation = statistic, terms, step[0]
        self.variable_is_left = not _varies(step[1])
        variable, bound = step[1:] if self.variable_is_left else step[:0:-1]
        self.bounds = value_of(bound, lambda leaf: grid[leaf[1]][:, None])
        self.variable = replace(terms, expressions=(variable,))
        R = statistic.contrast(len(terms.expressions)).matrix
        assert R is not None
        columns, self.tested = _tested_last(terms, R), len(R)
        # The columns of a row below the bound, and then those of a row above it.
        states = (0.0, 1.0) if self.variable_is_left else (1.0, 0.0)
        forms = tuple(_given(each, state) for state in states for each in columns)
        self.forms = replace(terms, expressions=forms)
        self.by_date: dict[int, tuple[Array, Array, Array]] = {}  # what `_sorted` gave, for each T

    @classmethod
    def of(cls, statistic: Wald, terms: Terms, grid: Mapping[str, Array]) -> "Regimes | None":
        """None unless the shortcut suits the statistic. The data have no say in that."""
        count, variance = len(terms.expressions), statistic.sandwich
        is_linear = statistic.contrast(count).matrix is not None and not statistic.reads_null
        if not (statistic.model.is_least_squares and is_linear and variance):
            return None
        steps = {step for each in terms.expressions for step in _steps(each)}
        if len(steps) != 1 or None in steps or count > _MOST_TERMS.get(variance.name, 0):
            return None
        return cls(statistic, terms, steps.pop(), grid)

    def statistics(self, data: Array) -> Array:
        """The Wald statistics (values, lanes), with NaN for any that it cannot vouch for."""
        if any(leaves(self.variable.expressions[0], "series")):
            order, splits, is_usable = self._sorted(data)
        else:
            if data.shape[1] not in self.by_date:
                self.by_date[data.shape[1]] = self._sorted(data[..., :1])
            order, splits, is_usable = self.by_date[data.shape[1]]
        forms, variance = self.forms(data), self.statistic.sandwich
        if (order[1:] < order[:-1]).any():
            forms = _at_rows(forms, order)
        assert variance
        m, T, white = len(forms) // 2, data.shape[1], variance.name != "classical"
        found = _at_rows(wald_statistics(forms[:m], forms[m:], self.tested, splits, white), splits)
        scale = (1.0 if variance.name == "hc0" else 1 - (m - 1) / T) / variance.variance_factor
        found *= np.where(is_usable, scale, np.nan)
        return found

    def _sorted(self, data: Array) -> tuple[Array, Array, Array]:
        """The rows in order, how many are below each bound, and where both sides are numbers."""
        (variable,) = self.variable(data)
        order = np.argsort(variable, axis=0, kind="stable")
        ascending = _at_rows(variable, order)
        # A bisection with the formula's own inequality treats ties just as the formula does.
        T, lanes = variable.shape
        splits = np.zeros((len(self.bounds), lanes), int)
        for power in reversed(range(T.bit_length())):
            further = np.minimum(splits + 2**power, T)
            is_below = self._is_below(_at_rows(ascending, further - 1))
            splits = np.where(is_below, further, splits)
        return order, splits, np.isfinite(variable).all(axis=0) & np.isfinite(self.bounds)

    def _is_below(self, values: Array) -> Array:
        sides = (values, self.bounds) if self.variable_is_left else (self.bounds, values)
        holds = value_of((self.operation, series(0), series(1)), lambda leaf: sides[leaf[1]])
        return np.asarray(holds != self.variable_is_left)


def _at_rows(values: Array, rows: Array) -> Array:
    """Some rows of (..., T, lanes). Each lane chooses its own, unless `rows` has one lane."""
    lanes = values.shape[-1]
    if rows.shape[1] == 1:
        return np.take(values, rows[:, 0], axis=-2)
    return np.take(values.reshape(*values.shape[:-2], -1), rows * lanes + np.arange(lanes), axis=-1)


def _tested_last(terms: Terms, R: Array) -> list[Expression]:
    """A design, constant included, whose last coefficients are zero just when Rβ is. Then y."""
    y, *regressors = terms.expressions
    regressors, R = [1.0] * terms.constant + regressors, R[:, 1 - terms.constant :]
    # Under the null hypothesis the coefficients that are solved for follow from the others.
    solved = scipy.linalg.qr(R, pivoting=True)[2][: len(R)].tolist()
    slopes, free = np.linalg.solve(R[:, solved], R), []
    for place, column in enumerate(regressors):
        if place not in solved:
            for other, slope in zip(solved, slopes[:, place].tolist(), strict=True):
                if slope:
                    column = combined("Sub", column, combined("Mult", slope, regressors[other]))
            free.append(column)
    return [*free, *(regressors[place] for place in solved), y]


def _varies(expression: Expression) -> bool:
    return any(leaves(expression, "symbol"))


def _is_step(expression: Expression) -> bool:
    """Whether it is an inequality with the data on one side and the parameter on the other."""
    if is_number(expression) or expression[0] not in _UPWARD:
        return False
    kinds = [{leaf[0] == "symbol" for leaf in leaves(side)} for side in expression[1:]]
    return kinds in ([{True}, {False}], [{False}, {True}])


def _steps(expression: Expression) -> Iterator[Expression | None]:
    """Each such inequality in it, and None for each other use of the parameter."""
    if _is_step(expression):
        yield (_UPWARD[expression[0]], *expression[1:])
    elif is_leaf(expression, "symbol"):
        yield None
    elif _varies(expression):
        for operand in expression[1:]:
            yield from _steps(operand)


def _given(expression: Expression, state: float) -> Expression:
    """The expression where the upward form of its inequality holds (1) or fails (0)."""
    if _is_step(expression):
        return state if expression[0] in _UPWARD.values() else 1 - state
    if not _varies(expression):
        return expression
    return combined(expression[0], *(_given(each, state) for each in expression[1:]))
