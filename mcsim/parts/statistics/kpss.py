"""The KPSS test of stationarity."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.bandwidth import BandwidthRule, NeweyWest
from mcsim.numerics.hac.kernels import KernelName, OwnKernel
from mcsim.numerics.lanes.arrays import dot, recurse
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.features import HAC, Feature
from mcsim.parts.formulas.expressions import TIME
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.schemes import Detrended, Request, Schemes
from mcsim.parts.statistics.base import Estimates, Limit, PureTest, Statistic
from mcsim.parts.statistics.mean import Mean

# With this pilot the rule sums ⌊T^(2/9)⌋ autocovariances.
_USUAL_RULE = NeweyWest(pilot=100 ** (2 / 9), integer=True)
# Up to this length the rule often chooses M near T, where the statistic is M/2T whatever the data.
_SHORT = 45


@dataclass(frozen=True)
class Kpss(PureTest):
    """ΣSₜ²/(T²ω̂²), with Sₜ the partial sums of the detrended series: a test of stationarity.

    `trend` is `constant` or `linear`. ω̂² is the long-run variance with `kernel` and `M`, as for
    `mean`. By default M is Newey and West's whole number with ⌊T^(2/9)⌋ pilot lags, as in
    statsmodels and arch, but at most T/4 in a series of up to 45 values. Under a unit root
    `andrews` chooses M near T, and power is lost. Large values reject, against `cramer_von_mises`
    or a bootstrap, which resamples the residuals from a linear trend.

    Source: Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159–178;
    Hobijn, Franses and Ooms (2004), Statistica Neerlandica 58, 483–502, for M.
    """

    name = "kpss"
    title = "the KPSS test"

    kernel: KernelName | OwnKernel = "bartlett"
    M: float | BandwidthRule | None = None
    trend: Literal["constant", "linear"] = "constant"

    def __post_init__(self) -> None:
        require(
            self.M is not None or self.kernel not in ("truncated", "tukey_hanning"),
            f"kpss has no usual bandwidth for the {self.kernel} kernel. Set M.",
        )
        self._mean()

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        T = terms.shape(vocabulary.sample).T if terms else vocabulary.sample.T
        if self.M is None and T <= _SHORT:
            return replace(self, M=replace(_USUAL_RULE, most=max(T // 4, 1))), terms
        return self, terms

    def _mean(self) -> Mean:
        return Mean(self.kernel, _USUAL_RULE if self.M is None else self.M)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        require(shape.T >= 4, f"T = {shape.T} is too short for kpss. Use T ≥ 4.")

    def depends_on(self, shape: Shape) -> Feature:
        return super().depends_on(shape) | Feature.PERIODOGRAM | Feature.CHANGING_VARIANCE

    @property
    def robust_to(self) -> Feature:
        return HAC

    def under_the_null(self, request: Request) -> Schemes:
        return {"detrended": lambda: Detrended(request.rows_as_they_are())}

    def limit(self, shape: Shape, terms: Terms | None) -> Limit:
        regressors = terms.expressions[1:] if terms and terms.residuals else ()
        caveat = None
        if set(regressors) - {TIME}:
            caveat = (
                "the KPSS table is for a series, and rejects too seldom on the residuals of a "
                "regression; use a bootstrap, or the reference simulated"
            )
        elif isinstance(self.M, int | float) and 2 * self.M > shape.T:
            caveat = (
                "with a bandwidth M above T/2 the KPSS statistic nears M/2T, whatever the data; "
                "use a smaller M, or leave it to the rule"
            )
        return Limit(
            "cramer_von_mises", {"linear": self.trend == "linear" or TIME in regressors}, caveat
        )

    def evaluate(self, data: Array) -> Estimates:
        residuals = detrended(data[0], self.trend == "linear")
        _, variance, bandwidth = self._mean().evaluate(residuals[None])
        assert variance is not None
        sums = recurse(residuals, np.ones(1))
        ratios = dot(sums, sums) / (len(sums) ** 3 * np.where(variance > 0, variance, np.nan))
        return Estimates(ratios, None, bandwidth)
