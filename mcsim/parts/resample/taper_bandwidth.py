"""Rules that choose a taper's bandwidth, to minimise the MSE of the bootstrap variance."""

import math
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Part
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.hac.tapers import Taper
from mcsim.numerics.lanes.arrays import dot

_RUN = 5


@dataclass(frozen=True)
class TaperRule(Part):
    def ratios(self, series: Array, order: int) -> Array:
        """Σ|j|^order γⱼ/Σγⱼ for each lane of series (T, lanes)."""
        raise NotImplementedError

    def choose(self, series: Array, taper: Taper) -> Array:
        return taper.optimal_bandwidth(self.ratios(series, taper.order), len(series))


@dataclass(frozen=True)
class FlatTop(TaperRule):
    """The plug-in bandwidth of kernel and tapered blocks, from a flat-top pilot.

    It is (qg²r²T/∫k*²)^(1/(2q+1)), where k* is the lag window that the taper induces and
    1 − k*(x) ≈ g|x|^q. The ratio r = Σ|j|^q γⱼ/Σγⱼ is estimated with the weights min(1, 2 − |j|/m),
    where m is the first lag from 1 to T/5 after which five autocorrelations in a row are below
    2√(log₁₀T/T). The result is not rounded, and may be below 1 or above T.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Corollary 3.2; Politis and
    White (2004), Econometric Reviews 23, 53–70.
    """

    name = "flat_top"

    def ratios(self, series: Array, order: int) -> Array:
        T, longest = len(series), max(len(series) // 5, 1)
        gamma = np.zeros((max(2 * longest, longest + _RUN + 1), series.shape[1]))
        gamma[:T] = autocovariances(series, min(len(gamma), T))
        small = np.abs(gamma[: longest + _RUN + 1]) < 2 * math.sqrt(math.log10(T) / T) * gamma[0]
        # Row m − 1 says whether lags m + 1 to m + 5 are all small.
        quiet = np.logical_and.reduce([small[2 + j : 2 + j + longest] for j in range(_RUN)])
        quiet[-1] = True
        flat = quiet.argmax(axis=0) + 1
        lags = np.arange(2.0 * flat.max())[:, None]
        weights, gamma = np.clip(2 - lags / flat, 0, 1), gamma[: len(lags)]
        with np.errstate(all="ignore"):
            return 2 * dot(weights * lags**order, gamma) / (2 * dot(weights, gamma) - gamma[0])


@dataclass(frozen=True)
class Oracle(TaperRule):
    """The bandwidth that `flat_top` estimates, from a known `ratio` Σ|j|^q γⱼ/Σγⱼ.

    q is 2, or 1 for the flat taper. Write the ratio as a formula of the DGP's axes; for an AR(1)
    and q = 2 it is 2ρ/(1 − ρ)², and the default is that of ρ = 0.5.
    Source: Parente and Smith (2018), cemmap working paper CWP48/18, Corollary 3.2.
    """

    name = "oracle"
    ratio: float = 4.0

    def ratios(self, series: Array, order: int) -> Array:
        return np.full(series.shape[1], self.ratio)
