"""The Dickey–Fuller test on data detrended by generalised least squares."""

from dataclasses import dataclass
from typing import Literal

from mcsim.common.part import Array
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.statistics.adf import Adf
from mcsim.parts.statistics.base import Estimates

# The local alternatives at which the power envelope of a 5% test is about a half.
_NONCENTRALITY = {"constant": -7.0, "linear": -13.5}


@dataclass(frozen=True)
class Dfgls(Adf):
    """`adf` with no deterministic terms, on a series detrended under a local alternative.

    The `trend`, `constant` or `linear`, is fitted after the filter 1 − (1 + c/T)L, with c = −7 or
    −13.5. The other keys, the reference and the bootstrap are those of `adf`. Lags are chosen on
    the series so detrended; arch chooses them on least-squares residuals.
    Source: Elliott, Rothenberg and Stock (1996), Econometrica 64, 813–836.
    """

    name = "dfgls"
    trend: Literal["constant", "linear"] = "constant"

    def ratios(self, levels: Array, terms: int) -> Estimates:
        root = 1 + _NONCENTRALITY[self.trend] / len(levels)
        return super().ratios(detrended(levels, self.trend == "linear", root), 0)
