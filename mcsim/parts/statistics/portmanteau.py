"""The Ljung–Box test of autocorrelation."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import Mismatch, require
from mcsim.numerics.hac.autocovariance import autocovariances, deviations
from mcsim.numerics.lanes.arrays import total
from mcsim.parts.features import Feature
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.models.least_squares import LeastSquares
from mcsim.parts.resample.schemes import Request, Schemes
from mcsim.parts.statistics.base import Estimates, Limit, PureTest


@dataclass(frozen=True)
class Portmanteau(PureTest):
    """Ljung and Box's T(T + 2)Σ r̂ⱼ²/(T − j) over the first `lags` autocorrelations.

    With `robust`, each term is instead (Σxₜxₜ₋ⱼ)²/Σxₜ²xₜ₋ⱼ² for the centred series, which
    allows for heteroskedasticity such as GARCH. The limit is `chi2` with `lags` degrees of freedom.
    Of the residuals of a regression, as in `of: y ~ y[t-1]`, it loses one for each lag of the left
    side. A bootstrap must draw independent values, and then runs such a regression again.

    Source: Ljung and Box (1978), Biometrika 65, 297–303; Lobato, Nankervis and Savin (2001),
    International Economic Review 42, 187–205, for the robust form.
    """

    name = "portmanteau"
    title = "the Ljung–Box test"
    settles_slowly = True

    lags: int = 10
    robust: bool = False

    def __post_init__(self) -> None:
        require(self.lags >= 1, f"lags = {self.lags} leaves nothing to test. Use 1 or more.")

    def check(self, shape: Shape) -> None:
        super().check(shape)
        require(
            self.lags < shape.T - 1,
            f"T = {shape.T} is too short for {self.lags} lags. Use fewer lags.",
        )

    def evaluate(self, data: Array) -> Estimates:
        T, gamma = data.shape[1], autocovariances(data[0], self.lags + 1)
        if self.robust:
            fourth = autocovariances(deviations(data[0]) ** 2, self.lags + 1, demean=False)
            # A lag at which no two values of a sparse series meet says nothing.
            terms = T * gamma[1:] ** 2 / np.where(fourth[1:] == 0, np.inf, fourth[1:])
        else:
            terms = (gamma[1:] / gamma[0]) ** 2 * (T * (T + 2) / (T - np.arange(1, self.lags + 1)))[
                :, None
            ]
        return Estimates(np.where(gamma[0] > 0, total(terms), np.nan))

    def limit(self, shape: Shape, terms: Terms | None) -> Limit:
        fitted = terms.lagged_responses if terms and terms.residuals else 0
        caveat = None
        if terms and fitted and (self.robust or len(terms.expressions) > 1 + fitted):
            caveat = (
                "losing one degree of freedom for each fitted lag is right only for the plain "
                "Ljung–Box test of a pure autoregression; use wild, which runs the regression again"
            )
        return Limit("chi2", {"df": self.lags - fitted}, caveat)

    def depends_on(self, shape: Shape) -> Feature:
        return Feature.SERIES | Feature.PERIODOGRAM | Feature.VOLATILITY_CLUSTERS

    @property
    def robust_to(self) -> Feature:
        return Feature.VOLATILITY_CLUSTERS if self.robust else Feature.NONE

    def under_the_null(self, request: Request) -> Schemes:
        self._require_independent_draws(request)
        return {"data": request._replace(null=None).rows_as_they_are}

    def on_residuals(self, request: Request) -> Schemes:
        assert request.terms
        self._require_independent_draws(request)
        columns, _ = request.terms.in_two_steps()
        request = request._replace(terms=columns, null=None)
        schemes = LeastSquares(constant=columns.constant).schemes(request, None)
        # With lags held fixed, resamples would not lose the degrees of freedom that the data do.
        name = "recursive" if "recursive" in schemes else "residuals"
        return {name: schemes[name], "var": request.fitted_var}

    def _require_independent_draws(self, request: Request) -> None:
        features = request.resampler.reproduces
        if Feature.AUTOCORRELATION in features and Feature.UNDECLARED not in features:
            raise Mismatch(
                f"{request.resampler.name} keeps the autocorrelation that portmanteau tests for, "
                "so its resamples do not obey the null hypothesis"
            )
