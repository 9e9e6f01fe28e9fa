"""Which regressors of a data set depend on earlier errors, and how to run them again.

Three kinds do: lags of the left side in the formula, columns that the user lagged by hand, and
persistent predictors whose news move with an earlier error. Each equation is run as the recursive
bootstrap runs it.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.linear_models.vector_autoregression import chosen_orders
from mcsim.parts.dgp.data_fit import CheckedFit
from mcsim.parts.formulas.expressions import (
    Expression,
    Leaf,
    leaves,
    series,
    solved,
    substituted,
)
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.regression_schemes import Rerun
from mcsim.parts.resample.wild import Wild

_LONGEST_LAG = 60
_MOSTLY = 0.85  # of a lagged column's rows must match, since rows may have been left out
_PERSISTENT = 0.3  # an autocorrelation
_CLEAR_NEXT, _CLEAR_LATER = 3.0, 3.7  # z ratios: for the first possible delay, and for the others
_DECISIVE = 4.5  # the log of a Bayes factor
# A test errs just when persistence is underestimated, so the central fit is so many standard
# errors above the estimate: at the end of its 95% interval.
_MARGIN = 2.0


class Copy(NamedTuple):
    """A column that holds an earlier value of another."""

    source: int
    lag: int


class Predictor(NamedTuple):
    """A regressor's variable that follows an autoregression."""

    equation: "FittedEquation"
    delay: int  # its latest news in a row of the regression move with the error so many rows before
    latest: int  # the date of that news, counted from t


def can_be_run(terms: Terms) -> bool:
    """Whether the regression can be solved for one variable, given only its earlier values."""
    response = terms.response
    if response is None or solved(terms.expressions[0], response, ("symbol", "")) is None:
        return False
    on_the_right = (leaf[1] for each in terms.expressions[1:] for leaf in leaves(each, "series"))
    return bool(terms.lagged_responses) or response[1] not in on_the_right


class FittedEquation:
    """A regression on a data set (variables, T), which may hold lags of its left side.

    It is fitted to `rows`, which are by default the terms of the data.
    """

    def __init__(self, terms: Terms, data: Array, rows: Array | None = None) -> None:
        assert terms.response
        self.terms, self._data, self._response = terms, data, terms.response
        self.rows = terms(data[..., None])[..., 0] if rows is None else rows
        self.design = np.c_[np.full(self.rows.shape[1], float(terms.constant)), self.rows[1:].T]
        lengths = np.linalg.norm(self.design, axis=0)
        lengths[lengths == 0] = 1.0
        # Each row holds a coefficient's weights on the observations.
        self.weights = np.linalg.pinv(self.design / lengths) / lengths[:, None]
        self.estimates = self.weights @ self.rows[0]

    def residuals(self, coefficients: Array) -> Array:
        return self.rows[0] - self.design @ coefficients

    def coefficients_at(self, caution: float) -> Array:
        """The least-squares fit with the lags' sum raised, though not beyond a unit root."""
        room, weights = self.gap_to_unit_root()
        if not weights.any():
            return self.estimates
        residuals = self.residuals(self.estimates)
        variance = residuals @ residuals / (len(residuals) - len(self.estimates))
        error = math.sqrt(variance * (weights @ weights))
        rise = min((_MARGIN + scipy.special.ndtri(caution)) * error, max(room, 0.0))
        return self.estimates + self.weights @ weights * rise / (weights @ weights)

    def gap_to_unit_root(self) -> tuple[float, Array]:
        """One less the estimated sum of the lags, and that sum's weights on the observations."""
        if not self.terms.lagged_responses:
            return 1.0, np.zeros(self.rows.shape[1])
        left, *slopes = self._slopes()
        weights = np.array([0.0, *slopes]) @ self.weights
        return float(left - weights @ self.rows[0]), weights

    def _slopes(self) -> Array:
        """How each term follows a lasting rise in the variable, over the left side's jump."""
        step = 1e-5 * self._data[self._response[1]].std()

        def change(moved: list[Leaf]) -> Array:
            def raised(leaf: Leaf) -> Expression:
                return ("Add", leaf, step) if leaf in moved else leaf

            expressions = tuple(substituted(each, raised) for each in self.terms.expressions)
            after = replace(self.terms, expressions=expressions)(self._data[..., None])
            return np.median(after - self.terms(self._data[..., None]), axis=1)[:, 0]

        own = [leaf for leaf in self.terms.leaves if leaf[:2] == self._response[:2]]
        return change(own) / change([self._response])[0]

    def run(self, samples: Array, coefficients: Array, errors: Array) -> None:
        in_lanes = contiguous(coefficients[:, None].repeat(samples.shape[2], axis=1))
        Rerun(Wild(), terms=self.terms).run(samples, in_lanes, errors)


class Dynamics:
    """The regression `terms` on a data set (variables, T)."""

    def __init__(self, data: Array, terms: Terms) -> None:
        require(
            can_be_run(terms),
            f"{terms.labels[0]} cannot be solved for one variable, given that variable's earlier "
            "values. Compute it as a column of the data.",
        )
        assert terms.response
        self._data, self._terms, self.response = data, terms, terms.response[1]
        self.rows = terms(data[..., None])[..., 0]
        self._columns = self.rows if terms.constant else _beside_a_constant(self.rows)
        self.unrestricted = CheckedFit(self._columns)
        self.copies = self._copies_of(self.response, {self.response})
        self.predictors: dict[int, Predictor] = {}
        found = {each: self._predictor(each) for each in range(len(data))}
        moving = {variable: each for variable, each in found.items() if each}
        for variable in sorted(moving, key=lambda each: moving[each].delay):
            if variable not in self.copies:
                self.predictors[variable] = moving[variable]
                self.copies |= self._copies_of(
                    variable, {self.response, *self.predictors, *self.copies}
                )
        # With the copies written as lags, the regression reaches back before the first row.
        linked = replace(
            terms, expressions=tuple(substituted(each, self._linked) for each in terms.expressions)
        )
        self._presample = max([0, *(each.lag for each in self.copies.values())])
        self._first = self._presample + terms.lags - linked.lags
        linked = replace(linked, first_date=1 + terms.lags - linked.lags)
        self.equation = FittedEquation(linked, self._extended(data)[:, self._first :], self.rows)

    @cached_property
    def horizon(self) -> int | None:
        """After how many periods an error first reaches a regressor, if it does."""
        terms = self.equation.terms
        assert terms.response
        lags = [
            terms.response[2] - leaf[2]
            for each in terms.expressions[1:]
            for leaf in leaves(each, "series")
            if leaf[1] == self.response
        ]
        return min([*lags, *(each.delay for each in self.predictors.values())], default=None)

    @cached_property
    def errors(self) -> CheckedFit:
        """Least squares assumes that errors are unrelated to those which the regressors hold.

        So does this fit, unless the data refute it.
        """
        if self.horizon:
            fit = CheckedFit(self._columns, self.horizon)
            if not fit.dependence_left and self.unrestricted.evidence < fit.evidence + _DECISIVE:
                return fit
        return self.unrestricted

    @property
    def is_biased(self) -> bool:
        """Whether the errors depend on earlier errors that the regressors hold."""
        return bool(self.horizon) and self.errors is self.unrestricted

    def samples(self, T: int, caution: float, errors: Array, weights: Array) -> Array:
        """`weights` (rows, lanes) made the errors from each row's shock, and so make the news."""
        data = self._extended(np.take(self._data, np.arange(T), axis=1, mode="wrap"))
        samples = contiguous(data[..., None].repeat(errors.shape[1], axis=-1))
        own = samples[:, self._presample :]
        for equation, delay, latest in self.predictors.values():
            coefficients, dates = (
                equation.coefficients_at(caution),
                np.arange(equation.terms.lags, T),
            )
            news = np.resize(equation.residuals(equation.estimates), len(dates))[:, None]
            rows = dates - self._terms.lags - latest - delay
            # News that belong to no row of the regression stay as they are.
            inside = ((rows >= 0) & (rows < len(weights)))[:, None]
            drawn = np.where(inside, weights[np.clip(rows, 0, len(weights) - 1)], 1.0)
            equation.run(own, coefficients, news * drawn)
        self.equation.run(samples[:, self._first :], self.equation.coefficients_at(caution), errors)
        for variable, (source, lag) in self.copies.items():
            own[variable] = samples[source, self._presample - lag :][:T]
        return contiguous(own)

    def _linked(self, leaf: Leaf) -> Leaf:
        if leaf[0] == "series" and (copy := self.copies.get(leaf[1])):
            return series(copy.source, leaf[2] - copy.lag)
        return leaf

    def _extended(self, data: Array) -> Array:
        """With earlier rows, which hold whatever the copies tell of their sources."""
        extended = np.pad(data, ((0, 0), (self._presample, 0)), mode="edge")
        for variable, (source, lag) in self.copies.items():
            extended[source, self._presample - lag : self._presample] = self._data[variable, :lag]
        return extended

    def _copies_of(self, source: int, taken: set[int]) -> dict[int, Copy]:
        """Only rows in which the source changes count, or any slow series would match."""
        values, lags = self._data[source], range(1, min(len(self._data[0]) // 3, _LONGEST_LAG) + 1)
        changes = np.flatnonzero(np.diff(values[: -lags[-1]])) + 1
        if len(changes) < 5:
            return {}
        gaps = (np.abs(self._data[:, changes + lag] - values[changes]) for lag in lags)
        tolerance = 1e-3 * np.median(np.abs(values[changes] - values[changes - 1]))
        shares = np.array([(each <= tolerance).mean(axis=1) for each in gaps])
        led = {leaf[1] for leaf in self._terms.leaves if leaf[0] == "series" and leaf[2] > 0}
        return {
            variable: Copy(source, lags[int(column.argmax())])
            for variable, column in enumerate(shares.T)
            if column.max() >= _MOSTLY and variable not in taken | led
        }

    def _predictor(self, variable: int) -> Predictor | None:
        """Its model, if the variable is persistent and its news move with an earlier error."""
        values = self._data[variable] - self._data[variable].mean()
        dates = [leaf[2] for leaf in self._terms.leaves if leaf[:2] == ("series", variable)]
        if variable == self.response or variable in self.copies or not dates:
            return None
        if len(np.unique(values)) <= 2 or values[1:] @ values[:-1] < _PERSISTENT * values @ values:
            return None
        with np.errstate(all="ignore"):
            most = min(len(values) // 10, 4)
            order = int(
                chosen_orders(contiguous(values[None, :, None]), most, math.log(len(values)))[0]
            )
        own_lags = Terms(tuple(series(variable, -lag) for lag in range(order + 1)))
        equation = FittedEquation(own_lags, self._data)
        news = np.pad(equation.residuals(equation.estimates), (order, 0))
        if news @ news < 1e-8 * values @ values:  # a trend or a cycle has no news
            return None
        shocks, first = self.unrestricted.shocks, self._terms.lags + max(dates)
        news = news[first : first + len(shocks)]
        soonest = len(self.unrestricted.likeliest.overlap) + 1
        clarity = {}
        for delay in range(soonest, soonest + min(len(shocks) // 8, 24)):
            products = news[delay:] * shocks[:-delay]
            needed = _CLEAR_NEXT if delay == soonest else _CLEAR_LATER
            clarity[delay] = abs(products.sum()) / (needed * np.linalg.norm(products) or np.inf)
        delay = max(clarity, key=clarity.__getitem__)
        return Predictor(equation, delay, max(dates)) if clarity[delay] > 1 else None


def _beside_a_constant(rows: Array) -> Array:
    """The fit of the errors always has a constant, which may repeat a full set of dummies."""
    centred = rows[1:] - rows[1:].mean(axis=1, keepdims=True)
    new = np.abs(np.diag(np.linalg.qr(centred.T, "r"))) > 1e-5 * np.linalg.norm(centred, axis=1)
    return rows[np.append(True, new)]
