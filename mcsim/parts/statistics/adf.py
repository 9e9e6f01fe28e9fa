"""The augmented Dickey–Fuller test."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.linear_models.autoregression import MAX_ORDER, autoregress
from mcsim.numerics.linear_models.least_squares import ROUNDING
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.features import HAC, Feature
from mcsim.parts.statistics.base import Estimates, Statistic

_TERMS = {"zero": 0, "constant": 1, "linear": 2}


@dataclass(frozen=True)
class Adf(Statistic):
    """The t ratio of yₜ₋₁ in the regression of Δyₜ on it and p lags of Δy: a unit-root test.

    `trend` is `zero`, `constant` or `linear`. `lags` is p, or `aic` or `bic` to choose it up to
    `max_lags` (⌈12(T/100)^¼⌉ by default) on the rows that all orders share; the choice is reported
    as the bandwidth. `stepwise` adds lags only until the criterion rises, and keeps that last lag.
    With `refit` the chosen order then uses all the rows it can, as statsmodels' `adfuller` does.
    Small values reject, against `dickey_fuller` or a bootstrap, which cumulates resampled residuals
    of Δyₜ on a constant and yₜ₋₁.
    Source: Davidson and Chehab (2019), section 4.2, for the bootstrap.
    """

    name = "adf"
    rejects = "left"
    scheme = "differences"
    limit = "dickey_fuller"
    lags: int | Literal["aic", "bic"] = "aic"
    max_lags: int | None = None
    trend: Literal["zero", "constant", "linear"] = "constant"
    refit: bool = True
    stepwise: bool = False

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
        return range(max(min(math.ceil(12 * (T / 100) ** 0.25), room), 0) + 1)

    @property
    def settles_slowly(self) -> bool:
        return True

    def evaluate(self, data: Array) -> Estimates:
        return self.ratios(data[0], _TERMS[self.trend])

    def ratios(self, levels: Array, terms: int) -> Estimates:
        """With that many deterministic terms in the regression."""
        orders, noise = self._orders(len(levels)), ROUNDING**2 * (levels[0] ** 2 + levels[-1] ** 2)
        if terms == 2:  # a steep trend would swamp the moments
            levels = detrended(levels, linear=True)
        steps = levels[1:] - levels[:-1]
        others = np.empty((max(terms, 1), *steps.shape))
        others[:-1] = np.arange(len(steps))[:, None]
        # With a constant the origin is free, and a near one keeps the moments accurate.
        np.subtract(levels[:-1], levels[orders[-1]] if terms else 0.0, out=others[-1])
        fit = autoregress(
            steps,
            orders,
            others,
            constant=terms > 0,
            penalty=math.log(len(steps) - orders[-1]) if self.lags == "bic" else 2.0,
            stepwise=self.stepwise,
            refit=self.refit,
        )
        rows = len(steps) - (fit.order if self.refit else orders[-1])
        variance = fit.squares / (rows - terms - 1 - fit.order) * fit.leverage
        ratios = fit.coefficients[terms] / np.sqrt(
            np.where(fit.squares > rows * noise, variance, np.nan)
        )
        return Estimates(ratios, bandwidth=None if isinstance(self.lags, int) else fit.order)
