"""The sample mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.autocovariance import deviations
from mcsim.numerics.hac.bandwidth import Scores
from mcsim.numerics.lanes.arrays import mean, total
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import LEVEL, OF_STATIONARY, Feature
from mcsim.parts.statistics.hac_statistic import HacStatistic, Linearised


@dataclass(frozen=True)
class Mean(HacStatistic):
    """The mean of a series with its t test, or of a vector with its Wald test (F = W/q).

    The long-run variance is Σ k(j/M)γ̂ⱼ with the given `kernel` (null for none) and bandwidth `M`,
    a number or a rule. `prewhiten` filters by a VAR(1) first, with roots of at most 0.97 if it is
    `bounded`. `adjust` multiplies by T/(T − 1).
    `variance` is that (`hac`), `classical`, White's `hc0` to `hc3`, or `cosine`: the mean square of
    the first `terms` cosine transforms, ⌊0.4 T^(2/3)⌋ by default. `variance_factor` multiplies any.
    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858;
    Andrews and Monahan (1992), 60, 953–966;
    Lazarus, Lewis, Stock and Watson (2018), Journal of Business & Economic Statistics 36, 541–559.
    """

    name = "mean"
    kinds = ("series", "vector")

    def linearise(self, data: Array) -> Linearised:
        k, T, lanes = data.shape
        return Linearised(
            estimate=mean(data),
            parameters=1,
            influence=lambda: data,
            scores=lambda *_: Scores(deviations(data), False, T),
            loadings=lambda: np.broadcast_to(np.eye(k)[..., None], (k, k, lanes)),
            leverages=lambda: np.array(1 / T),
        )

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        return total(data * weights[:, None]) / weights.sum()

    def truth(self, dgp: DGP, T: int) -> Any:
        return dgp.truth("mean")

    def restrictions(self, shape: Shape) -> int:
        return shape.variables

    def depends_on(self, shape: Shape) -> Feature:
        return LEVEL | OF_STATIONARY
