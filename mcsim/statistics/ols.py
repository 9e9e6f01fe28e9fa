"""Least-squares coefficients with HAC standard errors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.dgp.base import DGP
from mcsim.errors import require
from mcsim.features import LEVEL, Feature
from mcsim.hac.bandwidth import Scores
from mcsim.lanes.arrays import combine, cross_moments, inverse, product
from mcsim.linear_models.least_squares import least_squares
from mcsim.parts import Array, Shape
from mcsim.statistics.hac_statistic import HacStatistic, Linearised


@dataclass(frozen=True)
class Ols(HacStatistic):
    """Coefficients of a regression with a constant, with a HAC t test, or an F test of several.

    `coefficient` counts from 0, the constant; a list is tested jointly. Or give the rows of `R`,
    to estimate Rβ and test Rβ = null_value. The variance is Q̂⁻¹Ω̂Q̂⁻¹/T, with `kernel`, `M` and
    `prewhiten` as for `mean`. `adjust` applies the factor T/(T − k).
    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858.
    """

    name = "ols"
    kinds = ("regression",)
    coefficient: tuple[int, ...] = (1,)
    R: tuple[tuple[float, ...], ...] = ()

    def check(self, shape: Shape) -> None:
        super().check(shape)
        k = shape.variables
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
        fit, R = least_squares(data), self.matrix(len(data))
        return Linearised(
            estimate=combine(R, fit.coefficients),
            parameters=len(data),
            influence=lambda: fit.project_scores(combine(R, fit.bread)),
            scores=lambda: Scores(fit.scores(), True, data.shape[1]),
            loadings=lambda: combine(R, fit.bread),
        )

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        design = np.concatenate([np.ones_like(data[:1]), data[1:]])
        weighted = design * weights[:, None]
        bread, cross = inverse(cross_moments(weighted, design)), cross_moments(weighted, data[:1])
        return combine(self.matrix(len(data)), product(bread, cross[:, 0]))

    def truth(self, dgp: DGP, T: int) -> Any:
        beta = true_coefficients(dgp, T)
        return None if beta is None else self.matrix(len(beta)) @ beta

    def restrictions(self, shape: Shape) -> int:
        return len(self.R or self.coefficient)

    def depends_on(self, shape: Shape) -> Feature:
        with_constant = self.matrix(shape.variables)[:, 0].any()
        return super().depends_on(shape) | (LEVEL if with_constant else Feature.NONE)


def true_coefficients(dgp: DGP, T: int) -> Array | None:
    beta, k = dgp.truth("coefficients"), dgp.shape(T).variables
    require(
        beta is None or np.shape(beta) == (k,),
        f"the truth of {dgp.name} must list its {k} coefficients. Put the constant first.",
    )
    return beta


@lru_cache(maxsize=256)
def _matrix(statistic: Ols, k: int) -> Array:
    return np.array(statistic.R, float) if statistic.R else np.eye(k)[list(statistic.coefficient)]
