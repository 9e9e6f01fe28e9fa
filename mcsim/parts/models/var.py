"""The vector autoregression as a model, and an impulse response as its contrast."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.prewhitening import mixed
from mcsim.numerics.lanes.arrays import inverse
from mcsim.numerics.linear_models import vector_autoregression as var
from mcsim.numerics.linear_models.linear_moments import linear_combinations
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import Feature
from mcsim.parts.fit import Fit
from mcsim.parts.models.base import Model
from mcsim.parts.resample.schemes import Request, Schemes, usual_first
from mcsim.parts.resample.var_scheme import VarChoice


def coefficients_of(slopes: Array, covariance: Array) -> Array:
    """A VAR's coefficients: for each series, its row of [A₁ ... Aₚ] and its row of Σ."""
    return np.hstack([slopes, covariance]).reshape(-1, slopes.shape[-1])


def _in_parts(coefficients: Array, K: int) -> tuple[Array, Array]:
    rows = coefficients.reshape(K, -1, coefficients.shape[-1])
    return rows[:, :-K], rows[:, -K:]


def _trace(matrices: Array) -> Array:
    return np.asarray(sum(matrices[i, i] for i in range(len(matrices))))


class VarFit(Fit):
    """Σ has the divisor T − p − (Kp + 1). The contrast must have one value."""

    def __init__(self, rows: Array, K: int, bias_corrected: bool) -> None:
        self.fit, self.K, n = var.fit_var(rows, K), K, rows.shape[1]
        self.rows, self.parameters = n, 1 + len(rows) - K
        self.inflation = n / (n - self.parameters) if n > self.parameters else np.nan
        slopes = var.bias_corrected(self.fit) if bias_corrected else self.fit.slopes
        self.coefficients = coefficients_of(slopes, self.fit.covariance * self.inflation)

    @cached_property
    def _residuals(self) -> Array:
        return self.fit.residuals()

    def influence(self, jacobian: Array) -> Array:
        """uₜ′(JₐQ⁻¹xₜ + Jₛuₜ), where Jₐ and Jₛ are the derivatives by the slopes and by Σ."""
        by_slopes, by_covariance = _in_parts(jacobian[0], self.K)
        weights = self._of_lags(mixed(by_slopes, self.fit.precision))
        weights += mixed(by_covariance * self.inflation, self._residuals)
        weights *= self._residuals
        return np.asarray(sum(weights))[None]

    def _of_lags(self, weights: Array) -> Array:
        return linear_combinations(weights, self.fit.rows[self.K :], self.fit.means[self.K :])

    def leverages(self) -> Array:
        lags = self.fit.rows[self.K :] - self.fit.means[self.K :, None]
        return np.asarray(1 + sum(lags * self._of_lags(self.fit.precision))) / lags.shape[1]

    def homoskedastic(self, jacobian: Array) -> Array:
        """The variance for independent normal errors (Lütkepohl 2005, Proposition 3.6)."""
        (by_slopes, by_covariance), sigma = _in_parts(jacobian[0], self.K), self.fit.covariance
        spread = mixed(mixed(by_slopes, self.fit.precision), by_slopes.swapaxes(0, 1))
        scaled = mixed(by_covariance + by_covariance.swapaxes(0, 1), sigma)
        of_covariance = _trace(mixed(scaled, scaled)) * self.inflation / 2
        return (_trace(mixed(spread, sigma)) + of_covariance)[None, None]


@dataclass(frozen=True)
class VectorAutoregression(Model):
    """The rows are the K series, and then all of them at each lag."""

    series: int
    order: int
    bias_corrected: bool = False
    uses_covariance: bool = True  # whether the contrast depends on Σ
    of_the_sample: bool = True  # whether the series are the sample's variables, and not terms

    def fit(self, data: Array) -> VarFit:
        return VarFit(data, self.series, self.bias_corrected)

    def parameters(self, shape: Shape) -> int:
        return 1 + self.series * self.order

    def depends_on(self, contrast: Contrast) -> Feature:
        squares = Feature.SQUARES if self.uses_covariance else Feature.NONE
        return super().depends_on(contrast) | squares

    def schemes(self, request: Request, contrast: Contrast) -> Schemes:
        own = VarChoice(self.order, bias_corrected=self.bias_corrected)
        series = 0 if self.of_the_sample else self.series
        schemes: Schemes = {
            "recursive": lambda: replace(own.scheme(request), series=series),
            "pairs": request.rows_as_they_are,
            "data": request.whole_samples,
        }
        if request.resampler.subsamples:
            return usual_first("pairs", schemes)
        fits_lags = Feature.LAGGED_PRODUCTS in request.resampler.reproduces
        return usual_first("data" if fits_lags else "recursive", schemes)


@dataclass(frozen=True)
class Response(Contrast):
    """The response of one series to a shock to another, so many periods later.

    An orthogonal shock is a column of the Cholesky factor of Σ. Any other is one unit.
    """

    series: int
    impulse: int
    response: int
    horizon: int
    orthogonal: bool

    @property
    def count(self) -> int:
        return 1

    def values(self, coefficients: Array) -> Array:
        """Without the Jacobian, which is most of the work."""
        slopes, sigma = _in_parts(coefficients, self.series)
        return self._forward(slopes, self._impacts(sigma))[self.response, -1:]

    def _impacts(self, sigma: Array) -> Array:
        return var.cholesky(sigma) if self.orthogonal else _units(sigma)

    def _forward(self, slopes: Array, impacts: Array) -> Array:
        return var.responses(slopes, impacts[:, self.impulse], self.horizon)

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        (slopes, sigma), K, h = _in_parts(coefficients, self.series), self.series, self.horizon
        impacts = self._impacts(sigma)
        forward = self._forward(slopes, impacts)
        # The same recursion with each Aⱼ transposed gives the response's row of Φ₀, Φ₁, ...
        transposed = slopes.reshape(K, -1, K, slopes.shape[2]).swapaxes(0, 2).reshape(slopes.shape)
        backward = var.responses(transposed, _units(sigma)[self.response], h)

        by_slopes, by_covariance = np.zeros_like(slopes), np.zeros_like(sigma)
        for lag in range(1, min(slopes.shape[1] // K, h) + 1):
            earlier = forward[:, h - lag :: -1].swapaxes(0, 1)
            by_slopes[:, (lag - 1) * K : lag * K] = mixed(backward[:, : h - lag + 1], earlier)
        if self.orthogonal:
            # dP = P·L(P⁻¹dΣP⁻¹′), where L keeps the lower triangle and halves the diagonal.
            whitening = mixed(impacts.swapaxes(0, 1), inverse(sigma))
            kept = np.clip(np.arange(K) - self.impulse + 0.5, 0, 1)[:, None]
            weights = mixed(backward[None, :, h], impacts) * kept
            by_covariance = mixed(weights, whitening)[0][:, None] * whitening[self.impulse]
        return forward[self.response, -1:], coefficients_of(by_slopes, by_covariance)[None]


def _units(matrices: Array) -> Array:
    """An identity matrix for each of these."""
    return np.repeat(np.eye(len(matrices))[..., None], matrices.shape[2], axis=-1)
