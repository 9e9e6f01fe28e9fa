"""Least-squares coefficients with their standard errors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.bandwidth import Scores
from mcsim.numerics.lanes.arrays import combine, dot
from mcsim.numerics.linear_models.least_squares import least_squares, weighted_least_squares
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import LEVEL, Feature
from mcsim.parts.statistics.hac_statistic import HacStatistic, Linearised


@dataclass(frozen=True)
class Coefficients(HacStatistic):
    """Linear combinations of the coefficients of `data[0]` on a constant and the other rows."""

    coefficient: tuple[int, ...] = (1,)
    R: tuple[tuple[float, ...], ...] = ()

    def check(self, shape: Shape) -> None:
        super().check(shape)
        k = self.parameters(shape)
        require(not self.R or self.coefficient == (1,), "both coefficient and R are set. Keep one.")
        require(
            all(len(row) == k for row in self.R),
            f"each row of R needs {k} numbers: the constant's, then one for each regressor.",
        )
        require(
            self.coefficient and all(0 <= index < k for index in self.coefficient),
            f"coefficient = {', '.join(map(str, self.coefficient))} does not exist. "
            f"Use 0 (the constant) to {k - 1}.",
        )
        require(
            np.linalg.matrix_rank(self.matrix(k)) == self.restrictions(shape),
            "the restrictions repeat one another. Drop the redundant coefficient or row of R.",
        )

    def matrix(self, k: int) -> Array:
        """R, for k coefficients."""
        return _matrix(self, k)

    def linearise(self, data: Array) -> Linearised:
        fit, R, T = least_squares(data), self.matrix(len(data)), data.shape[1]

        def homoskedastic() -> Array:
            residuals = fit.residuals()
            return combine(R, combine(R, fit.bread).swapaxes(0, 1)) * dot(residuals, residuals) / T

        return Linearised(
            estimate=combine(R, fit.coefficients),
            parameters=len(data),
            influence=lambda: fit.project_scores(fit.loadings(R)),
            scores=lambda centre=False: Scores(
                fit.scores(centre), True, T, fit.means if centre else None
            ),
            loadings=lambda: fit.loadings(R),
            leverages=fit.leverages,
            homoskedastic=homoskedastic,
            summed_scores=fit.summed_scores,
        )

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        return combine(self.matrix(len(data)), weighted_least_squares(data, weights))

    @property
    def detects_exact_fits(self) -> bool:
        return self.kernel not in ("truncated", "tukey_hanning")  # those can turn negative

    def restrictions(self, shape: Shape) -> int:
        return len(self.R or self.coefficient)

    @property
    def settles_slowly(self) -> bool:
        return Feature.AUTOCORRELATION in self.robust_to and self.kernel is not None

    def depends_on(self, shape: Shape) -> Feature:
        with_constant = self.matrix(self.parameters(shape))[:, 0].any()
        return super().depends_on(shape) | (LEVEL if with_constant else Feature.NONE)


@dataclass(frozen=True)
class Ols(Coefficients):
    """Coefficients of a regression with a constant, with a t test, or an F test of several.

    `coefficient` counts from 0, the constant; a list is tested jointly. Or give the rows of `R`,
    to estimate Rβ and test Rβ = null_value. The variance is Q̂⁻¹Ω̂Q̂⁻¹/T, with `variance` and its keys
    as for `mean`. `adjust` and `hc1` apply the factor T/(T − k); `hc2` and `hc3` divide each
    squared residual by 1 − hₜ and (1 − hₜ)², where hₜ is its leverage.
    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858;
    MacKinnon and White (1985), Journal of Econometrics 29, 305–325.
    """

    name = "ols"
    kinds = ("regression",)

    def parameters(self, shape: Shape) -> int:
        return shape.variables

    def truth(self, dgp: DGP, T: int) -> Any:
        beta = true_coefficients(dgp, T)
        return None if beta is None else self.matrix(len(beta)) @ beta


def true_coefficients(dgp: DGP, T: int) -> Array | None:
    beta, k = dgp.truth("coefficients"), dgp.shape(T).variables
    require(
        beta is None or np.shape(beta) == (k,),
        f"the truth of {dgp.name} must list its {k} coefficients. Put the constant first.",
    )
    return beta


@lru_cache(maxsize=256)
def _matrix(statistic: Coefficients, k: int) -> Array:
    return np.array(statistic.R, float) if statistic.R else np.eye(k)[list(statistic.coefficient)]
