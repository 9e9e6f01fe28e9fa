"""Schemes for a regression, or for an autoregression laid out as one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, contiguous, dot, recurse, take
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.shared_work import shared
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, gather, load, store
from mcsim.numerics.linear_models.autoregression import as_regression
from mcsim.numerics.linear_models.linear_moments import regress
from mcsim.parts.contrasts import Contrast, Restrictions
from mcsim.parts.features import Feature
from mcsim.parts.formulas.expressions import TIME, Leaf, slopes, solved, value_of
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.base import Prepared, Resampler
from mcsim.parts.resample.schemes import Rebuild, Scheme

_TARGET: Leaf = ("symbol", "left side")


def restricted_fit(
    data: Array, constant: bool, contrast: Contrast | None, null: tuple[float, ...]
) -> tuple[Array, Array]:
    """Least squares, under contrast = null if there is one: its coefficients and residuals."""
    fit = regress(data, constant)
    if contrast is None:
        return fit.coefficients, fit.residuals()
    shift = contrast.correction(fit.coefficients, fit.bread, np.array(null)[:, None])
    explained = shift[0] + sum(slope * x for slope, x in zip(shift[1:], data[1:], strict=True))
    return fit.coefficients - shift, contiguous(fit.residuals() + explained)


@dataclass(frozen=True)
class _OfRegression(Scheme):
    supplies = Feature.LAGGED_PRODUCTS

    lags: int = 0  # with which a series is a regression on its own past

    def lacks(self, needed: Feature, has_unit_root: bool = False) -> Feature:
        missing = super().lacks(needed, has_unit_root)
        if not self.lags:
            return missing
        # Such memory is in the lagged regressors too, where only an imposed root puts it back.
        if has_unit_root and self._imposes_the_root:
            return missing & ~Feature.LONG_MEMORY
        return missing | needed & Feature.LONG_MEMORY

    @property
    def _imposes_the_root(self) -> bool:
        return False


@dataclass(frozen=True)
class Residuals(_OfRegression):
    """y* = Xβ̂ + u*, with the regressors held fixed.

    β̂ is fitted under the restriction Rβ = `null`, or `function`(β) = `null`, if one is given.
    """

    name = "residuals"
    fixes_regressors = True

    R: tuple[tuple[float, ...], ...] = ()
    null: tuple[float, ...] = ()
    function: Contrast | None = None
    constant: bool = True

    @property
    def kinds(self) -> tuple[Kind, ...]:  # type: ignore[override]
        return ("series",) if self.lags else ("regression",)

    @property
    def imposed(self) -> tuple[float, ...]:
        return self.null

    def for_resamples(self) -> Resampler:
        return replace(self, lags=0)

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T - self.lags)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        data, _, residuals = self.fitted(samples)

        def rebuild(shocks: Array, owners: Array) -> Array:
            return _with_errors(data, residuals, contiguous(shocks[0]), owners)

        has_mean_zero = self.constant and not self.null
        return _as_series(residuals, has_mean_zero), rebuild

    def fitted(self, samples: Array) -> tuple[Array, Array, Array]:
        """The regression's data, coefficients and residuals."""
        data = contiguous(as_regression(samples[0], self.lags) if self.lags else samples)
        contrast = Restrictions(self.R) if self.R else self.function
        return data, *restricted_fit(data, self.constant, contrast, self.null)


@dataclass(frozen=True)
class Recursive(Residuals):
    """The fitted autoregression, run on resampled residuals from the sample's first values."""

    name = "recursive"

    @property
    def _imposes_the_root(self) -> bool:
        return self.R == ((0, 1),)

    def for_resamples(self) -> Resampler:
        return self

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        _, coefficients, residuals = self.fitted(samples)
        slopes, first = coefficients[1:], samples[0, : self.lags]
        # The shocks from which a recursion that starts at zero makes those first values.
        head = np.array([first[t] - dot(slopes[:t], first[:t][::-1]) for t in range(self.lags)])
        start = recurse(head, slopes)

        def rebuild(shocks: Array, owners: Array) -> Array:
            return _run_on(take(start, owners), take(coefficients, owners), contiguous(shocks[0]))

        return centred(residuals)[None], rebuild


@dataclass(frozen=True)
class Rerun(Residuals):
    """Any regression on lags of its left side: that variable is run again, and the others stay."""

    name = "rerun"
    kinds = ("series", "vector", "regression")

    terms: Terms = Terms(())

    def stages(self, terms: Terms | None) -> tuple[Terms | None, Terms | None]:
        return None, terms

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, self.terms.shape(shape).T)

    def check(self, shape: Shape) -> None:
        require(
            self._solution is not None,
            f"resample: recursive cannot solve {self.terms.labels[0]} for its variable. Use "
            "resample: residuals.",
        )
        super().check(shape)

    @property
    def _solution(self) -> Any:
        assert self.terms.response
        return solved(self.terms.expressions[0], self.terms.response, _TARGET)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        _, coefficients, residuals = self.fitted(self.terms(samples))
        assert self.terms.response
        _, variable, date = self.terms.response
        first = self.terms.lags + date
        linear = self._as_autoregression(coefficients)

        def rebuild(shocks: Array, owners: Array) -> Array:
            rows = shocks.shape[1]
            data = take(samples[:, : rows + self.terms.lags + self.terms.leads], owners)
            if linear is None:
                self._run(data, take(coefficients, owners), shocks[0])
                return data
            # The sample obeys the same equation, so only the change in the errors is filtered.
            changes = (shocks[0] - take(residuals[:rows], owners)) / linear[1]
            data[variable, first : first + rows] += recurse(changes, take(linear[0], owners))
            return data

        return centred(residuals)[None], rebuild

    def run(self, data: Array, coefficients: Array, errors: Array) -> None:
        """Change the variable in place, so that `data` obey the equation with these errors."""
        assert self.terms.response
        _, variable, date = self.terms.response
        if (linear := self._as_autoregression(coefficients)) is None:
            self._run(data, coefficients, errors)
            return
        left_side, *regressors = self.terms(data)
        fitted = sum(map(np.multiply, coefficients[1:], regressors), coefficients[0])
        changes, first = (fitted + errors - left_side) / linear[1], self.terms.lags + date
        if linear[0].any():
            changes = recurse(changes, linear[0])
        data[variable, first : first + len(errors)] += changes

    def _as_autoregression(self, coefficients: Array) -> tuple[Array, float] | None:
        """If all terms are linear in the variable: its lags' weights, and its own factor."""
        assert self.terms.response
        _, variable, date = self.terms.response
        weights = np.zeros((self.terms.lags + date + 1, coefficients.shape[1]))
        factors = [-1.0, *coefficients[1:]]
        for factor, expression in zip(factors, self.terms.expressions, strict=True):
            found = slopes(expression, lambda leaf: leaf[:2] == ("series", variable))
            if found is None:
                return None
            for leaf, slope in found.items():
                weights[date - leaf[2]] += factor * slope
        own = -float(weights[0, 0])
        return weights[1:] / own, own

    def _run(self, data: Array, coefficients: Array, shocks: Array) -> None:
        """Date by date, in place."""
        assert self.terms.response
        (_, variable, date), solution = self.terms.response, self._solution
        row, left_side = 0, shocks[0]

        def lookup(leaf: Leaf) -> Any:
            if leaf == TIME:
                return row + 1.0
            return left_side if leaf == _TARGET else data[leaf[1], row + leaf[2]]

        for row, shock in enumerate(shocks, self.terms.lags):
            regressors = [value_of(each, lookup) for each in self.terms.expressions[1:]]
            left_side = sum(map(np.multiply, coefficients[1:], regressors), coefficients[0] + shock)
            data[variable, row + date] = value_of(solution, lookup)


@dataclass(frozen=True)
class LaggedPairs(_OfRegression):
    """Rows of a series beside its `lags`, resampled as a regression's pairs are."""

    name = "pairs"
    keeps_rows = True

    lags: int = 1

    def for_resamples(self) -> Resampler:
        return self.inner

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("regression", 1 + self.lags, shape.T - self.lags)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        return self.inner.prepare(contiguous(as_regression(samples[0], self.lags)), "regression")


@shared
def _as_series(residuals: Array, has_mean_zero: bool) -> Array:
    """One array for all resamplers of these residuals, so that they can share their work on it."""
    return (residuals if has_mean_zero else centred(residuals))[None]


@compiled
def _with_errors(samples: Array, residuals: Array, shocks: Array, owners: Array) -> Array:
    """The samples `owners`, with `shocks` in place of their residuals."""
    (variables, T, count), (length, lanes) = samples.shape, shocks.shape
    data = empty((variables, length, lanes))
    for t in range(length):
        for lane in range(0, lanes, WIDTH):
            owner = load(owners, lane)
            fitted = gather(samples, owner, t * count) - gather(residuals, owner, t * count)
            store(data, (0, t, lane), fitted + load(shocks, (t, lane)))
            for i in range(1, variables):
                store(data, (i, t, lane), gather(samples, owner, (i * T + t) * count))
    return data


@compiled
def _run_on(start: Array, coefficients: Array, shocks: Array) -> Array:
    """The rows `start`, continued by the autoregression with a constant, as (1, T, lanes)."""
    (lags, lanes), length = start.shape, len(start) + len(shocks)
    path = empty((1, length, lanes))
    for t in range(length):
        for lane in range(0, lanes, WIDTH):
            if t < lags:
                value = load(start, (t, lane))
            else:
                value = load(shocks, (t - lags, lane)) + load(coefficients, (0, lane))
                for lag in range(1, lags + 1):
                    past = load(path, (0, t - lag, lane))
                    value = fma(load(coefficients, (lag, lane)), past, value)
            store(path, (0, t, lane), value)
    return path
