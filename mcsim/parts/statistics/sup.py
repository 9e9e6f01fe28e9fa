"""The largest Wald statistic over the values of a parameter, as in a break or threshold test."""

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape, internal
from mcsim.errors import require, within
from mcsim.numerics.lanes.arrays import centred, take
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.parts.features import Feature
from mcsim.parts.formulas.expressions import Expression, Leaf, leaves, series, substituted
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Term, Terms
from mcsim.parts.resample.schemes import Rebuild, Request, Scheme, Schemes
from mcsim.parts.statistics.base import PLAIN, Estimates, PureTest, Statistic, f_statistic
from mcsim.parts.statistics.regimes import Regimes
from mcsim.parts.statistics.wald import Wald

MOST_VALUES = 100_000
# Values in the columns of one pass, which then stay in the cache.
_VALUES_AT_ONCE = 2**17


@dataclass(frozen=True)
class Sup(PureTest):
    """The largest Wald statistic of `statistic` = 0, on the χ² scale, as a parameter varies.

    `over` names the parameter, which the statistic's formula uses, and gives its values: a list, or
    a range such as {k: {from: 0.15*T, to: 0.85*T}}, of whole numbers unless it has `by`. A break is
    y ~ x + (t > k) + x * (t > k) with `coefficient: [2, 3]`, and a threshold has (q > k) instead.
    Values at which the regression is singular are passed over, and the best one is reported as the
    bandwidth. It has no standard limit: use a bootstrap, which imposes the null hypothesis and
    keeps the regressors, or the reference `simulated` or `critical_value`.

    Source: Andrews (1993), Econometrica 61, 821–856; Hansen (1996), 64, 413–430, for the bootstrap.
    """

    name = "sup"
    title = "a sup-Wald test"
    kinds = ("vector",)
    settles_slowly = True

    statistic: Wald = field(metadata={"takes": "a statistic with a formula"})
    over: tuple[tuple[str, tuple[float, ...]], ...] = field(metadata={"takes": "a mapping"})
    # The statistic's terms, as they are made from the columns that do not depend on the parameter.
    terms: Terms = internal(Terms(()))
    whole: Terms = internal(Terms(()), repr=False)  # the same, as they are made from the sample

    @cached_property
    def grid(self) -> list[dict[str, float]]:
        names, values = zip(*self.over, strict=True)
        return [dict(zip(names, each, strict=True)) for each in itertools.product(*values)]

    @cached_property
    def _values(self) -> dict[str, Array]:
        """Of each parameter, at each place in the grid."""
        return {name: np.array([each[name] for each in self.grid]) for name, _ in self.over}

    @cached_property
    def _regimes(self) -> Regimes | None:
        return Regimes.of(self.statistic, self.terms, self._values)

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        names = tuple(name for name, _ in self.over)
        with within("statistic"):
            inner, whole = self.statistic.bind(replace(vocabulary, symbols=names), terms)
        for name in names:
            require(
                whole and ("symbol", name) in whole.leaves,
                f"over: the statistic's formula does not use {name}. Add a term such as (t > "
                f"{name}).",
            )
        assert whole and isinstance(inner, Wald)
        require(inner.sandwich, "statistic: it needs a variance. Set a kernel.")
        tested: Any = inner.under_null((0.0,) * inner.restrictions(whole.shape(vocabulary.sample)))

        # The left side gets its own column, so that a bootstrap can replace it and keep its lags.
        first, *rest = whole.expressions
        has_left_side = whole.kind == "regression" and not any(leaves(first, "symbol"))
        varying = rest if has_left_side else whole.expressions
        columns: list[Expression] = [first] if has_left_side else []
        dated = list(dict.fromkeys(leaf for each in varying for leaf in leaves(each, "series")))

        def as_column(leaf: Leaf) -> Expression:
            return series(len(columns) + dated.index(leaf)) if leaf in dated else leaf

        expressions = (
            *[series(0)] * has_left_side,
            *(substituted(each, as_column) for each in varying),
        )
        own = replace(whole, expressions=expressions, first_date=1 + whole.lags)
        outer = Terms.of([Term("", each) for each in (*columns, *dated)], "vector")
        return replace(self, statistic=tested, terms=own, whole=whole), outer

    def independent_columns(self, terms: Terms) -> tuple[range, ...]:
        return self.statistic.independent_columns(terms)

    @property
    def usual_method(self) -> str:
        return "wild"

    def check(self, shape: Shape) -> None:
        with within("statistic"):
            self.statistic.check(self.terms.shape(shape))

    def evaluate(self, data: Array) -> Estimates:
        largest, best = np.full((2, data.shape[2]), np.nan)
        step = self._lanes_at_once(data)
        for first in range(0, data.shape[2], step):
            some = slice(first, first + step)
            values = self.statistics(np.ascontiguousarray(data[..., some]))
            largest[some] = np.fmax.reduce(values)
            best[some] = np.argmax(values == largest[some], axis=0)
        first_name, *others = self._values
        chosen = None if others else self._values[first_name][best.astype(int)]
        return Estimates(largest, None, chosen)

    def statistics(self, data: Array) -> Array:
        """The Wald statistic at each value of the parameter, as (values, lanes)."""
        if (regimes := self._regimes) is None:
            return self.refitted(data, np.arange(len(self.grid)))
        found = regimes.statistics(data)
        if (doubtful := np.isnan(found)).any():
            places, lanes = (np.flatnonzero(doubtful.any(axis=axis)) for axis in (1, 0))
            block, again = np.ix_(places, lanes), self.refitted(take(data, lanes), places)
            found[block] = np.where(doubtful[block], again, found[block])
        return found

    def refitted(self, data: Array, places: Array) -> Array:
        """The same for these places in the grid, from a fit at each. Few lanes share a pass."""
        evaluate, (variables, T, lanes) = self.statistic.evaluator([self.statistic]), data.shape
        found, step = np.empty((len(places), lanes)), max(self._lanes_at_once(data) // lanes, 1)
        for first in range(0, len(places), step):
            some = places[first : first + step]
            copies = np.broadcast_to(data[:, :, None], (variables, T, len(some), lanes))
            symbols = {name: values[some, None] for name, values in self._values.items()}
            with sharing():
                estimate, variances, *_ = evaluate(self.terms(copies, **symbols), PLAIN)
            assert variances is not None
            if estimate.ndim == 1:
                statistics = estimate**2 / np.where(variances[0] > 0, variances[0], np.nan)
            else:
                statistics = len(estimate) * f_statistic(estimate, variances[0])
            found[first : first + step] = statistics.reshape(-1, lanes)
        return found

    def _lanes_at_once(self, data: Array) -> int:
        in_a_lane = max(data.shape[1] * len(self.terms.expressions), len(self.grid))
        return max(_VALUES_AT_ONCE // in_a_lane // 8 * 8, 8)

    def depends_on(self, shape: Shape) -> Feature:
        return self.statistic.depends_on(self.terms.shape(shape)) | Feature.SERIES

    @property
    def robust_to(self) -> Feature:
        return self.statistic.robust_to

    def stand_in(self, shape: Shape) -> Statistic | None:
        return self.statistic.without_variance()

    def terms_of_stand_in(self, terms: Terms | None) -> Terms | None:
        return self.whole.at(self.grid[len(self.grid) // 2])

    def under_the_null(self, request: Request) -> Schemes:
        require(
            not request.resampler.subsamples,
            "a window of subsampling does not hold the range that sup searches. Use wild.",
        )
        schemes: Schemes = {"var": request._replace(null=None).fitted_var}
        if not self.statistic.model.is_least_squares or self.terms.expressions[0] != series(0):
            return schemes
        middle = self.grid[len(self.grid) // 2]
        shape, null = (
            self.terms.shape(request.shape),
            (0.0,) * self.statistic.restrictions(request.shape),
        )
        restricted = self.statistic.schemes(
            Request(request.resampler, shape, self.whole.at(middle), null)
        )
        fixed = {
            "residuals": lambda: FixedColumns(
                request.resampler, self.terms.at(middle), restricted["residuals"]()
            )
        }
        return (
            fixed | {name: restricted[name] for name in restricted.keys() & {"recursive"}} | schemes
        )

    def ideal_columns(self, shape: Shape) -> int:
        return int(self.statistic.model.is_least_squares)


@dataclass(frozen=True)
class FixedColumns(Scheme):
    """The first column is drawn from its regression under the null hypothesis. The others stay."""

    name = "fixed_columns"
    kinds = ("vector",)
    supplies = Feature.LAGGED_PRODUCTS
    fixes_regressors = True

    terms: Terms
    regression: Any  # the scheme `Residuals`, with the restriction

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        _, _, residuals = self.regression.fitted(self.terms(samples))
        fitted = np.concatenate([samples[:1] - residuals, samples[1:]])

        def rebuild(shocks: Array, owners: Array) -> Array:
            data = take(fitted[:, : shocks.shape[1]], owners)
            data[0] += shocks[0]
            return data

        return centred(residuals)[None], rebuild
