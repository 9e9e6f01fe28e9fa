"""The parametric bootstrap."""

from dataclasses import dataclass

from mcsim.common.part import Array
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import take
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.linear_moments import moments_of
from mcsim.numerics.linear_models.vector_autoregression import cholesky
from mcsim.parts.features import DRAWN_VALUES
from mcsim.parts.resample.base import Draw, Resampler


@dataclass(frozen=True)
class Parametric(Resampler):
    """Independent normal draws with the mean and covariance of the data, or of the residuals.

    With `resample: recursive` or `var` it simulates the fitted model with Gaussian errors, which
    makes a Monte Carlo test.

    Source: Barnard (1963), Journal of the Royal Statistical Society B 25, 294.
    """

    name = "parametric"
    reproduces = DRAWN_VALUES
    kinds = ("series", "vector")

    def fit(self, samples: Array) -> Draw:
        (variables, T, _), (means, covariance) = samples.shape, moments_of(samples)
        factor = cholesky(covariance, semidefinite=True)

        def draw(owners: Array, streams: Streams) -> Array:
            shocks = streams.normal(variables * T).reshape(variables, T, -1)
            values = mixed(take(factor, owners), shocks)
            values += take(means, owners)[:, None]
            return values

        return draw
