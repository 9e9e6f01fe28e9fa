"""A least-squares slope whose standard error needs no bandwidth."""

from dataclasses import dataclass
from typing import Any

from mcsim.dgp.base import DGP
from mcsim.errors import require
from mcsim.lanes.arrays import dot, product
from mcsim.lanes.least_squares import least_squares
from mcsim.parts import Array, Shape
from mcsim.spectral.ordinates import periodogram
from mcsim.statistics.base import Estimates, Statistic


@dataclass(frozen=True)
class PeriodogramSlope(Statistic):
    """A least-squares slope with variance Σ Iₓ(λⱼ)I_û(λⱼ)/(Σ Iₓ(λⱼ))², over j = 1 to T − 1.

    Iₓ and I_û are the periodograms of the regressor, net of the others, and of the residuals.
    It allows long memory in both, but needs errors independent of the regressors. `coefficient`
    counts from 1, the first slope.
    Source: the limit variance in Robinson and Hidalgo (1997), Annals of Statistics 25, 77–104,
    with periodograms in place of the spectra.
    """

    name = "periodogram_slope"
    kinds = ("regression",)
    coefficient: int = 1

    def check(self, shape: Shape) -> None:
        super().check(shape)
        k = shape.variables
        require(k < shape.T, f"T = {shape.T} is too short for {k} coefficients. Use T > {k}.")
        require(
            1 <= self.coefficient < k,
            f"coefficient = {self.coefficient} is no slope. Use 1 to {k - 1}.",
        )

    def evaluate(self, data: Array) -> Estimates:
        T, fit = data.shape[1], least_squares(data)
        # The slope's error is Σ weightsₜuₜ/T, up to a constant that the periodogram ignores.
        weights = product(fit.bread[None, self.coefficient, 1:], data[1:])[0]
        ordinates = periodogram(weights)
        ordinates[1 : (T + 1) // 2] *= 2  # these frequencies have a mirror image beyond π
        variance = dot(ordinates, periodogram(fit.residuals())) / T**2
        return Estimates(fit.coefficients[self.coefficient], variance)

    def truth(self, dgp: DGP) -> Any:
        beta = dgp.truth("coefficients")
        return None if beta is None else beta[self.coefficient]

    def has_variance(self, shape: Shape) -> bool:
        return True
