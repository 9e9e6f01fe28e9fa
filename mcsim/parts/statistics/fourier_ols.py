"""Least-squares slopes with a standard error from periodograms."""

from dataclasses import dataclass
from typing import Any

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.shared_work import shared
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, splat, store, zeros
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.numerics.transforms.hartley import hartley
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.resample.schemes import Request, Schemes
from mcsim.parts.statistics.base import Estimates, Statistic
from mcsim.parts.statistics.regression import Ols, true_coefficients


@dataclass(frozen=True)
class FourierOls(Statistic):
    """A slope of a regression in the frequency domain, with a t test that needs no bandwidth.

    The estimate over the frequencies j = 1, ..., T − 1 is the least-squares slope `coefficient`
    (from 1). Its variance is A⁻¹(Σ Re xⱼx̄ⱼ′ |ûⱼ|²)A⁻¹ with A = Σ xⱼx̄ⱼ′, in unitary Fourier
    transforms. That allows any autocorrelation, but needs errors independent of the regressors.
    Source: Hidalgo (2003), Journal of Econometrics 117, 369–399.
    """

    name = "fourier_ols"
    title = "a slope"
    settles_slowly = True
    kinds = ("regression",)
    coefficient: int = 1

    def check(self, shape: Shape) -> None:
        super().check(shape)
        k = shape.variables
        require(
            1 <= self.coefficient < k,
            f"coefficient = {self.coefficient} is no slope. Use 1 to {k - 1}, or ols for the "
            "constant.",
        )

    def evaluate(self, data: Array) -> Estimates:
        fit, T = least_squares(data), data.shape[1]
        # The slope is the mean of weights × y, up to a constant, which frequency zero takes.
        weights = _linear(fit.bread[self.coefficient], fit.data)
        variance = _overlap(hartley(weights, 1 / T), _transformed(fit.residuals()))
        return Estimates(fit.coefficients[self.coefficient], variance)

    def truth(self, dgp: DGP, T: int) -> Any:
        beta = true_coefficients(dgp, T)
        return None if beta is None else beta[self.coefficient]

    def stand_in(self, shape: Shape) -> Ols:
        return Ols(coefficient=(self.coefficient,))

    def schemes(self, request: Request) -> Schemes:
        """The estimate is that of least squares."""
        return self.stand_in(request.shape).schemes(request)

    def ideal_columns(self, shape: Shape) -> int:
        return 1

    @property
    def robust_to(self) -> Feature:
        return Feature.AUTOCORRELATION | Feature.LONG_MEMORY

    @property
    def detects_exact_fits(self) -> bool:
        return True

    def has_variance(self, shape: Shape) -> bool:
        return True


@shared
def _transformed(residuals: Array) -> Array:
    return hartley(residuals, 1 / len(residuals))


@compiled
def _linear(row: Array, data: Array) -> Array:
    """row′(xₜ − x₁) over the regressors."""
    k, T, lanes = data.shape
    series = empty((T, lanes))
    for t in range(T):
        for lane in range(0, lanes, WIDTH):
            value = splat(0.0)
            for i in range(1, k):
                x = load(data, (i, t, lane)) - load(data, (i, 0, lane))
                value = fma(load(row, (i, lane)), x, value)
            store(series, (t, lane), value)
    return series


@compiled
def _overlap(left: Array, right: Array) -> Array:
    """Σ |aⱼ|²|bⱼ|² over j ≠ 0 from Hartley transforms, in which |aⱼ|² is (Hⱼ² + H₋ⱼ²)/2."""
    T, lanes = left.shape
    sums = zeros(lanes)
    for j in range(1, T // 2 + 1):
        share = 0.25 if 2 * j == T else 0.5
        for lane in range(0, lanes, WIDTH):
            a, b = load(left, (j, lane)), load(left, (T - j, lane))
            c, d = load(right, (j, lane)), load(right, (T - j, lane))
            store(sums, lane, fma(share * (a * a + b * b), c * c + d * d, load(sums, lane)))
    return sums
