"""The estimated variance of a regression coefficient, as an estimator in its own right."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.numerics.hac.kernels import KernelName, OwnKernel
from mcsim.parts.dgp.arma import Ar1, Arma, Iid
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.innovations import Gaussian
from mcsim.parts.dgp.long_memory import Arfima, Garma
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic
from mcsim.parts.statistics.regression import Ols
from mcsim.parts.variances import VarianceKeys

_LAGS_TRIED = (2**8, 2**11, 2**14, 2**17)


@dataclass(frozen=True)
class CoefficientVariance(VarianceKeys, Statistic):
    """T times the variance that `ols` gives one `coefficient`, with the same keys.

    Its true value is the variance of the limit of √T(β̂ − β), the diagonal entry of Q⁻¹ΩQ⁻¹. That
    is known for the DGP `regression` from the autocovariances of its regressors and errors. With
    heteroskedasticity the regressors must be normal with mean zero, and for `het2` alike.
    Source: Andrews (1991), Econometrica 59, 817–858.
    """

    name = "coefficient_variance"
    kinds = ("regression",)
    kernel: KernelName | Literal["blocks"] | OwnKernel = "bartlett"
    coefficient: int = 1

    def _ols(self) -> Ols:
        return Ols(**self.variance_keys(), coefficient=(self.coefficient,))

    def check(self, shape: Shape) -> None:
        super().check(shape)
        self._ols().check(shape)

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.SMOOTHING_BIAS

    def evaluate(self, data: Array) -> Estimates:
        _, variance, bandwidth = self._ols().evaluate(data)
        assert variance is not None
        # Zero comes of an exact fit, and estimates nothing.
        return Estimates(np.where(variance == 0, np.nan, data.shape[1] * variance), None, bandwidth)

    def truth(self, dgp: DGP, T: int) -> Any:
        known = isinstance(dgp, Regression) and dgp.truth("coefficients") is not None
        return _limit_variance(dgp, self.coefficient) if known else None


@lru_cache(maxsize=256)
def _limit_variance(dgp: Regression, coefficient: int) -> float | None:
    """The sum over all lags of the errors' autocovariance times that of their weights in β̂."""
    for lags in _LAGS_TRIED:
        errors = dgp.errors.truth("autocovariances", lags)
        weights = _weight_products(dgp, coefficient, lags)
        if errors is None or weights is None:
            return None
        terms = errors * weights
        if np.abs(terms[lags // 2 :]).sum() <= 1e-7 * np.abs(terms).sum():
            return float(2 * terms.sum() - terms[0])
    return None


def _weight_products(dgp: Regression, coefficient: int, lags: int) -> Array | None:
    """E wₜwₜ₋ₕ, where β̂ − β is near the mean of wₜ times the homoskedastic error."""
    processes = dgp.regressors * dgp.count
    known = {each: each.truth("autocovariances", lags) for each in dgp.regressors}
    means = [each.truth("mean") for each in processes]
    if None in means or any(gamma is None for gamma in known.values()):
        return None
    gammas = [known[each] for each in processes]
    if dgp.heteroskedasticity == "homo":
        slopes = [gamma / gamma[0] ** 2 for gamma in gammas]
        if coefficient:
            return slopes[coefficient - 1]
        return np.ones(lags) + sum(m * m * slope for m, slope in zip(means, slopes, strict=True))

    # Errors are scaled by |s|, where s is normal with the first regressor's autocovariances.
    in_scale = processes[:1] if dgp.heteroskedasticity == "het1" else processes
    if any(means) or len(set(in_scale)) > 1 or not _is_normal(processes[0]):
        return None
    scale, r = gammas[0][0], np.clip(gammas[0] / gammas[0][0], -1, 1)
    root, angle = np.sqrt(1 - r * r), np.arcsin(r)
    moduli = 2 / np.pi * (root + r * angle)  # E|z||z′|, for standard normals with correlation r
    signed_squares = 2 / np.pi * (3 * r * root + (1 + 2 * r * r) * angle)  # E z|z|z′|z′|
    if not coefficient:
        return scale * moduli
    # The regressor is a multiple of s, with this share of its variance, plus an independent rest.
    gamma, share = gammas[coefficient - 1], (coefficient <= len(in_scale)) / len(in_scale)
    return scale / gamma[0] * (share * signed_squares + (1 - share) * gamma / gamma[0] * moduli)


def _is_normal(process: DGP) -> bool:
    is_linear = isinstance(process, Iid | Ar1 | Arma | Arfima | Garma)
    return is_linear and isinstance(process.innovations, Gaussian)  # type: ignore[attr-defined]
