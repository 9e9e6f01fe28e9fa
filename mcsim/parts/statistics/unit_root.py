"""The augmented Dickey–Fuller test, on the series as it is or detrended by GLS."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape, internal
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import dot, take
from mcsim.numerics.linear_models.autoregression import MAX_ORDER, AutoregressionFit, autoregress
from mcsim.numerics.linear_models.least_squares import ROUNDING
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.features import HAC, Feature
from mcsim.parts.formulas.expressions import TIME, leaves
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.schemes import Differences, JointWalks, Request, Schemes
from mcsim.parts.statistics.base import Estimates, Limit, PureTest, Statistic

_TERMS = {"zero": 0, "constant": 1, "linear": 2}
# The local alternatives at which the power envelope of a 5% test is about a half.
_NONCENTRALITY = {"constant": -7.0, "linear": -13.5}
# The most integrated variables for which MacKinnon gives p-values.
MOST_WALKS = 6
_NO_TABLE = (
    "no Dickey–Fuller table fits the residuals of this regression, and the usual one rejects too "
    "often; use a bootstrap, or the reference simulated"
)


@dataclass(frozen=True)
class Adf(PureTest):
    """The t ratio of yₜ₋₁ in the regression of Δyₜ on it and p lags of Δy: a unit-root test.

    `trend` is `zero`, `constant` or `linear`. `lags` is p, or `aic`, `bic` or `maic` to choose it
    up to `max_lags` on the rows that all orders share; the choice is reported as the bandwidth. The
    default `max_lags` is ⌈12(T/100)^¼⌉, or ⌊11(T − 10)/40⌋ if that is less, as it is below T = 50.
    `stepwise` adds lags only until the criterion rises, and keeps that last lag. With `refit` the
    chosen order then uses all the rows it can, as statsmodels' `adfuller` does. Small values
    reject, against `dickey_fuller` or a bootstrap, which cumulates resampled residuals of Δyₜ on a
    constant and yₜ₋₁. With `of: y ~ x` it is the test of Engle and Granger, who set `trend: zero`.

    Source: Davidson and Chehab (2019), section 4.2, for the bootstrap; Ng and Perron (2001),
    Econometrica 69, 1519–1554, for `maic`.
    """

    name = "adf"
    title = "the ADF test"
    tail = "left"
    settles_slowly = True

    lags: int | Literal["aic", "bic", "maic"] = "aic"
    max_lags: int | None = None
    trend: Literal["zero", "constant", "linear"] = "constant"
    refit: bool = True
    stepwise: bool = False
    short_series: bool = internal(False)  # whether the lag search has the lower limit

    def __post_init__(self) -> None:
        for key, value in (("lags", self.lags), ("max_lags", self.max_lags)):
            require(
                not isinstance(value, int) or 0 <= value <= MAX_ORDER,
                f"{key} = {value} is out of range. Use 0 to {MAX_ORDER}.",
            )
        require(
            isinstance(self.lags, str)
            or (self.max_lags is None and self.refit and not self.stepwise),
            "max_lags, refit and stepwise have no effect with a number of lags. Remove them, or "
            "use lags: aic.",
        )
        require(
            self.lags != "maic" or not self.stepwise,
            "maic has no stepwise search. Remove stepwise.",
        )

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        T = terms.shape(vocabulary.sample).T if terms else vocabulary.sample.T
        limited = replace(self, short_series=True)
        return self if limited._orders(T) == self._orders(T) else limited, terms

    def check(self, shape: Shape) -> None:
        super().check(shape)
        most = self._orders(shape.T)[-1]
        least_T = 2 * most + _TERMS[self.trend] + 3
        require(
            least_T <= shape.T,
            f"T = {shape.T} is too short for {self.name} with {most} lags. "
            f"Use fewer lags, or T ≥ {least_T}.",
        )

    def depends_on(self, shape: Shape) -> Feature:
        return super().depends_on(shape) | Feature.CHANGING_VARIANCE

    @property
    def robust_to(self) -> Feature:
        return HAC if self.lags != 0 else Feature.HETEROSKEDASTICITY

    def _orders(self, T: int) -> range:
        if isinstance(self.lags, int):
            return range(self.lags, self.lags + 1)
        if self.max_lags is not None:
            return range(self.max_lags + 1)
        room = min(T // 2 - _TERMS[self.trend] - 1, (T - _TERMS[self.trend] - 3) // 2)
        if self.short_series:
            room = min(room, 11 * (T - 10) // 40)
        return range(max(min(math.ceil(12 * (T / 100) ** 0.25), room), 0) + 1)

    def innovations(self, rows: Array) -> Array:
        return Differences(Efron()).decompose(rows)[0]

    def excess_memory(self, d: float) -> float:
        return max(d - 1, 0)

    def under_the_null(self, request: Request) -> Schemes:
        return {"differences": lambda: Differences(request.resampler, request.null is not None)}

    def on_residuals(self, request: Request) -> Schemes:
        return {"differences": lambda: JointWalks(request.resampler)}

    def limit(self, shape: Shape, terms: Terms | None) -> Limit:
        parameters = {"trend": self.trend, "gls": False, "walks": 1}
        if not (terms and terms.residuals):
            return Limit("dickey_fuller", parameters)
        regressors = [each for each in terms.expressions[1:] if each != TIME]
        used = [set(leaves(each)) for each in (terms.expressions[0], *regressors)]
        variables = {leaf[:2] for each in used for leaf in each if leaf[0] == "series"}
        are_walks = all(len(each) == 1 for each in used) and len(variables) == len(used)
        has_trend = TIME in terms.expressions
        if not (terms.constant and are_walks and len(used) <= MOST_WALKS) or (
            self.trend == "linear" and not has_trend
        ):
            return Limit("dickey_fuller", parameters, _NO_TABLE)
        trend = "linear" if has_trend else "constant"
        return Limit("dickey_fuller", parameters | {"trend": trend, "walks": len(used)})

    def evaluate(self, data: Array) -> Estimates:
        terms = _TERMS[self.trend]
        if self.lags != "maic":
            return self.ratios(data[0], terms, self._orders(data.shape[1]))
        return self.at_orders(data[0], terms, self.least_squares_orders(data[0]))

    def ratios(self, levels: Array, terms: int, orders: range) -> Estimates:
        """With that many deterministic terms in the regression, and the best of these orders."""
        noise = ROUNDING**2 * (levels[0] ** 2 + levels[-1] ** 2)
        fit = self._regression(levels, terms, orders)
        rows = len(levels) - 1 - (fit.order if self.refit else orders[-1])
        variance = fit.squares / (rows - terms - 1 - fit.order) * fit.leverage
        ratios = fit.coefficients[terms] / np.sqrt(
            np.where(fit.squares > rows * noise, variance, np.nan)
        )
        return Estimates(ratios, bandwidth=None if isinstance(self.lags, int) else fit.order)

    def at_orders(self, levels: Array, terms: int, orders: Array) -> Estimates:
        """With an order that is given for each lane."""
        ratios, most = np.full(len(orders), np.nan), self._orders(len(levels))[-1]
        for order in np.unique(orders).astype(int).tolist():
            lanes = np.flatnonzero(orders == order)
            used = take(levels[0 if self.refit else most - order :], lanes)
            ratios[lanes] = self.ratios(used, terms, range(order, order + 1)).estimate
        return Estimates(ratios, bandwidth=orders)

    def least_squares_orders(self, levels: Array) -> Array:
        """The orders that the criterion chooses on the residuals from the `trend`."""
        if self.trend != "zero":
            levels = detrended(levels, self.trend == "linear")
        return self.best_orders(levels)

    def best_orders(self, levels: Array) -> Array:
        """The orders that the criterion chooses in the regression with no deterministic terms."""
        orders = self._orders(len(levels))
        if self.lags != "maic":
            return self._regression(levels, 0, orders).order
        past, scores = levels[orders[-1] : -1], []
        for order in orders:
            fit = self._regression(levels[orders[-1] - order :], 0, range(order, order + 1))
            variance = fit.squares / len(past)
            bias = fit.coefficients[0] ** 2 * dot(past, past) / variance
            scores.append(np.log(variance) + 2 * (bias + order) / len(past))
        return np.argmin(np.nan_to_num(scores, nan=np.inf), axis=0).astype(float)

    def _regression(self, levels: Array, terms: int, orders: range) -> AutoregressionFit:
        if terms == 2:  # a steep trend would swamp the moments
            levels = detrended(levels, linear=True)
        steps = levels[1:] - levels[:-1]
        others = np.empty((max(terms, 1), *steps.shape))
        others[:-1] = np.arange(len(steps))[:, None]
        # With a constant the origin is free, and a near one keeps the moments accurate.
        np.subtract(levels[:-1], levels[orders[-1]] if terms else 0.0, out=others[-1])
        return autoregress(
            steps,
            orders,
            others,
            constant=terms > 0,
            penalty=math.log(len(steps) - orders[-1]) if self.lags == "bic" else 2.0,
            stepwise=self.stepwise,
            refit=self.refit,
        )


@dataclass(frozen=True)
class Dfgls(Adf):
    """`adf` with no deterministic terms, on a series detrended under a local alternative.

    The `trend`, `constant` or `linear`, is fitted after the filter 1 − (1 + c/T)L, with c = −7 or
    −13.5. The other keys, the reference and the bootstrap are those of `adf`. Lags are chosen on
    the least-squares residuals from the trend, as in arch. `lags_from: gls` chooses them on the
    series that is tested, which loses much power against alternatives far from a unit root.

    Source: Elliott, Rothenberg and Stock (1996), Econometrica 64, 813–836; Perron and Qu (2007),
    Economics Letters 94, 12–19.
    """

    name = "dfgls"
    title = "the DF-GLS test"

    trend: Literal["constant", "linear"] = "constant"
    lags_from: Literal["ols", "gls"] = "ols"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            isinstance(self.lags, str) or self.lags_from == "ols",
            "lags_from has no effect with a number of lags. Remove it, or use lags: aic.",
        )

    def fingerprint(self) -> object:
        """Version 1 chose lags on the GLS residuals. With a number of lags its outcomes hold."""
        return 1 if isinstance(self.lags, int) else 2

    def limit(self, shape: Shape, terms: Terms | None) -> Limit:
        parameters = {"trend": self.trend, "gls": True, "walks": 1}
        return Limit("dickey_fuller", parameters, _NO_TABLE if terms and terms.residuals else None)

    def evaluate(self, data: Array) -> Estimates:
        T = data.shape[1]
        levels = detrended(data[0], self.trend == "linear", 1 + _NONCENTRALITY[self.trend] / T)
        if isinstance(self.lags, int) or (self.lags_from == "gls" and self.lags != "maic"):
            return self.ratios(levels, 0, self._orders(T))
        if self.lags_from == "gls":
            return self.at_orders(levels, 0, self.best_orders(levels))
        return self.at_orders(levels, 0, self.least_squares_orders(data[0]))
