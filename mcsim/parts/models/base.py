"""What every model provides."""

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.autocovariance import deviations
from mcsim.numerics.lanes.arrays import total
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import OF_STATIONARY, Feature
from mcsim.parts.fit import Fit
from mcsim.parts.resample.schemes import Request, Schemes


class Model:
    """Define `fit`. Define `schemes` too if resampling the rows as they are is not the only way."""

    is_least_squares = False

    def fit(self, data: Array) -> Fit:
        raise NotImplementedError

    def rows(self, shape: Shape) -> int:
        """How many observations the estimate averages."""
        return shape.T

    def parameters(self, shape: Shape) -> int:
        """How many coefficients are fitted to each series."""
        return 1

    def depends_on(self, contrast: Contrast) -> Feature:
        """What resamples must reproduce."""
        return Feature.SERIES | OF_STATIONARY

    def schemes(self, request: Request, contrast: Contrast) -> Schemes:
        """The ways to bootstrap it that are valid, the usual one for this request first."""
        return {"data": request.rows_as_they_are}

    def weighted_estimate(self, data: Array, weights: Array, contrast: Contrast) -> Array:
        """The contrast when row t counts `weights[t]` times, here to the first order."""
        fit = self.fit(data)
        values, jacobian = contrast.at(fit.coefficients)
        influence = deviations(fit.influence(jacobian))
        weights = weights[-influence.shape[1] :]
        return values + total(influence * weights[:, None]) / weights.sum()

    def plain_regression(self) -> bool:
        """Whether it is least squares of the first row on a constant and the other rows."""
        return False
