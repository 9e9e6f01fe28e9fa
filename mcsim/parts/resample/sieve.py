"""The autoregressive sieve bootstrap."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.lanes.arrays import centred, dot, mean, recurse, take
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.autoregression import MAX_ORDER, autoregress, innovations
from mcsim.parts.dgp.arma import require_burn_in
from mcsim.parts.features import DRAWN_VALUES, Feature
from mcsim.parts.resample.base import LONG, Prepared, Resampler
from mcsim.parts.resample.gather import by_sample, gather_blocks


@dataclass(frozen=True)
class Sieve(Resampler):
    """Fits an autoregression, resamples its centred residuals, and runs the recursion on them.

    `order` is a number, or `aic`: the p up to `max_order` (⌊0.6 T^(1/3)⌋ by default) that minimises
    n ln σ̂² + 2p. The `estimator` is `ols`, on the rows that the largest order leaves and with no
    guarantee of stationarity, or `yule_walker`. The recursion starts from zero and drops `burn_in`
    values. The sample's mean is taken out first and added back last.
    Source: Bühlmann (1997), Bernoulli 3, 123–148.
    """

    name = "sieve"
    reproduces = DRAWN_VALUES | Feature.LAGGED_PRODUCTS | Feature.AUTOCORRELATION
    runs_long = True
    order: int | Literal["aic"] = "aic"
    max_order: int | None = None
    estimator: Literal["ols", "yule_walker"] = "ols"
    burn_in: int = 50

    def __post_init__(self) -> None:
        for key, value in (("order", self.order), ("max_order", self.max_order)):
            require(
                not isinstance(value, int) or 0 <= value <= MAX_ORDER,
                f"{key} = {value} is out of range. Use 0 to {MAX_ORDER}.",
            )
        require(
            self.order == "aic" or self.max_order is None,
            "max_order has no effect with a fixed order. Remove it, or use order: aic.",
        )
        require_burn_in(self.burn_in)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        most = self._orders(shape.T)[-1]
        require(
            2 * most + 2 <= shape.T,
            f"T = {shape.T} is too short for an autoregression of order {most}. "
            f"Lower the order, or use T ≥ {2 * most + 2}.",
        )

    def _orders(self, T: int) -> range:
        if self.order != "aic":
            return range(self.order, self.order + 1)
        default = math.floor(0.6 * T ** (1 / 3) + 1e-9)
        return range((default if self.max_order is None else self.max_order) + 1)

    def whiten(self, deviations: Array) -> tuple[Array, Array]:
        """The coefficients (p, lanes) and residuals (T − p, lanes) of a centred series."""
        orders = self._orders(len(deviations))
        if self.estimator == "ols":
            coefficients = autoregress(deviations, orders).coefficients
        else:
            coefficients = _yule_walker(deviations, orders)
        return coefficients, innovations(deviations, coefficients)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        level = mean(samples[0])
        coefficients, residuals = self.whiten(samples[0] - level)
        source, (_, T, count) = by_sample(centred(residuals)[None]), samples.shape

        def draw(owners: Array, streams: Streams, rows: int = T) -> Array:
            length = self.burn_in + rows
            shocks = gather_blocks(source, owners, streams.keys(), length, 1, len(residuals), 1)
            path = recurse(shocks[0], take(coefficients, owners))[self.burn_in :]
            path += level[owners]
            return path[None]

        yield Prepared(np.arange(count), draw, long_paths=partial(draw, rows=LONG * T))


def _yule_walker(deviations: Array, orders: range) -> Array:
    """The Levinson–Durbin recursion, keeping for each lane the order with the least AIC."""
    T, lanes = deviations.shape
    gamma = autocovariances(deviations, orders[-1] + 1, demean=False)
    current, chosen = np.zeros((2, orders[-1], lanes))
    variance = best = gamma[0]
    for p in range(1, orders[-1] + 1):
        earlier = current[: p - 1]
        reflection = (gamma[p] - dot(earlier, gamma[p - 1 : 0 : -1])) / variance
        earlier -= reflection * earlier[::-1]
        current[p - 1], variance = reflection, variance * (1 - reflection * reflection)
        score = variance * math.exp(2 * p / T)
        better = (score < best) | (p <= orders[0])
        chosen, best = np.where(better, current, chosen), np.where(better, score, best)
    return chosen
