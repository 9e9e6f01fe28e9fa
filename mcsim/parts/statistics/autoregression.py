"""Least-squares coefficients of an autoregression."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.linear_models.autoregression import as_regression
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.statistics.hac_statistic import Linearised
from mcsim.parts.statistics.ols import Coefficients

# Least squares is compiled for each number of regressors, and slowly for very many.
_MOST_LAGS = 30


@dataclass(frozen=True)
class Autoregression(Coefficients):
    """Coefficients of the regression of yₜ on a constant and `order` lags, as `ols` gives them.

    `coefficient` j is that of lag j, and 0 the constant; `R: [0, 1, 1]` is the sum of two lags.
    The first `order` observations serve only as lags. The variances are those of `ols`. If the DGP
    is no autoregression of this order, the true values are those of the best linear predictor.
    Source: Gonçalves and Kilian (2004), Journal of Econometrics 123, 89–120.
    """

    name = "autoregression"
    order: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            1 <= self.order <= _MOST_LAGS,
            f"order = {self.order} is out of range. Use 1 to {_MOST_LAGS}.",
        )

    def check(self, shape: Shape) -> None:
        require(
            self.rows(shape) > self.parameters(shape),
            f"T = {shape.T} is too short for an autoregression of order {self.order}. "
            f"Lower the order, or use T ≥ {2 * self.order + 2}.",
        )
        super().check(shape)

    def rows(self, shape: Shape) -> int:
        return shape.T - self.order

    def parameters(self, shape: Shape) -> int:
        return 1 + self.order

    def depends_on(self, shape: Shape) -> Feature:
        return super().depends_on(shape) | Feature.PERIODOGRAM | Feature.LAGGED_PRODUCTS

    def linearise(self, data: Array) -> Linearised:
        """`data` is a series, or the regression that `as_regression` makes of one."""
        return super().linearise(self._laid_out(data))

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        data = self._laid_out(data)
        return super().weighted_estimate(data, weights[-data.shape[1] :])

    def _laid_out(self, data: Array) -> Array:
        return as_regression(data[0], self.order) if len(data) == 1 else data

    def truth(self, dgp: DGP, T: int) -> Any:
        slopes, R = dgp.truth("ar", self.order), self.matrix(1 + self.order)
        if slopes is None:
            slopes = _best_predictor(dgp, self.order)
        level = dgp.truth("mean") if R[:, 0].any() else 0.0
        if slopes is None or level is None:
            return None
        return R @ np.array([level * (1 - np.sum(slopes)), *slopes])


def _best_predictor(dgp: DGP, order: int) -> Array | None:
    """The solution of the Yule–Walker equations."""
    gamma = dgp.truth("autocovariances", order + 1)
    if gamma is None or np.ndim(gamma) != 1 or not np.isfinite(gamma).all():
        return None
    return scipy.linalg.solve_toeplitz(gamma[:-1], gamma[1:])
