"""Least squares: of the first row on the other rows, or of a series on its own lags."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.bandwidth import Scores
from mcsim.numerics.lanes.arrays import dot, product
from mcsim.numerics.linear_models.autoregression import as_regression
from mcsim.numerics.linear_models.least_squares import least_squares, weighted_least_squares
from mcsim.numerics.linear_models.linear_moments import MomentFit
from mcsim.parts.contrasts import Contrast, applied
from mcsim.parts.features import LEVEL, Feature
from mcsim.parts.fit import Fit
from mcsim.parts.models.base import Model
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.regression_schemes import LaggedPairs, Recursive, Rerun, Residuals
from mcsim.parts.resample.schemes import Request, Schemes, usual_first


class RegressionFit(Fit):
    """Any linear regression, from its moments. The scores are the residuals times instruments."""

    def __init__(self, regression: MomentFit) -> None:
        self.regression, self.coefficients = regression, regression.coefficients
        self.rows = regression.data.shape[1]
        self.parameters = regression.regressors + regression.constant

    def loadings(self, jacobian: Array) -> Array:
        return self._loadings(jacobian)[:, 1 - self.regression.constant :]

    def _loadings(self, jacobian: Array) -> Array:
        return applied(jacobian, self.regression.half_bread)

    def row_weights(self, jacobian: Array) -> Array:
        return self.regression.row_weights(self._loadings(jacobian))

    def influence(self, jacobian: Array) -> Array:
        weights = self.row_weights(jacobian)
        weights *= self.regression.residuals()
        return weights

    def scores(self, jacobian: Array, centre: bool) -> Scores:
        regression, (k, lanes) = self.regression, self.coefficients.shape
        axes = np.repeat(np.eye(k)[1 - regression.constant :, :, None], lanes, axis=-1)
        means = regression.means[1:k] if regression.constant else None
        if means is not None and not centre:
            axes[1:, 0], means = means, None
        values = regression.row_weights(axes) * regression.residuals()
        sizes = np.sqrt(np.diagonal(regression.covariances[1:k, 1:k]).T)
        return Scores(values, regression.constant, values.shape[1], means, sizes)

    def leverages(self) -> Array:
        return self.regression.leverages()

    def homoskedastic(self, jacobian: Array) -> Array:
        weights, residuals = self.row_weights(jacobian), self.regression.residuals()
        moments = np.array([[dot(one, other) for other in weights] for one in weights])
        return moments * dot(residuals, residuals) / len(residuals) ** 2

    def under(self, contrast: Contrast, null: Array) -> "RegressionFit":
        shift = contrast.correction(self.coefficients, self.regression.bread, null)
        return RegressionFit(self.regression.at(self.coefficients - shift))


class LeastSquaresFit(Fit):
    """The usual case, with a constant and no instruments, which has the fastest loops."""

    def __init__(self, data: Array) -> None:
        self.regression, self.rows = least_squares(data), data.shape[1]
        self.coefficients, self.parameters = self.regression.coefficients, len(data)

    def loadings(self, jacobian: Array) -> Array:
        if jacobian.ndim == 2:
            return self.regression.loadings(jacobian)
        return product(jacobian, self.regression.loadings(np.eye(self.parameters)))

    def influence(self, jacobian: Array) -> Array:
        return self.regression.project_scores(self.loadings(jacobian))

    def scores(self, jacobian: Array, centre: bool) -> Scores:
        fit = self.regression
        origin = fit.means if centre else None
        return Scores(fit.scores(centre), True, fit.data.shape[1], origin, fit.spreads())

    def summed_scores(self, with_constant: bool) -> Array:
        return self.regression.summed_scores(with_constant)

    def leverages(self) -> Array:
        return self.regression.leverages()

    def row_weights(self, jacobian: Array) -> Array:
        design = np.insert(self.regression.regressors(), 0, 1.0, axis=0)
        return product(self.loadings(jacobian), design)

    def homoskedastic(self, jacobian: Array) -> Array:
        residuals = self.regression.residuals()
        spread = applied(jacobian, applied(jacobian, self.regression.bread).swapaxes(0, 1))
        return spread * dot(residuals, residuals) / len(residuals)

    def under(self, contrast: Contrast, null: Array) -> RegressionFit:
        regression = MomentFit.of(self.regression.data, self.parameters - 1, True)
        return RegressionFit(regression).under(contrast, null)


@dataclass(frozen=True)
class LeastSquares(Model):
    """With `lags`, the data are a series, or the rows that `as_regression` makes of one."""

    is_least_squares = True

    lags: int = 0
    constant: bool = True

    def fit(self, data: Array) -> Fit:
        if self.constant:
            return LeastSquaresFit(self._as_rows(data))
        return RegressionFit(MomentFit.of(data, len(data) - 1, False))

    def _as_rows(self, data: Array) -> Array:
        return as_regression(data[0], self.lags) if self.lags and len(data) == 1 else data

    def rows(self, shape: Shape) -> int:
        return shape.T - self.lags

    def parameters(self, shape: Shape) -> int:
        return (self.lags or shape.variables - 1) + self.constant

    def plain_regression(self) -> bool:
        return self.constant and not self.lags

    def depends_on(self, contrast: Contrast) -> Feature:
        features = super().depends_on(contrast)
        if uses_the_level(contrast, self.constant):
            features |= LEVEL
        if self.lags:
            features |= Feature.PERIODOGRAM | Feature.LAGGED_PRODUCTS
        return features

    def weighted_estimate(self, data: Array, weights: Array, contrast: Contrast) -> Array:
        if not self.constant:
            return super().weighted_estimate(data, weights, contrast)
        data = self._as_rows(data)
        return contrast.at(weighted_least_squares(data, weights[-data.shape[1] :]))[0]

    def schemes(self, request: Request, contrast: Contrast | None) -> Schemes:
        """Without a contrast the regression serves a pure test, and has no null value."""
        resampler, terms = request.resampler, request.terms
        schemes: Schemes = {
            "data": request.whole_samples,
            "pairs": partial(self._pairs, request),
            "residuals": lambda: Residuals(resampler, **self._keys(request, contrast)),
        }
        runs_again = bool(self.lags)
        if self.lags:
            schemes["recursive"] = lambda: Recursive(resampler, **self._keys(request, contrast))
        elif terms and terms.lagged_responses:
            schemes["recursive"] = lambda: Rerun(
                resampler, terms=terms, **self._keys(request, contrast)
            )
            # A lead on the left makes a projection, whose errors overlap, and not a recursion.
            runs_again = terms.leads == 0

        keeps_dependence = Feature.AUTOCORRELATION in resampler.reproduces
        fits_lags = Feature.LAGGED_PRODUCTS in resampler.reproduces
        if runs_again and not keeps_dependence:
            return usual_first("recursive", schemes)
        if self.lags and fits_lags and request.null is None:
            return usual_first("data", schemes)
        whole_rows = resampler.draws_rows and request.null is None
        return usual_first("pairs" if whole_rows else "residuals", schemes)

    def _pairs(self, request: Request) -> Resampler:
        resampler = request.rows_as_they_are()
        return LaggedPairs(resampler, self.lags) if self.lags else resampler

    def _keys(self, request: Request, contrast: Contrast | None) -> dict[str, Any]:
        keys = {"lags": self.lags, "constant": self.constant}
        return keys | (restriction_keys(contrast, request.null) if contrast else {})


def restriction_keys(contrast: Contrast, null: tuple[float, ...] | None) -> dict[str, Any]:
    """The fields by which a scheme of residuals imposes the null hypothesis, if it is to."""
    if null is None:
        return {}
    if contrast.matrix is None:
        return {"function": contrast, "null": null}
    return {"R": tuple(map(tuple, contrast.matrix.tolist())), "null": null}


def uses_the_level(contrast: Contrast, constant: bool) -> bool:
    """Whether the mean of the errors may reach the estimate. A slope beside a constant is safe."""
    return not constant or contrast.matrix is None or bool(contrast.matrix[:, 0].any())
